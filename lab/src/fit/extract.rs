//! The part of a job log that is fitted: the selected jobs, from the time in which the log has all that
//! arrived.

use crate::model::date::{DAY, WEEK};
use crate::text::words::counted;
use chainsim_input::{Clock, Demand, Unit, date_of};
use chainsim_stats::Rounded;
use chainsim_stats::fitting::{Edges, Visit};

pub(super) struct Extract {
    /// In rising order.
    pub(super) arrivals: Vec<f64>,
    /// In order of arrival.
    pub(super) services: Vec<f64>,
    /// They say which jobs are left out.
    pub(super) warnings: Vec<String>,
}

/// A `time` on the `clock` of a log, as it stands in a sentence.
fn moment(time: f64, clock: Clock) -> String {
    let minutes = (time.rem_euclid(DAY) / 60.0) as u32;
    let time_of_day = format!("{:02}:{:02}", minutes / 60, minutes % 60);
    let date = || date_of((time / DAY).floor() as i64);
    match clock {
        Clock::Dated => format!("{} {time_of_day}", date()),
        Clock::Utc => format!("{} {time_of_day} UTC", date()),
        Clock::TimesOfDay => time_of_day,
        Clock::Elapsed => format!("second {}", Rounded(time)),
        Clock::Plain => format!("time {}", Rounded(time)),
    }
}

/// The lengths of a week and a day in the numbers of a log, if those have a unit.
fn cycles(clock: Clock, wanted: Option<Unit>) -> Vec<f64> {
    let unit = if clock == Clock::Plain { wanted } else { Some(Unit::SECONDS) };
    let in_unit = |unit| [WEEK, DAY].map(|seconds| Unit::SECONDS.convert(seconds, unit));
    unit.into_iter().flat_map(in_unit).collect()
}

fn warnings(visits: &[Visit], edges: Edges, clock: Clock) -> Vec<String> {
    let count_before = |time| visits.partition_point(|visit| visit.arrival < time);
    let mut warnings = Vec::new();
    if let Some(start) = edges.start
        && let count @ 1.. = count_before(start)
    {
        warnings.push(format!(
            "the log begins with jobs that were already in progress: before {} it has only those that stayed until then; the fit of the arrivals and the services leaves out {} that arrived earlier",
            moment(start, clock),
            counted(count as u64, "job")
        ));
    }
    if let Some(end) = edges.end
        && let count @ 1.. = visits.len() - count_before(end)
    {
        warnings.push(format!(
            "the log lacks the jobs that were still in progress at its end, so its last arrivals are too few and too short; the fit of the arrivals and the services leaves out {} that arrived from {} on",
            counted(count as u64, "job"),
            moment(end, clock)
        ));
    }
    warnings
}

impl Extract {
    /// Plain numbers count as the `wanted` unit.
    pub(super) fn new(demand: &Demand, wanted: Option<Unit>) -> Self {
        let cycles = cycles(demand.clock, wanted);
        let marked = demand.visits.iter().zip(&demand.are_selected);
        let mut visits = Vec::from_iter(
            marked.filter(|(_, is_selected)| **is_selected).map(|(visit, _)| *visit),
        );
        // The whole log shows its edges best, but a condition on the ends makes new ones.
        let mut edges = Edges::of(&demand.visits, &cycles);
        if visits.len() < demand.visits.len() {
            let inside = visits.iter().copied().filter(|visit| edges.contain(visit.arrival));
            let own = Edges::of(&Vec::from_iter(inside), &cycles);
            edges = Edges { start: own.start.or(edges.start), end: own.end.or(edges.end) };
        }
        let warnings = warnings(&visits, edges, demand.clock);
        visits.retain(|visit| edges.contain(visit.arrival));
        Self {
            arrivals: visits.iter().map(|visit| visit.arrival).collect(),
            services: visits.iter().filter_map(|visit| visit.service).collect(),
            warnings,
        }
    }
}
