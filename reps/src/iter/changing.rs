//! The iterator whose elements are open to change.

use super::{Cell, Cursor, Source, chain_iterator, chunks::Chunks, cursor, gapped::Gapped};
use crate::{End, parts::holes::Holes};
use std::collections::{VecDeque, vec_deque};
use std::{fmt, iter::FusedIterator, slice, vec};

/// The elements of a sequence, in chain order and open to change.
pub struct IterMut<'a, T>(AnySource<'a, T>);

type AnySource<'a, T> = Source<Direct<'a, T>, Gapped<'a, Direct<'a, Cell<T>>>>;

/// The elements themselves, wherever a rep keeps them.
enum Direct<'a, T> {
    Slice(slice::IterMut<'a, T>),
    Ring(vec_deque::IterMut<'a, T>),
    Listed(vec::IntoIter<&'a mut T>),
    Rings(Box<Chunks<vec::IntoIter<&'a mut VecDeque<T>>, vec_deque::IterMut<'a, T>>>),
}

impl<'a, T> Cursor for Direct<'a, T> {
    type Item = &'a mut T;

    #[inline]
    fn left(&self) -> usize {
        match self {
            Self::Slice(items) => items.len(),
            Self::Ring(items) => items.len(),
            Self::Listed(items) => items.len(),
            Self::Rings(items) => items.left(),
        }
    }

    #[inline(always)]
    fn step(&mut self, end: End, skip: usize) -> Option<&'a mut T> {
        match self {
            Self::Slice(items) => cursor::step(items, end, skip),
            Self::Ring(items) => cursor::step(items, end, skip),
            Self::Listed(items) => cursor::step(items, end, skip),
            Self::Rings(items) => items.step(end, skip),
        }
    }
}

impl<'a, T> AnySource<'a, T> {
    #[inline]
    fn fold<V>(self, first: V, combine: impl FnMut(V, &'a mut T) -> V) -> V {
        match self {
            Self::Direct(Direct::Ring(items)) => items.fold(first, combine),
            Self::Direct(Direct::Slice(items)) => items.fold(first, combine),
            mut items => std::iter::from_fn(|| items.step(End::Front, 0)).fold(first, combine),
        }
    }
}

impl<'a, T> IterMut<'a, T> {
    /// `length` counts the elements of all `rings`.
    pub(crate) fn of_rings(rings: Vec<&'a mut VecDeque<T>>, length: usize) -> Self {
        Self(Source::Direct(Direct::Rings(Box::new(Chunks::new(rings.into_iter(), length)))))
    }

    /// As [`Iter::skipping`](super::Iter::skipping).
    #[doc(hidden)]
    pub fn skipping(cells: IterMut<'a, Cell<T>>, holes: &'a Holes) -> Self {
        let cells = match cells {
            IterMut(Source::Direct(cells)) => cells,
            cells => Direct::Listed(Vec::from_iter(cells).into_iter()),
        };
        Self(Source::Indirect(Box::new(Gapped::new(cells, holes))))
    }
}

impl<'a, T> From<slice::IterMut<'a, T>> for IterMut<'a, T> {
    fn from(items: slice::IterMut<'a, T>) -> Self {
        Self(Source::Direct(Direct::Slice(items)))
    }
}

impl<'a, T> From<vec_deque::IterMut<'a, T>> for IterMut<'a, T> {
    fn from(items: vec_deque::IterMut<'a, T>) -> Self {
        Self(Source::Direct(Direct::Ring(items)))
    }
}

impl<'a, T> FromIterator<&'a mut T> for IterMut<'a, T> {
    fn from_iter<I: IntoIterator<Item = &'a mut T>>(items: I) -> Self {
        Self(Source::Direct(Direct::Listed(Vec::from_iter(items).into_iter())))
    }
}

chain_iterator!(IterMut, &'a mut T);
