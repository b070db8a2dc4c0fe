//! The event view: scheduling values of the model's own type.

use crate::kernel::agenda::{Agenda, Role, Special};
use crate::kernel::calendar::file_ready;
use crate::kernel::call::Due;
use crate::kernel::context::{OTHER_SIMULATION, SimId, clock};
use crate::kernel::ready;
use crate::parts::slab::{Key, Slot};
use crate::tasks::timer;
use chainsim_adt::{Handle, Priority, TimeError};
use std::cell::{RefCell, RefMut};
use std::hash::{Hash, Hasher};
use std::{fmt, rc::Rc};

/// Schedules the events of a [`World`](crate::World). A process that schedules events takes a clone.
///
/// A time in the past, or a delay that is negative or not finite, stops the run with an error that
/// names the calling line.
pub struct Events<E>(pub(crate) Rc<RefCell<Agenda<E>>>, pub(crate) SimId);

/// Names an event that can be cancelled or rescheduled. Giving it to another simulation is an error.
#[derive(Clone, Copy)]
pub struct EventHandle(pub(crate) Target, pub(crate) SimId);

/// The number of a simulation differs from run to run, so it must show nowhere.
impl fmt::Debug for EventHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("EventHandle").field(&self.0).finish()
    }
}

impl PartialEq for EventHandle {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for EventHandle {}

impl Hash for EventHandle {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Plain(Handle),
    Special(Key),
}

impl<E> Agenda<E> {
    fn handle_of(&mut self, target: Target) -> Option<Handle> {
        match target {
            Target::Plain(handle) => Some(handle),
            Target::Special(key) => self.specials.get_mut(key)?.handle,
        }
    }
}

#[inline]
#[track_caller]
pub(crate) fn or_fault<V>(result: Result<V, TimeError>) -> V {
    #[cold]
    #[track_caller]
    fn fault(error: TimeError) -> ! {
        panic!("{error}")
    }
    match result {
        Ok(value) => value,
        Err(error) => fault(error),
    }
}

impl<E> Events<E> {
    #[inline]
    pub(crate) fn agenda(&self) -> RefMut<'_, Agenda<E>> {
        self.0.borrow_mut()
    }

    /// The agenda, ready for an event at the time that `time` works out from the clock. If that is
    /// now, the processes that were woken before it are in there.
    #[inline]
    #[track_caller]
    fn opened(&self, time: impl FnOnce(f64) -> f64) -> RefMut<'_, Agenda<E>> {
        #[cold]
        #[inline(never)]
        #[track_caller]
        fn prepare(sim: SimId, time: impl FnOnce(f64) -> f64) {
            // Outside a run, a clone may have outlived its simulation.
            let _visit = if SimId::running().is_some() { Some(sim.reach()) } else { sim.visit() };
            if sim.is_current() && time(clock()) == clock() {
                file_ready();
            }
        }
        if ready::first().is_some() | !self.1.is_current() {
            prepare(self.1, time);
        }
        self.agenda()
    }

    /// Keeps an event that something of `sim` will set off.
    #[inline]
    #[track_caller]
    pub(crate) fn park(&self, sim: SimId, event: E) -> Slot {
        self.check_sim(sim);
        self.agenda().park(event)
    }

    #[inline]
    #[track_caller]
    pub(crate) fn check_sim(&self, sim: SimId) {
        assert!(sim == self.1, "{OTHER_SIMULATION}, or than these events");
    }

    /// A handle that was read where there was no simulation belongs to any.
    #[inline]
    #[track_caller]
    fn check_own(&self, handle: EventHandle) {
        assert!(
            handle.1 == self.1 || handle.1 == SimId::NONE,
            "this event handle belongs to another simulation"
        );
    }

    /// When the next event or step of a process is due; `None` if there is none. A background event counts.
    #[track_caller]
    pub fn next_time(&self) -> Option<f64> {
        let _visit = self.1.reach();
        self.next_time_here()
    }

    /// As [`next_time`](Self::next_time), in the current simulation.
    pub(crate) fn next_time_here(&self) -> Option<f64> {
        let mut agenda = self.agenda();
        agenda.skip_voids();
        let first = agenda.cfe.first().map(|event| event.time());
        ready::first()
            .map(|_| clock())
            .or(first.into_iter().chain(timer::posted_end()).reduce(f64::min))
    }

    /// Schedules `event` for `delay` from now.
    #[inline(always)]
    #[track_caller]
    pub fn after(&self, delay: f64, event: E) {
        or_fault(self.opened(move |now| now + delay).cfe.insert_after(delay, Due::Event(event)));
    }

    /// Schedules `event` for `time`.
    #[inline]
    #[track_caller]
    pub fn at(&self, time: f64, event: E) {
        or_fault(self.opened(move |_| time).cfe.insert(time, Due::Event(event)));
    }

    /// Begins to schedule `event` with a priority, a handle, a period, or in the background.
    #[inline]
    pub fn schedule(&self, event: E) -> Schedule<'_, E> {
        Schedule { events: self, event, priority: 0, is_background: false }
    }

    /// Schedules the events of `source` at their times, which must not fall. Only one is drawn
    /// ahead, so the source may be endless. A simulation cannot be saved while it lasts.
    #[track_caller]
    pub fn feed(&self, source: impl IntoIterator<Item = (f64, E), IntoIter: 'static>) {
        self.agenda().feeds.push(Some(Box::new(source.into_iter())));
        let feed = self.agenda().feeds.len() - 1;
        self.draw(feed);
    }

    /// Takes an event out, and gives it back; `None` once it has run or been cancelled.
    #[inline]
    #[track_caller]
    pub fn cancel(&self, handle: EventHandle) -> Option<E> {
        self.check_own(handle);
        let mut agenda = self.agenda();
        match handle.0 {
            Target::Plain(handle) => match agenda.cfe.cancel(handle)? {
                Due::Event(event) => Some(event),
                Due::Call(_) => None,
            },
            Target::Special(key) => {
                let handle = agenda.specials.get_mut(key)?.handle?;
                agenda.cfe.cancel(handle);
                let special = agenda.specials.remove(key.slot)?;
                agenda.background -= usize::from(special.is_background);
                Some(special.event)
            }
        }
    }

    /// Moves an event to `time`, behind those that are there already. A periodic one goes on from
    /// there. Gives `false` if it has run or been cancelled.
    #[track_caller]
    pub fn reschedule(&self, handle: EventHandle, time: f64) -> bool {
        self.check_own(handle);
        let agenda = &mut *self.opened(|_| time);
        let time = or_fault(agenda.cfe.check_time(time));
        let handle = match handle.0 {
            Target::Plain(handle) => Some(handle),
            Target::Special(key) => agenda.specials.get_mut(key).and_then(|special| {
                if let Role::Periodic { start, tick, .. } = &mut special.role {
                    *start = time;
                    *tick = 0;
                }
                special.handle
            }),
        };
        handle.is_some_and(|handle| agenda.cfe.reschedule(handle, time) == Ok(true))
    }

    /// Gives a pending event another priority. The event then comes after the others with the same time and
    /// priority. A periodic event keeps the new priority for its later repetitions. Gives `false` if the
    /// event has run or been cancelled.
    ///
    /// # Panics
    /// If `handle` belongs to another simulation.
    #[track_caller]
    pub fn set_priority(&self, handle: EventHandle, priority: Priority) -> bool {
        let Some(time) = self.time_of(handle) else { return false };
        let agenda = &mut *self.opened(|_| time);
        if let Target::Special(key) = handle.0
            && let Role::Periodic { priority: kept, .. } = &mut agenda.specials[key.slot].role
        {
            *kept = priority;
        }
        agenda.handle_of(handle.0).is_some_and(|handle| agenda.cfe.set_priority(handle, priority))
    }

    /// Exchanges a pending event for `event`, which takes its place and its handle. Gives the old event.
    ///
    /// # Errors
    /// If the old event has run or been cancelled, gives `event` back.
    ///
    /// # Panics
    /// If `handle` belongs to another simulation.
    #[track_caller]
    pub fn replace(&self, handle: EventHandle, event: E) -> Result<E, E> {
        self.check_own(handle);
        let agenda = &mut *self.agenda();
        let pending = match handle.0 {
            Target::Plain(handle) => match agenda.cfe.payload_mut(handle) {
                Some(Due::Event(pending)) => Some(pending),
                _ => None,
            },
            Target::Special(key) => agenda.specials.get_mut(key).map(|special| &mut special.event),
        };
        match pending {
            Some(pending) => Ok(std::mem::replace(pending, event)),
            None => Err(event),
        }
    }

    /// Cancels the pending events that fail `keep`, with or without a handle. O(n).
    ///
    /// ```
    /// # use chainsim_sim::{Events, Sim, World};
    /// struct Network(Vec<u32>);
    ///
    /// impl World for Network {
    ///     type Event = u32;
    ///
    ///     fn handle(&mut self, node: u32, events: &Events<u32>) {
    ///         self.0.push(node);
    ///         // A node fails with its first packet, and loses the others.
    ///         events.retain(|&other| other != node);
    ///     }
    /// }
    ///
    /// let mut sim = Sim::with_world(1, |events| {
    ///     [7, 8, 7, 9, 8].into_iter().for_each(|node| events.after(1.0, node));
    ///     Network(Vec::new())
    /// });
    /// sim.run().unwrap();
    /// assert_eq!(sim.world().0, [7, 8, 9]);
    /// ```
    ///
    /// `keep` sees each event once, in any order, and may not schedule or wait. A periodic event that
    /// fails stops for good. Of a [`feed`](Self::feed), `keep` sees only the event that has been drawn,
    /// and the feed goes on. An event that waits for a resource is not pending.
    #[track_caller]
    pub fn retain(&self, keep: impl Fn(&E) -> bool) {
        // The events are dropped, and the feeds drawn, with nothing borrowed.
        let removed = self.opened(|now| now).take_where(|event| !keep(event));
        for (event, role) in removed {
            drop(event);
            if let Role::Fed(feed) = role {
                self.draw(feed);
            }
        }
    }

    /// When an event is due; `None` once it has run or been cancelled.
    #[track_caller]
    pub fn time_of(&self, handle: EventHandle) -> Option<f64> {
        self.check_own(handle);
        let agenda = &mut *self.agenda();
        let handle = agenda.handle_of(handle.0)?;
        agenda.cfe.get(handle).map(|event| event.time())
    }

    #[track_caller]
    fn draw(&self, feed: usize) {
        // The source is the model's code, so the agenda is not borrowed while it runs.
        let Some(mut source) = self.agenda().feeds[feed].take() else { return };
        let Some((time, event)) = source.next() else { return };
        let mut agenda = self.opened(|_| time);
        agenda.feeds[feed] = Some(source);
        let slot = agenda.park(event);
        agenda.specials[slot].role = Role::Fed(feed);
        if let Err(error) = agenda.arm(slot, time, 0) {
            panic!("a feed of events is out of order: {error}");
        }
    }

    /// Gives the special event whose turn has come, and sets up its successor.
    pub(crate) fn take_special(&self, slot: Slot) -> E {
        let mut agenda = self.opened(|now| now);
        let Special { role, is_background, .. } = agenda.specials[slot];
        agenda.background -= usize::from(is_background);
        if let (Role::Periodic { start, period, tick, priority }, Some(clone)) =
            (role, agenda.clone)
        {
            agenda.specials[slot].role = Role::Periodic { start, period, tick: tick + 1, priority };
            // The first tick is mostly at one period, and then tick k is exactly k periods.
            let time = if start == period {
                (tick + 2) as f64 * period
            } else {
                start + (tick + 1) as f64 * period
            };
            or_fault(agenda.arm(slot, time, priority));
            return clone(&agenda.specials[slot].event);
        }
        let event = agenda.unpark(slot);
        drop(agenda);
        if let Role::Fed(feed) = role {
            self.draw(feed);
        }
        event
    }
}

impl<E> Clone for Events<E> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), self.1)
    }
}

impl<E> fmt::Debug for Events<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events").finish_non_exhaustive()
    }
}

/// An event on its way to the calendar, from [`Events::schedule`].
#[derive(Debug)]
#[must_use = "it is not scheduled until it gets a time"]
pub struct Schedule<'a, E> {
    events: &'a Events<E>,
    event: E,
    priority: Priority,
    is_background: bool,
}

impl<E> Schedule<'_, E> {
    /// Puts it ahead of events at the same time with a lower priority. The default is 0.
    #[inline]
    pub fn priority(self, priority: Priority) -> Self {
        Self { priority, ..self }
    }

    /// Lets the run end although this event is pending, as for a periodic report.
    pub fn background(self) -> Self {
        Self { is_background: true, ..self }
    }

    /// Schedules it for `time`.
    #[inline]
    #[track_caller]
    pub fn at(self, time: f64) {
        if self.is_background {
            self.special(time, Role::Once);
        } else {
            or_fault(self.events.opened(move |_| time).cfe.insert_with_priority(
                time,
                self.priority,
                Due::Event(self.event),
            ));
        }
    }

    /// Schedules it for `delay` from now.
    #[inline(always)]
    #[track_caller]
    pub fn after(self, delay: f64) {
        let time = self.time_after(delay);
        self.at(time);
    }

    /// As [`at`](Self::at), with a handle. Only such events pay for being cancellable.
    #[inline]
    #[track_caller]
    pub fn cancellable_at(self, time: f64) -> EventHandle {
        if self.is_background {
            return self.special(time, Role::Once);
        }
        let Self { events, event, priority, .. } = self;
        let handle = events.opened(move |_| time).cfe.insert_cancellable_with_priority(
            time,
            priority,
            Due::Event(event),
        );
        EventHandle(Target::Plain(or_fault(handle)), events.1)
    }

    /// As [`after`](Self::after), with a handle.
    #[inline]
    #[track_caller]
    pub fn cancellable_after(self, delay: f64) -> EventHandle {
        let time = self.time_after(delay);
        self.cancellable_at(time)
    }

    /// Schedules it for one `period` from now, and again after each, until it is cancelled.
    /// [`Events::reschedule`] gives it another phase.
    #[track_caller]
    pub fn every(self, period: f64) -> EventHandle
    where
        E: Clone,
    {
        assert!(period > 0.0, "the period {period} is not positive");
        self.events.agenda().clone = Some(E::clone);
        let start = self.time_after(period);
        let priority = self.priority;
        self.special(start, Role::Periodic { start, period, tick: 0, priority })
    }

    #[inline]
    #[track_caller]
    fn time_after(&self, delay: f64) -> f64 {
        or_fault(self.events.agenda().cfe.time_after(delay))
    }

    #[track_caller]
    fn special(self, time: f64, role: Role) -> EventHandle {
        let Self { events, event, priority, is_background } = self;
        let mut agenda = events.opened(|_| time);
        let time = or_fault(agenda.cfe.check_time(time));
        let key = agenda.specials.insert(Special { event, role, is_background, handle: None });
        EventHandle(Target::Special(or_fault(agenda.arm(key.slot, time, priority))), events.1)
    }
}
