//! What the executive and the process that it is polling tell each other.
//!
//! All that is unusual about a turn lies in one word of flags, so a plain wait needs one test.

use crate::kernel::alarms::Alarm;
use crate::kernel::context::{Part, back_to_the_run};
use crate::kernel::local::local;
use crate::parts::slab::Key;
use std::cell::Cell;
use std::sync::atomic::{AtomicU16, Ordering::Relaxed};
use std::task::Poll;

pub(crate) type Flags = u16;

/// No process is being polled.
pub(super) const NO_PROCESS: Flags = 1;
/// The turn's alarm has rung, and its wait has yet to see that.
pub(super) const HAS_RUNG: Flags = 2;
/// The process waits for something that the outcome can tell of.
pub(super) const IS_PARKED: Flags = 4;
/// The turn's alarm is for the run loop to put in the calendar, which saves a call through a pointer.
pub(super) const HAS_POSTED: Flags = 8;
/// A branch of a combinator is being polled.
pub(crate) const IN_COMBINATOR: Flags = 16;
/// The process has a guard that can be evicted.
pub(super) const HAS_EVICTABLE_GUARD: Flags = 32;
pub(super) const IS_CANCELLED: Flags = 64;
/// The poll is no step: it only lets a wait answer a question.
pub(super) const IS_PROBE: Flags = 128;
/// The process has been waiting for nothing that chainsim knows of.
pub(super) const WAITS_ON_FOREIGN: Flags = 256;
/// The alarms of the process keep no run alive.
pub(crate) const IS_BACKGROUND: Flags = 512;
/// The steps of the process have a priority of their own.
pub(crate) const HAS_PRIORITY: Flags = 1024;
/// Interrupts with causes are queued for the process.
pub(crate) const HAS_CAUSES: Flags = 2048;

/// The alarm that has been posted may have a mark.
pub(super) const HAS_MARKED: Flags = 4096;

#[repr(C)]
pub(crate) struct Turn {
    /// Atomic only so that it is always stored whole. The compiler would set a flag by storing one byte, and
    /// the next load of the word would stall.
    flags: AtomicU16,
    /// The two words of an alarm. They lie apart, or they would be moved as one vector, which stalls.
    time: Cell<u64>,
    process: Cell<u64>,
    call: Cell<u64>,
}

local!(fn turn(Turn = Turn::new()));

impl Turn {
    pub(crate) const fn new() -> Self {
        Self {
            flags: AtomicU16::new(NO_PROCESS),
            process: Cell::new(0),
            time: Cell::new(0),
            call: Cell::new(0),
        }
    }
}

impl Part for Turn {
    fn swap(&mut self) {
        turn(|turn| {
            let flags = std::mem::replace(self.flags.get_mut(), turn.flags.load(Relaxed));
            turn.flags.store(flags, Relaxed);
            turn.process.swap(&self.process);
            turn.time.swap(&self.time);
            turn.call.swap(&self.call);
        });
    }
}

#[inline]
pub(super) fn flags() -> Flags {
    turn(|turn| turn.flags.load(Relaxed))
}

#[inline]
pub(super) fn set_flags(flags: Flags) {
    turn(|turn| turn.flags.store(flags, Relaxed));
}

#[inline]
pub(crate) fn has(flag: Flags) -> bool {
    flags() & flag != 0
}

#[inline]
pub(crate) fn set(flag: Flags, is_set: bool) {
    set_flags(if is_set { flags() | flag } else { flags() & !flag });
}

/// Whether a process is being polled, and not within a combinator of ours.
#[inline]
pub(crate) fn is_direct() -> bool {
    !has(NO_PROCESS | IN_COMBINATOR)
}

/// The process that is being polled, for code that knows that there is one.
#[inline]
pub(crate) fn process() -> Key {
    Key::from_bits(turn(|turn| turn.process.get()))
}

#[inline]
pub(crate) fn running() -> Option<Key> {
    (!has(NO_PROCESS)).then(process)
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

#[inline]
pub(crate) fn park() {
    set(IS_PARKED, true);
}

/// Polls a race. Once that is over, the process no longer waits for its losers.
#[inline]
pub(crate) fn racing<V>(poll: impl FnOnce() -> Poll<V>) -> Poll<V> {
    let was_parked = has(IS_PARKED);
    let poll = poll();
    if poll.is_ready() {
        set(IS_PARKED, was_parked);
    }
    poll
}

pub(crate) fn is_probe() -> bool {
    has(IS_PROBE)
}

#[inline]
pub(crate) fn alarm() -> Alarm {
    turn(|turn| Alarm { time: turn.time.get(), call: turn.call.get() })
}

#[inline]
pub(super) fn set_alarm(alarm: Alarm) {
    turn(|turn| {
        turn.time.set(alarm.time);
        turn.call.set(alarm.call);
    });
}

#[inline]
pub(super) fn begin(process: Key, flags: Flags) {
    turn(|turn| turn.process.set(process.to_bits()));
    set_flags(flags);
}

#[inline]
pub(crate) fn end() {
    set_flags(NO_PROCESS);
}
