//! Sorts a bucket into a window, in linear time and with few unpredictable branches.
#![allow(unsafe_code)]

use super::scale::{Scale, Span};
use super::window::Window;
use crate::Keyed;
use crate::threshold::threshold;
use std::ptr;

/// Below this count, the passes of a counting sort cost more than they save.
const FEW: usize = threshold(6, 3);

/// Bins to an element. More bins leave less to repair, and take longer to sum.
const BINS: usize = 2;

/// The scratch space of a counting sort.
#[derive(Debug, Default)]
pub(crate) struct Sorter {
    /// For each bin, first its count and then where it starts.
    starts: Vec<u16>,
    /// The bin of each element.
    bins: Vec<u16>,
    /// How many elements came to that bin before it. With this, the stores of the last pass have
    /// their addresses early, and don't hold each other up.
    ranks: Vec<u16>,
}

impl Sorter {
    /// The most elements that a counting sort takes: it should stay in the near caches.
    pub(crate) const LIMIT: usize = threshold(8192, 12);

    /// Moves the elements of `blocks`, whose places cover `span`, into the empty `window`. The
    /// counting sort is stable, so ties that arrived in order cost one comparison each.
    #[inline]
    pub(crate) fn sort<T: Keyed>(
        &mut self,
        blocks: &mut [Vec<T>],
        span: Span,
        window: &mut Window<T>,
    ) {
        let count = blocks.iter().map(Vec::len).sum();
        if (FEW..=Self::LIMIT).contains(&count) && span.is_divisible() {
            self.count(blocks, count, span);
            let (starts, bins, ranks) =
                (self.starts.as_ptr(), self.bins.as_ptr(), self.ranks.as_ptr());
            // SAFETY: `count` stored a bin for each element and ranked those stored bins, so no key
            // is asked again. A bin starts where the one before it ends, so every cell is written
            // exactly once. Nothing here can panic.
            unsafe {
                window.fill(count, |cells| {
                    let mut index = 0;
                    for block in blocks {
                        for item in block.iter() {
                            let start = *starts.add(usize::from(*bins.add(index)));
                            let cell = usize::from(start) + usize::from(*ranks.add(index));
                            ptr::copy_nonoverlapping(item, cells.add(cell), 1);
                            index += 1;
                        }
                        block.set_len(0);
                    }
                });
            }
        } else {
            window.fill_from(blocks);
        }
        window.repair();
    }

    /// Finds the bin of each element, and where each bin starts.
    #[inline]
    fn count<T: Keyed>(&mut self, blocks: &[Vec<T>], count: usize, span: Span) {
        let bin_count = (count * BINS).next_multiple_of(8);
        let scale = Scale::across(span, bin_count as u32 - 1);
        if self.bins.len() < count {
            self.bins.resize(count, 0);
            self.ranks.resize(count, 0);
            self.starts.resize(bin_count, 0);
        }
        let (starts, mut bins) = (&mut self.starts[..bin_count], self.bins.as_mut_slice());
        starts.fill(0);
        for block in blocks {
            let bins = bins.split_off_mut(..block.len()).expect("a bin for each");
            bins.iter_mut().zip(block).for_each(|(bin, item)| *bin = scale.bucket(item) as u16);
        }
        for (rank, &bin) in self.ranks.iter_mut().zip(&self.bins[..count]) {
            *rank = starts[usize::from(bin)];
            starts[usize::from(bin)] = *rank + 1;
        }
        // Four running sums in one multiplication: no lane overflows, as the total fits in one.
        const LANES: u64 = 0x0001_0001_0001_0001;
        let mut before = 0;
        for four in starts.as_chunks_mut::<4>().0 {
            let counts = (0..4).fold(0, |word, lane| word | u64::from(four[lane]) << (16 * lane));
            let through = counts.wrapping_mul(LANES);
            let word = through - counts + before * LANES;
            *four = std::array::from_fn(|lane| (word >> (16 * lane)) as u16);
            before += through >> 48;
        }
    }
}
