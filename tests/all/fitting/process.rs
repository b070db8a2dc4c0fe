//! The draws of an `ArrivalProcess`, and of the gamma sampler.

use crate::support::assert_near;
use chainsim::stats::{ArrivalProcess, Correlation, Generator, RateTable, Seed};
use chainsim::{Counter, Events, Sim, Stream, Var, World, hold, now, spawn};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Gamma};

/// In days, with no arrivals in the first half of each.
fn varying(per_day: f64) -> ArrivalProcess {
    let rates = RateTable::new([(0.5, 0.0), (0.5, 2.0 * per_day)]).unwrap();
    ArrivalProcess::new(rates).with_variation(1.0, 0.4, 0.6).unwrap()
}

fn daily_counts(process: ArrivalProcess, seed: Seed, name: &str, days: usize) -> Vec<f64> {
    let mut sim = Sim::new(seed);
    let stream = Stream::new(name);
    let counts = Var::new(vec![0.0; days]);
    spawn(async move {
        loop {
            hold(stream.next_arrival_of(&process)).await;
            assert!(now().fract() >= 0.5);
            counts.with(|counts| counts[now() as usize] += 1.0);
        }
    });
    sim.run_until(days as f64).unwrap();
    counts.get()
}

fn correlation(first: &[f64], second: &[f64]) -> Correlation {
    let mut correlation = Correlation::default();
    first.iter().zip(second).for_each(|(&a, &b)| correlation.record(a, b));
    correlation
}

#[test]
fn the_counts_have_the_moments_of_theory() {
    let counts = daily_counts(varying(10.0), 1.into(), "door", 20_000);
    assert_near(counts.iter().sum::<f64>() / 2e4, 10.0, 0.02);
    // Poisson's variance is 10, and the factor adds (10 × 0.4)².
    assert_near(correlation(&counts, &counts).covariance(), 26.0, 0.06);
    assert_near(correlation(&counts, &counts[1..]).covariance(), 16.0 * 0.6, 0.1);
    assert_near(correlation(&counts, &counts[2..]).covariance(), 16.0 * 0.36, 0.15);
}

#[test]
fn the_busy_days_depend_on_the_seed_and_the_stream_but_not_on_the_rate() {
    let counts = |rate, seed, name| daily_counts(varying(rate), seed, name, 400);
    let usual = counts(50.0, Seed::antithetic(1, 0), "door");
    let likeness = |other: Vec<f64>| correlation(&usual, &other).coefficient().unwrap();
    assert!(likeness(counts(80.0, Seed::antithetic(1, 0), "door")) > 0.85);
    assert!(likeness(counts(50.0, Seed::antithetic(1, 1), "door")) < -0.6);
    assert!(likeness(counts(50.0, Seed::antithetic(1, 2), "door")).abs() < 0.25);
    assert!(likeness(counts(50.0, Seed::antithetic(1, 0), "gate")).abs() < 0.25);
}

#[derive(Serialize, Deserialize)]
struct Door {
    process: ArrivalProcess,
    stream: Stream,
    arrivals: Counter,
}

impl World for Door {
    type Event = ();

    fn handle(&mut self, (): (), events: &Events<()>) {
        self.arrivals.add(1);
        events.after(self.stream.next_arrival_of(&self.process), ());
    }
}

#[test]
fn a_saved_run_goes_on_with_the_same_arrivals() {
    let start = || {
        Sim::with_world(7, |events| {
            events.at(0.0, ());
            let stream = Stream::new("door");
            Door { process: varying(20.0), stream, arrivals: Counter::new("arrivals") }
        })
    };
    let mut whole = start();
    whole.run_until(30.0).unwrap();
    let mut first = start();
    first.run_until(10.7).unwrap();
    let mut resumed = Sim::<Door>::load(&first.save().unwrap()).unwrap();
    resumed.run_until(30.0).unwrap();
    assert_eq!(resumed.fingerprint(), whole.fingerprint());
}

#[test]
fn a_senseless_variation_is_refused() {
    for (period, deviation, correlation) in
        [(0.0, 0.1, 0.0), (1.0, -0.1, 0.0), (1.0, f64::NAN, 0.0), (1.0, 0.1, 1.0), (1e-9, 0.1, 0.0)]
    {
        assert!(varying(1.0).with_variation(period, deviation, correlation).is_err());
    }
}

#[test]
fn gamma_draws_follow_the_distribution_function_and_mirror_each_other() {
    const SIZE: usize = 10_000;
    for shape in [0.3, 1.0, 4.5, 400.0] {
        let draws = |seed: Seed| {
            let mut random = Generator::new(seed, "gamma");
            let truth = Gamma::new(shape, 0.5).unwrap();
            Vec::from_iter((0..SIZE).map(|_| truth.cdf(random.gamma(shape, 2.0))))
        };
        let [mut fast, first, second] =
            [1.into(), Seed::antithetic(1, 0), Seed::antithetic(1, 1)].map(draws);
        assert!(first.iter().zip(&second).all(|(a, b)| (a + b - 1.0).abs() < 1e-4));
        fast.sort_by(f64::total_cmp);
        let is_near =
            |(rank, share): (usize, &f64)| (share - rank as f64 / SIZE as f64).abs() < 0.017;
        assert!(fast.iter().enumerate().all(is_near), "{shape}");
    }
}
