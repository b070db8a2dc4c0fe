//! When to glance at a chain. A glance costs some microseconds, so they thin out while nothing changes.
//!
//! The clock can bring a glance forward here, and that is all that it does outside a trial.

use super::trial::HAS_CLOCK;
use chainsim_reps::Nanos;
use std::time::Instant;

/// The operations between two checks, unless a costly one brings the next forward.
pub(crate) const PERIOD: u32 = 1024;

/// The work between glances, at first and at most. A glance may walk the chain, so a long one rests longer.
const FIRST_REST: u64 = 1 << 14;
const LONGEST_REST: u64 = 1 << 17;
const LENGTHS_OF_REST: u64 = 8;

/// A change of pace by this factor calls for a glance.
const JOLT: f64 = 1.7;

/// The machine causes jolts too. So one glance of that kind is earned by this much work, and two can
/// be saved up. A jolt that is twice as hard again costs a quarter.
const JOLT_PRICE: u64 = 1 << 16;

#[derive(Debug)]
pub(crate) struct Lookout {
    /// The work at which the next glance is due.
    next: u64,
    rest: u64,
    credit: u64,
    /// The work and the time at the last look.
    last: Option<(u64, Option<Instant>)>,
    /// The time for a unit of work, of late.
    pace: Option<Nanos>,
    /// The least and the greatest length at glances.
    lengths: Option<(usize, usize)>,
    /// The length at the last look, while the last glance saw the chain only being filled.
    filled_to: Option<usize>,
    /// Whether a glance has seen this chain in its usual work.
    has_seen_work: bool,
}

impl Default for Lookout {
    fn default() -> Self {
        Self {
            next: PERIOD.into(),
            rest: FIRST_REST,
            credit: 2 * JOLT_PRICE,
            last: None,
            pace: None,
            lengths: None,
            filled_to: None,
            has_seen_work: false,
        }
    }
}

impl Lookout {
    /// `work` is all that the chain has done.
    pub(crate) fn is_due(&mut self, work: u64, length: usize) -> bool {
        if work >= self.next {
            self.next = work + self.rest;
            self.rest = (4 * self.rest).min(LONGEST_REST.max(LENGTHS_OF_REST * length as u64));
        } else if let Some(left) =
            self.jolt(work, length).and_then(|price| self.credit.checked_sub(price))
        {
            self.credit = left;
        } else {
            return false;
        }
        let (least, greatest) = self.lengths.unwrap_or((length, length));
        self.lengths = Some((least.min(length), greatest.max(length)));
        true
    }

    /// The price of a glance, if something has changed that calls for one.
    fn jolt(&mut self, work: u64, length: usize) -> Option<u64> {
        let (then, start) = *self.last.get_or_insert((work, None));
        let done = Some(work - then).filter(|&done| done >= PERIOD.into())?;
        let now = HAS_CLOCK.then(Instant::now);
        self.last = Some((work, now));
        self.credit = (self.credit + done).min(2 * JOLT_PRICE);
        if let Some(before) = self.filled_to {
            let is_filling = length > before + done as usize / 2;
            self.filled_to = is_filling.then_some(length);
            return (!is_filling).then_some(0);
        }
        let pace = (now? - start?).as_nanos() as f64 / done as f64;
        let usual = self.pace.unwrap_or(pace);
        self.pace = Some(0.75 * usual + 0.25 * pace);
        let (least, greatest) = self.lengths?;
        let is_resized = length > 2 * greatest + 8 || 2 * length + 8 < least;
        let is_jolted = is_resized || pace > JOLT * usual || JOLT * pace < usual;
        is_jolted.then_some(if pace > 2.0 * JOLT * usual { JOLT_PRICE / 4 } else { JOLT_PRICE })
    }

    /// Takes note of a glance. Tells whether none before it saw this chain in its usual work.
    pub(crate) fn has_seen(&mut self, is_filling: bool) -> bool {
        let is_first = !self.has_seen_work;
        self.filled_to = (is_filling && is_first).then_some(0);
        self.has_seen_work |= !is_filling;
        is_first
    }

    /// A glance has spoken against the present rep.
    pub(crate) fn look_soon(&mut self) {
        self.rest = (self.rest / 16).max(FIRST_REST);
        self.next = self.next.min(self.last.map_or(0, |(work, _)| work) + self.rest);
    }

    /// Has the first glance come at `work`.
    pub(crate) fn look_at(&mut self, work: u64) {
        self.next = work;
    }
}
