//! Quantiles in bounded memory.

use serde::{Deserialize, Serialize};
use sketches_ddsketch::{Config, DDSketch};

/// Quantiles to within 0.5% of their value, from a DDSketch of at most 4,096 bins to a sign.
#[derive(Clone, Serialize, Deserialize)]
pub struct Quantiles(DDSketch);

impl Default for Quantiles {
    fn default() -> Self {
        Self(DDSketch::new(Config::new(0.005, 4096, 1e-12)))
    }
}

impl Quantiles {
    /// Takes in an observation, if it is finite.
    pub fn record(&mut self, value: f64) {
        if value.is_finite() {
            self.0.add(value);
        }
    }

    /// The value that the given share of the observations does not exceed. `None` if there are
    /// none, or the share is not from 0 to 1.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        self.0.quantile(share).ok().flatten().filter(|_| !share.is_nan())
    }
}

impl std::fmt::Debug for Quantiles {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Quantiles").field("count", &self.0.count()).finish_non_exhaustive()
    }
}
