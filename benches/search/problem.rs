//! A question for `search`, with its true answer.

use chainsim::Model;
use chainsim::studies::{Decision, Error};
use std::ops::RangeInclusive;

pub(crate) struct Problem {
    pub(crate) name: &'static str,
    pub(crate) model: Model,
    /// The parameters to choose, each with its values.
    pub(crate) space: Vec<(&'static str, RangeInclusive<u64>)>,
    /// The expression to minimise.
    pub(crate) objective: &'static str,
    pub(crate) limit: Option<String>,
    /// The value of each parameter in the true best setting.
    pub(crate) best: Vec<u64>,
}

impl Problem {
    pub(crate) fn settings(&self) -> usize {
        self.space.iter().map(|(_, values)| values.clone().count()).product()
    }

    /// Makes one search, with the default budget.
    pub(crate) fn search(&self, seed: u64) -> Result<Decision, Error> {
        let mut search = self.model.search().seed(seed).minimise(self.objective);
        for (name, values) in &self.space {
            search = search.over(name, values.clone());
        }
        if let Some(limit) = &self.limit {
            search = search.subject_to(limit);
        }
        search.run()
    }

    pub(crate) fn is_solved_by(&self, decision: &Decision) -> bool {
        decision.best().is_some_and(|winner| {
            let values = self.space.iter().filter_map(|(name, _)| winner.count(name));
            values.eq(self.best.iter().copied())
        })
    }
}
