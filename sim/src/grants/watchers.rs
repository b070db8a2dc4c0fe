//! Those who wait for a machine of a group to change: to stand still for a stop, or to work again.

use crate::kernel::calendar::schedule;
use crate::kernel::call::Task;
use crate::kernel::context::clock;
use crate::kernel::extension::extension;
use crate::kernel::order::PLAIN;
use crate::parts::slab::{Slab, Slot};
use crate::pools::claim::PoolIndex;
use crate::pools::group::Group;
use crate::pools::member::{Downtime, Number};
use crate::tasks::route::WakeTarget;
use std::collections::BTreeMap;

#[derive(Default)]
pub(crate) struct Watchers {
    /// Each is woken at every change, until it leaves.
    pub(crate) waits: Slab<WakeTarget>,
    /// The slots of the model's events that are due when the machine stands still for a stop of some kind.
    pub(crate) events: Vec<(Downtime, Slot)>,
}

#[derive(Default)]
pub(crate) struct AllWatchers(pub(crate) BTreeMap<(PoolIndex, Number), Watchers>);

pub(crate) fn watchers<V>(
    index: PoolIndex,
    number: Number,
    work: impl FnOnce(&mut Watchers) -> V,
) -> V {
    extension(|AllWatchers(all)| work(all.entry((index, number)).or_default()))
}

/// A machine that is watched has changed. A wait that goes on must have it watched again.
#[cold]
pub(crate) fn alert(index: PoolIndex, group: &mut Group, number: Number) {
    let has_events = watchers(index, number, |Watchers { waits, events }| {
        waits.values().for_each(|wait| wait.wake());
        for (_, event) in events.extract_if(.., |(kind, _)| group.stands_still(number, *kind)) {
            schedule(clock(), PLAIN, Task::Special.on(event));
        }
        !events.is_empty()
    });
    group.member_mut(number).is_watched = has_events;
}
