//! The elements of a queue that has given out a handle.
//!
//! An element that leaves from the middle leaves a hole, so that no other moves. Each cell then has a
//! lasting number, which a handle's slot holds. Holes are closed once there are three to an element.

use crate::slots::{Handle, Slots};
use crate::{Chain, chain::out_of_range, shield::Shield};
use chainsim_reps::{Cell, End, Holes, Iter, IterMut};
use chainsim_selector::Choice;
use std::ops::Range;

/// So many holes are not worth closing, and so many more for each element.
const FEW_HOLES: usize = 32;
const HOLES_EACH: usize = 3;

const HAS_SLOT: &str = "the slot of a cell is in use";

pub(crate) struct Handled<T, R: Choice> {
    /// Neither end is a hole.
    pub(super) cells: Chain<Cell<T>, R>,
    holes: Holes,
    /// The number of each handle's cell.
    pub(super) slots: Slots<usize>,
    /// The number of the first cell. Numbers wrap.
    first: usize,
}

impl<T, R: Choice> Handled<T, R> {
    /// `cells` has no holes, and `slots` holds their indices.
    pub(super) fn new(cells: Chain<Cell<T>, R>, slots: Slots<usize>) -> Self {
        Self { cells, holes: Holes::default(), slots, first: 0 }
    }

    #[inline]
    pub(super) fn length(&self) -> usize {
        self.cells.length() - self.holes.count()
    }

    #[inline]
    fn index_of(&self, handle: Handle) -> Option<usize> {
        Some(self.slots.get(handle)?.wrapping_sub(self.first))
    }

    /// The position of the element in the cell with `number`.
    pub(super) fn position_of_number(&self, number: usize) -> usize {
        self.holes.position_of(number.wrapping_sub(self.first))
    }

    /// `None` past the end.
    fn index_at(&self, position: usize) -> Option<usize> {
        (position < self.length()).then(|| self.holes.index_of(position))
    }

    #[inline]
    pub(super) fn push_with_handle(&mut self, item: T) -> Handle {
        let handle = self.slots.insert(self.first.wrapping_add(self.cells.length()));
        self.cells.add(End::Back, Cell::Handled(item, handle.slot));
        handle
    }

    #[inline]
    pub(super) fn cancel(&mut self, handle: Handle) -> Option<T> {
        self.remove_at(self.index_of(handle)?)
    }

    pub(super) fn by_handle(&self, handle: Handle) -> Option<&T> {
        self.cells.select(self.index_of(handle)?)?.item()
    }

    pub(super) fn by_handle_mut(&mut self, handle: Handle) -> Option<&mut T> {
        self.cells.select_mut(self.index_of(handle)?)?.item_mut()
    }

    #[inline(never)]
    pub(super) fn add(&mut self, end: End, item: T) {
        self.add_cell(end, Cell::Plain(item));
    }

    #[inline(never)]
    pub(super) fn sub(&mut self, end: End) -> Option<T> {
        let cell = self.sub_cell(end)?;
        self.trim(end);
        self.open(cell)
    }

    #[inline(never)]
    pub(super) fn select(&self, position: usize) -> Option<&T> {
        let index = if position == 0 { 0 } else { self.index_at(position)? };
        self.cells.select(index)?.item()
    }

    pub(super) fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.cells.select_mut(self.index_at(position)?)?.item_mut()
    }

    pub(super) fn iter(&self) -> Iter<'_, T> {
        Iter::skipping(self.cells.iter(), &self.holes)
    }

    pub(super) fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut::skipping(self.cells.iter_mut(), &self.holes)
    }

    pub(super) fn position(&self, mut test: impl FnMut(&T) -> bool) -> Option<usize> {
        let index = self.cells.position(|cell| cell.item().is_some_and(&mut test))?;
        Some(self.holes.position_of(index))
    }

    #[track_caller]
    pub(super) fn insert(&mut self, position: usize, item: T) {
        match (position, self.length()) {
            (_, length) if position > length => out_of_range(position, length),
            (_, length) if position == length => self.add(End::Back, item),
            (0, _) => self.add(End::Front, item),
            _ => {
                if self.holes.count() > 0 {
                    self.close_holes();
                }
                self.cells.insert(position, Cell::Plain(item));
                self.renumber(position..self.cells.length());
            }
        }
    }

    pub(super) fn remove(&mut self, position: usize) -> Option<T> {
        if self.slots.is_empty() && self.holes.count() == 0 {
            let cell = self.cells.remove(position)?;
            return self.open(cell);
        }
        self.remove_at(self.index_at(position)?)
    }

    pub(super) fn swap_remove(&mut self, position: usize) -> Option<T> {
        let index = self.index_at(position)?;
        let last = self.sub_cell(End::Back)?;
        let cell = self.cells.replace(index, last).unwrap_or_else(|last| last);
        if let Some(Cell::Handled(_, slot)) = self.cells.select(index) {
            *self.slots.at_mut(*slot).expect(HAS_SLOT) = self.first.wrapping_add(index);
        }
        self.trim(End::Back);
        self.open(cell)
    }

    pub(super) fn drain(&mut self, positions: Range<usize>) -> Vec<T> {
        positions.clone().filter_map(|_| self.remove(positions.start)).collect()
    }

    pub(super) fn remove_marked(&mut self, marks: &[bool]) -> Vec<T> {
        let mut removed = Vec::new();
        for position in (0..marks.len()).filter(|&position| marks[position]) {
            removed.extend(self.remove(position - removed.len()));
        }
        removed
    }

    #[cold]
    #[inline(never)]
    fn close_holes(&mut self) {
        self.cells.retain(|cell| cell.item().is_some());
        self.holes = Holes::default();
        self.renumber(0..self.cells.length());
    }

    /// It closes all holes, too.
    pub(super) fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        let mut shield = Shield::default();
        self.cells.retain(|cell| {
            let stays = cell.item().is_some_and(|item| shield.run(|| keep(item)).unwrap_or(true));
            if let (Cell::Handled(_, slot), false) = (cell, stays) {
                self.slots.take(*slot);
            }
            stays
        });
        self.holes = Holes::default();
        self.renumber(0..self.cells.length());
        shield.lower();
    }

    /// The elements from `position` on, which lose their handles.
    pub(super) fn detach(&mut self, position: usize) -> Chain<T, R> {
        let mut rest = self.cells.empty_like();
        while self.length() > position
            && let Some(item) = self.sub(End::Back)
        {
            rest.add(End::Front, item);
        }
        rest
    }

    /// Ends every handle, and leaves the elements where they are.
    pub(super) fn end_handles(&mut self) {
        if self.slots.is_empty() {
            return;
        }
        for (slot, number) in
            Vec::from_iter(self.slots.values().map(|(slot, &number)| (slot, number)))
        {
            self.slots.take(slot);
            let cell =
                self.cells.select_mut(number.wrapping_sub(self.first)).expect("a slot has a cell");
            if let Cell::Handled(item, _) = std::mem::replace(cell, Cell::Hole) {
                *cell = Cell::Plain(item);
            }
        }
    }

    /// Takes over the cells of `other`, which has no handles, and puts its own before them.
    pub(super) fn take_over(&mut self, other: &mut Self) {
        let own = Vec::from_iter(std::iter::from_fn(|| self.cells.sub(End::Back)));
        self.cells.append(&mut other.cells);
        self.holes = std::mem::take(&mut other.holes);
        let length = self.cells.length();
        for cell in own.into_iter().filter(|cell| cell.item().is_some()) {
            self.add_cell(End::Front, cell);
        }
        self.renumber(0..self.cells.length() - length);
    }

    pub(super) fn reserve(&mut self, additional: usize) {
        self.cells.reserve(additional);
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.close_holes();
        self.cells.shrink_to_fit();
    }

    fn add_cell(&mut self, end: End, cell: Cell<T>) {
        self.cells.add(end, cell);
        if end == End::Front {
            self.first = self.first.wrapping_sub(1);
            self.holes.advance(-1);
        }
    }

    #[inline]
    fn sub_cell(&mut self, end: End) -> Option<Cell<T>> {
        let cell = self.cells.sub(end)?;
        if end == End::Front {
            self.first = self.first.wrapping_add(1);
            self.holes.advance(1);
        }
        Some(cell)
    }

    /// Takes the holes off an end.
    fn trim(&mut self, end: End) {
        while self.holes.count() > 0 {
            let index = if end == End::Front { 0 } else { self.cells.length() - 1 };
            if !matches!(self.cells.select(index), Some(Cell::Hole)) {
                return;
            }
            self.holes.remove(index);
            self.sub_cell(end);
        }
    }

    /// The element of a cell that has left. Its handle ends.
    #[inline]
    fn open(&mut self, cell: Cell<T>) -> Option<T> {
        match cell {
            Cell::Hole => None,
            Cell::Plain(item) => Some(item),
            Cell::Handled(item, slot) => {
                self.slots.take(slot);
                Some(item)
            }
        }
    }

    #[inline]
    fn remove_at(&mut self, index: usize) -> Option<T> {
        let length = self.cells.length();
        if index == 0 || index == length - 1 {
            return self.sub(if index == 0 { End::Front } else { End::Back });
        }
        let cell = self.cells.replace(index, Cell::Hole).ok()?;
        self.holes.insert(index, length);
        if self.holes.count() > HOLES_EACH * self.length() + FEW_HOLES {
            self.close_holes();
        }
        self.open(cell)
    }

    /// Tells the slots of the cells at `indices` where those now are.
    fn renumber(&mut self, indices: Range<usize>) {
        if self.slots.is_empty() {
            return;
        }
        for (index, cell) in indices.clone().zip(self.cells.iter().skip(indices.start)) {
            if let Cell::Handled(_, slot) = cell {
                *self.slots.at_mut(*slot).expect(HAS_SLOT) = self.first.wrapping_add(index);
            }
        }
    }
}

impl<T: Clone, R: Choice> Clone for Handled<T, R> {
    fn clone(&self) -> Self {
        let (holes, slots) = (self.holes.clone(), self.slots.clone());
        Self { cells: self.cells.copy(), holes, slots, first: self.first }
    }
}
