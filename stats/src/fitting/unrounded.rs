//! Maximum likelihood for values that are known exactly.

use super::parametric::{Family, Parametric};
use super::sample::moments;
use crate::incomplete_gamma::excess_over_log;
use crate::root::root;
use statrs::function::gamma::digamma;

/// From at least two distinct values with their counts, which must be positive unless `family` is normal.
pub(super) fn estimate(family: Family, tallies: &[(f64, f64)]) -> Parametric {
    let (mean, deviation) = moments(tallies);
    let mapped = |function: fn(f64) -> f64| {
        Vec::from_iter(tallies.iter().map(|&(value, count)| (function(value / mean), count)))
    };
    match family {
        Family::Exponential => Parametric::Exponential { mean },
        Family::Normal => Parametric::Normal { mean, deviation },
        Family::LogNormal => {
            let (log_mean, log_deviation) = moments(&mapped(f64::ln));
            Parametric::LogNormal { median: mean * log_mean.exp(), log_deviation }
        }
        Family::Gamma => {
            let shape = gamma_shape(moments(&mapped(excess_over_log)).0);
            Parametric::Gamma { shape, scale: mean / shape }
        }
        Family::Weibull => {
            let (shape, log_scale) = weibull(&mapped(f64::ln));
            Parametric::Weibull { shape, scale: mean * log_scale.exp() }
        }
    }
}

/// From the `gap` between the logarithm of the mean and the mean of the logarithms.
fn gamma_shape(gap: f64) -> f64 {
    let gap_of = |shape: f64| match shape {
        ..1e3 => shape.ln() - digamma(shape),
        _ => (0.5 + 1.0 / (12.0 * shape)) / shape,
    };
    // The gap is between 0.5 and 1 over the shape, so in logarithms the slope is always near 1.
    root((0.5 / gap).ln(), |log_shape| ((gap / gap_of(log_shape.exp())).ln(), 1.0)).exp()
}

/// The shape and the logarithm of the scale, from the `logs` of the values in rising order.
fn weibull(logs: &[(f64, f64)]) -> (f64, f64) {
    let (mean, deviation) = moments(logs);
    let largest = logs[logs.len() - 1].0;
    // The sums of each value to the power `shape`, times the powers 0, 1 and 2 of its centred logarithm.
    let sums = |shape: f64| {
        let mut sums = [0.0; 3];
        for &(log, count) in logs {
            let weight = count * (shape * (log - largest)).exp();
            sums[0] += weight;
            sums[1] += weight * (log - mean);
            sums[2] += weight * (log - mean) * (log - mean);
        }
        sums
    };
    let log_shape = root((1.28 / deviation).ln(), |log_shape| {
        let shape = log_shape.exp();
        let [total, first, second] = sums(shape);
        let centre = first / total;
        let variance = (second / total - centre * centre).max(0.0);
        ((shape * centre).ln(), 1.0 + shape * variance / centre)
    });
    let shape = log_shape.exp();
    let size: f64 = logs.iter().map(|(_, count)| count).sum();
    (shape, largest + (sums(shape)[0] / size).ln() / shape)
}
