//! Puts the jobs of a log on one clock, in the order of their arrival.

use super::conventions::Role;
use super::field::Field;
use super::harvest::{Harvest, Occurrences};
use super::load::is_absurdly_low;
use super::roles::Roles;
use crate::table::rows::Header;
use crate::table::unit::Unit;
use jiff::SignedDuration;

/// Unix times in seconds, from 1990 to 2100.
pub(super) const UNIX: std::ops::Range<f64> = 6.3e8..4.1e9;

pub(super) struct Timeline<'a> {
    header: &'a Header,
    pub(super) roles: &'a Roles,
    pub(super) harvest: Harvest,
    /// The unit of the arrivals in the file, if they are Unix times.
    pub(super) unix: Option<Unit>,
    pub(super) is_in_seconds: bool,
    /// The earliest arrival, if those are dates or times.
    pub(super) origin: Option<SignedDuration>,
    /// The times of day without a date that lie before the one above.
    pub(super) steps_back: Occurrences,
    /// Whether each of those was taken as the next day.
    pub(super) passes_midnight: bool,
}

impl<'a> Timeline<'a> {
    /// `harvest` has a job.
    pub(super) fn new(header: &'a Header, roles: &'a Roles, harvest: Harvest) -> Self {
        let is_in_seconds = harvest.seen.first.is_some()
            || harvest.seen.has_timed_service
            || roles.arrival.unit.or(roles.length.unit).is_some();
        let mut timeline = Self {
            header,
            roles,
            harvest,
            unix: None,
            is_in_seconds,
            origin: None,
            steps_back: Occurrences::default(),
            passes_midnight: false,
        };
        timeline.follow_the_days();
        timeline.count_from_earliest();
        // The lines break ties, so that the sort needs no second copy of the jobs.
        let jobs = &mut timeline.harvest.jobs;
        jobs.sort_unstable_by(|a, b| a.arrival.total_cmp(&b.arrival).then(a.line.cmp(&b.line)));
        timeline.settle_unix_times();
        timeline
    }

    pub(super) fn name(&self, position: usize) -> &'a str {
        &self.header.headings[position].text
    }

    /// Whether `field` is a time whose numbers count like those of the arrival.
    pub(super) fn counts_like_arrival(&self, field: Field) -> bool {
        match field.role {
            Role::Arrival => true,
            Role::Start | Role::End if self.roles.start.is_some() => {
                !self.harvest.seen.has_timed_service
            }
            Role::End => field.unit.is_none(),
            _ => false,
        }
    }

    /// Times of day without a date: a long step back is midnight, and a short one may be anything.
    fn follow_the_days(&mut self) {
        let Harvest { moments, jobs, seen, .. } = &mut self.harvest;
        if seen.first.is_none_or(|first| first.has_date()) {
            return;
        }
        let steps = Vec::from_iter((1..moments.len()).filter(|&at| moments[at] < moments[at - 1]));
        for &step in &steps {
            self.steps_back.add(jobs[step].line);
        }
        let is_long =
            |&step: &usize| moments[step - 1] - moments[step] > SignedDuration::from_hours(12);
        self.passes_midnight = steps.iter().all(is_long);
        if self.passes_midnight {
            let mut passed = 0;
            for (index, moment) in moments.iter_mut().enumerate() {
                passed += usize::from(steps.get(passed) == Some(&index));
                *moment += SignedDuration::from_hours(24 * passed as i64);
            }
        }
    }

    fn count_from_earliest(&mut self) {
        let moments = std::mem::take(&mut self.harvest.moments);
        self.origin = moments.iter().min().copied();
        for (job, moment) in self.harvest.jobs.iter_mut().zip(moments) {
            job.arrival = (moment - self.origin.unwrap_or_default()).as_secs_f64();
        }
    }

    /// Unix times finer than seconds become seconds, unless the service seems to be as fine.
    fn settle_unix_times(&mut self) {
        let has_unix_end = self.counts_like_arrival(self.roles.length);
        let jobs = &mut self.harvest.jobs;
        let first_and_last = [jobs[0].arrival, jobs[jobs.len() - 1].arrival];
        let is_unix = |unit: &Unit| {
            self.roles.arrival.unit.is_none()
                && first_and_last.iter().all(|&arrival| UNIX.contains(&unit.to_seconds(arrival)))
        };
        let units = [Unit::SECONDS, Unit::MILLISECONDS, Unit::MICROSECONDS, Unit::NANOSECONDS];
        self.unix = units.into_iter().find(is_unix);
        let Some(unit) = self.unix else { return };
        self.is_in_seconds |= has_unix_end || unit == Unit::SECONDS || is_absurdly_low(jobs);
        if !self.is_in_seconds {
            return;
        }
        for job in jobs {
            job.arrival = unit.to_seconds(job.arrival);
            if has_unix_end {
                job.service = unit.to_seconds(job.service);
            }
        }
    }
}
