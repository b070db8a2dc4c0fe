//! The chain operations, by position.

use crate::{Iter, IterMut};
use std::collections::VecDeque;

/// One end of a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum End {
    /// Position 0.
    Front,
    /// The last position.
    Back,
}

/// A chain whose elements are placed by position, counted from 0 at the front.
///
/// A rep writes the first five methods, and overrides the others where it can do better.
pub trait Sequence<T>: Default {
    /// LENGTH: the number of elements.
    fn length(&self) -> usize;

    /// SELECT: the element at `position`, or `None` past the end.
    fn select(&self, position: usize) -> Option<&T>;

    /// INSERT: puts `item` at `position`. The caller keeps `position` at or below the length.
    fn insert(&mut self, position: usize, item: T);

    /// REMOVE: takes out the element at `position`, or gives `None` past the end.
    fn remove(&mut self, position: usize) -> Option<T>;

    /// All elements in order, open to change.
    fn iter_mut(&mut self) -> IterMut<'_, T>;

    /// SELECT, for change. By default, a walk from the front.
    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.iter_mut().nth(position)
    }

    /// ADD: puts `item` on an end. By default, one INSERT.
    fn add(&mut self, end: End, item: T) {
        match end {
            End::Front => self.insert(0, item),
            End::Back => self.insert(self.length(), item),
        }
    }

    /// SUB: takes the element off an end. By default, one REMOVE.
    fn sub(&mut self, end: End) -> Option<T> {
        match end {
            End::Front => self.remove(0),
            End::Back => self.remove(self.length().checked_sub(1)?),
        }
    }

    /// REPLACE: exchanges the element at `position` for `item`. By default, one SELECT.
    ///
    /// # Errors
    /// Past the end, gives `item` back.
    fn replace(&mut self, position: usize, item: T) -> Result<T, T> {
        match self.select_mut(position) {
            Some(old) => Ok(std::mem::replace(old, item)),
            None => Err(item),
        }
    }

    /// LINK: appends `other`. By default, a SUB and an ADD for each of its elements.
    fn link(&mut self, mut other: Self) {
        while let Some(item) = other.sub(End::Front) {
            self.add(End::Back, item);
        }
    }

    /// The elements, if they lie in a ring that may be used directly: at its ends, and to read or
    /// replace. That is all that a plain queue needs, and saves it every test but one.
    #[doc(hidden)]
    #[inline(always)]
    fn as_ring(&mut self) -> Option<&mut VecDeque<T>> {
        None
    }

    /// The elements, if they lie in a vector that may be used directly at its back.
    #[doc(hidden)]
    #[inline(always)]
    fn as_vec(&mut self) -> Option<&mut Vec<T>> {
        None
    }

    /// LINK, which leaves `other` empty.
    #[doc(hidden)]
    fn link_from(&mut self, other: &mut Self) {
        self.link(std::mem::take(other));
    }

    /// A SUB at the back, and a REPLACE at `position` with that element. `None` past the end.
    #[doc(hidden)]
    fn swap_remove(&mut self, position: usize) -> Option<T> {
        if position >= self.length() {
            return None;
        }
        let last = self.sub(End::Back)?;
        Some(self.replace(position, last).unwrap_or_else(|last| last))
    }

    /// DETACH: splits off the elements from `position` on; none, if that is past the end.
    /// By default, a SUB and an ADD for each.
    fn detach(&mut self, position: usize) -> Self {
        let mut rest = Self::default();
        while self.length() > position
            && let Some(item) = self.sub(End::Back)
        {
            rest.add(End::Front, item);
        }
        rest
    }

    /// COPY: a chain of clones. By default, an ADD for each.
    fn copy(&self) -> Self
    where
        T: Clone,
    {
        let mut copy = Self::default();
        self.iter().for_each(|item| copy.add(End::Back, item.clone()));
        copy
    }

    /// All elements in order. By default, a SELECT for each.
    fn iter(&self) -> Iter<'_, T> {
        (0..self.length()).filter_map(|position| self.select(position)).collect()
    }

    /// The position of the first element that passes `test`, which sees them in order.
    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.iter().position(test)
    }

    /// Shows every element to `visit`, in order. A rep overrides this to spare programs the code of [`Iter`].
    #[doc(hidden)]
    fn visit_all<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.iter().for_each(visit);
    }

    /// Drops the elements that fail `keep`, which sees each once, in order. Each is dropped before the
    /// next is tested. By default, a SUB for each element, and an ADD for each that stays.
    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        rotate_through(self, keep, drop);
    }

    /// Makes room for `additional` more elements, if that helps this rep. By default, nothing.
    fn reserve(&mut self, _additional: usize) {}

    /// Gives back spare memory. By default, a SUB and an ADD for each element.
    fn shrink_to_fit(&mut self) {
        let mut old = std::mem::take(self);
        while let Some(item) = old.sub(End::Front) {
            self.add(End::Back, item);
        }
    }

    /// INSERT into a sequence that is sorted by `precedes`. By default, a binary search.
    fn insert_sorted(&mut self, item: T, precedes: impl Fn(&T, &T) -> bool) {
        let stays = |position| self.select(position).is_some_and(|at| !precedes(&item, at));
        match self.length().checked_sub(1) {
            Some(last) if !stays(last) => self.insert(partition_point(last, stays), item),
            _ => self.add(End::Back, item),
        }
    }
}

/// The first number below `bound` that fails `test`, where all that pass come first; or else `bound`.
pub(crate) fn partition_point(bound: usize, test: impl Fn(usize) -> bool) -> usize {
    let mut open = 0..bound;
    while !open.is_empty() {
        let middle = open.start.midpoint(open.end);
        open = if test(middle) { middle + 1..open.end } else { open.start..middle };
    }
    open.start
}

/// Edits a ring as a vector, whose sweeps are faster and drop what they remove in order.
#[inline]
pub fn as_vector<T>(ring: &mut VecDeque<T>, edit: impl FnOnce(&mut Vec<T>)) {
    /// Puts the elements back, also if a destructor panics.
    struct Loan<'a, T>(Vec<T>, &'a mut VecDeque<T>);

    impl<T> Drop for Loan<'_, T> {
        fn drop(&mut self) {
            *self.1 = std::mem::take(&mut self.0).into();
        }
    }

    edit(&mut Loan(std::mem::take(ring).into(), ring).0);
}

/// Hands the `items` that fail `keep` to `receive`, in any order. The others keep their order.
///
/// Each batch is tested before any of it moves. The tests can then wait for memory side by side, and
/// no branch depends on one.
#[inline]
pub fn sift<T>(items: &mut Vec<T>, mut keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) {
    let mut kept = 0;
    for start in (0..items.len()).step_by(u64::BITS as usize) {
        let batch = &items[start..items.len().min(start + u64::BITS as usize)];
        let mut stays =
            batch.iter().zip(0..).fold(0, |bits, (item, bit)| bits | u64::from(keep(item)) << bit);
        if kept == start && stays.count_ones() as usize == batch.len() {
            kept += batch.len();
            continue;
        }
        while stays != 0 {
            items.swap(kept, start + stays.trailing_zeros() as usize);
            kept += 1;
            stays &= stays - 1;
        }
    }
    items.drain(kept..).for_each(receive);
}

/// Takes every element off the front. Those that pass `keep` go to the back, and the others to `receive`.
pub(crate) fn rotate_through<T>(
    chain: &mut impl Sequence<T>,
    mut keep: impl FnMut(&T) -> bool,
    mut receive: impl FnMut(T),
) {
    for _ in 0..chain.length() {
        let Some(item) = chain.sub(End::Front) else { return };
        if keep(&item) { chain.add(End::Back, item) } else { receive(item) }
    }
}

/// LINK at the cost of the shorter chain, for a rep on which ADD is fast at both ends.
pub(crate) fn link_shorter<T, S: Sequence<T>>(chain: &mut S, mut other: S) {
    if chain.length() < other.length() {
        while let Some(item) = chain.sub(End::Back) {
            other.add(End::Front, item);
        }
        *chain = other;
    } else {
        while let Some(item) = other.sub(End::Front) {
            chain.add(End::Back, item);
        }
    }
}
