//! When a study has made enough runs.

use super::analysis::Analysis;
use crate::text::failure::{Fallible, unknown, usage};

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

    /// Whether every scenario has it.
    pub(crate) fn is_met(&self, analysis: Analysis<'_>) -> Fallible<bool> {
        let names = analysis.all_names();
        if !names.is_empty() && !names.contains(self.result.as_str()) {
            return usage(unknown("result", &self.result, names));
        }
        Ok(analysis.scenarios().all(|scenario| {
            let estimate = analysis.estimate(scenario, &self.result);
            let most = match self.half_width {
                HalfWidth::Absolute(most) => most,
                HalfWidth::Relative(percentage) => {
                    estimate.mean.unwrap_or(0.0).abs() / 100.0 * percentage
                }
            };
            estimate.half_width.is_some_and(|half_width| half_width <= most)
        }))
    }
}
