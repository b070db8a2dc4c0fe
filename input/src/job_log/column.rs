//! The other columns of a job log.

use super::Job;
use super::conventions::Decimal;
use super::flaw::complaint;
use super::number::Numbers;
use super::table::{Layout, Table};
use crate::error::BadInput;
use std::ops::ControlFlow;

/// One column of a job log, such as a class or a priority. [`JobLog::column`](super::JobLog::column)
/// gives it.
#[derive(Clone, Debug)]
pub struct JobColumn {
    source: String,
    position: usize,
    name: String,
    /// All cells, one after the other.
    text: String,
    /// The line of each, and where in the text it ends. The limit on a file's size keeps both small.
    ends: Vec<(u32, u32)>,
    numbers: Numbers,
}

impl JobColumn {
    pub(super) fn read(
        source: &str,
        text: &str,
        table: &Table,
        position: usize,
        decimal: Option<Decimal>,
    ) -> Self {
        let mut column = Self {
            source: source.to_owned(),
            position,
            name: table.headings[position].text.clone(),
            text: String::new(),
            ends: Vec::new(),
            numbers: Numbers::new(table.layout == Layout::Delimited(b';'), decimal),
        };
        _ = table.each_row::<()>(text, |row| {
            column.numbers.learn(row.cell(position));
            column.text += row.text(position);
            column.ends.push((row.line as u32, column.text.len() as u32));
            ControlFlow::Continue(())
        });
        column
    }

    /// The cell of `job`, without the spaces around it. It is empty if the row has none.
    pub fn text(&self, job: &Job) -> &str {
        let Ok(at) = self.ends.binary_search_by_key(&job.line, |it| it.0.into()) else { return "" };
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before].1);
        &self.text[start as usize..self.ends[at].1 as usize]
    }

    /// The cell of `job` as a number, with either decimal mark. No unit is applied.
    ///
    /// # Errors
    /// Names the line and the column, if it is none.
    pub fn number(&self, job: &Job) -> Result<f64, BadInput> {
        let cell = super::table::bare(self.text(job));
        self.numbers.read_signed(cell).map_err(|flaw| {
            let complaint =
                complaint(job.line, self.position, self.name.escape_debug(), cell, flaw.cause());
            format!("{}, {complaint}", self.source).into()
        })
    }
}
