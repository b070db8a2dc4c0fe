//! Tells a quoted text of several lines from a stray quote that swallows the rows below it.

use super::roles::Roles;
use super::stray::is_remark;
use crate::table::layout::Layout;
use crate::table::row::{Row, bare, is_figure};
use crate::table::rows::Table;

pub(super) struct Quotes<'a> {
    table: &'a Table,
    roles: &'a Roles,
    /// Whether the file's writer is seen to quote cells, once that has been asked.
    is_writer_quoting: Option<bool>,
}

fn count_quotes(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'"').count()
}

impl<'a> Quotes<'a> {
    pub(super) fn new(table: &'a Table, roles: &'a Roles) -> Self {
        Self { table, roles, is_writer_quoting: None }
    }

    fn is_writer_quoting(&mut self) -> bool {
        let has_pairs = |line: &str| line.contains('"') && count_quotes(line).is_multiple_of(2);
        let text = self.table.text().unwrap_or_default();
        *self.is_writer_quoting.get_or_insert_with(|| text.lines().any(has_pairs))
    }

    /// Whether a line within a cell of `row` looks like a job, though the cell is quoted as it should be.
    /// Fails if a quote has more likely made one cell of several rows, as ditto marks do.
    pub(super) fn hides_job(&mut self, row: &Row<'_>) -> Result<bool, String> {
        let header = &self.table.header;
        let (Some(lines), &Layout::Delimited(delimiter)) = (row.lines, &header.layout) else {
            return Ok(false);
        };
        let Some((position, cell)) = row.broken_cells().next() else { return Ok(false) };
        let refuse = |cause: &str| {
            let line = row.line;
            let column = position + 1;
            Err(format!(
                "line {line}, column {column}: {cause}; remove it, or write a quote as \"\"\"\""
            ))
        };
        if count_quotes(lines) % 2 == 1 && cell.trim_end().contains('\n') {
            return refuse("a quote is never closed");
        }
        let edges = ['\n', char::from(delimiter)];
        let opens_alone = cell.trim_start_matches(' ').starts_with(edges);
        let cells = |line| str::split(line, char::from(delimiter));
        // Prose has a space after its commas, where the rows have none.
        let is_spaced = (1..=position).any(|position| row.has_space_before(position));
        let has_figure = |line, position: usize| {
            let is_prose = |cell: &str| cell.starts_with(' ') && !is_spaced;
            cells(line).nth(position).is_some_and(|cell| is_figure(bare(cell)) && !is_prose(cell))
        };
        let is_row = |&line: &_| {
            let width = cells(line).count();
            let times = [self.roles.arrival, self.roles.length];
            let has_job = times.iter().all(|field| has_figure(line, field.position));
            (has_job && width > position) || (opens_alone && width >= header.headings.len())
        };
        let rows = lines.lines().filter(is_row).count();
        let is_remark = is_remark(row, header, self.roles);
        if rows < 2 && !is_remark {
            return Ok(false);
        }
        // A writer of CSV closes the quote at the end of the cell, and doubles those within it.
        let is_well_quoted = lines.contains(&format!("\"{}\"", cell.replace('"', "\"\"")));
        let closes_alone = cell.trim_end_matches(' ').ends_with(char::from(delimiter));
        let has_only_rows = rows > 2 && rows == lines.lines().count();
        let is_stray = is_remark
            || opens_alone
            || closes_alone
            || !is_well_quoted
            || (has_only_rows && !self.is_writer_quoting());
        if is_stray { refuse("a stray quote swallows the rows below it") } else { Ok(true) }
    }
}
