//! The gamma distribution of scale 1.
//!
//! A sampler inverts it, so it must give the same bits on every machine, and a fit may try a shape of
//! 10^12. The functions of `statrs` call the machine's C library, and take a million steps at that shape.

use std::f64::consts::TAU;

/// From this shape on, expansions in its inverse are good to about eight digits.
const LARGE_SHAPE: f64 = 100.0;

/// `ratio - 1 - ln(ratio)`, which is precise near 1 too.
pub(crate) fn excess_over_log(ratio: f64) -> f64 {
    let excess = ratio - 1.0;
    excess - if excess.abs() < 0.5 { libm::log1p(excess) } else { libm::log(ratio) }
}

/// The logarithm of `x` times the density at `x`.
pub(crate) fn log_kernel(shape: f64, x: f64) -> f64 {
    if shape < LARGE_SHAPE {
        return shape * libm::log(x) - x - libm::lgamma(shape);
    }
    let stirling = (1.0 - 1.0 / (30.0 * shape * shape)) / (12.0 * shape);
    0.5 * libm::log(shape / TAU) - stirling - shape * excess_over_log(x / shape)
}

/// The probabilities below and above `x`. The smaller of them keeps its relative precision.
pub(crate) fn tails(shape: f64, x: f64) -> (f64, f64) {
    if x <= 0.0 {
        (0.0, 1.0)
    } else if x > 1e300 {
        (1.0, 0.0)
    } else if shape >= LARGE_SHAPE {
        temme_expansion(shape, x)
    } else if x < shape + 3.0 {
        let below = (libm::exp(log_kernel(shape, x)) * series(shape, x)).min(1.0);
        (below, 1.0 - below)
    } else {
        let above = libm::exp(log_kernel(shape, x)) / continued_fraction(shape, x);
        (1.0 - above, above)
    }
}

fn series(shape: f64, x: f64) -> f64 {
    let mut divisor = shape;
    let mut term = 1.0 / shape;
    let mut sum = term;
    while term > 1e-16 * sum {
        divisor += 1.0;
        term *= x / divisor;
        sum += term;
    }
    sum
}

/// Legendre's fraction, by Lentz's method.
fn continued_fraction(shape: f64, x: f64) -> f64 {
    let mut denominator = x + 1.0 - shape;
    let mut value = denominator;
    let mut upper = denominator;
    let mut lower = 0.0;
    let mut level = 0.0;
    while level < 500.0 {
        level += 1.0;
        let numerator = level * (shape - level);
        denominator += 2.0;
        upper = denominator + numerator / upper;
        lower = 1.0 / (denominator + numerator * lower);
        value *= upper * lower;
        if (upper * lower - 1.0).abs() < 1e-15 {
            break;
        }
    }
    value
}

/// A normal distribution in the variable `eta`, with two terms of correction.
fn temme_expansion(shape: f64, x: f64) -> (f64, f64) {
    let excess = x / shape - 1.0;
    let eta = (2.0 * excess_over_log(x / shape).max(0.0)).sqrt().copysign(excess);
    let [first, second] = if eta.abs() < 0.02 {
        [
            -1.0 / 3.0 + eta * (1.0 / 12.0 + eta * (-2.0 / 135.0 + eta / 864.0)),
            -1.0 / 540.0 + eta * (-1.0 / 288.0 + eta / 378.0),
        ]
    } else {
        let inverse = 1.0 / excess;
        let powers = inverse * (1.0 / 12.0 + inverse * (1.0 + inverse));
        [inverse - 1.0 / eta, 1.0 / (eta * eta * eta) - powers]
    };
    let scaled = eta * (shape / 2.0).sqrt();
    let correction = libm::exp(-scaled * scaled) / (TAU * shape).sqrt() * (first + second / shape);
    let below = libm::erfc(-scaled) / 2.0 - correction;
    let above = libm::erfc(scaled) / 2.0 + correction;
    (below.max(0.0), above.max(0.0))
}

#[cfg(test)]
mod tests {
    use statrs::function::gamma::{gamma_lr, gamma_ur};

    #[test]
    fn both_tails_agree_with_statrs() {
        for shape in [0.01_f64, 0.3, 1.0, 2.5, 30.0, 99.0, 100.0, 1e3, 1e5] {
            for step in -50..=50 {
                let x = shape * (f64::from(step) / 10.0 / shape.max(1.0).sqrt()).exp();
                let (below, above) = super::tails(shape, x);
                assert!((below / gamma_lr(shape, x) - 1.0).abs() < 1e-6, "{shape} {x}");
                assert!((above / gamma_ur(shape, x) - 1.0).abs() < 1e-6, "{shape} {x}");
            }
        }
    }
}
