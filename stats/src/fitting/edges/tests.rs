//! How often each edge is found in logs of 120 days. `--nocapture` prints the counts.

use super::{Edges, Visit};
use crate::Generator;

const LOGS: u64 = 200;
const DAYS: f64 = 120.0;

/// Poisson arrivals from day -60 on, whose daily `rate` is at most 20, with stays of 5 days on average.
fn history(seed: u64, rate: fn(f64) -> f64) -> Vec<Visit> {
    let mut random = Generator::new(seed, "history");
    let mut visits = Vec::new();
    let mut arrival = -60.0;
    while arrival < DAYS {
        if random.chance(rate(arrival) / 20.0) {
            visits.push(Visit { arrival, service: Some(random.log_normal(5.0, 5.0)) });
        }
        arrival += random.exponential(1.0 / 20.0);
    }
    visits
}

/// In how many logs a start and an end are found. `extract` gives the row of a job, if it has one.
fn found(name: &str, rate: fn(f64) -> f64, extract: fn(Visit) -> Option<Visit>) -> [u64; 2] {
    let mut counts = [0, 0];
    for seed in 0..LOGS {
        let visits = Vec::from_iter(history(seed, rate).into_iter().filter_map(extract));
        let edges = Edges::of(&visits, &[7.0, 1.0]);
        counts[0] += u64::from(edges.start.is_some());
        counts[1] += u64::from(edges.end.is_some());
    }
    println!("{name}: {counts:?} of {LOGS}");
    counts
}

fn by_arrival(visit: Visit) -> Option<Visit> {
    (visit.arrival >= 0.0).then_some(visit)
}

fn by_end(visit: Visit) -> Option<Visit> {
    (0.0..DAYS).contains(&visit.end()?).then_some(visit)
}

#[test]
fn logs_that_have_all_their_arrivals_have_no_edges() {
    let open_at_the_end = |visit: Visit| {
        let service = visit.service.filter(|service| visit.arrival + service < DAYS);
        by_arrival(Visit { service, ..visit })
    };
    let held_over_the_weekend = |visit: Visit| {
        let end = visit.end()?;
        let delay = (2.0 - end.rem_euclid(7.0)).max(0.0);
        by_arrival(Visit { service: Some(end + delay - visit.arrival), ..visit })
    };
    let quiet_weekends = |day: f64| if day.rem_euclid(7.0) < 2.0 { 8.0 } else { 20.0 };
    let closed = |day: f64| if (1.0..15.0).contains(&(day % 104.0)) { 0.0 } else { 20.0 };
    let counts = [
        found("steady", |_| 20.0, by_arrival),
        found("small", |_| 2.0, by_arrival),
        found("growth from zero", |day| day.max(0.0) / 6.0, by_arrival),
        found("decline to zero", |day| 20.0 - day.max(0.0) / 6.0, by_arrival),
        found("closed near both ends", closed, by_arrival),
        found("open jobs", |_| 20.0, open_at_the_end),
        found("no ends at weekends", quiet_weekends, held_over_the_weekend),
    ];
    // Each of the 2,800 tests errs at most about once in 3,000.
    assert!(counts.as_flattened().iter().sum::<u64>() <= 4, "{counts:?}");
}

#[test]
fn an_extract_by_the_end_has_both_edges() {
    assert_eq!(found("100 in progress", |_| 20.0, by_end), [LOGS; 2]);
    assert!(found("30 in progress", |_| 6.0, by_end).iter().all(|&count| count > LOGS * 3 / 4));
    assert!(found("10 in progress", |_| 2.0, by_end)[0] > LOGS / 4);
}

#[test]
fn a_stray_row_does_not_move_the_start() {
    let mut visits = Vec::from_iter(history(1, |_| 20.0).into_iter().filter_map(by_end));
    visits.push(Visit { arrival: -10.0, service: Some(1.0) });
    visits.sort_by(|a, b| a.arrival.total_cmp(&b.arrival));
    let start = Edges::of(&visits, &[7.0, 1.0]).start.unwrap();
    assert!((0.0..0.5).contains(&start), "{start}");
}
