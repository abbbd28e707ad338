//! One cell as a time: the ways in which devices, programs and spreadsheets write them.

use jiff::civil::{Date, Time, date};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::fmt::temporal::Pieces;

use super::order::{DateOrder, SecondsByOrder};
use crate::input::table::number;

pub(crate) const DAY: f64 = 86_400.0;
/// A spreadsheet's day numbers from 1970 to 2100.
pub(crate) const SPREADSHEET_DAYS: std::ops::Range<f64> = 25_569.0..73_051.0;
/// How dates are spelt besides ISO 8601, with a space for any mark between the fields, by the shape of those fields:
/// `Y` is four digits, `n` one or two, and `M` a word. `y` is two digits that `--date-order ymd` makes a year.
/// Where a shape has several spellings, there is one for each [`DateOrder`].
const DATES: [(&[u8; 3], &[&str]); 10] = [
    (b"Ynn", &["%Y %m %d"]),
    (b"ynn", &["%y %m %d"]),
    (b"nnY", &["%d %m %Y", "%m %d %Y"]),
    (b"nnn", &["%d %m %y", "%m %d %y", "%y %m %d"]),
    (b"YMn", &["%Y %b %d"]),
    (b"yMn", &["%y %b %d"]),
    (b"nMY", &["%d %b %Y"]),
    (b"nMn", &["%d %b %y"]),
    (b"MnY", &["%b %d %Y"]),
    (b"Mnn", &["%b %d %y"]),
];
/// What follows the hours. They are read apart, since timetables and stopwatches count beyond 23.
const CLOCKS: [&str; 4] = [":%M:%S", ":%M", "%M%S", "%M"];
const OFFSETS: [&str; 2] = ["%z", "%:::z"];
/// Words that add nothing to a time.
const FILLERS: &str = "t at st nd rd th mon monday tue tues tuesday wed wednesday thu thur thurs thursday fri friday sat \
                       saturday sun sunday";
/// Hours east of Greenwich, for the names in RFC 2822 and those of Europe.
const ZONES: [(&str, i8); 9] = [
    ("z utc gmt wet", 0),
    ("bst cet west", 1),
    ("cest eet", 2),
    ("eest", 3),
    ("edt", -4),
    ("est cdt", -5),
    ("cst mdt", -6),
    ("mst pdt", -7),
    ("pst", -8),
];

/// What one cell may mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Stamp {
    Number(f64),
    /// Seconds since midnight, with no date.
    Clock(f64),
    /// Seconds since the full hour: `30:00.0` is what a spreadsheet leaves of a time with a fraction.
    Minutes(f64),
    Dated(SecondsByOrder),
}

/// Whether a cell is a number, a time or a date.
pub(crate) fn is_time(cell: &str) -> bool {
    stamp(cell, Some('.'), None).is_some()
}

/// Whether a cell is a date, perhaps with a time of day.
pub(crate) fn is_date(cell: &str) -> bool {
    matches!(stamp(cell, Some('.'), None), Some(Stamp::Dated(_)))
}

/// Seconds since 1970, if the cell has a date that leaves no doubt.
pub(crate) fn instant(cell: &str) -> Option<f64> {
    match stamp(cell, Some('.'), None)? {
        Stamp::Dated([a, b, c]) if a == b && b == c => Some(a),
        _ => None,
    }
}

pub(super) fn stamp(cell: &str, mark: Option<char>, order: Option<DateOrder>) -> Option<Stamp> {
    let cell = cell.trim();
    let written = || Written::parse(cell, order)?.stamp();
    let digits = cell.bytes().take_while(u8::is_ascii_digit).count();
    let is_compact = matches!(digits, 14 | 17) && (cell.starts_with("19") || cell.starts_with("20"));
    if is_compact && let Some(dated) = written() {
        return Some(dated);
    }
    match cell.contains(':') {
        true => written(),
        false => number::real(cell, mark.or(Some('.'))).ok().map(Stamp::Number).or_else(written),
    }
}

/// The midnight of a cell in a column of dates, where even a bare number is one.
pub(super) fn day(cell: &str, mark: Option<char>, order: Option<DateOrder>) -> Option<SecondsByOrder> {
    let number = match stamp(cell, mark, order)? {
        Stamp::Number(number) => number,
        _ => return Written::parse(cell.trim(), order)?.at(0.0),
    };
    let whole = number as i64;
    let of = |year, month, day| midnight(year, month, day).unwrap_or(f64::NAN);
    let (first, middle, last) = (whole / 10_000, whole / 100 % 100, whole % 100);
    let readings = match whole {
        19_000_101..21_000_000 => [of(first, middle, last); 3],
        // NMEA's ddmmyy, perhaps without its leading zero.
        10_100..1_000_000 => {
            let day_first = if number.fract() == 0.0 { of(full_year(last), middle, first) } else { f64::NAN };
            let is_day_number = SPREADSHEET_DAYS.contains(&number) && !cell.trim().starts_with('0');
            let day_number = (whole as f64 - SPREADSHEET_DAYS.start) * DAY;
            match (is_day_number, order) {
                (true, _) if day_first.is_nan() => [day_number; 3],
                // Five digits have no year in front, so that reading is free for the other meaning.
                (true, Some(DateOrder::Mdy)) => [day_number; 3],
                (true, _) => [day_first, f64::NAN, day_number],
                (false, Some(DateOrder::Mdy)) => [f64::NAN, of(full_year(last), first, middle), f64::NAN],
                (false, _) => [day_first, f64::NAN, of(full_year(first), middle, last)],
            }
        }
        _ => return None,
    };
    readings.iter().any(|reading| !reading.is_nan()).then_some(readings)
}

/// Seconds since 1970.
pub(crate) fn midnight(year: i64, month: i64, day: i64) -> Option<f64> {
    Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok().map(since_1970)
}

fn since_1970(day: Date) -> f64 {
    day.duration_since(date(1970, 1, 1)).as_secs_f64()
}

/// The year that two digits stand for, as POSIX has it.
pub(crate) fn full_year(short: i64) -> i64 {
    short + if short < 69 { 2000 } else { 1900 }
}

/// Seconds since midnight, of a time written as the number hhmmss.
pub(crate) fn unpacked(number: f64) -> Option<f64> {
    let (hours, minutes, seconds) = ((number / 1e4).floor(), (number / 100.0).floor() % 100.0, number % 100.0);
    (number >= 0.0 && hours < 24.0 && minutes < 60.0 && seconds < 60.0)
        .then(|| hours * 3600.0 + minutes * 60.0 + (seconds * 1e6).round() / 1e6)
}

/// A date, a time of day or both, in seconds.
#[derive(Default)]
struct Written {
    midnight: Option<SecondsByOrder>,
    clock: Option<f64>,
    /// Whether the clock has two fields and a fraction, as in `09:30.5`.
    ends_in_minutes: bool,
    /// East of Greenwich.
    offset: Option<f64>,
}

impl Written {
    fn parse(cell: &str, order: Option<DateOrder>) -> Option<Self> {
        // Servers' logs put brackets round a time. A zone's name in brackets only repeats the offset before it.
        let cell = cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(cell);
        let mut rest = cell.split(['[', '(']).next().filter(|text| text.len() < 80)?;
        if rest.as_bytes().get(4) == Some(&b'-')
            && let Ok(iso) = Pieces::parse(rest)
        {
            let clock = iso.time().map(|time| time.duration_since(Time::midnight()).as_secs_f64());
            let offset = iso.to_numeric_offset().map(|offset| offset.seconds().into());
            return Some(Self { midnight: Some([since_1970(iso.date()); 3]), clock, offset, ends_in_minutes: false });
        }
        // `mark` follows the date's first field. A sign begins an offset only right after the clock.
        let (mut time, mut fields, mut mark, mut follows_clock) = (Self::default(), Vec::new(), None, false);
        loop {
            rest = rest
                .trim_start_matches(|c: char| c.is_whitespace() || "/.,_:".contains(c) || c == '-' && !follows_clock);
            let Some(first) = rest.chars().next() else { break };
            let is_number = first.is_ascii_digit();
            let (word, after) = split_run(rest, if is_number { u8::is_ascii_digit } else { u8::is_ascii_alphabetic });
            // Colons are also in EXIF's 2020:04:13, and after the year in Apache's 13/Apr/2020:09:30:00.
            let is_hour = after.starts_with(':') && mark != Some(':') && (word.len() != 4 || word < "1900");
            rest = if follows_clock && "+-".contains(first) {
                time.take_offset(rest)?
            } else if is_number && time.clock.is_none() && (is_hour || fields.len() == 3) {
                follows_clock = true;
                time.take_clock(rest, word.len())?
            } else if is_number && fields.is_empty() && matches!(word.len(), 8 | 12 | 14 | 17) {
                fields.extend([&word[..4], &word[4..6], &word[6..8]]);
                &rest[8..]
            } else if !is_number && time.take_word(word, fields.len() >= 2) {
                after
            } else if word.is_empty() {
                return None;
            } else {
                (mark, follows_clock) = (mark.or(after.chars().next()), false);
                fields.push(if word.eq_ignore_ascii_case("sept") { "sep" } else { word });
                after
            };
        }
        if !fields.is_empty() {
            time.midnight = Some(midnights(fields.try_into().ok()?, mark, order)?);
        }
        Some(time)
    }

    /// Reads the clock that begins `text` with so many `digits`, and gives the rest.
    fn take_clock<'a>(&mut self, text: &'a str, digits: usize) -> Option<&'a str> {
        let has_colon = text[digits..].starts_with(':');
        let (hours, rest) = text.split_at(if has_colon { digits } else { matches!(digits, 4 | 6 | 9).then_some(2)? });
        let (clock, rest) = parse_prefix(&CLOCKS, rest)?;
        let decimals = rest.strip_prefix(['.', ',']).filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        let (decimals, rest) = split_run(decimals.unwrap_or(rest), u8::is_ascii_digit);
        let fraction = decimals.parse::<f64>().unwrap_or(0.0) / 10f64.powi(decimals.len() as i32);
        let seconds = clock.second().map_or(fraction * 60.0, |seconds| f64::from(seconds) + fraction);
        let hours = hours.parse::<f64>().ok().filter(|&hours| hours < 1e4)?;
        self.ends_in_minutes = clock.second().is_none() && !decimals.is_empty();
        self.clock = Some(hours * 3600.0 + f64::from(clock.minute()?) * 60.0 + seconds);
        Some(rest)
    }

    fn take_offset<'a>(&mut self, text: &'a str) -> Option<&'a str> {
        let (offset, rest) = text.split_at(1 + split_run(&text[1..], |&b| b.is_ascii_digit() || b == b':').0.len());
        // `GMT+1` has no leading zero.
        let zero = if split_run(&offset[1..], u8::is_ascii_digit).0.len() == 1 { "0" } else { "" };
        let padded = [&offset[..1], zero, &offset[1..]].concat();
        let (parsed, _) = parse_prefix(&OFFSETS, &padded).filter(|(_, left)| left.is_empty())?;
        self.offset = Some(parsed.offset()?.seconds().into());
        Some(rest)
    }

    /// Takes any word that is no field of the date.
    fn take_word(&mut self, word: &str, has_month: bool) -> bool {
        let is = |other: &str| word.eq_ignore_ascii_case(other);
        if let Some(clock) = self.clock.as_mut().filter(|clock| **clock < 13.0 * 3600.0 && (is("am") || is("pm"))) {
            *clock = *clock % (DAY / 2.0) + if is("pm") { DAY / 2.0 } else { 0.0 };
        } else if let Some((_, hours)) = ZONES.iter().find(|(names, _)| names.split(' ').any(is)) {
            // In `+0100 BST` the offset has the say, and so any name may follow one.
            self.offset.get_or_insert(f64::from(*hours) * 3600.0);
        } else {
            return FILLERS.split(' ').any(is) || has_month && self.offset.is_some() && (3..=5).contains(&word.len());
        }
        true
    }

    fn stamp(&self) -> Option<Stamp> {
        Some(match (self.midnight, self.offset) {
            (Some(_), _) => Stamp::Dated(self.at(self.clock.unwrap_or(0.0))?),
            // Only with a zone or a date is it ISO 8601's fraction of a minute.
            (None, None) if self.ends_in_minutes => Stamp::Minutes(self.clock? / 60.0),
            (None, offset) => Stamp::Clock(self.clock? - offset.unwrap_or(0.0)),
        })
    }

    /// The instant so many seconds into the date.
    fn at(&self, clock: f64) -> Option<SecondsByOrder> {
        (clock < 2.0 * DAY).then_some(self.midnight?.map(|midnight| midnight + (clock - self.offset.unwrap_or(0.0))))
    }
}

/// The start of the date that has these `fields`, with `mark` after the first; `None` if no order makes it a date.
fn midnights(fields: [&str; 3], mark: Option<char>, order: Option<DateOrder>) -> Option<SecondsByOrder> {
    let mut shape = fields.map(|field| match field.len() {
        _ if !field.starts_with(|c: char| c.is_ascii_digit()) => b'M',
        1 | 2 => b'n',
        4 => b'Y',
        _ => b'?',
    });
    if shape[0] == b'n' && fields[0].len() == 2 && order == Some(DateOrder::Ymd) && shape[2] == b'n' {
        shape[0] = b'y';
    }
    let (text, (_, spellings)) = (fields.join(" "), DATES.iter().find(|(known, _)| **known == shape)?);
    let read = |order: usize| {
        let spelling = *spellings.get(order)?;
        let parse = |spelling: &str| Date::strptime(spelling, &text).ok();
        let has_whole_year = fields[2].len() > 1 || !spelling.ends_with("%y");
        let with_full_month = || shape.contains(&b'M').then(|| parse(&spelling.replace("%b", "%B")))?;
        parse(spelling).or_else(with_full_month).filter(|_| has_whole_year).map(since_1970)
    };
    // Where dates are written with dots, the day comes first. A year of two digits comes first only as in 20-04-13.
    let readings = match spellings.len() == 1 || mark == Some('.') && order.is_none() {
        true => [read(0); 3],
        false => [read(0), read(1), (mark == Some('-') && text.len() == 8).then(|| read(2)).flatten()],
    };
    readings.iter().any(Option::is_some).then(|| readings.map(|reading| reading.unwrap_or(f64::NAN)))
}

/// What the first of `spellings` that fits makes of the start of `text`, and the rest.
fn parse_prefix<'a>(spellings: &[&str], text: &'a str) -> Option<(BrokenDownTime, &'a str)> {
    let (parsed, length) = spellings.iter().find_map(|spelling| BrokenDownTime::parse_prefix(spelling, text).ok())?;
    Some((parsed, &text[length..]))
}

/// The ASCII characters at the start of `text` that are `wanted`, and the rest.
fn split_run(text: &str, wanted: fn(&u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().take_while(wanted).count())
}
