//! A track's column of bandwidths.

use crate::input::table::number::{self, shown};
use crate::input::table::unit;
use crate::units::Bandwidth;

const MAX_BITS_PER_SECOND: f64 = 1e15;
const REMEDY: &str = "or give --columns bandwidth=none";

/// The bits a second that 1 stands for under a name such as `bandwidth (kbps)` or `rate_mbit_s`; none if it does not say.
pub(super) fn unit_of(column: &str) -> Result<Option<f64>, String> {
    let parse =
        |unit: &str| format!("1{unit}").parse::<Bandwidth>().ok().map(|rate| rate.0).filter(|_| !unit.is_empty());
    if let Some((_, bracketed)) = column.split_once(['(', '[']).filter(|(stem, _)| !stem.is_empty()) {
        let unknown =
            || format!("the unit of the column {} is unknown; write (kbps) or (MB/s), {REMEDY}", shown(column));
        return parse(&bracketed.trim_end_matches([')', ']', ' ']).replace(' ', "")).map(Some).ok_or_else(unknown);
    }
    let mut parts: Vec<&str> = column.split(['_', ' ', '-', '.', '/']).filter(|&part| part != "per").collect();
    let per_second = parts.pop_if(|last| ["s", "sec", "second"].contains(last)).map_or("", |_| "/s");
    let last = parts.last().copied().unwrap_or_default();
    Ok([last].into_iter().chain(unit::words(last).pop()).find_map(|word| parse(&format!("{word}{per_second}"))))
}

#[derive(Default)]
pub(crate) struct Rates {
    column: String,
    unit: Option<f64>,
    has_bare_numbers: bool,
    /// For each fix up to the last that has a cell; NaN where that is empty.
    bits_a_second: Vec<f64>,
}

impl Rates {
    pub(super) fn name(&mut self, column: &str) -> Result<(), String> {
        if self.column != column {
            (self.column, self.unit) = (column.into(), unit_of(column)?);
        }
        Ok(())
    }

    /// Reads `cell`, which must be sound even in a row that is no fix.
    pub(super) fn read(&mut self, cell: &str, mark: Option<char>) -> Result<f64, String> {
        if number::is_missing(cell) {
            return Ok(f64::NAN);
        }
        let bare = number::real(cell, mark).map(|number| number * self.unit.unwrap_or(1.0));
        self.has_bare_numbers |= bare.is_ok();
        let rate = bare
            .ok()
            .or_else(|| Some(cell.parse::<Bandwidth>().ok().filter(|_| cell.contains(char::is_alphabetic))?.0));
        rate.filter(|rate| (0.0..=MAX_BITS_PER_SECOND).contains(rate)).ok_or_else(|| {
            format!(
                "the bandwidth {} is no rate; write a number from 0 up or a rate such as 2Mbps, {REMEDY}",
                shown(cell)
            )
        })
    }

    pub(super) fn set(&mut self, fix: usize, rate: f64) {
        self.bits_a_second.resize(fix, f64::NAN);
        self.bits_a_second.push(rate);
    }

    /// NaN if the fix has none.
    pub fn of(&self, fix: usize) -> f64 {
        self.bits_a_second.get(fix).copied().unwrap_or(f64::NAN)
    }

    /// What the user should know, if the file has so many `fixes`.
    pub fn notes(&self, fixes: usize) -> Vec<String> {
        let (column, lacking) = (shown(&self.column), (0..fixes).filter(|&fix| self.of(fix).is_nan()).count());
        let bare =
            format!("the column {column} is read as bits a second; for another unit, name it as in `bandwidth (kbps)`");
        let gaps = format!("the column {column} is empty at {lacking} of {fixes} fixes, where --bandwidth holds");
        let notes = [
            (self.has_bare_numbers && self.unit.is_none(), bare),
            (lacking > 0 && !self.bits_a_second.is_empty(), gaps),
        ];
        notes.into_iter().filter_map(|(applies, note)| applies.then_some(note)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_the_unit_in_any_dress() {
        for name in ["bandwidth (kbps)", "Bandwidth [kbit / s]", "bandwidth_kbps", "bandwidthKbps", "rate_kbit_per_s"] {
            assert_eq!(unit_of(name), Ok(Some(1e3)), "{name}");
        }
        assert_eq!(["bandwidth (MB/s)", "bandwidth_MBps"].map(unit_of), [Ok(Some(8e6)), Ok(Some(8e6))]);
        assert_eq!(["bandwidth", "bandwidth_class", ""].map(unit_of), [Ok(None), Ok(None), Ok(None)]);
        assert!(unit_of("bandwidth (MHz)").is_err());
    }
}
