//! The model's own rows.

use super::entry::{Act, Entry};
use super::recorder::{Finality, Recorder, actor};
use crate::grants::resources::machine;
use crate::kernel::attention::{attention, is_closing};
use crate::kernel::context::clock;
use crate::kernel::extension::extension;
use std::fmt::Display;

/// Adds a row of the model's own to the log and the trace, such as "triaged". It belongs to the running
/// process; or in an event handler, to the latest request that this has made, or else to the model.
///
/// Where nobody watches, it costs one test.
#[inline]
pub fn mark(name: &str) {
    if attention(|attention| attention.is_watched) {
        annotate(Act::Mark, name, None);
    }
}

/// As [`mark`], for something that an entity has, such as its class.
#[inline]
pub fn attribute(name: &str, value: impl Display) {
    if attention(|attention| attention.is_watched) {
        annotate(Act::Attribute, name, Some(&value));
    }
}

#[cold]
fn annotate(event: Act, name: &str, value: Option<&dyn Display>) {
    let is_on = extension(|recorder: &mut Recorder| recorder.is_on());
    let is_early = attention(|attention| attention.pauses == 0);
    if is_closing() || !(is_on || is_early) {
        return;
    }
    // That is the model's code, so nothing is borrowed.
    let note = Some(name.into());
    let value = value.map(|value| value.to_string().into());
    let latest = machine(|machine| machine.counter);
    extension(|recorder: &mut Recorder| {
        if is_on {
            let entry = recorder.present().entry(clock(), event);
            let entry = Entry { note, value, ..entry };
            recorder.post(Finality::Final, || entry.clone());
        } else {
            let entry =
                actor(-latest, if latest == 0 { "model" } else { "event" }).entry(clock(), event);
            recorder.early.push(Entry { note, value, ..entry });
        }
    });
}
