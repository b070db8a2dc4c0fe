//! What a chain tells of the structure that it serves.

use crate::{Explanation, Label};
use chainsim_reps::RepId;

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
