//! The processes of a simulation, and how they are run.

use crate::agenda::Task;
use crate::context::{clock, context, with_state};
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
    /// A wake is in the calendar. An entry that has ended keeps its slot until that has passed.
    is_woken: bool,
    has_ended: bool,
    /// It has a name or joiners, which lie aside as few processes have them.
    has_extras: bool,
}

#[derive(Default)]
pub(crate) struct Processes {
    pub(crate) table: Slab<Entry>,
    pub(crate) running: Option<Slot>,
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
        self.running.map(|slot| self.table.key(slot))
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
    #[inline]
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
        self.calendar.call(clock(), Task::Wake.on(key.slot));
        key
    }

    /// Has a process polled at this instant. Every wait checks for itself whether it is over, so
    /// a wake too many does no harm.
    #[inline]
    pub(crate) fn wake(&mut self, slot: Slot) {
        let process = &mut self.processes.table[slot];
        if !process.has_ended && !std::mem::replace(&mut process.is_woken, true) {
            self.calendar.call(clock(), Task::Wake.on(slot));
        }
    }

    /// Its body has been dropped.
    #[inline]
    fn end(&mut self, slot: Slot) {
        let process = &mut self.processes.table[slot];
        process.has_ended = true;
        let (is_woken, has_extras) = (process.is_woken, process.has_extras);
        if has_extras {
            self.end_extras(slot);
        }
        if !is_woken {
            self.processes.table.remove(slot);
        }
    }

    #[cold]
    fn end_extras(&mut self, slot: Slot) {
        self.processes.names.remove(&slot);
        let joiners = self.processes.joiners.swap_remove(&slot).unwrap_or_default();
        joiners.into_iter().for_each(|joiner| self.wake(joiner));
    }
}

/// Runs a process until its next wait.
#[inline]
pub(crate) fn resume(slot: Slot, task: Task) {
    let body = with_state(|state| {
        let process = &mut state.processes.table[slot];
        process.is_woken &= task != Task::Wake;
        let body = process.body.take();
        if body.is_some() {
            state.processes.running = Some(slot);
        } else if !process.is_woken {
            state.processes.table.remove(slot);
        }
        body
    });
    let Some(mut body) = body else { return };
    context(|context| context.is_hold_over.set(task == Task::HoldOver));
    let is_over = body.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready();
    let ended = with_state(|state| {
        let process = &mut state.processes.table[slot];
        if is_over || process.has_ended {
            return Some(body);
        }
        (process.body, state.processes.running) = (Some(body), None);
        None
    });
    if let Some(body) = ended {
        drop(body);
        with_state(|state| {
            state.processes.running = None;
            state.end(slot);
        });
    }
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
