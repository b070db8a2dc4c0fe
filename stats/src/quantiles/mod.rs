//! Quantiles in bounded memory, by the DDSketch of Masson, Rim and Lee.
//!
//! The bin with key k counts the magnitudes above γ^(k-1) and up to γ^k.

mod bins;
mod values;

use crate::stored::{self, Damage, MAX_COUNT};
use bins::{Bins, MAX_BINS};
use serde::{Deserialize, Serialize};
use values::{Entry, Values};

const ACCURACY: f64 = 0.005;
/// How much wider each bin is than the one before.
const GROWTH: f64 = 2.0 * ACCURACY / (1.0 - ACCURACY);
const GAMMA: f64 = 1.0 + GROWTH;
/// Magnitudes up to this count as zero.
const NEGLIGIBLE: f64 = 1e-12;

/// The values that were observed, apart from zero.
#[derive(Clone, Default, PartialEq)]
struct Observed {
    negative: Values,
    positive: Values,
}

impl Observed {
    fn with_sign_of(&mut self, value: f64) -> &mut Values {
        if value > 0.0 { &mut self.positive } else { &mut self.negative }
    }

    /// Each value with its count.
    fn counts(&self) -> impl Iterator<Item = (f64, u64)> {
        let negative = self.negative.entries().map(|entry| (-entry.magnitude, entry.count));
        negative.chain(self.positive.entries().map(|entry| (entry.magnitude, entry.count)))
    }
}

/// Quantiles to within 0.5% of their value, from a DDSketch of at most 4,096 bins to a sign.
///
/// If all observations are whole numbers or simple fractions, such as multiples of 0.1 or of 1/60,
/// a quantile is a value that was observed. It is the exact one, unless over 16 different values lie
/// within 1% of one another.
///
/// ```
/// let mut days = chainsim_stats::Quantiles::default();
/// (1..=10).for_each(|day| days.record(f64::from(day)));
/// assert_eq!(days.quantile(0.5), Some(5.0));
/// ```
#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "stored::Quantiles", try_from = "stored::Quantiles")]
pub struct Quantiles {
    /// Kept, so that a sketch has the same bins on a machine that would round it otherwise.
    log_gamma: f64,
    negative: Bins,
    zeros: u64,
    positive: Bins,
    least: f64,
    greatest: f64,
    /// The sum of the observations. Only the stored form has a use for it.
    sum: f64,
    /// `None` from the first observation on that is no whole number or simple fraction.
    observed: Option<Observed>,
}

impl Default for Quantiles {
    fn default() -> Self {
        Self {
            log_gamma: GROWTH.ln_1p(),
            negative: Bins::EMPTY,
            zeros: 0,
            positive: Bins::EMPTY,
            least: f64::INFINITY,
            greatest: f64::NEG_INFINITY,
            sum: 0.0,
            observed: Some(Observed::default()),
        }
    }
}

impl Quantiles {
    /// Takes in an observation, if it is finite.
    pub fn record(&mut self, value: f64) {
        if !value.is_finite() {
            return;
        }
        if value.abs() <= NEGLIGIBLE {
            self.zeros += 1;
        } else {
            let key = self.key(value.abs());
            let bins = if value > 0.0 { &mut self.positive } else { &mut self.negative };
            bins.record(key);
            if let Some(observed) = &mut self.observed
                && !observed.with_sign_of(value).record(key, value.abs())
            {
                self.observed = None;
            }
        }
        // `min` and `max` may give either of two zeros.
        self.least = if value < self.least { value } else { self.least };
        self.greatest = if value > self.greatest { value } else { self.greatest };
        self.sum += value;
    }

    /// The least observation that at least the given share of them do not exceed. `None` if there
    /// are none, or the share is not from 0 to 1.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        let count = self.count();
        // A product such as 0.07 * 100 comes out a little above the whole number that is meant.
        let place = (share * count as f64 * (1.0 - 2.0 * f64::EPSILON)).ceil() as u64;
        (count > 0 && (0.0..=1.0).contains(&share)).then(|| match place {
            ..=1 => self.least,
            _ if place >= count || share == 1.0 => self.greatest,
            _ => self.at_rank(place - 1).clamp(self.least, self.greatest),
        })
    }

    fn count(&self) -> u64 {
        self.negative.total() + self.zeros + self.positive.total()
    }

    #[inline]
    fn key(&self, magnitude: f64) -> i32 {
        (magnitude.ln() / self.log_gamma).ceil() as i32
    }

    /// The point of a bin whose relative error is the same to both edges.
    fn centre(&self, key: i32) -> f64 {
        (f64::from(key) * self.log_gamma).exp() * (2.0 / (1.0 + GAMMA))
    }

    /// The observation that `rank` others come before.
    fn at_rank(&self, rank: u64) -> f64 {
        let magnitude = |bins: &Bins, values: Option<&Values>, rank: u64| {
            let exact = values.and_then(|values| values.at_rank(rank));
            exact.unwrap_or_else(|| self.centre(bins.key_at(rank)))
        };
        let positive = self.observed.as_ref().map(|observed| &observed.positive);
        let negative = self.observed.as_ref().map(|observed| &observed.negative);
        let negatives = self.negative.total();
        match rank.checked_sub(negatives + self.zeros) {
            Some(rank) => magnitude(&self.positive, positive, rank),
            None if rank >= negatives => 0.0,
            None => -magnitude(&self.negative, negative, negatives - 1 - rank),
        }
    }

    /// The table of these values and counts. `None` unless they could be those of the sketch.
    fn table_of(&self, counts: &[(f64, u64)]) -> Option<Observed> {
        let total = |is_positive: bool| {
            let of_sign = counts.iter().filter(|(value, _)| (*value > 0.0) == is_positive);
            of_sign.map(|&(_, count)| u128::from(count)).sum::<u128>()
        };
        if total(true) != self.positive.total().into()
            || total(false) != self.negative.total().into()
        {
            return None;
        }
        let mut observed = Observed::default();
        for &(value, count) in counts {
            let magnitude = value.abs();
            let is_sound = (self.least..=self.greatest).contains(&value)
                && magnitude > NEGLIGIBLE
                && observed
                    .with_sign_of(value)
                    .insert(self.key(magnitude), Entry { magnitude, count });
            if !is_sound {
                return None;
            }
        }
        Some(observed)
    }

    /// The values that the bins imply: the roundest of each, if those give the sum and the extremes.
    /// So small whole numbers need no room in the stored form, and are exact from older files too.
    fn implied_values(&self) -> Option<Observed> {
        let roundest = |key: i32| {
            let candidates =
                [1.0, 2.0, 4.0, 10.0].map(|parts| (self.centre(key) * parts).round() / parts);
            candidates.into_iter().find(|&candidate| self.key(candidate) == key)
        };
        let mut counts = Vec::new();
        for (sign, bins) in [(-1.0, &self.negative), (1.0, &self.positive)] {
            for (key, count) in bins.counts() {
                counts.push((sign * roundest(key)?, count));
            }
        }
        let terms = || counts.iter().map(|&(value, count)| value * count as f64);
        let size: f64 = terms().map(f64::abs).sum();
        let has_sum = (terms().sum::<f64>() - self.sum).abs() <= 1e-10 * size;
        let has = |extreme: f64| {
            extreme.abs() <= NEGLIGIBLE || counts.iter().any(|&(value, _)| value == extreme)
        };
        if counts.is_empty() || (has_sum && has(self.least) && has(self.greatest)) {
            self.table_of(&counts)
        } else {
            None
        }
    }
}

impl std::fmt::Debug for Quantiles {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Quantiles").field("count", &self.count()).finish_non_exhaustive()
    }
}

fn config(log_gamma: f64) -> stored::Config {
    stored::Config {
        max_num_bins: MAX_BINS as u32,
        gamma: GAMMA,
        gamma_ln: log_gamma,
        min_value: NEGLIGIBLE,
        offset: stored::PLAIN_SKETCH,
    }
}

impl From<Quantiles> for stored::Quantiles {
    fn from(live: Quantiles) -> Self {
        let is_implied = live.observed == live.implied_values();
        let mut sketch = stored::Sketch {
            config: config(live.log_gamma),
            store: live.positive.into(),
            negative_store: live.negative.into(),
            min: live.least,
            max: live.greatest,
            sum: live.sum,
            zero_count: live.zeros,
        };
        if !is_implied {
            sketch.append_values(live.observed.iter().flat_map(Observed::counts));
        }
        Self(sketch)
    }
}

impl TryFrom<stored::Quantiles> for Quantiles {
    type Error = Damage;

    fn try_from(stored::Quantiles(mut sketch): stored::Quantiles) -> Result<Self, Damage> {
        const DAMAGED: Damage = "a sketch of quantiles is damaged";
        let counts = sketch.take_values()?;
        let mut live = Self {
            log_gamma: sketch.config.gamma_ln,
            negative: sketch.negative_store.try_into()?,
            zeros: sketch.zero_count,
            positive: sketch.store.try_into()?,
            least: sketch.min,
            greatest: sketch.max,
            sum: sketch.sum,
            observed: None,
        };
        let Self { log_gamma, least, greatest, .. } = live;
        let has_extremes = || match live.count() {
            0 => (least, greatest) == (f64::INFINITY, f64::NEG_INFINITY),
            _ => least.is_finite() && greatest.is_finite() && least <= greatest,
        };
        let is_sound = sketch.config == config(log_gamma)
            && (log_gamma / GROWTH.ln_1p() - 1.0).abs() < 1e-12
            && live.zeros <= MAX_COUNT
            && has_extremes();
        if !is_sound {
            return Err(DAMAGED);
        }
        live.observed = match counts.as_deref() {
            None => live.implied_values(),
            Some([]) => None,
            Some(counts) => Some(live.table_of(counts).ok_or(DAMAGED)?),
        };
        Ok(live)
    }
}
