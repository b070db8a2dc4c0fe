//! Requests that stand in several lines, and are served in one.
//!
//! Their parts form a circle, as those of a joint request do, but each waits as a single claim. The
//! *head* is the part that its owner knows. It takes over the terms of the part that is served, and
//! is an ordinary claim from then on.

use super::claim::{Ownership, Stage, Terms};
use super::state::{Effects, Machine};
use super::tap::ClaimEvent;
use crate::parts::slab::{NONE, Slot};

impl<O: Ownership> Machine<O> {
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
        self.link(self.claims[part].terms.pool);
        self.enqueue(part);
    }

    /// Takes a single claim out of its line, to be granted. Gives the claim to grant.
    #[inline]
    pub(super) fn take_from_line(&mut self, slot: Slot) -> Slot {
        self.dequeue(slot);
        if self.claims[slot].terms.alternatives > 0 { self.choose(slot) } else { slot }
    }

    /// `called` has left its line to be served. An earlier part goes before it, if it is free to. Ends the
    /// others, and gives the head.
    #[inline(never)]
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
        let [won, lost] =
            [winner, head].map(|slot| (self.claims[slot].terms, self.claims[slot].order));
        (self.claims[winner].terms, self.claims[winner].order) = lost;
        let claim = &mut self.claims[head];
        (claim.terms, claim.order) = won;
        for part in parts.into_iter().filter(|&part| part != head) {
            self.claims[part].stage = Stage::Ended;
            self.tell(part, ClaimEvent::Passed);
            self.claims.forget(part);
        }
        let claim = &mut self.claims[head];
        claim.sibling = NONE;
        claim.terms.alternatives = 0;
        head
    }
}
