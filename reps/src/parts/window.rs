//! A sorted run of elements with free room on both sides.
//!
//! This is the hot path of the two fastest reps. The safe form, a vector of options, took up to
//! twice as long for a hold.
//!
//! # Safety argument
//! A window owns the allocation from `start` to `end`, which a `Vec<T>` of that capacity gave up.
//! Only `with_room` sets those two, and only `drop` frees it. At every call of foreign code, and
//! between methods, `start <= head <= tail <= end`, and exactly the cells from `head` up to `tail`
//! hold elements. The one exception is an open [`Hole`], which fills itself when dropped. So a
//! comparison that panics or lies may spoil the order, but cannot duplicate an element or expose an
//! empty cell.
#![allow(unsafe_code)]

use super::checks::{is_sorted, should_walk};
use super::moves::shift;
use super::ranking::sort;
use crate::ranked::order;
use crate::threshold::threshold;
use crate::{End, Iter, Keyed, Ranked, for_slow_path};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::ptr::NonNull;
use std::{fmt, ptr, slice};

/// Up to this length, a scan from the back beats a search.
const SHORT: usize = threshold(64, 6);

/// Beyond this length a window grows by less than double, to save memory.
const LONG: usize = threshold(16_384, 4);

/// Free cells in front of a fresh run, for elements that come before all of it.
const MARGIN: usize = threshold(8, 1);

/// The fewest free cells that a full window gains. Safety needs at least one.
const MIN_SLACK: usize = threshold(4, 1);

/// The most extra cells for a window that has slid to its end, by pushes and by insertions. The
/// second is beyond four to an element.
/// Safety needs at least one.
const PUSH_SLACK: usize = threshold(256, 4);
const INSERT_SLACK: usize = threshold(96, 4);

/// The cells of a window that gets its first by an insertion. Safety needs at least two.
const TINY: usize = threshold(4, 2);

const _: () = assert!(TINY > 1 && MIN_SLACK > 0 && PUSH_SLACK > 0 && INSERT_SLACK > 0);

/// An allocation is kept while it has at most eight times the cells needed, or eight times this.
const MODEST: usize = threshold(1024, 2);

/// A sort by insertion gives up after this many moves, and so many more to an element.
const FREE_REPAIRS: usize = threshold(32, 2);
const REPAIRS_EACH: usize = threshold(4, 1);

/// A sorted run of elements.
pub struct Window<T> {
    start: NonNull<T>,
    head: *mut T,
    tail: *mut T,
    end: *mut T,
}

// SAFETY: the pointers lead only into its own allocation, so a window owns its elements as a vector does.
unsafe impl<T: Send> Send for Window<T> {}
// SAFETY: as above; nothing changes through a shared reference.
unsafe impl<T: Sync> Sync for Window<T> {}

/// An empty cell within the run, and the element that will fill it.
struct Hole<T> {
    cell: *mut T,
    item: ManuallyDrop<T>,
}

impl<T: Keyed> Hole<T> {
    /// Moves toward `head` past the elements that its own precedes, and tells where it stopped.
    ///
    /// # Safety
    /// The cells from `head` up to the hole hold elements.
    #[cfg_attr(not(debug_assertions), inline(always))]
    unsafe fn sink(mut self, head: *mut T) -> *mut T {
        // SAFETY: the cell before the hole is one of those.
        unsafe {
            while self.cell != head && self.item.precedes(&*self.cell.sub(1)) {
                shift(self.cell.sub(1), self.cell);
                self.cell = self.cell.sub(1);
            }
        }
        self.cell
    }
}

impl<T> Drop for Hole<T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the cell is empty, and the item is not used again.
        unsafe { self.cell.write(ManuallyDrop::take(&mut self.item)) }
    }
}

impl<T> Window<T> {
    /// An empty window with at least `cells` cells.
    #[inline]
    fn with_room(cells: usize) -> Self {
        const { assert!(size_of::<T>() > 0, "elements without a size cannot have an order") };
        let mut room = ManuallyDrop::new(Vec::<T>::with_capacity(cells));
        let head = room.as_mut_ptr();
        let start = NonNull::new(head).expect("a vector's pointer is never null");
        Self { start, head, tail: head, end: head.wrapping_add(room.capacity()) }
    }

    /// Whether it holds nothing.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.head == self.tail
    }

    #[inline(always)]
    pub(crate) fn run(&self) -> &[T] {
        // SAFETY: these are the cells that hold elements.
        unsafe { slice::from_raw_parts(self.head, self.tail.offset_from_unsigned(self.head)) }
    }

    fn run_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `run`.
        unsafe { slice::from_raw_parts_mut(self.head, self.run().len()) }
    }

    /// SELECT at the back.
    #[inline(always)]
    pub fn last(&self) -> Option<&T> {
        // SAFETY: the cell before `tail` holds an element unless there is none.
        (!self.is_empty()).then(|| unsafe { &*self.tail.sub(1) })
    }

    /// Puts `item` behind the run, which it must follow.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn push(&mut self, item: T) {
        if !self.has_room() {
            self.make_room();
        }
        // SAFETY: the cell at `tail` is free and within the allocation.
        unsafe {
            self.tail.write(item);
            self.tail = self.tail.add(1);
        }
    }

    #[inline(always)]
    pub(crate) fn has_room(&self) -> bool {
        self.tail != self.end
    }

    /// How many cells it has, free or not.
    #[inline(always)]
    pub fn room(&self) -> usize {
        // SAFETY: these are the two ends of one allocation.
        unsafe { self.end.offset_from_unsigned(self.start.as_ptr()) }
    }

    /// The same in bytes, which takes no division.
    #[inline(always)]
    pub(crate) fn bytes(&self) -> usize {
        self.end.addr() - self.start.as_ptr().addr()
    }

    /// At least one cell behind the run.
    #[cold]
    #[inline(never)]
    fn make_room(&mut self) {
        let length = self.run().len();
        // A window that has slid to its end will slide again: give it a long way to go.
        let has_slid = self.room() > 2 * length;
        let growth = length.min(LONG + length / 4);
        self.arrange(
            0,
            growth + if has_slid { (2 * self.room()).min(PUSH_SLACK) } else { MIN_SLACK },
        );
    }

    /// At least one cell before the run, and one behind it.
    #[cold]
    #[inline(never)]
    fn make_room_on_both_sides(&mut self) {
        let length = self.run().len();
        if self.room() == 0 {
            return self.reallocate(1, TINY - 1);
        }
        let has_slid = self.room() > 2 * length;
        let slack =
            if has_slid { (2 * self.room()).min(INSERT_SLACK + 4 * length) } else { MIN_SLACK };
        self.arrange(length / 4 + 1, length / 2 + slack);
    }

    /// Has an empty window start again at its first cell, which is likely to be in the cache.
    #[inline(always)]
    pub(crate) fn rewind(&mut self) {
        if self.is_empty() {
            self.head = self.start.as_ptr();
            self.tail = self.head;
        }
    }

    /// Gives back all free cells. The elements move, at a cost of O(n).
    #[cold]
    #[inline(never)]
    pub fn shrink_to_fit(&mut self) {
        if self.room() > self.run().len() {
            self.reallocate(0, 0);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn take_last(&mut self) -> Option<T> {
        if self.is_empty() {
            return None;
        }
        let mut last = MaybeUninit::uninit();
        // SAFETY: the cell before `tail` holds an element, and leaves the run at once.
        unsafe {
            self.tail = self.tail.sub(1);
            shift(self.tail, last.as_mut_ptr());
            Some(last.assume_init())
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_first(&mut self) -> Option<T> {
        if self.is_empty() {
            return None;
        }
        let mut first = MaybeUninit::uninit();
        // SAFETY: the cell at `head` holds an element, and leaves the run at once.
        unsafe {
            shift(self.head, first.as_mut_ptr());
            self.head = self.head.add(1);
            Some(first.assume_init())
        }
    }

    /// Puts the run after `before` free cells, with at least `after` behind it.
    #[inline]
    fn arrange(&mut self, before: usize, after: usize) {
        let length = self.run().len();
        let cells = before + length + after;
        if !(cells..=8 * cells.max(MODEST)).contains(&self.room()) {
            return self.reallocate(before, after + cells / 8);
        }
        // SAFETY: the allocation has at least `cells` cells, and the copy may overlap.
        unsafe {
            let head = self.start.as_ptr().add(before);
            if length > 0 {
                ptr::copy(self.head, head, length);
            }
            self.head = head;
            self.tail = head.add(length);
        }
    }

    /// As [`arrange`](Self::arrange), in a new allocation.
    #[inline(never)]
    fn reallocate(&mut self, before: usize, after: usize) {
        let length = self.run().len();
        let mut new = Self::with_room(before + length + after);
        // SAFETY: `new` has that many cells. The old run gives up its elements before it is dropped.
        unsafe {
            new.head = new.head.add(before);
            ptr::copy_nonoverlapping(self.head, new.head, length);
            new.tail = new.head.add(length);
            self.tail = self.head;
        }
        *self = new;
    }

    /// Replaces an empty run by `count` elements, which `write` puts into the cells from the one that it gets.
    ///
    /// # Safety
    /// If `write` returns, it has filled every cell.
    #[inline]
    pub(crate) unsafe fn fill(&mut self, count: usize, write: impl FnOnce(*mut T)) {
        assert!(self.is_empty());
        self.arrange(MARGIN, count + count / 8 + 4 * MARGIN);
        // SAFETY: there is room for `count` cells at `head`, and the caller fills them.
        unsafe {
            write(self.head);
            self.tail = self.head.add(count);
        }
    }

    /// Replaces an empty run by the elements of `blocks`, as they come.
    #[inline]
    pub(crate) fn fill_from(&mut self, blocks: &mut [Vec<T>]) {
        // SAFETY: there are as many elements as cells, and each block gives up those that it held.
        unsafe {
            self.fill(blocks.iter().map(Vec::len).sum(), |mut cell| {
                for block in blocks {
                    ptr::copy_nonoverlapping(block.as_ptr(), cell, block.len());
                    cell = cell.add(block.len());
                    block.set_len(0);
                }
            });
        }
    }
}

impl<T: Keyed> Window<T> {
    /// Puts `item` in its place, and tells how many elements had to move.
    #[inline(always)]
    pub fn place(&mut self, item: T) -> usize {
        if !self.takes_by_scan() {
            std::hint::cold_path();
            return self.place_by_search(for_slow_path(item));
        }
        // SAFETY: there is room.
        unsafe { self.scan(item) }
    }

    /// Whether the run is short, and has a free cell behind it.
    #[inline(always)]
    pub fn takes_by_scan(&self) -> bool {
        self.has_room() && self.run().len() <= SHORT
    }

    /// Whether the window has very few cells, and the first of them is free.
    #[inline(always)]
    pub fn is_tiny_with_room_in_front(&self) -> bool {
        self.bytes() <= TINY * size_of::<T>() && self.head != self.start.as_ptr()
    }

    /// Puts `item` in its place by moving the elements before it. A window that is used so stays where
    /// it is, and needs no cells to slide along.
    ///
    /// # Panics
    /// If the cell before the run is not free.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn scan_from_front(&mut self, item: T) {
        assert!(self.head != self.start.as_ptr());
        // SAFETY: the cell before `head` joins the run as a hole, and the cells behind the hole, up
        // to `tail`, hold elements.
        unsafe {
            self.head = self.head.sub(1);
            let mut hole = Hole { cell: self.head, item: ManuallyDrop::new(item) };
            while hole.cell.add(1) != self.tail && (*hole.cell.add(1)).precedes(&hole.item) {
                shift(hole.cell.add(1), hole.cell);
                hole.cell = hole.cell.add(1);
            }
        }
    }

    /// Puts `item` in its place, which should be near the back.
    #[inline(always)]
    pub(crate) fn scan_in(&mut self, item: T) {
        if !self.has_room() {
            self.make_room();
        }
        // SAFETY: there is room.
        unsafe { self.scan(item) };
    }

    /// # Safety
    /// The cell at `tail` is free and within the allocation.
    #[inline(always)]
    unsafe fn scan(&mut self, item: T) -> usize {
        let cell = self.tail;
        // SAFETY: that cell joins the run as a hole.
        unsafe {
            self.tail = cell.add(1);
            cell.offset_from_unsigned(Hole { cell, item: ManuallyDrop::new(item) }.sink(self.head))
        }
    }

    #[inline(never)]
    fn place_by_search(&mut self, item: T) -> usize {
        let (run, stays) = (self.run(), |at: &T| at.precedes(&item));
        let before = match run {
            [.., last] if stays(last) => run.len(),
            [first, ..] if stays(first) => run.partition_point(stays),
            _ => 0,
        };
        self.insert_at(before, item)
    }

    /// Puts `item` behind the first `before` elements, and tells how many elements had to move.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert_at(&mut self, before: usize, item: T) -> usize {
        let after = self.run()[before..].len();
        if !self.has_room() || (before < after && self.head == self.start.as_ptr()) {
            self.make_room_on_both_sides();
        }
        // SAFETY: there is now a free cell on the side that moves, and `before <= length`.
        unsafe {
            if before < after {
                ptr::copy(self.head, self.head.sub(1), before);
                self.head = self.head.sub(1);
            } else {
                ptr::copy(self.head.add(before), self.head.add(before + 1), after);
                self.tail = self.tail.add(1);
            }
            self.head.add(before).write(item);
        }
        before.min(after)
    }

    /// Sorts a run that is nearly sorted by insertion, or fully if it proves far from sorted.
    #[inline]
    pub(crate) fn repair(&mut self) {
        self.repair_or(sort);
    }

    #[inline]
    fn repair_or(&mut self, sort: impl FnOnce(&mut [T])) {
        let (head, tail) = (self.head, self.tail);
        let mut allowance = (FREE_REPAIRS + REPAIRS_EACH * self.run().len()) * size_of::<T>();
        let mut cell = head.wrapping_add(1);
        while cell < tail {
            // SAFETY: `cell` and the one before it are in the run. The element that is read out
            // leaves a hole, which puts it back.
            unsafe {
                if (*cell).precedes(&*cell.sub(1)) {
                    let item = ManuallyDrop::new(cell.read());
                    shift(cell.sub(1), cell);
                    let moved =
                        cell.byte_offset_from_unsigned(Hole { cell: cell.sub(1), item }.sink(head));
                    let Some(left) = allowance.checked_sub(moved) else {
                        return sort(self.run_mut());
                    };
                    allowance = left;
                }
                cell = cell.add(1);
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn check(&self) {
        debug_assert!(
            [self.start.as_ptr(), self.head, self.tail, self.end].is_sorted(),
            "the run is in its room"
        );
        if should_walk(self.run().len()) {
            debug_assert!(is_sorted(self.run()), "a window is sorted");
        }
    }
}

impl<T: Keyed> Ranked<T> for Window<T> {
    #[inline(always)]
    fn length(&self) -> usize {
        self.run().len()
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.run().first()
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        self.place(item);
        self.check();
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        self.take_first()
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.run().iter().for_each(visit);
    }

    fn add(&mut self, end: End, item: T) -> Result<(), T> {
        match end {
            End::Front if self.first().is_none_or(|first| item.precedes(first)) => {
                self.insert_at(0, item);
            }
            End::Back if self.last().is_none_or(|last| last.precedes(&item)) => self.push(item),
            _ => return Err(item),
        }
        self.check();
        Ok(())
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        self.run().get(position)
    }

    #[inline]
    fn remove(&mut self, position: usize) -> Option<T> {
        let after = self.length().checked_sub(position)?.checked_sub(1)?;
        // SAFETY: `position` is in the run, and the shorter side closes the gap at once.
        unsafe {
            let cell = self.head.add(position);
            let item = cell.read();
            if position < after {
                ptr::copy(self.head, self.head.add(1), position);
                self.head = self.head.add(1);
            } else {
                ptr::copy(cell.add(1), cell, after);
                self.tail = self.tail.sub(1);
            }
            self.check();
            Some(item)
        }
    }

    #[inline]
    fn sub(&mut self, end: End) -> Option<T> {
        if end == End::Front { self.take_first() } else { self.take_last() }
    }

    #[inline]
    fn take_equal(&mut self, probe: &T) -> Option<T> {
        let (run, is_earlier) = (self.run(), |item: &T| item.precedes(probe));
        let position = if run.len() <= SHORT / 4 {
            run.iter().position(|item| !is_earlier(item))?
        } else {
            run.partition_point(is_earlier)
        };
        run.get(position).filter(|item| !probe.precedes(item))?;
        self.remove(position)
    }

    fn rewrite(&mut self, change: impl FnOnce(&mut [T])) {
        change(self.run_mut());
        self.repair_or(|items| items.sort_unstable_by(order));
        self.check();
    }

    fn detach(&mut self, position: usize) -> Self {
        let count = self.length().saturating_sub(position);
        if position == 0 {
            return std::mem::take(self);
        }
        let mut rest = Self::with_room(count);
        // SAFETY: the last `count` elements move to as many free cells, and leave the run.
        unsafe {
            self.tail = self.tail.sub(count);
            ptr::copy_nonoverlapping(self.tail, rest.head, count);
            rest.tail = rest.head.add(count);
        }
        rest
    }

    #[inline]
    fn iter(&self) -> Iter<'_, T> {
        self.run().iter().into()
    }

    #[inline]
    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.run().iter().position(test)
    }

    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) {
        let (run, mut gone) = (self.run_mut(), 0);
        for at in (0..run.len()).rev() {
            if keep(&run[at]) { run.swap(at, at + gone) } else { gone += 1 }
        }
        (0..gone).filter_map(|_| self.take_first()).for_each(receive);
        self.check();
    }
}

impl<T> Default for Window<T> {
    fn default() -> Self {
        Self::with_room(0)
    }
}

impl<T> Drop for Window<T> {
    fn drop(&mut self) {
        // SAFETY: the vector gets back the allocation that one gave up, and drops no element. It
        // frees that after the run has been dropped, even if an element panics.
        unsafe {
            let _room = Vec::from_raw_parts(self.start.as_ptr(), 0, self.room());
            ptr::drop_in_place(self.run_mut());
        }
    }
}

impl<T: fmt::Debug> fmt::Debug for Window<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.run().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_optional_window_is_four_words() {
        assert_eq!(size_of::<Option<Window<String>>>(), 4 * size_of::<usize>());
    }

    #[test]
    fn a_shrunk_window_keeps_its_elements_and_can_grow_again() {
        for kept in [0, 1, 7] {
            let mut window = Window::default();
            (0..100).for_each(|number| window.push(Box::new(number)));
            (kept..100).for_each(|_| drop(window.take_first()));
            window.shrink_to_fit();
            assert_eq!(window.room(), kept);
            window.push(Box::new(100));
            assert!(window.run().iter().map(|number| **number).eq(100 - kept..=100));
        }
    }
}
