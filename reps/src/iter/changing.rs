//! The iterator whose elements are open to change.

use super::{Cell, Cursor, Source, chain_iterator, chunks::Chunks, cursor};
use super::{gapped::Gapped, sliced::Halves};
use crate::parts::node::{Body, Node};
use crate::{End, parts::holes::Holes};
use std::collections::{VecDeque, vec_deque};
use std::{fmt, iter::FusedIterator, slice, vec};

/// The elements of a sequence, in chain order and open to change.
pub struct IterMut<'a, T>(Walk<'a, T>);

/// All but slices lie in a box, so that a loop over slices can keep its state in registers.
type Walk<'a, T> = Source<Halves<slice::IterMut<'a, T>>, Pieces<'a, T>>;

type Pieces<'a, T> = Source<Direct<'a, T>, Gapped<'a, Direct<'a, Cell<T>>>>;

/// The elements themselves, wherever a rep keeps them.
enum Direct<'a, T> {
    Slices(Halves<slice::IterMut<'a, T>>),
    Ring(vec_deque::IterMut<'a, T>),
    Listed(vec::IntoIter<&'a mut T>),
    Rings(Chunks<Row<'a, T>, vec_deque::IterMut<'a, T>>),
}

/// The rings that a walk has not come to.
enum Row<'a, T> {
    Chunks(vec_deque::IterMut<'a, VecDeque<T>>),
    /// Nodes of a tree, in order. Each is opened when the walk reaches it.
    Nodes(VecDeque<&'a mut Node<T>>),
}

impl<'a, T> Row<'a, T> {
    fn take_ring(&mut self, end: End) -> Option<&'a mut VecDeque<T>> {
        let nodes = match self {
            Self::Chunks(chunks) => return cursor::step(chunks, end, 0),
            Self::Nodes(nodes) => nodes,
        };
        loop {
            let node = if end == End::Front { nodes.pop_front()? } else { nodes.pop_back()? };
            match &mut node.body {
                Body::Leaf(ring) => return Some(ring),
                Body::Branch(children) => match end {
                    End::Front => {
                        children.iter_mut().rev().for_each(|child| nodes.push_front(child))
                    }
                    End::Back => nodes.extend(children),
                },
            }
        }
    }
}

impl<'a, T> Iterator for Row<'a, T> {
    type Item = &'a mut VecDeque<T>;

    fn next(&mut self) -> Option<Self::Item> {
        self.take_ring(End::Front)
    }
}

impl<T> DoubleEndedIterator for Row<'_, T> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.take_ring(End::Back)
    }
}

impl<'a, T> Cursor for Direct<'a, T> {
    type Item = &'a mut T;

    #[inline]
    fn left(&self) -> usize {
        match self {
            Self::Slices(items) => items.left(),
            Self::Ring(items) => items.len(),
            Self::Listed(items) => items.len(),
            Self::Rings(items) => items.left(),
        }
    }

    #[inline(never)]
    fn step(&mut self, end: End, skip: usize) -> Option<&'a mut T> {
        match self {
            Self::Slices(items) => items.step(end, skip),
            Self::Ring(items) => cursor::step(items, end, skip),
            Self::Listed(items) => cursor::step(items, end, skip),
            Self::Rings(items) => items.step(end, skip),
        }
    }
}

impl<'a, T> Walk<'a, T> {
    #[inline]
    fn fold<V>(self, first: V, combine: impl FnMut(V, &'a mut T) -> V) -> V {
        match self {
            Self::Direct(Halves(front, back)) => front.chain(back).fold(first, combine),
            mut items => std::iter::from_fn(|| items.step(End::Front, 0)).fold(first, combine),
        }
    }
}

impl<'a, T> IterMut<'a, T> {
    fn of(items: Direct<'a, T>) -> Self {
        Self(Source::Indirect(Box::new(Source::Direct(items))))
    }

    #[inline(always)]
    pub(crate) fn of_slices((front, back): (&'a mut [T], &'a mut [T])) -> Self {
        Self(Source::Direct(Halves(front.iter_mut(), back.iter_mut())))
    }

    /// `length` counts the elements of all `chunks`.
    pub(crate) fn of_chunks(chunks: &'a mut VecDeque<VecDeque<T>>, length: usize) -> Self {
        Self::of_row(Row::Chunks(chunks.iter_mut()), length)
    }

    pub(crate) fn of_tree(root: &'a mut Node<T>) -> Self {
        let length = root.length;
        Self::of_row(Row::Nodes([root].into()), length)
    }

    fn of_row(row: Row<'a, T>, length: usize) -> Self {
        Self::of(Direct::Rings(Chunks::new(row, length)))
    }

    /// As [`Iter::skipping`](super::Iter::skipping).
    #[doc(hidden)]
    pub fn skipping(cells: IterMut<'a, Cell<T>>, holes: &'a Holes) -> Self {
        let cells = match cells.0 {
            Source::Direct(cells) => Direct::Slices(cells),
            Source::Indirect(pieces) => match *pieces {
                Source::Direct(cells) => cells,
                mut cells => {
                    let all = Vec::from_iter(std::iter::from_fn(|| cells.step(End::Front, 0)));
                    Direct::Listed(all.into_iter())
                }
            },
        };
        Self(Source::Indirect(Box::new(Source::Indirect(Box::new(Gapped::new(cells, holes))))))
    }
}

impl<'a, T> From<slice::IterMut<'a, T>> for IterMut<'a, T> {
    #[inline]
    fn from(items: slice::IterMut<'a, T>) -> Self {
        Self::of_slices((items.into_slice(), &mut []))
    }
}

impl<'a, T> From<vec_deque::IterMut<'a, T>> for IterMut<'a, T> {
    fn from(items: vec_deque::IterMut<'a, T>) -> Self {
        Self::of(Direct::Ring(items))
    }
}

impl<'a, T> FromIterator<&'a mut T> for IterMut<'a, T> {
    fn from_iter<I: IntoIterator<Item = &'a mut T>>(items: I) -> Self {
        Self::of(Direct::Listed(Vec::from_iter(items).into_iter()))
    }
}

chain_iterator!(IterMut, &'a mut T);
