//! Branches from saved runs, and the files of branched studies.

use super::results::{assert_as_by_hand, call, made, mill_at_40};
use super::{SIX, assert_refused, json, shell, take_warm_ups};
use chainsim::stats::Seed;
use tempfile::TempDir;

super::tests![
    a_model_of_processes_goes_on_from_its_recipe,
    a_saved_simulation_goes_on_as_a_fork_of_it_does,
    no_replication_repeats_the_numbers_of_the_saved_run,
    all_outputs_say_that_the_intervals_hold_for_one_state,
    a_saved_run_that_does_not_fit_is_refused,
    shards_and_checkpoints_give_the_whole_study,
    studies_with_other_branches_never_mix,
    a_job_log_is_read_once_and_counts_for_a_saved_run,
    tables_are_read_once_and_count_for_a_recipe,
    the_samples_open,
];

const SAVE: &str = "\"$0\" run --seed 7 --until 40 --save state >/dev/null";

/// Makes `rebuilt`, which is the same program with other bytes.
const REBUILD: &str = "cp \"$0\" rebuilt && echo >>rebuilt";

fn a_model_of_processes_goes_on_from_its_recipe(folder: &TempDir) {
    shell(folder, SAVE);
    take_warm_ups(folder);
    let line = format!("\"$0\" replicate --replications 4 --from state {SIX} --json --over-time");
    let study = json(folder, &format!("{line} --threads 3"));
    assert_eq!(take_warm_ups(folder), 1);
    assert_as_by_hand(&study, |_, replication| {
        let (mut sim, step, saws) = mill_at_40(Seed::new(7, 0), Some(30.0));
        sim.warm_up_until(40.0).unwrap();
        sim.run_until(40.0).unwrap();
        sim.reseed(Seed::new(1, replication));
        (sim, step, saws)
    });
    // The step at time 40 is part of the saved run.
    assert_eq!(made(&study), [20.0, 20.0, 40.0, 40.0, 60.0, 60.0]);
    assert_eq!(json(folder, &format!("{line} --threads 1")), study);
    for steps in ["from", "thread from"] {
        assert_eq!(call(folder, steps).0[0]["scenarios"], study["scenarios"]);
    }
    let run = json(folder, "\"$0\" run --from state --replication 2 --then saws=2 --json");
    assert_eq!(run["fingerprint"], study["scenarios"][1]["fingerprints"][2]);

    // The run may end within the model's warm-up, and the base values are its own.
    let script = "\"$0\" run --set step=5 --until 10 --save state >/dev/null; \
        \"$0\" replicate --replications 2 --from state --sweep saws=1,2 --json";
    assert_eq!(made(&json(folder, script)), [250.0, 250.0]);
    assert!(folder.path().join("old-state").exists());
}

fn a_saved_simulation_goes_on_as_a_fork_of_it_does(folder: &TempDir) {
    for option in ["--checkpoint", "--save"] {
        let save =
            format!("\"$CHAINSIM\" run factory --set jobs=900 --seed 7 --until 100 {option} state");
        assert_eq!(shell(folder, &save).0, 0);
        let line =
            "\"$CHAINSIM\" replicate factory --from state --replications 3 --set service_rate=2";
        let rows = shell(folder, &format!("{line} --sweep reject=0.2,0.4 --csv")).1;
        for (reject, replication) in [(0.2, 0), (0.4, 2)] {
            let fork = json(
                folder,
                &format!(
                    "\"$CHAINSIM\" run factory --resume state --fork --seed 1 --replication {replication} \
                    --warm-up 100 --set service_rate=2 --set reject={reject} --json"
                ),
            );
            let value = &fork["results"]["mean_time_in_system"];
            let row = format!("{reject},{replication},mean_time_in_system,{value}\n");
            assert!(rows.contains(&row), "{row} in {rows}");
        }
    }
}

fn no_replication_repeats_the_numbers_of_the_saved_run(folder: &TempDir) {
    let run = "\"$CHAINSIM\" run factory --set jobs=50";
    let fork = "\"$CHAINSIM\" run factory --resume state --fork --warm-up 5 --json";
    shell(folder, &format!("{run} --until 5 --replication 1 --checkpoint state"));
    let result = |line: &str| json(folder, line)["results"].clone();
    let branch = |replication| {
        result(&format!(
            "\"$CHAINSIM\" run factory --from state --replication {replication} --json"
        ))
    };
    assert_eq!(branch(0), result(&format!("{fork} --replication 0")));
    assert_eq!(branch(1), result(&format!("{fork} --replication 1000000000000001")));
}

fn all_outputs_say_that_the_intervals_hold_for_one_state(folder: &TempDir) {
    shell(folder, SAVE);
    for command in
        ["replicate --replications 3", "search --over step=1..3 --minimise made --budget 60"]
    {
        let line = format!("\"$0\" {command} --from state");
        for script in [
            line.clone(),
            format!("{line} --json"),
            format!("{line} --report page >/dev/null && cat page"),
        ] {
            let (code, out, err) = shell(folder, &script);
            assert_eq!(
                (code, out.matches("intervals hold for that one state").count()),
                (0, 1),
                "{err}"
            );
        }
        assert_eq!(json(folder, &format!("{line} --json"))["branch"]["from"], "state");
    }
}

fn a_saved_run_that_does_not_fit_is_refused(folder: &TempDir) {
    shell(folder, SAVE);
    let study = "\"$0\" replicate --replications 2 --from";
    for (line, cause) in [
        (format!("EDIT=0.001 {study} state"), "the model has changed since it was saved"),
        (format!("{study} state --set risk=0.5"), "not adjustable"),
        (format!("{study} state --until 40"), "nothing follows the branch"),
        (format!("{study} missing"), "cannot use missing"),
        (format!("head -c 50 state >cut; {study} cut"), "cannot use cut"),
        (format!("{study} state --out state --force"), "in use for something else"),
        ("\"$CHAINSIM\" replicate mm1 --replications 2 --from state".into(), "not of \"mm1\""),
        ("\"$0\" run --resume state".into(), "`--from` takes that"),
        ("\"$0\" run --until 40 --checkpoint other".into(), "`run --save`"),
        ("\"$CHAINSIM\" run mm1 --save other".into(), "needs `--until`"),
    ] {
        assert_refused(folder, &line, cause);
    }
    let (code, _, err) = shell(folder, "\"$0\" run --set fault=stop --save other");
    assert!(code == 1 && err.contains("has ended its run at time 1"), "{err}");
    assert!(!folder.path().join("other").exists());
}

fn shards_and_checkpoints_give_the_whole_study(folder: &TempDir) {
    shell(folder, &format!("{SAVE}; {REBUILD}"));
    for branch in ["--branch-at 40 --set step=2", "--from state"] {
        let words = format!("replicate {branch} {SIX} --json --over-time --replications");
        let whole = json(folder, &format!("\"$0\" {words} 5"));
        let shards = format!(
            "rm -f part.* kept; \"$0\" {words} 5 --shard 0/2 --out part.0 >/dev/null && \
            ./rebuilt {words} 5 --shard 1/2 --out part.1 >/dev/null"
        );
        let (code, out, err) =
            shell(folder, &format!("{shards} && \"$0\" merge part.* --json --over-time"));
        assert!(
            code == 0 && err.contains("repeated as a check") && !err.contains("different"),
            "{err}"
        );
        assert_eq!(serde_json::from_str::<serde_json::Value>(&out).unwrap(), whole);

        json(folder, &format!("\"$0\" {words} 2 --checkpoint kept"));
        assert_refused(
            folder,
            &format!("EDIT=0.01 ./rebuilt {words} 5 --checkpoint kept"),
            "has changed",
        );
        assert_eq!(json(folder, &format!("./rebuilt {words} 5 --checkpoint kept")), whole);
    }
}

fn studies_with_other_branches_never_mix(folder: &TempDir) {
    shell(folder, &format!("{SAVE}; cp state moved; \"$0\" run --seed 8 --until 40 --save other"));
    let study = "\"$0\" replicate --replications 2 --sweep step=1,2 --warm-up 50 --json";
    for (first, second, cause) in [
        ("--branch-at 40", "--branch-at 41", "`--branch-at=40`"),
        ("--branch-at 40", "--branch-at 40 --set step=2", "step=1 before the branch"),
        ("--branch-at 40", "", "`--branch-at=40`"),
        ("", "--branch-at 40", "no branch"),
        ("--from state", "--branch-at 40", "`--from=state`"),
        ("--from state", "--from other", "another saved run"),
    ] {
        json(folder, &format!("rm -f kept a b; {study} {first} --checkpoint kept"));
        assert_refused(folder, &format!("{study} {second} --checkpoint kept"), cause);
        let shards =
            format!("{study} {second} --shard 0/2 --out a; {study} {first} --shard 1/2 --out b");
        assert_refused(folder, &format!("{shards}; \"$0\" merge a b"), cause);
    }
    let (code, _, err) = shell(folder, &format!("{study} --from moved --checkpoint kept"));
    assert!(code == 0 && err.contains("taking up 4 finished runs"), "{err}");
}

fn a_job_log_is_read_once_and_counts_for_a_saved_run(folder: &TempDir) {
    let log = String::from_iter((0..50).map(|job| format!("{job},1.5\n")));
    std::fs::write(folder.path().join("jobs.csv"), format!("arrival,service\n{log}")).unwrap();
    let study = "\"$CHAINSIM\" replicate replay --replications 3 --json";
    let [plain, branched] = ["--warm-up", "--branch-at"]
        .map(|option| shell(folder, &format!("{study} --input jobs.csv {option} 20")).2);
    assert!(plain.contains("jobs.csv"), "{plain}");
    assert_eq!(plain.matches("jobs.csv").count(), branched.matches("jobs.csv").count());

    shell(
        folder,
        "\"$CHAINSIM\" run replay --input jobs.csv --until 20 --save state; echo 60,1 >>jobs.csv",
    );
    json(folder, &format!("{study} --from state"));
    assert_refused(folder, &format!("{study} --from state --input jobs.csv"), "another input");
}

fn tables_are_read_once_and_count_for_a_recipe(folder: &TempDir) {
    let fab = |script: &str| crate::shell("mill-fab", folder, script);
    fab(
        "mkdir data; printf 'cycle\\n2\\n5\\n' >data/machines.csv; \"$0\" run --tables data --until 41 --save state",
    );
    let study = "\"$0\" replicate --replications 3 --sweep step=1,10 --json";
    for line in [
        format!("{study} --tables data --branch-at 41"),
        format!("{study} --from state"),
        format!("mv data moved; {study} --from state --tables moved"),
    ] {
        let (code, out, err) = fab(&line);
        assert_eq!((code, err.matches("machines.csv").count()), (0, 1), "{err}");
        // From 42 to 60 one machine ends ten cycles, and the other four.
        assert_eq!(made(&serde_json::from_str(&out).unwrap()), [14.0, 140.0]);
    }
    for (line, cause) in [
        (format!("{study} --from state"), "it is not there"),
        (
            format!("echo 99 >>moved/machines.csv; {study} --from state --tables moved"),
            "another table",
        ),
    ] {
        let (code, _, err) = fab(&line);
        assert!(code == 2 && err.contains(cause), "{err}");
    }
}

/// `run mm1 --set style=processes --set customers=100 --until 20 --save`, and the study below with `--out`.
fn the_samples_open(folder: &TempDir) {
    let samples = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples");
    let study = "\"$CHAINSIM\" replicate mm1 --from state --replications 2 --json";
    let made = json(folder, &format!("cp '{samples}/run-3-recipe.bin' state; {study}"));
    assert_eq!(made["branch"]["time"], 20.0);
    let stored =
        json(folder, &format!("\"$CHAINSIM\" merge '{samples}/study-4-branched.bin' --json"));
    assert_eq!(stored, made);
}
