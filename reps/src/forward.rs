//! Macros for a chain that hands its operations to another one.

/// Writes the methods of [`Sequence`](crate::Sequence) that involve one chain. `$with!(self, c =>
/// body)` must run `body` with `c` as the inner chain; `$with!(mut self, ..)` likewise.
#[doc(hidden)]
#[macro_export]
macro_rules! forward_sequence {
    ($with:ident, $inline:meta) => {
        $crate::forward_methods! { $with, $inline;
            fn length(&self) -> usize;
            fn select(&self, position: usize) -> Option<&T>;
            fn iter(&self) -> $crate::Iter<'_, T>;
            fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize>;
        }
        $crate::forward_methods! { $with, $inline;
            fn select_mut(&mut self, position: usize) -> Option<&mut T>;
            fn iter_mut(&mut self) -> $crate::IterMut<'_, T>;
            fn insert(&mut self, position: usize, item: T) -> ();
            fn remove(&mut self, position: usize) -> Option<T>;
            fn swap_remove(&mut self, position: usize) -> Option<T>;
            fn add(&mut self, end: $crate::End, item: T) -> ();
            fn sub(&mut self, end: $crate::End) -> Option<T>;
            fn retain(&mut self, keep: impl FnMut(&T) -> bool) -> ();
            fn reserve(&mut self, additional: usize) -> ();
            fn shrink_to_fit(&mut self) -> ();
        }
    };
}

/// As [`forward_sequence`], for [`Ranked`](crate::Ranked).
#[doc(hidden)]
#[macro_export]
macro_rules! forward_ranked {
    ($with:ident, $inline:meta) => {
        $crate::forward_methods! { $with, $inline;
            fn length(&self) -> usize;
            fn first(&self) -> Option<&T>;
            fn foresee(&self, position: usize) -> Option<&T>;
            fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize>;
            fn select(&self, position: usize) -> Option<&T>;
            fn iter(&self) -> $crate::Iter<'_, T>;
        }
        $crate::forward_methods! { $with, $inline;
            fn insert(&mut self, item: T) -> ();
            fn pop(&mut self) -> Option<T>;
            fn pop_with_crowd(&mut self, lane: &mut $crate::Lane<T>) -> Option<T>;
            fn pop_early(&mut self) -> Option<T>;
            fn remove(&mut self, position: usize) -> Option<T>;
            fn take_equal(&mut self, probe: &T) -> Option<T>;
            fn take_shifted(&mut self) -> usize;
            fn rewrite(&mut self, change: impl FnOnce(&mut [T])) -> ();
            fn retain(&mut self, keep: impl FnMut(&T) -> bool) -> ();
            fn extract(&mut self, keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) -> ();
        }
        fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
        where
            T: 'a,
        {
            $with!(self, chain => chain.for_each(visit))
        }
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! forward_methods {
    ($with:ident, $inline:meta; $(fn $name:ident(&self $(, $arg:ident: $type:ty)*) -> $out:ty;)*) => {$(
        #[$inline]
        fn $name(&self $(, $arg: $type)*) -> $out {
            $with!(self, chain => chain.$name($($arg),*))
        }
    )*};
    ($with:ident, $inline:meta; $(fn $name:ident(&mut self $(, $arg:ident: $type:ty)*) -> $out:ty;)*) => {$(
        #[$inline]
        fn $name(&mut self $(, $arg: $type)*) -> $out {
            $with!(mut self, chain => chain.$name($($arg),*))
        }
    )*};
}
