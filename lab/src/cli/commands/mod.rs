//! One file for each command.

pub(crate) mod compare;
pub(crate) mod fit;
pub(crate) mod list;
pub(crate) mod replicate;
pub(crate) mod run;
pub(crate) mod screen;
pub(crate) mod search;
pub(crate) mod ties;
pub(crate) mod tune;
