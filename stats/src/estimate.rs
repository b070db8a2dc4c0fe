//! A mean with its interval.

use crate::{Summary, stored};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};
use std::fmt;

/// The mean of independent observations, with a 95% interval from Student's t.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "stored::Estimate", from = "stored::Estimate")]
#[non_exhaustive]
pub struct Estimate {
    /// `None` without an observation.
    pub mean: Option<f64>,
    /// Half the width of the interval; `None` for fewer than two observations.
    pub half_width: Option<f64>,
    /// The number of observations.
    pub count: u64,
}

impl Estimate {
    /// The estimate from `observations`, such as one result of each replication.
    pub fn of(observations: impl IntoIterator<Item = f64>) -> Self {
        Self::from(&Summary::from_iter(observations))
    }

    /// Whether the interval holds `value`. Without an interval, it does not.
    pub fn covers(&self, value: f64) -> bool {
        self.mean.zip(self.half_width).is_some_and(|(mean, half)| (value - mean).abs() <= half)
    }
}

impl From<&Summary> for Estimate {
    fn from(summary: &Summary) -> Self {
        let count = summary.count();
        // Beyond this the quantile is the normal one to five places, and its inversion gets slow.
        let student = StudentsT::new(0.0, 1.0, (count as f64 - 1.0).min(200_000.0)).ok();
        let half_width = summary.variance().zip(student);
        let half_width =
            half_width.map(|(variance, t)| t.inverse_cdf(0.975) * (variance / count as f64).sqrt());
        Self { mean: summary.mean(), half_width, count }
    }
}

/// Shows the digits that the interval justifies.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match (self.mean, self.half_width) {
            (None, _) => "no observations".into(),
            (Some(mean), None) => format!("{mean} (one observation, so no interval)"),
            (Some(mean), Some(half)) if half > 0.0 => {
                let places = (1.0 - half.log10().floor()).clamp(0.0, 15.0) as usize;
                format!("{mean:.places$} ± {half:.places$}")
            }
            (Some(mean), Some(half)) => format!("{mean} ± {half}"),
        })
    }
}

impl From<Estimate> for stored::Estimate {
    fn from(Estimate { mean, half_width, count }: Estimate) -> Self {
        Self { mean, half_width, count }
    }
}

impl From<stored::Estimate> for Estimate {
    fn from(stored::Estimate { mean, half_width, count }: stored::Estimate) -> Self {
        Self { mean, half_width, count }
    }
}
