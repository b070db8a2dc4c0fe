//! The rates and the dispersion that are found in job logs.

use super::data::{DAY, HOUR, fit_rows, fit_times, poisson, stamp};
use crate::support::{Desk, assert_near};
use chainsim::studies::Fitting;

/// Evenly spaced arrivals, so many in each hour. Day 0 is a Wednesday.
fn regular(days: usize, count: impl Fn(usize, usize) -> usize) -> Vec<f64> {
    let of_hour = |hour: usize| {
        let count = count(hour / 24, hour % 24);
        (0..count).map(move |index| (hour as f64 + (index as f64 + 0.5) / count as f64) * HOUR)
    };
    (0..24 * days).flat_map(of_hour).collect()
}

/// Open from 8:00 to 18:00 and busier from noon, with half as many on Saturday, and closed on Sunday.
fn shop(day: usize, hour: usize) -> usize {
    let by_hour = match hour {
        8..12 => 2,
        12..18 => 5,
        _ => 0,
    };
    by_hour * [2, 2, 2, 1, 0, 2, 2][day % 7]
}

#[test]
fn partial_days_and_a_holiday_do_not_lower_the_rates() {
    let mut times = regular(24, |day, hour| if day == 8 { 0 } else { shop(day, hour) });
    times.retain(|time| (13.5 * HOUR..23.0 * DAY + 14.5 * HOUR).contains(time));
    let fitted = fit_times(&times);
    let arrivals = fitted.arrivals();
    for (found, expected) in
        arrivals.by_weekday().unwrap().into_iter().zip([76, 76, 76, 76, 76, 38, 0])
    {
        assert_near(found, expected.into(), 0.005);
    }
    let by_hour = arrivals.by_hour().unwrap();
    assert_near(by_hour[9], 2.0 * 11.0 / 7.0, 0.005);
    assert_near(by_hour[14], 5.0 * 11.0 / 7.0, 0.005);
    assert_eq!(by_hour[18], 0.0);
    assert!(fitted.warnings().len() == 1 && fitted.warnings()[0].contains("1 day (2025-01-09)"));
    assert!(fitted.service().is_none() && fitted.to_string().contains("vary less than Poisson's"));
}

#[test]
fn the_dispersion_is_pearsons_statistic_over_its_degrees_of_freedom() {
    // Dates alone. Each weekday has 10 and then 30, so 14 terms of 10²/20 have 7 degrees of freedom.
    let rows = (0..14).flat_map(|day| {
        vec![stamp(f64::from(day) * DAY)[..10].to_owned(); if day < 7 { 10 } else { 30 }]
    });
    let fitted = fit_rows("arrival", rows);
    let arrivals = fitted.arrivals();
    assert_near(arrivals.dispersion(), 10.0, 1e-9);
    assert_near(arrivals.factor_deviation(), (9.0_f64 / 20.0).sqrt(), 1e-3);
    assert_near(arrivals.rate(), 20.0 / 24.0, 1e-9);
    assert!(arrivals.is_overdispersed() && arrivals.by_hour().is_none());
}

#[test]
fn poisson_arrivals_are_seldom_said_to_vary_more() {
    let mut overdispersed = 0;
    let mut warned = 0;
    for seed in 0..200 {
        let (days, busyness) = [(45, 0.01), (45, 0.15), (11, 0.3)][seed as usize % 3];
        let fitted = fit_times(&poisson(seed, days, |day, hour| busyness * shop(day, hour) as f64));
        overdispersed += u32::from(fitted.arrivals().is_overdispersed());
        warned += fitted.warnings().len();
    }
    assert!((3..=18).contains(&overdispersed) && warned <= 5, "{overdispersed} {warned}");
}

#[test]
fn batches_and_growth_get_their_warnings() {
    let batches = poisson(1, 30, |_, _| 0.5).into_iter().flat_map(|time| [time; 3]);
    let fitted = fit_times(&Vec::from_iter(batches));
    assert!(fitted.warnings()[0].contains("batches or bursts"), "{fitted}");
    let fitted = fit_times(&poisson(1, 100, |day, _| 0.5 + day as f64 / 100.0));
    assert!(fitted.warnings()[0].contains("trend: their counts rise"), "{fitted}");
}

#[test]
fn hours_are_those_on_the_clock_of_the_log_across_summer_time() {
    let row = |day: u32| {
        let zone = if day < 88 { "+01:00" } else { "+02:00" };
        format!("{}{zone}", stamp(f64::from(day) * DAY + 9.0 * HOUR + f64::from(day)))
    };
    let by_hour = fit_rows("arrival", (70..112).map(row)).arrivals().by_hour().unwrap();
    assert_near(by_hour[9], 1.0, 1e-9);
}

#[test]
fn plain_numbers_get_one_rate_unless_they_are_given_a_unit() {
    let desk = Desk::new();
    let times = poisson(1, 20, |_, hour| if hour < 12 { 2.0 } else { 6.0 });
    let rows = String::from_iter(times.iter().map(|time| format!("{},3\n", time / 60.0)));
    desk.write("log.csv", format!("arrival,service\n{rows}"));
    let plain = desk.run("fit --input log.csv --json").json();
    assert!(plain["arrivals"]["by_hour"].is_null() && plain["rust"] == "3.0");
    assert_near(plain["arrivals"]["rate"].as_f64(), 4.0 / 60.0, 0.05);
    let timed = desk.run("fit --input log.csv --json --time-unit minutes --report a.html").json();
    assert_near(timed["arrivals"]["by_hour"][15].as_f64(), 6.0, 0.25);
    let page = String::from_utf8(desk.read("a.html")).unwrap();
    assert!(page.contains("The count of each day") && page.contains("The rate by the hour"));
}

#[test]
fn a_job_that_was_never_served_has_arrived_all_the_same() {
    let desk = Desk::new();
    desk.write("log.csv", "in,from,to\n9:00,9:05,9:15\n9:10,,\n9:20,9:20,9:50\n9:30,9:50,\n");
    let file = Fitting::new(desk.path("log.csv")).column("arrival", "in").column("start", "from");
    let fitted = file.column("end", "to").skip_bad_rows().time_unit("minutes").job_log().unwrap();
    let text = fitted.to_string();
    assert!(
        text.starts_with("4 arrivals")
            && text.contains("2 values of the service time, in minutes: mean 20,"),
        "{text}"
    );
}

#[test]
fn a_log_without_a_rate_is_refused() {
    let desk = Desk::new();
    desk.write("once.csv", "arrival\n5\n5\n");
    desk.run("fit --input once.csv").assert_refused("all jobs arrive at one time");
    desk.write("long.csv", "arrival (days)\n0\n1e15\n");
    desk.run("fit --input long.csv").assert_refused("over 200 years");
}
