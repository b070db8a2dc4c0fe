//! The one calendar of a simulation, which holds the model's events and the executive's own.

use super::alarms::{Alarm, alarms};
use super::call::{Call, Due, Task};
use super::context::set_clock;
use crate::parts::slab::{Key, Slab, Slot};
use chainsim_adt::{Cfe, Event, Fingerprint, Handle, Priority, TimeError};

/// An event of the model that needs more than a place in the calendar.
pub(crate) struct Special<E> {
    pub(crate) event: E,
    pub(crate) role: Role,
    pub(crate) is_background: bool,
    pub(crate) handle: Option<Handle>,
}

#[derive(Clone, Copy)]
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

pub(crate) struct Agenda<E> {
    pub(crate) cfe: Cfe<Due<E>>,
    pub(crate) fingerprint: Fingerprint,
    pub(crate) dispatched: u64,
    /// How many events had run before the present instant.
    pub(crate) instant_began: u64,
    /// How many pending events do not keep a run alive.
    pub(crate) background: usize,
    pub(crate) specials: Slab<Special<E>>,
    pub(crate) feeds: Vec<Option<Feed<E>>>,
    /// Known once a periodic event, or that of a knob, shows that events can be cloned.
    pub(crate) clone: Option<fn(&E) -> E>,
}

/// Any event of the executive has the form of an alarm, though only a real one is ever marked.
#[inline]
pub(crate) fn alarm_of<E>(event: &Event<Due<E>>) -> Option<Alarm> {
    event.payload().call().map(|call| Alarm::of(event.time(), call))
}

fn is_void(alarm: Alarm) -> bool {
    alarms(|alarms| alarms.is_void(alarm))
}

impl<E> Agenda<E> {
    pub(crate) fn new() -> Self {
        let cfe = Cfe::named("calendar");
        Self {
            cfe,
            fingerprint: Default::default(),
            dispatched: 0,
            instant_began: 0,
            background: 0,
            specials: Default::default(),
            feeds: Default::default(),
            clone: None,
        }
    }

    #[inline]
    pub(crate) fn count<P>(&mut self, event: &Event<P>) {
        self.fingerprint.record(event);
        self.dispatched += 1;
    }

    /// Brings the clock to an event that has left the calendar, and counts that event.
    #[inline(always)]
    pub(crate) fn begin<P>(&mut self, event: &Event<P>) {
        if set_clock(event.time()).to_bits() != event.time().to_bits() {
            self.instant_began = self.dispatched;
        }
        self.count(event);
    }

    /// Runs a plain alarm at `time`, which is later than now and earlier than all events. Tells whether it could.
    #[inline(always)]
    pub(crate) fn skip_to(&mut self, time: f64) -> bool {
        let Some(event) = self.cfe.insert_and_pop(time) else { return false };
        set_clock(time);
        self.instant_began = self.dispatched;
        self.count(&event);
        true
    }

    /// For a plain alarm that is later than now.
    #[inline(always)]
    pub(crate) fn insert_posted(&mut self, alarm: Alarm) {
        self.cfe.insert_checked(alarm.time(), Due::Call(alarm.call()));
    }

    /// The same, for a caller that should be small.
    #[inline]
    pub(crate) fn insert_posted_apart(&mut self, alarm: Alarm) {
        self.file(alarm.time(), Priority::default(), alarm.call());
    }

    /// `time` must be legal.
    #[inline(never)]
    pub(super) fn file(&mut self, time: f64, priority: Priority, call: Call) {
        let filed = self.cfe.insert_with_priority(time, priority, Due::Call(call));
        filed.expect("the time has been checked");
    }

    /// How many events are pending.
    pub(crate) fn len(&self) -> usize {
        self.cfe.len().saturating_sub(alarms(|alarms| alarms.voids()))
    }

    /// Whether an event is pending that keeps a run alive.
    #[inline(never)]
    pub(crate) fn is_busy(&self) -> bool {
        self.foreground() > 0
    }

    /// How many such events there are.
    pub(crate) fn foreground(&self) -> usize {
        self.len().saturating_sub(self.background + alarms(|alarms| alarms.backgrounds()))
    }

    /// Whether the first event is beyond `limit`; or, in a run that `is_open` for want of a horizon, may
    /// be a background one with no other behind it.
    #[inline]
    pub(crate) fn may_end(&self, limit: f64, is_open: bool) -> bool {
        let Some(first) = self.cfe.first() else { return true };
        let may_be_background = |call: Call| match call.task() {
            Task::Special | Task::Shift | Task::WarmUp => true,
            _ => alarms(|alarms| {
                alarms.backgrounds() > 0 && alarms.may_have_mark(Alarm::of(first.time(), call))
            }),
        };
        first.time() > limit
            || (is_open && first.payload().call().is_some_and(may_be_background) && !self.is_busy())
    }

    /// Drops void events from the front.
    #[inline(always)]
    pub(crate) fn skip_voids(&mut self) {
        if alarms(|alarms| alarms.voids()) > 0 {
            self.drop_first_voids();
        }
    }

    #[inline(never)]
    fn drop_first_voids(&mut self) {
        while alarms(|alarms| alarms.voids()) > 0
            && let Some(alarm) = self.cfe.first().and_then(alarm_of)
            && alarms(|alarms| alarms.unmark_if_void(alarm))
        {
            self.cfe.remove_first();
        }
    }

    /// Sweeps the void events out, if they outnumber the others.
    #[inline]
    pub(crate) fn tidy(&mut self) {
        if 2 * alarms(|alarms| alarms.voids()) > self.cfe.len() {
            self.sweep();
        }
    }

    #[inline(never)]
    pub(crate) fn sweep(&mut self) {
        alarms(|alarms| {
            let left = self.cfe.len().saturating_sub(alarms.voids());
            let is_void =
                |event: &Event<Due<E>>| alarm_of(event).is_some_and(|alarm| alarms.is_void(alarm));
            if self.cfe.len() > left {
                self.cfe.sweep(is_void);
            }
            // The services in a file of version 1 are cancellable events, which that passes by.
            if self.cfe.len() > left {
                self.cfe.cancel_where(&is_void);
            }
            alarms.forget_voids();
        });
    }

    /// The pending events in order.
    pub(crate) fn pending(&self) -> impl Iterator<Item = &Event<Due<E>>> {
        self.cfe.sorted().filter(|event| !alarm_of(event).is_some_and(is_void))
    }

    /// The executive's pending events, in an order that depends on the rep. Code that needs no more than
    /// these is compiled once for all types of event.
    #[inline(never)]
    pub(crate) fn pending_calls(&self) -> Vec<Event<Call>> {
        let mut calls = Vec::new();
        self.cfe.visit(&mut |event| {
            if let Some(call) = event.payload().call()
                && !is_void(Alarm::of(event.time(), call))
            {
                calls.push(Event::new(event.time(), call));
            }
        });
        calls
    }

    /// Takes out the model's pending events that pass `test`, and gives them in order.
    pub(crate) fn take_where(&mut self, test: impl Fn(&E) -> bool) -> Vec<(E, Role)> {
        let taken = self.cfe.take_where(|event| match event.payload() {
            Due::Event(event) => test(event),
            Due::Call(call) => {
                call.task() == Task::Special && test(&self.specials[call.slot()].event)
            }
        });
        let open = |event: Event<Due<E>>| match event.into_payload() {
            Due::Event(event) => (event, Role::Once),
            Due::Call(call) => {
                let special = self.specials.remove(call.slot()).expect("the event is pending");
                self.background -= usize::from(special.is_background);
                (special.event, special.role)
            }
        };
        taken.into_iter().map(open).collect()
    }

    /// Takes out all that the model owns, for the caller to drop with nothing borrowed.
    pub(crate) fn take_contents(&mut self) -> impl Sized + use<E> {
        let events = std::mem::needs_drop::<E>()
            .then(|| Vec::from_iter(std::iter::from_fn(|| self.cfe.remove_first())));
        (events, std::mem::take(&mut self.specials), std::mem::take(&mut self.feeds))
    }

    /// Keeps an event that something other than the clock will set off.
    #[inline]
    pub(crate) fn park(&mut self, event: E) -> Slot {
        self.specials
            .insert(Special { event, role: Role::Once, is_background: false, handle: None })
            .slot
    }

    #[inline]
    pub(crate) fn unpark(&mut self, slot: Slot) -> E {
        self.specials.remove(slot).expect("the event is parked").event
    }

    /// Puts a special event in the calendar.
    #[inline(never)]
    pub(crate) fn arm(
        &mut self,
        slot: Slot,
        time: f64,
        priority: Priority,
    ) -> Result<Key, TimeError> {
        let due = Due::Call(Task::Special.on(slot));
        self.specials[slot].handle =
            Some(self.cfe.insert_cancellable_in_place(time, priority, due)?);
        self.background += usize::from(self.specials[slot].is_background);
        Ok(self.specials.key(slot))
    }
}
