use crate::parts::arena::{Arena, Index, NONE};
use crate::parts::checks::should_walk;
use crate::{Keyed, Ranked, Rep, Stamp, Stamped};
use std::hint::select_unpredictable;

/// A pairing heap, after Fredman, Sedgewick, Sleator and Tarjan, with its nodes in an arena.
///
/// INSERT costs O(1), and SUB at the front O(log n) amortised. The other operations cost the
/// defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct PairingHeap;

impl Rep for PairingHeap {
    const NAME: &'static str = "pairing-heap";
    type Sequence<T> = Stamped<PairingChain<Stamp>, T>;
    type Ranked<T: Keyed> = PairingChain<T>;
}

#[derive(Clone, Copy, Debug)]
struct Links {
    child: Index,
    /// The root's is left over from earlier, and means nothing.
    sibling: Index,
}

impl Links {
    const ALONE: Self = Self { child: NONE, sibling: NONE };
}

#[derive(Debug)]
pub struct PairingChain<T> {
    nodes: Arena<T, Links>,
    root: Index,
    length: usize,
}

impl<T> Default for PairingChain<T> {
    fn default() -> Self {
        Self { nodes: Arena::default(), root: NONE, length: 0 }
    }
}

impl<T: Keyed> PairingChain<T> {
    /// Joins two trees, of which the second may be missing.
    #[inline]
    fn meld(&mut self, a: Index, b: Index) -> Index {
        if b == NONE {
            return a;
        }
        let a_wins = self.nodes.item(a).precedes(self.nodes.item(b));
        let (parent, child) = select_unpredictable(a_wins, (a, b), (b, a));
        self.nodes[child].sibling = std::mem::replace(&mut self.nodes[parent].child, child);
        parent
    }

    #[inline(always)]
    fn check(&self) {
        debug_assert_eq!(self.root == NONE, self.length == 0, "the root leaves last");
        if should_walk(self.length) {
            self.check_elements();
        }
    }

    fn check_elements(&self) {
        let mut pending = Vec::from_iter((self.root != NONE).then_some(self.root));
        let mut reached = 0;
        while let Some(parent) = pending.pop() {
            reached += 1;
            let mut child = self.nodes[parent].child;
            while child != NONE {
                debug_assert!(
                    !self.nodes.item(child).precedes(self.nodes.item(parent)),
                    "no child precedes its parent"
                );
                pending.push(child);
                child = self.nodes[child].sibling;
            }
        }
        debug_assert_eq!(reached, self.length);
        debug_assert_eq!(self.nodes.items().count(), reached, "every node is in the tree");
    }
}

impl<T: Keyed> Ranked<T> for PairingChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.length
    }

    #[inline]
    fn first(&self) -> Option<&T> {
        (self.root != NONE).then(|| self.nodes.item(self.root))
    }

    #[inline]
    fn insert(&mut self, item: T) {
        let node = self.nodes.put(item, Links::ALONE);
        self.root = self.meld(node, self.root);
        self.length += 1;
        self.check();
    }

    fn pop(&mut self) -> Option<T> {
        self.length = self.length.checked_sub(1)?;
        let first = self.nodes.take(self.root);
        // Pair the children from the left, stacking the pairs; then fold the stack.
        let (mut next, mut pairs) = (self.nodes[self.root].child, NONE);
        while next != NONE {
            let (a, b) = (next, self.nodes[next].sibling);
            next = if b == NONE { NONE } else { self.nodes[b].sibling };
            let pair = self.meld(a, b);
            self.nodes[pair].sibling = std::mem::replace(&mut pairs, pair);
        }
        self.root = NONE;
        while pairs != NONE {
            let pair = pairs;
            pairs = self.nodes[pair].sibling;
            self.root = self.meld(pair, self.root);
        }
        self.check();
        Some(first)
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.nodes.items().for_each(visit);
    }

    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        if self.root == NONE {
            return;
        }
        self.nodes[self.root].sibling = NONE;
        let mut pending = vec![std::mem::replace(&mut self.root, NONE)];
        self.length = 0;
        while let Some(node) = pending.pop() {
            let Links { child, sibling } = std::mem::replace(&mut self.nodes[node], Links::ALONE);
            pending.extend([child, sibling].into_iter().filter(|&next| next != NONE));
            if keep(self.nodes.item(node)) {
                self.root = self.meld(node, self.root);
                self.length += 1;
            } else {
                receive(self.nodes.take(node));
            }
        }
        self.check();
    }
}
