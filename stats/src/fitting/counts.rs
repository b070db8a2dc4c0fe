//! How the counts of arrivals vary about their rates. Times are in [slots](Slots).

use super::rates::{Rates, Slots};
use super::serial::Serial;
use crate::incomplete_gamma::tails;

/// The factors get the correlation with which totals over so many periods vary as those of the log do.
const MATCHED_PERIODS: usize = 7;

/// One period of a log, such as a day.
#[derive(Clone, Copy, Debug)]
pub struct Period {
    /// Its arrivals.
    pub count: f64,
    /// The arrivals that the rates give for the part of it that the log covers.
    pub expected: f64,
    /// It has no arrival, though the rates expect too many for that to be chance. It is left out of all estimates.
    pub is_closed: bool,
}

impl Period {
    pub(super) fn is_open(&self) -> bool {
        !self.is_closed && self.expected > 0.0
    }

    fn residual(&self) -> f64 {
        self.count - self.expected
    }
}

/// How counts vary, beside Poisson's.
#[derive(Clone, Copy, Debug)]
pub struct Dispersion {
    /// Their variance about the rates over their mean, which is 1 for a Poisson process.
    pub index: f64,
    /// The counts, less the rates that were estimated from them.
    pub degrees_of_freedom: f64,
    /// The chance of so high an index in a Poisson process.
    pub p_value: f64,
}

impl Dispersion {
    /// From Pearson's statistic.
    fn new(statistic: f64, degrees_of_freedom: f64) -> Option<Self> {
        (degrees_of_freedom >= 2.0).then(|| Self {
            index: statistic.max(0.0) / degrees_of_freedom,
            degrees_of_freedom,
            p_value: tails(degrees_of_freedom / 2.0, statistic / 2.0).1,
        })
    }
}

/// The rates of a log, and how its counts vary about them.
#[derive(Clone, Debug)]
pub struct CountFit {
    /// The rates.
    pub rates: Rates,
    /// The periods from that of the first arrival to that of the last.
    pub periods: Vec<Period>,
    /// That of the periods' counts. `None` if there are too few.
    pub dispersion: Option<Dispersion>,
    /// That of the slots' counts, given the count of each period.
    pub dispersion_within: Option<Dispersion>,
}

/// The arrivals, and the time in which they were observed.
struct Record {
    slots: Slots,
    first_period: usize,
    /// The count in each slot, from the start of the first period to the end of the last.
    counts: Vec<f64>,
    window: (f64, f64),
}

impl Record {
    fn new(times: &[f64], resolution: f64, slots: Slots) -> Self {
        // An arrival on the hour must not slip into the hour before, by the rounding of a division.
        let slot_of = |time: f64| (time + 1e-9) as usize;
        let last = times.len() - 1;
        let first_period = slot_of(times[0]) / slots.per_period;
        let start = first_period * slots.per_period;
        let end = (slot_of(times[last]) / slots.per_period + 1) * slots.per_period;
        let mut counts = vec![0.0; end - start];
        times.iter().for_each(|&time| counts[slot_of(time) - start] += 1.0);
        // A log began about one gap before its first arrival, and ended one gap after its last.
        let gaps = last.min(10);
        let lead = (times[gaps] - times[0]) / gaps as f64;
        let lag = ((times[last] - times[last - gaps]) / gaps as f64).max(resolution).max(1e-6);
        let window = ((times[0] - lead).max(start as f64), (times[last] + lag).min(end as f64));
        Self { slots, first_period, counts, window }
    }

    /// For each slot of the period at `index`: its place in the cycle, its count, and the observed share of it.
    fn slots_of(&self, index: usize) -> impl Iterator<Item = (usize, f64, f64)> {
        let length = self.slots.per_period;
        (index * length..(index + 1) * length).map(move |position| {
            let slot = self.first_period * length + position;
            let exposure = self.window.1.min(slot as f64 + 1.0) - self.window.0.max(slot as f64);
            (slot % self.slots.per_cycle(), self.counts[position], exposure.max(0.0))
        })
    }

    /// `are_closed` says of each period whether it is left out.
    fn fit(&self, are_closed: &[bool]) -> CountFit {
        let mut counts = vec![0.0; self.slots.per_cycle()];
        let mut exposures = counts.clone();
        for index in (0..are_closed.len()).filter(|&index| !are_closed[index]) {
            for (place, count, exposure) in self.slots_of(index) {
                counts[place] += count;
                exposures[place] += exposure;
            }
        }
        let rates = Rates::estimate(self.slots, &counts, &exposures);
        let period = |(index, &is_closed): (usize, &bool)| {
            let mut period = Period { count: 0.0, expected: 0.0, is_closed };
            for (place, count, exposure) in self.slots_of(index) {
                period.count += count;
                period.expected += rates.table[place] * exposure;
            }
            period
        };
        let periods = Vec::from_iter(are_closed.iter().enumerate().map(period));
        let open = periods.iter().filter(|period| period.is_open());
        let statistic =
            open.clone().map(|period| period.residual().powi(2) / period.expected).sum();
        let freedom = open.count() as f64 - rates.parameter_counts(self.slots).0;
        let dispersion_within = self.dispersion_within(&rates, &periods);
        CountFit {
            rates,
            periods,
            dispersion: Dispersion::new(statistic, freedom),
            dispersion_within,
        }
    }

    fn dispersion_within(&self, rates: &Rates, periods: &[Period]) -> Option<Dispersion> {
        let mut statistic = 0.0;
        let mut freedom = -rates.parameter_counts(self.slots).1;
        for (index, period) in periods.iter().enumerate().filter(|(_, period)| period.count > 0.0) {
            freedom -= 1.0;
            for (place, count, exposure) in self.slots_of(index) {
                let expected = rates.table[place] * exposure * period.count / period.expected;
                if expected > 0.0 {
                    statistic += (count - expected).powi(2) / expected;
                    freedom += 1.0;
                }
            }
        }
        Dispersion::new(statistic, freedom)
    }
}

impl CountFit {
    /// From at least two `times` in rising order, from zero up, which are rounded down to `resolution`.
    pub fn new(times: &[f64], resolution: f64, slots: Slots) -> Self {
        let record = Record::new(times, resolution, slots);
        let periods = record.counts.chunks(slots.per_period);
        let are_empty = Vec::from_iter(periods.map(|counts| counts.iter().sum::<f64>() == 0.0));
        let without_empty = record.fit(&are_empty);
        let variance = without_empty.factor_variance().max(1e-9);
        let is_closed = |period: &Period| {
            // That of a negative binomial count.
            let chance_of_none = (-(variance * period.expected).ln_1p() / variance).exp();
            period.count == 0.0 && chance_of_none * (are_empty.len() as f64) < 0.05
        };
        record.fit(&Vec::from_iter(without_empty.periods.iter().map(is_closed)))
    }

    fn open_periods(&self) -> impl Iterator<Item = &Period> + Clone {
        self.periods.iter().filter(|period| period.is_open())
    }

    /// The variance of a factor on each period's rates that would give the counts their dispersion.
    pub fn factor_variance(&self) -> f64 {
        let expected: f64 = self.open_periods().map(|period| period.expected).sum();
        let mean = expected / self.open_periods().count() as f64;
        self.dispersion.map_or(0.0, |dispersion| (dispersion.index - 1.0).max(0.0) / mean)
    }

    fn open_pairs(&self, lag: usize) -> impl Iterator<Item = (&Period, &Period)> + Clone {
        let pairs = self.periods.iter().zip(self.periods.iter().skip(lag));
        pairs.filter(|(earlier, later)| earlier.is_open() && later.is_open())
    }

    fn has_enough_for_correlation(&self) -> bool {
        self.dispersion.is_some_and(|dispersion| dispersion.degrees_of_freedom >= 10.0)
    }

    /// The correlation of the counts of neighbouring periods about their rates. `None` if there are few.
    pub fn count_correlation(&self) -> Option<f64> {
        let standardised = |period: &Period| period.residual() / period.expected.sqrt();
        let products = self.open_pairs(1).map(|(a, b)| standardised(a) * standardised(b));
        let squares = self.open_periods().map(|period| standardised(period).powi(2));
        let covariance = products.clone().sum::<f64>() / products.count() as f64;
        let variance = squares.clone().sum::<f64>() / squares.count() as f64;
        let correlation = (covariance / variance).clamp(-1.0, 1.0);
        (self.has_enough_for_correlation() && variance > 1e-9 && correlation.is_finite())
            .then_some(correlation)
    }

    /// The correlation of neighbouring factors, from 0 to 0.98.
    ///
    /// Real logs have both single odd days and long busy spells. The covariance of neighbours alone
    /// would miss most of the spells, so all lags within a week count.
    pub fn factor_correlation(&self) -> f64 {
        let variance = self.factor_variance();
        if variance == 0.0 || !self.has_enough_for_correlation() {
            return 0.0;
        }
        // For each lag, its weight in the variance of a total, and the measured correlation of the factors.
        let measure = |lag: usize| {
            let pairs = self.open_pairs(lag);
            let product: f64 = pairs.clone().map(|(a, b)| a.residual() * b.residual()).sum();
            let scale: f64 = pairs.map(|(a, b)| a.expected * b.expected).sum();
            let weight = (MATCHED_PERIODS - lag) as f64 * scale;
            (lag as i32, weight, if scale > 0.0 { product / scale / variance } else { 0.0 })
        };
        let lags = Vec::from_iter((1..MATCHED_PERIODS).map(measure));
        let is_too_low = |correlation: &f64| {
            let excess =
                lags.iter().map(|&(lag, weight, own)| weight * (correlation.powi(lag) - own));
            excess.sum::<f64>() < 0.0
        };
        let hundredths = (0..=98).map(|hundredths| f64::from(hundredths) / 100.0);
        hundredths.take_while(is_too_low).last().unwrap_or(0.0)
    }

    /// The rank correlation of the counts with time, if it is beyond chance.
    pub fn trend(&self) -> Option<f64> {
        // In a short log, the rates of the weekdays make the last days mirror the first.
        if !self.has_enough_for_correlation() {
            return None;
        }
        // The rounding of the expected counts must not make a trend of equal counts.
        let ratio = |period: &Period| (1e6 * period.count / period.expected).round();
        Serial::of(&Vec::from_iter(self.open_periods().map(ratio))).trend
    }
}
