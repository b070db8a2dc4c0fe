//! # Safety argument
//! Every [`Boxed`] in `chain` was made by `insert` from a `T`, and never leaves this type as one.
//! `rooms` makes this type outlive, send and share no more than a `T` does. Each box keeps the
//! `precedes` of the type that it was made from, so `invariant` keeps `T` from becoming another.
#![allow(unsafe_code)]

use super::{DEFAULT, Of, Plain};
use crate::iter::{Cursor, Direct, Indirect};
use crate::parts::boxed::Boxed;
use crate::{End, Iter, Keyed, Ranked, Rep, RepId};
use std::{fmt, marker::PhantomData, mem::MaybeUninit};

/// So many empty boxes are kept for the next elements.
const SPARE_ROOMS: usize = 64;

/// [`Ranked`], as far as a trait object can have it.
trait Hidden: Plain {
    fn length(&self) -> usize;
    fn first(&self) -> Option<&Boxed>;
    fn insert(&mut self, item: Boxed);
    fn pop(&mut self) -> Option<Boxed>;
    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a Boxed));
    fn select(&self, position: usize) -> Option<&Boxed>;
    fn remove(&mut self, position: usize) -> Option<Boxed>;
    fn iter(&self) -> Iter<'_, Boxed>;
    fn extract(&mut self, keep: &mut dyn FnMut(&Boxed) -> bool, receive: &mut dyn FnMut(Boxed));
}

impl<C: Ranked<Boxed> + Plain> Hidden for Of<C> {
    crate::forward_methods! { inner, inline;
        fn length(&self) -> usize;
        fn first(&self) -> Option<&Boxed>;
        fn select(&self, position: usize) -> Option<&Boxed>;
        fn iter(&self) -> Iter<'_, Boxed>;
    }
    crate::forward_methods! { inner, inline;
        fn insert(&mut self, item: Boxed) -> ();
        fn pop(&mut self) -> Option<Boxed>;
        fn remove(&mut self, position: usize) -> Option<Boxed>;
        fn extract(&mut self, keep: &mut dyn FnMut(&Boxed) -> bool, receive: &mut dyn FnMut(Boxed)) -> ();
    }

    fn for_each<'a>(&'a self, visit: &mut dyn FnMut(&'a Boxed)) {
        self.0.for_each(visit);
    }
}

macro_rules! declare {
    ($($file:ident::$rep:ident $roles:tt $summary:literal,)*) => {
        fn hidden(rep: RepId) -> Box<dyn Hidden> {
            match rep {
                $(RepId::$rep => if const { RepId::$rep.is_keyed_candidate() } {
                    unreachable!("a candidate is compiled for each type")
                } else {
                    Box::new(Of(<crate::$rep as Rep>::Ranked::<Boxed>::default()))
                })*
            }
        }
    };
}

crate::with_reps!(declare);

/// A ranked chain on a rep that is no candidate for those. Each element lies in a box.
///
/// ```compile_fail
/// # use chainsim_reps::SharedRanked;
/// type Any = for<'a> fn(&'a str) -> &'a str;
/// type Static = fn(&'static str) -> &'static str;
/// fn coerce(chain: SharedRanked<Any>) -> SharedRanked<Static> {
///     chain
/// }
/// ```
pub struct SharedRanked<T> {
    rep: RepId,
    chain: Box<dyn Hidden>,
    rooms: Vec<Box<MaybeUninit<T>>>,
    invariant: PhantomData<fn(T) -> T>,
}

impl<T> SharedRanked<T> {
    /// An empty chain on `rep`.
    pub fn new(rep: RepId) -> Self {
        Self { rep, chain: hidden(rep), rooms: Vec::new(), invariant: PhantomData }
    }

    /// Its rep.
    pub fn rep(&self) -> RepId {
        self.rep
    }

    fn get(boxed: &Boxed) -> &T {
        // SAFETY: it is one of ours.
        unsafe { boxed.get() }
    }

    fn open(&mut self, boxed: Boxed) -> T {
        // SAFETY: it is one of ours.
        let (item, room) = unsafe { boxed.open() };
        if self.rooms.len() < SPARE_ROOMS {
            self.rooms.push(room);
        }
        item
    }
}

impl<T: Keyed> Ranked<T> for SharedRanked<T> {
    fn length(&self) -> usize {
        self.chain.length()
    }

    fn first(&self) -> Option<&T> {
        self.chain.first().map(Self::get)
    }

    #[inline(never)]
    fn insert(&mut self, item: T) {
        let room = self.rooms.pop().unwrap_or_else(Box::new_uninit);
        // SAFETY: see the top of the file.
        self.chain.insert(unsafe { Boxed::new(Box::write(room, item)) });
    }

    #[inline(never)]
    fn pop(&mut self) -> Option<T> {
        self.chain.pop().map(|first| self.open(first))
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.chain.for_each(&mut |item| visit(Self::get(item)));
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.chain.select(position).map(Self::get)
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        self.chain.remove(position).map(|item| self.open(item))
    }

    fn link(&mut self, mut other: Self) {
        std::iter::from_fn(|| other.pop()).for_each(|item| self.insert(item));
    }

    fn detach(&mut self, position: usize) -> Self {
        let mut kept = Self::new(self.rep);
        std::iter::from_fn(|| self.pop()).take(position).for_each(|item| kept.insert(item));
        std::mem::replace(self, kept)
    }

    fn iter(&self) -> Iter<'_, T> {
        Iter::indirect(Indirect::Boxed(Unboxed(self.chain.iter().into_direct(), PhantomData)))
    }

    fn position(&self, mut test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.chain.iter().position(|item| test(Self::get(item)))
    }

    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        // SAFETY: it is one of ours.
        let mut open = |boxed: Boxed| receive(unsafe { boxed.open() }.0);
        self.chain.extract(&mut |item| keep(Self::get(item)), &mut open);
    }
}

/// A walk along the boxes of a `SharedRanked<T>`.
pub(crate) struct Unboxed<'a, T>(Direct<'a, Boxed>, PhantomData<&'a T>);

impl<T> Clone for Unboxed<'_, T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<'a, T> Cursor for Unboxed<'a, T> {
    type Item = &'a T;

    fn left(&self) -> usize {
        self.0.left()
    }

    fn step(&mut self, end: End, skip: usize) -> Option<&'a T> {
        self.0.step_apart(end, skip).map(SharedRanked::get)
    }
}

/// The elements are dropped with the chain, so whatever they borrow must still be there.
impl<T> Drop for SharedRanked<T> {
    fn drop(&mut self) {}
}

impl<T> Default for SharedRanked<T> {
    fn default() -> Self {
        Self::new(DEFAULT)
    }
}

impl<T> fmt::Debug for SharedRanked<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedRanked").field("rep", &self.rep).finish_non_exhaustive()
    }
}
