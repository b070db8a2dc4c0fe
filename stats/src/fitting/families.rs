//! Fits every family to a sample, and ranks them.

use super::adequacy::{WORSE_SAMPLES, p_value};
use super::likelihood::Observed;
use super::parametric::{Family, Parametric, between};
use super::sample::Sample;
use crate::generator::Generator;

/// Fewer distinct values than this leave nothing to judge two parameters by.
const FEWEST_DISTINCT: usize = 3;

/// The best member of one family.
#[derive(Clone, Debug)]
pub struct Fit {
    /// The distribution of the values that are no true zeros.
    pub distribution: Parametric,
    /// The probability of a true zero.
    pub zero_share: f64,
    /// The logarithm of the likelihood: of the densities for exact values, or else of their intervals.
    pub log_likelihood: f64,
    /// The Bayesian information criterion. Lower is better.
    pub bic: f64,
    /// That of the test of fit.
    pub p_value: f64,
}

impl Fit {
    /// The probability of a value below `x`, or of at most `x` if that is zero.
    pub fn share_below(&self, x: f64) -> f64 {
        let zeros = if x >= 0.0 { self.zero_share } else { 0.0 };
        zeros + (1.0 - self.zero_share) * self.distribution.tails(x).0
    }

    /// The value with `share` of the distribution below it.
    pub fn quantile(&self, share: f64) -> f64 {
        let other_share = 1.0 - self.zero_share;
        let negative_share = other_share * self.distribution.tails(0.0).0;
        if share < negative_share {
            self.distribution.quantile(share / other_share)
        } else if share <= negative_share + self.zero_share {
            0.0
        } else {
            self.distribution.quantile((share - self.zero_share) / other_share)
        }
    }

    /// The largest difference between its distribution function and that of `sample`.
    pub fn largest_gap(&self, sample: &Sample) -> f64 {
        let size = sample.size();
        let mut reached = 0.0;
        let mut largest = 0.0_f64;
        for &(value, count) in &sample.tallies {
            let (low, high) = sample.interval(value);
            let at_high = self.share_below(high);
            let at_low = match low {
                _ if value == 0.0 => self.share_below(low.min(-f64::MIN_POSITIVE)),
                _ if low == high => at_high,
                _ => self.share_below(low),
            };
            largest = largest.max((at_low - reached / size).abs());
            reached += count;
            largest = largest.max((at_high - reached / size).abs());
        }
        largest
    }
}

/// A sample that is ready for every family.
struct Prepared {
    /// The values, less `offset`.
    sample: Sample,
    /// It is zero, unless the values have a [large one](Sample::has_large_offset).
    offset: f64,
    observed: Observed,
    /// How many zeros were set aside, to be explained by a mass at zero.
    zeros: f64,
}

/// A fit that has yet to be tested.
struct Candidate<'a> {
    data: &'a Prepared,
    /// Its distribution is that of the values less the offset.
    fit: Fit,
}

impl Prepared {
    fn new(sample: &Sample, zeros: f64) -> Option<Self> {
        if sample.tallies.len() < FEWEST_DISTINCT {
            return None;
        }
        let offset = if sample.has_large_offset() { sample.moments().0 } else { 0.0 };
        let sample = sample.less(offset);
        let excluded = (zeros > 0.0 && sample.step > 0.0).then(|| sample.interval(-offset));
        Some(Self { observed: Observed::of(&sample, excluded), sample, offset, zeros })
    }

    fn fit(&self, family: Family) -> Option<Candidate<'_>> {
        let smallest = self.sample.extremes().0;
        let is_positive = smallest >= 0.0 && self.sample.interval(smallest).1 > 0.0;
        if family != Family::Normal && !is_positive {
            return None;
        }
        let distribution = self.observed.estimate(family);
        let mut log_likelihood = self.observed.log_likelihood(distribution);
        let mut parameter_count = family.parameter_count() as f64;
        let mut zero_share = 0.0;
        let size = self.sample.size() + self.zeros;
        if self.zeros > 0.0 {
            let share = self.zeros / size;
            let by_rounding = self.observed.excluded.map_or(0.0, |(low, high)| {
                between(distribution.tails(low), distribution.tails(high))
            });
            if by_rounding >= share {
                return None;
            }
            zero_share = (share - by_rounding) / (1.0 - by_rounding);
            log_likelihood += size * (share * share.ln() + (1.0 - share) * (-share).ln_1p());
            parameter_count += 1.0;
        }
        let bic = parameter_count * size.ln() - 2.0 * log_likelihood;
        // The samplers square these.
        let (mean, deviation) = distribution.moments();
        let is_usable = bic.is_finite() && deviation < 1e150 && mean.abs() < 1e150;
        let fit = Fit { distribution, zero_share, log_likelihood, bic, p_value: 1.0 };
        is_usable.then_some(Candidate { data: self, fit })
    }
}

impl Candidate<'_> {
    fn tested(self, worse_samples: u32, generator: &mut Generator) -> Fit {
        let Self { data, mut fit } = self;
        let excluded = data.observed.excluded;
        fit.p_value = p_value(&data.sample, fit.distribution, excluded, worse_samples, generator);
        if let Parametric::Normal { mean, .. } = &mut fit.distribution {
            *mean += data.offset;
        }
        fit
    }
}

/// The ways to see `sample`: as it is, and with its zeros as a mass of their own.
fn readings(sample: &Sample) -> Vec<Prepared> {
    let zeros = sample.zeros();
    let mut readings = Vec::new();
    if zeros == 0.0 || sample.step > 0.0 {
        readings.extend(Prepared::new(sample, 0.0));
    }
    if zeros > 0.0 {
        readings.extend(Prepared::new(&sample.without_zeros(), zeros));
    }
    readings
}

fn best_of(family: Family, readings: &[Prepared]) -> Option<Candidate<'_>> {
    let candidates = readings.iter().filter_map(|data| data.fit(family));
    candidates.min_by(|a, b| a.fit.bic.total_cmp(&b.fit.bic))
}

/// The fit of each family that can describe `sample`, with the lowest BIC first.
pub fn fit_families(sample: &Sample) -> Vec<Fit> {
    let readings = readings(sample);
    let fit = |family: Family| {
        let mut generator = Generator::new(0, family.name());
        Some(best_of(family, &readings)?.tested(WORSE_SAMPLES, &mut generator))
    };
    let mut fits = Vec::from_iter(Family::ALL.into_iter().filter_map(fit));
    fits.sort_by(|a, b| a.bic.total_cmp(&b.bic));
    fits
}

#[cfg(test)]
mod tests;
