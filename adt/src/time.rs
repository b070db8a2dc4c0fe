//! The types that a clock can have.

use serde::{Serialize, de::DeserializeOwned};
use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};

/// Simulated time: `f64`, or integer ticks as `u64`, `u32` or `i64`.
pub trait Time:
    Sealed
    + Copy
    + PartialOrd
    + Default
    + Debug
    + Display
    + Serialize
    + DeserializeOwned
    + Send
    + Sync
    + 'static
{
}

pub trait Sealed: Sized {
    /// The [`bits`](Self::bits) of the last legal time.
    const LAST: u64;

    /// An integer that sorts as legal times do, and that exceeds `LAST` for any other value.
    fn bits(self) -> u64;

    /// An integer with the same bytes. A calendar keeps its times so, or each would pass through a
    /// floating-point register on its way to a comparison.
    type Raw: Copy
        + From<u32>
        + Into<u64>
        + PartialEq
        + Send
        + Sync
        + Unpin
        + UnwindSafe
        + RefUnwindSafe;

    fn raw(self) -> Self::Raw;

    fn from_raw(raw: Self::Raw) -> Self;

    fn place(self) -> f64;

    fn checked_add(self, delay: Self) -> Option<Self>;
}

impl Time for f64 {}

impl Sealed for f64 {
    const LAST: u64 = f64::MAX.to_bits();

    #[inline(always)]
    fn bits(self) -> u64 {
        self.to_bits()
    }

    type Raw = u64;

    #[inline(always)]
    fn raw(self) -> u64 {
        self.to_bits()
    }

    #[inline(always)]
    fn from_raw(raw: u64) -> Self {
        Self::from_bits(raw)
    }

    #[inline(always)]
    fn place(self) -> f64 {
        self
    }

    #[inline(always)]
    fn checked_add(self, delay: Self) -> Option<Self> {
        Some(self + delay).filter(|sum| *sum < f64::INFINITY)
    }
}

macro_rules! ticks {
    ($($integer:ty: $raw:ty),*) => {$(
        impl Time for $integer {}

        impl Sealed for $integer {
            const LAST: u64 = <$integer>::MAX as u64;

            #[inline(always)]
            fn bits(self) -> u64 {
                self as u64
            }

            type Raw = $raw;

            #[inline(always)]
            fn raw(self) -> $raw {
                self as $raw
            }

            #[inline(always)]
            fn from_raw(raw: $raw) -> Self {
                raw as Self
            }

            #[inline(always)]
            fn place(self) -> f64 {
                // A signed conversion is one instruction; the times that it merges are compared.
                self.bits().min(i64::MAX as u64) as i64 as f64
            }

            #[inline(always)]
            fn checked_add(self, delay: Self) -> Option<Self> {
                <$integer>::checked_add(self, delay)
            }
        }
    )*};
}

ticks!(u64: u64, u32: u32, i64: u64);

/// A time that the calendar cannot take. The calendar is unchanged.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum TimeError<T: Time = f64> {
    /// The time lies before the clock.
    #[error("the time {time:?} is in the past: the clock reads {now:?}")]
    #[non_exhaustive]
    Past {
        /// What was asked for.
        time: T,
        /// The clock.
        now: T,
    },
    /// The time is NaN or infinite.
    #[error("the time {time:?} is not finite; the clock reads {now:?}")]
    #[non_exhaustive]
    NotFinite {
        /// What was asked for.
        time: T,
        /// The clock.
        now: T,
    },
    /// The delay is negative or NaN, or leads beyond the last time that the type can hold.
    #[error("the delay {delay:?} is {}; the clock reads {now:?}", flaw(*delay))]
    #[non_exhaustive]
    Delay {
        /// What was asked for.
        delay: T,
        /// The clock.
        now: T,
    },
    /// The clock would pass an event that has not run.
    #[error("the clock cannot go from {now:?} to {time:?}: an event is due at {due:?}")]
    #[non_exhaustive]
    Skips {
        /// What was asked for.
        time: T,
        /// The clock.
        now: T,
        /// The time of the first event.
        due: T,
    },
}

fn flaw<T: Time>(delay: T) -> &'static str {
    match delay.partial_cmp(&T::default()) {
        None => "not a number",
        Some(std::cmp::Ordering::Less) => "negative",
        Some(_) => "too large",
    }
}

/// `time`, if it is legal while the clock reads `now`.
#[inline(always)]
pub(crate) fn legal<T: Time>(time: T, now: T) -> Result<T, TimeError<T>> {
    #[cold]
    fn judge<T: Time>(time: T, now: T) -> Result<T, TimeError<T>> {
        match time.place() {
            place if !place.is_finite() => Err(TimeError::NotFinite { time, now }),
            // Minus zero, whose bits would sort last.
            _ if time == now => Ok(now),
            _ => Err(TimeError::Past { time, now }),
        }
    }
    if now.bits() <= time.bits() && time.bits() <= T::LAST { Ok(time) } else { judge(time, now) }
}

/// The time `delay` after `now`.
#[inline(always)]
pub(crate) fn after<T: Time>(delay: T, now: T) -> Result<T, TimeError<T>> {
    // The delay is tested itself, since a tiny negative one would vanish in the sum.
    now.checked_add(delay).filter(|_| delay >= T::default()).ok_or(TimeError::Delay { delay, now })
}
