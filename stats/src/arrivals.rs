//! Arrivals with busy and quiet days.

use crate::generator::{Sampling, Seed};
use crate::rate::RateTable;
use crate::stored;
use crate::table_error::{TableError, require};
use crate::variates::{normal_quantile, unit};
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;
use serde::{Deserialize, Serialize};
use siphasher::sip::SipHasher13;

/// Periods whose correlation is below this are drawn independently.
const NEGLIGIBLE_CORRELATION: f64 = 1e-4;

/// Arrivals whose counts vary more than Poisson's. In each period, such as a day, the rates of a
/// [`RateTable`] are multiplied by a log-normal factor with mean 1. `Stream::next_arrival_of` draws them.
///
/// ```
/// use chainsim_stats::{ArrivalProcess, RateTable};
///
/// // In hours: 2 an hour by night and 6 by day. A day is typically 20% off, and much like the day before.
/// let rates = RateTable::new([(8.0, 2.0), (16.0, 6.0)])?;
/// let admissions = ArrivalProcess::new(rates).with_variation(24.0, 0.2, 0.7)?;
/// # Ok::<(), chainsim_stats::TableError>(())
/// ```
///
/// The process has no state. The factor of a period follows from the seed, the name of the stream and the
/// number of the period. So all scenarios have the same busy days, even at other rates, and a resumed run
/// keeps them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::ArrivalProcess", try_from = "stored::ArrivalProcess")]
pub struct ArrivalProcess {
    rates: RateTable,
    period: f64,
    deviation: f64,
    correlation: f64,
    /// The variance of the logarithm of a factor.
    log_variance: f64,
    /// The correlation of the logarithms that are 1, 2, 4 and so on periods apart, until it is negligible.
    log_correlations: Vec<f64>,
}

impl ArrivalProcess {
    /// A Poisson process with these `rates`.
    pub fn new(rates: RateTable) -> Self {
        Self {
            period: rates.cycle().0,
            rates,
            deviation: 0.0,
            correlation: 0.0,
            log_variance: 0.0,
            log_correlations: Vec::new(),
        }
    }

    /// Multiplies the rates in each `period`, from time zero on, by a random factor with mean 1 and the
    /// standard `deviation`. `correlation` is that between the factors of neighbouring periods. It decays
    /// geometrically with the distance between two periods.
    ///
    /// # Errors
    /// Unless `period` is positive and finite, `deviation` is from 0 to 100, and `correlation` is from 0 to
    /// 0.999. Also if fewer than one period in 100,000 would have an arrival.
    pub fn with_variation(
        self,
        period: f64,
        deviation: f64,
        correlation: f64,
    ) -> Result<Self, TableError> {
        require(period > 0.0 && period.is_finite(), "the period is not positive and finite")?;
        require((0.0..=100.0).contains(&deviation), "the deviation is not from 0 to 100")?;
        require((0.0..=0.999).contains(&correlation), "the correlation is not from 0 to 0.999")?;
        let (cycle, per_cycle) = self.rates.cycle();
        // A draw goes through the periods one by one.
        require(
            deviation == 0.0 || per_cycle / cycle * period >= 1e-5,
            "the period is too short: fewer than one in 100,000 would have an arrival",
        )?;
        let variance = deviation * deviation;
        let log_variance = libm::log1p(variance);
        let mut log_correlation = libm::log1p(correlation * variance) / log_variance;
        let mut log_correlations = Vec::new();
        while variance > f64::MIN_POSITIVE && log_correlation > NEGLIGIBLE_CORRELATION {
            log_correlations.push(log_correlation);
            log_correlation *= log_correlation;
        }
        Ok(Self { period, deviation, correlation, log_variance, log_correlations, ..self })
    }

    /// The same process with `factor` times as many arrivals. A factor of 1.1 models growth of 10%.
    ///
    /// ```
    /// use chainsim_stats::{ArrivalProcess, RateTable};
    ///
    /// let process = |rate| ArrivalProcess::new(RateTable::new([(8.0, 0.0), (16.0, rate)])?).with_variation(24.0, 0.2, 0.7);
    /// assert_eq!(process(2.0)?.scaled(1.5)?, process(3.0)?);
    /// assert!(process(2.0)?.scaled(0.0).is_err());
    /// # Ok::<(), chainsim_stats::TableError>(())
    /// ```
    ///
    /// # Errors
    /// Unless `factor` is positive and finite; and as [`with_variation`](Self::with_variation).
    pub fn scaled(self, factor: f64) -> Result<Self, TableError> {
        let rates = self.rates.scaled(factor)?;
        Self::new(rates).with_variation(self.period, self.deviation, self.correlation)
    }

    /// The time from `now` in which so many `arrivals` are expected, with the factors of the stream `name`.
    #[doc(hidden)]
    pub fn time_to_expect(&self, now: f64, mut arrivals: f64, seed: Seed, name: &str) -> f64 {
        let mut number = (now / self.period).floor();
        // Further out, the clock cannot tell one period from the next.
        if self.deviation == 0.0 || !(0.0..1e15).contains(&number) {
            return self.rates.time_to_expect(now, arrivals);
        }
        let key = SipHasher13::new_with_keys(seed.seed, seed.replication).hash(name.as_bytes());
        let sign = if seed.sampling == Sampling::Mirrored { -1.0 } else { 1.0 };
        let mut time = now;
        loop {
            let end = ((number + 1.0) * self.period).max(time);
            let exponent = self.log_variance.sqrt() * sign * self.standard(key, number as u64);
            let factor = libm::exp(exponent - self.log_variance / 2.0);
            let in_period = factor * self.rates.expected(time, end - time);
            if arrivals < in_period {
                return time - now + self.rates.time_to_expect(time, arrivals / factor);
            }
            arrivals -= in_period;
            time = end;
            number += 1.0;
        }
    }

    /// The term `number` of a standard normal autoregression of order 1.
    ///
    /// The ends of a long block of terms are independent. Given two terms, the one halfway between them
    /// is normal and depends on no term outside. So bisection reaches any term in a few draws.
    fn standard(&self, key: u64, number: u64) -> f64 {
        let noise = |number: u64| {
            let scrambled = SplitMix64::seed_from_u64(number).next_u64();
            normal_quantile(unit(SplitMix64::seed_from_u64(key ^ scrambled).next_u64()))
        };
        let mut width = 1 << self.log_correlations.len();
        let mut start = number - number % width;
        let mut left = noise(start);
        let mut right = noise(start + width);
        for correlation in self.log_correlations.iter().rev() {
            if start == number {
                break;
            }
            width /= 2;
            let square = correlation * correlation;
            let middle = correlation * (left + right) / (1.0 + square)
                + ((1.0 - square) / (1.0 + square)).sqrt() * noise(start + width);
            if number < start + width {
                right = middle;
            } else {
                left = middle;
                start += width;
            }
        }
        left
    }
}

impl From<ArrivalProcess> for stored::ArrivalProcess {
    fn from(ArrivalProcess { rates, period, deviation, correlation, .. }: ArrivalProcess) -> Self {
        Self { rates: rates.into(), period, deviation, correlation }
    }
}

impl TryFrom<stored::ArrivalProcess> for ArrivalProcess {
    type Error = TableError;

    fn try_from(stored: stored::ArrivalProcess) -> Result<Self, TableError> {
        let stored::ArrivalProcess { rates, period, deviation, correlation } = stored;
        Self::new(rates.try_into()?).with_variation(period, deviation, correlation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_autoregression_has_its_variance_and_correlations_at_every_place_in_a_block() {
        const KEYS: u64 = 20_000;
        let flat = ArrivalProcess::new(RateTable::new([(1.0, 1.0)]).unwrap());
        let process = flat.with_variation(1.0, 0.01, 0.7).unwrap();
        for number in [0, 1, 6, 15, 16, 29, 31, 32] {
            for lag in [0, 1, 2, 5] {
                let product =
                    |key| process.standard(key, number) * process.standard(key, number + lag);
                let covariance = (0..KEYS).map(product).sum::<f64>() / KEYS as f64;
                assert!((covariance - 0.7_f64.powi(lag as i32)).abs() < 0.04, "{number} {lag}");
            }
        }
    }
}
