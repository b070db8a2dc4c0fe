//! The arrivals and the services of a job log, as `fit` needs them. Such a log may have no services.

use super::account::account;
use super::candidates::{Dialect, Needs};
use super::conventions::{Conventions, Role};
use super::harvest::Omitted;
use super::reader::Reader;
use super::rejection::Omission;
use super::roles::Roles;
use super::source;
use super::timeline::Timeline;
use super::warnings::warnings;
use crate::table::calendar::EPOCH;
use crate::table::selection::Selection;
use crate::table::unit::Unit;
use crate::words::counted;
use chainsim_stats::fitting::Visit;
use jiff::SignedDuration;

/// What the arrivals of a log are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    /// Seconds from the midnight that began 1970, on the clock of the place where the log was written.
    Dated,
    /// The same in UTC, for Unix times and for a log with zones of several places.
    Utc,
    /// Seconds from some midnight.
    TimesOfDay,
    /// Seconds from an unknown start.
    Elapsed,
    /// Numbers without a unit, as the services are.
    Plain,
}

/// When the jobs of a log arrived, and how long they were served.
#[derive(Clone, Debug)]
pub struct Demand {
    /// In order of arrival. There is at least one. The services are in seconds, unless the clock is
    /// [`Clock::Plain`].
    pub visits: Vec<Visit>,
    /// For each of those, whether it meets the conditions. At least one does.
    pub are_selected: Vec<bool>,
    /// What the numbers of the arrivals are.
    pub clock: Clock,
    /// Whether the log has a column for the service or the end.
    pub has_services: bool,
    /// Which columns, units and rows were taken.
    pub account: String,
    /// What may have been misread.
    pub warnings: Vec<String>,
}

/// The date of the day that is so many `days` after 1 January 1970, as 2026-03-02.
pub fn date_of(days: i64) -> String {
    EPOCH.saturating_add(SignedDuration::from_hours(24 * days)).to_string()
}

/// The month, from 0 for January, of the day that is so many `days` after 1 January 1970.
pub fn month_of(days: i64) -> usize {
    EPOCH.saturating_add(SignedDuration::from_hours(24 * days)).month() as usize - 1
}

/// The unit of the numbers in `timeline`, if it is known.
fn unit_of(timeline: &Timeline<'_>) -> Option<Unit> {
    if timeline.is_in_seconds { Some(Unit::SECONDS) } else { timeline.unix }
}

fn clock_of(timeline: &Timeline<'_>) -> Clock {
    let harvest = &timeline.harvest;
    match harvest.seen.first {
        Some(first) if !first.has_date() => Clock::TimesOfDay,
        Some(_) if harvest.offsets.are_of_one_place() => Clock::Dated,
        Some(_) => Clock::Utc,
        None if timeline.unix.is_some() => Clock::Utc,
        None if timeline.is_in_seconds => Clock::Elapsed,
        None => Clock::Plain,
    }
}

/// The line of each job, and its times.
fn visits_of(timeline: &Timeline<'_>) -> Vec<(u64, Visit)> {
    let harvest = &timeline.harvest;
    let unit = unit_of(timeline).unwrap_or(Unit::SECONDS);
    let origin = timeline.origin.map_or(0.0, |origin| origin.as_secs_f64());
    let is_local = harvest.offsets.are_of_one_place();
    Vec::from_iter(harvest.jobs.iter().map(|job| {
        let offset = if is_local { harvest.offsets.on(job.line) } else { 0 };
        let arrival = origin + f64::from(offset) + unit.to_seconds(job.arrival);
        let service = timeline.roles.has_service().then(|| unit.to_seconds(job.service));
        (job.line, Visit { arrival, service })
    }))
}

/// The jobs of `all`, each with the service that it has among the `served`.
fn with_services(mut all: Vec<(u64, Visit)>, mut served: Vec<(u64, Visit)>) -> Vec<(u64, Visit)> {
    served.sort_unstable_by_key(|(line, _)| *line);
    for (line, visit) in &mut all {
        let found = served.binary_search_by_key(line, |(line, _)| *line);
        visit.service = found.ok().and_then(|index| served[index].1.service);
    }
    all
}

fn warning_of_open_jobs(Omitted { count, first }: &Omitted) -> String {
    let place = if *count > 1 { format!("first on {first}") } else { first.clone() };
    format!(
        "the log has {} without an end ({place}); such a job counts as an arrival, and has no service; long jobs are the likeliest not to have ended, so the fitted service may be too short",
        counted(*count, "job")
    )
}

/// Reads the `bytes` of a file whose name in messages is `source`. The `conditions`, such as
/// `Route=Emergency`, select some of its jobs.
///
/// # Errors
/// Says where something in the file is wrong or ambiguous.
pub fn read_demand(
    source: &str,
    bytes: &[u8],
    conventions: &Conventions,
    conditions: &[String],
) -> Result<Demand, String> {
    let mut table = source::table(source, bytes, conventions, Needs::Arrivals)
        .map_err(|refusal| refusal.message(source))?;
    table.keep_single_column_whole();
    let source = table.place_in(source);
    let within = |cause: String| format!("{source}, {cause}");
    let advice = "To fit a distribution to one column instead, give `--values COLUMN`";
    let roles = Roles::find(&table, conventions, Needs::Arrivals)
        .map_err(|cause| format!("{source}, {cause}\n  {advice}"))?;
    let selection = Selection::new(&table, conditions, conventions.decimal)
        .map_err(|cause| format!("{source}: {cause}"))?;
    let reader =
        Reader::new(&table, &roles, conventions).skipping_open_jobs().minding_only(&selection);
    let mut timeline = Timeline::new(&table.header, &roles, reader.read().map_err(within)?);
    let mut visits = visits_of(&timeline);
    let mut of_unserved = Vec::new();
    // A caller who hung up, or a patient who is still in bed, has arrived all the same.
    let omitted = &mut timeline.harvest.omitted;
    let lacks_services =
        [Omission::Unknown(Role::Start), Omission::Unreadable, Omission::Unfinished]
            .iter()
            .any(|omission| omitted.contains_key(omission));
    // The other jobs without a service tell whether the end of the log is thin.
    let needs_all = lacks_services || !conditions.is_empty();
    if needs_all && roles.has_service() && roles.dialect == Dialect::Plain {
        let roles = Roles::find(&table, conventions, Needs::ArrivalsAlone).map_err(within)?;
        let reader = Reader::new(&table, &roles, conventions).minding_only(&selection);
        let harvest = reader.read().map_err(within)?;
        let all = Timeline::new(&table.header, &roles, harvest);
        visits = with_services(visits_of(&all), visits);
        let selected = visits.iter().filter(|(line, _)| selection.has(*line));
        let unserved = selected.filter(|(_, visit)| visit.service.is_none()).count() as u64;
        let open = omitted.remove(&Omission::Unfinished);
        let others = unserved.saturating_sub(open.as_ref().map_or(0, |open| open.count));
        if others > 0 {
            of_unserved.push(format!(
                "the arrivals still include {} whose service is left out",
                counted(others, "row")
            ));
        }
        of_unserved.extend(open.as_ref().map(warning_of_open_jobs));
    }
    // The clocks go back in autumn.
    visits.sort_by(|(_, a), (_, b)| a.arrival.total_cmp(&b.arrival));
    let are_selected = Vec::from_iter(visits.iter().map(|(line, _)| selection.has(*line)));
    let count = are_selected.iter().filter(|&&is_selected| is_selected).count() as u64;
    let clause = selection.clause();
    if count == 0 {
        return Err(format!("{source}: there is no job{clause}"));
    }
    let mut account = format!("{source}: {}", account(&timeline));
    if !conditions.is_empty() {
        account += &format!("\n  the fit takes the {}{clause}", counted(count, "job"));
    }
    let warnings = [warnings(&table, &timeline), of_unserved, selection.warnings].concat();
    Ok(Demand {
        visits: visits.into_iter().map(|(_, visit)| visit).collect(),
        are_selected,
        clock: clock_of(&timeline),
        has_services: roles.has_service(),
        account,
        warnings: warnings.iter().map(|warning| format!("{source}: {warning}")).collect(),
    })
}
