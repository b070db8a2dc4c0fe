//! The offers at an unbuffered store, without their items.
//!
//! The store's pool only counts, so it says how many offers are reserved. This says which.

use crate::parts::lookups::count_lookup;
use crate::parts::slab::{Key, Slab, Slot};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum State {
    Open,
    /// A taker has been granted, and has yet to run.
    Reserved,
    /// A wait has picked its item, and may yet put that back.
    Aside,
    /// The item is out of the store, while a rival offer of its giver is being taken.
    Paused,
}

/// Orders the offers. The second number lets one go right ahead of another.
type Position = (i64, i64);

struct Offer {
    /// The claim of its giver. None for an offer whose giver has gone on.
    giver: Key,
    position: Position,
    state: State,
    is_racing: bool,
    /// The giver has been told that the item is taken.
    is_accepted: bool,
}

#[derive(Default)]
pub(crate) struct Offers {
    all: Slab<Offer>,
    /// The slots of the reserved offers, by position; likewise in the next field. The reserved offers leave
    /// first.
    reserved: BTreeMap<Position, Slot>,
    open: BTreeMap<Position, Slot>,
    /// The least and the greatest position so far.
    first: i64,
    last: i64,
    /// An offer may stand ahead of an older one.
    is_shuffled: bool,
    /// The givers of the racing offers whose state has changed.
    pub(super) changed: Vec<Key>,
}

impl Offers {
    /// Adds an offer that is paused, behind all others.
    pub(crate) fn add(&mut self, giver: Key) -> Key {
        self.last += 1;

        self.all.insert(Offer {
            giver,
            position: (self.last, i64::MAX),
            state: State::Paused,
            is_racing: false,
            is_accepted: false,
        })
    }

    pub(crate) fn state(&self, offer: Key) -> Option<State> {
        self.all.get(offer).map(|offer| offer.state)
    }

    pub(crate) fn giver(&self, slot: Slot) -> Key {
        self.all[slot].giver
    }

    pub(super) fn note_racing(&mut self, offer: Key) {
        if let Some(offer) = self.all.get_mut(offer) {
            offer.is_racing = true;
        }
    }

    pub(crate) fn note_accepted(&mut self, offer: Key) {
        if let Some(offer) = self.all.get_mut(offer) {
            offer.is_accepted = true;
        }
    }

    pub(crate) fn set_state(&mut self, slot: Slot, state: State) {
        let offer = &mut self.all[slot];
        match std::mem::replace(&mut offer.state, state) {
            State::Open => _ = self.open.remove(&offer.position),
            State::Reserved => _ = self.reserved.remove(&offer.position),
            State::Aside | State::Paused => {}
        }
        match state {
            State::Open => {
                let last_reserved = self.reserved.keys().next_back();
                self.is_shuffled |= last_reserved.is_some_and(|&last| offer.position < last);
                self.open.insert(offer.position, slot);
            }
            State::Reserved => _ = self.reserved.insert(offer.position, slot),
            State::Aside | State::Paused => {}
        }
        if offer.is_racing {
            self.changed.push(offer.giver);
        }
    }

    /// Makes an offer that is aside or paused the next to leave.
    pub(crate) fn put_first(&mut self, slot: Slot) {
        self.first -= 1;
        self.is_shuffled = true;
        self.all[slot].position = (self.first, i64::MAX);
        self.set_state(slot, State::Reserved);
    }

    /// Opens the latest offer, which is paused, ahead of the last `count` open ones.
    pub(crate) fn open_ahead_of(&mut self, slot: Slot, count: usize) {
        let ahead = self.open.len().saturating_sub(count);
        let passed = if count > 0 { self.open.keys().nth(ahead) } else { None };
        if let Some(&(position, _)) = passed {
            self.all[slot].position = (position, self.last);
            self.is_shuffled = true;
        }
        self.set_state(slot, State::Open);
    }

    /// Gives the claim of its giver.
    pub(crate) fn remove(&mut self, slot: Slot) -> Key {
        self.set_state(slot, State::Aside);
        let giver = self.giver(slot);
        self.all.remove(slot);
        self.is_shuffled &= self.len() > 1;

        giver
    }

    /// The offers that are in the store, in their order of leaving.
    pub(crate) fn in_order(&self) -> impl Iterator<Item = Slot> {
        self.reserved.values().chain(self.open.values()).copied().inspect(|_| count_lookup())
    }

    pub(crate) fn len(&self) -> usize {
        self.reserved.len() + self.open.len()
    }

    /// Whether the offers surely leave in their order of arrival.
    pub(crate) fn is_by_age(&self) -> bool {
        !self.is_shuffled
    }

    pub(crate) fn set_by_age(&mut self, is_by_age: bool) {
        self.is_shuffled = !is_by_age;
    }

    /// Reserves the first offers, so that `free` of them stay open.
    pub(super) fn balance(&mut self, free: usize) {
        while self.open.len() > free
            && let Some((_, &slot)) = self.open.first_key_value()
        {
            self.set_state(slot, State::Reserved);
        }
        while self.open.len() < free
            && let Some((_, &slot)) = self.reserved.last_key_value()
        {
            self.set_state(slot, State::Open);
        }
    }

    /// Whether the next taker would get an item whose giver has gone on.
    pub(super) fn is_stranded(&self) -> bool {
        self.open.values().next().is_some_and(|&slot| self.all[slot].is_accepted)
    }
}
