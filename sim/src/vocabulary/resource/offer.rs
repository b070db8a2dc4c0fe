//! A put into an unbuffered store.
//!
//! The item is on offer in the store, so that every kind of request can get it. Its giver waits at a
//! gate, and is let through when the item is taken.

use super::gate::Pass;
use super::items::Offered;
use super::items_handle::ItemsHandle;
use super::oversized::Size;
use super::waiting::Waiting;
use crate::grants::filters;
use crate::grants::offers::State;
use crate::grants::resources::{operate, pool, room_of};
use crate::grants::taps::{handovers, vacancies};
use crate::kernel::attention::{Site, is_closing, warn};
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::pools::claim::Terms;
use crate::vocabulary::process::taken;
use std::pin::Pin;
use std::task::{Context, Poll};

pub(super) const NO_KEYS: &str = "the items of an unbuffered store have no keys";

/// An unbuffered store of the current simulation.
pub(super) struct Unbuffered<T> {
    pub(super) contents: Id,
    pub(super) items: ItemsHandle<T>,
}

impl<T: 'static> Unbuffered<T> {
    fn offered<V>(&self, work: impl FnOnce(&mut Offered<T>) -> V) -> V {
        self.items.within(|items| work(items.offered().expect("the store is unbuffered")))
    }

    /// Puts `item` on offer, for the claim `giver`.
    pub(super) fn offer(&self, giver: Key, item: T) -> Key {
        let offer = self.offered(|offered| offered.add(giver, item));
        taken::note_put(self.contents);
        if taken::is_in_combinator() {
            handovers::note_wait(giver, Some(offer));
        }
        handovers::open(self.contents.key, giver, offer);
        offer
    }

    /// Takes an offer back, unless it is spoken for.
    fn retract(&self, offer: Key) -> Option<T> {
        let store = self.contents.key;
        let state = self.offered(|offered| offered.offers.state(offer))?;
        let is_in_store = state != State::Paused;
        if state == State::Aside || (is_in_store && vacancies::unreserved(store) < 1.0) {
            return None;
        }
        let (item, _) = self.offered(|offered| offered.remove(offer.slot));
        if is_in_store {
            operate(|machine, now, effects| machine.consume(store, 1.0, now, effects));
        }
        Some(item)
    }

    /// Hands `item` to a taker who waits, or gives it back.
    pub(super) fn try_put(&self, item: T) -> Result<(), T> {
        let store = self.contents.key;
        handovers::follow(store);
        filters::resolve_for(store);
        handovers::pause_beaten_takers();
        let offer = self.offer(Key::NONE, item);
        // A taker with a filter has to be asked now.
        filters::resolve();
        if let Some(item) = self.retract(offer) {
            return Err(item);
        }
        self.offered(|offered| offered.offers.note_accepted(offer));
        handovers::pause_beaten_takers();
        Ok(())
    }

    /// Hands `item` to the taker that some room has stood for. The claim of that room has ended.
    pub(super) fn fill_room(&self, item: T) {
        let withheld = vacancies::withheld(self.contents.key) as usize;
        self.offered(|offered| {
            let offer = offered.add(Key::NONE, item);
            offered.offers.open_ahead_of(offer.slot, withheld);
            offered.offers.note_accepted(offer);
        });
        operate(|machine, now, effects| machine.credit(self.contents.key, 1.0, now, effects));
        handovers::catch_up();
        handovers::pause_beaten_takers();
    }
}

/// The wait of a giver.
pub(super) struct Offering<T: 'static> {
    store: Unbuffered<T>,
    site: Site,
    gate: Waiting<Pass>,
    offer: Key,
}

impl<T> Offering<T> {
    pub(super) fn new(store: Unbuffered<T>, site: Site) -> Self {
        let Id { sim, key } = store.contents;
        let gate = Waiting::new(sim, Terms::new(room_of(key)), Size::Possible, Pass, site);
        Self { store, site, gate, offer: Key::NONE }
    }

    /// The first poll takes the `item`.
    pub(super) fn poll(&mut self, item: &mut Option<T>, task: &mut Context<'_>) -> Poll<()> {
        let poll = Pin::new(&mut self.gate).poll(task);
        match (self.gate.claim(), item.take()) {
            (Some(giver), Some(item)) => self.offer = self.store.offer(giver, item),
            // The model may have kept the wait, and put it in a race only now.
            (Some(giver), None) if taken::is_in_combinator() => {
                handovers::note_wait(giver, Some(self.offer))
            }
            _ => {}
        }
        poll
    }
}

impl<T> Drop for Offering<T> {
    fn drop(&mut self) {
        let contents = self.store.contents;
        if self.gate.claim().is_some()
            && let Some(_visit) = contents.sim.visit().filter(|_| !is_closing())
            && self.store.retract(self.offer).is_none()
        {
            let name = pool(contents.key, |pool| pool.name.clone());
            warn(format!(
                "the put at {} was given up just as {name:?} handed its item over; the item has been passed on",
                self.site
            ));
        }
    }
}
