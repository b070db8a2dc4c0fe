//! Copies this process. All `unsafe` code of the lab is here.
//!
//! The copy that `fork` makes has only the calling thread. A lock that another thread held, as in the
//! allocator, would stay locked for ever, and the data behind it half changed. So [`fork`] first asks
//! the system whether this thread is the only one. That cannot change before the copy is made, since
//! only this thread could start another. The copy may then run any code.
//!
//! The copy never returns into its parent's frames. It ends with `_exit`, so it runs none of their
//! destructors, which would release locks and remove files, and it flushes none of their buffers.

#![allow(unsafe_code)]

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, kill, sigaction};
use nix::sys::wait::{WaitStatus, waitpid};
use nix::unistd::{ForkResult, Pid, alarm, getpid, getppid};
use serde::{Deserialize, Serialize};
use std::os::unix::net::UnixStream;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::{fmt, io};

/// The exit code of a Rust program that panics.
const PANICKED: i32 = 101;

/// Whether this is known to be the only thread of its process.
pub(super) fn is_only_thread() -> bool {
    num_threads::is_single_threaded() == Some(true)
}

/// How a process has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum ExitCause {
    Signal(i32),
    Code(i32),
    /// A program that ignores SIGCHLD is not told.
    Unknown,
}

impl ExitCause {
    pub(super) const TERMINATED: Self = Self::Signal(Signal::SIGTERM as i32);
}

impl fmt::Display for ExitCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Signal::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGKILL, SIGSEGV, SIGTRAP};
        match *self {
            Self::Signal(number) => match Signal::try_from(number) {
                Ok(SIGKILL) => f.write_str("was killed by SIGKILL, perhaps for lack of memory"),
                Ok(signal @ (SIGABRT | SIGBUS | SIGFPE | SIGILL | SIGSEGV | SIGTRAP)) => {
                    write!(f, "crashed with {signal}")
                }
                Ok(signal) => write!(f, "was killed by {signal}"),
                Err(_) => write!(f, "was killed by the signal {number}"),
            },
            Self::Code(code) => write!(f, "ended early, with the exit code {code}"),
            Self::Unknown => f.write_str("ended early"),
        }
    }
}

/// A copy of this process, which ends when this is dropped.
pub(super) struct Child {
    /// `None` once it has been waited for, as another process may then get its number.
    pid: Option<Pid>,
    /// Later copies inherit this value, but the child is not theirs to end.
    parent: Pid,
    pub(super) socket: UnixStream,
}

impl Child {
    /// Kills it unless it has ended, and tells how it did.
    pub(super) fn end(&mut self) -> ExitCause {
        let Some(pid) = self.pid.take().filter(|_| getpid() == self.parent) else {
            return ExitCause::Unknown;
        };
        _ = kill(pid, Signal::SIGKILL);
        loop {
            match waitpid(pid, None) {
                Err(Errno::EINTR) => {}
                Ok(WaitStatus::Signaled(_, signal, _)) => return ExitCause::Signal(signal as i32),
                Ok(WaitStatus::Exited(_, code)) => return ExitCause::Code(code),
                _ => return ExitCause::Unknown,
            }
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end();
    }
}

/// Has a copy of this process do `work`, with a socket to this one. The copy does not outlive this thread.
pub(super) fn fork(work: &mut dyn FnMut(&UnixStream)) -> io::Result<Child> {
    if !is_only_thread() {
        return Err(io::Error::other("the program has started a thread"));
    }
    let (ours, theirs) = UnixStream::pair()?;
    let parent = getpid();
    // SAFETY: There is no other thread, as the top of this file explains.
    match unsafe { nix::unistd::fork() }? {
        ForkResult::Parent { child } => Ok(Child { pid: Some(child), parent, socket: ours }),
        ForkResult::Child => {
            let ending = catch_unwind(AssertUnwindSafe(|| {
                drop(ours);
                end_with(parent);
                heed_termination();
                work(&theirs);
            }));
            leave(if ending.is_ok() { 0 } else { PANICKED })
        }
    }
}

fn leave(code: i32) -> ! {
    // SAFETY: It touches no memory of ours, and may be called in a signal handler.
    unsafe { libc::_exit(code) }
}

/// The parent's handler only raises a flag, which nobody reads in a copy. So `kill` would have no effect.
fn heed_termination() {
    let set = |handler| {
        let action = SigAction::new(handler, SaFlags::empty(), SigSet::empty());
        // SAFETY: Both calls below install no function, and the one that comes back is not called.
        unsafe { sigaction(Signal::SIGTERM, &action) }
    };
    if set(SigHandler::SigDfl).is_ok_and(|old| matches!(old.handler(), SigHandler::SigIgn)) {
        _ = set(SigHandler::SigIgn);
    }
}

/// The process that this one must not outlive.
static PARENT: AtomicI32 = AtomicI32::new(0);

fn leave_if_orphaned() {
    if getppid().as_raw() != PARENT.load(Relaxed) {
        leave(1);
    }
}

extern "C" fn look_for_parent(_signal: libc::c_int) {
    leave_if_orphaned();
    alarm::set(1);
}

/// Ends this process when `parent` ends, even by SIGKILL, and even if this one is stuck in an event.
fn end_with(parent: Pid) {
    PARENT.store(parent.as_raw(), Relaxed);
    #[cfg(target_os = "linux")]
    let is_arranged = nix::sys::prctl::set_pdeathsig(Signal::SIGKILL).is_ok();
    #[cfg(not(target_os = "linux"))]
    let is_arranged = false;
    if !is_arranged {
        // A thread could wait for the parent's end, but then this process could not be copied.
        let handler = SigHandler::Handler(look_for_parent);
        let action = SigAction::new(handler, SaFlags::SA_RESTART, SigSet::empty());
        // SAFETY: The handler reads an atomic, and calls only `getppid`, `alarm` and `_exit`. POSIX allows
        // those in a handler, and none sets `errno`.
        if unsafe { sigaction(Signal::SIGALRM, &action) }.is_ok() {
            alarm::set(1);
        }
    }
    // The parent may have ended before that took effect.
    leave_if_orphaned();
}
