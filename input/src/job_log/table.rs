//! The rows of a job log, as cells.

use super::heading::Heading;
use csv::{ReaderBuilder, StringRecord};
use std::ops::ControlFlow;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Layout {
    Delimited(u8),
    /// The Standard Workload Format: no header, spaces between the cells, and `;` before a comment.
    Swf,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub(super) layout: Layout,
    /// Where in the text the header begins, and on which line.
    pub(super) start: usize,
    pub(super) header_line: u64,
    pub(super) headings: Vec<Heading>,
}

pub(super) struct Row<'a> {
    pub(super) line: u64,
    cells: &'a StringRecord,
    /// All its text, if a quoted cell takes it over several lines.
    pub(super) lines: Option<&'a str>,
}

pub(super) fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

/// A cell without the spaces, invisible marks and quotes around it.
pub(super) fn bare(cell: &str) -> &str {
    let cell = cell.trim_matches(|at: char| {
        at.is_whitespace() || matches!(at, '"' | '\u{feff}' | '\u{200b}' | '\u{200e}')
    });
    // Spreadsheets mark text as ="12" or as '12.
    cell.strip_prefix("=\"").unwrap_or(cell).trim_matches('\'')
}

impl Row<'_> {
    /// Empty, if the row ends before it.
    pub(super) fn cell(&self, position: usize) -> &str {
        bare(self.cells.get(position).unwrap_or_default())
    }

    /// As [`cell`](Self::cell), with any quotes that belong to the text.
    pub(super) fn text(&self, position: usize) -> &str {
        self.cells.get(position).unwrap_or_default().trim()
    }

    pub(super) fn has_space_before(&self, position: usize) -> bool {
        self.cells.get(position).is_some_and(|cell| cell.starts_with(' '))
    }

    pub(super) fn width(&self) -> usize {
        self.cells.len()
    }

    /// The first cell from `position` on that is not empty.
    pub(super) fn first_filled(&self, position: usize) -> Option<usize> {
        (position..self.width()).find(|&position| !self.cell(position).is_empty())
    }

    /// The first cell that holds the end of a line, and its text.
    pub(super) fn first_broken(&self) -> Option<(usize, &str)> {
        self.cells.iter().enumerate().find(|(_, cell)| cell.contains('\n'))
    }
}

impl Table {
    /// Gives `take` each row of `text` below the header that is not empty, until it breaks.
    pub(super) fn each_row<B>(
        &self,
        text: &str,
        mut take: impl FnMut(&Row<'_>) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let (body, mut cells) = (&text[self.start..], StringRecord::new());
        let mut offer =
            |row: Row<'_>| row.first_filled(0).map_or(ControlFlow::Continue(()), |_| take(&row));
        let Layout::Delimited(delimiter) = self.layout else {
            return (1..).zip(body.lines()).try_for_each(|(line, text)| {
                cells.clear();
                cells.extend(super::swf::fields(text));
                offer(Row { line, cells: &cells, lines: None })
            });
        };
        let (mut reader, mut start, mut next_line) = (reader(body, delimiter), 0, self.header_line);
        // The text is in memory and is UTF-8, so reading cannot fail.
        while reader.read_record(&mut cells).unwrap_or(false) {
            let raw = body.get(start..reader.position().byte() as usize).unwrap_or_default();
            let own = raw.trim_start_matches('\n');
            let line = next_line + (raw.len() - own.len()) as u64;
            let breaks = own.bytes().filter(|&byte| byte == b'\n').count();
            if start > 0 {
                let is_broken = breaks > usize::from(own.ends_with('\n'));
                offer(Row { line, cells: &cells, lines: is_broken.then_some(own) })?;
            }
            (start, next_line) = (reader.position().byte() as usize, line + breaks as u64);
        }
        ControlFlow::Continue(())
    }

    /// The first `count` rows.
    pub(super) fn sample(&self, text: &str, count: usize) -> Vec<Vec<String>> {
        let mut rows = Vec::new();
        _ = self.each_row(text, |row| {
            let width = row.width().min(self.headings.len());
            rows.push(Vec::from_iter((0..width).map(|position| row.cell(position).to_owned())));
            if rows.len() < count { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        rows
    }
}
