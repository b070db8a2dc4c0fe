//! The executive's own events.

use crate::parts::slab::Slot;
use std::num::NonZeroU32;

/// What an event of the executive does, and so what its slot is the slot of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    /// Statistics start afresh. The slot says which.
    WarmUp,
    /// The alarm of a process.
    HoldOver,
    /// A step of a process.
    Wake,
    /// A special event of the model.
    Special,
    /// The event of a claim.
    Granted,
    /// The alarm of a claim.
    Served,
    /// The end of the instant, for a pool.
    Settle,
    /// A change of shift, for a pool.
    Shift,
}

/// A task and a slot in 32 bits that are never zero, so that the model's events need be no larger
/// for them; and the number of an alarm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Call(NonZeroU32, u32);

impl Task {
    #[inline]
    pub(crate) const fn on(self, slot: Slot) -> Call {
        // Files of version 1 end their warm-up with the slot 0.
        let slot = if matches!(self, Self::WarmUp) && slot == 0 { 1 } else { slot };
        Call(NonZeroU32::new(slot << 3 | self as u32).expect("a slot or a task is not zero"), 0)
    }
}

impl Call {
    #[inline]
    pub(crate) fn numbered(self, number: u32) -> Self {
        Self(self.0, number)
    }

    #[inline]
    pub(crate) const fn to_bits(self) -> u64 {
        (self.1 as u64) << 32 | self.0.get() as u64
    }

    /// For the bits of an alarm, whose task is odd.
    #[inline]
    pub(crate) fn of_alarm(bits: u64) -> Self {
        Self(NonZeroU32::MIN | bits as u32, (bits >> 32) as u32)
    }

    #[inline]
    pub(crate) fn number(self) -> u32 {
        self.1
    }

    #[inline]
    pub(crate) fn slot(self) -> Slot {
        self.0.get() >> 3
    }

    #[inline]
    pub(crate) fn task(self) -> Task {
        match self.0.get() % 8 {
            0 => Task::WarmUp,
            1 => Task::HoldOver,
            2 => Task::Wake,
            3 => Task::Special,
            4 => Task::Granted,
            5 => Task::Served,
            6 => Task::Settle,
            _ => Task::Shift,
        }
    }
}

/// What lies in the calendar.
pub(crate) enum Due<E> {
    Event(E),
    Call(Call),
}

impl<E> Due<E> {
    #[inline]
    pub(crate) fn call(&self) -> Option<Call> {
        match *self {
            Self::Event(_) => None,
            Self::Call(call) => Some(call),
        }
    }
}
