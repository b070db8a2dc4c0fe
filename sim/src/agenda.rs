//! The one calendar of a simulation, which holds the model's events and the executive's own.

use crate::slab::{Key, Slab, Slot};
use chainsim_adt::{Cfe, Event, Fingerprint, Handle, Priority, TimeError};
use serde::{Deserialize, Serialize};
use std::cell::RefCell;
use std::collections::HashMap;

/// The executive's events at the end of an instant, in their order.
pub(crate) const SETTLING: Priority = Priority::MIN + 1;
pub(crate) const TIMING_OUT: Priority = Priority::MIN;

/// An event of the executive, with the slot of what it concerns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    Wake,
    HoldOver,
    Special,
    Granted,
    Served,
    Settle,
    Shift,
    WarmUp,
}

/// A task and a slot in 32 bits, so that the model's events need be no larger for them.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Call(u32);

impl Task {
    #[inline(always)]
    pub(crate) fn on(self, slot: Slot) -> Call {
        Call(slot << 3 | self as u32)
    }
}

impl Call {
    /// If it is a step of a process: the process, and whether its hold is over.
    #[inline(always)]
    pub(crate) fn as_step(self) -> Option<(Slot, bool)> {
        (self.0 & 6 == 0).then_some((self.0 >> 3, self.0 & 1 == Task::HoldOver as u32))
    }

    #[inline(always)]
    pub(crate) fn parts(self) -> (Task, Slot) {
        let task = match self.0 % 8 {
            0 => Task::Wake,
            1 => Task::HoldOver,
            2 => Task::Special,
            3 => Task::Granted,
            4 => Task::Served,
            5 => Task::Settle,
            6 => Task::Shift,
            _ => Task::WarmUp,
        };
        (task, self.0 >> 3)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Due<E> {
    Event(E),
    Call(Call),
}

/// An event of the model that needs more than a place in the calendar.
#[derive(Serialize, Deserialize)]
pub(crate) struct Special<E> {
    pub(crate) event: E,
    pub(crate) role: Role,
    pub(crate) is_background: bool,
    pub(crate) handle: Option<Handle>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Role {
    Once,
    /// Tick k is due at `start + k * period`, so that no error adds up.
    Periodic {
        start: f64,
        period: f64,
        tick: u64,
        priority: Priority,
    },
    /// The latest from the feed with this number.
    Fed(usize),
}

pub(crate) type Feed<E> = Box<dyn Iterator<Item = (f64, E)>>;

#[derive(Serialize, Deserialize)]
#[serde(bound(serialize = "E: Serialize", deserialize = "E: Deserialize<'de>"))]
pub(crate) struct Agenda<E> {
    pub(crate) cfe: Cfe<Due<E>>,
    pub(crate) fingerprint: Fingerprint,
    pub(crate) dispatched: u64,
    /// How many pending events do not keep a run alive.
    pub(crate) background: usize,
    pub(crate) specials: Slab<Special<E>>,
    #[serde(skip)]
    pub(crate) feeds: Vec<Option<Feed<E>>>,
    /// Known once a periodic event shows that events can be cloned.
    #[serde(skip)]
    pub(crate) clone: Option<fn(&E) -> E>,
    /// Plain holds that were dropped, by process and time. They count as background.
    #[serde(skip)]
    voids: HashMap<(Slot, u64), usize>,
}

impl<E> Agenda<E> {
    pub(crate) fn new() -> Self {
        let (fingerprint, specials, feeds, voids) = Default::default();
        let cfe = Cfe::named("calendar");
        Self { cfe, fingerprint, dispatched: 0, background: 0, specials, feeds, clone: None, voids }
    }

    #[inline(always)]
    pub(crate) fn count<P>(&mut self, event: &Event<P>) {
        self.fingerprint.record(event);
        self.dispatched += 1;
    }

    /// Whether the first event is sure to stand, and not to be the end of a run.
    #[inline(never)]
    pub(crate) fn is_busy(&self) -> bool {
        self.voids.is_empty() && self.cfe.len() > self.background
    }

    /// Whether the first event is at `time`.
    #[inline(always)]
    pub(crate) fn is_due(&self, time: f64) -> bool {
        self.cfe.first().is_some_and(|first| first.time().to_bits() == time.to_bits())
    }

    /// Drops void holds from the front, where they would move the clock.
    #[inline]
    pub(crate) fn skip_voids(&mut self) {
        while !self.voids.is_empty()
            && let Some(first) = self.cfe.first()
            && let Some(key) = void_key(first.time(), first.payload())
            && take_one(&mut self.voids, key)
        {
            self.cfe.remove_first();
            self.background -= 1;
        }
    }

    /// The pending events in order, without the void ones.
    pub(crate) fn pending(&self) -> impl Iterator<Item = &Event<Due<E>>> {
        let mut voids = self.voids.clone();
        self.cfe.iter().filter(move |event| {
            !void_key(event.time(), event.payload()).is_some_and(|key| take_one(&mut voids, key))
        })
    }

    /// Takes out all that the model owns, for the caller to drop with nothing borrowed.
    pub(crate) fn take_contents(&mut self) -> impl Sized + use<E> {
        let events = std::mem::needs_drop::<E>()
            .then(|| Vec::from_iter(std::iter::from_fn(|| self.cfe.remove_first())));
        (events, std::mem::take(&mut self.specials), std::mem::take(&mut self.feeds))
    }

    pub(crate) fn has_voids(&self) -> bool {
        !self.voids.is_empty()
    }

    /// Keeps an event that something other than the clock will set off.
    pub(crate) fn park(&mut self, event: E) -> Slot {
        self.specials
            .insert(|| Special { event, role: Role::Once, is_background: false, handle: None })
            .slot
    }

    /// Puts a special event in the calendar.
    pub(crate) fn arm(
        &mut self,
        slot: Slot,
        time: f64,
        priority: Priority,
    ) -> Result<Key, TimeError> {
        let due = Due::Call(Task::Special.on(slot));
        self.specials[slot].handle =
            Some(self.cfe.insert_cancellable_with_priority(time, priority, due)?);
        self.background += usize::from(self.specials[slot].is_background);
        Ok(self.specials.key(slot))
    }
}

fn void_key<E>(time: f64, due: &Due<E>) -> Option<(Slot, u64)> {
    let Due::Call(call) = due else { return None };
    let (task, process) = call.parts();
    (task == Task::HoldOver).then_some((process, time.to_bits()))
}

fn take_one(voids: &mut HashMap<(Slot, u64), usize>, key: (Slot, u64)) -> bool {
    match voids.remove(&key) {
        Some(count @ 2..) => voids.insert(key, count - 1).is_none(),
        count => count.is_some(),
    }
}

/// The agenda as processes and resources see it, which don't know the model's type of event.
/// Their times have been checked.
pub(crate) trait Calendar {
    fn time_after(&self, delay: f64) -> Result<f64, TimeError>;
    fn call(&self, time: f64, call: Call);
    fn call_with(&self, time: f64, priority: Priority, is_background: bool, call: Call);
    fn call_cancellably(&self, time: f64, priority: Priority, call: Call) -> Handle;
    fn cancel(&self, handle: Handle);
    /// When the event of `handle` is due, while it is pending.
    fn time_of(&self, handle: Handle) -> Option<f64>;
    /// Some processes whose holds end in about `position` events. It is only a hint.
    fn foresee(&self, position: usize) -> [Option<Slot>; 2];
    /// Annuls the plain hold of `process` that ends at `time`.
    fn void(&self, process: Slot, time: f64);
    /// Drops a parked event. Its destructor may do anything, so the state must not be borrowed.
    fn discard(&self, slot: Slot);
}

const CHECKED: &str = "the time has been checked";

impl<E> Calendar for RefCell<Agenda<E>> {
    fn time_after(&self, delay: f64) -> Result<f64, TimeError> {
        self.borrow().cfe.time_after(delay)
    }

    fn call(&self, time: f64, call: Call) {
        self.borrow_mut().cfe.insert(time, Due::Call(call)).expect(CHECKED);
    }

    fn call_with(&self, time: f64, priority: Priority, is_background: bool, call: Call) {
        let mut agenda = self.borrow_mut();
        agenda.cfe.insert_with_priority(time, priority, Due::Call(call)).expect(CHECKED);
        agenda.background += usize::from(is_background);
    }

    fn call_cancellably(&self, time: f64, priority: Priority, call: Call) -> Handle {
        self.borrow_mut()
            .cfe
            .insert_cancellable_with_priority(time, priority, Due::Call(call))
            .expect(CHECKED)
    }

    fn cancel(&self, handle: Handle) {
        self.borrow_mut().cfe.cancel(handle);
    }

    fn time_of(&self, handle: Handle) -> Option<f64> {
        self.borrow().cfe.get(handle).map(|event| event.time())
    }

    fn foresee(&self, position: usize) -> [Option<Slot>; 2] {
        self.borrow().cfe.foresee(position).map(|due| match due? {
            Due::Call(call) => Some(call.as_step()?.0),
            Due::Event(_) => None,
        })
    }

    fn void(&self, process: Slot, time: f64) {
        let mut agenda = self.borrow_mut();
        *agenda.voids.entry((process, time.to_bits())).or_default() += 1;
        agenda.background += 1;
    }

    fn discard(&self, slot: Slot) {
        let special = self.borrow_mut().specials.remove(slot);
        drop(special);
    }
}
