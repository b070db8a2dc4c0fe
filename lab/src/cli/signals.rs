//! Signals that ask a command to wind up.

use crate::text::failure::{Failure, Fallible};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How long further signals are taken as echoes of the first. Schedulers and `mpirun` send several.
const GRACE: Duration = Duration::from_secs(3);

/// The further signals that end a program by default, and that a lost terminal or a scheduler sends.
#[cfg(unix)]
const WARNINGS_OF_AN_END: &[i32] = {
    use signal_hook::consts::{SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU};
    &[SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU]
};

#[cfg(not(unix))]
const WARNINGS_OF_AN_END: &[i32] = &[signal_hook::consts::SIGBREAK];

/// Has signals raise `flag`, so that the work winds up. Work that `has_checkpoint` heeds more of them.
pub(crate) fn wind_up_on_signals(flag: &Arc<AtomicBool>, has_checkpoint: bool) -> Fallible {
    let mut signals = vec![SIGTERM];
    if has_checkpoint {
        signals.extend(WARNINGS_OF_AN_END);
    }
    signals.retain(|&signal| !is_ignored(signal));
    // A script ignores this one in each of its background jobs, unasked. `kill -INT` must work there too.
    signals.push(SIGINT);
    raise_on(&signals, flag)
}

/// Whether the program was started with `signal` ignored, as `nohup` does it.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => child_survives(signal),
    }
}

/// To ask the system takes `unsafe` code. But a child inherits what is ignored, and so can try it out.
#[cfg(unix)]
fn child_survives(signal: i32) -> bool {
    let script = format!("ulimit -c 0; kill -{signal} $$");
    let shell = std::process::Command::new("/bin/sh").args(["-c", &script]).output();
    shell.is_ok_and(|shell| shell.status.success())
}

#[cfg(not(unix))]
fn is_ignored(_: i32) -> bool {
    false
}

/// Has each of the `signals` raise `flag`. Once it has been up for some seconds, as when a model is stuck
/// in one event, another signal ends the program as usual.
pub(crate) fn raise_on(signals: &[i32], flag: &Arc<AtomicBool>) -> Fallible {
    let is_overdue = Arc::new(AtomicBool::new(false));
    let trouble = |error| Failure::Run(format!("cannot catch signals: {error}"));
    for &signal in signals {
        signal_hook::flag::register_conditional_default(signal, is_overdue.clone())
            .and_then(|_| signal_hook::flag::register(signal, flag.clone()))
            .map_err(trouble)?;
    }
    end_watch();
    watch().flags.push(Flags { is_raised: flag.clone(), is_overdue });
    begin_watch().map_err(trouble)
}

#[derive(Clone)]
struct Flags {
    is_raised: Arc<AtomicBool>,
    /// It has been raised for longer than the grace.
    is_overdue: Arc<AtomicBool>,
}

/// Finds out when flags are overdue.
struct Watch {
    flags: Vec<Flags>,
    /// The thread ends when the sender is dropped.
    thread: Option<(Sender<()>, JoinHandle<()>)>,
}

fn watch() -> MutexGuard<'static, Watch> {
    static WATCH: Mutex<Watch> = Mutex::new(Watch { flags: Vec::new(), thread: None });
    WATCH.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Starts the thread that keeps watch, if there are flags for it.
pub(crate) fn begin_watch() -> std::io::Result<()> {
    let mut watch = watch();
    if watch.flags.is_empty() || watch.thread.is_some() {
        return Ok(());
    }
    let mut watched = Vec::from_iter(watch.flags.iter().map(|flags| (flags.clone(), None)));
    let (sender, receiver) = channel();
    let keep_watch = move || {
        while receiver.recv_timeout(Duration::from_millis(200)) == Err(RecvTimeoutError::Timeout) {
            for (Flags { is_raised, is_overdue }, raised_at) in &mut watched {
                *raised_at =
                    is_raised.load(Relaxed).then(|| raised_at.unwrap_or_else(Instant::now));
                is_overdue.store(raised_at.is_some_and(|time| time.elapsed() >= GRACE), Relaxed);
            }
        }
    };
    let thread = std::thread::Builder::new().stack_size(1 << 16).spawn(keep_watch)?;
    watch.thread = Some((sender, thread));
    Ok(())
}

/// Ends that thread, as a process that is to be copied must have no other.
pub(crate) fn end_watch() {
    if let Some((sender, thread)) = watch().thread.take() {
        drop(sender);
        _ = thread.join();
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_child_dies_of_a_signal_that_is_not_ignored() {
        assert!(!child_survives(signal_hook::consts::SIGUSR2));
        // This one does nothing by default.
        assert!(child_survives(signal_hook::consts::SIGWINCH));
    }
}
