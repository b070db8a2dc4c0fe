//! What a page folds away: every result, distributions, and the reps.

use crate::model::structures::costliest_first;
use crate::study::scenario::{Scenario, all_names};
use crate::text::caption::Caption;
use crate::text::words::shown;
use super::axis::{Axis, Ticks};
use super::chart::{Chart, Layer};
use super::html::{Html, html};
use super::page::{aside, capital, folded, table};
use chainsim_selector::Explanation;
use chainsim_stats::{Bin, Histogram, Rounded};
use indexmap::IndexSet;

/// The most scenarios in one table, the most cells in all, and the most families of structures.
const COLUMNS: usize = 6;
const MAX_CELLS: usize = 30_000;
const MAX_STRUCTURES: usize = 36;

const MAX_BARS: usize = 32;

/// Each result under the name that the model, the JSON and a search use.
pub(super) fn all_results(scenarios: &[Scenario]) -> Html {
    let names = all_names(scenarios);
    let part = |scenarios: &[Scenario]| {
        let cell = |scenario: &Scenario, name: &str| {
            let Some(estimate) = scenario.estimate(name) else { return html!("–") };
            let text =
                if scenario.runs.0 == 1 { shown(estimate.mean) } else { estimate.to_string() };
            html!(
                "<span class=\"n\">{}</span>{}",
                text,
                scenario.basis(estimate).map(|it| format!(" ({it})"))
            )
        };
        let row = |name: &&str| {
            [html!("<code>{}</code>", *name)]
                .into_iter()
                .chain(scenarios.iter().map(|it| cell(it, name)))
                .collect()
        };
        let headings =
            scenarios.iter().map(|it| if it.label.is_empty() { "Value" } else { &it.label });
        table("numbers", ["Result"].into_iter().chain(headings), names.iter().map(row))
    };
    let shown = scenarios.len().min((MAX_CELLS / names.len().max(1)).max(1));
    let rest = (shown < scenarios.len()).then(|| {
        aside(format!(
            "These are the first {shown} scenarios; `--csv` and `--json` have all {}.",
            scenarios.len()
        ))
    });
    folded(
        &format!("Every result ({})", names.len()),
        scenarios[..shown].chunks(COLUMNS).map(part).chain(rest),
    )
}

/// The share of `whole`, such as "the time", in each bin. What lies beyond the bins is told in words,
/// since a bar for it would pass for one more bin.
pub(super) fn distribution(histogram: &Histogram, caption: &Caption, whole: &str) -> Option<Html> {
    let total = Some(histogram.total()).filter(|&total| total > 0.0)?;
    let (mut bins, beyond): (Vec<Bin>, Vec<Bin>) =
        histogram.bins().partition(|bin| (bin.high - bin.low).is_finite());
    let width = bins.first().map(|bin| bin.high - bin.low).filter(|&width| width > 0.0)?;
    // Whole numbers fall on the edges of narrow bins, and leave the others empty.
    let is_whole = width <= 1.0
        && bins.iter().all(|bin| bin.weight == 0.0 || bin.low.fract() == 0.0)
        && histogram.is_adaptive();
    if is_whole {
        bins.retain(|bin| bin.low.fract() == 0.0);
    }
    let size = if histogram.is_adaptive() && !is_whole {
        bins.len().div_ceil(MAX_BARS)
    } else {
        bins.len().div_ceil(128)
    };
    let bar = |bins: &[Bin]| {
        let (low, high) = if is_whole {
            (bins[0].low - 0.4, bins[0].low + 0.4)
        } else {
            (bins[0].low, bins[0].low + size as f64 * width)
        };
        (
            (low * caption.scale(), high * caption.scale()),
            100.0 * bins.iter().map(|it| it.weight).sum::<f64>() / total,
        )
    };
    let bars = Vec::from_iter(bins.chunks(size.max(1)).map(bar));
    let ticks = if is_whole { Ticks::Whole } else { Ticks::Decimal };
    let x = Axis::level(
        bars.iter().flat_map(|it| [it.0.0, it.0.1]),
        0.01,
        ticks,
        &capital(&caption.heading()),
    )?;
    let y = Axis::upright(bars.iter().map(|it| it.1), &format!("Share of {whole} (%)"))?;
    let outside = |bin: &Bin| {
        let place = if bin.low.is_finite() {
            format!("at {} or above", caption.show_exact(bin.low))
        } else {
            format!("below {}", caption.show_exact(bin.high))
        };
        format!("{}% {place}", Rounded::roughly(100.0 * bin.weight / total))
    };
    let remark = (!beyond.is_empty()).then(|| {
        format!("Not drawn: {}.", Vec::from_iter(beyond.iter().map(outside)).join(", and "))
    });
    let layers = vec![Layer::Bars(bars.into_iter().filter(|it| it.1 > 0.0).collect())];
    Some(Chart { x, y, layers }.figure(&capital(&caption.label), &[], remark))
}

/// A bar in parts, each with a label, a number for its colour and a share of the whole width.
pub(super) fn stacked<'a>(parts: impl IntoIterator<Item = (&'a str, usize, f64)>) -> Html {
    let part = |(label, colour, share): (&str, usize, f64)| {
        html!(
            "<span class=\"c{}\" title=\"{}\" style=\"width:{}\">{}</span>",
            (colour % 4).to_string(),
            label,
            Html::percent(share),
            label
        )
    };
    html!("<div class=\"stack\">{}</div>", Html::from_iter(parts.into_iter().map(part)))
}

/// The reps of one structure with their shares of its work, or those of several with their shares of the number.
fn rep_shares(structure: &Explanation) -> Vec<(&'static str, f64)> {
    if structure.structures > 1 {
        let counted: u64 = structure.reps.values().sum();
        if counted == 0 {
            return vec![(structure.rep, 1.0)];
        }
        let share = |(&rep, &count): (&&'static str, &u64)| (rep, count as f64 / counted as f64);
        return structure.reps.iter().map(share).collect();
    }
    let work = structure.work.max(1);
    let switches = structure.history.iter().map(|switch| (switch.from, switch.work));
    let mut start = 0;
    let share = |(rep, end): (&'static str, u64)| {
        let stretch = end.saturating_sub(start);
        start = end;
        (rep, stretch as f64 / work as f64)
    };
    switches.chain([(structure.rep, work)]).map(share).collect()
}

/// For each family of structures, a bar that shows its reps.
pub(super) fn reps(structures: &[Explanation]) -> Html {
    let families = costliest_first(structures);
    let (shown, rest) = families.split_at(families.len().min(MAX_STRUCTURES));
    let mut colours: IndexSet<&str> = IndexSet::new();
    let row = |family: &Explanation| {
        let shares = rep_shares(family).into_iter();
        let parts = shares.map(|(rep, share)| (rep, colours.insert_full(rep).0, share));
        let cost = (family.nanoseconds > 0.0).then(|| format!("{:.1}", family.nanoseconds / 1e6));
        vec![
            Html::from(&family.name),
            family.structures.to_string().into(),
            cost.into(),
            stacked(parts),
            family.switches.to_string().into(),
            family.chosen_by.to_string().into(),
        ]
    };
    let headings =
        ["structure", "how many", "about, ms", "rep over the run", "switches", "chosen by"];
    let mut parts = vec![table("words", headings, shown.iter().map(row))];
    if shown.iter().any(|family| family.structures > 1) {
        parts.push(aside(
            "The bar of several structures shows the reps on which they ended.".into(),
        ));
    }
    if !rest.is_empty() {
        parts.push(aside(format!(
            "These are the {} costliest of {}.",
            shown.len(),
            families.len()
        )));
    }
    parts.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_lies_beyond_a_histogram_is_told_and_not_drawn() {
        let mut histogram = Histogram::new(0.0, 10.0, 3);
        [1.0, 15.0, 30.0, 900.0].into_iter().for_each(|value| histogram.record(value));
        let figure =
            distribution(&histogram, &Caption::new("wait", "min"), "all").unwrap().to_string();
        assert!(
            figure.contains("Not drawn: 50% at 30 min or above") && figure.contains("Wait (min)")
        );
        assert_eq!(figure.matches("<rect").count(), 2);
    }
}
