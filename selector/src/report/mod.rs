//! Which structure of a model a chain serves, and what it tells about its choice.

pub(crate) mod lock;
pub(crate) mod site;
