//! The processes of a simulation.

use super::body::{Body, Spares};
use super::names::kind_of;
use super::turn::{self, Flags, HAS_CAUSES, HAS_PRIORITY, IS_BACKGROUND, IS_STRAY, IS_WARY};
use crate::kernel::attention::{self, Fault, Site};
use crate::kernel::calendar::schedule;
use crate::kernel::call::Task;
use crate::kernel::context::clock;
use crate::kernel::context::part;
use crate::kernel::order::PLAIN;
use crate::kernel::ready;
use crate::parts::slab::{Key, NONE, Slab, Slot, is_reusable, new_slot};
use chainsim_adt::Priority;

use std::mem::ManuallyDrop;

pub(crate) struct Entry {
    pub(super) body: Option<Body>,
    /// Counts the processes of the simulation from 1. In a free entry, the next free one.
    pub(super) number: u64,
    pub(super) generation: u32,
    /// The slot of its [`Extras`], which few processes need.
    pub(super) extras: Slot,
    /// Its own scope, or none.
    pub(super) scope: Slot,
    pub(super) is_alive: bool,
    /// A wake is on its way. An entry that has ended keeps its slot until that has passed.
    pub(super) is_woken: bool,
    /// Those that each of its turns begins with.
    pub(super) flags: Flags,
}

pub(crate) struct Extras {
    pub(crate) name: Option<Box<str>>,
    /// For each topic, the first who listens for it, or none.
    pub(super) posts: [Slot; 3],
    /// How many of its waits have a waker other than its own.
    pub(super) routes: u32,
    /// Its position among the idlers, or none.
    roll: u32,
    /// How many interruptible waits it is in.
    pub(crate) listeners: u32,
    pub(crate) is_interrupted: bool,
    is_passive: bool,
    /// How many promises it waits for.
    promises: u32,
    priority: Priority,
}

/// So many processes no longer fit the cache.
pub(crate) const CROWD: usize = 4096;

pub(crate) struct Tasks {
    pub(super) entries: Vec<Entry>,
    free: Slot,
    extras: Slab<Extras>,
    /// The processes that are passive or stray, or wait for a promise, in no order.
    idlers: Vec<Slot>,
    pub(crate) spawned: u64,
    /// Its wakes are ignored, as it is about to be polled.
    pub(super) muted: Slot,
    pub(super) spares: Spares,
    /// Some process has been put in the background.
    pub(crate) has_background: bool,
    /// Is told of the end of each process that has extras.
    pub(crate) on_end: Option<fn(Slot)>,
    /// Likewise for each that [has causes](HAS_CAUSES).
    pub(crate) drop_causes: Option<fn(Slot)>,
}

part!(pub(crate) fn tasks(Tasks));

#[inline(never)]
fn add_extras(all: &mut Slab<Extras>) -> Slot {
    let extras = Extras {
        name: None,
        posts: [NONE; 3],
        routes: 0,
        roll: NONE,
        listeners: 0,
        is_interrupted: false,
        is_passive: false,
        promises: 0,
        priority: PLAIN,
    };
    all.insert(extras).slot
}

impl Tasks {
    pub(crate) const fn new() -> Self {
        Self {
            entries: Vec::new(),
            free: NONE,
            extras: Slab::new(),
            idlers: Vec::new(),
            spawned: 0,
            muted: NONE,
            spares: Spares::new(),
            has_background: false,
            on_end: None,
            drop_causes: None,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn spawn<F: Future<Output = ()> + 'static>(
        &mut self,
        future: ManuallyDrop<F>,
    ) -> Key {
        if self.free == NONE {
            self.grow();
        }
        let (slot, entry) = (self.free, &mut self.entries[self.free as usize]);
        // A free entry has no body to drop.
        std::mem::forget(entry.body.replace(self.spares.house(future)));
        self.spawned += 1;
        self.free = std::mem::replace(&mut entry.number, self.spawned) as Slot;
        (entry.is_alive, entry.is_woken) = (true, true);
        ready::push(slot);
        Key { slot, generation: entry.generation }
    }

    #[cold]
    fn grow(&mut self) {
        self.free = new_slot(self.entries.len());
        self.entries.push(Entry {
            body: None,
            number: NONE.into(),
            generation: 0,
            extras: NONE,
            scope: NONE,
            is_alive: false,
            is_woken: false,
            flags: 0,
        });
    }

    /// Frees the slot of a process that has ended, and has neither extras nor a wake on its way.
    #[inline]
    pub(super) fn free(&mut self, slot: Slot) {
        let entry = &mut self.entries[slot as usize];
        entry.generation += 1;
        if is_reusable(entry.generation) {
            entry.number = std::mem::replace(&mut self.free, slot).into();
        }
    }

    #[inline]
    pub(crate) fn is_alive(&self, key: Key) -> bool {
        let entry = self.entries.get(key.slot as usize);
        entry.is_some_and(|entry| entry.generation == key.generation && entry.is_alive)
    }

    pub(crate) fn key(&self, slot: Slot) -> Key {
        Key { slot, generation: self.entries[slot as usize].generation }
    }

    pub(crate) fn alive(&self) -> impl Iterator<Item = Slot> {
        (0..).zip(&self.entries).filter_map(|(slot, entry)| entry.is_alive.then_some(slot))
    }

    /// A process that is alive, or whose last wake has yet to pass.
    pub(crate) fn any_unfinished(&self) -> Option<Key> {
        let slot = self.entries.iter().position(|entry| entry.body.is_some() || entry.is_woken)?;
        Some(self.key(slot as Slot))
    }

    /// Has a process polled at this instant. Every wait checks for itself whether it is over, so
    /// a wake too many does no harm.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn wake(&mut self, key: Key) {
        if let Some(entry) = self.entries.get_mut(key.slot as usize)
            && entry.generation == key.generation
            && entry.is_alive & !entry.is_woken
        {
            entry.is_woken = true;
            if entry.flags & HAS_PRIORITY == 0 {
                ready::push(key.slot)
            } else {
                self.file_wake(key.slot)
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn file_wake(&mut self, process: Slot) {
        schedule(clock(), self.priority(process), Task::Wake.on(process));
    }

    pub(super) fn priority(&mut self, process: Slot) -> Priority {
        self.extras(process).priority
    }

    /// It holds for the steps that are not in the calendar yet. `process` must be alive.
    pub(crate) fn set_priority(&mut self, process: Key, priority: Priority) {
        self.extras(process.slot).priority = priority;
        self.set_flag(process, HAS_PRIORITY, priority != PLAIN);
        if priority != PLAIN && ready::remove(process.slot) {
            self.file_wake(process.slot);
        }
    }

    /// For a flag that lasts until `process`, which must be alive, has ended.
    pub(crate) fn set_flag(&mut self, process: Key, flag: Flags, is_set: bool) {
        // Dropping its extras clears it.
        self.extras(process.slot);
        let flags = &mut self.entries[process.slot as usize].flags;
        *flags = if is_set { *flags | flag } else { *flags & !flag };
        if turn::running() == Some(process) {
            turn::set(flag, is_set);
        }
    }

    #[inline]
    pub(crate) fn has_flag(&self, process: Key, flag: Flags) -> bool {
        self.is_alive(process) && self.entries[process.slot as usize].flags & flag != 0
    }

    /// The extras of a living process, if it has any.
    #[inline]
    pub(crate) fn extras_if_any(&mut self, key: Key) -> Option<&mut Extras> {
        let slot = self.is_alive(key).then(|| self.entries[key.slot as usize].extras)?;
        (slot != NONE).then(|| &mut self.extras[slot])
    }

    /// The extras of a process that has yet to be finished.
    #[inline]
    pub(crate) fn extras(&mut self, process: Slot) -> &mut Extras {
        let entry = &mut self.entries[process as usize];
        if entry.extras == NONE {
            entry.extras = add_extras(&mut self.extras);
        }
        &mut self.extras[entry.extras]
    }

    /// Tells whether `scope` was its own.
    #[inline]
    pub(super) fn give_up_scope(&mut self, process: Slot, scope: Slot) -> bool {
        let entry = &mut self.entries[process as usize];
        let was_its = entry.scope == scope;
        if was_its {
            (entry.scope, entry.flags) = (NONE, entry.flags & !IS_WARY);
        }
        was_its
    }

    pub(super) fn drop_extras(&mut self, process: Slot) {
        let roll = self.extras(process).roll;
        if roll != NONE {
            self.leave_the_roll(roll);
        }
        let entry = &mut self.entries[process as usize];
        entry.flags &= !(IS_STRAY | IS_BACKGROUND | HAS_PRIORITY | HAS_CAUSES);
        self.extras.remove(std::mem::replace(&mut entry.extras, NONE));
    }

    #[inline]
    pub(crate) fn is_passive(&self, process: Slot) -> bool {
        self.extras.at(self.entries[process as usize].extras).is_some_and(|it| it.is_passive)
    }

    /// Tells whether it was passive.
    #[inline]
    pub(crate) fn set_passive(&mut self, process: Slot, is_passive: bool) -> bool {
        let was_passive = std::mem::replace(&mut self.extras(process).is_passive, is_passive);
        if was_passive != is_passive {
            self.call_the_roll(process);
        }
        was_passive
    }

    #[inline]
    pub(super) fn set_stray(&mut self, process: Slot, is_stray: bool) {
        let entry = &mut self.entries[process as usize];
        if (entry.flags & IS_STRAY != 0) != is_stray {
            entry.flags ^= IS_STRAY;
            self.call_the_roll(process);
        }
    }

    /// It begins or ends a wait for a promise.
    pub(crate) fn count_promise(&mut self, process: Key, change: i32) {
        if self.is_alive(process) {
            let promises = &mut self.extras(process.slot).promises;
            *promises = promises.wrapping_add_signed(change);
            self.call_the_roll(process.slot);
        }
    }

    /// What an [idler](Self::idlers) waits for.
    pub(crate) fn awaited_by(&mut self, process: Slot) -> &'static str {
        match self.extras(process) {
            Extras { is_passive: true, .. } => "activation",
            Extras { promises: 1.., .. } => "a promise",
            _ => "a future from outside chainsim",
        }
    }

    #[inline]
    fn call_the_roll(&mut self, process: Slot) {
        let count = self.idlers.len() as u32;
        let is_stray = self.entries[process as usize].flags & IS_STRAY != 0;
        let Extras { roll, is_passive, promises, .. } = self.extras(process);
        let is_idle = is_stray | *is_passive | (*promises > 0);
        if is_idle && *roll == NONE {
            *roll = count;
            self.idlers.push(process);
        } else if !is_idle && *roll != NONE {
            let position = std::mem::replace(roll, NONE);
            self.leave_the_roll(position);
        }
    }

    #[inline]
    fn leave_the_roll(&mut self, position: u32) {
        self.idlers.swap_remove(position as usize);
        if let Some(&moved) = self.idlers.get(position as usize) {
            self.extras(moved).roll = position;
        }
    }

    /// Up to `most` of the idlers, oldest first; and how many there are.
    pub(crate) fn idlers(&self, most: usize) -> (Vec<Slot>, usize) {
        let aged = |&slot: &Slot| (self.entries[slot as usize].number, slot);
        let some = std::collections::BinaryHeap::from_iter(self.idlers.iter().take(most).map(aged));
        (some.into_sorted_vec().into_iter().map(|(_, slot)| slot).collect(), self.idlers.len())
    }

    pub(crate) fn number(&self, process: Slot) -> u64 {
        self.entries[process as usize].number
    }

    /// The name that the model has given it, if any. `None` once it has ended.
    pub(crate) fn given_name(&self, key: Key) -> Option<Option<&str>> {
        let entry = self
            .entries
            .get(key.slot as usize)
            .filter(|it| it.generation == key.generation && it.body.is_some())?;
        Some(self.extras.at(entry.extras).and_then(|extras| extras.name.as_deref()))
    }

    /// Its name without its number, and whether that was given.
    pub(crate) fn kind(&self, key: Key) -> Option<(&str, bool)> {
        let given = self.given_name(key)?;
        let path = self.entries[key.slot as usize].body.as_ref()?.type_name().unwrap_or_default();
        Some((given.unwrap_or_else(|| kind_of(path)), given.is_some()))
    }

    pub(crate) fn name(&self, key: Key) -> String {
        match self.kind(key) {
            Some((kind, false)) => format!("{kind} #{}", self.number(key.slot)),
            kind => kind.map_or("an ended process", |it| it.0).into(),
        }
    }

    /// Asks for the memory of a process that will soon run: its entry, or later what that leads to.
    pub(crate) fn prefetch(&self, slot: Slot, is_near: bool) {
        match self.entries.get(slot as usize) {
            Some(entry) if is_near => entry.body.iter().for_each(Body::prefetch),
            entry => entry.into_iter().for_each(chainsim_reps::prefetch),
        }
    }

    /// The most that it has had at once.
    pub(crate) fn peak(&self) -> usize {
        self.entries.len()
    }
}

/// Fails the run after the present step, for a mistake of the model at `site`.
#[cold]
pub(crate) fn fail(site: Site, message: String) {
    attention::fail(Fault { message, site, process: turn::running() });
}
