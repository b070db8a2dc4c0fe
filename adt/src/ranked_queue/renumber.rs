//! Gives out turns, and numbers the elements again when those run out.

use super::entry::{Entry, Turn};
use super::turns::{MIDDLE, TOO_MANY, Turns};
use super::{RankedQueue, handles};
use crate::place::Placing;
use chainsim_reps::End;
use chainsim_selector::Choice;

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
    use crate::Ties;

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
