//! A fitted distribution as a model draws from it, and the line of Rust that does the same.

use super::literal::digits_for;
use crate::text::rounding::rounded;
use chainsim_sim::Stream;
use chainsim_stats::fitting::{Fit, Parametric, Sample, quantile_table};
use chainsim_stats::{Discrete, Interpolated};
use serde::{Deserialize, Serialize};

/// Up to so many distinct values are drawn just as they are.
const MOST_LISTED: usize = 50;

/// A distribution that has been fitted to data, from
/// [`ValueFit::distribution`](crate::library::ValueFit::distribution) or
/// [`Parameters::fitted_service`](crate::Parameters::fitted_service). It implements serde's traits, so a
/// checkpoint can hold it as part of a world.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedDistribution {
    // Users' checkpoints hold these fields, so none may change, and a sampler may only be added at the end.
    zero_share: f64,
    sampler: Sampler,
    rust: String,
}

/// A method of `Stream`, with its arguments in their order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Sampler {
    Constant(f64),
    Exponential(f64),
    Gamma(f64, f64),
    Weibull(f64, f64),
    LogNormal(f64, f64),
    Normal(f64, f64),
    /// A normal whose negative draws become zero.
    FlooredNormal(f64, f64),
    Discrete(Discrete<f64>),
    Interpolated(Interpolated),
}

/// Whether `fit` could give a negative value, though `sample` has none.
pub(super) fn needs_floor(fit: &Fit, sample: &Sample) -> bool {
    sample.extremes().0 >= 0.0 && fit.distribution.tails(0.0).0 > 1e-15
}

impl FittedDistribution {
    pub(super) fn of_family(fit: &Fit, sample: &Sample) -> Self {
        let moments = fit.distribution.moments();
        let short = |value: f64| rounded(value, digits_for(moments));
        let [mean, deviation] = [moments.0, moments.1].map(short);
        let (sampler, mut rust) = match fit.distribution {
            Parametric::Exponential { .. } => {
                (Sampler::Exponential(mean), format!("stream.exponential({mean:?})"))
            }
            Parametric::Gamma { shape, scale } => {
                let [shape, scale] = [shape, scale].map(short);
                (Sampler::Gamma(shape, scale), format!("stream.gamma({shape:?}, {scale:?})"))
            }
            Parametric::Weibull { shape, scale } => {
                let [shape, scale] = [shape, scale].map(short);
                (Sampler::Weibull(scale, shape), format!("stream.weibull({scale:?}, {shape:?})"))
            }
            Parametric::LogNormal { .. } => (
                Sampler::LogNormal(mean, deviation),
                format!("stream.log_normal({mean:?}, {deviation:?})"),
            ),
            Parametric::Normal { .. } if needs_floor(fit, sample) => (
                Sampler::FlooredNormal(mean, deviation),
                format!("stream.normal({mean:?}, {deviation:?}).max(0.0)"),
            ),
            Parametric::Normal { .. } => (
                Sampler::Normal(mean, deviation),
                format!("stream.normal({mean:?}, {deviation:?})"),
            ),
        };
        let zero_share = rounded(fit.zero_share, digits_for((1.0, 1.0 - fit.zero_share)));
        if zero_share > 0.0 {
            rust = format!("if stream.chance({zero_share:?}) {{ 0.0 }} else {{ {rust} }}");
        }
        Self { zero_share, sampler, rust }
    }

    pub(super) fn empirical(sample: &Sample) -> Self {
        let digits = digits_for(sample.moments());
        let shortened =
            |&(value, weight): &(f64, f64)| (rounded(value, digits), rounded(weight, 9));
        let line = |kind: &str, table: &[(f64, f64)]| {
            format!("stream.sample(chainsim::stats::{kind}::new({table:?}).unwrap())")
        };
        let (sampler, rust) = match sample.tallies.len() {
            1 => {
                let value = rounded(sample.extremes().0, 15);
                (Sampler::Constant(value), format!("{value:?}"))
            }
            ..=MOST_LISTED => {
                let table = Vec::from_iter(sample.tallies.iter().map(shortened));
                let sampler = Discrete::new(table.clone()).expect("each value has a count");
                (Sampler::Discrete(sampler), line("Discrete", &table))
            }
            _ => {
                let share_digits = 2 + sample.size().log10() as usize;
                let points = quantile_table(sample).into_iter();
                let table = Vec::from_iter(
                    points.map(|(value, share)| shortened(&(value, rounded(share, share_digits)))),
                );
                let sampler = Interpolated::new(table.clone()).expect("rounding keeps the order");
                (Sampler::Interpolated(sampler), line("Interpolated", &table))
            }
        };
        Self { zero_share: 0.0, sampler, rust }
    }

    /// One value from `stream`.
    #[track_caller]
    pub fn draw(&self, stream: Stream) -> f64 {
        if self.zero_share > 0.0 && stream.chance(self.zero_share) {
            return 0.0;
        }
        match self.sampler {
            Sampler::Constant(value) => value,
            Sampler::Exponential(mean) => stream.exponential(mean),
            Sampler::Gamma(shape, scale) => stream.gamma(shape, scale),
            Sampler::Weibull(scale, shape) => stream.weibull(scale, shape),
            Sampler::LogNormal(mean, deviation) => stream.log_normal(mean, deviation),
            Sampler::Normal(mean, deviation) => stream.normal(mean, deviation),
            Sampler::FlooredNormal(mean, deviation) => stream.normal(mean, deviation).max(0.0),
            Sampler::Discrete(ref table) => stream.sample(table),
            Sampler::Interpolated(ref table) => stream.sample(table),
        }
    }

    /// Rust source to paste into a model, such as `stream.gamma(2.5, 4.0)`. That expression gives the same
    /// values as [`draw`](Self::draw).
    pub fn rust(&self) -> &str {
        &self.rust
    }
}
