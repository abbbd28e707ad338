//! What a chart shows, and its numbers as CSV.

use std::io::{self, Write};

use crate::output::inert;

/// One pair of axes and what is drawn on them.
#[derive(Clone, Debug)]
pub(crate) struct Chart {
    pub title: String,
    /// A small line under the title: the data set, the number of runs.
    pub note: Option<String>,
    pub x: Axis,
    pub y: Axis,
    pub kind: Kind,
    pub series: Vec<Series>,
}

#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub label: String,
    pub scale: Scale,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scale {
    /// Logarithmic where positive values span decades.
    #[default]
    Auto,
    Linear,
    /// Linear after all if a value is not positive, since no datum may vanish.
    Log,
    /// As `Auto`, with ticks in KiB, MiB and so on.
    Bytes,
    /// Linear, and never past 100.
    Percent,
    /// Linear, and never past 1.
    Ratio,
    /// Linear, with a line at zero.
    Difference,
    /// On a map, degrees east.
    Longitude,
    /// On a map, degrees north.
    Latitude,
}

impl Scale {
    /// Whether the axis turns logarithmic by itself where the values call for it.
    pub(super) fn may_be_log(self) -> bool {
        matches!(self, Self::Auto | Self::Bytes)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Lines,
    /// Lines that have their names at their ends, and no legend.
    Curves,
    /// A row for each of these names, with a dot, its interval and its value. A datum's x is its row's index.
    Dots(Vec<String>),
    /// The categories' names. A datum's x is its category's index; several series make groups.
    Bars(Vec<String>),
    /// As `Bars`, with the series of a category end to end. No value is negative.
    Stacks(Vec<String>),
    /// Categories as for `Bars`. The measured series are the [`QUANTILES`], in order.
    Boxes(Vec<String>),
    /// A table of differences, shaded by sign. These are its columns, and each series is a row.
    Cells(Vec<String>),
    /// The edges on the way to each leaf, and then the leaf's own text. It has no series and no axes.
    #[cfg_attr(not(feature = "sql"), allow(dead_code))]
    Tree(Vec<Vec<String>>),
    TimeSeries,
    /// Equal aspect. Reference series are thin paths; the others are dots whose area follows `spread`.
    Map,
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub name: String,
    pub role: Role,
    pub data: Vec<Datum>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Measured,
    /// A bound or guarantee: dashed, without markers. A single datum is a rule across the whole plot.
    Reference,
    /// One of more lines than can be told apart: thin and grey, and named only in a list.
    Background,
    /// So far from the others that it does not set the scale. Among dots it is an arrow at the edge; a curve is not drawn.
    OffScale,
    /// A paper's values for the measured series of the same name, drawn as diamonds on it.
    Published,
}

/// A datum that is not finite is not drawn; on a map it breaks a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Datum {
    pub x: f64,
    pub y: f64,
    /// The half-width of the 95% interval.
    pub spread: Option<f64>,
}

impl Kind {
    pub(super) fn categories(&self) -> Option<&[String]> {
        match self {
            Self::Bars(names) | Self::Stacks(names) | Self::Boxes(names) | Self::Cells(names) | Self::Dots(names) => {
                Some(names)
            }
            _ => None,
        }
    }
}

impl Datum {
    pub(super) fn is_finite(&self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }

    /// The spread, or zero if there is none to draw.
    pub(super) fn margin(&self) -> f64 {
        self.spread.filter(|s| s.is_finite() && *s > 0.0).unwrap_or(0.0)
    }
}

impl Chart {
    pub(super) fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut csv = csv::Writer::from_writer(out);
        if let Kind::Tree(paths) = &self.kind {
            csv.write_record(["path", "leaf"])?;
            for (leaf, edges) in paths.iter().filter_map(|path| path.split_last()) {
                csv.write_record([&*inert(&edges.join(" / ")), &inert(leaf)])?;
            }
            return csv.flush();
        }
        let spread = if self.kind == Kind::Map { "weight" } else { "ci95" };
        csv.write_record(["series", &inert(&self.x.label), &inert(&self.y.label), spread])?;
        for series in &self.series {
            let name = match series.role {
                Role::Published => format!("{} published", series.name).trim().into(),
                _ => series.name.clone(),
            };
            for datum in series.data.iter().filter(|d| d.is_finite()) {
                let x = match self.kind.categories() {
                    Some(names) => names.get(datum.x as usize).map(|n| inert(n).into()).unwrap_or_default(),
                    None => datum.x.to_string(),
                };
                let spread = datum.spread.map(|s| s.to_string()).unwrap_or_default();
                csv.write_record([&*inert(&name), &x, &datum.y.to_string(), &spread])?;
            }
        }
        csv.flush()
    }

    /// The published values of `series`.
    pub(super) fn twin_of(&self, series: &Series) -> impl Iterator<Item = &Datum> {
        self.with_role(Role::Published).filter(|twin| twin.name == series.name).flat_map(|twin| &twin.data)
    }

    pub(super) fn data(&self) -> impl Iterator<Item = &Datum> {
        self.series.iter().flat_map(|s| &s.data).filter(|d| d.is_finite())
    }

    /// The data that the axes must hold.
    pub(super) fn data_on_scale(&self) -> impl Iterator<Item = &Datum> {
        self.series.iter().filter(|s| s.role != Role::OffScale).flat_map(|s| &s.data).filter(|d| d.is_finite())
    }

    pub(super) fn with_role(&self, role: Role) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(move |s| s.role == role)
    }
}

/// The data that can be drawn, from left to right.
pub(super) fn in_order(series: &Series) -> Vec<Datum> {
    let mut data: Vec<Datum> = series.data.iter().copied().filter(Datum::is_finite).collect();
    data.sort_by(|a, b| a.x.total_cmp(&b.x));
    data
}
