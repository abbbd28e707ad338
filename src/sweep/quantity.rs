//! Columns and metrics as axes: their numbers, units and labels.

use super::table::QUERY;
use crate::experiment::{Metric, Unit};
use crate::report::chart::{Axis, Scale};
use crate::units::{Bandwidth, Bytes, Distance, Seconds, Speed};

/// A column whose values are all quantities of one kind.
pub(super) struct Numbers {
    pub axis: Axis,
    pub values: Vec<f64>,
}

impl Numbers {
    pub fn read(column: &str, texts: &[String]) -> Option<Self> {
        let unit_of = |text: &str| text[text.trim_end_matches(|c: char| !c.is_ascii_digit()).len()..].trim().to_owned();
        let unit = unit_of(texts.first()?);
        let numbers = |unit: &str, scale, parse: &dyn Fn(&str) -> Option<f64>| {
            let values = texts.iter().map(|text| parse(text).filter(|n| n.is_finite())).collect::<Option<_>>()?;
            let label = column_label(column) + &if unit.is_empty() { String::new() } else { format!(" ({unit})") };
            Some(Self { axis: Axis { label, scale }, values })
        };
        // A bare size may count objects, so it keeps a plain axis.
        let has_unit = texts.iter().any(|text| !unit_of(text).is_empty());
        let is_size = column.ends_with("size") && has_unit || column.ends_with("bytes");
        let bytes =
            || numbers("", Scale::Bytes, &|text| Some(text.parse::<Bytes>().ok()?.0 as f64)).filter(|_| is_size);
        let shown = if column == "size" && unit == "%" { "% of the data" } else { &unit };
        let as_written = || numbers(shown, Scale::Auto, &|text| text.strip_suffix(&unit)?.trim().parse().ok());
        let converted = || {
            numbers("m", Scale::Auto, &|text| Some(text.parse::<Distance>().ok()?.0))
                .or_else(|| numbers("s", Scale::Auto, &|text| Some(text.parse::<Seconds>().ok()?.0)))
                .or_else(|| numbers("m/s", Scale::Auto, &|text| Some(text.parse::<Speed>().ok()?.0)))
                .or_else(|| numbers("kbps", Scale::Auto, &|text| Some(text.parse::<Bandwidth>().ok()?.0 / 1e3)))
        };
        bytes().or_else(as_written).or_else(converted)
    }
}

pub(super) fn column_label(column: &str) -> String {
    match column {
        "size" | "size_bytes" => "Cache size".into(),
        QUERY => "Queries".into(),
        "k" => "k".into(),
        _ => {
            let words = column.replace(['-', '_'], " ");
            words.char_indices().map(|(i, c)| if i == 0 { c.to_ascii_uppercase() } else { c }).collect()
        }
    }
}

/// A metric's axis, and the factor that brings its values to the axis's unit.
pub(super) fn metric_axis(name: &str) -> (Axis, f64) {
    // The papers on solvers and on the trie have measurements of their own, which are no metrics of a replay.
    let own = || (column_label(name), if name.ends_with("bytes") { Unit::Bytes } else { Unit::Number });
    let (label, unit) = Metric::named(name).map_or_else(own, |metric| (metric.label().into(), metric.unit()));
    match unit {
        Unit::Share => (Axis { label: format!("{label} (%)"), scale: Scale::Percent }, 100.0),
        Unit::Ratio => (Axis { label, scale: Scale::Ratio }, 1.0),
        Unit::Bytes | Unit::ByteCount => (Axis { label, scale: Scale::Bytes }, 1.0),
        Unit::Count | Unit::Number => (Axis { label, scale: Scale::Auto }, 1.0),
    }
}

pub(super) fn without_unit(label: &str) -> &str {
    label.split(" (").next().unwrap_or(label)
}
