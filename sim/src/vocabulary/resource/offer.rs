//! A put into a store that has no place.
//!
//! The item is on offer in the store, so that every kind of request can get it. Its giver waits at a
//! gate, and is let through when it is taken.

use super::gate::Pass;
use super::items::Items;
use super::waiting::Waiting;
use crate::grants::batches;
use crate::grants::courier::{machine, operate, pool};
use crate::kernel::attention::{Site, is_closing, warn};
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::pools::claim::Terms;
use crate::vocabulary::process::haul;
use crate::vocabulary::var::Var;
use std::pin::Pin;
use std::task::{Context, Poll};

/// Puts `item` on offer, for the claim `giver`.
pub(super) fn offer<T: 'static>(contents: Id, items: Var<Items<T>>, giver: Key, item: T) {
    items.within(|items| items.offer(giver, item));
    haul::note_put(contents);
    operate(|machine, now, courier| machine.credit(contents.key, 1.0, now, courier));
}

/// Takes an offer back, unless it is spoken for.
pub(super) fn retract<T: 'static>(contents: Id, items: Var<Items<T>>, giver: Key) -> Option<T> {
    pool(contents.key, |pool| pool.fits(1.0)).then_some(())?;
    let (position, item) = items.within(|items| items.retract(giver))?;
    batches::forget_item(contents.key, position);
    operate(|machine, now, courier| machine.consume(contents.key, 1.0, now, courier));
    Some(item)
}

pub(super) struct Offering<T: 'static> {
    contents: Id,
    items: Var<Items<T>>,
    site: Site,
    gate: Waiting<Pass>,
}

impl<T> Offering<T> {
    pub(super) fn new(contents: Id, items: Var<Items<T>>, site: Site) -> Self {
        Self {
            contents,
            items,
            site,
            gate: Waiting::new(contents.sim, Terms::new(contents.key + 1), Pass, site),
        }
    }

    /// The first poll takes the `item`.
    pub(super) fn poll(&mut self, item: &mut Option<T>, task: &mut Context<'_>) -> Poll<()> {
        let poll = Pin::new(&mut self.gate).poll(task);
        if let Some((giver, item)) = self.gate.claim().zip(item.take()) {
            offer(self.contents, self.items, giver, item);
        }
        poll
    }
}

impl<T> Drop for Offering<T> {
    fn drop(&mut self) {
        if let Some(giver) = self.gate.claim()
            && let Some(_visit) = self.contents.sim.visit().filter(|_| !is_closing())
            && retract(self.contents, self.items, giver).is_none()
        {
            let name = machine(|machine| machine.pool(self.contents.key).name.clone());
            warn(format!(
                "the put at {} was given up just as {name:?} handed its item over; the item has been passed on",
                self.site
            ));
        }
    }
}
