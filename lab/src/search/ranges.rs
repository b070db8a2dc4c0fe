//! How low or how high a measure can be in any run. That limits what a rare outcome can do to its mean.

use super::expression::Linear;
use super::sample::Side;
use crate::model::legend::{Legend, split_result};
use crate::model::parameter::Values;
use crate::study::finished::Finished;
use indexmap::IndexMap;

/// The grounds on which a result is taken to stay within a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Grounds {
    /// Its kind proves it: no result of a resource is negative, and a share is at most 1.
    Known,
    /// Also, a result that has kept its sign in all runs of all settings is presumed to keep it.
    Presumed,
}

/// What is known of one result, and what has been seen of it.
struct ResultRange {
    is_of_resource: bool,
    is_share: bool,
    least: f64,
    greatest: f64,
}

impl ResultRange {
    fn end(&self, side: Side, grounds: Grounds) -> f64 {
        let is_presumed = grounds == Grounds::Presumed;
        let has_floor = self.is_of_resource || self.is_share || is_presumed;
        match side {
            Side::Below if has_floor && self.least >= 0.0 => 0.0,
            Side::Above if self.is_share && self.greatest <= 1.0 => 1.0,
            Side::Above if is_presumed && self.least < 0.0 && self.greatest <= 0.0 => 0.0,
            _ => side.sign() * f64::INFINITY,
        }
    }
}

/// The range of each result that a search names.
pub(super) struct Ranges {
    results: IndexMap<String, ResultRange>,
}

impl Ranges {
    pub(super) fn new<'a>(names: impl IntoIterator<Item = &'a str>, legend: &Legend) -> Self {
        let range = |name: &str| ResultRange {
            is_of_resource: split_result(name).is_some(),
            is_share: legend.caption(name).is_share,
            least: 0.0,
            greatest: 0.0,
        };
        Self { results: names.into_iter().map(|name| (name.to_owned(), range(name))).collect() }
    }

    pub(super) fn record(&mut self, run: &Finished) {
        for (name, range) in &mut self.results {
            if let Some(value) = run.unbounded_result(name) {
                range.least = range.least.min(value);
                range.greatest = range.greatest.max(value);
            }
        }
    }

    /// Whether the model makes one of the results itself, so that nothing is known of it.
    pub(super) fn has_unknown_result(&self) -> bool {
        self.results.values().any(|range| !range.is_of_resource && !range.is_share)
    }

    /// The furthest that a `measure` can go to one `side`, in the setting with these `parameters`.
    pub(super) fn end(
        &self,
        measure: &Linear,
        parameters: &Values,
        side: Side,
        grounds: Grounds,
    ) -> f64 {
        let furthest = |name: &str| {
            let Some(range) = self.results.get(name) else {
                return parameters.get(name)?.as_number();
            };
            let side = if measure.terms[name] < 0.0 { side.opposite() } else { side };
            Some(range.end(side, grounds))
        };
        measure.value(furthest).unwrap_or(side.sign() * f64::INFINITY)
    }
}
