//! A rep that the selector can move to.

use chainsim_reps::{Keyed, Rep, RepId, Slide};

/// The word for the user's own candidate in settings and plans, which cannot know its name.
pub(crate) const OWN: &str = "own";

/// The word for leaving the choice to the selector.
pub(crate) const AUTO: &str = "auto";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pick {
    BuiltIn(RepId),
    Own,
}

impl Pick {
    /// `own` is the name of the user's candidate.
    pub(crate) fn name(self, own: &'static str) -> &'static str {
        match self {
            Self::BuiltIn(rep) => rep.name(),
            Self::Own => own,
        }
    }

    /// `None` stands for [`AUTO`].
    pub(crate) fn parse(text: &str) -> Result<Option<Self>, chainsim_reps::UnknownRep> {
        match text.trim().to_ascii_lowercase().as_str() {
            AUTO => Ok(None),
            OWN => Ok(Some(Self::Own)),
            _ => text.parse().map(|rep| Some(Self::BuiltIn(rep))),
        }
    }
}

/// Stands in where the user enters no candidate. It borrows a built-in rep's chains, so that it
/// adds no code.
#[derive(Clone, Copy, Debug)]
pub struct NoOwn;

impl Rep for NoOwn {
    const NAME: &'static str = "";
    type Sequence<T> = <Slide as Rep>::Sequence<T>;
    type Ranked<T: Keyed> = <Slide as Rep>::Ranked<T>;
}
