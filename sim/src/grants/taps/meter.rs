//! The time that the units of one storage have spent in each state.

use crate::kernel::context::clock;
use crate::parts::slab::{Slab, Slot};
use crate::pools::account::Shares;
use crate::pools::pool::Pool;
use crate::tasks::route::WakeTarget;
use chainsim_stats::TimeSummary;
use std::collections::BTreeSet;

/// The state of a unit that is held.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum State {
    #[default]
    Busy,
    Blocked,
    Starved,
}

/// The number of units over time that are busy, idle, blocked, starved, down and off shift.
pub(crate) type Gauges = [TimeSummary; 6];

/// For how long a process has been in each [`State`].
pub(super) type Times = [f64; 3];

pub(crate) struct Meter {
    /// The units that are held, by [`State`].
    pub(super) units: [f64; 3],
    pub(super) gauges: Gauges,
    /// The claims that count as busy for now, whatever their process does.
    pub(super) lazy: BTreeSet<Slot>,
    /// The busy units over time. No warm-up resets it.
    pub(crate) busy: TimeSummary,
    /// Some wait has followed `busy`, which must therefore be right at every moment.
    pub(super) is_watched: bool,
    /// The waits that are woken when `busy` changes.
    pub(crate) watchers: Slab<WakeTarget>,
}

impl Meter {
    pub(super) fn new() -> Self {
        let zero = TimeSummary::new(clock(), 0.0);
        Self {
            units: [0.0; 3],
            gauges: [zero; 6],
            lazy: BTreeSet::new(),
            busy: zero,
            is_watched: false,
            watchers: Slab::new(),
        }
    }

    /// Busy units have changed hands. The gauges end a span, as they would for a release and a grant, so that
    /// their sums round alike on every path.
    #[inline(always)]
    pub(super) fn note_handover(&mut self, now: f64) {
        let [busy, idle, ..] = &mut self.gauges;
        for gauge in [busy, idle, &mut self.busy] {
            gauge.set_for_integral(now, gauge.value());
        }
    }

    /// Brings the gauges up to date with `units`, and with the capacity of its pool.
    pub(super) fn note(&mut self, pool: &Pool) {
        let now = clock();
        let [busy, blocked, starved] = self.units;
        let held = busy + blocked + starved;
        let [idle, down, off_shift] = pool.units_beside(held);
        let units = [busy, idle, blocked, starved, down, off_shift];
        for (gauge, units) in self.gauges.iter_mut().zip(units) {
            if gauge.value().to_bits() != units.to_bits() {
                gauge.set_for_integral(now, units);
            }
        }
        if self.busy.value() != busy {
            self.busy.set_for_integral(now, busy);
            if self.is_watched {
                self.watchers.values().for_each(|watcher| watcher.wake());
            }
        }
    }
}

/// Corrects gauges in which `amount` has counted as busy, though its process spent `times`.
pub(super) fn correct(gauges: &mut Gauges, amount: f64, [_, blocked, starved]: Times) {
    let [busy_gauge, _, blocked_gauge, starved_gauge, ..] = gauges;
    busy_gauge.add_to_integral(-amount * (blocked + starved));
    blocked_gauge.add_to_integral(amount * blocked);
    starved_gauge.add_to_integral(amount * starved);
}

pub(super) fn shares(gauges: &Gauges, now: f64) -> Shares {
    let times = gauges.map(|gauge| gauge.until(now).integral().max(0.0));
    let total: f64 = times.iter().sum();
    let [busy, idle, blocked, starved, down, off_shift] =
        times.map(|time| (total > 0.0).then(|| time / total));
    Shares {
        busy,
        idle,
        blocked,
        starved,
        down,
        off_shift,
        setup: None,
        maintenance: None,
        is_of_machines: false,
        knows_blocking: true,
    }
}
