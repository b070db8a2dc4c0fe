//! Families of results as tables for a terminal.

use super::groups::Groups;
use super::scenario::Scenario;
use crate::model::families::{Family, Kind};
use crate::text::table::{Rows, TextTable};
use crate::text::words::{counted, listed, shown};

/// The rows of a short table.
pub(crate) const ROWS: usize = 10;

/// The columns of a short table of the model's own results.
const COLUMNS: usize = 8;

/// The most scenarios that fit across a terminal with their differences. If there are more, each gets a
/// row, and so many groups stand across.
const SCENARIOS_ACROSS: usize = 3;
const GROUPS_ACROSS: usize = 5;

impl<'a> Groups<'a> {
    /// Each table, with an empty line before it.
    pub(crate) fn text(&self, rows: Rows) -> String {
        let table = |family| match self.scenarios {
            [only] => self.of_one(family, only, rows),
            _ => self.of_several(family, rows),
        };
        self.families.iter().map(table).collect()
    }

    /// A column for each result.
    fn of_one(&self, family: &Family<'a>, scenario: &Scenario, rows: Rows) -> String {
        let mut columns = Vec::from_iter(0..family.columns.len());
        if rows != Rows::All && family.kind.is_of_resources() {
            columns.retain(|&column| column == 0 || !self.is_zero(family, column));
        } else {
            columns.truncate(rows.most(COLUMNS));
        }
        let has_intervals = scenario.runs.0 > scenario.runs.1;
        let mut table = if has_intervals { TextTable::default() } else { TextTable::of_numbers() };
        let names = || columns.iter().map(|&column| &family.columns[column]);
        table.heading("", names().map(|name| self.legend.label_of(name)));
        table.heading("", names().cloned());
        let [first, rest] = self.split(family, rows.most(ROWS));
        let cell = |result: Option<&str>| match result.and_then(|name| scenario.estimate(name)) {
            Some(estimate) if estimate.mean.is_none() => shown(None),
            estimate => scenario.cell(estimate),
        };
        for row in &first {
            table.row(row.index, columns.iter().map(|&column| cell(row.results[column])));
        }
        let order = match family.kind {
            Kind::Resources | Kind::Members => "busiest".to_owned(),
            _ => format!("largest {}", family.columns[0]),
        };
        format!(
            "\nby {}, as in {}; the {order} first\n{table}{}",
            family.kind.subject(),
            family.results().next().unwrap_or_default(),
            self.footer(family, &columns, rest.len(), rows)
        )
    }

    /// A table for each of the main columns.
    fn of_several(&self, family: &Family<'a>, rows: Rows) -> String {
        let columns = match rows {
            Rows::All => Vec::from_iter(0..family.columns.len()),
            Rows::Largest(_) => self.compared(family),
        };
        let count = self.scenarios.len();
        let are_few = count <= SCENARIOS_ACROSS;
        let most = rows.most(if are_few { ROWS } else { GROUPS_ACROSS });
        let mut text = String::new();
        let mut more = 0;
        for &column in &columns {
            let name = &family.columns[column];
            let label = Some(self.legend.label_of(name)).filter(|label| !label.is_empty());
            let [first, rest] = self.split_by(family, column, most);
            more = more.max(rest.len());
            let results = Vec::from_iter(
                first.iter().filter_map(|row| Some((row.index, row.results[column]?))),
            );
            let table = if are_few || results.len() > count.max(ROWS) {
                self.scenarios_across(&results)
            } else {
                self.groups_across(&results)
            };
            text += &format!(
                "\n{}{name} by {}; the largest in any scenario first\n{table}",
                label.map(|label| format!("{label}: ")).unwrap_or_default(),
                family.kind.subject(),
            );
        }
        text + &self.footer(family, &columns, more, rows)
    }

    /// The heading of the differences of `scenario` from the first.
    fn less_the_first(&self, scenario: &Scenario) -> String {
        format!("{} less {}", scenario.label, self.scenarios[0].label)
    }

    /// A row for each of the `results`, which come with their indices.
    fn scenarios_across(&self, results: &[(&str, &str)]) -> TextTable {
        let (all, others) = (self.scenarios, &self.scenarios[1..]);
        let mut table = TextTable::default();
        let labels = all.iter().map(|scenario| scenario.label.clone());
        table
            .heading("", labels.chain(others.iter().map(|scenario| self.less_the_first(scenario))));
        for &(index, name) in results {
            let estimates = all.iter().map(|scenario| scenario.cell(scenario.estimate(name)));
            table.row(
                index,
                estimates.chain(others.iter().map(|scenario| scenario.difference_cell(name))),
            );
        }
        table
    }

    /// A column for each of the `results`, which come with their indices.
    fn groups_across(&self, results: &[(&str, &str)]) -> TextTable {
        let names = || results.iter().map(|&(_, name)| name);
        let mut table = TextTable::default();
        table.heading("", results.iter().map(|&(index, _)| index.to_owned()));
        for scenario in self.scenarios {
            table.row(&scenario.label, names().map(|name| scenario.cell(scenario.estimate(name))));
        }
        table.row(&format!("less {}:", self.scenarios[0].label), names().map(|_| String::new()));
        for scenario in &self.scenarios[1..] {
            table.row(&scenario.label, names().map(|name| scenario.difference_cell(name)));
        }
        table
    }

    /// The last line of a table that leaves out `more` groups, and the columns that are not among the `shown`.
    fn footer(&self, family: &Family<'_>, shown: &[usize], more: usize, rows: Rows) -> String {
        let others = (0..family.columns.len()).filter(|column| !shown.contains(column));
        let (zeros, others): (Vec<_>, Vec<_>) =
            others.partition(|&column| self.is_zero(family, column));
        let mut parts = Vec::new();
        if more > 0 {
            parts.push(counted(more as u64, &format!("more {}", family.kind.subject())));
        }
        if !others.is_empty() {
            parts.push(listed(others.iter().map(|&column| &family.columns[column])));
        }
        if !zeros.is_empty() {
            parts.push(format!("{} of zeros", counted(zeros.len() as u64, "column")));
        }
        rows.left_out(&parts.join("; "))
    }
}
