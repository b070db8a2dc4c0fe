//! Worker processes that crash, hang or are killed.

use super::{json, shell, take_warm_ups};
use chainsim::stats::{Generator, Seed};
use serde_json::Value;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

super::tests![
    a_fault_after_the_branch_fails_only_its_own_run,
    a_fault_before_the_branch_fails_only_its_own_replication,
    a_search_leaves_out_a_setting_that_crashes,
    a_worker_that_is_killed_fails_only_the_runs_under_way,
    no_worker_outlives_the_main_process,
    an_interrupted_study_keeps_its_runs,
    a_model_with_a_thread_or_an_open_file_is_not_copied,
];

const STUDY: &str = "replicate --replications 8 --branch-at 40 --set risk=0.4 --json";

/// The replications of that study in which a fault takes effect.
fn hits() -> Vec<u64> {
    let is_hit = |&replication: &u64| Generator::new(Seed::new(1, replication), "luck").chance(0.4);
    let hits = Vec::from_iter((0..8).filter(is_hit));
    assert!((2..7).contains(&hits.len()));
    hits
}

/// The scenario and the replication of each failure in a `study`, all of which must have this `cause`.
#[track_caller]
fn failures(study: &Value, cause: &str) -> Vec<(u64, u64)> {
    let run = |failure: &Value| {
        assert!(failure["error"].as_str().unwrap().contains(cause), "{failure}");
        (failure["scenario"].as_u64().unwrap(), failure["replication"].as_u64().unwrap())
    };
    study["failures"].as_array().unwrap().iter().map(run).collect()
}

const FAULTS: [(&str, &str, i32); 4] = [
    ("panic", "bad luck", 1),
    ("abort", "crashed with SIGABRT", 134),
    ("kill", "killed by SIGKILL", 137),
    ("exit", "with the exit code 7", 7),
];

fn a_fault_after_the_branch_fails_only_its_own_run(folder: &TempDir) {
    let sound = json(folder, &format!("\"$0\" {STUDY}"));
    for (fault, cause, exit_code) in FAULTS {
        let (code, out, _) =
            shell(folder, &format!("\"$0\" {STUDY} --sweep fault={fault},none --log log"));
        let study: Value = serde_json::from_str(&out).unwrap();
        assert_eq!(code, 1);
        assert_eq!(failures(&study, cause), Vec::from_iter(hits().into_iter().map(|hit| (0, hit))));
        assert_eq!(study["scenarios"][1]["estimates"], sound["estimates"]);
        let command = study["failures"][0]["command"].as_str().unwrap();
        let (code, _, trace) = shell(folder, &format!("{command} --trace 39..; exit $?"));
        assert!(code == exit_code && trace.contains("40: "), "{code}: {trace}");
    }
}

fn a_fault_before_the_branch_fails_only_its_own_replication(folder: &TempDir) {
    for (fault, cause, _) in FAULTS {
        let (code, out, _) =
            shell(folder, &format!("\"$0\" {STUDY} --set fault={fault} --sweep step=1,2"));
        let study: Value = serde_json::from_str(&out).unwrap();
        let expected = [0, 1].map(|scenario| hits().into_iter().map(move |hit| (scenario, hit)));
        assert_eq!(code, 1);
        assert_eq!(failures(&study, cause), Vec::from_iter(expected.into_iter().flatten()));
        assert_eq!(study["estimates"]["made"]["count"], 8 - hits().len());
        assert_eq!(take_warm_ups(folder), 8);
    }
}

fn a_search_leaves_out_a_setting_that_crashes(folder: &TempDir) {
    let line =
        "\"$0\" search --branch-at 40 --over fault=abort,none --over step=1,2 --maximise made";
    let decision = json(folder, &format!("{line} --budget 100 --json"));
    assert!(decision["best"]["fault"] == "none" && decision["best"]["step"] == 2);
    assert!(decision["failures"][1]["error"].as_str().unwrap().contains("SIGABRT"));
}

fn wait_until(mut is_done: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_done() {
        assert!(start.elapsed() < Duration::from_secs(60), "it never came");
        std::thread::sleep(Duration::from_millis(5));
    }
}

fn signal(name: &str, target: impl std::fmt::Display) {
    let script = format!("kill -s {name} -- {target}");
    assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
}

/// A study in a process group of its own, with some runs stuck within an event.
struct Stuck {
    main: Child,
    /// The processes of those runs.
    pids: Vec<u32>,
}

impl Stuck {
    fn start(folder: &TempDir, words: &str, count: usize) -> Self {
        let list = folder.path().join("stuck");
        _ = std::fs::remove_file(&list);
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(words.split(' ')).env("ROLE", "mill").current_dir(folder);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let main = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let listed = || std::fs::read_to_string(&list).unwrap_or_default();
        wait_until(|| listed().matches('\n').count() >= count);
        Self { main, pids: listed().lines().map(|pid| pid.parse().unwrap()).collect() }
    }

    /// The exit code, the output and the errors. Every worker has inherited the two pipes, so they end only
    /// when no worker is left.
    fn finish(self) -> (Option<i32>, String, String) {
        let waiter = std::thread::spawn(|| self.main.wait_with_output().unwrap());
        wait_until(|| waiter.is_finished());
        let output = waiter.join().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        (output.status.code(), out, err)
    }
}

fn parent_of(pid: u32) -> u32 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status"));
    let parent = match &status {
        Ok(status) => status.lines().find_map(|line| line.strip_prefix("PPid:")).unwrap().into(),
        Err(_) => {
            let ps = Command::new("ps").args(["-o", "ppid=", "-p", &pid.to_string()]).output();
            String::from_utf8(ps.unwrap().stdout).unwrap()
        }
    };
    parent.trim().parse().unwrap()
}

fn a_worker_that_is_killed_fails_only_the_runs_under_way(folder: &TempDir) {
    let words = "replicate --replications 1 --branch-at 40 --sweep fault=none,stuck,none --threads 1 --json";
    for (name, kills_trunk, warm_ups) in [("KILL", false, 1), ("TERM", false, 1), ("KILL", true, 2)]
    {
        let stuck = Stuck::start(folder, words, 1);
        signal(name, if kills_trunk { parent_of(stuck.pids[0]) } else { stuck.pids[0] });
        let (code, out, err) = stuck.finish();
        let study: Value = serde_json::from_str(&out).unwrap();
        assert!(code == Some(1) && err.contains("repeat it with"), "{err}");
        assert_eq!(failures(&study, &format!("killed by SIG{name}")), [(1, 0)]);
        assert_eq!(study["scenarios"][2]["fingerprints"], study["fingerprints"]);
        assert_eq!(take_warm_ups(folder), warm_ups);
    }
}

fn no_worker_outlives_the_main_process(folder: &TempDir) {
    for place in ["--set fault=stuck", "--sweep fault=stuck,stuck"] {
        for (name, is_for_group) in [("KILL", false), ("INT", false), ("INT", true), ("TERM", true)]
        {
            let words = format!("replicate --replications 9 --branch-at 40 --threads 3 {place}");
            let stuck = Stuck::start(folder, &words, 3);
            signal(name, format!("{}{}", if is_for_group { "-" } else { "" }, stuck.main.id()));
            let (code, _, err) = stuck.finish();
            if name != "KILL" {
                assert!(code == Some(1) && err.contains("before any run had finished"), "{err}");
            }
        }
    }
}

fn an_interrupted_study_keeps_its_runs(folder: &TempDir) {
    // One run for each replication before the first that is hit, and one for its first scenario.
    let kept = 2 * hits()[0] + 1;
    let words = format!("{STUDY} --sweep fault=none,stuck --threads 1 --checkpoint kept");
    let stuck = Stuck::start(folder, &words, 1);
    signal("INT", format!("-{}", stuck.main.id()));
    let (code, _, err) = stuck.finish();
    assert!(code == Some(1) && err.contains(&format!("interrupted, with {kept} run")), "{err}");

    // The lock is free at once, also after `kill -9`.
    for _ in 0..2 {
        let stuck = Stuck::start(folder, &words, 1);
        signal("KILL", stuck.main.id());
        assert!(stuck.finish().2.contains(&format!("taking up {kept} finished run")));
    }
}

fn a_model_with_a_thread_or_an_open_file_is_not_copied(folder: &TempDir) {
    std::fs::write(folder.path().join("feed"), Vec::from_iter(1..=100_u8)).unwrap();
    let line = "\"$0\" replicate --replications 2 --branch-at 40 --sweep step=1..3 --json --set";
    let plain = json(folder, &format!("{line} habit=none"));
    for (habit, cause) in [("thread", "has started a thread"), ("file", "keeps a file open")] {
        let (code, out, err) = shell(folder, &format!("{line} habit={habit}"));
        assert_eq!((code, err.matches(cause).count()), (0, 1), "{err}");
        let study: Value = serde_json::from_str(&out).unwrap();
        for position in 0..3 {
            let estimates = &study["scenarios"][position]["estimates"];
            assert_eq!(estimates["made"], plain["scenarios"][position]["estimates"]["made"]);
            // The sum of 40 to 60.
            assert!(habit != "file" || estimates["fed"]["mean"] == 1050.0);
        }
    }
}
