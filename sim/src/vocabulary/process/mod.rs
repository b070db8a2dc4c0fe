//! The process view: ordinary `async` functions.

pub(crate) mod branch;
pub(crate) mod gather;
pub(crate) mod handle;
pub(crate) mod hold;
pub(crate) mod interrupt;
pub(crate) mod promise;
pub(crate) mod race;
pub(crate) mod remaining;
pub(crate) mod returning;
pub(crate) mod taken;
pub(crate) mod wake_set;
