//! Random programs that mix all features. `CHAINSIM_FUZZ_ROUNDS` sets the seeds for each profile.
//!
//! To compare two versions of the executive, write a digest with each, and `diff` those:
//!
//! ```sh
//! CHAINSIM_DIGEST=digest.txt cargo test --test all programs::digest -- --ignored
//! CHAINSIM_PROGRAM=everything:7 cargo test --test all programs::show -- --ignored --nocapture
//! ```

mod animation;
mod generator;
mod groups;
mod handlers;
mod journal;
mod log;
mod pairs;
mod plant;
mod processes;
mod profile;
mod program;
mod properties;
mod recount;

use generator::generate;
use plant::Run;
use profile::{RICH, SIMPLE, TANGLED};
use std::env;

/// Far more than any program takes that ends at all.
const STEP_LIMIT: u64 = 20_000;

fn rounds() -> u64 {
    env::var("CHAINSIM_FUZZ_ROUNDS").map_or(30, |rounds| rounds.parse().unwrap())
}

/// The time, the steps, the fingerprint, a hash of the log and the results, with tabs between.
fn summary(Run { sim, plant }: &Run) -> String {
    let hash = crc32fast::hash(plant.log.lines().join("\n").as_bytes());
    let results = sim.results();
    let results = results.iter().filter_map(|(name, value)| Some(format!("{name}={:?}", value?)));
    let (time, steps, fingerprint) = (sim.now(), sim.dispatched(), sim.fingerprint());
    format!("{time}\t{steps}\t{fingerprint}\t{hash:08x}\t{}", Vec::from_iter(results).join(" "))
}

#[test]
#[ignore = "writes a line for each program to the file that CHAINSIM_DIGEST names"]
fn digest() {
    let Some(path) = env::var_os("CHAINSIM_DIGEST") else { return };
    let mut text = String::new();
    for profile in SIMPLE.iter().chain(TANGLED).chain(RICH) {
        for seed in 0..rounds() {
            let mut run = Run::new(&generate(profile, seed));
            // Half of the programs have a log, which takes them along other paths.
            let rows = if seed % 2 == 1 { journal::attach(&mut run) } else { Default::default() };
            let end = match run.sim.run_events(STEP_LIMIT) {
                Ok(outcome) => format!("{:?}", outcome.stop),
                Err(error) => format!("{:?}", error.message()),
            };
            let rows = String::from_iter(rows.borrow().iter().map(|row| format!("{row}\n")));
            let rows = crc32fast::hash(rows.as_bytes());
            text += &format!("{}\t{seed}\t{}\t{end}\t{rows:08x}\n", profile.name, summary(&run));
        }
    }
    std::fs::write(path, text).unwrap();
}

#[test]
#[ignore = "prints the program that CHAINSIM_PROGRAM names as PROFILE:SEED, and its log"]
fn show() {
    let Ok(name) = env::var("CHAINSIM_PROGRAM") else { return };
    let (name, seed) = name.split_once(':').expect("it is named as PROFILE:SEED");
    let profile = SIMPLE.iter().chain(TANGLED).chain(RICH).find(|profile| profile.name == name);
    let program = generate(profile.expect("there is such a profile"), seed.parse().unwrap());
    program.storages.iter().for_each(|options| println!("{options:?}"));
    program.groups.iter().for_each(|options| println!("{options:?}"));
    println!("stores {:?}", program.stores);
    println!("levels {:?}, overtaking: {}", program.levels, program.do_levels_overtake);
    for (number, (time, steps)) in program.processes.iter().enumerate() {
        println!("p{number} at {time}: {steps:?}");
    }
    program.calls.iter().for_each(|(time, call)| println!("handler at {time}: {call:?}"));
    let mut run = Run::new(&program);
    let end = run.sim.run_events(STEP_LIMIT);
    println!("{}\n{end:?}\n{}", run.plant.log.lines().join("\n"), summary(&run));
}
