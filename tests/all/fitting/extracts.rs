//! Logs that begin or end while jobs are in progress.

use super::data::{DAY, HOUR, fit_rows, fit_times, stamp};
use crate::support::{Desk, assert_near};
use chainsim::studies::LogFit;
use serde_json::Value;

/// A patient comes every hour for 150 days. They stay 1, 2, 3 and 18 days in turn, so 6 on average.
fn patients() -> impl Iterator<Item = (f64, f64)> {
    (0..150 * 24).map(|hour| {
        let arrival = (hour as f64 + 0.5) * HOUR;
        (arrival, arrival + [1.0, 2.0, 3.0, 18.0][hour % 4] * DAY)
    })
}

fn fit_patients(is_listed: impl Fn(f64, f64) -> bool) -> LogFit {
    let listed = patients().filter(|&(arrival, end)| is_listed(arrival, end));
    let row = |(arrival, end): (f64, f64)| format!("{},{}", stamp(arrival), (end - arrival) / DAY);
    fit_rows("arrival,service (days)", listed.map(row))
}

#[track_caller]
fn assert_unbiased(fitted: &LogFit) {
    let json: Value = serde_json::from_str(&fitted.to_json()).unwrap();
    assert_near(fitted.arrivals().rate(), 1.0, 0.002);
    assert_near(json["values"]["mean"].as_f64(), 6.0 * 24.0, 0.002);
    assert!(!fitted.arrivals().is_overdispersed());
}

#[test]
fn jobs_in_progress_at_the_start_are_left_out() {
    let fitted = fit_patients(|_, end| end >= 31.0 * DAY);
    assert_unbiased(&fitted);
    // By Little's law, 24 a day for 6 days are in progress.
    let warning = &fitted.warnings()[0];
    assert!(
        warning.contains("before 2025-02-01 00:30") && warning.contains("144 jobs"),
        "{warning}"
    );
    assert!(!fitted.to_string().contains("still in progress at its end"));
}

#[test]
fn the_thin_end_of_an_extract_by_discharge_is_left_out() {
    let fitted = fit_patients(|_, end| (31.0 * DAY..120.0 * DAY).contains(&end));
    assert_unbiased(&fitted);
    // The last end is on 30 April at 23:30, and the longest stay is 18 days.
    assert!(fitted.warnings()[1].contains("from 2025-04-12 23:30 on"), "{fitted}");
}

#[test]
fn a_log_by_arrival_is_fitted_whole() {
    let text = fit_patients(|_, _| true).to_string();
    assert!(text.starts_with("3600 arrivals") && !text.contains("in progress"), "{text}");
}

#[test]
fn empty_days_at_the_start_of_bare_arrivals_get_a_hint() {
    let early = [0.0, 3.0 * DAY, 7.0 * DAY].into_iter();
    let later = patients().map(|(arrival, _)| arrival + 9.0 * DAY);
    let text = fit_times(&Vec::from_iter(early.chain(later))).to_string();
    assert!(text.contains("already in progress") && text.contains("--column end=NAME"), "{text}");
}

#[test]
fn a_job_without_an_end_is_an_arrival_and_hides_no_bad_row() {
    let desk = Desk::new();
    let log = "arrival,out\n0,4\n1,\n2,4\n3,NULL\n";
    desk.write("open.csv", log);
    desk.write("bad.csv", format!("{log}5,4\n"));
    let json = desk.run("fit --input open.csv --column end=out --json").json();
    assert!(json["arrivals"]["count"] == 4 && json["values"]["mean"] == 3.0, "{json}");
    assert!(json["warnings"].to_string().contains("2 jobs without an end (first on line 3)"));

    desk.run("fit --input bad.csv --column end=out").assert_refused("is before the arrival");
    let json = desk.run("fit --input bad.csv --column end=out --skip-bad-rows --json").json();
    assert!(json["warnings"].to_string().contains("1 row that cannot be read (line 6"), "{json}");

    let replay = "run replay --input bad.csv --column end=out";
    desk.run(replay).assert_refused("so the job has not ended");
    let warnings = desk.run(&format!("{replay} --skip-bad-rows --json")).json().to_string();
    assert!(warnings.contains("1 row that cannot be read (line 6"), "{warnings}");
    assert!(warnings.contains("2 rows with a job that has not ended"), "{warnings}");
}
