//! Parameters that can change in mid-run.

use crate::kernel::context::{Id, part};
use crate::parts::named::Named;

pub(crate) struct Knobs(pub(crate) Named<f64>);

part!(pub(crate) fn knobs(Knobs));

impl Knobs {
    pub(crate) const fn new() -> Self {
        Self(Named::new())
    }
}

/// A named number that can be changed from outside in mid-run, as the console's `set` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Knob(pub(crate) Id);

impl Knob {
    /// The knob called `name`. If it is new, it starts at `value`.
    #[track_caller]
    pub fn new(name: &str, value: f64) -> Self {
        Self(Id::declare(|| knobs(|knobs| knobs.0.declare(name, || value))))
    }

    /// The knob called `name` in the current simulation, if there is one.
    #[track_caller]
    pub fn find(name: &str) -> Option<Self> {
        let Id { sim, key } = Id::declare(|| knobs(|knobs| knobs.0.position(name)));
        Some(Self(Id { sim, key: key? }))
    }

    /// The present value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> f64 {
        let _visit = self.0.sim.reach();
        knobs(|knobs| knobs.0[self.0.key])
    }

    /// Changes its value.
    #[track_caller]
    pub fn set(self, value: f64) {
        let _visit = self.0.sim.reach();
        knobs(|knobs| knobs.0[self.0.key] = value);
    }
}
