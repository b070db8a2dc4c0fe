//! The elements of a queue that has given out a handle.
//!
//! An element that leaves from the middle leaves a hole, so that no other moves. Each cell then has a
//! lasting number, which a handle's slot holds. Holes are closed once they far outnumber the elements.

use crate::slots::{Handle, Slots};
use crate::{Chain, chain::out_of_range, shield::Shield};
use chainsim_reps::{Cell, End, Holes, Iter, IterMut, as_vector, sift};
use chainsim_selector::Choice;
use std::{ops::Range, sync::OnceLock};

/// So many holes are not worth closing.
const FEW_HOLES: usize = 64;

/// Up to this length, a queue has three holes to an element before it closes them. That saves time
/// while they fit in the cache.
const SHORT: usize = 4096;

/// The number of a cell. Numbers wrap. A wider one would make each slot half as large again.
pub(super) type Number = u32;

const HAS_SLOT: &str = "the slot of a cell is in use";

pub(crate) struct Handled<T, R: Choice> {
    /// Neither end is a hole.
    pub(super) cells: Chain<Cell<T>, R>,
    holes: usize,
    /// Where the holes are. It is made when a position is first asked for after holes have been closed,
    /// so a queue that is used by handle alone does not pay for it.
    map: OnceLock<Holes>,
    /// The number of each handle's cell.
    pub(super) slots: Slots<Number>,
    /// The number of the first cell.
    first: Number,
}

impl<T, R: Choice> Handled<T, R> {
    /// `cells` has no holes, and `slots` holds their indices.
    pub(super) fn new(cells: Chain<Cell<T>, R>, slots: Slots<Number>) -> Self {
        Self { cells, holes: 0, map: OnceLock::new(), slots, first: 0 }
    }

    #[inline]
    pub(super) fn length(&self) -> usize {
        self.cells.length() - self.holes
    }

    #[inline]
    fn map(&self) -> &Holes {
        self.map.get_or_init(|| {
            let (mut map, length) = (Holes::default(), self.cells.length());
            if self.holes > 0 {
                let holes = self.cells.iter().enumerate().filter(|(_, cell)| cell.item().is_none());
                holes.for_each(|(index, _)| map.insert(index, length));
            }
            map
        })
    }

    /// No cell is a hole any longer.
    fn forget_holes(&mut self) {
        self.holes = 0;
        self.map.take();
        self.renumber(0..self.cells.length());
    }

    #[inline]
    fn index_of(&self, handle: Handle) -> Option<usize> {
        Some(self.slots.get(handle)?.wrapping_sub(self.first) as usize)
    }

    /// The position of the element in the cell with `number`.
    pub(super) fn position_of_number(&self, number: Number) -> usize {
        self.map().position_of(number.wrapping_sub(self.first) as usize)
    }

    /// `None` past the end.
    fn index_at(&self, position: usize) -> Option<usize> {
        (position < self.length()).then(|| self.map().index_of(position))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn push_with_handle(&mut self, item: T) -> Handle {
        let handle = self.slots.insert(self.first.wrapping_add(self.room_for_one()));
        match self.cells.as_ring() {
            Some(ring) => ring.push_back(Cell::Handled(item, handle.slot)),
            None => self.add_cell(End::Back, Cell::Handled(item, handle.slot)),
        }
        handle
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn cancel(&mut self, handle: Handle) -> Option<T> {
        let index = self.slots.remove(handle)?.wrapping_sub(self.first) as usize;
        match self.cells.as_ring() {
            Some(ring) if index != 0 && index + 1 < ring.len() => {
                let length = ring.len();
                let cell = std::mem::replace(&mut ring[index], Cell::Hole);
                self.note_hole(index, length);
                cell.into_item()
            }
            _ => self.take_cell(index)?.into_item(),
        }
    }

    pub(super) fn by_handle(&self, handle: Handle) -> Option<&T> {
        self.cells.select(self.index_of(handle)?)?.item()
    }

    pub(super) fn by_handle_mut(&mut self, handle: Handle) -> Option<&mut T> {
        self.cells.select_mut(self.index_of(handle)?)?.item_mut()
    }

    #[inline]
    pub(super) fn add(&mut self, end: End, item: T) {
        self.add_cell(end, Cell::Plain(item));
    }

    #[inline]
    pub(super) fn sub(&mut self, end: End) -> Option<T> {
        let cell = self.sub_cell(end)?;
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

    #[inline(always)]
    pub(super) fn iter(&self) -> Iter<'_, T> {
        Iter::skipping(self.cells.iter(), self.map())
    }

    pub(super) fn iter_mut(&mut self) -> IterMut<'_, T> {
        self.map();
        IterMut::skipping(self.cells.iter_mut(), self.map.get().expect("it has just been made"))
    }

    pub(super) fn position(&self, mut test: impl FnMut(&T) -> bool) -> Option<usize> {
        let index = self.cells.position(|cell| cell.item().is_some_and(&mut test))?;
        Some(self.map().position_of(index))
    }

    #[track_caller]
    pub(super) fn insert(&mut self, position: usize, item: T) {
        let length = self.length();
        let Some(behind) = length.checked_sub(position) else { out_of_range(position, length) };
        self.room_for_one();
        if self.slots.is_empty() && self.holes == 0 && position > 0 {
            return self.cells.insert(position, Cell::Plain(item));
        }
        // The elements on the shorter side step out and in again, which closes the holes among them.
        let (end, count) =
            if position < behind { (End::Front, position) } else { (End::Back, behind) };
        let passed = Vec::from_iter((0..count).filter_map(|_| self.sub_cell(end)));
        self.add(end, item);
        passed.into_iter().rev().for_each(|cell| self.add_cell(end, cell));
        let start = if end == End::Front { 0 } else { self.cells.length() - count };
        self.renumber(start..start + count);
    }

    pub(super) fn remove(&mut self, position: usize) -> Option<T> {
        if self.slots.is_empty() && self.holes == 0 {
            let cell = self.cells.remove(position)?;
            return self.open(cell);
        }
        let cell = self.take_cell(self.index_at(position)?)?;
        self.open(cell)
    }

    pub(super) fn swap_remove(&mut self, position: usize) -> Option<T> {
        let index = self.index_at(position)?;
        let last = self.cells.sub(End::Back)?;
        let cell = self.cells.replace(index, last).unwrap_or_else(|last| last);
        if let Some(Cell::Handled(_, slot)) = self.cells.select(index) {
            *self.slots.at_mut(*slot).expect(HAS_SLOT) = self.first.wrapping_add(index as Number);
        }
        self.trim(End::Back);
        self.open(cell)
    }

    pub(super) fn drain(&mut self, positions: Range<usize>) -> Vec<T> {
        positions.clone().filter_map(|_| self.remove(positions.start)).collect()
    }

    pub(super) fn remove_all(&mut self, positions: &[usize]) -> Vec<T> {
        let mut removed = Vec::with_capacity(positions.len());
        for position in positions {
            removed.extend(self.remove(position - removed.len()));
        }
        removed
    }

    #[cold]
    #[inline(never)]
    fn close_holes(&mut self) {
        let is_in_use = |cell: &Cell<T>| cell.item().is_some();
        match self.cells.as_ring() {
            Some(ring) => as_vector(ring, |cells| sift(cells, is_in_use, drop)),
            None => self.cells.retain(is_in_use),
        }
        self.forget_holes();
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
        self.forget_holes();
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
            let cell = self
                .cells
                .select_mut(number.wrapping_sub(self.first) as usize)
                .expect("a slot has a cell");
            if let Cell::Handled(item, _) = std::mem::replace(cell, Cell::Hole) {
                *cell = Cell::Plain(item);
            }
        }
    }

    /// Takes over the cells of `other`, which has no handles, and puts its own before them.
    pub(super) fn take_over(&mut self, other: &mut Self) {
        let own = Vec::from_iter(std::iter::from_fn(|| self.cells.sub(End::Back)));
        self.cells.append(&mut other.cells);
        self.room_for_one();
        self.holes = std::mem::take(&mut other.holes);
        self.map = std::mem::take(&mut other.map);
        let length = self.cells.length();
        for cell in own.into_iter().filter(|cell| cell.item().is_some()) {
            self.add_cell(End::Front, cell);
        }
        self.renumber(0..self.cells.length() - length);
    }

    pub(super) fn add_all(&mut self, items: impl Iterator<Item = T>) {
        items.for_each(|item| self.add(End::Back, item));
    }

    pub(super) fn clear(&mut self) {
        while self.sub(End::Front).is_some() {}
    }

    pub(super) fn reserve(&mut self, additional: usize) {
        self.cells.reserve(additional);
    }

    pub(super) fn shrink_to_fit(&mut self) {
        self.close_holes();
        self.cells.shrink_to_fit();
    }

    /// The number of cells, if there can be one more.
    #[inline(always)]
    fn room_for_one(&self) -> Number {
        let length =
            Number::try_from(self.cells.length()).ok().filter(|&length| length < Number::MAX);
        length.expect("a queue with handles holds fewer than 2^30 elements")
    }

    #[inline(never)]
    fn add_cell(&mut self, end: End, cell: Cell<T>) {
        self.room_for_one();
        self.cells.add(end, cell);
        if end == End::Front {
            self.first = self.first.wrapping_sub(1);
            self.map.get_mut().into_iter().for_each(|map| map.advance(-1));
        }
    }

    /// Takes out the cell at `end`, and the holes that follow it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub_cell(&mut self, end: End) -> Option<Cell<T>> {
        let cell = self.cells.sub(end)?;
        if end == End::Front {
            self.advance(1);
        }
        if self.holes > 0 {
            self.trim(end);
        }
        Some(cell)
    }

    /// So many cells have left at the front.
    #[inline(always)]
    fn advance(&mut self, count: usize) {
        self.first = self.first.wrapping_add(count as Number);
        self.map.get_mut().into_iter().for_each(|map| map.advance(count as isize));
    }

    /// Takes the holes off an end.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn trim(&mut self, end: End) {
        let is_hole = |cell: &mut Cell<T>| cell.item().is_none();
        let before = self.cells.length();
        match (self.cells.as_ring(), end) {
            (Some(ring), End::Front) => while ring.pop_front_if(is_hole).is_some() {},
            (Some(ring), End::Back) => while ring.pop_back_if(is_hole).is_some() {},
            (None, _) => self.trim_chain(end),
        }
        let count = before - self.cells.length();
        let start = if end == End::Front { 0 } else { before - count };
        self.holes -= count;
        if let Some(map) = self.map.get_mut() {
            (start..start + count).for_each(|index| map.remove(index));
        }
        if end == End::Front {
            self.advance(count);
        }
    }

    #[inline(never)]
    fn trim_chain(&mut self, end: End) {
        while let Some(last) = self.cells.length().checked_sub(1)
            && let Some(Cell::Hole) = self.cells.select(if end == End::Front { 0 } else { last })
        {
            self.cells.sub(end);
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

    /// Takes out the cell at `index`. Its slot stays as it is.
    #[inline(never)]
    fn take_cell(&mut self, index: usize) -> Option<Cell<T>> {
        let length = self.cells.length();
        if index == 0 || index == length - 1 {
            return if index == 0 { self.sub_cell(End::Front) } else { self.sub_cell(End::Back) };
        }
        let cell = self.cells.replace(index, Cell::Hole).ok();
        self.note_hole(index, length);
        cell
    }

    /// The cell at `index`, of `length` cells, has become a hole.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn note_hole(&mut self, index: usize, length: usize) {
        self.holes += 1;
        self.map.get_mut().into_iter().for_each(|map| map.insert(index, length));
        let elements = length - self.holes;
        if self.holes > elements + 2 * elements.min(SHORT) + FEW_HOLES {
            self.close_holes();
        }
    }

    /// Tells the slots of the cells at `indices` where those now are.
    fn renumber(&mut self, indices: Range<usize>) {
        if self.slots.is_empty() {
            return;
        }
        for (index, cell) in indices.clone().zip(self.cells.iter().skip(indices.start)) {
            if let Cell::Handled(_, slot) = cell {
                *self.slots.at_mut(*slot).expect(HAS_SLOT) =
                    self.first.wrapping_add(index as Number);
            }
        }
    }
}

impl<T: Clone, R: Choice> Clone for Handled<T, R> {
    fn clone(&self) -> Self {
        Self { cells: self.cells.copy(), map: OnceLock::new(), slots: self.slots.clone(), ..*self }
    }
}
