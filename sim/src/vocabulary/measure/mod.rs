//! Statistics that a model declares once, and that then collect themselves.

pub(crate) mod handles;
pub(crate) mod results;
pub(crate) mod statistics;
pub(crate) mod window;
