//! The knobs of a simulation: their values, and who hears of a change.

use crate::kernel::calendar::schedule_copy;
use crate::kernel::context::part;
use crate::parts::named::Named;
use crate::parts::slab::Slot;
use crate::tasks::route::WakeTarget;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Mutex, PoisonError};

pub(crate) struct Knobs(pub(crate) Named<KnobState>);

part!(pub(crate) fn knobs(Knobs));

impl Knobs {
    pub(crate) const fn new() -> Self {
        Self(Named::new())
    }
}

#[derive(Default)]
pub(crate) struct KnobState {
    /// The value of a knob for a number.
    pub(crate) number: f64,
    /// The value of a knob for a choice. `None` for a number.
    pub(crate) choice: Option<&'static str>,
    /// The knob has been changed from outside, and the model has not read it since.
    pub(crate) is_unread: bool,
    /// The parked events, of which a copy happens at each change.
    pub(crate) events: Vec<Slot>,
    /// How often the value has changed.
    pub(super) changes: u64,
    /// The waits for the next change, by their tickets, which count up.
    pub(super) waits: BTreeMap<u64, WakeTarget>,
    pub(super) next_ticket: u64,
}

/// A new value for a knob.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub enum KnobValue<'a> {
    /// For a `Knob`.
    Number(f64),
    /// For a `ChoiceKnob`.
    Choice(&'a str),
}

/// The program's one lasting copy of `word`. A model can match on that without a borrow or a clone.
pub(crate) fn interned(word: &str) -> &'static str {
    static WORDS: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let mut words = WORDS.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(&known) = words.get(word) {
        return known;
    }
    let new = String::leak(word.to_owned());
    words.insert(new);
    new
}

impl KnobState {
    pub(crate) fn new(value: KnobValue<'_>) -> Self {
        let mut state = Self::default();
        state.assign(value);
        state
    }

    /// Whether `value` is of this knob's kind.
    pub(crate) fn takes(&self, value: KnobValue<'_>) -> bool {
        self.choice.is_some() == matches!(value, KnobValue::Choice(_))
    }

    /// Tells whether `value` differs from the old one.
    fn assign(&mut self, value: KnobValue<'_>) -> bool {
        match value {
            KnobValue::Number(number) => {
                let old = std::mem::replace(&mut self.number, number);
                old != number && !(old.is_nan() && number.is_nan())
            }
            KnobValue::Choice(word) if self.choice == Some(word) => false,
            KnobValue::Choice(word) => {
                self.choice = Some(interned(word));
                true
            }
        }
    }
}

/// Sets the knob at `position`, and tells whether that has changed it. Those who hear of the change
/// run only after the present step, so they see all the knobs that it sets.
pub(crate) fn set(position: u32, value: KnobValue<'_>) -> bool {
    let listeners = knobs(|knobs| {
        let state = &mut knobs.0[position];
        if !state.assign(value) {
            return None;
        }
        state.changes += 1;
        Some((std::mem::take(&mut state.waits), state.events.clone()))
    });
    // Wakers and the clones of events are the model's code, so the knobs are not borrowed here.
    let Some((waits, events)) = listeners else { return false };
    waits.into_values().for_each(WakeTarget::wake);
    events.into_iter().for_each(schedule_copy);
    true
}
