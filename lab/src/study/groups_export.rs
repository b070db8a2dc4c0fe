//! Families of results as JSON and as CSV. Both have every family in full, however small or large.

use super::groups::Groups;
use super::scenario::Scenario;
use crate::model::families::{Family, Row};
use chainsim_files::inert;
use chainsim_stats::Estimate;
use indexmap::IndexSet;
use serde_json::{Map, Value, json};

/// What is given for each result.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Figures {
    /// Its value in one run.
    Values,
    Estimates,
    EstimatesAndDifferences,
}

impl Figures {
    /// What the headings of a CSV file have behind the name of a column.
    fn suffixes(self) -> &'static [&'static str] {
        let all = &["", ".half_width", ".difference", ".difference_half_width"];
        match self {
            Self::Values => &all[..1],
            Self::Estimates => &all[..2],
            Self::EstimatesAndDifferences => all,
        }
    }
}

pub(super) fn number(value: Option<f64>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// An object with what `figure` gives for each result of a `row`.
fn by_column(family: &Family<'_>, row: &Row<'_>, figure: &dyn Fn(&str) -> Option<Value>) -> Value {
    let cells = family.columns.iter().zip(&row.results);
    Map::from_iter(cells.filter_map(|(column, result)| Some((column.clone(), figure((*result)?)?))))
        .into()
}

impl Groups<'_> {
    /// The list under the key `groups`, for one of its scenarios.
    pub(crate) fn json(&self, scenario: &Scenario, figures: Figures) -> Value {
        let row = |family: &Family<'_>, row: &Row<'_>| {
            let mut object = json!({ "index": row.index });
            let of = |figure: &dyn Fn(&str) -> Option<Value>| by_column(family, row, figure);
            if figures == Figures::Values {
                object["results"] = of(&|name| Some(scenario.estimate(name)?.mean.into()));
            } else {
                object["estimates"] = of(&|name| Some(json!(scenario.estimate(name)?)));
            }
            if figures == Figures::EstimatesAndDifferences {
                object["differences"] = of(&|name| Some(json!(scenario.difference(name)?)));
            }
            object
        };
        let table = |family: &Family<'_>| {
            let rows = Value::from_iter(family.rows.iter().map(|own| row(family, own)));
            json!({ "name": family.name(), "columns": family.columns, "rows": rows })
        };
        self.families.iter().map(table).collect()
    }

    fn all_columns(&self) -> IndexSet<&str> {
        self.families.iter().flat_map(|family| &family.columns).map(String::as_str).collect()
    }

    /// The headings of one CSV table for all families.
    pub(crate) fn csv_headings(&self, figures: Figures) -> Vec<String> {
        let mut headings = vec!["group".to_owned(), "index".to_owned()];
        for column in self.all_columns() {
            let column = inert(column);
            headings.extend(figures.suffixes().iter().map(|suffix| format!("{column}{suffix}")));
        }
        headings
    }

    /// A row for each index, in one of its scenarios. The columns of other families are empty.
    pub(crate) fn csv_rows(&self, scenario: &Scenario, figures: Figures) -> Vec<Vec<String>> {
        let columns = self.all_columns();
        let parts = |estimate: Option<Estimate>| {
            estimate.map_or([None; 2], |estimate| [estimate.mean, estimate.half_width])
        };
        let mut lines = Vec::new();
        for family in &self.families {
            let places = Vec::from_iter(columns.iter().map(|name| family.column(name)));
            for row in &family.rows {
                let mut line =
                    vec![inert(family.name()).into_owned(), inert(row.index).into_owned()];
                for result in places.iter().map(|&place| row.results[place?]) {
                    let estimate = parts(result.and_then(|name| scenario.estimate(name)));
                    let difference = parts(result.and_then(|name| scenario.difference(name)));
                    let numbers = estimate.into_iter().chain(difference);
                    line.extend(numbers.take(figures.suffixes().len()).map(number));
                }
                lines.push(line);
            }
        }
        lines
    }
}
