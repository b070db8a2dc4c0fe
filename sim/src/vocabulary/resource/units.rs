//! Units that are held and given back.

use super::kind::{Finish, Granted, Kind};
use crate::grants::claims;
use crate::grants::courier::{machine, operate};
use crate::kernel::context::Id;
use crate::parts::slab::Key;
use crate::tasks::turn;
use std::marker::PhantomData;

/// The [`Kind`] of a request for units.
#[derive(Clone, Copy, Debug)]
pub struct Units;

impl Kind for Units {}

impl Finish for Units {
    type Output = Guard;

    #[inline]
    fn finish(self, claim: Granted) -> Guard {
        Guard(claim.0, PhantomData)
    }
}

/// Units that are held. They come back when it is dropped.
#[derive(Debug)]
#[must_use = "the units come back as soon as the guard is dropped"]
pub struct Guard(pub(super) Id<Key>, PhantomData<*const ()>);

impl Guard {
    /// Gives the units back. It is `drop` by a clearer name.
    #[inline]
    pub fn release(self) {}

    /// How many units it holds.
    #[track_caller]
    pub fn units(&self) -> u64 {
        let _visit = self.0.sim.reach();
        machine(|machine| {
            machine.claims.get(self.0.key).map_or(0, |claim| claim.terms.amount as u64)
        })
    }

    /// Gives back some of the units, and keeps the rest.
    ///
    /// # Panics
    /// If it holds fewer.
    #[track_caller]
    pub fn release_some(&mut self, units: u64) {
        let (held, _visit) = (self.units(), self.0.sim.reach());
        assert!(units <= held, "{units} units cannot be released: {held} are held");
        if units == held {
            claims::withdraw(self.0.key);
        } else {
            let slot = self.0.key.slot;
            operate(|machine, now, courier| {
                machine.amend(slot, |it| it.amount -= units as f64, now, courier)
            });
        }
    }

    /// Makes it the guard of the process, or the branch, that calls this. An eviction then stops the
    /// holds that begin here, and no longer those of whoever took it.
    ///
    /// Call it on a guard that has been handed over, if its resource can evict. Without that, an
    /// eviction fails the run when the receiver drops the guard.
    ///
    /// # Panics
    /// Outside a process.
    #[track_caller]
    pub fn adopt(&self) {
        let _visit = self.0.sim.reach();
        claims::adopt(self.0.key, turn::running().expect("only a process can adopt a guard"));
    }
}

impl Drop for Guard {
    #[inline]
    fn drop(&mut self) {
        #[cold]
        fn release_afar(Id { sim, key }: Id<Key>) {
            if let Some(_visit) = sim.visit() {
                claims::withdraw(key);
            }
        }
        if self.0.sim.is_current() { claims::release(self.0.key) } else { release_afar(self.0) }
    }
}
