//! Logs whose fields carry their names: `uri:/a<tab>status:200` (LTSV), or `path="/a" status=200` (logfmt, Heroku's router).

use super::format::{Format, label};
use super::readers::lines::{Layout, is_whole};
use super::readers::log::Entry;
use crate::input::table::Record;

pub(super) const FORMAT: Format = Format {
    label: label("labelled", "an access log in LTSV or logfmt"),
    recognise: |source| LAYOUT.fits(source),
    read: |source, mapping, builder| LAYOUT.read(source, mapping, builder),
};

const LAYOUT: Layout = Layout::of_log(split);

fn split(line: &str, record: &mut Record) -> Option<()> {
    let (between, after_name) = if line.contains('\t') { ('\t', ':') } else { (' ', '=') };
    let mut is_quoted = false;
    let fields = line.split(|c| {
        is_quoted ^= c == '"' && between == ' ';
        c == between && !is_quoted
    });
    let (mut entry, mut request, mut stem) = (Entry::default(), Entry::default(), "");
    for (name, value) in fields.filter_map(|field| field.split_once(after_name)) {
        let value = value.trim_matches('"');
        match name {
            "req" | "request" => request = Entry::of_request(value),
            "method" | "request_method" => entry.method = value,
            "request_uri" | "url" => entry.url = value,
            // nginx's own `uri` has no query.
            "uri" | "path" => stem = value,
            "status" => entry.status = value,
            "time" | "ts" | "timestamp" | "time_local" | "time_iso8601" => entry.time = value,
            "size" | "bytes" | "body_bytes_sent" | "bytes_sent" => entry.size = value,
            "reqtime" | "request_time" => entry.response_time = value,
            "service" => entry.response_time = value.trim_end_matches("ms"),
            "fwd" | "remote_addr" => entry.client = value,
            "host" if between == '\t' && entry.client.is_empty() => entry.client = value,
            "host" | "vhost" | "http_host" | "server_name" => entry.host = value,
            _ => {}
        }
    }
    if entry.time.is_empty() {
        // Heroku puts the time before the named fields.
        entry.time =
            line.split(' ').next().filter(|word| word.starts_with(|c: char| c.is_ascii_digit())).unwrap_or_default();
    }
    let method = [entry.method, request.method].into_iter().find(|method| !method.is_empty())?;
    let url = [entry.url, request.url, stem].into_iter().find(|url| !url.is_empty())?;
    is_whole(entry.status).then(|| Entry { method, url, ..entry }.fill(record))
}
