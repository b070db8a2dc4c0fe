//! A walk along cells of which some are holes.

use super::cell::Cell;
use super::cursor::{self, Cursor};
use super::sliced::Halves;
use crate::parts::holes::Holes;
use crate::{End, threshold::threshold};
use std::{ops::Range, slice};

/// So many cells are looked at before a search for the next element.
const NEAR: usize = threshold(64, 2);

/// A reference to a cell, which opens to the same kind of reference to the element.
pub(crate) trait Open {
    type Item;

    fn open(self) -> Option<Self::Item>;
}

impl<'a, T> Open for &'a Cell<T> {
    type Item = &'a T;

    fn open(self) -> Option<&'a T> {
        self.item()
    }
}

impl<'a, T> Open for &'a mut Cell<T> {
    type Item = &'a mut T;

    fn open(self) -> Option<&'a mut T> {
        self.item_mut()
    }
}

#[derive(Clone)]
pub(crate) struct Gapped<'a, Cells> {
    pub(super) cells: Cells,
    holes: &'a Holes,
    /// The cells that are left, and the positions of their elements.
    indices: Range<usize>,
    positions: Range<usize>,
}

impl<'a, Cells: Cursor> Gapped<'a, Cells> {
    #[inline]
    pub(super) fn new(cells: Cells, holes: &'a Holes) -> Self {
        let length = cells.left();
        Self { cells, holes, indices: 0..length, positions: 0..length - holes.count() }
    }
}

impl<'a, T> Gapped<'a, Halves<slice::Iter<'a, Cell<T>>>> {
    /// Takes the element of the next cell, unless that is a hole.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn take_nearest(&mut self) -> Option<&'a T> {
        let Halves(front, back) = &mut self.cells;
        if front.len() == 0 {
            std::mem::swap(front, back);
        }
        let item = front.as_slice().first()?.item()?;
        front.next();
        self.indices.start += 1;
        self.positions.start += 1;
        Some(item)
    }
}

impl<Cells: Cursor<Item: Open>> Cursor for Gapped<'_, Cells> {
    type Item = <Cells::Item as Open>::Item;

    fn left(&self) -> usize {
        self.positions.len()
    }

    #[inline]
    fn step(&mut self, end: End, skip: usize) -> Option<Self::Item> {
        let position = cursor::step(&mut self.positions, end, skip)?;
        // Most steps are to a near cell, which needs no search.
        for _ in 0..if skip == 0 { NEAR } else { 0 } {
            cursor::step(&mut self.indices, end, 0);
            if let Some(item) = self.cells.step(end, 0)?.open() {
                return Some(item);
            }
        }
        let index = self.holes.index_of(position);
        let passed = match end {
            End::Front => index - self.indices.start,
            End::Back => self.indices.end - 1 - index,
        };
        cursor::step(&mut self.indices, end, passed);
        self.cells.step_apart(end, passed)?.open()
    }
}
