//! Which units each holder of a numbered storage has: the lowest that were free at its grant.

use super::attach::{Rank, attach};
use crate::grants::owner::Owner;
use crate::kernel::extension::extension;
use crate::parts::filled::filled;
use crate::parts::slab::Slot;
use crate::pools::claim::PoolIndex;
use crate::pools::tap::{ClaimEvent, Tap, View};
use std::collections::{BTreeMap, BTreeSet};

/// The most units that a numbered storage may have.
pub(crate) const MOST: f64 = 1e6;

#[derive(Clone, Default)]
pub(crate) struct Numbering {
    /// This and all above it are free.
    next: usize,
    free: BTreeSet<usize>,
    /// By claim, in rising order.
    pub(crate) held: BTreeMap<Slot, Vec<usize>>,
}

#[derive(Default)]
pub(crate) struct Numberings(pub(crate) BTreeMap<PoolIndex, Numbering>);

/// Numbers the units of a pool, of which those in `held` are out.
pub(crate) fn start(index: PoolIndex, held: BTreeMap<Slot, Vec<usize>>) {
    let out: BTreeSet<usize> = filled(held.values().flatten().copied());
    let next = out.last().map_or(0, |last| last + 1);
    let free = (0..next).filter(|number| !out.contains(number)).collect();
    extension(|Numberings(all)| all.insert(index, Numbering { next, free, held }));
    attach::<Numberings>(Rank::UnitNumbers, Some(index));
}

/// `None` if the pool is not numbered.
pub(crate) fn of(index: PoolIndex, claim: Slot) -> Option<Vec<usize>> {
    extension(|Numberings(all)| {
        Some(all.get(&index)?.held.get(&claim).cloned().unwrap_or_default())
    })
}

impl Tap<Owner> for Numberings {
    fn claim_changed(&mut self, view: View<'_, Owner>, slot: Slot, event: ClaimEvent) {
        let terms = view.claims[slot].terms;
        let Numbering { next, free, held } = self.0.entry(terms.pool).or_default();
        match event {
            ClaimEvent::Granted => {
                assert!(
                    terms.amount <= MOST,
                    "a numbered storage grants at most {MOST} units at once"
                );
                let take =
                    |_| free.pop_first().unwrap_or_else(|| std::mem::replace(next, *next + 1));
                held.insert(slot, (0..terms.amount as usize).map(take).collect());
            }
            ClaimEvent::Reduced(_) => {
                let numbers = held.entry(slot).or_default();
                free.extend(numbers.drain(numbers.len().min(terms.amount as usize)..));
            }
            ClaimEvent::Evicted { .. } | ClaimEvent::Ended { .. } => {
                free.extend(held.remove(&slot).unwrap_or_default())
            }
            _ => {}
        }
    }
}
