//! A waiting line. A claim that leaves from the middle only voids its ticket, so reneging is O(1).

use super::pool::{Record, Stage};
use crate::slab::{Slab, Slot};
use chainsim_adt::{Queue, RankedQueue};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Ticket {
    claim: Slot,
    /// Valid while the claim waits under this same number.
    number: u64,
}

/// A line stays a plain queue until someone has a reason to be anywhere but last.
#[derive(Serialize, Deserialize)]
enum Tickets {
    Plain(Queue<Ticket>),
    Ranked(Box<RankedQueue<(f64, i64), Ticket>>),
}

/// Its first ticket is never void.
#[derive(Serialize, Deserialize)]
pub(crate) struct Line {
    tickets: Tickets,
    waiting: usize,
    void: usize,
}

#[inline]
fn is_valid(claims: &Slab<Record>, ticket: &Ticket) -> bool {
    claims
        .at(ticket.claim)
        .is_some_and(|claim| claim.stage == Stage::Waiting && claim.ticket == ticket.number)
}

/// In a long line, a claim has left the cache by the time that its ticket comes up.
#[inline(always)]
fn look_ahead(queue: &Queue<Ticket>, claims: &Slab<Record>) {
    queue.get(16).into_iter().for_each(|coming| claims.prefetch(coming.claim));
}

impl Line {
    pub(super) fn new(name: &str) -> Self {
        Self { tickets: Tickets::Plain(Queue::named(name)), waiting: 0, void: 0 }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.waiting
    }

    #[inline]
    pub(super) fn first(&self) -> Option<Slot> {
        self.first_ticket().map(|ticket| ticket.claim)
    }

    #[inline]
    fn first_ticket(&self) -> Option<&Ticket> {
        match &self.tickets {
            Tickets::Plain(queue) => queue.peek(),
            Tickets::Ranked(queue) => queue.peek().map(|(_, ticket)| ticket),
        }
    }

    /// Whether it is a bare queue, as the next three methods need.
    #[inline(always)]
    pub(super) fn is_plain(&self) -> bool {
        matches!(self.tickets, Tickets::Plain(_)) && self.void == 0
    }

    #[inline(always)]
    pub(super) fn join_plainly(&mut self, claim: Slot, number: u64) {
        if let Tickets::Plain(queue) = &mut self.tickets {
            queue.push(Ticket { claim, number });
            self.waiting += 1;
        }
    }

    /// `None` if it is not plain.
    #[inline(always)]
    pub(super) fn first_plainly(&self) -> Option<Slot> {
        let Tickets::Plain(queue) = &self.tickets else { return None };
        queue.peek().filter(|_| self.void == 0).map(|ticket| ticket.claim)
    }

    #[inline(always)]
    pub(super) fn leave_plainly(&mut self) {
        self.drop_first();
        self.waiting -= 1;
    }

    /// `is_last` promises that the claim follows all others of its rank.
    #[inline]
    pub(super) fn join(&mut self, slot: Slot, claims: &Slab<Record>, is_last: bool) {
        let claim = &claims[slot];
        let ticket = Ticket { claim: slot, number: claim.ticket };
        self.waiting += 1;
        match &mut self.tickets {
            Tickets::Plain(queue) if is_last && claim.rank == 0.0 => queue.push(ticket),
            _ => self.join_by_rank(ticket, claims),
        }
    }

    #[inline(never)]
    fn join_by_rank(&mut self, ticket: Ticket, claims: &Slab<Record>) {
        let ranked = |ticket: Ticket| (claims[ticket.claim].key(), ticket);
        if let Tickets::Plain(queue) = &self.tickets {
            let mut line = RankedQueue::named(queue.name().unwrap_or_default());
            line.extend(
                queue.iter().filter(|ticket| is_valid(claims, ticket)).copied().map(ranked),
            );
            (self.tickets, self.void) = (Tickets::Ranked(Box::new(line)), 0);
        }
        if let Tickets::Ranked(line) = &mut self.tickets {
            line.extend([ranked(ticket)]);
        }
    }

    /// The ticket of `slot` has just become void.
    #[inline]
    pub(super) fn leave(&mut self, slot: Slot, claims: &Slab<Record>) {
        self.waiting -= 1;
        if self.first() == Some(slot) {
            self.drop_first();
        } else {
            self.void += 1;
        }
        if self.void > 0 {
            self.tidy(claims);
        }
    }

    #[inline(always)]
    fn drop_first(&mut self) {
        match &mut self.tickets {
            Tickets::Plain(queue) => _ = queue.pop(),
            Tickets::Ranked(queue) => drop_ranked(queue),
        }
    }

    #[inline(never)]
    fn tidy(&mut self, claims: &Slab<Record>) {
        while self.first_ticket().is_some_and(|ticket| !is_valid(claims, ticket)) {
            self.drop_first();
            self.void -= 1;
            if let Tickets::Plain(queue) = &self.tickets {
                look_ahead(queue, claims);
            }
        }
        if self.void <= self.waiting + 32 {
            return;
        }
        self.void = 0;
        match &mut self.tickets {
            Tickets::Ranked(queue) => _ = queue.remove_where(|_, ticket| !is_valid(claims, ticket)),
            // `remove_where` could not look ahead.
            Tickets::Plain(queue) => {
                for _ in 0..queue.len() {
                    look_ahead(queue, claims);
                    if let Some(ticket) = queue.pop().filter(|ticket| is_valid(claims, ticket)) {
                        queue.push(ticket);
                    }
                }
            }
        }
    }

    /// The first waiting claim that passes `test`, which sees them in order.
    pub(crate) fn find(
        &self,
        claims: &Slab<Record>,
        mut test: impl FnMut(Slot) -> bool,
    ) -> Option<Slot> {
        let mut last = 0;
        let mut passes = |ticket: &Ticket| {
            last = ticket.claim;
            is_valid(claims, ticket) && test(ticket.claim)
        };
        let position = match &self.tickets {
            Tickets::Plain(queue) => queue.position(passes),
            Tickets::Ranked(queue) => queue.position(|_, ticket| passes(ticket)),
        };
        position.map(|_| last)
    }
}

#[inline(never)]
fn drop_ranked(queue: &mut RankedQueue<(f64, i64), Ticket>) {
    queue.pop();
}
