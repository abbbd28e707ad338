//! HAProxy's `option httplog`: `client [time] frontend backend t1/t2/t3/t4/total status bytes … "GET /path HTTP/1.1"`.

use super::format::{Format, label};
use super::readers::lines::{Layout, fields, is_whole};
use super::readers::log::{Entry, quoted_request};
use crate::input::table::Record;

pub(super) const FORMAT: Format = Format {
    label: label("haproxy", "HAProxy's HTTP log"),
    recognise: |source| LAYOUT.fits(source),
    read: |source, mapping, builder| LAYOUT.read(source, mapping, builder),
};

const LAYOUT: Layout = Layout::of_log(split);

fn split(line: &str, record: &mut Record) -> Option<()> {
    let (before, request) = quoted_request(line)?;
    let (who, rest) = before.split_once(" [")?;
    let [_, _, timers, status, size] = fields(rest.split_once("] ")?.1)?;
    // A plus marks a number that was logged before the transfer had ended.
    let [response_time, size] = [timers.split('/').nth(4)?, size].map(|number| number.trim_start_matches('+'));
    let (client, _port) = who.rsplit(' ').next()?.rsplit_once(':').filter(|_| is_whole(size))?;
    Entry { client, status, size, response_time, ..Entry::of_request(request).without_host() }.fill(record);
    Some(())
}
