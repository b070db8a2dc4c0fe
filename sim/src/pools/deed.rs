//! What the machine tells the *taps* of a pool, through which the layers above follow it.
//!
//! A pool with a tap is never simple, so the fast paths need not ask.

use super::claim::PoolIndex;
use crate::parts::slab::Slot;

/// What has happened to a claim. Each is requested, then granted and evicted by turns, and ends
/// with one of the last three.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Deed {
    Requested,
    Granted,
    /// Its grant was none, as its owner never saw it. An eviction or its end follows.
    Retracted,
    /// `by` is the claim that evicts, or none. If it `is_lost`, its end follows.
    Evicted {
        by: Slot,
        is_lost: bool,
    },
    /// It has given back so much, and keeps the rest.
    Reduced(f64),
    /// It has another owner.
    Adopted,
    Ended {
        held: bool,
    },
    /// Another of its alternatives is served.
    Passed,
    /// What it was granted is used up.
    Collected,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum News {
    Of(Slot, Deed),
    /// A request for so much has turned away.
    Balked(PoolIndex, f64),
    /// So much has come back that had been taken for good.
    Returned(PoolIndex, f64),
    /// The pool is at rest after a change.
    Settled(PoolIndex),
}
