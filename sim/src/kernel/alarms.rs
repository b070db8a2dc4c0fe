//! The one kind of timed wait, under holds, timeouts and services alike.
//!
//! An alarm is a plain event with a number, and as a rule nothing else is kept of it. One that is
//! cancelled is *marked* void. The run loop passes over void events, and they are swept out once they
//! outnumber the others. So a wait pays nothing for being cancellable, and keeps nothing for long.

use super::call::{Call, Task};
use super::context::part;
use super::local::local;
use crate::parts::slab::Slot;
use hashbrown::HashMap;
use std::cell::Cell;
use std::hash::{BuildHasherDefault, Hash, Hasher};

/// Numbers repeat after 2^32 alarms, so the time is a part of what tells one from another. Both are
/// kept as whole words, which pass through memory much faster than floats or halves do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Alarm {
    pub(crate) time: u64,
    pub(crate) call: u64,
}

local!(fn numbers(Cell<u32> = Cell::new(0)));

impl Alarm {
    /// `time` must be legal.
    #[inline]
    pub(crate) fn new(time: f64, task: Task, owner: Slot) -> Self {
        let number = numbers(|last| {
            last.set(last.get().wrapping_add(1));
            last.get()
        });
        Self::of(time, task.on(owner).numbered(number))
    }

    /// Puts the next alarm in the last class. That is for one that will keep a mark for long: a thousand of
    /// those, spread over all classes, would make every other alarm look for a mark.
    pub(crate) fn number_next_apart() {
        let last_class = CLASSES as u32 - 1;
        numbers(|last| last.set((last.get().wrapping_add(1) | last_class) - 1));
    }

    pub(crate) fn latest_number() -> u32 {
        numbers(Cell::get)
    }

    #[inline]
    pub(crate) fn of(time: f64, call: Call) -> Self {
        Self { time: time.to_bits(), call: call.to_bits() }
    }

    #[inline]
    pub(crate) fn time(self) -> f64 {
        f64::from_bits(self.time)
    }

    #[inline]
    pub(crate) fn call(self) -> Call {
        Call::of_alarm(self.call)
    }
}

impl Hash for Alarm {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.call);
    }
}

/// Our own numbers need no defence against a choice of keys.
#[derive(Default)]
pub(crate) struct NumberHasher(u64);

impl Hasher for NumberHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_usize(&mut self, word: usize) {
        self.write_u64(word as u64);
    }

    fn write_u64(&mut self, word: u64) {
        let product = u128::from(self.0 ^ word) * 0x9e37_79b9_7f4a_7c15;
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// What is unusual about an alarm.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mark {
    Void,
    /// The alarm wakes the route with this slot, and not simply its process.
    Routed(Slot),
    /// The alarm keeps no run alive. The slot is as that of `Routed`, or none.
    Background(Slot),
    /// The alarm has rung, and its wait has yet to be polled.
    Rung,
}

/// The marks are counted in so many classes, by number. Most alarms can tell from that that they
/// have none.
const CLASSES: usize = 512;

pub(crate) struct Alarms {
    marks: HashMap<Alarm, Mark, BuildHasherDefault<NumberHasher>>,
    /// Empty until there is a mark.
    counts: Vec<u32>,
    voids: usize,
    backgrounds: usize,
}

part!(pub(crate) fn alarms(Alarms));

/// Whether `alarm` certainly has no mark. The test that most models stop at needs no store.
#[inline(always)]
pub(crate) fn is_unmarked(alarm: Alarm) -> bool {
    alarms(|alarms| alarms.counts.is_empty()) || !alarms(|alarms| alarms.may_have_mark(alarm))
}

#[inline]
fn class(alarm: Alarm) -> usize {
    alarm.call().number() as usize % CLASSES
}

impl Alarms {
    pub(crate) const fn new() -> Self {
        Self {
            marks: HashMap::with_hasher(BuildHasherDefault::new()),
            counts: Vec::new(),
            voids: 0,
            backgrounds: 0,
        }
    }

    #[inline]
    pub(crate) fn may_have_mark(&self, alarm: Alarm) -> bool {
        !self.counts.is_empty() && self.counts[class(alarm)] > 0
    }

    /// How many events in the calendar are void.
    #[inline]
    pub(crate) fn voids(&self) -> usize {
        self.voids
    }

    /// How many events in the calendar are the alarms of background processes.
    #[inline]
    pub(crate) fn backgrounds(&self) -> usize {
        self.backgrounds
    }

    pub(crate) fn in_background(&self) -> impl Iterator<Item = Alarm> {
        self.marks
            .iter()
            .filter(|(_, mark)| matches!(mark, Mark::Background(_)))
            .map(|(alarm, _)| *alarm)
    }

    #[inline]
    pub(crate) fn is_void(&self, alarm: Alarm) -> bool {
        self.may_have_mark(alarm) && self.marks.get(&alarm) == Some(&Mark::Void)
    }

    /// The alarm must have no mark yet.
    pub(crate) fn mark(&mut self, alarm: Alarm, mark: Mark) {
        if self.counts.is_empty() {
            self.counts.resize(CLASSES, 0);
        }
        self.marks.insert(alarm, mark);
        self.counts[class(alarm)] += 1;
        self.voids += usize::from(mark == Mark::Void);
        self.backgrounds += usize::from(matches!(mark, Mark::Background(_)));
    }

    #[inline]
    pub(crate) fn unmark(&mut self, alarm: Alarm) -> Option<Mark> {
        if self.may_have_mark(alarm) { self.remove(alarm) } else { None }
    }

    fn remove(&mut self, alarm: Alarm) -> Option<Mark> {
        let mark = self.marks.remove(&alarm)?;
        self.counts[class(alarm)] -= 1;
        self.voids -= usize::from(mark == Mark::Void);
        self.backgrounds -= usize::from(matches!(mark, Mark::Background(_)));
        Some(mark)
    }

    /// For an event that leaves the calendar if it is void.
    #[inline]
    pub(super) fn unmark_if_void(&mut self, alarm: Alarm) -> bool {
        self.is_void(alarm) && self.remove(alarm).is_some()
    }

    /// All void events have left the calendar.
    pub(super) fn forget_voids(&mut self) {
        let before = self.marks.len();
        self.marks.retain(|&alarm, mark| {
            self.counts[class(alarm)] -= u32::from(*mark == Mark::Void);
            *mark != Mark::Void
        });
        self.voids = 0;
        if self.marks.capacity() > 8 * before {
            self.marks.shrink_to(2 * before);
        }
    }
}
