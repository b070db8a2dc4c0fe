//! The places of common keys, found from their types. All tests fold away at compile time.
//!
//! `Any` would do this safely, but only for `'static` keys. Without it a `u64` key is nine times as slow.
//!
//! # Safety argument
//! `typeid::of` is the `TypeId` of a type with its lifetimes erased. No type in the lists here has a
//! lifetime, so a key with the same id has that very type.
#![allow(unsafe_code)]

use super::{Place, Question};
use std::{any::TypeId, cmp::Reverse, time::Duration};

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn ask<K, Q: Question>(key: &K, question: Q) -> Option<Q::Answer> {
    macro_rules! try_each {
        ($($known:ty),*) => {$(
            // The first test keeps most of the list out of a debug build, too.
            if const { size_of::<K>() == size_of::<$known>() && align_of::<K>() == align_of::<$known>() }
                && typeid::of::<K>() == TypeId::of::<$known>()
            {
                // SAFETY: see the top of the file.
                let key = unsafe { &*std::ptr::from_ref(key).cast::<$known>() };
                return Some(question.answer(key.place()));
            }
        )*};
    }
    macro_rules! try_both_ways {
        ($($known:ty),*) => { try_each!($($known),*, $(Reverse<$known>),*); };
    }
    macro_rules! try_pairs {
        ($($first:ty),*) => {$(
            try_each!(($first, i64), ($first, u64), ($first, usize), ($first, f64));
            try_each!(($first, u32), ($first, i32), ($first, Duration));
        )*};
    }
    try_both_ways!(
        f64, u64, i64, usize, isize, f32, u32, i32, u16, i16, u8, i8, u128, i128, Duration
    );
    try_pairs!(f64, u64, i64, usize, u32, i32, Duration);
    try_each!((f64, f64, i64));
    None
}
