//! Walks along the elements where a rep keeps them.

use super::cell::Cell;
use super::cursor::{self, Cursor};
use super::gapped::Gapped;
use super::sliced::{Halves, Rings, Sliced, Slices};
use crate::{End, list::rep::linked::Nodes};
use std::collections::vec_deque;
use std::{ops::Range, slice, vec};

/// A walk along the elements themselves.
pub(crate) type Direct<'a, T> = Sliced<'a, T, Stored<'a, T>>;

/// Where a rep keeps its elements, if that is not in one or two slices.
pub(crate) enum Stored<'a, T> {
    /// Those at some positions are left.
    Rings(Rings<'a, T>, Range<usize>),
    Ring(vec_deque::Iter<'a, T>),
    Listed(vec::IntoIter<&'a T>),
    References(slice::Iter<'a, &'a T>),
    Nodes(Nodes<'a, T>),
    /// The usual form of a queue with handles, which needs no allocation.
    Gapped(Gapped<'a, Halves<slice::Iter<'a, Cell<T>>>>),
}

impl<T> Clone for Stored<'_, T> {
    fn clone(&self) -> Self {
        match self {
            Self::Rings(chain, positions) => Self::Rings(*chain, positions.clone()),
            Self::Ring(items) => Self::Ring(items.clone()),
            Self::Listed(items) => Self::Listed(items.clone()),
            Self::References(items) => Self::References(items.clone()),
            Self::Nodes(items) => Self::Nodes(items.clone()),
            Self::Gapped(cells) => Self::Gapped(cells.clone()),
        }
    }
}

impl<'a, T> Cursor for Stored<'a, T> {
    type Item = &'a T;

    fn left(&self) -> usize {
        match self {
            Self::Rings(_, positions) => positions.len(),
            Self::Ring(items) => items.len(),
            Self::Listed(items) => items.len(),
            Self::References(items) => items.len(),
            Self::Nodes(items) => items.left(),
            Self::Gapped(cells) => cells.left(),
        }
    }

    fn step(&mut self, end: End, skip: usize) -> Option<&'a T> {
        match self {
            Self::Rings(chain, positions) => {
                Some(chain.select(cursor::step(positions, end, skip)?))
            }
            Self::Ring(items) => cursor::step(items, end, skip),
            Self::Listed(items) => cursor::step(items, end, skip),
            Self::References(items) => cursor::step(items, end, skip).copied(),
            Self::Nodes(items) => items.step(end, skip),
            Self::Gapped(cells) => cells.step(end, skip),
        }
    }
}

impl<'a, T> Slices<'a, T> for Stored<'a, T> {
    #[inline(never)]
    fn take_slice(&mut self, end: End) -> &'a [T] {
        match self {
            Self::Rings(chain, positions) => chain.take_slice(positions, end),
            Self::References(items) => {
                cursor::step(items, end, 0).map_or(&[], |item| slice::from_ref(item))
            }
            Self::Gapped(cells) if end == End::Front => {
                let item = cells.take_nearest().or_else(|| cells.step_apart(end, 0));
                item.map_or(&[], slice::from_ref)
            }
            _ => self.step_apart(end, 0).map_or(&[], slice::from_ref),
        }
    }

    #[inline]
    fn as_cells(&self) -> Option<Halves<slice::Iter<'a, Cell<T>>>> {
        if let Self::Gapped(gapped) = self { Some(gapped.cells.clone()) } else { None }
    }
}
