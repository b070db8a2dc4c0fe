//! Quantiles in bounded memory, by the DDSketch of Masson, Rim and Lee.
//!
//! The bin with key k counts the magnitudes above γ^(k-1) and up to γ^k.

mod bins;

use crate::stored::{self, Damage, MAX_COUNT};
use bins::{Bins, MAX_BINS};
use serde::{Deserialize, Serialize};

const ACCURACY: f64 = 0.005;
/// How much wider each bin is than the one before.
const GROWTH: f64 = 2.0 * ACCURACY / (1.0 - ACCURACY);
const GAMMA: f64 = 1.0 + GROWTH;
/// Magnitudes up to this count as zero.
const NEGLIGIBLE: f64 = 1e-12;

/// Quantiles to within 0.5% of their value, from a DDSketch of at most 4,096 bins to a sign.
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
    /// Only the stored form has a use for it.
    sum: f64,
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
            let bins = if value > 0.0 { &mut self.positive } else { &mut self.negative };
            bins.record((value.abs().ln() / self.log_gamma).ceil() as i32);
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

    /// The observation that `rank` others come before.
    fn at_rank(&self, rank: u64) -> f64 {
        // The point of a bin whose relative error is the same to both edges.
        let magnitude = |key: i32| (f64::from(key) * self.log_gamma).exp() * (2.0 / (1.0 + GAMMA));
        let negatives = self.negative.total();
        match rank.checked_sub(negatives + self.zeros) {
            Some(rank) => magnitude(self.positive.key_at(rank)),
            None if rank >= negatives => 0.0,
            None => -magnitude(self.negative.key_at(negatives - 1 - rank)),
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
        // Part of the layout, and never used.
        offset: 2764,
    }
}

impl From<Quantiles> for stored::Quantiles {
    fn from(live: Quantiles) -> Self {
        Self(stored::Sketch {
            config: config(live.log_gamma),
            store: live.positive.into(),
            negative_store: live.negative.into(),
            min: live.least,
            max: live.greatest,
            sum: live.sum,
            zero_count: live.zeros,
        })
    }
}

impl TryFrom<stored::Quantiles> for Quantiles {
    type Error = Damage;

    fn try_from(stored::Quantiles(sketch): stored::Quantiles) -> Result<Self, Damage> {
        let live = Self {
            log_gamma: sketch.config.gamma_ln,
            negative: sketch.negative_store.try_into()?,
            zeros: sketch.zero_count,
            positive: sketch.store.try_into()?,
            least: sketch.min,
            greatest: sketch.max,
            sum: sketch.sum,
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
        is_sound.then_some(live).ok_or("a sketch of quantiles is damaged")
    }
}
