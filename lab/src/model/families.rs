//! Finds the results that belong in one table. It goes by their names alone, so stored studies have such tables too.

use super::legend::{split_index, split_result};
use indexmap::{IndexMap, IndexSet};

/// Names that only look alike are a family from so many on. Fewer may well be different things.
const LEAST_ALIKE: usize = 25;

/// So many results of resources still read well as a list.
const MOST_LISTED: usize = 48;

/// What a collector puts before its name.
const STATISTICS: [&str; 4] = ["mean_", "p50_", "p90_", "p99_"];

/// The measures that come first in a table of resources.
const FIRST_MEASURES: [&str; 5] =
    ["utilisation", "mean_contents", "mean_jobs", "mean_line", "mean_wait"];

/// What the rows of a family are. Tables come in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// The indices in names such as `mean_cycle_time[logic]`.
    Indexed,
    /// What differs in many names such as `mean_wait.etch` or `wait_17`. A column has `*` in its place.
    Pattern,
    /// The resources that have a utilisation.
    Resources,
    /// The other resources: stores, levels, their room, and gates.
    Stores,
    /// The machines of groups, such as `etch[3]`.
    Members,
}

impl Kind {
    /// What one row is.
    pub(crate) fn subject(self) -> &'static str {
        match self {
            Self::Indexed | Self::Pattern => "group",
            Self::Resources => "resource",
            Self::Stores => "store",
            Self::Members => "machine",
        }
    }

    pub(crate) fn is_of_resources(self) -> bool {
        !matches!(self, Self::Indexed | Self::Pattern)
    }
}

#[derive(Debug)]
pub(crate) struct Row<'a> {
    pub(crate) index: &'a str,
    /// The name of its result in each column. `None` where it has no such result.
    pub(crate) results: Vec<Option<&'a str>>,
}

/// A table of results, with at least one row and one column.
#[derive(Debug)]
pub(crate) struct Family<'a> {
    pub(crate) kind: Kind,
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<Row<'a>>,
}

/// The name of the result for each index.
type Column<'a> = IndexMap<&'a str, &'a str>;

/// Columns by their names.
type Columns<'a> = IndexMap<String, Column<'a>>;

impl<'a> Family<'a> {
    fn new(kind: Kind, columns: Columns<'a>) -> Self {
        let indices = IndexSet::<&str>::from_iter(columns.values().flat_map(Column::keys).copied());
        let row = |index| {
            let results = columns.values().map(|column| column.get(index).copied()).collect();
            Row { index, results }
        };
        let rows = indices.into_iter().map(row).collect();
        Self { kind, columns: columns.into_keys().collect(), rows }
    }

    /// What JSON and CSV call it.
    pub(crate) fn name(&self) -> &str {
        match self.kind {
            Kind::Indexed | Kind::Pattern => &self.columns[0],
            Kind::Resources => "resources",
            Kind::Stores => "stores",
            Kind::Members => "machines",
        }
    }

    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column == name)
    }

    /// The names of all its results, row by row.
    pub(crate) fn results(&self) -> impl Iterator<Item = &'a str> {
        self.rows.iter().flat_map(|row| row.results.iter().flatten().copied())
    }

    /// Whether a reader is better served by the table than by a list of its results.
    pub(crate) fn is_worth_a_table(&self) -> bool {
        match self.kind {
            Kind::Resources | Kind::Stores => self.results().count() > MOST_LISTED,
            _ => self.rows.len() > 1,
        }
    }
}

/// What kind of resource `name` is, if it is one. `has` tells whether there is a result of some name.
pub(crate) fn kind_of_resource(name: &str, has: &dyn Fn(&str) -> bool) -> Option<Kind> {
    let gives = |resource: &str, measure: &str| has(&format!("{resource}.{measure}"));
    let has_line = gives(name, "mean_line") || gives(name, "mean_jobs");
    if !gives(name, "utilisation") {
        return has_line.then_some(Kind::Stores);
    }
    // A model may call an ordinary resource `desk[1]`. That has a line, and no set-ups.
    let is_member = split_index(name).is_some_and(|(group, _)| gives(group, "utilisation"))
        && (!has_line || gives(name, "share_setup"));
    Some(if is_member { Kind::Members } else { Kind::Resources })
}

fn of_resources<'a>(names: &IndexSet<&'a str>) -> Vec<Family<'a>> {
    let mut kinds = IndexMap::new();
    for (resource, _) in names.iter().filter_map(|name| split_result(name)) {
        kinds
            .entry(resource)
            .or_insert_with(|| kind_of_resource(resource, &|name| names.contains(name)));
    }
    let family = |kind: Kind| {
        let mut columns =
            Columns::from_iter(FIRST_MEASURES.map(|name| (name.into(), Column::new())));
        for &name in names.iter().filter(|name| split_index(name).is_none()) {
            if let Some((resource, measure)) = name.rsplit_once('.')
                && kinds.get(resource) == Some(&Some(kind))
            {
                columns.entry(measure.to_owned()).or_default().insert(resource, name);
            }
        }
        // A result of the model's own, such as `etch.scrap`, joins them only if most resources have it.
        let count = kinds.values().filter(|&&other| other == Some(kind)).count();
        columns.retain(|_, column| {
            let is_ours = column.values().any(|name| split_result(name).is_some());
            is_ours || 2 * column.len() > count.max(2)
        });
        (!columns.is_empty()).then(|| Family::new(kind, columns))
    };
    [Kind::Resources, Kind::Stores, Kind::Members].into_iter().filter_map(family).collect()
}

/// Whether `column` belongs in the table that has the rows of `widest`. A counter may lack the indices
/// that never came up; but the numbers 1 to 3 need not mean what the numbers 1 to 10 do.
fn fits(column: &Column<'_>, widest: &Column<'_>) -> bool {
    column.keys().all(|index| widest.contains_key(index))
        && (column.len() == widest.len()
            || column.keys().any(|index| index.parse::<f64>().is_err()))
}

/// Joins the `columns` that have the same indices.
fn joined(kind: Kind, columns: Columns<'_>) -> Vec<Family<'_>> {
    let mut by_length = Vec::from_iter(0..columns.len());
    by_length.sort_by_key(|&position| usize::MAX - columns[position].len());
    // For each column, the position of the longest one in its table.
    let mut leaders = vec![0; columns.len()];
    let mut known = IndexSet::new();
    for position in by_length {
        let leader = known.iter().copied().find(|&other| fits(&columns[position], &columns[other]));
        leaders[position] = leader.unwrap_or(position);
        known.insert(leaders[position]);
    }
    let mut tables = IndexMap::<usize, Columns<'_>>::new();
    for (leader, (name, column)) in leaders.into_iter().zip(columns) {
        tables.entry(leader).or_default().insert(name, column);
    }
    tables.into_values().map(|columns| Family::new(kind, columns)).collect()
}

/// The ways to read `name` as a pattern and an index: behind its first dot, before its last, or its last number.
fn readings(name: &str) -> Vec<(String, &str)> {
    let own = STATISTICS.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name);
    let statistic = &name[..name.len() - own.len()];
    let is_digit = |letter: char| letter.is_ascii_digit();
    let number =
        own.rfind(is_digit).map(|last| own[..last].trim_end_matches(is_digit).len()..last + 1);
    let spans =
        [own.find('.').map(|dot| dot + 1..own.len()), own.rfind('.').map(|dot| 0..dot), number];
    let reading = |span: std::ops::Range<usize>| {
        (format!("{statistic}{}*{}", &own[..span.start], &own[span.end..]), &own[span])
    };
    spans.into_iter().flatten().map(reading).collect()
}

/// Each name goes to the pattern that fits most names.
fn of_patterns<'a>(names: &[&'a str]) -> Columns<'a> {
    let mut counts = IndexMap::<String, usize>::new();
    for (pattern, _) in names.iter().flat_map(|name| readings(name)) {
        *counts.entry(pattern).or_default() += 1;
    }
    let mut columns = Columns::new();
    for &name in names {
        let best = readings(name).into_iter().rev().max_by_key(|(pattern, _)| counts[pattern]);
        if let Some((pattern, index)) = best {
            columns.entry(pattern).or_default().insert(index, name);
        }
    }
    columns.retain(|_, column| column.len() >= LEAST_ALIKE);
    columns
}

/// The families among `names`. No result is in two of them.
pub(crate) fn families<'a>(names: &IndexSet<&'a str>) -> Vec<Family<'a>> {
    let resources = of_resources(names);
    let taken = IndexSet::<&str>::from_iter(resources.iter().flat_map(Family::results));
    let mut indexed = Columns::new();
    let mut others = Vec::new();
    for &name in names.iter().filter(|name| !taken.contains(*name)) {
        match split_index(name) {
            Some((stem, index)) => {
                _ = indexed.entry(stem.to_owned()).or_default().insert(index, name)
            }
            None => others.push(name),
        }
    }
    let mut families = joined(Kind::Indexed, indexed);
    families.extend(joined(Kind::Pattern, of_patterns(&others)));
    families.extend(resources);
    families
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each family as its kind, its columns and its indices.
    fn found(names: &str) -> Vec<String> {
        let outline = |family: &Family<'_>| {
            let indices = Vec::from_iter(family.rows.iter().map(|row| row.index));
            format!("{:?} {} / {}", family.kind, family.columns.join(" "), indices.join(" "))
        };
        families(&names.split_whitespace().collect()).iter().map(outline).collect()
    }

    #[test]
    fn results_with_the_same_indices_are_columns_of_one_table() {
        assert_eq!(
            found("late[b] time[a] time[b] plain load[1] load[2] load[3] wait[1] wait[2] x[] [y]"),
            ["Indexed late time / b a", "Indexed load / 1 2 3", "Indexed wait / 1 2"]
        );
        assert_eq!(found("w[a][x[1]] w[a][y.share_z]"), ["Indexed w[a] / x[1] y.share_z"]);
    }

    #[test]
    fn only_the_machines_of_a_group_are_members() {
        let names = "etch.utilisation etch.mean_line etch[0].utilisation etch[0].jobs \
            etch[1].utilisation etch[1].mean_line etch[1].share_setup etch[1].jobs \
            etch[2].utilisation etch[2].mean_line desk[0].utilisation etch.scrap \
            bin.mean_line bin.mean_contents market.share_east";
        let expected = [
            "Resources utilisation mean_line / etch etch[2] desk[0]",
            "Stores mean_contents mean_line / bin",
            "Members utilisation mean_line jobs share_setup / etch[0] etch[1]",
        ];
        assert_eq!(found(names), expected);
    }

    #[test]
    fn names_without_brackets_are_a_family_only_in_numbers() {
        let names = |count: usize, shape: &str| {
            String::from_iter((0..count).map(|number| shape.replace('#', &number.to_string())))
        };
        for (shape, start) in [
            ("mean_wait.g# p50_wait.g# ", "Pattern mean_wait.* p50_wait.* / g0 g1 "),
            ("mean_g#.wait g#.done ", "Pattern mean_*.wait *.done / g0 g1 "),
            ("p90_wait_# hour_#_calls ", "Pattern p90_wait_* hour_*_calls / 0 1 "),
        ] {
            assert_eq!(found(&names(24, shape)), [""; 0]);
            let families = found(&names(25, shape));
            assert!(families.len() == 1 && families[0].starts_with(start), "{families:?}");
        }
    }
}
