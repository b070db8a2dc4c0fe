//! How often `search` finds the true best, and with how many runs, on models whose answers theory gives.
//!
//! A number among the arguments gives the count of seeds. A word picks the problems whose names have it.

mod problem;
mod queues;
mod rare;

use chainsim::studies::Error;
use problem::Problem;

/// The row of a problem in the table.
fn row(problem: &Problem, seeds: u64) -> Result<String, Error> {
    let mut found = 0;
    let mut found_and_settled = 0;
    let mut wrong_but_settled = 0;
    let mut runs = Vec::new();
    for seed in 1..=seeds {
        let decision = problem.search(seed)?;
        let is_right = problem.is_solved_by(&decision);
        found += u64::from(is_right);
        found_and_settled += u64::from(is_right && decision.is_settled());
        wrong_but_settled += u64::from(!is_right && decision.is_settled());
        runs.push(decision.runs());
    }
    runs.sort_unstable();
    Ok(format!(
        "| {} | {} | {found} of {seeds} | {found_and_settled} | {wrong_but_settled} | {} | {} |",
        problem.name,
        problem.settings(),
        runs[runs.len() / 2],
        runs[runs.len() - 1],
    ))
}

fn main() -> Result<(), Error> {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let seeds = arguments.iter().find_map(|word| word.parse().ok()).unwrap_or(50);
    let wanted = arguments.iter().find(|word| word.parse::<u64>().is_err());
    println!(
        "| problem | settings | true best found | and called settled | wrong but called settled | median runs | most runs |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for problem in queues::problems().into_iter().chain(rare::problems()) {
        if wanted.is_none_or(|word| problem.name.contains(word)) {
            println!("{}", row(&problem, seeds)?);
        }
    }
    Ok(())
}
