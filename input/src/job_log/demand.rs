//! The arrivals and the services of a job log, as `fit` needs them. Such a log may have no services.

use super::account::account;
use super::candidates::{Dialect, Needs};
use super::conventions::{Conventions, Role};
use super::reader::Reader;
use super::rejection::Omission;
use super::roles::Roles;
use super::source;
use super::timeline::Timeline;
use super::warnings::warnings;
use crate::table::calendar::EPOCH;
use crate::table::unit::Unit;
use crate::words::counted;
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
    /// In rising order. There is at least one.
    pub arrivals: Vec<f64>,
    /// What those numbers are.
    pub clock: Clock,
    /// In order of arrival, in seconds unless the clock is [`Clock::Plain`]. `None` if the log has none.
    pub services: Option<Vec<f64>>,
    /// Which columns, units and rows were taken.
    pub account: String,
    /// What may have been misread.
    pub warnings: Vec<String>,
}

/// The date of the day that is so many `days` after 1 January 1970, as 2026-03-02.
pub fn date_of(days: i64) -> String {
    EPOCH.saturating_add(SignedDuration::from_hours(24 * days)).to_string()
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

fn arrivals_of(timeline: &Timeline<'_>) -> Vec<f64> {
    let harvest = &timeline.harvest;
    let unit = unit_of(timeline).unwrap_or(Unit::SECONDS);
    let origin = timeline.origin.map_or(0.0, |origin| origin.as_secs_f64());
    let is_local = harvest.offsets.are_of_one_place();
    let mut arrivals = Vec::from_iter(harvest.jobs.iter().map(|job| {
        let offset = if is_local { harvest.offsets.on(job.line) } else { 0 };
        origin + f64::from(offset) + unit.to_seconds(job.arrival)
    }));
    // The clocks go back in autumn.
    arrivals.sort_by(f64::total_cmp);
    arrivals
}

/// Reads the `bytes` of a file whose name in messages is `source`.
///
/// # Errors
/// Says where something in the file is wrong or ambiguous.
pub fn read_demand(
    source: &str,
    bytes: &[u8],
    conventions: &Conventions,
) -> Result<Demand, String> {
    let mut table = source::table(source, bytes, conventions, Needs::Arrivals)
        .map_err(|refusal| refusal.message(source))?;
    table.keep_single_column_whole();
    let source = table.place_in(source);
    let within = |cause: String| format!("{source}, {cause}");
    let advice = "To fit a distribution to one column instead, give `--values COLUMN`";
    let roles = Roles::find(&table, conventions, Needs::Arrivals)
        .map_err(|cause| format!("{source}, {cause}\n  {advice}"))?;
    let harvest = Reader::new(&table, &roles, conventions).read().map_err(within)?;
    let timeline = Timeline::new(&table.header, &roles, harvest);
    let unit = unit_of(&timeline).unwrap_or(Unit::SECONDS);
    let services = timeline.harvest.jobs.iter().map(|job| unit.to_seconds(job.service));
    let mut demand = Demand {
        arrivals: arrivals_of(&timeline),
        clock: clock_of(&timeline),
        services: roles.has_service().then(|| services.collect()),
        account: format!("{source}: {}", account(&timeline)),
        warnings: warnings(&table, &timeline),
    };
    // A caller who hung up, or a patient who is still in bed, has arrived all the same.
    let omitted = &timeline.harvest.omitted;
    let lacks_services = [Omission::Unknown(Role::Start), Omission::Unreadable]
        .iter()
        .any(|omission| omitted.contains_key(omission));
    if lacks_services && roles.has_service() && roles.dialect == Dialect::Plain {
        let roles = Roles::find(&table, conventions, Needs::ArrivalsAlone).map_err(within)?;
        let harvest = Reader::new(&table, &roles, conventions).read().map_err(within)?;
        let all = Timeline::new(&table.header, &roles, harvest);
        let added = all.harvest.jobs.len().saturating_sub(demand.arrivals.len()) as u64;
        if added > 0 {
            demand.arrivals = arrivals_of(&all);
            demand.warnings.push(format!(
                "the arrivals include {} without a service; if those are the longest, as jobs that have not ended are, the fitted service is too short",
                counted(added, "row")
            ));
        }
    }
    demand.warnings.iter_mut().for_each(|warning| *warning = format!("{source}: {warning}"));
    Ok(demand)
}
