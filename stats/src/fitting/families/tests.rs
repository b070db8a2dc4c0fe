//! How often the test of fit rejects a family on its own samples.

use super::*;
use crate::fitting::{LEVEL, Rounding};

const TRUTHS: [Parametric; 5] = [
    Parametric::Exponential { mean: 4.0 },
    Parametric::Gamma { shape: 2.5, scale: 2.0 },
    Parametric::Weibull { shape: 0.8, scale: 4.0 },
    Parametric::LogNormal { median: 3.0, log_deviation: 0.8 },
    Parametric::Normal { mean: 10.0, deviation: 2.0 },
];

/// The size of a sample, whether it is rounded to whole numbers, and its share of true zeros.
type Kind = (usize, bool, f64);

/// With `seed`, each test has that one, as in a fit. Without, each has its own.
fn rejected_share(
    truth: Parametric,
    kind: Kind,
    trials: u64,
    worse: u32,
    seed: Option<u64>,
) -> f64 {
    let (size, is_rounded, zero_share) = kind;
    let mut random = Generator::new(1, &format!("{truth:?} {kind:?}"));
    let mut draw = || {
        let value = match truth {
            Parametric::Gamma { shape, scale } => random.gamma(shape, scale),
            _ => truth.quantile(random.uniform()),
        };
        let value = if random.chance(zero_share) { 0.0 } else { value };
        if is_rounded { value.round() } else { value }
    };
    let is_rejected = |&trial: &u64| {
        let values = Vec::from_iter((0..size).map(|_| draw()));
        let mut generator = Generator::new(seed.unwrap_or(trial), truth.family().name());
        let readings = readings(&Sample::new(&values, Rounding::Nearest));
        best_of(truth.family(), &readings)
            .is_some_and(|best| best.tested(worse, &mut generator).p_value <= LEVEL)
    };
    (0..trials).filter(is_rejected).count() as f64 / trials as f64
}

/// A short bootstrap has the same level as a long one, and only less power.
#[test]
fn about_one_sample_in_twenty_is_rejected() {
    for kind in [(12, false, 0.0), (300, false, 0.0), (300, true, 0.0), (300, true, 0.3)] {
        let shares = TRUTHS.map(|truth| rejected_share(truth, kind, 200, 2, None));
        let overall = shares.iter().sum::<f64>() / 5.0;
        assert!((0.028..0.072).contains(&overall), "{kind:?}: {shares:?}");
        assert!(shares.iter().all(|share| (0.005..0.11).contains(share)), "{kind:?}: {shares:?}");
    }
}

#[test]
#[ignore = "it takes minutes, and prints the table in docs/fitting.md"]
fn levels() {
    let kinds = [
        (8, false, 0.0),
        (100, false, 0.0),
        (20_000, false, 0.0),
        (30, true, 0.0),
        (20_000, true, 0.0),
        (1000, true, 0.3),
    ];
    for kind in kinds {
        let shares = TRUTHS.map(|truth| rejected_share(truth, kind, 1000, WORSE_SAMPLES, Some(0)));
        println!("{kind:?}: {shares:?}");
        assert!(shares.iter().all(|share| (0.02..0.08).contains(share)));
    }
}
