//! The stored types that several others are made of.

use crate::parts::collectors::{self, Details};
use crate::parts::slab::{self, Slot};
use crate::pools::policy;
use chainsim_stats::{Histogram, Quantiles, Series, Summary, TimeSummary};
use serde::{Deserialize, Serialize};

/// Gives a live type the serde traits of a stored one, through two conversions.
macro_rules! stored_as {
    ($live:ty, $stored:ty, $store:expr, $load:expr) => {
        impl serde::Serialize for $live {
            #[inline(never)]
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let store: fn(&Self) -> $stored = $store;
                serde::Serialize::serialize(&store(self), serializer)
            }
        }

        impl<'de> serde::Deserialize<'de> for $live {
            #[inline(never)]
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let load: fn($stored) -> Self = $load;
                <$stored as serde::Deserialize>::deserialize(deserializer).map(load)
            }
        }
    };
}

pub(super) use stored_as;

/// Gives the serde traits to a struct that derives them with `#[serde(remote = "Self")]`, in functions that
/// are never inlined.
///
/// Serde reaches each field through about five thin functions. Without this, the compiler inlines the field's
/// code into each in turn, and optimises it again each time, up through all enclosing structs.
macro_rules! stored_apart {
    ($stored:ident $(<$($part:ident),*>)?) => {
        impl$(<$($part: serde::Serialize),*>)? serde::Serialize for $stored$(<$($part),*>)? {
            #[inline(never)]
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Self::serialize(self, serializer)
            }
        }

        $crate::saving::common::loaded_apart!($stored$(<$($part),*>)?);
    };
}

/// The half of [`stored_apart`] for a struct that is only read.
macro_rules! loaded_apart {
    ($stored:ident $(<$($part:ident),*>)?) => {
        impl<'de, $($($part: serde::Deserialize<'de>),*)?> serde::Deserialize<'de> for $stored$(<$($part),*>)? {
            #[inline(never)]
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::deserialize(deserializer)
            }
        }
    };
}

pub(super) use {loaded_apart, stored_apart};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Key {
    slot: Slot,
    generation: u32,
}

impl From<slab::Key> for Key {
    fn from(slab::Key { slot, generation }: slab::Key) -> Self {
        Self { slot, generation }
    }
}

impl From<Key> for slab::Key {
    fn from(Key { slot, generation }: Key) -> Self {
        Self { slot, generation }
    }
}

/// The generation and the value of each slot, and the free slots, of which the last is used first.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub(super) struct Slots<T> {
    pub(super) cells: Vec<(u32, Option<T>)>,
    pub(super) free: Vec<Slot>,
}

stored_apart!(Slots<T>);

impl<T> Slots<T> {
    pub(super) fn map<U>(self, mut convert: impl FnMut(Slot, T) -> U) -> Slots<U> {
        let convert = |(slot, (generation, value)): (Slot, (u32, Option<T>))| {
            (generation, value.map(|value| convert(slot, value)))
        };
        Slots { cells: (0..).zip(self.cells).map(convert).collect(), free: self.free }
    }

    /// Whether each free slot is empty, and listed once.
    pub(super) fn adds_up(&self) -> bool {
        let mut is_taken = Vec::from_iter(
            self.cells.iter().map(|(generation, value)| value.is_some() || *generation == u32::MAX),
        );
        let frees = |&slot: &Slot| {
            is_taken
                .get_mut(slot as usize)
                .is_some_and(|is_taken| !std::mem::replace(is_taken, true))
        };
        self.free.iter().all(frees)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Preemption {
    Resume,
    Restart,
    Abort,
}

stored_as!(
    policy::Preemption,
    Preemption,
    |live| match live {
        policy::Preemption::Resume => Preemption::Resume,
        policy::Preemption::Restart => Preemption::Restart,
        policy::Preemption::Abort => Preemption::Abort,
    },
    |stored| match stored {
        Preemption::Resume => Self::Resume,
        Preemption::Restart => Self::Restart,
        Preemption::Abort => Self::Abort,
    }
);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self", rename = "Details")]
struct Extras {
    histogram: Option<Histogram>,
    quantiles: Option<Quantiles>,
    series: Option<Series>,
}

stored_apart!(Extras);

fn store(details: &Details) -> Extras {
    let Details { histogram, quantiles, series } = details.clone();
    Extras { histogram, quantiles, series }
}

fn load(Extras { histogram, quantiles, series }: Extras) -> Box<Details> {
    Box::new(Details { histogram, quantiles, series })
}

#[derive(Serialize, Deserialize)]
struct Tallied {
    summary: Summary,
    details: Option<Extras>,
}

#[derive(Serialize, Deserialize)]
struct Timed {
    summary: TimeSummary,
    details: Option<Extras>,
}

stored_as!(
    collectors::Tallied,
    Tallied,
    |live| Tallied { summary: live.summary, details: live.details.as_deref().map(store) },
    |stored| Self { summary: stored.summary, details: stored.details.map(load) }
);

stored_as!(
    collectors::Timed,
    Timed,
    |live| Timed { summary: live.summary, details: live.details.as_deref().map(store) },
    |stored| Self { summary: stored.summary, details: stored.details.map(load) }
);
