//! The standard traits of a ranked queue, and its iterators.

use super::handled::Handled;
use super::handles::pair;
use super::{Entry, RankedQueue, Ties};
use crate::place::{ByType, Placing};
use crate::tickets::{self, stepping_iterator};
use chainsim_reps::{End, Iter};
use chainsim_selector::{Auto, Choice, Kind, Label};
use std::hash::{Hash, Hasher};
use std::{fmt, iter::FusedIterator};

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> Default for RankedQueue<K, T, R, P> {
    #[inline]
    #[track_caller]
    fn default() -> Self {
        Self::labelled(Label::here(Kind::RankedQueue), Ties::FirstIn)
    }
}

/// Elements are dropped in order, since destructors could tell the reps apart otherwise.
impl<K: PartialOrd, T, R: Choice, P: Placing<K>> Drop for RankedQueue<K, T, R, P> {
    fn drop(&mut self) {
        if std::mem::needs_drop::<(K, T)>() && !std::thread::panicking() {
            self.clear();
        }
    }
}

/// Handles into the original serve for the clone too.
impl<K: PartialOrd + Clone, T: Clone, R: Choice, P: Placing<K>> Clone for RankedQueue<K, T, R, P> {
    fn clone(&self) -> Self {
        Self { chain: self.chain.copy(), handled: self.handled.clone(), ..*self }
    }
}

impl<K: PartialOrd + fmt::Debug, T: fmt::Debug, R: Choice, P: Placing<K>> fmt::Debug
    for RankedQueue<K, T, R, P>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}

impl<K: PartialOrd, T: PartialEq, R: Choice, P: Placing<K>, S: Choice, Q: Placing<K>>
    PartialEq<RankedQueue<K, T, S, Q>> for RankedQueue<K, T, R, P>
{
    fn eq(&self, other: &RankedQueue<K, T, S, Q>) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<K: Ord, T: Eq, R: Choice, P: Placing<K>> Eq for RankedQueue<K, T, R, P> {}

impl<K: PartialOrd + Hash, T: Hash, R: Choice, P: Placing<K>> Hash for RankedQueue<K, T, R, P> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
        self.iter().for_each(|pair| pair.hash(state));
    }
}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> Extend<(K, T)> for RankedQueue<K, T, R, P> {
    fn extend<I: IntoIterator<Item = (K, T)>>(&mut self, pairs: I) {
        pairs.into_iter().for_each(|(key, item)| self.push(key, item));
    }
}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> FromIterator<(K, T)> for RankedQueue<K, T, R, P> {
    #[track_caller]
    fn from_iter<I: IntoIterator<Item = (K, T)>>(pairs: I) -> Self {
        let mut queue = Self::default();
        queue.extend(pairs);
        queue
    }
}

impl<K: PartialOrd, T, const N: usize> From<[(K, T); N]> for RankedQueue<K, T> {
    #[track_caller]
    fn from(pairs: [(K, T); N]) -> Self {
        Self::from_iter(pairs)
    }
}

/// The keys and elements of a ranked queue, in order.
pub struct RankedIter<'a, K, T, P = ByType> {
    pub(super) entries: Iter<'a, Entry<K, T, P>>,
    pub(super) handled: Option<&'a Handled<K, T>>,
    pub(super) left: usize,
}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> RankedQueue<K, T, R, P> {
    /// The keys and elements, in the order in which they would leave. A queue that is walked often gets
    /// a sorted rep, on which the iterator is lazy. On another, making it costs a sort.
    #[inline]
    pub fn iter(&self) -> RankedIter<'_, K, T, P> {
        RankedIter {
            entries: self.chain.iter(),
            handled: self.handled.as_deref(),
            left: self.len(),
        }
    }
}

impl<'a, K, T, P> RankedIter<'a, K, T, P> {
    #[inline(always)]
    fn step(&mut self, end: End, skip: usize) -> Option<(&'a K, &'a T)> {
        tickets::step(&mut self.entries, &mut self.left, end, skip, |entry| {
            pair(entry, self.handled)
        })
    }
}

stepping_iterator!(['a, K, T, P] RankedIter<'a, K, T, P>, (&'a K, &'a T),
    #[inline]
    fn fold<V, F: FnMut(V, (&'a K, &'a T)) -> V>(self, first: V, combine: F) -> V {
        self.entries.filter_map(|entry| pair(entry, self.handled)).fold(first, combine)
    }
);

impl<K, T, P> Clone for RankedIter<'_, K, T, P> {
    fn clone(&self) -> Self {
        Self { entries: self.entries.clone(), ..*self }
    }
}

impl<K, T, P> fmt::Debug for RankedIter<'_, K, T, P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").field("left", &self.left).finish()
    }
}

impl<'a, K: PartialOrd, T, R: Choice, P: Placing<K>> IntoIterator for &'a RankedQueue<K, T, R, P> {
    type Item = (&'a K, &'a T);
    type IntoIter = RankedIter<'a, K, T, P>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// The keys and elements of a ranked queue, taken out in order.
pub struct RankedIntoIter<K: PartialOrd, T, R: Choice = Auto, P: Placing<K> = ByType>(
    RankedQueue<K, T, R, P>,
);

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> Iterator for RankedIntoIter<K, T, R, P> {
    type Item = (K, T);

    fn next(&mut self) -> Option<(K, T)> {
        self.0.pop()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.0.len(), Some(self.0.len()))
    }
}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> ExactSizeIterator for RankedIntoIter<K, T, R, P> {}
impl<K: PartialOrd, T, R: Choice, P: Placing<K>> FusedIterator for RankedIntoIter<K, T, R, P> {}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> IntoIterator for RankedQueue<K, T, R, P> {
    type Item = (K, T);
    type IntoIter = RankedIntoIter<K, T, R, P>;

    fn into_iter(self) -> Self::IntoIter {
        RankedIntoIter(self)
    }
}

impl<K: PartialOrd + fmt::Debug, T: fmt::Debug, R: Choice, P: Placing<K>> fmt::Debug
    for RankedIntoIter<K, T, R, P>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RankedIntoIter").field(&self.0).finish()
    }
}
