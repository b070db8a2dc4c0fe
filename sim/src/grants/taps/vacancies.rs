//! The room of an unbuffered store: there is as much as its takers ask for, beyond what is on offer.
//!
//! Whoever holds such room has been promised a taker. So offers that would take that taker away are
//! *withheld*: they count as in use until the room is filled or given up.

use crate::grants::resources::{add_pool, machine, operate, pool};
use crate::kernel::extension::{extension, extension_if_any};
use crate::pools::claim::PoolIndex;
use crate::pools::kind::Kind;
use std::collections::BTreeMap;

#[derive(Clone, Copy)]
struct Room {
    vacancies: PoolIndex,
    withheld: f64,
}

/// By the pool of the offers, for the stores whose room has been asked for.
#[derive(Default)]
struct Rooms(BTreeMap<PoolIndex, Room>);

fn room(store: PoolIndex) -> Option<Room> {
    extension_if_any::<Rooms>()?.borrow().0.get(&store).copied()
}

/// The pool of a store's vacancies. It is made if need be.
pub(crate) fn pool_of(store: PoolIndex) -> PoolIndex {
    if let Some(room) = room(store) {
        return room.vacancies;
    }
    let name = pool(store, |pool| format!("{}.vacancy", pool.name));
    let vacancies = add_pool(&name, Kind::Vacancies { offers: store }, 0.0);
    extension(|Rooms(all)| all.insert(store, Room { vacancies, withheld: 0.0 }));
    vacancies
}

pub(crate) fn pool_if_any(store: PoolIndex) -> Option<PoolIndex> {
    room(store).map(|room| room.vacancies)
}

/// For a store that has been loaded. What its holders don't have is withheld.
pub(crate) fn restore(store: PoolIndex, vacancies: PoolIndex) {
    let withheld = machine(|machine| {
        let pool = &machine.pools[store];
        let held: f64 =
            pool.line.holders(&machine.claims).map(|slot| machine.claims[slot].terms.amount).sum();
        pool.in_use - held
    });
    extension(|Rooms(all)| all.insert(store, Room { vacancies, withheld }));
}

/// For a store that is freed.
pub(crate) fn forget(store: PoolIndex) {
    extension(|Rooms(all)| all.remove(&store));
}

/// How many offers no taker has been granted.
pub(crate) fn unreserved(store: PoolIndex) -> f64 {
    pool(store, |pool| pool.free()) + withheld(store)
}

/// How many of those offers wait for the holders of room.
pub(crate) fn withheld(store: PoolIndex) -> f64 {
    room(store).map_or(0.0, |room| room.withheld)
}

/// What the takers ask for who would take any item, counted up to `enough`.
fn demand(store: PoolIndex, enough: f64) -> f64 {
    let mut demand = 0.0;
    machine(|machine| {
        let claims = &machine.claims;
        machine.pools[store].line.visit(claims, |slot| {
            let claim = &claims[slot];
            if !claim.terms.has_filter && !claim.waits_jointly() {
                demand += claim.terms.amount;
            }
            demand < enough
        });
    });
    demand.min(enough)
}

/// Withholds as many offers as the holders of room need, if there are `coming` more.
fn withhold(store: PoolIndex, room: Room, coming: f64) {
    let held = pool(room.vacancies, |pool| pool.in_use);
    let offered = unreserved(store) + coming;
    let withheld = if held > 0.0 {
        (held + offered - demand(store, held + offered)).min(offered)
    } else {
        0.0
    };
    if withheld != room.withheld {
        extension(|Rooms(all)| all.insert(store, Room { withheld, ..room }));
        operate(|machine, now, effects| {
            machine.withhold(store, withheld - room.withheld, now, effects)
        });
    }
}

/// An offer is about to be made.
pub(super) fn expect_offer(store: PoolIndex) {
    if let Some(room) = room(store) {
        withhold(store, room, 1.0);
    }
}

/// Brings the room of a store up to date with its takers.
pub(super) fn review(store: PoolIndex) {
    let Some(room) = room(store) else { return };
    withhold(store, room, 0.0);
    // One more than is asked for, so that a new request finds room.
    let wanted = pool(room.vacancies, |pool| pool.in_use + pool.line.len() as f64 + 1.0);
    let offered = unreserved(store);
    let capacity = (demand(store, offered + wanted) - offered).max(0.0);
    if capacity != pool(room.vacancies, |pool| pool.capacity) {
        operate(|machine, now, effects| {
            let change = capacity - machine.pool(room.vacancies).capacity;
            machine.credit(room.vacancies, change, now, effects);
        });
    }
}
