//! The processes of a simulation, and how they are run.

use super::body::{Body, Spares};
use crate::context::{context, running, with_state};
use crate::slab::{Key, Slab, Slot};
use crate::state::State;
use chainsim_reps::prefetch;
use indexmap::IndexMap;
use std::{collections::HashMap, mem::ManuallyDrop};

const NO_HINT: Slot = Slot::MAX;

/// So many processes no longer fit the cache.
const CROWD: usize = 4096;

pub(crate) struct Entry {
    /// `None` while it runs.
    body: Option<Body>,
    type_name: fn() -> &'static str,
    /// Counts the processes of the simulation from 1.
    number: u64,
    /// How many of its claims could be evicted, and how many are.
    pub(crate) fragile: u16,
    pub(crate) evicted: u16,
    /// The claim that it may give up on, or [`NO_HINT`], to be fetched along with its body.
    pub(crate) hint: Slot,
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
    spares: Spares,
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
    pub(super) fn spawn<F: Future<Output = ()> + 'static>(
        &mut self,
        future: ManuallyDrop<F>,
    ) -> Key {
        let body = self.processes.spares.boxed(future);
        self.processes.spawned += 1;
        let key = self.processes.table.insert(|| Entry {
            body: Some(body),
            type_name: std::any::type_name::<F>,
            number: self.processes.spawned,
            fragile: 0,
            evicted: 0,
            hint: NO_HINT,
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

    /// Asks for the memory of the processes that will run soon: first an entry, and some events
    /// later what that points to.
    #[inline(never)]
    fn look_ahead(&self) {
        let table = &self.processes.table;
        self.calendar.foresee(4).into_iter().flatten().for_each(|slot| table.prefetch(slot));
        for process in self.calendar.foresee(1).into_iter().filter_map(|slot| table.at(slot?)) {
            self.data.resources.claims.prefetch(process.hint);
            let body = process.body.as_deref().filter(|&body| size_of_val(body) <= 1024);
            body.into_iter().for_each(prefetch);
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

/// Runs a process until its next wait. If that is a plain hold, gives its end, to be scheduled.
#[inline(always)]
pub(crate) fn resume(slot: Slot, is_hold_over: bool) -> Option<f64> {
    let body = with_state(|state| {
        let process = &mut state.processes.table[slot];
        process.is_woken &= is_hold_over;
        context(|context| context.turn.is_wary.set(process.fragile > 0));
        let body = process.body.take();
        if state.processes.table.peak() > CROWD && is_hold_over {
            std::hint::cold_path();
            state.look_ahead();
        }
        body
    });
    let Some(mut body) = body else {
        std::hint::cold_path();
        with_state(|state| state.processes.table.free(slot));
        return None;
    };
    context(|context| {
        context.turn.process.set(Some(slot));
        context.turn.is_hold_over.set(is_hold_over);
    });
    if body.as_mut().resume().is_ready() {
        context(|context| context.turn.process.set(None));
        with_state(
            #[inline(always)]
            |state| {
                body.retire(&mut state.processes.spares);
                state.end(slot);
            },
        );
        return None;
    }
    let cancelled = with_state(|state| match &mut state.processes.table[slot] {
        process if process.has_ended => Some(body),
        process => {
            // There is no body to drop, and so no need to test for one.
            std::mem::forget(process.body.replace(body));
            None
        }
    });
    if let Some(body) = cancelled {
        end_cancelled(slot, body);
    }
    let end = context(|context| {
        context.turn.process.set(None);
        context.turn.hold_end.replace(f64::NAN)
    });
    (!end.is_nan()).then_some(end)
}

#[cold]
#[inline(never)]
fn end_cancelled(slot: Slot, body: Body) {
    drop(body);
    with_state(|state| state.end(slot));
}

pub(super) fn cancel(key: Key) -> bool {
    let taken = with_state(|state| {
        let process = state.processes.get(key)?;
        process.has_ended = true;
        Some(process.body.take())
    });
    let was_alive = taken.is_some();
    if let Some(body) = taken.flatten() {
        end_cancelled(key.slot, body);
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
