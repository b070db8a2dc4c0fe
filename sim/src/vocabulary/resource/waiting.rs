//! A process's wait for a request.

use super::kind::{Goods, Granted, Kept, Kind, Unmade};
use crate::grants::courier::machine;
use crate::grants::{batches, claims};
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::{Key, Slot};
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

/// Where the output of a wait that is over comes from.
enum Source {
    Claim(Key),
    Aside(Slot),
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_plainly(&mut self, task: &Context<'_>) -> Option<Poll<Key>> {
        match self.phase {
            Phase::Plain(pool, amount) if !Wakee::is_routed(task) => {
                let (key, is_granted) = claims::submit_plainly(pool, amount)?;
                if is_granted {
                    return Some(Poll::Ready(key));
                }
                self.phase = Phase::MadePlainly(key);
                turn::park();
                Some(Poll::Pending)
            }
            Phase::MadePlainly(key) if claims::accept_plainly(key.slot) => Some(Poll::Ready(key)),
            _ => None,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_grant(&mut self, task: &Context<'_>) -> Poll<Key> {
        let (key, is_new) = match &self.phase {
            Phase::New(terms) => (claims::submit(terms, claims::caller(task)), true),
            Phase::Made(key) => (*key, false),
            _ => unreachable!("a wait is not polled after its end"),
        };
        if claims::accept(key.slot, self.site) {
            return Poll::Ready(key);
        }
        self.phase = Phase::Made(key);
        if is_new {
            self.kind.timeout().inspect(|&timeout| batches::time(key.slot, timeout));
            turn::park()
        } else {
            claims::renew(key.slot, task)
        }
        Poll::Pending
    }

    /// Its claim, while it has one.
    pub(super) fn claim(&self) -> Option<Key> {
        if let Phase::Made(key) | Phase::MadePlainly(key) = self.phase { Some(key) } else { None }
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

    /// It gives no output itself, or that of the plain path would have to pass through memory too.
    #[inline(never)]
    fn poll_with_care(&mut self, task: &Context<'_>) -> Poll<Source> {
        step::demand_own(self.sim, self.site);
        match self.phase {
            Phase::Plain(pool, amount) => {
                self.phase = Phase::New(Terms { amount, ..Terms::new(pool) })
            }
            Phase::MadePlainly(key) => self.phase = Phase::Made(key),
            _ => {}
        }
        let goods = haul::is_inside()
            .then(|| self.asked())
            .and_then(|it| Some((it, self.kind.goods(it.0)?)));
        let Some(((index, amount), Goods(item))) = goods else {
            return self.poll_grant(task).map(Source::Claim);
        };
        let pool = Id { sim: self.sim, key: index };
        haul::note_request(pool);
        let source = match self.phase {
            Phase::Kept(kept) => Source::Aside(kept.aside),
            _ => Source::Claim(ready!(self.poll_grant(task))),
        };
        if let Source::Claim(key) = source
            && haul::takes_offer(self)
        {
            let aside = self.kind.keep(Granted(Id { sim: self.sim, key }));
            self.phase = Phase::Kept(Kept { pool: index, amount, aside });
            return Poll::Pending;
        }
        haul::note(Some(Haul { pool, site: self.site, item }));
        Poll::Ready(source)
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

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<K::Output> {
        let this = self.get_mut();
        let is_direct = turn::is_direct() && this.sim.is_current();
        if let Phase::Plain(pool, amount) = this.phase
            && is_direct
            && let Some(output) = this.kind.shortcut(Unmade(&Terms { amount, ..Terms::new(pool) }))
        {
            return Poll::Ready(output);
        }
        let key = match if is_direct { this.poll_plainly(task) } else { None } {
            Some(poll) => ready!(poll),
            None => match ready!(this.poll_with_care(task)) {
                Source::Claim(key) => key,
                Source::Aside(aside) => {
                    this.phase = Phase::Over;
                    return Poll::Ready(this.kind.hand_over(aside));
                }
            },
        };
        this.phase = Phase::Over;
        Poll::Ready(this.kind.finish(Granted(Id { sim: this.sim, key })))
    }
}

impl<K: Kind> Drop for Waiting<K> {
    #[inline]
    fn drop(&mut self) {
        if !matches!(self.phase, Phase::Plain(..) | Phase::New(_) | Phase::Over) {
            self.abandon();
        }
    }
}
