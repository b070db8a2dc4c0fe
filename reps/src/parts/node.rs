//! A node of a B-tree whose leaves are short rings, and whose nodes count the elements beneath them.
//!
//! All leaves lie equally deep. No node but the root is empty, and no two neighbours are both thin,
//! which keeps the height at O(log n).

use crate::sequence::as_vector;
use crate::{End, threshold::threshold};
use std::collections::VecDeque;

/// The most children of a branch.
const FANOUT: usize = threshold(32, 8);

/// The most elements of a leaf.
pub(crate) const fn leaf_for(element_bytes: usize) -> usize {
    let usual = match element_bytes {
        0..=8 => 256,
        9..=16 => 128,
        17..=48 => 64,
        _ => 32,
    };
    threshold(usual, 8)
}

#[derive(Debug)]
pub(crate) struct Node<T> {
    pub(crate) length: usize,
    /// In a ranked tree, no element before this node has a higher rank, and none in it a lower one.
    /// That of a first child means nothing.
    pub(crate) low: u64,
    pub(crate) body: Body<T>,
}

#[derive(Debug)]
pub(crate) enum Body<T> {
    Leaf(VecDeque<T>),
    Branch(Vec<Node<T>>),
}

use Body::{Branch, Leaf};

impl<T> Default for Node<T> {
    fn default() -> Self {
        Self { length: 0, low: 0, body: Leaf(VecDeque::new()) }
    }
}

/// Where a new element goes.
pub(crate) trait Route<T>: Copy {
    /// The child, among those of a branch of `length` elements, and the route within that child.
    fn child(self, children: &[Node<T>], length: usize, item: &T) -> (usize, Self);

    fn offset(self, leaf: &VecDeque<T>, item: &T) -> usize;

    /// The `low` of a leaf that begins with `item`.
    fn low(item: &T) -> u64;
}

/// The child that holds `position`, and the position within it. `length` counts all elements.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn locate<T>(children: &[Node<T>], length: usize, position: usize) -> (usize, usize) {
    if 2 * position < length {
        let (mut index, mut offset) = (0, position);
        while offset >= children[index].length {
            offset -= children[index].length;
            index += 1;
        }
        return (index, offset);
    }
    let (mut index, mut start) = (children.len(), length);
    loop {
        index -= 1;
        start -= children[index].length;
        if start <= position {
            return (index, position - start);
        }
    }
}

impl<T> Node<T> {
    /// How full the node is, in parts of which a full one has `FANOUT * LEAF`.
    #[inline(always)]
    fn load(&self) -> usize {
        match &self.body {
            Leaf(_) => self.length * FANOUT,
            Branch(children) => children.len() * leaf_for(size_of::<T>()),
        }
    }

    const FULL: usize = FANOUT * leaf_for(size_of::<T>());

    #[inline(always)]
    fn is_full(&self) -> bool {
        self.load() >= Self::FULL
    }

    #[inline(always)]
    fn is_thin(&self) -> bool {
        self.load() <= Self::FULL / 4
    }

    /// The leaf with the element at `position`, and the element's position within the leaf.
    #[inline]
    pub(crate) fn ring_at(&self, position: usize) -> (&VecDeque<T>, usize) {
        let (mut node, mut position) = (self, position);
        loop {
            match &node.body {
                Leaf(items) => return (items, position),
                Branch(children) => {
                    let (index, offset) = locate(children, node.length, position);
                    node = &children[index];
                    position = offset;
                }
            }
        }
    }

    pub(crate) fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        match &mut self.body {
            Leaf(items) => items.get_mut(position),
            Branch(children) => {
                let (index, offset) = locate(children, self.length, position);
                children[index].select_mut(offset)
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn first(&self) -> Option<&T> {
        let mut node = self;
        loop {
            match &node.body {
                Leaf(items) => return items.front(),
                Branch(children) => node = children.first()?,
            }
        }
    }

    /// INSERT, at the root. Full nodes are split on the way down, so that none has to be on the way up.
    #[inline]
    pub(crate) fn insert<R: Route<T>>(&mut self, mut route: R, item: T) {
        if self.is_full() {
            self.grow();
        }
        let mut node = self;
        loop {
            match &mut node.body {
                Leaf(items) => {
                    match route.offset(items, &item) {
                        0 => items.push_front(item),
                        offset if offset == items.len() => items.push_back(item),
                        offset => items.insert(offset, item),
                    }
                    node.length += 1;
                    return;
                }
                Branch(children) => {
                    let mut way = route.child(children, node.length, &item);
                    if children[way.0].is_full() {
                        halve(children, way.0, R::low);
                        way = route.child(children, node.length, &item);
                    }
                    node.length += 1;
                    node = &mut children[way.0];
                    route = way.1;
                }
            }
        }
    }

    /// REMOVE, at the root, of an element that is there.
    #[inline]
    pub(crate) fn remove(&mut self, position: usize) -> Option<T> {
        let mut node = &mut *self;
        let mut offset = position;
        let mut path = Path::default();
        let (item, is_thinned) = loop {
            node.length -= 1;
            match &mut node.body {
                Leaf(items) => {
                    let item = match offset {
                        0 => items.pop_front(),
                        _ if offset == node.length => items.pop_back(),
                        _ => items.remove(offset),
                    };
                    break (item, [0, Self::FULL / 4].contains(&(node.length * FANOUT)));
                }
                Branch(children) => {
                    let (index, within) = locate(children, node.length + 1, offset);
                    path.push(index);
                    node = &mut children[index];
                    offset = within;
                }
            }
        };
        if is_thinned {
            self.mend_along(path);
            self.shrink();
        }
        item
    }

    #[inline(never)]
    fn mend_along(&mut self, mut path: Path) {
        if let Branch(children) = &mut self.body {
            let index = path.take_first();
            children[index].mend_along(path);
            mend(children, index);
        }
    }

    /// Shows every element to `visit`, in order.
    pub(crate) fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a T)) {
        match &self.body {
            Leaf(items) => items.iter().for_each(visit),
            Branch(children) => {
                for child in children {
                    child.visit(visit);
                }
            }
        }
    }

    /// Lets `edit` remove elements from each leaf in turn. Call `shrink` on the root afterwards.
    pub(crate) fn sweep(&mut self, edit: &mut impl FnMut(&mut Vec<T>)) {
        match &mut self.body {
            Leaf(items) => as_vector(items, edit),
            Branch(children) => {
                children.iter_mut().for_each(|child| child.sweep(edit));
                children.retain(|child| child.length > 0);
                for index in (0..children.len()).rev() {
                    mend(children, index);
                }
            }
        }
        self.count();
    }

    fn count(&mut self) {
        self.length = match &self.body {
            Leaf(items) => items.len(),
            Branch(children) => children.iter().map(|child| child.length).sum(),
        };
    }

    /// Puts a new root above this one.
    #[cold]
    fn grow(&mut self) {
        let old = std::mem::take(self);
        *self = Self { length: old.length, low: 0, body: Branch(vec![old]) };
    }

    /// Takes away the roots that have fewer than two children.
    pub(crate) fn shrink(&mut self) {
        while let Branch(children) = &mut self.body
            && children.len() < 2
        {
            *self = children.pop().unwrap_or_default();
        }
    }

    fn height(&self) -> usize {
        if let Branch(children) = &self.body { 1 + children[0].height() } else { 0 }
    }

    /// Cuts the node at a `position` between two of its elements. The part is as high as the node.
    pub(crate) fn split_off(&mut self, position: usize) -> Self {
        let body = match &mut self.body {
            Leaf(items) => Leaf(items.split_off(position)),
            Branch(children) => {
                let (index, offset) = locate(children, self.length, position);
                let mut rest = Vec::with_capacity(FANOUT);
                if offset > 0 {
                    rest.push(children[index].split_off(offset));
                }
                let kept = index + rest.len();
                rest.extend(children.drain(kept..));
                mend(children, kept - 1);
                mend(&mut rest, 0);
                Branch(rest)
            }
        };
        let length = std::mem::replace(&mut self.length, position) - position;
        Self { length, low: 0, body }
    }

    /// Puts the tree `other` behind this one. `low` is the rank of its first element.
    pub(crate) fn link(&mut self, mut other: Self, low: u64) {
        let mut end = End::Back;
        if self.length == 0 || (other.length > 0 && self.height() < other.height()) {
            std::mem::swap(self, &mut other);
            end = End::Front;
        }
        if other.length == 0 {
            return;
        }
        if self.height() == other.height() || self.is_full() {
            self.grow();
        }
        self.attach(end, self.height() - other.height(), other, low);
        self.shrink();
    }

    /// Makes `other` the outermost node of those that lie `depth` levels beneath this one.
    fn attach(&mut self, end: End, depth: usize, mut other: Self, low: u64) {
        let Branch(children) = &mut self.body else { unreachable!("a branch is higher") };
        let outermost = |children: &[Self]| if end == End::Front { 0 } else { children.len() - 1 };
        self.length += other.length;
        if depth > 1 {
            let index = outermost(children);
            if children[index].is_full() {
                halve(children, index, |_| unreachable!("it is no leaf"));
            }
            let index = outermost(children);
            children[index].attach(end, depth - 1, other, low);
        } else if end == End::Front {
            children[0].low = low;
            children.insert(0, other);
            mend(children, 1);
        } else {
            other.low = low;
            children.push(other);
            mend(children, children.len() - 2);
        }
        mend(children, outermost(children));
    }

    /// Walks the whole tree.
    pub(crate) fn check(&self) {
        debug_assert!(self.load() <= Self::FULL, "a node is not overfull");
        match &self.body {
            Leaf(items) => debug_assert_eq!(items.len(), self.length),
            Branch(children) => {
                debug_assert_eq!(self.length, children.iter().map(|child| child.length).sum());
                for child in children {
                    child.check();
                    debug_assert!(child.length > 0, "no child is empty");
                    debug_assert_eq!(child.height() + 1, self.height());
                }
                let are_thin = |pair: &[Self]| pair[0].is_thin() && pair[1].is_thin();
                debug_assert!(!children.windows(2).any(are_thin), "no two neighbours are thin");
            }
        }
    }
}

/// The children by which a leaf is reached from the root. A tree of 2^64 elements has fewer than
/// 25 levels.
#[derive(Clone, Copy, Default)]
struct Path {
    indices: u128,
    levels: u32,
}

impl Path {
    const BITS: u32 = FANOUT.ilog2();

    #[inline(always)]
    fn push(&mut self, index: usize) {
        self.indices = self.indices << Self::BITS | index as u128;
        self.levels += 1;
    }

    fn take_first(&mut self) -> usize {
        self.levels -= 1;
        (self.indices >> (self.levels * Self::BITS)) as usize % FANOUT
    }
}

/// Splits the full child at `index` in two.
#[cold]
#[inline(never)]
fn halve<T>(children: &mut Vec<Node<T>>, index: usize, low_of: fn(&T) -> u64) {
    let left = &mut children[index];
    let (low, body) = match &mut left.body {
        Leaf(items) => (low_of(&items[items.len() / 2]), Leaf(items.split_off(items.len() / 2))),
        Branch(nodes) => (nodes[FANOUT / 2].low, Branch(nodes.split_off(FANOUT / 2))),
    };
    let mut right = Node { length: 0, low, body };
    right.count();
    left.length -= right.length;
    children.insert(index + 1, right);
}

/// Removes the child at `index` if it is empty. While it is thin, joins it to a neighbour with room.
fn mend<T>(children: &mut Vec<Node<T>>, mut index: usize) {
    if children.get(index).is_some_and(|child| child.length == 0) {
        children.remove(index);
    }
    while children.get(index).is_some_and(Node::is_thin) {
        let room = Node::<T>::FULL * 3 / 4 - children[index].load();
        let fits = |other: usize| children.get(other).is_some_and(|node| node.load() <= room);
        if fits(index.wrapping_sub(1)) {
            index -= 1;
        } else if !fits(index + 1) {
            return;
        }
        let right = children.remove(index + 1);
        let left = &mut children[index];
        left.length += right.length;
        match (&mut left.body, right.body) {
            (Leaf(items), Leaf(mut more)) => items.append(&mut more),
            (Branch(nodes), Branch(mut more)) => {
                let seam = nodes.len();
                more[0].low = right.low;
                nodes.append(&mut more);
                mend(nodes, seam);
            }
            _ => unreachable!("neighbours are equally high"),
        }
    }
}
