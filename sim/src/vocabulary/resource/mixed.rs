//! Joint requests whose parts are of different kinds.

use super::joint::{JointClaims, Part, check_combinable, submit_for_event};
use super::kind::{Granted, Kind};
use super::request::{Claim, Request};
use super::unawaited::Unused;
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::Key;
use crate::vocabulary::events::Events;
use smallvec::{SmallVec, smallvec};
use std::pin::Pin;
use std::task::{Context, Poll};

/// As [`all_at_once`](crate::all_at_once), for a tuple of requests to storages, stores and levels.
/// Awaited, it gives a tuple of what each gives.
///
/// While it waits for one of them, it takes nothing from the others. It cannot wait at a store together
/// with a [`get_where`](crate::Store::get_where).
///
/// # Panics
/// If two go to one resource, or one is a batch with a timeout.
#[track_caller]
pub fn all_at_once_of<R: Requests>(requests: R) -> Mixed<R> {
    check_combinable(&requests.parts().0);
    let unused = requests.parts().0.iter().map(|part| Unused(part.site)).collect();
    Mixed { requests, claims: JointClaims::default(), _unused: unused }
}

/// A tuple of two to eight requests.
pub trait Requests: Copy + Unpin + Tuple {}

pub trait Tuple {
    /// What the requests give.
    type Outputs;
    /// Their claims.
    type Claims: Copy;

    fn parts(&self) -> Parts;
    fn finish(self, granted: Keys<'_>) -> Self::Outputs;
    fn claims(self, made: Keys<'_>) -> Self::Claims;
}

#[derive(Debug)]
pub struct Parts(SmallVec<[Part; 4]>);

#[derive(Debug)]
pub struct Keys<'a>(SimId, &'a [Key]);

macro_rules! tuples {
    ($(($($kind:ident $at:tt),*))*) => {$(
        impl<$($kind: Kind),*> Requests for ($(Request<$kind>,)*) {}

        impl<$($kind: Kind),*> Tuple for ($(Request<$kind>,)*) {
            type Outputs = ($($kind::Output,)*);
            type Claims = ($(Claim<$kind>,)*);

            fn parts(&self) -> Parts {
                Parts(smallvec![$(self.$at.part()),*])
            }

            fn finish(self, Keys(sim, keys): Keys<'_>) -> Self::Outputs {
                $(self.$at.note_taken();)*
                ($(self.$at.kind.finish(Granted(Id { sim, key: keys[$at] })),)*)
            }

            fn claims(self, Keys(sim, keys): Keys<'_>) -> Self::Claims {
                ($(Claim { id: Id { sim, key: keys[$at] }, kind: self.$at.kind },)*)
            }
        }
    )*};
}

tuples! {
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6)
    (A 0, B 1, C 2, D 3, E 4, F 5, G 6, H 7)
}

/// The request of [`all_at_once_of`], and its wait.
#[derive(Debug)]
#[must_use = "a request does nothing until it is awaited or given an event"]
pub struct Mixed<R> {
    requests: R,
    claims: JointClaims,
    _unused: SmallVec<[Unused; 8]>,
}

impl<R: Requests> Mixed<R> {
    /// As [`Joint::then`](crate::waits::Joint::then), with a tuple of claims.
    #[track_caller]
    pub fn then<E>(self, events: &Events<E>, event: impl FnOnce(R::Claims) -> E) -> R::Claims {
        let Parts(parts) = self.requests.parts();
        let (head, keys) = submit_for_event(&parts, events);
        let claims = self.requests.claims(Keys(parts[0].sim, &keys));
        head.announce_with(events, event(claims));
        claims
    }
}

impl<R: Requests> Future for Mixed<R> {
    type Output = R::Outputs;

    fn poll(self: Pin<&mut Self>, task: &mut Context<'_>) -> Poll<R::Outputs> {
        let Self { requests, claims, .. } = self.get_mut();
        let Parts(parts) = requests.parts();
        claims.poll(&parts, task).map(|keys| requests.finish(Keys(parts[0].sim, &keys)))
    }
}
