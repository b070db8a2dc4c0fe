//! One file for each command.

pub(crate) mod compare;
pub(crate) mod list;
pub(crate) mod replicate;
pub(crate) mod run;
pub(crate) mod search;
pub(crate) mod ties;
pub(crate) mod tune;
