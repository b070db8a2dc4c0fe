//! A request to any resource, and the ways to make it: from a process, or from an event handler.

use super::kind::{Granted, Kind, check_usable};
use super::oversized::{Size, never_met};
use super::unawaited::{note_made, note_used};
use super::units::Units;
use super::waiting::Waiting;
use crate::grants::claims;
use crate::grants::compound::Keys;
use crate::grants::filters;
use crate::grants::handlers;
use crate::grants::owner::{Owner, Service};
use crate::grants::release;
use crate::grants::resources::{machine, operate};
use crate::grants::taps::batch_timeouts;
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, SimId, Visit};
use crate::parts::slab::{Key, NONE};
use crate::pools::claim::{Stage, Terms};
use crate::vocabulary::events::{Events, or_fault};
use crate::vocabulary::process::taken::{self, Taken};
use chainsim_adt::Priority;
use std::fmt;
use std::future::IntoFuture;
use std::panic::Location;

#[inline]
#[track_caller]
pub(crate) fn valid_key(key: f64) -> f64 {
    assert!(!key.is_nan(), "a key cannot be NaN");
    key
}

/// A request that has yet to be made. A process awaits it; an event handler calls [`then`](Self::then).
///
/// Dropping the wait withdraws the request, and gives back whatever it was granted.
///
/// One that is left unused gets a warning: from the run if it has a name, and else from the compiler.
///
/// ```compile_fail
/// #![deny(unused_must_use)]
/// # let _sim = chainsim_sim::Sim::new(1);
/// chainsim_sim::Facility::new("desk").acquire();
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use = "a request does nothing until it is awaited, tried or given an event"]
pub struct Request<K: Kind> {
    pub(super) sim: SimId,
    pub(crate) terms: Terms,
    pub(super) size: Size,
    pub(super) kind: K,
    pub(super) site: Site,
}

impl<K: Kind> Request<K> {
    #[inline]
    #[track_caller]
    pub(super) fn new(pool: Id, kind: K) -> Self {
        note_made(Location::caller());
        let terms = Terms::new(pool.key);
        Self { sim: pool.sim, terms, size: Size::Possible, kind, site: Location::caller() }
    }

    /// The request is about to give its output, as a part of a request that cannot give that back.
    pub(super) fn note_taken(&self) {
        if taken::is_in_combinator() && self.kind.takes_stock(self.terms.pool) {
            taken::note(Some(Taken {
                pool: Id { sim: self.sim, key: self.terms.pool },
                site: self.site,
            }));
        }
    }

    #[inline]
    #[track_caller]
    pub(super) fn of_amount(mut self, amount: f64) -> Self {
        let _visit = self.sim.reach();
        assert!(amount > 0.0 && amount.is_finite(), "{}", never_met(self.terms.pool, amount));
        self.terms.amount = amount;
        self.size = Size::of(&self.terms, self.site);
        self
    }

    /// The request is about to be made, in its simulation, which becomes the current one for a while.
    #[inline]
    #[track_caller]
    pub(super) fn begin(&self) -> Visit {
        let visit = self.sim.reach();
        self.check_usable();
        visit
    }

    #[inline]
    pub(super) fn check_usable(&self) {
        check_usable(&self.terms, self.size, self.kind, self.site);
    }

    /// The terms, for a verdict at once. A batch whose timeout has run out makes do with what there is.
    fn terms_now(&self) -> Terms {
        filters::resolve_for(self.terms.pool);
        let overdue = self
            .kind
            .timeout()
            .and_then(|timeout| batch_timeouts::overdue(self.terms.pool, timeout));
        Terms {
            amount: overdue.map_or(self.terms.amount, |free| free.min(self.terms.amount)),
            ..self.terms
        }
    }

    /// Stands ahead of requests with a lower priority, and may evict them. The default is 0.
    #[inline]
    pub fn priority(mut self, priority: Priority) -> Self {
        self.terms.set_priority(priority);
        self
    }

    /// Stands among the requests of its priority by `key`, lowest first, such as a job's length or
    /// its deadline. A request without one has minus its priority as its key.
    #[inline]
    #[track_caller]
    pub fn key(mut self, key: f64) -> Self {
        self.terms.set_key(valid_key(key));
        self
    }

    /// Gives `None`, and counts a balk, if the request would have to wait behind `longest` or more.
    #[track_caller]
    pub fn unless_waiting(self, longest: usize) -> Option<Self> {
        let visit = self.begin();
        let terms = self.terms_now();
        if operate(|machine, now, effects| machine.balks(&terms, longest, now, effects)) {
            drop(visit);
            note_used(self.site);
            return None;
        }
        Some(self)
    }

    /// Makes the request only if it can be granted at once, without jumping the line.
    #[track_caller]
    pub fn try_now(self) -> Option<K::Output> {
        note_used(self.site);
        let _visit = self.begin();
        let key = claims::try_submit(&self.terms_now(), self.site)?;
        Some(self.kind.finish(Granted(Id { sim: self.sim, key })))
    }

    /// Makes the request from an event handler. The event that `event` makes from the claim happens
    /// at the instant of the grant. Such a claim is never evicted.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: impl FnOnce(Claim<K>) -> E) -> Claim<K> {
        note_used(self.site);
        let visit = self.begin();
        events.check_sim(self.sim);
        let key = claims::submit(&self.terms, Owner::Event(NONE));
        self.kind.timeout().inspect(|&timeout| batch_timeouts::time(key.slot, timeout));
        drop(visit);
        let claim = Claim { id: Id { sim: self.sim, key }, kind: self.kind };
        claim.announce_with(events, event(claim));
        claim
    }
}

impl Request<Units> {
    /// Asks for `units` in place of one. They are granted all at once.
    ///
    /// # Panics
    /// If that is none. A request for more than the storage can ever have fails the run, unless it goes
    /// straight to a [`first_of`](crate::first_of) with a larger storage.
    #[track_caller]
    pub fn units(self, units: u64) -> Self {
        self.of_amount(units as f64)
    }

    /// Evicts nobody, whatever its priority.
    pub fn without_preempting(mut self) -> Self {
        self.terms.never_evicts = true;
        self
    }

    /// Makes the request from an event handler, for a whole service: the units are held for
    /// `duration` and given back, and then `done` happens. The service can be preempted.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn serve<E>(self, duration: f64, events: &Events<E>, done: E) -> Claim {
        note_used(self.site);
        let _visit = self.begin();
        or_fault(events.agenda().cfe.time_after(duration));
        let event = events.park(self.sim, done);
        let service = Service { event, alarm: None, whole: duration, time: duration };
        let (key, posted) = handlers::submit_service(&self.terms, service, self.site);
        if let Some(alarm) = posted {
            events.agenda().insert_posted(alarm);
        }
        Claim { id: Id { sim: self.sim, key }, kind: Units }
    }
}

impl<K: Kind> IntoFuture for Request<K> {
    type Output = K::Output;
    type IntoFuture = Waiting<K>;

    #[inline]
    fn into_future(self) -> Waiting<K> {
        note_used(self.site);
        Waiting::new(self.sim, self.terms, self.size, self.kind, self.site)
    }
}

/// A request that an event handler has made. It is plain data, so it can lie in an event or in the
/// world, and in a checkpoint.
#[derive(Clone, Copy)]
pub struct Claim<K = Units> {
    pub(crate) id: Id<Key>,
    pub(crate) kind: K,
}

/// The text is short, since traces print the events that carry it.
impl<K> fmt::Debug for Claim<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Claim").field(&self.id.key.to_bits()).finish()
    }
}

impl<K: Kind> Claim<K> {
    /// Gives a claim that has been submitted the event that was made from it.
    #[track_caller]
    pub(crate) fn announce_with<E>(self, events: &Events<E>, event: E) {
        let _visit = self.id.sim.reach();
        // The closure that made the event may have withdrawn the claim.
        if machine(|machine| machine.claims.get(self.id.key).is_some()) {
            let parked = events.park(self.id.sim, event);
            machine(|machine| machine.claims[self.id.key.slot].owner = Owner::Event(parked));
        }
    }

    /// Whether it is in the line.
    #[track_caller]
    pub fn is_waiting(self) -> bool {
        let _visit = self.id.sim.reach();
        machine(|machine| {
            machine.claims.get(self.id.key).is_some_and(|claim| claim.stage == Stage::Waiting)
        })
    }

    /// Ends the claim at any stage. What it was granted comes back, and its event, if that has yet
    /// to happen, never does. Gives `false` if it had ended already.
    #[track_caller]
    pub fn withdraw(self) -> bool {
        let sim = self.id.sim;
        let visit = if SimId::running().is_some() { Some(sim.reach()) } else { sim.visit() };
        visit.is_some() && release::withdraw(self.id.key)
    }

    /// Takes what was granted, once its event has come: the item of a store, room in one, or a
    /// guard for units. A claim on a level or a gate needs no collecting.
    ///
    /// # Panics
    /// If the claim holds nothing.
    #[track_caller]
    pub fn collect(self) -> K::Output {
        let _visit = self.id.sim.reach();
        self.kind.finish(self.granted())
    }

    #[track_caller]
    fn granted(self) -> Granted {
        let holds = machine(|machine| {
            let claim = machine.claims.get(self.id.key);
            let holds =
                claim.is_some_and(|claim| claim.holds() && !matches!(claim.owner, Owner::Event(_)));
            holds.then(|| machine.claims[self.id.key.slot].accept()).is_some()
        });
        assert!(holds, "this claim holds nothing: it has not been granted, or has ended");
        Granted(self.id)
    }

    /// Gives it another priority, and the place in line of that. It keeps its key, and its wait still
    /// counts from its arrival.
    #[track_caller]
    pub fn set_priority(self, priority: Priority) {
        self.amend(|terms| terms.set_priority(priority));
    }

    /// Gives it another key, and the place in line of that.
    #[track_caller]
    pub fn set_key(self, key: f64) {
        let key = valid_key(key);
        self.amend(|terms| terms.set_key(key));
    }

    #[track_caller]
    fn amend(self, change: impl Fn(&mut Terms)) {
        let _visit = self.id.sim.reach();
        operate(|machine, now, effects| {
            let Some(claim) = machine.claims.get(self.id.key) else { return };
            let count = claim.terms.alternatives.max(1) as usize;
            let key_of = |slot| Key { slot, generation: machine.claims[slot].generation };
            let parts =
                Keys::from_iter(machine.claims.parts(self.id.key.slot).take(count).map(key_of));
            // The head comes last, as it takes over from a part that its new place has got served.
            for part in parts.into_iter().rev() {
                if machine.claims.get(part).is_some() {
                    machine.amend(part.slot, &change, now, effects);
                }
            }
        });
    }
}

impl Claim<Units> {
    /// Gives the units back.
    ///
    /// # Panics
    /// If the claim holds none.
    #[track_caller]
    pub fn release(self) {
        let _visit = self.id.sim.reach();
        release::withdraw(self.granted().0.key);
    }
}
