//! Requests from the rows of a table, whichever format they were found in.

use super::exported::ExportColumns;
use super::log::{self, Entry};
use super::names;
use super::quick::PlainRowReader;
use crate::error::{Error, Result};
use crate::input::requests::{Fields, SIZE_ZERO, TraceBuilder, UNWANTED};
use crate::input::table::number::{self, is_missing, shown};
use crate::input::table::{Role, Table, unit};
use crate::workload::Moment;
use crate::workload::request::Request;

const UNREADABLE: &str = "unreadable or cut off";

/// Turns a row into a request, by what the header and the first rows have shown.
struct RowParser {
    /// The columns of the id, and what is put between their cells.
    id: (Vec<usize>, char),
    /// The columns of the size, each with the bytes of its unit.
    size: Vec<(usize, f64)>,
    /// Whether size 0 means that a request's size is unknown, as for a miss or an answer without a body.
    zero_is_unknown: bool,
    fields: Fields,
    log: Option<LogColumns>,
    extras: ExportColumns,
}

/// What only an access log has.
struct LogColumns {
    query_string: Option<usize>,
    /// The column of hosts, if they are no part of the id.
    host: Option<usize>,
}

/// What a row asks for.
struct ParsedRow<'a> {
    id: &'a str,
    /// 0 if unknown.
    size: u64,
    count: u64,
    cost: f64,
}

pub(crate) fn read(mut table: Table, builder: &mut TraceBuilder) -> Result<()> {
    let parser = RowParser::of(&table).map_err(|cause| Error::in_file(&builder.summary.path, cause))?;
    table.describe(&mut builder.summary);
    builder.notes.append(&mut table.notes);
    builder.expect(parser.fields)?;
    let in_log = parser.log.iter().flat_map(|log| [log.query_string, log.host]).flatten();
    table.rows.keep(&table.fit.all().chain(parser.extras.columns()).chain(in_log).collect::<Vec<_>>());
    if parser.log.is_some() {
        table.rows.tolerates_flaws = true;
        let methods = if builder.ops.are_chosen() { "one of --ops" } else { "a GET" };
        builder.notes.push(format!("read as an access log, in which a request is {methods} answered 2xx or 304"));
    }
    let (mut joined, mut moment, mut hosts) = (String::new(), Moment::default(), Hosts::default());
    let mut quick = PlainRowReader::of(&table, &parser.size);
    while table.advance()? {
        let request = parser.request(&table, &mut joined, builder).map_err(|cause| table.rows.error(cause))?;
        let is_grouped = parser.fields.queries || parser.fields.clients && request.is_some();
        let query = if is_grouped { enter(&table, builder).map_err(|cause| table.rows.error(cause))? } else { None };
        if let Some(ParsedRow { id, size, count, cost }) = request {
            parser.extras.locate(&table, id, &mut moment, builder).map_err(|cause| table.rows.error(cause))?;
            let (time, cost) = (parser.fields.moments.then_some(moment.time), parser.fields.costs.then_some(cost));
            let request = Request { time, cost, ..Request::read(id).sized(size) };
            (0..count).try_for_each(|_| builder.push(&request, moment.client))?;
            hosts.see(parser.log.as_ref().and_then(|log| table.rows.cell(log.host?)));
        }
        if let Some((query, more)) = query.zip(parser.extras.empty_after.and_then(|column| table.rows.cell(column))) {
            pass_empty_queries(&table, query, more, builder).map_err(|cause| table.rows.error(cause))?;
        }
        if let Some(quick) = &mut quick {
            quick.read(&mut table, builder)?;
        }
    }
    if let Some(column) = parser.log.and_then(|log| log.host).filter(|_| hosts.differ) {
        let id = [column, parser.id.0[0]].map(|column| table.sample.label(column)).join("+");
        builder
            .notes
            .push(format!("one path on several hosts is one object; --columns id={} parts them", id.escape_debug()));
    }
    Ok(())
}

#[derive(Default)]
struct Hosts {
    first: Option<String>,
    differ: bool,
}

impl Hosts {
    #[inline]
    fn see(&mut self, host: Option<&str>) {
        if let Some(host) = host.filter(|host| host.len() > 1) {
            self.differ |= self.first.get_or_insert_with(|| host.into()) != host;
        }
    }
}

fn whole(cell: &str, what: &str) -> Result<u64, String> {
    let spelt = || number::real(cell, Some('.')).ok().filter(|n| *n >= 0.0 && n.fract() == 0.0).map(|n| n as u64);
    cell.parse().ok().or_else(spelt).ok_or_else(|| format!("{what} {} is not a whole number", shown(cell)))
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

impl RowParser {
    fn of(table: &Table) -> Result<Self, String> {
        let (fit, header) = (&table.fit, &table.sample.header);
        let has = |role: Role| fit.columns[role].is_some();
        let unit =
            |column: usize| header.get(column).map_or(Ok(1.0), |name| unit::of_size(name).map(|unit| unit.bytes));
        let size = fit.of(Role::Size).map(|column| Ok((column, unit(column)?))).collect::<Result<_, String>>()?;
        let unused = |list| names::find(header, list).filter(|&column| fit.all().all(|taken| taken != column));
        let log = has(Role::Status)
            .then(|| LogColumns { query_string: unused(names::QUERY_STRING), host: unused(names::HOST) });
        let extras = ExportColumns::of(table);
        let fields = Fields {
            sizes: has(Role::Size),
            ops: has(Role::Op) || log.is_some(),
            clients: has(Role::Client),
            queries: has(Role::Query),
            costs: has(Role::Cost),
            moments: extras.places.is_some(),
        };
        // No cell holds the second mark, so different cells never join to the same id.
        let id = (fit.of(Role::Id).collect(), if has(Role::Zoom) { '/' } else { '\0' });
        let is_cachelib = has(Role::Op) && (has(Role::Count) || names::find(header, "opcount").is_some());
        Ok(Self { id, size, zero_is_unknown: log.is_some() || is_cachelib, fields, log, extras })
    }

    /// The row's request; or none, with the reason counted.
    #[inline]
    fn request<'a>(
        &self,
        table: &'a Table,
        joined: &'a mut String,
        builder: &mut TraceBuilder,
    ) -> Result<Option<ParsedRow<'a>>, String> {
        let skip = |builder: &mut TraceBuilder, reason, count| {
            builder.summary.skipped.add(reason, count);
            Ok(None)
        };
        let cell = |column: usize| table.rows.cell(column).unwrap_or_default();
        let (&last, before) = self.id.0.split_last().ok_or("the table has no id")?;
        let (mut id, mut op, mut query_string, mut has_body) = (cell(last), table.cell(Role::Op), "", true);
        if let Some(log) = &self.log {
            if id.split_once(' ').is_some_and(|(method, _)| log::is_method(method)) {
                let line = Entry::of_request(id);
                (id, op) = (line.url, op.or(Some(line.method)));
            }
            match self.answer(table, op.take(), builder) {
                Ok(status) => has_body = status != 304,
                Err(reason) => return skip(builder, reason, 1),
            }
            query_string = log.query_string.map(cell).filter(|&query| query != "-" && !id.contains('?')).unwrap_or("");
        } else if !self.fields.queries && table.says_total() && (last != 0 && number::is_number(id) || op == Some("")) {
            return skip(builder, "with totals", 1);
        } else if id == "*" && table.sample.width == 1 {
            // The traces of the LIRS paper have such marks between their block numbers.
            return skip(builder, "with only a `*`", 1);
        }
        if id.is_empty() {
            // A row with a query number and nothing else records a query with an empty answer.
            return skip(builder, "without an id", (!self.fields.queries).into());
        }
        let count = table.cell(Role::Count).map_or(Ok(1), |cell| whole(cell, "the count"))?;
        if count != 1 {
            builder.allow(count)?;
        }
        if op.is_some_and(|op| !builder.ops.admit(op, count)) {
            return skip(builder, UNWANTED, count);
        }
        let size = match self.size(table)?.filter(|_| has_body) {
            _ if count == 0 => return skip(builder, "with a count of 0", 1),
            _ if !self.fields.sizes => 1,
            Some(0) if !self.zero_is_unknown => return skip(builder, SIZE_ZERO, count),
            size => size.unwrap_or(0),
        };
        if !before.is_empty() || !query_string.is_empty() {
            joined.clear();
            before.iter().for_each(|&column| _ = (joined.push_str(cell(column)), joined.push(self.id.1)));
            joined.extend([id, if query_string.is_empty() { "" } else { "?" }, query_string.trim_start_matches('?')]);
            id = joined;
        }
        let cost = table.cell(Role::Cost).map_or(Ok(0.0), |cell| cost(cell, table.decimal_mark))?;
        Ok(Some(ParsedRow { id, size, count, cost }))
    }

    /// The status of a log's line, or why the line is no request.
    fn answer(&self, table: &Table, method: Option<&str>, builder: &mut TraceBuilder) -> Result<u16, &'static str> {
        let needed = [Role::Id, Role::Status, Role::Size, Role::Op];
        if table.rows.flaw().is_some() && needed.into_iter().any(|role| table.cell(role) == Some("")) {
            return Err(UNREADABLE);
        }
        match method.unwrap_or("GET") {
            method if builder.ops.are_chosen() && !builder.ops.admit(method, 1) => return Err(UNWANTED),
            method if !builder.ops.are_chosen() && !method.eq_ignore_ascii_case("GET") => {
                return Err("that are not GET");
            }
            _ => {}
        }
        let status = table.cell(Role::Status).and_then(log::status).filter(|status| matches!(status, 200..300 | 304));
        status.ok_or("answered neither 2xx nor 304")
    }

    /// The sum of the row's sizes; `None` if one is missing.
    #[inline]
    fn size(&self, table: &Table) -> Result<Option<u64>, String> {
        let mut sum = 0;
        for &(column, unit) in &self.size {
            let cell = table.rows.cell(column).unwrap_or_default();
            match number::size(cell, table.decimal_mark, unit) {
                Ok(size) => sum += size,
                Err(_) if cell.is_empty() && column + 1 == table.rows.width() && table.rows.is_unterminated() => {
                    return Err(format!("{} has no size; is the file truncated?", table.rows.place()));
                }
                Err(_) if is_missing(cell) || cell == "-" || cell == "-1" => return Ok(None),
                Err(cause) => return Err(cause),
            }
        }
        Ok(Some(sum))
    }
}

/// A cost in the file's own unit. Google's logs write `0.25s`.
fn cost(cell: &str, mark: Option<char>) -> Result<f64, String> {
    let remedy = "mend the row, or leave cost out of --columns";
    match number::real(cell.strip_suffix('s').unwrap_or(cell), mark) {
        _ if is_missing(cell) || cell == "-" => Err(format!("the cost is missing; {remedy}")),
        Ok(cost) if cost < 0.0 => Err(format!("the cost {} is negative; {remedy}", shown(cell))),
        Ok(cost) if cost > 1e18 => Err(format!("the cost {} passes the limit of 1e18", shown(cell))),
        Ok(cost) => Ok(cost.abs()),
        Err(cause) => Err(format!("the cost {cause}; {remedy}")),
    }
}
