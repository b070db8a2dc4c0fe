//! The counts of a sketch for one sign, in a window that moves and grows over the keys.
//!
//! The length and the place of the window show in the stored form.

use crate::stored::{self, Damage, MAX_COUNT};

pub(super) const MAX_BINS: usize = 4096;
/// The length of a window is a multiple of this.
const STEP: usize = 128;
/// The key of no finite number comes near this.
const MAX_KEY: i32 = 1 << 17;

#[derive(Clone, PartialEq)]
pub(super) struct Bins {
    /// The counts for the keys from `start` on. Those outside `low..=high` are zero.
    window: Vec<u64>,
    start: i32,
    low: i32,
    high: i32,
    total: u64,
    /// The keys have outgrown the largest window, so `low` counts for all below it too.
    is_collapsed: bool,
}

impl Bins {
    pub(super) const EMPTY: Self = Self {
        window: Vec::new(),
        start: 0,
        low: i32::MAX,
        high: i32::MIN,
        total: 0,
        is_collapsed: false,
    };

    pub(super) fn total(&self) -> u64 {
        self.total
    }

    fn index(&self, key: i32) -> usize {
        (key - self.start) as usize
    }

    #[inline]
    pub(super) fn record(&mut self, key: i32) {
        if key > self.high || (key < self.low && !self.is_collapsed) {
            self.reach(key);
        }
        let index = self.index(key.max(self.low));
        self.window[index] += 1;
        self.total += 1;
    }

    /// Makes `key` the lowest or the highest, as far as there are bins for that.
    #[cold]
    fn reach(&mut self, key: i32) {
        if key > self.low && self.index(key) < self.window.len() {
            self.high = key;
            return;
        }
        let (low, high) = (self.low.min(key), self.high.max(key));
        let span = (high - low + 1) as usize;
        self.is_collapsed = span > MAX_BINS;
        let span = span.min(MAX_BINS);
        let low = high + 1 - span as i32;
        let length = span.next_multiple_of(STEP).max(self.window.len());
        self.window.resize(length, 0);
        // The keys go to the middle, which leaves room on both sides.
        let start = low - (length / 2 - span / 2) as i32;
        if self.total > 0 {
            self.shift(start, low);
        }
        (self.start, self.low, self.high) = (start, low, high);
    }

    /// Moves the counts to a window from `start` on, and adds those below `low` to that bin.
    fn shift(&mut self, start: i32, low: i32) {
        let kept = low.max(self.low);
        let end = self.index(self.high) + 1;
        let (first, cut) = (self.index(self.low), self.index(kept).min(end));
        let below: u64 = self.window[first..cut].iter().sum();
        let to = (kept - start) as usize;
        self.window.copy_within(cut..end, to);
        self.window[..to].fill(0);
        self.window[to + (end - cut)..].fill(0);
        self.window[(low - start) as usize] += below;
    }

    /// The key of the observation that `rank` others come before.
    pub(super) fn key_at(&self, rank: u64) -> i32 {
        let mut passed = 0;
        let index = self.window.iter().position(|count| {
            passed += count;
            passed > rank
        });
        // The rank of a huge count can round up to the total.
        index.map_or(self.high, |index| self.start + index as i32)
    }

    /// The key and the count of each bin that is not empty.
    pub(super) fn counts(&self) -> impl Iterator<Item = (i32, u64)> {
        (self.start..).zip(self.window.iter().copied()).filter(|&(_, count)| count > 0)
    }

    fn is_sound(&self) -> bool {
        let Self { ref window, start, low, high, total, is_collapsed } = *self;
        if total == 0 {
            return *self == Self::EMPTY;
        }
        let sum = |counts: &[u64]| counts.iter().map(|&count| u128::from(count)).sum::<u128>();
        window.len() <= MAX_BINS
            && window.len().is_multiple_of(STEP)
            && [-MAX_KEY, start, low, high, MAX_KEY].is_sorted()
            && self.index(high) < window.len()
            && (!is_collapsed || high - low + 1 == MAX_BINS as i32)
            && total <= MAX_COUNT
            && sum(window) == total.into()
            && sum(&window[self.index(low)..=self.index(high)]) == total.into()
    }
}

impl From<Bins> for stored::Store {
    fn from(live: Bins) -> Self {
        Self {
            bins: live.window,
            count: live.total,
            min_key: live.low,
            max_key: live.high,
            offset: live.start,
            bin_limit: MAX_BINS as u64,
            is_collapsed: live.is_collapsed,
        }
    }
}

impl TryFrom<stored::Store> for Bins {
    type Error = Damage;

    fn try_from(store: stored::Store) -> Result<Self, Damage> {
        let live = Self {
            window: store.bins,
            start: store.offset,
            low: store.min_key,
            high: store.max_key,
            total: store.count,
            is_collapsed: store.is_collapsed,
        };
        let is_sound = store.bin_limit == MAX_BINS as u64 && live.is_sound();
        is_sound.then_some(live).ok_or("the bins of a sketch of quantiles do not add up")
    }
}
