//! What a validation has found.

use crate::text::caption::Caption;
use crate::text::caveats::Caveats;
use indexmap::IndexMap;

/// Where an observed value or curve lies, compared with the [range](Check::range) of single runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Agreement {
    /// Within the range of the runs.
    Inside,
    /// Above the range of the runs.
    Above,
    /// Below the range of the runs.
    Below,
    /// The mean of an observed curve is within the range, but the curve strays further from the mean
    /// simulated curve than single runs do.
    Strays,
    /// Fewer than two runs have a value to compare it with.
    Unknown,
}

impl Agreement {
    /// Whether it is `Above`, `Below` or `Strays`.
    pub fn is_outside(self) -> bool {
        matches!(self, Self::Above | Self::Below | Self::Strays)
    }
}

/// One observed number beside the runs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// The value in the real system.
    pub observed: f64,
    /// The mean over the runs. `None` if none has a finite value.
    pub simulated: Option<f64>,
    /// The least and the greatest value of a single run. With 399 runs or more, the ends of their middle 99%.
    /// An end may be infinite. `None` for fewer than two runs.
    pub range: Option<(f64, f64)>,
    /// How many independent runs have a value. Of an antithetic pair, only the first counts.
    pub runs: u64,
    /// The verdict.
    pub agreement: Agreement,
    /// An upper bound on the chance that the verdict is "outside" though the model is right.
    pub false_alarm_chance: f64,
}

/// An observed curve within one span of time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PeriodCheck {
    /// When the span begins.
    pub from: f64,
    /// When it ends.
    pub to: f64,
    /// The means over the span. Some spans of a long curve are outside by chance.
    pub check: Check,
}

/// An observed curve beside the curves of single runs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CurveCheck {
    /// The verdict on the curve as a whole, with the means over all its `periods`.
    pub whole: Check,
    /// The spans in which both history and the runs have values, in order.
    pub periods: Vec<PeriodCheck>,
    /// Whether the times of the `periods` count from the start of a typical cycle, and not from the start of
    /// the run.
    pub is_cycle: bool,
    pub(crate) caption: Caption,
    /// What a reader should know of how it was compared.
    pub(crate) remarks: Vec<String>,
    /// Says that much of history is left out, or that its times seem to count from another origin.
    pub(crate) warning: Option<String>,
}

impl CurveCheck {
    /// How many of its periods lie outside the range of single runs.
    pub(crate) fn periods_outside(&self) -> usize {
        self.periods.iter().filter(|period| period.check.agreement.is_outside()).count()
    }
}

/// The observed values of a study beside its runs, from [`Findings::validation`](crate::library::Findings::validation).
///
/// History is a single run of the real system, so it is compared with the spread of single runs, and not with
/// the interval of their mean. A run should therefore last as long as the history did.
///
/// ```
/// # use chainsim_lab::{Model, library::Agreement};
/// # use chainsim_sim::{Stream, Tally};
/// let model = Model::new("desk", "Waits of up to 10 minutes", |_| {
///     Tally::new("wait").record(Stream::new("waits").between(0.0, 10.0));
///     Ok(())
/// });
/// let findings = model.observed("mean_wait", 25.0).study(50).run()?;
///
/// let validation = findings.validation().unwrap();
/// assert_eq!(validation.result("mean_wait").unwrap().agreement, Agreement::Above);
/// assert!(validation.disagrees());
/// # Ok::<(), chainsim_lab::library::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Validation {
    /// The position of the scenario, and its name.
    pub(crate) position: usize,
    pub(crate) scenario: String,
    pub(crate) is_what_if: bool,
    pub(crate) results: IndexMap<String, Check>,
    pub(crate) curves: IndexMap<String, CurveCheck>,
    /// The file of observed values.
    pub(crate) file: Option<String>,
    /// What is said with it. The caveats of the study have all this too.
    pub(crate) caveats: Caveats,
}

impl Validation {
    /// Whether some result or curve lies outside the range of single runs. It is false for a
    /// [what-if](Self::is_what_if), and for what [cannot be judged](Agreement::Unknown).
    pub fn disagrees(&self) -> bool {
        !self.is_what_if && self.checks().any(|check| check.agreement.is_outside())
    }

    /// The [name](crate::library::Scenario::name) of the scenario whose runs are compared.
    pub fn scenario(&self) -> &str {
        &self.scenario
    }

    /// Whether every scenario of the study changes some parameter. The first scenario is then compared with
    /// the observed values, but is not expected to match them.
    pub fn is_what_if(&self) -> bool {
        self.is_what_if
    }

    /// The check of the result `name`, if that has an observed value.
    pub fn result(&self, name: &str) -> Option<&Check> {
        self.results.get(name)
    }

    /// The checks of all observed results, by name.
    pub fn results(&self) -> impl Iterator<Item = (&str, &Check)> {
        self.results.iter().map(|(name, check)| (name.as_str(), check))
    }

    /// The check of the curve of the result `name`, if that has an observed one.
    pub fn curve(&self, name: &str) -> Option<&CurveCheck> {
        self.curves.get(name)
    }

    /// The checks of all observed curves, by name.
    pub fn curves(&self) -> impl Iterator<Item = (&str, &CurveCheck)> {
        self.curves.iter().map(|(name, curve)| (name.as_str(), curve))
    }

    /// An upper bound on the chance that something lies outside though the model is right.
    pub fn false_alarm_chance(&self) -> f64 {
        self.checks().map(|check| check.false_alarm_chance).sum::<f64>().min(1.0)
    }

    /// Those of the results, and of the curves as wholes.
    pub(crate) fn checks(&self) -> impl Iterator<Item = &Check> {
        self.results.values().chain(self.curves.values().map(|curve| &curve.whole))
    }
}
