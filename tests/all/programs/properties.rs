//! What must hold of every program.

use super::plant::Run;
use super::profile::{Profile, RICH, SIMPLE, TANGLED};
use super::program::Program;
use super::{STEP_LIMIT, generator::generate, journal, pairs, recount, rounds};
use crate::support::reps;
use chainsim::collected::Gauge;
use chainsim::journal::Focus;
use chainsim::rules::{never, occurrence, state};
use chainsim::stats::Generator;
use chainsim::{Outcome, Stop};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A program that has been run to its end in one go.
struct Case {
    seed: u64,
    program: Program,
    run: Run,
    outcome: Outcome,
}

impl Case {
    /// Runs `other` to its end, which must be that of this run.
    fn assert_repeated_by(&self, mut other: Run) {
        assert_eq!(other.sim.run_events(STEP_LIMIT).unwrap(), self.outcome);
        let [ours, theirs] = [&self.run, &other].map(|run| run.plant.log.entries.borrow());
        assert_eq!(ours.iter().zip(theirs.iter()).find(|(a, b)| a != b), None);
        assert_eq!(ours.len(), theirs.len());
        assert_eq!(super::summary(&other), super::summary(&self.run));
    }
}

fn check(profiles: &[Profile], property: fn(&mut Case)) {
    let mut failures = Vec::new();
    for profile in profiles {
        let fails = |&seed: &u64| {
            catch_unwind(AssertUnwindSafe(|| {
                let program = generate(profile, seed);
                let mut run = Run::new(&program);
                let outcome = run.sim.run_events(STEP_LIMIT).unwrap();
                if outcome.stop == Stop::Idle {
                    property(&mut Case { seed, program, run, outcome });
                } else {
                    // None of the usual seeds needs this, and it would excuse a livelock.
                    assert!(seed >= 30 && program.may_be_endless(), "the run does not end");
                }
            }))
            .is_err()
        };
        failures.extend((0..rounds()).find(fails).map(|seed| format!("{}:{seed}", profile.name)));
    }
    assert!(failures.is_empty(), "these fail, and CHAINSIM_PROGRAM shows each: {failures:?}");
}

fn nothing_is_lost_or_made_from_nothing(case: &mut Case) {
    recount::check_conservation(&case.program, &mut case.run);
    if case.program.has_pairs {
        pairs::check_and_close(Run::new(&case.program));
    }
}

fn statistics_agree_with_the_log(case: &mut Case) {
    recount::check_open_requests(&case.run);
    recount::check_statistics(&case.program, &case.run);
}

fn chainsims_log_changes_nothing_and_adds_up(case: &mut Case) {
    let [mut whole, mut cut] = [(); 2].map(|()| Run::new(&case.program));
    let [rows, cut_rows] = [&mut whole, &mut cut].map(journal::attach);
    whole.sim.run().unwrap();
    journal::check(&whole, &rows.borrow());
    cut.sim.narrate(Focus::during(..3.0), |_, _| ());
    while cut.sim.step().unwrap() {}
    case.assert_repeated_by(cut);
    assert!(rows == cut_rows, "the log depends on where the run pauses");
}

fn an_observer_changes_nothing(case: &mut Case) {
    let mut run = Run::new(&case.program);
    let [traces, has_rule, reads] = [0, 1, 2].map(|bit| (1 + case.seed % 7) >> bit & 1 == 1);
    if traces {
        run.sim.trace((case.seed % 3) as f64.., |_, _| ());
    }
    if has_rule {
        let gate = run.plant.gate;
        never("unrelated", occurrence("nothing").and(state(move || gate.is_open()))).enforce();
    }
    while reads && run.sim.dispatched() < case.run.sim.dispatched() {
        if run.sim.run_events(1 + case.seed % 4).unwrap().stop == Stop::Idle {
            break;
        }
        _ = (run.sim.results(), run.sim.calendar(3), run.sim.processes(3));
    }
    case.assert_repeated_by(run);
}

fn running_in_pieces_equals_running_once(case: &mut Case) {
    let (mut run, mut random) = (Run::new(&case.program), Generator::new(case.seed, "pieces"));
    for _ in 0..60 {
        let time = run.sim.now() + random.index(8) as f64 / 4.0;
        match random.index(4) {
            0 => _ = run.sim.step().unwrap(),
            1 => _ = run.sim.run_events(random.index(6) as u64).unwrap(),
            2 => {
                let (log, length) = (&run.plant.log.entries, run.plant.log.entries.borrow().len());
                run.sim.run_until_true(|_| log.borrow().len() > length).unwrap();
            }
            _ if time < case.outcome.time => _ = run.sim.run_until(time).unwrap(),
            _ => {}
        }
    }
    case.assert_repeated_by(run);
}

fn reading_gauges_changes_nothing_and_agrees_with_the_statistics(case: &mut Case) {
    let (mut run, mut time) = (Run::new(&case.program), 0.0);
    // The twin has run the events at that time too, which may have made a pool.
    let is_declared = |name: &str| !name.ends_with(".vacancy");
    let lines = |run: &Run, time| {
        let mut sums = Vec::new();
        run.sim.read_gauges(time, 99, &mut |it| {
            sums.extend((it.gauge == Gauge::Line && is_declared(it.name)).then_some(it.sum))
        });
        sums
    };
    let mut twin = Run::new(&case.program);
    let shared = Vec::from_iter(case.run.sim.results().iter().map(|it| it.0.to_owned()));
    loop {
        time += 0.75 * (1.0 + time / 8.0_f64).floor();
        run.sim.pause_before(time);
        if run.sim.advance(None, STEP_LIMIT).unwrap() != Stop::Predicate {
            break;
        }
        assert!(run.sim.now() < time && time <= case.outcome.time);
        twin.sim.run_until(time).unwrap();
        let resources = twin.sim.statistics().resources;
        let lined = resources
            .iter()
            .filter(|it| is_declared(&it.0) && !shared.contains(&format!("{}.mean_jobs", it.0)));
        assert_eq!(lines(&run, time), Vec::from_iter(lined.map(|it| it.1.line.integral())));
    }
    case.assert_repeated_by(run);
}

fn the_first_of_each_tie_is_the_usual_one(case: &mut Case) {
    let mut run = Run::new(&case.program);
    run.sim.arbitrate(Box::new(|_| 0));
    assert_eq!(run.sim.run_events(STEP_LIMIT).unwrap(), case.outcome);
    assert_eq!(run.plant.log.lines(), case.run.plant.log.lines());
    assert_eq!(run.sim.results(), case.run.sim.results());
}

fn nothing_is_lost_in_any_order_of_ties(case: &mut Case) {
    let [mut run, mut twin] = [None, reps().nth(case.seed as usize % 10).flatten()].map(|rep| {
        let (mut run, mut random) = (Run::new(&case.program), Generator::new(case.seed, "ties"));
        run.sim.set_rep(rep);
        run.sim.arbitrate(Box::new(move |tie| random.index(tie.count)));
        run
    });
    if run.sim.run_events(STEP_LIMIT).unwrap().stop == Stop::Idle {
        while twin.sim.step().unwrap() {}
        twin.sim.run().unwrap();
        assert_eq!(super::summary(&run), super::summary(&twin));
        recount::check_conservation(&case.program, &mut run);
    }
}

fn every_rep_gives_the_same(case: &mut Case) {
    // A third of them for each program keeps this quick.
    for rep in reps().skip(case.seed as usize % 3).step_by(3) {
        let mut run = Run::new(&case.program);
        run.sim.set_rep(rep);
        case.assert_repeated_by(run);
    }
}

fn a_run_ends_only_when_nobody_could_be_served(case: &mut Case) {
    let Run { sim, plant } = &mut case.run;
    // A token in a background event fires the signal as it is dropped, and rightly keeps no run alive.
    if plant.pairs.is_some() && case.outcome.waiting.iter().any(|waiter| waiter.what == "signal") {
        return;
    }
    let length = plant.log.entries.borrow().len();
    sim.run_until(case.outcome.time + 300.0).unwrap();
    assert_eq!(plant.log.entries.borrow().get(length), None, "it ended at {}", case.outcome.time);
}

macro_rules! properties {
    ($($property:ident $(and $rich:ident)?,)*) => {$(
        mod $property {
            #[test]
            fn in_simple_programs() {
                super::check(super::SIMPLE, super::$property);
            }

            #[test]
            fn in_tangled_programs() {
                super::check(super::TANGLED, super::$property);
            }
            $(
                #[test]
                fn in_rich_programs() {
                    super::check(super::$rich, super::$property);
                }
            )?
        }
    )*};
}

properties! {
    nothing_is_lost_or_made_from_nothing and RICH,
    statistics_agree_with_the_log,
    chainsims_log_changes_nothing_and_adds_up and RICH,
    an_observer_changes_nothing and RICH,
    running_in_pieces_equals_running_once and RICH,
    reading_gauges_changes_nothing_and_agrees_with_the_statistics and RICH,
    the_first_of_each_tie_is_the_usual_one and RICH,
    nothing_is_lost_in_any_order_of_ties and RICH,
    every_rep_gives_the_same,
    a_run_ends_only_when_nobody_could_be_served and RICH,
}
