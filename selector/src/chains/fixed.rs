//! A chain whose rep is a type parameter.

use crate::{Census, ChosenBy, Explanation, Label, Structure};
use crate::{decide::peak::Peak, measure::lookout::PERIOD};
use chainsim_reps::{End, Keyed, Ranked, Rep, RepId, Sequence, forward_ranked, forward_sequence};
use std::marker::PhantomData;

/// The chain `C` of the rep `R`, with a label beside it.
#[derive(Debug)]
pub struct Fixed<R, C> {
    chain: C,
    label: Label,
    /// Only a ranked chain uses these two.
    insertions: u32,
    peak: Peak,
    rep: PhantomData<fn() -> R>,
}

impl<R, C> Fixed<R, C> {
    fn over(chain: C, label: Label) -> Self {
        Self { chain, label, insertions: 0, peak: Peak::default(), rep: PhantomData }
    }
}

impl<R, C: Default> Default for Fixed<R, C> {
    fn default() -> Self {
        Self::over(C::default(), Label::default())
    }
}

impl<R: Rep, C: Default> Structure for Fixed<R, C> {
    fn labelled(label: Label) -> Self {
        label.introduce(R::NAME, ChosenBy::Type);
        Self::over(C::default(), label)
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

    #[inline(always)]
    fn count(&mut self) -> bool {
        self.insertions = self.insertions.wrapping_add(1);
        self.insertions.is_multiple_of(PERIOD)
    }

    fn tick(&mut self, census: Census) -> bool {
        self.peak.is_past(census.length, PERIOD as usize)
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

        fn link_from(&mut self, other: &mut Self) {
            self.chain.link_from(&mut other.chain);
        }

        fn detach(&mut self, position: usize) -> Self {
            Self::over(self.chain.detach(position), self.label.clone())
        }
    };
}

impl<T, R, C: Sequence<T>> Sequence<T> for Fixed<R, C> {
    forward_sequence!(inner, inline(always));

    #[inline(always)]
    fn as_ring(&mut self) -> Option<&mut std::collections::VecDeque<T>> {
        self.chain.as_ring()
    }

    link_and_detach!();
}

impl<T: Keyed, R, C: Ranked<T>> Ranked<T> for Fixed<R, C> {
    forward_ranked!(inner, inline(always));
    link_and_detach!();

    fn sub(&mut self, end: End) -> Option<T> {
        self.chain.sub(end)
    }

    fn shrink_to_fit(&mut self) {
        self.chain.shrink_to_fit();
    }
}
