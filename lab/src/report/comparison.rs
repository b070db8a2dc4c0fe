//! The page of `compare`.

use crate::comparison::table::{Comparison, Table};
use crate::comparison::timing::Timing;
use crate::text::words::counted;
use super::details::{reps, stacked};
use super::html::{Html, html};
use super::page::{Page, aside, capital, folded, section, table};

pub(crate) fn of_comparison(comparisons: &[Comparison]) -> Page {
    Page::new("The same run on each rep".into(), "Reps compared", comparisons.iter().map(of_model))
}

fn of_model(comparison: &Comparison) -> Html {
    let timings = &comparison.calendar.timings;
    let best = &timings[0];
    let run = format!("{}, fingerprint {}", counted(best.events, "event"), best.fingerprint);
    let auto = timings.iter().find(|timing| timing.rep == "auto");
    let mut parts = vec![aside(run)];
    parts.extend(comparison.tables().map(of_table));
    parts.push(folded("What auto chose", auto.map(|auto| reps(&auto.structures))));
    section(&comparison.model, parts)
}

fn of_table(compared: &Table) -> Html {
    let Table { varied, timings } = compared;
    let row = |timing: &Timing| {
        let colour = usize::from(timing.rep == "auto");
        vec![
            Html::from(varied.setting(timing.rep)),
            format!("{:.1}", 1e3 * timing.seconds()).into(),
            timing.spread_text().into(),
            stacked([("", colour, timing.share_of_slowest(timings))]),
            timing.remark(timings).into(),
        ]
    };
    html!(
        "<h3>{}</h3>\n{}{}",
        capital(varied.heading()),
        table("words", ["rep", "ms", "middle half", "", ""], timings.iter().map(row)),
        compared.advice().map(|advice| aside(format!("{}.", capital(&advice))))
    )
}
