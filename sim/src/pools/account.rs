//! The statistics that every resource keeps by itself.

use super::kind::{Kind, Supply};
use crate::parts::collectors::{Tallied, Timed};
use chainsim_stats::TimeSummary;

/// What a resource has collected.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Usage {
    /// The present capacity of a facility or a storage.
    pub capacity: Option<f64>,
    /// The time that its units were in use, over the time that they were there. Units that stay in
    /// use after the capacity has fallen count as there.
    pub utilisation: Option<f64>,
    /// The units in use; or the contents of a store or a level. A gate has none.
    pub contents: Option<Timed>,
    /// The number of requests that wait.
    pub line: Timed,
    /// The time from each request to its first grant, zero or not. A grant that is lost at its own
    /// instant, before its owner has seen it, does not count.
    pub waits: Tallied,
    /// The requests that found the line too long.
    pub balked: u64,
    /// The requests that were withdrawn before their first grant.
    pub reneged: u64,
    /// How often a holder was evicted.
    pub evicted: u64,
    /// How its time was spent, if it [keeps that](crate::Storage::with_shares).
    pub shares: Option<Shares>,
    /// The resource serves all at once, so its contents are jobs, and it has no line.
    pub(crate) is_shared: bool,
    /// The machines of a group, if each has results of its own.
    pub(crate) machines: Vec<MachineUsage>,
}

/// What one machine of a [group](crate::Machines) has collected. Each part is `None` until there is something
/// to take its mean of.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MachineUsage {
    /// The time that the machine was in use, set-ups included, over the time that it was in use or idle.
    pub utilisation: Option<f64>,
    /// How its time was spent.
    pub shares: Shares,
    /// How many jobs it was given.
    pub jobs: u64,
    /// How long those jobs had waited.
    pub mean_wait: Option<f64>,
    /// The part of the group's mean line that those jobs made up.
    pub mean_line: Option<f64>,
}

/// The shares of the time of all units of a resource, which add up to 1. Each is `None` until time
/// has passed.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shares {
    /// Held, by someone who stands in no line.
    pub busy: Option<f64>,
    /// There, and not held.
    pub idle: Option<f64>,
    /// Held by a process that waits for room, for other units or at a gate.
    pub blocked: Option<f64>,
    /// Held by a process that waits for an item or an amount.
    pub starved: Option<f64>,
    /// On shift, but broken down.
    pub down: Option<f64>,
    /// Beyond the present capacity, down or not.
    pub off_shift: Option<f64>,
    /// Being set up for a job. Only a group of machines has this share.
    pub setup: Option<f64>,
    /// On shift and not down, but stopped for maintenance. Only a group of machines has this share.
    pub maintenance: Option<f64>,
    pub(crate) is_of_machines: bool,
    /// `blocked` and `starved` are kept apart from `busy`.
    pub(crate) knows_blocking: bool,
}

impl Shares {
    /// The shares that the resource keeps, with their names in the results.
    pub(crate) fn named(self) -> impl Iterator<Item = (&'static str, Option<f64>)> {
        let all = [
            ("busy", self.busy, true),
            ("setup", self.setup, self.is_of_machines),
            ("idle", self.idle, true),
            ("blocked", self.blocked, self.knows_blocking),
            ("starved", self.starved, self.knows_blocking),
            ("down", self.down, true),
            ("maintenance", self.maintenance, self.is_of_machines),
            ("off_shift", self.off_shift, true),
        ];
        all.into_iter().filter_map(|(name, share, is_kept)| is_kept.then_some((name, share)))
    }
}

/// The most waits of one instant that can be retracted.
const RECENT: usize = 1 << 20;

/// A tally whose observations can be retracted until their instant is over.
#[derive(Clone)]
pub(crate) struct Waits {
    /// Without the recent ones.
    pub(crate) tallied: Tallied,
    /// The instant of the recent ones.
    pub(crate) time: f64,
    /// The first of those, and the others. NaN stands for none.
    first: f64,
    more: Vec<f64>,
    /// The entry of `first`. Entries count on from there.
    entry: u64,
}

impl Waits {
    pub(crate) fn new(tallied: Tallied) -> Self {
        Self { tallied, time: f64::NAN, first: f64::NAN, more: Vec::new(), entry: 1 }
    }

    /// Gives its entry, which is never zero.
    #[inline(always)]
    pub(crate) fn record(&mut self, now: f64, wait: f64) -> u64 {
        if now.to_bits() == self.time.to_bits() || !self.more.is_empty() {
            return self.record_among_several(now, wait);
        }
        self.replace_first(now, wait)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn replace_first(&mut self, now: f64, wait: f64) -> u64 {
        let time = std::mem::replace(&mut self.time, now);
        let old = std::mem::replace(&mut self.first, wait);
        if !old.is_nan() {
            self.tallied.record(time, old);
        }
        self.entry += 1;
        self.entry
    }

    #[inline(never)]
    fn record_among_several(&mut self, now: f64, wait: f64) -> u64 {
        if now == self.time && self.more.len() < RECENT {
            self.more.push(wait);
            return self.entry + self.more.len() as u64;
        }
        self.commit();
        self.replace_first(now, wait)
    }

    /// The time of the last one, unless that has been committed.
    pub(crate) fn last_time(&self) -> Option<f64> {
        (!self.time.is_nan()).then_some(self.time)
    }

    /// Makes the recent ones final.
    pub(crate) fn commit(&mut self) {
        self.entry += self.more.len() as u64 + 1;
        let recent =
            [std::mem::replace(&mut self.first, f64::NAN)].into_iter().chain(self.more.drain(..));
        recent.filter(|wait| !wait.is_nan()).for_each(|wait| self.tallied.record(self.time, wait));
        self.time = f64::NAN;
        if self.more.capacity() > 1024 {
            self.more = Vec::new();
        }
    }

    /// The position of `entry` among the recent ones, while it can be retracted.
    pub(crate) fn position(&self, now: f64, entry: u64) -> Option<usize> {
        let position = usize::try_from(entry.checked_sub(self.entry)?).ok()?;
        (now == self.time && position <= self.more.len()).then_some(position)
    }

    /// Tells whether it could.
    pub(super) fn retract(&mut self, now: f64, entry: u64) -> bool {
        let Some(position) = self.position(now, entry) else { return false };
        *position.checked_sub(1).map_or(&mut self.first, |at| &mut self.more[at]) = f64::NAN;
        true
    }

    /// NaN stands for one that has been retracted.
    pub(crate) fn recent(&self) -> impl Iterator<Item = f64> {
        (!self.time.is_nan()).then_some(self.first).into_iter().chain(self.more.iter().copied())
    }

    pub(crate) fn read(&self) -> Tallied {
        let mut tallied = self.tallied.clone();
        self.recent()
            .filter(|wait| !wait.is_nan())
            .for_each(|wait| tallied.record(self.time, wait));
        tallied
    }
}

#[derive(Clone)]
pub(crate) struct Account {
    pub(crate) contents: Timed,
    pub(crate) line: Timed,
    pub(crate) waits: Waits,
    /// The capacity, or the units in use while those are more. `None` where units are not held.
    pub(crate) offered: Option<Box<TimeSummary>>,
    pub(crate) balked: u64,
    pub(crate) reneged: u64,
    pub(crate) evicted: u64,
}

impl Account {
    /// The account of a new pool.
    pub(crate) fn of(kind: Kind, now: f64, capacity: f64, is_detailed: bool) -> Self {
        let contents =
            if matches!(kind.supply(), Supply::Consumable { .. }) { capacity } else { 0.0 };
        let offered =
            (kind.supply() == Supply::Reusable).then(|| Box::new(TimeSummary::new(now, capacity)));
        Self {
            contents: Timed::new(now, contents, is_detailed),
            line: Timed::new(now, 0.0, is_detailed),
            waits: Waits::new(Tallied::new(is_detailed)),
            offered,
            balked: 0,
            reneged: 0,
            evicted: 0,
        }
    }

    /// The units that were there; none where units are not held.
    pub(crate) fn offered(&self) -> TimeSummary {
        self.offered.as_deref().copied().unwrap_or(TimeSummary::new(self.line.start(), 0.0))
    }

    pub(crate) fn add_quantiles(&mut self) {
        self.waits.commit();
        self.waits.tallied.details().quantiles.get_or_insert_default();
    }

    pub(crate) fn add_details(&mut self) {
        self.waits.commit();
        self.waits.tallied.add_details();
        self.contents.add_details();
        self.line.add_details();
    }

    /// Whether nothing has come or gone since its averages began.
    pub(crate) fn is_still(&self) -> bool {
        self.contents.duration() == 0.0 && self.line.duration() == 0.0
    }

    pub(crate) fn restart_averages(&mut self, now: f64) {
        self.contents.reset(now);
        self.line.reset(now);
        if let Some(offered) = &mut self.offered {
            **offered = TimeSummary::new(now, offered.value());
        }
    }

    pub(crate) fn forget_requests(&mut self) {
        self.waits.commit();
        self.waits.tallied.reset();
        self.balked = 0;
        self.reneged = 0;
        self.evicted = 0;
    }
}
