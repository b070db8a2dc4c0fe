//! The console of `run --console`.

pub(crate) mod command;
pub(crate) mod dialogue;
pub(crate) mod input;
pub(crate) mod show;
