//! Requests to several resources that are granted together or not at all.

use super::pool::{Owner, Stage};
use super::request::{Finish, Granted, give_back};
use super::{Claim, Guard, Request, Units};
use crate::context::Id;
use crate::slab::{Key, Slot};
use crate::{Events, state::State};
use std::future::{Future, IntoFuture};
use std::pin::Pin;
use std::task::{Context, Poll};

/// Joins requests to different resources, so that all are granted at once or none is.
///
/// While it waits for one of them, the others stay free for everyone. It evicts nobody.
///
/// # Panics
/// If there is no request, or two go to one resource.
#[track_caller]
pub fn all_at_once<const N: usize>(requests: [Request<Units>; N]) -> Joint<N> {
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
    fn submit(&self, state: &mut State, owner: impl Fn(usize) -> Owner) -> [Id<Key>; N] {
        let keys: [Key; N] =
            std::array::from_fn(|part| state.record(&self.0[part].terms, owner(part)));
        for (part, key) in keys.iter().enumerate() {
            state.data.resources.claims[key.slot].joint = Some(keys[(part + 1) % N].slot);
            state.enqueue(key.slot);
        }
        self.0.iter().for_each(|request| state.settle(request.terms.pool));
        keys.map(|key| Id { sim: self.0[0].sim, key })
    }

    /// As [`Request::then`]. Withdrawing one claim while they wait withdraws all.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: impl FnOnce([Claim; N]) -> E) -> [Claim; N] {
        let owner = |part| if part == 0 { Owner::Event(0) } else { Owner::Nobody };
        let claims = self.0[0]
            .sim
            .with(|state| self.submit(state, owner))
            .map(|id| Claim { id, kind: Units });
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
    claims: Option<[Id<Key>; N]>,
}

impl<const N: usize> Future for Joining<N> {
    type Output = [Guard; N];

    fn poll(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<[Guard; N]> {
        let Self { joint, claims } = self.get_mut();
        let is_granted = joint.0[0].sim.with(|state| {
            let owner = state.caller();
            let ids = claims.get_or_insert_with(|| joint.submit(state, |_| owner));
            ids.iter().all(|id| state.data.resources.claims[id.key.slot].stage == Stage::Granted)
        });
        let guards =
            claims.take_if(|_| is_granted).map(|ids| ids.map(|id| Units.finish(Granted(id))));
        guards.map_or(Poll::Pending, Poll::Ready)
    }
}

impl<const N: usize> Drop for Joining<N> {
    fn drop(&mut self) {
        self.claims.into_iter().flatten().for_each(|claim| _ = give_back(claim));
    }
}

impl State {
    /// The other claims that wait together with `slot`.
    fn partners(&self, slot: Slot) -> impl Iterator<Item = Slot> {
        let next =
            move |&at: &Slot| self.data.resources.claims[at].joint.filter(|&next| next != slot);
        std::iter::successors(next(&slot), next)
    }

    /// Whether each partner fits, and has its turn in its own line.
    pub(super) fn partners_are_ready(&self, slot: Slot) -> bool {
        let (pools, claims) = (&self.data.resources.pools, &self.data.resources.claims);
        self.partners(slot).all(|partner| {
            let pool = &pools[claims[partner].pool as usize];
            let is_next = || {
                pool.line.find(claims, |at| at == partner || !self.can_have(at)) == Some(partner)
            };
            self.can_have(partner) && (pool.policy.allows_overtaking || is_next())
        })
    }

    /// Breaks up the circle of `slot`, and gives its members.
    fn part_with(&mut self, slot: Slot) -> Vec<Slot> {
        let members: Vec<Slot> = [slot].into_iter().chain(self.partners(slot)).collect();
        members.iter().for_each(|&member| self.data.resources.claims[member].joint = None);
        members
    }

    pub(super) fn grant_with_partners(&mut self, slot: Slot) {
        for member in self.part_with(slot) {
            self.grant_from_line(member);
            if member != slot {
                self.pool(self.data.resources.claims[member].pool).note();
            }
        }
    }

    pub(super) fn withdraw_with_partners(&mut self, slot: Slot) -> Option<Slot> {
        // All leave before any line is served, or one of them could be granted on its own.
        let (mut pools, mut event) = (Vec::new(), None);
        for member in self.part_with(slot) {
            let resources = &mut self.data.resources;
            let claim = resources.claims.remove(member)?;
            let pool = &mut resources.pools[claim.pool as usize];
            pool.line.leave(member, &resources.claims);
            pool.account.reneged += 1;
            pool.note_line();
            pools.push(claim.pool);
            if let Owner::Event(slot) = claim.owner {
                event = Some(slot);
            }
        }
        pools.into_iter().for_each(|pool| self.settle(pool));
        event
    }
}
