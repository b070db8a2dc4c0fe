//! Tests of whether batch means are independent and normal enough for a 95% interval.

use crate::Summary;
use std::fmt;

/// The number of batches in a run at which neighbours may have a correlation of one half. A queue
/// that reaches this limit has 20 batches of about 15 times its correlation time.
const HALF_CORRELATED: f64 = 500.0;

/// The skewness of 20 normal values has a standard error of 0.5. One outlier among them gives 4.
const MAX_SKEWNESS: f64 = 2.5;

/// A reason not to trust the interval from the batch means of a [`Series`](crate::Series).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BatchDoubt {
    /// There are fewer than 20 batches, which is too few to test.
    TooFew,
    /// The batches are short compared with the time that the model takes to forget its state, or the run has
    /// a trend.
    TooShort,
    /// One or two batches stand far out, as with a rare event or a warm-up that was not cut off.
    Skewed,
    /// The series never varies. That is right for a constant, but not for an event too rare to be seen.
    Constant,
}

impl fmt::Display for BatchDoubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TooFew => "the batches are too short and too few to check",
            Self::TooShort => "the batches are too short to be independent",
            Self::Skewed => "the batches are too short to even out rare values",
            Self::Constant => "it never varied, so nothing rare was seen",
        })
    }
}

/// Whether `means` differ by no more than rounding.
pub(crate) fn is_constant(means: &[f64]) -> bool {
    means.iter().all(|mean| (mean - means[0]).abs() <= 1e-9 * means[0].abs())
}

/// Whether neighbours among the `means` of a whole run are too much alike, by von Neumann's ratio.
/// The `is_shortest` batches are the most telling, so they get the strictest test.
pub(crate) fn is_correlated(means: &[f64], is_shortest: bool) -> bool {
    if is_constant(means) {
        return false;
    }
    let count = means.len() as f64;
    let variance = Summary::from_iter(means.iter().copied()).variance().unwrap_or(0.0);
    let steps: f64 = means.array_windows().map(|[a, b]| (a - b) * (a - b)).sum();
    let correlation = 1.0 - steps / (2.0 * variance * (count - 1.0));
    let standard_errors = match means.len() {
        _ if !is_shortest => 3.0,
        // A short series shows little, so a weaker sign must do.
        ..80 => 1.5,
        _ => 2.3,
    };
    let by_chance = standard_errors / count.sqrt();
    let harmless = count / (count + HALF_CORRELATED);
    correlation > by_chance.max(harmless)
}

pub(crate) fn is_skewed(means: &[f64]) -> bool {
    let count = means.len() as f64;
    let centre = means.iter().sum::<f64>() / count;
    let deviations = || means.iter().map(|mean| mean - centre);
    let second = deviations().map(|x| x * x).sum::<f64>() / count;
    let third = deviations().map(|x| x * x * x).sum::<f64>() / count;
    !is_constant(means) && third.abs() > MAX_SKEWNESS * second * second.sqrt()
}
