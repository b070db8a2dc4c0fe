//! The queue and the stack. They differ in one thing: the end that `pop` takes from.

use crate::structure::{Listed, stored_label, structure_methods};
use chainsim_reps::{End, Iter, IterMut, Sequence};
use chainsim_selector::{Auto, Choice, Kind, Label, Structure};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};
use std::{fmt, iter::FusedIterator, vec};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Line")]
struct Stored<Name, Items> {
    name: Option<Name>,
    items: Items,
}

/// The elements of a queue or a stack, taken out oldest first.
#[derive(Clone, Debug)]
pub struct IntoIter<T>(vec::IntoIter<T>);

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<T> DoubleEndedIterator for IntoIter<T> {
    fn next_back(&mut self) -> Option<T> {
        self.0.next_back()
    }
}

impl<T> ExactSizeIterator for IntoIter<T> {}
impl<T> FusedIterator for IntoIter<T> {}

#[cold]
#[track_caller]
fn out_of_range(position: usize, length: usize) -> ! {
    panic!("position {position} is out of range for length {length}")
}

macro_rules! line {
    ($(#[$doc:meta])* $name:ident, $chain:ident, $exit:expr, $next:literal) => {
        $(#[$doc])*
        ///
        /// Positions count from 0 at the oldest element, and iteration goes the same way. `R` is
        /// the rep; one that is fixed comes from `default`. Costs are those of the rep that the
        /// selector picks.
        pub struct $name<T, R: Choice = Auto> {
            chain: R::$chain<T>,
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
                Self::labelled(Label::named(Kind::$name, name))
            }

            /// As [`new`](Self::new), with `items` pushed in order.
            #[expect(clippy::should_implement_trait, reason = "the trait cannot infer the rep")]
            #[track_caller]
            pub fn from_iter(items: impl IntoIterator<Item = T>) -> Self {
                FromIterator::from_iter(items)
            }
        }

        impl<T, R: Choice> $name<T, R> {
            #[inline]
            fn labelled(label: Label) -> Self {
                Self { chain: Structure::labelled(label) }
            }

            structure_methods!(with one chain);

            /// The same elements under another name. O(n).
            #[must_use]
            pub fn with_name(self, name: &str) -> Self {
                self.chain.label().withdraw();
                let mut named = Self::labelled(Label::named(Kind::$name, name));
                named.extend(self);
                named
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
            pub fn get_mut(&mut self, position: usize) -> Option<&mut T> {
                self.chain.select_mut(position)
            }

            /// The position of the oldest element that passes `test`. O(n).
            pub fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
                self.chain.position(test)
            }

            /// Puts `item` at `position`; the elements from there on move up by one. O(√n).
            ///
            /// # Panics
            /// If `position` exceeds the length.
            #[track_caller]
            pub fn insert(&mut self, position: usize, item: T) {
                if position > self.len() {
                    out_of_range(position, self.len());
                }
                self.chain.insert(position, item);
            }

            /// Takes out the element at `position`, or gives `None` past the end. The others keep
            /// their order. O(√n).
            pub fn remove(&mut self, position: usize) -> Option<T> {
                self.chain.remove(position)
            }

            /// Takes out the oldest element that passes `test`. O(n).
            pub fn remove_first(&mut self, test: impl FnMut(&T) -> bool) -> Option<T> {
                self.remove(self.position(test)?)
            }

            /// Takes out all elements that pass `test`, which sees them oldest first. O(n).
            pub fn remove_where(&mut self, test: impl FnMut(&T) -> bool) -> Vec<T> {
                // All tests come first, so that one that panics loses nothing.
                let verdicts: Vec<bool> = self.iter().map(test).collect();
                let mut removed = Vec::new();
                if verdicts.contains(&true) {
                    for leaves in verdicts {
                        let item = self.chain.sub(End::Front);
                        if leaves { removed.extend(item) } else { self.extend(item) }
                    }
                }
                removed
            }

            /// Moves all elements of `other` behind those here, and leaves it empty. O(√n).
            pub fn append(&mut self, other: &mut Self) {
                let rest = other.chain.take_for(&mut self.chain);
                self.chain.link(rest);
            }

            /// Splits off the elements from `position` on; none, if that is past the end. The part
            /// has the same name. O(√n).
            #[must_use]
            pub fn split_off(&mut self, position: usize) -> Self {
                Self { chain: self.chain.detach(position) }
            }

            /// Drops all elements, oldest first. O(n).
            pub fn clear(&mut self) {
                while self.chain.sub(End::Front).is_some() {}
            }

            /// The elements, oldest first. O(n).
            pub fn iter(&self) -> Iter<'_, T> {
                self.chain.iter()
            }

            /// As [`iter`](Self::iter), open to change.
            pub fn iter_mut(&mut self) -> IterMut<'_, T> {
                self.chain.iter_mut()
            }
        }

        impl<T, R: Choice> Default for $name<T, R> {
            #[inline]
            #[track_caller]
            fn default() -> Self {
                Self::labelled(Label::here(Kind::$name))
            }
        }

        /// Elements are dropped in order, since destructors could tell the reps apart otherwise.
        impl<T, R: Choice> Drop for $name<T, R> {
            fn drop(&mut self) {
                if std::mem::needs_drop::<T>() && !std::thread::panicking() {
                    self.clear();
                }
            }
        }

        impl<T: Clone, R: Choice> Clone for $name<T, R> {
            fn clone(&self) -> Self {
                let mut clone = Self::labelled(self.chain.label().clone());
                clone.extend(self.iter().cloned());
                clone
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
                items.into_iter().for_each(|item| self.push(item));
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
                IntoIter(Vec::from_iter(std::iter::from_fn(|| self.chain.sub(End::Front))).into_iter())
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

        impl<T: Serialize, R: Choice> Serialize for $name<T, R> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                Stored { name: self.name(), items: Listed(|| self.iter()) }.serialize(serializer)
            }
        }

        impl<'de, T: Deserialize<'de>, R: Choice> Deserialize<'de> for $name<T, R> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                let Stored::<String, Vec<T>> { name, items } = Stored::deserialize(deserializer)?;
                let mut line = Self::labelled(stored_label(Kind::$name, name.as_deref()));
                line.extend(items);
                Ok(line)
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
    Queue, Sequence, End::Front, "oldest"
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
    Stack, Stack, End::Back, "newest"
}
