//! What the runs of one setting have given.

use super::sample::{Sample, Side};

/// The position of the objective among the measures. Each limit's measure follows.
pub(super) const OBJECTIVE: usize = 0;

/// The value of each measure in one run, if it has one. The objective is turned so that lower is better.
pub(super) type Observation = Vec<Option<f64>>;

/// What a run is for. Each kind has replications of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Purpose {
    /// All settings go through the same replications, so that they can be compared run by run.
    Common,
    /// A setting that was dropped looks for a rare outcome, in replications that no other has.
    Probing,
    /// The winner gets estimates from replications that had no part in its choice.
    Fresh,
}

/// The runs of one setting.
#[derive(Clone, Debug)]
pub(super) struct Entry {
    /// Its objective, if that needs no run. Lower is better.
    pub(super) cost: Option<f64>,
    /// The number of its runs, for any purpose.
    pub(super) runs: u64,
    pub(super) common_runs: u64,
    pub(super) probing_runs: u64,
    /// The objective in each common run; NaN where there was none. Empty if it has a `cost`.
    pub(super) objectives: Vec<f64>,
    /// A sample for each measure, from all runs.
    pub(super) samples: Vec<Sample>,
    /// Whether it draws random numbers. That is assumed until it has had a run.
    pub(super) is_random: bool,
    /// Whether two of its runs have differed, in their events or in any result.
    pub(super) has_differed: bool,
    /// Whether it cannot win, whatever its results.
    pub(super) is_excluded: bool,
}

impl Entry {
    pub(super) fn new(cost: Option<f64>, measures: usize) -> Self {
        Self {
            cost,
            runs: 0,
            common_runs: 0,
            probing_runs: 0,
            objectives: Vec::new(),
            samples: vec![Sample::default(); measures],
            is_random: true,
            has_differed: false,
            is_excluded: false,
        }
    }

    pub(super) fn record(&mut self, observation: &Observation, purpose: Purpose) {
        self.runs += 1;
        self.common_runs += u64::from(purpose == Purpose::Common);
        self.probing_runs += u64::from(purpose == Purpose::Probing);
        if purpose == Purpose::Common && self.cost.is_none() {
            self.objectives.push(observation[OBJECTIVE].unwrap_or(f64::NAN));
        }
        record_each(&mut self.samples, observation);
    }

    pub(super) fn mean_objective(&self) -> Option<f64> {
        self.samples[OBJECTIVE].mean(Side::Above)
    }
}

/// Adds each value of an `observation` to the sample of its measure.
pub(super) fn record_each(samples: &mut [Sample], observation: &Observation) {
    for (sample, value) in samples.iter_mut().zip(observation) {
        if let Some(value) = *value {
            sample.record(value);
        }
    }
}
