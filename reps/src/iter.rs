//! One iterator type for all reps, so that the abstract types can name it.

use std::{collections::vec_deque, fmt, iter::FusedIterator, slice, vec};

macro_rules! chain_iterator {
    ($(#[$doc:meta])* $name:ident, $source:ident, $item:ty, $slice:ty, $ring:ty) => {
        $(#[$doc])*
        pub struct $name<'a, T>($source<'a, T>);

        enum $source<'a, T> {
            Slice($slice),
            Ring($ring),
            Listed(vec::IntoIter<$item>),
        }

        impl<'a, T> From<$slice> for $name<'a, T> {
            fn from(items: $slice) -> Self {
                Self($source::Slice(items))
            }
        }

        impl<'a, T> From<$ring> for $name<'a, T> {
            fn from(items: $ring) -> Self {
                Self($source::Ring(items))
            }
        }

        impl<'a, T> FromIterator<$item> for $name<'a, T> {
            fn from_iter<I: IntoIterator<Item = $item>>(items: I) -> Self {
                Self($source::Listed(Vec::from_iter(items).into_iter()))
            }
        }

        impl<'a, T> Iterator for $name<'a, T> {
            type Item = $item;

            #[inline]
            fn next(&mut self) -> Option<$item> {
                match &mut self.0 {
                    $source::Slice(items) => items.next(),
                    $source::Ring(items) => items.next(),
                    $source::Listed(items) => items.next(),
                }
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                match &self.0 {
                    $source::Slice(items) => items.size_hint(),
                    $source::Ring(items) => items.size_hint(),
                    $source::Listed(items) => items.size_hint(),
                }
            }
        }

        impl<'a, T> DoubleEndedIterator for $name<'a, T> {
            #[inline]
            fn next_back(&mut self) -> Option<$item> {
                match &mut self.0 {
                    $source::Slice(items) => items.next_back(),
                    $source::Ring(items) => items.next_back(),
                    $source::Listed(items) => items.next_back(),
                }
            }
        }

        impl<T> ExactSizeIterator for $name<'_, T> {}
        impl<T> FusedIterator for $name<'_, T> {}

        impl<T> fmt::Debug for $name<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("left", &self.len()).finish()
            }
        }
    };
}

chain_iterator! {
    /// The elements of a chain, in chain order. A rep makes one with `collect` or `into`.
    Iter, Source, &'a T, slice::Iter<'a, T>, vec_deque::Iter<'a, T>
}

chain_iterator! {
    /// The elements of a sequence, in chain order and open to change.
    IterMut, SourceMut, &'a mut T, slice::IterMut<'a, T>, vec_deque::IterMut<'a, T>
}
