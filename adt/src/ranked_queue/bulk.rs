//! The operations on many elements of a ranked queue at once.

use super::entry::Entry;
use super::{RankedIntoIter, RankedQueue, assert_ordered, handles, turns::Turns};
use crate::{place::Placing, shield::Shield};
use chainsim_reps::End;
use chainsim_selector::Choice;

impl<K: PartialOrd, T, R: Choice, P: Placing<K>> RankedQueue<K, T, R, P> {
    /// How many elements pass `test`, which sees each once, in any order. O(n), with no sort.
    ///
    /// ```
    /// # use chainsim_adt::RankedQueue;
    /// let mut due = RankedQueue::from([(3, 'a'), (9, 'b'), (1, 'c')]);
    /// assert_eq!(due.count_where(|&day, _| day < 5), 2);
    /// due.retain(|_, &job| job != 'a');
    /// assert_eq!(due.take_where(|&day, _| day > 0), [(1, 'c'), (9, 'b')]);
    /// ```
    pub fn count_where(&self, test: impl Fn(&K, &T) -> bool) -> usize {
        self.chain.count_where(|entry| self.pair(entry).is_some_and(|(key, item)| test(key, item)))
    }

    /// Takes out the elements that pass `test`, which sees each once, in any order. Gives them in
    /// order. If `test` panics, all stay. O(n), and a sort of those that leave.
    pub fn take_where(&mut self, test: impl Fn(&K, &T) -> bool) -> Vec<(K, T)> {
        self.take_entries_where(|_, key, item| test(key, item))
    }

    /// Drops the elements that fail `keep`, in order. Otherwise as [`take_where`](Self::take_where).
    pub fn retain(&mut self, keep: impl Fn(&K, &T) -> bool) {
        if self.handled.is_some() {
            self.take_where(|key, item| !keep(key, item));
        } else {
            self.chain.retain(|entry| entry.view().is_ok_and(|(key, item)| keep(key, item)));
        }
    }

    /// As [`take_where`](Self::take_where), but `test` sees the elements in order, and so may have a
    /// state. Costs as [`iter`](Self::iter) more.
    pub fn remove_where(&mut self, mut test: impl FnMut(&K, &T) -> bool) -> Vec<(K, T)> {
        let passes =
            |entry: &&Entry<K, T, P>| self.pair(entry).is_some_and(|(key, item)| test(key, item));
        let mut turns = Vec::from_iter(self.chain.iter().filter(passes).map(Entry::turn));
        if turns.is_empty() {
            return Vec::new();
        }
        turns.sort_unstable();
        self.take_entries_where(|entry, _, _| turns.binary_search(&entry.turn()).is_ok())
    }

    fn take_entries_where(
        &mut self,
        test: impl Fn(&Entry<K, T, P>, &K, &T) -> bool,
    ) -> Vec<(K, T)> {
        let handled = self.handled.as_deref();
        let passes = |entry: &Entry<K, T, P>| {
            handles::pair(entry, handled).is_some_and(|(key, item)| test(entry, key, item))
        };
        let taken = self.chain.take_where(passes);
        let pairs = taken.into_iter().filter_map(|entry| self.release(entry)).collect();
        self.tidy();
        pairs
    }

    /// Gives every element the key that `new_key` makes of its present key and of itself. `new_key`
    /// sees them in order. Those whose new keys are equal keep that order, and handles stay good.
    /// If done often, it costs O(n) while the order changes little, and a sort otherwise.
    ///
    /// ```
    /// # use chainsim_adt::RankedQueue;
    /// // Each job ages at its own rate.
    /// let mut jobs = RankedQueue::from([(10, 1), (12, 5)]);
    /// jobs.rerank_all(|&rank, &rate| rank - rate);
    /// assert_eq!(Vec::from_iter(jobs), [(7, 5), (9, 1)]);
    /// ```
    ///
    /// # Panics
    /// If a new key has no place in the order, or if `new_key` panics. No key has changed then.
    pub fn rerank_all(&mut self, mut new_key: impl FnMut(&K, &T) -> K)
    where
        K: Clone,
    {
        self.sweep_voids();
        let mut shield = Shield::default();
        let (handled, turns) = (&mut self.handled, &mut self.turns);
        self.chain.rewrite(|entries| {
            let mut old_keys = Vec::with_capacity(entries.len());
            shield.run(|| {
                for entry in entries.iter_mut() {
                    let (key, item) =
                        handles::pair(entry, handled.as_deref()).expect("none is void");
                    let key = new_key(key, item);
                    assert_ordered(&key);
                    old_keys.push(std::mem::replace(&mut entry.key, key));
                }
            });
            if shield.has_caught() {
                return entries.iter_mut().zip(old_keys).for_each(|(entry, key)| entry.key = key);
            }
            *turns = Turns::centred(entries.len());
            let new_turns = turns.reserve(End::Back, entries.len());
            let Some(handled) = handled else {
                return entries
                    .iter_mut()
                    .zip(new_turns)
                    .for_each(|(entry, turn)| entry.set_turn(turn));
            };
            for (entry, turn) in entries.iter_mut().zip(new_turns) {
                handles::set_turn(entry, turn, Some(handled));
                if let Err(ticket) = entry.view() {
                    handled.slots.at_mut(ticket.slot).expect("none is void").key =
                        entry.key.clone();
                }
            }
        });
        shield.lower();
    }

    /// Merges all elements of `other` in by key, and leaves it empty. They keep their order, count as
    /// having come last, and their handles end. Costs a push for each element of the shorter queue,
    /// and for each such handle.
    ///
    /// ```
    /// # use chainsim_adt::RankedQueue;
    /// let mut open = RankedQueue::from([(2, "ours")]);
    /// open.append(&mut RankedQueue::from([(2, "theirs"), (1, "urgent")]));
    /// assert_eq!(Vec::from_iter(open), [(1, "urgent"), (2, "ours"), (2, "theirs")]);
    /// ```
    pub fn append(&mut self, other: &mut Self) {
        other.end_handles();
        if other.len() <= self.len() {
            self.make_room(self.ties.end(), other.len());
            let mut turns = self.turns.reserve(self.ties.end(), other.len());
            while let Some((key, item)) = other.pop() {
                let turn = turns.next().expect("there is a turn for each");
                self.chain.insert_apart(Entry::plain(key, turn, item));
            }
            return;
        }
        // Our turns will lie outside those of `other`, so none of its void tickets can become valid.
        let end = if self.ties.end() == End::Back { End::Front } else { End::Back };
        other.make_room(end, self.len());
        self.sweep_voids();
        let turns = other.turns.reserve(end, self.len());
        self.turns = other.turns;
        let handled = &mut self.handled;
        self.chain.rewrite(|entries| {
            for (entry, turn) in entries.iter_mut().zip(turns) {
                handles::set_turn(entry, turn, handled.as_deref_mut());
            }
        });
        let voids = other.handled.as_mut().map_or(0, |handled| std::mem::take(&mut handled.voids));
        self.chain.append(&mut other.chain);
        self.note_voids(voids);
    }

    /// Splits off the elements from `position` on; none, if that is past the end. Their handles end.
    /// The part has the same name and the same rule for ties. O(log n) if done often, else O(n). While
    /// handles are in use, it also costs the length of the part.
    #[must_use]
    pub fn split_off(&mut self, position: usize) -> Self {
        let index = self.index_for_edit(position);
        let mut part = self.chain.detach(index);
        if self
            .handled
            .as_ref()
            .is_some_and(|handled| handled.voids > 0 || !handled.slots.is_empty())
        {
            for ticket in part.take_where(|entry| entry.view().is_err()) {
                let turn = ticket.turn();
                part.extend(self.release(ticket).map(|(key, item)| Entry::plain(key, turn, item)));
            }
        }
        Self { chain: part, handled: None, turns: self.turns, ties: self.ties }
    }

    /// Takes out all elements at once, and gives them in order. That costs a pop for each.
    pub fn drain(&mut self) -> RankedIntoIter<K, T, R, P> {
        self.split_off(0).into_iter()
    }

    /// Drops all elements, in order. O(n log n) at worst.
    pub fn clear(&mut self) {
        if self.handled.is_none() {
            return self.chain.clear();
        }
        // The order in which slots are freed decides the later handles.
        while self.pop().is_some() {}
    }

    /// Gives back spare memory now. A queue does that by itself, some time after a burst. O(n).
    pub fn shrink_to_fit(&mut self) {
        self.sweep_voids();
        self.chain.shrink_to_fit();
    }
}
