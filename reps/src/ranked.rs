//! The chain operations, by key.

use crate::parts::ranking::in_order;
use crate::{End, Iter, Lane};
use std::cmp::Ordering;

/// A point from which places are counted. Any origin gives the right order, and one near the first
/// element gives the finest places. Only the [`Keyed`] type knows what the bits mean; the default
/// is its zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin(pub u128);

/// An element of a ranked chain. No two elements of one chain are tied, so that every rep
/// arranges them alike.
pub trait Keyed {
    /// Whether dropping an element may do something that shows. If so, a chain drops them in order.
    #[doc(hidden)]
    const HAS_DESTRUCTOR: bool = std::mem::needs_drop::<Self>();

    /// Whether this is an event of a calendar, whose keys move on with the clock.
    #[doc(hidden)]
    const IS_EVENT: bool = false;

    /// Whether `self` comes before `other`: a strict total order.
    fn precedes(&self, other: &Self) -> bool;

    /// A finite number that never falls along the order, such as an event's time. Reps with
    /// buckets spread the elements by it, and compare only those that it leaves close together.
    fn place(&self) -> f64 {
        0.0
    }

    /// This element's position as a point to count [places from](Self::place_from).
    #[doc(hidden)]
    #[inline(always)]
    fn origin(&self) -> Origin {
        Origin::default()
    }

    /// As [`place`](Self::place), less some amount that depends on `origin` alone. An `f64` cannot
    /// tell large whole numbers apart, but it can tell their distances from a near origin.
    #[doc(hidden)]
    #[inline(always)]
    fn place_from(&self, _origin: Origin) -> f64 {
        self.place()
    }

    /// A stand-in for the order among elements with one place. Only trials read it, so a poor one
    /// costs speed and nothing else.
    fn sketch(&self) -> u64 {
        0
    }

    /// Whether only their turns order the two, if the type can tell. Only the selector asks.
    #[doc(hidden)]
    fn has_key_of(&self, _other: &Self) -> Option<bool> {
        None
    }

    /// An integer, never 0, that never falls along the order. Elements that
    /// differ only in its lowest 32 bits are likely to arrive in order.
    #[doc(hidden)]
    #[inline]
    fn sort_bits(&self) -> u128 {
        // Adding zero merges the two zeros.
        let bits = (self.place() + 0.0).to_bits();
        u128::from(bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)) << 64 | 1
    }
}

/// The upper half of [`Keyed::sort_bits`].
#[inline(always)]
pub(crate) fn rank<T: Keyed>(item: &T) -> u64 {
    (item.sort_bits() >> 64) as u64
}

/// [`Keyed::precedes`], in the form that the standard sorts take.
#[inline]
pub(crate) fn order<T: Keyed>(a: &T, b: &T) -> Ordering {
    if a.precedes(b) {
        Ordering::Less
    } else if b.precedes(a) {
        Ordering::Greater
    } else {
        Ordering::Equal
    }
}

/// A chain whose elements are placed by key.
///
/// A rep writes the first five methods, and overrides the others where it can do better.
pub trait Ranked<T: Keyed>: Default {
    /// LENGTH: the number of elements.
    fn length(&self) -> usize;

    /// SELECT at the front.
    fn first(&self) -> Option<&T>;

    /// INSERT: puts `item` at its place.
    fn insert(&mut self, item: T);

    /// SUB at the front.
    fn pop(&mut self) -> Option<T>;

    /// Shows every element to `visit`, in any order.
    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a;

    /// ADD: puts `item` on an end. By default, a SELECT and an INSERT.
    ///
    /// # Errors
    /// If its key belongs elsewhere, gives `item` back.
    fn add(&mut self, end: End, item: T) -> Result<(), T> {
        let fits = match end {
            End::Front => self.first().is_none_or(|first| item.precedes(first)),
            End::Back => {
                let last = self.select(self.length().saturating_sub(1));
                last.is_none_or(|last| last.precedes(&item))
            }
        };
        if !fits {
            return Err(item);
        }
        self.insert(item);
        Ok(())
    }

    /// SUB: takes the element off an end. By default, the back takes a REMOVE.
    fn sub(&mut self, end: End) -> Option<T> {
        match end {
            End::Front => self.pop(),
            End::Back => self.remove(self.length().checked_sub(1)?),
        }
    }

    /// SELECT, if the element happens to be at hand. It is only a hint, for fetching memory early.
    #[doc(hidden)]
    #[inline]
    fn foresee(&self, _position: usize) -> Option<&T> {
        None
    }

    /// SUB at the front. The rep may also put all that remain of that element's crowd, whose keys
    /// differ only in the lowest 32 bits, into the empty `lane`.
    #[doc(hidden)]
    #[inline(always)]
    fn pop_with_crowd(&mut self, _lane: &mut Lane<T>) -> Option<T> {
        self.pop()
    }

    /// As [`pop_with_crowd`](Self::pop_with_crowd), if the first element passes `test`.
    #[doc(hidden)]
    #[inline(always)]
    fn pop_with_crowd_if(
        &mut self,
        lane: &mut Lane<T>,
        test: impl FnOnce(&T) -> bool,
    ) -> Option<T> {
        if test(self.first()?) { self.pop_with_crowd(lane) } else { None }
    }

    /// INSERT, for a caller that need not be fast and should be small.
    #[doc(hidden)]
    #[inline(never)]
    fn insert_apart(&mut self, item: T) {
        self.insert(item);
    }

    /// SUB at the front, of an element whose time has not come.
    #[doc(hidden)]
    #[inline]
    fn pop_early(&mut self) -> Option<T> {
        self.pop()
    }

    /// Takes out the element that is tied with `probe`, if there is one and a search can find it.
    #[doc(hidden)]
    #[inline]
    fn take_equal(&mut self, _probe: &T) -> Option<T> {
        None
    }

    /// How many elements insertions have moved since the last call, on a rep whose price supposes none.
    #[doc(hidden)]
    fn take_shifted(&mut self) -> usize {
        0
    }

    /// Shows all elements to `change` in order, and then puts each where its new key belongs.
    /// `change` must not panic.
    #[doc(hidden)]
    fn rewrite(&mut self, change: impl FnOnce(&mut [T])) {
        let mut items = Vec::with_capacity(self.length());
        items.extend(std::iter::from_fn(|| take(self)));
        change(&mut items);
        items.into_iter().for_each(|item| self.insert_apart(item));
    }

    /// SELECT: the element at `position`, or `None` past the end. By default, O(n).
    fn select(&self, position: usize) -> Option<&T> {
        if position == 0 || position >= self.length() {
            return self.first().filter(|_| position == 0);
        }
        in_order(self, Some(position)).pop()
    }

    /// REMOVE: takes out the element at `position`, or gives `None` past the end.
    /// By default, a SUB and an INSERT for each element before it.
    fn remove(&mut self, position: usize) -> Option<T> {
        if position >= self.length() {
            return None;
        }
        let before: Vec<T> = (0..position).filter_map(|_| take(self)).collect();
        let item = take(self);
        before.into_iter().rev().for_each(|item| self.insert_apart(item));
        item
    }

    /// REPLACE: takes out the element at `position`, and puts `item` where its key belongs.
    ///
    /// # Errors
    /// Past the end, gives `item` back.
    fn replace(&mut self, position: usize, item: T) -> Result<T, T> {
        let Some(old) = self.remove(position) else { return Err(item) };
        self.insert_apart(item);
        Ok(old)
    }

    /// LINK: merges by key. By default, a SUB and an INSERT for each element of the shorter chain.
    fn link(&mut self, mut other: Self) {
        if other.length() > self.length() {
            std::mem::swap(self, &mut other);
        }
        while let Some(item) = take(&mut other) {
            self.insert_apart(item);
        }
    }

    /// LINK, which leaves `other` empty.
    #[doc(hidden)]
    fn link_from(&mut self, other: &mut Self) {
        self.link(std::mem::take(other));
    }

    /// DETACH: splits off the elements from `position` on; none, if that is past the end.
    /// By default, a SUB and an INSERT for each element that stays.
    fn detach(&mut self, position: usize) -> Self {
        let mut kept = Self::default();
        while kept.length() < position
            && let Some(item) = take(self)
        {
            kept.insert_apart(item);
        }
        std::mem::replace(self, kept)
    }

    /// COPY: a chain of clones, made in chain order.
    fn copy(&self) -> Self
    where
        T: Clone,
    {
        let mut copy = Self::default();
        self.iter().for_each(|item| copy.insert_apart(item.clone()));
        copy
    }

    /// All elements in order. By default, a sort.
    fn iter(&self) -> Iter<'_, T> {
        in_order(self, None).into_iter().collect()
    }

    /// The position of the first element that passes `test`, which sees them in order.
    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.iter().position(test)
    }

    /// Drops the elements that fail `keep`, which sees each once, in any order.
    /// By default, an [`extract`](Self::extract).
    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.extract(keep, drop);
    }

    /// As [`retain`](Self::retain), but hands what fails `keep` to `receive`, in any order.
    /// By default, a SUB and an INSERT for each element.
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        let mut all = std::mem::take(self);
        while let Some(item) = take(&mut all) {
            if keep(&item) {
                self.insert_apart(item);
            } else {
                receive(item);
            }
        }
    }

    /// Gives back spare memory. By default, a SUB and an INSERT for each element.
    fn shrink_to_fit(&mut self) {
        let mut old = std::mem::take(self);
        while let Some(item) = take(&mut old) {
            self.insert_apart(item);
        }
    }
}

/// SUB at the front. The defaults share this one copy of it.
#[inline(never)]
fn take<T: Keyed>(chain: &mut impl Ranked<T>) -> Option<T> {
    chain.pop()
}
