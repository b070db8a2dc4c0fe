//! Groups of individual machines. `CHAINSIM_FUZZ_ROUNDS` makes the searches longer.

mod cases;
mod meetings;
mod misuse;
mod reference;
mod script;
mod shop;
mod storages;

use crate::support::reps;
use chainsim::Sim;
use reference::Reference;
use script::Script;
use shop::Shop;

fn rounds() -> u64 {
    std::env::var("CHAINSIM_FUZZ_ROUNDS").map_or(30, |rounds| rounds.parse().unwrap())
}

/// Compares all that can be seen after each event of the reference.
fn compare(script: &Script, seed: u64, mut between: impl FnMut(&mut Sim<Shop>)) {
    let mut reference = Reference::new(script);
    let mut sim = Shop::build(script);
    sim.set_rep(reps().nth(seed as usize % 10).flatten());
    while reference.step() {
        sim.run_until(reference.now).unwrap();
        assert_eq!(sim.world().view(), reference.view(), "seed {seed}, at {}", reference.now);
        between(&mut sim);
    }
    assert!(reference.now > 20.0, "seed {seed}");
}

#[test]
fn processes_and_handlers_are_matched_as_the_reference_says() {
    (0..5 * rounds()).for_each(|seed| compare(&Script::new(seed, true), seed, |_| ()));
}

#[test]
fn a_checkpoint_after_each_event_changes_nothing() {
    for seed in 0..rounds() / 2 {
        compare(&Script::new(seed, false), seed, |sim| {
            *sim = Sim::load(&sim.save().unwrap()).unwrap();
        });
    }
}
