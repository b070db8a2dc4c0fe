//! Finds requests that are made and never awaited, which the compiler misses once they have a name.
//!
//! A request is `Copy`, so it cannot tell of its own end. Its line of source is noted as it is made,
//! and ticked off as it is used: two stores to places that the compiler knows. Lines that share a
//! place can hide each other's fault, but never make one up.

use crate::kernel::attention::Site;
use crate::kernel::context::Part;
use crate::kernel::local::local;
use std::cell::Cell;

const PLACES: usize = 1 << u8::BITS;

pub(crate) struct Sites {
    made: Cell<[Option<Site>; PLACES]>,
    is_used: Cell<[bool; PLACES]>,
}

local!(fn sites(Sites = Sites::new()));

impl Sites {
    pub(crate) const fn new() -> Self {
        Self { made: Cell::new([None; PLACES]), is_used: Cell::new([false; PLACES]) }
    }
}

impl Part for Sites {
    fn swap(&mut self) {
        sites(|sites| {
            sites.made.swap(&self.made);
            sites.is_used.swap(&self.is_used);
        });
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Place(u8);

impl Place {
    #[inline(always)]
    fn of(site: Site) -> Self {
        Self(site.line().wrapping_add(site.column().wrapping_mul(61)) as u8)
    }

    #[inline(always)]
    pub(crate) fn note_used(self) {
        sites(|sites| sites.is_used.as_array_of_cells()[usize::from(self.0)].set(true));
    }
}

#[inline(always)]
pub(crate) fn note_made(site: Site) -> Place {
    sites(|sites| sites.made.as_array_of_cells()[usize::from(Place::of(site).0)].set(Some(site)));
    Place::of(site)
}

#[inline(always)]
pub(crate) fn note_used(site: Site) {
    Place::of(site).note_used();
}

/// A request from before the first run is made to be handed on, and may well never be reached.
pub(crate) fn forget_set_up() {
    sites(|sites| sites.made.set([None; PLACES]));
}

/// Adds a warning for each line whose requests have all been left unused.
pub(crate) fn warn_of_unawaited(warnings: &mut Vec<String>) {
    sites(|sites| {
        for (site, is_used) in
            sites.made.as_array_of_cells().iter().zip(sites.is_used.as_array_of_cells())
        {
            if let Some(site) = site.get().filter(|_| !is_used.get()) {
                warnings.push(format!(
                    "the request or wait at {site} was never awaited in this run, so it did nothing"
                ));
            }
        }
    });
}
