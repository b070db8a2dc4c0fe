//! What lies in the chain of a calendar: an event, or the ticket of a cancellable one.
//!
//! One bit of the turn tells the two apart. An `enum` would add a word to every event, or move the
//! key from one variant to the other; and a second chain for tickets made their events half as fast.
//!
//! # Safety argument
//! `body` holds a slot if the turn is marked and a payload otherwise. Both are private, and never
//! change. `Entry` and `Event` are `repr(C)` with the same first two fields, and an `Event`'s payload
//! is aligned for a slot too. So the payload has one offset in both, and a plain entry is an event.
#![allow(unsafe_code)]

use crate::event::Turn;
use crate::place::{Arithmetic, Place, Word};
use crate::slots::SlotIndex;
use crate::{Event, Priority, TimePoint};
use chainsim_reps::{Keyed, Origin};
use std::mem::{ManuallyDrop, offset_of};

#[repr(C)]
pub(super) struct Entry<P, T: TimePoint> {
    turn: Turn,
    time: T,
    body: Body<P, T>,
}

#[repr(C)]
union Body<P, T: TimePoint> {
    payload: ManuallyDrop<P>,
    /// As wide as most times, so that it does not split a payload of one word in two.
    slot: <<T as Place>::Number as Arithmetic>::Word,
}

/// Stands in the chain for the event in `slot`, as long as that has the same serial number.
#[derive(Clone, Copy)]
pub(super) struct Ticket {
    pub(super) slot: SlotIndex,
    pub(super) serial: u32,
}

impl<P, T: TimePoint> Entry<P, T> {
    #[inline(always)]
    pub(super) fn plain(Event { turn, time, payload, .. }: Event<P, T>) -> Self {
        // A small payload is stored as a whole word, since that is how it will be loaded.
        let mut body = Body { slot: Word::of(0) };
        body.payload = ManuallyDrop::new(payload);
        Self { turn: turn.marked(false), time, body }
    }

    #[inline(always)]
    pub(super) fn ticket(key: Event<(), T>, slot: SlotIndex) -> Self {
        Self { turn: key.turn.marked(true), time: key.time, body: Body { slot: Word::of(slot) } }
    }

    #[inline(always)]
    pub(super) fn time(&self) -> T {
        self.time
    }

    #[inline(always)]
    pub(super) fn key(&self) -> Event<(), T> {
        Event::from_parts(self.time, self.turn.marked(false), ())
    }

    #[inline(always)]
    pub(super) fn priority(&self) -> Priority {
        self.turn.priority()
    }

    #[inline(always)]
    pub(super) fn serial(&self) -> u32 {
        self.turn.serial()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn view(&self) -> Result<&Event<P, T>, Ticket> {
        const {
            assert!(offset_of!(Self, time) == offset_of!(Event<P, T>, time));
            assert!(offset_of!(Self, body) == offset_of!(Event<P, T>, payload));
            assert!(size_of::<Self>() >= size_of::<Event<P, T>>());
        }
        // SAFETY: the mark tells which field there is.
        unsafe {
            if self.turn.is_marked() {
                std::hint::cold_path();
                Err(Ticket { slot: self.body.slot.slot(), serial: self.turn.serial() })
            } else {
                Ok(&*std::ptr::from_ref(self).cast())
            }
        }
    }

    /// `None` for a ticket.
    #[inline(always)]
    pub(super) fn into_event(self) -> Option<Event<P, T>> {
        let mut entry = ManuallyDrop::new(self);
        (!entry.turn.is_marked()).then(|| {
            // SAFETY: it holds a payload, and is not used again.
            let payload = unsafe { ManuallyDrop::take(&mut entry.body.payload) };
            Event::from_parts(entry.time, entry.turn, payload)
        })
    }
}

impl<P, T: TimePoint> Drop for Entry<P, T> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.turn.is_marked() {
            // SAFETY: it holds a payload, which is not used again.
            unsafe { ManuallyDrop::drop(&mut self.body.payload) }
        }
    }
}

impl<P, T: TimePoint> Keyed for Entry<P, T> {
    const HAS_DESTRUCTOR: bool = std::mem::needs_drop::<P>();
    const IS_EVENT: bool = true;

    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        self.time.sorts_before(self.turn.get(), other.time, other.turn.get())
    }

    #[inline(always)]
    fn place(&self) -> f64 {
        self.place_from(Origin::default())
    }

    #[inline(always)]
    fn origin(&self) -> Origin {
        self.time.place().origin()
    }

    #[inline(always)]
    fn place_from(&self, origin: Origin) -> f64 {
        self.time.place().distance_from(origin)
    }

    fn has_key_of(&self, other: &Self) -> Option<bool> {
        Some(self.time == other.time)
    }

    fn sketch(&self) -> u64 {
        self.turn.get()
    }

    #[inline(always)]
    fn sort_bits(&self) -> u128 {
        self.time.sort_bits(self.turn.get())
    }
}
