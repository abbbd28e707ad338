//! Requests from the rows of a table, whichever format they were found in.

use super::clock::RowClock;
use super::exported;
use super::names::is_among;
use super::row::{ParsedRow, RowParser, whole};
use super::tallies;
use crate::error::{Error, Result};
use crate::input::reading::TimesNeeded;
use crate::input::requests::tile::Tile;
use crate::input::requests::{TraceBuilder, usual_effect};
use crate::input::table::{Role, Table};

use crate::workload::trace::Ttl;

/// What a format knows of its rows that their header does not show.
#[derive(Clone, Copy, Default)]
pub(crate) struct Dialect {
    /// How many units of its times make a second.
    pub ticks: Option<f64>,
    /// Whether it cuts a URL off after the `?`.
    pub cuts_queries: bool,
}

pub(crate) fn read(mut table: Table, dialect: Dialect, builder: &mut TraceBuilder) -> Result<()> {
    let may_be_tally = tallies::is_likely(&table.sample, &table.fit);
    let is_merged_export = exported::is_export(&table.sample.header) && table.fit.columns[Role::Client].is_none();
    let has_times = drop_idle_roles(&mut table, builder, is_merged_export);
    let mut parser = RowParser::of(&mut table, dialect.cuts_queries, builder)
        .map_err(|cause| Error::in_file(&builder.summary.path, cause))?;
    table.describe(&mut builder.summary);
    builder.notes.append(&mut table.notes);
    builder.expect(parser.fields)?;
    if is_merged_export {
        // Query numbers and positions belong to the clients, which are no longer told apart.
        (builder.recorder.interleaves_clients, builder.recorder.has_query_numbers) = (true, false);
        parser.extras = Default::default();
    }
    table.rows.keep(&table.fit.all().chain(parser.further_columns()).collect::<Vec<_>>());
    if parser.log.is_some() {
        table.rows.tolerates_flaws = true;
        let methods = if builder.ops.are_chosen() { "one of --ops" } else { "a GET" };
        builder.notes.push(format!("read as an access log, in which a request is {methods} answered 2xx or 304"));
    }
    let ticks = dialect.ticks.or((parser.fields.queries || is_merged_export).then_some(1.0));
    let mut clock = has_times.then(|| RowClock::of(&table, ticks, builder));
    let mut quick = parser.quick(&table).filter(|_| !may_be_tally && !is_merged_export);
    let (mut joined, mut position, mut rows, objects_before) = (String::new(), None, 0, builder.objects());
    while table.advance()? {
        let parsed = parser.request(&table, &mut joined, builder).map_err(|cause| table.rows.error(cause))?;
        let is_grouped = parser.fields.queries && !is_merged_export || parser.fields.clients && parsed.is_some();
        let query = if is_grouped { enter(&table, builder).map_err(|cause| table.rows.error(cause))? } else { None };
        if let Some(ParsedRow { mut request, range, count }) = parsed {
            parser
                .extras
                .locate(&table, request.key, &mut position, builder)
                .map_err(|cause| table.rows.error(cause))?;
            if let Some(clock) = &mut clock {
                let time = clock.read(table.cell(Role::Date), table.cell(Role::Time), Some(table.rows.line()));
                request.time = time.map_err(|cause| table.rows.error(cause))?;
            }
            for _ in 0..count {
                let Some(range) = range else {
                    builder.push(&request, position)?;
                    continue;
                };
                builder.allow_range(range).map_err(|cause| table.rows.error(cause))?;
                builder.push_range(&request, range)?;
            }
            rows += 1;
        }
        if let Some((query, more)) = query.zip(parser.extras.empty_after.and_then(|column| table.rows.cell(column))) {
            pass_empty_queries(&table, query, more, builder).map_err(|cause| table.rows.error(cause))?;
        }
        if let Some(quick) = &mut quick {
            quick.read(&mut table, clock.as_mut(), builder)?;
        }
    }
    builder.flush()?;
    if may_be_tally && builder.objects() - objects_before == rows {
        return Err(Error::in_file(&builder.summary.path, tallies::REFUSAL));
    }
    clock.map_or(Ok(()), |clock| clock.finish(builder))
}

/// Takes the roles from the columns that this run has no use for, so that they cost nothing and cannot be at fault. Says
/// whether there are times to read.
fn drop_idle_roles(Table { fit, sample, .. }: &mut Table, builder: &TraceBuilder, goes_by_time: bool) -> bool {
    fit.columns[Role::Ttl] = fit.columns[Role::Ttl].filter(|_| builder.rules.ttl != Some(Ttl::Ignored));
    // An `action` may as well be what a visitor did.
    let is_vague = |&op: &usize| {
        sample.header.get(op).is_some_and(|name| is_among(name, "action requesttype"))
            && sample.column(op).all(|cell| usual_effect(cell).is_none())
    };
    let is_named = builder.ops.are_chosen() || fit.chosen.contains(&Role::Op);
    fit.columns[Role::Op] = fit.columns[Role::Op].filter(|op| is_named || !is_vague(op));
    let names_a_tile = |cell: &str| Tile::is_named_by(cell.split(' ').nth(1).unwrap_or(cell));
    let needs_times = match builder.times_needed {
        _ if goes_by_time || [Role::Ttl, Role::Client].iter().any(|&role| fit.columns[role].is_some()) => true,
        TimesNeeded::Never => false,
        TimesNeeded::OnTiles => {
            fit.columns[Role::Zoom].is_some() || sample.rows.iter().flatten().any(|cell| names_a_tile(cell))
        }
        TimesNeeded::Always => true,
    };
    if !needs_times && !sample.header.is_empty() {
        (fit.columns[Role::Time], fit.columns[Role::Date]) = (None, None);
    }
    needs_times && fit.columns[Role::Time].or(fit.columns[Role::Date]).is_some()
}

/// Tells the builder the row's client and query, and gives the query.
fn enter(table: &Table, builder: &mut TraceBuilder) -> Result<Option<u64>, String> {
    let query = table.cell(Role::Query).map(|cell| whole(cell, "query")).transpose()?;
    builder.clients.enter(table.cell(Role::Client).unwrap_or_default(), query).map(|()| query)
}

fn pass_empty_queries(table: &Table, query: u64, more: &str, builder: &mut TraceBuilder) -> Result<(), String> {
    let last = if more.is_empty() { query } else { query.saturating_add(whole(more, "the count")?) };
    builder.clients.enter(table.cell(Role::Client).unwrap_or_default(), Some(last))
}
