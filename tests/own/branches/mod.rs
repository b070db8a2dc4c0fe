//! `--branch-at` and `--from`, on real processes.

mod files;
mod programs;
mod results;
mod workers;

use serde_json::Value;
use tempfile::TempDir;

pub(crate) use programs::{fab, library, mill};

/// Six scenarios of the mill, of which the first changes nothing.
const SIX: &str = "--sweep step=1,2,3 --sweep saws=1,2";

/// Runs a `script`, in which `$0` is the program of the mill.
fn shell(folder: &TempDir, script: &str) -> (i32, String, String) {
    crate::shell("mill", folder, &format!("ulimit -c 0; {script}"))
}

/// The JSON that a `script` prints. It must succeed.
#[track_caller]
fn json(folder: &TempDir, script: &str) -> Value {
    let (code, out, err) = shell(folder, script);
    assert_eq!(code, 0, "{script}: {err}");
    serde_json::from_str(&out).unwrap()
}

#[track_caller]
fn assert_refused(folder: &TempDir, script: &str, cause: &str) {
    let (code, _, err) = shell(folder, script);
    assert!(code == 2 && err.contains(cause), "{script}: {code}, {err}");
}

/// How many runs have gone through the start of the warm-up since the last call.
fn take_warm_ups(folder: &TempDir) -> usize {
    let path = folder.path().join("warm-ups");
    let count = std::fs::read_to_string(&path).map_or(0, |marks| marks.lines().count());
    _ = std::fs::remove_file(path);
    count
}

pub(crate) fn trials() -> Vec<libtest_mimic::Trial> {
    let trial = |&(name, test): &Test| {
        let run = move || {
            test(&tempfile::tempdir()?);
            Ok(())
        };
        libtest_mimic::Trial::test(format!("branches::{name}"), run)
            .with_ignored_flag(cfg!(not(unix)))
    };
    [results::TESTS, files::TESTS, workers::TESTS].concat().iter().map(trial).collect()
}

type Test = (&'static str, fn(&TempDir));

macro_rules! tests {
    ($($test:ident),* $(,)?) => {
        pub(super) const TESTS: &[super::Test] = &[$((stringify!($test), $test)),*];
    };
}
use tests;
