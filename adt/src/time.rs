//! The types that a clock can have.

use crate::place::{Arithmetic, Place};
use chainsim_reps::Origin;
use std::cmp::Ordering;
use std::fmt::{self, Debug, Display};
use std::time::Duration;

/// What the clock of a [`Cfe`](crate::Cfe) can be: `f64`, ticks as `u32`, `u64`, `i64`, `u128` or
/// `i128`, a `Duration`, or a type of your own.
///
/// ```
/// # use chainsim_adt::{Cfe, keys::Place, TimePoint};
/// #[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
/// struct Date {
///     year: i32,
///     day: u16,
/// }
///
/// impl Place for Date {
///     type Number = i64;
///
///     fn place(&self) -> i64 {
///         366 * i64::from(self.year) + i64::from(self.day)
///     }
/// }
///
/// impl TimePoint for Date {}
///
/// let mut diary = Cfe::starting_at(Date { year: -44, day: 1 });
/// diary.insert(Date { year: -44, day: 74 }, "stay at home")?;
/// assert_eq!(diary.pop().map(|event| event.time().day), Some(74));
/// # Ok::<(), chainsim_adt::TimeError<Date>>(())
/// ```
///
/// The order of times is that of `PartialOrd`. A time that does not equal itself, or whose
/// [`Place`] is not finite, is refused. For `insert_after`, implement [`TimeOrDelay`] too.
pub trait TimePoint: Place + Copy + PartialOrd + Debug {
    /// Whether [`sort_bits`](Self::sort_bits) hold the whole order of events.
    #[doc(hidden)]
    const FITS_A_WORD: bool = false;

    /// See `Keyed::sort_bits`.
    #[doc(hidden)]
    #[inline(always)]
    fn sort_bits(self, _turn: u64) -> u128 {
        u128::from(self.place().rank()) << 64 | 1
    }

    /// The order of two events, by time and then by turn.
    #[doc(hidden)]
    #[inline(always)]
    fn sorts_before(self, turn: u64, other: Self, other_turn: u64) -> bool {
        let order = self.partial_cmp(&other);
        (order == Some(Ordering::Less)) | ((order == Some(Ordering::Equal)) & (turn < other_turn))
    }

    /// A quick test that most legal times pass, and no other.
    #[doc(hidden)]
    #[inline(always)]
    fn is_plainly_legal(self, now: Self) -> bool {
        now <= self && is_finite(self)
    }

    /// `==`, for legal times.
    #[doc(hidden)]
    #[inline(always)]
    fn is_same_time(self, other: Self) -> bool {
        self == other
    }

    /// Whether [`sorts_before`](Self::sorts_before) may take its slower way for this time.
    #[doc(hidden)]
    #[inline(always)]
    fn compares_slowly(self) -> bool {
        false
    }

    /// The one value that a calendar keeps for all that equal this.
    #[doc(hidden)]
    #[inline(always)]
    fn canonical(self) -> Self {
        self
    }
}

/// A [`TimePoint`] whose values also serve as delays, with the default as zero.
///
/// ```
/// # use chainsim_adt::{Cfe, TimeOrDelay, keys::Place, TimePoint};
/// #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
/// struct Cycles(u64);
/// # impl Place for Cycles {
/// #     type Number = u64;
/// #     fn place(&self) -> u64 { self.0 }
/// # }
/// # impl TimePoint for Cycles {}
///
/// impl TimeOrDelay for Cycles {
///     fn checked_add(self, delay: Self) -> Option<Self> {
///         self.0.checked_add(delay.0).map(Self)
///     }
/// }
///
/// let cfe = Cfe::<(), _>::starting_at(Cycles(40));
/// assert_eq!(cfe.time_after(Cycles(2)), Ok(Cycles(42)));
/// ```
pub trait TimeOrDelay: TimePoint + Default {
    /// The time `delay` after this one, or `None` if the type cannot hold that.
    fn checked_add(self, delay: Self) -> Option<Self>;
}

/// The times that are plain numbers: `f64`, `u32`, `u64`, `i64`, `u128` and `i128`. As a bound it also
/// gives `Display` and serde. [`TimePoint`] is the bound that takes every time.
pub trait Time: Sealed + TimeOrDelay + Display + Send + Sync + 'static {}

#[cfg(feature = "serde")]
pub trait Sealed: serde::Serialize + serde::de::DeserializeOwned {}
#[cfg(not(feature = "serde"))]
pub trait Sealed {}

#[inline(always)]
fn is_finite<T: TimePoint>(time: T) -> bool {
    time.place().distance_from(time.place().origin()).is_finite()
}

/// A calendar compares its times as integers, which takes no branch and keeps them out of the
/// floating-point registers.
impl TimePoint for f64 {
    const FITS_A_WORD: bool = true;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sort_bits(self, turn: u64) -> u128 {
        let rank = if self.compares_slowly() {
            std::hint::cold_path();
            !self.to_bits()
        } else {
            self.to_bits() ^ 1 << 63
        };
        u128::from(rank) << 64 | u128::from(turn)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sorts_before(self, turn: u64, other: Self, other_turn: u64) -> bool {
        let (bits, other_bits) = (self.to_bits() as i64, other.to_bits() as i64);
        if bits & other_bits < 0 {
            // The bits of negative numbers sort backwards, among themselves.
            std::hint::cold_path();
            return (!bits).sorts_before(turn, !other_bits, other_turn);
        }
        bits.sorts_before(turn, other_bits, other_turn)
    }

    /// Minus zero fails, and so does any time while the clock is below zero.
    #[inline(always)]
    fn is_plainly_legal(self, now: Self) -> bool {
        now.to_bits() <= self.to_bits() && self.to_bits() <= f64::MAX.to_bits()
    }

    #[inline(always)]
    fn is_same_time(self, other: Self) -> bool {
        self.to_bits() == other.to_bits()
    }

    #[inline(always)]
    fn compares_slowly(self) -> bool {
        (self.to_bits() as i64) < 0
    }

    #[inline(always)]
    fn canonical(self) -> Self {
        self + 0.0
    }
}

impl TimeOrDelay for f64 {
    #[inline(always)]
    fn checked_add(self, delay: Self) -> Option<Self> {
        Some(self + delay).filter(|sum| *sum < f64::INFINITY)
    }
}

macro_rules! one_word {
    ($($integer:ty: $wide:ty),*) => {$(
        impl TimePoint for $integer {
            const FITS_A_WORD: bool = true;

            #[inline(always)]
            fn sort_bits(self, turn: u64) -> u128 {
                u128::from(self.place().rank()) << 64 | u128::from(turn)
            }

            #[inline(always)]
            fn sorts_before(self, turn: u64, other: Self, other_turn: u64) -> bool {
                let key = |time: Self, turn: u64| <$wide>::from(time) << 64 | <$wide>::from(turn);
                key(self, turn) < key(other, other_turn)
            }
        }
    )*};
}

one_word!(u32: u128, u64: u128, i64: i128);
impl TimePoint for u128 {}
impl TimePoint for i128 {}
impl TimePoint for Duration {}

macro_rules! delays {
    ($($time:ty)*) => {$(
        impl TimeOrDelay for $time {
            #[inline(always)]
            fn checked_add(self, delay: Self) -> Option<Self> {
                <$time>::checked_add(self, delay)
            }
        }
    )*};
}

delays!(u32 u64 i64 u128 i128 Duration);

macro_rules! numbers {
    ($($number:ty)*) => {$(
        impl Sealed for $number {}
        impl Time for $number {}
    )*};
}

numbers!(f64 u32 u64 i64 u128 i128);

/// A time that the calendar cannot take. The calendar is unchanged.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TimeError<T: TimePoint = f64> {
    /// The time lies before the clock.
    #[non_exhaustive]
    Past {
        /// What was asked for.
        time: T,
        /// The clock.
        now: T,
    },
    /// The time is NaN or infinite.
    #[non_exhaustive]
    NotFinite {
        /// What was asked for.
        time: T,
        /// The clock.
        now: T,
    },
    /// The delay is negative or NaN, or leads beyond the last time that the type can hold.
    #[non_exhaustive]
    Delay {
        /// What was asked for.
        delay: T,
        /// The clock.
        now: T,
    },
    /// The clock would pass an event that has not run.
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

impl<T: TimePoint> Display for TimeError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Past { time, now } => {
                write!(f, "the time {time:?} is in the past: the clock reads {now:?}")
            }
            Self::NotFinite { time, now } => {
                write!(f, "the time {time:?} is not finite; the clock reads {now:?}")
            }
            Self::Delay { delay, now } => {
                write!(f, "the delay {delay:?} is {}; the clock reads {now:?}", flaw(*delay))
            }
            Self::Skips { time, now, due } => {
                write!(
                    f,
                    "the clock cannot go from {now:?} to {time:?}: an event is due at {due:?}"
                )
            }
        }
    }
}

impl<T: TimePoint> std::error::Error for TimeError<T> {}

fn flaw<T: TimePoint>(delay: T) -> &'static str {
    match delay.place().distance_from(Origin::default()).partial_cmp(&0.0) {
        None => "not a number",
        Some(Ordering::Less) => "negative",
        Some(_) => "too large",
    }
}

/// `time`, if it is legal while the clock reads `now`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn legal<T: TimePoint>(time: T, now: T) -> Result<T, TimeError<T>> {
    #[cold]
    fn judge<T: TimePoint>(time: T, now: T) -> Result<T, TimeError<T>> {
        match time.partial_cmp(&now).filter(|_| is_finite(time)) {
            None => Err(TimeError::NotFinite { time, now }),
            Some(Ordering::Less) => Err(TimeError::Past { time, now }),
            Some(_) => Ok(time.canonical()),
        }
    }
    if time.is_plainly_legal(now) { Ok(time) } else { judge(time, now) }
}

/// The time `delay` after `now`.
#[inline(always)]
pub(crate) fn after<T: TimeOrDelay>(delay: T, now: T) -> Result<T, TimeError<T>> {
    // The delay is tested itself, since a tiny negative one would vanish in the sum. Only our own
    // sums are trusted to be legal then.
    let is_legal = |sum: &T| delay >= T::default() && (T::FITS_A_WORD || sum.is_plainly_legal(now));
    now.checked_add(delay).filter(is_legal).ok_or(TimeError::Delay { delay, now })
}
