//! The calendar of future events.

mod stored;
mod timers;
mod traits;

pub use timers::Handle;
pub use traits::{EventIntoIter, EventIter};

use crate::event::{Pending, Serial, Turn};
use crate::structure::structure_methods;
use crate::{Event, Priority, Time, TimeError, time};
use chainsim_reps::{Ranked, RepId};
use chainsim_selector::{Auto, Choice, Explanation, Kind, Label, Structure};
use timers::Timers;

/// The calendar of future events, with its clock.
///
/// Events leave by time, then higher priority first, then in order of insertion. `P` is the
/// payload, `T` the [`Time`], and `R` the rep. Costs are those of the rep that the selector picks.
///
/// ```
/// # use chainsim_adt::Cfe;
/// let mut cfe = Cfe::new();
/// cfe.insert(2.5, "arrival")?;
/// let alarm = cfe.insert_cancellable(1.0, "alarm")?;
/// assert_eq!(cfe.cancel(alarm), Some("alarm"));
/// assert_eq!(cfe.pop().map(|event| event.into_payload()), Some("arrival"));
/// assert_eq!(cfe.now(), 2.5);
/// # Ok::<(), chainsim_adt::TimeError>(())
/// ```
///
/// A calendar on a fixed rep comes from `default`, as in `Cfe::<u64, f64, Ladder>::default()`.
pub struct Cfe<P, T: Time = f64, R: Choice = Auto> {
    chain: R::Ranked<Pending<P, T>>,
    /// The cancellable events have a chain of their own, so that the others pay nothing for them.
    timers: Option<Box<Timers<P, T, R>>>,
    now: T,
    /// The number of the last insertion.
    serial: Serial,
    /// A rep set by hand, for timers that come later.
    set_rep: Option<RepId>,
}

impl<P, T: Time> Cfe<P, T> {
    /// An empty calendar at time zero, which chooses its own rep.
    #[track_caller]
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`new`](Self::new), with a name for reports, plans and `CHAINSIM_REP`.
    pub fn named(name: &str) -> Self {
        Self::labelled(Label::named(Kind::Calendar, name))
    }
}

impl<P, T: Time, R: Choice> Cfe<P, T, R> {
    fn labelled(label: Label) -> Self {
        let chain = Structure::labelled(label);
        Self { chain, timers: None, now: T::default(), serial: Serial::MIN, set_rep: None }
    }

    structure_methods!();

    /// This calendar under another name. O(n).
    #[must_use]
    pub fn with_name(mut self, name: &str) -> Self {
        self.chain.label().withdraw();
        let mut old = std::mem::replace(
            &mut self.chain,
            Structure::labelled(Label::named(Kind::Calendar, name)),
        );
        std::iter::from_fn(|| old.pop()).for_each(|event| self.chain.insert(event));
        if let Some(timers) = &mut self.timers {
            timers.relabel(self.chain.label());
        }
        self
    }

    /// The clock: the time of the last event to leave, or of the last [`advance_to`](Self::advance_to).
    #[inline]
    pub fn now(&self) -> T {
        self.now
    }

    /// The number of pending events. O(1).
    #[inline]
    pub fn len(&self) -> usize {
        self.chain.length() + self.timers.as_ref().map_or(0, |timers| timers.len())
    }

    /// The time `delay` from now.
    ///
    /// # Errors
    /// If `delay` is negative or NaN, or the sum overflows.
    #[inline(always)]
    pub fn time_after(&self, delay: T) -> Result<T, TimeError<T>> {
        time::after(delay, self.now)
    }

    /// Tests a time without giving up a payload, which a refused insertion drops.
    ///
    /// # Errors
    /// If `time` is in the past, NaN or infinite. The present instant is legal.
    #[inline(always)]
    pub fn check_time(&self, time: T) -> Result<T, TimeError<T>> {
        time::legal(time, self.now)
    }

    /// Schedules `payload` for `time`, with priority 0. O(1).
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time). The calendar is then unchanged.
    #[inline(always)]
    pub fn insert(&mut self, time: T, payload: P) -> Result<(), TimeError<T>> {
        self.insert_with_priority(time, 0, payload)
    }

    /// As [`insert`](Self::insert), `delay` from now.
    ///
    /// # Errors
    /// As [`time_after`](Self::time_after).
    #[inline(always)]
    pub fn insert_after(&mut self, delay: T, payload: P) -> Result<(), TimeError<T>> {
        let event = self.stamp(self.time_after(delay)?, 0).carrying(payload);
        self.chain.insert(Pending(event));
        Ok(())
    }

    /// As [`insert`](Self::insert), ahead of events at that time with a lower `priority`.
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time).
    #[inline(always)]
    pub fn insert_with_priority(
        &mut self,
        time: T,
        priority: Priority,
        payload: P,
    ) -> Result<(), TimeError<T>> {
        let event = self.admit(time, priority)?.carrying(payload);
        self.chain.insert(Pending(event));
        Ok(())
    }

    /// As [`insert`](Self::insert), with the time and the priority of `event`.
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time).
    #[inline]
    pub fn insert_event(&mut self, event: Event<P, T>) -> Result<(), TimeError<T>> {
        self.insert_with_priority(event.time, event.priority(), event.payload)
    }

    /// As [`insert`](Self::insert), and gives a handle to cancel or reschedule the event.
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time).
    #[inline]
    pub fn insert_cancellable(&mut self, time: T, payload: P) -> Result<Handle, TimeError<T>> {
        self.insert_cancellable_with_priority(time, 0, payload)
    }

    /// As [`insert_cancellable`](Self::insert_cancellable), with a priority.
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time).
    #[inline]
    pub fn insert_cancellable_with_priority(
        &mut self,
        time: T,
        priority: Priority,
        payload: P,
    ) -> Result<Handle, TimeError<T>> {
        let event = self.admit(time, priority)?.carrying(payload);
        let timers =
            self.timers.get_or_insert_with(|| Timers::new(self.chain.label(), self.set_rep));
        Ok(timers.insert(event))
    }

    /// Takes an event out, and gives its payload; `None` once it has run or been cancelled. O(1).
    #[inline]
    pub fn cancel(&mut self, handle: Handle) -> Option<P> {
        self.timers.as_mut()?.cancel(handle).map(Event::into_payload)
    }

    /// Moves an event to `time`, as a new insertion with the same priority and the same handle.
    /// Gives `false` if it has run or been cancelled. O(1).
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time). The event then stays where it was.
    pub fn reschedule(&mut self, handle: Handle, time: T) -> Result<bool, TimeError<T>> {
        self.check_time(time)?;
        let Some(priority) = self.get(handle).map(Event::priority) else { return Ok(false) };
        let key = self.admit(time, priority)?;
        self.timers.iter_mut().for_each(|timers| timers.reschedule(handle, key));
        Ok(true)
    }

    /// The event of `handle`, while it is pending. O(1).
    #[inline]
    pub fn get(&self, handle: Handle) -> Option<&Event<P, T>> {
        self.timers.as_ref()?.get(handle)
    }

    /// The event that would leave next. The clock stays. O(1).
    #[inline(always)]
    pub fn first(&self) -> Option<&Event<P, T>> {
        let plain = self.chain.first().map(|first| &first.0);
        match &self.timers {
            Some(timers) if timers.leads(plain) => timers.first(),
            _ => plain,
        }
    }

    /// The payload of a plain event that is about `position` from the front, if that is at hand. It
    /// depends on the rep, so it serves only to fetch memory early.
    #[doc(hidden)]
    #[inline]
    pub fn foresee(&self, position: usize) -> Option<&P> {
        self.chain.foresee(position).map(|plain| plain.0.payload())
    }

    /// As [`insert`](Self::insert), for a time that the caller knows to be legal.
    #[doc(hidden)]
    #[inline(always)]
    pub fn insert_checked(&mut self, time: T, payload: P) {
        debug_assert!(self.check_time(time).is_ok());
        let event = self.stamp(time, 0).carrying(payload);
        self.chain.insert(Pending(event));
    }

    /// Sets the clock back to `time`, where it stood before a `pop` whose event is not to count.
    #[doc(hidden)]
    #[inline]
    pub fn turn_back(&mut self, time: T) {
        self.now = time;
    }

    /// Drops the plain events that pass `test`, which sees each once, in any order. O(n).
    #[doc(hidden)]
    pub fn sweep(&mut self, mut test: impl FnMut(&Event<P, T>) -> bool) {
        self.chain.retain(|plain| !test(&plain.0));
    }

    /// Takes out the first event, and advances the clock to its time. O(1).
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Event<P, T>> {
        let event = if self.timers.is_none() {
            self.chain.pop()?.0
        } else {
            std::hint::cold_path();
            self.pop_either()?
        };
        self.now = event.time;
        Some(event)
    }

    #[inline(never)]
    fn pop_either(&mut self) -> Option<Event<P, T>> {
        match &mut self.timers {
            Some(timers) if timers.leads(self.chain.first().map(|first| &first.0)) => timers.pop(),
            _ => self.chain.pop().map(|first| first.0),
        }
    }

    /// Takes out the first event as if it were cancelled: the clock stays. O(1).
    pub fn remove_first(&mut self) -> Option<Event<P, T>> {
        self.pop_either()
    }

    /// Moves the clock to `time` without an event.
    ///
    /// # Errors
    /// As [`check_time`](Self::check_time), and if an event is due before `time`.
    pub fn advance_to(&mut self, time: T) -> Result<(), TimeError<T>> {
        let time = self.check_time(time)?;
        if let Some(due) = self.first().map(Event::time).filter(|&due| due < time) {
            return Err(TimeError::Skips { time, now: self.now, due });
        }
        self.now = time;
        Ok(())
    }

    /// The pending events, in the order in which they would leave. O(n log n).
    pub fn iter(&self) -> EventIter<'_, P, T> {
        let events = self.sorted(self.timers.iter().flat_map(|timers| timers.events()), |it| it);
        EventIter(Vec::from_iter(events.into_iter().map(Event::into_payload)).into_iter())
    }

    /// The plain events and `more`, in order, each carrying what `view` gives of it. Sorting copies
    /// of the keys is several times as fast as following references to them.
    fn sorted<'a, V>(
        &'a self,
        more: impl IntoIterator<Item = &'a Event<P, T>>,
        view: impl Fn(&'a Event<P, T>) -> V,
    ) -> Vec<Event<V, T>> {
        let mut events = Vec::with_capacity(self.len());
        self.chain.for_each(|Pending(event)| events.push(event.carrying(view(event))));
        events.extend(more.into_iter().map(|event| event.carrying(view(event))));
        events.sort_unstable_by_key(Event::key);
        events
    }

    /// Takes out the events that pass `test`, which sees them in order. O(n log n).
    pub fn remove_where(&mut self, test: impl FnMut(&Event<P, T>) -> bool) -> Vec<Event<P, T>> {
        // All tests come first, so that one that panics leaves the calendar whole.
        let verdicts: Vec<bool> = self.iter().map(test).collect();
        let mut removed = Vec::new();
        if verdicts.contains(&true) {
            let mut verdicts = verdicts.into_iter();
            self.rebuild(|event| {
                if verdicts.next() != Some(true) {
                    return Some(event);
                }
                removed.push(event);
                None
            });
        }
        removed
    }

    /// Drops all events, in order. The clock stays. O(n).
    pub fn clear(&mut self) {
        while self.pop_either().is_some() {}
    }

    /// The rep, and what the selector has measured and decided. Cancellable events have a chain of
    /// their own; this explains whichever has done more work.
    pub fn explain(&self) -> Explanation {
        let plain = self.chain.explain();
        let timers = self.timers.as_ref().map(|timers| timers.chain.explain());
        timers.filter(|timers| timers.work > plain.work).unwrap_or(plain)
    }

    /// Moves to `rep` and stays there; with `None`, selects again. Gives `false`, and does nothing,
    /// if the rep is a type parameter. O(n).
    pub fn set_rep(&mut self, rep: Option<RepId>) -> bool {
        self.set_rep = rep;
        self.timers.iter_mut().for_each(|timers| _ = timers.chain.set_rep(rep));
        self.chain.set_rep(rep)
    }

    /// Checks a time and gives it the next turn.
    #[inline(always)]
    fn admit(&mut self, time: T, priority: Priority) -> Result<Event<(), T>, TimeError<T>> {
        Ok(self.stamp(self.check_time(time)?, priority))
    }

    /// Gives a legal time the next turn.
    #[inline(always)]
    fn stamp(&mut self, time: T, priority: Priority) -> Event<(), T> {
        self.serial = self.serial.checked_add(1).unwrap_or_else(|| self.renumber());
        Event { time, turn: Turn::new(priority, self.serial), payload: () }
    }

    /// Serial numbers have 32 bits, so that a key fits two words. When they run out, the pending
    /// events are numbered again in their order. Gives the next number.
    #[cold]
    #[inline(never)]
    fn renumber(&mut self) -> Serial {
        let mut serial = Serial::MIN;
        self.rebuild(|event| {
            let turn = Turn::new(event.priority(), serial);
            serial = serial.checked_add(1).expect("a calendar holds fewer than 2^32 events");
            Some(Event { turn, ..event })
        });
        serial
    }

    /// Passes every event, in order, through `change`, and keeps what comes back.
    fn rebuild(&mut self, mut change: impl FnMut(Event<P, T>) -> Option<Event<P, T>>) {
        let (mut plain, mut slots) = (Vec::new(), Vec::new());
        loop {
            match &mut self.timers {
                Some(timers) if timers.leads(self.chain.first().map(|first| &first.0)) => {
                    slots.extend(timers.change_first(&mut change));
                }
                _ => match self.chain.pop() {
                    Some(Pending(event)) => plain.extend(change(event)),
                    None => break,
                },
            }
        }
        plain.into_iter().for_each(|event| self.chain.insert(Pending(event)));
        if let Some(timers) = &mut self.timers {
            slots.into_iter().for_each(|slot| timers.issue_ticket(slot));
        }
    }
}
