//! Random streams as a model uses them.

use crate::{context::Id, state::index_of};
use chainsim_stats::{Generator, RateTable, Seed};
use rand::distr::Distribution;
use serde::{Deserialize, Serialize};

/// A named stream of random numbers, derived from the seed and its name alone.
///
/// Give each source of randomness its own. Scenarios then see the same arrivals, and a new stream
/// changes no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Stream(Id);

#[derive(Serialize, Deserialize)]
pub(crate) struct Source {
    generator: Generator,
    /// The next standard exponential draw. A delay decides which event comes next, and the processor
    /// cannot guess that, so all waits for it. Drawn one ahead, it is there at once.
    ahead: Option<f64>,
}

impl Source {
    pub(crate) fn new(seed: Seed, name: &str) -> Self {
        Self { generator: Generator::new(seed, name), ahead: None }
    }

    #[inline(never)]
    fn draw_ahead(&mut self) {
        self.ahead = Some(self.generator.exponential(1.0));
    }

    #[inline(always)]
    fn exponential(&mut self) -> f64 {
        if self.ahead.is_none() {
            self.draw_ahead();
        }
        let next = self.ahead.unwrap_or_default();
        self.draw_ahead();
        next
    }
}

macro_rules! draws {
    ($($name:ident($($argument:ident: $type:ty),*) -> $out:ty;)*) => {$(
        #[doc = concat!("Draws as [`Generator::", stringify!($name), "`].")]
        #[inline]
        #[track_caller]
        pub fn $name(self, $($argument: $type),*) -> $out {
            self.with(|generator| generator.$name($($argument),*))
        }
    )*};
}

impl Stream {
    /// The stream called `name`. Asking again gives the same one, where it now stands.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|state| {
            let seed = state.data.seed;
            index_of(&mut state.data.streams, name, || Source::new(seed, name))
        }))
    }

    #[inline(always)]
    #[track_caller]
    fn with<V>(self, draw: impl FnOnce(&mut Generator) -> V) -> V {
        self.0.sim.with(|state| draw(&mut state.data.streams[self.0.key as usize].generator))
    }

    /// For draws that may panic at the caller's line, or run the model's own code.
    #[inline(always)]
    #[track_caller]
    fn borrow(self) -> Generator {
        self.with(|generator| generator.clone())
    }

    #[inline(always)]
    fn give_back<V>(self, value: V, advanced: Generator) -> V {
        self.with(|generator| *generator = advanced);
        value
    }

    draws! {
        uniform() -> f64;
        between(low: f64, high: f64) -> f64;
        chance(probability: f64) -> bool;
        normal(mean: f64, deviation: f64) -> f64;
        log_normal(mean: f64, deviation: f64) -> f64;
        weibull(scale: f64, shape: f64) -> f64;
    }

    /// Exponential with the given mean, which is one over the rate.
    #[inline(always)]
    #[track_caller]
    pub fn exponential(self, mean: f64) -> f64 {
        mean * self.0.sim.with(|state| state.data.streams[self.0.key as usize].exponential())
    }

    /// Draws as [`Generator::index`].
    #[inline]
    #[track_caller]
    pub fn index(self, count: usize) -> usize {
        let mut generator = self.borrow();
        self.give_back(generator.index(count), generator)
    }

    /// Draws as [`Generator::triangular`].
    #[track_caller]
    pub fn triangular(self, low: f64, mode: f64, high: f64) -> f64 {
        let mut generator = self.borrow();
        self.give_back(generator.triangular(low, mode, high), generator)
    }

    /// Draws from any distribution of `rand_distr`, or from an empirical table.
    #[inline]
    #[track_caller]
    pub fn sample<T>(self, distribution: impl Distribution<T>) -> T {
        let mut generator = self.borrow();
        self.give_back(generator.sample(distribution), generator)
    }

    /// The delay until the next arrival, at a rate that varies with time.
    #[track_caller]
    pub fn next_arrival(self, rates: &RateTable) -> f64 {
        self.with(|generator| rates.delay(crate::context::clock(), generator))
    }
}
