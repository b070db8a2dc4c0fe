//! How a ranked queue finds the place of a key.

use super::{Place, Question, known};

/// How a [`RankedQueue`](crate::RankedQueue) finds the place of a key: [`ByType`] or [`ByPlace`].
///
/// There have to be two, since a key need not implement [`Place`], and stable Rust cannot ask whether it does.
///
/// This trait is sealed: no other type can implement it.
pub trait Placing<K>: Sealed<K> + 'static {}

pub trait Sealed<K> {
    /// What `question` makes of the number of `key`, if it has one.
    fn ask<Q: Question>(key: &K, question: Q) -> Option<Q::Answer>;
}

/// The default [`Placing`]. It takes any key, and knows the places of these types:
///
/// - the primitive numbers and `Duration`;
/// - pairs of `u32`, `u64`, `usize`, `i32`, `i64`, `f64` and `Duration`, and `(f64, f64, i64)`;
/// - `Reverse` of a number or a `Duration`.
///
/// All other keys are only compared.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ByType;

/// The [`Placing`] for any key that implements [`Place`]. [`RankedQueue::placed`](crate::RankedQueue::placed)
/// makes such a queue.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ByPlace;

impl<K> Placing<K> for ByType {}

impl<K: Place> Placing<K> for ByPlace {}

impl<K> Sealed<K> for ByType {
    #[inline(always)]
    fn ask<Q: Question>(key: &K, question: Q) -> Option<Q::Answer> {
        known::ask(key, question)
    }
}

impl<K: Place> Sealed<K> for ByPlace {
    #[inline(always)]
    fn ask<Q: Question>(key: &K, question: Q) -> Option<Q::Answer> {
        Some(question.answer(key.place()))
    }
}
