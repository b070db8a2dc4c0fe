//! The operations on many elements of a chain at once. An array does them a slice at a time.

use super::Chain;
use chainsim_reps::{End, Sequence, as_vector};
use chainsim_selector::Choice;
use std::{mem::needs_drop, ops::Range};

/// So many elements need no allocation.
const INLINE: usize = 2;

/// Fewer elements are copied out, so that a queue which is drained again and again keeps its room.
const LONG: usize = 256;

/// Runs `$direct` on the ring or the vector that holds the elements, and `$otherwise` if none does.
macro_rules! on_array {
    ($chain:ident, $items:ident => $direct:expr, else $otherwise:expr) => {
        if let Some($items) = $chain.inner.as_ring() {
            $direct
        } else if let Some($items) = $chain.inner.as_vec() {
            $direct
        } else {
            $otherwise
        }
    };
}

impl<T, R: Choice> Chain<T, R> {
    /// Drops all elements, from the front. O(n).
    pub fn clear(&mut self) {
        // After a destructor's panic an array would drop the rest too, and the other reps would not.
        if !needs_drop::<T>() {
            on_array!(self, items => items.clear(), else ());
        }
        while self.sub(End::Front).is_some() {}
    }

    #[inline]
    pub(crate) fn add_all(&mut self, new: impl Iterator<Item = T>) {
        let count = new.size_hint().0;
        if count > self.length().max(INLINE) {
            self.reserve(count);
        }
        on_array!(self, items => items.extend(new), else new.for_each(|item| self.add(End::Back, item)));
    }

    #[expect(clippy::useless_conversion, reason = "one of the two arrays is a vector already")]
    pub(crate) fn drain(&mut self, positions: Range<usize>) -> Vec<T> {
        if positions.len() == self.length() {
            on_array!(self, items => if 2 * items.len() >= items.capacity().max(LONG) {
                return std::mem::take(items).into();
            }, else ());
        }
        if positions.end == self.length() {
            on_array!(self, items => return items.drain(positions).collect(), else ());
        }
        let mut drained = Vec::with_capacity(positions.len());
        if positions.start == 0 {
            match self.inner.as_ring() {
                Some(ring) => drained.extend(ring.drain(positions)),
                None => drained.extend(positions.filter_map(|_| self.sub(End::Front))),
            }
            return drained;
        }
        let rest = (positions.end < self.length()).then(|| self.detach(positions.end));
        drained.extend(positions.filter_map(|_| self.sub(End::Back)));
        drained.reverse();
        rest.into_iter().for_each(|rest| self.link(rest));
        drained
    }

    /// Takes out the elements at `positions`, which ascend.
    pub(crate) fn remove_all(&mut self, positions: &[usize]) -> Vec<T> {
        let mut removed = Vec::with_capacity(positions.len());
        let mut wanted = positions.iter().copied().peekable();
        let mut indices = 0..;
        let mut leaves = || wanted.next_if_eq(&indices.next().unwrap_or_default()).is_some();
        let mut extract = |items: &mut Vec<T>| removed.extend(items.extract_if(.., |_| leaves()));
        if positions.len() <= 1 {
            removed.extend(positions.first().and_then(|&position| self.remove(position)));
        } else if let Some(ring) = self.inner.as_ring() {
            as_vector(ring, extract);
        } else if let Some(items) = self.inner.as_vec() {
            extract(items);
        } else {
            for _ in 0..self.length() {
                let item = self.sub(End::Front);
                if leaves() { removed.extend(item) } else { self.extend(item) }
            }
        }
        removed
    }
}
