//! Reads plain rows of an id, and perhaps a size and an operation, many at a time. It leaves any other row to `rows`.

use crate::error::Result;
use crate::input::requests::{TraceBuilder, UNWANTED};
use crate::input::table::number::MAX_OBJECT_BYTES;
use crate::input::table::{PlainRow, Role, Table};
use crate::workload::request::Request;

pub(super) struct PlainRowReader {
    id: usize,
    size: Option<usize>,
    op: Option<usize>,
    /// How many tries in a row have found no plain row.
    in_vain: u32,
}

impl PlainRowReader {
    /// `size` has the columns of the size, each with the bytes of its unit.
    pub fn of(table: &Table, size: &[(usize, f64)]) -> Option<Self> {
        let columns = &table.fit.columns;
        let is_simple = table.sample.separator.is_some()
            && table.fit.joined.is_empty()
            && size.iter().all(|&(_, unit)| unit == 1.0)
            && Role::all()
                .all(|role| columns[role].is_none() || [Role::Time, Role::Id, Role::Size, Role::Op].contains(&role));
        Some(Self {
            id: columns[Role::Id].filter(|_| is_simple)?,
            size: columns[Role::Size],
            op: columns[Role::Op],
            in_vain: 0,
        })
    }

    /// Takes the plain rows that come next.
    pub fn read(&mut self, Table { rows, sample, .. }: &mut Table, builder: &mut TraceBuilder) -> Result<()> {
        // A file whose rows all have quotes should not pay for a try at each.
        self.in_vain = self.in_vain.wrapping_add(1);
        if self.in_vain > 8 && !self.in_vain.is_multiple_of(64) {
            return Ok(());
        }
        let (&mut Self { id, size, op, .. }, mut unwanted) = (&mut *self, 0);
        let name = sample.header.get(id).map_or("", String::as_str);
        let mut pushed = Ok(());
        let take = |row: PlainRow| {
            let Some(size @ ..=MAX_OBJECT_BYTES) = size.map_or(Some(1), |size| row.number(size)) else { return false };
            let number = row.number(id);
            let is_no_id = number.is_none() && ["", "*", name].contains(&row.cell(id));
            if is_no_id || (id > 0 || op.is_some()) && row.initial(0) > b'9' && Table::means_total(row.cell(0)) {
                return false;
            }
            match number {
                _ if op.is_some_and(|op| !builder.ops.admit(row.cell(op), 1)) => unwanted += 1,
                Some(number) => pushed = builder.push_reads(std::iter::once((number, size))).map(drop),
                None => pushed = builder.push(&Request::read(row.cell(id)).sized(size), None),
            }
            pushed.is_ok()
        };
        if rows.take_plain(sample.width, take) > 0 {
            self.in_vain = 0;
        }
        builder.summary.skipped.add(UNWANTED, unwanted);
        pushed
    }
}
