//! A snapshot of all that has been collected, and its tables.

use super::handles::measures;
use crate::grants::resources::machine;
use crate::kernel::context::clock;
use crate::parts::collectors::{Tallied, Timed};
use crate::pools::account::Usage;
use std::fmt;

/// All statistics of a simulation at one time, in order of declaration. It prints as GPSS-style tables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Statistics {
    /// The tallies, by name.
    pub tallies: Vec<(String, Tallied)>,
    /// The watched values, by name.
    pub watched: Vec<(String, Timed)>,
    /// The counters, by name.
    pub counters: Vec<(String, u64)>,
    /// The resources, by name.
    pub resources: Vec<(String, Usage)>,
}

impl Statistics {
    /// The statistics of the current simulation.
    pub(crate) fn current() -> Self {
        let resources = machine(|machine| {
            let listed = machine.pools.indexed().filter(|(_, pool)| pool.kind.is_listed());
            listed
                .map(|(index, pool)| (pool.name.to_string(), machine.usage(index, clock())))
                .collect()
        });
        measures(|measures| Self {
            tallies: measures.tallies.list(Tallied::clone),
            watched: measures.watched.list(|timed| timed.until(clock())),
            counters: measures.counters.list(|&count| count),
            resources,
        })
    }
}

fn number(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        None => "-".into(),
        Some(value) if value.fract() == 0.0 && value.abs() < 1e15 => format!("{value}"),
        Some(value) if (1e-3..1e9).contains(&value.abs()) => format!("{value:.3}"),
        Some(value) => format!("{value:.3e}"),
    }
}

type Row<const N: usize> = (String, [Option<f64>; N]);

fn table<const N: usize>(
    text: &mut Vec<String>,
    title: &str,
    columns: [&str; N],
    rows: impl Iterator<Item = Row<N>>,
) {
    let mut cells = Vec::new();
    for (name, values) in rows {
        cells.push(cells_of(name, &values));
    }
    if !cells.is_empty() {
        text.push(lay_out(title, &columns, cells));
    }
}

fn cells_of(name: String, values: &[Option<f64>]) -> (String, Vec<String>) {
    (name, values.iter().copied().map(number).collect())
}

fn lay_out(title: &str, columns: &[&str], mut rows: Vec<(String, Vec<String>)>) -> String {
    rows.insert(0, (title.to_owned(), columns.iter().copied().map(str::to_owned).collect()));
    let first = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
    let width_of = |column: usize| rows.iter().map(|row| row.1[column].len()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..columns.len()).map(width_of));
    let mut text = String::new();
    for (name, cells) in &rows {
        text += &format!("{name:first$}");
        for (cell, width) in cells.iter().zip(&widths) {
            text += &format!("  {cell:>width$}");
        }
        text.push('\n');
    }
    text
}

impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        let count = |count: u64| Some(count as f64);
        let held = self.resources.iter().filter_map(|(name, usage)| {
            let contents = usage.contents.as_ref()?;
            let mean = contents.mean();
            let most = Some(contents.max());
            let now = Some(contents.value());
            Some((
                name.clone(),
                [usage.capacity, usage.utilisation, mean, most, now, count(usage.evicted)],
            ))
        });
        table(
            &mut text,
            "RESOURCE",
            ["CAPACITY", "UTILISATION", "MEAN", "MAXIMUM", "NOW", "EVICTED"],
            held,
        );
        let lines =
            self.resources.iter().map(|(name, Usage { waits, line, balked, reneged, .. })| {
                let most = Some(line.max());
                let now = Some(line.value());
                (
                    name.clone(),
                    [
                        count(waits.count()),
                        waits.mean(),
                        line.mean(),
                        most,
                        now,
                        count(*balked),
                        count(*reneged),
                    ],
                )
            });
        table(
            &mut text,
            "LINE",
            ["ENTRIES", "MEAN WAIT", "MEAN LENGTH", "MAXIMUM", "NOW", "BALKED", "RENEGED"],
            lines,
        );
        let tallies = self.tallies.iter().map(|(name, tallied)| {
            (
                name.clone(),
                [
                    count(tallied.count()),
                    tallied.mean(),
                    tallied.deviation(),
                    tallied.min(),
                    tallied.max(),
                ],
            )
        });
        table(&mut text, "TALLY", ["ENTRIES", "MEAN", "DEVIATION", "MINIMUM", "MAXIMUM"], tallies);
        let watched = self.watched.iter().map(|(name, timed)| {
            (
                name.clone(),
                [
                    timed.mean(),
                    timed.variance().map(f64::sqrt),
                    Some(timed.min()),
                    Some(timed.max()),
                    Some(timed.value()),
                ],
            )
        });
        table(&mut text, "WATCHED", ["MEAN", "DEVIATION", "MINIMUM", "MAXIMUM", "NOW"], watched);
        table(
            &mut text,
            "COUNTER",
            ["COUNT"],
            self.counters.iter().map(|(name, total)| (name.clone(), [count(*total)])),
        );
        let tallied = self.tallies.iter().map(|(name, tallied)| (name, tallied.histogram()));
        for (name, histogram) in
            tallied.chain(self.watched.iter().map(|(name, timed)| (name, timed.histogram())))
        {
            // Those that the model did not ask for are long, and meant for charts.
            let histogram = histogram.filter(|histogram| !histogram.is_adaptive());
            let total = histogram.map_or(0.0, |histogram| histogram.total());
            let mut sum = 0.0;
            let bins = histogram.into_iter().flat_map(|histogram| histogram.bins()).map(|bin| {
                sum += bin.weight;
                let percent = |weight: f64| (total > 0.0).then(|| 100.0 * weight / total);
                (
                    format!("below {}", number(bin.high)),
                    [Some(bin.weight), percent(bin.weight), percent(sum)],
                )
            });
            table(
                &mut text,
                &format!("TABLE {name}"),
                ["FREQUENCY", "PER CENT", "CUMULATIVE"],
                bins,
            );
        }
        f.write_str(&text.join("\n"))
    }
}
