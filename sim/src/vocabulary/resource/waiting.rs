//! A process's wait for a request.

use super::kind::{Goods, Granted, Kept, Kind, Unmade};
use crate::grants::claims;
use crate::grants::courier::machine;
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::Key;
use crate::pools::claim::{PoolIndex, Terms};
use crate::tasks::route::Wakee;
use crate::tasks::{step, turn};
use crate::vocabulary::process::haul::{self, Haul};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

/// The wait for a [`Request`](crate::Request).
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Waiting<K: Kind> {
    sim: SimId,
    kind: K,
    site: Site,
    phase: Phase,
}

#[derive(Debug)]
#[repr(u8)]
enum Phase {
    /// With its pool and its amount, where its terms are [plain](Terms::is_plain).
    Plain(PoolIndex, f64),
    New(Terms),
    Over,
    /// On a simple pool, and without a route.
    MadePlainly(Key),
    Made(Key),
    Kept(Kept),
}

impl<K: Kind> Waiting<K> {
    #[inline(always)]
    pub(super) fn new(sim: SimId, terms: Terms, kind: K, site: Site) -> Self {
        let is_bare = terms.is_plain() && !(terms.has_key | terms.is_polite | terms.returns_first);
        let phase =
            if is_bare { Phase::Plain(terms.pool, terms.amount) } else { Phase::New(terms) };
        Self { sim, kind, site, phase }
    }

    /// `None` if it needs more care. A process of its simulation polls it directly.
    #[inline(always)]
    fn poll_plainly(&mut self, task: &Context<'_>) -> Option<Poll<K::Output>> {
        let key = match self.phase {
            Phase::Plain(pool, amount) => {
                if let Some(output) =
                    self.kind.shortcut(Unmade(&Terms { amount, ..Terms::new(pool) }))
                {
                    return Some(Poll::Ready(output));
                }
                if Wakee::is_routed(task) {
                    return None;
                }
                let (key, is_granted) = claims::submit_plainly(pool, amount)?;
                if !is_granted {
                    self.phase = Phase::MadePlainly(key);
                    turn::park();
                    return Some(Poll::Pending);
                }
                key
            }
            Phase::MadePlainly(key) if claims::accept_plainly(key.slot) => key,
            _ => return None,
        };
        self.phase = Phase::Over;
        Some(Poll::Ready(self.kind.finish(Granted(Id { sim: self.sim, key }))))
    }

    fn poll_grant(&mut self, task: &Context<'_>) -> Poll<Granted> {
        let (key, is_new) = match &self.phase {
            Phase::New(terms) => (claims::submit(terms, claims::caller(task)), true),
            Phase::Made(key) => (*key, false),
            _ => unreachable!("a wait is not polled after its end"),
        };
        if claims::accept(key.slot, self.site) {
            self.phase = Phase::Over;
            return Poll::Ready(Granted(Id { sim: self.sim, key }));
        }
        self.phase = Phase::Made(key);
        if is_new {
            turn::park()
        } else {
            claims::renew(key.slot, task)
        }
        Poll::Pending
    }

    fn poll_output(&mut self, task: &Context<'_>) -> Poll<K::Output> {
        if let Phase::New(terms) = &self.phase
            && let Some(output) = self.kind.shortcut(Unmade(terms))
        {
            return Poll::Ready(output);
        }
        self.poll_grant(task).map(|granted| self.kind.finish(granted))
    }

    /// Its pool and its amount.
    fn asked(&self) -> (PoolIndex, f64) {
        let terms = match self.phase {
            Phase::New(terms) => terms,
            Phase::Made(key) => machine(|machine| machine.claims[key.slot].terms),
            Phase::Kept(kept) => return (kept.pool, kept.amount),
            _ => unreachable!("a wait is not polled after its end"),
        };
        (terms.pool, terms.amount)
    }

    #[inline(never)]
    fn poll_with_care(&mut self, task: &Context<'_>) -> Poll<K::Output> {
        let _visit = SimId::running().is_none().then(|| self.sim.reach());
        step::demand_own(self.sim, self.site);
        match self.phase {
            Phase::Plain(pool, amount) => {
                self.phase = Phase::New(Terms { amount, ..Terms::new(pool) })
            }
            Phase::MadePlainly(key) => self.phase = Phase::Made(key),
            _ => {}
        }
        if !haul::is_inside() {
            return self.poll_output(task);
        }
        let (index, amount) = self.asked();
        let Some(Goods(item)) = self.kind.goods(index) else { return self.poll_output(task) };
        let pool = Id { sim: self.sim, key: index };
        haul::note_request(pool);
        let output = if let Phase::Kept(kept) = self.phase {
            self.phase = Phase::Over;
            self.kind.hand_over(kept.aside)
        } else if haul::is_offered(self) {
            let granted = ready!(self.poll_grant(task));
            self.phase = Phase::Kept(Kept { pool: index, amount, aside: self.kind.keep(granted) });
            haul::keep();
            return Poll::Pending;
        } else {
            ready!(self.poll_output(task))
        };
        haul::note(Some(Haul { pool, site: self.site, item }));
        Poll::Ready(output)
    }

    #[inline(never)]
    fn abandon(&self) {
        let Some(_visit) = self.sim.visit() else { return };
        match self.phase {
            Phase::Made(key) | Phase::MadePlainly(key) => _ = claims::withdraw(key),
            Phase::Kept(kept) => kept.give_back(self.kind, self.site),
            Phase::Plain(..) | Phase::New(_) | Phase::Over => {}
        }
    }
}

impl<K: Kind> Future for Waiting<K> {
    type Output = K::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<K::Output> {
        let this = self.get_mut();
        if turn::is_direct()
            && this.sim.is_current()
            && let Some(poll) = this.poll_plainly(task)
        {
            return poll;
        }
        std::hint::cold_path();
        this.poll_with_care(task)
    }
}

impl<K: Kind> Drop for Waiting<K> {
    #[inline(always)]
    fn drop(&mut self) {
        if !matches!(self.phase, Phase::Plain(..) | Phase::New(_) | Phase::Over) {
            self.abandon();
        }
    }
}
