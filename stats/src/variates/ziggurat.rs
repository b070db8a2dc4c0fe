//! The ziggurat method of Marsaglia and Tsang, with Doornik's use of the bits.
//!
//! It gives the draws of `rand_distr` 0.6, apart from the rounding of its logarithms.

use super::uniform::unit;
use super::{edges, logarithm::ln};
use rand::Rng;
use std::sync::LazyLock;

/// The density at each edge.
type Heights = LazyLock<[f64; 257]>;

fn falling(x: f64) -> f64 {
    libm::exp(-x)
}

fn bell(x: f64) -> f64 {
    falling(x * x / 2.0)
}

/// The layer that `bits` choose, and a number from 1 up to 2 that their other end gives.
#[inline(always)]
fn split(bits: u64) -> (usize, f64) {
    (usize::from(bits as u8), f64::from_bits(1f64.to_bits() | bits >> 12))
}

/// From 0 up to 1.
fn fraction(bits: u64) -> f64 {
    (bits >> 11) as f64 / (1u64 << 53) as f64
}

/// Whether the height in `layer` that `bits` choose lies below `density`.
fn is_under(heights: &Heights, layer: usize, bits: u64, density: f64) -> bool {
    heights[layer + 1] + (heights[layer] - heights[layer + 1]) * fraction(bits) < density
}

/// A draw with mean 1.
#[inline(always)]
pub(crate) fn exponential(source: &mut impl Rng) -> f64 {
    /// It takes bits and not their source, so that the source can stay in registers.
    #[cold]
    fn beyond_the_core(layer: usize, x: f64, bits: u64) -> Option<f64> {
        static HEIGHTS: Heights = Heights::new(|| edges::EXPONENTIAL.map(falling));
        if layer == 0 {
            return Some(edges::EXPONENTIAL[1] - ln(fraction(bits).max(f64::EPSILON / 4.0)));
        }
        is_under(&HEIGHTS, layer, bits, falling(x)).then_some(x)
    }
    loop {
        let (layer, place) = split(source.next_u64());
        let x = (place - (1.0 - f64::EPSILON / 2.0)) * edges::EXPONENTIAL[layer];
        if x < edges::EXPONENTIAL[layer + 1] {
            return x;
        }
        if let Some(x) = beyond_the_core(layer, x, source.next_u64()) {
            return x;
        }
    }
}

/// A draw with mean 0 and deviation 1.
#[inline]
pub(crate) fn normal(source: &mut impl Rng) -> f64 {
    static HEIGHTS: Heights = Heights::new(|| edges::NORMAL.map(bell));
    loop {
        let (layer, place) = split(source.next_u64());
        let x = (2.0 * place - 3.0) * edges::NORMAL[layer];
        if x.abs() < edges::NORMAL[layer + 1] {
            return x;
        } else if layer == 0 {
            return normal_tail(source).copysign(x);
        } else if is_under(&HEIGHTS, layer, source.next_u64(), bell(x)) {
            return x;
        }
    }
}

#[cold]
fn normal_tail(source: &mut impl Rng) -> f64 {
    let start = edges::NORMAL[1];
    loop {
        let [excess, limit] = [start, 1.0].map(|rate| -ln(unit(source.next_u64())) / rate);
        if 2.0 * limit >= excess * excess {
            return start + excess;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{SeedableRng, distr::Distribution};
    use rand_xoshiro::Xoshiro256PlusPlus as Source;

    #[test]
    fn the_layers_have_equal_areas() {
        let shapes = [(&edges::EXPONENTIAL, falling as fn(f64) -> f64), (&edges::NORMAL, bell)];
        for (edges, density) in shapes {
            let area = edges[0] * density(edges[1]);
            for pair in edges[1..].windows(2) {
                let layer = pair[0] * (density(pair[1]) - density(pair[0]));
                assert!((layer / area - 1.0).abs() < 1e-8, "{pair:?}");
            }
        }
    }

    #[test]
    fn the_draws_are_those_of_rand_distr() {
        let [mut ours, mut theirs] = [1; 2].map(Source::seed_from_u64);
        let mut tails = [0, 0];
        for _ in 0..300_000 {
            let drawn = [exponential(&mut ours), normal(&mut ours)];
            let expected: [f64; 2] = [
                rand_distr::Exp1.sample(&mut theirs),
                rand_distr::StandardNormal.sample(&mut theirs),
            ];
            for (kind, start) in [edges::EXPONENTIAL[1], edges::NORMAL[1]].into_iter().enumerate() {
                let is_tail = drawn[kind].abs() > start;
                tails[kind] += u32::from(is_tail);
                let gap = drawn[kind].to_bits().abs_diff(expected[kind].to_bits());
                assert!(gap <= u64::from(is_tail), "{drawn:?} against {expected:?}");
            }
        }
        assert!(tails[0] > 100 && tails[1] > 50, "{tails:?}");
    }
}
