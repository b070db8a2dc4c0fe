//! The order of the taps, and how one gets to follow a pool.

use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::kernel::extension::shared_extension;
use crate::pools::claim::PoolIndex;
use crate::pools::tap::Tap;

/// Taps are told in this order. So a row of the log can name the unit of its grant.
#[derive(Clone, Copy)]
pub(crate) enum Rank {
    UnitNumbers,
    Journal,
    TimeStates,
    Losses,
    BatchTimeouts,
    ProcessorSharing,
    Handovers,
}

/// Has the current simulation's `T` follow one pool, or else all.
pub(crate) fn attach<T: Tap<Owner> + Default + 'static>(rank: Rank, pool: Option<PoolIndex>) {
    let tap = shared_extension::<T>();
    machine(|machine| machine.attach(rank as u8, tap, pool));
}

pub(crate) fn detach(rank: Rank) {
    machine(|machine| machine.detach(rank as u8));
}
