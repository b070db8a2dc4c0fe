//! Rows that are no jobs: remarks, totals, the header again; and quotes that swallow rows.

use super::header::Roles;
use super::table::{Layout, Row, Table, bare};

fn is_figure(cell: &str) -> bool {
    cell.starts_with(|at: char| at.is_ascii_digit() || at == '.')
}

pub(super) fn is_header(row: &Row<'_>, table: &Table, roles: &Roles) -> bool {
    let position = roles.arrival.position;
    let (cell, heading) = (row.cell(position), &table.headings[position]);
    !is_figure(cell) && !cell.is_empty() && super::heading::Heading::new(cell).stem == heading.stem
}

/// A remark begins with `#`. So do a job's number and a spreadsheet's error, which are none.
pub(super) fn is_remark(row: &Row<'_>, roles: &Roles) -> bool {
    const ERRORS: [&str; 7] = ["N/A", "VALUE!", "REF!", "DIV/0!", "NUM!", "NAME?", "NULL!"];
    let Some(rest) = row.cell(0).strip_prefix('#') else { return false };
    let [has_arrival, has_length] =
        [roles.arrival, roles.length].map(|it| is_figure(row.cell(it.position)));
    let is_error = ERRORS.contains(&rest) || (rest.bytes().all(|it| it == b'#') && has_length);
    let is_prose = rest.is_empty() || rest.starts_with(|at: char| at == '#' || at.is_whitespace());
    let is_named = rest.starts_with(char::is_alphabetic)
        && roles.arrival.position > 0
        && (has_arrival || has_length);
    let is_job = (has_arrival && has_length) || (!is_prose && (is_figure(rest) || is_named));
    !is_error && !is_job
}

/// Whether the row begins with a word such as "Total".
pub(super) fn is_labelled_total(row: &Row<'_>) -> bool {
    const WORDS: [&str; 12] = [
        "total",
        "totals",
        "grand total",
        "subtotal",
        "sub-total",
        "sum",
        "average",
        "mean",
        "summe",
        "gesamt",
        "totale",
        "totaal",
    ];
    let label = row.first_filled(0).map_or("", |position| row.cell(position));
    !is_figure(label)
        && WORDS.iter().any(|word| label.trim_end_matches([':', ' ']).eq_ignore_ascii_case(word))
}

/// Fails if a quote in `row` has made one cell of several rows, as ditto marks do.
pub(super) fn check_quotes(row: &Row<'_>, table: &Table, roles: &Roles) -> Result<(), String> {
    let (Some(lines), Layout::Delimited(delimiter)) = (row.lines, table.layout) else {
        return Ok(());
    };
    let Some((position, cell)) = row.first_broken() else { return Ok(()) };
    let cells = |line| str::split(line, char::from(delimiter));
    let has_figure =
        |line, position: usize| cells(line).nth(position).is_some_and(|cell| is_figure(bare(cell)));
    let is_lone = cell.trim_start_matches(' ').starts_with(['\n', delimiter.into()]);
    let is_row = |&line: &_| {
        let (width, has_job) = (
            cells(line).count(),
            [roles.arrival, roles.length].iter().all(|it| has_figure(line, it.position)),
        );
        (has_job && width > position) || (is_lone && width >= table.headings.len())
    };
    let is_open = lines.bytes().filter(|&byte| byte == b'"').count() % 2 == 1
        && cell.trim_end().contains('\n');
    let cause = match lines.lines().filter(is_row).nth(1) {
        _ if is_open => "a quote is never closed",
        Some(_) => "a stray quote swallows the rows below it",
        None => return Ok(()),
    };
    Err(format!(
        "line {}, column {}: {cause}; remove it, or write a quote as \"\"\"\"",
        row.line,
        position + 1
    ))
}
