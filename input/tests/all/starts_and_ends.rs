//! A service that is an end less a start or an arrival.

use crate::support::*;
use chainsim_input::Conventions;

const BOTH: &str = "column=start=start|column=end=end";

#[test]
fn an_end_without_a_date_has_the_offset_of_its_own_day() {
    for (arrival, end, minutes) in [
        ("2025-08-01 14:00 ET", "14:10 ET", 10.0),
        ("2025-01-15 14:00 Europe/Oslo", "14:10 Europe/Oslo", 10.0),
        ("2025-08-01 23:55 Australia/Sydney", "00:05 Australia/Sydney", 10.0),
        // The clocks go forward, and back.
        ("2025-03-08 23:00 ET", "04:00 ET", 240.0),
        ("2025-11-01 23:00 ET", "04:00 ET", 360.0),
        ("2025-11-02 01:50 ET", "01:10 ET", 20.0),
        ("2025-11-02 01:50 ET", "2025-11-02 01:10 ET", 20.0),
        // The end is in another zone, where it is another day.
        ("2025-08-01 01:00 UTC", "21:30 ET", 30.0),
        ("2025-08-01 23:00 ET", "03:30 UTC", 30.0),
        ("23:50", "24:10", 20.0),
        ("1899-12-30 08:00", "1900-01-01 08:00", 2880.0),
    ] {
        let text = format!("arrival,end\n{arrival},{end}\n");
        assert_eq!(
            read_with(&text, "column=end=end"),
            Ok(vec![(0.0, 60.0 * minutes, 1)]),
            "{text}"
        );
    }
    let dated = "date,arrival,end\n2025-03-08,23:00 ET,04:00 ET\n";
    assert_eq!(read_with(dated, "column=end=end"), Ok(vec![(0.0, 14_400.0, 1)]));
}

#[test]
fn the_service_is_the_end_less_the_start() {
    for (text, arrival) in [
        ("arrival,start,end\n5,20,110", 5.0),
        ("arrival (min),start,end\n1,2,3.5", 60.0),
        ("arrival,start,end\n1750000000000,1750000009000,1750000099000", 1.75e9),
        ("arrival,start_ms,end_ms\n1750000000000,1750000009000,1750000099000", 1.75e9),
        ("arrival,start,end\n2025-08-01 23:50 ET,00:10 ET,00:11:30 ET", 0.0),
        ("arrival,start,end\n23:50,23:59:30,00:01", 0.0),
        ("arrival,start,end\n2025-08-01 09:00,2025-08-04 09:00,09:01:30", 0.0),
        ("arrival,start,end\n7,2025-08-04 09:00,2025-08-04 09:01:30", 7.0),
        (
            "arrival,start date,start,end date,end\n2025-08-01 9:00,2025-08-03,23:59,2025-08-04,0:00:30",
            0.0,
        ),
    ] {
        assert_eq!(read_with(text, BOTH), Ok(vec![(arrival, 90.0, 1)]), "{text}");
    }
}

#[test]
fn odd_starts_are_told() {
    let text = "arrival,start,end\n0,,9\n1,NULL,\n2,3,7\n5,4,6\n";
    assert_eq!(read_with(text, BOTH), Ok(vec![(2.0, 4.0, 1), (5.0, 2.0, 1)]));
    assert_says(&warnings_with(text, BOTH), "2 rows with no start (first on line 2)");
    assert_says(&warnings_with(text, BOTH), "the start is before the arrival in 1 row (line 5)");
    assert_refused("arrival,start,end\n0,5,4\n", BOTH, "\"4\" is before the start");
    assert_refused(text, "column=start=start", "`--column end=end`");
    assert_refused(text, "column=start=start|column=service=end", "not both");
}

#[test]
fn a_wait_that_counts_as_service_is_warned_of() {
    let text = "arrival,began,end\n0,1,2\n";
    assert_says(&warnings_with(text, "column=end=end"), "give `--column start=began`");
    assert_eq!(warnings_with(text, "column=arrival=began|column=end=end"), "");
}

#[test]
fn stored_options_keep_their_words_and_their_order() {
    let old = "--decimal=comma --dates=dmy --column=arrival=a --column=service=b --column=end=c \
        --column=units=d --column=date=e --skip-bad-rows";
    for words in [old, "--column=start=a --column=end=b --sheet=x=1"] {
        let words = Vec::from_iter(words.split(' ').map(String::from));
        assert_eq!(Conventions::from_words(&words).unwrap().words(), words);
    }
}
