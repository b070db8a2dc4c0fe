//! The queue and the stack. They share all methods here, and differ in the end that `pop` takes from.

mod form;
mod handled;
mod queue;
#[cfg(feature = "serde")]
mod stored;

use crate::chain::{Chain, out_of_range};
use crate::into_iter::IntoIter;
use crate::structure::structure_methods;
use chainsim_reps::{End, Iter, IterMut};
use chainsim_selector::{AtBack, Auto, Choice, Kind, Label};
use form::Form;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::{Bound, Index, IndexMut, Range, RangeBounds};

/// The positions that `range` names among `length`.
#[track_caller]
fn positions(range: impl RangeBounds<usize>, length: usize) -> Range<usize> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => length,
    };
    assert!(
        start <= end && end <= length,
        "the range {start}..{end} is out of range for length {length}"
    );
    start..end
}

macro_rules! line {
    ($(#[$doc:meta])* $name:ident, $chain:ty, $exit:expr, $next:literal) => {
        $(#[$doc])*
        ///
        /// Positions count from 0 at the oldest element, and iteration goes the same way. `R` is
        /// the rep; one that is fixed comes from `default`. Costs are those of the rep that the
        /// selector picks.
        ///
        /// Two elements lie inline, so a type that holds a line of its own kind needs a `Box` around
        /// the element or the line.
        pub struct $name<T, R: Choice = Auto> {
            chain: $chain,
        }

        impl<T> $name<T> {
            /// An empty one, which chooses its own rep. It allocates nothing for two elements.
            #[inline]
            #[track_caller]
            pub fn new() -> Self {
                Self::default()
            }

            /// As [`new`](Self::new), with a name for reports, plans and `CHAINSIM_REP`.
            pub fn named(name: &str) -> Self {
                Self { chain: Chain::labelled(Label::named(Kind::$name, name)).into() }
            }

            /// As [`new`](Self::new), with room for `capacity` elements.
            #[track_caller]
            pub fn with_capacity(capacity: usize) -> Self {
                let mut line = Self::new();
                line.reserve(capacity);
                line
            }

            /// As [`new`](Self::new), with `items` pushed in order.
            #[expect(clippy::should_implement_trait, reason = "the trait cannot infer the rep")]
            #[track_caller]
            pub fn from_iter(items: impl IntoIterator<Item = T>) -> Self {
                FromIterator::from_iter(items)
            }
        }

        impl<T, R: Choice> $name<T, R> {
            structure_methods!(chain);

            /// The number of elements. O(1).
            #[inline]
            pub fn len(&self) -> usize {
                self.chain.length()
            }

            /// The same elements under another name. O(n).
            #[must_use]
            pub fn with_name(self, name: &str) -> Self {
                Self { chain: self.chain.with_name(name) }
            }

            /// Adds `item` as the newest element. O(1).
            #[inline(always)]
            pub fn push(&mut self, item: T) {
                self.chain.add(End::Back, item);
            }

            #[doc = concat!("Takes out the ", $next, " element, or gives `None` if there is none. O(1).")]
            #[inline(always)]
            pub fn pop(&mut self) -> Option<T> {
                self.chain.sub($exit)
            }

            /// The element that [`pop`](Self::pop) would give. O(1).
            #[inline]
            pub fn peek(&self) -> Option<&T> {
                self.get(if $exit == End::Front { 0 } else { self.len().checked_sub(1)? })
            }

            /// The element at `position`, or `None` past the end. O(log n).
            #[inline]
            pub fn get(&self, position: usize) -> Option<&T> {
                self.chain.select(position)
            }

            /// As [`get`](Self::get), open to change.
            #[inline]
            pub fn get_mut(&mut self, position: usize) -> Option<&mut T> {
                self.chain.select_mut(position)
            }

            /// The position of the oldest element that passes `test`. O(n).
            #[inline]
            pub fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
                self.chain.position(test)
            }

            /// Puts `item` at `position`; the elements from there on move up by one. O(log n).
            ///
            /// # Panics
            /// If `position` exceeds the length.
            #[track_caller]
            pub fn insert(&mut self, position: usize, item: T) {
                self.chain.insert(position, item);
            }

            /// Takes out the element at `position`, or gives `None` past the end. The others keep
            /// their order. O(log n).
            #[inline]
            pub fn remove(&mut self, position: usize) -> Option<T> {
                self.chain.remove(position)
            }

            /// Takes out the oldest element that passes `test`. O(n).
            #[inline]
            pub fn remove_first(&mut self, test: impl FnMut(&T) -> bool) -> Option<T> {
                self.remove(self.position(test)?)
            }

            /// Takes out all elements that pass `test`, which sees them oldest first. O(n).
            pub fn remove_where(&mut self, mut test: impl FnMut(&T) -> bool) -> Vec<T> {
                // All tests come first, so that one that panics loses nothing.
                let mut positions = Vec::new();
                self.iter().enumerate().for_each(|(position, item)| {
                    if test(item) {
                        positions.push(position);
                    }
                });
                self.chain.remove_all(&positions)
            }

            /// Takes out the element at `position`, or gives `None` past the end. The newest element
            /// takes its place, so this changes the order. O(log n) at worst.
            ///
            /// ```
            #[doc = concat!("# use chainsim_adt::", stringify!($name), ";")]
            #[doc = concat!("let mut line = ", stringify!($name), "::from([1, 2, 3, 4]);")]
            /// assert_eq!(line.swap_remove(1), Some(2));
            /// assert_eq!(Vec::from_iter(line), [1, 4, 3]);
            /// ```
            #[inline]
            pub fn swap_remove(&mut self, position: usize) -> Option<T> {
                self.chain.swap_remove(position)
            }

            /// Drops the elements that fail `keep`, which sees each once, oldest first. If `keep`
            /// panics, the elements from there on stay. O(n).
            pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
                self.chain.retain(keep);
            }

            /// How many elements pass `test`. O(n).
            pub fn count_where(&self, test: impl Fn(&T) -> bool) -> usize {
                self.iter().filter(|item| test(item)).count()
            }

            /// Takes out the elements at the positions in `range`, at once, and gives them oldest
            /// first. O(k) for k elements at an end, and O(log n) more elsewhere.
            ///
            /// ```
            #[doc = concat!("# use chainsim_adt::", stringify!($name), ";")]
            #[doc = concat!("let mut line = ", stringify!($name), "::from([1, 2, 3, 4]);")]
            /// assert_eq!(Vec::from_iter(line.drain(1..3)), [2, 3]);
            /// assert_eq!(Vec::from_iter(line.drain(..)), [1, 4]);
            /// ```
            ///
            /// # Panics
            /// If the range starts after its end, or ends after the last element.
            #[track_caller]
            pub fn drain(&mut self, range: impl RangeBounds<usize>) -> IntoIter<T> {
                IntoIter::of(self.chain.drain(positions(range, self.len())))
            }

            /// Moves all elements of `other` behind those here, and leaves it empty. Their handles end.
            /// It costs the shorter of the two at most.
            pub fn append(&mut self, other: &mut Self) {
                self.chain.append(&mut other.chain);
            }

            /// Splits off the elements from `position` on; none, if that is past the end. Their
            /// handles end. The part has the same name. O(log n).
            #[must_use]
            pub fn split_off(&mut self, position: usize) -> Self {
                Self { chain: self.chain.detach(position).into() }
            }

            /// Makes room for `additional` more elements, on a rep that keeps them in one piece.
            /// There is no `capacity`, since that would show the rep.
            pub fn reserve(&mut self, additional: usize) {
                self.chain.reserve(additional);
            }

            /// Gives back spare memory. O(n).
            pub fn shrink_to_fit(&mut self) {
                self.chain.shrink_to_fit();
            }

            /// Drops all elements, oldest first. O(n).
            pub fn clear(&mut self) {
                self.chain.clear();
            }

            /// The elements, oldest first. The iterator is lazy, and its `nth` skips without reading.
            #[inline]
            pub fn iter(&self) -> Iter<'_, T> {
                self.chain.iter()
            }

            /// As [`iter`](Self::iter), open to change.
            #[inline]
            pub fn iter_mut(&mut self) -> IterMut<'_, T> {
                self.chain.iter_mut()
            }
        }

        impl<T, R: Choice> Default for $name<T, R> {
            #[inline]
            #[track_caller]
            fn default() -> Self {
                Self { chain: Chain::labelled(Label::here(Kind::$name)).into() }
            }
        }

        impl<T: Clone, R: Choice> Clone for $name<T, R> {
            fn clone(&self) -> Self {
                Self { chain: self.chain.clone() }
            }
        }

        impl<T: fmt::Debug, R: Choice> fmt::Debug for $name<T, R> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_list().entries(self).finish()
            }
        }

        impl<T: PartialEq, R: Choice, S: Choice> PartialEq<$name<T, S>> for $name<T, R> {
            fn eq(&self, other: &$name<T, S>) -> bool {
                self.len() == other.len() && self.iter().eq(other)
            }
        }

        impl<T: Eq, R: Choice> Eq for $name<T, R> {}

        impl<T: Hash, R: Choice> Hash for $name<T, R> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.len().hash(state);
                self.iter().for_each(|item| item.hash(state));
            }
        }

        impl<T, R: Choice> Index<usize> for $name<T, R> {
            type Output = T;

            #[track_caller]
            fn index(&self, position: usize) -> &T {
                let Some(item) = self.get(position) else { out_of_range(position, self.len()) };
                item
            }
        }

        impl<T, R: Choice> IndexMut<usize> for $name<T, R> {
            #[track_caller]
            fn index_mut(&mut self, position: usize) -> &mut T {
                let length = self.len();
                let Some(item) = self.get_mut(position) else { out_of_range(position, length) };
                item
            }
        }

        impl<T, R: Choice> Extend<T> for $name<T, R> {
            fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
                self.chain.add_all(items.into_iter());
            }
        }

        impl<T, R: Choice> FromIterator<T> for $name<T, R> {
            #[track_caller]
            fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
                let mut line = Self::default();
                line.extend(items);
                line
            }
        }

        impl<T, const N: usize> From<[T; N]> for $name<T> {
            #[track_caller]
            fn from(items: [T; N]) -> Self {
                Self::from_iter(items)
            }
        }

        impl<T> From<Vec<T>> for $name<T> {
            #[track_caller]
            fn from(items: Vec<T>) -> Self {
                Self::from_iter(items)
            }
        }

        impl<T, R: Choice> IntoIterator for $name<T, R> {
            type Item = T;
            type IntoIter = IntoIter<T>;

            fn into_iter(mut self) -> IntoIter<T> {
                self.drain(..)
            }
        }

        impl<'a, T, R: Choice> IntoIterator for &'a $name<T, R> {
            type Item = &'a T;
            type IntoIter = Iter<'a, T>;

            fn into_iter(self) -> Iter<'a, T> {
                self.iter()
            }
        }

        impl<'a, T, R: Choice> IntoIterator for &'a mut $name<T, R> {
            type Item = &'a mut T;
            type IntoIter = IterMut<'a, T>;

            fn into_iter(self) -> IterMut<'a, T> {
                self.iter_mut()
            }
        }
    };
}

line! {
    /// A first-in, first-out queue.
    ///
    /// ```
    /// # use chainsim_adt::Queue;
    /// let mut queue = Queue::from(["Ada", "Ben", "Cy"]);
    /// assert_eq!(queue.remove_first(|name| *name == "Ben"), Some("Ben"));
    /// assert_eq!((queue.pop(), queue.pop(), queue.pop()), (Some("Ada"), Some("Cy"), None));
    /// ```
    Queue, Form<T, R>, End::Front, "oldest"
}

line! {
    /// A last-in, first-out stack.
    ///
    /// ```
    /// # use chainsim_adt::Stack;
    /// let mut stack = Stack::from([1, 2]);
    /// stack.push(3);
    /// assert_eq!((stack.pop(), stack.peek()), (Some(3), Some(&2)));
    /// ```
    Stack, Chain<T, AtBack<R>>, End::Back, "newest"
}
