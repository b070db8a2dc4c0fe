//! Into which periods a run is cut.

use crate::model::definition::Model;
use crate::text::failure::{Fallible, usage};

/// About the most periods that are picked, and the most that may be asked for.
const USUAL_PERIODS: f64 = 60.0;
const MAX_PERIODS: f64 = 1000.0;

/// So that a day goes by the hour, and a week by four hours.
const USUAL_PHASES: f64 = 42.0;

/// With this many cycles in a run, each period is whole cycles, so that the pattern hides no trend.
const MANY_CYCLES: f64 = 8.0;
const MAX_STEPS: f64 = 1e7;

/// The seconds that people count in.
const ROUND_SECONDS: [f64; 20] = [
    1., 2., 5., 10., 15., 30., 60., 120., 300., 600., 900., 1800., 3600., 7200., 10_800., 14_400.,
    21_600., 43_200., 86_400., 172_800.,
];

/// The period and the cycle that the user and the model have asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Grid {
    pub(crate) period: Option<f64>,
    /// The length of a pattern that repeats.
    pub(crate) cycle: Option<f64>,
    /// The seconds in the model's unit of time.
    pub(crate) seconds: Option<f64>,
}

/// The periods that the user asks for.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Periods {
    pub(crate) period: Option<f64>,
    pub(crate) cycle: Option<f64>,
}

impl Periods {
    pub(crate) fn grid(self, model: &Model, until: Option<f64>) -> Fallible<Grid> {
        // A log may begin decades after time zero, so the length of its run is not known.
        let until = until.filter(|&until| model.input.is_none() || until < 1e8);
        let grid = Grid {
            period: self.period,
            cycle: self.cycle.or(model.cycle),
            seconds: model.legend.seconds(),
        };
        // A cycle that only the model asks for must not stand in the way of a command.
        grid.check(until).or_else(|refusal| match self.cycle {
            None if model.cycle.is_some() => Grid { cycle: None, ..grid }.check(until),
            _ => Err(refusal),
        })
    }
}

/// The times at which one run is read.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    /// The time between two readings.
    pub(super) step: f64,
    /// The steps in a period.
    pub(super) stride: u64,
    /// The steps in a cycle; zero if there is none.
    pub(super) phases: u64,
    /// The number of periods at which neighbours are joined.
    pub(super) capacity: usize,
}

impl Schedule {
    /// When the first period begins in a run that is read `from` some time. Phases count from time zero.
    pub(super) fn origin(self, from: f64) -> f64 {
        if self.phases > 0 { (from / self.step).floor() * self.step } else { from }
    }
}

fn is_whole(number: f64) -> bool {
    number >= 0.5 && (number - number.round()).abs() < 1e-6
}

impl Grid {
    pub(crate) fn check(self, until: Option<f64>) -> Fallible<Self> {
        match (self.period, self.cycle, until) {
            (Some(period), Some(cycle), _)
                if !is_whole(cycle / period) || cycle / period > MAX_PERIODS =>
            {
                usage(format!(
                    "the cycle of {cycle} must be a whole number of periods, and at most {MAX_PERIODS}"
                ))
            }
            (Some(period), None, Some(until)) if until / period > MAX_PERIODS => usage(format!(
                "a run has at most {MAX_PERIODS} periods, so `--period` must be at least {}",
                until / MAX_PERIODS
            )),
            (_, Some(cycle), Some(until)) if until / self.step_of(cycle) > MAX_STEPS => {
                usage(format!("a cycle of {cycle} is too short for a run of {until}"))
            }
            _ => Ok(self),
        }
    }

    /// The options that ask for it.
    pub(crate) fn words(self) -> impl Iterator<Item = String> {
        let options = [("period", self.period), ("cycle", self.cycle)];
        options.into_iter().filter_map(|(name, time)| Some(format!("--{name}={}", time?)))
    }

    /// The shortest round span that is at least `least`.
    fn round_up(self, least: f64) -> f64 {
        let decimal = |least: f64| {
            // Parsed, so that it is the same with any C library.
            let text = format!("{least:e}");
            let exponent = text.split_once('e').map_or("0", |(_, exponent)| exponent);
            let spans =
                [1, 2, 5, 10].map(|digit| format!("{digit}e{exponent}").parse().unwrap_or(least));
            spans.into_iter().find(|&span| span >= least).unwrap_or(least)
        };
        match self.seconds.filter(|unit| least * unit >= 1.0) {
            None => decimal(least),
            Some(unit) => {
                let seconds =
                    ROUND_SECONDS.into_iter().find(|&span| span >= least * unit * (1.0 - 1e-12));
                seconds.unwrap_or_else(|| 86_400.0 * decimal(least * unit / 86_400.0)) / unit
            }
        }
    }

    fn step_of(self, cycle: f64) -> f64 {
        let round = Some(self.round_up(cycle / USUAL_PHASES)).filter(|step| is_whole(cycle / step));
        // The days of a week, and the hours of a day.
        let whole = (is_whole(cycle) && (5.0..=USUAL_PHASES).contains(&cycle)).then_some(1.0);
        self.period.or(whole).or(round).unwrap_or(cycle / 24.0)
    }

    /// For a run of `length`. `None` if that is unknown, and nothing else decides.
    pub(super) fn schedule(self, length: Option<f64>) -> Option<Schedule> {
        let plain = |step, capacity| Schedule { step, stride: 1, phases: 0, capacity };
        let Some(cycle) = self.cycle else {
            let usual = length
                .filter(|&length| length > 1e-290)
                .map(|length| plain(self.round_up(length / USUAL_PERIODS), 64));
            return self.period.map(|period| plain(period, 1024)).or(usual);
        };
        let step = self.step_of(cycle);
        let phases = (cycle / step).round();
        let stride = match length {
            Some(length) if length < MANY_CYCLES * cycle => (length / step / 250.0).ceil(),
            Some(length) => phases * (length / cycle / USUAL_PERIODS).ceil(),
            None => phases,
        };
        let capacity = if length.is_some() { 256 } else { 64 };
        Some(Schedule { step, stride: (stride as u64).max(1), phases: phases as u64, capacity })
    }

    /// When each period would begin, and the last one end, in a run that is read `from` some time to its `end`.
    /// `None` if only the run itself can tell.
    pub(crate) fn edges(self, from: f64, until: Option<f64>, end: f64) -> Option<Vec<f64>> {
        let schedule = self.schedule(until.map(|until| until - from))?;
        let origin = schedule.origin(from);
        let mut period = schedule.step * schedule.stride as f64;
        while (end - origin) / period > schedule.capacity as f64 {
            period *= 2.0;
        }
        let periods = ((end - origin) / period - 1e-9).ceil() as usize;
        Some((0..=periods).map(|index| (origin + index as f64 * period).min(end)).collect())
    }

    /// For a run of unknown length whose clock first moves by `gap`. Periods are an hour, or the unit of
    /// time, times a power of two. So those of two runs always fit into one another.
    pub(super) fn open_schedule(self, gap: f64) -> Schedule {
        let base = self.seconds.map_or(1.0, |unit| 3600.0 / unit);
        let factor = (gap / base / 64.0).clamp(1e-280, 1e280);
        let step = base * f64::from_bits(factor.to_bits() & f64::INFINITY.to_bits());
        Schedule { step, stride: 1, phases: 0, capacity: 64 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn periods_are_round_in_the_models_unit() {
        let schedule = |seconds, cycle, length| {
            let schedule = Grid { period: None, cycle, seconds }.schedule(Some(length)).unwrap();
            (schedule.step, schedule.stride, schedule.phases)
        };
        assert_eq!(schedule(None, None, 1000.0), (20.0, 1, 0));
        assert_eq!(schedule(None, None, 0.06), (0.001, 1, 0));
        assert_eq!(schedule(Some(60.0), None, 1440.0), (30.0, 1, 0));
        assert_eq!(schedule(Some(3600.0), None, 8760.0), (240.0, 1, 0));
        assert_eq!(schedule(Some(60.0), Some(1440.0), 43_200.0), (60.0, 24, 24));
        assert_eq!(schedule(Some(3600.0), Some(168.0), 336.0), (4.0, 1, 42));
        assert_eq!(schedule(None, Some(7.0), 7000.0), (1.0, 7 * 17, 7));
    }
}
