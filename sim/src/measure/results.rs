//! The named numbers that a run gives.

use super::{Statistics, Tallied};
use crate::context::with_state;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::rc::Rc;

/// The results of a run, in a stable order. One that has no value, as the mean of nothing, is `None`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Results(IndexMap<String, Option<f64>>);

/// Declares a result that `value` works out whenever results are read. A simulation with such a
/// closure cannot be saved; [`World::results`](crate::World::results) does the same and can.
#[track_caller]
pub fn result<V: Into<Option<f64>>>(name: &str, value: impl Fn() -> V + 'static) {
    with_state(|state| state.results.insert(name.to_owned(), Rc::new(move || value().into())));
}

impl Results {
    /// Adds the result `name`, or changes it. A value that is not finite counts as none.
    pub fn set(&mut self, name: &str, value: impl Into<Option<f64>>) {
        self.0.insert(name.to_owned(), value.into().filter(|value| value.is_finite()));
    }

    /// The result `name`, if there is one and it has a value.
    pub fn get(&self, name: &str) -> Option<f64> {
        *self.0.get(name)?
    }

    /// All names and values.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.0.iter().map(|(name, &value)| (name.as_str(), value))
    }

    fn set_tallied(&mut self, prefix: &str, name: &str, tallied: &Tallied) {
        self.set(&format!("{prefix}mean_{name}"), tallied.mean());
        if let Some(quantiles) = tallied.quantiles() {
            for percent in [50, 90, 99] {
                self.set(
                    &format!("{prefix}p{percent}_{name}"),
                    quantiles.quantile(f64::from(percent) / 100.0),
                );
            }
        }
    }

    pub(crate) fn of(statistics: &Statistics) -> Self {
        let mut results = Self::default();
        statistics
            .tallies
            .iter()
            .for_each(|(name, tallied)| results.set_tallied("", name, tallied));
        statistics
            .watched
            .iter()
            .for_each(|(name, timed)| results.set(&format!("mean_{name}"), timed.mean()));
        statistics.counters.iter().for_each(|(name, count)| results.set(name, *count as f64));
        for (name, usage) in &statistics.resources {
            match (usage.capacity, &usage.contents) {
                (Some(_), _) => results.set(&format!("{name}.utilisation"), usage.utilisation),
                (None, Some(contents)) => {
                    results.set(&format!("{name}.mean_contents"), contents.mean())
                }
                (None, None) => {}
            }
            results.set(&format!("{name}.mean_line"), usage.line.mean());
            results.set_tallied(&format!("{name}."), "wait", &usage.waits);
        }
        results
    }
}
