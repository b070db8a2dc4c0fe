//! What a result leaves out, for the text, the JSON and the report alike.

use super::observer::Observer;
use super::words::{listed, listed_by_size};
use chainsim_sim::collected::{Remains, Statistics};
use chainsim_sim::{Outcome, Stop};

/// More resources than this share one warning.
const SEPARATE_WARNINGS: usize = 5;

/// Whether the text of a result repeats its warnings. A terminal shows them from standard error anyway.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Warnings {
    Included,
    LeftOut,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Caveats {
    /// What may make a result mislead.
    pub(crate) warnings: Vec<String>,
    /// What is left out in the ordinary course of things.
    pub(crate) notes: Vec<String>,
}

impl Caveats {
    pub(crate) fn of_run(outcome: &Outcome, remains: &Remains, statistics: &Statistics) -> Self {
        let Remains { backlogs, standstill, is_cold, .. } = remains;
        let mut caveats = Self { warnings: outcome.warnings.clone(), notes: Vec::new() };
        if !standstill.deadlock.is_empty() {
            caveats.warnings.push(format!(
                "the run ended in deadlock at {}; its results leave out those who wait there for ever",
                listed(&standstill.deadlock)
            ));
        }
        if !standstill.awaited.is_empty() && outcome.stop == Stop::Time {
            let awaited = listed(&standstill.awaited);
            caveats.notes.push(format!(
                "the run came to a standstill before its end, with waits for {awaited}"
            ));
        }
        let is_unused = |usage: &chainsim_sim::collected::Usage| {
            usage.waits.count() >= 10 && usage.utilisation == Some(0.0)
        };
        let unused = statistics.resources.iter().filter(|(_, usage)| is_unused(usage));
        let unused = Vec::from_iter(unused.map(|(name, _)| name));
        let advice =
            "never held for any time; `let _ = ...` drops a guard at once, so give it a name";
        if unused.len() > SEPARATE_WARNINGS {
            caveats.warnings.push(format!("{} were {advice}", listed(unused)));
        } else {
            caveats.warnings.extend(unused.iter().map(|name| format!("{name} was {advice}")));
        }
        let waiting = Vec::from_iter(backlogs.iter().filter(|line| !line.is_growing && !is_cold));
        if !waiting.is_empty() {
            let waiting = listed_by_size(waiting.iter().map(|line| {
                (line.waiting as f64, format!("{} at {}", line.waiting, line.resource))
            }));
            caveats
                .notes
                .push(format!("the waits leave out those still waiting at the end: {waiting}"));
        }
        caveats
    }

    /// A line for each note, and for each warning if `warnings` says so.
    pub(crate) fn text(&self, warnings: Warnings) -> String {
        let mut text = String::from_iter(self.notes.iter().map(|note| format!("note: {note}\n")));
        if warnings == Warnings::Included {
            text.extend(self.warnings.iter().map(|warning| format!("warning: {warning}\n")));
        }
        text
    }

    /// As [`text`](Self::text), to stand behind a table.
    pub(crate) fn paragraph(&self, warnings: Warnings) -> String {
        let text = self.text(warnings);
        if text.is_empty() { text } else { format!("\n{text}") }
    }

    pub(crate) fn join(&mut self, other: Self) {
        self.warnings.extend(other.warnings);
        self.notes.extend(other.notes);
    }

    /// Gives `object` a key for each list that has something.
    pub(crate) fn add_to(&self, object: &mut serde_json::Value) {
        for (key, list) in [("warnings", &self.warnings), ("notes", &self.notes)] {
            if !list.is_empty() {
                object[key] = list.as_slice().into();
            }
        }
    }

    /// For output that has no room for the notes, such as CSV.
    pub(crate) fn tell_notes(&self, observer: &dyn Observer) {
        self.notes.iter().for_each(|note| observer.tell(&format!("note: {note}")));
    }

    pub(crate) fn warn(&self, observer: &dyn Observer) {
        self.warnings.iter().for_each(|warning| observer.warn(warning));
    }
}
