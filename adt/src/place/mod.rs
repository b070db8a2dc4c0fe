//! The number that stands for a key or a time, by which reps with buckets spread their elements.

mod known;
mod number;
mod placing;

pub use number::Number;
pub(crate) use number::{Arithmetic, Word};
pub use placing::{ByPlace, ByType, Placing};

use chainsim_reps::Origin;
use std::{cmp::Reverse, time::Duration};

/// A key or a time that maps to a number, its *place*, which says roughly where it belongs in the order. The
/// fastest reps pick a bucket by that number.
///
/// ```
/// # use chainsim_adt::{keys::Place, RankedQueue};
/// #[derive(PartialEq, PartialOrd)]
/// struct Due {
///     day: u32,
///     customer: String,
/// }
///
/// impl Place for Due {
///     type Number = u32;
///
///     fn place(&self) -> u32 {
///         self.day
///     }
/// }
///
/// let mut orders = RankedQueue::placed();
/// orders.push(Due { day: 9, customer: "Ada".into() }, "bolts");
/// orders.push(Due { day: 2, customer: "Ben".into() }, "nuts");
/// assert_eq!(orders.pop().map(|(_, order)| order), Some("nuts"));
/// ```
///
/// With places, an insertion costs O(1) where comparisons alone cost O(log n). Keys with one place are
/// still compared, so a place may be coarse. But **it must never fall along the order**: if `a < b`,
/// then `a.place() <= b.place()`, and equal keys have equal places. Otherwise the order is wrong.
pub trait Place {
    /// `f64`, `u32`, `u64`, `i64`, `u128` or `i128`. Whole numbers are as fast far from zero as near it.
    type Number: Number;

    /// The place of this key or time.
    fn place(&self) -> Self::Number;
}

macro_rules! numbers {
    ($($number:ty: $($key:ty)*;)*) => {$($(
        impl Place for $key {
            type Number = $number;

            #[inline(always)]
            fn place(&self) -> $number {
                *self as $number
            }
        }
    )*)*};
}

numbers! {
    f64: f32 f64;
    u32: bool char u8 u16 u32;
    u64: u64 usize;
    i64: i8 i16 i32 i64 isize;
    u128: u128;
    i128: i128;
}

impl Place for Duration {
    type Number = u128;

    #[inline(always)]
    fn place(&self) -> u128 {
        self.as_nanos()
    }
}

impl<K: Place> Place for Reverse<K> {
    type Number = <K::Number as Arithmetic>::Negated;

    #[inline(always)]
    fn place(&self) -> Self::Number {
        self.0.place().negated()
    }
}

impl<K: Place + ?Sized> Place for &K {
    type Number = K::Number;

    #[inline(always)]
    fn place(&self) -> K::Number {
        K::place(self)
    }
}

macro_rules! tuples {
    ($(($($rest:ident)*))*) => {$(
        /// The place of the first field.
        impl<K: Place, $($rest),*> Place for (K, $($rest),*) {
            type Number = K::Number;

            #[inline(always)]
            fn place(&self) -> K::Number {
                self.0.place()
            }
        }
    )*};
}

tuples!(() (A) (A B) (A B C) (A B C D) (A B C D E));

/// A function of any kind of number, which a closure cannot be.
pub trait Question {
    type Answer;

    fn answer<N: Number>(self, number: N) -> Self::Answer;
}

/// Asks for [`Arithmetic::origin`].
pub(crate) struct AsOrigin;

/// Asks for [`Arithmetic::rank`].
pub(crate) struct AsRank;

/// Asks for the finite distance from an origin.
pub(crate) struct DistanceFrom(pub(crate) Origin);

impl Question for AsOrigin {
    type Answer = Origin;

    #[inline(always)]
    fn answer<N: Number>(self, number: N) -> Origin {
        number.origin()
    }
}

impl Question for AsRank {
    type Answer = u64;

    #[inline(always)]
    fn answer<N: Number>(self, number: N) -> u64 {
        number.rank()
    }
}

impl Question for DistanceFrom {
    type Answer = f64;

    #[inline(always)]
    fn answer<N: Number>(self, number: N) -> f64 {
        number.finite().distance_from(self.0)
    }
}
