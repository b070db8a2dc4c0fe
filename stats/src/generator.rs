//! Named, independent streams of random numbers.

use crate::stored::{self, Damage};
use crate::variates::{exponential, gamma, gamma_quantile, normal, normal_quantile, unit};
use rand::{Rng, SeedableRng, TryRng, distr::Distribution};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use siphasher::sip128::SipHasher24;
use std::convert::Infallible;

/// How a stream turns its bits into variates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "stored::Sampling", from = "stored::Sampling")]
#[non_exhaustive]
pub enum Sampling {
    /// By the fastest method.
    #[default]
    Fast,
    /// By inversion, as the first of an antithetic pair.
    Inverted,
    /// By inversion of 1 - U, as the second of an antithetic pair.
    Mirrored,
}

/// What all streams of a run derive from. A plain number converts into one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "stored::Seed", from = "stored::Seed")]
#[non_exhaustive]
pub struct Seed {
    /// The seed of the study.
    pub seed: u64,
    /// The run within the study, or the pair within an antithetic one.
    pub replication: u64,
    /// How variates are made.
    pub sampling: Sampling,
}

impl Seed {
    /// The seed of run number `replication`.
    pub fn new(seed: u64, replication: u64) -> Self {
        Self { seed, replication, sampling: Sampling::Fast }
    }

    /// The seed of run number `run` in a study where runs 0 and 1, 2 and 3, and so on mirror each other.
    pub fn antithetic(seed: u64, run: u64) -> Self {
        let sampling = if run.is_multiple_of(2) { Sampling::Inverted } else { Sampling::Mirrored };
        Self { seed, replication: run / 2, sampling }
    }
}

impl From<u64> for Seed {
    fn from(seed: u64) -> Self {
        Self::new(seed, 0)
    }
}

impl std::fmt::Display for Seed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { seed, replication, sampling } = *self;
        match sampling {
            Sampling::Fast if replication == 0 => write!(f, "seed {seed}"),
            Sampling::Fast => write!(f, "seed {seed}, replication {replication}"),
            _ => {
                let run = 2 * u128::from(replication) + u128::from(sampling == Sampling::Mirrored);
                write!(f, "seed {seed}, antithetic replication {run}")
            }
        }
    }
}

/// A stream of random numbers: xoshiro256++, started from the SipHash-2-4 of its name under the
/// key (seed, replication). It is the same on every machine, and no other stream affects it.
///
/// Its own samplers are monotone in an antithetic study. Those of `rand_distr` mostly are not:
/// they stay correct there, but gain nothing. They may also round otherwise on another machine.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "stored::Generator", try_from = "stored::Generator")]
pub struct Generator {
    bits: Xoshiro256PlusPlus,
    sampling: Sampling,
}

impl Generator {
    /// The stream called `name` in the run of `seed`.
    pub fn new(seed: impl Into<Seed>, name: &str) -> Self {
        let Seed { seed, replication, sampling } = seed.into();
        let half = |tag: u8| {
            SipHasher24::new_with_keys(seed, replication).hash(&[name.as_bytes(), &[tag]].concat())
        };
        let mut state = [0; 32];
        for (bytes, half) in state.chunks_mut(16).zip([half(0), half(1)]) {
            bytes.copy_from_slice(&half.as_u128().to_le_bytes());
        }
        Self { bits: Xoshiro256PlusPlus::from_seed(state), sampling }
    }

    /// Uniform, strictly between 0 and 1. Put it through an inverse distribution function for a
    /// sampler of your own that suits antithetic pairs.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        unit(self.next_u64())
    }

    /// Uniform from `low` to `high`.
    #[inline]
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.uniform()
    }

    /// True with the given probability.
    ///
    /// # Panics
    /// If that is not from 0 to 1.
    #[inline]
    #[track_caller]
    pub fn chance(&mut self, probability: f64) -> bool {
        assert!(
            (0.0..=1.0).contains(&probability),
            "the probability {probability} is not from 0 to 1"
        );
        self.uniform() < probability
    }

    /// Uniform on `0..count`.
    ///
    /// # Panics
    /// If `count` is zero.
    #[inline]
    #[track_caller]
    pub fn index(&mut self, count: usize) -> usize {
        assert!(count > 0, "there is no index below 0");
        ((u128::from(self.next_u64()) * count as u128) >> 64) as usize
    }

    /// Exponential with the given mean, which is one over the rate.
    #[inline(always)]
    pub fn exponential(&mut self, mean: f64) -> f64 {
        #[cold]
        fn invert(uniform: f64) -> f64 {
            -libm::log(1.0 - uniform)
        }
        let standard = match self.sampling {
            Sampling::Fast => exponential(&mut self.bits),
            _ => invert(self.uniform()),
        };
        mean * standard
    }

    /// Normal. It can be negative, so a delay needs a floor.
    #[inline]
    pub fn normal(&mut self, mean: f64, deviation: f64) -> f64 {
        let standard = match self.sampling {
            Sampling::Fast => normal(&mut self.bits),
            _ => normal_quantile(self.uniform()),
        };
        mean + deviation * standard
    }

    /// Log-normal, by the mean and the standard deviation of the variate itself.
    pub fn log_normal(&mut self, mean: f64, deviation: f64) -> f64 {
        let variance = libm::log1p(deviation * deviation / (mean * mean));
        mean * libm::exp(self.normal(-variance / 2.0, variance.sqrt()))
    }

    /// Triangular from `low` to `high`, with its peak at `mode`.
    ///
    /// # Panics
    /// If the three are out of order.
    #[track_caller]
    pub fn triangular(&mut self, low: f64, mode: f64, high: f64) -> f64 {
        assert!(low <= mode && mode <= high, "triangular({low}, {mode}, {high}) is out of order");
        let (uniform, width) = (self.uniform(), high - low);
        if uniform * width < mode - low {
            low + (uniform * width * (mode - low)).sqrt()
        } else {
            high - ((1.0 - uniform) * width * (high - mode)).sqrt()
        }
    }

    /// Weibull.
    pub fn weibull(&mut self, scale: f64, shape: f64) -> f64 {
        scale * libm::pow(self.exponential(1.0), 1.0 / shape)
    }

    /// Gamma, whose mean is `shape * scale`.
    ///
    /// # Panics
    /// If `shape` is not positive and finite.
    #[track_caller]
    pub fn gamma(&mut self, shape: f64, scale: f64) -> f64 {
        assert!(shape > 0.0 && shape.is_finite(), "the shape {shape} is not positive and finite");
        let standard = match self.sampling {
            Sampling::Fast => gamma(shape, &mut self.bits),
            _ => gamma_quantile(shape, self.uniform()),
        };
        scale * standard
    }

    /// A draw from any distribution of `rand_distr`, or from an empirical table.
    #[inline]
    pub fn sample<T>(&mut self, distribution: impl Distribution<T>) -> T {
        distribution.sample(self)
    }
}

impl TryRng for Generator {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|bits| (bits >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        let bits = self.bits.next_u64();
        Ok(if self.sampling == Sampling::Mirrored { !bits } else { bits })
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.next_u64().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}

impl From<Sampling> for stored::Sampling {
    fn from(sampling: Sampling) -> Self {
        match sampling {
            Sampling::Fast => Self::Fast,
            Sampling::Inverted => Self::Inverted,
            Sampling::Mirrored => Self::Mirrored,
        }
    }
}

impl From<stored::Sampling> for Sampling {
    fn from(sampling: stored::Sampling) -> Self {
        match sampling {
            stored::Sampling::Fast => Self::Fast,
            stored::Sampling::Inverted => Self::Inverted,
            stored::Sampling::Mirrored => Self::Mirrored,
        }
    }
}

impl From<Seed> for stored::Seed {
    fn from(Seed { seed, replication, sampling }: Seed) -> Self {
        Self { seed, replication, sampling: sampling.into() }
    }
}

impl From<stored::Seed> for Seed {
    fn from(stored::Seed { seed, replication, sampling }: stored::Seed) -> Self {
        Self { seed, replication, sampling: sampling.into() }
    }
}

impl From<Generator> for stored::Generator {
    fn from(Generator { bits, sampling }: Generator) -> Self {
        let state = bits.state();
        let s = std::array::from_fn(|word| u64::from_le_bytes(state.as_chunks().0[word]));
        Self { bits: stored::Xoshiro256PlusPlus { s }, sampling: sampling.into() }
    }
}

impl TryFrom<stored::Generator> for Generator {
    type Error = Damage;

    fn try_from(stored: stored::Generator) -> Result<Self, Damage> {
        let stored::Generator { bits, sampling } = stored;
        if bits.s == [0; 4] {
            return Err("the state of a stream is all zeros");
        }
        let state = std::array::from_fn(|byte| bits.s[byte / 8].to_le_bytes()[byte % 8]);
        Ok(Self { bits: Xoshiro256PlusPlus::from_seed(state), sampling: sampling.into() })
    }
}
