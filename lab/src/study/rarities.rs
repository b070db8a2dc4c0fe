//! What a study can say of outcomes that its runs have seldom or never shown.

use crate::model::legend::split_result;
use crate::store::provenance::is_quantile;
use crate::text::caveats::Caveats;
use crate::text::rounding::gap;
use crate::text::words::listed;
use super::analysis::Analysis;
use super::design::Design;
use chainsim_stats::Rounded;
use indexmap::{IndexMap, IndexSet};

/// With fewer outcomes that differ from the usual one, an interval covers far less than 95% of the time.
const FEW: usize = 5;

/// `asked` has the results whose precision was asked for.
pub(super) fn rarities(analysis: Analysis<'_>, asked: &[String]) -> Caveats {
    let design = &analysis.ledger.design;
    // Each result, with the scenarios in which it is so.
    let mut constant: IndexMap<String, Vec<usize>> = IndexMap::new();
    let mut seldom: IndexMap<String, Vec<usize>> = IndexMap::new();
    let mut fewest_runs = u64::MAX;
    for scenario in analysis.scenarios() {
        for name in analysis.names(scenario) {
            let is_main =
                design.legend.keys.contains_key(name) || asked.iter().any(|result| result == name);
            if !is_main && (split_result(name).is_some() || is_quantile(name)) {
                continue;
            }
            // Other constants are mostly so by design, as the number of customers is.
            let usual = analysis.usual_value(scenario, name);
            let Some(usual) = usual.filter(|&value| is_main || value == 0.0 || value == 1.0) else {
                continue;
            };
            let count = analysis.observations(scenario, name).count();
            let others = analysis
                .observations(scenario, name)
                .filter(|&(_, value)| gap(value, usual) != 0.0);
            match others.count() {
                0 if count > 1 => {
                    constant
                        .entry(format!("{name} was {}", Rounded(usual)))
                        .or_default()
                        .push(scenario);
                    fewest_runs = fewest_runs.min(count as u64);
                }
                1..FEW => seldom.entry(name.to_owned()).or_default().push(scenario),
                _ => {}
            }
        }
    }
    let mut caveats = Caveats::default();
    if !constant.is_empty() {
        let runs = fewest_runs << u32::from(design.is_antithetic);
        let chance = Rounded::roughly(100.0 * greatest_unseen_chance(fewest_runs));
        caveats.notes.push(format!(
            "{} in every run; where chance plays a part, {runs} runs rule out only outcomes that come in more than {chance}% of runs",
            placed(design, &constant)
        ));
    }
    if !seldom.is_empty() {
        caveats.notes.push(format!(
            "fewer than {FEW} runs differ from the rest in {}, so such an interval may be too narrow; more replications would tell",
            placed(design, &seldom)
        ));
    }
    caveats.warnings.extend(infinities(analysis));
    caveats
}

/// An outcome with a greater chance than this shows in 95% of all studies of so many runs.
fn greatest_unseen_chance(runs: u64) -> f64 {
    1.0 - 0.05_f64.powf(1.0 / runs as f64)
}

fn infinities(analysis: Analysis<'_>) -> Option<String> {
    let mut infinite: IndexMap<String, Vec<usize>> = IndexMap::new();
    for scenario in analysis.scenarios() {
        let names = analysis.finished(scenario).flat_map(|(_, run)| run.infinite_results());
        for name in IndexSet::<&str>::from_iter(names) {
            infinite.entry(name.to_owned()).or_default().push(scenario);
        }
    }
    (!infinite.is_empty()).then(|| {
        let results = placed(&analysis.ledger.design, &infinite);
        format!(
            "some runs gave an infinite value for {results}, and such an estimate leaves them out"
        )
    })
}

/// The `items` as a list, each with its scenarios unless those are all.
fn placed(design: &Design, items: &IndexMap<String, Vec<usize>>) -> String {
    listed(items.iter().map(|(item, scenarios)| match scenarios[..] {
        _ if scenarios.len() == design.scenarios.len() => item.clone(),
        [only] => format!("{item} (with {})", design.label(only)),
        _ => format!("{item} (in {} scenarios)", scenarios.len()),
    }))
}
