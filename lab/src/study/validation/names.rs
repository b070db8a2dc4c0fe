//! Whether the model has the results and the curves that were observed.

use crate::curves::readings::{Readings, result_name};
use crate::model::experiment::Experiment;
use crate::model::legend::Legend;
use crate::store::provenance::OPENING_EVENTS;
use crate::study::analysis::{Analysis, UNDECLARED_HINT};
use crate::text::failure::{Fallible, unknown, usage};
use crate::text::observer::Observer;
use crate::text::words::listed;
use chainsim_selector::{Settings, Survey};
use chainsim_stats::Seed;
use indexmap::IndexSet;

/// The most unknown names that one error spells out.
const LISTED: usize = 3;

/// A label must be so like an unknown name, on a scale from 0 to 1, for its result to be suggested.
const LEAST_LIKENESS: f64 = 0.85;

/// The names that a model is known to have.
#[derive(Default)]
struct Known {
    results: IndexSet<String>,
    /// `None` if no run has kept curves.
    curves: Option<IndexSet<String>>,
}

/// The names at the start of a run.
pub(super) struct Opening {
    known: Known,
    /// The run goes on from there, so the study may take long to tell more.
    is_of_long_run: bool,
}

impl Opening {
    /// Makes the first events of a run. `None` if that fails, which the study will tell.
    pub(super) fn of(experiment: &Experiment, seed: Seed) -> Option<Self> {
        Survey::new(Settings::default()).over(|| {
            let mut run = experiment.start(seed).ok()?;
            // Branched runs are made in other processes, where a crash does no harm.
            if experiment.trunk.is_none() {
                run.advance(experiment.until, OPENING_EVENTS).ok()?;
            }
            let results = run.results().ok()?.iter().map(|(name, _)| name.to_owned()).collect();
            let mut curves = IndexSet::new();
            run.read_gauges(run.now(), usize::MAX, &mut |reading| {
                curves.insert(result_name(reading.gauge, reading.name));
            });
            let known = Known { results, curves: Some(curves) };
            Some(Self { known, is_of_long_run: run.dispatched() >= OPENING_EVENTS })
        })
    }

    /// Whether it has all `wanted` names. If not, and the runs are long, the `observer` hears of that at once.
    pub(super) fn confirms(&self, wanted: &Wanted, observer: &dyn Observer) -> bool {
        let lacking =
            Vec::from_iter(wanted.0.iter().filter(|mention| !mention.is_among(&self.known)));
        if self.is_of_long_run && !lacking.is_empty() {
            let names = listed(lacking.iter().map(|mention| format!("{:?}", mention.name)));
            observer.tell(&format!(
                "note: the start of a run has no {names} to compare with what was observed; the study stops unless its first runs have every observed name"
            ));
        }
        lacking.is_empty()
    }
}

impl Known {
    /// Those of any scenario.
    fn of_runs(analysis: Analysis<'_>) -> Self {
        let results = analysis.all_names().into_iter().map(str::to_owned).collect();
        let runs = analysis.scenarios().flat_map(|scenario| analysis.finished(scenario));
        let tracks = Vec::from_iter(runs.filter_map(|(number, run)| Some((number, run.track()?))));
        let curves =
            Readings::of(&tracks).map(|readings| readings.names().map(str::to_owned).collect());
        Self { results, curves }
    }
}

/// The name of an observed result or curve.
#[derive(Clone, Debug)]
pub(super) struct Mention {
    pub(super) name: String,
    pub(super) is_curve: bool,
    /// The start of a message about it, which says where it was given.
    pub(super) place: String,
}

impl Mention {
    fn is_among(&self, known: &Known) -> bool {
        match &known.curves {
            Some(curves) if self.is_curve => curves.contains(&self.name),
            _ => known.results.contains(&self.name),
        }
    }

    /// The key result among `names` whose label is more like this name than any of those is, with that label.
    fn labelled<'a>(
        &self,
        names: &IndexSet<String>,
        legend: &'a Legend,
    ) -> Option<(&'a str, &'a str)> {
        let own = self.name.to_lowercase();
        let likeness = |other: &str| strsim::jaro_winkler(&own, &other.to_lowercase());
        let to_beat = names.iter().map(|name| likeness(name)).fold(LEAST_LIKENESS, f64::max);
        let keys = legend.keys.iter().filter(|(name, _)| names.contains(*name));
        let labels = keys.map(|(name, caption)| (name.as_str(), caption.label.as_str()));
        let nearest = labels.max_by(|a, b| likeness(a.1).total_cmp(&likeness(b.1)));
        nearest.filter(|(_, label)| likeness(label) > to_beat)
    }

    fn refusal(&self, known: &Known, legend: &Legend) -> String {
        let Self { name, place, .. } = self;
        let (kind, names) = match &known.curves {
            Some(curves) if self.is_curve => ("curve", curves),
            _ => ("result", &known.results),
        };
        if let Some((key, label)) = self.labelled(names, legend) {
            return format!(
                "{place}there is no {kind} {name:?}. Did you mean {key:?}, which has the label {label:?}?"
            );
        }
        format!("{place}{}", unknown(kind, name, names.iter().map(String::as_str)))
    }
}

/// The names of all observed results and curves.
#[derive(Clone, Debug)]
pub(crate) struct Wanted(pub(super) Vec<Mention>);

impl Wanted {
    /// A line for each of the first names that are not `known`. `None` if all are.
    fn refusal(&self, known: &Known, legend: &Legend) -> Option<String> {
        let mut lacking = self.0.iter().filter(|mention| !mention.is_among(known));
        let mut lines = Vec::from_iter(
            lacking.by_ref().take(LISTED).map(|mention| mention.refusal(known, legend)),
        );
        match lacking.count() {
            0 => {}
            more => lines.push(format!("and {more} more")),
        }
        (!lines.is_empty()).then(|| lines.join("\n  "))
    }

    /// Fails if runs have finished, and none has one of the names.
    pub(crate) fn check_runs(&self, analysis: Analysis<'_>) -> Fallible {
        if analysis.ledger.finished().next().is_none() {
            return Ok(());
        }
        match self.refusal(&Known::of_runs(analysis), &analysis.ledger.design.legend) {
            Some(refusal) => usage(format!("{refusal}\n  {UNDECLARED_HINT}")),
            None => Ok(()),
        }
    }
}
