//! Request traces: oracleGeneral, tables, and one id a line.

use std::path::Path;

use super::Reading;
use super::clients::Clients;
use super::columns::{Mapping, Purpose, Role};
use super::format::{Format, no_such_column};
use super::ids::Ids;
use super::number;
use super::positions::{Skipped, about};
use super::source::Source;
use super::table::Table;
use super::text::{self, Text};
use crate::error::{Error, Result};
use crate::workload::demand::UnitId;
use crate::workload::trace::{Requests, Spool, Trace};

/// An oracleGeneral record: little-endian `u32` time, `u64` id, `u32` size and `i64` index of the next request.
#[derive(Clone, Copy)]
struct Record<'a>(&'a [u8; Record::LENGTH]);

impl Record<'_> {
    const LENGTH: usize = 24;

    fn all(bytes: &[u8]) -> impl Iterator<Item = Record<'_>> {
        bytes.as_chunks().0.iter().map(Record)
    }

    fn field<const AT: usize, const WIDTH: usize>(self) -> [u8; WIDTH] {
        std::array::from_fn(|byte| self.0[AT + byte])
    }

    fn time(self) -> u32 {
        u32::from_le_bytes(self.field::<0, 4>())
    }

    fn id(self) -> u64 {
        u64::from_le_bytes(self.field::<4, 8>())
    }

    fn size(self) -> u64 {
        u32::from_le_bytes(self.field::<12, 4>()).into()
    }

    fn has_likely_next(self) -> bool {
        matches!(i64::from_le_bytes(self.field::<16, 8>()), -2..0x100_0000_0000 | i64::MAX)
    }
}

const SIZE_ZERO: &str = "of size 0";

/// Reads a trace from a file, or from standard input for `-`. Requests keep the file's order.
pub(crate) fn read_trace(path: &Path, reading: &Reading) -> Result<Trace> {
    let mapping = Mapping::parse(reading.columns.as_deref())?;
    let source = Source::open(path)?;
    let path = source.path.clone();
    let mut tally = Tally { path: &path, ids: Ids::default(), units: Vec::new(), skipped: Skipped::default() };
    let refuse_unfitted = |fitted: &[String], header: &[String]| {
        let unfitted = mapping.parts().find(|part| !fitted.iter().any(|fit| fit == part));
        unfitted.map_or(Ok(()), |part| Err(no_such_column(part, &[((&path).into(), header.to_vec())])))
    };
    let (requests, has_sizes, notes) = if text::encoding_of(&source).is_none() && source.foreign_format().is_none() {
        refuse_unfitted(&[], &[])?;
        (tally.oracle_general(source)?, true, Vec::new())
    } else {
        let text = Text::new(source)?;
        if Format::of(&text) != Format::Table {
            let cause = "this is XML, JSON or a track, not a trace; a trace is oracleGeneral, CSV or one id a line";
            return Err(Error::in_file(&path, cause));
        }
        let mut table = Table::open(text, Purpose::Trace, &mapping)?;
        refuse_unfitted(&table.fit.fitted, &table.header)?;
        let has_sizes = table.fit.columns[Role::Size].is_some();
        if !has_sizes && table.header.len() > 1 {
            table.notes.push("no column has a usual name for sizes; --columns size=NAME names one".into());
        }
        (tally.table(&mut table)?, has_sizes, table.notes)
    };
    let Tally { ids: Ids { mut sizes, .. }, skipped, .. } = tally;
    if sizes.is_empty() {
        return Err(skipped.nothing_left(&path, "requests"));
    }
    sizes.shrink_to_fit();
    let notes = about(&path, skipped.note().into_iter().chain(notes));
    Ok(Trace { sizes, has_sizes, skipped: skipped.total(), notes, requests })
}

/// What is known of a trace while it is read.
struct Tally<'a> {
    path: &'a Path,
    ids: Ids,
    units: Vec<UnitId>,
    skipped: Skipped,
}

impl Tally<'_> {
    fn number_batch(&mut self) -> Result<&[UnitId]> {
        match self.ids.number_batch(&mut self.units) {
            Some(()) => Ok(&self.units),
            None => {
                let cause = format!("no room for more than {} objects", self.ids.sizes.len());
                Err(Error::in_file(self.path, format!("{cause}: the limit is 2^32, or the free memory")))
            }
        }
    }

    fn oracle_general(&mut self, mut source: Source) -> Result<Requests> {
        // The format has no signature, but noise has neither rising times nor small indices.
        let head = || Record::all(source.head());
        let count = head().count();
        let likely = 10 * head().filter(|record| record.has_likely_next()).count() >= 9 * count
            || count >= 16 && head().map(Record::time).is_sorted();
        if !likely || count > 0 && head().all(|record| record.size() == 0) {
            let cause = "this is a binary file, and not an oracleGeneral trace with sizes above 0";
            return Err(Error::in_file(self.path, cause));
        }
        const BLOCK: usize = 4096 * Record::LENGTH;
        let (mut spool, mut block, mut offset) = (Spool::new(), Vec::new(), 0);
        loop {
            source.next_block(BLOCK, &mut block)?;
            let spare = block.len() % Record::LENGTH;
            offset += (block.len() - spare) as u64;
            if spare > 0 {
                let cause = format!("the oracleGeneral record at offset {offset} has {spare} of its 24 bytes");
                return Err(Error::in_file(self.path, format!("the binary file is truncated: {cause}")));
            }
            self.ids.push_numbers(Record::all(&block).map(|r| (r.id(), r.size())).filter(|&(_, size)| size > 0));
            spool.extend(self.number_batch()?)?;
            self.skipped.add(SIZE_ZERO, (block.len() / Record::LENGTH - self.units.len()) as u64);
            if block.len() < BLOCK {
                return Ok(Requests::Single(spool));
            }
        }
    }

    fn table(&mut self, table: &mut Table) -> Result<Requests> {
        let grouped = table.fit.columns[Role::Client].or(table.fit.columns[Role::Query]).is_some();
        let (mut spool, mut clients) = (Spool::new(), Clients::default());
        loop {
            let more = table.advance()?;
            if more {
                let requested = self.row(table, grouped).map_err(|cause| table.rows.error(cause))?;
                if grouped {
                    let client = table.cell(Role::Client).unwrap_or_default();
                    clients.note_row(client, table.cell(Role::Query), requested).map_err(|c| table.rows.error(c))?;
                }
            }
            if !more || self.ids.batch_is_full() {
                match self.number_batch()? {
                    units if grouped => clients.deal(units),
                    units => spool.extend(units)?,
                }
            }
            if !more {
                return Ok(if grouped {
                    Requests::Grouped(clients.finish(&mut self.skipped))
                } else {
                    Requests::Single(spool)
                });
            }
        }
    }

    /// Adds the row's request to the batch, and says whether there was one.
    fn row(&mut self, table: &Table, grouped: bool) -> Result<bool, String> {
        let id = table.cell(Role::Id).unwrap_or_default();
        if !grouped && table.fit.columns[Role::Id] != Some(0) && table.says_total() && number::is_number(id) {
            self.skipped.add("with totals", 1);
            return Ok(false);
        }
        let size = match table.cell(Role::Size) {
            _ if id.is_empty() => {
                // A row with a query number and nothing else records a query with an empty answer.
                self.skipped.add("without an id", u64::from(!grouped || table.cell(Role::Query).is_none()));
                return Ok(false);
            }
            Some("") => {
                let offset = table.rows.offset();
                return Err(format!("the row at offset {offset} has no size; is the file truncated?"));
            }
            Some(cell) => number::size(cell, table.decimal_mark, table.size_unit)?,
            None => 1,
        };
        match size {
            0 => self.skipped.add(SIZE_ZERO, 1),
            _ => self.ids.push_text(id, size),
        }
        Ok(size > 0)
    }
}
