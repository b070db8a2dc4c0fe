//! The executive's own events.

use crate::parts::slab::Slot;

/// What an event of the executive does, and so what its slot is the slot of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Task {
    /// A step of a process.
    Wake,
    /// The alarm of a process.
    HoldOver,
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
    WarmUp,
}

/// A task and a slot in 32 bits, so that the model's events need be no larger for them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Call(u32);

impl Task {
    #[inline]
    pub(crate) fn on(self, slot: Slot) -> Call {
        Call(slot << 3 | self as u32)
    }
}

impl Call {
    #[inline]
    pub(crate) fn slot(self) -> Slot {
        self.0 >> 3
    }

    #[inline]
    pub(crate) fn task(self) -> Task {
        match self.0 % 8 {
            0 => Task::Wake,
            1 => Task::HoldOver,
            2 => Task::Special,
            3 => Task::Granted,
            4 => Task::Served,
            5 => Task::Settle,
            6 => Task::Shift,
            _ => Task::WarmUp,
        }
    }

    /// Its alarm, if it is the end of a timed wait.
    #[inline]
    pub(crate) fn alarm(self) -> Option<Slot> {
        matches!(self.task(), Task::HoldOver | Task::Served).then_some(self.slot())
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
