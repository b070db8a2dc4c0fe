//! What `show` prints. It only reads.

use super::command::Topic;
use crate::model::series::statistics_text;
use crate::model::structures::reps_text;
use crate::run::session::Session;
use crate::text::columns::columns;
use crate::text::words::{counted, shown};
use chainsim_sim::collected::{Statistics, Usage};
use std::cmp::Ordering;

fn listing(lines: Vec<String>, total: usize, nothing: &str) -> String {
    let more = (total > lines.len()).then(|| format!("and {} more", total - lines.len()));
    let text: String = lines.into_iter().chain(more).map(|line| line + "\n").collect();
    if total == 0 { format!("{nothing}\n") } else { text }
}

/// Keeps the `count` resources with the longest lines, or else the busiest, and the first `count` collectors
/// of each kind. Gives a line that tells of the others, if there are any.
fn shorten(statistics: &mut Statistics, count: usize) -> String {
    let total = |statistics: &Statistics| {
        let Statistics { resources, tallies, watched, counters, .. } = statistics;
        resources.len() + tallies.len() + watched.len() + counters.len()
    };
    let before = total(statistics);
    if statistics.resources.len() > count {
        let size = |usage: &Usage| [usage.line.value(), usage.utilisation.unwrap_or(0.0)];
        statistics
            .resources
            .sort_by(|(_, a), (_, b)| size(b).partial_cmp(&size(a)).unwrap_or(Ordering::Equal));
    }
    statistics.resources.truncate(count);
    statistics.tallies.truncate(count);
    statistics.watched.truncate(count);
    statistics.counters.truncate(count);
    match before - total(statistics) {
        0 => String::new(),
        more => format!("and {more} more\n"),
    }
}

pub(super) fn show(
    session: &mut Session<'_>,
    topic: Topic,
    count: usize,
) -> Result<String, String> {
    let run = &mut session.run;
    let table = |rows: Vec<[String; 2]>, nothing: &str| {
        listing(
            columns("", &rows[..rows.len().min(count)]).lines().map(String::from).collect(),
            rows.len(),
            nothing,
        )
    };
    Ok(match topic {
        Topic::Calendar => {
            let (events, total) = run.calendar(count);
            listing(
                events.iter().map(|(time, event)| format!("{time}: {event}")).collect(),
                total,
                "the calendar is empty",
            )
        }
        Topic::Processes => {
            let (processes, total) = run.processes(count);
            listing(processes, total, "there are no processes")
        }
        Topic::Queues => {
            let mut statistics = run.statistics();
            if statistics.resources.len() > count {
                statistics
                    .resources
                    .sort_by(|(_, a), (_, b)| b.line.value().total_cmp(&a.line.value()));
            }
            let lines = statistics
                .resources
                .iter()
                .map(|(name, usage)| [name.clone(), format!("{} waiting", usage.line.value())]);
            let is_own = |name: &str| {
                !name.starts_with("calendar")
                    && statistics.resources.iter().all(|resource| resource.0 != name)
            };
            let own = session.survey.lengths().into_iter().filter(|(name, _)| is_own(name));
            let outcome = run.outcome(chainsim_sim::Stop::Count);
            let waiters = outcome.waiting.iter().take(count).map(ToString::to_string).collect();
            let rows = lines
                .chain(own.map(|(name, length)| [name, counted(length as u64, "element")]))
                .collect();
            table(rows, "there are no named queues")
                + &listing(waiters, outcome.waiting_count, "no process or request waits")
        }
        Topic::Resources => {
            let mut statistics = run.statistics();
            (statistics.tallies, statistics.watched, statistics.counters) = Default::default();
            if statistics.resources.is_empty() {
                "there are no resources\n".into()
            } else {
                let more = shorten(&mut statistics, count);
                statistics.to_string() + &more
            }
        }
        Topic::Statistics => {
            let mut statistics = run.statistics();
            let more = shorten(&mut statistics, count);
            let text = statistics_text(&statistics) + &more;
            if text.is_empty() { "there are no statistics\n".into() } else { text }
        }
        Topic::Results => {
            let results = run.results().map_err(|error| error.to_string())?;
            let row = |(name, value): (&str, Option<f64>)| [name.to_owned(), shown(value)];
            table(results.iter().map(row).collect(), "there are no results")
        }
        Topic::Parameters => table(
            session
                .head
                .values
                .iter()
                .map(|(name, value)| [name.clone(), value.to_string()])
                .collect(),
            "there are no parameters",
        ),
        Topic::Reps => reps_text(&session.survey.explanations(), true),
    })
}
