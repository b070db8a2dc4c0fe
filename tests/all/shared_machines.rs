//! Outputs and checkpoints where commands run side by side, on network shares and under schedulers.
#![cfg(target_os = "linux")]

use crate::support::{Desk, finish, signal, wait_for};
use std::fs::Permissions;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::process::Child;

const STUDY: &str = "replicate mm1 --set customers=50 --replications 4";

/// Each keeps its work in `file`, and never ends.
const ENDLESS: [&str; 3] = [
    "run factory --set jobs=1e12 --checkpoint file --checkpoint-every 0.01",
    "replicate mm1 --set customers=2000 --replications 1000000 --threads 1 --checkpoint file",
    "search mm1 --set customers=2000 --over arrival_rate=0.5,0.500001 --minimise arrival_rate --subject-to mean_time_in_system<=2 --budget 10000000 --threads 1 --checkpoint file",
];

fn started(desk: &Desk, line: &str) -> Child {
    let mut child = desk.command(line).spawn().unwrap();
    wait_for(&mut child, || desk.path("file").exists());
    child
}

fn names(desk: &Desk) -> Vec<String> {
    let entries = desk.path("").read_dir().unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_checkpoint_serves_one_command_at_a_time() {
    for line in ENDLESS {
        let desk = Desk::new();
        let mut first = started(&desk, line);
        symlink("file", desk.path("link")).unwrap();
        let second = [line.to_owned(), line.replace(" file", " link --force")].map(|line| {
            let mut second = desk.command(&line).spawn().unwrap();
            // Without a lock it would never end.
            wait_for(&mut first, || second.try_wait().unwrap().is_some());
            finish(second)
        });
        first.kill().unwrap();
        first.wait().unwrap();
        second.iter().for_each(|output| output.assert_refused("another command is using it"));
        // The lock has died with its holder.
        assert_eq!(desk.run("run factory --until 1 --checkpoint file --force").code, Some(0));
        assert!(!names(&desk).iter().any(|name| name.ends_with(".lock")));
    }
}

#[test]
fn the_signals_of_a_scheduler_save_the_work() {
    for (line, name) in ENDLESS.iter().cycle().zip(["HUP", "USR1", "USR2", "XCPU"]) {
        let desk = Desk::new();
        let child = started(&desk, line);
        signal(&child, name);
        let output = finish(child);
        assert!(
            output.code == Some(1) && output.err.contains("interrupted"),
            "{name}: {}",
            output.err
        );
        assert_eq!(names(&desk), ["file"]);
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let desk = Desk::new();
    let script = format!(
        "trap '' HUP; chainsim {} & until [ -e file ]; do sleep 0.01; done; kill -HUP $!
         for _ in 1 2 3; do rm file; until [ -e file ]; do kill -0 $! || exit 9; sleep 0.01; done; done
         kill -KILL $!; wait $!",
        ENDLESS[0]
    );
    assert_eq!(desk.shell(&script).code, Some(128 + 9));
}

#[test]
fn two_spellings_of_one_output_are_refused() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("sub")).unwrap();
    symlink(".", desk.path("here")).unwrap();
    symlink("x.html", desk.path("link")).unwrap();
    for other in ["sub/../x.html", "here/x.html", "link"] {
        desk.run(&format!("{STUDY} --report x.html --log {other}"))
            .assert_refused("in use for something else");
    }
}

#[test]
fn a_link_to_nothing_is_written_through() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("sub")).unwrap();
    for option in ["report", "log", "checkpoint", "out"] {
        symlink(format!("../{option}.target"), desk.path(&format!("sub/{option}"))).unwrap();
        assert_eq!(desk.run(&format!("{STUDY} --{option} sub/{option}")).code, Some(0));
        assert!(desk.path(&format!("sub/{option}")).is_symlink());
        assert!(!desk.read(&format!("{option}.target")).is_empty());
    }
    symlink("no/such/folder", desk.path("astray")).unwrap();
    desk.run(&format!("{STUDY} --report astray")).assert_refused("cannot use astray");
}

#[test]
fn a_read_only_output_is_refused() {
    let desk = Desk::new();
    for option in ["report", "log", "checkpoint", "out"] {
        let line = format!("{STUDY} --{option} {option} --force");
        desk.run(&line);
        let before = desk.read(option);
        std::fs::set_permissions(desk.path(option), Permissions::from_mode(0o444)).unwrap();
        desk.run(&format!("{line} --seed 2")).assert_refused("read-only");
        assert_eq!(desk.read(option), before);
    }
}

#[test]
fn an_output_that_cannot_be_replaced_is_refused_before_the_work() {
    let desk = Desk::new();
    let is_administrator = desk.path("").metadata().unwrap().uid() == 0;
    // No folder is closed to an administrator, and no one else can make a file of another user.
    let (user, modes) = match is_administrator {
        true => ("setpriv --reuid 65534 --regid 65534 --clear-groups", &["555", "1777"][..]),
        false => ("", &["555"][..]),
    };
    for mode in modes {
        let output = desk.shell(&format!(
            "cp \"$(command -v chainsim)\" .; chmod 777 .; mkdir {mode}; : >{mode}/page; chmod 666 {mode}/page; chmod {mode} {mode}
             ln -sf {mode}/page link; {user} ./chainsim {STUDY} --report link; code=$?; chmod 777 {mode}; exit $code"
        ));
        output.assert_refused("cannot be replaced");
        assert_eq!(output.out, "");
    }
}

/// Compiles `source` to `NAME.so`, whose functions `LD_PRELOAD` puts in the place of the system's.
#[cfg(target_env = "gnu")]
fn build_library(desk: &Desk, name: &str, source: &str) {
    desk.write(&format!("{name}.c"), source);
    assert_eq!(desk.shell(&format!("cc -shared -fPIC {name}.c -o {name}.so")).code, Some(0));
}

/// Makes `fchmod` fail, and `fsync` fail with the error that `FSYNC_ERROR` names by its number.
const NETWORK_SHARE: &str = r#"
#include <errno.h>
#include <stdlib.h>
int fchmod(int file, unsigned mode) { errno = EPERM; return -1; }
int fsync(int file) { errno = atoi(getenv("FSYNC_ERROR")); return -1; }
"#;

#[cfg(target_env = "gnu")]
#[test]
fn a_file_system_without_fchmod_or_fsync_takes_the_file_but_a_failing_disk_is_told() {
    let desk = Desk::new();
    build_library(&desk, "share", NETWORK_SHARE);
    let write = |error: i32| {
        desk.write("page", "");
        std::fs::set_permissions(desk.path("page"), Permissions::from_mode(0o600)).unwrap();
        let output =
            desk.run(&format!("LD_PRELOAD=./share.so FSYNC_ERROR={error} {STUDY} --report page"));
        assert_eq!(desk.path("page").metadata().unwrap().mode() & 0o777, 0o600);
        (output.code, desk.read("page").is_empty())
    };
    // EINVAL, ENOSYS and EOPNOTSUPP; and then EIO.
    assert_eq!([22, 38, 95].map(write), [(Some(0), false); 3]);
    assert_eq!(write(5), (Some(1), true));
}

/// Makes `/proc/cpuinfo` seem absent, and leaves the file `hidden` as proof.
#[cfg(all(target_env = "gnu", target_arch = "x86_64"))]
const NO_CPUINFO: &str = r#"
#include <errno.h>
#include <string.h>
int openat(int folder, const char *path, int flags, ...);
int creat(const char *path, unsigned mode);
int open64(const char *path, int flags, unsigned mode) {
    if (strcmp(path, "/proc/cpuinfo")) return openat(-100, path, flags, mode);
    creat("hidden", 0644);
    errno = ENOENT;
    return -1;
}
"#;

#[cfg(all(target_env = "gnu", target_arch = "x86_64"))]
#[test]
fn a_plan_from_another_processor_is_refused_without_cpuinfo_too() {
    let desk = Desk::new();
    build_library(&desk, "hide", NO_CPUINFO);
    let without = |line: &str| desk.run(&format!("LD_PRELOAD=./hide.so {line}"));
    assert_eq!(without("tune hold --set holds=3000 --budget 0.2 --plan plan").code, Some(0));
    assert!(desk.path("hidden").exists());
    let run = "run hold --set holds=10 --plan plan";
    assert_eq!([without(run).code, desk.run(run).code], [Some(0); 2]);
    let plan = String::from_utf8(desk.read("plan")).unwrap();
    desk.write("plan", plan.replace("cpu = \"", "cpu = \"Z80 "));
    without(run).assert_refused("another machine");
}
