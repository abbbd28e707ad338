//! A Parquet column's values, spelt as they would be in CSV.

use std::fmt;

use jiff::Timestamp;
use jiff::tz::Offset;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType, FixedLenByteArray, Int96};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;

use crate::input::table::records::Record;

const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

/// What a column's integers or bytes stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    Text,
    /// With so many decimals.
    Decimal(i32),
    Date,
    /// In ticks of so many nanoseconds.
    Clock(i128),
    Instant(i128),
    /// With so many ticks to the unit.
    Duration(f64),
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Old;
        let tick = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time)), _) => Self::Instant(tick(&time.unit)),
            (Some(LogicalType::Time(time)), _) => Self::Clock(tick(&time.unit)),
            (_, Old::TIMESTAMP_MILLIS) => Self::Instant(1_000_000),
            (_, Old::TIMESTAMP_MICROS) => Self::Instant(1000),
            (_, Old::TIME_MILLIS) => Self::Clock(1_000_000),
            (_, Old::TIME_MICROS) => Self::Clock(1000),
            (_, Old::DATE) => Self::Date,
            (_, Old::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Self::Text,
            _ => Self::Plain,
        }
    }

    fn integer(self, number: i128, record: &mut Record, at: usize) {
        let instant = |tick: i128| {
            let nanoseconds = number.checked_mul(tick)?;
            let seconds = i64::try_from(nanoseconds.div_euclid(1_000_000_000)).ok()?;
            Timestamp::new(seconds, nanoseconds.rem_euclid(1_000_000_000) as i32).ok()
        };
        match self {
            Self::Decimal(scale @ 1..) => record.set(at, number as f64 / 10f64.powi(scale)),
            Self::Duration(ticks) => record.set(at, number as f64 / ticks),
            Self::Instant(tick) if let Some(instant) = instant(tick) => record.set(at, instant),
            Self::Clock(tick) if let Some(clock) = instant(tick) => {
                record.set(at, Offset::UTC.to_datetime(clock).time())
            }
            Self::Date if let Some(day) = instant(NANOSECONDS_A_DAY) => {
                record.set(at, Offset::UTC.to_datetime(day).date())
            }
            _ => record.set(at, number),
        }
    }

    fn bytes(self, bytes: &[u8], record: &mut Record, at: usize) {
        match (self, str::from_utf8(bytes)) {
            (Self::Decimal(_), _) if let [first, rest @ ..] = bytes => {
                let number = rest.iter().fold(i128::from(*first as i8), |sum, &byte| sum << 8 | i128::from(byte));
                self.integer(number, record, at);
            }
            (Self::Text, Ok(text)) => record.put(at, text),
            (_, Ok(text)) if !text.contains(char::is_control) => record.put(at, text),
            _ => record.set(at, fmt::from_fn(|f| bytes.iter().try_for_each(|byte| write!(f, "{byte:02X}")))),
        }
    }
}

trait ToCell {
    fn spell(&self, meaning: Meaning, record: &mut Record, at: usize);
}

macro_rules! spelt {
    ($($type:ty: |$value:ident, $meaning:pat_param, $record:ident, $at:ident| $how:expr;)+) => {$(
        impl ToCell for $type {
            fn spell(&self, $meaning: Meaning, $record: &mut Record, $at: usize) {
                let $value = self;
                $how
            }
        }
    )+};
}

spelt! {
    bool: |value, _, record, at| record.set(at, value);
    f32: |value, _, record, at| record.set(at, value);
    f64: |value, _, record, at| record.set(at, value);
    i32: |value, meaning, record, at| match meaning {
        Meaning::Unsigned => record.set(at, value.cast_unsigned()),
        _ => meaning.integer((*value).into(), record, at),
    };
    i64: |value, meaning, record, at| match meaning {
        Meaning::Unsigned => record.set(at, value.cast_unsigned()),
        _ => meaning.integer((*value).into(), record, at),
    };
    Int96: |value, _, record, at| Meaning::Instant(1000).integer(value.to_micros().into(), record, at);
    ByteArray: |value, meaning, record, at| meaning.bytes(value.data(), record, at);
    FixedLenByteArray: |value, meaning, record, at| meaning.bytes(value.data(), record, at);
}

/// A batch of values of any physical type.
trait Values {
    /// Says how many rows and values were read.
    fn refill(&mut self, rows: usize, levels: &mut Vec<i16>) -> Result<(usize, usize)>;

    fn get(&self, index: usize) -> &dyn ToCell;
}

impl<T: DataType<T: ToCell>> Values for (ColumnReaderImpl<T>, Vec<T::T>) {
    fn refill(&mut self, rows: usize, levels: &mut Vec<i16>) -> Result<(usize, usize)> {
        self.1.clear();
        let (rows, ..) = self.0.read_records(rows, Some(levels), None, &mut self.1)?;
        Ok((rows, self.1.len()))
    }

    fn get(&self, index: usize) -> &dyn ToCell {
        &self.1[index]
    }
}

pub(super) struct Column {
    values: Box<dyn Values>,
    meaning: Meaning,
    /// For each row, if the column has nulls, how far down its path is defined; `present` if all the way.
    levels: Vec<i16>,
    present: i16,
    row: usize,
    value: usize,
}

impl Column {
    /// A column of durations has so many `ticks` to its unit.
    pub fn new(reader: ColumnReader, column: &ColumnDescriptor, ticks: Option<f64>) -> Self {
        let values: Box<dyn Values> = match reader {
            ColumnReader::BoolColumnReader(reader) => Box::new((reader, Vec::new())),
            ColumnReader::Int32ColumnReader(reader) => Box::new((reader, Vec::new())),
            ColumnReader::Int64ColumnReader(reader) => Box::new((reader, Vec::new())),
            ColumnReader::Int96ColumnReader(reader) => Box::new((reader, Vec::new())),
            ColumnReader::FloatColumnReader(reader) => Box::new((reader, Vec::new())),
            ColumnReader::DoubleColumnReader(reader) => Box::new((reader, Vec::new())),
            ColumnReader::ByteArrayColumnReader(reader) => Box::new((reader, Vec::new())),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => Box::new((reader, Vec::new())),
        };
        let (meaning, present) = (ticks.map_or(Meaning::of(column), Meaning::Duration), column.max_def_level());
        Self { values, meaning, levels: Vec::new(), present, row: 0, value: 0 }
    }

    pub fn refill(&mut self, rows: usize) -> Result<()> {
        (self.row, self.value) = (0, 0);
        self.levels.clear();
        let read = self.values.refill(rows, &mut self.levels)?;
        self.levels.resize(rows, self.present);
        match read == (rows, self.levels.iter().filter(|&&level| level == self.present).count()) {
            true => Ok(()),
            false => Err(ParquetError::General("a column ends before its row group".into())),
        }
    }

    /// Sets the cell `at` to the batch's next value, unless that is null.
    pub fn next(&mut self, record: &mut Record, at: usize) {
        if self.levels[self.row] == self.present {
            self.values.get(self.value).spell(self.meaning, record, at);
            self.value += 1;
        }
        self.row += 1;
    }
}
