//! What the benchmarks share. `benches/run` builds and runs them.

pub mod calendars;
pub mod hold;
#[path = "../../../src/models/increments.rs"]
mod increments;
pub mod timing;
pub mod wheels;

use std::process::Command;

/// Prints the heading of a Markdown table.
pub fn heading(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

/// Prints the geometric mean of named `ratios`, and the worst: the least of a measure that begins
/// with "speed", and else the greatest.
pub fn print_summary(measure: &str, ratios: &[(String, f64)]) {
    let sign = if measure.starts_with("speed") { -1.0 } else { 1.0 };
    if let Some((name, worst)) = ratios.iter().max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)))
    {
        let mean = timing::geometric_mean(ratios.iter().map(|it| it.1));
        println!("| {measure} | {mean:.2} | {worst:.2} ({name}) |");
    }
}

/// The binary that `CHAINSIM_BINARY` names.
pub fn binary() -> Command {
    Command::new(std::env::var_os("CHAINSIM_BINARY").expect("the path of the binary"))
}

/// What that prints, for `arguments` that ask for JSON.
pub fn chainsim(arguments: &[&str]) -> serde_json::Value {
    let output = binary().args(arguments).output().expect("a binary");
    serde_json::from_slice(&output.stdout).expect("a result")
}
