use super::{DEFAULT, Of, Plain};
use crate::iter::Indirect;
use crate::parts::arena::{Arena, Index};
use crate::sequence::link_shorter;
use crate::{End, Iter, IterMut, Rep, RepId, Sequence};
use std::fmt;

/// [`Sequence`], as far as a trait object can have it.
trait Hidden: Plain {
    fn length(&self) -> usize;
    fn select(&self, position: usize) -> Option<&Index>;
    fn iter(&self) -> Iter<'_, Index>;
    fn insert(&mut self, position: usize, item: Index);
    fn remove(&mut self, position: usize) -> Option<Index>;
    fn add(&mut self, end: End, item: Index);
    fn sub(&mut self, end: End) -> Option<Index>;
}

impl<C: Sequence<Index> + Plain> Hidden for Of<C> {
    crate::forward_methods! { inner, inline;
        fn length(&self) -> usize;
        fn select(&self, position: usize) -> Option<&Index>;
        fn iter(&self) -> Iter<'_, Index>;
    }
    crate::forward_methods! { inner, inline;
        fn insert(&mut self, position: usize, item: Index) -> ();
        fn remove(&mut self, position: usize) -> Option<Index>;
        fn add(&mut self, end: End, item: Index) -> ();
        fn sub(&mut self, end: End) -> Option<Index>;
    }
}

macro_rules! declare {
    ($($file:ident::$rep:ident $roles:tt $summary:literal,)*) => {
        fn hidden(rep: RepId) -> Box<dyn Hidden> {
            match rep {
                $(RepId::$rep => if const { RepId::$rep.is_placed_candidate() } {
                    unreachable!("a candidate is compiled for each type")
                } else {
                    Box::new(Of(<crate::$rep as Rep>::Sequence::<Index>::default()))
                })*
            }
        }
    };
}

crate::with_reps!(declare);

/// A sequence on a rep that is no candidate for those. The rep holds indices into an arena.
pub struct SharedSequence<T> {
    rep: RepId,
    chain: Box<dyn Hidden>,
    items: Arena<T, ()>,
}

impl<T> SharedSequence<T> {
    /// An empty chain on `rep`.
    pub fn new(rep: RepId) -> Self {
        Self { rep, chain: hidden(rep), items: Arena::default() }
    }

    /// Its rep.
    pub fn rep(&self) -> RepId {
        self.rep
    }
}

impl<T> Sequence<T> for SharedSequence<T> {
    fn length(&self) -> usize {
        self.chain.length()
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.chain.select(position).map(|&index| self.items.item(index))
    }

    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.chain.select(position).map(|&index| self.items.item_mut(index))
    }

    fn insert(&mut self, position: usize, item: T) {
        self.chain.insert(position, self.items.put(item, ()));
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        self.chain.remove(position).map(|index| self.items.take(index))
    }

    fn add(&mut self, end: End, item: T) {
        self.chain.add(end, self.items.put(item, ()));
    }

    fn sub(&mut self, end: End) -> Option<T> {
        self.chain.sub(end).map(|index| self.items.take(index))
    }

    fn link(&mut self, other: Self) {
        link_shorter(self, other);
    }

    fn shrink_to_fit(&mut self) {
        let mut old = std::mem::replace(self, Self::new(self.rep));
        while let Some(item) = old.sub(End::Front) {
            self.add(End::Back, item);
        }
    }

    fn detach(&mut self, position: usize) -> Self {
        let mut rest = Self::new(self.rep);
        while self.length() > position
            && let Some(item) = self.sub(End::Back)
        {
            rest.add(End::Front, item);
        }
        rest
    }

    fn iter(&self) -> Iter<'_, T> {
        Iter::indirect(Indirect::Indexed(self.chain.iter().into_direct(), &self.items))
    }

    fn iter_mut(&mut self) -> IterMut<'_, T> {
        self.items.arranged_mut(self.chain.iter().copied().collect())
    }

    fn position(&self, mut test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.chain.iter().position(|&index| test(self.items.item(index)))
    }
}

impl<T> Default for SharedSequence<T> {
    fn default() -> Self {
        Self::new(DEFAULT)
    }
}

impl<T> fmt::Debug for SharedSequence<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedSequence").field("rep", &self.rep).finish_non_exhaustive()
    }
}
