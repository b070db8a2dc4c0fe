//! What a branch of a combinator has taken out of stores and levels, so that none of it is lost in
//! silence when the branch is given up.
//!
//! A combinator that waits for several branches *offers* to let a finished one keep its output until
//! all have finished. A bare request takes that up, and can then still give back what it took.

use crate::grants::resources::machine;
use crate::kernel::attention::{Site, is_closing, warn};
use crate::kernel::context::Id;
use crate::kernel::local::local;
use crate::tasks::turn::{self, IN_COMBINATOR};
use std::any::TypeId;
use std::cell::Cell;

/// Something that a request has handed to the model's code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Taken {
    pub(crate) pool: Id,
    pub(crate) site: Site,
}

/// A future, by its address and its type. One that merely begins with another differs in the second.
type Identity = (usize, TypeId);

fn identity<F>(future: &F) -> Identity {
    (std::ptr::from_ref(future).addr(), typeid::of::<F>())
}

struct Inside {
    /// The future that may keep its output, until it does.
    offer: Cell<Option<Identity>>,
    /// The latest, unless it has been put to use since.
    taken: Cell<Option<Taken>>,
}

local!(fn inside(Inside = Inside {
    offer: Cell::new(None),
    taken: Cell::new(None),
}));

/// Whether a branch is being polled.
#[inline]
pub(crate) fn is_in_combinator() -> bool {
    turn::has(IN_COMBINATOR)
}

/// Whether `future` may give `Pending` although it has finished, if it calls [`keep`].
pub(super) fn is_offered<F>(future: &F) -> bool {
    inside(|inside| inside.offer.get()) == Some(identity(future))
}

/// The future will give its output when it is polled without an offer.
pub(super) fn keep() {
    inside(|inside| inside.offer.set(None));
}

/// Whether `future`, which has finished, is to [`keep`] its output for now.
pub(crate) fn takes_offer<F>(future: &F) -> bool {
    let is_offered = is_offered(future);
    if is_offered {
        keep();
    }
    is_offered
}

#[inline]
pub(crate) fn note(taken: Option<Taken>) {
    inside(|inside| inside.taken.set(taken));
}

/// A branch that comes back for more is done with what it had from there.
pub(crate) fn note_request(pool: Id) {
    note(inside(|inside| inside.taken.get()).filter(|taken| taken.pool != pool));
}

/// A branch that puts into a store is giving back what it had from there.
#[inline]
pub(crate) fn note_put(store: Id) {
    if is_in_combinator() {
        note_request(store);
    }
}

/// The poll of a branch. Dropping it puts back what is known of the branch around.
pub(super) struct Polling {
    was_in_combinator: bool,
    /// The offer that stood before, if this one has made its own.
    offer: Option<Option<Identity>>,
}

impl Polling {
    /// Until the poll ends, `taken` holds what the enclosing branch has taken, in place of what this one has.
    #[inline]
    pub(super) fn begin<F>(offered: Option<&F>, taken: &mut Option<Taken>) -> Self {
        let was_in_combinator = is_in_combinator();
        turn::set(IN_COMBINATOR, true);
        exchange(taken);
        Self {
            was_in_combinator,
            offer: offered.map(|wait| inside(|inside| inside.offer.replace(Some(identity(wait))))),
        }
    }

    /// Tells whether it has taken up its offer.
    #[inline]
    pub(super) fn end(self, taken: &mut Option<Taken>) -> bool {
        exchange(taken);
        self.offer.is_some() && inside(|inside| inside.offer.get().is_none())
    }
}

/// There is seldom any to move.
#[inline]
fn exchange(taken: &mut Option<Taken>) {
    inside(|inside| {
        if inside.taken.get().is_some() || taken.is_some() {
            *taken = inside.taken.replace(*taken);
        }
    });
}

impl Drop for Polling {
    #[inline]
    fn drop(&mut self) {
        turn::set(IN_COMBINATOR, self.was_in_combinator);
        if let Some(offer) = self.offer {
            inside(|inside| inside.offer.set(offer));
        }
    }
}

impl Taken {
    /// The branch that took this is given up. If the branch `had_finished`, its output is dropped too.
    #[cold]
    pub(super) fn abandon(self, had_finished: bool) {
        let Some(_visit) = self.pool.sim.visit().filter(|_| !is_closing()) else { return };
        let Some(name) = machine(|machine| Some(machine.pools.get(self.pool.key)?.name.clone()))
        else {
            return;
        };
        let output = if had_finished {
            ", and is lost if it was in the output of the finished branch"
        } else {
            ""
        };
        warn(format!(
            "a wait was given up after it had taken from {name:?} at {}; what it took is not given back{output}",
            self.site
        ));
    }
}
