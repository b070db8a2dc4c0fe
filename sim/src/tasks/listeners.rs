//! Waits for something to happen to a process: its end, its activation or its interruption.

use super::route::Wakee;
use super::table::tasks;
use super::turn;
use crate::kernel::context::{SimId, part};
use crate::parts::slab::{Key, Slot};
use std::collections::BTreeMap;
use std::task::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    End,
    Activation,
    Interrupt,
}

/// What is listened for, of which process, and a number that keeps the order of arrival.
type Post = (Topic, Slot, u64);

pub(crate) struct Listeners {
    posts: BTreeMap<Post, Wakee>,
    count: u64,
    joins: usize,
}

part!(pub(crate) fn listeners(Listeners));

impl Listeners {
    pub(crate) const fn new() -> Self {
        Self { posts: BTreeMap::new(), count: 0, joins: 0 }
    }

    /// Pairs of a process and the one whose end it waits for; and how many there are.
    pub(crate) fn joins(&self) -> (impl Iterator<Item = (Key, Slot)>, usize) {
        let joins = self.posts.iter().take(self.joins);
        (joins.map(|(&(_, target, _), wakee)| (wakee.process, target)), self.joins)
    }

    fn remove(&mut self, post: Post) -> Option<Wakee> {
        self.posts.remove(&post).inspect(|_| self.joins -= usize::from(post.0 == Topic::End))
    }
}

/// Wakes those who listen for `topic` of `process`, in their order.
pub(crate) fn tell(topic: Topic, process: Slot) {
    let take_first = |listeners: &mut Listeners| {
        let posts = (topic, process, 0)..(topic, process, u64::MAX);
        listeners.remove(*listeners.posts.range(posts).next()?.0)
    };
    while let Some(wakee) = listeners(take_first) {
        wakee.wake();
        wakee.close();
    }
}

/// A wait's place among the listeners, which it leaves when it is dropped.
#[derive(Debug, Default)]
pub(crate) struct Listening(Option<(SimId, Post)>);

impl Listening {
    /// For a wait that will give `Pending`. `target` must be alive.
    pub(crate) fn listen(&mut self, topic: Topic, target: Slot, task: &Context<'_>) {
        // A process that is activated or interrupted is woken anyway.
        if topic != Topic::End && self.0.is_none() && !Wakee::is_routed(task) {
            return;
        }
        let wakee = Wakee::new(turn::waiter(), task);
        // With extras, its end takes the path that looks for listeners.
        tasks(|tasks| _ = tasks.extras(target));
        let old = listeners(|listeners| {
            listeners.count += 1;
            let new = (SimId::current_or_none(), (topic, target, listeners.count));
            let old = listeners.posts.insert(self.0.get_or_insert(new).1, wakee);
            listeners.joins += usize::from(old.is_none() && topic == Topic::End);
            old
        });
        old.into_iter().for_each(Wakee::close);
    }
}

impl Drop for Listening {
    fn drop(&mut self) {
        if let Some((sim, post)) = self.0
            && let Some(_visit) = sim.visit()
        {
            listeners(|listeners| listeners.remove(post)).into_iter().for_each(Wakee::close);
        }
    }
}
