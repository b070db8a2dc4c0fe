//! The processes of a simulation.

use super::body::{Body, Spares};
use super::names::kind_of;
use super::turn::{
    self, Flags, HAS_CAUSES, HAS_EVICTABLE_GUARD, HAS_PRIORITY, IS_BACKGROUND, WAITS_ON_FOREIGN,
};
use crate::kernel::attention::{self, Fault, Site};
use crate::kernel::calendar::schedule;
use crate::kernel::call::Task;
use crate::kernel::context::{SimId, clock, part};
use crate::kernel::order::PLAIN;
use crate::kernel::ready;
use crate::parts::slab::{Key, NONE, Slab, Slot, if_any, is_reusable, new_slot};
use chainsim_adt::Priority;
use std::mem::ManuallyDrop;
use std::{any::Any, cell::RefCell, collections::VecDeque, rc::Rc};

pub(crate) struct Entry {
    pub(super) body: Option<Body>,
    /// Counts the processes of the simulation from 1. In a free entry, the next free one.
    pub(super) number: u64,
    pub(super) generation: u32,
    /// The slot of its [`Extras`], which few processes need.
    pub(super) extras: Slot,
    /// The process's own scope, or none.
    pub(super) scope: Slot,
    pub(super) is_alive: bool,
    /// A wake is on its way. An entry that has ended keeps its slot until that has passed.
    pub(super) is_woken: bool,
    /// The flags that each turn of the process begins with.
    pub(super) flags: Flags,
}

impl Entry {
    /// Puts the entry at the head of the `free` list.
    #[inline(always)]
    pub(super) fn vacate(&mut self, slot: Slot, free: &mut Slot) {
        self.generation += 1;
        if is_reusable(self.generation) {
            self.number = std::mem::replace(free, slot).into();
        }
    }
}

pub(crate) struct Extras {
    name: Option<Box<str>>,
    /// For each topic, the first who listens for it, or none.
    pub(super) first_waits: [Slot; 3],
    /// How many of its waits have a waker other than its own.
    pub(super) routes: u32,
    /// The process's position among the idlers, or none.
    list_position: u32,
    /// How many interruptible waits it is in.
    pub(crate) listeners: u32,
    pub(crate) is_interrupted: bool,
    /// The interrupts with causes that the process has yet to take. Boxed, as few processes get any.
    pub(crate) causes: Option<Box<Causes>>,
    is_passive: bool,
    /// How many promises it waits for.
    promises: u32,
    priority: Priority,
}

/// In the order of their sending.
pub(crate) type Causes = VecDeque<Cause>;

/// Why a process is interrupted.
pub(crate) struct Cause {
    pub(crate) value: Box<dyn Any>,
    /// For messages.
    pub(crate) type_name: &'static str,
    /// Where the interrupt was sent.
    pub(crate) site: Site,
}

pub(crate) trait EndObserver {
    fn process_ended(&mut self, process: Slot);
}

/// So many processes no longer fit the cache.
pub(crate) const CROWD: usize = 4096;

pub(crate) struct Tasks {
    pub(super) entries: Vec<Entry>,
    pub(super) free: Slot,
    extras: Slab<Extras>,
    /// The processes that are passive, or wait for a promise or a foreign future, in no order.
    idlers: Vec<Slot>,
    pub(crate) spawned: u64,
    /// The process whose wakes are ignored, as it is about to be polled.
    pub(super) muted: Slot,
    pub(super) spares: Spares,
    /// Some process has been put in the background.
    pub(crate) has_background: bool,
    /// Some process has been given a name.
    pub(crate) has_names: bool,
    /// Whoever is told of the end of each process.
    pub(crate) end_observer: Option<Rc<RefCell<dyn EndObserver>>>,
}

part!(pub(crate) fn tasks(Tasks));

#[inline(never)]
fn add_extras(all: &mut Slab<Extras>) -> Slot {
    let extras = Extras {
        name: None,
        first_waits: [NONE; 3],
        routes: 0,
        list_position: NONE,
        listeners: 0,
        is_interrupted: false,
        causes: None,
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
            has_names: false,
            end_observer: None,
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
        let slot = self.free;
        let entry = &mut self.entries[self.free as usize];
        // A free entry has no body to drop.
        std::mem::forget(entry.body.replace(self.spares.allocate_for(future)));
        self.spawned += 1;
        self.free = std::mem::replace(&mut entry.number, self.spawned) as Slot;
        entry.is_alive = true;
        entry.is_woken = true;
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
        self.entries[slot as usize].vacate(slot, &mut self.free);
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

    /// The priority holds for the steps that are not in the calendar yet. `process` must be alive.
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
            entry.scope = NONE;
            entry.flags &= !HAS_EVICTABLE_GUARD;
        }
        was_its
    }

    #[inline]
    pub(crate) fn take_causes(&mut self, process: Slot) -> Option<Box<Causes>> {
        let extras = if_any(self.entries[process as usize].extras)?;
        self.extras[extras].causes.take()
    }

    pub(super) fn drop_extras(&mut self, process: Slot) {
        let list_position = self.extras(process).list_position;
        if list_position != NONE {
            self.remove_idler(list_position);
        }
        let entry = &mut self.entries[process as usize];
        entry.flags &= !(WAITS_ON_FOREIGN | IS_BACKGROUND | HAS_PRIORITY | HAS_CAUSES);
        self.extras.remove(std::mem::replace(&mut entry.extras, NONE));
    }

    #[inline]
    pub(crate) fn is_passive(&self, process: Slot) -> bool {
        self.extras
            .at(self.entries[process as usize].extras)
            .is_some_and(|extras| extras.is_passive)
    }

    /// Tells whether it was passive.
    #[inline]
    pub(crate) fn set_passive(&mut self, process: Slot, is_passive: bool) -> bool {
        let was_passive = std::mem::replace(&mut self.extras(process).is_passive, is_passive);
        if was_passive != is_passive {
            self.update_idlers(process);
        }
        was_passive
    }

    #[inline]
    pub(super) fn set_waits_on_foreign(&mut self, process: Slot, waits_on_foreign: bool) {
        let entry = &mut self.entries[process as usize];
        if (entry.flags & WAITS_ON_FOREIGN != 0) != waits_on_foreign {
            entry.flags ^= WAITS_ON_FOREIGN;
            self.update_idlers(process);
        }
    }

    /// A process begins or ends a wait for a promise.
    pub(crate) fn count_promise(&mut self, process: Key, change: i32) {
        if self.is_alive(process) {
            let promises = &mut self.extras(process.slot).promises;
            *promises = promises.wrapping_add_signed(change);
            self.update_idlers(process.slot);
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
    fn update_idlers(&mut self, process: Slot) {
        let count = self.idlers.len() as u32;
        let waits_on_foreign = self.entries[process as usize].flags & WAITS_ON_FOREIGN != 0;
        let Extras { list_position, is_passive, promises, .. } = self.extras(process);
        let is_idle = waits_on_foreign | *is_passive | (*promises > 0);
        if is_idle && *list_position == NONE {
            *list_position = count;
            self.idlers.push(process);
        } else if !is_idle && *list_position != NONE {
            let position = std::mem::replace(list_position, NONE);
            self.remove_idler(position);
        }
    }

    #[inline]
    fn remove_idler(&mut self, position: u32) {
        self.idlers.swap_remove(position as usize);
        if let Some(&moved) = self.idlers.get(position as usize) {
            self.extras(moved).list_position = position;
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

    /// Gives a process that is alive a name.
    pub(crate) fn set_name(&mut self, process: Slot, name: Box<str>) {
        self.has_names = true;
        self.extras(process).name = Some(name);
    }

    /// The name that the model has given a process that has yet to be finished.
    #[inline]
    pub(crate) fn name_if_any(&self, process: Slot) -> Option<&str> {
        self.extras.at(self.entries[process as usize].extras)?.name.as_deref()
    }

    /// The name that the model has given it, if any. `None` once it has ended.
    #[inline]
    pub(crate) fn given_name(&self, key: Key) -> Option<Option<&str>> {
        let entry = self.entries.get(key.slot as usize)?;
        if entry.generation != key.generation || entry.body.is_none() {
            return None;
        }
        Some(self.name_if_any(key.slot))
    }

    /// The name of a process without its number, and whether the model gave that name.
    pub(crate) fn kind(&self, key: Key) -> Option<(&str, bool)> {
        let given = self.given_name(key)?;
        Some((given.unwrap_or_else(|| kind_of(self.type_name(key.slot))), given.is_some()))
    }

    /// The name of the type of its future. It is empty once that has been dropped.
    pub(crate) fn type_name(&self, process: Slot) -> &'static str {
        self.entries[process as usize].body.as_ref().map_or("", Body::type_name)
    }

    pub(crate) fn name(&self, key: Key) -> String {
        match self.kind(key) {
            Some((kind, false)) => format!("{kind} #{}", self.number(key.slot)),
            kind => kind.map_or("an ended process", |(name, _)| name).into(),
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
    attention::fail(fault(site, message));
}

pub(crate) fn fault(site: Site, message: String) -> Fault {
    let process = turn::running().map(|process| tasks(|tasks| tasks.name(process)));
    Fault { message, site, process }
}

/// As [`fail`], where the code cannot go on. Outside a run it only panics.
#[cold]
pub(crate) fn refuse(site: Site, message: String) -> ! {
    if SimId::running().is_none() {
        panic!("{message}\n  at {site}");
    }
    fail(site, message.clone());
    panic!("{message}")
}
