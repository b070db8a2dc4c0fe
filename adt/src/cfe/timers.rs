//! The cancellable events of a calendar.
//!
//! An event lies in a slot, where its handle finds it, and the chain holds a ticket with its key.
//! Cancelling empties the slot and leaves the ticket void.

use super::entry::Ticket;
use crate::{Event, Time, stored};
use chainsim_reps::prefetch;
use serde::{Deserialize, Serialize};

pub(super) type SlotIndex = u32;

const NO_SLOT: SlotIndex = SlotIndex::MAX;

/// Names a cancellable event in the calendar that made it, and in clones and stored copies of that
/// calendar. Once the event has left, the handle names nothing, for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "stored::Handle", from = "stored::Handle")]
pub struct Handle {
    pub(super) slot: SlotIndex,
    generation: u32,
}

impl From<Handle> for stored::Handle {
    fn from(Handle { slot, generation }: Handle) -> Self {
        Self { slot, generation }
    }
}

impl From<stored::Handle> for Handle {
    fn from(stored::Handle { slot, generation }: stored::Handle) -> Self {
        Self { slot, generation }
    }
}

#[derive(Clone)]
pub(super) struct Slot<P, T> {
    /// How often the slot has been emptied.
    pub(super) generation: u32,
    next_free: SlotIndex,
    pub(super) event: Option<Event<P, T>>,
}

#[derive(Clone)]
pub(super) struct Timers<P, T> {
    pub(super) slots: Vec<Slot<P, T>>,
    first_free: SlotIndex,
}

impl<P, T: Time> Timers<P, T> {
    pub(super) fn new() -> Self {
        Self { slots: Vec::new(), first_free: NO_SLOT }
    }

    /// From each slot's generation and event, and what [`free`](Self::free) gave.
    pub(super) fn restored(slots: Vec<(u32, Option<Event<P, T>>)>, free: &[SlotIndex]) -> Self {
        let slot = |(generation, event)| Slot { generation, next_free: NO_SLOT, event };
        let mut timers = Self { slots: slots.into_iter().map(slot).collect(), first_free: NO_SLOT };
        for &index in free {
            timers.slots[index as usize].next_free = timers.first_free;
            timers.first_free = index;
        }
        timers
    }

    /// The free slots. The last is the next to be used.
    pub(super) fn free(&self) -> Vec<SlotIndex> {
        let (mut free, mut index) = (Vec::new(), self.first_free);
        while let Some(slot) = self.slots.get(index as usize) {
            free.push(std::mem::replace(&mut index, slot.next_free));
        }
        free.reverse();
        free
    }

    pub(super) fn events(&self) -> impl Iterator<Item = (SlotIndex, &Event<P, T>)> {
        (0..).zip(&self.slots).filter_map(|(index, slot)| Some((index, slot.event.as_ref()?)))
    }

    #[inline]
    pub(super) fn get(&self, handle: Handle) -> Option<&Event<P, T>> {
        let slot = self.slots.get(handle.slot as usize)?;
        slot.event.as_ref().filter(|_| slot.generation == handle.generation)
    }

    /// The event of `ticket`, unless that is void.
    #[inline(always)]
    pub(super) fn honour(&self, ticket: Ticket) -> Option<&Event<P, T>> {
        let event = self.slots[ticket.slot as usize].event.as_ref();
        event.filter(|event| event.turn.serial() == ticket.serial)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, ticket: Ticket) {
        prefetch(&self.slots[ticket.slot as usize]);
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, event: Event<P, T>) -> Handle {
        if self.first_free == NO_SLOT {
            self.add_slot();
        }
        let index = self.first_free;
        let slot = &mut self.slots[index as usize];
        (self.first_free, slot.event) = (slot.next_free, Some(event));
        Handle { slot: index, generation: slot.generation }
    }

    #[cold]
    fn add_slot(&mut self) {
        assert!(self.slots.len() < NO_SLOT as usize, "a calendar has run out of handles");
        self.first_free = self.slots.len() as SlotIndex;
        self.slots.push(Slot { generation: 0, next_free: NO_SLOT, event: None });
    }

    #[inline(always)]
    pub(super) fn vacate(&mut self, index: SlotIndex) -> Option<Event<P, T>> {
        let slot = &mut self.slots[index as usize];
        slot.generation += 1;
        // A slot whose generations have run out is retired, so that no handle is ever repeated.
        if slot.generation < u32::MAX {
            slot.next_free = std::mem::replace(&mut self.first_free, index);
        }
        slot.event.take()
    }
}
