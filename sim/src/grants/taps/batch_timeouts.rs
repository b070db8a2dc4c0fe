//! The timeouts of batches. Once the oldest item that is not spoken for has waited long enough, the
//! first claim in line is cut down to what there is.

use super::attach::{Rank, attach};
use super::timers;
use crate::grants::owner::Owner;
use crate::grants::resources::{machine, pool};
use crate::grants::stock::stock_of;
use crate::kernel::alarms::Alarm;
use crate::kernel::context::clock;
use crate::kernel::extension::extension;
use crate::kernel::order::SETTLING;
use crate::parts::slab::{NONE, Slot};
use crate::pools::claim::PoolIndex;
use crate::pools::tap::{ClaimEvent, Expiry, Tap, View};
use std::collections::BTreeMap;

#[derive(Clone, Default)]
pub(crate) struct Batching {
    /// The timeouts of the claims that wait.
    pub(crate) timeouts: BTreeMap<Slot, f64>,
    /// The alarm of the first in line.
    pub(crate) alarm: Option<Alarm>,
}

#[derive(Default)]
pub(crate) struct Batchings(pub(crate) BTreeMap<PoolIndex, Batching>);

/// Follows a store from now on, unless that is done already.
pub(crate) fn start(index: PoolIndex, state: Batching) {
    extension(|Batchings(all)| _ = all.entry(index).or_insert(state));
    attach::<Batchings>(Rank::BatchTimeouts, Some(index));
}

/// Gives a claim that waits its timeout.
pub(crate) fn time(claim: Slot, timeout: f64) {
    machine(|machine| {
        let index = machine.claims[claim].terms.pool;
        if !machine.claims[claim].holds() {
            extension(|Batchings(all)| {
                all.entry(index).or_default().timeouts.insert(claim, timeout)
            });
        }
        machine.tell_settled(index);
    });
}

/// How many items a new request would make do with, if its `timeout` has run out already.
pub(crate) fn overdue(index: PoolIndex, timeout: f64) -> Option<f64> {
    let free = pool(index, |pool| pool.free());
    let oldest = stock_of(index)?.oldest_arrival(free as usize)?;
    (oldest + timeout <= clock()).then_some(free)
}

impl Tap<Owner> for Batchings {
    fn claim_changed(&mut self, view: View<'_, Owner>, slot: Slot, event: ClaimEvent) {
        if let ClaimEvent::Granted | ClaimEvent::Ended { .. } = event {
            self.0.entry(view.claims[slot].terms.pool).or_default().timeouts.remove(&slot);
        }
    }

    fn settled(&mut self, view: View<'_, Owner>, pool: PoolIndex) {
        self.0.entry(pool).or_default().review(pool, view);
    }

    fn expired(&mut self, view: View<'_, Owner>, slot: Slot) -> Option<Expiry> {
        let terms = view.claims[slot].terms;
        self.0.get_mut(&terms.pool)?.alarm = None;
        let free = view.pools[terms.pool].free();
        (free >= 1.0).then(|| Expiry::Reduce(terms.amount.min(free)))
    }

    fn freed(&mut self, pool: PoolIndex) {
        self.0.remove(&pool);
    }
}

impl Batching {
    fn review(&mut self, index: PoolIndex, View { pools, claims }: View<'_, Owner>) {
        let pool = &mut pools[index];
        // Claims with a filter hold nobody up.
        let mut first = NONE;
        pool.line.visit(claims, |slot| {
            first = slot;
            claims[slot].terms.has_filter
        });
        let due = self.timeouts.get(&first).and_then(|timeout| {
            let oldest = stock_of(index)?.oldest_arrival(pool.free() as usize)?;
            Some((first, clock().max(oldest + timeout)))
        });
        if due != self.alarm.map(|alarm| (alarm.call().slot(), alarm.time())) {
            self.alarm.take().into_iter().for_each(timers::clear);
            self.alarm = due.map(|(claim, time)| {
                timers::set(claim, time, SETTLING, claims[claim].owner.is_background())
            });
        }
    }
}
