//! All that is compared of a pool.

use crate::pools::reference::{Claim, Event, Id, Reference};
use std::collections::BTreeSet;

#[derive(Debug, PartialEq)]
pub(super) struct View {
    /// Since the last view.
    pub(super) events: Vec<Event>,
    pub(super) line: Vec<Id>,
    pub(super) holders: BTreeSet<Id>,
    pub(super) capacity: f64,
    pub(super) in_use: f64,
    /// In millionths.
    pub(super) noted_line: f64,
    pub(super) noted_contents: f64,
    pub(super) noted_offer: f64,
    /// Their count and their sum.
    pub(super) waits: (u64, f64),
    pub(super) balked: u64,
    pub(super) reneged: u64,
    pub(super) evicted: u64,
}

impl View {
    /// Takes the events so far.
    pub(super) fn of(reference: &mut Reference, index: usize) -> Self {
        let events = std::mem::take(&mut reference.pools[index].events);
        let pool = &reference.pools[index];
        let line = Vec::from_iter(reference.line(index).iter().map(|claim| claim.id));
        let (capacity, in_use) = (
            reference.capacity(index).into(),
            (reference.capacity(index) - reference.free(index)).into(),
        );
        let parts = |claim: &Claim| {
            reference.claims.iter().filter(|other| other.id.0 == claim.id.0).count() as f64
        };
        let share = |claim: &&Claim| if claim.is_alternative { 1.0 / parts(claim) } else { 1.0 };
        let is_consumable = pool.partner.is_some() || pool.is_store;
        let live = reference.claims.iter().filter(|claim| claim.pool == index);
        let waits =
            live.filter_map(|claim| Some(claim.served? - claim.since)).chain(pool.waits.clone());
        Self {
            events,
            holders: reference.holders(index).map(|holder| holder.id).collect(),
            capacity,
            in_use,
            noted_line: (1e6 * reference.line(index).iter().map(share).sum::<f64>()).round().abs(),
            noted_contents: if is_consumable { capacity } else { in_use },
            noted_offer: if is_consumable { 0.0 } else { capacity.max(in_use) },
            line,
            waits: waits.fold((0, 0.0), |(count, sum), wait| (count + 1, sum + f64::from(wait))),
            balked: pool.balked,
            reneged: pool.reneged,
            evicted: pool.evicted,
        }
    }
}
