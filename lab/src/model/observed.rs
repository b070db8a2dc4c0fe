//! What has been observed in the real system, for a study to compare its runs with.

use super::parameters::Parameters;
use chainsim_input::BadInput;
use indexmap::IndexMap;
use std::sync::Arc;

/// Works out observed values from a model's input.
pub(crate) type Observe =
    Arc<dyn Fn(&Parameters, &mut Observed) -> Result<(), BadInput> + Send + Sync>;

/// The values that results and curves had in the real system. The function that is given to
/// [`Model::observed_from`](crate::Model::observed_from) records them here. A later value for a name replaces
/// an earlier one.
#[derive(Clone, Debug)]
pub struct Observed {
    pub(crate) results: IndexMap<String, f64>,
    /// The points of each curve, as pairs of a time and a value in order of time.
    pub(crate) curves: IndexMap<String, Vec<(f64, f64)>>,
}

impl Observed {
    pub(crate) fn new() -> Self {
        Self { results: IndexMap::new(), curves: IndexMap::new() }
    }

    /// Says that the result `name` was observed to be `value`, which must be finite.
    pub fn result(&mut self, name: &str, value: f64) {
        self.results.insert(name.to_owned(), value);
    }

    /// Records the observed curve of the result `name`, as pairs of a time on the model's clock and a value.
    ///
    /// Each value is the mean from its time to the next time. For a counter, the value is a rate. NaN stands
    /// for a span without a value. If the model has a [cycle](crate::Model::cycle) and all times lie within
    /// the first cycle, the points describe a typical cycle.
    pub fn curve(&mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        let mut points = Vec::from_iter(points);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.curves.insert(name.to_owned(), points);
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.results.is_empty() && self.curves.is_empty()
    }

    /// Takes the results and the curves of `other` in place of its own.
    pub(crate) fn overlay(&mut self, other: Self) {
        self.results.extend(other.results);
        self.curves.extend(other.curves);
    }

    /// Refuses what cannot be compared with any run.
    pub(crate) fn check(&self) -> Result<(), String> {
        if let Some((name, value)) = self.results.iter().find(|(_, value)| !value.is_finite()) {
            return Err(format!("the observed value of {name} is {value}, but must be finite"));
        }
        for (name, points) in &self.curves {
            let is_unsound = |(time, value): &&(f64, f64)| !time.is_finite() || value.is_infinite();
            let fault = if let Some((time, value)) = points.iter().find(is_unsound) {
                format!("has the value {value} at time {time}, but both must be finite")
            } else if let Some([(time, _), _]) = points.array_windows().find(|[a, b]| a.0 == b.0) {
                format!("has two values at time {time}")
            } else if points.iter().all(|(_, value)| value.is_nan()) {
                "has no values".to_owned()
            } else {
                continue;
            };
            return Err(format!("the observed curve of {name} {fault}"));
        }
        Ok(())
    }
}
