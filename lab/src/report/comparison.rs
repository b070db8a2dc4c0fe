//! The page of `compare`.

use super::details::{reps, stacked};
use super::html::Html;
use super::page::{Page, aside, folded, section, table};
use crate::output::counted;
use crate::timing::Timing;

pub(crate) fn of_comparison(tables: &[(&str, Vec<Timing>)]) -> Page {
    let part = |(model, timings): &(&str, Vec<Timing>)| {
        let row = |it: &Timing| {
            let bar = stacked([("", usize::from(it.rep == "auto"), it.share_of_slowest(timings))]);
            vec![
                Html::from(it.rep),
                format!("{:.1}", 1e3 * it.seconds()).into(),
                it.spread_text().into(),
                bar,
                it.remark(timings).to_string().into(),
            ]
        };
        section(
            model,
            [
                aside(format!(
                    "{}, fingerprint {}",
                    counted(timings[0].events, "event"),
                    timings[0].fingerprint
                )),
                table("words", ["rep", "ms", "middle half", "", ""], timings.iter().map(row)),
                folded(
                    "What auto chose",
                    timings.iter().filter(|it| it.rep == "auto").map(|auto| reps(&auto.structures)),
                ),
            ],
        )
    };
    Page::new("The same run on each rep".into(), "Reps compared", tables.iter().map(part))
}
