//! Gates and signals.

use super::pool::{Nature, PoolIndex};
use super::request::{Finish, Granted};
use super::{Kind, Request, Usage};
use crate::{context::Id, state::State};
use serde::{Deserialize, Serialize};

/// The [`Kind`] of a request that gives nothing to hold: to pass a gate, or to change a level.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Pass;

impl Kind for Pass {}

impl Finish for Pass {
    type Output = ();

    #[inline]
    fn finish(self, Granted(claim): Granted) {
        claim.sim.with(|state| state.collect(claim.key.slot));
    }
}

impl State {
    pub(super) fn add_gate(&mut self, name: &str, is_listed: bool) -> PoolIndex {
        let gate = self.add_pool(name, Nature::Gate, 0.0);
        let policy = &mut self.pool(gate).policy;
        (policy.collects_itself, policy.is_unlisted) = (true, !is_listed);
        gate
    }
}

/// Holds everyone up while it is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Gate(Id);

impl Gate {
    /// A gate that is closed.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|state| state.add_gate(name, true)))
    }

    /// A request to pass. Whoever waits when the gate opens passes, even if it closes again at once.
    pub fn pass(self) -> Request<Pass> {
        Request::new(self.0, Pass)
    }

    /// Opens it.
    #[track_caller]
    pub fn open(self) {
        self.0.sim.with(|state| state.credit(self.0.key, f64::INFINITY));
    }

    /// Closes it.
    #[track_caller]
    pub fn close(self) {
        self.0.sim.with(|state| state.pool(self.0.key).capacity = 0.0);
    }

    /// Whether it is open.
    #[track_caller]
    pub fn is_open(self) -> bool {
        self.0.sim.with(|state| state.pool(self.0.key).capacity > 0.0)
    }

    /// How many wait.
    #[track_caller]
    pub fn waiting(self) -> usize {
        self.0.sim.with(|state| state.pool(self.0.key).line.len())
    }

    /// What it has collected up to now.
    #[track_caller]
    pub fn usage(self) -> Usage {
        self.0.sim.with(|state| state.pool(self.0.key).usage())
    }
}

/// Wakes all who wait for it at the moment that it fires. It does not remember having fired; a
/// [`Gate`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Signal(pub(super) Id);

impl Signal {
    /// A new signal.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self(Id::declare(|state| state.add_gate(name, false)))
    }

    /// A request to be woken when it next fires.
    pub fn wait(self) -> Request<Pass> {
        Request::new(self.0, Pass)
    }

    /// Wakes all who wait, in their order.
    #[track_caller]
    pub fn fire(self) {
        self.0.sim.with(|state| state.pulse(self.0.key));
    }
}
