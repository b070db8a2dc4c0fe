//! The calendar of future events.

mod bulk;
mod entry;
mod present;
#[cfg(feature = "serde")]
mod stored;
mod ties;
mod timer_table;
mod timers;
mod traits;

pub use traits::{EventIntoIter, EventIter};

use crate::event::{LAST_SERIAL, Serial, Turn};
use crate::structure::structure_methods;
use crate::{Event, Priority, RankedChain, TimeError, TimeOrDelay, TimePoint, time};
use chainsim_selector::{Auto, Census, Choice, Kind, Label};
use entry::Entry;
use present::Entries;
use timer_table::Timers;

/// The calendar of future events, with its clock.
///
/// Events leave by time, then higher priority first, then in order of insertion. `P` is the
/// payload, `T` the [type of time](TimePoint), and `R` the rep. Costs are those of the rep that the selector picks.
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
pub struct Cfe<P, T: TimePoint = f64, R: Choice = Auto> {
    /// Its first entry is never a void ticket.
    entries: Entries<P, T, R>,
    /// There from the first cancellable event on.
    timers: Option<Box<Timers<P, T>>>,
    /// How many tickets are void. They are swept out once they outnumber the other entries.
    voids: u32,
    now: T,
    next_serial: Serial,
}

impl<P, T: TimePoint + Default> Cfe<P, T> {
    /// An empty calendar at time zero, which chooses its own rep. It allocates nothing.
    #[track_caller]
    pub fn new() -> Self {
        Self::default()
    }

    /// As [`new`](Self::new), with a name for reports, plans and `CHAINSIM_REP`.
    pub fn named(name: &str) -> Self {
        Self::over(RankedChain::labelled(Label::named(Kind::Calendar, name)), T::default())
    }
}

impl<P, T: TimePoint> Cfe<P, T> {
    /// As [`new`](Self::new), with the clock at `time`, which may be below zero.
    ///
    /// ```
    /// # use chainsim_adt::Cfe;
    /// let mut cfe = Cfe::starting_at(-30.0);
    /// cfe.insert_after(10.0, "first case")?;
    /// assert_eq!(cfe.pop().map(|event| event.time()), Some(-20.0));
    /// # Ok::<(), chainsim_adt::TimeError>(())
    /// ```
    ///
    /// # Panics
    /// If `time` is NaN or infinite.
    #[track_caller]
    pub fn starting_at(time: T) -> Self {
        Self::over(RankedChain::labelled(Label::here(Kind::Calendar)), time).with_start(time)
    }
}

impl<P, T: TimeOrDelay, R: Choice> Cfe<P, T, R> {
    /// The time `delay` from now.
    ///
    /// # Errors
    /// If `delay` is negative or NaN, or the sum overflows.
    #[inline(always)]
    pub fn time_after(&self, delay: T) -> Result<T, TimeError<T>> {
        time::after(delay, self.now)
    }

    /// As [`insert`](Self::insert), `delay` from now.
    ///
    /// # Errors
    /// As [`time_after`](Self::time_after).
    #[inline(always)]
    pub fn insert_after(&mut self, delay: T, payload: P) -> Result<(), TimeError<T>> {
        let time = self.time_after(delay)?;
        let event = self.stamp(time, 0).carrying(payload);
        self.file(Entry::plain(event));
        Ok(())
    }
}

impl<P, T: TimePoint, R: Choice> Cfe<P, T, R> {
    #[inline]
    fn over(chain: RankedChain<Entry<P, T>, R>, now: T) -> Self {
        Self { entries: Entries::new(chain), timers: None, voids: 0, now, next_serial: 2 }
    }

    structure_methods!(entries.chain);

    /// This calendar under another name. O(n).
    #[must_use]
    pub fn with_name(mut self, name: &str) -> Self {
        self.entries.chain.relabel(Kind::Calendar, name);
        self
    }

    /// This empty calendar with its clock at `time`: [`starting_at`](Self::starting_at), for any rep.
    ///
    /// ```
    /// # use chainsim_adt::{Cfe, reps::Ladder};
    /// assert_eq!(Cfe::<(), i64, Ladder>::default().with_start(-5).now(), -5);
    /// ```
    ///
    /// # Panics
    /// If `time` is NaN or infinite, or if an event is pending.
    #[must_use]
    #[track_caller]
    pub fn with_start(mut self, time: T) -> Self {
        assert!(self.is_empty(), "only an empty calendar can be given another start");
        let Ok(time) = time::legal(time, time) else {
            panic!("a calendar cannot start at {time:?}, which is not finite");
        };
        self.now = time;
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
        self.entries.length() - self.voids as usize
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
        self.file(Entry::plain(event));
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

    /// The event that would leave next. The clock stays. O(1).
    #[inline(always)]
    pub fn first(&self) -> Option<&Event<P, T>> {
        self.event_of(self.entries.first()?)
    }

    /// The payload of a plain event that is about `position` from the front, if that is at hand. It
    /// depends on the rep, so it serves only to fetch memory early.
    #[doc(hidden)]
    #[inline]
    pub fn foresee(&self, position: usize) -> Option<&P> {
        self.entries.foresee(position)?.view().ok().map(Event::payload)
    }

    /// As [`insert`](Self::insert), for a time that the caller knows to be legal and later than now.
    #[doc(hidden)]
    #[inline(always)]
    pub fn insert_checked(&mut self, time: T, payload: P) {
        debug_assert!(self.check_time(time).is_ok() && time > self.now);
        let event = self.stamp(time, 0).carrying(payload);
        self.entries.insert_later(Entry::plain(event));
        self.count();
    }

    /// As [`pop`](Self::pop), if the first event passes `test`. That is given the event's time, and its
    /// payload unless the event is cancellable.
    #[doc(hidden)]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop_if(&mut self, test: impl FnOnce(T, Option<&P>) -> bool) -> Option<Event<P, T>> {
        let first = self.entries.pop_if(
            #[inline(always)]
            |first| test(first.time(), first.view().ok().map(Event::payload)),
        )?;
        self.go_to(first)
    }

    /// Inserts an event and pops that same event, and leaves the rep alone. `time` must be legal, later
    /// than now, and earlier than all events. `None` if the event needs a real insertion after all.
    #[doc(hidden)]
    #[inline(always)]
    pub fn insert_and_pop(&mut self, time: T) -> Option<Event<(), T>> {
        debug_assert!(self.check_time(time).is_ok() && time > self.now);
        debug_assert!(self.first().is_none_or(|first| time < first.time));
        if self.next_serial >= LAST_SERIAL {
            return None;
        }
        let event = self.stamp(time, 0);
        self.next_serial += 1;
        self.now = time;
        Some(event)
    }

    /// Sets the clock back to `time`, where it stood before a `pop` whose event is not to count.
    #[doc(hidden)]
    #[inline]
    pub fn turn_back(&mut self, time: T) {
        if self.now != time {
            self.entries.clear_lane();
        }
        self.now = time;
    }

    /// Takes out the first event, and advances the clock to its time. O(1).
    ///
    /// # Panics
    /// If the clock would go back. Only a faulty rep, or a time whose [`Place`](crate::keys::Place) contradicts
    /// its order, can cause that.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pop(&mut self) -> Option<Event<P, T>> {
        let first = self.entries.pop()?;
        self.go_to(first)
    }

    /// Brings the clock to the entry that was first, and gives its event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn go_to(&mut self, first: Entry<P, T>) -> Option<Event<P, T>> {
        let event = self.redeem(first)?;
        if event.time < self.now {
            self.refuse_to_go_back(event.time);
        }
        self.now = event.time;
        Some(event)
    }

    #[cold]
    #[inline(never)]
    fn refuse_to_go_back(&self, time: T) -> ! {
        let (now, rep) = (self.now, self.explain().rep);
        panic!(
            "the calendar's clock would go back from {now:?} to {time:?}: its events are out of order. \
             Either the rep {rep:?} is faulty, or the places of the times contradict their order"
        )
    }

    /// Takes out the first event as if it were cancelled: the clock stays. O(1).
    ///
    /// A program that cancels events by a mark of its own should discard them with this. A `pop` would
    /// move the clock to a time that the program has never reached.
    ///
    /// ```
    /// # use chainsim_adt::Cfe;
    /// let mut cfe = Cfe::new();
    /// cfe.insert(9.0, "stale")?;
    /// while cfe.first().is_some_and(|event| *event.payload() == "stale") {
    ///     cfe.remove_first();
    /// }
    /// cfe.insert(1.0, "still legal")?;
    /// # Ok::<(), chainsim_adt::TimeError>(())
    /// ```
    #[inline(never)]
    pub fn remove_first(&mut self) -> Option<Event<P, T>> {
        let first = self.entries.remove_first()?;
        self.redeem(first)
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

    /// Checks a time and gives it the next turn, which [`file`](Self::file) uses up.
    #[inline(always)]
    fn admit(&self, time: T, priority: Priority) -> Result<Event<(), T>, TimeError<T>> {
        Ok(self.stamp(self.check_time(time)?, priority))
    }

    #[inline(always)]
    fn stamp(&self, time: T, priority: Priority) -> Event<(), T> {
        Event::from_parts(time, Turn::new(priority, self.next_serial), ())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn file(&mut self, entry: Entry<P, T>) {
        if entry.time().is_same_time(self.now) {
            std::hint::cold_path();
            self.entries.insert_now(entry);
        } else {
            self.entries.insert_later(entry);
        }
        self.count();
    }

    /// The rare work comes after an insertion, where no value has to be saved for its sake.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn count(&mut self) {
        self.next_serial += 1;
        if self.next_serial > LAST_SERIAL {
            self.renumber();
        }
        if self.entries.chain.count() {
            self.tick();
        }
    }

    #[cold]
    #[inline(never)]
    fn tick(&mut self) {
        if self.voids > 0 {
            self.review_voids();
        }
        let cancelled = self.timers.as_ref().map_or(0, |timers| timers.cancelled);
        if self.entries.chain.tick(Census { length: self.len(), cancelled }) {
            self.entries.shrink_lane();
        }
    }
}
