//! A process's wait for an alarm.

use super::route::{self, Wakee};
use super::turn;
use crate::kernel::alarms::{Sleeper, alarms};
use crate::kernel::calendar::{cancel_alarm, post_alarm, set_alarm};
use crate::kernel::call::Task;
use crate::parts::slab::{Key, NONE, Slot};
use chainsim_adt::Priority;
use std::task::Context;

/// It must be polled to its end, or cancelled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timer(Slot);

impl Timer {
    #[inline]
    pub(crate) fn start(process: Key, end: f64, priority: Priority, task: &Context<'_>) -> Self {
        turn::park();
        let sleeper = Sleeper { owner: process.slot, route: Wakee::new(process, task).route };
        Self(set_alarm(end, priority, Task::HoldOver, sleeper))
    }

    /// As [`start`](Self::start), for a plain wait that ends its process's step.
    #[inline(always)]
    pub(crate) fn post(process: Key, end: f64) -> Self {
        turn::park();
        Self(post_alarm(end, Sleeper { owner: process.slot, route: NONE }))
    }

    /// Tells whether its time has come, which ends it.
    #[inline(always)]
    pub(crate) fn poll(self, task: &Context<'_>) -> bool {
        let has_rung = alarms(|alarms| alarms.release_if_rung(self.0));
        if !has_rung {
            self.renew(task);
        }
        has_rung
    }

    #[inline(never)]
    fn renew(self, task: &Context<'_>) {
        let Wakee { process, route } = Wakee::NONE.renewed(task);
        let new = Sleeper { owner: process.slot, route };
        let old = alarms(|alarms| alarms.sleeper(self.0).map(|old| std::mem::replace(old, new)));
        route::close(old.unwrap_or(new).route);
    }

    /// Tells whether its time had yet to come.
    pub(crate) fn cancel(self) -> bool {
        cancel_alarm(self.0).map(|sleeper| route::close(sleeper.route)).is_some()
    }
}
