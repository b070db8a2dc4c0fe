//! The pools of a simulation, by their indices.

use super::claim::PoolIndex;
use super::group::Seat;
use super::pool::Pool;
use crate::parts::lookups::count_lookup;
use std::ops::{Index, IndexMut};

/// An index may be vacant: that of a store that has been freed, or of room that nobody has needed yet.
#[derive(Clone)]
pub(crate) struct Pools {
    all: Vec<Option<Box<Pool>>>,
    /// The indices that may be used again. The last is used first.
    pub(crate) freed: Vec<PoolIndex>,
    /// By claim, for the claims on groups of machines.
    pub(crate) seats: Vec<Seat>,
}

impl Pools {
    pub(super) const fn new() -> Self {
        Self { all: Vec::new(), freed: Vec::new(), seats: Vec::new() }
    }

    /// One more than the greatest index.
    pub(crate) fn end(&self) -> PoolIndex {
        self.all.len() as PoolIndex
    }

    /// An index that stays vacant until a pool is put there.
    pub(crate) fn reserve(&mut self) -> PoolIndex {
        self.freed.pop().unwrap_or_else(|| {
            self.all.push(None);
            self.end() - 1
        })
    }

    pub(super) fn put(&mut self, index: PoolIndex, pool: Pool) {
        self.all[index as usize] = Some(Box::new(pool));
    }

    pub(super) fn free(&mut self, index: PoolIndex) -> Option<Box<Pool>> {
        self.freed.push(index);
        self.all[index as usize].take()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: PoolIndex) -> Option<&Pool> {
        count_lookup();
        self.all.get(index as usize)?.as_deref()
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self, index: PoolIndex) -> Option<&mut Pool> {
        count_lookup();
        self.all.get_mut(index as usize)?.as_deref_mut()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Pool> {
        self.all.iter().filter_map(Option::as_deref)
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut Pool> {
        self.all.iter_mut().filter_map(Option::as_deref_mut)
    }

    pub(crate) fn indexed(&self) -> impl Iterator<Item = (PoolIndex, &Pool)> {
        (0..).zip(&self.all).filter_map(|(index, pool)| Some((index, pool.as_deref()?)))
    }

    /// The indices of the pools that pass `test`.
    pub(crate) fn indices(&self, test: impl Fn(&Pool) -> bool) -> Vec<PoolIndex> {
        self.indexed().filter(|(_, pool)| test(pool)).map(|(index, _)| index).collect()
    }
}

#[cold]
fn vacant() -> ! {
    panic!("this resource has been freed")
}

impl Index<PoolIndex> for Pools {
    type Output = Pool;

    #[inline(always)]
    fn index(&self, index: PoolIndex) -> &Pool {
        self.get(index).unwrap_or_else(|| vacant())
    }
}

impl IndexMut<PoolIndex> for Pools {
    #[inline(always)]
    fn index_mut(&mut self, index: PoolIndex) -> &mut Pool {
        self.get_mut(index).unwrap_or_else(|| vacant())
    }
}
