//! Finds requests that are made and never awaited, which the compiler misses once they have a name.
//!
//! A request is `Copy`, so it cannot tell of its own end. Its line of source is noted as it is made,
//! and ticked off as it is used: three stores to places that the compiler knows. Lines that share a
//! place can hide each other's fault, but never make one up.

use crate::kernel::attention::Site;
use crate::kernel::context::Part;
use crate::kernel::local::local;
use std::cell::Cell;

const PLACES: usize = 1 << u8::BITS;

pub(crate) struct Sites {
    made: Cell<[Option<Site>; PLACES]>,
    /// Every outcome looks through these two, which is quick for bytes.
    is_made: Cell<[bool; PLACES]>,
    is_used: Cell<[bool; PLACES]>,
    /// A combinator is dropping a branch, which it need never have polled.
    is_giving_up: Cell<bool>,
}

local!(fn sites(Sites = Sites::new()));

impl Sites {
    pub(crate) const fn new() -> Self {
        Self {
            made: Cell::new([None; PLACES]),
            is_made: Cell::new([false; PLACES]),
            is_used: Cell::new([false; PLACES]),
            is_giving_up: Cell::new(false),
        }
    }
}

impl Part for Sites {
    fn swap(&mut self) {
        sites(|sites| {
            sites.made.swap(&self.made);
            sites.is_made.swap(&self.is_made);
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

#[cfg_attr(not(debug_assertions), inline(always))]
pub(crate) fn note_made(site: Site) -> Place {
    let place = Place::of(site);
    sites(|sites| {
        sites.made.as_array_of_cells()[usize::from(place.0)].set(Some(site));
        sites.is_made.as_array_of_cells()[usize::from(place.0)].set(true);
    });
    place
}

#[inline(always)]
pub(crate) fn note_used(site: Site) {
    Place::of(site).note_used();
}

/// Runs `give_up`, which drops a branch of a combinator. The waits in that branch count as awaited.
#[inline]
pub(crate) fn giving_up(give_up: impl FnOnce()) {
    let before = sites(|sites| sites.is_giving_up.replace(true));
    give_up();
    sites(|sites| sites.is_giving_up.set(before));
}

/// A wait that was made at `site` is dropped, perhaps before its first poll.
#[inline]
pub(crate) fn note_dropped(site: Site) {
    if sites(|sites| sites.is_giving_up.get()) {
        note_used(site);
    }
}

/// Calls [`note_dropped`] for a wait that has no destructor of its own.
#[derive(Debug)]
pub(crate) struct Unused(pub(crate) Site);

impl Drop for Unused {
    #[inline]
    fn drop(&mut self) {
        note_dropped(self.0);
    }
}

/// A request from before the first run is made to be handed on, and may well never be reached.
pub(crate) fn forget_set_up() {
    sites(|sites| sites.is_made.set([false; PLACES]));
}

/// Adds a warning for each line whose requests have all been left unused.
pub(crate) fn warn_of_unawaited(warnings: &mut Vec<String>) {
    sites(|sites| {
        let is_made = sites.is_made.as_array_of_cells();
        let is_used = sites.is_used.as_array_of_cells();
        let is_left = |place: usize| is_made[place].get() & !is_used[place].get();
        if (0..PLACES).fold(false, |is_any, place| is_any | is_left(place)) {
            for site in (0..PLACES)
                .filter(|&place| is_left(place))
                .filter_map(|place| sites.made.as_array_of_cells()[place].get())
            {
                warnings.push(format!(
                    "the request or wait at {site} was never awaited in this run, so it did nothing"
                ));
            }
        }
    });
}
