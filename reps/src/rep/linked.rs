use crate::iter::Cursor;
use crate::parts::arena::{Arena, Index, NONE};
use crate::sequence::link_shorter;
use crate::{End, Iter, IterMut, Keyed, Rep, Sequence, Sorted};

/// A doubly linked list, with its nodes in an arena.
///
/// ADD and SUB cost O(1). SELECT, REPLACE, INSERT and REMOVE walk from the nearer end, and INSERT
/// by key from the back. LINK costs the length of the shorter chain, since each has its own arena.
/// DETACH costs the length of the part that leaves, and COPY O(n).
#[derive(Clone, Copy, Debug, Default)]
pub struct List;

impl Rep for List {
    const NAME: &'static str = "list";
    type Sequence<T> = ListChain<T>;
    type Ranked<T: Keyed> = Sorted<ListChain<T>>;
}

/// The neighbours of a node, or the two ends of the list.
#[derive(Clone, Copy, Debug)]
struct Links {
    next: Index,
    previous: Index,
}

#[derive(Debug)]
pub struct ListChain<T> {
    nodes: Arena<T, Links>,
    /// The links of [`NONE`], which closes the list into a circle.
    ends: Links,
    length: usize,
}

impl<T> Default for ListChain<T> {
    fn default() -> Self {
        Self { nodes: Arena::default(), ends: Links { next: NONE, previous: NONE }, length: 0 }
    }
}

impl<T> ListChain<T> {
    #[inline]
    fn links(&mut self, node: Index) -> &mut Links {
        if node == NONE { &mut self.ends } else { &mut self.nodes[node] }
    }

    #[inline]
    fn node_at(&self, position: usize) -> Option<Index> {
        let from_back = self.length.checked_sub(position)?.checked_sub(1)?;
        Some(if position <= from_back {
            (0..position).fold(self.ends.next, |node, _| self.nodes[node].next)
        } else {
            (0..from_back).fold(self.ends.previous, |node, _| self.nodes[node].previous)
        })
    }

    #[inline]
    fn put_after(&mut self, previous: Index, item: T) {
        let next = self.links(previous).next;
        let node = self.nodes.put(item, Links { next, previous });
        self.links(previous).next = node;
        self.links(next).previous = node;
        self.length += 1;
    }

    fn indices(&self) -> impl Iterator<Item = Index> {
        let next = |&node: &Index| Some(self.nodes[node].next).filter(|&next| next != NONE);
        std::iter::successors(self.node_at(0), next)
    }
}

impl<T> Sequence<T> for ListChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.length
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        self.node_at(position).map(|node| self.nodes.item(node))
    }

    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.node_at(position).map(|node| self.nodes.item_mut(node))
    }

    #[inline]
    fn insert(&mut self, position: usize, item: T) {
        let previous = position.checked_sub(1).and_then(|before| self.node_at(before));
        self.put_after(previous.unwrap_or(NONE), item);
    }

    #[inline]
    fn remove(&mut self, position: usize) -> Option<T> {
        let node = self.node_at(position)?;
        let Links { next, previous } = self.nodes[node];
        debug_assert!(self.links(previous).next == node && self.links(next).previous == node);
        self.links(previous).next = next;
        self.links(next).previous = previous;
        self.length -= 1;
        Some(self.nodes.take(node))
    }

    fn link(&mut self, other: Self) {
        link_shorter(self, other);
    }

    fn iter(&self) -> Iter<'_, T> {
        Iter::of_nodes(Nodes { nodes: &self.nodes, ends: self.ends, left: self.length })
    }

    fn iter_mut(&mut self) -> IterMut<'_, T> {
        let indices = self.indices().collect();
        self.nodes.arranged_mut(indices)
    }

    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.indices().map(|node| self.nodes.item(node)).position(test)
    }

    #[inline]
    fn insert_sorted(&mut self, item: T, precedes: impl Fn(&T, &T) -> bool) {
        let goes_first = self.select(0).is_none_or(|first| precedes(&item, first));
        let mut previous = if goes_first { NONE } else { self.ends.previous };
        while previous != NONE && precedes(&item, self.nodes.item(previous)) {
            previous = self.nodes[previous].previous;
        }
        self.put_after(previous, item);
    }
}

/// A walk along a list.
pub(crate) struct Nodes<'a, T> {
    nodes: &'a Arena<T, Links>,
    /// The first and the last of the nodes that are left.
    ends: Links,
    left: usize,
}

impl<T> Clone for Nodes<'_, T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'a, T> Cursor for Nodes<'a, T> {
    type Item = &'a T;

    fn left(&self) -> usize {
        self.left
    }

    #[inline(never)]
    fn step(&mut self, end: End, skip: usize) -> Option<&'a T> {
        let mut node = NONE;
        for _ in 0..=skip {
            self.left = self.left.checked_sub(1)?;
            if end == End::Front {
                node = self.ends.next;
                self.ends.next = self.nodes[node].next;
            } else {
                node = self.ends.previous;
                self.ends.previous = self.nodes[node].previous;
            }
        }
        Some(self.nodes.item(node))
    }
}
