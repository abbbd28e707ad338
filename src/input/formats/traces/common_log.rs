//! The common and combined log formats: `client - user [time] "GET /path HTTP/1.1" status bytes …`.
//!
//! Anything may stand before the client, such as a virtual host or the prefix of syslog, and anything after the size.

use super::format::{Format, label};
use super::readers::lines::{Layout, is_whole};
use super::readers::log::{Entry, around_request};
use crate::input::table::Record;

pub(super) const FORMAT: Format = Format {
    label: label("common-log", "an Apache or nginx access log, common or combined"),
    recognise: |source| LAYOUT.fits(source),
    read: |source, mapping, builder| LAYOUT.read(source, mapping, builder),
};

const LAYOUT: Layout = Layout::of_log(split);

fn split(line: &str, record: &mut Record) -> Option<()> {
    let (before, request, after) = around_request(line)?;
    let (who, _) = before.rsplit_once('[')?;
    let mut fields = after.split_ascii_whitespace();
    let (status, size) = (fields.next()?, fields.next().filter(|&size| size == "-" || is_whole(size))?);
    let client = who.split_ascii_whitespace().rev().take(3).last().unwrap_or_default();
    Entry { client, status, size, response_time: response_time(after), ..Entry::of_request(request) }.fill(record);
    Some(())
}

/// What `%D` or `$request_time` adds: the line's last field, or one such as `rt=0.12`. `after` begins with the status.
fn response_time(after: &str) -> &str {
    let added = after.rsplit_once('"').map_or_else(|| after.splitn(3, ' ').nth(2).unwrap_or_default(), |rest| rest.1);
    let named = || after.split_once(" rt=").or_else(|| after.split_once(" request_time="))?.1.split(' ').next();
    let named = after.contains('=').then(named).flatten();
    named.or_else(|| added.split_ascii_whitespace().next_back()).unwrap_or_default().trim_matches('"')
}
