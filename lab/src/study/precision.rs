//! When a study has made enough runs.

use super::analysis::{Analysis, UNDECLARED_HINT};
use crate::text::failure::{Fallible, unknown, usage};
use crate::text::rounding::gap;

use chainsim_stats::Estimate;

/// What has not happened in n runs has a chance below this over n, with 95% confidence: the rule of three.
const UNSEEN: f64 = 3.0;

/// A result that never varies counts as exact once an outcome of 1 run in 200 would have shown.
const ENOUGH_EQUAL: u64 = 200 * UNSEEN as u64;

/// How narrow the interval of a result must become.
#[derive(Clone, Debug)]
pub(crate) struct Precision {
    pub(crate) result: String,
    half_width: HalfWidth,
}

#[derive(Clone, Copy, Debug)]
enum HalfWidth {
    Absolute(f64),
    /// In per cent of the mean.
    Relative(f64),
}

impl Precision {
    /// `width` is a number, or a share of the mean such as `2%`.
    pub(crate) fn new(result: &str, width: &str) -> Fallible<Self> {
        let positive = |text: &str| text.trim().parse().ok().filter(|&number: &f64| number > 0.0);
        let half_width = match width.trim().strip_suffix('%') {
            Some(percentage) => positive(percentage).map(HalfWidth::Relative),
            None => positive(width).map(HalfWidth::Absolute),
        };
        match half_width {
            Some(half_width) => Ok(Self { result: result.trim().to_owned(), half_width }),
            None => {
                usage(format!("the precision {width:?} must be a positive number, or a percentage"))
            }
        }
    }

    /// Whether every scenario has it. `is_random` tells whether the runs of a scenario can differ at all.
    pub(crate) fn is_met(
        &self,
        analysis: Analysis<'_>,
        is_random: &dyn Fn(usize) -> bool,
    ) -> Fallible<bool> {
        let names = analysis.all_names();
        if !names.is_empty() && !names.contains(self.result.as_str()) {
            return usage(format!(
                "{}\n  {UNDECLARED_HINT}",
                unknown("result", &self.result, names)
            ));
        }
        Ok(analysis.scenarios().all(|scenario| self.is_met_in(analysis, scenario, is_random)))
    }

    fn is_met_in(
        &self,
        analysis: Analysis<'_>,
        scenario: usize,
        is_random: &dyn Fn(usize) -> bool,
    ) -> bool {
        let summary = analysis.summary(scenario, &self.result);
        let Estimate { mean: Some(mean), half_width: Some(half_width), count, .. } =
            Estimate::from(&summary)
        else {
            return false;
        };
        if analysis
            .finished(scenario)
            .any(|(_, run)| run.unbounded_result(&self.result).is_some_and(f64::is_infinite))
        {
            return false;
        }
        let most = match self.half_width {
            HalfWidth::Absolute(most) => most,
            HalfWidth::Relative(percentage) => mean.abs() / 100.0 * percentage,
        };
        let range = summary.max().zip(summary.min()).map_or(0.0, |(max, min)| gap(max, min));
        if range == 0.0 {
            // No number of zeros shows that a rare loss is within a share of zero.
            return !is_random(scenario) || (count >= ENOUGH_EQUAL && most > 0.0);
        }
        if half_width > most {
            return false;
        }
        // Where most runs give one value, the variance rests on the few others, and is often too small.
        // So the width must also hold for the outcomes that those runs could have missed.
        let is_lumpy = analysis.usual_value(scenario, &self.result).is_some();
        !is_lumpy || half_width.hypot(UNSEEN * range / count as f64) <= most
    }
}
