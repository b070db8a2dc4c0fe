//! The calendar of future events.

mod entry;
mod present;
mod stored;
mod ties;
mod timers;
mod traits;

pub use timers::Handle;
pub use traits::{EventIntoIter, EventIter};

use crate::event::{LAST_SERIAL, Serial, Turn};
use crate::{Event, Priority, Time, TimeError, time};
use chainsim_reps::{Ranked, RepId};
use chainsim_selector::{Auto, Census, Choice, Explanation, Kind, Label, Structure};
use entry::{Entry, Ticket};
use present::Entries;
use timers::{SlotIndex, Timers};

/// From this many slots on, each is asked for from memory `FORESIGHT` events before its turn.
const MANY_SLOTS: usize = 4096;
const FORESIGHT: usize = 8;

type Test<'a, P, T> = &'a mut dyn FnMut(&Event<P, T>) -> bool;
type Change<'a, P, T> = &'a mut dyn FnMut(Event<P, T>) -> Option<Event<P, T>>;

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
    /// Its first entry is never a void ticket.
    entries: Entries<P, T, R::Ranked<Entry<P, T>>>,
    timers: Timers<P, T>,
    /// How many tickets are void. They are swept out once they outnumber the other entries.
    voids: usize,
    /// How many there may be before that is looked into.
    void_limit: usize,
    now: T,
    next_serial: Serial,
    /// For the selector's report.
    cancelled: u64,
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
        let (entries, timers) = (Entries::new(Structure::labelled(label)), Timers::new());
        let now = T::default();
        Self { entries, timers, voids: 0, void_limit: 0, now, next_serial: 2, cancelled: 0 }
    }

    /// The name that it was given.
    pub fn name(&self) -> Option<&str> {
        self.entries.chain.label().name()
    }

    /// Whether it holds nothing. O(1).
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// This calendar under another name. O(n).
    #[must_use]
    pub fn with_name(mut self, name: &str) -> Self {
        self.entries.chain.label().withdraw();
        let named = Structure::labelled(Label::named(Kind::Calendar, name));
        let mut old = std::mem::replace(&mut self.entries.chain, named);
        std::iter::from_fn(|| old.pop()).for_each(|entry| self.entries.chain.insert_apart(entry));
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
        self.entries.length() - self.voids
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
        let time = self.time_after(delay)?;
        let event = self.stamp(time, 0).carrying(payload);
        self.file(Entry::plain(event));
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
        let key = self.admit(time, priority)?;
        let handle = self.timers.insert(key.carrying(payload));
        self.file(Entry::ticket(key, handle.slot));
        Ok(handle)
    }

    /// Takes an event out, and gives its payload; `None` once it has run or been cancelled. O(1).
    #[inline]
    pub fn cancel(&mut self, handle: Handle) -> Option<P> {
        self.timers.get(handle)?;
        let event = self.timers.vacate(handle.slot);
        self.note_void();
        event.map(Event::into_payload)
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
        if let Some(event) = &mut self.timers.slots[handle.slot as usize].event {
            (event.time, event.turn) = (key.time, key.turn);
        }
        self.note_void();
        self.file(Entry::ticket(key, handle.slot));
        Ok(true)
    }

    /// The event of `handle`, while it is pending. O(1).
    #[inline]
    pub fn get(&self, handle: Handle) -> Option<&Event<P, T>> {
        self.timers.get(handle)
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
        self.entries.chain.insert(Entry::plain(event));
        self.count();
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

    /// Drops the plain events that pass `test`, which sees each once, in any order. O(n).
    #[doc(hidden)]
    pub fn sweep(&mut self, mut test: impl FnMut(&Event<P, T>) -> bool) {
        let before = self.len();
        self.drop_voids(Some(&mut test));
        self.cancelled += (before - self.len()) as u64;
    }

    /// All callers share one copy of each rep's sweep.
    #[inline(never)]
    fn drop_voids(&mut self, mut is_void: Option<Test<'_, P, T>>) {
        self.entries.retain(|entry| match entry.view() {
            Ok(event) => !is_void.as_mut().is_some_and(|is_void| is_void(event)),
            Err(ticket) => self.timers.honour(ticket).is_some(),
        });
        self.voids = 0;
    }

    /// Takes out the first event, and advances the clock to its time. O(1).
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Event<P, T>> {
        let first = self.entries.pop()?;
        let event = self.redeem(first)?;
        self.now = event.time;
        Some(event)
    }

    /// Takes out the first event as if it were cancelled: the clock stays. O(1).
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

    /// The pending events, in the order in which they would leave. O(n log n).
    pub fn iter(&self) -> EventIter<'_, P, T> {
        let events = self.sorted(|entry| self.event_of(entry), |it| it);
        EventIter(Vec::from_iter(events.into_iter().map(Event::into_payload)).into_iter())
    }

    /// The events that `find` gives, in order, each carrying what `view` gives of it. Sorting copies
    /// of the keys is several times as fast as following references to them.
    fn sorted<'a, V>(
        &'a self,
        find: impl Fn(&'a Entry<P, T>) -> Option<&'a Event<P, T>>,
        view: impl Fn(&'a Event<P, T>) -> V,
    ) -> Vec<Event<V, T>> {
        let mut events = Vec::with_capacity(self.len());
        self.entries
            .for_each(&mut |entry| events.extend(find(entry).map(|it| it.carrying(view(it)))));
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
            self.rebuild(&mut |event| {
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
        while self.remove_first().is_some() {}
    }

    /// The rep, and what the selector has measured and decided.
    pub fn explain(&self) -> Explanation {
        self.entries.chain.explain()
    }

    /// Moves to `rep` and stays there; with `None`, selects again. Gives `false`, and does nothing,
    /// if the rep is a type parameter. O(n).
    pub fn set_rep(&mut self, rep: Option<RepId>) -> bool {
        self.entries.chain.set_rep(rep)
    }

    /// Checks a time and gives it the next turn, which [`file`](Self::file) uses up.
    #[inline(always)]
    fn admit(&self, time: T, priority: Priority) -> Result<Event<(), T>, TimeError<T>> {
        Ok(self.stamp(self.check_time(time)?, priority))
    }

    #[inline(always)]
    fn stamp(&self, time: T, priority: Priority) -> Event<(), T> {
        Event { time, turn: Turn::new(priority, self.next_serial), payload: () }
    }

    #[inline(always)]
    fn file(&mut self, entry: Entry<P, T>) {
        if entry.time().bits() == self.now.bits() {
            std::hint::cold_path();
            self.entries.insert_now(entry);
        } else {
            self.entries.chain.insert(entry);
        }
        self.count();
    }

    /// The rare work comes after an insertion, where no value has to be saved for its sake.
    #[inline(always)]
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
        let census = Census { length: self.len(), cancelled: self.cancelled };
        self.entries.chain.tick(census);
    }

    /// Serial numbers have 31 bits, so that a key fits two words. When they run out, the pending
    /// events are numbered again in their order.
    #[cold]
    #[inline(never)]
    fn renumber(&mut self) {
        let mut serial = 1;
        self.rebuild(&mut |event| {
            assert!(serial + 1 < LAST_SERIAL, "a calendar holds fewer than 2^31 events");
            serial += 1;
            Some(Event { turn: Turn::new(event.priority(), serial), ..event })
        });
        self.next_serial = serial + 1;
    }

    /// `None` for a void ticket.
    #[inline(always)]
    fn event_of<'a>(&'a self, entry: &'a Entry<P, T>) -> Option<&'a Event<P, T>> {
        match entry.view() {
            Ok(event) => Some(event),
            Err(ticket) => self.timers.honour(ticket),
        }
    }

    /// The event of the entry that was first.
    #[inline(always)]
    fn redeem(&mut self, first: Entry<P, T>) -> Option<Event<P, T>> {
        let event = match first.view().err() {
            None => first.into_event()?,
            Some(ticket) => {
                if self.timers.slots.len() > MANY_SLOTS {
                    self.fetch_ahead();
                }
                self.timers.vacate(ticket.slot)?
            }
        };
        if self.voids > 0 {
            std::hint::cold_path();
            if self.is_void_first() {
                self.skip_voids();
            }
        }
        Some(event)
    }

    #[inline(never)]
    fn fetch_ahead(&self) {
        // Only tickets come here, so each covers a stretch, unless nearly all entries are tickets.
        for position in FORESIGHT..2 * FORESIGHT {
            match self.entries.foresee(position).map(Entry::view) {
                Some(Ok(_)) => continue,
                Some(Err(ticket)) => self.timers.prefetch(ticket),
                None => return,
            }
            if position == FORESIGHT && self.timers.slots.len() >= self.entries.length() {
                return;
            }
        }
    }

    #[inline(always)]
    fn is_void_first(&self) -> bool {
        let Some(first) = self.entries.first() else { return false };
        self.event_of(first).is_none()
    }

    #[inline(never)]
    fn skip_voids(&mut self) {
        while self.is_void_first() {
            self.entries.remove_first();
            self.voids -= 1;
        }
    }

    /// A ticket has become void.
    #[inline(always)]
    fn note_void(&mut self) {
        (self.voids, self.cancelled) = (self.voids + 1, self.cancelled + 1);
        if self.is_void_first() {
            self.skip_voids();
        } else if self.voids > self.void_limit {
            self.review_voids();
        }
    }

    #[cold]
    #[inline(never)]
    fn review_voids(&mut self) {
        self.void_limit = self.len() + 64;
        if self.voids > self.void_limit {
            self.drop_voids(None);
        }
    }

    /// Passes every event, in order, through `change`, and keeps what comes back.
    fn rebuild(&mut self, change: Change<'_, P, T>) {
        // A new serial number could make a void ticket valid.
        self.drop_voids(None);
        let mut kept = Vec::new();
        while let Some(entry) = self.entries.remove_first() {
            kept.extend(match entry.view().err() {
                None => entry.into_event().and_then(&mut *change).map(Entry::plain),
                Some(Ticket { slot, .. }) => self.change_timer(slot, change),
            });
        }
        kept.into_iter().for_each(|entry| self.entries.chain.insert_apart(entry));
    }

    fn change_timer(&mut self, index: SlotIndex, change: Change<'_, P, T>) -> Option<Entry<P, T>> {
        let event = &mut self.timers.slots[index as usize].event;
        *event = event.take().and_then(change);
        let ticket = event.as_ref().map(|event| Entry::ticket(event.carrying(()), index));
        if ticket.is_none() {
            self.timers.vacate(index);
        }
        ticket
    }

    /// Fills a new calendar with plain `events`, and those of `timers`.
    fn fill(&mut self, events: impl IntoIterator<Item = Event<P, T>>, timers: Timers<P, T>) {
        let tickets = timers.events().map(|(slot, event)| Entry::ticket(event.carrying(()), slot));
        for entry in events.into_iter().map(Entry::plain).chain(tickets) {
            self.entries.chain.insert_apart(entry);
            if self.entries.chain.count() {
                self.tick();
            }
        }
        self.timers = timers;
    }
}
