//! Nodes in one vector, linked by index: no allocation for each, and no recursive drop.

use crate::IterMut;
use std::ops;

/// Where a node lies.
pub(crate) type Index = u32;

/// The index of no node.
pub(crate) const NONE: Index = Index::MAX;

const LIVE: &str = "a linked node holds an element";

#[derive(Debug)]
struct Node<T, L> {
    item: Option<T>,
    links: L,
    next_free: Index,
}

/// Elements of type `T`, each with links of type `L`. Indexing gives the links.
#[derive(Debug)]
pub(crate) struct Arena<T, L> {
    nodes: Vec<Node<T, L>>,
    free: Index,
}

impl<T, L> Default for Arena<T, L> {
    fn default() -> Self {
        Self { nodes: Vec::new(), free: NONE }
    }
}

impl<T, L: Copy> Arena<T, L> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn put(&mut self, item: T, links: L) -> Index {
        if self.free == NONE {
            self.grow(links);
        }
        let (index, node) = (self.free, &mut self.nodes[self.free as usize]);
        (node.item, node.links, self.free) = (Some(item), links, node.next_free);
        index
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, links: L) {
        assert!(self.nodes.len() < NONE as usize, "a linked rep holds at most 2^32 - 1 elements");
        self.free = self.nodes.len() as Index;
        self.nodes.push(Node { item: None, links, next_free: NONE });
    }

    /// Frees a node. Its links stay readable until the next `put`.
    #[inline(always)]
    pub(crate) fn take(&mut self, index: Index) -> T {
        let node = &mut self.nodes[index as usize];
        node.next_free = std::mem::replace(&mut self.free, index);
        node.item.take().expect(LIVE)
    }

    #[inline(always)]
    pub(crate) fn item(&self, index: Index) -> &T {
        self.nodes[index as usize].item.as_ref().expect(LIVE)
    }

    pub(crate) fn item_mut(&mut self, index: Index) -> &mut T {
        self.nodes[index as usize].item.as_mut().expect(LIVE)
    }

    pub(crate) fn items(&self) -> impl Iterator<Item = &T> {
        self.nodes.iter().filter_map(|node| node.item.as_ref())
    }

    /// The elements at `indices`, in that order.
    pub(crate) fn arranged_mut(&mut self, indices: Vec<Index>) -> IterMut<'_, T> {
        let mut all: Vec<Option<&mut T>> =
            self.nodes.iter_mut().map(|node| node.item.as_mut()).collect();
        indices.into_iter().filter_map(|index| all[index as usize].take()).collect()
    }
}

impl<T, L> ops::Index<Index> for Arena<T, L> {
    type Output = L;

    #[inline(always)]
    fn index(&self, index: Index) -> &L {
        &self.nodes[index as usize].links
    }
}

impl<T, L> ops::IndexMut<Index> for Arena<T, L> {
    #[inline(always)]
    fn index_mut(&mut self, index: Index) -> &mut L {
        &mut self.nodes[index as usize].links
    }
}
