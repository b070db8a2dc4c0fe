//! What may have been misread in a log.

use super::conventions::{Role, column_option};
use super::field::Field;
use super::harvest::{Harvest, Occurrences};
use super::job::Job;
use super::load::{is_absurdly_low, leeway, load};
use super::roles::Roles;
use super::timeline::{Timeline, UNIX};
use crate::table::date::{Shape, shape};
use crate::table::rows::Table;
use crate::table::unit::Unit;
use crate::words::{cited, counted};
use chainsim_stats::Rounded;

pub(super) fn warnings(table: &Table, timeline: &Timeline<'_>) -> Vec<String> {
    let mut warnings = timeline.roles.doubts.clone();
    warnings.extend(table.warning_of_sheets());
    warnings.extend(of_overnight_ends(timeline));
    warnings.extend(of_missing_dates(timeline));
    warnings.extend(of_fine_unix_times(timeline));
    warnings.extend(of_bare_numbers(table, timeline));
    warnings.extend(of_load(timeline));
    warnings.extend(of_odd_rows(&timeline.harvest));
    warnings.extend(timeline.harvest.omissions());
    warnings
}

/// The option that gives `field` a unit.
fn with_unit(timeline: &Timeline<'_>, field: Field, unit: &str) -> String {
    column_option(field.role, &format!("{} ({unit})", timeline.name(field.position)))
}

fn of_overnight_ends(timeline: &Timeline<'_>) -> Option<String> {
    let count = timeline.harvest.seen.overnight;
    let since = timeline.roles.start.unwrap_or(timeline.roles.arrival).role;
    (count > 0).then(|| {
        format!(
            "for {} before the {since} and without a date, the next day is taken",
            counted(count, "end")
        )
    })
}

fn of_missing_dates(timeline: &Timeline<'_>) -> Option<String> {
    let date = timeline.roles.unused_date.map(|position| timeline.name(position));
    let option = column_option(Role::Date, date.unwrap_or("NAME"));
    let advice = format!("if a column has the dates, give `{option}`");
    let Occurrences { count, first_line } = timeline.steps_back;
    if count == 0 {
        return Some(format!(
            "the arrivals have no date, and {} is not used; {advice}",
            cited(date?)
        ));
    }
    let times = counted(count, "time");
    let meaning = if timeline.passes_midnight {
        "each is taken as the next day"
    } else {
        "all are taken as one day"
    };
    Some(format!(
        "the times of day go back {times}, first on line {first_line}, and have no date; {meaning}; {advice}"
    ))
}

fn of_fine_unix_times(timeline: &Timeline<'_>) -> Option<String> {
    let unit = timeline.unix.filter(|_| !timeline.is_in_seconds)?.name;
    let length = timeline.roles.length;
    let name = cited(timeline.name(length.position));
    let option = with_unit(timeline, length, "s");
    Some(format!(
        "the arrivals are Unix times in {unit}, so {name} and all results are in {unit} too; if it has another unit, say so, as in `{option}`"
    ))
}

fn of_bare_numbers(table: &Table, timeline: &Timeline<'_>) -> Vec<String> {
    let Roles { arrival, length, .. } = *timeline.roles;
    let is_arrival_bare =
        !arrival.is_temporal() && arrival.unit.is_none() && timeline.unix.is_none();
    let bare = [
        is_arrival_bare.then_some(arrival),
        timeline.harvest.seen.has_bare_service.then_some(length),
    ];
    let mut warnings = Vec::new();
    for field in bare.into_iter().flatten() {
        let name = cited(timeline.name(field.position));
        // Seconds go with Unix times as a matter of course.
        if timeline.is_in_seconds && timeline.unix != Some(Unit::SECONDS) {
            let option =
                with_unit(timeline, field, if timeline.unix.is_some() { "ms" } else { "min" });
            let packed = if field.role == Role::Arrival { ", or (hhmm) for 0950" } else { "" };
            warnings.push(format!(
                "{name} has no unit, so its numbers count as seconds; to give one{packed}, write it in the header or as in `{option}`"
            ));
        } else if table.header.headings[field.position].has_remark {
            warnings.push(format!(
                "{name} has no unit that is known, so its numbers are taken as they are"
            ));
        }
    }
    warnings
}

/// Whether a number has the digits of a date and a time.
fn looks_packed(number: f64) -> bool {
    (1e11..1e14).contains(&number)
        && !UNIX.contains(&(number / 1e3))
        && shape(&number.to_string(), true) == Shape::Packed
}

/// The first or the last of `jobs`, if a few at that end lie ten times as far off as the others span.
fn stray_end(jobs: &[Job]) -> Option<&Job> {
    let few = jobs.len() / 20;
    let last = jobs.len() - 1;
    let span = jobs[last - few].arrival - jobs[few].arrival;
    let ends = [(&jobs[0], &jobs[few]), (&jobs[last], &jobs[last - few])];
    ends.into_iter()
        .find(|(end, inner)| span > 0.0 && (end.arrival - inner.arrival).abs() > 10.0 * span)
        .map(|(end, _)| end)
}

fn of_load(timeline: &Timeline<'_>) -> Option<String> {
    const ADVICE: &str = "check the units and the columns, and look for a stray date";
    let jobs = &timeline.harvest.jobs;
    let arrival = timeline.roles.arrival;
    let busy = load(jobs)?.jobs;
    let count = jobs.len() as f64;
    let first = jobs[0].arrival;
    let last = jobs[jobs.len() - 1].arrival;
    let has_numbers = timeline.origin.is_none();
    let are_recent_days = (30_000.0..60_000.0).contains(&first) && last < 1.1 * first;
    if are_recent_days && busy > 2.0 && has_numbers && arrival.unit.is_none() {
        let option = with_unit(timeline, arrival, "days");
        return Some(format!(
            "the arrivals look like a spreadsheet's day numbers, but are read in the unit of `service`; if they are dates, give `{option}`"
        ));
    }
    if has_numbers && looks_packed(first) && looks_packed(last) {
        let warning = "the arrivals look like packed dates, but are read as numbers; give `--dates ymd`, with nothing but digits in each";
        return Some(warning.into());
    }
    if let Some(Job { line, .. }) = stray_end(jobs) {
        return Some(format!(
            "the arrival on line {line} lies far from nearly all others, and may be a stray date"
        ));
    }
    if !timeline.roles.has_service() {
        return None;
    }
    if busy > 0.5 * count * leeway(jobs) {
        let times = Rounded::roughly(busy / count);
        return Some(format!(
            "the offered load is absurdly high: the mean service is {times} times as long as all arrivals take; {ADVICE}"
        ));
    }
    let percent = Rounded::roughly(100.0 * busy);
    is_absurdly_low(jobs).then(|| {
        format!("the offered load is absurdly low: the jobs fill {percent}% of the time; {ADVICE}")
    })
}

fn of_odd_rows(harvest: &Harvest) -> Vec<String> {
    let oddities = [
        (harvest.seen.early_starts, "the start is before the arrival", "check the columns"),
        (
            harvest.joined_parts,
            "a preempted job goes on",
            "each such job is served once, for the sum of its parts",
        ),
        (
            harvest.quoted_jobs,
            "a quoted cell has a line that looks like a job",
            "that is read as text, so remove the quotes if it is a job",
        ),
    ];
    let mut warnings = Vec::new();
    for (Occurrences { count, first_line }, what, advice) in oddities {
        if count > 0 {
            let first = if count > 1 { "first on " } else { "" };
            warnings.push(format!(
                "{what} in {} ({first}line {first_line}); {advice}",
                counted(count, "row")
            ));
        }
    }
    warnings
}
