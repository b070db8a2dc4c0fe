//! Looking inside a resource, which never changes it.

use super::gate::Gate;
use super::level::Level;
use super::request::Claim;
use super::storage::Storage;
use super::store::Store;
use super::units::{Guard, Units};
use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::grants::taps::unit_numbers;
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::Key;
use crate::pools::claim;
use crate::vocabulary::process::handle::Process;
use chainsim_adt::Priority;

/// Someone who waits for a resource, or holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Claimant {
    /// `None` for an event handler.
    pub process: Option<Process>,
    /// When it asked.
    pub since: f64,
    /// The units, items or amount that it asked for.
    pub amount: f64,
    /// The priority of its request.
    pub priority: Priority,
    /// The key of its request, if that has one.
    pub key: Option<f64>,
}

fn claimant(sim: SimId, claim: &claim::Claim<Owner>) -> Claimant {
    let claim::Terms { amount, priority, rank, has_key, .. } = claim.terms;
    let process = claim.owner.process().map(|key| Process(Id { sim, key }));
    Claimant { process, since: claim.since, amount, priority, key: has_key.then_some(rank) }
}

#[track_caller]
fn waiters(Id { sim, key }: Id) -> Vec<Claimant> {
    let _visit = sim.reach();
    let mut waiters = Vec::new();
    machine(|machine| {
        let claims = &machine.claims;
        machine.pools[key].line.visit(claims, |slot| {
            waiters.push(claimant(sim, &claims[slot]));
            true
        });
    });
    waiters
}

impl Storage {
    /// Who waits, in the order of the line. It costs the length of that.
    #[track_caller]
    pub fn waiters(&self) -> Vec<Claimant> {
        waiters(self.0)
    }

    /// Who holds units, in the order of their grants.
    #[track_caller]
    pub fn holders(&self) -> Vec<Claimant> {
        let (Id { sim, key }, _visit) = self.reach();
        machine(|machine| {
            machine.pools[key]
                .line
                .holders(&machine.claims)
                .map(|slot| claimant(sim, &machine.claims[slot]))
                .collect()
        })
    }
}

impl<T: 'static> Store<T> {
    /// Who waits to get, in the order of the line.
    #[track_caller]
    pub fn waiters(self) -> Vec<Claimant> {
        let _visit = self.reach();
        waiters(self.contents)
    }

    /// Who waits to put, in the order of the line. At an unbuffered store, those who wait for
    /// [`room`](Self::room) come after those who have made an offer.
    #[track_caller]
    pub fn givers(self) -> Vec<Claimant> {
        let _visit = self.reach();
        let pools = self.pools().into_iter().skip(1);
        let existing = pools.filter(|&index| machine(|machine| machine.pools.get(index).is_some()));
        existing.flat_map(|key| waiters(Id { key, ..self.contents })).collect()
    }

    /// What `view` makes of each item, in their order of leaving. It must not use this store.
    #[track_caller]
    pub fn map_items<V>(self, mut view: impl FnMut(&T) -> V) -> Vec<V> {
        let _visit = self.reach();
        self.items.with(|items| items.map(|item| view(&item.value)))
    }

    /// Copies of the items, in their order of leaving.
    #[track_caller]
    pub fn items(self) -> Vec<T>
    where
        T: Clone,
    {
        self.map_items(T::clone)
    }
}

impl Level {
    /// Who waits to take, in the order of the line.
    #[track_caller]
    pub fn waiters(self) -> Vec<Claimant> {
        waiters(self.contents)
    }

    /// Who waits to put, in the order of the line.
    #[track_caller]
    pub fn givers(self) -> Vec<Claimant> {
        waiters(self.room)
    }
}

impl Gate {
    /// Who waits, in the order of the line.
    #[track_caller]
    pub fn waiters(self) -> Vec<Claimant> {
        waiters(self.0)
    }
}

#[track_caller]
fn resource_of(Id { sim, key }: Id<Key>) -> Storage {
    let _visit = sim.reach();
    let pool = machine(|machine| {
        machine
            .claims
            .get(key)
            .filter(|claim| claim.terms.alternatives == 0)
            .map(|claim| claim.terms.pool)
    });
    Storage(Id {
        sim,
        key: pool.expect("this has no resource: it has ended, or still stands in several lines"),
    })
}

#[track_caller]
fn numbers_of(claim: Id<Key>) -> Vec<usize> {
    let _visit = claim.sim.reach();
    if machine(|machine| machine.claims.get(claim.key).is_none()) {
        return Vec::new();
    }
    let Storage(pool) = resource_of(claim);
    unit_numbers::of(pool.key, claim.key.slot)
        .expect("only the units of a storage that is `numbered` have numbers")
}

/// The methods that a guard and a claim share.
macro_rules! readers {
    ($($id:tt)*) => {
        /// The resource that it is on.
        ///
        /// # Panics
        /// If it has ended, or still stands in several lines.
        #[track_caller]
        pub fn resource(&self) -> Storage {
            resource_of(self.$($id)*)
        }

        /// The numbers of the units that it holds, from 0 and in rising order. An eviction leaves it
        /// none, and its next grant may give it others.
        ///
        /// # Panics
        /// If its storage is not [`numbered`](Storage::numbered).
        #[track_caller]
        pub fn unit_numbers(&self) -> Vec<usize> {
            numbers_of(self.$($id)*)
        }

        /// The first of its [`unit_numbers`](Self::unit_numbers).
        ///
        /// # Panics
        /// As that; and if it holds none.
        #[track_caller]
        pub fn unit(&self) -> usize {
            *self.unit_numbers().first().expect("it holds no unit just now")
        }
    };
}

impl Guard {
    readers!(id());
}

impl Claim<Units> {
    readers!(id);
}
