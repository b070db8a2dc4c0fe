//! The request for an item of one's own liking.

use super::get_put::Get;
use super::kind::{Finish, Kept};
use super::request::Request;
use super::unawaited::{note_dropped, note_used};
use crate::grants::claims;
use crate::grants::compound::check_no_filter_with_parts;
use crate::grants::filters;
use crate::grants::release;
use crate::grants::resources::machine;
use crate::kernel::attention::is_closing;
use crate::kernel::context::Id;
use crate::parts::slab::{Key, Slot};
use crate::tasks::{step, turn};
use crate::vocabulary::process::taken::{self, Taken};
use chainsim_adt::Priority;
use std::task::{Context, Poll, ready};
use std::{fmt, pin::Pin};

/// The request of [`Store::get_where`](crate::Store::get_where), and its wait.
#[must_use = "a request does nothing until it is awaited or tried"]
pub struct Choosing<T: 'static, F> {
    request: Request<Get<T>>,
    test: F,
    phase: Phase,
}

#[derive(Clone, Copy)]
enum Phase {
    New,
    Waiting(Key),
    /// The request has been granted the item that is aside.
    Chosen(Key, Slot),
    Kept(Slot),
    Over,
}

/// The test is never pinned.
impl<T, F> Unpin for Choosing<T, F> {}

impl<T, F: FnMut(&T) -> bool> Choosing<T, F> {
    pub(super) fn new(mut request: Request<Get<T>>, test: F) -> Self {
        request.terms.has_filter = true;
        Self { request, test, phase: Phase::New }
    }

    /// As [`Request::priority`].
    pub fn priority(mut self, priority: Priority) -> Self {
        self.request = self.request.priority(priority);
        self
    }

    /// As [`Request::key`].
    #[track_caller]
    pub fn key(mut self, key: f64) -> Self {
        self.request = self.request.key(key);
        self
    }

    /// As [`Request::unless_waiting`].
    #[track_caller]
    pub fn unless_waiting(mut self, longest: usize) -> Option<Self> {
        let terms = self.request.terms;
        let _visit = self.request.begin();
        filters::resolve_for(terms.pool);
        let may_balk = machine(|machine| machine.pool(terms.pool).line.len() >= longest);
        let mut likes_one = || self.request.kind.0.with(|items| items.has(&mut self.test));
        let balks = may_balk && !(machine(|machine| machine.would_grant(&terms)) && likes_one());
        if balks {
            note_used(self.request.site);
            machine(|machine| machine.count_balk(&terms));
        }
        (!balks).then_some(self)
    }

    /// As [`Request::try_now`].
    #[track_caller]
    pub fn try_now(mut self) -> Option<T> {
        let _visit = self.request.sim.reach();
        let (key, aside) = self.choose_at_once()?;
        claims::collect(key.slot);
        Some(self.request.kind.hand_over(aside))
    }

    fn choose(&mut self) -> Option<Slot> {
        self.request.kind.0.with(|items| items.set_aside(&mut self.test))
    }

    fn choose_at_once(&mut self) -> Option<(Key, Slot)> {
        let Request { terms, site, .. } = self.request;
        note_used(site);
        self.request.check_usable();
        filters::resolve_for(terms.pool);
        let aside = machine(|machine| machine.would_grant(&terms)).then(|| self.choose())??;
        let key = claims::try_submit(&terms, site).expect("a test does not use its own store");
        Some((key, aside))
    }

    /// Gives its item, once that has left the store.
    fn poll_choice(&mut self, task: &Context<'_>) -> Poll<Slot> {
        if let Phase::New = self.phase {
            self.phase = match self.choose_at_once() {
                Some((key, aside)) => Phase::Chosen(key, aside),
                None => Phase::Waiting(claims::submit(&self.request.terms, claims::caller(task))),
            };
            check_no_filter_with_parts(self.request.terms.pool, self.request.site);
            if let Phase::Chosen(key, _) = self.phase
                && turn::is_probe()
            {
                filters::wake_after_probe(key);
            }
        }
        while let Phase::Waiting(key) = self.phase
            && filters::is_asked(key)
        {
            let choice = self.choose();
            self.phase = choice.map_or(self.phase, |aside| Phase::Chosen(key, aside));
            filters::answer(key, choice.is_some());
        }
        match self.phase {
            Phase::Chosen(key, aside) if !turn::is_probe() => {
                claims::accept(key.slot, self.request.site);
                claims::collect(key.slot);
                Poll::Ready(aside)
            }
            Phase::Waiting(key) | Phase::Chosen(key, _) => {
                claims::renew(key.slot, task);
                Poll::Pending
            }
            Phase::Kept(aside) => Poll::Ready(aside),
            Phase::New | Phase::Over => unreachable!("a wait is not polled after its end"),
        }
    }
}

impl<T, F: FnMut(&T) -> bool> Future for Choosing<T, F> {
    type Output = T;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<T> {
        let this = self.get_mut();
        let Request { sim, terms, kind, site, .. } = this.request;
        step::check_same_simulation(sim, site);
        let pool = Id { sim, key: terms.pool };
        taken::note_request(pool);
        let aside = ready!(this.poll_choice(task));
        if taken::takes_offer(this) {
            this.phase = Phase::Kept(aside);
            return Poll::Pending;
        }
        this.phase = Phase::Over;
        taken::note(Some(Taken { pool, site }));
        Poll::Ready(kind.hand_over(aside))
    }
}

impl<T, F> Drop for Choosing<T, F> {
    fn drop(&mut self) {
        let Request { sim, terms, kind, site, .. } = self.request;
        let Some(_visit) = sim.visit().filter(|_| !is_closing()) else { return };
        match self.phase {
            Phase::Waiting(key) => _ = release::withdraw(key),
            Phase::Chosen(key, aside) => {
                kind.restore(aside);
                release::withdraw(key);
            }
            Phase::Kept(aside) => {
                Kept { pool: terms.pool, amount: 1.0, aside }.give_back(kind, site)
            }
            Phase::New => note_dropped(site),
            Phase::Over => {}
        }
    }
}

impl<T, F> fmt::Debug for Choosing<T, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Choosing").field("request", &self.request).finish_non_exhaustive()
    }
}
