//! The page of `run`.

use super::html::Html;
use super::over_time::Timeline;
use super::page::{Page, aside, card, cards, folded, grid, section, table};
use super::study::{branch_facts, statement};
use super::{bottleneck, details, groups, page};
use crate::model::legend::{Legend, split_result};
use crate::model::series::{SERIES, Subject, subjects};
use crate::run::summary::RunSummary;
use crate::study::scenario::{Scenario, all_names, crowded};
use crate::text::caption::Caption;
use crate::text::words::words;

/// The most distributions that are drawn, apart from those with bins of the model's own.
const DISTRIBUTIONS: usize = 6;

/// Those of the main results and the busiest resources, and those that the model has asked for.
fn distributions(
    subjects: &[Subject<'_>],
    scenario: &Scenario,
    main: &[&str],
    legend: &Legend,
) -> Html {
    let loads = scenario.loads();
    let rank = |subject: &Subject<'_>| match split_result(&subject.result) {
        _ if subject.histogram.is_some_and(|histogram| !histogram.is_adaptive()) => Some(0),
        _ if main.contains(&&*subject.result) => Some(1),
        None => Some(3),
        Some((resource, "mean_wait" | "mean_line")) => {
            loads.iter().position(|load| load.name == resource).map(|place| 2 + 2 * place)
        }
        Some(_) => None,
    };
    let mut ranked =
        Vec::from_iter(subjects.iter().filter_map(|subject| Some((rank(subject)?, subject))));
    ranked.sort_by_key(|&(rank, _)| rank);
    let own = ranked.iter().filter(|&&(rank, _)| rank == 0).count().min(36);
    let figure = |(_, subject): (usize, &Subject<'_>)| {
        let of_mean = legend.caption(&subject.result);
        let unit = if of_mean.is_share { "" } else { &of_mean.unit };
        let label = match subject.name.rsplit_once('.') {
            Some((resource, part)) if split_result(&subject.result).is_some() => {
                format!("{}: {part}", words(resource))
            }
            _ => words(&subject.name),
        };
        details::distribution(
            subject.histogram?,
            &Caption::new(label, unit),
            if subject.is_timed { "the time" } else { "all" },
        )
    };
    folded("Distributions", [grid(ranked.into_iter().filter_map(figure).take(own + DISTRIBUTIONS))])
}

/// The results of one run, each with its interval from batch means unless that is in doubt.
fn with_intervals(plain: &Scenario, subjects: &[Subject<'_>]) -> Scenario {
    let mut scenario = plain.clone();
    for subject in subjects.iter().filter(|subject| subject.doubt().is_none()) {
        if let Some(estimate) = scenario.estimates.get_mut(&subject.result)
            && estimate.mean == subject.mean
        {
            estimate.half_width = subject.series.and_then(|series| series.batch_means().half_width);
        }
    }
    scenario
}

pub(crate) fn of_run(summary: &RunSummary, question: Option<&str>) -> Page {
    let &RunSummary { ref model, warm_up, ref caveats, ref structures, ref command, seed, .. } =
        summary;
    let legend = &model.legend;
    let subjects = summary.statistics.as_ref().map(subjects).unwrap_or_default();
    let end = summary.outcome.time;
    let plain = &summary.scenario;
    let scenario = with_intervals(plain, &subjects);
    let scenarios = std::slice::from_ref(plain);
    let main = legend.main_results(&all_names(scenarios), [], crowded(scenarios));
    let card = |name: &&str| {
        let is_doubtful =
            subjects.iter().any(|subject| subject.result == *name && subject.has_short_batches());
        let remark = is_doubtful.then(|| "The run is too short for an interval.".to_owned());
        Some(card(&legend.caption(name), scenario.estimate(name)?, remark))
    };
    let has_intervals = main
        .iter()
        .any(|name| scenario.estimate(name).is_some_and(|estimate| estimate.half_width.is_some()));
    let intervals = if has_intervals {
        " A figure after ± is a 95% interval from batches of this run, which holds only for a long and steady one."
    } else {
        ""
    };
    let mut facts = vec![
        ("Seed", seed.to_string().replace("seed ", "")),
        ("Events", format!("{}, with the fingerprint {}", summary.events, summary.fingerprint)),
        ("End", summary.ending()),
        ("Length of the run", legend.span(end)),
        ("Warm-up", warm_up.filter(|&end| end > 0.0).map_or("none".into(), |end| legend.span(end))),
    ];
    if let Some(branch) = &summary.branch {
        facts.extend(branch_facts(branch, legend.span(branch.time)));
    }
    let own_question = format!(
        "What happened in one run of {}?",
        if plain.label.is_empty() { &model.name } else { &plain.label }
    );
    let batches = subjects.iter().filter_map(|subject| Some(subject.row()?.map(Html::from).into()));
    Page::new(
        page::subject(&model.name, legend),
        question.unwrap_or(&own_question),
        [
            page::answer(statement(&scenario, &main, legend), bottleneck::verdict(plain)),
            page::warnings(caveats),
            cards(main.iter().filter_map(card)),
            aside(format!(
                "This is one run, {}. Another seed gives other figures, so decide on replications.{intervals}",
                legend.extent(Some(end), warm_up)
            )),
            bottleneck::of(scenarios, legend),
            groups::of(summary.groups(), scenarios),
            Timeline { scenarios, legend, warm_up }.section(&main),
            page::notes(caveats),
            section(
                "Details",
                [
                    details::all_results(scenarios),
                    distributions(&subjects, plain, &main, legend),
                    folded(
                        "Intervals and warm-ups from this one run",
                        [table("words", SERIES, batches)],
                    ),
                    folded("Reps", [details::reps(structures)]),
                ],
            ),
            page::colophon(facts, legend, std::slice::from_ref(&plain.values), command.as_deref()),
        ],
    )
}
