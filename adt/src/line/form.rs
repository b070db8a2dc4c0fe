//! The two forms of a queue: a plain chain until its first handle, and cells from then on.

use super::handled::Handled;
use crate::{Chain, slots::Slots};
use chainsim_reps::{Cell, End, Iter, IterMut, RepId};
use chainsim_selector::{Choice, Explanation};
use std::{collections::VecDeque, ops::Range};

pub(crate) enum Form<T, R: Choice> {
    Plain(Chain<T, R>),
    Handled(Box<Handled<T, R>>),
}

/// Writes methods that both forms have. With `cells`, the second form's is that of its chain.
macro_rules! forward {
    ($([$($mut:tt)?] $(.$cells:ident)? fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[cfg_attr(not(debug_assertions), inline(always))]
        #[track_caller]
        pub(super) fn $name(&$($mut)? self, $($argument: $type),*) -> $result {
            match self {
                Self::Plain(chain) => chain.$name($($argument),*),
                Self::Handled(handled) => {
                    std::hint::cold_path();
                    handled$(.$cells)?.$name($($argument),*)
                }
            }
        }
    )*};
}

/// The same, for methods that are off the usual path.
macro_rules! apart {
    ($(fn $name:ident = $method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[cold]
        #[inline(never)]
        fn $name(&mut self, $($argument: $type),*) -> $result {
            match self {
                Self::Plain(chain) => chain.$method($($argument),*),
                Self::Handled(handled) => handled.$method($($argument),*),
            }
        }
    )*};
}

impl<T, R: Choice> Form<T, R> {
    forward! {
        [] .cells fn name() -> Option<&str>;
        [] .cells fn explain() -> Explanation;
        [mut] .cells fn set_rep(rep: Option<RepId>) -> bool;
        [] fn length() -> usize;
        [] fn select(position: usize) -> Option<&T>;
        [] fn iter() -> Iter<'_, T>;
        [] fn position(test: impl FnMut(&T) -> bool) -> Option<usize>;
        [mut] fn select_mut(position: usize) -> Option<&mut T>;
        [mut] fn iter_mut() -> IterMut<'_, T>;
        [mut] fn insert(position: usize, item: T) -> ();
        [mut] fn remove(position: usize) -> Option<T>;
        [mut] fn drain(positions: Range<usize>) -> Vec<T>;
        [mut] fn remove_all(positions: &[usize]) -> Vec<T>;
        [mut] fn add_all(items: impl Iterator<Item = T>) -> ();
        [mut] fn clear() -> ();
        [mut] fn retain(keep: impl FnMut(&T) -> bool) -> ();
        [mut] fn detach(position: usize) -> Chain<T, R>;
        [mut] fn reserve(additional: usize) -> ();
        [mut] fn shrink_to_fit() -> ();
    }

    #[inline(always)]
    pub(super) fn as_ring(&mut self) -> Option<&mut VecDeque<T>> {
        if let Self::Plain(chain) = self { chain.as_ring() } else { None }
    }

    /// All but the ring take one call. With more than one way around it, the compiler would load the
    /// ring's fields again after each operation.
    #[inline(always)]
    pub(super) fn add(&mut self, end: End, item: T) {
        match (self.as_ring(), end) {
            (Some(ring), End::Front) => ring.push_front(item),
            (Some(ring), End::Back) => ring.push_back(item),
            (None, _) => self.add_apart(end, item),
        }
    }

    #[inline(always)]
    pub(super) fn sub(&mut self, end: End) -> Option<T> {
        match (self.as_ring(), end) {
            (Some(ring), End::Front) => ring.pop_front(),
            (Some(ring), End::Back) => ring.pop_back(),
            (None, _) => self.sub_apart(end),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn swap_remove(&mut self, position: usize) -> Option<T> {
        let Some(ring) = self.as_ring() else { return self.swap_remove_apart(position) };
        if position >= ring.len() {
            return None;
        }
        // The last element is among those that may be swapped, which saves an unpredictable branch.
        ring.swap(position, ring.len() - 1);
        ring.pop_back()
    }

    apart! {
        fn add_apart = add(end: End, item: T) -> ();
        fn sub_apart = sub(end: End) -> Option<T>;
        fn swap_remove_apart = swap_remove(position: usize) -> Option<T>;
    }

    pub(super) fn as_handled(&self) -> Option<&Handled<T, R>> {
        if let Self::Handled(handled) = self { Some(handled) } else { None }
    }

    pub(super) fn as_handled_mut(&mut self) -> Option<&mut Handled<T, R>> {
        if let Self::Handled(handled) = self { Some(handled) } else { None }
    }

    /// The second form. An element moves there once at most, so its push pays for that.
    #[inline(always)]
    pub(super) fn handled(&mut self) -> &mut Handled<T, R> {
        if let Self::Plain(_) = self {
            self.make_cells();
        }
        self.as_handled_mut().expect("it has just taken that form")
    }

    #[cold]
    #[inline(never)]
    fn make_cells(&mut self) {
        if let Self::Plain(chain) = self {
            let mut cells = chain.empty_like();
            cells.extend(std::iter::from_fn(|| chain.sub(End::Front)).map(Cell::Plain));
            *self = Self::Handled(Box::new(Handled::new(cells, Slots::default())));
        }
    }

    pub(super) fn with_name(self, name: &str) -> Self {
        match self {
            Self::Plain(chain) => Self::Plain(chain.with_name(name)),
            Self::Handled(mut handled) => {
                handled.cells = handled.cells.with_name(name);
                Self::Handled(handled)
            }
        }
    }

    pub(super) fn append(&mut self, other: &mut Self) {
        if let (Self::Plain(chain), Self::Plain(other)) = (&mut *self, &mut *other) {
            return chain.append(other);
        }
        if let Self::Handled(other) = other {
            other.end_handles();
        }
        if self.length() < other.length() {
            return self.handled().take_over(other.handled());
        }
        while let Some(item) = other.sub(End::Front) {
            self.add(End::Back, item);
        }
    }
}

impl<T, R: Choice> From<Chain<T, R>> for Form<T, R> {
    #[inline]
    fn from(chain: Chain<T, R>) -> Self {
        Self::Plain(chain)
    }
}

impl<T: Clone, R: Choice> Clone for Form<T, R> {
    fn clone(&self) -> Self {
        match self {
            Self::Plain(chain) => Self::Plain(chain.copy()),
            Self::Handled(handled) => Self::Handled(handled.clone()),
        }
    }
}
