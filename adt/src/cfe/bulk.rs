//! The operations on many events of a calendar at once.

use super::timers::event_of;
use super::{Cfe, Entry, EventIter};
use crate::event::LAST_SERIAL;
use crate::into_iter::IntoIter;
use crate::slots::Slots;
use crate::{Event, TimePoint};
use chainsim_selector::Choice;
use std::cmp::Ordering;

type Test<'a, P, T> = &'a mut dyn FnMut(&Event<P, T>) -> bool;

impl<P, T: TimePoint, R: Choice> Cfe<P, T, R> {
    /// The pending events, in the order in which they would leave. A calendar that is walked often gets
    /// a sorted rep, on which the iterator is lazy. On another, making it costs a sort.
    pub fn iter(&self) -> EventIter<'_, P, T> {
        EventIter { entries: self.entries.iter(), timers: self.timers.as_deref(), left: self.len() }
    }

    /// How many pending events pass `test`, which sees each once, in any order. O(n), with no sort.
    ///
    /// ```
    /// # use chainsim_adt::Cfe;
    /// let mut cfe = Cfe::new();
    /// for (time, node) in [(3.0, 'a'), (1.0, 'b'), (2.0, 'a')] {
    ///     cfe.insert(time, node)?;
    /// }
    /// assert_eq!(cfe.count_where(|event| event.time() < 2.5), 2);
    /// cfe.retain(|event| *event.payload() != 'b');
    /// let of_a = cfe.take_where(|event| *event.payload() == 'a');
    /// assert_eq!(Vec::from_iter(of_a.iter().map(|event| event.time())), [2.0, 3.0]);
    /// # Ok::<(), chainsim_adt::TimeError>(())
    /// ```
    pub fn count_where(&self, test: impl Fn(&Event<P, T>) -> bool) -> usize {
        let mut count = 0;
        self.entries.visit(|entry| count += usize::from(self.event_of(entry).is_some_and(&test)));
        count
    }

    /// Takes out the events that pass `test`, which sees each once, in any order. Gives them in order.
    /// The clock stays. If `test` panics, all events stay. O(n), and a sort of those that leave.
    pub fn take_where(&mut self, test: impl Fn(&Event<P, T>) -> bool) -> Vec<Event<P, T>> {
        self.entries.clear_lane();
        let timers = self.timers.as_deref();
        let taken =
            self.entries.chain.take_where(|entry| event_of(entry, timers).is_some_and(&test));
        let events = taken.into_iter().filter_map(|entry| self.release(entry)).collect();
        self.skip_voids();
        events
    }

    /// Drops the events that fail `keep`, in order. Otherwise as [`take_where`](Self::take_where).
    pub fn retain(&mut self, keep: impl Fn(&Event<P, T>) -> bool) {
        self.take_where(|event| !keep(event));
    }

    /// As [`take_where`](Self::take_where), but `test` sees the events in order, and so may have a
    /// state. Costs as [`iter`](Self::iter) more.
    pub fn remove_where(&mut self, mut test: impl FnMut(&Event<P, T>) -> bool) -> Vec<Event<P, T>> {
        let mut serials = Vec::from_iter(
            self.iter().filter(|event| test(event)).map(|event| event.turn.serial()),
        );
        if serials.is_empty() {
            return Vec::new();
        }
        serials.sort_unstable();
        self.take_where(|event| serials.binary_search(&event.turn.serial()).is_ok())
    }

    /// Takes out all events at once, and gives them in order. The clock stays. Costs a pop for each.
    pub fn drain(&mut self) -> IntoIter<Event<P, T>> {
        IntoIter::of(std::iter::from_fn(|| self.remove_first()).collect())
    }

    /// Drops all events, in order. The clock stays. O(n).
    pub fn clear(&mut self) {
        while self.remove_first().is_some() {}
    }

    /// Gives back spare memory now. A calendar does that by itself, some time after a burst. O(n).
    pub fn shrink_to_fit(&mut self) {
        self.drop_voids(None);
        self.entries.chain.shrink_to_fit();
        self.entries.shrink_lane();
    }

    /// Shows every pending event to `visit`, in an order that depends on the rep. O(n).
    #[doc(hidden)]
    pub fn visit<'a>(&'a self, visit: &mut dyn FnMut(&'a Event<P, T>)) {
        self.entries.visit(|entry| self.event_of(entry).into_iter().for_each(&mut *visit));
    }

    /// The pending events in order. It always costs a sort, and is much less code than [`iter`](Self::iter).
    #[doc(hidden)]
    pub fn sorted(&self) -> impl Iterator<Item = &Event<P, T>> {
        self.sorted_entries().into_iter().filter_map(|entry| self.event_of(entry))
    }

    #[inline(never)]
    fn sorted_entries(&self) -> Vec<&Entry<P, T>> {
        let mut entries = Vec::with_capacity(self.entries.length());
        self.entries.visit(|entry| entries.push(entry));
        chainsim_reps::arranged(entries, None)
    }

    /// Cancels the cancellable events that pass `test`, in order. It costs a sort, and is much less code than
    /// [`take_where`](Self::take_where).
    #[doc(hidden)]
    #[cold]
    pub fn cancel_where(&mut self, test: &dyn Fn(&Event<P, T>) -> bool) {
        let mut slots = Vec::new();
        for entry in self.sorted_entries() {
            if let Err(ticket) = entry.view()
                && self.event_of(entry).is_some_and(test)
            {
                slots.push(ticket.slot);
            }
        }
        for slot in slots {
            let _event = self.timers().slots.take(slot);
            self.voids += 1;
            self.skip_voids();
        }
    }

    /// Drops the plain events that pass `test`, which sees each once, in any order. O(n).
    #[doc(hidden)]
    pub fn sweep(&mut self, mut test: impl FnMut(&Event<P, T>) -> bool) {
        let before = self.len();
        self.drop_voids(Some(&mut test));
        self.timers().cancelled += (before - self.len()) as u64;
    }

    /// All callers share one copy of each rep's sweep.
    #[inline(never)]
    pub(super) fn drop_voids(&mut self, mut is_void: Option<Test<'_, P, T>>) {
        self.entries.sweep(|entry| match entry.view() {
            Ok(event) => !is_void.as_mut().is_some_and(|is_void| is_void(event)),
            Err(_) => event_of(entry, self.timers.as_deref()).is_some(),
        });
        self.voids = 0;
    }

    /// The plain events in order, each carrying a reference to its payload. Sorting copies of the keys
    /// is several times as fast as following references to them, and is no work for the selector.
    #[inline(never)]
    pub(super) fn plain_events(&self) -> Vec<Event<&P, T>> {
        let mut events = Vec::with_capacity(self.len());
        self.entries
            .visit(|entry| events.extend(entry.view().map(|event| event.carrying(&event.payload))));
        events.sort_unstable_by(
            |a, b| if a.precedes(b) { Ordering::Less } else { Ordering::Greater },
        );
        events
    }

    /// Fills a new calendar with plain `events`, and those in `slots`.
    #[inline(never)]
    pub(super) fn fill(
        &mut self,
        events: impl IntoIterator<Item = Event<P, T>>,
        slots: Option<Slots<Event<P, T>>>,
    ) {
        for event in events {
            self.entries.chain.insert_apart(Entry::plain(event));
        }
        if let Some(slots) = &slots {
            for (slot, event) in slots.values() {
                self.entries.chain.insert_apart(Entry::ticket(event.carrying(()), slot));
            }
        }
        self.timers = slots.map(super::Timers::new);
    }

    /// Serial numbers have 31 bits, so that a key fits two words. When they run out, the pending
    /// events are numbered again in their order.
    #[cold]
    #[inline(never)]
    pub(super) fn renumber(&mut self) {
        // A new serial number could make a void ticket valid.
        self.drop_voids(None);
        assert!(self.len() + 2 < LAST_SERIAL as usize, "a calendar holds fewer than 2^31 events");
        self.next_serial = 2;
        for entry in Vec::from_iter(std::iter::from_fn(|| self.entries.remove_first())) {
            let entry = self.with_next_serial(entry);
            self.entries.chain.put_apart(entry);
            self.next_serial += 1;
        }
    }

    /// `entry` as if it were being inserted now.
    pub(super) fn with_next_serial(&mut self, entry: Entry<P, T>) -> Entry<P, T> {
        let key = self.stamp(entry.time(), entry.priority());
        match entry.view().err() {
            Some(ticket) => self.give_key(ticket.slot, key),
            None => {
                Entry::plain(key.carrying(entry.into_event().expect("it is no ticket").payload))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Cfe;
    use chainsim_reps::RepId;

    #[test]
    fn the_small_walks_and_cancellation_agree_with_iter_on_every_rep() {
        for &rep in RepId::ALL {
            let mut cfe = Cfe::new();
            cfe.set_rep(Some(rep));
            for number in 0..600_u32 {
                let time = f64::from(number * 7 % 23);
                if number % 2 == 0 {
                    cfe.insert_cancellable(time, number).unwrap();
                } else {
                    cfe.insert_with_priority(time, (number % 5) as i32, number).unwrap();
                }
            }
            let mut expected = Vec::from_iter(cfe.iter().map(|event| *event.payload()));
            expected.retain(|number| number % 6 != 0);

            cfe.cancel_where(&|event| event.payload() % 3 == 0);
            assert_eq!(cfe.len(), expected.len());
            assert_eq!(cfe.first().map(|event| event.payload()), expected.first());
            assert!(cfe.sorted().map(|event| event.payload()).eq(&expected));

            let mut visited = Vec::new();
            cfe.visit(&mut |event| visited.push(*event.payload()));
            visited.sort_unstable();
            expected.sort_unstable();
            assert_eq!(visited, expected);
        }
    }
}
