//! Interleaved timing.

use std::time::Instant;

/// One timed run of a contender, which gives nanoseconds for an operation.
pub type Run<'a> = Box<dyn FnMut() -> f64 + 'a>;

/// Nanoseconds for each of the `operations` that `work` does.
pub fn per_operation(operations: usize, work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_nanos() as f64 / operations as f64
}

/// Runs all contenders in turn, `rounds` times, and gives the median of each.
pub fn medians(rounds: usize, runs: &mut [Run<'_>]) -> Vec<f64> {
    let mut times = vec![Vec::new(); runs.len()];
    for round in 0..rounds {
        for turn in 0..runs.len() {
            let index = (turn + round) % runs.len();
            times[index].push(runs[index]());
        }
    }
    let median = |mut times: Vec<f64>| *times.select_nth_unstable_by(rounds / 2, f64::total_cmp).1;
    times.into_iter().map(median).collect()
}

/// As [`medians`], for a fixed number of contenders.
pub fn race<const N: usize>(rounds: usize, runs: [&dyn Fn() -> f64; N]) -> [f64; N] {
    let times = medians(rounds, &mut runs.map(|run| Box::new(run) as Run<'_>));
    std::array::from_fn(|index| times[index])
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

pub fn fastest(times: &[(&'static str, f64)]) -> (&'static str, f64) {
    *times.iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("a contender")
}

pub fn commonest(names: &[&'static str]) -> &'static str {
    let count = |name: &&&str| names.iter().filter(|other| other == name).count();
    names.iter().max_by_key(count).copied().unwrap_or_default()
}
