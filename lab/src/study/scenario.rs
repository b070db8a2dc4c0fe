//! What has been found for one scenario.

use super::Analysis;
use crate::curves::{Curve, OverTime, Settling, Track};
use crate::legend::{split_result, words};
use crate::parameter::{Value, Values};
use chainsim_sim::Results;
use chainsim_stats::Estimate;
use indexmap::{IndexMap, IndexSet};

/// The estimates of one scenario.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) label: String,
    /// That in words, for a report; and its parts, for the columns of one.
    pub(crate) title: String,
    pub(crate) parts: Vec<(String, String)>,
    pub(crate) values: Values,
    /// How many it has, and how many make one observation.
    pub(crate) runs: (u64, u64),
    pub(crate) estimates: IndexMap<String, Estimate>,
    pub(crate) differences: IndexMap<String, Estimate>,
    pub(crate) over_time: Option<OverTime>,
}

/// How hard one resource works.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Load<'a> {
    pub(crate) name: &'a str,
    /// Its utilisation, without the time that it is known to be blocked or starved.
    pub(crate) busy: Estimate,
    pub(crate) line: Option<Estimate>,
    pub(crate) wait: Option<Estimate>,
}

impl Load<'_> {
    pub(crate) fn length(&self) -> f64 {
        self.line.and_then(|line| line.mean).unwrap_or(0.0)
    }
}

impl Scenario {
    pub(crate) fn of(analysis: Analysis<'_>, scenario: usize, has_curves: bool) -> Self {
        let (design, names) = (&analysis.ledger.design, analysis.names(scenario));
        let difference = |&name: &&str| (name.to_owned(), analysis.difference(scenario, 0, name));
        let named = design.names.get(scenario).map(|name| ("scenario".to_owned(), name.clone()));
        let swept = design.scenarios[scenario].iter().filter(|it| design.swept.contains(it.0));
        let parts = named
            .into_iter()
            .chain(swept.map(|(name, value)| (words(name), value.to_string())))
            .collect();
        Self {
            label: design.label(scenario),
            title: design.title(scenario, None),
            parts,
            values: design.scenarios[scenario].clone(),
            runs: (analysis.runs(scenario).count() as u64, 1 + u64::from(design.is_antithetic)),
            estimates: names
                .iter()
                .map(|&name| (name.to_owned(), analysis.estimate(scenario, name)))
                .collect(),
            differences: names.iter().filter(|_| scenario > 0).map(difference).collect(),
            over_time: has_curves.then(|| analysis.over_time(scenario)).flatten(),
        }
    }

    /// That of a single run.
    pub(crate) fn of_run(
        label: String,
        values: Values,
        results: &Results,
        track: Option<&Track>,
    ) -> Self {
        Self {
            title: label.clone(),
            parts: Vec::new(),
            label,
            values,
            runs: (1, 1),
            estimates: results
                .iter()
                .map(|(name, value)| (name.to_owned(), Estimate::of(value)))
                .collect(),
            differences: IndexMap::new(),
            over_time: track.and_then(|track| OverTime::of(&[(0, track)])),
        }
    }

    /// Its name and its swept values, as `lean` or `lean, gap=2` or `tellers=3`. It may be empty.
    pub fn name(&self) -> &str {
        &self.label
    }

    /// The value of a parameter that is a count or a number.
    pub fn number(&self, parameter: &str) -> Option<f64> {
        self.values.get(parameter).and_then(Value::as_number)
    }

    /// The mean of `result` over the runs, with its 95% interval. `None` if no run has that result.
    pub fn estimate(&self, result: &str) -> Option<Estimate> {
        self.estimates.get(result).copied()
    }

    /// All results, by name.
    pub fn estimates(&self) -> impl Iterator<Item = (&str, Estimate)> {
        self.estimates.iter().map(|(name, &estimate)| (name.as_str(), estimate))
    }

    /// Its `result` less that of the first scenario, run by run. `None` for the first itself.
    pub fn difference(&self, result: &str) -> Option<Estimate> {
        self.differences.get(result).copied()
    }

    /// A result over time. The means of collectors and resources have one, and so do counters.
    pub fn curve(&self, result: &str) -> Option<&Curve> {
        self.over_time.as_ref()?.curves.get(result)
    }

    /// Whether its curves settle, and when.
    pub fn settling(&self) -> &Settling {
        self.over_time.as_ref().map_or(&Settling::Unknown, |it| &it.settling)
    }

    /// As "from 3 of 8 runs", for an `estimate` that is not of all.
    pub(crate) fn basis(&self, estimate: Estimate) -> Option<String> {
        let (used, all) = (self.runs.1 * estimate.count, self.runs.0);
        (1..all).contains(&used).then(|| format!("from {used} of {all} runs"))
    }

    /// Its resources that have a utilisation, the busiest first.
    pub(crate) fn loads(&self) -> Vec<Load<'_>> {
        let utilised = self.estimates.iter().filter_map(|(result, &utilisation)| {
            let (name, _) = split_result(result).filter(|it| it.1 == "utilisation")?;
            let of = |measure: &str| self.estimate(&format!("{name}.{measure}"));
            let busy = of("share_busy").zip(of("share_blocked")).zip(of("share_starved"));
            // Shares are of all the time, and a utilisation is of the time on duty.
            let working = busy.and_then(|((busy, blocked), starved)| {
                Some(busy.mean? / (busy.mean? + blocked.mean? + starved.mean?))
            });
            let (mut busy, factor) =
                (utilisation, working.filter(|it| it.is_finite()).unwrap_or(1.0));
            (busy.mean, busy.half_width) =
                (Some(busy.mean? * factor), busy.half_width.map(|it| it * factor));
            Some(Load { name, busy, line: of("mean_line"), wait: of("mean_wait") })
        });
        let mut loads = Vec::from_iter(utilised);
        loads.sort_by(|a, b| {
            b.busy.mean.partial_cmp(&a.busy.mean).unwrap_or(std::cmp::Ordering::Equal)
        });
        loads
    }
}

/// The results of any of the `scenarios`.
pub(crate) fn all_names(scenarios: &[Scenario]) -> IndexSet<&str> {
    scenarios.iter().flat_map(|it| it.estimates.keys()).map(String::as_str).collect()
}

/// The resource at which most waiting is done in all `scenarios`; or else the busiest.
pub(crate) fn crowded(scenarios: &[Scenario]) -> Option<&str> {
    let mut lines: IndexMap<&str, f64> = IndexMap::new();
    scenarios
        .iter()
        .flat_map(Scenario::loads)
        .for_each(|it| *lines.entry(it.name).or_default() += it.length());
    lines.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
}

/// The curves that a reader sees first: the line, the wait and the utilisation of the crowded resource,
/// and those of the `main` results.
pub(crate) fn main_curves(scenarios: &[Scenario], main: &[&str]) -> Vec<String> {
    let measures = ["mean_line", "mean_jobs", "mean_wait", "utilisation"];
    let of_resource =
        crowded(scenarios).into_iter().flat_map(|name| measures.map(|it| format!("{name}.{it}")));
    let wanted =
        IndexSet::<String>::from_iter(of_resource.chain(main.iter().map(|&it| it.to_owned())));
    let mut names = Vec::from_iter(
        wanted.into_iter().filter(|name| scenarios.iter().any(|it| it.curve(name).is_some())),
    );
    if names.is_empty() {
        let first = scenarios.iter().find_map(|it| it.over_time.as_ref());
        names.extend(first.into_iter().flat_map(|it| it.curves.keys().take(4).cloned()));
    }
    names
}
