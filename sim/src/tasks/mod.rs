//! Processes as the executive sees them: their storage, wakers, steps and timed waits. It knows
//! nothing of resources.

pub(crate) mod bindings;
pub(crate) mod body;
pub(crate) mod borrowed_waker;
pub(crate) mod branch_scope;
pub(crate) mod forks;
pub(crate) mod listeners;
pub(crate) mod names;
pub(crate) mod remote;
pub(crate) mod route;
pub(crate) mod scope;
pub(crate) mod step;
pub(crate) mod table;
pub(crate) mod timer;
pub(crate) mod turn;
pub(crate) mod works;
