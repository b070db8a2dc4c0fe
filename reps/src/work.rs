//! The work that a chain has done, from which each candidate tells what that would have cost it.

/// Nanoseconds, fitted to the benchmarks. Only ratios matter, and trials correct them.
pub type Nanos = f64;

/// What a glance at the keys of a ranked chain tells. Shares are of the insertions, from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Traits {
    /// The share that follow an earlier one with the same time and priority.
    pub crowded: f64,
    /// The share whose delay and priority recur.
    pub recurring: f64,
    /// How many equally common delays those are worth.
    pub delays: f64,
    /// The share that land among the first dozen elements and the square root of the length.
    pub soon: f64,
    /// The share that follow all insertions before them.
    pub ascending: f64,
    /// The share of the elements that left very soon after the one before, without a tie.
    pub clumped: f64,
    /// The share of the elements that left with the place of the next one, but with another key.
    pub blurred: f64,
    /// Whether a few delays, such as timers, are far longer than the others.
    pub is_skewed: bool,
    /// Whether the elements have only a handful of different keys.
    pub has_few_keys: bool,
}

impl Traits {
    /// Scattered keys, which are assumed until a glance shows otherwise.
    pub const SCATTERED: Self = Self {
        crowded: 0.0,
        recurring: 0.0,
        delays: 0.0,
        soon: 0.0,
        ascending: 0.0,
        clumped: 0.0,
        blurred: 0.0,
        is_skewed: false,
        has_few_keys: false,
    };
}

/// The operations on a chain during some stretch, counted by kind.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Work {
    /// The length of the chain at the end of the stretch.
    pub length: usize,
    /// The size of an element.
    pub element_bytes: usize,
    /// Insertions by key, each of which stands for a later pop too.
    pub insertions: f64,
    /// Additions and removals at the ends of a sequence.
    pub ends: f64,
    /// Operations that need the order beyond the first element: walks, and all by position.
    pub reads: f64,
    /// Insertions and removals between the ends.
    pub edits: f64,
    /// The sum of their distances from the nearer end.
    pub shifted: f64,
    /// Removals through a handle.
    pub cancels: f64,
    /// Links and detachments.
    pub seams: f64,
    /// The sum of the lengths of their shorter parts.
    pub cut: f64,
    /// The times that all keys were changed at once.
    pub rewrites: f64,
}

impl Work {
    /// How many operations there were.
    pub fn operations(&self) -> f64 {
        self.insertions + self.ends + self.reads + self.edits + self.cancels + self.seams
    }

    pub(crate) fn size(&self) -> f64 {
        self.length as f64
    }

    /// The levels of a binary heap of this length.
    pub(crate) fn depth(&self) -> f64 {
        self.length.max(1).ilog2().into()
    }

    /// What it costs to move `count` neighbouring elements by one place.
    pub(crate) fn shift(&self, count: f64) -> Nanos {
        0.025 * self.element_bytes as f64 * count
    }

    /// What a search costs more because the chain has outgrown the near caches.
    pub(crate) fn misses(&self) -> Nanos {
        let bytes = self.length.saturating_mul(self.element_bytes);
        f64::from(bytes.max(1).ilog2().saturating_sub(17)).powi(2)
    }

    /// The cost on a rep that sorts for every read, given that of an insertion with its pop.
    pub(crate) fn unsorted(&self, hold: Nanos) -> Nanos {
        let sort = 40.0 + self.size() * (6.0 + 2.0 * self.depth());
        let rewrite = self.size() * (10.0 + hold);
        hold * self.insertions
            + sort * self.reads
            + (20.0 + 200.0 / self.size().max(10.0)) * self.cancels
            + rewrite * self.rewrites
    }

    /// What a hold costs more on a rep with buckets, for the elements that share a place and so go
    /// through a heap.
    pub(crate) fn blur(&self, keys: &Traits) -> Nanos {
        let per_place = (1.0 / (1.0 - keys.blurred)).min(self.size()).max(1.0);
        9.0 * f64::from((per_place as u64).ilog2()) + 4.0 * keys.blurred.powi(8) * self.misses()
    }
}

/// A hash of a delay and of the priority in a [key](crate::Keyed::sort_bits). It is never 0. The delay
/// is rounded to 20 bits, which hides the error of the subtraction that gave it.
#[inline(always)]
pub fn delay_kind(delay: f64, key: u128) -> u32 {
    let delay = (delay.to_bits().wrapping_add(1 << 31) >> 32) as u32;
    (delay ^ ((key >> 32) as u32).rotate_left(13)).wrapping_mul(0x9e37_79b1) | 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::RepId::{self, *};

    fn cheapest(work: &Work, keys: &Traits) -> RepId {
        let candidates = RepId::ALL.iter().copied().filter(|rep| rep.is_keyed_candidate());
        let cost = |rep: &RepId| rep.keyed_cost(work, keys);
        candidates.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap()
    }

    fn holds(length: usize) -> Work {
        Work { length, element_bytes: 24, insertions: 1000.0, ..Work::default() }
    }

    #[test]
    fn no_specialist_is_cheapest_for_work_that_lacks_its_trait() {
        for length in (0..27).map(|power| 1 << power) {
            for (soon, is_skewed) in [(0.0, false), (0.5, true), (1.0, false), (1.0, true)] {
                let keys = Traits { soon, is_skewed, ..Traits::SCATTERED };
                let rep = cheapest(&holds(length), &keys);
                assert!([Slide, Near, CalendarQueue, Ladder].contains(&rep), "{rep} at {length}");
            }
        }
    }

    #[test]
    fn each_kind_of_line_has_its_rep() {
        let (long, scattered) = (holds(100_000), Traits::SCATTERED);
        assert_eq!(cheapest(&long, &Traits { blurred: 1.0, ..scattered }), DaryHeap);
        assert_eq!(cheapest(&long, &Traits { has_few_keys: true, ..scattered }), Classes);
        assert_eq!(cheapest(&Work { reads: 1000.0, ..long }, &scattered), Tree);
        assert_eq!(cheapest(&Work { reads: 1000.0, ..holds(100) }, &scattered), Slide);
    }
}
