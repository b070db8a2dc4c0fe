//! Makes one run of a study, in two steps: up to its branch if it has one, and from there to its end.

use super::design::{Design, MAX_RUNS};
use super::finished::Ended;
use super::job::{Job, Made, Setback};
use super::runs::RunId;
use crate::branch::growth::{Growth, branch_off, grow, warnings_since};
use crate::curves::sampler::Sampler;
use crate::model::erased::{Run, SLICE};
use crate::model::experiment::Experiment;
use crate::text::failure::{Failure, Fallible};
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Stop;
use chainsim_sim::journal::Layout;
use indexmap::IndexMap;
use std::io::Write;

/// In events.
const SHORT_PERIOD: u64 = 500;

/// Is called now and then in a long run, and tells whether to go on.
pub(super) type LookUp<'a> = &'a mut dyn FnMut() -> bool;

/// A run at its branch, or at its start if it has none.
pub(super) struct Prepared {
    pub(super) run: Box<dyn Run>,
    /// How it has ended, if it never came to its branch.
    pub(super) stop: Option<Stop>,
}

pub(super) struct Simulator {
    pub(super) design: Design,
    /// One for each scenario.
    pub(super) experiments: Vec<Experiment>,
    pub(super) settings: Settings,
    pub(super) keeps_curves: bool,
}

impl Simulator {
    /// A run must be prepared and finished under such a survey.
    pub(super) fn survey(&self) -> Survey {
        Survey::new(self.settings.clone())
    }

    pub(super) fn start(&self, id: RunId) -> Fallible<Box<dyn Run>> {
        self.design
            .experiment_of(id, &self.experiments)
            .start(self.design.seed_of(id.scenario, id.replication))
    }

    /// Branched runs have the same number if they are the same up to the branch.
    pub(super) fn trunk_of(&self, run: RunId) -> u64 {
        if self.design.has_one_trunk() {
            return 0;
        }
        self.design.stream_number(run.scenario, run.replication)
    }

    /// The `jobs` of each trunk, in the order of their first ones.
    pub(super) fn by_trunk(&self, jobs: Vec<Job>) -> IndexMap<u64, Vec<Job>> {
        let mut groups = IndexMap::<u64, Vec<Job>>::new();
        for job in jobs {
            groups.entry(self.trunk_of(job.run)).or_default().push(job);
        }
        groups
    }

    /// Whether later jobs may have this `trunk`. A study asks for all runs of a replication at once, and
    /// so do a screen, and a search for those beyond its common ones.
    pub(super) fn may_need_again(&self, trunk: u64) -> bool {
        let comes_back = self.design.is_search && self.design.screened_result().is_none();
        self.design.has_one_trunk() || (comes_back && trunk < MAX_RUNS)
    }

    pub(super) fn prepare(&self, id: RunId, look_up: LookUp<'_>) -> Result<Prepared, Setback> {
        let mut run = self.start(id).map_err(|failure| match failure {
            Failure::Usage(cause) => Setback::Refused(cause),
            failure => failure.into(),
        })?;
        match grow(&self.experiments[id.scenario], &mut *run, &mut |_| look_up())? {
            Growth::Reached => Ok(Prepared { run, stop: None }),
            Growth::Ended(stop) => Ok(Prepared { run, stop: Some(stop) }),
            Growth::Interrupted => Err(Setback::Interrupted),
        }
    }

    /// Takes the run `id` to its end. It may have been prepared for any run with the same trunk.
    pub(super) fn finish(
        &self,
        id: RunId,
        Prepared { mut run, stop }: Prepared,
        rows: Option<Box<dyn Write>>,
        survey: &Survey,
        look_up: LookUp<'_>,
    ) -> Result<Made, Setback> {
        if let Some(rows) = rows {
            let scenario = (self.experiments.len() > 1).then(|| self.design.label(id.scenario));
            let layout = Layout { replication: id.replication, scenario, is_bare: true };
            run.log_as(rows, layout).expect("it writes nothing yet");
        }
        let experiment @ &Experiment { until, warm_up, .. } = &self.experiments[id.scenario];
        if stop.is_none() && experiment.trunk.is_some() {
            let seed = self.design.seed_of(id.scenario, id.replication);
            branch_off(&self.design.experiment_of(id, &self.experiments), &mut *run, seed)?;
        }
        let events_before = run.dispatched();
        let is_tracked = self.keeps_curves && self.design.is_tracked(id.replication);
        let grid = self.design.grid.filter(|_| is_tracked && stop.is_none());
        let mut sampler =
            grid.map(|grid| Sampler::new(grid, &*run, experiment.distant_start(), until, warm_up));
        let stop = match stop {
            Some(stop) => stop,
            None => advance_to_end(&mut *run, until, sampler.as_mut(), look_up)?,
        };
        let mut ended = Ended::of(&mut *run, stop)?;
        ended.track = sampler.and_then(|sampler| sampler.finish(&*run));
        let has_streams = run.has_streams();
        let branch_warnings = warnings_since(experiment, &*run, events_before);
        run.close()?;
        let structures = survey.check_names().map_err(|error| error.to_string());
        Ok(Made { ended, has_streams, structures, branch_warnings })
    }
}

fn advance_to_end(
    run: &mut dyn Run,
    until: Option<f64>,
    mut sampler: Option<&mut Sampler>,
    look_up: LookUp<'_>,
) -> Result<Stop, Setback> {
    // Most periods are short, and `advance_within` would spend them on learning the pace of the run.
    let piece = |run: &mut dyn Run, until| match run.advance(until, SHORT_PERIOD)? {
        Stop::Count => run.advance_within(until, SLICE),
        stop => Ok(stop),
    };
    loop {
        let stop = match &mut sampler {
            Some(sampler) => sampler.advance(run, SLICE, piece),
            None => run.advance_within(until, SLICE),
        };
        match stop? {
            Stop::Budget if look_up() => {}
            Stop::Budget => return Err(Setback::Interrupted),
            stop => return Ok(stop),
        }
    }
}
