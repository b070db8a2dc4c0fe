//! Slots in the order of their keys, with a total for each subtree, so that a search can pass over
//! all that cannot match. A few lie in a plain vector, and more in a treap, where every
//! operation is O(log n).

use super::lookups::count_lookup;
use super::slab::{NONE, Slot};
use std::hint::select_unpredictable as select;

/// What is known of some slots together.
pub(crate) trait Total: Copy {
    fn and(self, other: Self) -> Self;
}

impl Total for f64 {
    fn and(self, other: Self) -> Self {
        self + other
    }
}

type Link = u32;

const FEW: usize = 8;

#[derive(Clone)]
struct Node<K, T> {
    key: K,
    slot: Slot,
    own: T,
    total: T,
    left: Link,
    right: Link,
    /// No less than that of its children.
    height: u32,
}

#[derive(Clone)]
pub(crate) struct Tree<K, T> {
    /// Empty while there is a root.
    few: Vec<(K, Slot, T)>,
    nodes: Vec<Node<K, T>>,
    free: Vec<Link>,
    root: Link,
    random_state: u64,
}

impl<K: Ord + Copy> Tree<K, f64> {
    /// The total of the slots whose keys are less than `key`.
    #[inline]
    pub(crate) fn total_before(&self, key: K) -> f64 {
        let own =
            |entry: &(K, Slot, f64)| f64::from_bits(select(entry.0 < key, entry.2.to_bits(), 0));
        let mut at = self.root;
        let mut total = self.few.iter().map(own).fold(0.0, f64::and);
        while let Some(node) = self.node(at) {
            at = if node.key < key {
                total += self.with_subtree(node.own, node.left);
                node.right
            } else {
                node.left
            };
        }
        total
    }
}

impl<K: Ord + Copy, T: Total> Tree<K, T> {
    pub(crate) const fn new() -> Self {
        Self { few: Vec::new(), nodes: Vec::new(), free: Vec::new(), root: NONE, random_state: 1 }
    }

    /// `key` must be new.
    #[inline]
    pub(crate) fn insert(&mut self, key: K, slot: Slot, own: T) {
        if self.root == NONE && self.few.len() < FEW {
            return self.few.push((key, slot, own));
        }
        self.plant(key, slot, own);
        while let Some((key, slot, own)) = self.few.pop() {
            self.plant(key, slot, own);
        }
    }

    fn plant(&mut self, key: K, slot: Slot, own: T) {
        self.random_state = self.random_state.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(1);
        let (left, right) = self.split(self.root, key);
        let height = (self.random_state >> 32) as u32;
        let node = Node { key, slot, own, total: own, left: NONE, right: NONE, height };
        let link = self.free.pop().unwrap_or(self.nodes.len() as Link);
        match self.nodes.get_mut(link as usize) {
            Some(old) => *old = node,
            None => self.nodes.push(node),
        }
        let left = self.merge(left, link);
        self.root = self.merge(left, right);
    }

    #[inline]
    pub(crate) fn remove(&mut self, key: K) {
        // Here and below, a branch on each of the few would be mispredicted.
        let found = |found, (at, entry): (usize, &(K, Slot, T))| select(entry.0 == key, at, found);
        match self.few.iter().enumerate().fold(FEW, found) {
            FEW => self.root = self.edit(self.root, key, None),
            position => _ = self.few.swap_remove(position),
        }
    }

    pub(crate) fn set(&mut self, key: K, own: T) {
        self.few.iter_mut().filter(|entry| entry.0 == key).for_each(|entry| entry.2 = own);
        self.root = self.edit(self.root, key, Some(own));
    }

    /// The first slot beyond `after` that passes `test`. That must also pass the total of any slots
    /// among which one passes.
    pub(crate) fn find(&self, after: Option<K>, test: impl Fn(T) -> bool) -> Option<(K, Slot)> {
        let few = self
            .few
            .iter()
            .filter(|entry| after.is_none_or(|after| entry.0 > after) && test(entry.2));
        few.map(|entry| (entry.0, entry.1)).min().or_else(|| self.search(self.root, after, &test))
    }

    pub(crate) fn first(&self) -> Option<Slot> {
        let few = self.few.iter().map(|entry| (entry.0, entry.1));
        let least = few.reduce(|least, entry| select(entry.0 < least.0, entry, least));
        least.or_else(|| self.search(self.root, None, &|_| true)).map(|entry| entry.1)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (K, Slot)> {
        let next = |&(key, _): &(K, Slot)| self.find(Some(key), |_| true);
        std::iter::successors(self.find(None, |_| true), next)
    }

    fn node(&self, link: Link) -> Option<&Node<K, T>> {
        count_lookup();
        self.nodes.get(link as usize)
    }

    fn with_subtree(&self, total: T, link: Link) -> T {
        self.node(link).map_or(total, |node| total.and(node.total))
    }

    fn search(&self, at: Link, after: Option<K>, test: &impl Fn(T) -> bool) -> Option<(K, Slot)> {
        let node = self.node(at).filter(|node| test(node.total))?;
        if after.is_some_and(|after| node.key <= after) {
            return self.search(node.right, after, test);
        }
        self.search(node.left, after, test)
            .or_else(|| test(node.own).then_some((node.key, node.slot)))
            .or_else(|| self.search(node.right, None, test))
    }

    fn join(&mut self, left: Link, at: Link, right: Link) -> Link {
        let total = self.with_subtree(self.with_subtree(self.nodes[at as usize].own, left), right);
        let node = &mut self.nodes[at as usize];
        node.left = left;
        node.right = right;
        node.total = total;
        at
    }

    /// Gives `key` another value, or takes it out.
    fn edit(&mut self, at: Link, key: K, own: Option<T>) -> Link {
        let Some(&Node { key: found, mut left, mut right, .. }) = self.node(at) else { return at };
        if key < found {
            left = self.edit(left, key, own);
        } else if key > found {
            right = self.edit(right, key, own);
        } else if let Some(own) = own {
            self.nodes[at as usize].own = own;
        } else {
            self.free.push(at);
            return self.merge(left, right);
        }
        self.join(left, at, right)
    }

    fn split(&mut self, at: Link, key: K) -> (Link, Link) {
        let Some(&Node { key: found, left, right, .. }) = self.node(at) else { return (at, at) };
        if found < key {
            let (less, rest) = self.split(right, key);
            (self.join(left, at, less), rest)
        } else {
            let (less, rest) = self.split(left, key);
            (less, self.join(rest, at, right))
        }
    }

    fn merge(&mut self, first: Link, second: Link) -> Link {
        let (Some(a), Some(b)) = (self.node(first), self.node(second)) else {
            return first.min(second);
        };
        if a.height >= b.height {
            let left = a.left;
            let right = a.right;
            let right = self.merge(right, second);
            self.join(left, first, right)
        } else {
            let left = b.left;
            let right = b.right;
            let left = self.merge(first, left);
            self.join(left, second, right)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Total, Tree};
    use chainsim_stats::Generator;
    use rand::RngExt;

    /// A sum, and the greatest of its terms.
    impl Total for (u32, u32) {
        fn and(self, other: Self) -> Self {
            (self.0 + other.0, self.1.max(other.1))
        }
    }

    #[test]
    fn it_agrees_with_a_sorted_vector() {
        let mut random_state = Generator::new(1, "tree");
        for keys in [1, 4, 30, 200] {
            let mut tree = Tree::new();
            let mut sorted = Vec::<(u32, u32, u32)>::new();
            let mut sums = Tree::new();
            for slot in 0..2000 {
                let key = random_state.random_range(0..keys);
                let value = random_state.random_range(0..100);
                match (
                    sorted.binary_search_by_key(&key, |entry| entry.0),
                    random_state.random_range(0..3),
                ) {
                    (Err(_), 0) => tree.remove(key),
                    (Err(at), _) => {
                        tree.insert(key, slot, (value, value));
                        sorted.insert(at, (key, slot, value));
                    }
                    (Ok(at), 0) => {
                        tree.set(key, (value, value));
                        sorted[at].2 = value;
                    }
                    (Ok(at), _) => {
                        tree.remove(key);
                        sorted.remove(at);
                    }
                }
                sums.remove(key);
                if let Some(entry) = sorted.iter().find(|entry| entry.0 == key) {
                    sums.insert(key, entry.1, f64::from(entry.2));
                }
                assert_eq!(tree.first(), sorted.first().map(|entry| entry.1));
                assert!(tree.iter().eq(sorted.iter().map(|entry| (entry.0, entry.1))));
                assert!(tree.nodes.len() <= keys as usize, "nodes are used again");

                let key = random_state.random_range(0..=keys);
                let least = random_state.random_range(0..110);
                let before =
                    sorted.iter().filter(|entry| entry.0 < key).map(|entry| f64::from(entry.2));
                assert_eq!(sums.total_before(key), before.sum::<f64>());
                for after in [None, Some(key)] {
                    let first =
                        sorted.iter().find(|entry| Some(entry.0) > after && entry.2 >= least);
                    assert_eq!(
                        tree.find(after, |totals| totals.1 >= least),
                        first.map(|entry| (entry.0, entry.1))
                    );
                }
            }
        }
    }

    #[test]
    fn keys_that_come_in_order_leave_it_shallow() {
        fn depth(tree: &Tree<u32, f64>, at: u32) -> u32 {
            tree.node(at).map_or(0, |node| 1 + depth(tree, node.left).max(depth(tree, node.right)))
        }
        let mut tree = Tree::new();
        (0..4096).for_each(|key| tree.insert(key, key, 1.0));
        assert!(depth(&tree, tree.root) <= 40);
    }
}
