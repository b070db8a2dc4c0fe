//! The numbers that order equal keys.

use super::entry::{Entry, Turn};
use super::{RankedQueue, Ties};
use crate::place::Placing;
use chainsim_reps::End;
use chainsim_selector::Choice;

const MIDDLE: Turn = 1 << 31;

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
        assert!(count < MIDDLE as usize, "a ranked queue holds fewer than 2^31 elements");
        let start = MIDDLE - count as Turn / 2;
        Self { low: start, high: start }
    }

    #[inline(always)]
    pub(super) fn has_room(self, end: End, count: usize) -> bool {
        count <= if end == End::Front { self.low } else { Turn::MAX - self.high } as usize
    }

    /// There must be room.
    #[inline(always)]
    pub(super) fn next(&mut self, end: End) -> Turn {
        if end == End::Front {
            self.low -= 1;
            self.low + 1
        } else {
            self.high += 1;
            self.high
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
    #[inline(always)]
    pub(super) fn next_turn(&mut self) -> Turn {
        self.make_room(self.ties.end(), 1);
        self.turns.next(self.ties.end())
    }

    #[inline(always)]
    pub(super) fn make_room(&mut self, end: End, count: usize) {
        if !self.turns.has_room(end, count) {
            self.renumber(count);
        }
    }

    #[cold]
    #[inline(never)]
    fn renumber(&mut self, coming: usize) {
        Turns::centred(self.len() + coming);
        let entries = self.take_entries();
        self.refill(entries);
    }

    /// Empties the chain, and gives its entries in order, without the void ones. Slots stay in use.
    pub(super) fn take_entries(&mut self) -> Vec<Entry<K, T, P>> {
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
        self.put_at(End::Back, entries);
    }

    /// Puts `entries` at `end` of their equals, where there must be room. They keep their order.
    pub(super) fn put_at(&mut self, end: End, mut entries: Vec<Entry<K, T, P>>) {
        if end == End::Front {
            entries.reverse();
        }
        for mut entry in entries {
            let turn = self.turns.next(end);
            if let Err(ticket) = entry.view() {
                self.held_mut(ticket).turn = turn;
            }
            entry.set_turn(turn);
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
