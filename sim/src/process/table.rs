//! The processes of a simulation, and how they are run.

use crate::context::{context, running, with_state};
use crate::slab::{Key, Slab, Slot};
use crate::state::State;
use indexmap::IndexMap;
use std::collections::HashMap;
use std::task::{Context, Waker};
use std::{future::Future, pin::Pin};

type Body = Pin<Box<dyn Future<Output = ()>>>;

pub(crate) struct Entry {
    /// `None` while it runs.
    body: Option<Body>,
    type_name: fn() -> &'static str,
    /// Counts the processes of the simulation from 1.
    number: u64,
    /// How many of its claims could be evicted, and how many are.
    pub(crate) fragile: u32,
    pub(crate) evicted: u32,
    /// How often an eviction has made its work start over.
    pub(crate) restarts: u16,
    /// How many interruptible waits it is in.
    pub(crate) listeners: u8,
    pub(crate) is_interrupted: bool,
    pub(crate) is_passive: bool,
    /// A wake is on its way. An entry that has ended keeps its slot until that has passed.
    is_woken: bool,
    has_ended: bool,
    /// It has a name or joiners, which lie aside as few processes have them.
    has_extras: bool,
}

#[derive(Default)]
pub(crate) struct Processes {
    pub(crate) table: Slab<Entry>,
    spawned: u64,
    names: HashMap<Slot, String>,
    joiners: IndexMap<Slot, Vec<Slot>>,
    /// What was left of the last hold that was dropped.
    pub(crate) remaining: Option<f64>,
    /// The simulation is being dropped, so waits need not be withdrawn.
    pub(crate) is_closing: bool,
}

impl Processes {
    /// The process of `key`, while it lives.
    #[inline]
    pub(crate) fn get(&mut self, key: Key) -> Option<&mut Entry> {
        self.table.get_mut(key).filter(|process| !process.has_ended)
    }

    #[inline]
    pub(crate) fn running_key(&self) -> Option<Key> {
        running().map(|slot| self.table.key(slot))
    }

    pub(crate) fn alive(&self) -> impl Iterator<Item = (Slot, &Entry)> {
        self.table.iter().filter(|(_, process)| !process.has_ended)
    }

    pub(crate) fn name(&self, slot: Slot) -> String {
        let Some(process) = self.table.at(slot) else { return "an ended process".into() };
        self.names.get(&slot).cloned().unwrap_or_else(|| {
            let path = (process.type_name)().split('<').next().unwrap_or_default();
            let function =
                path.rsplit("::").find(|part| !part.is_empty() && !part.starts_with('{'));
            format!("{} #{}", function.unwrap_or("process"), process.number)
        })
    }

    pub(super) fn rename(&mut self, key: Key, name: String) {
        if let Some(process) = self.get(key) {
            process.has_extras = true;
            self.names.insert(key.slot, name);
        }
    }

    pub(super) fn add_joiner(&mut self, target: Slot, joiner: Slot) {
        self.table[target].has_extras = true;
        self.joiners.entry(target).or_default().push(joiner);
    }

    pub(super) fn remove_joiner(&mut self, target: Key, joiner: Slot) {
        if self.get(target).is_some()
            && let Some(joiners) = self.joiners.get_mut(&target.slot)
            && let Some(position) = joiners.iter().position(|&at| at == joiner)
        {
            joiners.remove(position);
        }
    }

    /// Pairs of a process and the one whose end it waits for.
    pub(crate) fn joins(&self) -> impl Iterator<Item = (Slot, Slot)> {
        self.joiners
            .iter()
            .flat_map(|(&target, joiners)| joiners.iter().map(move |&joiner| (joiner, target)))
    }
}

impl State {
    #[inline(always)]
    pub(super) fn spawn(&mut self, body: Body, type_name: fn() -> &'static str) -> Key {
        self.processes.spawned += 1;
        let key = self.processes.table.insert(|| Entry {
            body: Some(body),
            type_name,
            number: self.processes.spawned,
            fragile: 0,
            evicted: 0,
            restarts: 0,
            listeners: 0,
            is_interrupted: false,
            is_passive: false,
            is_woken: true,
            has_ended: false,
            has_extras: false,
        });
        self.ready.push(key.slot);
        key
    }

    /// Has a process polled at this instant. Every wait checks for itself whether it is over, so
    /// a wake too many does no harm.
    #[inline]
    pub(crate) fn wake(&mut self, slot: Slot) {
        self.wake_if_alive(self.processes.table.key(slot));
    }

    #[inline(always)]
    pub(crate) fn wake_if_alive(&mut self, key: Key) {
        if self
            .processes
            .get(key)
            .is_some_and(|process| !std::mem::replace(&mut process.is_woken, true))
        {
            self.ready.push(key.slot);
        }
    }

    /// Its body has been dropped.
    #[inline(always)]
    fn end(&mut self, slot: Slot) {
        let process = &mut self.processes.table[slot];
        if process.is_woken | process.has_extras {
            self.end_with_care(slot);
        } else {
            self.processes.table.free(slot);
        }
    }

    #[cold]
    fn end_with_care(&mut self, slot: Slot) {
        self.processes.table[slot].has_ended = true;
        self.processes.names.remove(&slot);
        let joiners = self.processes.joiners.swap_remove(&slot).unwrap_or_default();
        joiners.into_iter().for_each(|joiner| self.wake(joiner));
        if !self.processes.table[slot].is_woken {
            self.processes.table.free(slot);
        }
    }
}

/// Runs a process until its next wait: the one whose plain hold is over, or else the one that `woken`
/// gives. If that wait is a plain hold, gives the process and the hold's end, to be scheduled.
#[inline(always)]
pub(crate) fn resume(
    is_hold_over: bool,
    woken: impl FnOnce(&mut State) -> Slot,
) -> Option<(Slot, f64)> {
    let (slot, mut body) = with_state(|state| {
        let slot = woken(state);
        let process = &mut state.processes.table[slot];
        process.is_woken &= is_hold_over;
        let Some(body) = process.body.take() else {
            state.processes.table.free(slot);
            return None;
        };
        context(|context| {
            context.turn.process.set(Some(slot));
            context.turn.is_hold_over.set(is_hold_over);
            context.turn.is_wary.set(process.fragile > 0);
        });
        Some((slot, body))
    })?;
    if body.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_pending() {
        let cancelled = with_state(|state| match &mut state.processes.table[slot] {
            process if process.has_ended => Some(body),
            process => {
                // There is no body to drop, and so no need to test for one.
                std::mem::forget(process.body.replace(body));
                None
            }
        });
        let Some(cancelled) = cancelled else {
            let end = context(|context| {
                context.turn.process.set(None);
                context.turn.hold_end.replace(f64::NAN)
            });
            return (!end.is_nan()).then_some((slot, end));
        };
        body = cancelled;
    }
    drop(body);
    context(|context| context.turn.process.set(None));
    with_state(|state| state.end(slot));
    None
}

pub(super) fn cancel(key: Key) -> bool {
    let taken = with_state(|state| {
        let process = state.processes.get(key)?;
        process.has_ended = true;
        Some(process.body.take())
    });
    let was_alive = taken.is_some();
    if let Some(body) = taken.flatten() {
        drop(body);
        with_state(|state| state.end(key.slot));
    }
    was_alive
}

/// Drops all processes, while their destructors can still reach the simulation.
pub(crate) fn end_all() {
    let keys: Vec<Key> = with_state(|state| {
        let processes = &mut state.processes;
        processes.is_closing = true;
        processes.alive().map(|(slot, _)| processes.table.key(slot)).collect()
    });
    keys.into_iter().for_each(|key| _ = cancel(key));
}
