//! Finds the header of a table below any titles, and with it the separator.

use super::grid::{Grid, MAX_COLUMNS};
use super::heading::Heading;
use super::layout::{Layout, column_starts, csv_reader, is_ruler, split_aligned};
use super::row::{Row, bare, is_figure};
use super::rows::Header;
use csv::StringRecord;
use std::cmp::Reverse;

/// How far down the header may be, and how long a line.
const MAX_TITLE_LINES: usize = 200;
const MAX_HEADER_BYTES: usize = 1 << 16;

/// Counts the columns that the caller needs, and that a header lacks.
pub(crate) type Lack<'a> = &'a dyn Fn(&Header) -> usize;

/// How much a line looks like the header: it has several cells, lacks little, and has many words.
type Merit = (bool, Reverse<usize>, usize);

/// Keeps the best of the lines that it is offered.
struct Search<'a> {
    lack: Lack<'a>,
    best: Option<(Merit, Header)>,
    /// The first line with several cells, in each layout.
    first_rows: Vec<Header>,
}

impl<'a> Search<'a> {
    fn new(lack: Lack<'a>) -> Self {
        Self { lack, best: None, first_rows: Vec::new() }
    }

    /// Gives `header` back if it lacks nothing.
    fn offer(&mut self, header: Header) -> Option<Header> {
        let lack = (self.lack)(&header);
        if lack == 0 {
            return Some(header);
        }
        let has_several = header.headings.len() > 1;
        if has_several && self.first_rows.iter().all(|first| first.layout != header.layout) {
            self.first_rows.push(header.clone());
        }
        let is_word = |heading: &&Heading| heading.stem.starts_with(char::is_alphabetic);
        let merit = (has_several, Reverse(lack), header.headings.iter().filter(is_word).count());
        if self.best.as_ref().is_none_or(|(most, _)| merit > *most) {
            self.best = Some((merit, header));
        }
        None
    }

    /// The line that looks most like a header. If that and the first row both have figures, the table
    /// has no header, and its columns are numbered.
    fn likeliest(self) -> Option<Header> {
        let (_, best) = self.best?;
        let has_figures = |header: &Header| {
            header.headings.iter().filter(|heading| is_figure(&heading.text)).count() >= 2
        };
        let first = self.first_rows.into_iter().find(|first| first.layout == best.layout);
        let Some(first) = first.filter(|first| has_figures(first) && has_figures(&best)) else {
            return Some(best);
        };
        let width = first.headings.len().max(best.headings.len());
        let headings = (1..=width).map(|number| Heading::new(&format!("column {number}")));
        Some(Header { headings: headings.collect(), has_names: false, is_written: false, ..first })
    }
}

/// The first line of `text` that lacks nothing; or else the one that looks most like a header.
pub(super) fn in_text(text: &str, lack: Lack<'_>) -> Result<Header, String> {
    let mut search = Search::new(lack);
    let mut end = 0;
    for (number, line) in (1..).zip(text.split_inclusive('\n').take(MAX_TITLE_LINES)) {
        let start = end;
        end += line.len();
        if line.len() > MAX_HEADER_BYTES || line.trim().is_empty() {
            continue;
        }
        // A quoted heading may go on in the next lines.
        let rest = &text[start..text.floor_char_boundary(start + MAX_HEADER_BYTES)];
        for (layout, cells) in ways_to_split(line, rest) {
            let headings = cells.iter().map(|cell| Heading::new(bare(cell))).collect();
            let header =
                Header { layout, line: number, headings, has_names: true, start, is_written: true };
            if let Some(header) = search.offer(header) {
                return Ok(header);
            }
        }
    }
    search.likeliest().ok_or_else(|| {
        if text.trim().is_empty() {
            "line 1: the file is empty".into()
        } else {
            "line 1: there is no header of at most 64 KiB in the first 200 lines".into()
        }
    })
}

/// The cells of `line`, with which `rest` begins, in each layout that it may have.
fn ways_to_split(line: &str, rest: &str) -> Vec<(Layout, StringRecord)> {
    let mut ways = Vec::new();
    for &delimiter in b",;\t|" {
        if let Some(Ok(cells)) = csv_reader(rest, delimiter).records().next() {
            ways.push((Layout::Delimited(delimiter), cells));
        }
    }
    if let Some(ruler) = rest.lines().nth(1).filter(|next| is_ruler(next)) {
        let starts = column_starts(ruler);
        let mut cells = StringRecord::new();
        split_aligned(line, &starts, &mut cells);
        ways.push((Layout::Aligned(starts), cells));
    }
    ways
}

/// As [`in_text`], for a sheet. `None` if it has no cells.
pub(super) fn in_sheet(grid: &Grid, lack: Lack<'_>) -> Option<Header> {
    let mut search = Search::new(lack);
    for start in 0..grid.row_count().min(MAX_TITLE_LINES) {
        let row = Row::stored(grid.row(start));
        let mut cells = Vec::from_iter((0..row.width().min(MAX_COLUMNS)).map(|at| row.cell(at)));
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        let headings = cells.into_iter().map(Heading::new).collect();
        let header = Header {
            layout: Layout::Sheet,
            line: row.line,
            headings,
            has_names: true,
            start,
            is_written: true,
        };
        if let Some(header) = search.offer(header) {
            return Some(header);
        }
    }
    search.likeliest()
}
