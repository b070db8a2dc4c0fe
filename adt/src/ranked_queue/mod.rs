//! The queue that is ranked by key.

mod entry;
mod traits;

pub use traits::{RankedIntoIter, RankedIter};

use crate::structure::structure_methods;
use chainsim_reps::Ranked;
use chainsim_selector::{Auto, Census, Choice, Kind, Label, Structure};
use entry::Entry;
use serde::{Deserialize, Serialize};
use std::num::NonZeroU64;

/// Which of two elements with equal keys leaves first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ties {
    /// The one that came first.
    #[default]
    FirstIn,
    /// The one that came last.
    LastIn,
}

/// A queue whose element with the lowest key leaves first.
///
/// A key is anything with a total order, floats included; wrap it in [`Reverse`](std::cmp::Reverse)
/// for highest first. Plain numbers are the fastest. Positions count from 0 at the element that
/// would leave next. `R` is the rep; one that is fixed comes from `default`.
///
/// ```
/// # use chainsim_adt::RankedQueue;
/// let mut shortest_first = RankedQueue::new();
/// shortest_first.push(4.5, "long job");
/// shortest_first.push(0.5, "short job");
/// assert_eq!(shortest_first.pop(), Some((0.5, "short job")));
/// ```
pub struct RankedQueue<K: PartialOrd + 'static, T, R: Choice = Auto> {
    chain: R::Ranked<Entry<K, T>>,
    ties: Ties,
    pushes: u64,
}

impl<K: PartialOrd + 'static, T> RankedQueue<K, T> {
    /// An empty one, with ties first-in, which chooses its own rep.
    #[track_caller]
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`new`](Self::new), with a name for reports, plans and `CHAINSIM_REP`.
    pub fn named(name: &str) -> Self {
        Self::labelled(Label::named(Kind::RankedQueue, name), Ties::FirstIn)
    }

    /// As [`new`](Self::new), with `pairs` pushed in order.
    #[expect(clippy::should_implement_trait, reason = "the trait cannot infer the rep")]
    #[track_caller]
    pub fn from_iter(pairs: impl IntoIterator<Item = (K, T)>) -> Self {
        FromIterator::from_iter(pairs)
    }
}

impl<K: PartialOrd + 'static, T, R: Choice> RankedQueue<K, T, R> {
    fn labelled(label: Label, ties: Ties) -> Self {
        Self { chain: Structure::labelled(label), ties, pushes: 0 }
    }

    structure_methods!(with one chain);

    /// The same elements under another name. O(n).
    #[must_use]
    pub fn with_name(mut self, name: &str) -> Self {
        self.chain.label().withdraw();
        let mut named = Self::labelled(Label::named(Kind::RankedQueue, name), self.ties);
        named.append(&mut self);
        named
    }

    /// The same elements in the same order, with this rule for those that come later. O(n).
    #[must_use]
    pub fn with_ties(mut self, ties: Ties) -> Self {
        let mut changed = Self::labelled(self.chain.label().clone(), ties);
        changed.append(&mut self);
        changed
    }

    /// The rule for equal keys.
    pub fn ties(&self) -> Ties {
        self.ties
    }

    /// Adds `item` at the place of `key`. O(1) for a number, else O(log n).
    ///
    /// # Panics
    /// If `key` has no place in the order, as NaN has none. See [`try_push`](Self::try_push).
    #[inline]
    #[track_caller]
    pub fn push(&mut self, key: K, item: T) {
        assert!(
            self.try_push(key, item).is_ok(),
            "a key must compare with itself, which NaN does not"
        );
    }

    /// As [`push`](Self::push).
    ///
    /// # Errors
    /// If `key` has no place in the order, gives it back with `item`.
    #[inline]
    pub fn try_push(&mut self, key: K, item: T) -> Result<(), (K, T)> {
        if key.partial_cmp(&key).is_none() {
            return Err((key, item));
        }
        self.pushes += 1;
        let stamp = if self.ties == Ties::FirstIn { self.pushes } else { !self.pushes };
        self.chain.insert(Entry { key, stamp: NonZeroU64::MIN | stamp << 1, item });
        self.count();
        Ok(())
    }

    /// For the paths that need not be fast.
    fn insert_apart(&mut self, entry: Entry<K, T>) {
        self.chain.insert_apart(entry);
        self.count();
    }

    #[inline(always)]
    fn count(&mut self) {
        if self.chain.count() {
            std::hint::cold_path();
            self.chain.tick(Census { length: self.len(), cancelled: 0 });
        }
    }

    /// Takes out the first element with its key, or gives `None` if there is none. Costs as `push`.
    #[inline]
    pub fn pop(&mut self) -> Option<(K, T)> {
        self.chain.pop().map(Entry::into_pair)
    }

    /// The element that [`pop`](Self::pop) would give. O(1).
    #[inline]
    pub fn peek(&self) -> Option<(&K, &T)> {
        self.chain.first().map(Entry::pair)
    }

    /// The element at `position`, or `None` past the end. O(n) at worst.
    pub fn get(&self, position: usize) -> Option<(&K, &T)> {
        self.chain.select(position).map(Entry::pair)
    }

    /// The position of the first element that passes `test`. O(n log n) at worst.
    pub fn position(&self, mut test: impl FnMut(&K, &T) -> bool) -> Option<usize> {
        self.chain.position(|entry| test(&entry.key, &entry.item))
    }

    /// Takes out the element at `position`, or gives `None` past the end. O(√n) if done often.
    pub fn remove(&mut self, position: usize) -> Option<(K, T)> {
        self.chain.remove(position).map(Entry::into_pair)
    }

    /// Takes out the first element that passes `test`. Costs as [`position`](Self::position).
    pub fn remove_first(&mut self, test: impl FnMut(&K, &T) -> bool) -> Option<(K, T)> {
        self.remove(self.position(test)?)
    }

    /// Takes out all elements that pass `test`, which sees them in order. O(n log n).
    pub fn remove_where(&mut self, mut test: impl FnMut(&K, &T) -> bool) -> Vec<(K, T)> {
        // All tests come first, so that one that panics loses nothing.
        let verdicts: Vec<bool> = self.iter().map(|(key, item)| test(key, item)).collect();
        let reach = verdicts.iter().rposition(|&leaves| leaves).map_or(0, |last| last + 1);
        let (mut kept, mut removed) = (Vec::new(), Vec::new());
        for &leaves in &verdicts[..reach] {
            let entry = self.chain.pop();
            if leaves { removed.extend(entry.map(Entry::into_pair)) } else { kept.extend(entry) }
        }
        kept.into_iter().rev().for_each(|entry| self.insert_apart(entry));
        removed
    }

    /// Merges all elements of `other` in by key, and leaves it empty. They keep their order, and
    /// count as having come last. Costs a `push` for each.
    pub fn append(&mut self, other: &mut Self) {
        self.push_in_order(std::iter::from_fn(|| other.pop()).collect());
    }

    /// Pushes `pairs` so that equal keys keep the order that they have there.
    fn push_in_order(&mut self, mut pairs: Vec<(K, T)>) {
        if self.ties == Ties::LastIn {
            pairs.reverse();
        }
        self.extend(pairs);
    }

    /// Splits off the elements from `position` on; none, if that is past the end. The part has the
    /// same name and the same rule for ties. O(√n) if done often.
    #[must_use]
    pub fn split_off(&mut self, position: usize) -> Self {
        Self { chain: self.chain.detach(position), ties: self.ties, pushes: self.pushes }
    }

    /// Drops all elements, in order. O(n log n) at worst.
    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }

    /// The keys and elements, in the order in which they would leave. O(n log n) at worst.
    pub fn iter(&self) -> RankedIter<'_, K, T> {
        RankedIter(self.chain.iter())
    }
}

impl<K, T> Entry<K, T> {
    fn pair(&self) -> (&K, &T) {
        (&self.key, &self.item)
    }

    fn into_pair(self) -> (K, T) {
        (self.key, self.item)
    }
}
