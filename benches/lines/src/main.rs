//! What a step on a waiting line costs, over its cost on the best structure for that job alone.
//!
//! Words as arguments select the rows whose names contain any of them, and numbers select lengths. `--detail` adds the times
//! and our rep.

mod harness;
mod keys;
mod peers;
mod queues;
mod ranked;

use harness::{Cell, Row, measure};
use std::process::ExitCode;

fn figure(value: f64) -> String {
    let decimals = match value {
        ..10.0 => 2,
        ..100.0 => 1,
        _ => 0,
    };
    format!("{value:.decimals$}")
}

fn print_row(name: &str, cells: &[Cell], in_detail: bool) {
    let mut peers = Vec::from_iter(cells.iter().map(|cell| cell.peer));
    // Either one peer wins at all lengths, or each length names its own.
    if peers.iter().all(|peer| *peer == peers[0]) {
        peers.truncate(1);
    }
    let text = |cell: &Cell| {
        let [ratio, ours, peer] = [cell.ratio, cell.our_ns, cell.peer_ns].map(figure);
        if in_detail { format!("{ratio} ({ours} / {peer} ns, {})", cell.rep) } else { ratio }
    };
    let texts = [0, 1, 2].map(|column| cells.get(column).map(text).unwrap_or_default());
    println!("| {name} | {} | {} |", peers.join(", "), texts.join(" | "));
}

fn print_summary(title: &str, cells: &[(&str, Cell)]) {
    let Some((name, worst)) = cells.iter().max_by(|a, b| a.1.ratio.total_cmp(&b.1.ratio)) else {
        return;
    };
    let count = cells.len();
    let mean = (cells.iter().map(|(_, cell)| cell.ratio.ln()).sum::<f64>() / count as f64).exp();
    let ratio = figure(worst.ratio);
    println!("| {title} | {count} | {mean:.2} | {ratio} ({name}, at {}) |", worst.length);
}

fn main() -> ExitCode {
    let (flags, mut words): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|argument| argument == "--detail");
    let lengths = Vec::from_iter(words.iter().filter_map(|word| word.parse::<usize>().ok()));
    words.retain(|word| word.parse::<usize>().is_err());
    let in_detail = !flags.is_empty();
    let is_selected = |row: &&Row| {
        let name = row.name.to_lowercase();
        words.is_empty() || words.iter().any(|word| name.contains(&word.to_lowercase()))
    };
    let core = Vec::from_iter(queues::CORE.iter().chain(ranked::CORE).filter(is_selected));
    let further = Vec::from_iter(queues::FURTHER.iter().chain(ranked::FURTHER).filter(is_selected));
    if core.is_empty() && further.is_empty() {
        eprintln!("error: no step has any of {words:?} in its name");
        return ExitCode::from(2);
    }

    println!("\n| step | best peer | 10 | 1,000 | 100,000 |\n|{}", " --- |".repeat(5));
    let mut measured = Vec::new();
    for row in core.iter().chain(&further) {
        let wanted =
            row.lengths.iter().filter(|length| lengths.is_empty() || lengths.contains(length));
        let cells = Vec::from_iter(wanted.map(|&length| measure(row, length)));
        print_row(row.name, &cells, in_detail);
        measured.extend(cells.into_iter().map(|cell| (row.name, cell)));
    }

    println!("\n| our time over the peer's | cells | geometric mean | worst cell |");
    println!("|{}", " --- |".repeat(4));
    let core_cells = measured.partition_point(|(name, _)| core.iter().any(|row| row.name == *name));
    print_summary(&format!("the core steps (first {} rows)", core.len()), &measured[..core_cells]);
    print_summary("all steps", &measured);
    ExitCode::SUCCESS
}
