//! What the structures of one name, or from one place in the source, learn together.
//!
//! Each thread has two small tables, which take no lock and no allocation. An entry that is pushed
//! out is only learned again.

use super::costs::Calibration;
use crate::measure::pick::Pick;
use chainsim_reps::{Traits, Work};
use std::cell::Cell;
use std::panic::Location;
use std::thread::LocalKey;

const ENTRIES: usize = 32;

type Table<V> = [Cell<Option<(Group, V)>>; ENTRIES];

thread_local! {
    static LESSONS: Table<Lesson> = const { [const { Cell::new(None) }; ENTRIES] };
    static CALIBRATIONS: Table<Calibration> = const { [const { Cell::new(None) }; ENTRIES] };
}

/// A hash of what some structures have in common. A clash costs speed, and nothing else.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Group(u32);

/// The latest work of any member of a group.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Lesson {
    /// How many members have had a choice to make.
    pub(crate) members: u32,
    pub(crate) work: Option<Work>,
    pub(crate) keys: Option<Traits>,
}

impl Group {
    #[inline]
    pub(crate) fn made_at(place: &Location<'_>) -> Self {
        Self(std::ptr::from_ref(place).addr() as u32)
    }

    pub(crate) fn named(name: &str) -> Self {
        name.bytes().fold(Self::default(), |group, byte| group.and(byte.into()))
    }

    /// Those members that have `feature` in common too.
    pub(crate) fn and(self, feature: usize) -> Self {
        Self((self.0.rotate_left(13) ^ feature as u32).wrapping_add(1).wrapping_mul(0x9e37_79b1))
    }

    /// Those members whose work is alike: it has one cheapest rep, at much the same length.
    pub(crate) fn in_situation(self, cheapest: Pick, length: usize) -> Self {
        self.and(cheapest.index()).and(length.max(1).ilog2() as usize / 2)
    }

    pub(crate) fn with_lesson<V>(self, change: impl FnOnce(&mut Lesson) -> V) -> V {
        self.with(&LESSONS, change)
    }

    pub(crate) fn with_calibration<V>(self, change: impl FnOnce(&mut Calibration) -> V) -> V {
        self.with(&CALIBRATIONS, change)
    }

    fn with<E: Copy + Default, V>(
        self,
        table: &'static LocalKey<Table<E>>,
        change: impl FnOnce(&mut E) -> V,
    ) -> V {
        table.with(|table| {
            let cell = &table[(self.and(0).0 >> (u32::BITS - ENTRIES.ilog2())) as usize];
            let known = cell.get().filter(|(group, _)| *group == self);
            let mut entry = known.map_or_else(E::default, |(_, entry)| entry);
            let result = change(&mut entry);
            cell.set(Some((self, entry)));
            result
        })
    }
}
