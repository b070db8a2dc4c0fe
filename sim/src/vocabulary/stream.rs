//! Random streams as a model uses them.

use crate::kernel::context::{Id, clock, part};
use crate::parts::named::Named;
use chainsim_stats::{ArrivalProcess, Generator, RateTable, Seed};
use rand::distr::Distribution;

/// A named stream of random numbers, derived from the seed and its name alone.
///
/// Give each source of randomness its own. Scenarios then see the same arrivals, and a new stream
/// changes no other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stream(pub(crate) Id);

/// How many exponential draws are made at a time. Changing it would change every study that mixes
/// them with other draws on one stream.
pub(crate) const AHEAD: usize = 32;

pub(crate) struct Streams {
    /// None until there is a simulation.
    seed: Option<Seed>,
    pub(crate) sources: Named<Source>,
}

part!(pub(crate) fn streams(Streams));

impl Streams {
    const fn new() -> Self {
        Self { seed: None, sources: Named::new() }
    }

    pub(crate) fn of(seed: Seed, sources: Named<Source>) -> Self {
        Self { seed: Some(seed), sources }
    }

    pub(crate) fn seed(&self) -> Seed {
        self.seed.unwrap_or_default()
    }

    pub(crate) fn reseed(&mut self, seed: Seed) {
        self.seed = Some(seed);
        self.sources.iter_mut().for_each(|(name, source)| *source = Source::new(seed, name));
    }
}

pub(crate) struct Source {
    pub(crate) generator: Generator,
    /// Standard exponential draws. A delay decides which event comes next, and the processor cannot
    /// guess that, so all waits for it. Drawn ahead, it is there at once, and costs half as much.
    pub(crate) ahead: [f64; AHEAD],
    /// How many of those have been used.
    pub(crate) used: usize,
}

impl Source {
    fn new(seed: Seed, name: &str) -> Self {
        Self { generator: Generator::new(seed, name), ahead: [0.0; AHEAD], used: AHEAD }
    }

    fn draw_ahead(&mut self) -> f64 {
        // A local copy can stay in registers.
        let mut generator = self.generator.clone();
        self.ahead.iter_mut().for_each(|draw| *draw = generator.exponential(1.0));
        self.generator = generator;
        self.used = 1;
        self.ahead[0]
    }

    #[inline]
    fn next_ahead(&mut self) -> Option<f64> {
        let draw = *self.ahead.get(self.used)?;
        self.used += 1;
        Some(draw)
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
        Self(Id::declare(|| {
            let seed = streams(|streams| streams.seed());
            streams(|streams| streams.sources.declare(name, || Source::new(seed, name)))
        }))
    }

    #[inline]
    #[track_caller]
    fn with<V>(self, draw: impl FnOnce(&mut Generator) -> V) -> V {
        let _visit = self.0.sim.reach();
        streams(|streams| draw(&mut streams.sources[self.0.key].generator))
    }

    /// For draws that may panic at the caller's line, or run the model's own code. The copy
    /// stalls the processor, so the common draws do without it where they cannot panic.
    #[inline]
    #[track_caller]
    fn borrow(self) -> Generator {
        self.with(|generator| generator.clone())
    }

    #[inline]
    fn give_back<V>(self, value: V, advanced: Generator) -> V {
        self.with(|generator| *generator = advanced);
        value
    }

    draws! {
        uniform() -> f64;
        between(low: f64, high: f64) -> f64;
        normal(mean: f64, deviation: f64) -> f64;
        log_normal(mean: f64, deviation: f64) -> f64;
        weibull(scale: f64, shape: f64) -> f64;
    }

    /// Exponential with the given mean, which is one over the rate.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn exponential(self, mean: f64) -> f64 {
        let Id { sim, key } = self.0;
        let next = || streams(|streams| streams.sources.at_mut(key)?.next_ahead());
        match sim.is_current().then(next).flatten() {
            Some(draw) => mean * draw,
            None => self.exponential_otherwise(mean),
        }
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn exponential_otherwise(self, mean: f64) -> f64 {
        let _visit = self.0.sim.reach();
        streams(|streams| {
            let source = &mut streams.sources[self.0.key];
            mean * source.next_ahead().unwrap_or_else(|| source.draw_ahead())
        })
    }

    /// Draws as [`Generator::chance`].
    #[inline]
    #[track_caller]
    pub fn chance(self, probability: f64) -> bool {
        if (0.0..=1.0).contains(&probability) {
            return self.with(|generator| generator.chance(probability));
        }
        let mut generator = self.borrow();
        self.give_back(generator.chance(probability), generator)
    }

    /// Draws as [`Generator::index`].
    #[inline]
    #[track_caller]
    pub fn index(self, count: usize) -> usize {
        if count > 0 {
            return self.with(|generator| generator.index(count));
        }
        let mut generator = self.borrow();
        self.give_back(generator.index(count), generator)
    }

    /// Draws as [`Generator::triangular`].
    #[track_caller]
    pub fn triangular(self, low: f64, mode: f64, high: f64) -> f64 {
        let mut generator = self.borrow();
        self.give_back(generator.triangular(low, mode, high), generator)
    }

    /// Draws as [`Generator::gamma`].
    #[track_caller]
    pub fn gamma(self, shape: f64, scale: f64) -> f64 {
        let mut generator = self.borrow();
        self.give_back(generator.gamma(shape, scale), generator)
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
        self.with(|generator| rates.delay(clock(), generator))
    }

    /// The delay until the next arrival of a `process` that has busy and quiet days.
    ///
    /// Which days are busy depends on the seed and on the name of this stream, and on no draw.
    #[track_caller]
    pub fn next_arrival_of(self, process: &ArrivalProcess) -> f64 {
        let _visit = self.0.sim.reach();
        streams(|streams| {
            let key = self.0.key;
            let arrivals = streams.sources[key].generator.exponential(1.0);
            process.time_to_expect(clock(), arrivals, streams.seed(), streams.sources.name(key))
        })
    }
}
