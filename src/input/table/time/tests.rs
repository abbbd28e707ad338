use super::*;

/// Each cell may be `date|time`, or `date|` alone.
fn clock(name: &str, cells: &[&str], order: Option<DateOrder>) -> Result<Clock, String> {
    let mut times = Times { order, ..Times::default() };
    times.name(name);
    for cell in cells {
        let (date, time) = cell.split_once('|').map_or((None, *cell), |(date, time)| (Some(date), time));
        times.push(date, Some(time).filter(|time| !time.is_empty()), None)?;
    }
    times.settle().map_err(|(_, cause)| cause)
}

fn settled(cells: &[&str], order: Option<DateOrder>) -> Result<Vec<f64>, String> {
    clock("time", cells, order).map(|clock| clock.seconds)
}

fn assert_agree_with_jiff(spellings: &[&str], offset: i32, step: i64) {
    let instants: Vec<_> = (0..400).map(|n| jiff::Timestamp::from_second(1_586_736_000 + n * step).unwrap()).collect();
    let expected: Vec<f64> = instants.iter().map(|instant| instant.as_second() as f64).collect();
    let zone = jiff::tz::Offset::from_seconds(offset).unwrap().to_time_zone();
    for spelling in spellings {
        let cells: Vec<_> =
            instants.iter().map(|t| t.to_zoned_datetime(zone.clone()).strftime(spelling).to_string()).collect();
        let read = settled(&cells.iter().map(String::as_str).collect::<Vec<_>>(), None);
        assert_eq!(read.as_ref(), Ok(&expected), "{spelling}");
    }
}

#[test]
fn every_spelling_of_an_instant_agrees_with_jiff() {
    let spellings = [
        "%Y-%m-%dT%H:%M:%SZ",
        "%Y-%m-%d %H:%M:%S.000 UTC",
        "%Y/%m/%d %H:%M:%S",
        "%Y%m%dT%H%M%SZ",
        "%Y%m%d%H%M%S",
        "%Y%m%d%H%M%S.0",
        "%Y%m%d%H%M%S000",
        "%y%m%d%H%M%S",
        "%Y:%m:%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S",
        "%d/%m/%Y %H:%M:%S",
        "%H:%M:%S %d-%m-%Y",
        "%-m/%-d/%y %-I:%M:%S %p",
        "%d-%b-%y %H:%M:%S",
        "%B %-d, %Y %I:%M:%S %p",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%a %b %e %H:%M:%S %Y",
        "%A, %-d %B %Y at %H:%M:%S",
        "%Y-%m-%d %H:%M:%S,000",
        "%Y-%m-%d_%H%M%S",
        "%d.%m.%y %H:%M:%S.0000000000",
        "%s",
        "%s000",
        "%s000000",
        "%s,0",
        "%Y%m%d|%H%M%S",
        "%Y%m%d|%-H%M%S",
        "%Y-%m-%d 00:00:00|%H:%M:%S",
        "%Y-%m-%d|1899-12-30 %H:%M:%S",
    ];
    assert_agree_with_jiff(&spellings, 0, 987_654);
    let zoned = [
        "%Y-%m-%dT%H:%M:%S%:z",
        "%Y-%m-%d %H:%M:%S %z",
        "%Y-%m-%d %H:%M:%S %z BST",
        "%Y-%m-%d %H:%M:%S %z NST",
        "%d/%b/%Y:%H:%M:%S %z",
        "%d/%m/%Y %H:%M:%S UTC-3:30",
        "[%d/%b/%Y:%H:%M:%S %z]",
        "%a %b %d %H:%M:%S %z %Y",
        "%a %b %d %H:%M:%S %z NST %Y",
        "%a %b %d %Y %H:%M:%S GMT%z (local)",
    ];
    assert_agree_with_jiff(&zoned, -12_600, 987_654);
    assert_agree_with_jiff(
        &["%Y%m%d%H%M", "%Y%m%dT%H%MZ", "%Y%m%d|%H%M", "%Y%m%d|%-H%M", "%Y-%m-%dT%H:%M.0Z"],
        0,
        60 * 1237,
    );
    assert_agree_with_jiff(&["%Y%m%d%H"], 0, 6 * 3600);
    assert_agree_with_jiff(&["%Y%m%d", "%Y%m%d|"], 0, 86_400);
}

#[test]
fn a_year_of_two_digits_is_at_the_end_that_keeps_the_days_together() {
    let spellings = ["%y-%m-%d %H:%M:%S", "%d-%m-%y %H:%M:%S", "%d%m%y|%H%M%S.00", "%-d%m%y|%H:%M:%S", "%y%m%d|%H%M%S"];
    assert_agree_with_jiff(&spellings, 0, 6001);
    let one_day = clock("time", &["20-04-13 09:00", "20-04-13 10:00"], None).unwrap();
    assert!(one_day.seconds[0] == 1_586_768_400.0 && one_day.notes[0].contains("ymd"));
    assert!(settled(&["20-04-13", "22-04-14"], None).unwrap_err().contains("ymd"));
    assert_eq!(settled(&["20/04/13"], Some(DateOrder::Ymd)), settled(&["2020-04-13"], None));
}

#[test]
fn a_fraction_belongs_to_the_last_field() {
    let cells = ["20200413095959.5", "2020-04-13T09:30.5Z", "09:30.5Z", "30:00.5"];
    let seconds = cells.map(|cell| settled(&[cell], None).unwrap()[0] % DAY);
    assert_eq!(seconds, [35_999.5, 34_230.0, 34_230.0, 1800.5]);
    assert_eq!(settled(&["202,004,130,959"], None), settled(&["2020-04-13 09:59"], None));
    assert!(settled(&["2020-04-13|30:00.0"], None).unwrap_err().contains("hours"));
}

#[test]
fn a_day_number_is_a_date_in_a_column_of_dates() {
    let expected = settled(&["2020-04-13 06:00", "2020-04-14 12:00"], None);
    for cells in [["43934.25|", "43935.5|"], ["43934|06:00", "43935|12:00"], ["43934|0.25", "43935|0.5"]] {
        assert_eq!(settled(&cells, None), expected, "{cells:?}");
    }
    // Both would be dates as ddmmyy too, a year apart.
    assert_eq!(
        settled(&["41220|06:00", "41221|06:00"], None),
        settled(&["2012-11-07 06:00", "2012-11-08 06:00"], None)
    );
}

#[test]
fn numbers_are_a_clock_only_if_they_behave_like_one() {
    let span = |name, numbers: Vec<u32>| {
        let cells: Vec<_> = numbers.iter().map(u32::to_string).collect();
        let seconds = clock(name, &cells.iter().map(String::as_str).collect::<Vec<_>>(), None).unwrap().seconds;
        seconds[seconds.len() - 1] - seconds[0]
    };
    assert_eq!(span("time", (0..20).map(|n| 120_000 + n / 4 * 100 + n % 4 * 15).collect()), 19.0 * 15.0);
    assert_eq!(span("time", (0..20).map(|n| 120_000 + n * 50).collect()), 19.0 * 50.0);
    assert_eq!([span("Time (24h)", vec![0, 2]), span("Time (24h)", vec![95_959, 100_000])], [2.0, 1.0]);
}

#[test]
fn a_doubtful_date_needs_the_flag_or_a_telling_neighbour() {
    for cell in ["03/04/2020", "03-04-20"] {
        assert!(settled(&[cell], None).unwrap_err().contains("--date-order"));
    }
    assert_eq!(settled(&["03/04/2020"], Some(DateOrder::Mdy)), settled(&["2020-03-04"], None));
    assert_eq!(settled(&["03/04/2020", "13/04/2020"], None), settled(&["2020-04-03", "2020-04-13"], None));
    assert!(settled(&["13/04/2020", "04/13/2020"], None).unwrap_err().contains("different orders"));
    assert!(settled(&["13/04/2020"], Some(DateOrder::Mdy)).is_err());
}

#[test]
fn impossible_times_are_refused() {
    let cells = ["2021-02-29", "2020-01-01 10:61", "soon", "2020-01", "13:00 pm", "1:2:3:4", "2020-01-01T10:00+99"];
    for cell in cells.into_iter().chain(["10:00 XYZ", "never|10:00", "2020:13:01 10:00:00"]) {
        assert!(settled(&[cell], None).is_err(), "{cell}");
    }
    assert!(clock("time (fortnights)", &["2"], None).err().unwrap().contains("unit"));
    assert!(clock("time (Brasilia)", &["10:00"], None).is_ok());
}
