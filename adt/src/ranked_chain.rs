//! The chain whose elements are placed by key.

use crate::into_iter::IntoIter;
use crate::{shield::Shield, structure::chain_methods};
use chainsim_reps::{End, Iter, Keyed, Lane, Ranked};
use chainsim_selector::{Auto, Census, Choice, Kind, Label, Structure};
use std::fmt;

/// A sorted chain that chooses its own rep. [`Cfe`](crate::Cfe) and [`RankedQueue`](crate::RankedQueue) are
/// built on it, and you can build an abstract type of your own on it.
///
/// ```
/// # use chainsim_adt::{reps::Keyed, RankedChain};
/// struct Lease {
///     ends: u32,
///     number: u64,
/// }
///
/// impl Keyed for Lease {
///     fn precedes(&self, other: &Self) -> bool {
///         (self.ends, self.number) < (other.ends, other.number)
///     }
///
///     fn place(&self) -> f64 {
///         self.ends.into()
///     }
/// }
///
/// let mut leases = RankedChain::named("leases");
/// leases.insert(Lease { ends: 30, number: 1 });
/// leases.insert(Lease { ends: 7, number: 2 });
/// assert_eq!(leases.pop().map(|lease| lease.number), Some(2));
/// ```
///
/// No two elements may be tied, or their order would depend on the rep `R`: give each a number, as
/// above. Positions count from 0 at the first element. Costs are those of the rep that the selector
/// picks, which is a sorted one if the chain is often read or edited by position. A chain on a fixed
/// rep comes from `default`.
pub struct RankedChain<T: Keyed, R: Choice = Auto> {
    inner: R::Ranked<T>,
}

impl<T: Keyed> RankedChain<T> {
    /// An empty chain. It allocates nothing.
    #[track_caller]
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`new`](Self::new), with a name for reports, plans and `CHAINSIM_REP`.
    pub fn named(name: &str) -> Self {
        Self::labelled(Label::named(Kind::RankedQueue, name))
    }
}

impl<T: Keyed, R: Choice> RankedChain<T, R> {
    chain_methods!();

    /// The same elements under another name. This is how a type that is generic over `R` names its
    /// chain. O(n).
    #[must_use]
    pub fn with_name(mut self, name: &str) -> Self {
        self.relabel(Kind::RankedQueue, name);
        self
    }

    /// SELECT at the front: the first element, or `None` if the chain is empty. O(1).
    #[inline(always)]
    pub fn first(&self) -> Option<&T> {
        self.inner.first()
    }

    /// INSERT: puts `item` at its place. O(1) if its [`place`](Keyed::place) tells it from most
    /// others, else O(log n).
    #[inline(always)]
    pub fn insert(&mut self, item: T) {
        self.inner.insert(item);
        self.count_own();
    }

    /// SUB at the front, or `None` if there is no element. Costs as [`insert`](Self::insert).
    ///
    /// # Panics
    /// In a debug build, unless the element precedes the next one. Then the two are tied, or
    /// [`place`](Keyed::place) falls somewhere along the order.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop(&mut self) -> Option<T> {
        let first = self.take_first()?;
        debug_assert!(
            self.first().is_none_or(|next| first.precedes(next)),
            "two elements of a ranked chain are tied, or their places contradict `precedes`"
        );
        Some(first)
    }

    /// ADD: as [`insert`](Self::insert), for an element that must belong at `end`.
    ///
    /// # Errors
    /// If its key belongs elsewhere, gives `item` back.
    pub fn add(&mut self, end: End, item: T) -> Result<(), T> {
        self.inner.add(end, item)?;
        self.count_own();
        Ok(())
    }

    /// SUB: takes the element off an end. At the back that costs as [`remove`](Self::remove).
    #[inline]
    pub fn sub(&mut self, end: End) -> Option<T> {
        if end == End::Front { self.pop() } else { self.inner.sub(end) }
    }

    /// SELECT: the element at `position`, or `None` past the end. O(log n) if done often, else O(n).
    #[inline]
    pub fn select(&self, position: usize) -> Option<&T> {
        self.inner.select(position)
    }

    /// REMOVE: takes out the element at `position`, or gives `None` past the end. O(log n) if done
    /// often, else O(n).
    #[inline]
    pub fn remove(&mut self, position: usize) -> Option<T> {
        self.inner.remove(position)
    }

    /// REPLACE: a [`remove`](Self::remove) at `position`, and an [`insert`](Self::insert) of `item`
    /// where its key belongs. Gives the old element.
    ///
    /// # Errors
    /// Past the end, gives `item` back.
    pub fn replace(&mut self, position: usize, item: T) -> Result<T, T> {
        let Some(old) = self.remove(position) else { return Err(item) };
        self.insert_apart(item);
        Ok(old)
    }

    /// LINK: merges the elements of `other` in by key. It costs an insertion for each element of the
    /// shorter chain.
    pub fn link(&mut self, mut other: Self) {
        self.append(&mut other);
    }

    /// DETACH: splits off the elements from `position` on; none, if that is past the end. The part has
    /// the same name. Costs as [`remove`](Self::remove).
    #[must_use]
    pub fn detach(&mut self, position: usize) -> Self {
        Self { inner: self.inner.detach(position) }
    }

    /// COPY: a chain of clones, which are made in order. It has the same name. O(n log n) at worst.
    #[must_use]
    pub fn copy(&self) -> Self
    where
        T: Clone,
    {
        let mut copy = self.emptied();
        copy.extend(self.iter().cloned());
        copy
    }

    /// The elements in order. On a sorted rep the iterator is lazy, and its `nth` skips without
    /// reading. On another, making it costs a sort.
    #[inline(always)]
    pub fn iter(&self) -> Iter<'_, T> {
        self.inner.iter()
    }

    /// The position of the first element that passes `test`. Costs as [`iter`](Self::iter).
    #[inline]
    pub fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.inner.position(test)
    }

    /// How many elements pass `test`, which sees each once, in any order. O(n), with no sort.
    pub fn count_where(&self, test: impl Fn(&T) -> bool) -> usize {
        let mut count = 0;
        self.visit(|item| count += usize::from(test(item)));
        count
    }

    /// Takes out the elements that pass `test`, which sees each once, in any order. Gives them in
    /// order. If `test` panics, all stay. O(n), and a sort of those that leave.
    pub fn take_where(&mut self, test: impl Fn(&T) -> bool) -> Vec<T> {
        let mut taken = self.take_unsorted(test);
        chainsim_reps::sort(&mut taken);
        taken
    }

    /// Drops the elements that fail `keep`, in order. Otherwise as [`take_where`](Self::take_where).
    pub fn retain(&mut self, keep: impl Fn(&T) -> bool) {
        let mut taken = self.take_unsorted(|item| !keep(item));
        if T::HAS_DESTRUCTOR {
            chainsim_reps::sort(&mut taken);
        }
    }

    /// Drops all elements, in order. O(n log n) at worst.
    pub fn clear(&mut self) {
        if T::HAS_DESTRUCTOR {
            while self.take_first().is_some() {}
        } else {
            self.sweep(|_| false);
        }
    }

    /// Gives back spare memory now. A chain does that by itself, some time after a burst. O(n).
    pub fn shrink_to_fit(&mut self) {
        self.inner.shrink_to_fit();
    }
}

/// Shortcuts for the types of this crate. Each does what a public method can, with less work or with
/// more detail for the selector's report. They are private since what they show may depend on the rep.
impl<T: Keyed, R: Choice> RankedChain<T, R> {
    pub(crate) fn relabel(&mut self, kind: Kind, name: &str) {
        self.inner.label().withdraw();
        let mut old = std::mem::replace(self, Self::labelled(Label::named(kind, name)));
        self.extend(std::iter::from_fn(|| old.take_first()));
    }

    /// An empty chain with the same name.
    pub(crate) fn emptied(&self) -> Self {
        Self { inner: self.inner.emptied() }
    }

    /// [`pop`](Self::pop), for elements that are never tied.
    #[inline(always)]
    pub(crate) fn take_first(&mut self) -> Option<T> {
        self.inner.pop()
    }

    /// [`insert`](Self::insert), for a caller that need not be fast and should be small.
    pub(crate) fn insert_apart(&mut self, item: T) {
        self.inner.insert_apart(item);
        self.count_own();
    }

    /// Takes out the element that is tied with `probe`, if the rep can find it without a walk.
    #[inline]
    pub(crate) fn take_equal(&mut self, probe: &T) -> Option<T> {
        self.inner.take_equal(probe)
    }

    /// Shows all elements to `change` in order, and then puts each where its new key belongs.
    /// `change` must not panic.
    pub(crate) fn rewrite(&mut self, change: impl FnOnce(&mut [T])) {
        self.inner.rewrite(change);
    }

    /// Shows every element, in the rep's own order.
    pub(crate) fn visit<'a>(&'a self, visit: impl FnMut(&'a T)) {
        self.inner.for_each(visit);
    }

    /// [`take_where`](Self::take_where), in the rep's own order.
    pub(crate) fn take_unsorted(&mut self, mut test: impl FnMut(&T) -> bool) -> Vec<T> {
        let (mut shield, mut taken) = (Shield::default(), Vec::new());
        self.inner
            .extract(|item| shield.run(|| !test(item)).unwrap_or(true), |item| taken.push(item));
        if shield.has_caught() {
            self.extend(taken.drain(..));
        }
        shield.lower();
        taken
    }

    /// [`retain`](Self::retain), where `keep` cannot panic and the order of the drops cannot show.
    pub(crate) fn sweep(&mut self, keep: impl FnMut(&T) -> bool) {
        self.inner.retain(keep);
    }

    /// The two halves of [`insert`](Self::insert), for an owner that keeps some elements beside the
    /// chain. `count` is for each insertion into the owner, and tells whether to [`tick`](Self::tick).
    #[inline(always)]
    pub(crate) fn put(&mut self, item: T) {
        self.inner.insert(item);
    }

    pub(crate) fn put_apart(&mut self, item: T) {
        self.inner.insert_apart(item);
    }

    #[inline(always)]
    pub(crate) fn count(&mut self) -> bool {
        self.inner.count()
    }

    /// Lets the selector have a look. Tells whether the memory of a burst has been given back.
    #[cold]
    #[inline(never)]
    pub(crate) fn tick(&mut self, census: Census) -> bool {
        let is_past_peak = self.inner.tick(census);
        if is_past_peak {
            self.shrink_to_fit();
        }
        is_past_peak
    }

    #[inline(always)]
    fn count_own(&mut self) {
        if self.count() {
            std::hint::cold_path();
            self.tick(Census { length: self.length(), cancelled: 0 });
        }
    }

    #[inline(always)]
    pub(crate) fn pop_with_crowd(&mut self, lane: &mut Lane<T>) -> Option<T> {
        self.inner.pop_with_crowd(lane)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn pop_with_crowd_if(
        &mut self,
        lane: &mut Lane<T>,
        test: impl FnOnce(&T) -> bool,
    ) -> Option<T> {
        self.inner.pop_with_crowd_if(lane, test)
    }

    #[inline]
    pub(crate) fn pop_early(&mut self) -> Option<T> {
        self.inner.pop_early()
    }

    #[inline]
    pub(crate) fn foresee(&self, position: usize) -> Option<&T> {
        self.inner.foresee(position)
    }
}

impl<T: Keyed, R: Choice> Default for RankedChain<T, R> {
    #[track_caller]
    fn default() -> Self {
        Self::labelled(Label::here(Kind::RankedQueue))
    }
}

/// Elements are dropped in order, since destructors could tell the reps apart otherwise.
impl<T: Keyed, R: Choice> Drop for RankedChain<T, R> {
    fn drop(&mut self) {
        // After a panic in a destructor or a comparison, the rep may be in no state to be read.
        if T::HAS_DESTRUCTOR && !std::thread::panicking() {
            self.clear();
        }
    }
}

impl<T: Keyed + Clone, R: Choice> Clone for RankedChain<T, R> {
    fn clone(&self) -> Self {
        self.copy()
    }
}

impl<T: Keyed + fmt::Debug, R: Choice> fmt::Debug for RankedChain<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}

impl<T: Keyed + PartialEq, R: Choice, S: Choice> PartialEq<RankedChain<T, S>>
    for RankedChain<T, R>
{
    fn eq(&self, other: &RankedChain<T, S>) -> bool {
        self.length() == other.length() && self.iter().eq(other)
    }
}

impl<T: Keyed + Eq, R: Choice> Eq for RankedChain<T, R> {}

impl<T: Keyed, R: Choice> Extend<T> for RankedChain<T, R> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        items.into_iter().for_each(|item| self.insert_apart(item));
    }
}

impl<T: Keyed, R: Choice> FromIterator<T> for RankedChain<T, R> {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut chain = Self::default();
        chain.extend(items);
        chain
    }
}

impl<T: Keyed, R: Choice> IntoIterator for RankedChain<T, R> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(mut self) -> IntoIter<T> {
        IntoIter::of(std::iter::from_fn(|| self.pop()).collect())
    }
}

impl<'a, T: Keyed, R: Choice> IntoIterator for &'a RankedChain<T, R> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}
