//! The families of distributions, and their members.

use crate::incomplete_gamma;
use crate::variates::{gamma_quantile, normal_quantile};
use std::f64::consts::{SQRT_2, TAU};

/// A family of distributions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// With the parameter `mean`.
    Exponential,
    /// With the parameters `shape` and `scale`.
    Gamma,
    /// With the parameters `shape` and `scale`.
    Weibull,
    /// With the `mean` and the `deviation` of the values, and the `mean_of_logs` and the
    /// `deviation_of_logs` of their natural logarithms.
    LogNormal,
    /// With the parameters `mean` and `deviation`.
    Normal,
}

impl Family {
    #[doc(hidden)]
    pub const ALL: [Self; 5] =
        [Self::Exponential, Self::Gamma, Self::Weibull, Self::LogNormal, Self::Normal];

    /// The family's name in JSON. The method of `Stream` that draws from the family has the same name.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::Gamma => "gamma",
            Self::Weibull => "weibull",
            Self::LogNormal => "log_normal",
            Self::Normal => "normal",
        }
    }

    pub(super) fn parameter_count(self) -> usize {
        if self == Self::Exponential { 1 } else { 2 }
    }
}

/// One member of a family.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Parametric {
    Exponential { mean: f64 },
    Gamma { shape: f64, scale: f64 },
    Weibull { shape: f64, scale: f64 },
    LogNormal { median: f64, log_deviation: f64 },
    Normal { mean: f64, deviation: f64 },
}

fn normal_tails(standard: f64) -> (f64, f64) {
    let smaller = libm::erfc(standard.abs() / SQRT_2) / 2.0;
    if standard < 0.0 { (smaller, 1.0 - smaller) } else { (1.0 - smaller, smaller) }
}

fn exponential_tails(standard: f64) -> (f64, f64) {
    (-(-standard).exp_m1(), (-standard).exp())
}

fn normal_log_density(standard: f64) -> f64 {
    -(standard * standard + TAU.ln()) / 2.0
}

impl Parametric {
    /// The family that it belongs to.
    pub fn family(self) -> Family {
        match self {
            Self::Exponential { .. } => Family::Exponential,
            Self::Gamma { .. } => Family::Gamma,
            Self::Weibull { .. } => Family::Weibull,
            Self::LogNormal { .. } => Family::LogNormal,
            Self::Normal { .. } => Family::Normal,
        }
    }

    /// Its mean and its standard deviation.
    pub fn moments(self) -> (f64, f64) {
        match self {
            Self::Exponential { mean } => (mean, mean),
            Self::Gamma { shape, scale } => (shape * scale, shape.sqrt() * scale),
            Self::Weibull { shape, scale } => {
                let [first, second] = [1.0, 2.0].map(|power| libm::lgamma(1.0 + power / shape));
                let mean = scale * first.exp();
                (mean, mean * (second - 2.0 * first).exp_m1().max(0.0).sqrt())
            }
            Self::LogNormal { median, log_deviation } => {
                let log_variance = log_deviation * log_deviation;
                let mean = median * (log_variance / 2.0).exp();
                (mean, mean * log_variance.exp_m1().sqrt())
            }
            Self::Normal { mean, deviation } => (mean, deviation),
        }
    }

    /// The probabilities below and above `x`.
    pub fn tails(self, x: f64) -> (f64, f64) {
        match self {
            Self::Normal { mean, deviation } => normal_tails((x - mean) / deviation),
            _ if x <= 0.0 => (0.0, 1.0),
            Self::Exponential { mean } => exponential_tails(x / mean),
            Self::Gamma { shape, scale } => incomplete_gamma::tails(shape, x / scale),
            Self::Weibull { shape, scale } => exponential_tails((x / scale).powf(shape)),
            Self::LogNormal { median, log_deviation } => {
                normal_tails((x / median).ln() / log_deviation)
            }
        }
    }

    /// The value with `share` of the distribution below it.
    pub fn quantile(self, share: f64) -> f64 {
        match self {
            Self::Exponential { mean } => -mean * (-share).ln_1p(),
            Self::Gamma { shape, scale } => scale * gamma_quantile(shape, share),
            Self::Weibull { shape, scale } => scale * (-(-share).ln_1p()).powf(1.0 / shape),
            Self::LogNormal { median, log_deviation } => {
                median * (log_deviation * normal_quantile(share)).exp()
            }
            Self::Normal { mean, deviation } => mean + deviation * normal_quantile(share),
        }
    }

    pub(super) fn log_density(self, x: f64) -> f64 {
        match self {
            Self::Normal { mean, deviation } => {
                normal_log_density((x - mean) / deviation) - deviation.ln()
            }
            _ if x <= 0.0 => f64::NEG_INFINITY,
            Self::Exponential { mean } => -x / mean - mean.ln(),
            Self::Gamma { shape, scale } => incomplete_gamma::log_kernel(shape, x / scale) - x.ln(),
            Self::Weibull { shape, scale } => {
                let exponent = shape * (x / scale).ln();
                shape.ln() - x.ln() + exponent - exponent.exp()
            }
            Self::LogNormal { median, log_deviation } => {
                normal_log_density((x / median).ln() / log_deviation) - log_deviation.ln() - x.ln()
            }
        }
    }

    /// The member that lies about `shift` of its own spreads higher, and whose spread is larger by the
    /// factor `exp(widening)`. In these coordinates a likelihood is well scaled whatever the data are.
    pub(super) fn moved(self, [shift, widening]: [f64; 2]) -> Self {
        let factor = widening.exp();
        match self {
            Self::Exponential { mean } => Self::Exponential { mean: mean * shift.exp() },
            Self::Gamma { shape, scale } => Self::Gamma {
                shape: shape / factor,
                scale: scale * factor * (shift / shape.max(1.0).sqrt()).exp(),
            },
            Self::Weibull { shape, scale } => {
                Self::Weibull { shape: shape / factor, scale: scale * (shift / shape).exp() }
            }
            Self::LogNormal { median, log_deviation } => Self::LogNormal {
                median: median * (shift * log_deviation).exp(),
                log_deviation: log_deviation * factor,
            },
            Self::Normal { mean, deviation } => {
                Self::Normal { mean: mean + shift * deviation, deviation: deviation * factor }
            }
        }
    }
}

/// The probability between two points, from the [tails](Parametric::tails) at each.
pub(super) fn between(low: (f64, f64), high: (f64, f64)) -> f64 {
    (if low.0 > 0.5 { low.1 - high.1 } else { high.0 - low.0 }).max(0.0)
}
