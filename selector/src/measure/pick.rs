//! A rep that the selector can move to.

use crate::measure::sample::Mode;
use chainsim_reps::{IterMut, Keyed, Rep, RepId, Sequence, Sorted};

/// The word for the user's own candidate in settings and plans, which cannot know its name.
#[cfg(feature = "settings")]
pub(crate) const OWN: &str = "own";

/// The word for leaving the choice to the selector.
#[cfg(feature = "settings")]
pub(crate) const AUTO: &str = "auto";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pick {
    BuiltIn(RepId),
    Own,
}

impl Pick {
    pub(crate) const COUNT: usize = RepId::ALL.len() + 1;

    /// The rep that is never far wrong, on which a structure starts.
    #[inline]
    pub(crate) fn refuge(mode: Mode) -> Self {
        Self::BuiltIn(if mode == Mode::Ranked { RepId::KEYED_REFUGE } else { RepId::PLACED_REFUGE })
    }

    /// Whether a ranked chain on this rep is known to keep all its elements in order.
    #[inline]
    pub(crate) fn is_sorted(self) -> bool {
        matches!(self, Self::BuiltIn(rep) if rep.is_sorted())
    }

    /// Whether the selector may choose this rep.
    pub(crate) fn is_candidate(self, mode: Mode) -> bool {
        match (self, mode) {
            (Self::Own, _) => true,
            (Self::BuiltIn(rep), Mode::Ranked) => rep.is_keyed_candidate(),
            (Self::BuiltIn(rep), Mode::Sequence) => rep.is_placed_candidate(),
        }
    }

    pub(crate) fn index(self) -> usize {
        if let Self::BuiltIn(rep) = self { rep as usize } else { RepId::ALL.len() }
    }

    pub(crate) fn at(index: usize) -> Self {
        RepId::ALL.get(index).map_or(Self::Own, |&rep| Self::BuiltIn(rep))
    }

    /// `own` is the name of the user's candidate.
    pub(crate) fn name(self, own: &'static str) -> &'static str {
        match self {
            Self::BuiltIn(rep) => rep.name(),
            Self::Own => own,
        }
    }

    /// `None` stands for [`AUTO`].
    #[cfg(feature = "settings")]
    pub(crate) fn parse(text: &str) -> Result<Option<Self>, chainsim_reps::UnknownRep> {
        match text.trim().to_ascii_lowercase().as_str() {
            AUTO => Ok(None),
            OWN => Ok(Some(Self::Own)),
            _ => text.parse().map(|rep| Some(Self::BuiltIn(rep))),
        }
    }
}

/// Stands in where the user enters no candidate.
#[derive(Clone, Copy, Debug)]
pub struct NoOwn;

impl Rep for NoOwn {
    const NAME: &'static str = "";
    type Sequence<T> = NoChain;
    type Ranked<T: Keyed> = Sorted<NoChain>;
}

/// It has no value, so it adds no code.
#[derive(Debug)]
pub enum NoChain {}

impl Default for NoChain {
    fn default() -> Self {
        unreachable!("there is no such candidate")
    }
}

impl<T> Sequence<T> for NoChain {
    fn length(&self) -> usize {
        match *self {}
    }

    fn select(&self, _: usize) -> Option<&T> {
        match *self {}
    }

    fn insert(&mut self, _: usize, _: T) {
        match *self {}
    }

    fn remove(&mut self, _: usize) -> Option<T> {
        match *self {}
    }

    fn iter_mut(&mut self) -> IterMut<'_, T> {
        match *self {}
    }
}
