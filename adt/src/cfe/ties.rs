//! Changing the order of events that tie.

use super::{Cfe, Entry, LAST_SERIAL};
use crate::{Event, Time};
use chainsim_selector::Choice;

impl<P, T: Time, R: Choice> Cfe<P, T, R> {
    /// Inserts anew the events with the time and the priority of the first. `arrange` sees them in
    /// order, and gives their positions in the new order. Handles stay good. O(k) for k of them.
    ///
    /// # Panics
    /// Unless it gives each position once.
    #[doc(hidden)]
    pub fn rearrange_first(&mut self, arrange: impl FnOnce(&[&Event<P, T>]) -> Vec<usize>) {
        let place = |event: &Event<P, T>| (event.time, event.priority());
        let Some((time, priority)) = self.first().map(place) else { return };
        // The numbers must not run out while some entries are out of the chain.
        if self.len() as u64 + u64::from(self.next_serial) >= u64::from(LAST_SERIAL) {
            self.renumber();
        }
        let mut tied = Vec::new();
        while self.first().map(place) == Some((time, priority)) {
            tied.push(self.entries.remove_first());
            self.skip_voids();
        }
        let order =
            arrange(&Vec::from_iter(tied.iter().flatten().filter_map(|it| self.event_of(it))));
        assert_eq!(order.len(), tied.len(), "each tied event needs a place");
        for position in order {
            let entry = tied[position].take().expect("each position is given once");
            let key = self.stamp(time, priority);
            let entry = match entry.view().err() {
                Some(ticket) => {
                    let event = &mut self.timers.slots[ticket.slot as usize].event;
                    event.iter_mut().for_each(|event| event.turn = key.turn);
                    Entry::ticket(key, ticket.slot)
                }
                None => {
                    let event = entry.into_event().expect("it is no ticket");
                    Entry::plain(Event { turn: key.turn, ..event })
                }
            };
            self.file(entry);
        }
    }
}
