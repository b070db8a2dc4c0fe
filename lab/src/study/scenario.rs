//! What has been found for one scenario.

use super::analysis::Analysis;
use crate::curves::curve::{Curve, OverTime};
use crate::curves::settling::Settling;
use crate::curves::track::Track;
use crate::model::families::{Kind, kind_of_resource};
use crate::model::legend::split_result;
use crate::model::parameter::{Value, Values};
use crate::text::words::words;
use chainsim_sim::Results;
use chainsim_stats::{Estimate, Summary};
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
    /// Its utilisation, with set-ups but without the time that it is known to be blocked or starved.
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
        let design = &analysis.ledger.design;
        let names = analysis.names(scenario);
        let difference = |&name: &&str| (name.to_owned(), analysis.difference(scenario, 0, name));
        let named = design.names.get(scenario).map(|name| ("scenario".to_owned(), name.clone()));
        let swept =
            design.scenarios[scenario].iter().filter(|(name, _)| design.swept.contains(name));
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
        self.over_time.as_ref().map_or(&Settling::Unknown, |over_time| &over_time.settling)
    }

    /// A `difference` in the result `name` as a reader should see it: zero, if it is mere rounding.
    pub(crate) fn tidied(&self, name: &str, mut difference: Estimate) -> Estimate {
        let least =
            1e-12 * self.estimate(name).and_then(|estimate| estimate.mean).unwrap_or(0.0).abs();
        if difference
            .mean
            .is_some_and(|mean| mean.abs() + difference.half_width.unwrap_or(0.0) <= least)
        {
            difference.mean = Some(0.0);
            difference.half_width = difference.half_width.map(|_| 0.0);
        }
        difference
    }

    /// As "from 3 of 8 runs", for an `estimate` that is not of all.
    pub(crate) fn basis(&self, estimate: Estimate) -> Option<String> {
        let used = self.runs.1 * estimate.count;
        let all = self.runs.0;
        (1..all).contains(&used).then(|| format!("from {used} of {all} runs"))
    }

    /// How hard the resource or the machine `name` works, if it has a utilisation.
    pub(crate) fn load<'a>(&self, name: &'a str) -> Option<Load<'a>> {
        let of = |measure: &str| self.estimate(&format!("{name}.{measure}"));
        let share =
            |state: &str| of(&format!("share_{state}")).filter(|share| share.mean.is_some());
        let mean = |state: &str| share(state).and_then(|share| share.mean).unwrap_or(0.0);
        let mut busy = of("utilisation")?;
        let utilisation = busy.mean?;
        let working = mean("busy") + mean("setup");
        let hindered = mean("blocked") + mean("starved");
        let setup = share("setup");
        // Where set-ups are the only other use, the utilisation is the load, and has the sharper interval.
        if let Some(own) = share("busy")
            && (hindered > 0.0 || (working > 0.0 && setup.is_none() && share("blocked").is_some()))
        {
            // Shares are of all the time, and a utilisation is of the time on duty.
            let factor = utilisation / (working + hindered);
            // The half-width of a sum is at most the sum of the half-widths.
            let of_setup = setup.and_then(|setup| setup.half_width).unwrap_or(0.0);
            busy = own;
            busy.mean = Some(working * factor);
            busy.half_width = own.half_width.map(|half| (half + of_setup) * factor);
        }
        Some(Load { name, busy, line: of("mean_line"), wait: of("mean_wait") })
    }

    /// Its resources that have a utilisation, the busiest first. The machines of a group are not among them.
    pub(crate) fn loads(&self) -> Vec<Load<'_>> {
        let has = |result: &str| self.estimates.contains_key(result);
        let utilised = self
            .estimates
            .keys()
            .filter_map(|result| result.strip_suffix(".utilisation"))
            .filter(|name| kind_of_resource(name, &has) == Some(Kind::Resources));
        let mut loads = Vec::from_iter(utilised.filter_map(|name| self.load(name)));
        loads.sort_by(|a, b| {
            b.busy.mean.partial_cmp(&a.busy.mean).unwrap_or(std::cmp::Ordering::Equal)
        });
        loads
    }
}

/// The results of any of the `scenarios`.
pub(crate) fn all_names(scenarios: &[Scenario]) -> IndexSet<&str> {
    scenarios.iter().flat_map(|scenario| scenario.estimates.keys()).map(String::as_str).collect()
}

/// The `scenarios` with `count` of them first that stand for all: the first, those with the least and the
/// greatest `result`, and others evenly between. Each part keeps its order.
pub(crate) fn highlighted(
    scenarios: &[Scenario],
    result: Option<&str>,
    count: usize,
) -> Vec<Scenario> {
    let means = || {
        scenarios
            .iter()
            .enumerate()
            .filter_map(|(at, scenario)| Some((at, scenario.estimate(result?)?.mean?)))
    };
    let extremes =
        [means().min_by(|a, b| a.1.total_cmp(&b.1)), means().max_by(|a, b| a.1.total_cmp(&b.1))];
    let spread = (1..count).map(|part| part * (scenarios.len() - 1) / (count - 1));
    let (even, odd): (Vec<_>, Vec<_>) =
        spread.rev().enumerate().partition(|(turn, _)| turn % 2 == 0);
    let wanted = [0]
        .into_iter()
        .chain(extremes.into_iter().flatten().map(|(position, _)| position))
        .chain(even.into_iter().chain(odd).map(|(_, position)| position));
    let mut first = IndexSet::<usize>::from_iter(wanted);
    first.truncate(count);
    let (first, rest): (Vec<_>, Vec<_>) =
        scenarios.iter().enumerate().partition(|(position, _)| first.contains(position));
    first.into_iter().chain(rest).map(|(_, scenario)| scenario.clone()).collect()
}

/// The resource at which most waiting is done in all `scenarios`; or else the busiest.
pub(crate) fn crowded(scenarios: &[Scenario]) -> Option<&str> {
    let mut lines: IndexMap<&str, f64> = IndexMap::new();
    scenarios
        .iter()
        .flat_map(Scenario::loads)
        .for_each(|load| *lines.entry(load.name).or_default() += load.length());
    lines.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(name, _)| name)
}

/// Whether a result is the model's own, or what a store holds. Its room says just the opposite.
pub(crate) fn is_stock(name: &str) -> bool {
    split_result(name).is_none_or(|(resource, measure)| {
        measure == "mean_contents" && !resource.ends_with(".room")
    })
}

/// The curves that a reader sees first: the line, the wait and the utilisation of the crowded resource,
/// and those of the `main` results. Others take the place of those that never move.
pub(crate) fn main_curves(scenarios: &[Scenario], main: &[&str]) -> Vec<String> {
    let measures = ["mean_line", "mean_jobs", "mean_wait", "utilisation"];
    let of_resource = crowded(scenarios)
        .into_iter()
        .flat_map(|name| measures.map(|measure| format!("{name}.{measure}")));
    let wanted =
        IndexSet::<String>::from_iter(of_resource.chain(main.iter().map(|&name| name.to_owned())));
    // A machine that a process keeps for good has no line, and is always in use.
    let moves = |name: &String| {
        let periods =
            scenarios.iter().filter_map(|scenario| scenario.curve(name)).flat_map(Curve::telling);
        let means = Summary::from_iter(periods.filter_map(|period| period.estimate.mean));
        means.min() < means.max()
    };
    let mut names = Vec::from_iter(wanted.into_iter().filter(moves));
    let others = scenarios
        .iter()
        .find_map(|scenario| scenario.over_time.as_ref())
        .into_iter()
        .flat_map(|over_time| &over_time.curves);
    let (stocks, rest): (Vec<&String>, Vec<&String>) = others
        .map(|(name, _)| name)
        .filter(|name| !names.contains(name))
        .partition(|name| is_stock(name));
    let room = if names.len() < 3 { 4 - names.len() } else { 0 };
    names.extend(stocks.into_iter().chain(rest).filter(|name| moves(name)).take(room).cloned());
    names
}
