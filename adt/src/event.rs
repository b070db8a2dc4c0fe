//! An event: a time, a priority and a payload.

use crate::TimePoint;
#[cfg(feature = "serde")]
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::num::NonZeroU64;

/// Among events at one time, the higher priority leaves first. The default is 0.
pub type Priority = i32;

/// The number of an insertion into a calendar. It is never 0.
pub(crate) type Serial = u32;

pub(crate) const LAST_SERIAL: Serial = Serial::MAX >> 1;

/// Orders the events at one time: the priority, inverted, above the serial number. The lowest bit
/// is clear in a *marked* turn. It is never zero, so an `Option<Event>` is no larger than an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Turn(NonZeroU64);

impl Turn {
    #[inline(always)]
    pub(crate) fn new(priority: Priority, serial: Serial) -> Self {
        let rank = u64::from((priority ^ Priority::MAX) as u32);
        Self(NonZeroU64::MIN | u64::from(serial << 1) | rank << 32)
    }

    #[inline(always)]
    pub(crate) fn get(self) -> u64 {
        self.0.get()
    }

    #[inline(always)]
    pub(crate) fn priority(self) -> Priority {
        (self.get() >> 32) as Priority ^ Priority::MAX
    }

    #[inline(always)]
    pub(crate) fn serial(self) -> Serial {
        self.get() as u32 >> 1
    }

    /// What a fingerprint takes in, which must stay whatever becomes of the layout.
    #[inline(always)]
    pub(crate) fn identity(self) -> u64 {
        self.get() >> 32 << 32 | u64::from(self.serial())
    }

    #[inline(always)]
    pub(crate) fn marked(self, is_marked: bool) -> Self {
        if !is_marked {
            return Self(self.0 | 1);
        }
        Self(NonZeroU64::new(self.get() & !1).expect("a serial number is never 0"))
    }

    #[inline(always)]
    pub(crate) fn is_marked(self) -> bool {
        self.get() & 1 == 0
    }
}

/// Something that happens at a time.
///
/// ```
/// # use chainsim_adt::Event;
/// let mut event = Event::new(2.0, "repair").with_priority(1);
/// event.set_time(3.5);
/// assert_eq!((event.time(), event.priority(), *event.payload()), (3.5, 1, "repair"));
/// ```
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Event<P, T = f64> {
    pub(crate) turn: Turn,
    pub(crate) time: T,
    /// A calendar's entry may have a slot where the payload is.
    alignment: [u32; 0],
    pub(crate) payload: P,
}

impl<P, T: TimePoint> Event<P, T> {
    /// An event of priority 0. Its time is checked when it enters a calendar.
    pub fn new(time: T, payload: P) -> Self {
        Self::from_parts(time, Turn::new(0, 1), payload)
    }

    /// This event with another priority.
    #[must_use]
    pub fn with_priority(self, priority: Priority) -> Self {
        Self { turn: Turn::new(priority, 1), ..self }
    }

    /// When it happens.
    #[inline]
    pub fn time(&self) -> T {
        self.time
    }

    /// Changes when it happens.
    pub fn set_time(&mut self, time: T) {
        self.time = time;
    }

    /// Its rank among events at the same time; higher goes first.
    #[inline]
    pub fn priority(&self) -> Priority {
        self.turn.priority()
    }

    /// What happens.
    #[inline]
    pub fn payload(&self) -> &P {
        &self.payload
    }

    /// What happens, open to change.
    #[inline]
    pub fn payload_mut(&mut self) -> &mut P {
        &mut self.payload
    }

    /// Gives up the payload.
    #[inline]
    pub fn into_payload(self) -> P {
        self.payload
    }

    /// The ordering contract, for times that are legal.
    #[inline(always)]
    pub(crate) fn precedes(&self, other: &Self) -> bool {
        self.time.sorts_before(self.turn.get(), other.time, other.turn.get())
    }

    /// An event with this one's key.
    #[inline(always)]
    pub(crate) fn carrying<Q>(&self, payload: Q) -> Event<Q, T> {
        Event::from_parts(self.time, self.turn, payload)
    }

    #[inline(always)]
    pub(crate) fn from_parts(time: T, turn: Turn, payload: P) -> Self {
        Self { turn, time, alignment: [], payload }
    }
}

/// What shows of an event. Its serial number is the calendar's business.
#[derive(Debug, PartialEq, Hash)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(rename = "Event"))]
struct Face<P, T> {
    time: T,
    priority: Priority,
    payload: P,
}

impl<P, T: TimePoint> Event<P, T> {
    fn face(&self) -> Face<&P, T> {
        Face { time: self.time, priority: self.priority(), payload: &self.payload }
    }
}

impl<P: fmt::Debug, T: TimePoint> fmt::Debug for Event<P, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Face { time, priority, payload } = self.face();
        let mut event = f.debug_struct("Event");
        event.field("time", &time).field("priority", &priority).field("payload", payload).finish()
    }
}

impl<P: PartialEq, T: TimePoint> PartialEq for Event<P, T> {
    fn eq(&self, other: &Self) -> bool {
        self.face() == other.face()
    }
}

impl<P: Eq, T: TimePoint + Eq> Eq for Event<P, T> {}

impl<P: Hash, T: TimePoint + Hash> Hash for Event<P, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.face().hash(state);
    }
}

#[cfg(feature = "serde")]
impl<P: Serialize, T: TimePoint + Serialize> Serialize for Event<P, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.face().serialize(serializer)
    }
}

#[cfg(feature = "serde")]
impl<'de, P: Deserialize<'de>, T: TimePoint + Deserialize<'de>> Deserialize<'de> for Event<P, T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Face { time, priority, payload } = Face::deserialize(deserializer)?;
        Ok(Self::new(time, payload).with_priority(priority))
    }
}
