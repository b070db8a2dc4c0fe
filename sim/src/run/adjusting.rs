//! Changes of knobs from outside a simulation.

use super::sim::Sim;
use super::world::World;
use crate::vocabulary::knob::table::{self, KnobValue, knobs};

impl<W: World> Sim<W> {
    /// Whether the model has a knob called `name` for such a `value`.
    #[doc(hidden)]
    pub fn has_knob(&self, name: &str, value: KnobValue<'_>) -> bool {
        let _visit = self.visit();
        position_of(name, value).is_some()
    }

    /// Sets that knob, if there is one. If that changes it, it counts as unread until the model reads it.
    #[doc(hidden)]
    pub fn set_knob(&mut self, name: &str, value: KnobValue<'_>) {
        let _visit = self.visit();
        set_knob(name, value);
    }

    /// The names of the knobs that the model has not read since [`set_knob`](Self::set_knob) changed them.
    #[doc(hidden)]
    pub fn unread_knobs(&self) -> Vec<String> {
        let _visit = self.visit();
        unread_knobs()
    }
}

fn position_of(name: &str, value: KnobValue<'_>) -> Option<u32> {
    knobs(|knobs| knobs.0.position(name).filter(|&position| knobs.0[position].takes(value)))
}

fn set_knob(name: &str, value: KnobValue<'_>) {
    if let Some(position) = position_of(name, value)
        && table::set(position, value)
    {
        knobs(|knobs| knobs.0[position].is_unread = true);
    }
}

fn unread_knobs() -> Vec<String> {
    knobs(|knobs| {
        knobs.0.iter().filter(|(_, state)| state.is_unread).map(|(name, _)| name.clone()).collect()
    })
}
