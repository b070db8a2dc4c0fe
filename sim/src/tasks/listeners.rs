//! Waits for something to happen to a process: its end, its activation or its interruption.

use super::route::Wakee;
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

/// Those of one topic and one process form a circle, whose first the process knows.
#[derive(Clone, Copy)]
struct Post {
    topic: Topic,
    target: Slot,
    wakee: Wakee,
    previous: Slot,
    next: Slot,
    /// Its position among the joins, if it is one.
    roll: u32,
}

pub(crate) struct Listeners {
    posts: Slab<Post>,
    /// Those that wait for an end, so that an outcome need not look through the free slots.
    joins: Vec<Slot>,
}

part!(pub(crate) fn listeners(Listeners));

fn first<V>(topic: Topic, target: Slot, work: impl FnOnce(&mut Slot) -> V) -> V {
    tasks(|tasks| work(&mut tasks.extras(target).posts[topic as usize]))
}

impl Listeners {
    pub(crate) const fn new() -> Self {
        Self { posts: Slab::new(), joins: Vec::new() }
    }

    /// Pairs of a process and the one whose end it waits for; and how many there are.
    pub(crate) fn joins(&self) -> (impl Iterator<Item = (Key, Slot)>, usize) {
        let joins = self.joins.iter().map(|&slot| &self.posts[slot]);
        (joins.map(|post| (post.wakee.process, post.target)), self.joins.len())
    }

    fn add(&mut self, topic: Topic, target: Slot, wakee: Wakee) -> Key {
        let roll = self.joins.len() as u32;
        let key =
            self.posts.insert(Post { topic, target, wakee, previous: NONE, next: NONE, roll });
        let next = first(topic, target, |first| {
            *first = if *first == NONE { key.slot } else { *first };
            *first
        });
        let previous = if next == key.slot { next } else { self.posts[next].previous };
        for (before, after) in [(previous, key.slot), (key.slot, next)] {
            (self.posts[before].next, self.posts[after].previous) = (after, before);
        }
        if topic == Topic::End {
            self.joins.push(key.slot);
        }
        key
    }

    fn remove(&mut self, slot: Slot) -> Wakee {
        let Post { topic, target, wakee, previous, next, roll } = self.posts[slot];
        (self.posts[previous].next, self.posts[next].previous) = (next, previous);
        first(topic, target, |first| {
            if *first == slot {
                *first = if next == slot { NONE } else { next };
            }
        });
        if topic == Topic::End {
            self.joins.swap_remove(roll as usize);
            if let Some(&moved) = self.joins.get(roll as usize) {
                self.posts[moved].roll = roll;
            }
        }
        self.posts.remove(slot);
        wakee
    }
}

/// Wakes those who listen for `topic` of `process`, in their order. It must have extras.
#[inline]
pub(crate) fn tell(topic: Topic, process: Slot) {
    while let Some(slot) = if_any(first(topic, process, |first| *first)) {
        let wakee = listeners(|listeners| listeners.remove(slot));
        wakee.wake();
        wakee.close();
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
        if topic == Topic::End || self.0.is_some() || Wakee::is_routed(task) {
            self.post(topic, target, task);
        }
    }

    fn post(&mut self, topic: Topic, target: Slot, task: &Context<'_>) {
        let wakee = Wakee::new(turn::waiter(), task);
        let old = listeners(|listeners| {
            let Some(post) = self.0.and_then(|id| listeners.posts.get_mut(id.key)) else {
                self.0 = Some(Id {
                    sim: SimId::current_or_none(),
                    key: listeners.add(topic, target, wakee),
                });
                return Wakee::NONE;
            };
            std::mem::replace(&mut post.wakee, wakee)
        });
        old.close();
    }
}

impl Drop for Listening {
    #[inline]
    fn drop(&mut self) {
        fn leave(Id { sim, key }: Id<Key>) {
            if let Some(_visit) = sim.visit() {
                let is_there = listeners(|listeners| listeners.posts.get(key).is_some());
                is_there.then(|| listeners(|listeners| listeners.remove(key.slot)).close());
            }
        }
        if let Some(id) = self.0 {
            leave(id);
        }
    }
}
