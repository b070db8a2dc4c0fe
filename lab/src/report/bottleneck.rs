//! Which resources are busiest, and where the waiting is done.

use super::html::{Html, html};
use super::page::{aside, bar, capital, folded, number, paragraph, section, table, table_of_parts};
use super::side_by_side::split;
use crate::curves::curve::{Curve, Period};
use crate::model::legend::Legend;
use crate::study::scenario::{Load, Scenario};
use crate::text::caption::Caption;
use crate::text::words::{counted, words};

/// The rows that are not folded away.
const OPEN: usize = 8;

fn longest<'a>(loads: &[Load<'a>]) -> Option<Load<'a>> {
    loads
        .iter()
        .rev()
        .copied()
        .filter(|load| load.length() > 0.0)
        .max_by(|a, b| a.length().total_cmp(&b.length()))
}

/// A sentence or two on the bottleneck of a `scenario`, if it has resources.
pub(super) fn verdict(scenario: &Scenario) -> Option<Html> {
    let loads = scenario.loads();
    let busiest = loads.first()?;
    let share = Caption::of_share("");
    let name = words(busiest.name);
    let busy = share.show(busiest.busy);
    if loads.len() == 1 {
        return Some(html!("The utilisation of <strong>{}</strong> is {}.", name, busy));
    }
    let total: f64 = loads.iter().map(Load::length).sum();
    let waiting = longest(&loads).map(|load| {
        let part = format!("{:.0}%", 100.0 * load.length() / total);
        match load.name == busiest.name {
            true => html!(" It also has the longest line, with {} of all waiting.", part),
            false => html!(
                " The longest line is at <strong>{}</strong>, with {} of all waiting.",
                words(load.name),
                part
            ),
        }
    });
    Some(html!(
        "The busiest resource is <strong>{}</strong>, at {} of its capacity.{}",
        name,
        busy,
        waiting
    ))
}

/// A line over time as a small filled outline, up to `top`.
fn outline(periods: &[Period], top: f64) -> Html {
    let corner = |(at, period): (usize, &Period)| {
        let height = 0.04 + 0.96 * period.estimate.mean.unwrap_or(0.0) / top;
        html!(
            ",{} {}",
            Html::percent(at as f64 / (periods.len() - 1).max(1) as f64),
            Html::percent(1.0 - height)
        )
    };
    let corners =
        periods.iter().enumerate().step_by(periods.len().div_ceil(100).max(1)).map(corner);
    html!(
        "<div class=\"outline\" style=\"clip-path:polygon(0 100%{},100% 100%)\"></div>",
        Html::from_iter(corners)
    )
}

fn resources(scenario: &Scenario, legend: &Legend) -> Html {
    let loads = scenario.loads();
    let wait = Caption::new("Mean wait", legend.short_unit());
    let line =
        |load: &Load<'_>| scenario.curve(&format!("{}.mean_line", load.name)).map(Curve::telling);
    let top = loads
        .iter()
        .filter_map(line)
        .flatten()
        .filter_map(|period| period.estimate.mean)
        .fold(0.0, f64::max);
    let share =
        |load: &Load<'_>, state: &str| scenario.estimate(&format!("{}.share_{state}", load.name));
    let occurs = |state: &&str| {
        loads.iter().any(|load| share(load, state).and_then(|estimate| estimate.mean) > Some(0.0))
    };
    let states = Vec::from_iter(
        ["setup", "blocked", "starved", "down", "maintenance"].into_iter().filter(occurs),
    );
    let has_lines = states.is_empty() || longest(&loads).is_some();
    let row = |load: &Load<'_>| {
        let percent = Caption::of_share("");
        let name = Html::from(words(load.name));
        let start = [name, number(&percent, Some(load.busy)), bar(load.busy, (0.0, 1.0))];
        let lines = [number(&Caption::new("", ""), load.line), number(&wait, load.wait)]
            .into_iter()
            .filter(|_| has_lines);
        let over_time = (top > 0.0).then(|| line(load).map(|periods| outline(periods, top)).into());
        start
            .into_iter()
            .chain(states.iter().map(|state| number(&percent, share(load, state))))
            .chain(lines)
            .chain(over_time)
            .collect()
    };
    let mut headings = Vec::from(
        ["Resource", if states.is_empty() { "Utilisation (%)" } else { "Working (%)" }, ""]
            .map(String::from),
    );
    headings.extend(
        states.iter().map(|state| format!("{} (%)", capital(&state.replace("setup", "set-up")))),
    );
    headings.extend(["Mean line".into(), wait.heading()].into_iter().filter(|_| has_lines));
    headings.extend((top > 0.0).then(|| "Line over time".into()));
    let part = |loads: &[Load<'_>]| table("loads", &headings, loads.iter().map(row));
    // The longest line is never folded away.
    let crowded = longest(&loads).map(|load| load.name);
    let is_open = |(at, load): &(usize, &Load<'_>)| *at < OPEN || crowded == Some(load.name);
    let (open, rest): (Vec<_>, Vec<_>) = loads.iter().enumerate().partition(is_open);
    let [open, rest] =
        [open, rest].map(|rows| Vec::from_iter(rows.into_iter().map(|(_, load)| *load)));
    let has_shares = !states.is_empty();
    let setups = if states.contains(&"setup") { ", set-ups included" } else { "" };
    let is_hindered = states.contains(&"blocked") || states.contains(&"starved");
    let hindrances = if is_hindered {
        " Blocked is waiting to hand on, and starved is waiting for work."
    } else {
        ""
    };
    let remark = has_shares
        .then(|| aside(format!("Working is a share of the time on duty{setups}.{hindrances}")));
    [
        part(&open),
        folded(&format!("The other {}", counted(rest.len() as u64, "resource")), [part(&rest)]),
        remark.into(),
    ]
    .into_iter()
    .collect()
}

pub(super) fn of(scenarios: &[Scenario], legend: &Legend) -> Html {
    let [first, rest @ ..] = scenarios else { return Html::default() };
    let count = scenarios.iter().map(|scenario| scenario.loads().len()).max().unwrap_or(0);
    let heading = if count > 1 { "The bottleneck" } else { "The load" };
    if rest.is_empty() {
        let lead = verdict(first).filter(|_| count > 1).map(paragraph);
        return section(heading, [lead.into(), resources(first, legend)]);
    }
    let cells = |scenario: &Scenario| {
        let loads = scenario.loads();
        let busiest = loads.first()?;
        let longest = longest(&loads);
        let [busy, crowded] = [Some(*busiest), longest].map(|load| {
            (count > 1).then(|| load.map_or(html!("none"), |load| words(load.name).into()))
        });
        let used =
            [number(&Caption::of_share(""), Some(busiest.busy)), bar(busiest.busy, (0.0, 1.0))];
        Some(
            busy.into_iter()
                .chain(used)
                .chain(crowded)
                .chain([number(&Caption::new("", ""), longest.and_then(|load| load.line))])
                .collect(),
        )
    };
    let headings = ["Busiest", "Utilisation (%)", "", "Longest line", "Mean line"]
        .into_iter()
        .enumerate()
        .filter(|(position, _)| count > 1 || position % 3 > 0)
        .map(|(_, heading)| heading);
    let part = |scenarios: &[Scenario]| {
        table_of_parts(
            "loads",
            headings.clone().map(String::from),
            scenarios.iter().filter_map(|scenario| Some((&scenario.parts[..], cells(scenario)?))),
        )
    };
    let (open, rest) = split(scenarios);
    let lead = verdict(first)
        .filter(|_| count > 1)
        .map(|sentence| paragraph(html!("<em>{}</em> — {}", &first.title, sentence)));
    let each = scenarios
        .iter()
        .take(OPEN)
        .filter(|_| count > 1)
        .map(|scenario| html!("<h3>{}</h3>\n{}", &scenario.title, resources(scenario, legend)));
    section(
        heading,
        [
            lead.into(),
            part(open),
            folded(&format!("The other {} scenarios", rest.len()), [part(rest)]),
            folded("Each resource", each),
        ],
    )
}
