//! The jobs of a log on the model's clock.

use super::date::{DAY, Date, HOUR, WEEK, cycle_of_log, since_monday};
use super::parameters::Parameters;
use super::presence::Stay;
use chainsim_input::{BadInput, Clock, Demand, Unit, read_demand};
use chainsim_stats::Rounded;
use chainsim_stats::fitting::Edges;

/// A log covers a time without arrivals at either end, up to so many times its longest gap between two.
const QUIET_GAPS: f64 = 2.0;

/// A job log whose times are in the model's unit, and count from the model's time zero.
pub(super) struct PlacedLog {
    /// In order of arrival. There is at least one.
    pub(super) stays: Vec<Stay>,
    /// The date of time zero. `None` if the log has no dates.
    pub(super) zero: Option<Date>,
    /// Time zero is at the hour and on the weekday at which the fitted arrivals begin.
    pub(super) is_in_step_with_fit: bool,
    /// How many rows have an arrival but no service, and so are no jobs.
    pub(super) rows_without_service: usize,
    /// When the day of the first arrival begins, and that of the last one ends. In a log without days, those
    /// arrivals themselves.
    extent: (f64, f64),
    /// The seconds in the model's unit of time; 1 for a log of plain numbers.
    unit_seconds: f64,
}

/// The first and the last arrival of the time in which the log has all jobs. An extract may also list those that
/// were in progress at its start, and lack those that were at its end.
fn whole_part(demand: &Demand) -> (f64, f64) {
    let cycles: &[f64] = if demand.clock == Clock::Plain { &[] } else { &[WEEK, DAY] };
    let edges = Edges::of(&demand.visits, cycles);
    let arrivals =
        || demand.visits.iter().map(|visit| visit.arrival).filter(|&time| edges.contain(time));
    let first = arrivals().next().unwrap_or(demand.visits[0].arrival);
    (first, arrivals().next_back().unwrap_or(first))
}

/// The time zero of the fitted arrivals on the log's own `clock`, and the cycle after which those repeat.
fn zero_of_fit(clock: Clock, first: f64, last: f64) -> (f64, Option<f64>) {
    match (clock, cycle_of_log(first, last - first)) {
        (Clock::Plain | Clock::Elapsed, _) => (0.0, None),
        (_, None) => (first, None),
        (Clock::Dated | Clock::Utc, Some(WEEK)) => (first - since_monday(first), Some(WEEK)),
        _ => (first - first.rem_euclid(DAY), Some(DAY)),
    }
}

/// The seconds in the unit of Unix times of which `arrival` is one.
fn unit_of_unix_time(arrival: f64, demand: &Demand) -> f64 {
    let is_unit = |unit: &f64| arrival * unit < 30.0 * demand.visits[0].arrival;
    [1.0, 1e-3, 1e-6].into_iter().find(is_unit).unwrap_or(1e-9)
}

/// How far the log's own clock is ahead of UTC at its first job, which arrives at `first` in UTC. The arrivals of
/// `demand` are on that clock, and up to `extra` of them may come before that of the job.
fn zone_offset(first: f64, demand: &Demand, extra: usize) -> f64 {
    let offsets = demand.visits.iter().take(extra + 1).map(|visit| (visit.arrival - first).round());
    let of_zones = offsets.filter(|offset| offset % 900.0 == 0.0 && offset.abs() <= 14.0 * HOUR);
    of_zones.min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

/// The seconds in the model's unit of time. A model without one gets seconds, as it does from a fit.
fn unit_seconds(parameters: &Parameters) -> Result<f64, BadInput> {
    let Some(word) = &parameters.tables.time_unit else { return Ok(1.0) };
    let unit = Unit::of_model(word)
        .ok_or_else(|| format!("the log's times cannot be converted to the unit {word:?}"))?;
    Ok(unit.to_seconds(1.0))
}

impl PlacedLog {
    /// The log of `--input`. Time zero is the `stated` date, or else that of the fitted arrivals.
    pub(super) fn of(parameters: &Parameters, stated: Option<Date>) -> Result<Self, BadInput> {
        let input = parameters.file()?;
        let reading =
            input.job_log(parameters.tables.time_unit.as_deref()).map_err(Clone::clone)?;
        let jobs = reading.log.jobs();
        // Only this reading tells which clock the log goes by.
        let source = input.path.display().to_string();
        let demand = read_demand(&source, &input.bytes, &input.conventions, &[])?;
        let rows_without_service = demand.visits.len().saturating_sub(jobs.len());

        let unit_seconds =
            if demand.clock == Clock::Plain { 1.0 } else { unit_seconds(parameters)? };
        let job_seconds = match demand.clock {
            Clock::Utc if !reading.is_in_seconds => unit_of_unix_time(jobs[0].arrival, &demand),
            _ => 1.0,
        };
        let mut origin = reading.log.origin();
        if demand.clock == Clock::Dated {
            origin += zone_offset(origin, &demand, rows_without_service);
        }

        let has_dates = matches!(demand.clock, Clock::Dated | Clock::Utc);
        let (mut first, mut last) = whole_part(&demand);
        let (usual_zero, cycle) = zero_of_fit(demand.clock, first, last);
        let zero = stated.filter(|_| has_dates).map_or(usual_zero, |date| date.seconds);
        let stays = jobs.iter().map(|job| {
            let arrival = origin - zero + job.arrival * job_seconds;
            let departure = arrival + job.service * job_seconds;
            Stay { from: arrival / unit_seconds, to: departure / unit_seconds, units: job.units }
        });

        if cycle.is_some() {
            first -= first.rem_euclid(DAY);
            last += DAY - last.rem_euclid(DAY);
        }
        Ok(Self {
            stays: stays.collect(),
            zero: has_dates.then_some(Date { seconds: zero }),
            is_in_step_with_fit: cycle.is_none_or(|cycle| (zero - usual_zero) % cycle == 0.0),
            rows_without_service,
            extent: ((first - zero) / unit_seconds, (last - zero) / unit_seconds),
            unit_seconds,
        })
    }

    /// Whether the log was being kept all the time between `from` and `to`, as far as its arrivals tell.
    pub(super) fn covers(&self, from: f64, to: f64) -> bool {
        let within = self.stays.array_windows().filter(|[a, b]| a.from >= from && b.from <= to);
        let longest_gap = within.map(|[a, b]| b.from - a.from).fold(0.0, f64::max);
        let slack = QUIET_GAPS * longest_gap;
        self.extent.0 <= from + slack && self.extent.1 >= to - slack
    }

    /// As "from time 0 to 48 (2026-03-02 to 2026-03-04)".
    pub(super) fn span_in_words(&self, from: f64, to: f64) -> String {
        let dates = self.zero.map(|zero| {
            let [from, to] = [from, to].map(|time| zero.after(time * self.unit_seconds));
            format!(" ({from} to {to})")
        });
        format!("from time {} to {}{}", Rounded(from), Rounded(to), dates.unwrap_or_default())
    }

    /// The time that the log spans, as [`span_in_words`](Self::span_in_words) gives it.
    pub(super) fn extent_in_words(&self) -> String {
        self.span_in_words(self.extent.0, self.extent.1)
    }
}
