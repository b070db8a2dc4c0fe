use crate::parts::checks::{is_sorted, should_walk};
use crate::parts::node::{Body, Node, Route, leaf_for, locate};
use crate::{Iter, IterMut, Keyed, Nanos, Ranked, Rep, Sequence, Traits, Work};
use crate::{iter::Rings, ranked::rank, sequence::rotate_through};
use std::collections::VecDeque;

/// A B-tree whose leaves are short rings. Each node counts the elements beneath it, so an element can
/// be found by its position as well as by its key, and so by its handle.
///
/// COPY costs O(n), and a LINK of ranked chains that overlap an INSERT for each element of the
/// shorter one. All other operations cost O(log n).
#[derive(Clone, Copy, Debug, Default)]
pub struct Tree;

impl Rep for Tree {
    const NAME: &'static str = "tree";
    type Sequence<T> = TreeChain<T>;
    type Ranked<T: Keyed> = RankedTree<T>;
}

/// What an edit costs, and what a seam does.
fn edit_and_seam(work: &Work) -> (Nanos, Nanos) {
    let leaf = leaf_for(work.element_bytes) as f64;
    let edit = 10.0 + 3.5 * work.depth() + work.shift(leaf / 5.0) + 2.0 * work.misses();
    (edit, 30.0 * work.depth() + work.shift(leaf))
}

pub(crate) fn placed_cost(work: &Work) -> Nanos {
    let (edit, seam) = edit_and_seam(work);
    10.0 * work.ends + 3.0 * work.depth() * work.reads + edit * work.edits + seam * work.seams
}

pub(crate) fn keyed_cost(work: &Work, _: &Traits) -> Nanos {
    let (edit, seam) = edit_and_seam(work);
    let search = 6.0 + edit + 2.0 * work.depth() + work.misses();
    let rewrites = work.rewrites * work.size() * search;
    let by_position = 12.0 * work.reads + edit * work.edits + seam * work.seams;
    search * (work.insertions + 1.5 * work.cancels) + by_position + rewrites
}

#[derive(Debug)]
pub struct TreeChain<T>(Node<T>);

#[derive(Debug)]
pub struct RankedTree<T>(TreeChain<T>);

impl<T> Default for TreeChain<T> {
    fn default() -> Self {
        Self(Node::default())
    }
}

impl<T> Default for RankedTree<T> {
    fn default() -> Self {
        Self(TreeChain::default())
    }
}

#[derive(Clone, Copy)]
struct ByPosition(usize);

impl<T> Route<T> for ByPosition {
    #[inline(always)]
    fn child(self, children: &[Node<T>], length: usize, _: &T) -> (usize, Self) {
        let (index, offset) = locate(children, length, self.0);
        (index, Self(offset))
    }

    #[inline(always)]
    fn offset(self, _: &VecDeque<T>, _: &T) -> usize {
        self.0
    }

    fn low(_: &T) -> u64 {
        0
    }
}

#[derive(Clone, Copy)]
struct ByKey;

impl<T: Keyed> Route<T> for ByKey {
    /// Ranks settle most searches without a look at any element, which would be a cache miss.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn child(self, children: &[Node<T>], _: usize, item: &T) -> (usize, Self) {
        let (rank, later) = (rank(item), &children[1..]);
        let mut index = later.partition_point(|child| child.low < rank);
        if later.get(index).is_some_and(|child| child.low == rank) {
            let has_begun = |child: &Node<T>| {
                child.low == rank && child.first().is_some_and(|first| !item.precedes(first))
            };
            index += later[index..].partition_point(has_begun);
        }
        (index, self)
    }

    #[inline(always)]
    fn offset(self, leaf: &VecDeque<T>, item: &T) -> usize {
        leaf.partition_point(|other| other.precedes(item))
    }

    fn low(item: &T) -> u64 {
        rank(item)
    }
}

impl<T> TreeChain<T> {
    #[inline(always)]
    fn check(&self) {
        if should_walk(self.0.length) {
            self.0.check();
        }
    }

    fn sweep(&mut self, mut edit: impl FnMut(&mut Vec<T>)) {
        self.0.sweep(&mut edit);
        self.0.shrink();
        self.check();
    }
}

impl<T> Sequence<T> for TreeChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.0.length
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        if position >= self.0.length {
            return None;
        }
        let (leaf, offset) = self.0.ring_at(position);
        leaf.get(offset)
    }

    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        if position < self.0.length { self.0.select_mut(position) } else { None }
    }

    fn insert(&mut self, position: usize, item: T) {
        self.0.insert(ByPosition(position), item);
        self.check();
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        if position >= self.0.length {
            return None;
        }
        let item = self.0.remove(position);
        self.check();
        item
    }

    fn link(&mut self, other: Self) {
        self.0.link(other.0, 0);
        self.check();
    }

    fn detach(&mut self, position: usize) -> Self {
        if position == 0 || position >= self.0.length {
            return if position == 0 { std::mem::take(self) } else { Self::default() };
        }
        let mut rest = Self(self.0.split_off(position));
        for part in [self, &mut rest] {
            part.0.shrink();
            part.check();
        }
        rest
    }

    #[inline]
    fn iter(&self) -> Iter<'_, T> {
        Iter::of_rings(Rings::Tree(&self.0), self.0.length)
    }

    fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut::of_tree(&mut self.0)
    }

    fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        // A destructor that panicked in a sweep would leave the counts wrong.
        if std::mem::needs_drop::<T>() {
            return rotate_through(self, keep, drop);
        }
        self.sweep(|leaf| leaf.retain(&mut keep));
    }
}

impl<T: Keyed> RankedTree<T> {
    /// How many elements precede `item`.
    fn position_of(&self, item: &T) -> usize {
        let (mut node, mut position) = (&self.0.0, 0);
        loop {
            match &node.body {
                Body::Leaf(leaf) => return position + ByKey.offset(leaf, item),
                Body::Branch(children) => {
                    let (index, _) = ByKey.child(children, node.length, item);
                    position += children[..index].iter().map(|child| child.length).sum::<usize>();
                    node = &children[index];
                }
            }
        }
    }

    fn is_before(&self, other: &Self) -> bool {
        let last = self.0.select(self.length().wrapping_sub(1));
        last.zip(other.first()).is_none_or(|(last, first)| last.precedes(first))
    }

    #[inline(always)]
    fn check(&self) {
        self.0.check();
        if should_walk(self.length()) {
            debug_assert!(is_sorted(self.iter()), "a tree is sorted");
        }
    }
}

impl<T: Keyed> Ranked<T> for RankedTree<T> {
    #[inline]
    fn length(&self) -> usize {
        self.0.length()
    }

    #[inline]
    fn first(&self) -> Option<&T> {
        self.0.0.first()
    }

    fn insert(&mut self, item: T) {
        self.0.0.insert(ByKey, item);
        self.check();
    }

    #[inline]
    fn pop(&mut self) -> Option<T> {
        self.0.remove(0)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.0.0.visit(&mut visit);
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.0.select(position)
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        self.0.remove(position)
    }

    fn take_equal(&mut self, probe: &T) -> Option<T> {
        let position = self.position_of(probe);
        self.0.select(position).filter(|item| !probe.precedes(item))?;
        self.0.remove(position)
    }

    fn link(&mut self, mut other: Self) {
        if !self.is_before(&other) && (other.is_before(self) || other.length() > self.length()) {
            std::mem::swap(self, &mut other);
        }
        // Only the overlap needs merging: the rest of `other` can be attached whole.
        while !self.is_before(&other)
            && let Some(item) = other.pop()
        {
            self.insert(item);
        }
        let low = other.first().map_or(0, rank);
        self.0.0.link(other.0.0, low);
        self.check();
    }

    fn detach(&mut self, position: usize) -> Self {
        Self(self.0.detach(position))
    }

    #[inline]
    fn iter(&self) -> Iter<'_, T> {
        self.0.iter()
    }

    #[inline(never)]
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        self.0.sweep(|leaf| leaf.extract_if(.., |item| !keep(item)).for_each(&mut receive));
    }
}
