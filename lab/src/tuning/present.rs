//! A plan and its gain, as text and as JSON.

use crate::text::columns::{bar, columns};
use crate::text::words::counted;
use super::gain::Gain;
use super::stopwatch::Clock;
use super::tune::Tuning;
use chainsim_selector::PlanEntry;
use serde_json::json;
use std::path::Path;

impl Tuning {
    pub(crate) fn as_json(&self) -> serde_json::Value {
        let Gain { without, with, rounds, noise, .. } = self.gain;
        let structures: serde_json::Value =
            self.plan.entries().map(|(name, entry)| (name, json!(entry))).collect();
        json!({
            "structures": structures,
            "seconds_without": without,
            "seconds_with": with,
            "gain": without / with,
            "clear": self.gain.is_clear(),
            "noisy": self.gain.is_noisy(),
            "noise": noise,
            "rounds": rounds,
            "clock": if self.clock == Clock::Wall { "wall" } else { "cpu" },
        })
    }

    /// The plan has been written to `path`.
    pub(crate) fn text(&self, path: &Path) -> String {
        let gain @ Gain { without, with, rounds, .. } = self.gain;
        let unit = if self.clock == Clock::Wall { "s" } else { "s of CPU time" };
        let tables: String = self.plan.entries().map(|(name, entry)| table(name, entry)).collect();
        format!(
            "{tables}wrote {}\n{without:.3} {unit} without the plan, {with:.3} s with it (medians of {rounds}): {gain}\n",
            path.display()
        )
    }
}

fn table(name: &str, entry: &PlanEntry) -> String {
    let best = entry.nanoseconds.values().copied().fold(f64::INFINITY, f64::min);
    let row = |(rep, &cost): (&String, &f64)| {
        [rep.clone(), format!("{cost:9.1} ns"), bar(cost / (8.0 * best), 24)]
    };
    let rows: Vec<[String; 3]> = entry.nanoseconds.iter().map(row).collect();
    format!(
        "{name}: {}, with up to {}\n{}\n",
        entry.rep,
        counted(entry.size as u64, "element"),
        columns("  ", &rows)
    )
}
