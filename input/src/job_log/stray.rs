//! Rows that are no jobs: remarks, totals, the header again; and quotes that swallow rows.

use super::heading::{Heading, plain};
use super::roles::{Field, Roles};
use super::table::{Layout, Row, Table, bare};

fn is_figure(cell: &str) -> bool {
    cell.starts_with(|at: char| at.is_ascii_digit() || at == '.')
}

/// Whether the row is the header again, with the same units.
pub(super) fn is_header(row: &Row<'_>, table: &Table, roles: &Roles) -> bool {
    let both =
        |field: Field| (Heading::new(row.cell(field.position)), &table.headings[field.position]);
    let ((arrival, first), (length, second)) = (both(roles.arrival), both(roles.length));
    !arrival.stem.is_empty()
        && (&arrival.stem, arrival.unit, length.unit) == (&first.stem, first.unit, second.unit)
}

/// A remark begins with `#`. So do a job's name and a spreadsheet's error, which are none.
pub(super) fn is_remark(row: &Row<'_>, table: &Table, roles: &Roles) -> bool {
    let Some(rest) = row.cell(0).strip_prefix('#') else { return false };
    let figures =
        [roles.arrival, roles.length].iter().filter(|it| is_figure(row.cell(it.position))).count();
    let is_prose = rest.contains(char::is_whitespace) || row.has_space_before(1);
    let is_code = rest.starts_with(|at: char| !at.is_whitespace())
        && !rest.contains(char::is_lowercase)
        && rest.contains(char::is_alphanumeric);
    match figures {
        0 => {
            !is_code
                && (is_prose || roles.arrival.position == 0 || row.width() < table.headings.len())
        }
        1 => !is_code && is_prose,
        _ => false,
    }
}

/// Tells rows of totals from jobs, one row after the other.
#[derive(Default)]
pub(super) struct Totals {
    /// The count and the service of the jobs since the last total, and of all.
    sums: [(u64, f64); 2],
    /// Whether the last job began with a figure, so that a label stands out.
    has_numbered_jobs: bool,
    /// How many jobs are called "Total", and whether the last one is.
    so_called: (u64, bool),
}

impl Totals {
    /// Whether `row` is one. It has a `service` if it can be read as a job.
    pub(super) fn is_one(&mut self, row: &Row<'_>, roles: &Roles, service: Option<f64>) -> bool {
        const WORDS: [&str; 6] = ["total", "totaal", "gesamt", "summe", "итого", "合计"];
        const STATISTICS: [&str; 9] =
            ["sum", "average", "avg", "mean", "median", "min", "max", "count", "all"];
        let is_numbered = is_figure(row.cell(0).trim_start_matches('#'));
        let label = if is_numbered {
            String::new()
        } else {
            plain(row.cell(row.first_filled(0).unwrap_or(0)))
        };
        let has_word = !is_numbered && WORDS.iter().any(|word| label.contains(word));
        let is_statistic = STATISTICS.contains(&label.as_str());
        let is_total = match service {
            None => (has_word || is_statistic) && !is_figure(row.cell(roles.arrival.position)),
            Some(service) => {
                let is_sum =
                    |&(count, sum): &(u64, f64)| count > 1 && (service - sum).abs() <= 1e-6 * sum;
                let stands_out =
                    has_word || label == "sum" || (self.has_numbered_jobs && !is_numbered);
                let follows_total = self.sums[0].0 == 0 && self.sums[1].0 > 0;
                (stands_out && self.sums.iter().any(is_sum)) || (is_statistic && follows_total)
            }
        };
        if is_total {
            (self.sums[0], self.so_called.1) = ((0, 0.0), false);
        } else if let Some(service) = service {
            let is_so_called = matches!(&*label, "total" | "totals" | "grandtotal")
                && !roles.arrival.is_temporal();
            self.so_called = (self.so_called.0 + u64::from(is_so_called), is_so_called);
            self.sums = self.sums.map(|(count, sum)| (count + 1, sum + service));
            self.has_numbered_jobs = is_numbered;
        }
        is_total
    }

    /// A last row that alone is called "Total" is one, even if it does not add up.
    pub(super) fn is_last_job_one(&self) -> bool {
        self.so_called == (1, true) && self.sums[1].0 > 1
    }
}

/// Fails if a quote in `row` has made one cell of several rows, as ditto marks do.
pub(super) fn check_quotes(row: &Row<'_>, table: &Table, roles: &Roles) -> Result<(), String> {
    let (Some(lines), Layout::Delimited(delimiter)) = (row.lines, table.layout) else {
        return Ok(());
    };
    let Some((position, cell)) = row.first_broken() else { return Ok(()) };
    let cells = |line| str::split(line, char::from(delimiter));
    // Prose has a space after its commas, where the rows have none.
    let is_spaced = (1..=position).any(|position| row.has_space_before(position));
    let has_figure = |line, position: usize| {
        let is_prose = |cell: &str| cell.starts_with(' ') && !is_spaced;
        cells(line).nth(position).is_some_and(|cell| is_figure(bare(cell)) && !is_prose(cell))
    };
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
        None if !is_remark(row, table, roles) => return Ok(()),
        _ => "a stray quote swallows the rows below it",
    };
    Err(format!(
        "line {}, column {}: {cause}; remove it, or write a quote as \"\"\"\"",
        row.line,
        position + 1
    ))
}
