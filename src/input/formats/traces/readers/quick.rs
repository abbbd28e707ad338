//! Reads plain rows of an id, and perhaps a size, an operation, a time and a lifetime, many at a time. It leaves any other
//! row to `rows`.

use super::clock::RowClock;
use super::zeros::Zeros;
use crate::error::Result;
use crate::input::requests::{Effect, SIZE_ZERO, TraceBuilder};
use crate::input::table::number::MAX_OBJECT_BYTES;
use crate::input::table::{PlainRow, Role, Table};
use crate::workload::request::{Operation, Request};

pub(super) struct PlainRowReader {
    columns: PlainColumns,
    /// How many tries in a row have found no plain row.
    in_vain: u32,
}

#[derive(Clone, Copy)]
struct PlainColumns {
    id: usize,
    size: Option<usize>,
    /// The second column of a size that is a sum.
    more_size: Option<usize>,
    op: Option<usize>,
    time: Option<usize>,
    ttl: Option<usize>,
    /// The column in which a read has 0 if the traced cache missed.
    value_size: Option<usize>,
    zeros: Zeros,
}

impl PlainRowReader {
    /// The table's sizes are in bytes, and its lifetimes in seconds.
    pub fn of(table: &Table, value_size: Option<usize>, zeros: Zeros) -> Option<Self> {
        use Role::{Id, Op, Size, Time, Ttl};
        let columns = &table.fit.columns;
        let more_size = match table.fit.joined[..] {
            [] => None,
            [(Size, column)] => Some(column),
            _ => return None,
        };
        let is_simple = Role::all().all(|role| columns[role].is_none() || [Time, Id, Size, Op, Ttl].contains(&role));
        let [size, op, time, ttl] = [Size, Op, Time, Ttl].map(|role| columns[role]);
        let id = columns[Id].filter(|_| is_simple)?;
        Some(Self { columns: PlainColumns { id, size, more_size, op, time, ttl, value_size, zeros }, in_vain: 0 })
    }

    /// Takes the plain rows that come next.
    pub fn read(
        &mut self,
        table: &mut Table,
        mut clock: Option<&mut RowClock>,
        builder: &mut TraceBuilder,
    ) -> Result<()> {
        // A file whose rows all have quotes should not pay for a try at each.
        self.in_vain = self.in_vain.wrapping_add(1);
        if self.in_vain > 8 && !self.in_vain.is_multiple_of(64) {
            return Ok(());
        }
        let (Table { rows, sample, .. }, columns) = (table, self.columns);
        let PlainColumns { id, size, op, .. } = columns;
        let name = sample.header.get(id).map_or("", String::as_str);
        // The row's id as a number, if it is one; `None` if the row may be no request.
        let number_of = |row: &PlainRow| {
            let number = row.number(id);
            let is_no_id = number.is_none() && ["", "*", name].contains(&row.cell(id));
            let is_total = (id > 0 || op.is_some()) && row.initial(0) > b'9' && Table::means_total(row.cell(0));
            (!is_no_id && !is_total).then_some(number)
        };
        let mut pushed = Ok(());
        let taken = if clock.is_none() && [op, columns.more_size, columns.ttl] == [None; 3] {
            rows.take_plain(sample.width, |row| {
                let Some(size @ ..=MAX_OBJECT_BYTES) = size.map_or(Some(1), |size| row.number(size)) else {
                    return false;
                };
                pushed = match number_of(&row) {
                    None => return false,
                    Some(Some(number)) => builder.push_reads(std::iter::once((number, size))).map(drop),
                    Some(None) => builder.push(&Request::read(row.cell(id)).sized(size), None),
                };
                pushed.is_ok()
            })
        } else {
            rows.take_plain(sample.width, |row| {
                let Some(number) = number_of(&row) else { return false };
                let Some(done) = columns.push(&row, number, clock.as_deref_mut(), builder) else { return false };
                pushed = done;
                pushed.is_ok()
            })
        };
        if taken > 0 {
            self.in_vain = 0;
        }
        pushed
    }
}

impl PlainColumns {
    /// Adds the row's request, whose id may be a `number`; `None` if the row needs a closer look.
    #[inline(always)]
    fn push(
        &self,
        row: &PlainRow,
        number: Option<u64>,
        clock: Option<&mut RowClock>,
        builder: &mut TraceBuilder,
    ) -> Option<Result<()>> {
        let whole = |column: Option<usize>| match column.map(|column| (column, row.whole(column))) {
            Some((column, None)) => row.cell(column).is_empty().then_some(None),
            Some((_, Some(value))) => (value <= MAX_OBJECT_BYTES).then_some(Some(value)),
            None => Some(None),
        };
        let (first, more, lifetime) = (whole(self.size)?, whole(self.more_size)?, whole(self.ttl)?);
        let size = match (self.size, self.more_size) {
            (None, _) => Some(1),
            (_, None) => first,
            _ => first.zip(more).map(|(first, more)| first + more),
        };
        let time = match (clock, self.time) {
            (Some(&mut RowClock::Counted { ticks, .. }), Some(column))
                if let Some(count @ ..1_000_000_000_000_000_000) = row.whole(column) =>
            {
                Some(count as f64 / ticks)
            }
            (Some(clock), Some(column)) => clock.read(None, Some(row.cell(column)), None).ok()?,
            _ => None,
        };
        let effect = self.op.map_or(Ok(Effect::Does(Operation::Read)), |op| builder.ops.admit(row.cell(op), 1)).ok()?;
        let operation = match effect {
            Effect::Does(operation) if size != Some(0) || !self.zeros.skips(operation) => operation,
            Effect::Does(_) | Effect::Skipped(_) => {
                builder.summary.skipped.add(if let Effect::Skipped(reason) = effect { reason } else { SIZE_ZERO }, 1);
                return Some(Ok(()));
            }
        };
        let value = if self.value_size == self.size { first } else { more };
        let has_missed = self.value_size.is_some() && operation == Operation::Read && value == Some(0);
        let (size, lifetime) =
            (size.filter(|_| !has_missed), self.zeros.lifetime(operation, lifetime.map(|ttl| ttl as f64)));
        Some(match number {
            Some(number) => builder.push_numbered(&Request { size, time, lifetime, ..Request::new(operation, number) }),
            None => builder.push(&Request { size, time, lifetime, ..Request::new(operation, row.cell(self.id)) }, None),
        })
    }
}
