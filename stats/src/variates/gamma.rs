//! Gamma variates of scale 1.

use super::inversion::normal_quantile;
use super::uniform::unit;
use super::ziggurat::{exponential, normal};
use crate::incomplete_gamma::{log_kernel, tails};
use crate::root::root;
use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

/// By Marsaglia and Tsang's method: the cube of a normal variate, with rejection.
pub(crate) fn gamma(shape: f64, bits: &mut Xoshiro256PlusPlus) -> f64 {
    if shape < 1.0 {
        return gamma(shape + 1.0, bits) * libm::exp(-exponential(bits) / shape);
    }
    let centre = shape - 1.0 / 3.0;
    loop {
        let standard = normal(bits);
        let base = 1.0 + standard / (3.0 * centre.sqrt());
        if base <= 0.0 {
            continue;
        }
        let cube = base * base * base;
        let log_acceptance = standard * standard / 2.0 + centre * (1.0 - cube + libm::log(cube));
        if libm::log(unit(bits.next_u64())) < log_acceptance {
            return centre * cube;
        }
    }
}

/// The value with `share` of the distribution below it.
pub(crate) fn gamma_quantile(shape: f64, share: f64) -> f64 {
    // Near zero the distribution function is a power.
    let log_by_power = (libm::log(share) + libm::lgamma(shape + 1.0)) / shape;
    if log_by_power < -36.0 {
        return libm::exp(log_by_power);
    }
    let cube_root = 1.0 - 1.0 / (9.0 * shape) + normal_quantile(share) / (3.0 * shape.sqrt());
    let start = (3.0 * libm::log(cube_root.max(0.0))).max(log_by_power - libm::log(shape));
    let log_ratio = root(start, |log_ratio| {
        let x = shape * libm::exp(log_ratio);
        let (below, above) = tails(shape, x);
        let kernel = libm::exp(log_kernel(shape, x));
        if share < 0.5 {
            (libm::log(below / share), kernel / below)
        } else {
            (libm::log((1.0 - share) / above), kernel / above)
        }
    });
    shape * libm::exp(log_ratio)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_quantile_inverts_both_tails() {
        for shape in [0.06, 0.5, 1.0, 7.0, 150.0, 1e6, 1e12] {
            for power in 1..=50 {
                let share = libm::exp2(-f64::from(power));
                let below = super::tails(shape, super::gamma_quantile(shape, share)).0;
                let above = super::tails(shape, super::gamma_quantile(shape, 1.0 - share)).1;
                assert!((below / share - 1.0).abs() < 1e-6, "{shape} {share}");
                assert!((above / share - 1.0).abs() < 1e-6, "{shape} {share}");
            }
        }
    }
}
