//! Statistics that a model declares once, and that then collect themselves.

mod collectors;
mod handles;
mod results;
mod statistics;

pub use collectors::{Tallied, Timed};
pub use handles::{Counter, Tally, Watched};
pub use results::{Results, result};
pub use statistics::Statistics;

use crate::{context::clock, state::Data};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Measures {
    pub(crate) tallies: IndexMap<String, Tallied>,
    pub(crate) watched: IndexMap<String, Timed>,
    pub(crate) counters: IndexMap<String, u64>,
    /// Whether every collector keeps a histogram and a series.
    pub(crate) is_detailed: bool,
}

impl Data {
    fn each_collector(
        &mut self,
        mut tallied: impl FnMut(&mut Tallied),
        mut timed: impl FnMut(&mut Timed),
    ) {
        self.measures.tallies.values_mut().for_each(&mut tallied);
        self.measures.watched.values_mut().for_each(&mut timed);
        for pool in &mut self.resources.pools {
            tallied(&mut pool.account.waits);
            [&mut pool.account.contents, &mut pool.account.line].into_iter().for_each(&mut timed);
        }
    }

    pub(crate) fn collect_details(&mut self) {
        self.measures.is_detailed = true;
        self.each_collector(Tallied::add_details, Timed::add_details);
    }

    /// Forgets what has been collected, as at the end of a warm-up.
    pub(crate) fn reset_statistics(&mut self) {
        self.each_collector(Tallied::reset, |timed| timed.reset(clock()));
        self.measures.counters.values_mut().for_each(|count| *count = 0);
        self.resources.pools.iter_mut().for_each(|pool| pool.account.reset_counts(clock()));
    }
}
