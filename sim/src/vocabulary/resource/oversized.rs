//! Requests for more than their resource can ever have.
//!
//! Such a request is an error, unless `first_of` has another resource for it. So the verdict waits
//! until the request is made, or else until the end of the step.

use crate::grants::resources::machine;
use crate::kernel::attention::{Fault, Site, attention, request_pause};
use crate::kernel::context::SimId;
use crate::pools::claim::{PoolIndex, Terms};
use crate::pools::kind::Kind;
use crate::tasks::table::{fault, refuse};

/// The most that a request to a pool may ask for.
#[inline]
pub(super) fn largest_request(index: PoolIndex) -> f64 {
    machine(|machine| match machine.pools[index].kind {
        Kind::Items { room, is_bounded: true } => machine.pools[room].largest,
        Kind::Items { .. } | Kind::Offers { .. } => f64::INFINITY,
        _ => machine.pools[index].largest,
    })
}

#[cold]
pub(super) fn never_met(index: PoolIndex, amount: f64) -> String {
    let name = machine(|machine| machine.pools[index].name.clone());
    let largest = largest_request(index);
    format!(
        "a request for {amount} of {name:?} can never be met: it must be above 0 and at most {largest}"
    )
}

/// Whether a request asked for more than its pool could ever have, at the time of asking.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Size {
    Possible,
    /// The pool may yet grow before the request is made.
    TooLargeSoFar,
}

impl Size {
    /// For a request from `site` that has just got its amount.
    #[inline]
    pub(super) fn of(terms: &Terms, site: Site) -> Self {
        #[cold]
        fn suspect(pool: PoolIndex, amount: f64, site: Site) {
            if SimId::running().is_some() {
                let fault = fault(site, never_met(pool, amount));
                attention(|attention| attention.suspicions.push((pool, fault)));
                request_pause();
            }
        }
        if terms.amount <= largest_request(terms.pool) {
            return Self::Possible;
        }
        suspect(terms.pool, terms.amount, site);
        Self::TooLargeSoFar
    }

    /// The request has become a part of a `first_of`.
    pub(super) fn excuse(self, terms: &Terms, site: Site) {
        if self == Self::TooLargeSoFar {
            let is_other =
                |(pool, fault): &(PoolIndex, Fault)| *pool != terms.pool || fault.site != site;
            attention(|attention| attention.suspicions.retain(is_other));
        }
    }

    /// The resource may have grown since the request got its amount.
    #[inline]
    pub(super) fn is_too_large(self, terms: &Terms) -> bool {
        self == Self::TooLargeSoFar && terms.amount > largest_request(terms.pool)
    }

    /// The request is about to be made.
    #[inline]
    pub(super) fn check(self, terms: &Terms, site: Site) {
        if self.is_too_large(terms) {
            refuse(site, never_met(terms.pool, terms.amount));
        }
    }
}
