//! Runs the examples that have a twin in SimPy.

use chainsim::{Results, Sim};

fn run(build: fn(), end: f64, seed: u64) -> Results {
    let mut sim = Sim::new(seed);
    build();
    assert_eq!(sim.run_until(end).unwrap().warnings, [""; 0]);
    sim.results()
}

/// Prints the results of one run.
pub(crate) fn show(build: fn(), end: f64) {
    for (name, value) in run(build, end, 1).iter() {
        println!("{name:28} {:.4}", value.unwrap_or(f64::NAN));
    }
}

/// Holds the means of some runs against the lines that the twin has printed: a result, its mean over
/// 400 runs, and its deviation among those. They may differ by four standard errors.
#[cfg(test)]
pub(crate) fn check(build: fn(), end: f64, twin: &str) {
    let count = std::env::var("CHAINSIM_FUZZ_ROUNDS").map_or(12, |rounds| rounds.parse().unwrap());
    let runs = Vec::from_iter((1..=count).map(|seed| run(build, end, seed)));
    assert!(twin.lines().count() >= 5);
    for line in twin.lines() {
        let [name, theirs, deviation] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let [theirs, deviation]: [f64; 2] = [theirs, deviation].map(|it| it.parse().unwrap());
        let ours = runs.iter().map(|run| run.get(name).unwrap()).sum::<f64>() / count as f64;
        let error = deviation * (1.0 / count as f64 + 1.0 / 400.0).sqrt();
        assert!(
            (ours - theirs).abs() <= 4.0 * error + 1e-6,
            "{name} is {ours}, not {theirs} ± {error}"
        );
    }
}
