//! Whether a result hangs on the order of simultaneous events.

mod blame;
mod explore;
mod order;
mod present;
mod trial;

pub use blame::Tie;
pub use explore::{Movement, TieFailure, TieFindings};
pub(crate) use order::Order;
