//! What a branch of a combinator has taken out of stores and levels, so that none of it is lost in
//! silence when the branch is given up.
//!
//! A combinator that waits for several branches *offers* to let a finished one keep its output until
//! all have finished. A bare request takes that up, and can then still give back what it took.

use crate::grants::courier::machine;
use crate::kernel::attention::{Site, is_closing, warn};
use crate::kernel::context::Id;
use crate::kernel::local::local;
use crate::tasks::table::fail;
use crate::tasks::turn::{self, IS_INSIDE};
use std::cell::Cell;

/// Something that a request has handed to the model's code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Haul {
    pub(crate) pool: Id,
    pub(crate) site: Site,
    /// The name of the type of a store's items.
    pub(crate) item: Option<fn() -> &'static str>,
}

/// A future, by its address and its type. One that merely begins with another differs in the second.
type Identity = (usize, &'static str);

fn identity<F>(future: &F) -> Identity {
    (std::ptr::from_ref(future).addr(), std::any::type_name::<F>())
}

struct Inside {
    /// The future that may keep its output, until it does.
    offer: Cell<Option<Identity>>,
    /// The latest, unless it has been put to use since.
    haul: Cell<Option<Haul>>,
}

local!(fn inside(Inside = Inside {
    offer: Cell::new(None),
    haul: Cell::new(None),
}));

/// Whether a branch is being polled.
#[inline]
pub(crate) fn is_inside() -> bool {
    turn::has(IS_INSIDE)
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
pub(crate) fn note(haul: Option<Haul>) {
    inside(|inside| inside.haul.set(haul));
}

/// A branch that comes back for more is done with what it had from there.
pub(crate) fn note_request(pool: Id) {
    note(inside(|inside| inside.haul.get()).filter(|haul| haul.pool != pool));
}

/// A branch that puts something may be passing on what it had, or giving it back.
#[inline]
pub(crate) fn note_put(store: Id) {
    #[cold]
    fn doubt(store: Id) {
        note_request(store);
        note(inside(|inside| inside.haul.get()).map(|haul| Haul { item: None, ..haul }));
    }
    if is_inside() {
        doubt(store);
    }
}

/// Whether the name of the type `whole` has that of `part` in it, as a whole path.
fn mentions(whole: &str, part: &str) -> bool {
    let is_of_path = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | ':');
    whole.match_indices(part).any(|(at, _)| {
        !whole[..at].ends_with(is_of_path) && !whole[at + part.len()..].starts_with(is_of_path)
    })
}

/// The poll of a branch. Dropping it puts back what is known of the branch around.
pub(super) struct Polling {
    was_inside: bool,
    /// The offer that stood before, if this one has made its own.
    offer: Option<Option<Identity>>,
}

impl Polling {
    /// Until its end, `haul` has that of the branch around in place of its own.
    #[inline]
    pub(super) fn begin<F>(offered: Option<&F>, haul: &mut Option<Haul>) -> Self {
        let was_inside = is_inside();
        turn::set(IS_INSIDE, true);
        exchange(haul);
        Self {
            was_inside,
            offer: offered.map(|it| inside(|inside| inside.offer.replace(Some(identity(it))))),
        }
    }

    /// Tells whether it has taken up its offer.
    #[inline]
    pub(super) fn end(self, haul: &mut Option<Haul>) -> bool {
        exchange(haul);
        self.offer.is_some() && inside(|inside| inside.offer.get().is_none())
    }
}

/// There is seldom any to move.
#[inline]
fn exchange(haul: &mut Option<Haul>) {
    inside(|inside| {
        if inside.haul.get().is_some() || haul.is_some() {
            *haul = inside.haul.replace(*haul);
        }
    });
}

impl Drop for Polling {
    #[inline]
    fn drop(&mut self) {
        turn::set(IS_INSIDE, self.was_inside);
        if let Some(offer) = self.offer {
            inside(|inside| inside.offer.set(offer));
        }
    }
}

impl Haul {
    /// Its branch is given up. `output` is the type of what that had finished with, if it had.
    #[cold]
    pub(super) fn abandon(self, output: Option<&str>) {
        let Some(_visit) = self.pool.sim.visit().filter(|_| !is_closing()) else { return };
        let name = machine(|machine| machine.pool(self.pool.key).name.clone());
        // An item of `()` cannot be told from no output at all.
        if output
            .zip(self.item)
            .is_some_and(|(output, item)| item() != "()" && mentions(output, item()))
        {
            let message = format!(
                "an item of {name:?} is lost: its branch had finished when the wait was given up. \
                Only a bare request in `both` or `all_of` can give back what it has taken"
            );
            return fail(self.site, message);
        }
        warn(format!(
            "a wait was given up after it had taken from {name:?} at {}; what it took is not given back",
            self.site
        ));
    }
}
