//! One iterator type for all reps, so that the abstract types can name it.
//!
//! It is a closed `enum` and no trait object, so that it is covariant, and crosses threads, exactly as
//! a reference does.

mod cell;
mod changing;
mod chunks;
mod cursor;
mod gapped;
mod indirect;
mod sliced;
mod stored;

pub use cell::Cell;
pub use changing::IterMut;
pub(crate) use cursor::Cursor;
pub(crate) use indirect::Indirect;
pub(crate) use sliced::Rings;
pub(crate) use stored::Direct;

use crate::parts::holes::Holes;
use crate::{End, list::rep::linked::Nodes};
use gapped::Gapped;
use sliced::{Halves, Sliced, Slices};
use std::collections::{VecDeque, vec_deque};
use std::{fmt, iter::FusedIterator, slice};
use stored::Stored;

/// The elements of a chain, in chain order. A rep makes one with `into` from the iterator of a slice
/// or a `VecDeque`, which stays lazy, or with `collect` from any other.
pub struct Iter<'a, T>(Sliced<'a, T, Source<Stored<'a, T>, Indirect<'a, T>>>);

/// An indirect source reads a direct one, so that the types do not nest without end.
#[derive(Clone)]
enum Source<D, I> {
    Direct(D),
    Indirect(Box<I>),
}

impl<D: Cursor, I: Cursor<Item = D::Item>> Cursor for Source<D, I> {
    type Item = D::Item;

    #[inline]
    fn left(&self) -> usize {
        match self {
            Self::Direct(items) => items.left(),
            Self::Indirect(items) => items.left(),
        }
    }

    #[inline(always)]
    fn step(&mut self, end: End, skip: usize) -> Option<D::Item> {
        match self {
            Self::Direct(items) => items.step(end, skip),
            Self::Indirect(items) => items.step(end, skip),
        }
    }
}

impl<'a, T> Slices<'a, T> for Source<Stored<'a, T>, Indirect<'a, T>> {
    #[inline]
    fn take_slice(&mut self, end: End) -> &'a [T] {
        match self {
            Self::Direct(items) => items.take_slice(end),
            Self::Indirect(items) => items.step(end, 0).map_or(&[], slice::from_ref),
        }
    }

    #[inline]
    fn as_cells(&self) -> Option<Halves<slice::Iter<'a, Cell<T>>>> {
        if let Self::Direct(items) = self { items.as_cells() } else { None }
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, T> Iter<'a, T> {
    #[inline]
    fn of(source: Stored<'a, T>) -> Self {
        Self(Sliced::of(Source::Direct(source)))
    }

    #[inline(always)]
    pub(crate) fn of_ring(ring: &'a VecDeque<T>) -> Self {
        let (front, back) = ring.as_slices();
        Self(Sliced::of_slices(front, back))
    }

    #[inline]
    pub(crate) fn of_rings(chain: Rings<'a, T>, length: usize) -> Self {
        Self::of(Stored::Rings(chain, 0..length))
    }

    pub(crate) fn of_references(items: &'a [&'a T]) -> Self {
        Self::of(Stored::References(items.iter()))
    }

    pub(crate) fn of_nodes(nodes: Nodes<'a, T>) -> Self {
        Self::of(Stored::Nodes(nodes))
    }

    pub(crate) fn indirect(source: Indirect<'a, T>) -> Self {
        Self(Sliced::of(Source::Indirect(Box::new(source))))
    }

    #[inline(never)]
    fn skipping_in_pieces(cells: Iter<'a, Cell<T>>, holes: &'a Holes) -> Self {
        Self::indirect(Indirect::Gapped(Gapped::new(cells.into_direct(), holes)))
    }

    /// The elements in `cells`, whose holes are `holes`.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn skipping(cells: Iter<'a, Cell<T>>, holes: &'a Holes) -> Self {
        if cells.0.middle.is_some() {
            return Self::skipping_in_pieces(cells, holes).copied_from_call();
        }
        // The first element is read here, since many a walk ends with it.
        let mut cells = Gapped::new(Halves(cells.0.front, cells.0.back), holes);
        let first = cells.take_nearest().map_or(&[][..], slice::from_ref);
        Self(Sliced { front: first.iter(), ..Sliced::of(Source::Direct(Stored::Gapped(cells))) })
    }

    /// The same iterator, for one that has come from a call. That call needs it in memory; the copy lets
    /// a path beside the call keep its own iterator in registers.
    #[doc(hidden)]
    #[inline(always)]
    pub fn copied_from_call(mut self) -> Self {
        let (front, back) = (self.0.front.clone(), self.0.back.clone());
        Self(Sliced { front, middle: self.0.middle.take(), back })
    }

    pub(crate) fn into_direct(self) -> Direct<'a, T> {
        let Sliced { front, middle, back } = self.0;
        let middle = middle.map(|source| match source {
            Source::Direct(items) => items,
            source => Stored::Listed(Vec::from_iter(Self(Sliced::of(source))).into_iter()),
        });
        Sliced { front, middle, back }
    }
}

impl<'a, T> Iter<'a, T> {
    /// Shows all elements to `visit` in order, as many at a time as lie side by side.
    #[doc(hidden)]
    #[inline]
    pub fn for_each_slice(self, visit: impl FnMut(&'a [T])) {
        self.0.for_each_slice(visit);
    }
}

impl<'a, T> From<slice::Iter<'a, T>> for Iter<'a, T> {
    #[inline]
    fn from(items: slice::Iter<'a, T>) -> Self {
        Self(Sliced::of_slices(items.as_slice(), &[]))
    }
}

impl<'a, T> From<vec_deque::Iter<'a, T>> for Iter<'a, T> {
    fn from(items: vec_deque::Iter<'a, T>) -> Self {
        Self::of(Stored::Ring(items))
    }
}

impl<'a, T> FromIterator<&'a T> for Iter<'a, T> {
    fn from_iter<I: IntoIterator<Item = &'a T>>(items: I) -> Self {
        Self::of(Stored::Listed(Vec::from_iter(items).into_iter()))
    }
}

/// The traits of an iterator that wraps a [`Cursor`]. The cursor has a method `fold` too.
macro_rules! chain_iterator {
    ($name:ident, $item:ty $(, $more:item)*) => {
        impl<'a, T> Iterator for $name<'a, T> {
            type Item = $item;

            #[inline(always)]
            fn next(&mut self) -> Option<$item> {
                self.0.step(End::Front, 0)
            }

            #[inline]
            fn nth(&mut self, skip: usize) -> Option<$item> {
                self.0.step(End::Front, skip)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                (self.0.left(), Some(self.0.left()))
            }

            $($more)*

            fn count(self) -> usize {
                self.len()
            }

            fn last(mut self) -> Option<$item> {
                self.next_back()
            }

            #[inline(always)]
            fn fold<V, F: FnMut(V, $item) -> V>(self, first: V, combine: F) -> V {
                self.0.fold(first, combine)
            }
        }

        impl<'a, T> DoubleEndedIterator for $name<'a, T> {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                self.0.step(End::Back, 0)
            }

            #[inline]
            fn nth_back(&mut self, skip: usize) -> Option<$item> {
                self.0.step(End::Back, skip)
            }
        }

        impl<T> ExactSizeIterator for $name<'_, T> {}
        impl<T> FusedIterator for $name<'_, T> {}

        impl<T> fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("left", &self.len()).finish()
            }
        }
    };
}

use chain_iterator;

chain_iterator!(
    Iter,
    &'a T,
    #[inline]
    fn position<F: FnMut(&'a T) -> bool>(&mut self, test: F) -> Option<usize> {
        self.0.position(test)
    }
);
