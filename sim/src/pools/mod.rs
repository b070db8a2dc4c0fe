//! Resources as a pure machine: requests, releases, withdrawals and changes of capacity go in, and
//! grants and evictions come out. It knows nothing of processes, the calendar or thread-locals.
//!
//! Every resource is a pool of an amount with a line of claims. `reference.rs` says, in the plainest
//! code, what each discipline means.

pub(crate) mod account;
pub(crate) mod alternatives;
pub(crate) mod choice;
pub(crate) mod claim;
pub(crate) mod deed;
pub(crate) mod foresight;
pub(crate) mod joints;
pub(crate) mod line;
pub(crate) mod machine;
pub(crate) mod pool;
pub(crate) mod roster;
pub(crate) mod settling;
pub(crate) mod shifts;
pub(crate) mod state;

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;
