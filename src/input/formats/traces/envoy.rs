//! Envoy's default log: `[time] "GET /path HTTP/1.1" status flags received sent duration … "client" "agent" "id" "host" …`.
//!
//! Istio puts further words after the flags.

use super::format::{Format, label};
use super::readers::lines::{Layout, fields, is_whole};
use super::readers::log::{Entry, around_request};
use crate::input::table::Record;

pub(super) const FORMAT: Format = Format {
    label: label("envoy", "Envoy's or Istio's default access log"),
    recognise: |source| LAYOUT.fits(source),
    read: |source, mapping, builder| LAYOUT.read(source, mapping, builder),
};

const LAYOUT: Layout = Layout::of_log(split);

fn split(line: &str, record: &mut Record) -> Option<()> {
    let (before, request, after) = around_request(line).filter(|(before, ..)| before.starts_with('['))?;
    let [status, _flags] = fields(after).filter(|[_, flags]| !is_whole(flags))?;
    let mut numbers = after.split_ascii_whitespace().skip(2).skip_while(|field| !is_whole(field)).skip(1);
    let (size, response_time) = (numbers.next().filter(|size| is_whole(size))?, numbers.next().unwrap_or_default());
    let rest = numbers.next().map_or("", |field| &after[field.as_ptr().addr() - after.as_ptr().addr()..]);
    let mut quoted = rest.split('"').skip(1).step_by(2);
    let client = quoted.next().and_then(|clients| clients.split(',').next()).unwrap_or_default();
    let (host, time) = (quoted.nth(2).unwrap_or_default(), before[1..].split(']').next()?);
    Entry { client, host, status, size, response_time, time, ..Entry::of_request(request) }.fill(record);
    Some(())
}
