//! One iterator type for all reps, so that the abstract types can name it.
//!
//! It is a closed `enum` and no trait object, so that it is covariant, and crosses threads, exactly as
//! a reference does.

mod chunks;
mod cursor;
mod gapped;
mod indirect;

pub(crate) use cursor::Cursor;
pub use gapped::Cell;

use crate::parts::holes::Holes;
use crate::{End, list::rep::linked::Nodes};
use chunks::Chunks;
use gapped::Gapped;
pub(crate) use indirect::Indirect;
use std::collections::{VecDeque, vec_deque};
use std::{fmt, iter::FusedIterator, slice, vec};

/// The elements of a chain, in chain order. A rep makes one with `into` from the iterator of a slice
/// or a `VecDeque`, which stays lazy, or with `collect` from any other.
pub struct Iter<'a, T>(Source<Direct<'a, T>, Indirect<'a, T>>);

/// The elements of a sequence, in chain order and open to change.
pub struct IterMut<'a, T>(Source<DirectMut<'a, T>, Gapped<'a, DirectMut<'a, Cell<T>>>>);

/// An indirect source reads a direct one, so that the types do not nest without end.
#[derive(Clone)]
enum Source<D, I> {
    Direct(D),
    Indirect(Box<I>),
}

/// The elements themselves, wherever a rep keeps them.
pub(crate) enum Direct<'a, T> {
    Slice(slice::Iter<'a, T>),
    Ring(vec_deque::Iter<'a, T>),
    Listed(vec::IntoIter<&'a T>),
    Chunks(Box<Chunks<vec_deque::Iter<'a, VecDeque<T>>, vec_deque::Iter<'a, T>>>),
    Nodes(Nodes<'a, T>),
}

pub(crate) enum DirectMut<'a, T> {
    Slice(slice::IterMut<'a, T>),
    Ring(vec_deque::IterMut<'a, T>),
    Listed(vec::IntoIter<&'a mut T>),
    Chunks(Box<Chunks<vec_deque::IterMut<'a, VecDeque<T>>, vec_deque::IterMut<'a, T>>>),
}

impl<T> Clone for Direct<'_, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Slice(items) => Self::Slice(items.clone()),
            Self::Ring(items) => Self::Ring(items.clone()),
            Self::Listed(items) => Self::Listed(items.clone()),
            Self::Chunks(items) => Self::Chunks(items.clone()),
            Self::Nodes(items) => Self::Nodes(items.clone()),
        }
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<'a, T> Iter<'a, T> {
    pub(crate) fn of_nodes(nodes: Nodes<'a, T>) -> Self {
        Self(Source::Direct(Direct::Nodes(nodes)))
    }

    pub(crate) fn indirect(source: Indirect<'a, T>) -> Self {
        Self(Source::Indirect(Box::new(source)))
    }

    /// The elements in `cells`, whose holes are `holes`.
    #[doc(hidden)]
    pub fn skipping(cells: Iter<'a, Cell<T>>, holes: &'a Holes) -> Self {
        Self::indirect(Indirect::Gapped(Gapped::new(cells.into_direct(), holes)))
    }
}

impl<'a, T> IterMut<'a, T> {
    /// As [`Iter::skipping`].
    #[doc(hidden)]
    pub fn skipping(cells: IterMut<'a, Cell<T>>, holes: &'a Holes) -> Self {
        Self(Source::Indirect(Box::new(Gapped::new(cells.into_direct(), holes))))
    }
}

macro_rules! chain_iterator {
    ($name:ident, $direct:ident, $item:ty, $slice:ty, $ring:ty, $chunks:ty; $($other:ident)*) => {
        impl<'a, T> Cursor for $direct<'a, T> {
            type Item = $item;

            #[inline]
            fn left(&self) -> usize {
                match self {
                    Self::Slice(items) => items.len(),
                    Self::Ring(items) => items.len(),
                    Self::Listed(items) => items.len(),
                    $(Self::$other(items) => items.left(),)*
                }
            }

            #[inline(always)]
            fn step(&mut self, end: End, skip: usize) -> Option<$item> {
                match self {
                    Self::Slice(items) => cursor::step(items, end, skip),
                    Self::Ring(items) => cursor::step(items, end, skip),
                    Self::Listed(items) => cursor::step(items, end, skip),
                    $(Self::$other(items) => items.step(end, skip),)*
                }
            }
        }

        impl<'a, T> $name<'a, T> {
            pub(crate) fn of_chunks(chunks: $chunks, length: usize) -> Self {
                let chunks = Chunks::new(chunks.into_iter(), length);
                Self(Source::Direct($direct::Chunks(Box::new(chunks))))
            }

            pub(crate) fn into_direct(self) -> $direct<'a, T> {
                match self {
                    Self(Source::Direct(items)) => items,
                    items => $direct::Listed(Vec::from_iter(items).into_iter()),
                }
            }

            #[inline(always)]
            fn step(&mut self, end: End, skip: usize) -> Option<$item> {
                match &mut self.0 {
                    Source::Direct(items) => items.step(end, skip),
                    Source::Indirect(items) => items.step(end, skip),
                }
            }
        }

        impl<'a, T> From<$slice> for $name<'a, T> {
            fn from(items: $slice) -> Self {
                Self(Source::Direct($direct::Slice(items)))
            }
        }

        impl<'a, T> From<$ring> for $name<'a, T> {
            fn from(items: $ring) -> Self {
                Self(Source::Direct($direct::Ring(items)))
            }
        }

        impl<'a, T> FromIterator<$item> for $name<'a, T> {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                Self(Source::Direct($direct::Listed(Vec::from_iter(items).into_iter())))
            }
        }

        impl<'a, T> Iterator for $name<'a, T> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                self.step(End::Front, 0)
            }

            #[inline]
            fn nth(&mut self, skip: usize) -> Option<$item> {
                self.step(End::Front, skip)
            }

            #[inline]
            fn size_hint(&self) -> (usize, Option<usize>) {
                let left = match &self.0 {
                    Source::Direct(items) => items.left(),
                    Source::Indirect(items) => items.left(),
                };
                (left, Some(left))
            }

            fn count(self) -> usize {
                self.len()
            }

            fn last(mut self) -> Option<$item> {
                self.next_back()
            }

            #[inline]
            fn fold<V, F: FnMut(V, $item) -> V>(self, first: V, combine: F) -> V {
                match self {
                    Self(Source::Direct($direct::Ring(items))) => items.fold(first, combine),
                    mut items => std::iter::from_fn(|| items.next()).fold(first, combine),
                }
            }
        }

        impl<'a, T> DoubleEndedIterator for $name<'a, T> {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                self.step(End::Back, 0)
            }

            #[inline]
            fn nth_back(&mut self, skip: usize) -> Option<$item> {
                self.step(End::Back, skip)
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

chain_iterator! {
    Iter, Direct, &'a T, slice::Iter<'a, T>, vec_deque::Iter<'a, T>, &'a VecDeque<VecDeque<T>>;
    Chunks Nodes
}

chain_iterator! {
    IterMut, DirectMut, &'a mut T, slice::IterMut<'a, T>, vec_deque::IterMut<'a, T>,
    &'a mut VecDeque<VecDeque<T>>;
    Chunks
}
