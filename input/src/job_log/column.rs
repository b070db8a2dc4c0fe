//! The other columns of a job log.

use super::job::Job;
use crate::error::BadInput;
use crate::table::flaw::complaint;
use crate::table::number::{Decimal, Numbers};
use crate::table::row::{Value, bare};
use crate::table::rows::Table;

/// One column of a job log, such as a class or a priority. [`JobLog::column`](crate::JobLog::column)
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
    /// The lines whose cells the file stores as numbers.
    number_lines: Vec<u32>,
    numbers: Numbers,
}

impl JobColumn {
    pub(super) fn read(
        source: &str,
        table: &Table,
        position: usize,
        decimal: Option<Decimal>,
    ) -> Self {
        let mut column = Self {
            source: source.to_owned(),
            position,
            name: table.header.headings[position].text.clone(),
            text: String::new(),
            ends: Vec::new(),
            number_lines: Vec::new(),
            numbers: Numbers::new(&table.header.layout, decimal),
        };
        table.each_row(|row| {
            let value = row.value(position);
            column.numbers.learn(value);
            if value.is_number {
                column.number_lines.push(row.line as u32);
            }
            // A formula without a result must not pass for 0.
            column.text += if row.lacks_result(position) { "=" } else { row.text(position) };
            column.ends.push((row.line as u32, column.text.len() as u32));
        });
        column
    }

    /// The cell of `job`, without the spaces around it. It is empty if the row has none.
    pub fn text(&self, job: &Job) -> &str {
        let Ok(at) = self.ends.binary_search_by_key(&job.line, |&(line, _)| line.into()) else {
            return "";
        };
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before].1);
        &self.text[start as usize..self.ends[at].1 as usize]
    }

    /// The cell of `job` as a number, with either decimal mark. No unit is applied.
    ///
    /// # Errors
    /// Names the line and the column, if it is none.
    pub fn number(&self, job: &Job) -> Result<f64, BadInput> {
        let cell = bare(self.text(job));
        let is_number = self.number_lines.binary_search(&(job.line as u32)).is_ok();
        self.numbers.read_signed(Value { text: cell, is_number }).map_err(|flaw| {
            let complaint =
                complaint(job.line, self.position, self.name.escape_debug(), cell, flaw.cause());
            format!("{}, {complaint}", self.source).into()
        })
    }
}
