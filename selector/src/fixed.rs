//! A chain whose rep is a type parameter.

use crate::{ChosenBy, Explanation, Label, Structure};
use chainsim_reps::{Keyed, Ranked, Rep, RepId, Sequence, forward_ranked, forward_sequence};
use std::marker::PhantomData;

/// The chain `C` of the rep `R`, with a label beside it.
#[derive(Debug)]
pub struct Fixed<R, C> {
    chain: C,
    label: Label,
    rep: PhantomData<fn() -> R>,
}

impl<R, C> Fixed<R, C> {
    fn beside(&self, chain: C) -> Self {
        Self { chain, label: self.label.clone(), rep: PhantomData }
    }
}

impl<R, C: Default> Default for Fixed<R, C> {
    fn default() -> Self {
        Self { chain: C::default(), label: Label::default(), rep: PhantomData }
    }
}

impl<R: Rep, C: Default> Structure for Fixed<R, C> {
    fn labelled(label: Label) -> Self {
        label.introduce(R::NAME, ChosenBy::Type);
        Self { label, ..Self::default() }
    }

    fn label(&self) -> &Label {
        &self.label
    }

    fn explain(&self) -> Explanation {
        self.label.explanation(R::NAME, ChosenBy::Type)
    }

    fn set_rep(&mut self, _: Option<RepId>) -> bool {
        false
    }
}

macro_rules! inner {
    ($this:ident, $chain:ident => $body:expr) => {{
        let $chain = &$this.chain;
        $body
    }};
    (mut $this:ident, $chain:ident => $body:expr) => {{
        let $chain = &mut $this.chain;
        $body
    }};
}

macro_rules! link_and_detach {
    () => {
        fn link(&mut self, other: Self) {
            self.chain.link(other.chain);
        }

        fn detach(&mut self, position: usize) -> Self {
            let rest = self.chain.detach(position);
            self.beside(rest)
        }
    };
}

impl<T, R, C: Sequence<T>> Sequence<T> for Fixed<R, C> {
    forward_sequence!(inner, inline(always));
    link_and_detach!();
}

impl<T: Keyed, R, C: Ranked<T>> Ranked<T> for Fixed<R, C> {
    forward_ranked!(inner, inline(always));
    link_and_detach!();
}
