//! A boxed chain that remembers the order of its elements between two changes.
//!
//! A chain cannot change its rep through a shared reference. Without the list, a loop that reads a heap
//! of 100,000 by position would search that heap for every read, and take minutes.
//!
//! # Safety argument
//! `Listed` owns the allocation, as a box would, so the chain never moves. The list holds references
//! that a shared borrow of the chain gave out. The only way to a unique borrow is `deref_mut`, which
//! drops the list first. So that shared borrow could have lasted for as long as the list does.
#![allow(unsafe_code)]

use super::ranking::in_order;
use crate::{Iter, Keyed, Ranked};
use std::ops::{Deref, DerefMut};
use std::{panic::UnwindSafe, ptr::NonNull, sync::OnceLock};

/// A rep that `IS_SORTED` needs no list. A calendar gets none, as each event would pay to look for it.
#[derive(Debug)]
pub struct Listed<T, C, const IS_SORTED: bool>(NonNull<Inner<T, C>>);

struct Inner<T, C> {
    order: OnceLock<Box<[NonNull<T>]>>,
    chain: C,
}

// SAFETY: it owns the chain, and the list stands for shared references into the chain.
unsafe impl<T: Send, C: Send, const IS_SORTED: bool> Send for Listed<T, C, IS_SORTED> {}
// SAFETY: as above; a `OnceLock` guards the only change through a shared reference.
unsafe impl<T: Sync, C: Sync, const IS_SORTED: bool> Sync for Listed<T, C, IS_SORTED> {}
impl<T, C: UnwindSafe, const IS_SORTED: bool> UnwindSafe for Listed<T, C, IS_SORTED> {}

impl<T: Keyed, C: Ranked<T>, const IS_SORTED: bool> Listed<T, C, IS_SORTED> {
    const HAS_LIST: bool = !IS_SORTED && !T::IS_EVENT;

    /// Moves `chain` to the heap.
    pub fn new(chain: C) -> Self {
        Self(NonNull::from(Box::leak(Box::new(Inner { order: OnceLock::new(), chain }))))
    }

    #[inline(always)]
    fn inner(&self) -> &Inner<T, C> {
        // SAFETY: the allocation lives as long as `self`.
        unsafe { self.0.as_ref() }
    }

    fn order(&self) -> &[&T] {
        let Inner { order, chain } = self.inner();
        let list = || in_order(chain, None).into_iter().map(NonNull::from).collect();
        let order: &[NonNull<T>] = order.get_or_init(list);
        // SAFETY: a `NonNull` is laid out as a reference is, and these are still good.
        unsafe { std::slice::from_raw_parts(order.as_ptr().cast(), order.len()) }
    }

    /// As [`Ranked::iter`].
    pub fn iter(&self) -> Iter<'_, T> {
        if Self::HAS_LIST { Iter::of_references(self.order()) } else { C::iter(self) }
    }

    /// As [`Ranked::select`].
    pub fn select(&self, position: usize) -> Option<&T> {
        if Self::HAS_LIST && (1..self.length()).contains(&position) {
            return self.order().get(position).copied();
        }
        C::select(self, position)
    }
}

impl<T: Keyed, C: Ranked<T>, const IS_SORTED: bool> Deref for Listed<T, C, IS_SORTED> {
    type Target = C;

    #[inline(always)]
    fn deref(&self) -> &C {
        &self.inner().chain
    }
}

impl<T: Keyed, C: Ranked<T>, const IS_SORTED: bool> DerefMut for Listed<T, C, IS_SORTED> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut C {
        // SAFETY: as in `inner`, and `self` is borrowed uniquely.
        let Inner { order, chain } = unsafe { self.0.as_mut() };
        if Self::HAS_LIST && order.get_mut().is_some() {
            forget(order);
        }
        chain
    }
}

#[cold]
#[inline(never)]
fn forget<V>(order: &mut OnceLock<V>) {
    order.take();
}

impl<T, C, const IS_SORTED: bool> Drop for Listed<T, C, IS_SORTED> {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and is not used again.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{DaryHeap, Rep};
    use std::cell::Cell;

    struct Counted<'a>(u64, &'a Cell<usize>);

    impl Keyed for Counted<'_> {
        fn precedes(&self, other: &Self) -> bool {
            self.1.set(self.1.get() + 1);
            self.0 < other.0
        }
    }

    #[test]
    fn reads_between_two_changes_share_one_sort() {
        let comparisons = Cell::new(0);
        let mut chain =
            Listed::<_, _, false>::new(<DaryHeap as Rep>::Ranked::<Counted<'_>>::default());
        let mut keys = Vec::new();
        for key in (0..200).map(|number| number * 89 % 211) {
            chain.insert(Counted(key, &comparisons));
            keys.insert(keys.partition_point(|&other| other < key), key);
            if key % 3 == 0 {
                assert_eq!(chain.pop().map(|first| first.0), Some(keys.remove(0)));
            }
            assert!(chain.iter().map(|item| &item.0).eq(&keys));
            comparisons.set(0);
            for position in 0..=keys.len() {
                assert_eq!(chain.select(position).map(|item| &item.0), keys.get(position));
            }
            assert_eq!(comparisons.get(), 0);
        }
    }
}
