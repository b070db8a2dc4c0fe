//! The chains under the abstract types, and what may stand as the type parameter that picks among them.

mod fixed;
mod ranked;
mod ranked_store;
mod sequence;
mod sequence_store;
mod stack;

use crate::{Structure, measure::pick::NoOwn};
use chainsim_reps::{Keyed, Ranked, Rep, Sequence};
use std::marker::PhantomData;
use {fixed::Fixed, ranked::AutoRanked, sequence::AutoSequence, stack::AutoStack};

/// The default of every abstract type: let the selector choose the rep.
///
/// `Auto<MyRep>` enters a rep of your own as a further candidate.
#[derive(Clone, Copy, Debug)]
pub struct Auto<Own = NoOwn>(PhantomData<Own>);

/// The [`Choice`] `R`, with a hint that the chain is used mostly at its back, as a stack is. Write `Chain<T,
/// AtBack>`. [`Auto`] then starts on a plain vector, which is a third faster there than a ring.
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
