//! A comparison as text and as JSON.

use crate::text::columns::{bar, columns};
use crate::text::words::counted;
use super::table::{Comparison, Table};
use super::timing::Timing;
use super::varied::Varied;
use serde_json::{Value, json};

/// A row for each rep of the calendar. Programs count those rows and index them by `rep`, so the
/// rows of the lines lie inside that of `auto`, the calendar that they ran with.
pub(crate) fn comparison_rows(comparison: &Comparison) -> Vec<Value> {
    let row = |table: &Table, timing: &Timing| {
        let best = &table.timings[0];
        json!({
            "model": comparison.model,
            "rep": timing.rep,
            "seconds": timing.seconds(),
            "spread": timing.spread(),
            "rounds": timing.rounds.len(),
            "tied": timing.is_tied(&table.timings),
            "fingerprint": (!timing.is_stopped).then(|| timing.fingerprint.to_string()),
            "events": timing.events,
            "stopped": timing.is_stopped,
            "varied": table.varied.word(),
            "setting": timing.setting,
            "winner": timing.is_winner(&table.timings),
            "projected_seconds": timing.projected(best.events),
            "on_course": timing.is_on_course(best),
        })
    };
    let mut lines = Vec::new();
    for table in &comparison.lines {
        lines.extend(table.timings.iter().map(|timing| row(table, timing)));
    }
    let calendar_row = |timing: &Timing| {
        let mut row = row(&comparison.calendar, timing);
        if timing.rep == "auto" {
            row["lines"] = json!(lines);
        }
        row
    };
    comparison.calendar.timings.iter().map(calendar_row).collect()
}

pub(crate) fn comparison_text(comparison: &Comparison) -> String {
    let best = &comparison.calendar.timings[0];
    let mut text = format!(
        "{}: {}, fingerprint {}{}\n",
        comparison.model,
        counted(best.events, "event"),
        best.fingerprint,
        if comparison.differing().is_empty() { " on every rep" } else { "" },
    );
    for table in comparison.tables() {
        if table.varied != Varied::Calendar {
            text += &format!(" {}:\n", table.varied.heading());
        }
        text += &table_text(table);
        text.extend(table.advice().map(|advice| format!("  {advice}\n")));
    }
    text
}

fn table_text(table: &Table) -> String {
    let timings = &table.timings;
    let row = |timing: &Timing| {
        let time = format!("{:8.1} ms", 1e3 * timing.seconds());
        let ratio = if timing.is_stopped {
            String::new()
        } else {
            format!("{:5.2}x", timing.seconds() / timings[0].seconds())
        };
        [
            table.varied.setting(timing.rep),
            time,
            ratio,
            timing.spread_text(),
            format!("{:16}", bar(timing.share_of_slowest(timings), 16)),
            timing.remark(timings),
        ]
    };
    columns("  ", &Vec::from_iter(timings.iter().map(row)))
}
