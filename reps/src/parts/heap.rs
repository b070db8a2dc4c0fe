//! The implicit heap behind the binary and d-ary reps, and the fallback of the bucket reps.

use super::checks::should_walk;
use crate::{Keyed, Ranked};
use std::hint::select_unpredictable;

/// A heap in a vector, with `D` children to a node. `D` is 2 or 4.
#[derive(Debug)]
pub struct Heap<T, const D: usize = 4>(Vec<T>);

impl<T, const D: usize> Default for Heap<T, D> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Keyed, const D: usize> Heap<T, D> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    fn rise(&mut self, mut at: usize, top: usize) {
        while at > top && self.0[at].precedes(&self.0[(at - 1) / D]) {
            self.0.swap(at, (at - 1) / D);
            at = (at - 1) / D;
        }
    }

    /// Sinks the element at `top` to a leaf and lets it rise again. It nearly always belongs near
    /// the leaves, so this saves an unpredictable branch on every level.
    #[inline(never)]
    fn sink(&mut self, top: usize) {
        let items = self.0.as_mut_slice();
        let mut at = top;
        while let Some(children) = items.get(at * D + 1..).filter(|rest| !rest.is_empty()) {
            let least =
                |a: usize, b: usize| select_unpredictable(children[b].precedes(&children[a]), b, a);
            let child = match children.len() >= D {
                true if D == 2 => least(0, 1),
                true => least(least(0, 1), least(2, 3)),
                false => (1..children.len()).fold(0, least),
            };
            items.swap(at, at * D + 1 + child);
            at = at * D + 1 + child;
        }
        self.rise(at, top);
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
        self.0.push(item);
        self.rise(self.0.len() - 1, 0);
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

    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        let mut kept = 0;
        while let Some(item) = self.0.get(kept) {
            if keep(item) { kept += 1 } else { receive(self.0.swap_remove(kept)) }
        }
        (0..self.0.len().div_ceil(D)).rev().for_each(|top| self.sink(top));
        self.check();
    }
}
