//! The jobs of a log that were present, as observed values.

use crate::support::{Desk, assert_near};
use chainsim::studies::Findings;
use chainsim::*;

/// In hours. It observes the mean, the median and the greatest number present.
fn ward() -> Model {
    let model = Model::new("ward", "", |parameters| {
        parameters.fitted_arrivals()?;
        Watched::new("present", 1.0);
        result("median", || 1.0);
        result("most", || 1.0);
        Ok(())
    });
    model.input("A log").time_unit("hours").observed_from(|parameters, observed| {
        observed.jobs_present(parameters, "mean_present", &[("median", 0.5), ("most", 1.0)])
    })
}

/// From Wednesday 4 March 2026 to Sunday the 15th, a job holds as many units as the date says from 6:00 to 22:00.
fn dated_log(zone: &str) -> String {
    let rows = (4..=15).map(|day| format!("2026-03-{day:02}T06:00:00{zone},16 h,{day}\n"));
    format!("arrival,service,units\n{}", String::from_iter(rows))
}

fn study(model: Model, log: &str, zero: Option<&str>) -> Findings {
    let desk = Desk::new();
    desk.write("log.csv", log);
    let study = model.study(2).input(desk.path("log.csv")).period(24.0);
    zero.into_iter().fold(study, |study, zero| study.observed_zero(zero)).run().unwrap()
}

#[track_caller]
fn assert_observed(findings: &Findings, expected: [f64; 3]) {
    let validation = findings.validation().unwrap_or_else(|| panic!("{findings}"));
    for (name, expected) in ["mean_present", "median", "most"].into_iter().zip(expected) {
        assert_near(validation.result(name).unwrap().observed, expected, 1e-9);
    }
}

fn has_warning(findings: &Findings, part: &str) -> bool {
    findings.warnings().iter().any(|warning| warning.contains(part))
}

#[test]
fn dates_count_from_the_monday_before_on_the_clock_of_the_log() {
    for zone in ["", "+09:00", "-05:00"] {
        // From Thursday the 5th to the end of Sunday the 8th. Of 96 hours, 32 have nobody and 16 have 5 units.
        let findings = study(ward().warm_up(72.0).until(168.0), &dated_log(zone), None);
        assert_observed(&findings, [6.5 * 16.0 / 24.0, 5.0, 8.0]);
        let periods = &findings.validation().unwrap().curve("mean_present").unwrap().periods;
        assert_eq!(periods.len(), 4);
        for (period, date) in periods.iter().zip([5.0, 6.0, 7.0, 8.0]) {
            assert_eq!(period.from, 24.0 * (date - 2.0));
            assert_near(period.check.observed, date * 16.0 / 24.0, 1e-9);
        }
        let text = findings.to_string();
        assert!(text.contains("from time 72 to 168 (2026-03-05 to 2026-03-09)"), "{text}");
        assert!(!text.contains("--period") && !text.contains("leaves out"), "{text}");
    }
}

#[test]
fn unix_times_and_plain_numbers_are_placed_too() {
    // 2026-03-02 is 20,514 days after the start of 1970.
    for per_second in [1_u64, 1000] {
        let row = |day: u64| {
            let arrival = ((20_514 + day) * 86_400 + 6 * 3600) * per_second;
            format!("{arrival},{}\n", 16 * 3600 * per_second)
        };
        let log = format!("arrival,service\n{}", String::from_iter((2..14).map(row)));
        let findings = study(ward().warm_up(48.0).until(60.0), &log, None);
        assert_observed(&findings, [0.5, 0.0, 1.0]);
    }
    // Two are present for the first of every four hours, and one for the rest.
    let rows = (0..20).map(|index| format!("{},5\n", 4 * index));
    let log = format!("arrival,service\n{}", String::from_iter(rows));
    assert_observed(&study(ward().warm_up(4.0).until(80.0), &log, None), [1.25, 1.0, 2.0]);
}

#[test]
fn a_stated_date_moves_time_zero() {
    let two_days = || ward().until(48.0);
    let monday = study(two_days(), &dated_log(""), Some("2026-03-09"));
    assert_observed(&monday, [9.5 * 16.0 / 24.0, 9.0, 10.0]);
    assert!(!has_warning(&monday, "out of step"));
    let tuesday = study(two_days(), &dated_log(""), Some("2026-03-10"));
    assert_observed(&tuesday, [10.5 * 16.0 / 24.0, 10.0, 11.0]);
    assert!(has_warning(&tuesday, "out of step"));
}

#[test]
fn a_log_that_does_not_cover_the_runs_gives_a_warning_and_no_values() {
    let log = dated_log("");
    let longer = study(ward().warm_up(72.0).until(504.0), &log, None);
    let spans = "the log goes from time 48 to 336 (2026-03-04 to 2026-03-16), but the runs count from time 72 to 504";
    assert!(longer.validation().is_none() && has_warning(&longer, spans), "{longer}");
    let earlier = study(ward().until(336.0), &log, Some("2026-02-23"));
    assert!(earlier.validation().is_none() && has_warning(&earlier, "does not cover"));
    let endless = study(ward(), &log, None);
    assert!(endless.validation().is_none() && has_warning(&endless, "`--until`"));
}

#[test]
fn jobs_that_were_in_progress_count_as_present_but_do_not_begin_the_log() {
    // A job comes every hour and stays 2, 4, .. 1000 hours by turns in a shuffled order. The extract begins on
    // Monday 2 March 2026, and lists all who were there then or came later.
    let jobs =
        Vec::from_iter((-1000..3000_i64).map(|hour| (hour, 2 + 2 * (hour * 187).rem_euclid(500))));
    let row = |&(hour, stay): &(i64, i64)| {
        format!("{},{}\n", (20_514 * 24 + hour) * 3600 + 1800, stay * 3600)
    };
    let rows = jobs.iter().filter(|(hour, stay)| hour + stay >= 0).map(row);
    let log = format!("arrival,service\n{}", String::from_iter(rows));
    let findings = study(ward().warm_up(168.0).until(668.0), &log, None);
    // By Little's law. Counted from the first row of the file, the mean would be under a third of that.
    assert_near(
        findings.validation().unwrap().result("mean_present").unwrap().observed,
        501.0,
        1e-9,
    );
}
