//! The cancellable events of a calendar.
//!
//! An event lies in a slot, where its handle finds it, and the chain holds a ticket with its key.
//! Cancelling empties the slot and leaves the ticket void.

use super::Cfe;
use super::entry::{Entry, Ticket};
use super::timer_table::Timers;
use crate::slots::{Handle, SlotIndex, Slots};
use crate::{Event, Priority, TimeError, TimePoint};
use chainsim_reps::prefetch;
use chainsim_selector::Choice;

/// From this many slots on, each is asked for from memory `FORESIGHT` events before its turn.
const MANY_SLOTS: usize = 4096;
const FORESIGHT: usize = 8;

/// So many void tickets are not worth a sweep.
const FEW_VOIDS: usize = 64;

/// The event of `entry`; `None` for a void ticket.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn event_of<'a, P, T: TimePoint>(
    entry: &'a Entry<P, T>,
    timers: Option<&'a Timers<P, T>>,
) -> Option<&'a Event<P, T>> {
    match entry.view() {
        Ok(event) => Some(event),
        Err(Ticket { slot, serial }) => {
            timers?.slots.at(slot).filter(|event| event.turn.serial() == serial)
        }
    }
}

impl<P, T: TimePoint, R: Choice> Cfe<P, T, R> {
    /// As [`insert`](Self::insert), and gives a handle to cancel, read or change the event.
    ///
    /// ```
    /// # use chainsim_adt::Cfe;
    /// let mut cfe = Cfe::new();
    /// cfe.insert(5.0, 0)?;
    /// let retry = cfe.insert_cancellable(2.0, 1)?;
    /// assert!(cfe.reschedule(retry, 5.0)? && cfe.set_priority(retry, 1));
    /// if let Some(attempts) = cfe.payload_mut(retry) {
    ///     *attempts += 1;
    /// }
    /// assert_eq!(cfe.pop().map(|event| event.into_payload()), Some(2));
    /// assert!(cfe.get(retry).is_none());
    /// # Ok::<(), chainsim_adt::TimeError>(())
    /// ```
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time).
    #[inline]
    pub fn insert_cancellable(&mut self, time: T, payload: P) -> Result<Handle, TimeError<T>> {
        self.insert_cancellable_with_priority(time, 0, payload)
    }

    /// As [`insert_cancellable`](Self::insert_cancellable), with a priority.
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time).
    #[inline]
    pub fn insert_cancellable_with_priority(
        &mut self,
        time: T,
        priority: Priority,
        payload: P,
    ) -> Result<Handle, TimeError<T>> {
        self.insert_cancellable_in_place(time, priority, payload)
    }

    /// As [`insert_cancellable_with_priority`](Self::insert_cancellable_with_priority), which the compiler
    /// inlines only where it has a single caller. A library calls this, and leaves that place to the model.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn insert_cancellable_in_place(
        &mut self,
        time: T,
        priority: Priority,
        payload: P,
    ) -> Result<Handle, TimeError<T>> {
        let key = self.admit(time, priority)?;
        let handle = self.timers().slots.insert(key.carrying(payload));
        self.file(Entry::ticket(key, handle.slot));
        Ok(handle)
    }

    /// Takes an event out, and gives its payload; `None` once it has run or been cancelled. O(1).
    #[inline]
    pub fn cancel(&mut self, handle: Handle) -> Option<P> {
        let event = self.timers.as_mut()?.slots.remove(handle)?;
        self.note_void();
        Some(event.into_payload())
    }

    /// Moves an event to `time`, as a new insertion with the same priority and the same handle.
    /// Gives `false` if it has run or been cancelled. O(1).
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time). The event then stays where it was.
    pub fn reschedule(&mut self, handle: Handle, time: T) -> Result<bool, TimeError<T>> {
        let time = self.check_time(time)?;
        let Some(priority) = self.get(handle).map(Event::priority) else { return Ok(false) };
        self.insert_anew(handle.slot, self.stamp(time, priority));
        Ok(true)
    }

    /// Gives a pending event another priority. The event keeps its time and its handle, and counts as
    /// inserted now. Gives `false` if the event has run or been cancelled. O(1).
    pub fn set_priority(&mut self, handle: Handle, priority: Priority) -> bool {
        let Some(time) = self.get(handle).map(Event::time) else { return false };
        self.insert_anew(handle.slot, self.stamp(time, priority));
        true
    }

    /// The event of `handle`, while it is pending. O(1).
    #[inline]
    pub fn get(&self, handle: Handle) -> Option<&Event<P, T>> {
        self.timers.as_ref()?.slots.get(handle)
    }

    /// A mutable reference to the payload of a pending event, or `None` if the event has run or been
    /// cancelled. The event keeps its place in the order. O(1).
    pub fn payload_mut(&mut self, handle: Handle) -> Option<&mut P> {
        Some(self.timers.as_mut()?.slots.get_mut(handle)?.payload_mut())
    }

    #[inline(always)]
    fn insert_anew(&mut self, slot: SlotIndex, key: Event<(), T>) {
        let ticket = self.give_key(slot, key);
        self.note_void();
        self.file(ticket);
    }

    /// Gives the event in `slot` another time and turn, and makes its new ticket.
    #[inline(always)]
    pub(super) fn give_key(&mut self, slot: SlotIndex, key: Event<(), T>) -> Entry<P, T> {
        let event = self.timers().slots.at_mut(slot).expect("the event is pending");
        event.time = key.time;
        event.turn = key.turn;
        Entry::ticket(key, slot)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn timers(&mut self) -> &mut Timers<P, T> {
        #[cold]
        #[inline(never)]
        fn none_yet<P, T>() -> Box<Timers<P, T>> {
            Timers::new(Slots::default())
        }
        self.timers.get_or_insert_with(none_yet)
    }

    #[inline(always)]
    pub(super) fn event_of<'a>(&'a self, entry: &'a Entry<P, T>) -> Option<&'a Event<P, T>> {
        event_of(entry, self.timers.as_deref())
    }

    /// The event of an entry that has left the chain, and is not void.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn release(&mut self, entry: Entry<P, T>) -> Option<Event<P, T>> {
        let Err(ticket) = entry.view() else { return entry.into_event() };
        if self.timers.as_ref()?.slots.dense.len() > MANY_SLOTS {
            self.fetch_ahead();
        }
        // The clock need not wait for the slot, as the ticket has the time too.
        let event = self.timers.as_mut()?.slots.take(ticket.slot)?;
        Some(entry.key().carrying(event.payload))
    }

    /// As [`release`](Self::release), for the entry that was first.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn redeem(&mut self, first: Entry<P, T>) -> Option<Event<P, T>> {
        let event = self.release(first)?;
        if self.voids > 0 {
            std::hint::cold_path();
            if self.is_void_first() {
                self.skip_voids();
            }
        }
        Some(event)
    }

    #[inline(never)]
    fn fetch_ahead(&self) {
        let Some(timers) = &self.timers else { return };
        let slots = &timers.slots.dense;
        // Only tickets come here, so each covers a stretch, unless nearly all entries are tickets.
        for position in FORESIGHT..2 * FORESIGHT {
            match self.entries.foresee(position).map(Entry::view) {
                Some(Ok(_)) => continue,
                Some(Err(ticket)) => slots.get(ticket.slot as usize).into_iter().for_each(prefetch),
                None => return,
            }
            if position == FORESIGHT && slots.len() >= self.entries.length() {
                return;
            }
        }
    }

    #[inline(always)]
    fn is_void_first(&self) -> bool {
        let Some(first) = self.entries.first() else { return false };
        self.event_of(first).is_none()
    }

    #[inline(never)]
    pub(super) fn skip_voids(&mut self) {
        while self.is_void_first() {
            self.entries.remove_first();
            self.voids -= 1;
        }
    }

    /// A ticket has become void.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn note_void(&mut self) {
        self.voids += 1;
        let timers = self.timers();
        timers.cancelled += 1;
        let limit = timers.void_limit;
        if self.is_void_first() {
            self.skip_voids();
        } else if self.voids as usize > limit {
            self.review_voids();
        }
    }

    /// Sweeps if the void tickets outnumber the events. A cancellation cannot afford to count those,
    /// so it goes by the limit that this sets.
    #[cold]
    #[inline(never)]
    pub(super) fn review_voids(&mut self) {
        if self.voids as usize > self.len() + FEW_VOIDS {
            self.drop_voids(None);
        }
        // That many it takes, if no event comes or goes but by cancellation.
        self.timers().void_limit = (self.entries.length() + FEW_VOIDS) / 2;
    }
}
