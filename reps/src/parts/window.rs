//! A sorted run of elements with free room on both sides.

use crate::{Iter, Keyed, Ranked};

/// Up to this length, a scan from the back beats a search.
const SHORT: usize = 48;

/// The elements lie in `cells[head..tail]`, in order. All other cells are empty, so a scan stops
/// at the end of the run by itself.
#[derive(Debug)]
pub struct Window<T> {
    cells: Vec<Option<T>>,
    head: usize,
    tail: usize,
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self { cells: Vec::new(), head: 0, tail: 0 }
    }
}

impl<T: Keyed> Window<T> {
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.head == self.tail
    }

    /// Puts `item` in its place, and tells how many elements had to move.
    #[inline(always)]
    pub(crate) fn place(&mut self, item: T) -> usize {
        if self.tail >= self.cells.len() || self.tail - self.head > SHORT {
            return self.place_by_search(item);
        }
        let cells = &mut self.cells[..=self.tail];
        let mut at = self.tail;
        while let [.., before, hole] = &mut cells[..=at]
            && before.as_ref().is_some_and(|before| item.precedes(before))
        {
            fill(hole, before.take());
            at -= 1;
        }
        fill(&mut cells[at], Some(item));
        self.tail += 1;
        self.tail - 1 - at
    }

    #[inline(never)]
    fn place_by_search(&mut self, item: T) -> usize {
        let run = &self.cells[self.head..self.tail];
        let stays = |cell: &Option<T>| cell.as_ref().is_some_and(|at| at.precedes(&item));
        let before = if run.last().is_none_or(stays) { run.len() } else { run.partition_point(stays) };
        let after = run.len() - before;
        if (before < after && self.head == 0) || self.tail == self.cells.len() {
            self.make_room();
        }
        if before < after {
            self.head -= 1;
            self.cells[self.head..=self.head + before].rotate_left(1);
        } else {
            self.tail += 1;
            self.cells[self.head + before..self.tail].rotate_right(1);
        }
        self.cells[self.head + before] = Some(item);
        before.min(after)
    }

    /// Moves the run to where it has room on both sides, and most at the back.
    #[cold]
    fn make_room(&mut self) {
        let length = self.length();
        let head = length / 4 + 1;
        // A window that has slid to its end will slide again: give it a long way to go.
        let slack = if self.head > length { (self.cells.len() * 2).min(256) } else { 4 };
        self.reserve(head + length + length / 2 + slack);
        let moves = (0..length).map(|offset| (self.head + offset, head + offset));
        if head < self.head {
            moves.for_each(|(from, to)| self.cells.swap(from, to));
        } else {
            moves.rev().for_each(|(from, to)| self.cells.swap(from, to));
        }
        (self.head, self.tail) = (head, head + length);
    }

    fn reserve(&mut self, cells: usize) {
        if self.cells.len() < cells {
            self.cells.reserve_exact(cells - self.cells.len());
            self.cells.resize_with(cells, || None);
        } else if self.cells.len() / 8 > cells.max(1024) && self.tail < cells {
            self.cells.truncate(cells);
            self.cells.shrink_to_fit();
        }
    }

    /// Gives an empty window `count` cells, which the caller fills in order.
    #[inline]
    pub(crate) fn open(&mut self, count: usize) -> &mut [Option<T>] {
        debug_assert!(self.is_empty());
        const MARGIN: usize = 8;
        (self.head, self.tail) = (MARGIN, MARGIN + count);
        self.reserve(self.tail + count / 8 + 4 * MARGIN);
        &mut self.cells[self.head..self.tail]
    }

    pub(crate) fn run(&self) -> impl Iterator<Item = &T> {
        self.cells[self.head..self.tail].iter().flatten()
    }
}

/// Writes to a cell that is known to be empty, without the check for something to drop.
#[inline(always)]
pub(crate) fn fill<T>(cell: &mut Option<T>, item: Option<T>) {
    debug_assert!(cell.is_none());
    std::mem::forget(std::mem::replace(cell, item));
}

impl<T: Keyed> Ranked<T> for Window<T> {
    #[inline(always)]
    fn length(&self) -> usize {
        self.tail - self.head
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.cells.get(self.head)?.as_ref()
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        self.place(item);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        let first = self.cells.get_mut(self.head)?.take()?;
        self.head += 1;
        Some(first)
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.run().for_each(visit);
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.cells[self.head..self.tail].get(position)?.as_ref()
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let run = &mut self.cells[self.head..self.tail];
        let item = run.get_mut(position)?.take();
        if position < run.len() / 2 {
            run[..=position].rotate_right(1);
            self.head += 1;
        } else {
            run[position..].rotate_left(1);
            self.tail -= 1;
        }
        item
    }

    fn iter(&self) -> Iter<'_, T> {
        self.run().collect()
    }

    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.run().position(test)
    }

    fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        let mut kept = self.head;
        for at in self.head..self.tail {
            let item = self.cells[at].take().filter(&mut keep);
            let stays = item.is_some();
            self.cells[kept] = item;
            kept += usize::from(stays);
        }
        self.tail = kept;
    }
}
