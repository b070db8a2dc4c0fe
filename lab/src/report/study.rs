//! The page of `replicate` and `merge`.

use super::chart::STYLES;
use super::html::{Html, html};
use super::over_time::Timeline;
use super::page::{Page, aside, capital, card, cards, folded, grid, number, section};
use super::side_by_side::{OPEN, axis_of, by_scenario, split};
use super::validation::Validated;
use super::{bottleneck, details, groups, page, side_by_side};
use crate::model::branch::Branch;
use crate::model::legend::Legend;
use crate::model::legend::in_words;
use crate::study::design::Design;
use crate::study::findings::Findings;
use crate::study::scenario::{Scenario, highlighted};
use crate::text::words::{bracketed, counted, listed, words};
use chainsim_stats::Histogram;

pub(super) const INTERVALS: &str = "A figure after ± is a 95% interval. It covers the chance in the simulation, not errors in the model or its data.";

/// As "a, b and c".
pub(super) fn and(items: impl IntoIterator<Item = String>) -> String {
    match &Vec::from_iter(items)[..] {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        items => items.concat(),
    }
}

/// What the `main` results of one scenario are, in a line.
pub(super) fn statement(scenario: &Scenario, main: &[&str], legend: &Legend) -> Html {
    let known = main.iter().find_map(|name| {
        Some((
            legend.caption(name),
            scenario.estimate(name).filter(|estimate| estimate.mean.is_some())?,
        ))
    });
    known.map_or(html!("There are no results."), |(caption, estimate)| {
        html!("{}: <strong>{}</strong>", capital(&caption.phrase()), caption.show(estimate))
    })
}

/// Where the result `name` is lowest and highest, unless chance could explain that.
fn contrast(findings: &Findings, name: &str) -> Option<Html> {
    let scenarios = &findings.scenarios;
    let caption = findings.ledger.design.legend.caption(name);
    let means = Vec::from_iter(
        scenarios
            .iter()
            .enumerate()
            .filter_map(|(at, scenario)| Some((at, scenario.estimate(name)?.mean?))),
    );
    let low = means.iter().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
    let high = means.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?.0;
    // The extremes of many differ more by chance than two given ones do.
    let widths = 1.0 + 0.25 * (means.len() as f64 - 1.0).ln().max(0.0);
    let is_clear = |a: usize, b: usize, widths: f64| {
        let difference = scenarios[a].tidied(name, findings.analysis().difference(a, b, name));
        difference.mean.zip(difference.half_width).map(|(mean, half)| mean.abs() > widths * half)
    };
    let label = capital(&caption.phrase());
    let value = |at: usize| scenarios[at].estimate(name).map(|estimate| caption.show(estimate));
    let told =
        |at: usize| html!("<strong>{}</strong> with <em>{}</em>", value(at), &scenarios[at].title);
    let is_one_sweep = axis_of(findings).is_some()
        && findings.ledger.design.swept.len() == 1
        && findings.ledger.design.names.is_empty();
    let is_steady = means.is_sorted_by(|a, b| a.1 <= b.1) || means.is_sorted_by(|a, b| a.1 >= b.1);
    let lacking = scenarios
        .iter()
        .filter(|scenario| scenario.estimate(name).is_none_or(|estimate| estimate.mean.is_none()));
    let lacking = Some(listed(lacking.map(|scenario| bracketed(&scenario.title))))
        .filter(|titles| !titles.is_empty());
    let finding = match is_clear(high, low, widths) {
        _ if means.len() == 1 => html!("{}: {}.", label, told(low)),
        Some(false) => {
            html!("{}: <strong>no clear difference</strong> between the scenarios.", label)
        }
        _ if low == high => {
            html!("{}: the same in all scenarios, at <strong>{}</strong>.", label, value(low))
        }
        _ if is_one_sweep && is_steady => {
            html!(
                "{}: {} from {} to {}.",
                label,
                if low < high { "up" } else { "down" },
                told(low.min(high)),
                told(low.max(high))
            )
        }
        _ => {
            let rivals = |(which, own): (&str, usize)| {
                let rivals = means
                    .iter()
                    .map(|&(position, _)| position)
                    .filter(|&at| at != own && is_clear(at, own, 1.0) == Some(false));
                match &Vec::from_iter(rivals)[..] {
                    [] => Html::default(),
                    [only] => html!(
                        " The {} can’t be told from <em>{}</em>.",
                        which,
                        &scenarios[*only].title
                    ),
                    several => html!(
                        " The {} can’t be told from {} others.",
                        which,
                        several.len().to_string()
                    ),
                }
            };
            let rivals = Html::from_iter([("lowest", low), ("highest", high)].map(rivals));
            html!("{}: lowest at {}, and highest at {}.{}", label, told(low), told(high), rivals)
        }
    };
    Some(html!(
        "{}{}",
        finding,
        lacking.map(|titles| html!(" It has <strong>no value</strong> with <em>{}</em>.", titles))
    ))
}

/// The facts of a `branch`, which is at the time that `when` words.
pub(super) fn branch_facts(branch: &Branch, when: String) -> Vec<(&'static str, String)> {
    let mut facts = vec![("Branch", when), ("Before the branch", in_words(branch.base.iter()))];
    facts.extend(branch.file.as_ref().map(|file| ("Saved run", file.path.clone())));
    facts
}

/// The facts that studies and searches share.
pub(super) fn facts(design: &Design) -> Vec<(&'static str, String)> {
    let legend = &design.legend;
    let time = |time: f64| match legend.span(time) {
        span if span.starts_with(&format!("{time} ")) => span,
        span => format!("{span} ({time} {})", legend.short_unit()),
    };
    let mut facts = vec![
        ("Seed", design.seed.to_string()),
        ("Length of a run", design.until.map_or("until its work is done".into(), time)),
        ("Warm-up", design.warm_up.filter(|&time| time > 0.0).map_or("none".into(), time)),
    ];
    if let Some(branch) = &design.branch {
        facts.extend(branch_facts(branch, time(branch.time)));
    }
    facts.extend(design.source.as_ref().map(|source| ("Input", source.path.clone())));
    let files = indexmap::IndexSet::<&str>::from_iter(
        design.tables.tables.iter().map(|table| table.path.as_str()),
    );
    facts.extend((!files.is_empty()).then(|| ("Tables", Vec::from_iter(files).join(", "))));
    facts
}

/// How the `main` results of the first scenario vary from run to run.
pub(super) fn spread(findings: &Findings, main: &[&str]) -> Html {
    let figure = |name: &&str| {
        let observations = Vec::from_iter(findings.analysis().observations(0, name));
        let mut histogram = Histogram::adaptive();
        observations.iter().for_each(|&(_, value)| histogram.record(value));
        details::distribution(&histogram, &findings.ledger.design.legend.caption(name), "the runs")
            .filter(|_| observations.len() >= 20)
    };
    let place = Some(&findings.scenarios[0].title)
        .filter(|title| !title.is_empty())
        .map(|title| format!(", with {title}"));
    folded(
        &format!("From run to run{}", place.unwrap_or_default()),
        [grid(main.iter().filter_map(figure))],
    )
}

pub(crate) fn of_study(findings: &Findings, question: Option<&str>) -> Page {
    let design = &findings.ledger.design;
    let main = findings.main_results();
    let highlighted = |count| highlighted(&findings.scenarios, main.first().copied(), count);
    let scenarios = &if findings.scenarios.len() > OPEN + 2 {
        highlighted(OPEN)
    } else {
        findings.scenarios.clone()
    }[..];
    let mut across = highlighted(groups::SCENARIOS_ACROSS);
    across.truncate(groups::SCENARIOS_ACROSS);
    let mut caveats = findings.caveats.clone();
    let validated = Validated::of(findings);
    if let Some(validated) = &validated {
        validated.take_own(&mut caveats);
    }
    // A disagreement puts all else in doubt, so it is explained first.
    let (disagreeing, agreeing) = match &validated {
        Some(validated) if validated.disagrees() => (Some(validated), None),
        validated => (None, validated.as_ref()),
    };
    let has_intervals = scenarios[0].runs.0 > scenarios[0].runs.1;
    caveats.warnings.extend((!has_intervals).then(|| {
        "one replication gives no interval, so any figure or difference here may be chance".into()
    }));
    let intervals = if has_intervals { INTERVALS } else { "" };
    let legend = &design.legend;
    let runs = counted(scenarios[0].runs.0, "run");
    let (own_question, answer, results, runs) = if let [only] = scenarios {
        let card = |name: &&str| {
            only.estimate(name)
                .map(|estimate| card(&legend.caption(name), estimate, only.basis(estimate)))
        };
        let question = format!(
            "How does {} perform?",
            if only.label.is_empty() { &design.model } else { &only.label }
        );
        (
            question,
            page::answer(statement(only, &main, legend), bottleneck::verdict(only)),
            cards(main.iter().filter_map(card)),
            runs,
        )
    } else {
        let question = match design.names.is_empty() {
            true => format!(
                "How do the results change with {}?",
                and(design.swept.iter().map(|name| words(name)))
            ),
            false => format!("How do the {} scenarios compare?", scenarios.len()),
        };
        let mut contrasts = main.iter().filter_map(|name| contrast(findings, name));
        let cell = |scenario: &Scenario, name: &str, caption: &_| {
            html!(
                "{}{}",
                number(caption, scenario.estimate(name)),
                scenario.estimate(name).and_then(|estimate| scenario.basis(estimate)).map(aside)
            )
        };
        let (open, rest) = split(scenarios);
        let [open_rows, more] =
            [open, rest].map(|scenarios| by_scenario(findings, scenarios, &main, cell));
        let results = [open_rows, folded(&format!("The other {} scenarios", rest.len()), [more])]
            .into_iter()
            .collect();
        let answer = page::answer(
            contrasts.next().unwrap_or(html!("There are no results.")),
            contrasts.take(1),
        );
        (question, answer, results, format!("{runs} of each scenario"))
    };
    let pairs = if design.is_antithetic { ", in antithetic pairs" } else { "" };
    let mut facts = facts(design);
    facts.insert(0, ("Replications", format!("{runs}{pairs}")));
    let file = findings.validation.as_ref().and_then(|validation| validation.file.clone());
    facts.extend(file.map(|file| ("Observed values", file)));
    Page::new(
        page::subject(&design.model, legend),
        question.unwrap_or(&own_question),
        [
            validated.as_ref().map(Validated::style).into(),
            answer,
            disagreeing.map(Validated::alert).into(),
            page::warnings(&caveats),
            results,
            aside(format!("From {runs}. Each run goes {}. {intervals}", design.extent())),
            disagreeing.map(Validated::section).into(),
            side_by_side::of(findings, scenarios, &main),
            bottleneck::of(scenarios, legend),
            groups::of(findings.groups(), &across),
            Timeline { scenarios: &highlighted(STYLES.len()), legend, warm_up: design.warm_up }
                .section(&main),
            agreeing.map(Validated::section).into(),
            page::notes(&caveats),
            section(
                "Details",
                [details::all_results(&findings.scenarios), spread(findings, &main)],
            ),
            page::colophon(facts, legend, &design.scenarios, findings.command.as_deref()),
        ],
    )
}
