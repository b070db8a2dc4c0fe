//! The two methods from which all of an iterator follows.

use crate::End;

pub(crate) trait Cursor {
    type Item;

    /// How many elements are still to come.
    fn left(&self) -> usize;

    /// Passes over `skip` elements at `end`, and gives the next. With too few left, it uses all up.
    fn step(&mut self, end: End, skip: usize) -> Option<Self::Item>;

    /// The same, for a caller that need not be fast and should be small.
    #[inline(never)]
    fn step_apart(&mut self, end: End, skip: usize) -> Option<Self::Item> {
        self.step(end, skip)
    }
}

/// [`Cursor::step`], for an iterator of the standard library.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn step<I: DoubleEndedIterator>(
    items: &mut I,
    end: End,
    skip: usize,
) -> Option<I::Item> {
    match (end, skip) {
        (End::Front, 0) => items.next(),
        (End::Back, 0) => items.next_back(),
        (End::Front, _) => items.nth(skip),
        (End::Back, _) => items.nth_back(skip),
    }
}
