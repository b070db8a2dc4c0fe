//! What a result leaves out, for the text, the JSON and the report alike.

use super::output::warn;
use super::words::listed;
use chainsim_sim::collected::{Remains, Statistics};
use chainsim_sim::{Outcome, Stop};
use std::io::IsTerminal;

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
        caveats.warnings.extend(statistics.resources.iter().filter(|it| is_unused(&it.1)).take(5).map(|(name, _)| {
            format!("{name} was never held for any time; `let _ = ...` drops a guard at once, so give it a name")
        }));
        let waiting = Vec::from_iter(backlogs.iter().filter(|it| !it.is_growing && !is_cold));
        if !waiting.is_empty() {
            let waiting =
                listed(waiting.iter().map(|it| format!("{} at {}", it.waiting, it.resource)));
            caveats
                .notes
                .push(format!("the waits leave out those still waiting at the end: {waiting}"));
        }
        caveats
    }

    /// Its lines for standard output. A terminal gets the warnings from standard error instead.
    pub(crate) fn text(&self) -> String {
        let is_shown = std::io::stdout().is_terminal() && std::io::stderr().is_terminal();
        let warnings =
            self.warnings.iter().filter(|_| !is_shown).map(|it| format!("warning: {it}\n"));
        self.notes.iter().map(|it| format!("note: {it}\n")).chain(warnings).collect()
    }

    /// As [`text`](Self::text), to stand behind a table.
    pub(crate) fn paragraph(&self) -> String {
        Some(self.text())
            .filter(|it| !it.is_empty())
            .map(|it| format!("\n{it}"))
            .unwrap_or_default()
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

    pub(crate) fn tell(&self) {
        self.warnings.iter().for_each(warn);
    }
}
