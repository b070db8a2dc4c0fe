//! The elements that a chain gives up, in order.

use std::iter::FusedIterator;
use std::vec;

/// Elements that have been taken out of a queue, a stack or a chain, in its order.
#[derive(Clone, Debug)]
pub struct IntoIter<T>(vec::IntoIter<T>);

impl<T> IntoIter<T> {
    pub(crate) fn of(items: Vec<T>) -> Self {
        Self(items.into_iter())
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn nth(&mut self, skip: usize) -> Option<T> {
        self.0.nth(skip)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> DoubleEndedIterator for IntoIter<T> {
    fn next_back(&mut self) -> Option<T> {
        self.0.next_back()
    }
}

impl<T> ExactSizeIterator for IntoIter<T> {}

impl<T> FusedIterator for IntoIter<T> {}
