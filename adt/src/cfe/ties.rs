//! Changing the order of events that tie.

use super::{Cfe, Entry, LAST_SERIAL};
use crate::{Event, Priority, TimePoint};
use chainsim_selector::Choice;

impl<P, T: TimePoint, R: Choice> Cfe<P, T, R> {
    /// Inserts anew the events with the time and the priority of the first. `arrange` sees them in
    /// order, and gives their positions in the new order. Handles stay good. O(k) for k of them.
    ///
    /// # Panics
    /// Unless it gives each position once.
    #[doc(hidden)]
    pub fn rearrange_first(&mut self, arrange: impl FnOnce(&[&Event<P, T>]) -> Vec<usize>) {
        let Some(first_place) = self.first_place() else { return };
        // The numbers must not run out while some entries are out of the chain.
        if self.len() as u64 + u64::from(self.next_serial) >= u64::from(LAST_SERIAL) {
            self.renumber();
        }
        let mut tied = Vec::new();
        while self.first_place() == Some(first_place) {
            tied.push(self.entries.remove_first());
            self.skip_voids();
        }
        let order = arrange(&Vec::from_iter(
            tied.iter().flatten().filter_map(|entry| self.event_of(entry)),
        ));
        assert_eq!(order.len(), tied.len(), "each tied event needs a place");
        for position in order {
            let entry = tied[position].take().expect("each position is given once");
            let entry = self.with_next_serial(entry);
            self.file_apart(entry);
        }
    }

    #[inline(never)]
    fn first_place(&self) -> Option<(T, Priority)> {
        self.first().map(|event| (event.time, event.priority()))
    }

    /// As [`file`](Self::file), without a copy of each rep's insertion.
    fn file_apart(&mut self, entry: Entry<P, T>) {
        if entry.time().is_same_time(self.now) {
            self.entries.insert_now(entry);
        } else {
            self.entries.chain.put_apart(entry);
        }
        self.count();
    }
}

#[cfg(test)]
mod tests {
    use crate::Cfe;

    #[test]
    fn only_those_that_tie_move_and_their_handles_stay_good() {
        let mut cfe = Cfe::new();
        let [kept, void, late] =
            ["b", "void", "c"].map(|it| cfe.insert_cancellable(1.0, it.to_owned()).unwrap());
        for (time, priority, name) in [(1.0, 0, "d"), (1.0, -1, "low"), (2.0, 0, "later")] {
            cfe.insert_with_priority(time, priority, name.to_owned()).unwrap();
        }
        cfe.cancel(void);
        cfe.rearrange_first(|events| (0..events.len()).rev().collect());
        assert_eq!((cfe.len(), cfe.now(), cfe.get(kept).is_some()), (5, 0.0, true));
        assert_eq!(
            Vec::from_iter(cfe.iter().map(|it| it.payload().clone())),
            ["d", "c", "b", "low", "later"]
        );
        assert_eq!(cfe.cancel(late).as_deref(), Some("c"));
        assert_eq!(
            Vec::from_iter(std::iter::from_fn(|| Some(cfe.pop()?.into_payload()))),
            ["d", "b", "low", "later"]
        );
    }
}
