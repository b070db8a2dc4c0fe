//! Resources as a pure machine: requests, releases, withdrawals and changes of capacity go in, and
//! grants and evictions come out. It knows nothing of processes, the calendar or thread-locals.
//!
//! Every resource is a pool of an amount with a line of claims. `reference.rs` says, in the plainest
//! code, what each discipline means.

pub(crate) mod account;
pub(crate) mod alternatives;
pub(crate) mod choice;
pub(crate) mod claim;
pub(crate) mod ending;
pub(crate) mod group;
pub(crate) mod joints;
pub(crate) mod kind;
pub(crate) mod line;
pub(crate) mod lookahead;
pub(crate) mod matching;
pub(crate) mod member;
pub(crate) mod path;
pub(crate) mod plain;
pub(crate) mod policy;
pub(crate) mod pool;
pub(crate) mod requesting;
pub(crate) mod roster;
pub(crate) mod settling;
pub(crate) mod shifts;
pub(crate) mod slack;
pub(crate) mod state;
pub(crate) mod stock;
pub(crate) mod stopping;
pub(crate) mod table;
pub(crate) mod tap;
pub(crate) mod tapping;

#[cfg(test)]
mod reference;
#[cfg(test)]
mod tests;
