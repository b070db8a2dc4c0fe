//! The page of `search`.

use super::html::{Html, html};
use super::over_time::Timeline;
use super::page::{
    Page, aside, capital, card, cards, folded, number, paragraph, section, table_of_parts,
};
use super::study::{INTERVALS, and, facts, spread};
use super::{bottleneck, details, groups, page, scatter};
use crate::model::legend::in_words;
use crate::search::candidate::{Candidate, SettingFailure};
use crate::search::decision::Decision;
use crate::search::problem::Limit;
use crate::study::scenario::{all_names, crowded};
use crate::text::caption::Caption;
use crate::text::words::{counted, words};
use chainsim_stats::Estimate;

/// The most settings that the details list.
const MAX_ROWS: usize = 1000;

/// As "at most 5 min".
fn bound(limit: &Limit, caption: &Caption) -> String {
    let side = match (limit.bound.is_upper, limit.bound.is_strict) {
        (true, false) => "at most",
        (true, true) => "below",
        (false, false) => "at least",
        (false, true) => "above",
    };
    format!("{side} {}", caption.show_exact(limit.bound.value))
}

fn question_of(decision: &Decision) -> String {
    let Decision { problem, design, .. } = decision;
    let extreme = if problem.is_maximum { "highest" } else { "lowest" };
    let objective = problem.objective.caption(&design.legend).phrase();
    let told = |limit: &Limit| {
        let caption = limit.measure.caption(&design.legend);
        format!("“{}” {}", caption.phrase(), bound(limit, &caption))
    };
    let limits = and(problem.limits.iter().chain(&problem.rules).map(told));
    let limits = if limits.is_empty() { limits } else { format!(", with {limits}") };
    match problem.objective.linear.as_name() {
        Some(name) if design.swept == [name] => {
            format!("What is the {extreme} value of {objective}{limits}?")
        }
        None if !problem.is_maximum => format!(
            "Which setting of {} costs least{limits}?",
            and(design.swept.iter().map(|name| words(name)))
        ),
        _ => format!(
            "Which setting of {} gives the {extreme} “{objective}”{limits}?",
            and(design.swept.iter().map(|name| words(name)))
        ),
    }
}

/// The caption of the objective. A long expression would not fit an axis or a heading.
fn objective_caption(decision: &Decision) -> Caption {
    let problem = &decision.problem;
    match problem.objective.linear.as_name() {
        Some(_) => problem.objective.caption(&decision.design.legend),
        None => Caption::new(if problem.is_maximum { "gain" } else { "cost" }, ""),
    }
}

/// How each limit stands with a `candidate`.
fn limits_met(decision: &Decision, candidate: &Candidate) -> Vec<Html> {
    let one = |(limit, &estimate): (&Limit, &Estimate)| {
        let caption = limit.measure.caption(&decision.design.legend);
        html!(
            "{}: <strong>{}</strong> (limit: {})",
            capital(&caption.phrase()),
            caption.show(estimate),
            bound(limit, &caption)
        )
    };
    decision.problem.limits.iter().zip(&candidate.limited).map(one).collect()
}

fn answer(decision: &Decision) -> Html {
    let Some(best) = decision.best() else {
        let nearest = decision.nearest().map(|nearest| {
            [
                vec![html!("The nearest is <strong>{}</strong>.", in_words(&nearest.values))],
                limits_met(decision, nearest),
            ]
            .concat()
        });
        return page::answer(
            format!("{}.", capital(decision.lack())).into(),
            nearest.unwrap_or_default(),
        );
    };
    let caption = objective_caption(decision);
    let problem = &decision.problem;
    let is_searched =
        problem.objective.linear.as_name().is_some_and(|name| best.values.contains_key(name));
    let formula = problem.objective.linear.as_name().is_none().then(|| {
        html!(
            " (<code>{}</code>)",
            Html::from_iter(
                problem
                    .objective
                    .text
                    .split_inclusive(['+', '*'])
                    .map(|part| html!("{}<wbr>", part))
            )
        )
    });
    let objective = (!is_searched).then(|| {
        html!(
            "{}: <strong>{}</strong>{}",
            capital(&caption.phrase()),
            caption.show(best.objective),
            formula
        )
    });
    let lead = html!(
        "{}<strong>{}</strong>",
        (!decision.is_settled).then_some("Probably "),
        if decision.is_settled { capital(&in_words(&best.values)) } else { in_words(&best.values) }
    );
    let edge = decision.edge().map(|note| html!("<small>{}.</small>", capital(&note)));
    page::answer(lead, limits_met(decision, best).into_iter().chain(objective).chain(edge))
}

fn rows(decision: &Decision, places: impl IntoIterator<Item = usize>) -> Html {
    let legend = &decision.design.legend;
    let objective = objective_caption(decision);
    let captions =
        Vec::from_iter(decision.problem.limits.iter().map(|limit| limit.measure.caption(legend)));
    let has_gap = !decision.problem.is_exact && decision.best.is_some();
    // A cost that is just the parameter has a column already.
    let has_objective = decision
        .problem
        .objective
        .linear
        .as_name()
        .is_none_or(|name| !decision.design.swept.iter().any(|swept| swept == name));
    let headings = ["Verdict".into()]
        .into_iter()
        .chain(has_objective.then(|| capital(&objective.heading())))
        .chain(has_gap.then(|| "Gap to the best, run by run".into()));
    let headings = headings
        .chain(captions.iter().map(|caption| capital(&caption.heading())))
        .chain(["Runs".into()]);
    let row = |at: usize| {
        let candidate = &decision.candidates[at];
        let verdict = if decision.best == Some(at) {
            html!("<strong class=\"best\">◆\u{a0}{}</strong>", decision.standing(at))
        } else {
            decision.standing(at).into()
        };
        let limited = decision.problem.limits.iter().zip(&captions).zip(&candidate.limited).map(
            |((limit, caption), &estimate)| {
                let is_missed = estimate.mean.is_some_and(|mean| !limit.bound.admits(mean));
                html!(
                    "{}{}",
                    is_missed.then(|| html!("<span class=\"missed\">✕</span>\u{a0}")),
                    number(caption, Some(estimate))
                )
            },
        );
        let start = [verdict]
            .into_iter()
            .chain(has_objective.then(|| number(&objective, Some(candidate.objective))))
            .chain(has_gap.then(|| number(&objective, candidate.behind)));
        let parts = Vec::from_iter(
            candidate.values.iter().map(|(name, value)| (words(name), value.to_string())),
        );
        (parts, Vec::from_iter(start.chain(limited).chain([candidate.runs.to_string().into()])))
    };
    let rows = Vec::from_iter(places.into_iter().map(row));
    table_of_parts(
        "numbers verdicts",
        headings,
        rows.iter().map(|(parts, cells)| (&parts[..], cells.clone())),
    )
}

pub(crate) fn of_search(decision: &Decision, question: Option<&str>) -> Page {
    let Decision { problem, design, .. } = decision;
    let legend = &design.legend;
    let scenarios = decision.confirmation.as_ref().map_or(&[][..], |findings| &findings.scenarios);
    let main = legend.main_results(
        &all_names(scenarios),
        problem.results(&design.scenarios[0]),
        crowded(scenarios),
    );
    let card = |name: &&str| {
        scenarios[0]
            .estimate(name)
            .map(|estimate| card(&legend.caption(name), estimate, scenarios[0].basis(estimate)))
    };
    let fresh = if scenarios.is_empty() {
        ""
    } else {
        " The figures of the best are from those fresh runs, so its having won does not flatter them."
    };
    let failure = |(candidate, failure): (&Candidate, &SettingFailure)| {
        html!(
            "<p>{}: {}</p>{}",
            &candidate.label,
            &failure.cause,
            page::command_line(&failure.command)
        )
    };
    let needless = decision.settings - decision.candidates.len() - decision.untried;
    let needless = (needless > 0).then(|| format!(" The other {} needed no run, as each would be worse than the best even if it met the limits.", counted(needless as u64, "setting")));
    let mut facts = facts(design);
    let aim = format!(
        "the {} {}",
        if problem.is_maximum { "greatest" } else { "least" },
        problem.objective.text
    );
    let limits = and(problem.limits.iter().chain(&problem.rules).map(Limit::text));
    facts.splice(
        0..0,
        [
            ("Aim", aim),
            ("Limits", if limits.is_empty() { "none".into() } else { limits }),
            ("Runs", format!("{}, of a budget of {}", decision.runs, problem.budget)),
        ],
    );
    Page::new(page::subject(&design.model, legend), question.unwrap_or(&question_of(decision)), [
        answer(decision),
        page::warnings(&decision.caveats),
        cards(main.iter().filter_map(card)),
        aside(format!("From {}.{fresh} Each run goes {}. {INTERVALS}", decision.effort(), design.extent())),
        section("The best beside its rivals", [
            rows(decision, decision.shortlist()),
            scatter::of(decision, &objective_caption(decision)),
            aside(format!("{}Runs went where the answer was in doubt, so settings far from it have rough figures.{}", if problem.limits.is_empty() { "" } else { "✕ marks a mean beyond its limit. " }, needless.unwrap_or_default())),
        ].into_iter().filter(|_| !decision.shortlist().is_empty())),
        bottleneck::of(scenarios, legend),
        decision.confirmation.as_ref().map(|findings| groups::of(findings.groups(), scenarios)).into(),
        Timeline { scenarios, legend, warm_up: design.warm_up }.section(&main),
        page::notes(&decision.caveats),
        section("Details", [
            folded(&format!("Every setting that was tried ({})", decision.candidates.len()), [
                rows(decision, 0..decision.candidates.len().min(MAX_ROWS)),
                (decision.candidates.len() > MAX_ROWS).then(|| paragraph(format!("These are the first {MAX_ROWS}."))).into(),
            ]),
            folded("Settings that cannot win", decision.excluded().take(20).map(failure)),
            decision.confirmation.as_ref().map(|findings| [details::all_results(scenarios), spread(findings, &main)].into_iter().collect::<Html>()).into(),
        ]),
        page::colophon(facts, legend, &design.scenarios, decision.command.as_deref()),
    ])
}
