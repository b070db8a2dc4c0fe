//! The joint requests that wait, sorted so that a search need not look at each.
//!
//! Requests for the same amounts of the same pools form a *class*, and in each line only the first
//! of a class is a candidate. A class that does not fit one of its pools *sleeps* there, and is a
//! candidate nowhere until that pool has enough.

use super::claim::{Claims, Ownership, Place, PoolIndex};
use super::table::Pools;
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
    short_of: Option<Need>,
}

#[derive(Clone)]
pub(super) struct Joints {
    pub(super) classes: Slab<Class>,
    by_needs: BTreeMap<Vec<Need>, Slot>,
    short_classes: BTreeSet<(Need, Slot)>,
}

impl Joints {
    pub(super) const fn new() -> Self {
        Self { classes: Slab::new(), by_needs: BTreeMap::new(), short_classes: BTreeSet::new() }
    }

    /// Enters a request whose parts have all joined their lines.
    pub(super) fn add<O: Ownership>(
        &mut self,
        first: Slot,
        pools: &mut Pools,
        claims: &mut Claims<O>,
    ) {
        let mut parts = Parts::from_iter(claims.parts(first));
        parts.sort_unstable_by_key(|&part| claims[part].terms.pool);
        let need = |&part: &Slot| (claims[part].terms.pool, claims[part].terms.amount.to_bits());
        let class =
            *self.by_needs.entry(parts.iter().map(need).collect()).or_insert_with_key(|needs| {
                let members = vec![BTreeMap::new(); needs.len()];
                self.classes.insert(Class { needs: needs.clone(), members, short_of: None }).slot
            });
        self.present(class, false, pools, claims);
        for (members, part) in self.classes[class].members.iter_mut().zip(parts) {
            members.insert(claims[part].place(), part);
            claims[part].mark = class.into();
            pools[claims[part].terms.pool].waiters.joints += 1;
        }
        self.present(class, true, pools, claims);
    }

    /// Takes out a request whose parts are all still in their lines.
    pub(super) fn remove<O: Ownership>(
        &mut self,
        first: Slot,
        pools: &mut Pools,
        claims: &Claims<O>,
    ) {
        let slot = claims[first].mark as Slot;
        self.present(slot, false, pools, claims);
        let class = &mut self.classes[slot];
        for claim in claims.parts(first).map(|part| &claims[part]) {
            let position = class.needs.partition_point(|need| need.0 < claim.terms.pool);
            class.members[position].remove(&claim.place());
            pools[claim.terms.pool].waiters.joints -= 1;
        }
        if !class.members[0].is_empty() {
            return self.present(slot, true, pools, claims);
        }
        class.short_of.inspect(|&short_of| _ = self.short_classes.remove(&(short_of, slot)));
        self.by_needs.remove(&class.needs);
        self.classes.remove(slot);
    }

    pub(super) fn set_aside_class<O: Ownership>(
        &mut self,
        class: Slot,
        short_of: Need,
        pools: &mut Pools,
        claims: &Claims<O>,
    ) {
        self.present(class, false, pools, claims);
        self.classes[class].short_of = Some(short_of);
        self.short_classes.insert((short_of, class));
    }

    /// Wakes the classes that sleep at a pool which may have more now.
    pub(super) fn recheck<O: Ownership>(
        &mut self,
        pool: PoolIndex,
        pools: &mut Pools,
        claims: &Claims<O>,
    ) {
        while let Some(&(short_of, class)) = self.short_classes.range(((pool, 0), 0)..).next()
            && short_of.0 == pool
            && pools[pool].fits(f64::from_bits(short_of.1))
        {
            self.short_classes.remove(&(short_of, class));
            self.classes[class].short_of = None;
            self.present(class, true, pools, claims);
        }
    }

    /// Makes the first parts of a class that is awake candidates, or not.
    fn present<O: Ownership>(
        &self,
        class: Slot,
        is_candidate: bool,
        pools: &mut Pools,
        claims: &Claims<O>,
    ) {
        let class = &self.classes[class];
        for &part in class
            .members
            .iter()
            .filter(|_| class.short_of.is_none())
            .filter_map(|members| members.values().next())
        {
            pools[claims[part].terms.pool].line.set_candidate(&claims[part], is_candidate);
        }
    }
}
