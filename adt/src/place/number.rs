//! The kinds of number that a place can be, and what the reps ask of them.

use chainsim_reps::Origin;
use std::panic::{RefUnwindSafe, UnwindSafe};

const SIGN: u64 = 1 << 63;

/// What a [`Place`](super::Place) can be: `f64`, `u32`, `u64`, `i64`, `u128` or `i128`.
///
/// This trait is sealed: no other type can implement it.
pub trait Number: Arithmetic {}

pub trait Arithmetic: Copy + 'static {
    type Negated: Number;

    /// What holds the slot of a calendar's ticket. It is as wide as a small payload will be loaded.
    type Word: Word;

    /// A number that never rises as this one does.
    fn negated(self) -> Self::Negated;

    /// The nearest finite number.
    #[inline(always)]
    fn finite(self) -> Self {
        self
    }

    /// See `Keyed::origin`. A float has none, as its own precision is all that there is.
    #[inline(always)]
    fn origin(self) -> Origin {
        Origin::default()
    }

    /// This number less `origin`, rounded.
    fn distance_from(self, origin: Origin) -> f64;

    /// An integer that never falls as this number rises.
    fn rank(self) -> u64;

    /// What a fingerprint takes in.
    fn digest(self) -> u64;
}

pub trait Word: Copy + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe {
    fn of(slot: u32) -> Self;

    fn slot(self) -> u32;
}

impl Word for u32 {
    #[inline(always)]
    fn of(slot: u32) -> Self {
        slot
    }

    #[inline(always)]
    fn slot(self) -> u32 {
        self
    }
}

/// Eight bytes that can stand wherever a `u32` can.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub struct Wide(u64);

impl Word for Wide {
    #[inline(always)]
    fn of(slot: u32) -> Self {
        Self(slot.into())
    }

    #[inline(always)]
    fn slot(self) -> u32 {
        self.0 as u32
    }
}

impl Number for f64 {}

impl Arithmetic for f64 {
    type Negated = f64;
    type Word = Wide;

    #[inline(always)]
    fn negated(self) -> f64 {
        -self
    }

    #[inline(always)]
    fn finite(self) -> f64 {
        self.clamp(f64::MIN, f64::MAX)
    }

    #[inline(always)]
    fn distance_from(self, _: Origin) -> f64 {
        self
    }

    #[inline(always)]
    fn rank(self) -> u64 {
        // Adding zero merges the two zeros.
        let bits = (self + 0.0).to_bits();
        bits ^ ((bits as i64 >> 63) as u64 | SIGN)
    }

    #[inline(always)]
    fn digest(self) -> u64 {
        self.to_bits()
    }
}

impl Number for u32 {}

impl Arithmetic for u32 {
    type Negated = i64;
    type Word = u32;

    #[inline(always)]
    fn negated(self) -> i64 {
        -i64::from(self)
    }

    #[inline(always)]
    fn distance_from(self, _: Origin) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn rank(self) -> u64 {
        self.into()
    }

    #[inline(always)]
    fn digest(self) -> u64 {
        self.into()
    }
}

/// The whole numbers that an `f64` cannot tell apart. `$signed` is as wide, and adding `$bias` takes a
/// number there in order.
macro_rules! wide_integer {
    ($integer:ty as $signed:ty, $bias:expr, $negated_type:ty, |$this:ident| negated: $negated:expr, rank: $rank:expr) => {
        impl Number for $integer {}

        impl Arithmetic for $integer {
            type Negated = $negated_type;
            type Word = Wide;

            #[inline(always)]
            fn negated(self) -> $negated_type {
                let $this = self;
                $negated
            }

            #[inline(always)]
            fn origin(self) -> Origin {
                Origin(self as u128)
            }

            #[cfg_attr(not(debug_assertions), inline(always))]
            fn distance_from(self, origin: Origin) -> f64 {
                let origin = origin.0 as $integer;
                let signed = |number: $integer| (number as $signed).wrapping_add($bias);
                // Only the conversion of an `i64` is one instruction.
                let near = signed(self).checked_sub(signed(origin)).map(i64::try_from);
                if let Some(Ok(distance)) = near {
                    return distance as f64;
                }
                std::hint::cold_path();
                let distance = self.abs_diff(origin) as f64;
                if self < origin { -distance } else { distance }
            }

            #[inline(always)]
            fn rank(self) -> u64 {
                let $this = self;
                $rank
            }

            #[inline(always)]
            fn digest(self) -> u64 {
                let high =
                    (self as u128).unbounded_shr(if size_of::<Self>() > 8 { 64 } else { 128 });
                self as u64 ^ (high as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            }
        }
    };
}

wide_integer!(u64 as i64, i64::MIN, i128, |number| negated: -i128::from(number), rank: number);
wide_integer!(i64 as i64, 0, i64, |number| negated: !number, rank: number as u64 ^ SIGN);
wide_integer!(
    u128 as i128, i128::MIN, i128,
    |number| negated: 0i128.saturating_sub_unsigned(number), rank: compressed(number)
);
wide_integer!(
    i128 as i128, 0, i128,
    |number| negated: !number,
    rank: if number < 0 { !SIGN - compressed(!number as u128) } else { SIGN + compressed(number as u128) }
);

/// A number below 2^63 that never falls as `number` rises, and is `number` itself up to 2^62.
#[inline(always)]
fn compressed(number: u128) -> u64 {
    if number < 1 << 62 { number as u64 } else { (number as f64).to_bits() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn follow_the_order<N: Number + PartialOrd>(mut numbers: Vec<N>) {
        numbers.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert!(numbers.is_sorted_by_key(|number| number.rank()));
        assert!(numbers.iter().rev().is_sorted_by_key(|number| number.negated().rank()));
        for origin in numbers.iter().map(|number| number.origin()) {
            assert!(numbers.is_sorted_by_key(|number| number.distance_from(origin)));
        }
    }

    #[test]
    fn ranks_and_distances_never_fall() {
        let powers = [0, 31, 53, 62, 63, 64, 100, 127].map(|power| 1u128 << power);
        let edges = powers.into_iter().flat_map(|power| [power - 1, power, power + 1]);
        let edges = Vec::from_iter(edges.flat_map(|edge| [edge, !edge]));
        macro_rules! check {
            ($($number:ty)*) => { $(follow_the_order(edges.iter().map(|&edge| edge as $number).collect());)* };
        }
        check!(u32 u64 i64 u128 i128);
        follow_the_order(vec![f64::MIN, -1.0, -5e-324, 0.0, -0.0, 5e-324, 1.0, f64::MAX]);
    }

    #[test]
    fn near_distances_are_exact_from_any_origin() {
        assert_eq!((u64::MAX - 2).distance_from(u64::MAX.origin()), -2.0);
        assert_eq!((i64::MIN + 3).distance_from(i64::MIN.origin()), 3.0);
        assert_eq!((1u128 << 100 | 7).distance_from((1u128 << 100).origin()), 7.0);
        assert_eq!((-5i128).distance_from(Origin::default()), -5.0);
    }
}
