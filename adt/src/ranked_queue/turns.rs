//! The numbers that order equal keys.

use super::entry::Turn;
use chainsim_reps::End;

pub(super) const MIDDLE: Turn = 1 << 31;

pub(super) const TOO_MANY: &str = "a ranked queue holds fewer than 2^31 elements";

/// The turns that have been given out: those above `low`, up to `high`. They grow both ways, so that
/// an element can be put before, or behind, all others with its key.
#[derive(Clone, Copy)]
pub(super) struct Turns {
    pub(super) low: Turn,
    pub(super) high: Turn,
}

impl Turns {
    /// None yet, with room for `count` at the back and about as many left on both sides then.
    pub(super) fn centred(count: usize) -> Self {
        assert!(count < MIDDLE as usize, "{TOO_MANY}");
        let start = MIDDLE - count as Turn / 2;
        Self { low: start, high: start }
    }

    pub(super) fn has_room(self, end: End, count: usize) -> bool {
        count <= if end == End::Front { self.low } else { Turn::MAX - self.high } as usize
    }

    /// Gives out `count` turns at `end`, where there must be room. They come in rising order.
    #[inline]
    pub(super) fn reserve(&mut self, end: End, count: usize) -> impl Iterator<Item = Turn> + use<> {
        let count = count as Turn;
        let below = if end == End::Front {
            self.low -= count;
            self.low
        } else {
            self.high += count;
            self.high - count
        };
        (0..count).map(move |index| below + index + 1)
    }

    /// `None` if they have run out.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next(&mut self, end: End) -> Option<Turn> {
        if end == End::Front {
            self.low = self.low.checked_sub(1)?;
            Some(self.low + 1)
        } else {
            self.high = self.high.checked_add(1)?;
            Some(self.high)
        }
    }
}

/// Which of two elements with equal keys leaves first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Ties {
    /// The one that came first.
    #[default]
    FirstIn,
    /// The one that came last.
    LastIn,
}

impl Ties {
    /// Where a new element stands among its equals.
    #[inline(always)]
    pub(super) fn end(self) -> End {
        if self == Self::FirstIn { End::Back } else { End::Front }
    }
}
