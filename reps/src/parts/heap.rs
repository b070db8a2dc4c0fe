//! The implicit heap behind the binary and d-ary reps, and the fallback of the bucket reps.
//!
//! An element that rises or sinks is held aside while the others move past it. Safe swaps took
//! half as long again.
//!
//! # Safety argument
//! A [`Gap`] borrows the cells of a heap, of which exactly one holds no element. Its offset is a
//! multiple of the size of an element, and lies within those cells. That cell is never read, and
//! dropping the gap fills it, also after a panic.
#![allow(unsafe_code)]

use super::{checks::should_walk, moves::shift};
use crate::{Keyed, Ranked, sequence::sift};
use std::{hint::select_unpredictable, marker::PhantomData, mem::ManuallyDrop};

/// A heap in a vector, with `D` children to a node. `D` is 2 or 4.
#[derive(Debug)]
pub struct Heap<T, const D: usize = 4>(Vec<T>);

impl<T, const D: usize> Default for Heap<T, D> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// A cell of a heap whose element is held aside. Offsets count bytes, since each level of a sink waits
/// for the one before, and an index would add a multiplication to each.
struct Gap<'a, T> {
    first: *mut T,
    bytes: usize,
    offset: usize,
    item: ManuallyDrop<T>,
    cells: PhantomData<&'a mut [T]>,
}

impl<'a, T: Keyed> Gap<'a, T> {
    /// Holds the element at `index` aside.
    #[inline(always)]
    fn at(cells: &'a mut [T], index: usize) -> Self {
        const { assert!(size_of::<T>() > 0, "elements without a size cannot have an order") };
        // SAFETY: the cell counts as empty from here on.
        let item = ManuallyDrop::new(unsafe { std::ptr::read(&cells[index]) });
        let (bytes, offset) = (size_of_val(cells), index * size_of::<T>());
        Self { first: cells.as_mut_ptr(), bytes, offset, item, cells: PhantomData }
    }

    /// # Safety
    /// `offset` is that of a cell other than the gap. The same goes for `move_to`.
    #[inline(always)]
    unsafe fn cell(&self, offset: usize) -> &T {
        // SAFETY: that cell holds an element.
        unsafe { &*self.first.byte_add(offset) }
    }

    /// Fills the gap from the cell at `offset`, which becomes the gap.
    #[inline(always)]
    unsafe fn move_to(&mut self, offset: usize) {
        // SAFETY: both are cells of the heap.
        unsafe { shift(self.first.byte_add(offset), self.first.byte_add(self.offset)) };
        self.offset = offset;
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn rise<const D: usize>(mut self, top: usize) {
        let mut index = self.offset / size_of::<T>();
        while index > top {
            index = (index - 1) / D;
            // SAFETY: the parent lies before the gap.
            unsafe {
                if !self.item.precedes(self.cell(index * size_of::<T>())) {
                    return;
                }
                self.move_to(index * size_of::<T>());
            }
        }
    }

    /// Sinks to a leaf and rises again. The element nearly always belongs near the leaves, so this
    /// saves an unpredictable branch on every level.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sink<const D: usize>(mut self) {
        const { assert!(D == 2 || D == 4) };
        let (size, top) = (size_of::<T>(), self.offset / size_of::<T>());
        // Exactly the cells before this offset have a child.
        let parents_end = (self.bytes - size).div_ceil(D);
        while self.offset < parents_end {
            let first = self.offset * D + size;
            // SAFETY: every offset is that of a child of the gap, and lies within the cells.
            unsafe {
                let least = |a, b| select_unpredictable(self.cell(b).precedes(self.cell(a)), b, a);
                let child = if self.bytes - first < D * size {
                    (first + size..self.bytes).step_by(size).fold(first, least)
                } else if D == 2 {
                    least(first, first + size)
                } else {
                    least(least(first, first + size), least(first + 2 * size, first + 3 * size))
                };
                self.move_to(child);
            }
        }
        self.rise::<D>(top);
    }
}

impl<T> Drop for Gap<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the cell is empty, and the item is not used again.
        unsafe { self.first.byte_add(self.offset).write(ManuallyDrop::take(&mut self.item)) }
    }
}

impl<T: Keyed, const D: usize> Heap<T, D> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(never)]
    fn sink(&mut self, top: usize) {
        Gap::at(&mut self.0, top).sink::<D>();
    }

    /// SUB at the front of a heap that is not empty.
    #[inline(never)]
    fn take_first(&mut self) -> T {
        let mut first = self.0.pop().expect("there is an element");
        if !self.0.is_empty() {
            let mut gap = Gap::at(&mut self.0, 0);
            std::mem::swap(&mut *gap.item, &mut first);
            gap.sink::<D>();
        }
        first
    }

    #[inline(always)]
    pub(crate) fn check(&self) {
        if should_walk(self.0.len()) {
            let is_misplaced = |child: usize| self.0[child].precedes(&self.0[(child - 1) / D]);
            debug_assert!(!(1..self.0.len()).any(is_misplaced), "no child precedes its parent");
        }
    }
}

impl<T: Keyed, const D: usize> Ranked<T> for Heap<T, D> {
    #[inline]
    fn length(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn first(&self) -> Option<&T> {
        self.0.first()
    }

    #[inline]
    fn insert(&mut self, item: T) {
        let last = self.0.len();
        self.0.push(item);
        Gap::at(&mut self.0, last).rise::<D>(0);
        self.check();
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        if self.0.is_empty() {
            return None;
        }
        let first = self.take_first();
        self.check();
        Some(first)
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.0.iter().for_each(visit);
    }

    fn extract(&mut self, keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) {
        sift(&mut self.0, keep, receive);
        (0..self.0.len().div_ceil(D)).rev().for_each(|top| self.sink(top));
        self.check();
    }
}
