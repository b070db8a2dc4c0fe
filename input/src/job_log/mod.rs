//! A job log, as people really save and publish it.

mod calendar;
mod cells;
pub(crate) mod column;
pub(crate) mod conventions;
mod date;
mod flaw;
mod header;
mod heading;
mod number;
mod reader;
mod roles;
mod stray;
mod swf;
mod table;
mod timeline;
pub(crate) mod unpack;
mod zone;

use column::JobColumn;

use crate::error::BadInput;
use crate::words::counted;
use cells::Omission;
use chainsim_sim::Sim;
use chainsim_stats::Rounded;
use conventions::{Conventions, Decimal, Role};
use flaw::{cited, complaint};
use reader::Reader;
use roles::Roles;
use std::fmt;
use std::sync::OnceLock;
use table::Table;
use timeline::{Timeline, leeway, load};

/// One row of a job log.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// When it arrived: the number in the file, in seconds if it has a unit; or for a date or a time,
    /// seconds from the earliest.
    pub arrival: f64,
    /// How long it was served.
    pub service: f64,
    /// How many servers it held; 1 if the log does not say.
    pub units: u64,
    /// Its line in the file, from 1.
    pub line: u64,
}

/// The jobs of a CSV file, or of one in the Standard Workload Format.
/// `Parameters::job_log` reads one.
#[derive(Clone)]
pub struct JobLog {
    source: String,
    text: String,
    table: Table,
    decimal: Option<Decimal>,
    jobs: Vec<Job>,
    origin: f64,
    units: Option<usize>,
    columns: Vec<OnceLock<JobColumn>>,
    /// How the file was read.
    pub(crate) account: String,
    pub(crate) warnings: Vec<String>,
}

impl JobLog {
    /// The jobs in order of arrival, and in file order on ties. There is at least one.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }

    /// The seconds from the midnight that began 1970 to the arrival 0; zero for a log of plain numbers.
    /// So `(log.origin() + job.arrival) % 86_400.0` is a time of day, in UTC if the log names zones.
    pub fn origin(&self) -> f64 {
        self.origin
    }

    /// The column called `name`, in any letter case. It is read once, for all runs.
    ///
    /// ```no_run
    /// # fn build(log: &chainsim_input::JobLog) -> Result<(), chainsim_input::BadInput> {
    /// let (class, priority) = (log.column("class")?, log.column("priority")?);
    /// for job in log.jobs() {
    ///     println!("{} has the priority {}", class.text(job), priority.number(job)?);
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Lists the columns, if none or several have that name.
    pub fn column(&self, name: &str) -> Result<&JobColumn, BadInput> {
        let Self { source, text, table, decimal, .. } = self;
        let found = heading::called(&table.headings, name);
        let [position] = found[..] else {
            let (count, columns) = (
                if found.is_empty() { "no" } else { "more than one" },
                heading::listing(&table.headings),
            );
            return Err(format!("{source} has {count} column {}\n  {columns}", cited(name)).into());
        };
        Ok(self.columns[position]
            .get_or_init(|| JobColumn::read(source, text, table, position, *decimal)))
    }

    /// Checks that no job needs more than `servers` units. The run gets a warning if they could never
    /// keep up with the log.
    ///
    /// # Errors
    /// Names the line and the column of the first that does.
    pub fn check_units(&self, servers: u64) -> Result<(), BadInput> {
        let source = &self.source;
        let first = self.jobs.iter().filter(|job| job.units > servers).min_by_key(|job| job.line);
        if let Some((job, position)) = first.zip(self.units) {
            let most = self.jobs.iter().map(|job| job.units).max().unwrap_or(1);
            let servers = counted(servers, "server");
            let cause = format!("is more units than the {servers}; the largest job needs {most}");
            let complaint =
                complaint(job.line, position, Role::Units, &job.units.to_string(), &cause);
            return Err(format!("{source}, {complaint}").into());
        }
        if let Some((_, load)) =
            load(&self.jobs).filter(|it| it.1 > 5.0 * leeway(&self.jobs) * servers as f64)
        {
            let (load, servers) = (Rounded::roughly(load), counted(servers, "server"));
            <Sim>::warn(&format!(
                "{source}: the offered load of {load} is absurdly high for {servers}; check their number, the units and the columns"
            ));
        }
        Ok(())
    }

    pub(crate) fn parse(
        source: &str,
        bytes: &[u8],
        conventions: &Conventions,
    ) -> Result<Self, String> {
        let text = unpack::text_of(bytes, unpack::MAX_BYTES)
            .map_err(|cause| format!("{source}: {cause}"))?;
        let within = |cause: String| format!("{source}, {cause}");
        let table = header::find(source, &text, conventions).map_err(within)?;
        let roles = Roles::find(&table, &text, conventions).map_err(within)?;
        let harvest = Reader::new(&table, &roles, conventions).read(&text).map_err(within)?;
        if harvest.jobs.is_empty() {
            let bad = harvest.omitted.get(&Omission::Unreadable);
            let cause = bad.map(|it| {
                format!(" that can be read; {}\n  {}", it.first, heading::listing(&table.headings))
            });
            let line = table.header_line;
            return Err(within(format!(
                "line {line}: there are no jobs below the header{}",
                cause.unwrap_or_default()
            )));
        }
        let timeline = Timeline::new(&table, &roles, harvest);
        Ok(Self {
            account: format!("{source}: {}", timeline.account()),
            warnings: timeline
                .warnings
                .iter()
                .map(|warning| format!("{source}: {warning}"))
                .collect(),
            origin: timeline.origin.map_or(0.0, |it| it.as_secs_f64()),
            jobs: timeline.harvest.jobs,
            units: roles.units.map(|field| field.position),
            columns: vec![OnceLock::new(); table.headings.len()],
            source: source.to_owned(),
            decimal: conventions.decimal,
            table,
            text,
        })
    }
}

/// A job log, and what the user should know of how it was read.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The jobs.
    pub log: JobLog,
    /// Which columns, units and rows were taken.
    pub account: String,
    /// What may have been misread.
    pub warnings: Vec<String>,
}

/// Reads the `bytes` of a file whose name in messages is `source`.
///
/// # Errors
/// Says where something in the file is wrong or ambiguous.
pub fn read_job_log(
    source: &str,
    bytes: &[u8],
    conventions: &Conventions,
) -> Result<Reading, String> {
    let log = JobLog::parse(source, bytes, conventions)?;
    Ok(Reading { account: log.account.clone(), warnings: log.warnings.clone(), log })
}

impl fmt::Debug for JobLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JobLog")
            .field("source", &self.source)
            .field("jobs", &self.jobs)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests;
