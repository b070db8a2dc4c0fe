//! What the benchmarks share. `benches/run` builds and runs them.

pub mod calendars;
pub mod hold;
#[path = "../../../src/models/increments.rs"]
mod increments;
pub mod timing;

/// Prints the heading of a Markdown table.
pub fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}
