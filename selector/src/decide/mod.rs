//! From counted work to a choice of rep. Nothing here is generic, so it is compiled once.

pub(crate) mod costs;
pub(crate) mod driver;
pub(crate) mod lessons;
pub(crate) mod peak;
pub(crate) mod regret;
pub(crate) mod selector;
