//! Discrete-event simulation.
pub use chainsim_adt::*;
pub use chainsim_selector::{Auto, Choice};
/// Reps.
pub mod reps {
    pub use chainsim_reps::*;
}
