//! The cancellable events of a calendar.
//!
//! An event lies in a slot, where its handle finds it, and the chain holds a ticket with its key.
//! Cancelling empties the slot and leaves the ticket void. Void tickets are skipped at the front,
//! and swept out once they outnumber the others.

use crate::event::Pending;
use crate::{Event, Time, stored};
use chainsim_reps::{Ranked, RepId, prefetch};
use chainsim_selector::{Choice, Label, Structure};
use serde::{Deserialize, Serialize};

pub(super) type SlotIndex = u32;

/// Names a cancellable event in the calendar that made it, and in clones and stored copies of that
/// calendar. Once the event has left, the handle names nothing, for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(into = "stored::Handle", from = "stored::Handle")]
pub struct Handle {
    slot: SlotIndex,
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
    pub(super) event: Option<Event<P, T>>,
}

type Ticket<T> = Pending<SlotIndex, T>;

pub(super) struct Timers<P, T: Time, R: Choice> {
    /// Its first ticket is never void.
    pub(super) chain: R::Ranked<Ticket<T>>,
    pub(super) slots: Vec<Slot<P, T>>,
    pub(super) free: Vec<SlotIndex>,
    /// The serial number of each slot's valid ticket, or 0. It stays in the cache where slots don't.
    serials: Vec<u32>,
    live: usize,
    void: usize,
}

const PART: &str = "cancellable";

/// A slot is asked for from memory this many tickets before its turn.
const FORESIGHT: usize = 8;

#[inline]
fn is_valid<T: Time>(serials: &[u32], ticket: &Ticket<T>) -> bool {
    serials[ticket.0.payload as usize] == ticket.0.turn.serial()
}

impl<P, T: Time, R: Choice> Timers<P, T, R> {
    #[cold]
    pub(super) fn new(owner: &Label, rep: Option<RepId>) -> Box<Self> {
        let mut timers = Self::restored(owner, Vec::new(), Vec::new());
        if rep.is_some() {
            timers.chain.set_rep(rep);
        }
        timers
    }

    pub(super) fn restored(
        owner: &Label,
        slots: Vec<Slot<P, T>>,
        free: Vec<SlotIndex>,
    ) -> Box<Self> {
        let chain = Structure::labelled(owner.part(PART));
        let serials = vec![0; slots.len()];
        let mut timers = Box::new(Self { chain, slots, free, serials, live: 0, void: 0 });
        timers.live = timers.events().count();
        (0..timers.slots.len()).for_each(|slot| timers.issue_ticket(slot as SlotIndex));
        timers
    }

    pub(super) fn relabel(&mut self, owner: &Label) {
        self.chain.label().withdraw();
        *self =
            *Self::restored(owner, std::mem::take(&mut self.slots), std::mem::take(&mut self.free));
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.live
    }

    pub(super) fn events(&self) -> impl Iterator<Item = &Event<P, T>> {
        self.slots.iter().filter_map(|slot| slot.event.as_ref())
    }

    /// Whether a timer comes before `plain`, the first of the other events.
    #[inline]
    pub(super) fn leads(&self, plain: Option<&Event<P, T>>) -> bool {
        self.chain
            .first()
            .is_some_and(|ticket| plain.is_none_or(|plain| ticket.0.key() < plain.key()))
    }

    #[inline]
    pub(super) fn first(&self) -> Option<&Event<P, T>> {
        self.slots[self.chain.first()?.0.payload as usize].event.as_ref()
    }

    #[inline]
    pub(super) fn get(&self, handle: Handle) -> Option<&Event<P, T>> {
        let slot = self.slots.get(handle.slot as usize)?;
        slot.event.as_ref().filter(|_| slot.generation == handle.generation)
    }

    #[inline]
    pub(super) fn insert(&mut self, event: Event<P, T>) -> Handle {
        let index = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Slot { generation: 0, event: None });
            self.serials.push(0);
            SlotIndex::try_from(self.slots.len() - 1)
                .expect("a calendar holds fewer than 2^32 events")
        });
        let (ticket, slot) = (Pending(event.carrying(index)), &mut self.slots[index as usize]);
        slot.event = Some(event);
        let handle = Handle { slot: index, generation: slot.generation };
        self.live += 1;
        self.file(ticket);
        handle
    }

    #[inline(never)]
    fn file(&mut self, ticket: Ticket<T>) {
        self.serials[ticket.0.payload as usize] = ticket.0.turn.serial();
        self.chain.insert(ticket);
    }

    pub(super) fn issue_ticket(&mut self, slot: SlotIndex) {
        if let Some(event) = &self.slots[slot as usize].event {
            self.file(Pending(event.carrying(slot)));
        }
    }

    #[inline]
    pub(super) fn cancel(&mut self, handle: Handle) -> Option<Event<P, T>> {
        self.get(handle)?;
        let event = self.vacate(handle.slot);
        self.voided(handle.slot);
        event
    }

    /// Gives the pending event of `handle` the key of `key`.
    pub(super) fn reschedule(&mut self, handle: Handle, key: Event<(), T>) {
        if let Some(event) = &mut self.slots[handle.slot as usize].event {
            (event.time, event.turn) = (key.time, key.turn);
            self.serials[handle.slot as usize] = 0;
            self.voided(handle.slot);
            self.issue_ticket(handle.slot);
        }
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<Event<P, T>> {
        let slot = self.take_ticket()?;
        self.vacate(slot)
    }

    /// Passes the first event through `change`. If it comes back, gives its slot, for which the
    /// caller issues a new ticket once all old ones are gone.
    pub(super) fn change_first(
        &mut self,
        change: impl FnOnce(Event<P, T>) -> Option<Event<P, T>>,
    ) -> Option<SlotIndex> {
        let index = self.take_ticket()?;
        // An old ticket for this slot would have been made void by its turn, and may not be now.
        if self.void > 0 {
            self.sweep();
        }
        let slot = &mut self.slots[index as usize];
        slot.event = slot.event.take().and_then(change);
        if slot.event.is_none() {
            self.vacate(index);
            return None;
        }
        Some(index)
    }

    /// Takes the first ticket and the void ones behind it.
    #[inline(never)]
    fn take_ticket(&mut self) -> Option<SlotIndex> {
        let slot = self.chain.pop()?.0.payload;
        while self.void > 0 && self.chain.first().is_some_and(|next| !is_valid(&self.serials, next))
        {
            self.chain.pop();
            self.void -= 1;
        }
        if let Some(Pending(coming)) = self.chain.foresee(FORESIGHT) {
            prefetch(&self.slots[coming.payload as usize]);
            prefetch(&self.serials[coming.payload as usize]);
        }
        Some(slot)
    }

    #[inline]
    fn vacate(&mut self, index: SlotIndex) -> Option<Event<P, T>> {
        let slot = &mut self.slots[index as usize];
        slot.generation += 1;
        // A slot whose generations have run out is retired, so that no handle is ever repeated.
        if slot.generation < u32::MAX {
            self.free.push(index);
        }
        (self.live, self.serials[index as usize]) = (self.live - 1, 0);
        slot.event.take()
    }

    /// The ticket for `slot` has become void.
    #[inline]
    fn voided(&mut self, slot: SlotIndex) {
        if self.chain.first().is_some_and(|first| first.0.payload == slot) {
            self.take_ticket();
        } else {
            self.void += 1;
            if self.void > self.live + 64 {
                self.sweep();
            }
        }
    }

    #[cold]
    fn sweep(&mut self) {
        self.chain.retain(|ticket| is_valid(&self.serials, ticket));
        self.void = 0;
    }
}
