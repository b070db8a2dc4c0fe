//! A job log in CSV, as people really save it.

mod date;
mod number;
mod table;

pub(crate) use date::DateOrder;
pub(crate) use number::Decimal;

use crate::failure::BadInput;
use date::{Moment, Style};
use number::Numbers;
use table::{Column, Table};

/// How to read what a file leaves open.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conventions {
    pub(crate) decimal: Option<Decimal>,
    pub(crate) dates: Option<DateOrder>,
}

/// One row of a job log.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// When it arrived: the number in the file, or for a date or a time, seconds from the earliest.
    pub arrival: f64,
    /// How long it was served.
    pub service: f64,
    /// How many servers it held; 1 if the log does not say.
    pub units: u64,
    /// Its line in the file, from 1.
    pub line: u64,
}

/// The jobs of a CSV file with the columns `arrival`, `service` and optionally `units`.
/// [`Parameters::job_log`](crate::Parameters::job_log) reads one.
#[derive(Clone, Debug)]
pub struct JobLog {
    source: String,
    jobs: Vec<Job>,
    units: Option<Column>,
}

/// Says what is wrong with the cell `text`, and where.
fn complaint(line: u64, column: &Column, text: &str, cause: &str) -> String {
    let text: String = text.chars().take(40).collect();
    format!("line {line}, column {} ({}): {text:?} {cause}", column.position + 1, column.name)
}

impl JobLog {
    /// The jobs in order of arrival, and in file order on ties. There is at least one.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// Checks that no job needs more than `servers` units.
    ///
    /// # Errors
    /// Names the line and the column of the first that does.
    pub fn check_units(&self, servers: u64) -> Result<(), BadInput> {
        let first = self.jobs.iter().filter(|job| job.units > servers).min_by_key(|job| job.line);
        let Some((job, column)) = first.zip(self.units.as_ref()) else { return Ok(()) };
        let cause = format!("is more units than the {servers} servers that there are");
        Err(format!(
            "{}, {}",
            self.source,
            complaint(job.line, column, &job.units.to_string(), &cause)
        )
        .into())
    }

    /// A spreadsheet writes a date that has lost its format as days since 1900.
    pub(crate) fn doubt(&self) -> Option<String> {
        let (first, last) = (self.jobs.first()?.arrival, self.jobs.last()?.arrival);
        let work: f64 = self.jobs.iter().map(|job| job.service).sum();
        let is_recent = (30_000.0..60_000.0).contains(&first) && last < 1.1 * first;
        (is_recent && first < last && work > 2.0 * (last - first)).then(|| {
            format!("{}: the arrivals look like a spreadsheet's day numbers, but are read in the unit of `service`; if they are dates, format them so and save again", self.source)
        })
    }

    pub(crate) fn parse(
        source: &str,
        bytes: &[u8],
        conventions: Conventions,
    ) -> Result<Self, String> {
        let text = chainsim_files::decode(bytes).map_err(|cause| format!("{source}: {cause}"))?;
        let read = |table: Table<'_>| {
            Ok(Self {
                source: source.to_owned(),
                jobs: read_jobs(&table, conventions)?,
                units: table.units,
            })
        };
        Table::find(&text).and_then(read).map_err(|cause: String| format!("{source}, {cause}"))
    }
}

fn read_jobs(table: &Table<'_>, conventions: Conventions) -> Result<Vec<Job>, String> {
    // One value can show how all others are meant, so the whole file is looked at first.
    let (mut numbers, mut style) =
        (Numbers::new(table.delimiter, conventions.decimal), Style::new(conventions.dates));
    table.each_row(|row| {
        [row.arrival, row.service, row.units.unwrap_or_default()]
            .into_iter()
            .for_each(|text| numbers.learn(text));
        style.learn(row.arrival);
        Ok(())
    })?;
    let (mut jobs, mut moments) = (Vec::new(), Vec::new());
    table.each_row(|row| {
        let at = |column, text| move |cause: String| complaint(row.line, column, text, &cause);
        let mut arrival = 0.0;
        if style.is_in_use() {
            moments.push(
                style
                    .read(row.arrival, moments.first())
                    .map_err(at(&table.arrival, row.arrival))?,
            );
        } else {
            arrival = numbers.read(row.arrival).map_err(at(&table.arrival, row.arrival))?;
        }
        let service = if row.service.contains(':') {
            date::duration(row.service)
        } else {
            numbers.read(row.service)
        };
        let service = service.map_err(at(&table.service, row.service))?;
        let units = table
            .units
            .as_ref()
            .zip(row.units)
            .map(|(column, text)| numbers.read_count(text).map_err(at(column, text)));
        jobs.push(Job { arrival, service, units: units.transpose()?.unwrap_or(1), line: row.line });
        Ok(())
    })?;
    if jobs.is_empty() {
        return Err(format!("line {}: there are no jobs below the header", table.header_line));
    }
    if let Some(&earliest) = moments.iter().min() {
        jobs.iter_mut().zip(moments).for_each(|(job, moment): (&mut Job, Moment)| {
            job.arrival = moment.seconds_since(earliest)
        });
    }
    jobs.sort_by(|a, b| a.arrival.total_cmp(&b.arrival));
    Ok(jobs)
}

#[cfg(test)]
mod tests;
