//! Requests that stand in several lines, and are served in one.
//!
//! Their parts form a circle, as those of a joint request do, but each waits as a single claim. The
//! *head* is the part that its owner knows. It takes over the terms of the part that is served, and
//! is an ordinary claim from then on.

use super::claim::{Owner, Stage};
use super::deed::Deed;
use super::state::{Effects, Machine};
use crate::parts::slab::{NONE, Slot};

impl<O: Owner> Machine<O> {
    /// Makes one request of claims on different pools that have just been recorded, with their count
    /// in their terms. The first is the head.
    pub(crate) fn submit_alternatives(
        &mut self,
        parts: &[Slot],
        now: f64,
        effects: &mut impl Effects<O>,
    ) {
        self.catch_up(now, effects);
        for (position, &part) in parts.iter().enumerate() {
            self.orient(part);
            let claim = &mut self.claims[part];
            claim.sibling = parts[(position + 1) % parts.len()];
            // Giving up is one renege, that of the head.
            claim.history.is_counted = position > 0;
            self.enqueue_alternative(part);
            self.touch(self.claims[part].terms.pool);
        }
        self.settle(now, effects);
    }

    pub(crate) fn enqueue_alternative(&mut self, part: Slot) {
        self.chooser = Some(Self::choose);
        self.link(self.claims[part].terms.pool);
        self.enqueue(part);
    }

    /// `winner` has left its line to be served. Ends the other parts, and gives the head.
    fn choose(&mut self, winner: Slot) -> Slot {
        let parts = Vec::from_iter(self.claims.parts(winner));
        let head =
            *parts.iter().find(|&&it| !self.claims[it].history.is_counted).expect("it has a head");
        for &part in &parts[1..] {
            self.dequeue(part);
            self.touch(self.claims[part].terms.pool);
        }
        let [won, lost] = [winner, head].map(|it| (self.claims[it].terms, self.claims[it].order));
        (self.claims[winner].terms, self.claims[winner].order) = lost;
        let claim = &mut self.claims[head];
        (claim.terms, claim.order) = won;
        for part in parts.into_iter().filter(|&part| part != head) {
            self.claims[part].stage = Stage::Ended;
            self.tell(part, Deed::Passed);
            self.claims.forget(part);
        }
        let claim = &mut self.claims[head];
        (claim.sibling, claim.terms.alternatives) = (NONE, 0);
        head
    }
}
