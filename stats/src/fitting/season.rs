//! Whether the months of a log differ by more than its busy and quiet days explain.
//!
//! Two shapes are fitted beside a straight trend: a level for each month, which finds a short peak, and a
//! yearly wave, which finds a gentle one. The statistic of each is what it explains, over the variation that
//! it leaves in totals of four weeks. Logs that are simulated from the fitted variation of the days show how
//! large those may be.

use super::counts::CountFit;
use super::regression::Regression;
use crate::generator::Generator;
use std::f64::consts::TAU;

/// A log with fewer days does not go round the year.
const FEWEST_DAYS: usize = 350;

/// A month with fewer open days gets no rate.
const FEWEST_DAYS_OF_MONTH: usize = 7;

/// A log with so many days has about two of each month.
const TWO_YEARS: usize = 700;

/// The months differ if fewer than [`RIVALS`] of so many simulated logs reach a statistic of the real
/// one. That is a level of 1.25% for each shape.
const SIMULATIONS: usize = 399;
const RIVALS: usize = 5;

/// The days in a total whose variation is measured.
const TOTALLED_DAYS: usize = 28;

/// A smaller ratio of the highest month to the lowest is not worth a warning.
const SMALLEST_RATIO: f64 = 1.05;

/// What a log shows of a season.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Season {
    /// The months differ no more than the variation of the days explains.
    Absent,
    /// They differ more, but the log has under two years.
    Suggested,
    /// They differ more in a log of two years or longer. The test then counts any disagreement of the
    /// years against a season.
    Repeated,
}

/// How the months of a log differ.
#[derive(Clone, Debug)]
pub struct Months {
    /// The arrivals of each month from January on, over those that the rates give it. `None` for a month
    /// that has hardly an open day.
    pub factors: [Option<f64>; 12],
    /// Whether they differ beyond chance.
    pub season: Season,
}

/// An open day.
#[derive(Clone, Copy)]
struct Day {
    /// Its place among all days of the log.
    index: usize,
    month: usize,
    count: f64,
    expected: f64,
}

/// The sum of `value` over the days of each month.
fn by_month(days: &[Day], value: impl Fn(&Day) -> f64) -> [f64; 12] {
    let mut sums = [0.0; 12];
    for day in days {
        sums[day.month] += value(day);
    }
    sums
}

/// The arrivals of each month over those expected. It is not finite for a month without days.
fn factors(days: &[Day]) -> [f64; 12] {
    let counts = by_month(days, |day| day.count);
    let expected = by_month(days, |day| day.expected);
    std::array::from_fn(|month| counts[month] / expected[month])
}

/// Regressions of the standardised counts of some days.
struct Shapes {
    trend: Regression,
    /// The months and the wave, each with the trend.
    seasons: [Regression; 2],
}

impl Shapes {
    fn new(days: &[Day]) -> Self {
        let column = |value: &dyn Fn(&Day) -> f64| {
            Vec::from_iter(days.iter().map(|day| value(day) * day.expected.sqrt()))
        };
        let trend = Regression::default().with([column(&|_| 1.0), column(&|day| day.index as f64)]);
        let months = (0..12).map(|month| column(&|day| f64::from(day.month == month)));
        let angle = |day: &Day| TAU * day.index as f64 / 365.25;
        let wave = [column(&|day| angle(day).cos()), column(&|day| angle(day).sin())];
        Self { seasons: [trend.clone().with(months), trend.clone().with(wave)], trend }
    }

    fn statistics(&self, days: &[Day]) -> [f64; 2] {
        let standardised = |day: &Day| (day.count - day.expected) / day.expected.sqrt();
        let about_trend = self.trend.residuals(days.iter().map(standardised).collect());
        let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
        self.seasons.each_ref().map(|season| {
            let left = season.residuals(about_trend.clone());
            let totals = left.windows(TOTALLED_DAYS).step_by(7).map(|days| days.iter().sum());
            let explained = squares(&about_trend) - squares(&left);
            explained / squares(&Vec::from_iter(totals)).max(f64::MIN_POSITIVE)
        })
    }
}

/// The same `days`, with counts from a log-normal factor of this `variance` and `correlation`. The
/// Poisson variation about that factor is taken as normal.
fn simulated(days: &[Day], variance: f64, correlation: f64, random: &mut Generator) -> Vec<Day> {
    let log_variance = variance.ln_1p();
    let mut standard = random.normal(0.0, 1.0);
    let mut previous = 0;
    let draw = |day: &Day| {
        let memory = correlation.powi((day.index - previous) as i32);
        previous = day.index;
        standard = memory * standard + (1.0 - memory * memory).sqrt() * random.normal(0.0, 1.0);
        let mean = day.expected * (log_variance.sqrt() * standard - log_variance / 2.0).exp();
        Day { count: mean + mean.sqrt() * random.normal(0.0, 1.0), ..*day }
    };
    days.iter().map(draw).collect()
}

fn is_beyond_chance(days: &[Day], fit: &CountFit) -> bool {
    let shapes = Shapes::new(days);
    let observed = shapes.statistics(days);
    let variance = fit.factor_variance();
    let correlation = fit.factor_correlation();
    let mut random = Generator::new(1, "months");
    let mut rivals = [0; 2];
    for _ in 0..SIMULATIONS {
        let other = shapes.statistics(&simulated(days, variance, correlation, &mut random));
        for (shape, count) in rivals.iter_mut().enumerate() {
            *count += usize::from(other[shape] >= observed[shape]);
        }
        if rivals.iter().all(|&count| count >= RIVALS) {
            return false;
        }
    }
    true
}

impl Months {
    /// The periods of `fit` are days, and `month_of` gives the month, from 0 to 11, of the one at an index.
    /// `None` if they span less than about a year, or if under two months have a rate.
    pub fn of(fit: &CountFit, month_of: impl Fn(usize) -> usize) -> Option<Self> {
        let span = fit.periods.len();
        if span < FEWEST_DAYS {
            return None;
        }
        let open = fit.periods.iter().enumerate().filter(|(_, period)| period.is_open());
        let mut days = Vec::from_iter(open.map(|(index, period)| Day {
            index,
            month: month_of(index),
            count: period.count,
            expected: period.expected,
        }));
        let sizes = by_month(&days, |_| 1.0);
        days.retain(|day| sizes[day.month] >= FEWEST_DAYS_OF_MONTH as f64);
        let factors = factors(&days).map(|factor| factor.is_finite().then_some(factor));
        let known = Vec::from_iter(factors.into_iter().flatten());
        if known.len() < 2 {
            return None;
        }
        let highest = known.iter().copied().fold(0.0, f64::max);
        let lowest = known.iter().copied().fold(highest, f64::min);
        let season = if highest <= SMALLEST_RATIO * lowest || !is_beyond_chance(&days, fit) {
            Season::Absent
        } else if span < TWO_YEARS {
            Season::Suggested
        } else {
            Season::Repeated
        };
        Some(Self { factors, season })
    }
}

#[cfg(test)]
mod tests;
