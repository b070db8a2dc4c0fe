//! The peers of `Queue` and `Stack`.

use crate::harness::Subject;
use crate::queues::{Cancellable, Deque, Line, Positional};
use std::collections::VecDeque;

impl Subject for Vec<u64> {
    const NAME: &'static str = "`Vec`";
}

impl Line for Vec<u64> {
    #[inline(always)]
    fn push(&mut self, item: u64) {
        self.push(item);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<u64> {
        self.pop()
    }
}

impl Subject for VecDeque<u64> {
    const NAME: &'static str = "`VecDeque`";
}

impl Line for VecDeque<u64> {
    #[inline(always)]
    fn push(&mut self, item: u64) {
        self.push_back(item);
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<u64> {
        self.pop_front()
    }
}

impl Deque for VecDeque<u64> {
    #[inline(always)]
    fn push_front(&mut self, item: u64) {
        self.push_front(item);
    }

    #[inline(always)]
    fn pop_back(&mut self) -> Option<u64> {
        self.pop_back()
    }

    #[inline(always)]
    fn remove_first(&mut self, test: impl FnMut(&u64) -> bool) -> Option<u64> {
        self.remove(self.iter().position(test)?)
    }

    #[inline(always)]
    fn retain(&mut self, keep: impl FnMut(&u64) -> bool) -> usize {
        self.retain(keep);
        self.len()
    }
}

impl Positional for VecDeque<u64> {
    #[inline(always)]
    fn join(&mut self, item: u64) {
        self.push_back(item);
    }

    #[inline(always)]
    fn remove(&mut self, position: usize) -> Option<u64> {
        self.remove(position)
    }

    #[inline(always)]
    fn items(&self) -> impl Iterator<Item = &u64> {
        self.iter()
    }
}

pub type Tiered = tiered_vector::Vector<u64>;

impl Subject for Tiered {
    const NAME: &'static str = "`tiered-vector`";
}

impl Positional for Tiered {
    #[inline(always)]
    fn join(&mut self, item: u64) {
        self.push(item);
    }

    #[inline(always)]
    fn remove(&mut self, position: usize) -> Option<u64> {
        Some(self.remove(position))
    }

    #[inline(always)]
    fn items(&self) -> impl Iterator<Item = &u64> {
        self.iter()
    }
}

/// A sorted set serves as a sequence here, because the elements count up.
pub type Counted = indexset::BTreeSet<u64>;

impl Subject for Counted {
    const NAME: &'static str = "`indexset`";
}

impl Positional for Counted {
    #[inline(always)]
    fn join(&mut self, item: u64) {
        self.insert(item);
    }

    #[inline(always)]
    fn remove(&mut self, position: usize) -> Option<u64> {
        Some(self.pop_index(position))
    }

    #[inline(always)]
    fn items(&self) -> impl Iterator<Item = &u64> {
        self.iter()
    }
}

impl Subject for pvec::core::RrbVec<u64> {
    const NAME: &'static str = "`pvec`";
}

/// A cancelled element leaves a hole, which goes when it reaches the head.
#[derive(Default)]
pub struct Holes {
    cells: VecDeque<u64>,
    /// How many cells have left. A handle is the number of cells that came before its own.
    passed: usize,
}

const HOLE: u64 = u64::MAX;

impl Subject for Holes {
    const NAME: &'static str = "`VecDeque` with holes";
}

impl Cancellable for Holes {
    type Handle = usize;

    #[inline(always)]
    fn push_with_handle(&mut self, item: u64) -> usize {
        self.cells.push_back(item);
        self.passed + self.cells.len() - 1
    }

    #[inline(always)]
    fn cancel(&mut self, handle: usize) -> Option<u64> {
        let cell = self.cells.get_mut(handle.wrapping_sub(self.passed))?;
        let item = std::mem::replace(cell, HOLE);
        while self.cells.front() == Some(&HOLE) {
            self.cells.pop_front();
            self.passed += 1;
        }
        (item != HOLE).then_some(item)
    }

    #[inline(always)]
    fn head(&self) -> Option<u64> {
        self.cells.front().copied()
    }
}

/// A doubly linked ring in a `Vec`. It trusts its handles, so it does not notice a stale one.
pub struct Linked {
    /// Node 0 holds no element, and joins the two ends.
    nodes: Vec<Node>,
    /// The first of the unused nodes, which are linked by `next`. It is 0 if there is none.
    free: u32,
}

#[derive(Clone, Copy, Default)]
struct Node {
    item: u64,
    previous: u32,
    next: u32,
}

impl Default for Linked {
    fn default() -> Self {
        Self { nodes: vec![Node::default()], free: 0 }
    }
}

impl Subject for Linked {
    const NAME: &'static str = "linked list in a `Vec`";
}

impl Cancellable for Linked {
    type Handle = u32;

    #[inline(always)]
    fn push_with_handle(&mut self, item: u64) -> u32 {
        if self.free == 0 {
            self.free = self.nodes.len() as u32;
            self.nodes.push(Node::default());
        }
        let index = self.free;
        let previous = self.nodes[0].previous;
        self.free = self.nodes[index as usize].next;
        self.nodes[index as usize] = Node { item, previous, next: 0 };
        self.nodes[previous as usize].next = index;
        self.nodes[0].previous = index;
        index
    }

    #[inline(always)]
    fn cancel(&mut self, index: u32) -> Option<u64> {
        let Node { item, previous, next } = self.nodes[index as usize];
        self.nodes[previous as usize].next = next;
        self.nodes[next as usize].previous = previous;
        self.nodes[index as usize].next = self.free;
        self.free = index;
        Some(item)
    }

    #[inline(always)]
    fn head(&self) -> Option<u64> {
        let first = self.nodes[0].next;
        (first != 0).then(|| self.nodes[first as usize].item)
    }
}
