//! A table: its header, and the rows below it.

use super::grid::Grid;
use super::heading::Heading;
use super::layout::{Layout, csv_reader, is_ruler, spaced_cells, split_aligned};
use super::row::Row;
use crate::words::{cited, cited_list, counted};
use csv::StringRecord;
use std::ops::ControlFlow::{self, Break, Continue};

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub(crate) layout: Layout,
    /// Its line; or that of the first row, if the headings are not on a line of the file.
    pub(crate) line: u64,
    pub(crate) headings: Vec<Heading>,
    /// Whether the headings are names. If not, the table has no header, and they are `column 1` and so on.
    pub(crate) has_names: bool,
    /// Where that line begins: a byte of the text, or a row of the grid.
    pub(super) start: usize,
    /// Whether that line holds the headings, and so is no row.
    pub(super) is_written: bool,
}

impl Header {
    /// The header of a format that has no line for it.
    pub(super) fn unwritten(layout: Layout, names: &[&str]) -> Self {
        let headings = names.iter().map(|name| Heading::new(name)).collect();
        Self { layout, line: 1, headings, has_names: true, start: 0, is_written: false }
    }

    /// Says that the row on `line` has a cell at `position`, beyond the last heading.
    pub(crate) fn too_wide(&self, line: u64, position: usize) -> String {
        let hint = "; decimal commas need quotes, or semicolons between the cells";
        let hint = if self.layout == Layout::Delimited(b',') { hint } else { "" };
        let column = position + 1;
        let width = self.headings.len();
        format!(
            "line {line}, column {column}: the row has more cells than the header's {width}{hint}"
        )
    }

    /// A sentence that names the columns.
    pub(crate) fn listing(&self) -> String {
        let names = Vec::from_iter(self.headings.iter().map(|heading| heading.text.as_str()));
        format!("The columns are {}", cited_list(&names))
    }
}

#[derive(Clone, Debug)]
pub(super) enum Body {
    /// It is split into cells anew on each pass, which takes far less memory than to keep them.
    Text(String),
    Grid(Grid),
}

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(crate) header: Header,
    /// The name of its sheet, if it is from a workbook.
    pub(crate) sheet: Option<String>,
    /// How many other sheets have cells, where no sheet was asked for.
    pub(crate) sheets_passed_over: u64,
    body: Body,
}

type Visitor<'a> = &'a mut dyn FnMut(&Row<'_>) -> ControlFlow<()>;

impl Table {
    pub(super) fn new(header: Header, body: Body) -> Self {
        Self { header, sheet: None, sheets_passed_over: 0, body }
    }

    /// A table in the layout [`Layout::Spaced`], whose columns have these `names`.
    pub(crate) fn spaced(text: String, names: &[&str]) -> Self {
        Self::new(Header::unwritten(Layout::Spaced, names), Body::Text(text))
    }

    /// How messages name it, if its file is called `source`.
    pub(crate) fn place_in(&self, source: &str) -> String {
        match &self.sheet {
            Some(sheet) => format!("{source}, sheet {}", cited(sheet)),
            None => source.to_owned(),
        }
    }

    /// With one column, a comma separates nothing, and may be a decimal mark.
    pub(crate) fn keep_single_column_whole(&mut self) {
        if self.header.headings.len() == 1 && self.header.layout == Layout::Delimited(b',') {
            self.header.layout = Layout::Delimited(b'\t');
        }
    }

    /// Says that other sheets were left out, if any were.
    pub(crate) fn warning_of_sheets(&self) -> Option<String> {
        (self.sheets_passed_over > 0).then(|| {
            let others = counted(self.sheets_passed_over, "other sheet");
            format!("only this sheet has the columns, so it is read and {others} left out; `--sheet NAME` chooses one")
        })
    }

    /// The text of the file, if its rows are lines of text.
    pub(crate) fn text(&self) -> Option<&str> {
        match &self.body {
            Body::Text(text) => Some(text),
            Body::Grid(_) => None,
        }
    }

    /// Gives `take` each row below the header that is not empty.
    pub(crate) fn each_row(&self, mut take: impl FnMut(&Row<'_>)) {
        _ = self.visit(&mut |row| {
            take(row);
            Continue(())
        });
    }

    /// As [`each_row`](Self::each_row), until `take` fails.
    pub(crate) fn try_each_row<E>(
        &self,
        mut take: impl FnMut(&Row<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut result = Ok(());
        _ = self.visit(&mut |row| {
            result = take(row);
            if result.is_ok() { Continue(()) } else { Break(()) }
        });
        result
    }

    /// The cells of the first `count` rows.
    pub(crate) fn sample(&self, count: usize) -> Vec<Vec<String>> {
        let mut rows = Vec::new();
        _ = self.visit(&mut |row| {
            let width = row.width().min(self.header.headings.len());
            rows.push(Vec::from_iter((0..width).map(|position| row.cell(position).to_owned())));
            if rows.len() < count { Continue(()) } else { Break(()) }
        });
        rows
    }

    fn visit(&self, take: Visitor<'_>) -> ControlFlow<()> {
        match (&self.body, &self.header.layout) {
            (Body::Grid(grid), _) => self.visit_grid(grid, take),
            (Body::Text(text), &Layout::Delimited(delimiter)) => {
                self.visit_csv(&text[self.header.start..], delimiter, take)
            }
            (Body::Text(text), _) => self.visit_lines(&text[self.header.start..], take),
        }
    }

    fn visit_grid(&self, grid: &Grid, take: Visitor<'_>) -> ControlFlow<()> {
        let first = self.header.start + usize::from(self.header.is_written);
        for row in (first..grid.row_count()).map(|index| Row::stored(grid.row(index))) {
            // What stands beside the table, such as a note, is no part of it.
            if row.first_filled(0).is_some_and(|position| position < self.header.headings.len()) {
                take(&row)?;
            }
        }
        Continue(())
    }

    fn visit_lines(&self, text: &str, take: Visitor<'_>) -> ControlFlow<()> {
        let mut cells = StringRecord::new();
        let lines = (self.header.line..).zip(text.lines());
        for (number, line) in lines.skip(usize::from(self.header.is_written)) {
            cells.clear();
            match &self.header.layout {
                Layout::Aligned(_) if is_ruler(line) => {}
                Layout::Aligned(starts) => split_aligned(line, starts, &mut cells),
                _ => cells.extend(spaced_cells(line)),
            }
            let row = Row::split(number, &cells, None);
            if row.first_filled(0).is_some() {
                take(&row)?;
            }
        }
        Continue(())
    }

    fn visit_csv(&self, text: &str, delimiter: u8, take: Visitor<'_>) -> ControlFlow<()> {
        let mut reader = csv_reader(text, delimiter);
        let mut cells = StringRecord::new();
        let mut start = 0;
        let mut next_line = self.header.line;
        // The text is in memory and is UTF-8, so reading cannot fail.
        while reader.read_record(&mut cells).unwrap_or(false) {
            let end = reader.position().byte() as usize;
            let raw = text.get(start..end).unwrap_or_default();
            let own = raw.trim_start_matches('\n');
            let line = next_line + (raw.len() - own.len()) as u64;
            let breaks = own.bytes().filter(|&byte| byte == b'\n').count();
            let is_broken = breaks > usize::from(own.ends_with('\n'));
            let row = Row::split(line, &cells, is_broken.then_some(own));
            let is_header = start == 0 && self.header.is_written;
            if !is_header && row.first_filled(0).is_some() {
                take(&row)?;
            }
            start = end;
            next_line = line + breaks as u64;
        }
        Continue(())
    }
}
