//! The sorted front of a bucket rep.

use super::checks::{are_in_order, should_walk};
use super::{heap::Heap, window::Window};
use crate::threshold::threshold;
use crate::{Keyed, Ranked};

/// An insertion may move this many elements and still be cheaper than going through a bucket.
const FREE_MOVES: usize = threshold(10, 1);

/// The front is relieved once its debt passes this, and twice its length.
const FREE_DEBT: usize = threshold(64, 2);

/// How many elements leave the heap for the window at a time.
const BATCH: usize = threshold(8, 2);

/// A window for the earliest elements, and behind it a heap for those that no bucket can tell
/// apart. The heap keeps the worst case at O(log n).
#[derive(Debug)]
pub(crate) struct Front<T> {
    pub(crate) window: Window<T>,
    heap: Heap<T>,
    /// Recent moves beyond the free ones. It pays for whatever relieves the window.
    debt: usize,
}

impl<T> Default for Front<T> {
    fn default() -> Self {
        Self { window: Window::default(), heap: Heap::default(), debt: 0 }
    }
}

impl<T: Keyed> Front<T> {
    /// Inserts, and tells whether the front has cost more than it would cost to take it apart.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(&mut self, item: T) -> bool {
        let moves = if self.heap.first().is_some_and(|first| first.precedes(&item)) {
            self.insert_behind(item)
        } else {
            self.window.place(item)
        };
        self.debt = (self.debt + moves).saturating_sub(FREE_MOVES);
        self.debt > FREE_DEBT + 2 * self.length()
    }

    #[inline(always)]
    pub(crate) fn has_heap(&self) -> bool {
        !self.heap.is_empty()
    }

    /// Whether `item` may be pushed onto the window.
    #[inline(always)]
    pub(crate) fn follows_all(&self, item: &T) -> bool {
        self.heap.is_empty() && self.window.last().is_none_or(|last| last.precedes(item))
    }

    #[inline(never)]
    fn insert_behind(&mut self, item: T) -> usize {
        self.heap.insert(item);
        FREE_MOVES + 1
    }

    #[inline(always)]
    pub(crate) fn length(&self) -> usize {
        self.window.length() + self.heap.length()
    }

    /// Relieves the window by moving most of it to the heap.
    pub(crate) fn demote(&mut self) {
        self.debt = 0;
        while let Some(item) = self.window.pop() {
            self.heap.insert(item);
        }
        self.promote();
    }

    /// Fills the empty window from the heap, and tells whether there was anything.
    #[inline]
    pub(crate) fn promote(&mut self) -> bool {
        if self.heap.is_empty() {
            return false;
        }
        std::iter::from_fn(|| self.heap.pop())
            .take(BATCH)
            .for_each(|item| self.window.insert(item));
        true
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.window.is_empty() && self.heap.is_empty()
    }

    /// Hands over all elements, in order.
    pub(crate) fn drain(&mut self, mut take: impl FnMut(T)) {
        self.debt = 0;
        while let Some(item) = self.window.pop().or_else(|| self.heap.pop()) {
            take(item);
        }
    }

    pub(crate) fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T)) {
        self.window.for_each(&mut visit);
        self.heap.for_each(visit);
    }

    pub(crate) fn first(&self) -> Option<&T> {
        self.window.first().or(self.heap.first())
    }

    /// The latest element, found by a walk.
    pub(crate) fn last(&self) -> Option<&T> {
        let mut last = self.window.last();
        self.heap.for_each(|item| {
            if are_in_order(last, Some(item)) {
                last = Some(item);
            }
        });
        last
    }

    /// For the end of an operation of the rep: within one, the window may be empty.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn check(&self) {
        debug_assert!(!self.window.is_empty() || self.heap.is_empty(), "the window empties last");
        self.window.check();
        self.heap.check();
        if should_walk(self.length()) {
            debug_assert!(
                are_in_order(self.window.last(), self.heap.first()),
                "the window precedes the heap"
            );
        }
    }

    /// May leave the window empty.
    pub(crate) fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        self.window.extract(&mut keep, &mut receive);
        self.heap.extract(keep, receive);
    }
}
