//! What every format of places and tracks is read into.

use std::path::PathBuf;

use super::geometry::{System, fits_globe};
use super::names::{Label, Names};
use super::rates::Rates;
use crate::error::{Error, Result};
use crate::geometry::Point;
use crate::input::formats::label::Purpose;
use crate::input::summary::{FileSummary, Skipped};
use crate::input::table::number;
use crate::input::table::time::{DateOrder, Times};

/// The largest planar coordinate: areas and squared distances stay far from overflow.
const MAX_COORDINATE: f64 = 1e15;
const MAX_POSITIONS: usize = 100_000_000;

/// What a file says of a position besides where it is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Details<'a> {
    pub line: Option<u64>,
    pub size: Option<&'a str>,
    pub client: &'a str,
    pub date: Option<&'a str>,
    pub time: Option<&'a str>,
    /// In place of `date` and `time`, where the format leaves no doubt.
    pub seconds: Option<f64>,
    pub sequence: Option<f64>,
    /// Bits a second.
    pub rate: Option<f64>,
}

/// What a track's file says of whose its fixes are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ClientColumn {
    /// The format or the user has settled it.
    Known,
    /// A column with a name such as `id`, which may number the rows instead.
    Doubtful,
    /// No column was found, and one of the `labels` may be it.
    Unnamed,
}

/// The positions of one file, in its order, with a list for each detail that the purpose needs.
pub(crate) struct Positions {
    pub path: PathBuf,
    pub purpose: Purpose,
    pub summary: FileSummary,
    pub system: System,
    pub points: Vec<Point>,
    /// 0 where a place has none.
    pub sizes: Vec<u64>,
    /// The bytes that a size of 1 stands for.
    pub size_unit: f64,
    /// Indices into `names`.
    pub clients: Vec<u32>,
    pub names: Names,
    pub whose: ClientColumn,
    /// The other columns, while the clients are not known.
    pub labels: Vec<Label>,
    pub times: Times,
    /// The format keeps fixes in order, so that one without a time still has its place.
    pub ordered: bool,
    /// The fixes are the turns of a path that has no gaps, however far apart they are.
    pub is_continuous: bool,
    pub sequence: Vec<f64>,
    pub rates: Rates,
    pub skipped: Skipped,
    pub notes: Vec<String>,
    /// What to do about coordinates that look swapped.
    pub swap_remedy: String,
    /// How to say whether the coordinates are degrees or planar, if only their looks tell.
    pub guess_remedy: Option<String>,
    /// What `--columns` calls x and y.
    pub axes: [String; 2],
    pub first_off_globe: Option<(Option<u64>, Point)>,
}

impl Positions {
    pub fn new(summary: FileSummary, purpose: Purpose, order: Option<DateOrder>) -> Self {
        let mut times = Times::default();
        times.order = order;
        Self {
            path: summary.path.clone(),
            summary,
            purpose,
            system: System::DEGREES,
            points: Vec::new(),
            sizes: Vec::new(),
            clients: Vec::new(),
            names: Names::default(),
            whose: ClientColumn::Known,
            labels: Vec::new(),
            times,
            ordered: false,
            is_continuous: false,
            sequence: Vec::new(),
            rates: Rates::default(),
            skipped: Skipped::default(),
            notes: Vec::new(),
            swap_remedy: "are longitude and latitude swapped?".into(),
            guess_remedy: None,
            axes: Default::default(),
            first_off_globe: None,
            size_unit: 1.0,
        }
    }

    /// Another for the same file, where only its end shows which of its parts is wanted.
    pub fn sibling(&self, layout: &str) -> Self {
        let summary = FileSummary { layout: Some(layout.into()), ..self.summary.clone() };
        Self { ordered: true, ..Self::new(summary, self.purpose, self.times.order) }
    }

    pub fn push(&mut self, point: Point, details: Details) -> Result<(), String> {
        if let Some(far) = [point.x, point.y].into_iter().find(|v| !(-MAX_COORDINATE..=MAX_COORDINATE).contains(v)) {
            return Err(format!("coordinate {far:e} passes the limit of ±{MAX_COORDINATE:e}"));
        } else if self.points.len() == MAX_POSITIONS {
            return Err(format!("the file passes the limit of {MAX_POSITIONS} positions"));
        }
        if !fits_globe(point) {
            self.first_off_globe.get_or_insert((details.line, point));
        }
        if self.purpose == Purpose::Places {
            let size = details.size.filter(|cell| !number::is_missing(cell));
            self.sizes.push(size.map_or(Ok(0), |cell| number::size(cell, self.times.decimal_mark, self.size_unit))?);
        } else {
            match details.seconds {
                Some(seconds) => self.times.push_seconds(seconds),
                None => self.times.push(details.date, details.time, details.line)?,
            }
            self.clients.push(self.names.number(details.client));
            self.sequence.extend(details.sequence);
            details.rate.into_iter().for_each(|rate| self.rates.set(self.points.len(), rate));
        }
        self.points.push(point);
        Ok(())
    }

    /// As [`Self::push`], for a fix that may lack its position.
    pub fn push_or_skip(&mut self, x: Option<f64>, y: Option<f64>, details: Details) -> Result<(), String> {
        self.skipped.add("without coordinates", x.and(y).is_none().into());
        x.zip(y).map_or(Ok(()), |(x, y)| self.push(Point::new(x, y), details))
    }

    /// Gives the positions since the last call the `cell` of each label's column.
    pub fn label<T: AsRef<str>>(&mut self, cell: impl Fn(&Label) -> T) {
        self.labels.retain_mut(|label| label.fill(self.points.len(), cell(label).as_ref()));
    }

    pub fn transform(&mut self, change: impl Fn(Point) -> Point) {
        self.points.iter_mut().for_each(|point| *point = change(*point));
        let known =
            self.first_off_globe.map(|(line, point)| (line, change(point))).filter(|known| !fits_globe(known.1));
        self.first_off_globe = known.or_else(|| Some((None, *self.points.iter().find(|&&point| !fits_globe(point))?)));
    }

    /// Whether the positions are in the range of degrees only with x and y changed round.
    pub fn look_swapped(&self) -> bool {
        self.first_off_globe.is_some() && self.points.iter().all(|p| p.x.abs() <= 90.0 && p.y.abs() <= 180.0)
    }

    pub fn swap(&mut self) {
        self.transform(|point| Point::new(point.y, point.x));
    }

    /// How the file was read, with what has been skipped by now.
    pub fn summary(&self) -> FileSummary {
        FileSummary { skipped: self.skipped.clone(), ..self.summary.clone() }
    }

    pub fn error(&self, line: Option<u64>, message: String) -> Error {
        Error::Input { path: self.path.clone(), line, message }
    }
}
