//! The page of `screen`.

use super::html::{Html, html};
use super::page;
use super::page::{Page, aside, capital, folded, section};
use super::study::{and, facts};
use crate::screen::screening::{Factor, LostRuns, Screening};
use crate::text::caption::Caption;
use crate::text::words::{counted, words};
use chainsim_stats::Rounded;

/// The most parameters that the answer names.
const NAMED: usize = 5;

/// The chart shows at least so many parameters. Beyond them, it folds away those behind the last clear one.
const OPEN_ROWS: usize = 12;

/// Marks an effect that cannot be told from noise, without a colour.
const HATCHED: &str = ";background:repeating-linear-gradient(135deg,#8f99a6 0 2px,#fff 2px 5px)";

/// The unit of an effect. A difference between shares is not itself in per cent.
fn unit(caption: &Caption) -> &str {
    if caption.is_share { "percentage points" } else { &caption.unit }
}

fn answer(screening: &Screening, caption: &Caption) -> Html {
    let clear = screening.clear_factors();
    let Some((first, others)) = clear.split_first() else {
        return page::answer(format!("{}.", capital(screening.lack())).into(), []);
    };
    let is_close = others.first().is_some_and(|second| second.effect.overlaps(&first.effect));
    let opening = match others {
        [] => "The only clear effect is that of",
        _ if is_close => "In a close ranking, first comes",
        _ => "What matters most is",
    };
    let lead = html!(
        "{} <strong style=\"overflow-wrap:anywhere\">{}.</strong>",
        opening,
        words(first.name())
    );
    let (effect, _) = first.digits(caption.scale());
    let size = html!(
        "Its effect over its range is <strong>{}</strong>, on a result that averages {}.",
        format!("{effect} {}", unit(caption)).trim_end(),
        caption.with_unit(&Rounded::roughly(screening.mean * caption.scale()).to_string()),
    );
    let named = others.iter().take(NAMED - 1).map(|factor| words(factor.name()));
    let more = (clear.len() > NAMED).then(|| format!("{} more", clear.len() - NAMED));
    let next = (!others.is_empty()).then(|| format!("Next: {}.", and(named.chain(more))));
    let unclear = screening.factors.len() - clear.len();
    let rest = (unclear > 0).then(|| {
        format!("The runs show no clear effect of {}.", counted(unclear as u64, "other parameter"))
    });
    let sentences = Vec::from_iter(next.into_iter().chain(rest)).join(" ");
    page::answer(lead, [size].into_iter().chain((!sentences.is_empty()).then(|| sentences.into())))
}

/// A bar from zero to the effect, with a whisker for its interval, on a scale that ends at `widest`.
fn bar(factor: &Factor, widest: f64) -> Html {
    let (low, high) = factor.interval();
    let whisker = (high - low > 0.002 * widest).then(|| {
        let [left, width] = [low, high - low].map(|length| Html::percent(length / widest));
        html!("<i style=\"left:{};width:{}\"></i>", left, width)
    });
    html!(
        "<div class=\"meter\"><span style=\"left:0;width:{}{}\"></span>{}</div>",
        Html::percent(factor.effect() / widest),
        (!factor.is_clear()).then_some(HATCHED),
        whisker
    )
}

/// A row for each of the `factors`. Its columns have fixed widths, so that all bars have one scale.
fn chart(factors: &[Factor], widest: f64, caption: &Caption) -> Html {
    let row = |factor: &Factor| {
        let (effect, interval) = factor.digits(caption.scale());
        html!(
            "<tr><th scope=\"row\">{} <small class=\"unclear\">({})</small></th>\
             <td>{}<p class=\"aside\" style=\"text-align:left\">{}</p></td><td>{}{}</td></tr>\n",
            words(factor.name()),
            factor.short_range().replace("..", " to ").replace(',', ", "),
            bar(factor, widest),
            factor.manner(),
            effect,
            interval.map(aside),
        )
    };
    let table = |rows: Html| {
        html!(
            "<table class=\"bars\" style=\"table-layout:fixed;overflow-wrap:anywhere\">\n{}</table>\n",
            rows
        )
    };
    (!factors.is_empty()).then(|| table(factors.iter().map(row).collect())).into()
}

fn ranking(screening: &Screening, caption: &Caption) -> Html {
    let factors = &screening.factors;
    let widest = factors.iter().map(|factor| factor.interval().1).fold(0.0, f64::max);
    let last_clear = factors.iter().rposition(Factor::is_clear).unwrap_or(0);
    let (open, rest) = factors.split_at(OPEN_ROWS.max(last_clear + 1).min(factors.len()));
    let summary =
        format!("{} without a clear effect", counted(rest.len() as u64, "more parameter"));
    let heading = Caption::new("The effect of each parameter", unit(caption)).heading();
    Html::from_iter([
        html!("<h3>{}</h3>\n", heading),
        aside("The words under each bar say what the result does as the parameter rises.".into()),
        chart(open, widest, caption),
        folded(&summary, [chart(rest, widest, caption)]),
    ])
}

pub(crate) fn of_screen(screening: &Screening, question: Option<&str>) -> Page {
    let Screening { design, result, runs, budget, caveats, .. } = screening;
    let legend = &design.legend;
    let caption = legend.caption(result);
    let own_question = format!("Which parameters matter for “{}”?", caption.phrase());
    let failure = |LostRuns { count, cause, command }: &LostRuns| {
        html!("<p>{}, as when {}</p>{}", counted(*count, "run"), cause, page::command_line(command))
    };
    let mut all_facts = vec![
        ("Result", result.clone()),
        ("Method", "elementary effects in a radial design, with common random numbers".into()),
        ("Runs", format!("{runs}, of a budget of {budget}")),
    ];
    all_facts.extend(facts(design));
    Page::new(
        page::subject(&design.model, legend),
        question.unwrap_or(&own_question),
        [
            answer(screening, &caption),
            page::warnings(caveats),
            ranking(screening, &caption),
            aside(format!(
                "An effect is how far a parameter moves “{}” over its range, alone and together with others, so a wider range gives a larger effect. A whisker is a 95% interval, and a hatched bar cannot be told from noise. From {}. Each run goes {}.",
                caption.phrase(),
                counted(*runs, "run"),
                design.extent(),
            )),
            page::notes(caveats),
            section(
                "Details",
                [folded("Runs that are left out", screening.main_failures().map(failure))],
            ),
            page::colophon(all_facts, legend, &design.scenarios[..1], screening.command.as_deref()),
        ],
    )
}
