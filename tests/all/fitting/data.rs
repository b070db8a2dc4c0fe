//! Samples and logs for the tests of `fit`.

use crate::support::Desk;
use chainsim::stats::Generator;
use chainsim::studies::{Family, FamilyFit, Fitting, LogFit, ValueFit};

pub(super) const HOUR: f64 = 3600.0;
pub(super) const DAY: f64 = 24.0 * HOUR;

pub(super) fn sample(size: usize, mut draw: impl FnMut(&mut Generator) -> f64) -> Vec<f64> {
    let mut random = Generator::new(1, "sample");
    (0..size).map(|_| draw(&mut random)).collect()
}

#[track_caller]
pub(super) fn of_family(fit: &ValueFit, family: Family) -> &FamilyFit {
    fit.fits().iter().find(|fit| fit.family() == family).unwrap()
}

/// Poisson arrivals in seconds, at the hourly `rate` that holds for a day and an hour of it.
pub(super) fn poisson(seed: u64, days: usize, rate: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let mut random = Generator::new(seed, "arrivals");
    let mut times = Vec::new();
    for hour in 0..24 * days {
        let gap = 1.0 / rate(hour / 24, hour % 24);
        let mut within = random.exponential(gap);
        while within < 1.0 {
            times.push((hour as f64 + within) * HOUR);
            within += random.exponential(gap);
        }
    }
    times
}

/// The date and the time so many `seconds` into 2025, which began on a Wednesday. It holds until 2028.
pub(super) fn stamp(seconds: f64) -> String {
    const MONTHS: [u64; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let seconds = seconds as u64;
    let year = 2025 + seconds / 86_400 / 365;
    let mut day = seconds / 86_400 % 365;
    let mut month = 0;
    while day >= MONTHS[month] {
        day -= MONTHS[month];
        month += 1;
    }
    let [hour, minute, second] = [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60];
    format!("{year}-{:02}-{:02} {hour:02}:{minute:02}:{second:02}", month + 1, day + 1)
}

/// Fits a log that has the `header` and these `rows`, in hours.
pub(super) fn fit_rows(header: &str, rows: impl IntoIterator<Item = String>) -> LogFit {
    let desk = Desk::new();
    desk.write("log.csv", format!("{header}\n{}\n", Vec::from_iter(rows).join("\n")));
    Fitting::new(desk.path("log.csv")).time_unit("hours").job_log().unwrap()
}

/// Fits a log of dated arrivals alone, in hours.
pub(super) fn fit_times(times: &[f64]) -> LogFit {
    fit_rows("arrival", times.iter().map(|&time| stamp(time)))
}
