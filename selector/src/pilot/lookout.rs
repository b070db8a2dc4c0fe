//! When to glance at a chain. A glance costs some microseconds, so they thin out while nothing changes.

use super::{Interval, Nanos};

/// The work between glances, at first and at most.
const FIRST_REST: u64 = 1 << 13;
const LONGEST_REST: u64 = 1 << 17;

/// A change of pace by this factor calls for a glance.
const JOLT: f64 = 1.7;

/// The machine causes jolts too. So one glance of that kind is earned by this much work, and a few
/// can be saved up. A jolt that is twice as hard again costs a quarter.
const JOLT_PRICE: u64 = 1 << 16;
const MAX_CREDIT: u64 = 2 * JOLT_PRICE;

#[derive(Debug)]
pub(super) struct Lookout {
    since_glance: u64,
    rest: u64,
    credit: u64,
    /// The least and the greatest length at glances since the last decision.
    lengths: Option<(usize, usize)>,
    recent_pace: Option<Nanos>,
}

impl Default for Lookout {
    fn default() -> Self {
        Self {
            since_glance: FIRST_REST,
            rest: FIRST_REST,
            credit: MAX_CREDIT,
            lengths: None,
            recent_pace: None,
        }
    }
}

impl Lookout {
    pub(super) fn is_due(&mut self, Interval { length, work, time, .. }: Interval) -> bool {
        let pace = time / work.max(1) as f64;
        let recent = self.recent_pace.unwrap_or(pace);
        self.recent_pace = Some(0.75 * recent + 0.25 * pace);
        self.since_glance += work;
        self.credit = (self.credit + work).min(MAX_CREDIT);
        let (least, greatest) = *self.lengths.get_or_insert((length, length));
        let is_resized = length > 2 * greatest + 8 || 2 * length + 8 < least;
        let is_jolted = is_resized || pace > JOLT * recent || JOLT * pace < recent;
        let price = if pace > 2.0 * JOLT * recent { JOLT_PRICE / 4 } else { JOLT_PRICE };
        if self.since_glance >= self.rest {
            self.rest = (3 * self.rest).min(LONGEST_REST);
        } else if is_jolted && self.credit >= price {
            self.credit -= price;
        } else {
            return false;
        }
        (self.since_glance, self.lengths) = (0, Some((least.min(length), greatest.max(length))));
        true
    }

    /// A decision is new, or still open.
    pub(super) fn look_soon(&mut self) {
        (self.rest, self.lengths) = ((self.rest / 9).max(FIRST_REST), None);
    }
}
