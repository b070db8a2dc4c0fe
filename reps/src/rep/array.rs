use crate::sequence::{as_vector, link_shorter, rotate_through};
use crate::{End, Iter, IterMut, Keyed, Nanos, Rep, Sequence, Sorted, Work};
use arrayvec::ArrayVec;
use std::collections::VecDeque;

/// A ring that grows. Up to two elements lie inline, with no allocation.
///
/// ADD, SUB, SELECT and REPLACE cost O(1). INSERT and REMOVE cost the distance to the nearer end,
/// LINK and DETACH the length of the shorter part, and COPY O(n).
#[derive(Clone, Copy, Debug, Default)]
pub struct Array;

impl Rep for Array {
    const NAME: &'static str = "array";
    type Sequence<T> = ArrayChain<T>;
    type Ranked<T: Keyed> = Sorted<ArrayChain<T>>;
}

/// Nothing beats it at the ends.
pub(crate) fn placed_cost(work: &Work) -> Nanos {
    let moves = work.shift(work.shifted + 2.0 * work.cut);
    1.5 * work.ends + work.reads + 12.0 * work.edits + 40.0 * work.seams + moves
}

const INLINE: usize = 2;

#[derive(Debug)]
pub enum ArrayChain<T> {
    Ring(VecDeque<T>),
    Inline(ArrayVec<T, INLINE>),
}

use ArrayChain::{Inline, Ring};

impl<T> Default for ArrayChain<T> {
    fn default() -> Self {
        Inline(ArrayVec::new())
    }
}

impl<T> ArrayChain<T> {
    #[cold]
    fn ring(&mut self) -> &mut VecDeque<T> {
        if let Inline(items) = self {
            let mut ring = VecDeque::with_capacity(8);
            ring.extend(items.drain(..));
            *self = Ring(ring);
        }
        match self {
            Ring(ring) => ring,
            Inline(_) => unreachable!("it has just become a ring"),
        }
    }
}

impl<T> Sequence<T> for ArrayChain<T> {
    #[inline]
    fn length(&self) -> usize {
        match self {
            Ring(ring) => ring.len(),
            Inline(items) => items.len(),
        }
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        match self {
            Ring(ring) => ring.get(position),
            Inline(items) => items.get(position),
        }
    }

    #[inline]
    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        match self {
            Ring(ring) => ring.get_mut(position),
            Inline(items) => items.get_mut(position),
        }
    }

    #[inline]
    fn insert(&mut self, position: usize, item: T) {
        match self {
            Ring(ring) => ring.insert(position, item),
            Inline(items) if !items.is_full() => items.insert(position, item),
            Inline(_) => self.ring().insert(position, item),
        }
    }

    #[inline]
    fn remove(&mut self, position: usize) -> Option<T> {
        match self {
            Ring(ring) => ring.remove(position),
            Inline(items) => items.pop_at(position),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn add(&mut self, end: End, item: T) {
        match (&mut *self, end) {
            (Ring(ring), End::Back) => ring.push_back(item),
            (Ring(ring), End::Front) => ring.push_front(item),
            (Inline(items), End::Back) if !items.is_full() => items.push(item),
            (Inline(_), End::Back) => self.ring().push_back(item),
            (Inline(_), End::Front) => self.insert(0, item),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn sub(&mut self, end: End) -> Option<T> {
        match (self, end) {
            (Ring(ring), End::Front) => ring.pop_front(),
            (Ring(ring), End::Back) => ring.pop_back(),
            // With two elements at most, the swap keeps the order.
            (Inline(items), End::Front) => items.swap_pop(0),
            (Inline(items), End::Back) => items.pop(),
        }
    }

    #[inline(always)]
    fn as_ring(&mut self) -> Option<&mut VecDeque<T>> {
        if let Ring(ring) = self { Some(ring) } else { None }
    }

    fn link(&mut self, mut other: Self) {
        self.link_from(&mut other);
    }

    fn link_from(&mut self, other: &mut Self) {
        match (&mut *self, other) {
            (Ring(ring), Ring(other)) if ring.len() >= other.len() / 2 => ring.append(other),
            (Ring(ring), Ring(other)) => {
                let count = ring.len();
                other.append(ring);
                other.rotate_right(count);
                std::mem::swap(ring, other);
            }
            (_, other) => link_shorter(self, std::mem::take(other)),
        }
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        match self {
            Ring(ring) => as_vector(ring, |items| items.retain(keep)),
            Inline(_) => rotate_through(self, keep, drop),
        }
    }

    fn reserve(&mut self, additional: usize) {
        if self.length().saturating_add(additional) > INLINE {
            self.ring().reserve(additional);
        }
    }

    fn shrink_to_fit(&mut self) {
        match self {
            Ring(ring) if ring.len() <= INLINE => *self = Inline(ring.drain(..).collect()),
            Ring(ring) => ring.shrink_to_fit(),
            Inline(_) => {}
        }
    }

    fn detach(&mut self, position: usize) -> Self {
        let position = position.min(self.length());
        match self {
            Inline(items) => Inline(items.drain(position..).collect()),
            Ring(ring) if position >= ring.len() / 2 => Ring(ring.split_off(position)),
            Ring(ring) => {
                ring.rotate_left(position);
                let kept = Ring(ring.split_off(ring.len() - position));
                std::mem::replace(self, kept)
            }
        }
    }

    #[inline(always)]
    fn iter(&self) -> Iter<'_, T> {
        match self {
            Ring(ring) => Iter::of_ring(ring),
            Inline(items) => items.iter().into(),
        }
    }

    #[inline]
    fn iter_mut(&mut self) -> IterMut<'_, T> {
        match self {
            Ring(ring) => IterMut::of_slices(ring.as_mut_slices()),
            Inline(items) => items.iter_mut().into(),
        }
    }

    #[inline]
    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        match self {
            Ring(ring) => ring.iter().position(test),
            Inline(items) => items.iter().position(test),
        }
    }
}
