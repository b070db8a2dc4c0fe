//! The sequence that chooses its own rep, where it is used at the back.
//!
//! An array that is never taken from at the front need not be a ring, and a plain vector is a third
//! faster. So a stack that outgrows its inline room moves to one. An edit that moves many elements
//! takes it back to the chain, until as many pushes as it has elements have paid for the next move.

use super::sequence::{AutoSequence, is_free};
use crate::{Explanation, Label, Structure};
use chainsim_reps::{End, Iter, IterMut, Rep, RepId, Sequence};

/// So many elements need no allocation in the chain.
const INLINE: usize = 2;

/// The elements lie in `flat` if it is in use, and otherwise in `chain`.
#[derive(Debug)]
pub struct AutoStack<T, Own: Rep> {
    flat: Vec<T>,
    chain: AutoSequence<T, Own>,
    /// The pushes onto `chain` since its last edit.
    pushes: usize,
}

impl<T, Own: Rep> AutoStack<T, Own> {
    /// A vector of elements without a size claims to have room from the start.
    const CAN_BE_FLAT: bool = size_of::<T>() > 0;

    fn over(chain: AutoSequence<T, Own>) -> Self {
        Self { flat: Vec::new(), chain, pushes: 0 }
    }

    #[inline(always)]
    fn is_flat(&self) -> bool {
        Self::CAN_BE_FLAT && self.flat.capacity() > 0
    }

    /// The chain, with all elements in it.
    fn whole(&mut self) -> &mut AutoSequence<T, Own> {
        std::mem::take(&mut self.flat).into_iter().for_each(|item| self.chain.add(End::Back, item));
        self.pushes = 0;
        &mut self.chain
    }

    #[cold]
    #[inline(never)]
    fn push_apart(&mut self, item: T) {
        self.pushes = self.pushes.saturating_add(1);
        let is_due = (INLINE..self.pushes).contains(&self.chain.length());
        if self.is_flat() || (is_due && self.flatten(1)) {
            self.flat.push(item);
        } else {
            self.chain.add(End::Back, item);
        }
    }

    /// Moves to the vector, with room for `additional` more, if the rep allows that. Tells whether it did.
    fn flatten(&mut self, additional: usize) -> bool {
        let is_allowed = Self::CAN_BE_FLAT && self.chain.is_bare();
        if is_allowed {
            self.flat.reserve(self.chain.length().saturating_add(additional));
            self.flat.extend(std::iter::from_fn(|| self.chain.sub(End::Front)));
            self.chain.shrink_to_fit();
        }
        is_allowed
    }

    #[cold]
    #[inline(never)]
    fn pop_apart(&mut self) -> Option<T> {
        self.chain.sub(End::Back)
    }
}

impl<T, Own: Rep> Sequence<T> for AutoStack<T, Own> {
    #[inline]
    fn length(&self) -> usize {
        if self.is_flat() { self.flat.len() } else { self.chain.length() }
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        if self.is_flat() { self.flat.get(position) } else { self.chain.select(position) }
    }

    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        if self.is_flat() { self.flat.get_mut(position) } else { self.chain.select_mut(position) }
    }

    #[inline]
    fn iter(&self) -> Iter<'_, T> {
        if self.is_flat() { self.flat.iter().into() } else { self.chain.iter() }
    }

    #[inline]
    fn iter_mut(&mut self) -> IterMut<'_, T> {
        if self.is_flat() { self.flat.iter_mut().into() } else { self.chain.iter_mut() }
    }

    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        if self.is_flat() { self.flat.iter().position(test) } else { self.chain.position(test) }
    }

    #[inline(always)]
    fn as_vec(&mut self) -> Option<&mut Vec<T>> {
        self.is_flat().then_some(&mut self.flat)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, end: End, item: T) {
        if end == End::Front {
            self.whole().add(end, item);
        } else if Self::CAN_BE_FLAT && self.flat.len() != self.flat.capacity() {
            self.flat.push(item);
        } else {
            self.push_apart(item);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(&mut self, end: End) -> Option<T> {
        match end {
            End::Front => self.whole().sub(end),
            End::Back if self.flat.is_empty() => {
                let item = self.pop_apart();
                // The compiler then knows the length on both paths, and need not load it again.
                self.flat.clear();
                item
            }
            End::Back => self.flat.pop(),
        }
    }

    fn insert(&mut self, position: usize, item: T) {
        if self.is_flat() && is_free::<T>(self.flat.len() - position) {
            return self.flat.insert(position, item);
        }
        self.whole().insert(position, item);
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        if self.is_flat() && is_free::<T>(self.flat.len().saturating_sub(position)) {
            return (position < self.flat.len()).then(|| self.flat.remove(position));
        }
        self.whole().remove(position)
    }

    #[inline]
    fn swap_remove(&mut self, position: usize) -> Option<T> {
        if position < self.flat.len() {
            return Some(self.flat.swap_remove(position));
        }
        self.chain.swap_remove(position)
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        if self.is_flat() { self.flat.retain(keep) } else { self.chain.retain(keep) }
    }

    fn reserve(&mut self, additional: usize) {
        if additional > 0 && !self.flatten(additional) {
            self.chain.reserve(additional);
        }
    }

    fn shrink_to_fit(&mut self) {
        self.flat.shrink_to_fit();
        self.chain.shrink_to_fit();
    }

    fn link(&mut self, mut other: Self) {
        self.link_from(&mut other);
    }

    fn link_from(&mut self, other: &mut Self) {
        if self.is_flat() && other.length() <= self.flat.len() {
            self.flat.append(&mut other.flat);
            return self.flat.extend(std::iter::from_fn(|| other.chain.sub(End::Front)));
        }
        self.whole().link_from(other.whole());
    }

    fn detach(&mut self, position: usize) -> Self {
        let count = self.flat.len().saturating_sub(position);
        if self.is_flat() && is_free::<T>(count) {
            let flat = self.flat.split_off(self.flat.len() - count);
            return Self { flat, ..Self::over(self.chain.detach(0)) };
        }
        Self::over(self.whole().detach(position))
    }
}

impl<T, Own: Rep> Structure for AutoStack<T, Own> {
    #[inline]
    fn labelled(label: Label) -> Self {
        Self::over(Structure::labelled(label))
    }

    fn label(&self) -> &Label {
        self.chain.label()
    }

    fn explain(&self) -> Explanation {
        self.chain.explain()
    }

    fn set_rep(&mut self, rep: Option<RepId>) -> bool {
        self.whole().set_rep(rep)
    }
}

impl<T, Own: Rep> Default for AutoStack<T, Own> {
    fn default() -> Self {
        Self::labelled(Label::default())
    }
}
