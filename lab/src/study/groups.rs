//! The families of results in some scenarios, with the largest rows first, and what a reader sees of them.

use super::scenario::{Scenario, all_names};
use crate::model::families::{Family, Kind, Row, families};
use crate::model::legend::Legend;
use crate::store::provenance::is_quantile;
use indexmap::IndexSet;

/// The most columns of a family that are set side by side for several scenarios.
const COMPARED: usize = 3;

pub(crate) struct Groups<'a> {
    pub(crate) scenarios: &'a [Scenario],
    pub(crate) legend: &'a Legend,
    pub(crate) families: Vec<Family<'a>>,
}

/// The largest of `values`, which is below any number if there is none.
fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}

/// Sorts by a key of two parts. Equal items keep their order.
fn largest_first<T>(items: Vec<T>, size: impl Fn(&T) -> [f64; 2]) -> Vec<T> {
    let mut sized = Vec::from_iter(items.into_iter().map(|item| (size(&item), item)));
    sized.sort_by(|(a, _), (b, _)| b.partial_cmp(a).unwrap_or(std::cmp::Ordering::Equal));
    sized.into_iter().map(|(_, item)| item).collect()
}

/// Puts the columns of key results first, since the first column orders the rows.
fn put_keys_first(family: &mut Family<'_>, legend: &Legend) {
    let mut order = Vec::from_iter(0..family.columns.len());
    order.sort_by_key(|&column| legend.rank_of(&family.columns[column]));
    family.columns = order.iter().map(|&column| family.columns[column].clone()).collect();
    for row in &mut family.rows {
        row.results = order.iter().map(|&column| row.results[column]).collect();
    }
}

impl<'a> Groups<'a> {
    pub(crate) fn of(scenarios: &'a [Scenario], legend: &'a Legend) -> Self {
        let mut groups = Self { scenarios, legend, families: Vec::new() };
        for mut family in families(&all_names(scenarios)) {
            if !family.kind.is_of_resources() {
                put_keys_first(&mut family, legend);
            }
            let rows = std::mem::take(&mut family.rows);
            family.rows = largest_first(rows, |row| groups.size(&family, row));
            groups.families.push(family);
        }
        groups
    }

    /// Without the families that read better as a list.
    pub(crate) fn worth_tables(mut self) -> Self {
        self.families.retain(Family::is_worth_a_table);
        self
    }

    /// The results that need no line of their own. A key result keeps its line.
    pub(crate) fn tabled(&self) -> IndexSet<&'a str> {
        let results = self.families.iter().flat_map(Family::results);
        results.filter(|name| !self.legend.keys.contains_key(*name)).collect()
    }

    fn means(&self, result: Option<&str>) -> impl Iterator<Item = f64> {
        self.scenarios.iter().filter_map(move |scenario| scenario.estimate(result?)?.mean)
    }

    /// The largest mean of a cell in any scenario, so that a row is shown if it matters in one of them.
    fn peak(&self, row: &Row<'_>, column: Option<usize>) -> f64 {
        largest(self.means(column.and_then(|column| row.results[column])))
    }

    fn size(&self, family: &Family<'_>, row: &Row<'_>) -> [f64; 2] {
        let load = |scenario: &Scenario| scenario.load(row.index)?.busy.mean;
        let first = match family.kind {
            Kind::Resources | Kind::Members => largest(self.scenarios.iter().filter_map(load)),
            // Much room is an empty store.
            Kind::Stores if row.index.ends_with(".room") => f64::NEG_INFINITY,
            _ => self.peak(row, Some(0)),
        };
        [first, self.peak(row, family.column("mean_line"))]
    }

    /// Whether all results in a `column` are zero.
    pub(crate) fn is_zero(&self, family: &Family<'_>, column: usize) -> bool {
        let mut means = family.rows.iter().flat_map(|row| self.means(row.results[column]));
        means.next() == Some(0.0) && means.all(|mean| mean == 0.0)
    }

    /// The rows that a reader sees first, and the others. Those are about `count`; and the longest line
    /// is among them, though its resource may not be busy.
    pub(crate) fn split<'f>(&self, family: &'f Family<'a>, count: usize) -> [Vec<&'f Row<'a>>; 2] {
        let [mut first, mut rest] = cut(family.rows.iter().collect(), count);
        let lines = family.column("mean_line").filter(|_| family.kind.is_of_resources());
        let longest = largest(family.rows.iter().map(|row| self.peak(row, lines)));
        let is_longest = |row: &&Row<'_>| longest > 0.0 && self.peak(row, lines) == longest;
        if !first.iter().any(is_longest) {
            first.extend(rest.iter().position(is_longest).map(|position| rest.remove(position)));
        }
        [first, rest]
    }

    /// The rows that have a result in `column`, the largest there first: about `count`, and the others.
    pub(crate) fn split_by<'f>(
        &self,
        family: &'f Family<'a>,
        column: usize,
        count: usize,
    ) -> [Vec<&'f Row<'a>>; 2] {
        let rows = Vec::from_iter(family.rows.iter().filter(|row| row.results[column].is_some()));
        if family.kind == Kind::Stores && column == 0 {
            return cut(rows, count);
        }
        cut(largest_first(rows, |row| [self.peak(row, Some(column)), 0.0]), count)
    }

    /// The columns that a reader compares first between scenarios.
    pub(crate) fn compared(&self, family: &Family<'_>) -> Vec<usize> {
        let occurs = |name| family.column(name).filter(|&column| !self.is_zero(family, column));
        // A machine that is blocked or starved may be held all the time, and hardly work.
        let is_hindered = occurs("share_blocked").or(occurs("share_starved")).is_some();
        let load = family.column("share_busy").filter(|_| is_hindered).unwrap_or(0);
        match family.kind {
            Kind::Resources => [load].into_iter().chain(occurs("mean_wait")).collect(),
            Kind::Stores | Kind::Members => vec![load],
            Kind::Indexed | Kind::Pattern => (0..family.columns.len())
                .filter(|&column| column == 0 || !is_quantile(&family.columns[column]))
                .take(COMPARED)
                .collect(),
        }
    }
}

/// The first `count` of `items`, and the others. One or two are not worth leaving out.
fn cut<T>(mut items: Vec<T>, count: usize) -> [Vec<T>; 2] {
    let rest =
        if items.len() > count.saturating_add(2) { items.split_off(count) } else { Vec::new() };
    [items, rest]
}
