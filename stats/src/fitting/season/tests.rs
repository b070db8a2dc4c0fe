//! How often a season is found, in logs of 20 arrivals a day.

use super::{Months, Season};
use crate::fitting::{CountFit, Slots};
use crate::{ArrivalProcess, Generator, RateTable, Seed};
use std::f64::consts::TAU;

/// In how many of so many `logs` the months differ. Their arrivals are those of an [`ArrivalProcess`]
/// with this `variation`, and a yearly wave of this `amplitude`.
fn found(logs: u64, days: usize, variation: (f64, f64), amplitude: f64) -> usize {
    let wave = |day: u32| (1.0, 20.0 * (1.0 + amplitude * (TAU * f64::from(day) / 365.0).cos()));
    let process = ArrivalProcess::new(RateTable::new((0..365).map(wave)).unwrap());
    let process = process.with_variation(1.0, variation.0, variation.1).unwrap();
    let has_season = |&seed: &u64| {
        let mut random = Generator::new(seed, "arrivals");
        let mut times = Vec::new();
        let mut now = 0.0;
        while now < days as f64 {
            times.push(now.floor());
            now += process.time_to_expect(now, random.exponential(1.0), Seed::from(seed), "days");
        }
        let fit = CountFit::new(&times, 1.0, Slots { per_period: 1, periods_per_cycle: 7 });
        Months::of(&fit, |day| day % 365 * 12 / 365).unwrap().season != Season::Absent
    };
    (0..logs).filter(has_season).count()
}

#[test]
fn busy_spells_are_seldom_taken_for_a_season() {
    // At a level of 2.5%, over 4 of 40 has a chance of 0.003.
    assert!(found(40, 365, (0.2, 0.8), 0.0) <= 4);
}

#[test]
#[ignore = "it takes a minute, and prints the table in docs/fitting.md"]
fn season_rates() {
    for variation in [(0.0, 0.0), (0.1, 0.8), (0.25, 0.8), (0.15, 0.95)] {
        let cases = [(365, 0.0), (730, 0.0), (365, 0.2), (730, 0.2)];
        let counts = cases.map(|(days, amplitude)| found(200, days, variation, amplitude));
        println!("{variation:?}: {:?} per cent", counts.map(|count| count as f64 / 2.0));
    }
}
