//! What the estimates of a study leave out, or take in unseen.

use super::analysis::Analysis;
use super::finished::Verdict;
use super::shard::Shard;
use crate::model::branch::Branch;
use crate::text::caveats::Caveats;
use crate::text::words::{bracketed, counted, listed, listed_by_size};
use chainsim_stats::Rounded;
use indexmap::IndexMap;
use std::collections::{BTreeMap, BTreeSet};

/// The most scenarios that get sentences of their own.
const TOLD: usize = 12;

/// The warning for a study that lacks some of its runs.
pub(super) fn interruption(analysis: Analysis<'_>) -> Option<String> {
    let made = analysis.all_runs().count();
    let missing = analysis.missing();
    (missing > 0).then(|| format!(
        "these results are partial: the study was interrupted after {made} of {} runs, and quick runs may be over-represented",
        made + missing
    ))
}

pub(crate) fn caveats_of(analysis: Analysis<'_>) -> Caveats {
    let ledger = analysis.ledger;
    let design = &analysis.ledger.design;
    let mut caveats = Caveats {
        warnings: ledger.common.warnings.iter().map(|warning| warning.text.clone()).collect(),
        notes: Vec::new(),
    };
    caveats.warnings.extend(interruption(analysis));
    let made = analysis.all_runs().count();
    let stuck = analysis
        .all_runs()
        .filter_map(|(_, _, verdict)| verdict.as_ref().ok())
        .flat_map(|run| &run.leftovers().standstill.deadlock);
    let stuck = listed(BTreeSet::from_iter(stuck));
    let mut tell = |is_hit: fn(&Verdict) -> bool, what: &str| {
        let hits = Vec::from_iter(
            analysis
                .all_runs()
                .filter(|(_, _, verdict)| is_hit(verdict))
                .map(|(scenario, _, _)| scenario),
        );
        let scenarios = BTreeSet::from_iter(hits.iter().copied());
        let place = (scenarios.len() < design.scenarios.len()).then(|| {
            format!(
                "; they are of {}",
                listed(scenarios.iter().map(|&scenario| bracketed(&design.label(scenario))))
            )
        });
        caveats.warnings.extend((!hits.is_empty()).then(|| {
            format!(
                "{} of {} {what}{}",
                hits.len(),
                counted(made as u64, "run"),
                place.unwrap_or_default()
            )
        }));
    };
    tell(Result::is_err, "failed, and the estimates leave them out");
    tell(
        |verdict| verdict.as_ref().is_ok_and(|run| !run.leftovers().standstill.deadlock.is_empty()),
        &format!("ended in deadlock at {stuck}, and the estimates include them"),
    );
    tell(
        |verdict| verdict.as_ref().is_ok_and(|run| run.leftovers().is_cold),
        "ended within the warm-up, and give no results",
    );
    tell(
        |verdict| verdict.as_ref().is_ok_and(|run| run.leftovers().open > 0),
        "ended with obligations of rules still open",
    );
    caveats.notes.extend(design.branch.as_ref().and_then(Branch::note));
    if ledger.shard != Shard::WHOLE {
        caveats.notes.push(format!("these are the runs of shard {} alone", ledger.shard));
    }
    let mut own = Caveats::default();
    let mut waiting = BTreeMap::new();
    for scenario in analysis.scenarios() {
        let place = match design.label(scenario) {
            label if label.is_empty() => label,
            label if design.names.is_empty() => format!("with {label}, "),
            label => format!("in the scenario \"{label}\", "),
        };
        let Caveats { warnings, notes } = of_scenario(analysis, scenario, &mut waiting);
        own.warnings.extend(warnings.into_iter().map(|warning| format!("{place}{warning}")));
        own.notes.extend(notes.into_iter().map(|note| format!("{place}{note}")));
    }
    let mut waiting = Vec::from_iter(waiting.into_iter().filter(|(_, mean)| *mean > 0.0));
    waiting.sort_by(|a, b| b.1.total_cmp(&a.1));
    let waiting =
        listed(waiting.iter().map(|(name, mean)| format!("{} at {name}", Rounded::roughly(*mean))));
    let most = if design.scenarios.len() > 1 { " up to" } else { "" };
    caveats.notes.extend((!waiting.is_empty()).then(|| {
        format!("the waits leave out those still waiting at the end, on average{most} {waiting}")
    }));
    for (all, own) in [(&mut caveats.warnings, own.warnings), (&mut caveats.notes, own.notes)] {
        let more = (own.len() > TOLD)
            .then(|| format!("and {} more like these, for other scenarios", own.len() - TOLD));
        all.extend(own.into_iter().take(TOLD).chain(more));
    }
    caveats
}

/// What the runs of a scenario have left at one resource.
#[derive(Default)]
struct Left {
    waiting: f64,
    /// In how many its line was growing, and how long it was in all of those together.
    growing: (usize, f64),
    /// In how many it was awaited at a standstill.
    awaited: usize,
}

/// `waiting` gets the most that any scenario leaves at each resource, on average.
fn of_scenario<'a>(
    analysis: Analysis<'a>,
    scenario: usize,
    waiting: &mut BTreeMap<&'a str, f64>,
) -> Caveats {
    let runs = Vec::from_iter(
        analysis
            .runs(scenario)
            .filter_map(|(_, verdict)| verdict.as_ref().ok())
            .filter(|run| !run.leftovers().is_cold),
    );
    let mut caveats = Caveats::default();
    let mut lines = BTreeMap::<&str, Left>::new();
    // Version 1 has no record of these.
    let known = runs.iter().filter(|run| run.extent().is_some());
    let mut sound = 0;
    for run in known.clone() {
        sound += usize::from(run.leftovers().standstill.deadlock.is_empty());
        run.leftovers()
            .standstill
            .awaited
            .iter()
            .for_each(|name| lines.entry(name).or_default().awaited += 1);
        for backlog in &run.leftovers().backlogs {
            let left = lines.entry(&backlog.resource).or_default();
            let waiting = backlog.waiting as f64;
            left.waiting += waiting;
            if backlog.is_growing {
                left.growing = (left.growing.0 + 1, left.growing.1 + waiting);
            }
        }
    }
    let total = known.count();
    let of_all = counted(total as u64, "run");
    let mean = |sum: f64, count: usize| Rounded::roughly(sum / count as f64);
    let growing = lines.iter().filter(|(_, left)| left.growing.0 > 0).map(
        |(name, Left { growing: (count, sum), .. })| {
            (*sum, format!("{name} in {count} of {of_all}, to {} on average", mean(*sum, *count)))
        },
    );
    // A server that idles at the end does so in every run.
    let stuck = lines.iter().filter(|(_, left)| (1..sound).contains(&left.awaited));
    let stuck = stuck.map(|(name, left)| format!("{name} in {} of {of_all}", left.awaited));
    let idle =
        lines.iter().filter(|(_, left)| sound > 0 && left.awaited == sound).map(|(name, _)| name);
    for (&name, left) in &lines {
        let most = waiting.entry(name).or_default();
        *most = most.max(left.waiting / total as f64);
    }
    let mut given: IndexMap<&str, usize> = IndexMap::new();
    for (name, value) in runs.iter().flat_map(|run| run.results()) {
        *given.entry(name).or_default() += usize::from(value.is_some());
    }
    given.retain(|&name, count| {
        (1..runs.len()).contains(count) && !analysis.ledger.common.counters.contains(name)
    });
    let sentence = |start: &str, list: String, end: &str| {
        (!list.is_empty()).then(|| format!("{start} {list}{end}"))
    };
    let warnings = [
        sentence(
            "a line kept growing, and its mean_wait leaves out those still waiting:",
            listed_by_size(growing),
            "",
        ),
        sentence(
            "some runs came to a standstill, which may be a deadlock, with waits for",
            listed(stuck),
            "; the estimates include them",
        ),
    ];
    let notes = [
        sentence(
            "every run came to a standstill, with waits for",
            listed(idle),
            "; check that those are just idle servers",
        ),
        sentence(
            "some runs gave no value for",
            listed(given.keys()),
            ", and such an estimate is of the others",
        ),
    ];
    caveats.warnings.extend(warnings.into_iter().flatten());
    caveats.notes.extend(notes.into_iter().flatten());
    caveats
}
