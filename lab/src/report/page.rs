//! The frame that all pages share, and the plain parts within it.

use super::html::{Html, html};
use crate::model::legend::Legend;
use crate::model::parameter::Values;
use crate::store::formats::PAGE_POLICY;
use crate::text::caption::Caption;
use crate::text::caveats::Caveats;
use crate::text::failure::{Fallible, unwritten};
use crate::text::words::counted;
use chainsim_stats::Estimate;
use indexmap::IndexSet;
use std::path::Path;

/// More warnings than this would push the results off the first screen.
const OPEN_WARNINGS: usize = 3;

#[derive(Debug)]
pub(crate) struct Page(pub(super) Html);

impl Page {
    /// `subject` stands above the `title`.
    pub(super) fn new(subject: Html, title: &str, body: impl IntoIterator<Item = Html>) -> Self {
        Self(html!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             {}\n<title>{}</title>\n<style>\n{}</style>\n<main>\n<p class=\"subject\">{}</p>\n<h1>{}</h1>\n{}</main>\n</html>\n",
            Html::trusted(PAGE_POLICY.into()),
            title,
            Html::trusted(include_str!("style.css").into()),
            subject,
            title,
            Html::from_iter(body),
        ))
    }

    pub(crate) fn save(&self, path: &Path) -> Fallible {
        chainsim_files::replace(path, &[self.0.to_string().as_bytes()])
            .map_err(|cause| unwritten(path, cause))
    }
}

/// With a capital letter, unless it begins with a name from a program.
pub(super) fn capital(text: &str) -> String {
    let is_name = text
        .split(char::is_whitespace)
        .next()
        .is_some_and(|word| word.contains(['_', '.', '=', '*']));
    let mut letters = text.chars();
    letters
        .next()
        .filter(|_| !is_name)
        .map_or(text.into(), |first| first.to_uppercase().chain(letters).collect())
}

pub(super) fn subject(model: &str, legend: &Legend) -> Html {
    html!(
        "<strong>{}</strong>{}",
        model,
        (!legend.about.is_empty()).then(|| html!(" · {}", &legend.about))
    )
}

pub(super) fn paragraph(text: impl Into<Html>) -> Html {
    html!("<p>{}</p>\n", text.into())
}

pub(super) fn aside(text: String) -> Html {
    html!("<p class=\"aside\">{}</p>\n", prose(&text))
}

pub(super) fn answer(lead: Html, more: impl IntoIterator<Item = Html>) -> Html {
    html!(
        "<div class=\"answer\"><p class=\"lead\">{}</p>{}</div>\n",
        lead,
        Html::from_iter(more.into_iter().map(paragraph))
    )
}

/// Nothing, if its `parts` are all empty.
pub(super) fn section(heading: &str, parts: impl IntoIterator<Item = Html>) -> Html {
    let body = Some(Html::from_iter(parts)).filter(|body| !body.is_empty());
    body.map(|body| html!("<section><h2>{}</h2>\n{}</section>\n", heading, body)).into()
}

/// As [`section`], closed until the reader opens it.
pub(super) fn folded(summary: &str, parts: impl IntoIterator<Item = Html>) -> Html {
    let body = Some(Html::from_iter(parts)).filter(|body| !body.is_empty());
    body.map(|body| html!("<details><summary>{}</summary>\n{}</details>\n", summary, body)).into()
}

pub(super) fn grid(figures: impl IntoIterator<Item = Html>) -> Html {
    Some(Html::from_iter(figures))
        .filter(|figures| !figures.is_empty())
        .map(|figures| html!("<div class=\"grid\">{}</div>\n", figures))
        .into()
}

/// A sentence of the command line, whose options stand between backticks.
pub(super) fn prose(text: &str) -> Html {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let part = |(at, part): (usize, &str)| {
        if at % 2 == 1 { html!("<code class=\"n\">{}</code>", part) } else { part.into() }
    };
    if is_paired { text.split('`').enumerate().map(part).collect() } else { text.into() }
}

pub(super) fn warnings(caveats: &Caveats) -> Html {
    let one = |text: &String| {
        html!("<p class=\"warning\"><strong>Warning:</strong> {}</p>\n", prose(text))
    };
    let (open, rest) = caveats.warnings.split_at(caveats.warnings.len().min(OPEN_WARNINGS));
    let summary = counted(rest.len() as u64, "more warning");
    open.iter().map(one).chain([folded(&summary, rest.iter().map(one))]).collect()
}

pub(super) fn notes(caveats: &Caveats) -> Html {
    section(
        "Keep in mind",
        caveats.notes.iter().map(|note| paragraph(prose(&format!("{}.", capital(note))))),
    )
}

/// A mean and its interval in a cell, without the unit, which the heading has.
pub(super) fn number(caption: &Caption, estimate: Option<Estimate>) -> Html {
    let Some((mean, half)) = estimate.map(|estimate| caption.digits(estimate)) else {
        return html!("–");
    };
    html!(
        "<span class=\"n\">{}</span>{}",
        mean.replacen('-', "−", usize::from(mean.starts_with('-'))),
        half.map(|half| html!(" <span class=\"pm\">± {}</span>", half))
    )
}

/// One main result, large.
pub(super) fn card(caption: &Caption, estimate: Estimate, remark: Option<String>) -> Html {
    let (mean, half) = caption.digits(estimate);
    let unit = Some(caption.with_unit("")).filter(|_| estimate.mean.is_some());
    let half = half.map(|half| html!(" <span class=\"pm\">± {}</span>", half));
    html!(
        "<div class=\"card\"><p>{}</p><p class=\"value\"><span class=\"n\">{}<small>{}</small></span>{}</p>{}</div>",
        capital(&caption.label),
        mean,
        unit,
        half,
        remark.map(aside)
    )
}

pub(super) fn cards(cards: impl IntoIterator<Item = Html>) -> Html {
    html!("<div class=\"cards\">{}</div>\n", Html::from_iter(cards))
}

/// The first cell of each row is its heading. It scrolls sideways where it is too wide.
pub(super) fn table(
    class: &str,
    headings: impl IntoIterator<Item = impl Into<Html>>,
    rows: impl IntoIterator<Item = Vec<Html>>,
) -> Html {
    keyed_table(class, 1, headings, rows)
}

/// As [`table`], where each row is a scenario or a setting. Its parts, each with what that is, have
/// columns of their own if they are few.
pub(super) fn table_of_parts<'a>(
    class: &str,
    headings: impl IntoIterator<Item = String>,
    rows: impl IntoIterator<Item = (&'a [(String, String)], Vec<Html>)>,
) -> Html {
    let rows = Vec::from_iter(rows);
    let Some(&(first, _)) = rows.first() else { return Html::default() };
    let keys = |parts: &[(String, String)]| match parts.len() {
        ..=3 => Vec::from_iter(parts.iter().map(|(_, value)| Html::from(value))),
        _ => vec![Vec::from_iter(parts.iter().map(|(_, value)| value.as_str())).join(" · ").into()],
    };
    let names = Vec::from_iter(first.iter().map(|(name, _)| (String::new(), capital(name))));
    let names = keys(&names);
    let headings = headings.into_iter().map(Html::from);
    keyed_table(
        class,
        names.len(),
        names.into_iter().chain(headings),
        rows.into_iter().map(|(parts, cells)| [keys(parts), cells].concat()),
    )
}

fn keyed_table(
    class: &str,
    keys: usize,
    headings: impl IntoIterator<Item = impl Into<Html>>,
    rows: impl IntoIterator<Item = Vec<Html>>,
) -> Html {
    let heading = |(at, text): (usize, Html)| {
        html!("<th scope=\"col\"{}>{}</th>", (at < keys).then(|| html!(" class=\"key\"")), text)
    };
    let headings = Vec::from_iter(headings.into_iter().map(Into::into).enumerate().map(heading));
    // A few columns across the whole page would lie too far apart to read.
    let width = (class != "words")
        .then(|| html!(" style=\"max-width:{}rem\"", (13 * headings.len()).to_string()));
    let headings = Html::from_iter(headings);
    let cell = |(at, cell): (usize, Html)| {
        if at < keys {
            html!("<th scope=\"row\">{}</th>", cell)
        } else {
            html!("<td>{}</td>", cell)
        }
    };
    let row = |cells: Vec<Html>| {
        html!("<tr>{}</tr>\n", Html::from_iter(cells.into_iter().enumerate().map(cell)))
    };
    let rows = Some(Html::from_iter(rows.into_iter().map(row))).filter(|rows| !rows.is_empty());
    let whole = |rows| {
        html!(
            "<div class=\"scroll\"><table class=\"{}\"{}>\n<thead><tr>{}</tr></thead>\n{}</table></div>\n",
            class,
            width,
            headings,
            rows
        )
    };
    rows.map(whole).into()
}

/// A bar from zero to the mean, with a whisker for the interval, on a scale that holds `range`.
pub(super) fn bar(estimate: Estimate, (low, high): (f64, f64)) -> Html {
    let Some(mean) = estimate.mean else { return Html::default() };
    let span = |from: f64, to: f64| {
        let [from, to] = [from, to].map(|value| ((value - low) / (high - low)).clamp(0.0, 1.0));
        html!("left:{};width:{}", Html::percent(from), Html::percent(to - from))
    };
    let whisker = estimate
        .half_width
        .filter(|&half| half > 0.0)
        .map(|half| html!("<i style=\"{}\"></i>", span(mean - half, mean + half)));
    html!(
        "<div class=\"meter\"><span style=\"{}\"></span>{}</div>",
        span(mean.min(0.0), mean.max(0.0)),
        whisker
    )
}

/// A browser would end a line behind the dashes of an option, so each word is a box of its own.
pub(super) fn command_line(command: &str) -> Html {
    let word = |word: &str| match word.contains('-') {
        true => html!("<span>{}</span>", word),
        false => word.into(),
    };
    html!("<pre>{}</pre>\n", Html::from_iter(command.split_inclusive(' ').map(word)))
}

/// The end of a page: how it was made, with the values of each of the `scenarios`, and how to repeat it.
pub(super) fn colophon(
    facts: Vec<(&str, String)>,
    legend: &Legend,
    scenarios: &[Values],
    command: Option<&str>,
) -> Html {
    let fact = |(name, value): (&str, String)| html!("<dt>{}</dt><dd>{}</dd>", name, value);
    let parameter = |name: &String| {
        let values = IndexSet::<String>::from_iter(
            scenarios.iter().filter_map(|values| Some(values.get(name)?.to_string())),
        );
        let values = match values.len() {
            count @ 9.. => {
                format!("{}, {}, … {} ({count} values)", values[0], values[1], values[count - 1])
            }
            _ => Vec::from_iter(values).join(", "),
        };
        vec![html!("<code>{}</code>", name), values.into(), legend.parameters.get(name).into()]
    };
    let command =
        command.map(|command| html!("<p>This command repeats it:</p>\n{}", command_line(command)));
    section(
        "How this was made",
        [
            html!("<dl>{}</dl>\n", Html::from_iter(facts.into_iter().map(fact))),
            table(
                "words",
                ["Parameter", "Value", "Meaning"],
                scenarios.iter().take(1).flat_map(Values::keys).map(parameter),
            ),
            command.into(),
            aside(format!("Made with chainsim {}.", env!("CARGO_PKG_VERSION"))),
        ],
    )
}
