//! Requests to several resources that are granted together or not at all.

use super::kind::{Finish, Granted, Kind};
use super::request::{Claim, Request};
use super::unawaited::note_used;
use super::units::{Guard, Units};
use crate::grants::claims;
use crate::grants::compound::{Keys, submit_jointly};
use crate::grants::owner::Owner;
use crate::grants::release;
use crate::grants::resources::machine;
use crate::kernel::attention::Site;
use crate::kernel::context::{Id, OTHER_SIMULATION, SimId};
use crate::parts::slab::NONE;
use crate::pools::claim::Terms;
use crate::tasks::step;
use crate::vocabulary::events::Events;
use std::future::{Future, IntoFuture};
use std::pin::Pin;
use std::task::{Context, Poll};

/// A request within a larger one, whatever its kind.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub(super) sim: SimId,
    terms: Terms,
    pub(super) site: Site,
    is_timed: bool,
}

impl<K: Kind> Request<K> {
    /// As a part, which evicts nobody.
    #[track_caller]
    pub(super) fn part(&self) -> Part {
        let _visit = self.begin();
        self.unchecked_part()
    }

    pub(super) fn unchecked_part(&self) -> Part {
        let terms = Terms { never_evicts: true, ..self.terms };
        Part { sim: self.sim, terms, site: self.site, is_timed: self.kind.timeout().is_some() }
    }
}

#[track_caller]
pub(super) fn check_combinable(parts: &[Part]) {
    assert!(
        parts.iter().all(|part| part.sim == parts[0].sim),
        "{OTHER_SIMULATION}, or than another part of this request"
    );
    let mut pools =
        smallvec::SmallVec::<[u32; 8]>::from_iter(parts.iter().map(|part| part.terms.pool));
    pools.sort_unstable();
    assert!(
        !parts.is_empty() && pools.windows(2).all(|pair| pair[0] != pair[1]),
        "a joint request needs one request to each of its resources, and so does `first_of`"
    );
    assert!(
        !parts.iter().any(|part| part.is_timed),
        "a batch with a timeout cannot be a part of another request"
    );
}

fn submit(parts: &[Part], owner: impl FnMut(usize) -> Owner) -> Keys {
    parts.iter().for_each(|part| note_used(part.site));
    submit_jointly(parts.iter().map(|part| part.terms), owner, parts[0].site)
}

/// Gives the claim that must be given the event, and the keys of all.
#[track_caller]
pub(super) fn submit_for_event<E>(parts: &[Part], events: &Events<E>) -> (Claim, Keys) {
    let sim = parts[0].sim;
    let _visit = parts[0].sim.reach();
    events.check_sim(sim);
    let keys = submit(parts, |part| if part == 0 { Owner::Event(NONE) } else { Owner::Nobody });
    (Claim { id: Id { sim, key: keys[0] }, kind: Units }, keys)
}

/// The claims of a process's joint request, which are withdrawn when it is dropped.
#[derive(Debug, Default)]
pub(super) struct JointClaims(Option<(SimId, Keys)>);

impl JointClaims {
    /// Gives the claims once all are granted, and accepted.
    pub(super) fn poll(&mut self, parts: &[Part], task: &Context<'_>) -> Poll<Keys> {
        step::check_same_simulation(parts[0].sim, parts[0].site);
        let (_, keys) =
            self.0.get_or_insert_with(|| (parts[0].sim, submit(parts, |_| claims::caller(task))));
        if !machine(|machine| keys.iter().all(|key| machine.claims[key.slot].holds())) {
            keys.iter().for_each(|key| claims::renew(key.slot, task));
            return Poll::Pending;
        }
        let keys = std::mem::take(keys);
        self.0 = None;
        keys.iter().zip(parts).for_each(|(key, part)| _ = claims::accept(key.slot, part.site));
        Poll::Ready(keys)
    }
}

impl Drop for JointClaims {
    fn drop(&mut self) {
        if let Some((sim, keys)) = &self.0
            && let Some(_visit) = sim.visit()
        {
            release::withdraw(keys[0]);
        }
    }
}

/// Joins requests to different resources, so that all are granted at once or none is.
///
/// While it waits for one of them, the others stay free for everyone. It evicts nobody. Its
/// guards, given back within one step, reach other joint requests together. For stores and
/// levels, see [`all_at_once_of`](crate::all_at_once_of).
///
/// # Panics
/// If there is no request, or two go to one resource.
#[track_caller]
pub fn all_at_once<const N: usize>(requests: [Request<Units>; N]) -> Joint<N> {
    let parts = requests.map(|request| request.part());
    check_combinable(&parts);
    Joint(parts)
}

/// The request of [`all_at_once`]. Awaited, it gives a guard for each part.
#[derive(Clone, Copy, Debug)]
#[must_use = "a request does nothing until it is awaited or given an event"]
pub struct Joint<const N: usize>([Part; N]);

impl<const N: usize> Joint<N> {
    /// As [`Request::then`]. Withdrawing one claim before the event withdraws all.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: impl FnOnce([Claim; N]) -> E) -> [Claim; N] {
        let (head, keys) = submit_for_event(&self.0, events);
        let claims = std::array::from_fn(|part| Claim {
            id: Id { key: keys[part], ..head.id },
            kind: Units,
        });
        head.announce_with(events, event(claims));
        claims
    }
}

impl<const N: usize> IntoFuture for Joint<N> {
    type Output = [Guard; N];
    type IntoFuture = Joining<N>;

    fn into_future(self) -> Joining<N> {
        self.0.iter().for_each(|part| note_used(part.site));
        Joining { joint: self, claims: JointClaims::default() }
    }
}

/// The wait for a [`Joint`].
#[derive(Debug)]
#[must_use = "a wait does nothing until it is awaited"]
pub struct Joining<const N: usize> {
    joint: Joint<N>,
    claims: JointClaims,
}

impl<const N: usize> Future for Joining<N> {
    type Output = [Guard; N];

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<[Guard; N]> {
        let Self { joint: Joint(parts), claims } = self.get_mut();
        let guard = |key| Units.finish(Granted(Id { sim: parts[0].sim, key }));
        claims.poll(parts, task).map(|keys| std::array::from_fn(|part| guard(keys[part])))
    }
}
