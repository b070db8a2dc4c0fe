//! Waits for something to happen to a process: its end, its activation or its interruption.

use super::route::WakeTarget;
use super::table::tasks;
use super::turn;
use crate::kernel::context::{Id, SimId, part};
use crate::parts::slab::{Key, NONE, Slab, Slot, if_any};
use std::task::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic {
    End,
    Activation,
    Interrupt,
}

/// A wait for news of a process. The waits of one topic and one process form a circle, whose first the
/// process knows.
#[derive(Clone, Copy)]
struct Listener {
    topic: Topic,
    target: Slot,
    wake_target: WakeTarget,
    previous: Slot,
    next: Slot,
    /// The wait's position among the joins, if it is one.
    list_position: u32,
}

pub(crate) struct Listeners {
    waits: Slab<Listener>,
    /// The waits for an end, so that an outcome need not look through the free slots.
    joins: Vec<Slot>,
}

part!(pub(crate) fn listeners(Listeners));

fn first<V>(topic: Topic, target: Slot, work: impl FnOnce(&mut Slot) -> V) -> V {
    tasks(|tasks| work(&mut tasks.extras(target).first_waits[topic as usize]))
}

impl Listeners {
    pub(crate) const fn new() -> Self {
        Self { waits: Slab::new(), joins: Vec::new() }
    }

    /// Pairs of a process and the one whose end it waits for; and how many there are.
    pub(crate) fn joins(&self) -> (impl Iterator<Item = (Key, Slot)>, usize) {
        let joins = self.joins.iter().map(|&slot| &self.waits[slot]);
        (joins.map(|wait| (wait.wake_target.process, wait.target)), self.joins.len())
    }

    fn add(&mut self, topic: Topic, target: Slot, wake_target: WakeTarget) -> Key {
        let list_position = self.joins.len() as u32;
        let key = self.waits.insert(Listener {
            topic,
            target,
            wake_target,
            previous: NONE,
            next: NONE,
            list_position,
        });
        let next = first(topic, target, |first| {
            *first = if *first == NONE { key.slot } else { *first };
            *first
        });
        let previous = if next == key.slot { next } else { self.waits[next].previous };
        for (before, after) in [(previous, key.slot), (key.slot, next)] {
            self.waits[before].next = after;
            self.waits[after].previous = before;
        }
        if topic == Topic::End {
            self.joins.push(key.slot);
        }
        key
    }

    fn remove(&mut self, slot: Slot) -> WakeTarget {
        let Listener { topic, target, wake_target, previous, next, list_position } =
            self.waits[slot];
        self.waits[previous].next = next;
        self.waits[next].previous = previous;
        first(topic, target, |first| {
            if *first == slot {
                *first = if next == slot { NONE } else { next };
            }
        });
        if topic == Topic::End {
            self.joins.swap_remove(list_position as usize);
            if let Some(&moved) = self.joins.get(list_position as usize) {
                self.waits[moved].list_position = list_position;
            }
        }
        self.waits.remove(slot);
        wake_target
    }
}

/// Wakes those who listen for `topic` of `process`, in their order. It must have extras.
#[inline]
pub(crate) fn tell(topic: Topic, process: Slot) {
    while let Some(slot) = if_any(first(topic, process, |first| *first)) {
        let wake_target = listeners(|listeners| listeners.remove(slot));
        wake_target.wake();
        wake_target.close();
    }
}

/// A wait's place among the listeners, which it leaves when it is dropped.
#[derive(Debug, Default)]
pub(crate) struct Listening(Option<Id<Key>>);

impl Listening {
    /// For a wait that will give `Pending`. `target` must be alive.
    #[inline]
    pub(crate) fn listen(&mut self, topic: Topic, target: Slot, task: &Context<'_>) {
        // A process that is activated or interrupted is woken anyway.
        if topic == Topic::End || self.0.is_some() || WakeTarget::is_routed(task) {
            self.post(topic, target, task);
        }
    }

    fn post(&mut self, topic: Topic, target: Slot, task: &Context<'_>) {
        let wake_target = WakeTarget::new(turn::waiter(), task);
        let old = listeners(|listeners| {
            let Some(wait) = self.0.and_then(|id| listeners.waits.get_mut(id.key)) else {
                self.0 = Some(Id {
                    sim: SimId::current_or_none(),
                    key: listeners.add(topic, target, wake_target),
                });
                return WakeTarget::NONE;
            };
            std::mem::replace(&mut wait.wake_target, wake_target)
        });
        old.close();
    }
}

impl Drop for Listening {
    #[inline]
    fn drop(&mut self) {
        fn leave(Id { sim, key }: Id<Key>) {
            if let Some(_visit) = sim.visit() {
                let is_there = listeners(|listeners| listeners.waits.get(key).is_some());
                is_there.then(|| listeners(|listeners| listeners.remove(key.slot)).close());
            }
        }
        if let Some(id) = self.0 {
            leave(id);
        }
    }
}
