//! Requests that stand in several lines, and are served in one.
//!
//! Their parts form a circle, as those of a joint request do, but each waits as a single claim. The
//! *head* is the part that its owner knows. It takes over the terms of the part that is served, and
//! is an ordinary claim from then on.

use super::claim::{Owner, Stage, Terms};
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

    /// `called` has left its line to be served. An earlier part goes before it, if it is free to. Ends the
    /// others, and gives the head.
    fn choose(&mut self, called: Slot) -> Slot {
        let is_head = |part: &Slot| !self.claims[*part].history.is_counted;
        let head = self.claims.parts(called).find(is_head).expect("it has a head");
        let parts = Vec::from_iter(self.claims.parts(head));
        let is_free = |&part: &Slot| {
            let Terms { pool: index, amount, .. } = self.claims[part].terms;
            let pool = self.pool(index);
            pool.fits(amount) && !pool.is_closed() && self.first_eligible(index) == Some(part)
        };
        let winner = parts
            .iter()
            .copied()
            .take_while(|&part| part != called)
            .find(is_free)
            .unwrap_or(called);
        for &part in parts.iter().filter(|&&part| part != called) {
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
