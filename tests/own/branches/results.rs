//! What a branched study gives.

use super::programs::populate;
use super::{SIX, assert_refused, json, shell, take_warm_ups};
use chainsim::stats::Seed;
use chainsim::{ChoiceKnob, Knob, Sim};
use serde_json::Value;
use std::collections::BTreeSet;
use tempfile::TempDir;

super::tests![
    each_run_is_that_from_the_start_with_the_change_at_that_time,
    the_scenario_without_a_change_is_a_plain_study_with_that_warm_up,
    set_holds_up_to_the_branch_and_a_scenario_goes_over_it,
    run_repeats_a_branched_run,
    curves_and_the_log_begin_at_the_branch,
    a_search_warms_each_replication_up_once,
    precision_adds_replications_and_warms_each_up_once,
    the_library_gives_the_same_by_copying_loading_and_repeating,
    what_cannot_branch_is_refused,
    a_branch_without_effect_is_warned_of,
];

/// The mill on a bare simulation, at time 40.
pub(super) fn mill_at_40(seed: Seed, warm_up: Option<f64>) -> (Sim, Knob, Knob) {
    let mut sim = Sim::new(seed);
    let step = Knob::new("step", 1.0);
    let saws = Knob::new("saws", 1.0);
    populate(step, saws, ChoiceKnob::new("fault", "none"), 1.0);
    warm_up.inspect(|&time| sim.warm_up_until(time).unwrap());
    sim.run_until(40.0).unwrap();
    (sim, step, saws)
}

/// Holds each run of a `study` of the six scenarios against one that `begin` takes to the branch.
#[track_caller]
pub(super) fn assert_as_by_hand(study: &Value, begin: impl Fn(u64, u64) -> (Sim, Knob, Knob)) {
    let scenarios = study["scenarios"].as_array().unwrap();
    assert_eq!(scenarios.len(), 6);
    for (number, scenario) in (0..).zip(scenarios) {
        let mut waits = 0.0;
        for replication in 0..4 {
            let (mut sim, step, saws) = begin(number, replication);
            step.set(scenario["parameters"]["step"].as_f64().unwrap());
            saws.set(scenario["parameters"]["saws"].as_f64().unwrap());
            sim.run_until(60.0).unwrap();
            assert_eq!(
                scenario["fingerprints"][replication as usize],
                sim.fingerprint().to_string()
            );
            waits += sim.results().get("saws.mean_wait").unwrap();
        }
        let mean = scenario["estimates"]["saws.mean_wait"]["mean"].as_f64().unwrap();
        assert!((mean - waits / 4.0).abs() < 1e-12);
    }
}

pub(super) fn made(study: &Value) -> Vec<f64> {
    let scenarios = study["scenarios"].as_array().unwrap().iter();
    scenarios.map(|scenario| scenario["estimates"]["made"]["mean"].as_f64().unwrap()).collect()
}

fn each_run_is_that_from_the_start_with_the_change_at_that_time(folder: &TempDir) {
    let line = format!("\"$0\" replicate --replications 4 --branch-at 40 {SIX} --json");
    for threads in [1, 2, 9] {
        let study = json(folder, &format!("{line} --threads {threads}"));
        assert_eq!(take_warm_ups(folder), 4);
        assert_as_by_hand(&study, |_, replication| {
            mill_at_40(Seed::new(1, replication), Some(40.0))
        });
        // One at time 40, before the change, and 20 steps after it.
        assert_eq!(made(&study), [21.0, 21.0, 41.0, 41.0, 61.0, 61.0]);
        assert_eq!(study["branch"]["time"], 40.0);
    }
    assert_as_by_hand(&json(folder, &format!("{line} --antithetic")), |_, replication| {
        mill_at_40(Seed::antithetic(1, replication), Some(40.0))
    });
    assert_as_by_hand(&json(folder, &format!("{line} --independent")), |scenario, replication| {
        mill_at_40(Seed::new(1, (scenario << 32) + replication), Some(40.0))
    });
    let later = json(folder, &format!("{line} --warm-up 51"));
    assert_as_by_hand(&later, |_, replication| mill_at_40(Seed::new(1, replication), Some(51.0)));
    assert_eq!(made(&later), [10.0, 10.0, 20.0, 20.0, 30.0, 30.0]);
}

fn the_scenario_without_a_change_is_a_plain_study_with_that_warm_up(folder: &TempDir) {
    // The factory ends when its jobs are done.
    for model in ["\"$0\" replicate", "\"$CHAINSIM\" replicate factory --set jobs=200"] {
        for time in [0, 40] {
            let [plain, branched] = ["--warm-up", "--branch-at"].map(|option| {
                json(folder, &format!("{model} --replications 3 {option} {time} --json"))
            });
            assert_eq!(plain["scenarios"], branched["scenarios"]);
        }
    }
}

fn set_holds_up_to_the_branch_and_a_scenario_goes_over_it(folder: &TempDir) {
    let scenarios = "step = 3\n[scenarios.today]\n[scenarios.fast]\nstep = 10";
    std::fs::write(folder.path().join("what-ifs"), scenarios).unwrap();
    let line = "\"$0\" replicate --replications 2 --branch-at 40 --json";
    for (options, expected) in [
        ("--set step=5 --sweep step=5,7", [105.0, 145.0]),
        ("--parameters what-ifs", [63.0, 203.0]),
        ("--parameters what-ifs --set step=5", [105.0, 205.0]),
        ("--set step=2..3", [41.0, 61.0]),
    ] {
        let (_, out, err) = shell(folder, &format!("{line} {options}"));
        assert_eq!(made(&serde_json::from_str(&out).unwrap()), expected, "{options}");
        assert!(!err.contains("goes over"), "{err}");
    }
}

fn run_repeats_a_branched_run(folder: &TempDir) {
    let study =
        json(folder, &format!("\"$0\" replicate --replications 4 --branch-at 40 {SIX} --json"));
    let line = "\"$0\" run --branch-at 40 --replication 3 --then step=3 --then saws=2 --json";
    let run = json(folder, &format!("{line} --report page --log log"));
    assert_eq!(run["fingerprint"], study["scenarios"][5]["fingerprints"][3]);
    assert_eq!(run["results"]["made"], 61.0);
    let page = std::fs::read_to_string(folder.path().join("page")).unwrap();
    assert!(page.contains("--then=step=3") && page.contains("--branch-at=40"));
    let (_, _, trace) = shell(folder, &format!("{line} --trace ..5"));
    assert!(trace.contains("saws"), "{trace}");
}

fn curves_and_the_log_begin_at_the_branch(folder: &TempDir) {
    let line = "\"$0\" replicate --replications 3 --branch-at 40 --sweep step=1,4";
    let study = json(folder, &format!("{line} --over-time --period 5 --json"));
    let csv = shell(folder, &format!("{line} --over-time --period 5 --csv")).1;
    let rates = Vec::from_iter(csv.lines().filter(|row| row.starts_with("4,made")));
    // The step at 40 precedes the curves, and the last period has those at 55 and at 60.
    let periods = ["40,45,3.2,0", "45,50,4,0", "50,55,4,0", "55,60,4.8,0"];
    assert_eq!(rates.len(), 4, "{csv}");
    assert!(rates.iter().zip(periods).all(|(row, period)| row.ends_with(period)), "{rates:?}");
    assert!(!study.to_string().contains("older file"));

    let logs = [1, 4].map(|threads| {
        shell(folder, &format!("{line} --threads {threads} --log log >/dev/null && cat log")).1
    });
    assert_eq!(logs[0], logs[1]);
    let column =
        logs[0].lines().next().unwrap().split(',').position(|name| name == "time").unwrap();
    let time = |row: &str| row.split(',').nth(column).unwrap().parse::<f64>().unwrap();
    let times = Vec::from_iter(logs[0].lines().skip(1).map(time));
    assert!(times.iter().all(|time| (40.0..=60.0).contains(time)));
    assert_eq!(times.windows(2).filter(|pair| pair[1] < pair[0]).count(), 5);
}

fn a_search_warms_each_replication_up_once(folder: &TempDir) {
    let line = "\"$0\" search --branch-at 40 --set step=9 --over step=1..6 --over saws=1..3 \
        --minimise 'step + 0.01*saws + 0.1*saws.mean_wait' --subject-to 'made>=80' --budget 400 --json";
    let decision = json(folder, &format!("{line} --threads 3 --checkpoint kept"));
    // 9 + 20 * 4 is the first to reach 80.
    assert_eq!(decision["best"]["step"], 4);
    assert_eq!(decision["estimates"]["made"]["mean"], 89.0);
    assert_eq!(decision["branch"]["parameters"]["step"], 9);
    assert_eq!(json(folder, &format!("{line} --threads 1")), decision);
    take_warm_ups(folder);
    assert_eq!(json(folder, &format!("{line} --checkpoint kept")), decision);

    // A close race has many rounds.
    take_warm_ups(folder);
    let line =
        "\"$0\" search --branch-at 40 --over saws=1..12 --minimise 'saws.mean_wait + 0.01*saws'";
    let runs = json(folder, &format!("{line} --budget 500 --json"))["runs"].as_u64().unwrap();
    let marks = std::fs::read_to_string(folder.path().join("warm-ups")).unwrap();
    let warm_ups = marks.lines().count();
    assert_eq!(BTreeSet::from_iter(marks.lines()).len(), warm_ups);
    assert!((warm_ups as u64) < runs - 11 * 5, "{warm_ups} in {runs}");
}

fn precision_adds_replications_and_warms_each_up_once(folder: &TempDir) {
    let line = "\"$0\" replicate --branch-at 40 --sweep saws=1,2 --json";
    let study = json(folder, &format!("{line} --precision saws.utilisation=10%"));
    let count = study["replications"].as_u64().unwrap();
    assert!(count > 10);
    assert_eq!(take_warm_ups(folder) as u64, count);
    let fixed = json(folder, &format!("{line} --replications {count}"));
    assert_eq!(study["scenarios"], fixed["scenarios"]);
}

/// The answers of the library to `steps`, its warnings, and the number of warm-ups.
pub(super) fn call(folder: &TempDir, steps: &str) -> (Vec<Value>, String, usize) {
    take_warm_ups(folder);
    let (code, out, err) = crate::shell("mill-library", folder, &format!("\"$0\" {steps}"));
    assert_eq!(code, 0, "{err}");
    let answers: Vec<Value> = serde_json::from_str(&out).unwrap();
    (answers[1..].to_vec(), err, take_warm_ups(folder))
}

fn the_library_gives_the_same_by_copying_loading_and_repeating(folder: &TempDir) {
    const SLOW: &str = "each run goes from the start to the branch again";
    let (copied, err, warm_ups) = call(folder, "mill plain mill ties mill");
    assert_eq!(warm_ups, 3 * 4 + 1, "{err}");
    assert!(!err.contains(SLOW) && copied[0] == copied[2] && copied[0] == copied[4]);
    assert_as_by_hand(&copied[0], |_, replication| {
        mill_at_40(Seed::new(1, replication), Some(40.0))
    });
    // No copy has run the destructors of `main`.
    assert_eq!(std::fs::read(folder.path().join("dropped")).unwrap().len(), 1);

    let (repeated, err, warm_ups) = call(folder, "thread mill mill");
    assert_eq!((warm_ups, err.matches(SLOW).count()), (2 * 24, 1), "{err}");
    assert_eq!(repeated[0], copied[0]);

    for step in ["clock", "search"] {
        let (copied, _, by_copying) = call(folder, step);
        let (loaded, err, by_loading) = call(folder, &format!("thread {step}"));
        assert!(loaded == copied && by_loading == by_copying && !err.contains(SLOW), "{err}");
    }
}

fn what_cannot_branch_is_refused(folder: &TempDir) {
    let study = "\"$0\" replicate --replications 2";
    for (line, cause) in [
        (format!("{study} --branch-at 40 --sweep risk=1,0.5"), "risk is 1 up to the branch"),
        ("\"$0\" search --branch-at 40 --over risk=0,1 --minimise made".into(), "not adjustable"),
        ("\"$0\" run --branch-at 40 --then risk=0".into(), "not adjustable"),
        (format!("{study} --branch-at 60"), "nothing follows the branch"),
        (format!("{study} --branch-at -1"), "from 0 up"),
        (format!("{study} --branch-at 40 --warm-up 60"), "must end before"),
        (format!("{study} --branch-at 40 --from state"), "cannot be used with"),
        ("\"$0\" run --branch-at 40 --checkpoint file".into(), "cannot be used with"),
        ("\"$0\" run --then step=2".into(), "--branch-at"),
    ] {
        assert_refused(folder, &line, cause);
    }
    assert_eq!(take_warm_ups(folder), 0);
    assert_refused(
        folder,
        &format!("{study} --branch-at 40 --sweep knobless=0,1"),
        "`Parameters::knob`",
    );
}

fn a_branch_without_effect_is_warned_of(folder: &TempDir) {
    let study = "\"$0\" replicate --replications 2";
    let factory =
        "\"$CHAINSIM\" replicate factory --set jobs=3 --replications 2 --sweep reject=0.2,0.3";
    let search = "\"$0\" search --branch-at 40 --over unread=0,1 --minimise unread --budget 50";
    for (line, warning) in [
        (format!("{study} --branch-at 40 --sweep unread=0,1"), "unread was changed, but"),
        (format!("{search} --checkpoint kept"), "unread was changed, but"),
        (format!("{search} --checkpoint kept"), "unread was changed, but"),
        (format!("{study} --branch-at 40 --set fault=stop"), "nothing happened after time 40"),
        (format!("{factory} --branch-at 500"), "4 of 4 runs ended within the warm-up"),
        (format!("{factory} --branch-at 500 --until 900"), "its end before the branch"),
        ("\"$0\" run --branch-at 40 --set fault=stop".into(), "its end before the branch"),
        (format!("{study} --branch-at 40 --warm-up 5"), "`--warm-up 5` has no effect"),
        (format!("{study} --branch-at 20"), "within the model's own warm-up"),
    ] {
        let (code, _, err) = shell(folder, &line);
        assert!(code == 0 && err.matches(warning).count() == 1, "{line}: {err}");
    }
    let (_, _, err) = shell(folder, &format!("{study} --branch-at 40 {SIX}"));
    assert!(!err.contains("in at least one run"), "{err}");
}
