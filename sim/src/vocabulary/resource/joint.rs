//! Requests to several resources that are granted together or not at all.

use super::kind::{Finish, Granted};
use super::request::{Claim, Request};
use super::units::{Guard, Units};
use crate::grants::claims;
use crate::grants::courier::{Party, machine};
use crate::kernel::context::{Id, STRANGER};
use crate::parts::slab::{Key, NONE};
use crate::tasks::step;
use crate::vocabulary::events::Events;
use std::future::{Future, IntoFuture};
use std::pin::Pin;
use std::task::{Context, Poll};

/// Joins requests to different resources, so that all are granted at once or none is.
///
/// While it waits for one of them, the others stay free for everyone. It evicts nobody. Its
/// guards, given back within one step, reach other joint requests together.
///
/// # Panics
/// If there is no request, or two go to one resource.
#[track_caller]
pub fn all_at_once<const N: usize>(requests: [Request<Units>; N]) -> Joint<N> {
    let is_of_one = requests.iter().all(|request| request.sim == requests[0].sim);
    assert!(is_of_one, "{STRANGER}, or than another part of this request");
    let is_new =
        |at: usize| requests[..at].iter().all(|other| other.terms.pool != requests[at].terms.pool);
    assert!(
        N > 0 && (0..N).all(is_new),
        "a joint request needs one request to each of its resources"
    );
    Joint(requests.map(Request::without_preempting))
}

/// The request of [`all_at_once`]. Awaited, it gives a guard for each part.
#[derive(Clone, Copy, Debug)]
#[must_use = "a request does nothing until it is awaited or given an event"]
pub struct Joint<const N: usize>([Request<Units>; N]);

impl<const N: usize> Joint<N> {
    /// As [`Request::then`]. Withdrawing one claim before the event withdraws all.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: impl FnOnce([Claim; N]) -> E) -> [Claim; N] {
        let sim = self.0[0].sim;
        let visit = sim.reach();
        events.demand(sim);
        let mut parts = self.0.map(|request| (request.terms, Party::Nobody));
        parts[0].1 = Party::Event(NONE);
        let claims =
            claims::submit_jointly(parts).map(|key| Claim { id: Id { sim, key }, kind: Units });
        drop(visit);
        claims[0].announce_with(events, event(claims));
        claims
    }
}

impl<const N: usize> IntoFuture for Joint<N> {
    type Output = [Guard; N];
    type IntoFuture = Joining<N>;

    fn into_future(self) -> Joining<N> {
        Joining { joint: self, claims: None }
    }
}

/// The wait for a [`Joint`].
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Joining<const N: usize> {
    joint: Joint<N>,
    claims: Option<[Key; N]>,
}

impl<const N: usize> Future for Joining<N> {
    type Output = [Guard; N];

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<[Guard; N]> {
        let Self { joint: Joint(requests), claims } = self.get_mut();
        let Request { sim, site, .. } = requests[0];
        step::demand_own(sim, site);
        let submit = || claims::submit_jointly(requests.map(|it| (it.terms, claims::caller(task))));
        let keys = *claims.get_or_insert_with(submit);
        if !machine(|machine| keys.iter().all(|key| machine.claims[key.slot].holds())) {
            keys.iter().for_each(|key| claims::renew(key.slot, task));
            return Poll::Pending;
        }
        *claims = None;
        Poll::Ready(std::array::from_fn(|part| {
            claims::accept(keys[part].slot, requests[part].site);
            Units.finish(Granted(Id { sim, key: keys[part] }))
        }))
    }
}

impl<const N: usize> Drop for Joining<N> {
    fn drop(&mut self) {
        if let Some(keys) = self.claims
            && let Some(_visit) = self.joint.0[0].sim.visit()
        {
            claims::withdraw(keys[0]);
        }
    }
}
