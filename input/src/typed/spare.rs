//! The columns that no field reads. `Table::resolve` may still ask for one, which is read then.

use super::cells::{check_formula, text_of};
use super::columns::place;
use super::label::{Fit, Label};
use crate::table::row::Row;
use crate::table::rows::Table;
use crate::words::cited;
use std::sync::OnceLock;

/// A column that has a heading, but no field.
#[derive(Debug)]
pub(super) struct SpareColumn {
    pub(super) position: usize,
    pub(super) heading: Label,
    /// The text of each cell, once it has been asked for. A refusal begins with its line.
    texts: OnceLock<Result<Vec<String>, String>>,
}

impl SpareColumn {
    pub(super) fn place(&self) -> String {
        place(self.position, &self.heading.text)
    }

    fn read(&self, table: &Table, lines: &[u64]) -> Result<Vec<String>, String> {
        let mut texts = Vec::with_capacity(lines.len());
        let take = |row: &Row<'_>| {
            if lines.get(texts.len()) != Some(&row.line) {
                return Ok(());
            }
            let text = text_of(row, self.position);
            if let Err(cause) = check_formula(row, self.position) {
                return Err(format!(
                    "line {}, {}: {} {cause}",
                    row.line,
                    self.place(),
                    cited(text)
                ));
            }
            texts.push(text.to_owned());
            Ok(())
        };
        table.try_each_row(take)?;
        Ok(texts)
    }
}

#[derive(Debug, Default)]
pub(super) struct SpareColumns {
    /// In the order of the file.
    columns: Vec<SpareColumn>,
    /// The table that has them. It is kept only if there are any.
    table: Option<Table>,
}

impl SpareColumns {
    /// From the position and the heading of each in `table`.
    pub(super) fn new(table: Table, columns: Vec<(usize, Label)>) -> Self {
        let table = (!columns.is_empty()).then_some(table);
        let column =
            |(position, heading)| SpareColumn { position, heading, texts: OnceLock::new() };
        Self { columns: columns.into_iter().map(column).collect(), table }
    }

    /// Those that a field called `name` would read. Several are an ambiguity.
    pub(super) fn called(&self, name: &str) -> Vec<&SpareColumn> {
        let field = &Label::all([name].into_iter())[0];
        let fitting = |fit: Fit| {
            Vec::from_iter(self.columns.iter().filter(|column| fit.holds(field, &column.heading)))
        };
        let mut fits = [Fit::Letters, Fit::AddsMeasure].into_iter().map(fitting);
        fits.find(|columns| !columns.is_empty()).unwrap_or_default()
    }

    /// The cells of a `column` in the rows that hold data, which are at these `lines`.
    pub(super) fn texts<'a>(
        &self,
        column: &'a SpareColumn,
        lines: &[u64],
    ) -> Result<&'a [String], &'a String> {
        let table = self.table.as_ref().expect("a table with such a column is kept");
        column.texts.get_or_init(|| column.read(table, lines)).as_deref()
    }

    /// The headings of those that the model has not asked for.
    pub(super) fn unread(&self) -> Vec<&str> {
        let unread = self.columns.iter().filter(|column| column.texts.get().is_none());
        unread.map(|column| column.heading.text.as_str()).collect()
    }
}
