//! The page of `run`.

use crate::model::legend::{Legend, split_result};
use crate::model::series::{SERIES, Subject, subjects};
use crate::run::summary::RunSummary;
use crate::study::scenario::{Scenario, all_names, crowded};
use crate::text::caption::Caption;
use crate::text::words::words;
use super::html::Html;
use super::over_time::Timeline;
use super::page::{Page, aside, card, cards, folded, grid, section, table};
use super::study::statement;
use super::{bottleneck, details, page};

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
    let rank = |it: &Subject<'_>| match split_result(&it.result) {
        _ if it.histogram.is_some_and(|it| !it.is_adaptive()) => Some(0),
        _ if main.contains(&&*it.result) => Some(1),
        None => Some(3),
        Some((resource, "mean_wait" | "mean_line")) => {
            loads.iter().position(|it| it.name == resource).map(|it| 2 + 2 * it)
        }
        Some(_) => None,
    };
    let mut ranked = Vec::from_iter(subjects.iter().filter_map(|it| Some((rank(it)?, it))));
    ranked.sort_by_key(|it| it.0);
    let own = ranked.iter().filter(|it| it.0 == 0).count().min(36);
    let figure = |(_, it): (usize, &Subject<'_>)| {
        let of_mean = legend.caption(&it.result);
        let unit = if of_mean.is_share { "" } else { &of_mean.unit };
        let label = it
            .name
            .rsplit_once('.')
            .filter(|_| split_result(&it.result).is_some())
            .map_or(words(&it.name), |it| format!("{}: {}", words(it.0), it.1));
        details::distribution(
            it.histogram?,
            &Caption::new(label, unit),
            if it.is_timed { "the time" } else { "all" },
        )
    };
    folded("Distributions", [grid(ranked.into_iter().filter_map(figure).take(own + DISTRIBUTIONS))])
}

pub(crate) fn of_run(summary: &RunSummary, question: Option<&str>) -> Page {
    let &RunSummary { ref model, warm_up, ref caveats, ref structures, ref command, seed, .. } =
        summary;
    let legend = &model.legend;
    let subjects = summary.statistics.as_ref().map(subjects).unwrap_or_default();
    let end = summary.outcome.time;
    let mut scenario = summary.scenario.clone();
    let plain = scenario.clone();
    for subject in &subjects {
        let same = scenario.estimates.get_mut(&subject.result).filter(|it| it.mean == subject.mean);
        same.into_iter().for_each(|estimate| {
            estimate.half_width = subject.series.and_then(|it| it.batch_means().half_width)
        });
    }
    let (scenarios, names) =
        (std::slice::from_ref(&plain), all_names(std::slice::from_ref(&plain)));
    let main = legend.main_results(&names, [], crowded(scenarios));
    let card =
        |name: &&str| scenario.estimate(name).map(|it| card(&legend.caption(name), it, None));
    let has_intervals =
        main.iter().any(|name| scenario.estimate(name).is_some_and(|it| it.half_width.is_some()));
    let intervals = if has_intervals {
        " A figure after ± is a 95% interval from batches of this run, which holds only for a long and steady one."
    } else {
        ""
    };
    let facts = vec![
        ("Seed", seed.to_string().replace("seed ", "")),
        ("Events", format!("{}, with the fingerprint {}", summary.events, summary.fingerprint)),
        ("End", summary.ending()),
        ("Length of the run", legend.span(end)),
        ("Warm-up", warm_up.filter(|&it| it > 0.0).map_or("none".into(), |it| legend.span(it))),
    ];
    let own_question = format!(
        "What happened in one run of {}?",
        if plain.label.is_empty() { &model.name } else { &plain.label }
    );
    let batches = subjects.iter().filter_map(|it| Some(it.row()?.map(Html::from).into()));
    Page::new(
        page::subject(&model.name, legend),
        question.unwrap_or(&own_question),
        [
            page::answer(statement(&scenario, &main, legend), bottleneck::verdict(&plain)),
            page::warnings(caveats),
            cards(main.iter().filter_map(card)),
            aside(format!(
                "This is one run, {}. Another seed gives other figures, so decide on replications.{intervals}",
                legend.extent(Some(end), warm_up)
            )),
            bottleneck::of(scenarios, legend),
            Timeline { scenarios, legend, warm_up }.section(&main),
            page::notes(caveats),
            section(
                "Details",
                [
                    details::all_results(scenarios),
                    distributions(&subjects, &plain, &main, legend),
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
