//! The timeouts of batches. Once the first item that a batch would get has waited long enough, the
//! claim is cut down to what there is.

use super::courier::{Party, machine, operate, resources};
use super::taps::{Tap, clear_alarm, set_alarm};
use super::vigil::is_background;
use crate::kernel::alarms::Alarm;
use crate::kernel::annex::{annex, annex_if_any};

use crate::kernel::context::clock;
use crate::kernel::order::SETTLING;
use crate::parts::slab::{NONE, Slot};
use crate::pools::claim::PoolIndex;
use crate::pools::deed::{Deed, News};
use crate::pools::state::Machine;
use std::collections::{BTreeMap, VecDeque};

#[derive(Clone, Default)]
pub(crate) struct Batching {
    /// When the items in the store came, if they leave in that order.
    pub(crate) arrivals: VecDeque<f64>,
    /// Those of the claims that wait.
    pub(crate) timeouts: BTreeMap<Slot, f64>,
    /// That of the first in line.
    pub(crate) alarm: Option<Alarm>,
}

#[derive(Default)]
pub(crate) struct Batchings(pub(crate) BTreeMap<PoolIndex, Batching>);

/// Follows a store from now on, unless that is done already.
pub(crate) fn start(index: PoolIndex, mut state: Batching) {
    let count = machine(|machine| machine.pool(index).capacity as usize);
    annex(|Batchings(all)| {
        all.entry(index).or_insert_with(|| {
            state.arrivals.resize(count, clock());
            state
        });
    });
    resources(|resources| resources.end_of_batch = Some(ring));
    Tap::Batches.attach(hear, Some(index));
}

/// Gives a claim that waits its timeout.
pub(crate) fn time(claim: Slot, timeout: f64) {
    machine(|machine| {
        let index = machine.claims[claim].terms.pool;
        if !machine.claims[claim].holds() {
            annex(|Batchings(all)| all.entry(index).or_default().timeouts.insert(claim, timeout));
        }
        hear(machine, News::Settled(index));
    });
}

/// The item at `position` is about to leave out of turn.
pub(crate) fn forget_item(index: PoolIndex, position: usize) {
    if let Some(all) = annex_if_any::<Batchings>() {
        all.borrow_mut().0.get_mut(&index).map(|it| it.arrivals.remove(position));
    }
}

fn hear(machine: &mut Machine<Party>, news: News) {
    annex(|Batchings(all)| match news {
        News::Of(slot, Deed::Granted | Deed::Ended { .. }) => {
            all.entry(machine.claims[slot].terms.pool).or_default().timeouts.remove(&slot);
        }
        News::Settled(index) => all.entry(index).or_default().review(index, machine),
        _ => {}
    });
}

impl Batching {
    fn review(&mut self, index: PoolIndex, machine: &mut Machine<Party>) {
        let (pool, claims) = (&mut machine.pools[index as usize], &machine.claims);
        let count = pool.capacity as usize;
        self.arrivals.drain(..self.arrivals.len().saturating_sub(count));
        self.arrivals.resize(count, clock());

        // Those who are choosy hold nobody up.
        let mut first = NONE;
        pool.line.visit(claims, |slot| {
            first = slot;
            claims[slot].terms.is_choosy
        });
        let since = self.arrivals.get(pool.in_use as usize);
        let due = since
            .zip(self.timeouts.get(&first))
            .map(|(since, timeout)| (first, clock().max(since + timeout)));
        if due != self.alarm.map(|alarm| (alarm.call().slot(), alarm.time())) {
            self.alarm.take().into_iter().for_each(clear_alarm);
            self.alarm = due.map(|(claim, time)| {
                set_alarm(claim, time, SETTLING, is_background(&claims[claim]))
            });
        }
    }
}

fn ring(claim: Slot) -> Slot {
    operate(|machine, now, courier| {
        let index = machine.claims[claim].terms.pool;
        annex(|Batchings(all)| all.entry(index).or_default().alarm = None);
        let free = machine.pool(index).free();
        machine.amend(claim, |terms| terms.amount = terms.amount.min(free), now, courier);
    });
    NONE
}
