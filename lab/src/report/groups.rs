//! Families of results as sorted tables with bars, whose long tails are folded away.

use super::html::{Html, html};
use super::page::{aside, bar, capital, folded, number, section, table};
use super::side_by_side::difference;
use crate::model::families::{Family, Kind, Row};
use crate::model::legend::{Legend, split_result};
use crate::study::groups::Groups;
use crate::study::scenario::Scenario;
use crate::text::caption::Caption;
use crate::text::words::{counted, words};
use chainsim_stats::Estimate;

/// The rows that are not folded away, and the most that are.
const OPEN: usize = 10;
const MAX_FOLDED: usize = 200;

/// The most columns of a family that a page has.
const MAX_COLUMNS: usize = 12;

/// The most scenarios that stand side by side.
pub(super) const SCENARIOS_ACROSS: usize = 6;

/// How the results in a `column` are shown.
fn caption(family: &Family<'_>, column: usize, legend: &Legend) -> Caption {
    let name = &family.columns[column];
    let first = family.rows.iter().find_map(|row| row.results[column]);
    match first.and_then(split_result) {
        Some(_) if family.kind.is_of_resources() => {
            let of_nobody = legend.caption(&format!(".{name}"));
            Caption { label: of_nobody.label.trim_start_matches(": ").to_owned(), ..of_nobody }
        }
        _ => legend.caption(name),
    }
}

/// The scale for the bars of `estimates`, which holds zero; and for a share, the whole.
fn range(caption: &Caption, estimates: impl Iterator<Item = Estimate>) -> (f64, f64) {
    let mut low = 0.0_f64;
    let mut high = f64::from(caption.is_share);
    for estimate in estimates {
        let Some(mean) = estimate.mean else { continue };
        let half = estimate.half_width.unwrap_or(0.0);
        high = high.max(if caption.is_share { mean } else { mean + half });
        if mean < 0.0 {
            low = low.min(mean - half);
        }
    }
    (low, high)
}

fn estimate(scenario: &Scenario, row: &Row<'_>, column: usize) -> Option<Estimate> {
    scenario.estimate(row.results[column]?)
}

/// A mean with its interval, and the runs that it is from if those are not all.
fn figure(scenario: &Scenario, caption: &Caption, estimate: Option<Estimate>) -> Html {
    let basis = estimate.and_then(|estimate| scenario.basis(estimate));
    html!("{}{}", number(caption, estimate), basis.map(aside))
}

/// A table of the first rows, and one of the others that is folded away.
fn with_tail(
    kind: Kind,
    headings: &[String],
    [first, rest]: &[Vec<&Row<'_>>; 2],
    cells: &dyn Fn(&Row<'_>) -> Vec<Html>,
) -> Html {
    // The rest of the page spells the names of resources as words. An index is data, and stays as it is.
    let name = |index: &str| if kind.is_of_resources() { words(index) } else { index.to_owned() };
    let part = |rows: &[&Row<'_>]| {
        let row = |row: &&Row<'_>| [vec![Html::from(name(row.index))], cells(row)].concat();
        table("loads groups", headings, rows.iter().take(MAX_FOLDED).map(row))
    };
    let beyond = (rest.len() > MAX_FOLDED)
        .then(|| aside(format!("These are the next {MAX_FOLDED}; `--groups-csv` has all.")));
    let summary = format!("The other {}", counted(rest.len() as u64, kind.subject()));
    html!("{}{}", part(first), folded(&summary, [part(rest), beyond.into()]))
}

fn further_columns(count: usize) -> Html {
    let told = || aside(format!("`--groups-csv` has {}.", counted(count as u64, "more column")));
    (count > 0).then(told).into()
}

/// A column for each result, and a bar for the one that orders the rows.
fn of_one<'a>(groups: &Groups<'a>, family: &Family<'a>, scenario: &Scenario) -> Html {
    let lead = groups.compared(family)[0];
    let is_telling =
        |column: usize| !family.kind.is_of_resources() || !groups.is_zero(family, column);
    let mut columns = vec![lead];
    columns
        .extend((0..family.columns.len()).filter(|&column| column != lead && is_telling(column)));
    let further = columns.len().saturating_sub(MAX_COLUMNS);
    columns.truncate(MAX_COLUMNS);
    let captions =
        Vec::from_iter(columns.iter().map(|&column| caption(family, column, groups.legend)));
    let scale =
        range(&captions[0], family.rows.iter().filter_map(|row| estimate(scenario, row, lead)));
    let mut headings = vec![capital(family.kind.subject())];
    headings.extend(captions.iter().map(|caption| capital(&caption.heading())));
    headings.insert(2, String::new());
    let cells = |row: &Row<'_>| {
        let cell = |(&column, caption)| figure(scenario, caption, estimate(scenario, row, column));
        let mut cells = Vec::from_iter(columns.iter().zip(&captions).map(cell));
        cells.insert(1, estimate(scenario, row, lead).map(|estimate| bar(estimate, scale)).into());
        cells
    };
    html!(
        "<h3>{}</h3>\n{}{}",
        title(family, &captions[0]),
        with_tail(family.kind, &headings, &groups.split(family, OPEN), &cells),
        further_columns(further)
    )
}

fn title(family: &Family<'_>, caption: &Caption) -> String {
    match family.kind {
        Kind::Indexed | Kind::Pattern => capital(&caption.heading()),
        _ => format!("{} by {}", capital(&caption.heading()), family.kind.subject()),
    }
}

/// One `column` in the `shown` scenarios: each estimate with its bar, and its difference from the first.
fn side_by_side<'a>(
    groups: &Groups<'a>,
    family: &Family<'a>,
    column: usize,
    shown: &[Scenario],
) -> Html {
    let caption = caption(family, column, groups.legend);
    let of_row = |row| shown.iter().filter_map(move |scenario| estimate(scenario, row, column));
    let scale = range(&caption, family.rows.iter().flat_map(of_row));
    let mut headings = vec![capital(family.kind.subject())];
    headings.extend(shown.iter().map(|scenario| scenario.title.clone()));
    let cells = |row: &Row<'_>| {
        let cell = |scenario: &Scenario| {
            let estimate = estimate(scenario, row, column);
            let compared = row.results[column].filter(|name| scenario.difference(name).is_some());
            html!(
                "{}{}<small>{}</small>",
                figure(scenario, &caption, estimate),
                estimate.map(|estimate| bar(estimate, scale)),
                compared.map(|name| difference(scenario, name, &caption))
            )
        };
        shown.iter().map(cell).collect()
    };
    html!(
        "<h3>{}</h3>\n<div class=\"across\">{}</div>",
        title(family, &caption),
        with_tail(family.kind, &headings, &groups.split_by(family, column, OPEN / 2), &cells)
    )
}

fn of_several<'a>(groups: &Groups<'a>, family: &Family<'a>, shown: &[Scenario]) -> Html {
    let compared = groups.compared(family);
    let mut others =
        Vec::from_iter((0..family.columns.len()).filter(|column| !compared.contains(column)));
    // Those of a hundred resources would make the page many times as large.
    let room = if family.rows.len() > 3 * OPEN { 0 } else { MAX_COLUMNS - compared.len() };
    let further = others.len().saturating_sub(room);
    others.truncate(room);
    let tables = |columns: &[usize]| {
        Html::from_iter(columns.iter().map(|&column| side_by_side(groups, family, column, shown)))
    };
    let summary = counted(others.len() as u64, "more result");
    html!(
        "{}{}{}",
        tables(&compared),
        folded(&summary, [tables(&others)]),
        further_columns(further)
    )
}

/// The section for `groups`. If they are of several scenarios, those that are `shown` stand side by side.
pub(super) fn of(groups: Groups<'_>, shown: &[Scenario]) -> Html {
    let groups = groups.worth_tables();
    let tables = groups.families.iter().map(|family| match shown {
        // The section on the bottleneck has that table.
        [_] if family.kind == Kind::Resources => Html::default(),
        [only] => of_one(&groups, family, only),
        _ => of_several(&groups, family, shown),
    });
    let count = groups.scenarios.len();
    let guide = (count > 1 && !groups.families.is_empty()).then(|| {
        let choice = match shown.len() {
            some if some < count => format!(" These are {some} of the {count} scenarios; `--groups-csv` has all."),
            _ => String::new(),
        };
        aside(format!(
            "The largest in any scenario come first. Under each bar is the difference from {}.{choice}",
            shown[0].title
        ))
    });
    section("By group", [guide.into()].into_iter().chain(tables))
}
