//! A walk that reads whole slices where it can, so that most steps cost what a slice's do.

use super::{Cell, Cursor};
use crate::End;
use crate::list::rep::{chunked::ChunkedChain, classes::ClassesChain};
use crate::parts::node::Node;
use std::collections::VecDeque;
use std::{ops::Range, slice};

/// A source of elements, some of which may lie next to each other.
pub(crate) trait Slices<'a, T: 'a>: Cursor<Item = &'a T> {
    /// Takes one or more elements at `end`; none only if none is left.
    fn take_slice(&mut self, end: End) -> &'a [T];

    /// The cells that are left, if the elements lie in cells of an array.
    fn as_cells(&self) -> Option<Halves<slice::Iter<'a, Cell<T>>>>;

    /// As [`Iterator::fold`].
    #[inline]
    fn fold<V>(mut self, first: V, mut combine: impl FnMut(V, &'a T) -> V) -> V
    where
        Self: Sized,
    {
        // Each slice would have one element.
        if let Some(Halves(front, back)) = self.as_cells() {
            return front.chain(back).filter_map(Cell::item).fold(first, combine);
        }
        let mut value = first;
        while let items @ [_, ..] = self.take_slice(End::Front) {
            value = items.iter().fold(value, &mut combine);
        }
        value
    }
}

/// The elements of `front`, then those of `middle`, then those of `back`.
pub(crate) struct Sliced<'a, T, S> {
    pub(super) front: slice::Iter<'a, T>,
    pub(super) middle: Option<S>,
    pub(super) back: slice::Iter<'a, T>,
}

impl<T, S: Clone> Clone for Sliced<'_, T, S> {
    fn clone(&self) -> Self {
        Self { front: self.front.clone(), middle: self.middle.clone(), back: self.back.clone() }
    }
}

impl<'a, T, S: Slices<'a, T>> Sliced<'a, T, S> {
    #[inline(always)]
    pub(super) fn of_slices(front: &'a [T], back: &'a [T]) -> Self {
        Self { front: front.iter(), middle: None, back: back.iter() }
    }

    #[inline(always)]
    pub(super) fn of(source: S) -> Self {
        Self { middle: Some(source), ..Self::of_slices(&[], &[]) }
    }

    /// Replaces the spent slice at `end` by the next one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn go_on(&mut self, end: End) {
        let (near, far) = match end {
            End::Front => (&mut self.front, &mut self.back),
            End::Back => (&mut self.back, &mut self.front),
        };
        *near = match self.middle.as_mut().map(|middle| middle.take_slice(end)) {
            Some(items @ [_, ..]) => items.iter(),
            _ => std::mem::take(far),
        };
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next(&mut self, end: End) -> Option<&'a T> {
        let take = |walk: &mut Self| match end {
            End::Front => walk.front.next(),
            End::Back => walk.back.next_back(),
        };
        if let Some(item) = take(self) {
            return Some(item);
        }
        std::hint::cold_path();
        self.go_on(end);
        take(self)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn fold<V>(self, first: V, mut combine: impl FnMut(V, &'a T) -> V) -> V {
        let mut value = self.front.fold(first, &mut combine);
        if let Some(middle) = self.middle {
            std::hint::cold_path();
            value = middle.fold(value, &mut combine);
        }
        self.back.fold(value, combine)
    }

    /// Shows all elements to `visit`, a slice at a time.
    #[inline]
    pub(super) fn for_each_slice(mut self, mut visit: impl FnMut(&'a [T])) {
        loop {
            visit(std::mem::take(&mut self.front).as_slice());
            self.go_on(End::Front);
            if self.front.len() == 0 {
                return;
            }
        }
    }

    #[inline]
    pub(super) fn position(&mut self, mut test: impl FnMut(&'a T) -> bool) -> Option<usize> {
        let mut passed = 0;
        loop {
            let mut items = std::mem::take(&mut self.front);
            let length = items.len();
            if let Some(index) = items.position(&mut test) {
                self.front = items;
                return Some(passed + index);
            }
            passed += length;
            self.go_on(End::Front);
            if self.front.len() == 0 {
                return None;
            }
        }
    }

    fn leap(&mut self, end: End, skip: usize) -> Option<&'a T> {
        let (near, far) = match end {
            End::Front => (&mut self.front, &mut self.back),
            End::Back => (&mut self.back, &mut self.front),
        };
        let Some(mut skip) = skip.checked_sub(near.len()) else {
            return super::cursor::step(near, end, skip);
        };
        *near = [].iter();
        if let Some(middle) = &mut self.middle {
            let Some(beyond) = skip.checked_sub(middle.left()) else {
                return middle.step_apart(end, skip);
            };
            self.middle = None;
            skip = beyond;
        }
        super::cursor::step(far, end, skip)
    }
}

impl<'a, T, S: Slices<'a, T>> Cursor for Sliced<'a, T, S> {
    type Item = &'a T;

    #[inline]
    fn left(&self) -> usize {
        self.front.len() + self.middle.as_ref().map_or(0, S::left) + self.back.len()
    }

    #[inline(always)]
    fn step(&mut self, end: End, skip: usize) -> Option<&'a T> {
        if skip == 0 { self.next(end) } else { self.leap(end, skip) }
    }
}

/// The elements of a ring, with no more to it than its two slices.
#[derive(Clone)]
pub(crate) struct Halves<I>(pub(super) I, pub(super) I);

impl<I: DoubleEndedIterator + ExactSizeIterator> Cursor for Halves<I> {
    type Item = I::Item;

    #[inline]
    fn left(&self) -> usize {
        self.0.len() + self.1.len()
    }

    #[inline(always)]
    fn step(&mut self, end: End, skip: usize) -> Option<I::Item> {
        let Self(front, back) = self;
        let (near, far) = if end == End::Front { (front, back) } else { (back, front) };
        let beyond = skip.saturating_sub(near.len());
        super::cursor::step(near, end, skip).or_else(|| super::cursor::step(far, end, beyond))
    }
}

/// A chain that keeps its elements in order, in several rings.
pub(crate) enum Rings<'a, T> {
    Chunked(&'a ChunkedChain<T>),
    Classes(&'a ClassesChain<T>),
    Tree(&'a Node<T>),
}

impl<T> Clone for Rings<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Rings<'_, T> {}

impl<'a, T> Rings<'a, T> {
    /// The slice that holds the element at `position`, and the element's index in that slice.
    fn slice_at(self, position: usize) -> (&'a [T], usize) {
        let (ring, offset): (&VecDeque<T>, usize) = match self {
            Self::Chunked(chain) => chain.ring_at(position),
            Self::Classes(chain) => chain.ring_at(position),
            Self::Tree(root) => root.ring_at(position),
        };
        let (first, second) = ring.as_slices();
        offset.checked_sub(first.len()).map_or((first, offset), |index| (second, index))
    }

    pub(super) fn select(self, position: usize) -> &'a T {
        let (items, index) = self.slice_at(position);
        &items[index]
    }

    /// [`Slices::take_slice`], where the elements at `positions` are left.
    pub(super) fn take_slice(self, positions: &mut Range<usize>, end: End) -> &'a [T] {
        let left = positions.len();
        if left == 0 {
            return &[];
        }
        if end == End::Front {
            let (items, index) = self.slice_at(positions.start);
            let items = &items[index..items.len().min(index + left)];
            positions.start += items.len();
            items
        } else {
            let (items, index) = self.slice_at(positions.end - 1);
            let items = &items[(index + 1).saturating_sub(left)..=index];
            positions.end -= items.len();
            items
        }
    }
}
