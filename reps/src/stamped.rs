//! The adapter from keys to positions.

use crate::parts::arena::{Arena, Index};
use crate::sequence::link_shorter;
use crate::{End, Iter, IterMut, Keyed, Ranked, Sequence};

/// What [`Stamped`] keeps in its ranked chain: a position, and where the element lies.
#[derive(Clone, Copy, Debug)]
pub struct Stamp {
    rank: i64,
    index: Index,
}

impl Keyed for Stamp {
    #[inline]
    fn precedes(&self, other: &Self) -> bool {
        self.rank < other.rank
    }

    #[inline]
    fn place(&self) -> f64 {
        self.rank as f64
    }
}

/// A ranked chain that serves as a sequence, by stamping each element with its position.
///
/// A ranked rep is fast at one end only, so the stamps rise from the end that was last taken from.
/// ADD and SUB then cost one operation of the rep, for a queue and for a stack alike. SUB at the
/// other end, and INSERT between the ends, stamp all elements anew.
#[derive(Debug)]
pub struct Stamped<R, T> {
    stamps: R,
    items: Arena<T, ()>,
    /// The end with the lowest stamp.
    near: End,
    /// The stamp at the other end, while there is one.
    far: Option<Stamp>,
}

impl<R: Default, T> Default for Stamped<R, T> {
    fn default() -> Self {
        Self { stamps: R::default(), items: Arena::default(), near: End::Front, far: None }
    }
}

impl<R: Ranked<Stamp>, T> Stamped<R, T> {
    /// How far `position` lies from the near end.
    fn depth(&self, position: usize) -> Option<usize> {
        let from_back = self.length().checked_sub(position)?.checked_sub(1)?;
        Some(if self.near == End::Front { position } else { from_back })
    }

    fn index(&self, position: usize) -> Option<Index> {
        let depth = self.depth(position)?;
        let is_far = depth + 1 == self.length();
        if is_far { self.far } else { self.stamps.select(depth).copied() }.map(|stamp| stamp.index)
    }

    /// Where the elements lie, from front to back.
    fn indices(&self) -> Vec<Index> {
        let mut indices: Vec<Index> = self.stamps.iter().map(|stamp| stamp.index).collect();
        if self.near == End::Back {
            indices.reverse();
        }
        indices
    }

    fn restamp(&mut self, mut indices: Vec<Index>, near: End) {
        if near == End::Back {
            indices.reverse();
        }
        (self.stamps, self.near, self.far) = (R::default(), near, None);
        indices.into_iter().for_each(|index| self.stamp_far(index));
    }

    fn stamp_far(&mut self, index: Index) {
        let stamp = Stamp { rank: self.far.map_or(0, |far| far.rank + 1), index };
        self.stamps.insert(stamp);
        self.far = Some(stamp);
    }
}

impl<R: Ranked<Stamp>, T> Sequence<T> for Stamped<R, T> {
    fn length(&self) -> usize {
        self.stamps.length()
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.index(position).map(|index| self.items.item(index))
    }

    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.index(position).map(|index| self.items.item_mut(index))
    }

    fn insert(&mut self, position: usize, item: T) {
        if position == 0 || position == self.length() {
            return self.add(if position == 0 { End::Front } else { End::Back }, item);
        }
        let mut indices = self.indices();
        indices.insert(position, self.items.put(item, ()));
        self.restamp(indices, self.near);
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let depth = self.depth(position)?;
        let stamp = self.stamps.remove(depth)?;
        if depth == self.length() {
            self.far = depth.checked_sub(1).and_then(|last| self.stamps.select(last)).copied();
        }
        Some(self.items.take(stamp.index))
    }

    fn add(&mut self, end: End, item: T) {
        let index = self.items.put(item, ());
        match self.stamps.first() {
            Some(&Stamp { rank, .. }) if end == self.near => {
                self.stamps.insert(Stamp { rank: rank - 1, index });
            }
            _ => self.stamp_far(index),
        }
    }

    fn sub(&mut self, end: End) -> Option<T> {
        if end != self.near {
            self.restamp(self.indices(), end);
        }
        self.remove(if end == End::Front { 0 } else { self.length().checked_sub(1)? })
    }

    fn link(&mut self, other: Self) {
        link_shorter(self, other);
    }

    fn iter(&self) -> Iter<'_, T> {
        self.indices().into_iter().map(|index| self.items.item(index)).collect()
    }

    fn iter_mut(&mut self) -> IterMut<'_, T> {
        let indices = self.indices();
        self.items.arranged_mut(indices)
    }
}
