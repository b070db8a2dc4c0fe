//! The statistics that every resource keeps by itself.

use super::pool::{Nature, Pool};
use crate::context::clock;
use crate::measure::{Tallied, Timed};
use chainsim_stats::TimeSummary;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(crate) struct Account {
    pub(crate) contents: Timed,
    pub(crate) line: Timed,
    pub(crate) waits: Tallied,
    /// The capacity, or the units in use while those are more.
    offered: TimeSummary,
    pub(super) balked: u64,
    pub(super) reneged: u64,
    pub(super) evicted: u64,
}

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
    /// The time from each request to its first grant, zero or not.
    pub waits: Tallied,
    /// The requests that found the line too long.
    pub balked: u64,
    /// The requests that were withdrawn before their first grant.
    pub reneged: u64,
    /// How often a holder was evicted.
    pub evicted: u64,
}

impl Account {
    pub(super) fn new(time: f64, contents: f64, offered: f64, is_detailed: bool) -> Self {
        Self {
            contents: Timed::new(time, contents, is_detailed),
            line: Timed::new(time, 0.0, is_detailed),
            waits: Tallied::new(is_detailed),
            offered: TimeSummary::new(time, offered),
            balked: 0,
            reneged: 0,
            evicted: 0,
        }
    }

    pub(crate) fn reset_counts(&mut self, time: f64) {
        self.offered = TimeSummary::new(time, self.offered.value());
        (self.balked, self.reneged, self.evicted) = (0, 0, 0);
    }
}

impl Pool {
    /// Collects the state after an operation. What passes within one is not collected.
    #[inline(never)]
    pub(super) fn note(&mut self) {
        self.note_line();
        self.note_contents();
    }

    #[inline(always)]
    pub(super) fn note_line(&mut self) {
        self.account.line.change(clock(), self.line.len() as i64 as f64);
    }

    #[inline(always)]
    pub(super) fn note_contents(&mut self) {
        let account = &mut self.account;
        match self.nature {
            Nature::Reusable => {
                account.contents.change(clock(), self.in_use);
                let offered = if self.in_use > self.capacity { self.in_use } else { self.capacity };
                if offered != account.offered.value() {
                    account.offered.set(clock(), offered);
                }
            }
            Nature::Consumable { .. } => account.contents.set(clock(), self.capacity),
            Nature::Gate => {}
        }
    }

    pub(super) fn usage(&self) -> Usage {
        let Account { contents, line, waits, offered, balked, reneged, evicted } = &self.account;
        let (contents, offered) = (contents.until(clock()), offered.until(clock()).integral());
        Usage {
            capacity: (self.nature == Nature::Reusable).then_some(self.capacity),
            utilisation: (offered > 0.0).then(|| contents.integral() / offered),
            contents: (self.nature != Nature::Gate).then_some(contents),
            line: line.until(clock()),
            waits: waits.clone(),
            balked: *balked,
            reneged: *reneged,
            evicted: *evicted,
        }
    }

    /// The usage, unless the pool is a mere means.
    pub(crate) fn listed_usage(&self) -> Option<Usage> {
        (!self.policy.is_unlisted).then(|| self.usage())
    }
}
