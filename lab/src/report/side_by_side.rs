//! The main results of several scenarios, as curves over a swept number or as bars.

use super::axis::Axis;
use super::chart::{Chart, Layer, STYLES};
use super::html::{Html, html};
use super::page::{aside, bar, capital, folded, grid, number, section, table, table_of_parts};
use crate::model::legend::in_words;
use crate::model::parameter::Values;
use crate::study::design::Design;
use crate::study::findings::Findings;
use crate::study::scenario::Scenario;
use crate::text::caption::Caption;
use crate::text::words::words;
use indexmap::{IndexMap, IndexSet};

/// The rows that are not folded away.
pub(super) const OPEN: usize = 10;

/// Those that show, and those that are folded away. One or two are not worth a fold.
pub(super) fn split(scenarios: &[Scenario]) -> (&[Scenario], &[Scenario]) {
    scenarios.split_at(if scenarios.len() > OPEN + 2 { OPEN } else { scenarios.len() })
}

/// The swept number with the most values, if there is one and each scenario has a place on it.
pub(super) fn axis_of(findings: &Findings) -> Option<&str> {
    let values = |name: &str| {
        IndexSet::<u64>::from_iter(
            findings.scenarios.iter().filter_map(|scenario| Some(scenario.number(name)?.to_bits())),
        )
        .len()
    };
    let name = findings
        .ledger
        .design
        .swept
        .iter()
        .rev()
        .max_by_key(|name| values(name))
        .filter(|name| values(name) > 1)?;
    Some(name.as_str())
        .filter(|name| series(findings, name).values().all(|members| members.len() > 1))
}

/// The scenarios that differ only in `axis`, by what else they have.
fn series<'a>(findings: &'a Findings, axis: &str) -> IndexMap<String, Vec<&'a Scenario>> {
    let design = &findings.ledger.design;
    let mut series = IndexMap::<String, Vec<&Scenario>>::new();
    for (at, scenario) in findings.scenarios.iter().enumerate() {
        series.entry(design.title(at, Some(axis))).or_default().push(scenario);
    }
    series.values_mut().for_each(|members| {
        members.sort_by(|a, b| {
            a.number(axis).partial_cmp(&b.number(axis)).unwrap_or(std::cmp::Ordering::Equal)
        })
    });
    series
}

/// Zero, if no run has had the result `name` below that; so no interval need reach further.
fn floor(findings: &Findings, name: &str) -> f64 {
    let is_negative = findings
        .ledger
        .finished()
        .any(|(_, run)| run.result(name).is_some_and(|value| value < 0.0));
    if is_negative { f64::NEG_INFINITY } else { 0.0 }
}

fn curves(
    name: &str,
    (caption, floor): (&Caption, f64),
    axis: &str,
    series: &[(&String, &Vec<&Scenario>)],
) -> Option<Html> {
    let mut layers = Vec::new();
    let mut places = Vec::new();
    let mut heights = Vec::new();
    for ((_, scenarios), style) in series.iter().zip(STYLES) {
        let point = |scenario: &&Scenario| {
            let estimate = scenario.estimate(name)?;
            Some((
                scenario.number(axis)?,
                caption.scale() * estimate.mean?,
                caption.scale() * estimate.half_width.unwrap_or(0.0),
            ))
        };
        let points = Vec::from_iter(scenarios.iter().filter_map(point));
        let ends = Vec::from_iter(points.iter().map(|&(x, mean, half)| {
            (
                x,
                (
                    (mean - half).max(floor),
                    (mean + half).min(if caption.is_share {
                        mean.max(100.0)
                    } else {
                        f64::INFINITY
                    }),
                ),
            )
        }));
        let points = Vec::from_iter(points.iter().map(|&(x, y, ..)| (x, y)));
        places.extend(points.iter().map(|&(x, ..)| x));
        heights.extend(ends.iter().flat_map(|&(_, (low, high))| [low, high]));
        let marks = points.iter().copied().step_by(points.len().div_ceil(40).max(1)).collect();
        layers.extend([
            Layer::Line(style, points),
            Layer::Whiskers(style, ends),
            Layer::Marks(style, marks),
        ]);
    }
    let x = Axis::of_values(places, &capital(&words(axis)))?;
    let y = Axis::upright(heights, &capital(&caption.heading()))?;
    let legend = Vec::from_iter(
        STYLES
            .into_iter()
            .zip(series.iter().map(|&(name, _)| name.clone()))
            .filter(|(_, name)| !name.is_empty()),
    );
    let curve = |(_, scenarios): &(&String, &Vec<&Scenario>)| {
        let others = scenarios[0]
            .label
            .split(", ")
            .filter(|part| part.split_once('=').is_none_or(|(parameter, _)| parameter != axis));
        format!("{name} by {axis} {}", Vec::from_iter(others).join(", "))
    };
    let described = Vec::from_iter(series.iter().map(curve)).join("; ");
    Some(Chart { x, y, layers }.described(
        described.trim_end(),
        &format!("{}, by {}", capital(&caption.phrase()), words(axis)),
        &legend,
        None,
    ))
}

fn bars(
    name: &str,
    (caption, floor): (&Caption, f64),
    all: &[Scenario],
    shown: &[Scenario],
) -> Html {
    let ends = all
        .iter()
        .filter_map(|scenario| scenario.estimate(name))
        .filter_map(|estimate| Some((estimate.mean?, estimate.half_width.unwrap_or(0.0))));
    let range = ends.fold((0.0, 0.0), |(low, high): (f64, f64), (mean, half)| {
        (low.min(mean - half).max(floor), high.max(mean + half))
    });
    let row = |scenario: &Scenario| {
        let estimate = scenario.estimate(name);
        html!(
            "<tr><th scope=\"row\">{}</th><td>{}</td><td>{}</td></tr>\n",
            &scenario.title,
            estimate.map(|estimate| bar(estimate, range)),
            number(caption, estimate)
        )
    };
    let rows = Html::from_iter(shown.iter().map(row));
    html!(
        "<figure><figcaption>{}</figcaption><table class=\"bars\">{}</table></figure>\n",
        capital(&caption.heading()),
        rows
    )
}

/// A row for each scenario, and a column for each of the `main` results.
pub(super) fn by_scenario(
    findings: &Findings,
    scenarios: &[Scenario],
    main: &[&str],
    cell: impl Fn(&Scenario, &str, &Caption) -> Html,
) -> Html {
    let captions =
        Vec::from_iter(main.iter().map(|name| findings.ledger.design.legend.caption(name)));
    let cells = |scenario: &Scenario| {
        main.iter().zip(&captions).map(|(name, caption)| cell(scenario, name, caption)).collect()
    };
    table_of_parts(
        "numbers",
        captions.iter().map(|caption| capital(&caption.heading())),
        scenarios.iter().map(|scenario| (&scenario.parts[..], cells(scenario))),
    )
}

pub(super) fn difference(scenario: &Scenario, name: &str, caption: &Caption) -> Html {
    let difference = scenario.difference(name).map(|difference| scenario.tidied(name, difference));
    let sign = difference
        .filter(|difference| difference.half_width.is_some() && !difference.covers(0.0))
        .and_then(|difference| difference.mean);
    match sign {
        Some(mean) if mean > 0.0 => {
            html!("▲\u{a0}+{}", number(caption, difference))
        }
        Some(_) => html!("▼\u{a0}{}", number(caption, difference)),
        None => html!("<span class=\"unclear\">{}</span>", number(caption, difference)),
    }
}

/// What each named scenario changes, since the reader has no parameter file. The first has all those values.
fn definitions(design: &Design) -> Html {
    let named = IndexMap::<&String, &Values>::from_iter(design.names.iter().zip(&design.scenarios));
    let is_changed = |values: &Values, name: &String| {
        !design.swept.contains(name) && values.get(name) != design.scenarios[0].get(name)
    };
    let row = |(at, (&name, &values)): (usize, (&&String, &&Values))| {
        let is_told = |name: &String| match at {
            0 => named.values().any(|values| is_changed(values, name)),
            _ => is_changed(values, name),
        };
        let own = Some(in_words(values.iter().filter(|(name, _)| is_told(name))));
        own.filter(|text| !text.is_empty()).map(|own| vec![Html::from(name), own.into()])
    };
    table(
        "words",
        ["Scenario", "Its values, or what it changes"],
        named.iter().enumerate().filter_map(row),
    )
}

/// The `scenarios` are those of the `findings`, with the most telling first.
pub(super) fn of(findings: &Findings, scenarios: &[Scenario], main: &[&str]) -> Html {
    let design = &findings.ledger.design;
    if scenarios.len() < 2 || main.is_empty() {
        return Html::default();
    }
    let captioned = || main.iter().map(|&name| (name, design.legend.caption(name)));
    let (open, rest) = split(scenarios);
    let (charts, more) = match axis_of(findings) {
        Some(axis) => {
            let series = series(findings, axis);
            let series = Vec::from_iter(&series);
            // Groups of equal size, so that the last is no lone curve.
            let size = series.len().div_ceil(series.len().div_ceil(STYLES.len()));
            let charts = |series: &[(&String, &Vec<&Scenario>)]| {
                grid(captioned().flat_map(|(name, caption)| {
                    series.chunks(size).filter_map(move |group| {
                        curves(name, (&caption, floor(findings, name)), axis, group)
                    })
                }))
            };
            (
                charts(&series[..size]),
                folded(
                    &format!("The other {} curves", series.len() - size),
                    [charts(&series[size..])],
                ),
            )
        }
        None => {
            let charts = |shown: &[Scenario]| {
                grid(captioned().filter(|_| !shown.is_empty()).map(|(name, caption)| {
                    bars(name, (&caption, floor(findings, name)), scenarios, shown)
                }))
            };
            (charts(open), folded(&format!("The other {} scenarios", rest.len()), [charts(rest)]))
        }
    };
    let differences = |scenarios: &[Scenario]| by_scenario(findings, scenarios, main, difference);
    let chance = if design.is_independent {
        ""
    } else {
        " All scenarios had the same random numbers, so differences are sharper than the results themselves."
    };
    let has_intervals = scenarios[0].runs.0 > scenarios[0].runs.1;
    let marks = has_intervals.then(|| aside(format!("▲ and ▼ mark a difference whose interval leaves out zero; the others may be chance.{chance}")));
    section(
        "Side by side",
        [
            if rest.is_empty() {
                definitions(design)
            } else {
                folded("What each scenario sets", [definitions(design)])
            },
            charts,
            more,
            html!("<h3>Difference from <em>{}</em></h3>\n", &scenarios[0].title),
            differences(&open[1..]),
            folded(&format!("The other {} differences", rest.len()), [differences(rest)]),
            marks.into(),
        ],
    )
}
