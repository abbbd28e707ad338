//! Columns of bare numbers that spell dates or times of day, as 202004130959 and 95959 do.
//!
//! Any one of them could count seconds, so a whole column is judged.

use super::written::{full_year, midnight, unpacked};

/// What a column's cells show that their values do not.
#[derive(Clone, Copy, Default)]
pub(super) struct DigitCounts {
    /// The least and the most digits before the decimal mark.
    pub digits: Option<(usize, usize)>,
    pub has_leading_zero: bool,
}

impl DigitCounts {
    pub fn add(&mut self, cell: &str, number: f64) {
        // A spreadsheet may have grouped the digits.
        let in_value = (number as u64).checked_ilog10().map_or(0, |log| log as usize + 1);
        let count = cell.bytes().take_while(u8::is_ascii_digit).count().max(in_value);
        self.digits = Some(self.digits.map_or((count, count), |(least, most)| (least.min(count), most.max(count))));
        self.has_leading_zero |= count > 1 && cell.starts_with('0');
    }
}

#[derive(Clone, Copy)]
pub(super) struct Packing {
    pub pattern: &'static str,
    /// Seconds since 1970, or since midnight if the pattern has no date.
    pub unpack: fn(f64) -> Option<f64>,
}

impl Packing {
    pub fn has_date(self) -> bool {
        self.pattern.starts_with('y')
    }
}

const SECONDS: Packing = Packing { pattern: "hhmmss", unpack: unpacked };
const MINUTES: Packing = Packing { pattern: "hhmm", unpack: |number| unpacked(number * 100.0) };
/// Seconds since 1970 with as many digits would be in 1970, 1976, or after 2030.
const DATED: [Packing; 4] = [
    Packing { pattern: "yyyymmdd", unpack: |number| dated(number, 0, false) },
    Packing { pattern: "yyyymmddhh", unpack: |number| dated(number, 2, false) },
    Packing { pattern: "yyyymmddhhmm", unpack: |number| dated(number, 4, false) },
    Packing { pattern: "yymmddhhmmss", unpack: |number| dated(number, 6, true) },
];

fn dated(number: f64, clock_digits: u32, is_short: bool) -> Option<f64> {
    let (whole, scale) = (number as i64, 10i64.pow(clock_digits));
    let (date, clock) = (whole / scale, whole % scale * (1_000_000 / scale));
    let year = if is_short { full_year(date / 10_000) } else { date / 10_000 };
    let start = midnight(year, date / 100 % 100, date % 100).filter(|_| (1900..2100).contains(&year));
    Some(start.filter(|_| number.fract() == 0.0)? + unpacked(clock as f64)?)
}

/// How `numbers` are packed, if they are. `expects_clocks` where their name or a column of dates suggests so.
pub(super) fn packing(numbers: &[f64], look: DigitCounts, expects_clocks: bool) -> Option<Packing> {
    let fits = |packing: &Packing| numbers.iter().all(|&number| (packing.unpack)(number).is_some());
    let width = look.digits.filter(|(least, most)| least == most).map(|(width, _)| width);
    if let Some(dated) = DATED.into_iter().filter(|packing| Some(packing.pattern.len()) == width).find(fits) {
        return Some(dated);
    } else if width == Some(4) && expects_clocks && look.has_leading_zero {
        return Some(MINUTES).filter(fits);
    }
    let is_short = look.digits.is_some_and(|(_, most)| (3..=4).contains(&most));
    if expects_clocks && is_short && numbers.len() >= 8 && numbers.iter().all(|n| n.fract() == 0.0) && fits(&MINUTES) {
        return Some(MINUTES);
    }
    // A steady beat that skips from 59 to 100 is that of a clock.
    let keeps_beat = |three: &&[f64]| {
        let clock = [0, 1, 2].map(|at| unpacked(three[at]).unwrap_or(f64::NAN));
        clock[1] - clock[0] == clock[2] - clock[1] && three[1] - three[0] != three[2] - three[1]
    };
    let is_likely = || match expects_clocks {
        true => width == Some(6) || numbers.iter().any(|&number| number >= 86_400.0),
        false => width == Some(6) && look.has_leading_zero,
    };
    Some(SECONDS).filter(fits).filter(|_| is_likely() || numbers.windows(3).filter(keeps_beat).nth(2).is_some())
}
