//! The values behind the bins of a sketch, kept for as long as all are whole numbers or simple fractions.

use std::hint::select_unpredictable;

/// The number of different values that a bin counts exactly.
const EXACT_VALUES: usize = 16;
/// A full bin counts a new value as its neighbour, if they differ by no more than this share.
const NEIGHBOURHOOD: f64 = 0.0025;
/// A bin is 1% wide, so no more than five values can join a full one.
const CAPACITY: usize = EXACT_VALUES + 6;

const MAX_DENOMINATOR: f64 = 10_000.0;
/// Beyond these, continuous data too would often pass for whole numbers or for fractions.
const MAX_WHOLE: f64 = 1e14;
const MAX_NUMERATOR: f64 = 1e9;

/// Whether `magnitude` is a whole number or a simple fraction, such as 0.25, 1/3 or 2e-6. The
/// rounding of a sum such as 0.1 + 0.2 does no harm.
fn is_simple(mut magnitude: f64) -> bool {
    if magnitude.fract() == 0.0 {
        return magnitude <= MAX_WHOLE;
    }
    while magnitude < 1.0 {
        magnitude *= 10.0;
    }
    // Only the denominators of its continued fraction can come that close.
    let mut previous = 0.0;
    let mut denominator = 1.0;
    let mut rest = magnitude.fract();
    while denominator <= MAX_DENOMINATOR && magnitude * denominator <= MAX_NUMERATOR {
        let numerator = magnitude * denominator;
        if (numerator - numerator.round()).abs() <= 1e-8 + 4.0 * f64::EPSILON * numerator {
            return true;
        }
        let next = rest.recip().floor() * denominator + previous;
        previous = denominator;
        denominator = next;
        rest = rest.recip().fract();
    }
    false
}

/// A magnitude that was observed, and how often.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Entry {
    pub(super) magnitude: f64,
    pub(super) count: u64,
}

/// The values of one bin, in rising order. Its arrays have a fixed length, so that a search has no
/// branch to mispredict.
#[derive(Clone, PartialEq)]
struct Bin {
    length: usize,
    /// Those beyond `length` are infinite, and there is always one of them.
    magnitudes: [f64; CAPACITY],
    counts: [u64; CAPACITY],
}

impl Bin {
    const EMPTY: Self =
        Self { length: 0, magnitudes: [f64::INFINITY; CAPACITY], counts: [0; CAPACITY] };

    /// The index of the first value that is no less than `magnitude`.
    #[inline]
    fn position(&self, magnitude: f64) -> usize {
        self.magnitudes.iter().map(|&other| usize::from(other < magnitude)).sum()
    }

    /// Counts an observation, unless it needs an entry of its own.
    #[inline]
    fn try_count(&mut self, magnitude: f64) -> bool {
        // Whole numbers up to 100 have a bin each.
        if self.length == 1 && self.magnitudes[0] == magnitude {
            self.counts[0] += 1;
            return true;
        }
        let tolerance = if self.length < EXACT_VALUES { 0.0 } else { NEIGHBOURHOOD * magnitude };
        let above = self.position(magnitude);
        let below = above.saturating_sub(1);
        let distance = |index: usize| (self.magnitudes[index] - magnitude).abs();
        let nearest = select_unpredictable(distance(below) < distance(above), below, above);
        let is_near = distance(nearest) <= tolerance;
        self.counts[nearest] += u64::from(is_near);
        is_near
    }

    /// Returns `false` if there is no room.
    fn insert(&mut self, entry: Entry) -> bool {
        if self.length + 1 == CAPACITY {
            return false;
        }
        let index = self.position(entry.magnitude);
        self.magnitudes.copy_within(index..self.length, index + 1);
        self.counts.copy_within(index..self.length, index + 1);
        self.magnitudes[index] = entry.magnitude;
        self.counts[index] = entry.count;
        self.length += 1;
        true
    }

    fn entries(&self) -> impl Iterator<Item = Entry> {
        let pairs = self.magnitudes.iter().zip(&self.counts).take(self.length);
        pairs.map(|(&magnitude, &count)| Entry { magnitude, count })
    }
}

/// The observations of one sign.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Values {
    /// The key of the first bin.
    start: i32,
    /// The bins from there on. One without a value is `None`.
    bins: Vec<Option<Box<Bin>>>,
}

impl Values {
    /// Counts an observation in the bin `key`. Returns `false` if it is no simple value.
    #[inline]
    pub(super) fn record(&mut self, key: i32, magnitude: f64) -> bool {
        if let Some(Some(bin)) = self.bins.get_mut((key - self.start) as usize)
            && bin.try_count(magnitude)
        {
            return true;
        }
        self.insert(key, Entry { magnitude, count: 1 })
    }

    /// Adds a new entry to the bin `key`. Returns `false` if it is no simple value, or has no room.
    #[cold]
    pub(super) fn insert(&mut self, key: i32, entry: Entry) -> bool {
        if !is_simple(entry.magnitude) {
            return false;
        }
        if self.bins.is_empty() {
            self.start = key;
        }
        if key < self.start {
            self.bins.splice(..0, vec![None; (self.start - key) as usize]);
            self.start = key;
        }
        let index = (key - self.start) as usize;
        if index >= self.bins.len() {
            self.bins.resize(index + 1, None);
        }
        self.bins[index].get_or_insert_with(|| Box::new(Bin::EMPTY)).insert(entry)
    }

    /// In rising order.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> {
        self.bins.iter().flatten().flat_map(|bin| bin.entries())
    }

    /// The magnitude that `rank` others come before.
    pub(super) fn at_rank(&self, rank: u64) -> Option<f64> {
        let mut passed = 0;
        let entry = self.entries().find(|entry| {
            passed += entry.count;
            passed > rank
        });
        entry.map(|entry| entry.magnitude)
    }
}
