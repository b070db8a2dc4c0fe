//! An element of a ranked queue, and how its key maps to a place.

use chainsim_reps::Keyed;
use std::any::Any;
use std::cmp::{Ordering, Reverse};
use std::num::NonZeroU64;

#[derive(Clone)]
pub(super) struct Entry<K, T> {
    pub(super) key: K,
    /// Orders equal keys.
    pub(super) stamp: NonZeroU64,
    pub(super) item: T,
}

/// The key as a number, if it is one. The tests on the type fold away at compile time.
#[inline(always)]
fn number<K: 'static>(key: &K) -> Option<f64> {
    macro_rules! try_each {
        ($($number:ty)*) => {$(
            if let Some(&key) = (key as &dyn Any).downcast_ref::<$number>() {
                return Some(key as f64);
            }
            if let Some(&Reverse(key)) = (key as &dyn Any).downcast_ref::<Reverse<$number>>() {
                return Some(-(key as f64));
            }
        )*};
    }
    if let Some(&(first, _)) = (key as &dyn Any).downcast_ref::<(f64, i64)>() {
        return Some(first);
    }
    if let Some(&(first, ..)) = (key as &dyn Any).downcast_ref::<(f64, f64, i64)>() {
        return Some(first);
    }
    try_each!(f64 f32 u8 u16 u32 u64 usize i8 i16 i32 i64 isize);
    None
}

impl<K: PartialOrd + 'static, T> Keyed for Entry<K, T> {
    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        let order = self.key.partial_cmp(&other.key);
        (order == Some(Ordering::Less))
            | ((order == Some(Ordering::Equal)) & (self.stamp < other.stamp))
    }

    #[inline(always)]
    fn place(&self) -> f64 {
        number(&self.key).map_or(0.0, |number| number.clamp(f64::MIN, f64::MAX))
    }

    /// Keys that are not numbers are taken to come in random order.
    fn sketch(&self) -> u64 {
        self.stamp.get().wrapping_mul(if number(&self.key).is_some() {
            2
        } else {
            0x9e37_79b9_7f4a_7c15
        })
    }
}
