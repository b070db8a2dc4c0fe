//! The implicit heap behind the binary and d-ary reps, and the fallback of the bucket reps.
//!
//! An element that rises or sinks is held aside while the others move past it. Safe swaps took
//! half as long again.
//!
//! # Safety argument
//! A [`Gap`] has read one element out of a slice, and `index` is the one cell without an element. No
//! other cell is handed out as that one, and dropping the gap fills it, also after a panic.
#![allow(unsafe_code)]

use super::{checks::should_walk, moves::shift};
use crate::{Keyed, Ranked, sequence::sift};
use std::{hint::select_unpredictable, mem::ManuallyDrop};

/// A heap in a vector, with `D` children to a node. `D` is 2 or 4.
#[derive(Debug)]
pub struct Heap<T, const D: usize = 4>(Vec<T>);

impl<T, const D: usize> Default for Heap<T, D> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// A cell of a heap whose element is held aside.
struct Gap<'a, T> {
    cells: &'a mut [T],
    index: usize,
    item: ManuallyDrop<T>,
}

impl<'a, T: Keyed> Gap<'a, T> {
    #[inline(always)]
    fn at(cells: &'a mut [T], index: usize) -> Self {
        // SAFETY: the cell counts as empty from here on.
        let item = ManuallyDrop::new(unsafe { std::ptr::read(&cells[index]) });
        Self { cells, index, item }
    }

    /// Fills the gap from the cell `index`, which becomes the gap.
    ///
    /// # Safety
    /// That is another cell of the slice.
    #[inline(always)]
    unsafe fn move_to(&mut self, index: usize) {
        let cells = self.cells.as_mut_ptr();
        // SAFETY: both are cells of the slice.
        unsafe { shift(cells.add(index), cells.add(self.index)) };
        self.index = index;
    }

    #[inline(always)]
    fn rise<const D: usize>(mut self, top: usize) {
        while self.index > top {
            let parent = (self.index - 1) / D;
            // SAFETY: the parent lies before the gap.
            unsafe {
                if !self.item.precedes(self.cells.get_unchecked(parent)) {
                    return;
                }
                self.move_to(parent);
            }
        }
    }

    /// Sinks to a leaf and rises again. The element nearly always belongs near the leaves, so this
    /// saves an unpredictable branch on every level.
    #[inline(always)]
    fn sink<const D: usize>(mut self) {
        let top = self.index;
        loop {
            let first = self.index.saturating_mul(D).saturating_add(1);
            let Some(children @ [_, ..]) = self.cells.get(first..) else { break };
            let least = |a: &'_ T, b: &'_ T| select_unpredictable(b.precedes(a), b as *const T, a as *const T);
            // SAFETY: every pointer is to a child of the gap.
            unsafe {
                let child = match children {
                    [a, b, c, d, ..] if D == 4 => least(&*least(a, b), &*least(c, d)),
                    [a, b, ..] if D == 2 => least(a, b),
                    _ => children[1..].iter().fold(children.as_ptr(), |a, b| least(&*a, b)),
                };
                self.move_to(first + child.offset_from_unsigned(children.as_ptr()));
            }
        }
        self.rise::<D>(top);
    }
}

impl<T> Drop for Gap<'_, T> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the cell is empty, and the item is not used again.
        unsafe { self.cells.as_mut_ptr().add(self.index).write(ManuallyDrop::take(&mut self.item)) }
    }
}

impl<T: Keyed, const D: usize> Heap<T, D> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(never)]
    fn sink(&mut self, top: usize) {
        const { assert!(D == 2 || D == 4) };
        Gap::at(&mut self.0, top).sink::<D>();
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
        let last = self.0.pop()?;
        let Some(root) = self.0.first_mut() else { return Some(last) };
        let first = std::mem::replace(root, last);
        self.sink(0);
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
