//! In a long line, fetching early the claim of a process that is about to give up.

use super::owner::Owner;
use super::resources::resources;
use crate::parts::slab::{NONE, Slot};

/// For the claim that is about to be made.
#[inline(never)]
pub(super) fn leave_hint(owner: &Owner) {
    let Owner::Process { wake_target, .. } = owner else { return };
    resources(|resources| {
        let at = wake_target.process.slot as usize;
        resources.hints.resize(resources.hints.len().max(at + 1), NONE);
        resources.hints[at] = resources.machine.claims.next_slot();
    });
}

/// Asks for the memory of the claim that a process may be about to give up: its hint, or later what
/// that leads to.
pub(crate) fn prefetch(process: Slot, is_near: bool) {
    resources(|resources| match resources.hints.get(process as usize) {
        Some(&claim) if is_near => resources.machine.claims.prefetch(claim),
        hint => hint.into_iter().for_each(chainsim_reps::prefetch),
    });
}
