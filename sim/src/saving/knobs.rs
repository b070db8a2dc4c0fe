//! The stored knobs, which are pairs of a name and a number in every version.
//!
//! The knobs come first. What else a knob has follows as *notes*: pairs whose name begins with a zero
//! byte and says what is noted, and whose number is the position of that knob.

use crate::parts::named::Named;
use crate::vocabulary::knob::table::{KnobState, KnobValue, interned, knobs};

const CHOICE: &str = "\0choice ";
const EVENT: &str = "\0event ";
const UNREAD: &str = "\0unread";

/// The knobs of the current simulation.
pub(super) fn store() -> Vec<(String, f64)> {
    knobs(|knobs| {
        let mut pairs = knobs.0.list(|state| state.number);
        for (position, (_, state)) in knobs.0.iter().enumerate() {
            let mut notes = Vec::from_iter(state.choice.map(|word| format!("{CHOICE}{word}")));
            notes.extend(state.events.iter().map(|slot| format!("{EVENT}{slot}")));
            notes.extend(state.is_unread.then(|| UNREAD.to_owned()));
            pairs.extend(notes.into_iter().map(|note| (note, position as f64)));
        }
        pairs
    })
}

/// Tells whether `name` is a note, which `state` has then taken in.
fn take_note(state: &mut KnobState, name: &str) -> bool {
    if let Some(word) = name.strip_prefix(CHOICE) {
        state.choice = Some(interned(word));
    } else if let Some(slot) = name.strip_prefix(EVENT).and_then(|slot| slot.parse().ok()) {
        state.events.push(slot);
    } else if name == UNREAD {
        state.is_unread = true;
    } else {
        return false;
    }
    true
}

/// Gives them to the current simulation.
pub(super) fn install(pairs: Vec<(String, f64)>) {
    let mut loaded = Named::new();
    for (name, number) in pairs {
        if !loaded.at_mut(number as u32).is_some_and(|state| take_note(state, &name)) {
            loaded.declare(&name, || KnobState::new(KnobValue::Number(number)));
        }
    }
    knobs(|knobs| knobs.0 = loaded);
}
