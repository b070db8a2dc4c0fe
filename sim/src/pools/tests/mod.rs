//! The machine against the reference, on random scripts. `CHAINSIM_FUZZ_ROUNDS` makes a longer search.

mod adapter;
mod cases;
mod script;
mod trial;
mod view;

use script::Profile;
use trial::Trial;

/// Takes `steps` in each of `per_round` trials for each round.
fn search(profile: Profile, per_round: u64, steps: usize, step: impl Fn(&mut Trial, usize)) {
    let rounds = std::env::var("CHAINSIM_FUZZ_ROUNDS").map_or(30, |rounds| rounds.parse().unwrap());
    for seed in 0..rounds * per_round {
        let mut trial = Trial::new(profile, seed);
        (0..steps).for_each(|number| step(&mut trial, number));
    }
}

#[test]
fn any_mix_of_options_means_what_the_reference_says() {
    search(Profile::Mixed, 4, 150, |trial, _| trial.step());
}

#[test]
fn the_plain_paths_do_what_the_reference_says() {
    search(Profile::Plain, 4, 150, |trial, _| trial.step());
}

#[test]
fn joint_requests_take_turns_as_the_reference_says() {
    search(Profile::Tangled, 4, 150, |trial, _| trial.step());
}

#[test]
fn pools_that_open_together_settle_together() {
    search(Profile::Surging, 4, 150, |trial, _| trial.step());
}

#[test]
fn long_lines_keep_their_order() {
    search(Profile::Crowded, 1, 500, |trial, _| trial.step());
}

#[test]
fn levels_and_stores_hand_out_what_the_reference_says() {
    search(Profile::Level, 1, 150, |trial, _| trial.step());
    search(Profile::Store, 2, 150, |trial, _| trial.step());
}

#[test]
fn joint_requests_take_from_levels_as_the_reference_says() {
    search(Profile::Levels, 2, 150, |trial, _| trial.step());
}

#[test]
fn alternatives_are_served_once() {
    search(Profile::Alternative, 2, 150, |trial, _| trial.step());
}

#[test]
fn breakdowns_crews_and_aborts_mean_what_the_reference_says() {
    search(Profile::Rostered, 4, 120, |trial, number| {
        trial.step();
        if number % 30 == 0 {
            trial.foresee();
        }
    });
}

#[test]
fn late_answers_leave_nobody_out() {
    search(Profile::Store, 2, 150, |trial, _| trial.step_amid_answers());
}

#[test]
fn the_prospect_is_what_the_shifts_bring() {
    search(Profile::Shifting, 2, 60, |trial, number| {
        trial.step();
        if number % 6 == 0 {
            trial.foresee();
        }
    });
}
