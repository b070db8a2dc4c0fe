//! A whole job log, and the steps by which it is read.

use super::account::account;
use super::candidates::Needs;
use super::column::JobColumn;
use super::conventions::{Conventions, Role};
use super::job::Job;
use super::load::{leeway, load};
use super::reader::Reader;
use super::roles::Roles;
use super::source;
use super::timeline::Timeline;
use super::warnings::warnings;
use crate::error::BadInput;
use crate::table::flaw::complaint;
use crate::table::heading::called;
use crate::table::number::Decimal;
use crate::table::rows::Table;
use crate::words::{cited, counted};
use chainsim_sim::Sim;
use chainsim_stats::Rounded;
use std::fmt;
use std::sync::OnceLock;

/// The jobs of a CSV file, a workbook, JSON lines, `sacct` or the Standard Workload Format.
/// `Parameters::job_log` reads one.
#[derive(Clone)]
pub struct JobLog {
    source: String,
    table: Table,
    decimal: Option<Decimal>,
    jobs: Vec<Job>,
    origin: f64,
    units: Option<usize>,
    columns: Vec<OnceLock<JobColumn>>,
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
    /// let class = log.column("class")?;
    /// let priority = log.column("priority")?;
    /// for job in log.jobs() {
    ///     println!("{} has the priority {}", class.text(job), priority.number(job)?);
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// Lists the columns, if none or several have that name.
    pub fn column(&self, name: &str) -> Result<&JobColumn, BadInput> {
        let Self { source, table, decimal, .. } = self;
        let found = called(&table.header.headings, name);
        let [position] = found[..] else {
            let count = if found.is_empty() { "no" } else { "more than one" };
            let columns = table.header.listing();
            return Err(format!("{source} has {count} column {}\n  {columns}", cited(name)).into());
        };
        Ok(self.columns[position]
            .get_or_init(|| JobColumn::read(source, table, position, *decimal)))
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
        if let Some(load) = load(&self.jobs)
            && load.units > 5.0 * leeway(&self.jobs) * servers as f64
        {
            let load = Rounded::roughly(load.units);
            let servers = counted(servers, "server");
            <Sim>::warn(&format!(
                "{source}: the offered load of {load} is absurdly high for {servers}; check their number, the units and the columns"
            ));
        }
        Ok(())
    }
}

/// A job log, and what the user should know of how it was read.
#[derive(Clone, Debug)]
pub struct Reading {
    /// The jobs.
    pub log: JobLog,
    /// Which columns, units and rows were taken.
    pub account: String,
    /// The times of the jobs are in seconds, and not in the file's own unit.
    pub is_in_seconds: bool,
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
    let table = source::table(source, bytes, conventions, Needs::Jobs)
        .map_err(|refusal| refusal.message(source))?;
    let source = table.place_in(source);
    let within = |cause: String| format!("{source}, {cause}");
    let roles = Roles::find(&table, conventions, Needs::Jobs).map_err(within)?;
    let harvest = Reader::new(&table, &roles, conventions).read().map_err(within)?;
    let timeline = Timeline::new(&table.header, &roles, harvest);
    let is_in_seconds = timeline.is_in_seconds;
    let account = format!("{source}: {}", account(&timeline));
    let warnings = warnings(&table, &timeline);
    let warnings = warnings.iter().map(|warning| format!("{source}: {warning}")).collect();
    let log = JobLog {
        origin: timeline.origin.map_or(0.0, |origin| origin.as_secs_f64()),
        jobs: timeline.harvest.jobs,
        units: roles.units.map(|field| field.position),
        columns: vec![OnceLock::new(); table.header.headings.len()],
        source,
        decimal: conventions.decimal,
        table,
    };
    Ok(Reading { log, account, is_in_seconds, warnings })
}

impl fmt::Debug for JobLog {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("JobLog")
            .field("source", &self.source)
            .field("jobs", &self.jobs)
            .finish_non_exhaustive()
    }
}
