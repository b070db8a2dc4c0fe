//! The numbers that order equal keys.

use super::entry::{Entry, Turn};
use super::{RankedQueue, Ties, handles};
use crate::place::Placing;
use chainsim_reps::End;
use chainsim_selector::Choice;

const MIDDLE: Turn = 1 << 31;

const TOO_MANY: &str = "a ranked queue holds fewer than 2^31 elements";

/// The turns that have been given out: those above `low`, up to `high`. They grow both ways, so that
/// an element can be put before, or behind, all others with its key.
#[derive(Clone, Copy)]
pub(super) struct Turns {
    low: Turn,
    high: Turn,
}

impl Turns {
    /// None yet, with room for `count` at the back and about as many left on both sides then.
    pub(super) fn centred(count: usize) -> Self {
        assert!(count < MIDDLE as usize, "{TOO_MANY}");
        let start = MIDDLE - count as Turn / 2;
        Self { low: start, high: start }
    }

    fn has_room(self, end: End, count: usize) -> bool {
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
    fn next(&mut self, end: End) -> Option<Turn> {
        if end == End::Front {
            self.low = self.low.checked_sub(1)?;
            Some(self.low + 1)
        } else {
            self.high = self.high.checked_add(1)?;
            Some(self.high)
        }
    }
}

impl Ties {
    /// Where a new element stands among its equals.
    #[inline(always)]
    pub(super) fn end(self) -> End {
        if self == Self::FirstIn { End::Back } else { End::Front }
    }
}

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> RankedQueue<K, T, R, P> {
    /// The turn of an element that comes now.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn next_turn(&mut self) -> Turn {
        loop {
            if let Some(turn) = self.turns.next(self.ties.end()) {
                return turn;
            }
            self.make_room(self.ties.end(), 1);
        }
    }

    /// Sees to it that there are `count` turns at `end`, by numbering the entries again if need be.
    #[cold]
    #[inline(never)]
    pub(super) fn make_room(&mut self, end: End, count: usize) {
        if !self.turns.has_room(end, count) {
            assert!(self.len() + count < MIDDLE as usize, "{TOO_MANY}");
            let entries = self.take_entries();
            self.refill(entries);
        }
    }

    /// Empties the chain, and gives its entries in order, without the void ones. Slots stay in use.
    fn take_entries(&mut self) -> Vec<Entry<K, T, P>> {
        let mut entries = Vec::with_capacity(self.len());
        while let Some(entry) = self.chain.take_first() {
            if self.pair(&entry).is_some() {
                entries.push(entry);
            }
        }
        if let Some(handled) = &mut self.handled {
            handled.voids = 0;
        }
        entries
    }

    /// Puts `entries` into the empty chain. Those with equal keys keep their order.
    pub(super) fn refill(&mut self, entries: Vec<Entry<K, T, P>>) {
        self.turns = Turns::centred(entries.len());
        let turns = self.turns.reserve(End::Back, entries.len());
        for (mut entry, turn) in entries.into_iter().zip(turns) {
            handles::set_turn(&mut entry, turn, self.handled.as_deref_mut());
            self.chain.insert_apart(entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_may_run_out_at_either_end() {
        for (ties, left) in [Ties::FirstIn, Ties::LastIn]
            .into_iter()
            .flat_map(|ties| (0..12).map(move |left| (ties, left)))
        {
            let nearly_spent = || {
                let mut queue = RankedQueue::new().with_ties(ties);
                queue.turns = Turns { low: left, high: Turn::MAX - left };
                queue
            };
            let (mut short, mut long) = (nearly_spent(), nearly_spent());
            let handles = [0, 1, 2, 3].map(|id| short.push_with_handle(id % 2, id));
            short.rerank(handles[0], 0);
            short.cancel(handles[3]);
            (4..10).for_each(|id| long.push(id % 2, id));
            short.append(&mut long);
            assert_eq!(short.cancel(handles[1]), Some((1, 1)));
            let expected = if ties == Ties::FirstIn {
                [2, 0, 4, 6, 8, 5, 7, 9]
            } else {
                [8, 6, 4, 0, 2, 9, 7, 5]
            };
            assert_eq!(Vec::from_iter(short.into_iter().map(|(_, id)| id)), expected);
        }
    }
}
