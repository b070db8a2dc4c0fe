//! What the executive and the process that it is polling tell each other.

use crate::kernel::context::{Part, back_to_the_run};
use crate::kernel::local::local;
use crate::parts::slab::{Key, NONE};
use std::cell::Cell;

/// The process waits for something that chainsim knows of.
const IS_PARKED: u8 = 1;
/// The process has been cancelled.
const IS_CANCELLED: u8 = 2;

pub(crate) struct Turn {
    process: Cell<Key>,
    /// The scope of the branch that is being polled, or none for the process's own.
    branch: Cell<Key>,
    flags: Cell<u8>,
    /// The poll is no step: it only lets a wait answer a question.
    is_probe: Cell<bool>,
}

local!(fn turn(Turn = Turn::new()));

impl Turn {
    pub(crate) const fn new() -> Self {
        Self {
            process: Cell::new(Key::NONE),
            branch: Cell::new(Key::NONE),
            flags: Cell::new(0),
            is_probe: Cell::new(false),
        }
    }

    pub(super) fn of_a_probe() -> Self {
        Self { is_probe: Cell::new(true), ..Self::new() }
    }
}

impl Part for Turn {
    fn swap(&mut self) {
        turn(|turn| {
            turn.process.swap(&self.process);
            turn.branch.swap(&self.branch);
            turn.flags.swap(&self.flags);
            turn.is_probe.swap(&self.is_probe);
        });
    }
}

/// The process that is being polled.
#[inline]
pub(crate) fn running() -> Option<Key> {
    Some(turn(|turn| turn.process.get())).filter(|process| process.slot != NONE)
}

/// As [`running`], for a wait.
#[inline]
pub(crate) fn waiter() -> Key {
    #[cold]
    fn waiter_of_the_run() -> Key {
        back_to_the_run();
        running().expect("only a process can wait")
    }
    running().unwrap_or_else(waiter_of_the_run)
}

/// Notes that the running process waits for something that the outcome can tell of.
#[inline]
pub(crate) fn park() {
    turn(|turn| turn.flags.set(turn.flags.get() | IS_PARKED));
}

pub(crate) fn is_probe() -> bool {
    turn(|turn| turn.is_probe.get())
}

pub(super) fn branch() -> Key {
    turn(|turn| turn.branch.get())
}

pub(super) fn set_branch(branch: Key) -> Key {
    turn(|turn| turn.branch.replace(branch))
}

#[inline]
pub(super) fn begin(process: Key) {
    turn(|turn| turn.process.set(process));
}

pub(super) fn note_cancelled() {
    turn(|turn| turn.flags.set(turn.flags.get() | IS_CANCELLED));
}

/// Whether the process is parked and nothing else is to be done. If it has left another simulation
/// current, these are that one's flags, and it is not.
#[inline]
pub(super) fn is_plainly_parked() -> bool {
    turn(|turn| turn.flags.get()) == IS_PARKED
}

pub(super) fn is_parked() -> bool {
    turn(|turn| turn.flags.get()) & IS_PARKED != 0
}

#[inline]
pub(crate) fn end() {
    turn(|turn| {
        turn.process.set(Key::NONE);
        turn.flags.set(0);
    });
}
