//! Sorts a bucket into a window, in linear time and with few unpredictable branches.

use super::bucket::{Bucket, Pool};
use super::scale::{Scale, Span};
use super::window::{Window, fill};
use crate::{Keyed, ranked::order};
use std::cmp::Ordering;

/// Below this count, the passes of a counting sort cost more than they save.
const FEW: usize = 6;

/// Bins to an element. More bins leave less to repair, and take longer to sum.
const BINS: usize = 2;

/// The scratch space of a counting sort.
#[derive(Debug, Default)]
pub(crate) struct Sorter {
    starts: Vec<u16>,
    bins: Vec<u16>,
}

impl Sorter {
    /// The most elements that a counting sort takes: it should stay in the near caches.
    pub(crate) const LIMIT: usize = 4096;

    /// Moves the elements of `bucket`, whose places cover `span`, into the empty `window`.
    #[inline]
    pub(crate) fn sort<T: Keyed>(
        &mut self,
        bucket: &mut Bucket<T>,
        span: Span,
        pool: &mut Pool<T>,
        window: &mut Window<T>,
    ) {
        let count = bucket.length();
        let cells = window.open(count);
        if (FEW..=Self::LIMIT).contains(&count) && span.is_divisible() {
            self.count(bucket, span);
            let (starts, mut bins) = (self.starts.as_mut_slice(), self.bins.iter());
            bucket.drain(pool, |item, _| {
                let start = &mut starts[usize::from(*bins.next().expect("a bin for each"))];
                fill(&mut cells[usize::from(*start)], Some(item));
                *start += 1;
            });
        } else {
            let mut free = cells.iter_mut();
            bucket.drain(pool, |item, _| fill(free.next().expect("a cell for each"), Some(item)));
        }
        repair(cells);
    }

    /// Finds the bin of each element, and where each bin starts.
    #[inline]
    fn count<T: Keyed>(&mut self, bucket: &Bucket<T>, span: Span) {
        let bin_count = (bucket.length() * BINS).next_multiple_of(4);
        let last = bin_count as u64 - 1;
        let scale = Scale::new(span.low, span.width() / last as f64, last);
        self.starts.clear();
        self.starts.resize(bin_count, 0);
        if self.bins.len() < bucket.length() {
            self.bins.resize(bucket.length(), 0);
        }
        let (starts, mut bins) = (self.starts.as_mut_slice(), self.bins.iter_mut());
        bucket.for_each(|item| {
            let bin = scale.bucket(item.place()) as u16;
            *bins.next().expect("a bin for each") = bin;
            starts[usize::from(bin)] += 1;
        });
        // Four running sums in one multiplication: no lane overflows, as the total fits in one.
        const LANES: u64 = 0x0001_0001_0001_0001;
        let mut before = 0;
        for four in starts.as_chunks_mut::<4>().0 {
            let counts = (0..4).fold(0, |word, lane| word | u64::from(four[lane]) << (16 * lane));
            let through = counts.wrapping_mul(LANES);
            let word = (through << 16) + before * LANES;
            *four = std::array::from_fn(|lane| (word >> (16 * lane)) as u16);
            before += through >> 48;
        }
    }
}

/// Finishes a nearly sorted run by insertion, or by a full sort if it proves far from sorted.
/// The counting sort is stable, so ties that arrived in order cost one comparison each.
#[inline]
fn repair<T: Keyed>(cells: &mut [Option<T>]) {
    let inverted = |pair: &[Option<T>]| matches!(pair, [Some(a), Some(b)] if b.precedes(a));
    let mut allowance = 32 + 4 * cells.len();
    for next in 1..cells.len() {
        let mut at = next;
        while at > 0 && inverted(&cells[at - 1..=at]) {
            cells.swap(at - 1, at);
            at -= 1;
            allowance -= 1;
            if allowance == 0 {
                return sort_fully(cells);
            }
        }
    }
}

#[inline(never)]
fn sort_fully<T: Keyed>(cells: &mut [Option<T>]) {
    cells.sort_unstable_by(|a, b| match (a, b) {
        (Some(a), Some(b)) => order(a, b),
        _ => Ordering::Equal,
    });
}
