//! How the parts measure. With `--figures`, a race has one round, and each figure is also printed as
//! a line of its name, a tab and its value, for `benches/run against`.

use chainsim::Sim;
use chainsim_peers::timing::{self, per_operation};

fn is_asked() -> bool {
    std::env::args().any(|argument| argument == "--figures")
}

pub fn note(name: &str, value: f64) {
    if is_asked() {
        println!("{name}\t{value}");
    }
}

/// As [`timing::race`], for contenders with names. `title` tells the part and the unit.
pub fn race<const N: usize>(
    title: &str,
    rounds: usize,
    runs: [(&str, &dyn Fn() -> f64); N],
) -> [f64; N] {
    let times = timing::race(if is_asked() { 1 } else { rounds }, runs.map(|run| run.1));
    runs.iter().zip(times).for_each(|(run, time)| note(&format!("{title}: {}", run.0), time));
    times
}

/// Nanoseconds to run `sim` to its end, where nobody may be left waiting.
pub fn time_to_end(sim: &mut Sim) -> f64 {
    per_operation(1, || assert_eq!(sim.run().expect("a sound model").waiting_count, 0))
}

/// As [`time_to_end`], for the model that `declare` makes. That is not timed.
pub fn time_of(declare: impl FnOnce()) -> f64 {
    let mut sim = Sim::new(1);
    declare();
    time_to_end(&mut sim)
}
