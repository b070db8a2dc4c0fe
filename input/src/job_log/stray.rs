//! Rows that are no jobs: remarks, totals, and the header again.

use super::field::Field;
use super::roles::Roles;
use crate::table::heading::{Heading, plain};
use crate::table::row::{Row, is_figure};
use crate::table::rows::Header;

/// Whether the row is the header again, with the same units.
pub(super) fn is_header(row: &Row<'_>, header: &Header, roles: &Roles) -> bool {
    let in_row = |field: Field| Heading::new(row.cell(field.position));
    let in_header = |field: Field| &header.headings[field.position];
    let arrival = in_row(roles.arrival);
    !arrival.stem.is_empty()
        && arrival.stem == in_header(roles.arrival).stem
        && arrival.unit == in_header(roles.arrival).unit
        && in_row(roles.length).unit == in_header(roles.length).unit
}

/// A remark begins with `#`. So do a job's name and a spreadsheet's error, which are none.
pub(super) fn is_remark(row: &Row<'_>, header: &Header, roles: &Roles) -> bool {
    let Some(rest) = row.cell(0).strip_prefix('#') else { return false };
    let times = [roles.arrival, roles.length];
    let figures = times.iter().filter(|field| is_figure(row.cell(field.position))).count();
    let is_prose = rest.contains(char::is_whitespace) || row.has_space_before(1);
    let is_code = rest.starts_with(|letter: char| !letter.is_whitespace())
        && !rest.contains(char::is_lowercase)
        && rest.contains(char::is_alphanumeric);
    match figures {
        0 => {
            !is_code
                && (is_prose || roles.arrival.position == 0 || row.width() < header.headings.len())
        }
        1 => !is_code && is_prose,
        _ => false,
    }
}

/// The service of some jobs.
#[derive(Clone, Copy, Default)]
struct Sum {
    jobs: u64,
    service: f64,
}

impl Sum {
    fn add(&mut self, service: f64) {
        self.jobs += 1;
        self.service += service;
    }

    fn is(self, service: f64) -> bool {
        self.jobs > 1 && (service - self.service).abs() <= 1e-6 * self.service
    }
}

/// Tells rows of totals from jobs, one row after the other.
#[derive(Default)]
pub(super) struct Totals {
    since_last_total: Sum,
    overall: Sum,
    /// Whether the last job began with a figure, so that a label stands out.
    has_numbered_jobs: bool,
    jobs_called_total: u64,
    is_last_called_total: bool,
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
                let is_sum = || self.since_last_total.is(service) || self.overall.is(service);
                let stands_out =
                    has_word || label == "sum" || (self.has_numbered_jobs && !is_numbered);
                let follows_total = self.since_last_total.jobs == 0 && self.overall.jobs > 0;
                (stands_out && is_sum()) || (is_statistic && follows_total)
            }
        };
        if is_total {
            self.since_last_total = Sum::default();
            self.is_last_called_total = false;
        } else if let Some(service) = service {
            self.is_last_called_total = matches!(&*label, "total" | "totals" | "grandtotal")
                && !roles.arrival.is_temporal();
            self.jobs_called_total += u64::from(self.is_last_called_total);
            self.since_last_total.add(service);
            self.overall.add(service);
            self.has_numbered_jobs = is_numbered;
        }
        is_total
    }

    /// A last row that alone is called "Total" is one, even if it does not add up.
    pub(super) fn is_last_job_one(&self) -> bool {
        self.is_last_called_total && self.jobs_called_total == 1 && self.overall.jobs > 1
    }
}
