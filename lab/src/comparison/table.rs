//! What a comparison has found.

use crate::text::words::quoted;
use super::timing::{Timing, is_open};
use super::varied::Varied;

/// All that was timed of one model.
#[derive(Debug)]
pub(crate) struct Comparison {
    pub(crate) model: String,
    pub(crate) calendar: Table,
    /// A table for each class of lines that the model has.
    pub(crate) lines: Vec<Table>,
}

/// How `auto` and each rep did for some of the structures.
#[derive(Debug)]
pub(crate) struct Table {
    pub(crate) varied: Varied,
    /// The fastest is first, and those that were stopped are last.
    pub(crate) timings: Vec<Timing>,
}

impl Comparison {
    pub(crate) fn tables(&self) -> impl Iterator<Item = &Table> {
        [&self.calendar].into_iter().chain(&self.lines)
    }

    /// The rows whose fingerprint is not that of the first run, in words.
    pub(crate) fn differing(&self) -> Vec<String> {
        let mut rows = Vec::new();
        for table in self.tables() {
            for timing in table.timings.iter().filter(|timing| !timing.agrees) {
                rows.push(format!("{} on {}", self.model, table.varied.setting(timing.rep)));
            }
        }
        rows
    }
}

impl Table {
    /// What to do next, if a rep has beaten `auto` or might have.
    pub(crate) fn advice(&self) -> Option<String> {
        if is_open(&self.timings) {
            return Some("a larger `--budget` would settle which is fastest".into());
        }
        let best = &self.timings[0];
        let auto = self.timings.iter().find(|timing| timing.rep == "auto")?;
        if auto.ties_with(best) || !best.agrees {
            return None;
        }
        let gain = auto.seconds() / best.seconds();
        Some(format!("`--rep {}` is {gain:.2} times as fast as auto", quoted(&best.setting)))
    }
}
