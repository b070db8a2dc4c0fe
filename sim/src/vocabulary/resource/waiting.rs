//! A process's wait for a request.

use super::kind::{Granted, Kept, Kind, Unmade, check_usable};
use super::oversized::Size;
use crate::grants::claims;
use crate::grants::release;
use crate::grants::resources::machine;
use crate::grants::taps::batch_timeouts;
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::{Key, Slot};
use crate::pools::claim::{PoolIndex, Terms};
use crate::tasks::route::WakeTarget;
use crate::tasks::{step, turn};
use crate::vocabulary::process::taken::{self, Taken};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

/// The wait for a [`Request`](crate::Request).
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Waiting<K: Kind> {
    sim: SimId,
    size: Size,
    kind: K,
    site: Site,
    phase: Phase,
}

#[derive(Debug)]
#[repr(u8)]
enum Phase {
    /// A new request with its pool and its amount, where its terms are [plain](Terms::is_plain).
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
    pub(super) fn new(sim: SimId, terms: Terms, size: Size, kind: K, site: Site) -> Self {
        let is_bare = terms.is_plain()
            && size == Size::Possible
            && !(terms.has_key | terms.never_evicts | terms.returns_first);
        let phase =
            if is_bare { Phase::Plain(terms.pool, terms.amount) } else { Phase::New(terms) };
        Self { sim, size, kind, site, phase }
    }

    /// `None` if it needs more care. A process of its simulation polls it directly.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll_plainly<const TAPPED: bool>(&mut self, task: &Context<'_>) -> Option<Poll<Key>> {
        match self.phase {
            Phase::Plain(pool, amount) if !WakeTarget::is_routed(task) && !self.kind.is_freed() => {
                let (key, is_granted) = claims::submit_plainly::<TAPPED>(pool, amount)?;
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

    #[inline(always)]
    fn is_direct(&self) -> bool {
        turn::is_direct() && self.sim.is_current()
    }

    #[inline(always)]
    fn finish(&mut self, key: Key) -> K::Output {
        self.phase = Phase::Over;
        self.kind.finish(Granted(Id { sim: self.sim, key }))
    }

    /// All but the commonest case.
    #[inline(never)]
    fn poll_apart(&mut self, task: &Context<'_>) -> Poll<K::Output> {
        if !K::OFTEN_WAITS && self.is_direct() {
            if let Phase::Plain(pool, amount) = self.phase
                && let Some(output) = self.kind.shortcut(Unmade { pool, amount })
            {
                return Poll::Ready(output);
            }
            if let Some(poll) = self.poll_plainly::<false>(task) {
                return poll.map(|key| self.finish(key));
            }
        }
        if K::OFTEN_WAITS
            && self.is_direct()
            && machine(|machine| machine.has_taps())
            && let Some(poll) = self.poll_plainly::<true>(task)
        {
            return poll.map(|key| self.finish(key));
        }
        match ready!(self.poll_slowly(task)) {
            Source::Claim(key) => Poll::Ready(self.finish(key)),
            Source::Aside(aside) => {
                self.phase = Phase::Over;
                Poll::Ready(self.kind.hand_over(aside))
            }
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
            self.kind.timeout().inspect(|&timeout| batch_timeouts::time(key.slot, timeout));
            turn::park()
        } else {
            claims::renew(key.slot, task)
        }
        Poll::Pending
    }

    /// The wait's claim, while it has one.
    pub(super) fn claim(&self) -> Option<Key> {
        if let Phase::Made(key) | Phase::MadePlainly(key) = self.phase { Some(key) } else { None }
    }

    /// The pool and the amount that were asked for.
    fn asked(&self) -> (PoolIndex, f64) {
        let terms = match self.phase {
            Phase::New(terms) => terms,
            Phase::Made(key) => machine(|machine| machine.claims[key.slot].terms),
            Phase::Kept(kept) => return (kept.pool, kept.amount),
            _ => unreachable!("a wait is not polled after its end"),
        };
        (terms.pool, terms.amount)
    }

    #[inline]
    fn poll_slowly(&mut self, task: &Context<'_>) -> Poll<Source> {
        step::check_same_simulation(self.sim, self.site);
        match self.phase {
            Phase::Plain(pool, amount) => {
                self.phase = Phase::New(Terms { amount, ..Terms::new(pool) })
            }
            Phase::MadePlainly(key) => self.phase = Phase::Made(key),
            _ => {}
        }
        if let Phase::New(terms) = &self.phase {
            check_usable(terms, self.size, self.kind, self.site);
        }
        let asked = taken::is_in_combinator().then(|| self.asked());
        let Some((index, amount)) = asked.filter(|&(index, _)| self.kind.takes_stock(index)) else {
            return self.poll_grant(task).map(Source::Claim);
        };
        let pool = Id { sim: self.sim, key: index };
        taken::note_request(pool);
        let source = match self.phase {
            Phase::Kept(kept) => Source::Aside(kept.aside),
            _ => Source::Claim(ready!(self.poll_grant(task))),
        };
        if let Source::Claim(key) = source
            && taken::takes_offer(self)
        {
            let aside = self.kind.keep(Granted(Id { sim: self.sim, key }));
            self.phase = Phase::Kept(Kept { pool: index, amount, aside });
            return Poll::Pending;
        }
        taken::note(Some(Taken { pool, site: self.site }));
        Poll::Ready(source)
    }

    #[inline(never)]
    fn abandon(&self) {
        let Some(_visit) = self.sim.visit() else { return };
        match self.phase {
            Phase::Made(key) | Phase::MadePlainly(key) => _ = release::withdraw(key),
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
        if turn::is_direct() {
            if let Phase::Plain(pool, _) = this.phase
                && let Some(output) = this.kind.take_plainly(pool)
            {
                return Poll::Ready(output);
            }
            if K::OFTEN_WAITS
                && this.sim.is_current()
                && let Some(poll) = this.poll_plainly::<false>(task)
            {
                return poll.map(|key| this.finish(key));
            }
        }
        std::hint::cold_path();
        this.poll_apart(task)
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
