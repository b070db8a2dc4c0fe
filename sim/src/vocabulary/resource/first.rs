//! Choosing among resources: the one that comes first, or the one with the shortest line.

use super::joint::check_combinable;
use super::kind::{Granted, Kind};
use super::request::{Claim, Request};
use super::storage::Storage;
use super::unawaited::{note_dropped, note_used};
use super::units::Units;
use crate::grants::claims;
use crate::grants::compound::submit_alternatives;
use crate::grants::handlers;
use crate::grants::owner::{Owner, Service};
use crate::grants::release;
use crate::grants::resources::machine;
use crate::kernel::context::Id;
use crate::parts::slab::{Key, NONE};
use crate::pools::claim::Terms;
use crate::tasks::{step, turn};
use crate::vocabulary::events::{Events, or_fault};
use std::pin::Pin;
use std::task::{Context, Poll};

/// The resource where a newcomer has the fewest ahead, less the units that are free. One that has no
/// capacity just now comes last, and among equals the first named counts.
///
/// # Panics
/// If there are none.
#[track_caller]
pub fn shortest_line<R: Into<Storage> + Copy>(resources: impl IntoIterator<Item = R>) -> R {
    let mut best = None;
    for resource in resources {
        let length = resource
            .into()
            .with(|pool| (pool.on_duty() == 0.0, pool.line.len() as i64 - pool.free() as i64));
        best = best.filter(|&(least, _)| least <= length).or(Some((length, resource)));
    }
    best.expect("there must be a line to choose").1
}

/// Makes one request of several to different resources. The first that can be granted is, and the
/// others are withdrawn. Of those that are free at the start, or at one change of shift, the first
/// named counts.
///
/// It records one wait, where it is served, and counts in each line for an equal part. If it is
/// given up, that is one renege, at the first.
///
/// # Panics
/// If there is no request, or two go to one resource. A request for more than its resource can ever
/// have is passed over, and is an error only if all are such.
#[track_caller]
pub fn first_of<K: Kind>(requests: impl IntoIterator<Item = Request<K>>) -> FirstOf<K> {
    let requests = Vec::from_iter(requests);
    check_combinable(&Vec::from_iter(requests.iter().map(Request::unchecked_part)));
    let _visit = requests[0].sim.reach();
    requests.iter().for_each(|request| request.size.excuse(&request.terms, request.site));
    FirstOf { requests, claim: None }
}

/// The request of [`first_of`], and its wait. That gives the position of the one that was granted,
/// and what it gave.
#[derive(Debug)]
#[must_use = "a request does nothing until it is awaited or given an event"]
pub struct FirstOf<K: Kind> {
    requests: Vec<Request<K>>,
    claim: Option<Key>,
}

impl<K: Kind> FirstOf<K> {
    fn submit(&self, owner: Owner) -> Key {
        self.requests.iter().for_each(|request| note_used(request.site));

        let is_possible = |request: &&Request<K>| {
            request.kind.is_freed() || !request.size.is_too_large(&request.terms)
        };
        let possible = Vec::from_iter(self.requests.iter().filter(is_possible));
        let checked = if possible.is_empty() { &[&self.requests[0]][..] } else { &possible };
        checked.iter().for_each(|request| request.check_usable());
        let terms = Vec::from_iter(possible.iter().map(|request| request.terms));
        terms.iter().for_each(|terms: &Terms| {
            handlers::check_abortable(terms, owner, self.requests[0].site)
        });
        submit_alternatives(&terms, owner, self.requests[0].site)
    }
}

impl FirstOf<Units> {
    /// As [`Request::then`]. [`Claim::resource`] tells which it has got.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: impl FnOnce(Claim) -> E) -> Claim {
        let sim = self.requests[0].sim;
        let visit = sim.reach();
        events.check_sim(sim);
        let claim = Claim { id: Id { sim, key: self.submit(Owner::Event(NONE)) }, kind: Units };
        drop(visit);
        claim.announce_with(events, event(claim));
        claim
    }

    /// As [`Request::serve`].
    #[track_caller]
    pub fn serve<E>(self, duration: f64, events: &Events<E>, done: E) -> Claim {
        let sim = self.requests[0].sim;
        let _visit = sim.reach();
        or_fault(events.agenda().cfe.time_after(duration));
        let service =
            Service { event: events.park(sim, done), alarm: None, whole: duration, time: duration };
        Claim { id: Id { sim, key: self.submit(Owner::Service(service)) }, kind: Units }
    }
}

impl<K: Kind> Future for FirstOf<K> {
    type Output = (usize, K::Output);

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.get_mut();
        let Request { sim, site, .. } = this.requests[0];
        step::check_same_simulation(sim, site);
        let key = this.claim.unwrap_or_else(|| this.submit(claims::caller(task)));
        let index = machine(|machine| machine.claims[key.slot].terms.pool);
        let position = this
            .requests
            .iter()
            .position(|request| request.terms.pool == index)
            .expect("it is one of them");
        let request = this.requests[position];
        if claims::accept(key.slot, request.site) {
            this.claim = None;
            request.note_taken();
            return Poll::Ready((position, request.kind.finish(Granted(Id { sim, key }))));
        }
        if this.claim.replace(key).is_none() {
            turn::park()
        } else {
            claims::renew(key.slot, task)
        }
        Poll::Pending
    }
}

impl<K: Kind> Drop for FirstOf<K> {
    fn drop(&mut self) {
        self.requests.iter().for_each(|request| note_dropped(request.site));
        if let Some(key) = self.claim
            && let Some(_visit) = self.requests[0].sim.visit()
        {
            release::withdraw(key);
        }
    }
}
