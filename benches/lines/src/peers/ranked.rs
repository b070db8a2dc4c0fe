//! The peers of `RankedQueue`. All keep equal keys in order of arrival.

use crate::harness::Subject;
use crate::keys::{Key, packed};
use crate::ranked::{Addressable, BothEnds, Ranked};
use min_max_heap::MinMaxHeap;
use orx_priority_queue::{DaryHeapOfIndices, NodeKeyRef, PriorityQueue, PriorityQueueDecKey};
use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeSet, BinaryHeap, VecDeque};

#[derive(Clone, Copy)]
pub struct Entry<K = u64> {
    pub key: K,
    /// Settles the order of equal keys. No two entries have the same.
    pub turn: u64,
    pub item: u64,
}

impl<K> Entry<K> {
    #[inline(always)]
    pub fn pair(self) -> (K, u64) {
        (self.key, self.item)
    }
}

impl<K: Key> Ord for Entry<K> {
    #[inline(always)]
    fn cmp(&self, other: &Self) -> Ordering {
        self.key.rank(self.turn).cmp(&other.key.rank(other.turn))
    }
}

impl<K: Key> PartialOrd for Entry<K> {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K> PartialEq for Entry<K> {
    fn eq(&self, other: &Self) -> bool {
        self.turn == other.turn
    }
}

impl<K> Eq for Entry<K> {}

/// A collection of entries, with the counter that gives them their turns.
#[derive(Default)]
pub struct Stable<C> {
    pub entries: C,
    turns: u64,
}

impl<C> Stable<C> {
    #[inline(always)]
    fn entry<K>(&mut self, key: K, item: u64) -> Entry<K> {
        self.turns += 1;
        Entry { key, turn: self.turns, item }
    }
}

pub type Heap<K = u64> = Stable<BinaryHeap<Reverse<Entry<K>>>>;

impl<K: Key> Subject for Heap<K> {
    const NAME: &'static str = "`BinaryHeap`";
}

impl<K: Key> Ranked<K> for Heap<K> {
    #[inline(always)]
    fn push(&mut self, key: K, item: u64) {
        let entry = self.entry(key, item);
        self.entries.push(Reverse(entry));
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<(K, u64)> {
        self.entries.pop().map(|first| first.0.pair())
    }
}

/// A peer that keeps plain entries, and can give up either end.
macro_rules! both_ends {
    ($peer:ty, $name:literal, $push:ident, $pop:ident, $pop_last:ident) => {
        impl Subject for $peer {
            const NAME: &'static str = $name;
        }

        impl Ranked for $peer {
            #[inline(always)]
            fn push(&mut self, key: u64, item: u64) {
                let entry = self.entry(key, item);
                self.entries.$push(entry);
            }

            #[inline(always)]
            fn pop(&mut self) -> Option<(u64, u64)> {
                self.entries.$pop().map(Entry::pair)
            }
        }

        impl BothEnds for $peer {
            #[inline(always)]
            fn pop_last(&mut self) -> Option<(u64, u64)> {
                self.entries.$pop_last().map(Entry::pair)
            }
        }
    };
}

pub type MinMax = Stable<MinMaxHeap<Entry>>;
pub type Tree = Stable<BTreeSet<Entry>>;
pub type CountedTree = Stable<indexset::BTreeSet<Entry>>;

both_ends!(MinMax, "`min-max-heap`", push, pop_min, pop_max);
both_ends!(Tree, "`BTreeSet`", insert, pop_first, pop_last);
both_ends!(CountedTree, "`indexset`", insert, pop_first, pop_last);

/// Keys and elements, with the next to leave at the end. Their positions settle ties.
#[derive(Default)]
pub struct Sorted(pub Vec<(u64, u64)>);

impl Subject for Sorted {
    const NAME: &'static str = "sorted `Vec`";
}

impl Ranked for Sorted {
    #[inline(always)]
    fn push(&mut self, key: u64, item: u64) {
        let index = self.0.partition_point(|&(other, _)| other > key);
        self.0.insert(index, (key, item));
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<(u64, u64)> {
        self.0.pop()
    }
}

/// For keys below 4.
#[derive(Default)]
pub struct Classes([VecDeque<u64>; 4]);

impl Subject for Classes {
    const NAME: &'static str = "`VecDeque` for each";
}

impl<K: Key> Ranked<K> for Classes {
    #[inline(always)]
    fn push(&mut self, key: K, item: u64) {
        self.0[key.number() as usize].push_back(item);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<(K, u64)> {
        self.0.iter_mut().zip(0..).find_map(|(ring, class)| Some((K::of(class), ring.pop_front()?)))
    }
}

/// A heap with `D` children to a node. It finds an element through an array, with no hashing.
pub struct Indexed<const D: usize> {
    heap: DaryHeapOfIndices<u64, u128, D>,
    turns: u64,
}

impl<const D: usize> Indexed<D> {
    #[inline(always)]
    fn rank(&mut self, key: u64) -> u128 {
        self.turns += 1;
        packed(key, self.turns)
    }
}

impl<const D: usize> Subject for Indexed<D> {
    const NAME: &'static str = "`orx-priority-queue`";
}

impl<const D: usize> Addressable for Indexed<D> {
    type Handle = u64;

    fn for_items_below(bound: usize) -> Self {
        Self { heap: DaryHeapOfIndices::with_index_bound(bound), turns: 0 }
    }

    #[inline(always)]
    fn push_with_handle(&mut self, key: u64, item: u64) -> u64 {
        let rank = self.rank(key);
        self.heap.push(item, rank);
        item
    }

    #[inline(always)]
    fn handle(_: &[u64], item: usize) -> u64 {
        item as u64
    }

    #[inline(always)]
    fn rerank(&mut self, item: u64, key: u64) {
        let rank = self.rank(key);
        self.heap.update_key(&item, rank);
    }

    #[inline(always)]
    fn cancel(&mut self, item: u64) -> Option<u64> {
        Some((self.heap.remove(&item) >> 64) as u64)
    }

    #[inline(always)]
    fn first(&self) -> Option<u64> {
        self.heap.peek().map(|first| *first.node())
    }
}
