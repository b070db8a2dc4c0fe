//! The statistics of a large model, cut down as its tables of results are.

use crate::model::families::Row;
use crate::model::series::statistics_text;
use crate::study::groups::Groups;
use crate::study::groups_text::ROWS;
use crate::text::table::Rows;
use crate::text::words::counted;
use chainsim_sim::collected::Statistics;
use std::collections::HashMap;

/// For each result in a table, the place of its row among all that are shown. `None` if it is left out.
type Places<'a> = HashMap<&'a str, Option<usize>>;

fn places<'a>(groups: &Groups<'a>, rows: Rows) -> Places<'a> {
    let mut places = Places::new();
    for family in &groups.families {
        let [first, rest] = groups.split(family, rows.most(ROWS));
        let start = places.len();
        for column in 0..family.columns.len() {
            let result = |row: &&Row<'a>| row.results[column];
            let shown = first.iter().filter_map(result).zip(start + column * first.len()..);
            places.extend(shown.map(|(name, place)| (name, Some(place))));
            places.extend(rest.iter().filter_map(result).map(|name| (name, None)));
        }
    }
    places
}

/// Sorts `collectors` by the places of their `results`, behind those that are in no table. Gives how many it drops.
fn arrange<T>(
    collectors: &mut Vec<(String, T)>,
    places: &Places<'_>,
    results: &[(&str, &str)],
) -> usize {
    let place = |name: &str| {
        results.iter().find_map(|(before, after)| places.get(&*format!("{before}{name}{after}")))
    };
    let count = collectors.len();
    collectors.retain(|(name, _)| place(name) != Some(&None));
    collectors.sort_by_cached_key(|(name, _)| place(name).copied());
    count - collectors.len()
}

/// The text of `--statistics`, with the rows that the tables of `groups` show, and in their order.
pub(super) fn largest_statistics(
    statistics: &Statistics,
    groups: &Groups<'_>,
    rows: Rows,
) -> String {
    let places = places(groups, rows);
    let mut statistics = statistics.clone();
    let of_resources = [("", ".utilisation"), ("", ".mean_contents"), ("", ".mean_line")];
    let resources = arrange(&mut statistics.resources, &places, &of_resources);
    let collectors = arrange(&mut statistics.tallies, &places, &[("mean_", "")])
        + arrange(&mut statistics.watched, &places, &[("mean_", "")])
        + arrange(&mut statistics.counters, &places, &[("", "")]);
    let counts = [(resources, "more resource"), (collectors, "more collector")];
    let parts = counts.iter().filter(|(count, _)| *count > 0);
    let parts = Vec::from_iter(parts.map(|&(count, what)| counted(count as u64, what)));
    statistics_text(&statistics) + &rows.left_out(&parts.join("; "))
}
