//! The crowds of a chain, by key and in order. It knows nothing of elements, so it is compiled once.

use hashbrown::HashTable;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What the members of a crowd share: a [key](crate::Keyed::sort_bits) without its lowest 32 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Crowd(u128);

/// Where the members of a crowd are kept.
pub(crate) type Number = u32;

impl Crowd {
    #[inline(always)]
    pub(crate) fn of(key: u128) -> Self {
        Self(key & !u128::from(Number::MAX))
    }

    /// One of `count` classes.
    #[inline(always)]
    pub(crate) fn class(self, count: usize) -> usize {
        self.hash() as usize % count
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let word = (self.0 >> 64) as u64 ^ self.0 as u64 >> 32;
        let product = u128::from(word) * 0x9e37_79b9_7f4a_7c15;
        (product >> 64) as u64 ^ product as u64
    }
}

/// A crowd with its number in the lowest bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Listed(u128);

impl Listed {
    #[inline(always)]
    fn crowd(self) -> Crowd {
        Crowd::of(self.0)
    }

    #[inline(always)]
    fn number(self) -> Number {
        self.0 as Number
    }
}

#[derive(Debug, Default)]
pub(crate) struct Roster {
    table: HashTable<Listed>,
    order: BinaryHeap<Reverse<Listed>>,
    /// The numbers that have been given back.
    idle: Vec<Number>,
}

impl Roster {
    #[inline(always)]
    pub(crate) fn first(&self) -> Option<Number> {
        self.order.peek().map(|first| first.0.number())
    }

    /// The number of `crowd`. A new one gets an idle number, or else the next.
    pub(crate) fn enter(&mut self, crowd: Crowd) -> Number {
        if let Some(listed) = self.table.find(crowd.hash(), |listed| listed.crowd() == crowd) {
            return listed.number();
        }
        let number = self.idle.pop().unwrap_or_else(|| {
            Number::try_from(self.order.len()).expect("a chain has fewer than 2^32 crowds")
        });
        let listed = Listed(crowd.0 | u128::from(number));
        self.table.insert_unique(crowd.hash(), listed, |listed| listed.crowd().hash());
        self.order.push(Reverse(listed));
        number
    }

    pub(crate) fn remove_first(&mut self) {
        if let Some(Reverse(first)) = self.order.pop() {
            _ = self
                .table
                .find_entry(first.crowd().hash(), |listed| *listed == first)
                .map(|entry| entry.remove());
            self.idle.push(first.number());
        }
    }

    /// The listed crowds with their numbers, in any order.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (Crowd, Number)> {
        self.table.iter().map(|listed| (listed.crowd(), listed.number()))
    }

    /// `numbers` is how many have ever been given out.
    #[inline(always)]
    pub(crate) fn check(&self, numbers: usize) {
        debug_assert_eq!(self.table.len(), self.order.len(), "each crowd has a turn");
        debug_assert_eq!(self.order.len() + self.idle.len(), numbers, "a number is listed or idle");
    }

    pub(crate) fn retain(&mut self, keep: &dyn Fn(Number) -> bool) {
        self.table.retain(|listed| keep(listed.number()));
        let numbers = self.order.iter().map(|listed| listed.0.number());
        self.idle.extend(numbers.filter(|&number| !keep(number)));
        self.order.retain(|listed| keep(listed.0.number()));
    }
}
