//! Parameters that can change in mid-run.

use crate::{context::Id, state::index_of};
use serde::{Deserialize, Serialize};

/// A named number that can be changed from outside in mid-run, as the console's `set` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Knob(Id);

impl Knob {
    /// The knob called `name`. If it is new, it starts at `value`.
    #[track_caller]
    pub fn new(name: &str, value: f64) -> Self {
        Self(Id::declare(|state| index_of(&mut state.data.knobs, name, || value)))
    }

    /// The knob called `name` in the current simulation, if there is one.
    #[track_caller]
    pub fn find(name: &str) -> Option<Self> {
        let Id { sim, key } = Id::declare(|state| state.data.knobs.get_index_of(name));
        Some(Self(Id { sim, key: key? as u32 }))
    }

    /// Its value.
    #[inline]
    #[track_caller]
    pub fn get(self) -> f64 {
        self.0.sim.with(|state| state.data.knobs[self.0.key as usize])
    }

    /// Changes its value.
    #[track_caller]
    pub fn set(self, value: f64) {
        self.0.sim.with(|state| state.data.knobs[self.0.key as usize] = value);
    }
}
