//! Gates and signals.

use super::kind::{Finish, Granted, Kind, Unmade};
use super::request::Request;
use crate::grants::claims;
use crate::grants::resources::{add_pool, operate, pool, usage};
use crate::kernel::context::Id;
use crate::parts::slab::Slot;
use crate::pools::account::Usage;
use crate::pools::claim::PoolIndex;
use crate::pools::kind::{Kind as PoolKind, Verb};
use crate::pools::pool::Pool;

/// The [`Kind`] of a request that gives nothing to hold: to pass a gate, or to change a level.
#[derive(Clone, Copy, Debug)]
pub struct Pass;

impl Kind for Pass {}

impl Finish for Pass {
    type Output = ();

    #[inline]
    fn finish(self, Granted(claim): Granted) {
        claims::collect(claim.key.slot);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn shortcut(self, Unmade { pool, amount }: Unmade) -> Option<()> {
        claims::consume_if_open(pool, amount).then_some(())
    }

    fn takes_stock(self, index: PoolIndex) -> bool {
        pool(index, |pool| pool.kind.verb() == Verb::Take)
    }

    fn hand_over(self, _: Slot) {}
}

/// Holds everyone up while it is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gate(pub(crate) Id);

impl Gate {
    /// A gate that is closed.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|| add_pool(name, PoolKind::Gate, 0.0)))
    }

    #[track_caller]
    fn with<V>(self, work: impl FnOnce(&mut Pool) -> V) -> V {
        let _visit = self.0.sim.reach();
        pool(self.0.key, work)
    }

    /// A request to pass. Whoever waits when the gate opens passes, even if it closes again at once.
    #[inline]
    #[track_caller]
    pub fn pass(self) -> Request<Pass> {
        Request::new(self.0, Pass)
    }

    /// Opens it.
    #[track_caller]
    pub fn open(self) {
        let _visit = self.0.sim.reach();
        operate(|machine, now, effects| machine.credit(self.0.key, f64::INFINITY, now, effects));
    }

    /// Closes it.
    #[track_caller]
    pub fn close(self) {
        self.with(|pool| pool.capacity = 0.0);
    }

    /// Whether it is open.
    #[track_caller]
    pub fn is_open(self) -> bool {
        self.with(|pool| pool.capacity > 0.0)
    }

    /// How many wait.
    #[track_caller]
    pub fn waiting(self) -> usize {
        self.with(|pool| pool.line.len())
    }

    /// What it has collected up to now.
    #[track_caller]
    pub fn usage(self) -> Usage {
        let _visit = self.0.sim.reach();
        usage(self.0.key)
    }
}

/// Wakes all who wait for it at the moment that it fires. It does not remember having fired; a
/// [`Gate`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signal(pub(crate) Id);

impl Signal {
    /// A new signal.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|| add_pool(name, PoolKind::Signal, 0.0)))
    }

    /// A request to be woken when it next fires.
    #[inline]
    #[track_caller]
    pub fn wait(self) -> Request<Pass> {
        Request::new(self.0, Pass)
    }

    /// Wakes all who wait, in their order.
    #[track_caller]
    pub fn fire(self) {
        let _visit = self.0.sim.reach();
        operate(|machine, now, effects| machine.pulse(self.0.key, now, effects));
    }
}
