//! Pieces that several reps are built from.

pub(crate) mod arena;
pub(crate) mod boxed;
pub(crate) mod bucket;
pub(crate) mod checks;
pub(crate) mod front;
pub(crate) mod heap;
pub(crate) mod holes;
pub(crate) mod listed;
pub(crate) mod moves;
pub(crate) mod node;
pub(crate) mod ranking;
pub(crate) mod roster;
pub(crate) mod rung;
pub(crate) mod scale;
pub(crate) mod sorter;
pub(crate) mod window;
pub(crate) mod words;
