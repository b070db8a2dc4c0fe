//! The adapter from positions to keys.

use crate::sequence::{partition_point, rotate_through};
use crate::{End, Iter, Keyed, Ranked, Sequence};

/// A sequence that serves as a ranked chain, by search and INSERT.
///
/// Every other operation costs what it costs on the sequence.
#[derive(Debug, Default)]
pub struct Sorted<S>(S);

impl<T: Keyed, S: Sequence<T>> Ranked<T> for Sorted<S> {
    #[inline]
    fn length(&self) -> usize {
        self.0.length()
    }

    #[inline]
    fn first(&self) -> Option<&T> {
        self.0.select(0)
    }

    #[inline]
    fn insert(&mut self, item: T) {
        self.0.insert_sorted(item, T::precedes);
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.0.sub(End::Front)
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.0.visit_all(visit);
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.0.select(position)
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        self.0.remove(position)
    }

    fn take_equal(&mut self, probe: &T) -> Option<T> {
        let precedes = |position| self.0.select(position).is_some_and(|item| item.precedes(probe));
        let position = partition_point(self.0.length(), precedes);
        self.0.select(position).filter(|item| !probe.precedes(item))?;
        self.0.remove(position)
    }

    fn link(&mut self, mut other: Self) {
        let is_before = |a: &Self, b: &Self| {
            let last = a.0.select(a.0.length().saturating_sub(1));
            last.zip(b.0.select(0)).is_none_or(|(last, first)| last.precedes(first))
        };
        if !is_before(self, &other) && (is_before(&other, self) || other.length() > self.length()) {
            std::mem::swap(self, &mut other);
        }
        // Only the overlap needs merging: the rest of `other` can be appended whole.
        while !is_before(self, &other)
            && let Some(item) = other.pop()
        {
            self.insert(item);
        }
        self.0.link(other.0);
    }

    #[inline(never)]
    fn extract(&mut self, keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) {
        rotate_through(&mut self.0, keep, receive);
    }

    fn detach(&mut self, position: usize) -> Self {
        Self(self.0.detach(position))
    }

    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.0.position(test)
    }

    fn iter(&self) -> Iter<'_, T> {
        self.0.iter()
    }
}
