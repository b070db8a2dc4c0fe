//! The chain whose elements are placed by position.

mod bulk;

use crate::into_iter::IntoIter;
use crate::{shield::Shield, structure::chain_methods};
use chainsim_reps::{End, Iter, IterMut, Sequence};
use chainsim_selector::{Auto, Choice, ChosenBy, Kind, Label, Structure};
use std::fmt;

/// A sequence that chooses its own rep. [`Queue`](crate::Queue) and [`Stack`](crate::Stack) are built on it,
/// and you can build an abstract type of your own on it.
///
/// ```
/// # use chainsim_adt::{Chain, reps::End};
/// let mut belt = Chain::named("belt");
/// belt.add(End::Back, "axle");
/// belt.add(End::Back, "wheel");
/// belt.insert(1, "hub");
/// let mut far_end = belt.detach(2);
/// assert_eq!((belt.sub(End::Back), far_end.sub(End::Front)), (Some("hub"), Some("wheel")));
/// ```
///
/// Positions count from 0 at the front. No operation reorders the elements that stay, and no result
/// depends on the rep `R`. Costs are those of the rep that the selector picks. A chain on a fixed rep
/// comes from `default`.
pub struct Chain<T, R: Choice = Auto> {
    inner: R::Sequence<T>,
}

#[cold]
#[track_caller]
pub(crate) fn out_of_range(position: usize, length: usize) -> ! {
    panic!("position {position} is out of range for length {length}")
}

impl<T> Chain<T> {
    /// An empty chain. It holds up to two elements without allocating.
    #[inline]
    #[track_caller]
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`new`](Self::new), with a name for reports, plans and `CHAINSIM_REP`.
    pub fn named(name: &str) -> Self {
        Self::labelled(Label::named(Kind::Queue, name))
    }
}

impl<T, R: Choice> Chain<T, R> {
    chain_methods!();

    /// The same elements under another name. This is how a type that is generic over `R` names its
    /// chain. O(n).
    ///
    /// ```
    /// # use chainsim_adt::{Chain, Choice};
    /// fn belt<R: Choice>() -> Chain<u32, R> {
    ///     Chain::default().with_name("belt")
    /// }
    /// assert_eq!(belt::<chainsim_adt::reps::List>().name(), Some("belt"));
    /// ```
    #[must_use]
    pub fn with_name(mut self, name: &str) -> Self {
        self.inner.label().withdraw();
        let mut named = Self::labelled(Label::named(Kind::Queue, name));
        named.extend(std::iter::from_fn(|| self.sub(End::Front)));
        named
    }

    /// An empty chain for any type of element. It has this chain's name, and the rep of any call of
    /// [`set_rep`](Self::set_rep).
    ///
    /// ```
    /// # use chainsim_adt::Chain;
    /// let words = Chain::<&str>::named("words");
    /// assert_eq!(words.empty_like::<usize>().name(), Some("words"));
    /// ```
    #[must_use]
    pub fn empty_like<U>(&self) -> Chain<U, R> {
        let mut empty = Chain::<U, R>::labelled(self.inner.label().clone());
        let explanation = self.explain();
        if explanation.chosen_by == ChosenBy::Setting
            && let Ok(rep) = explanation.rep.parse()
        {
            empty.set_rep(Some(rep));
        }
        empty
    }

    /// ADD: puts `item` on an end. O(1).
    #[inline(always)]
    pub fn add(&mut self, end: End, item: T) {
        self.inner.add(end, item);
    }

    /// SUB: takes the element off an end, or gives `None` if there is none. O(1).
    #[inline(always)]
    pub fn sub(&mut self, end: End) -> Option<T> {
        self.inner.sub(end)
    }

    /// SELECT: the element at `position`, or `None` past the end. O(log n).
    #[inline]
    pub fn select(&self, position: usize) -> Option<&T> {
        self.inner.select(position)
    }

    /// As [`select`](Self::select), open to change.
    #[inline]
    pub fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.inner.select_mut(position)
    }

    /// INSERT: puts `item` at `position`; the elements from there on move up by one. O(log n).
    ///
    /// # Panics
    /// If `position` exceeds the length.
    #[track_caller]
    pub fn insert(&mut self, position: usize, item: T) {
        match (position, self.length()) {
            (_, length) if position > length => out_of_range(position, length),
            (_, length) if position == length => self.add(End::Back, item),
            (0, _) => self.add(End::Front, item),
            _ => self.inner.insert(position, item),
        }
    }

    /// REPLACE: exchanges the element at `position` for `item`, and gives the old one. O(log n).
    ///
    /// ```
    /// # use chainsim_adt::Chain;
    /// let mut chain: Chain<char> = "ab".chars().collect();
    /// assert_eq!((chain.replace(1, 'x'), chain.replace(2, 'y')), (Ok('b'), Err('y')));
    /// ```
    ///
    /// # Errors
    /// Past the end, gives `item` back.
    #[inline]
    pub fn replace(&mut self, position: usize, item: T) -> Result<T, T> {
        self.inner.replace(position, item)
    }

    /// REMOVE: takes out the element at `position`, or gives `None` past the end. O(log n).
    #[inline]
    pub fn remove(&mut self, position: usize) -> Option<T> {
        self.inner.remove(position)
    }

    /// The elements, if they lie in a ring that may be used directly: at its ends, and to read or replace.
    #[inline(always)]
    pub(crate) fn as_ring(&mut self) -> Option<&mut std::collections::VecDeque<T>> {
        self.inner.as_ring()
    }

    #[inline]
    pub(crate) fn swap_remove(&mut self, position: usize) -> Option<T> {
        self.inner.swap_remove(position)
    }

    /// LINK: puts all elements of `other` behind those here. It costs the shorter chain at most.
    ///
    /// ```
    /// # use chainsim_adt::Chain;
    /// let mut chain: Chain<char> = "abcd".chars().collect();
    /// let mut turned = chain.detach(3);
    /// turned.link(chain);
    /// assert_eq!(String::from_iter(&turned), "dabc");
    /// ```
    pub fn link(&mut self, mut other: Self) {
        self.append(&mut other);
    }

    /// DETACH: splits off the elements from `position` on; none, if that is past the end. The part has
    /// the same name. See [`link`](Self::link) for an example. O(log n).
    #[must_use]
    pub fn detach(&mut self, position: usize) -> Self {
        Self { inner: self.inner.detach(position) }
    }

    /// COPY: a chain of clones, which are made in order. It has the same name. O(n).
    #[must_use]
    pub fn copy(&self) -> Self
    where
        T: Clone,
    {
        let mut copy = Self::labelled(self.inner.label().clone());
        self.iter().for_each_slice(|items| copy.extend(items.iter().cloned()));
        copy
    }

    /// The elements, from the front. The iterator is lazy, and its `nth` skips without reading.
    #[inline]
    pub fn iter(&self) -> Iter<'_, T> {
        self.inner.iter()
    }

    /// As [`iter`](Self::iter), open to change.
    #[inline]
    pub fn iter_mut(&mut self) -> IterMut<'_, T> {
        self.inner.iter_mut()
    }

    /// The position of the first element that passes `test`. O(n).
    #[inline]
    pub fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.inner.position(test)
    }

    /// Drops the elements that fail `keep`, which sees each once, in order. If `keep` panics, the
    /// elements from there on stay. O(n).
    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        let mut shield = Shield::default();
        self.inner.retain(|item| shield.run(|| keep(item)).unwrap_or(true));
        shield.lower();
    }

    /// Makes room for `additional` more elements, on a rep that keeps them in one piece.
    pub fn reserve(&mut self, additional: usize) {
        self.inner.reserve(additional);
    }

    /// Gives back spare memory. O(n).
    pub fn shrink_to_fit(&mut self) {
        self.inner.shrink_to_fit();
    }
}

impl<T, R: Choice> Default for Chain<T, R> {
    #[inline]
    #[track_caller]
    fn default() -> Self {
        Self::labelled(Label::here(Kind::Queue))
    }
}

/// Elements are dropped in order, since destructors could tell the reps apart otherwise.
impl<T, R: Choice> Drop for Chain<T, R> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<T>() && !std::thread::panicking() {
            self.clear();
        }
    }
}

impl<T: Clone, R: Choice> Clone for Chain<T, R> {
    fn clone(&self) -> Self {
        self.copy()
    }
}

impl<T: fmt::Debug, R: Choice> fmt::Debug for Chain<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}

impl<T: PartialEq, R: Choice, S: Choice> PartialEq<Chain<T, S>> for Chain<T, R> {
    fn eq(&self, other: &Chain<T, S>) -> bool {
        self.length() == other.length() && self.iter().eq(other)
    }
}

impl<T: Eq, R: Choice> Eq for Chain<T, R> {}

impl<T, R: Choice> Extend<T> for Chain<T, R> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.add_all(items.into_iter());
    }
}

impl<T, R: Choice> FromIterator<T> for Chain<T, R> {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut chain = Self::default();
        chain.extend(items);
        chain
    }
}

impl<T, R: Choice> IntoIterator for Chain<T, R> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(mut self) -> IntoIter<T> {
        IntoIter::of(self.drain(0..self.length()))
    }
}

impl<'a, T, R: Choice> IntoIterator for &'a Chain<T, R> {
    type Item = &'a T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}
