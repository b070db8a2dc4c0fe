//! The chains under the abstract types, and what may stand as the type parameter that picks among them.

mod fixed;
pub(crate) mod peak;
mod ranked;
mod ranked_store;
mod sequence;
mod sequence_store;
mod stack;

use crate::{Explanation, Label, decide::pick::NoOwn};
use chainsim_reps::{Keyed, Ranked, Rep, RepId, Sequence};
use std::marker::PhantomData;
use {fixed::Fixed, ranked::AutoRanked, sequence::AutoSequence, stack::AutoStack};

/// The default of every abstract type: let the selector choose the rep.
///
/// `Auto<MyRep>` enters a rep of your own as a further candidate.
#[derive(Clone, Copy, Debug)]
pub struct Auto<Own = NoOwn>(PhantomData<Own>);

/// As `R`, for a chain that is used mostly at its back, as a stack is. [`Auto`] then starts on a plain
/// vector, which is a third faster there than a ring.
#[derive(Clone, Copy, Debug)]
pub struct AtBack<R = Auto>(PhantomData<R>);

/// How an abstract type gets its rep: [`Auto`], or any [`Rep`], which then needs no dispatch.
/// It cannot be implemented in any other way.
pub trait Choice: Sealed + 'static {
    #[doc(hidden)]
    type Sequence<T>: Sequence<T> + Structure;
    /// A sequence that is used mostly at the back.
    #[doc(hidden)]
    type Stack<T>: Sequence<T> + Structure;
    #[doc(hidden)]
    type Ranked<T: Keyed>: Ranked<T> + Structure;
}

pub trait Sealed {}
impl<R: Rep> Sealed for R {}
impl<Own: Rep> Sealed for Auto<Own> {}
impl<R: Choice> Sealed for AtBack<R> {}

impl<R: Rep> Choice for R {
    type Sequence<T> = Fixed<R, R::Sequence<T>>;
    type Stack<T> = Fixed<R, R::Sequence<T>>;
    type Ranked<T: Keyed> = Fixed<R, R::Ranked<T>>;
}

impl<Own: Rep> Choice for Auto<Own> {
    type Sequence<T> = AutoSequence<T, Own>;
    type Stack<T> = AutoStack<T, Own>;
    type Ranked<T: Keyed> = AutoRanked<T, Own>;
}

impl<R: Choice> Choice for AtBack<R> {
    type Sequence<T> = R::Stack<T>;
    type Stack<T> = R::Stack<T>;
    type Ranked<T: Keyed> = R::Ranked<T>;
}

/// What a structure knows of itself, and its chain does not.
#[derive(Clone, Copy, Debug, Default)]
pub struct Census {
    /// How many elements it holds, in the chain or beside it.
    pub length: usize,
    /// How many have been cancelled so far.
    pub cancelled: u64,
}

/// A chain that knows which structure of the model it serves.
pub trait Structure: Default {
    /// An empty chain, on the rep that the settings give for `label`.
    /// Unnamed chains that are made at one place in the source learn together.
    #[track_caller]
    fn labelled(label: Label) -> Self;

    /// An empty chain with the same label.
    fn emptied(&self) -> Self {
        Self::labelled(self.label().clone())
    }

    /// Which structure this is.
    fn label(&self) -> &Label;

    /// What has been measured and decided.
    fn explain(&self) -> Explanation;

    /// Moves to `rep` and stays there; with `None`, selects again. Tells whether it could.
    fn set_rep(&mut self, rep: Option<RepId>) -> bool;

    /// Counts an insertion into the structure of a ranked chain, whether or not the element went to
    /// the chain. Tells whether it is time to [`tick`](Self::tick).
    #[inline(always)]
    fn count(&mut self) -> bool {
        false
    }

    /// Lets the selector have a look. Tells whether a burst is past, whose memory should go back.
    fn tick(&mut self, _census: Census) -> bool {
        false
    }
}
