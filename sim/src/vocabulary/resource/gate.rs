//! Gates and signals.

use super::kind::{Finish, Goods, Granted, Kind, Unmade};
use super::request::Request;
use crate::grants::courier::{add_pool, operate, pool};
use crate::kernel::context::{Id, clock};
use crate::parts::slab::Slot;
use crate::pools::account::Usage;
use crate::pools::claim::PoolIndex;
use crate::pools::pool::{Nature, Pool};

/// The [`Kind`] of a request that gives nothing to hold: to pass a gate, or to change a level.
#[derive(Clone, Copy, Debug)]
pub struct Pass;

impl Kind for Pass {}

impl Finish for Pass {
    type Output = ();

    #[inline]
    fn finish(self, Granted(claim): Granted) {
        operate(|machine, now, courier| machine.collect(claim.key.slot, now, courier));
    }

    #[inline]
    fn shortcut(self, Unmade(terms): Unmade<'_>) -> Option<()> {
        operate(|machine, now, courier| machine.consume_if_open(terms, now, courier)).then_some(())
    }

    /// Only a take from a level has any.
    fn goods(self, index: PoolIndex) -> Option<Goods> {
        pool(index, |pool| pool.nature).is_contents(index).then_some(Goods(None))
    }

    fn hand_over(self, _: Slot) {}
}

#[track_caller]
fn add_gate(name: &str, is_listed: bool) -> Id {
    let gate = Id::declare(|| add_pool(name, Nature::Gate, 0.0));
    pool(gate.key, |pool| (pool.collects_itself, pool.is_listed) = (true, is_listed));
    gate
}

/// Holds everyone up while it is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gate(pub(crate) Id);

impl Gate {
    /// A gate that is closed.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(add_gate(name, true))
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
        operate(|machine, now, courier| machine.credit(self.0.key, f64::INFINITY, now, courier));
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
        self.with(|pool| pool.usage(clock()))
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
        Self(add_gate(name, false))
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
        operate(|machine, now, courier| machine.pulse(self.0.key, now, courier));
    }
}
