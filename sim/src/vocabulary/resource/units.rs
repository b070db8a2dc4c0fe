//! Units that are held and given back.

use super::kind::{Finish, Granted, Kind};
use super::losses::drop_empty_guard;
use crate::grants::claims;
use crate::grants::release;
use crate::grants::resources::{machine, operate};
use crate::kernel::context::{Id, SimId};
use crate::parts::slab::Key;
use crate::tasks::turn;
use std::marker::PhantomData;

/// The [`Kind`] of a request for units.
#[derive(Clone, Copy, Debug)]
pub struct Units;

impl Kind for Units {}

impl Finish for Units {
    type Output = Guard;

    const OFTEN_WAITS: bool = true;

    #[inline]
    fn finish(self, claim: Granted) -> Guard {
        Guard::of(claim.0)
    }
}

/// Units that are held. They come back when it is dropped.
#[derive(Debug)]
#[must_use = "the units come back as soon as the guard is dropped"]
pub struct Guard {
    sim: SimId,
    /// The bits of its claim's key. Stored in halves, they would stall the move that follows.
    claim: u64,
    _thread: PhantomData<*const ()>,
}

impl Guard {
    #[inline(always)]
    pub(crate) fn of(claim: Id<Key>) -> Self {
        Self { sim: claim.sim, claim: claim.key.to_bits(), _thread: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn id(&self) -> Id<Key> {
        Id { sim: self.sim, key: Key::from_bits(self.claim) }
    }

    /// Gives the units back. It is `drop` by a clearer name.
    #[inline]
    pub fn release(self) {}

    /// How many units it holds.
    #[track_caller]
    pub fn units(&self) -> u64 {
        let _visit = self.sim.reach();
        machine(|machine| {
            machine.claims.get(self.id().key).map_or(0, |claim| claim.terms.amount as u64)
        })
    }

    /// Gives back some of the units, and keeps the rest.
    ///
    /// # Panics
    /// If it holds fewer.
    #[track_caller]
    pub fn release_some(&mut self, units: u64) {
        let held = self.units();
        let _visit = self.sim.reach();
        assert!(units <= held, "{units} units cannot be released: {held} are held");
        if units == held {
            release::withdraw(self.id().key);
        } else {
            let slot = self.id().key.slot;
            operate(|machine, now, effects| {
                machine.amend(slot, |terms| terms.amount -= units as f64, now, effects)
            });
        }
    }

    /// Makes it the guard of the process, or the branch, that calls this. An eviction then stops the
    /// holds that begin here, and no longer those of whoever took it.
    ///
    /// Call it on a guard that has been handed over, if its resource can evict or keeps its
    /// [shares](crate::Storage::with_shares). Without that, an eviction fails the run when the receiver
    /// drops the guard, and the shares follow the giver, with a warning.
    ///
    /// # Panics
    /// Outside a process.
    #[track_caller]
    pub fn adopt(&self) {
        let _visit = self.sim.reach();
        claims::adopt(self.id().key, turn::running().expect("only a process can adopt a guard"));
    }
}

impl Drop for Guard {
    #[inline]
    fn drop(&mut self) {
        #[cold]
        fn release_in_other(Id { sim, key }: Id<Key>) {
            if let Some(_visit) = sim.visit() {
                release::withdraw(key);
            }
        }
        if !self.sim.is_current() {
            release_in_other(self.id());
        } else if !release::release(self.id().key) {
            drop_empty_guard(self.id().key);
        }
    }
}
