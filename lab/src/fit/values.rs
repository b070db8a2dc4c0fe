//! The fit of distributions to some values.

use super::distribution::{FittedDistribution, needs_floor};
use super::wording::{family_name, percent};
use crate::text::caveats::Caveats;
use crate::text::failure::{Fallible, usage};
use crate::text::words::counted;
use chainsim_input::Unit;
use chainsim_stats::fitting::{
    Family, Fit, LEVEL, Parametric, Rounding, Sample, Serial, fit_families,
};

const MAX_VALUES: usize = 20_000_000;

/// With fewer values than this, the test rejects hardly anything.
const FEW_VALUES: f64 = 30.0;

/// The best member of one family, and how well it fits.
#[derive(Clone, Debug)]
pub struct FamilyFit {
    pub(crate) fit: Fit,
    pub(crate) largest_gap: f64,
    pub(crate) distribution: FittedDistribution,
}

/// The distributions that have been fitted to some values, from [`fit_values`](crate::library::fit_values) or
/// [`Fitting::values`](crate::library::Fitting::values). It prints as the text of the command `fit`.
#[derive(Clone)]
pub struct ValueFit {
    /// What the values are, such as the heading of their column in quotes.
    pub(crate) subject: Option<String>,
    pub(crate) unit: Option<Unit>,
    pub(crate) sample: Sample,
    pub(crate) rounding: Rounding,
    /// The best comes first.
    pub(crate) fits: Vec<FamilyFit>,
    pub(crate) empirical: FittedDistribution,
    pub(crate) serial: Serial,
    pub(crate) caveats: Caveats,
}

/// Values in the order in which they were observed.
pub(crate) struct Observations<'a> {
    pub(crate) values: &'a [f64],
    pub(crate) subject: Option<String>,
    pub(crate) unit: Option<Unit>,
}

impl FamilyFit {
    /// The family of the fitted distribution.
    pub fn family(&self) -> Family {
        self.fit.distribution.family()
    }

    /// The fitted parameter `name`, such as `"shape"`. [`Family`] lists the names, which are also those in
    /// the JSON. `None` if the family has no such parameter.
    pub fn parameter(&self, name: &str) -> Option<f64> {
        self.parameters().into_iter().find(|(own, _)| *own == name).map(|(_, value)| value)
    }

    /// The probability of a true zero. The parameters describe the other values.
    pub fn zero_share(&self) -> f64 {
        self.fit.zero_share
    }

    /// Whether the distribution passes the goodness-of-fit test at the level of 5%.
    pub fn is_adequate(&self) -> bool {
        self.fit.p_value > LEVEL
    }

    /// The p-value of the goodness-of-fit test. It is found by simulation, and 0.005 stands for any lower
    /// value too.
    pub fn p_value(&self) -> f64 {
        self.fit.p_value
    }

    /// The size of the misfit: the largest difference between the fitted and the observed share of the
    /// values that lie below some point.
    pub fn largest_gap(&self) -> f64 {
        self.largest_gap
    }

    /// What a model draws from.
    pub fn distribution(&self) -> &FittedDistribution {
        &self.distribution
    }

    pub(crate) fn name(&self) -> &'static str {
        family_name(self.family())
    }

    pub(crate) fn parameters(&self) -> Vec<(&'static str, f64)> {
        let (mean, deviation) = self.fit.distribution.moments();
        match self.fit.distribution {
            Parametric::Exponential { .. } => vec![("mean", mean)],
            Parametric::Gamma { shape, scale } | Parametric::Weibull { shape, scale } => {
                vec![("shape", shape), ("scale", scale)]
            }
            Parametric::LogNormal { median, log_deviation } => vec![
                ("mean", mean),
                ("deviation", deviation),
                ("mean_of_logs", median.ln()),
                ("deviation_of_logs", log_deviation),
            ],
            Parametric::Normal { .. } => vec![("mean", mean), ("deviation", deviation)],
        }
    }
}

fn check(values: &[f64]) -> Fallible {
    if values.is_empty() {
        return usage("there are no values to fit");
    }
    if values.len() > MAX_VALUES {
        return usage(format!("at most {MAX_VALUES} values can be fitted"));
    }
    if let Some(index) = values.iter().position(|value| value.is_nan() || value.abs() > 1e100) {
        let value = values[index];
        return usage(format!("value {} is {value:e}, and not from -1e100 to 1e100", index + 1));
    }
    if values.iter().all(|value| value.abs() < 1e-100) && values.iter().any(|&value| value != 0.0) {
        return usage("all values are below 1e-100 in size; give them in a smaller unit");
    }
    Ok(())
}

impl ValueFit {
    /// Values that have a unit are converted to the `wanted` one.
    pub(crate) fn new(
        Observations { values, subject, unit }: Observations<'_>,
        wanted: Option<Unit>,
        rounding: Rounding,
    ) -> Fallible<Self> {
        check(values)?;
        let factor = unit.zip(wanted).map_or(1.0, |(own, wanted)| own.convert(1.0, wanted));
        let sample = Sample::new(values, rounding).scaled(factor);
        let described = |fit: Fit| FamilyFit {
            largest_gap: fit.largest_gap(&sample),
            distribution: FittedDistribution::of_family(&fit, &sample),
            fit,
        };
        let mut fitted = Self {
            subject,
            unit: unit.map(|own| wanted.unwrap_or(own)),
            rounding,
            fits: fit_families(&sample).into_iter().map(described).collect(),
            empirical: FittedDistribution::empirical(&sample),
            serial: Serial::of(values),
            sample,
            caveats: Caveats::default(),
        };
        let warnings =
            [fitted.warning_of_size(), fitted.warning_of_trend(), fitted.warning_of_correlation()];
        let notes =
            [fitted.note_on_missing_families(), fitted.note_on_rounding(), fitted.note_on_floor()];
        fitted.caveats = Caveats {
            warnings: warnings.into_iter().flatten().collect(),
            notes: notes.into_iter().flatten().collect(),
        };
        Ok(fitted)
    }

    /// A fit for each family that can describe the values. The best by BIC comes first.
    pub fn fits(&self) -> &[FamilyFit] {
        &self.fits
    }

    /// The first of the [`fits`](Self::fits) that [is adequate](FamilyFit::is_adequate), or `None` if all
    /// fail the test.
    pub fn best(&self) -> Option<&FamilyFit> {
        self.fits.iter().find(|fit| fit.is_adequate())
    }

    /// The distribution of the values themselves.
    pub fn empirical(&self) -> &FittedDistribution {
        &self.empirical
    }

    /// What a model should draw from: the [`best`](Self::best) fit, or else the empirical distribution.
    pub fn distribution(&self) -> &FittedDistribution {
        self.best().map_or(&self.empirical, FamilyFit::distribution)
    }

    /// The unit of time of the results, such as `"minutes"`. `None` if the values name none.
    pub fn unit(&self) -> Option<&str> {
        self.unit.map(|unit| unit.name)
    }

    /// The values, as the subject of a sentence.
    fn named(&self) -> String {
        self.subject.as_ref().map_or("the values".into(), |name| format!("the values of {name}"))
    }

    fn warning_of_size(&self) -> Option<String> {
        let size = self.sample.size();
        (size < FEW_VALUES).then(|| {
            format!(
                "with only {}, any estimate is rough, and the test can hardly tell one family from another",
                counted(size as u64, "value")
            )
        })
    }

    fn warning_of_trend(&self) -> Option<String> {
        let named = self.named();
        if self.serial.is_sorted {
            return Some(format!(
                "{named} are in order of size: either they have a strong trend, or they were sorted, which hides any trend or correlation"
            ));
        }
        let trend = self.serial.trend?;
        let direction = if trend > 0.0 { "rise" } else { "fall" };
        Some(format!(
            "{named} have a trend: they {direction} from first to last (Spearman's coefficient is {trend:.2}), so no one distribution holds throughout; fit only a recent part"
        ))
    }

    fn warning_of_correlation(&self) -> Option<String> {
        let correlation = self.serial.correlation.filter(|_| !self.serial.is_sorted)?;
        Some(format!(
            "{} are correlated with their neighbours ({correlation:.2}, by ranks); the test and a model's draws take them as independent, so the p-values and a model's queues may be off",
            self.named()
        ))
    }

    fn note_on_missing_families(&self) -> Option<String> {
        let is_missing = |family: &Family| self.fits.iter().all(|fit| fit.family() != *family);
        let missing = Vec::from_iter(Family::ALL.into_iter().filter(is_missing).map(family_name));
        if missing.is_empty() || self.fits.is_empty() {
            return None;
        }
        let cause = if self.sample.extremes().0 < 0.0 {
            "some values are negative"
        } else if self.sample.without_zeros().has_large_offset() {
            "the values vary by less than a millionth of their size; to try those families, subtract a constant from the values"
        } else {
            "their parameters would be too large or too small to compute"
        };
        Some(format!("not fitted: {}, as {cause}", missing.join(", ")))
    }

    fn note_on_rounding(&self) -> Option<String> {
        let is_coarse = self.sample.step > 0.05 * self.sample.moments().1;
        (is_coarse && self.rounding == Rounding::Nearest && !self.fits.is_empty()).then(|| {
            "the families describe the values before they were rounded to the nearest step; if they were rounded down or up, give `--rounded down` or `--rounded up`".into()
        })
    }

    fn note_on_floor(&self) -> Option<String> {
        let best = &self.best()?.fit;
        let share = best.distribution.tails(0.0).0;
        (needs_floor(best, &self.sample) && share > 0.001).then(|| {
            format!(
                "{} of the normal's draws are negative, so its line of Rust turns those into 0",
                percent(share)
            )
        })
    }
}
