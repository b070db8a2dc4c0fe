//! The joint requests that wait, sorted so that a search need not look at each.
//!
//! Requests for the same amounts of the same pools form a *class*, and in each line only the first
//! of a class is a candidate. A class that does not fit one of its pools *sleeps* there, and is a
//! candidate nowhere until that pool has enough.

use super::claim::{Claims, Owner, Place, PoolIndex};
use super::pool::Pool;
use crate::parts::slab::{Slab, Slot};
use smallvec::SmallVec;
use std::collections::{BTreeMap, BTreeSet};

/// A pool and the bits of an amount, which sort as amounts do.
pub(super) type Need = (PoolIndex, u64);

/// The claims of one joint request, which are seldom more than a few.
pub(crate) type Parts = SmallVec<[Slot; 4]>;

#[derive(Clone)]
pub(super) struct Class {
    /// By pool.
    pub(super) needs: Vec<Need>,
    /// For each need, the parts that stand in that line.
    pub(super) members: Vec<BTreeMap<Place, Slot>>,
    bed: Option<Need>,
}

#[derive(Clone)]
pub(super) struct Joints {
    pub(super) classes: Slab<Class>,
    by_needs: BTreeMap<Vec<Need>, Slot>,
    sleepers: BTreeSet<(Need, Slot)>,
}

impl Joints {
    pub(super) const fn new() -> Self {
        Self { classes: Slab::new(), by_needs: BTreeMap::new(), sleepers: BTreeSet::new() }
    }

    /// Enters a request whose parts have all joined their lines.
    pub(super) fn add<O: Owner>(
        &mut self,
        first: Slot,
        pools: &mut [Pool],
        claims: &mut Claims<O>,
    ) {
        let mut parts = Parts::from_iter(claims.parts(first));
        parts.sort_unstable_by_key(|&part| claims[part].terms.pool);
        let need = |&part: &Slot| (claims[part].terms.pool, claims[part].terms.amount.to_bits());
        let class =
            *self.by_needs.entry(parts.iter().map(need).collect()).or_insert_with_key(|needs| {
                let members = vec![BTreeMap::new(); needs.len()];
                self.classes.insert(Class { needs: needs.clone(), members, bed: None }).slot
            });
        self.present(class, false, pools, claims);
        for (members, part) in self.classes[class].members.iter_mut().zip(parts) {
            members.insert(claims[part].place(), part);
            claims[part].mark = class.into();
            pools[claims[part].terms.pool as usize].joints += 1;
        }
        self.present(class, true, pools, claims);
    }

    /// Takes out a request whose parts are all still in their lines.
    pub(super) fn remove<O: Owner>(&mut self, first: Slot, pools: &mut [Pool], claims: &Claims<O>) {
        let slot = claims[first].mark as Slot;
        self.present(slot, false, pools, claims);
        let class = &mut self.classes[slot];
        for claim in claims.parts(first).map(|part| &claims[part]) {
            let position = class.needs.partition_point(|need| need.0 < claim.terms.pool);
            class.members[position].remove(&claim.place());
            pools[claim.terms.pool as usize].joints -= 1;
        }
        if !class.members[0].is_empty() {
            return self.present(slot, true, pools, claims);
        }
        class.bed.inspect(|&bed| _ = self.sleepers.remove(&(bed, slot)));
        self.by_needs.remove(&class.needs);
        self.classes.remove(slot);
    }

    pub(super) fn put_to_sleep<O: Owner>(
        &mut self,
        class: Slot,
        bed: Need,
        pools: &mut [Pool],
        claims: &Claims<O>,
    ) {
        self.present(class, false, pools, claims);
        self.classes[class].bed = Some(bed);
        self.sleepers.insert((bed, class));
    }

    /// Wakes the classes that sleep at a pool which may have more now.
    pub(super) fn rouse<O: Owner>(
        &mut self,
        pool: PoolIndex,
        pools: &mut [Pool],
        claims: &Claims<O>,
    ) {
        while let Some(&(bed, class)) = self.sleepers.range(((pool, 0), 0)..).next()
            && bed.0 == pool
            && pools[pool as usize].fits(f64::from_bits(bed.1))
        {
            self.sleepers.remove(&(bed, class));
            self.classes[class].bed = None;
            self.present(class, true, pools, claims);
        }
    }

    /// Makes the first parts of a class that is awake candidates, or not.
    fn present<O: Owner>(
        &self,
        class: Slot,
        is_candidate: bool,
        pools: &mut [Pool],
        claims: &Claims<O>,
    ) {
        let class = &self.classes[class];
        for &part in
            class.members.iter().filter(|_| class.bed.is_none()).filter_map(|it| it.values().next())
        {
            pools[claims[part].terms.pool as usize].line.set_candidate(&claims[part], is_candidate);
        }
    }
}
