//! Whom a claim belongs to.

use crate::kernel::alarms::Alarm;
use crate::kernel::call::Task;
use crate::parts::slab::{Key, NONE, Slot};
use crate::pools::claim::Ownership;
use crate::tasks::route::WakeTarget;
use crate::tasks::table::tasks;
use crate::tasks::turn::IS_BACKGROUND;

#[derive(Clone, Copy, Default)]
pub(crate) enum Owner {
    #[default]
    Nobody,
    Process {
        wake_target: WakeTarget,
        /// What binds its guard to the work that an eviction stops. None if the guard cannot be evicted.
        binding: Slot,
        /// The wait must be polled for something that it would not be woken for. For a claim with a filter, that is a
        /// question which it has missed. For one that is timed, it is each new alarm, which may need a mark.
        has_missed: bool,
    },
    /// The slot of the event to deliver on the grant.
    Event(Slot),
    Service(Service),
    /// The slot of the event for the end of its work on a shared server.
    Sharer(Slot),
}

/// Work that the resource times itself.
#[derive(Clone, Copy)]
pub(crate) struct Service {
    /// The slot of the event for its end.
    pub(crate) event: Slot,
    /// The number of its alarm.
    pub(crate) alarm: Option<u32>,
    pub(crate) whole: f64,
    /// The end of the service while it has an alarm, and otherwise the time that is left of it.
    pub(crate) time: f64,
}

impl Service {
    pub(crate) fn alarm(&self, claim: Slot) -> Option<Alarm> {
        self.alarm.map(|number| Alarm::of(self.time, Task::Served.on(claim).numbered(number)))
    }
}

impl Owner {
    #[inline]
    pub(crate) fn of(wake_target: WakeTarget) -> Self {
        Self::Process { wake_target, binding: NONE, has_missed: false }
    }

    pub(crate) fn is_background(self) -> bool {
        self.process().is_some_and(|process| tasks(|tasks| tasks.has_flag(process, IS_BACKGROUND)))
    }

    pub(crate) fn process(self) -> Option<Key> {
        if let Self::Process { wake_target, .. } = self { Some(wake_target.process) } else { None }
    }
}

impl Ownership for Owner {
    /// Nothing could suspend the work of an event handler.
    fn is_evictable(&self) -> bool {
        matches!(self, Self::Process { .. } | Self::Service(_))
    }
}
