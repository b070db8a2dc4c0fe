//! How the time of a log is divided: into hours, days and weeks where it has those, or else evenly.

use crate::model::date::{DAY, HOUR, WEEK, cycle_of_log, since_monday};
use crate::text::failure::{Fallible, usage};
use crate::text::rounding::rounded;
use chainsim_input::{Clock, Unit, date_of};
use chainsim_stats::Rounded;
use chainsim_stats::fitting::{Slots, step_of};

const MAX_YEARS: f64 = 200.0;

const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    pub(crate) slots: Slots,
    /// The length of a slot, in the unit of the results.
    pub(crate) slot_length: f64,
    /// That unit. `None` for plain numbers.
    pub(crate) unit: Option<Unit>,
    /// Whether its periods are days.
    pub(crate) has_days: bool,
    pub(crate) clock: Clock,
    /// The day of the first arrival, from 1 January 1970, if the log has dates.
    pub(super) first_day: Option<i64>,
}

/// The times of a log in slots, from the start of the cycle of its first arrival.
pub(super) struct Framed {
    pub(super) frame: Frame,
    pub(super) times: Vec<f64>,
    /// The step to which those are rounded.
    pub(super) resolution: f64,
}

impl Framed {
    /// The `arrivals` are in rising order. Plain numbers count as the `wanted` unit.
    pub(super) fn new(arrivals: &[f64], clock: Clock, wanted: Option<Unit>) -> Fallible<Self> {
        let own = if clock == Clock::Plain { wanted } else { Some(Unit::SECONDS) };
        let unit = wanted.or(own);
        let seconds = |time: f64| own.map_or(time, |own| own.to_seconds(time));
        let first = seconds(arrivals[0]);
        let since_first = Vec::from_iter(arrivals.iter().map(|&time| seconds(time) - first));
        let span = since_first[since_first.len() - 1];
        if span < 1e-100 {
            return usage(
                "all jobs arrive at one time, so there is no rate to fit; `--values COLUMN` fits one column",
            );
        }
        if own.is_some() && span > MAX_YEARS * 365.25 * DAY {
            return usage(format!(
                "the arrivals span over {MAX_YEARS} years; check their unit, and look for a stray date"
            ));
        }
        let step = step_of(&since_first).unwrap_or(0.0);
        let cycle = own.and(cycle_of_log(first, span));
        let has_days = cycle.is_some();
        let has_dates = matches!(clock, Clock::Dated | Clock::Utc);
        let mut slots = Slots { per_period: 1, periods_per_cycle: 1 };
        let mut phase = 0.0;
        let slot = if has_days {
            phase = if has_dates { since_monday(first) } else { first.rem_euclid(WEEK) };
            if cycle == Some(WEEK) {
                slots.periods_per_cycle = 7;
            }
            if since_first.iter().all(|time| time % DAY == 0.0) {
                phase -= phase % DAY;
                DAY
            } else {
                slots.per_period = 24;
                HOUR
            }
        } else {
            even_period(span, arrivals.len(), step)
        };
        let frame = Frame {
            slots,
            slot_length: unit.map_or(slot, |unit| Unit::SECONDS.convert(slot, unit)),
            unit,
            has_days,
            clock,
            first_day: (has_dates && has_days).then(|| (first / DAY).floor() as i64),
        };
        let times = since_first.iter().map(|time| (phase + time) / slot).collect();
        Ok(Self { frame, times, resolution: (step / slot).min(1.0) })
    }
}

/// A round length that gives periods of ten arrivals or more, and at most about 200 of them.
fn even_period(span: f64, arrivals: usize, step: f64) -> f64 {
    let length = rounded(span / (arrivals / 10).clamp(1, 200) as f64, 1);
    // Periods that held different numbers of rounded times would seem to differ in their rate.
    if step > 0.0 { (length / step).ceil() * step } else { length }
}

impl Frame {
    pub(crate) fn has_hours(&self) -> bool {
        self.slots.per_period > 1
    }

    pub(crate) fn has_weeks(&self) -> bool {
        self.slots.periods_per_cycle > 1
    }

    pub(crate) fn has_dates(&self) -> bool {
        self.first_day.is_some()
    }

    pub(crate) fn period_length(&self) -> f64 {
        rounded(self.slot_length * self.slots.per_period as f64, 15)
    }

    pub(crate) fn period_noun(&self) -> &'static str {
        if self.has_days { "day" } else { "period" }
    }

    /// As "20 minutes", or "20" without a unit.
    pub(crate) fn period_phrase(&self) -> String {
        let unit = self.unit.map(|unit| format!(" {}", unit.name)).unwrap_or_default();
        format!("{}{unit}", Rounded(self.period_length()))
    }

    /// The name of the day at `index` in the week.
    pub(crate) fn weekday(&self, index: usize) -> String {
        if self.has_dates() { WEEKDAYS[index].into() } else { format!("day {}", index + 1) }
    }

    /// The name of the period at `index` in the log.
    pub(crate) fn period_name(&self, index: usize) -> String {
        match self.first_day {
            Some(first) => date_of(first + index as i64),
            None => format!("{} {}", self.period_noun(), index + 1),
        }
    }

    /// What time zero of the fitted process is, where that matters.
    pub(crate) fn time_zero(&self) -> Option<&'static str> {
        match self.clock {
            _ if !self.has_hours() && !self.has_weeks() => None,
            Clock::Elapsed | Clock::Plain => Some("that of the log"),
            Clock::Utc if self.has_weeks() => Some("Monday at 0:00 UTC"),
            Clock::Utc => Some("0:00 UTC"),
            Clock::Dated if self.has_weeks() => Some("Monday at 0:00"),
            Clock::Dated | Clock::TimesOfDay => Some("0:00 on the first day"),
        }
    }
}
