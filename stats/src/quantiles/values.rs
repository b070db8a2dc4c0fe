//! The values behind the bins of a sketch, kept for as long as all are whole numbers or simple fractions.

/// The number of different values that a bin counts exactly.
const EXACT_VALUES: usize = 16;
/// A full bin counts a new value as its neighbour, if they differ by no more than this share.
const NEIGHBOURHOOD: f64 = 0.0025;
/// A bin is 1% wide, so only a few values can join a full one.
const MAX_VALUES: usize = EXACT_VALUES + 5;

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

/// The observations of one sign.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Values {
    /// The key of the first bin.
    start: i32,
    /// The entries of each bin, in rising order.
    bins: Vec<Vec<Entry>>,
}

impl Values {
    /// Counts an observation in the bin `key`. Returns `false` if it is no simple value.
    #[inline]
    pub(super) fn record(&mut self, key: i32, magnitude: f64) -> bool {
        if let Some(bin) = self.bins.get_mut((key - self.start) as usize)
            && !bin.is_empty()
        {
            // Without a branch for each entry, which would be hard to predict.
            let is_nearer_to_second =
                |pair: &&[Entry]| pair[0].magnitude + pair[1].magnitude < 2.0 * magnitude;
            let mut index = bin.windows(2).filter(is_nearer_to_second).count();
            // The sum of two entries that differ in their last bit is rounded.
            if bin.get(index + 1).is_some_and(|next| next.magnitude == magnitude) {
                index += 1;
            }
            let tolerance = if bin.len() < EXACT_VALUES { 0.0 } else { NEIGHBOURHOOD * magnitude };
            if (bin[index].magnitude - magnitude).abs() <= tolerance {
                bin[index].count += 1;
                return true;
            }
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
            self.bins.splice(..0, vec![Vec::new(); (self.start - key) as usize]);
            self.start = key;
        }
        let index = (key - self.start) as usize;
        if index >= self.bins.len() {
            self.bins.resize(index + 1, Vec::new());
        }
        let bin = &mut self.bins[index];
        bin.insert(bin.partition_point(|other| other.magnitude < entry.magnitude), entry);
        bin.len() <= MAX_VALUES
    }

    /// In rising order.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> {
        self.bins.iter().flatten().copied()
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
