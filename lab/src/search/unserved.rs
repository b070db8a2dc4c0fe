//! Finds the settings whose means look good only because they leave out those who were not served.
//!
//! A mean wait is that of the served. With too little staff it may be low, or have no value, while the line
//! grows. One run seldom proves that, so each setting has a count of the runs with each symptom.

use super::allocation::Target;
use super::entry::Observation;
use super::exclusion::{Cause, Exclusion};
use super::problem::Problem;
use super::race::Race;
use crate::model::legend::split_result;
use crate::store::provenance::is_quantile;
use crate::study::design::Design;
use crate::study::finished::Finished;
use chainsim_sim::collected::Backlog;
use std::collections::BTreeMap;

/// A line of fewer is no sign of anything.
const FEW: u64 = 3;

/// A line of fewer is no sign either in a busy run, which has more than so many events for each in the line.
const MANY: u64 = 10;
const EVENTS_PER_STRAGGLER: u64 = 50;

/// Each comparison goes through all settings, so only this many of the best that remain are compared.
const COMPARED: usize = 16;

/// A sign in one run that its means leave some out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Symptom {
    /// The line of a resource grows to the end, or is stuck.
    Line {
        resource: String,
        /// Whether a result of the search takes in the waits in this line.
        is_measured: bool,
    },
    /// The measure that is written so has no value.
    NoValue(String),
    /// This is awaited, with nothing left to do.
    Standstill(String),
}

impl Symptom {
    /// The share of runs in which a sound setting may have it.
    fn tolerated_share(&self) -> f64 {
        match self {
            Self::Line { .. } | Self::Standstill(_) => 1.0 / 3.0,
            Self::NoValue(_) => 0.05,
        }
    }

    /// Whether it counts only if a feasible setting is free of it. In all settings, it may be by design.
    fn needs_comparison(&self) -> bool {
        !matches!(self, Self::Line { is_measured: true, .. })
    }

    fn cause(&self, count: u64, runs: u64) -> Cause {
        let runs = format!("in {count} of its {runs} runs");
        Cause::Unserved(match self {
            Self::Line { resource, .. } => format!(
                "the line of {resource} grows or is stuck {runs}, and its means leave out those still waiting"
            ),
            Self::NoValue(measure) => {
                format!("there is no value for {measure} {runs}, though other settings give one")
            }
            Self::Standstill(awaited) => format!(
                "there is a standstill with waits for {awaited} {runs}, though other settings have none"
            ),
        })
    }
}

/// The runs of one setting that have one symptom.
#[derive(Clone, Copy, Debug)]
struct Occurrences {
    count: u64,
    first_replication: u64,
}

/// The least share of runs with a symptom that is likely: the lower end of Wilson's interval, at three deviations.
fn least_share(count: u64, runs: u64) -> f64 {
    let [count, runs] = [count, runs].map(|number| number as f64);
    (count + 4.5 - 3.0 * (count * (runs - count) / runs + 2.25).sqrt()) / (runs + 9.0)
}

/// A result that is to be low, and that would be higher if it took in those still waiting.
struct Wait {
    name: String,
    /// The resource that it is of. `None` for a result of the model's own, which may be of any line or of none.
    resource: Option<String>,
}

impl Wait {
    fn all_of(problem: &Problem, design: &Design) -> Vec<Self> {
        let results = problem.results(&design.scenarios[0]);
        let limits =
            problem.limits.iter().map(|limit| (&limit.measure, limit.bound.is_upper, true));
        let mut waits = Vec::new();
        for (measure, is_low_good, is_limit) in
            limits.chain([(&problem.objective, !problem.is_maximum, false)])
        {
            for (name, &factor) in &measure.linear.terms {
                if !results.contains(name.as_str())
                    || factor == 0.0
                    || (factor > 0.0) != is_low_good
                {
                    continue;
                }
                // An objective that is no statistic of a collector is mostly a cost, which no line changes.
                let resource = match split_result(name) {
                    Some((resource, kind)) if kind.ends_with("_wait") => Some(resource.to_owned()),
                    None if is_limit || name.starts_with("mean_") || is_quantile(name) => None,
                    _ => continue,
                };
                waits.push(Self { name: name.clone(), resource });
            }
        }
        waits
    }
}

/// The line of one resource at the end of a run.
struct Line<'a> {
    backlog: &'a Backlog,
    run: &'a Finished,
}

impl Line<'_> {
    fn result(&self, kind: &str) -> Option<f64> {
        self.run.result(&format!("{}.{kind}", self.backlog.resource))
    }

    /// Whether those in it wait for a server. Those who wait for an item may be idle servers themselves.
    fn is_for_server(&self) -> bool {
        self.run
            .names()
            .any(|name| split_result(name) == Some((&self.backlog.resource, "utilisation")))
    }

    /// Whether it has stood for a quarter of the run, and the waits of the served cannot account for that time.
    fn is_stuck(&self, warm_up: f64) -> bool {
        if self.backlog.waiting < FEW {
            return false;
        }
        let Some((events, clock)) = self.run.extent() else { return false };
        let mean_line = self.result("mean_line").unwrap_or(0.0);
        let mean_wait = self.result("mean_wait");
        if mean_wait.is_some() && self.backlog.waiting < MANY.min(events / EVENTS_PER_STRAGGLER) {
            return false;
        }
        let mean_wait = mean_wait.unwrap_or(0.0);
        // Each service takes an event, so no more than that many were served.
        let time_of_served = mean_wait * events as f64;
        mean_line >= 0.25 * self.backlog.waiting as f64
            && mean_line * (clock - warm_up) > 1.25 * time_of_served
            && (mean_wait == 0.0 || self.is_for_server())
    }

    /// Whether a `wait` takes in the waits in this line. One of the model's own cannot if it is far below them.
    fn is_measured_by(&self, wait: &Wait) -> bool {
        if let Some(resource) = &wait.resource {
            return *resource == self.backlog.resource;
        }
        let mean_wait = self.result("mean_wait").unwrap_or(0.0);
        (self.backlog.is_growing || self.is_for_server())
            && self.run.result(&wait.name).is_none_or(|value| value >= 0.5 * mean_wait)
    }
}

/// What the symptoms call for.
#[derive(Default)]
pub(super) struct Review {
    /// The settings that cannot win.
    pub(super) exclusions: Vec<(usize, Exclusion)>,
    /// The runs that would show another setting to be free of a symptom.
    pub(super) comparison: Option<Target>,
}

/// The symptoms in the runs of all settings.
pub(super) struct Unserved {
    waits: Vec<Wait>,
    /// The text of each measure.
    measures: Vec<String>,
    warm_up: f64,
    /// For each setting, its symptoms.
    symptoms: Vec<BTreeMap<Symptom, Occurrences>>,
}

impl Unserved {
    pub(super) fn new(problem: &Problem, design: &Design) -> Self {
        Self {
            waits: Wait::all_of(problem, design),
            measures: problem.measures().map(|measure| measure.text.clone()).collect(),
            warm_up: design.warm_up.unwrap_or(0.0),
            symptoms: vec![BTreeMap::new(); problem.allowed.len()],
        }
    }

    /// Counts the symptoms of a run. Fails if this run alone shows that its setting cannot win.
    pub(super) fn record(
        &mut self,
        setting: usize,
        replication: u64,
        run: &Finished,
        observation: &Observation,
    ) -> Result<(), Cause> {
        let mut symptoms = Vec::new();
        let has_own_wait = self.waits.iter().any(|wait| wait.resource.is_none());
        for backlog in &run.leftovers().backlogs {
            let line = Line { backlog, run };
            if !backlog.is_growing && !line.is_stuck(self.warm_up) {
                continue;
            }
            let waits = Vec::from_iter(self.waits.iter().filter(|wait| line.is_measured_by(wait)));
            let lacks_value = waits.iter().any(|wait| run.unbounded_result(&wait.name).is_none());
            let resource = backlog.resource.clone();
            if lacks_value && line.result("mean_wait").is_none() {
                return Err(Cause::NobodyServed(resource));
            } else if has_own_wait || !waits.is_empty() {
                symptoms.push(Symptom::Line { resource, is_measured: !waits.is_empty() });
            }
        }
        if !self.waits.is_empty() {
            symptoms.extend(
                run.leftovers().standstill.awaited.iter().cloned().map(Symptom::Standstill),
            );
        }
        let missing = self.measures.iter().zip(observation).filter(|(_, value)| value.is_none());
        symptoms.extend(missing.map(|(measure, _)| Symptom::NoValue(measure.clone())));
        symptoms.sort_unstable();
        symptoms.dedup();
        for symptom in symptoms {
            let none_yet = Occurrences { count: 0, first_replication: replication };
            self.symptoms[setting].entry(symptom).or_insert(none_yet).count += 1;
        }
        Ok(())
    }

    fn count(&self, setting: usize, symptom: &Symptom) -> u64 {
        self.symptoms[setting].get(symptom).map_or(0, |occurrences| occurrences.count)
    }

    /// The one of the `feasible` settings that is nearest to being shown free of a `symptom`, which another
    /// has in a `share` of its runs. `None` if all have it too.
    fn comparison(
        &self,
        race: &Race,
        feasible: &[usize],
        symptom: &Symptom,
        share: f64,
    ) -> Option<Target> {
        let target = |&setting: &usize| {
            let count = self.count(setting, symptom) as f64;
            let is_free = 6.0 * count < share * race.entries[setting].runs as f64;
            // At that share, so many runs would have no more of it in about one case of a thousand.
            is_free.then(|| Target { setting, runs: ((7.0 + 3.0 * count) / share).ceil() as u64 })
        };
        let lacking =
            |target: &Target| target.runs.saturating_sub(race.entries[target.setting].runs);
        let targets = feasible.iter().rev().filter_map(target);
        targets.min_by_key(lacking)
    }

    /// Looks at the settings that seem feasible. The others need no further cause to lose.
    pub(super) fn review(&self, race: &Race) -> Review {
        let feasible =
            Vec::from_iter(race.by_objective().filter(|&setting| race.seems_feasible(setting)));
        let mut review = Review::default();
        let mut comparisons_left = COMPARED;
        for &setting in &feasible {
            let runs = race.entries[setting].runs;
            let mut is_excluded = false;
            for (symptom, &Occurrences { count, first_replication }) in &self.symptoms[setting] {
                let share = least_share(count, runs);
                if share <= symptom.tolerated_share() {
                    continue;
                }
                if symptom.needs_comparison() {
                    if comparisons_left == 0 {
                        continue;
                    }
                    let Some(target) = self.comparison(race, &feasible, symptom, share) else {
                        continue;
                    };
                    if race.entries[target.setting].runs < target.runs {
                        review.comparison.get_or_insert(target);
                        continue;
                    }
                }
                let exclusion =
                    Exclusion { cause: symptom.cause(count, runs), replication: first_replication };
                review.exclusions.push((setting, exclusion));
                is_excluded = true;
                break;
            }
            if !is_excluded {
                comparisons_left = comparisons_left.saturating_sub(1);
            }
        }
        review
    }
}
