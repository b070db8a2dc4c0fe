//! Two lines on how a log was read.

use super::candidates::Dialect;
use super::conventions::Role;
use super::field::Field;
use super::harvest::Harvest;
use super::load::load;
use super::timeline::Timeline;
use crate::table::calendar::EPOCH;
use crate::table::date::Shape;
use crate::table::unit::Unit;
use crate::words::{cited, counted};
use chainsim_stats::Rounded;
use jiff::SignedDuration;

pub(super) fn account(timeline: &Timeline<'_>) -> String {
    let jobs = &timeline.harvest.jobs;
    let count = counted(jobs.len() as u64, "job");
    let first = jobs[0].arrival;
    let span = span(timeline, jobs[jobs.len() - 1].arrival - first);
    let from = first_date(timeline).unwrap_or_else(|| Rounded(first).to_string());
    let load = load(jobs).filter(|_| timeline.roles.has_service());
    let load = load.map(|load| format!(", an offered load of {}", Rounded::roughly(load.units)));
    let load = load.unwrap_or_default();
    let left_out = left_out(&timeline.harvest);
    let format = match timeline.roles.dialect {
        Dialect::Plain => "",
        Dialect::Swf => "Standard Workload Format: ",
        Dialect::Sacct => "Slurm's sacct: ",
    };
    let fields =
        Vec::from_iter(timeline.roles.fields().map(|field| describe(timeline, field))).join(", ");
    format!("{count} over {span} from {from}{load}; {left_out} left out\n  {format}{fields}")
}

/// The date or the time of the first arrival, if it has one.
fn first_date(timeline: &Timeline<'_>) -> Option<String> {
    let Harvest { jobs, seen, .. } = &timeline.harvest;
    let since_epoch = match timeline.unix {
        Some(_) if timeline.origin.is_none() && timeline.is_in_seconds => {
            SignedDuration::from_secs(jobs[0].arrival as i64)
        }
        _ => timeline.origin?,
    };
    let time = EPOCH.at(0, 0, 0, 0).checked_add(since_epoch).ok()?;
    let form = if seen.first.is_none_or(|first| first.has_date()) { "%F %T" } else { "%T" };
    let zone = if seen.first.is_none_or(|first| first.has_zone) { " UTC" } else { "" };
    Some(format!("{}{zone}", time.strftime(form)))
}

fn span(timeline: &Timeline<'_>, length: f64) -> String {
    if !timeline.is_in_seconds {
        return format!("a span of {}", Rounded(length));
    }
    let fits = |unit: &Unit| length >= unit.to_seconds(2.0);
    let unit =
        [Unit::DAYS, Unit::HOURS, Unit::MINUTES].into_iter().find(fits).unwrap_or(Unit::SECONDS);
    format!("{} {}", Rounded::roughly(length / unit.to_seconds(1.0)), unit.name)
}

fn left_out(harvest: &Harvest) -> String {
    match (harvest.omitted.values().map(|omitted| omitted.count).sum(), harvest.remarks) {
        (0, 0) => "no row".into(),
        (0, remarks) => counted(remarks, "remark"),
        (rows, remarks) => counted(rows + remarks, "row"),
    }
}

fn describe(timeline: &Timeline<'_>, field: Field) -> String {
    let named = |unit: Option<Unit>| {
        let unit = unit.or(timeline.is_in_seconds.then_some(Unit::SECONDS));
        unit.map(|unit| format!(" as {}", unit.name)).unwrap_or_default()
    };
    let form = match (field.role, field.shape, timeline.unix) {
        (Role::Units | Role::Date, ..) => String::new(),
        (Role::Service, Shape::Time, _) => " as h:m:s".into(),
        (Role::Service, ..) => named(field.unit),
        (_, Shape::Time, _) => " as time of day".into(),
        (_, Shape::Moment | Shape::Packed | Shape::Date, _) => " as date".into(),
        (_, _, Some(unit)) if timeline.counts_like_arrival(field) => {
            format!(" as Unix time in {}", unit.name)
        }
        (Role::Arrival, ..) => named(field.unit),
        (Role::Start | Role::End, ..) => named(timeline.roles.unit_of(field)),
    };
    format!("{} from {}{form}", field.role, cited(timeline.name(field.position)))
}
