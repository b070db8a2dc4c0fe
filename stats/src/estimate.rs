//! A mean with its interval.

use crate::{Rounded, Summary, stored};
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

/// The point with 97.5% of Student's t below it, for at least one degree of `freedom`.
fn student_quantile(freedom: u64) -> f64 {
    const Z: f64 = 1.959963984540054;
    // The library's search goes astray at many large counts. There Fisher's expansion is exact.
    if let (..=1000, Ok(student)) = (freedom, StudentsT::new(0.0, 1.0, freedom as f64)) {
        return student.inverse_cdf(0.975);
    }
    let y = Z * Z;
    let terms = [
        1.0,
        (y + 1.0) / 4.0,
        ((5.0 * y + 16.0) * y + 3.0) / 96.0,
        (((3.0 * y + 19.0) * y + 17.0) * y - 15.0) / 384.0,
    ];
    Z * terms.iter().rfold(0.0, |sum, term| sum / freedom as f64 + term)
}

impl From<&Summary> for Estimate {
    fn from(summary: &Summary) -> Self {
        let count = summary.count();
        let half_width = summary
            .variance()
            .map(|variance| student_quantile(count - 1) * (variance / count as f64).sqrt());
        Self { mean: summary.mean(), half_width, count }
    }
}

/// Shows the digits that the interval justifies.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match (self.mean, self.half_width) {
            (None, _) => "no observations".into(),
            (Some(mean), None) => format!("{} (one observation, so no interval)", Rounded(mean)),
            // A width that is mere rounding justifies nothing.
            (Some(mean), Some(half)) if half > 1e-9 * mean.abs() => {
                let places = (1.0 - half.log10().floor()).clamp(0.0, 15.0) as usize;
                format!("{mean:.places$} ± {half:.places$}")
            }
            (Some(mean), Some(half)) => {
                format!("{} ± {half:.0e}", Rounded(mean)).replace("± 0e0", "± 0")
            }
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

#[cfg(test)]
mod tests {
    use super::student_quantile;

    #[test]
    fn t_falls_steadily_to_the_normal_quantile() {
        let quantiles = Vec::from_iter((1..300_000).map(student_quantile));
        assert!(quantiles.is_sorted_by(|a, b| a > b));
        // From tables.
        for (freedom, t) in [(1, 12.706205), (30, 2.042272), (1000, 1.962339), (2000, 1.961151)] {
            assert!((student_quantile(freedom) - t).abs() < 1e-6, "{freedom}");
        }
        assert!((student_quantile(109_810) - 1.959986).abs() < 1e-6);
        assert!((student_quantile(u64::MAX) - 1.959964).abs() < 1e-6);
    }
}
