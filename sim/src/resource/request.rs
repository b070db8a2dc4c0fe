//! A request to any resource, and the ways to make it: from a process, or from an event handler.

use super::pool::{Owner, PoolIndex, Record, Stage};
use crate::context::{Id, SimId};
use crate::slab::Key;
use crate::{Events, state::State};
use chainsim_adt::Priority;
use serde::{Deserialize, Serialize};
use std::future::{Future, IntoFuture};
use std::task::{Context, Poll};
use std::{fmt::Debug, pin::Pin};

/// What is requested: units of a storage, an item of a store, and so on.
pub trait Kind: Copy + Debug + Unpin + Finish {}

pub trait Finish {
    /// What the request gives once it is granted.
    type Output;

    /// Turns a granted claim into that.
    fn finish(self, claim: Granted) -> Self::Output;

    /// Gives it without a claim, where that can be done at once.
    #[inline(always)]
    fn shortcut(self, _request: Unmade<'_>) -> Option<Self::Output>
    where
        Self: Sized,
    {
        None
    }
}

#[derive(Debug)]
pub struct Unmade<'a>(pub(super) SimId, pub(super) &'a Terms);

#[derive(Debug)]
pub struct Granted(pub(super) Id<Key>);

#[derive(Clone, Copy, Debug)]
pub(super) struct Terms {
    pub(super) pool: PoolIndex,
    pub(super) priority: Priority,
    pub(super) amount: f64,
    /// Its key, or else that of its priority.
    pub(super) rank: f64,
    has_key: bool,
    pub(super) is_polite: bool,
}

impl Terms {
    /// Makes the request for the running process.
    #[inline(never)]
    fn submit(&self, sim: SimId) -> (Key, Stage) {
        sim.with(|state| {
            let owner = state.caller();
            let (key, stage) = state.submit_plainly(self, owner).unwrap_or_else(|| {
                let key = state.submit(self, state.caller());
                (key, state.data.resources.claims[key.slot].stage)
            });
            state.data.resources.latest = key.slot;
            (key, stage)
        })
    }
}

#[inline(always)]
fn rank_of(priority: Priority) -> f64 {
    0.0 - f64::from(priority)
}

#[inline]
#[track_caller]
pub(super) fn valid_key(key: f64) -> f64 {
    assert!(!key.is_nan(), "a key cannot be NaN");
    key
}

impl Record {
    pub(super) fn set_priority(&mut self, priority: Priority) {
        (self.priority, self.rank) = (priority, rank_of(priority));
    }
}

/// A request that has yet to be made. A process awaits it; an event handler calls [`then`](Self::then).
///
/// Dropping the wait withdraws the request, and gives back whatever it was granted.
#[derive(Clone, Copy, Debug)]
#[must_use = "a request does nothing until it is awaited, tried or given an event"]
pub struct Request<K: Kind> {
    pub(super) sim: SimId,
    pub(super) terms: Terms,
    pub(super) kind: K,
}

impl State {
    #[inline(always)]
    pub(super) fn caller(&self) -> Owner {
        self.processes.running_key().map_or(Owner::Nobody, Owner::Process)
    }
}

impl<K: Kind> Request<K> {
    #[inline(always)]
    pub(super) fn new(pool: Id, kind: K) -> Self {
        let terms = Terms {
            pool: pool.key,
            priority: 0,
            amount: 1.0,
            rank: 0.0,
            has_key: false,
            is_polite: false,
        };
        Self { sim: pool.sim, terms, kind }
    }

    #[track_caller]
    pub(super) fn of_amount(mut self, amount: f64) -> Self {
        let complaint = self.sim.with(|state| {
            let pool = state.pool(self.terms.pool);
            let is_valid = amount > 0.0 && amount <= pool.largest && amount.is_finite();
            (!is_valid).then(|| (pool.name.clone(), pool.largest))
        });
        if let Some((name, largest)) = complaint {
            panic!(
                "a request for {amount} of {name:?} can never be met: it must be above 0 and at most {largest}"
            );
        }
        self.terms.amount = amount;
        self
    }

    /// Stands ahead of requests with a lower priority, and may evict them. The default is 0.
    #[inline]
    pub fn priority(mut self, priority: Priority) -> Self {
        self.terms.priority = priority;
        if !self.terms.has_key {
            self.terms.rank = rank_of(priority);
        }
        self
    }

    /// Stands in line by `key`, lowest first, such as a job's length or its deadline. A request
    /// without one has minus its priority as its key.
    #[inline]
    #[track_caller]
    pub fn key(mut self, key: f64) -> Self {
        (self.terms.rank, self.terms.has_key) = (valid_key(key), true);
        self
    }

    /// Gives `None`, and counts a balk, if the request would have to wait behind `longest` or more.
    #[track_caller]
    pub fn unless_waiting(self, longest: usize) -> Option<Self> {
        self.sim.with(|state| {
            let balks = state.pool(self.terms.pool).line.len() >= longest
                && !state.would_grant(&self.terms);
            state.pool(self.terms.pool).account.balked += u64::from(balks);
            (!balks).then_some(self)
        })
    }

    /// Makes the request only if it can be granted at once, without jumping the line.
    #[track_caller]
    pub fn try_now(self) -> Option<K::Output> {
        let key = self.sim.with(|state| state.try_submit(&self.terms, state.caller()))?;
        Some(self.kind.finish(Granted(Id { sim: self.sim, key })))
    }

    /// Makes the request from an event handler. The event that `event` makes from the claim happens
    /// at the instant of the grant. Such a claim is never evicted.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: impl FnOnce(Claim<K>) -> E) -> Claim<K> {
        let key = self.sim.with(|state| state.submit(&self.terms, Owner::Event(0)));
        let claim = Claim { id: Id { sim: self.sim, key }, kind: self.kind };
        claim.announce_with(events, event(claim));
        claim
    }
}

impl<K: Kind> IntoFuture for Request<K> {
    type Output = K::Output;
    type IntoFuture = Waiting<K>;

    #[inline(always)]
    fn into_future(self) -> Waiting<K> {
        Waiting { sim: self.sim, kind: self.kind, phase: Phase::New(self.terms) }
    }
}

/// The wait for a [`Request`].
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Waiting<K: Kind> {
    sim: SimId,
    kind: K,
    phase: Phase,
}

#[derive(Debug)]
enum Phase {
    New(Terms),
    Made(Key),
    Over,
}

impl<K: Kind> Future for Waiting<K> {
    type Output = K::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<K::Output> {
        let Self { sim, kind, phase } = self.get_mut();
        let (key, stage) = match phase {
            Phase::New(terms) => {
                if let Some(output) = kind.shortcut(Unmade(*sim, terms)) {
                    return Poll::Ready(output);
                }
                terms.submit(*sim)
            }
            Phase::Made(key) => {
                (*key, sim.with(|state| state.data.resources.claims[key.slot].stage))
            }
            Phase::Over => unreachable!("a wait is not polled after its end"),
        };
        if stage == Stage::Waiting {
            *phase = Phase::Made(key);
            return Poll::Pending;
        }
        *phase = Phase::Over;
        Poll::Ready(kind.finish(Granted(Id { sim: *sim, key })))
    }
}

impl<K: Kind> Drop for Waiting<K> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Phase::Made(key) = self.phase {
            give_back(Id { sim: self.sim, key });
        }
    }
}

/// Ends a claim, if it still exists, and tells whether it did.
#[inline(never)]
pub(super) fn give_back(claim: Id<Key>) -> bool {
    let ended = claim.sim.if_alive(|state| {
        state
            .data
            .resources
            .claims
            .get_mut(claim.key)
            .filter(|claim| claim.stage != Stage::Annulled)?;
        Some(state.withdraw(claim.key.slot).map(|event| (state.calendar.clone(), event)))
    });
    let Some(orphan) = ended.flatten() else { return false };
    if let Some((calendar, event)) = orphan {
        calendar.discard(event);
    }
    true
}

/// A request that an event handler has made. It is plain data, so it can lie in an event or in the
/// world, and in a checkpoint.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Claim<K = super::Units> {
    pub(super) id: Id<Key>,
    pub(super) kind: K,
}

impl<K: Kind> Claim<K> {
    /// Gives a claim that has been submitted the event that was made from it.
    pub(super) fn announce_with<E>(self, events: &Events<E>, event: E) {
        let parked = events.agenda().park(event);
        self.id.sim.with(|state| match &mut state.data.resources.claims[self.id.key.slot].owner {
            Owner::Event(event) | Owner::Service { event, .. } => *event = parked,
            Owner::Nobody | Owner::Process(_) => {}
        });
    }

    #[track_caller]
    fn stage(self) -> Option<Stage> {
        self.id
            .sim
            .with(|state| state.data.resources.claims.get_mut(self.id.key).map(|claim| claim.stage))
    }

    /// Whether it is in the line.
    #[track_caller]
    pub fn is_waiting(self) -> bool {
        self.stage() == Some(Stage::Waiting)
    }

    /// Ends the claim at any stage. What it was granted comes back, and its event, if that has yet
    /// to happen, never does. Gives `false` if it had ended already.
    pub fn withdraw(self) -> bool {
        give_back(self.id)
    }

    /// Takes what was granted, once its event has come: the item of a store, room in one, or a
    /// guard for units. A claim on a level or a gate needs no collecting.
    ///
    /// # Panics
    /// If the claim holds nothing.
    #[track_caller]
    pub fn collect(self) -> K::Output {
        self.kind.finish(self.granted())
    }

    #[track_caller]
    pub(super) fn granted(self) -> Granted {
        assert!(
            self.stage() == Some(Stage::Granted),
            "this claim holds nothing: it has not been granted, or has ended"
        );
        Granted(self.id)
    }

    /// Gives it another priority, and the place in line of that. Its wait still counts from its arrival.
    #[track_caller]
    pub fn set_priority(self, priority: Priority) {
        self.rerank(|claim| claim.set_priority(priority));
    }

    /// Gives it another key, and the place in line of that.
    #[track_caller]
    pub fn set_key(self, key: f64) {
        let key = valid_key(key);
        self.rerank(|claim| claim.rank = key);
    }

    #[track_caller]
    fn rerank(self, change: impl FnOnce(&mut Record)) {
        if self.stage().is_some() {
            self.id.sim.with(|state| state.rerank(self.id.key.slot, change));
        }
    }
}
