//! The formats of request traces.

mod alibaba;
mod arc;
mod cachelib;
mod common_log;
mod elb;
mod envoy;
mod format;
mod haproxy;
mod i32be;
mod i64be;
mod ibm;
mod labelled;
mod lcs;
mod msr;
mod npy;
mod oracle_general;
mod readers;
mod redis;
mod s3;
mod spc;
mod squid;
mod tabular;
mod tencent;
mod tiles;
mod twitter;
mod vscsi;
mod w3c;

use format::Format;
pub(crate) use readers::{Wanted, exported};

use super::positions;
use crate::error::{Error, Result, unknown};
use crate::input::reading::TraceFormat;
use crate::input::source::Source;
use crate::input::table::{Mapping, plain};

/// In the order in which they are tried.
pub(super) const FORMATS: &[Format] = &[
    npy::FORMAT,
    lcs::FORMAT,
    vscsi::FORMAT,
    oracle_general::FORMAT,
    i32be::FORMAT,
    i64be::FORMAT,
    redis::FORMAT,
    w3c::FORMAT,
    squid::FORMAT,
    elb::FORMAT,
    haproxy::FORMAT,
    envoy::FORMAT,
    s3::FORMAT,
    common_log::FORMAT,
    labelled::FORMAT,
    ibm::FORMAT,
    msr::FORMAT,
    alibaba::FORMAT,
    spc::FORMAT,
    tencent::FORMAT,
    twitter::FORMAT,
    cachelib::FORMAT,
    arc::FORMAT,
    tiles::FORMAT,
    tabular::FORMAT,
];

/// The format that the content shows. A table has no mark, and is what is left.
pub(crate) fn detect(source: &Source) -> Option<&'static Format> {
    FORMATS.iter().find(|format| (format.recognise)(source))
}

/// The format that the user has `named`, or else the one to read `source` in.
pub(crate) fn choose(source: &Source, named: Option<TraceFormat>, mapping: &Mapping) -> Result<&'static Format> {
    let named = FORMATS.iter().find(|format| named == Some(TraceFormat(format.label.name)));
    // Numbers count the cells as they stand in the file.
    let is_laid_out = mapping.numbers_the_id() && source.encoding.is_some();
    let is_lone_column = source.frame.as_ref().is_some_and(|frame| frame.columns.len() == 1);
    if let Some(format) =
        named.or((is_laid_out || is_lone_column).then_some(&tabular::FORMAT)).or_else(|| detect(source))
    {
        return Ok(format);
    }
    let cause = match positions::detect(source) {
        Some(format) => format!("this looks like {}, not a trace; see --trace-format", format.label.about),
        None if source.encoding.is_some() || source.foreign_format().is_some() => return Ok(&tabular::FORMAT),
        None => "this binary file shows no sign of being oracle-general with sizes above 0, lcs, vscsi, or i32be \
                 with ids alone; if it is one of them or i64be, say so with --trace-format. Save other records, such as \
                 pairs of a time and a key, as CSV"
            .into(),
    };
    Err(Error::in_file(&source.path, cause))
}

impl std::str::FromStr for TraceFormat {
    type Err = String;
    fn from_str(text: &str) -> Result<Self, String> {
        let mut names = FORMATS.iter().map(|format| format.label.name);
        let wanted = match plain(text).as_str() {
            "csv" | "tsv" | "txt" | "json" | "jsonl" | "parquet" => "table".into(),
            "apache" | "nginx" | "combined" | "common" | "clf" => "commonlog".into(),
            "iis" | "cloudfront" => "w3c".into(),
            "alb" => "elb".into(),
            other => other.to_owned(),
        };
        names.clone().find(|name| plain(name) == wanted).map(Self).ok_or_else(|| unknown("format", text, &mut names))
    }
}
