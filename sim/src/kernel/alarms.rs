//! The one kind of timed wait, under holds, timeouts and services alike.
//!
//! An alarm is a plain event that names a cell here. To cancel it, the cell is made void. The run
//! loop passes over void events, and they are swept out once they outnumber the others. So a wait
//! pays nothing for being cancellable, and a cancelled one keeps nothing for long.

use super::context::part;
use crate::parts::slab::{NONE, Slot, new_slot};

/// Whom an alarm concerns. Those who set it give the two numbers their meaning.
#[derive(Clone, Copy)]
pub(crate) struct Sleeper {
    pub(crate) owner: Slot,
    /// A slot, or [`NONE`]. The numbers just below that are the states of a cell without a sleeper.
    pub(crate) route: Slot,
}

const RUNG: Slot = NONE - 1;
const VOID: Slot = NONE - 2;
/// Then the owner is the next free cell.
const FREE: Slot = NONE - 3;

impl Sleeper {
    #[inline]
    fn is_set(self) -> bool {
        !(FREE..=RUNG).contains(&self.route)
    }
}

pub(crate) struct Alarms {
    cells: Vec<Sleeper>,
    free: Slot,
    voids: usize,
}

part!(pub(crate) fn alarms(Alarms));

impl Alarms {
    pub(crate) const fn new() -> Self {
        Self { cells: Vec::new(), free: NONE, voids: 0 }
    }

    /// With an alarm in each slot for which `is_set` says so, owned by that same slot.
    pub(crate) fn restored(is_set: impl Iterator<Item = bool>) -> Self {
        let mut alarms = Self::new();
        for (owner, is_set) in (0..).zip(is_set) {
            alarms.cells.push(Sleeper { owner, route: NONE });
            if !is_set {
                alarms.release(owner);
            }
        }
        alarms
    }

    #[inline]
    pub(super) fn add(&mut self, sleeper: Sleeper) -> Slot {
        let Some(cell) = self.cells.get_mut(self.free as usize) else { return self.grow(sleeper) };
        std::mem::replace(&mut self.free, std::mem::replace(cell, sleeper).owner)
    }

    #[cold]
    fn grow(&mut self, sleeper: Sleeper) -> Slot {
        let alarm = new_slot(self.cells.len());
        self.cells.push(sleeper);
        alarm
    }

    #[inline]
    pub(crate) fn release(&mut self, alarm: Slot) {
        let owner = std::mem::replace(&mut self.free, alarm);
        self.cells[alarm as usize] = Sleeper { owner, route: FREE };
    }

    /// Its event has left the calendar. `None` if that was void.
    #[inline]
    pub(crate) fn ring(&mut self, alarm: Slot) -> Option<Sleeper> {
        let cell = &mut self.cells[alarm as usize];
        if cell.route == VOID {
            std::hint::cold_path();
            self.release_if_void(alarm);
            return None;
        }
        Some(Sleeper { owner: cell.owner, route: std::mem::replace(&mut cell.route, RUNG) })
    }

    #[inline]
    pub(crate) fn release_if_rung(&mut self, alarm: Slot) -> bool {
        let has_rung = self.cells[alarm as usize].route == RUNG;
        if has_rung {
            self.release(alarm);
        }
        has_rung
    }

    pub(crate) fn is_void(&self, alarm: Slot) -> bool {
        self.cells.get(alarm as usize).is_some_and(|cell| cell.route == VOID)
    }

    /// For an event that leaves the calendar if it is void.
    pub(super) fn release_if_void(&mut self, alarm: Slot) -> bool {
        let is_void = self.is_void(alarm);
        if is_void {
            self.release(alarm);
            self.voids -= 1;
        }
        is_void
    }

    /// Its sleeper, until it has rung.
    #[inline]
    pub(crate) fn sleeper(&mut self, alarm: Slot) -> Option<&mut Sleeper> {
        self.cells.get_mut(alarm as usize).filter(|cell| cell.is_set())
    }

    /// Gives the sleeper, unless it has rung.
    pub(super) fn cancel(&mut self, alarm: Slot) -> Option<Sleeper> {
        if self.release_if_rung(alarm) {
            return None;
        }
        let sleeper = *self.sleeper(alarm)?;
        self.cells[alarm as usize].route = VOID;
        self.voids += 1;
        Some(sleeper)
    }

    /// How many events in the calendar are void.
    #[inline]
    pub(crate) fn voids(&self) -> usize {
        self.voids
    }

    /// Asks for the memory of `alarm`, which will soon ring.
    pub(crate) fn prefetch(&self, alarm: Slot) {
        self.cells.get(alarm as usize).into_iter().for_each(chainsim_reps::prefetch);
    }
}
