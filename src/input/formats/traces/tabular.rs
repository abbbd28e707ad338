//! Requests from a table, or one id a line.

use super::format::{Format, label};
use super::readers::{Wanted, rows};
use crate::error::Result;
use crate::input::requests::{Fields, TraceBuilder};
use crate::input::source::{Column, Source};
use crate::input::table::{Mapping, Table};

pub(super) const FORMAT: Format = Format {
    label: label("table", "CSV and its kin, JSON lines, Parquet, `time id size` or one id a line"),
    recognise: |_| false,
    read,
};

pub(super) fn read(source: Source, mapping: &Mapping, builder: &mut TraceBuilder) -> Result<()> {
    let columns = source.frame.as_ref().map(|frame| &frame.columns[..]);
    if let (Some([Column::Unsigned(ids)]), None) = (columns, mapping.parts().next()) {
        builder.expect(Fields::default())?;
        return ids.chunks(4096).try_for_each(|ids| builder.push_reads(ids.iter().map(|&id| (id, 1))).map(drop));
    }
    let wanted = Wanted { is_frame: columns.is_some(), ..Wanted::default() };
    rows::read(Table::open(source, &wanted, mapping)?, Default::default(), builder)
}
