//! Puts the jobs of a log on one clock, and tells how they were read and what looks wrong.

use super::Job;
use super::calendar::EPOCH;
use super::cells::{DAY, Omission, Seen};
use super::conventions::{Role, column_option};
use super::date::{Shape, shape};
use super::flaw::cited;
use super::heading::Unit;
use super::reader::{Harvest, Omitted};
use super::roles::{Field, Roles};
use super::table::{Layout, Table};
use crate::words::counted;
use chainsim_stats::Rounded;
use jiff::SignedDuration;

/// Unix times in seconds, from 1990 to 2100.
const UNIX: std::ops::Range<f64> = 6.3e8..4.1e9;

pub(super) struct Timeline<'a> {
    table: &'a Table,
    roles: &'a Roles,
    pub(super) harvest: Harvest,
    /// The unit of the arrivals in the file, if they are Unix times.
    unix: Option<Unit>,
    is_in_seconds: bool,
    /// The earliest arrival, if those are dates or times.
    pub(super) origin: Option<SignedDuration>,
    pub(super) warnings: Vec<String>,
}

/// The mean number of jobs, and of units, that would be in service if none had to wait. `None` if all
/// of `jobs`, which are in order, come at once.
pub(super) fn load(jobs: &[Job]) -> Option<(f64, f64)> {
    let span = jobs.last()?.arrival - jobs.first()?.arrival;
    let work =
        |(jobs, units), job: &Job| (jobs + job.service, units + job.service * job.units as f64);
    let (jobs, units) = jobs.iter().fold((0.0, 0.0), work);
    (span > 0.0).then(|| (jobs / span, units / span))
}

/// A short log may be a burst or a lull, so it takes more to call its load absurd.
pub(super) fn leeway(jobs: &[Job]) -> f64 {
    if jobs.len() < 20 { 10.0 } else { 1.0 }
}

fn is_absurdly_low(jobs: &[Job]) -> bool {
    load(jobs).is_some_and(|(busy, _)| busy < 0.01 / leeway(jobs))
}

/// Whether a number has the digits of a date and a time.
fn looks_packed(number: f64) -> bool {
    (1e11..1e14).contains(&number)
        && !UNIX.contains(&(number / 1e3))
        && shape(&number.to_string(), true) == Shape::Packed
}

/// The first or the last of `jobs`, if a few at that end lie ten times as far off as the others span.
fn stray_end(jobs: &[Job]) -> Option<&Job> {
    let (few, last) = (jobs.len() / 20, jobs.len() - 1);
    let span = jobs[last - few].arrival - jobs[few].arrival;
    let ends = [(&jobs[0], &jobs[few]), (&jobs[last], &jobs[last - few])];
    ends.into_iter()
        .find(|(end, inner)| span > 0.0 && (end.arrival - inner.arrival).abs() > 10.0 * span)
        .map(|it| it.0)
}

impl<'a> Timeline<'a> {
    /// `harvest` has a job.
    pub(super) fn new(table: &'a Table, roles: &'a Roles, harvest: Harvest) -> Self {
        let is_in_seconds = harvest.seen.first.is_some()
            || harvest.seen.has_timed_service
            || roles.arrival.unit.or(roles.length.unit).is_some();
        let warnings = roles.doubts.clone();
        let mut it =
            Self { table, roles, harvest, unix: None, is_in_seconds, origin: None, warnings };
        it.follow_the_days();
        let moments = std::mem::take(&mut it.harvest.moments);
        it.origin = moments.iter().min().copied();
        for (job, moment) in it.harvest.jobs.iter_mut().zip(moments) {
            job.arrival = (moment - it.origin.unwrap_or_default()).as_secs_f64();
        }
        // The lines break ties, so that the sort needs no second copy of the jobs.
        it.harvest
            .jobs
            .sort_unstable_by(|a, b| a.arrival.total_cmp(&b.arrival).then(a.line.cmp(&b.line)));
        it.settle_unix_times();
        it.doubt_units();
        it.doubt_load();
        it.warnings.extend(it.omissions());
        it
    }

    fn name(&self, field: Field) -> &'a str {
        &self.table.headings[field.position].text
    }

    /// The option that gives `field` a unit.
    fn with_unit(&self, field: Field, unit: &str) -> String {
        column_option(field.role, &format!("{} ({unit})", self.name(field)))
    }

    /// Times of day without a date: a long step back is midnight, and a short one may be anything.
    fn follow_the_days(&mut self) {
        let Harvest { moments, jobs, seen: Seen { first, overnight, .. }, .. } = &mut self.harvest;
        if *overnight > 0 {
            let ends = counted(*overnight, "end");
            self.warnings.push(format!(
                "for {ends} before the arrival and without a date, the next day is taken"
            ));
        }
        let is_undated = first.is_some_and(|first| !first.has_date);
        let date =
            self.roles.unused_date.map(|position| self.table.headings[position].text.as_str());
        let advice = format!(
            "if a column has the dates, give `{}`",
            column_option(Role::Date, date.unwrap_or("NAME"))
        );
        let goes_back = |&at: &usize| is_undated && moments[at] < moments[at - 1];
        let steps = Vec::from_iter((1..moments.len()).filter(goes_back));
        let Some(&step) = steps.first() else {
            let unused = date.map(|date| {
                format!("the arrivals have no date, and {} is not used; {advice}", cited(date))
            });
            return self.warnings.extend(unused);
        };
        let is_midnight = steps.iter().all(|&at| moments[at - 1] - moments[at] > DAY / 2);
        if is_midnight {
            let mut passed = 0;
            for (at, moment) in moments.iter_mut().enumerate() {
                passed += usize::from(steps.get(passed) == Some(&at));
                *moment += SignedDuration::from_hours(24 * passed as i64);
            }
        }
        let meaning =
            if is_midnight { "each is taken as the next day" } else { "all are taken as one day" };
        self.warnings.push(format!(
            "the times of day go back {}, first on line {}, and have no date; {meaning}; {advice}",
            counted(steps.len() as u64, "time"),
            jobs[step].line
        ));
    }

    /// Unix times finer than seconds become seconds, unless the service seems to be as fine.
    fn settle_unix_times(&mut self) {
        let Roles { arrival, length, .. } = *self.roles;
        let (jobs, units) = (
            &mut self.harvest.jobs,
            [Unit::SECONDS, Unit::MILLISECONDS, Unit::MICROSECONDS, Unit::NANOSECONDS],
        );
        let is_unix = |unit: &Unit| {
            arrival.unit.is_none()
                && [jobs[0], jobs[jobs.len() - 1]]
                    .iter()
                    .all(|job| UNIX.contains(&unit.to_seconds(job.arrival)))
        };
        self.unix = units.into_iter().find(is_unix);
        let Some(unit) = self.unix else { return };
        let has_end = length.role == Role::End;
        self.is_in_seconds |= has_end || unit == Unit::SECONDS || is_absurdly_low(jobs);
        if self.is_in_seconds {
            for job in jobs {
                job.arrival = unit.to_seconds(job.arrival);
                job.service = if has_end { unit.to_seconds(job.service) } else { job.service };
            }
        } else {
            let (name, option) = (cited(self.name(length)), self.with_unit(length, "s"));
            let unit = unit.name;
            self.warnings.push(format!(
                "the arrivals are Unix times in {unit}, so {name} and all results are in {unit} too; if it has another unit, say so, as in `{option}`"
            ));
        }
    }

    fn doubt_units(&mut self) {
        let Roles { arrival, length, .. } = *self.roles;
        let is_arrival_bare =
            !arrival.is_temporal() && arrival.unit.is_none() && self.unix.is_none();
        for (field, is_bare) in
            [(arrival, is_arrival_bare), (length, self.harvest.seen.has_bare_service)]
        {
            let example = if self.unix.is_some() { "ms" } else { "min" };
            let (name, option) = (cited(self.name(field)), self.with_unit(field, example));
            let packed = if field.role == Role::Arrival { ", or (hhmm) for 0950" } else { "" };
            // Seconds go with Unix times as a matter of course.
            if is_bare && self.is_in_seconds && self.unix != Some(Unit::SECONDS) {
                self.warnings.push(format!(
                    "{name} has no unit, so its numbers count as seconds; to give one{packed}, write it in the header or as in `{option}`"
                ));
            } else if is_bare && self.table.headings[field.position].has_remark {
                self.warnings.push(format!(
                    "{name} has no unit that is known, so its numbers are taken as they are"
                ));
            }
        }
    }

    fn doubt_load(&mut self) {
        let jobs = &self.harvest.jobs;
        let Some((busy, _)) = load(jobs) else { return };
        let (first, last, count) =
            (jobs[0].arrival, jobs[jobs.len() - 1].arrival, jobs.len() as f64);
        let is_recent = (30_000.0..60_000.0).contains(&first) && last < 1.1 * first;
        let advice = "check the units and the columns, and look for a stray date";
        self.warnings.push(if is_recent && busy > 2.0 && self.origin.is_none() && self.roles.arrival.unit.is_none() {
            let option = self.with_unit(self.roles.arrival, "days");
            format!("the arrivals look like a spreadsheet's day numbers, but are read in the unit of `service`; if they are dates, give `{option}`")
        } else if self.origin.is_none() && [first, last].into_iter().all(looks_packed) {
            "the arrivals look like packed dates, but are read as numbers; give `--dates ymd`, with nothing but digits in each".into()
        } else if let Some(stray) = stray_end(jobs) {
            format!("the arrival on line {} lies far from nearly all others, and may be a stray date", stray.line)
        } else if busy > 0.5 * count * leeway(jobs) {
            format!("the offered load is absurdly high: the mean service is {} times as long as all arrivals take; {advice}", Rounded::roughly(busy / count))
        } else if is_absurdly_low(jobs) {
            format!("the offered load is absurdly low: the jobs fill {}% of the time; {advice}", Rounded::roughly(100.0 * busy))
        } else {
            return;
        });
    }

    fn omissions(&self) -> Option<String> {
        let part = |(why, omitted): (&Omission, &Omitted)| {
            let why = match why {
                Omission::Unreadable => "that cannot be read",
                Omission::Unknown(Role::Service | Role::End) => "with no run time",
                Omission::Unknown(Role::Units) => "with no number of processors",
                Omission::Unknown(_) => "with no arrival",
                Omission::Partial => "with a part of a job",
                Omission::Total => "of totals",
            };
            let first = if omitted.count > 1 { "first on " } else { "" };
            format!("{} {why} ({first}{})", counted(omitted.count, "row"), omitted.first)
        };
        let parts = Vec::from_iter(self.harvest.omitted.iter().map(part));
        (!parts.is_empty()).then(|| format!("left out {}", parts.join("; ")))
    }

    fn describe(&self, field: Field) -> String {
        let unit = match (field.role, field.shape) {
            (Role::Units | Role::Date, _) => None,
            (Role::Service, Shape::Time) => Some("h:m:s".into()),
            (Role::Arrival | Role::End, Shape::Time) => Some("time of day".into()),
            (Role::Arrival | Role::End, Shape::Moment | Shape::Packed | Shape::Date) => {
                Some("date".into())
            }
            (Role::Arrival | Role::End, _) if self.unix.is_some() => {
                self.unix.map(|it| format!("Unix time in {}", it.name))
            }
            _ => field
                .unit
                .or(self.roles.arrival.unit.filter(|_| field.role == Role::End))
                .or(self.is_in_seconds.then_some(Unit::SECONDS))
                .map(|it| it.name.to_owned()),
        };
        let unit = unit.map(|unit| format!(" as {unit}")).unwrap_or_default();
        format!("{} from {}{unit}", field.role, cited(self.name(field)))
    }

    /// Two lines on how the file was read.
    pub(super) fn account(&self) -> String {
        let (Harvest { jobs, seen: Seen { first, .. }, omitted, remarks, .. }, roles) =
            (&self.harvest, self.roles);
        let (start, end) = (jobs[0].arrival, jobs[jobs.len() - 1].arrival);
        let stamp = |origin: SignedDuration| {
            let time = EPOCH.at(0, 0, 0, 0).checked_add(origin).ok()?;
            let form = if first.is_none_or(|it| it.has_date) { "%F %T" } else { "%T" };
            let zone = if first.is_none_or(|it| it.has_zone) { " UTC" } else { "" };
            Some(format!("{}{zone}", time.strftime(form)))
        };
        let unix = self
            .unix
            .filter(|_| self.is_in_seconds)
            .map(|_| SignedDuration::from_secs(start as i64));
        let from =
            self.origin.or(unix).and_then(stamp).unwrap_or_else(|| Rounded(start).to_string());
        let fits = |unit: &Unit| end - start >= unit.to_seconds(2.0);
        let span = match [Unit::DAYS, Unit::HOURS, Unit::MINUTES]
            .into_iter()
            .find(fits)
            .unwrap_or(Unit::SECONDS)
        {
            unit if self.is_in_seconds => {
                format!("{} {}", Rounded::roughly((end - start) / unit.to_seconds(1.0)), unit.name)
            }
            _ => format!("a span of {}", Rounded(end - start)),
        };
        let load = load(jobs)
            .map(|(_, units)| format!(", an offered load of {}", Rounded::roughly(units)))
            .unwrap_or_default();
        let left_out = match (omitted.values().map(|it| it.count).sum(), *remarks) {
            (0, 0) => "no row".into(),
            (0, remarks) => counted(remarks, "remark"),
            (rows, remarks) => counted(rows + remarks, "row"),
        };
        let fields = Vec::from_iter(roles.fields().map(|field| self.describe(field))).join(", ");
        let format =
            if self.table.layout == Layout::Swf { "Standard Workload Format: " } else { "" };
        let unit = if self.is_in_seconds { "seconds" } else { "the file's own unit" };
        format!(
            "{} over {span} from {from}{load}; {left_out} left out\n  {format}{fields}; results are in {unit}",
            counted(jobs.len() as u64, "job")
        )
    }
}
