//! Keeps one result of each run, for work that makes many runs of a model which may have thousands of results.

use super::finished::Ended;
use crate::store::provenance::results_of;
use chainsim_sim::Results;
use std::collections::BTreeSet;

/// The most resources that a run keeps of its growing lines, and of those awaited at a standstill.
const MAX_RESOURCES: usize = 3;

pub(crate) struct Narrowing {
    result: String,
    /// Whether some run has had a result of that name. Until then, the name may be a mistake.
    pub(crate) is_declared: bool,
    /// The results of the runs before that, from which to suggest another name.
    pub(crate) other_names: BTreeSet<String>,
}

/// Just the result `name`, if it is among the `results`.
pub(super) fn narrowed(results: &Results, name: &str) -> Results {
    results_of(Vec::from_iter(results.with_infinite().find(|(other, _)| *other == name)))
}

impl Narrowing {
    pub(super) fn new(result: &str, is_declared: bool) -> Self {
        Self { result: result.to_owned(), is_declared, other_names: BTreeSet::new() }
    }

    pub(super) fn apply(&mut self, run: &mut Ended) {
        let kept = narrowed(&run.results, &self.result);
        self.is_declared |= kept.iter().next().is_some();
        if !self.is_declared {
            self.other_names.extend(run.results.iter().map(|(name, _)| name.to_owned()));
        }
        run.results = kept;
        run.counters.retain(|name| *name == self.result);

        let leftovers = &mut run.leftovers;
        let growing = leftovers.backlogs.iter().filter(|line| line.is_growing);
        leftovers.backlogs = growing.take(MAX_RESOURCES).cloned().collect();
        leftovers.standstill.awaited.truncate(MAX_RESOURCES);
        leftovers.standstill.awaited.shrink_to_fit();
    }
}
