//! The queue that is ranked by key.

mod bulk;
mod entry;
mod handled;
mod handles;
mod renumber;
#[cfg(feature = "serde")]
mod stored;
mod traits;
mod turns;

pub use traits::{RankedIntoIter, RankedIter};
pub use turns::Ties;

use crate::place::{ByPlace, ByType, Place, Placing};
use crate::{RankedChain, structure::structure_methods};
use chainsim_reps::{End, for_slow_path};
use chainsim_selector::{Auto, Choice, Kind, Label};
use entry::Entry;
use handled::Handled;
use turns::Turns;

/// A queue whose element with the lowest key leaves first.
///
/// ```
/// # use chainsim_adt::RankedQueue;
/// let mut shortest_first = RankedQueue::new();
/// shortest_first.push(4.5, "long job");
/// shortest_first.push(0.5, "short job");
/// assert_eq!(shortest_first.pop(), Some((0.5, "short job")));
/// ```
///
/// A key is anything with a total order, floats and borrowed values included; wrap it in
/// [`Reverse`](std::cmp::Reverse) for highest first. Numbers, `Duration` and
/// [the common pairs of numbers](ByType) are the fastest. A key of your own is as fast with [`Place`] and
/// [`placed`](Self::placed).
///
/// Positions count from 0 at the element that would leave next. A queue holds fewer than 2^31 elements.
/// `R` is the rep; a queue on a fixed one comes from `default`.
pub struct RankedQueue<K: PartialOrd, T, R: Choice = Auto, P: Placing<K> = ByType> {
    /// Its first entry is never a void ticket.
    chain: RankedChain<Entry<K, T, P>, R>,
    /// There from the first ticket on.
    handled: Option<Box<Handled<K, T>>>,
    turns: Turns,
    ties: Ties,
}

/// A [`RankedQueue`] whose keys implement [`Place`]. [`RankedQueue::placed`] makes one.
pub type PlacedQueue<K, T, R = Auto> = RankedQueue<K, T, R, ByPlace>;

#[inline(always)]
fn is_ordered<K: PartialOrd>(key: &K) -> bool {
    key.partial_cmp(key).is_some()
}

#[inline(always)]
#[track_caller]
fn assert_ordered<K: PartialOrd>(key: &K) {
    assert!(is_ordered(key), "a key must compare with itself, which NaN does not");
}

impl<K: PartialOrd, T> RankedQueue<K, T> {
    /// An empty one, with ties first-in, which chooses its own rep. It allocates nothing.
    #[inline]
    #[track_caller]
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`new`](Self::new), with a name for reports, plans and `CHAINSIM_REP`.
    pub fn named(name: &str) -> Self {
        Self::over(RankedChain::named(name), Ties::FirstIn)
    }

    /// As [`new`](Self::new), with `pairs` pushed in order.
    #[expect(clippy::should_implement_trait, reason = "the trait cannot infer the rep")]
    #[track_caller]
    pub fn from_iter(pairs: impl IntoIterator<Item = (K, T)>) -> Self {
        FromIterator::from_iter(pairs)
    }
}

impl<K: PartialOrd + Place, T> PlacedQueue<K, T> {
    /// As [`new`](RankedQueue::new), for a key type that implements [`Place`]. That trait has an example.
    #[track_caller]
    pub fn placed() -> Self {
        Self::default()
    }
}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> RankedQueue<K, T, R, P> {
    #[inline]
    fn over(chain: RankedChain<Entry<K, T, P>, R>, ties: Ties) -> Self {
        Self { chain, handled: None, turns: Turns::centred(0), ties }
    }

    #[inline]
    #[track_caller]
    fn labelled(label: Label, ties: Ties) -> Self {
        Self::over(RankedChain::labelled(label), ties)
    }

    structure_methods!(chain);

    /// The number of elements. O(1).
    #[inline]
    pub fn len(&self) -> usize {
        self.chain.length() - self.voids()
    }

    /// The same elements under another name. O(n).
    #[must_use]
    pub fn with_name(mut self, name: &str) -> Self {
        self.chain.relabel(Kind::RankedQueue, name);
        self
    }

    /// The same elements in the same order, with this rule for those that come later. O(1).
    ///
    /// ```
    /// # use chainsim_adt::{RankedQueue, Ties};
    /// let mut queue = RankedQueue::from([(1, "old")]).with_ties(Ties::LastIn);
    /// queue.push(1, "new");
    /// assert_eq!(queue.pop(), Some((1, "new")));
    /// ```
    #[must_use]
    pub fn with_ties(mut self, ties: Ties) -> Self {
        self.ties = ties;
        self
    }

    /// The rule for equal keys.
    pub fn ties(&self) -> Ties {
        self.ties
    }

    /// Adds `item` at the place of `key`. O(1) for a key with a [`Place`], else O(log n).
    ///
    /// # Panics
    /// If `key` has no place in the order, as NaN has none. See [`try_push`](Self::try_push).
    #[inline(always)]
    #[track_caller]
    pub fn push(&mut self, key: K, item: T) {
        assert_ordered(&key);
        let turn = self.next_turn();
        self.chain.insert(Entry::plain(key, turn, item));
    }

    /// As [`push`](Self::push).
    ///
    /// # Errors
    /// If `key` has no place in the order, gives it back with `item`.
    #[inline]
    pub fn try_push(&mut self, key: K, item: T) -> Result<(), (K, T)> {
        if !is_ordered(&key) {
            return Err((key, item));
        }
        self.push(key, item);
        Ok(())
    }

    /// Takes out the first element with its key, or gives `None` if there is none. Costs as `push`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop(&mut self) -> Option<(K, T)> {
        let first = self.chain.take_first()?;
        if self.handled.is_some() {
            std::hint::cold_path();
            return self.redeem(for_slow_path(first));
        }
        first.open().ok()
    }

    /// Takes out the element that would leave last, or gives `None` if there is none. O(log n) if done
    /// often, else O(n).
    ///
    /// ```
    /// # use chainsim_adt::RankedQueue;
    /// let mut best_two = RankedQueue::from([(1, "a"), (5, "b"), (5, "c")]);
    /// assert_eq!(best_two.pop_last(), Some((5, "c")));
    /// ```
    #[inline]
    pub fn pop_last(&mut self) -> Option<(K, T)> {
        loop {
            let last = self.chain.sub(End::Back)?;
            if let Some(pair) = self.release(last) {
                return Some(pair);
            }
        }
    }

    /// The element that [`pop`](Self::pop) would give. O(1).
    #[inline(always)]
    pub fn peek(&self) -> Option<(&K, &T)> {
        self.pair(self.chain.first()?)
    }

    /// The element that [`pop_last`](Self::pop_last) would give. Costs as [`get`](Self::get).
    pub fn peek_last(&self) -> Option<(&K, &T)> {
        if self.voids() > 0 {
            self.iter().next_back()
        } else {
            self.get(self.len().checked_sub(1)?)
        }
    }

    /// The element at `position`, or `None` past the end. O(log n) if done often, else O(n). It may
    /// have to walk to `position`, after cancellations or re-rankings that came while it was seldom called.
    /// If keys have a destructor, that goes for all of those.
    pub fn get(&self, position: usize) -> Option<(&K, &T)> {
        self.pair(self.chain.select(self.index_at(position))?)
    }

    /// The position of the first element that passes `test`. Costs as [`iter`](Self::iter).
    #[inline]
    pub fn position(&self, mut test: impl FnMut(&K, &T) -> bool) -> Option<usize> {
        let mut voids = 0;
        let index = self.chain.position(|entry| {
            let pair = self.pair(entry);
            voids += usize::from(pair.is_none());
            pair.is_some_and(|(key, item)| test(key, item))
        })?;
        Some(index - voids)
    }

    /// Takes out the element at `position`, or gives `None` past the end. O(log n) if done often, else
    /// O(n); and it may have to walk, as [`get`](Self::get) may.
    pub fn remove(&mut self, position: usize) -> Option<(K, T)> {
        let index = self.index_for_edit(position);
        let entry = self.chain.remove(index)?;
        if self.handled.is_some() { self.redeem(entry) } else { entry.open().ok() }
    }

    /// Takes out the first element that passes `test`. Costs as [`position`](Self::position).
    pub fn remove_first(&mut self, test: impl FnMut(&K, &T) -> bool) -> Option<(K, T)> {
        self.remove(self.position(test)?)
    }

    /// As [`index_at`](Self::index_at). One sweep spares this edit a long walk, and all later ones.
    #[inline]
    fn index_for_edit(&mut self, position: usize) -> usize {
        const SHORT_WALK: usize = 64;
        if position > SHORT_WALK && !std::mem::needs_drop::<K>() {
            self.sweep_voids();
        }
        self.index_at(position)
    }

    /// Where in the chain the element at `position` is. Past the end, that is past the end too.
    #[inline]
    fn index_at(&self, position: usize) -> usize {
        if position == 0 || self.voids() == 0 {
            return position;
        }
        let mut valid =
            self.chain.iter().enumerate().filter(|(_, entry)| self.pair(entry).is_some());
        valid.nth(position).map_or(self.chain.length(), |(index, _)| index)
    }
}
