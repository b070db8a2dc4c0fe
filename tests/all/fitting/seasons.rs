//! Logs whose months differ.

use super::data::{fit_times, poisson};
use crate::support::assert_near;
use serde_json::Value;

/// The text and the JSON of the arrivals, for a log of 12 a day, and 18 on the days that are busy.
fn fit(days: usize, is_busy: fn(usize) -> bool) -> (String, Value) {
    let fitted = fit_times(&poisson(1, days, |day, _| if is_busy(day) { 0.75 } else { 0.5 }));
    let mut json: Value = serde_json::from_str(&fitted.to_json()).unwrap();
    (fitted.to_string(), json["arrivals"].take())
}

/// January and February.
fn is_winter(day: usize) -> bool {
    day % 365 < 59
}

#[test]
fn two_years_show_a_season_and_one_suggests_it() {
    let (text, json) = fit(730, is_winter);
    assert_eq!(json["season"], "repeated");
    // Three standard errors of about 1,100 and 740 arrivals.
    assert_near(json["by_month"][0].as_f64(), 18.0, 0.09);
    assert_near(json["by_month"][7].as_f64(), 12.0, 0.11);
    assert!(text.contains("have a season") && text.contains("does not draw"), "{text}");
    assert!(text.contains("Arrivals per day, by the month"));
    let is_summer = |day| (120..243).contains(&day);
    assert!(fit(365, is_summer).0.contains("may have a season"));
    assert!(fit(300, is_winter).1["by_month"].is_null());
}

#[test]
fn a_single_busy_spring_is_no_season() {
    assert_eq!(fit(730, |day| (424..516).contains(&day)).1["season"], "none");
}

#[test]
fn even_months_are_in_the_json_alone() {
    let (text, json) = fit(730, |_| false);
    assert_eq!(json["season"], "none");
    assert_near(json["by_month"][0].as_f64(), 12.0, 0.11);
    assert!(!text.contains("month"), "{text}");
}
