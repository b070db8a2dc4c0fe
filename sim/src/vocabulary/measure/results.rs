//! The named numbers that a run gives.

use super::handles::indexed;
use super::statistics::Statistics;
use crate::kernel::context::{SimId, part};
use crate::parts::collectors::Tallied;
use crate::parts::named::Named;
use crate::pools::account::{Shares, Usage};
use indexmap::IndexMap;
use std::fmt;
use std::rc::Rc;

/// The results of a run, in a stable order. One that has no value, as the mean of nothing, is `None`.
// An infinite value is kept, so that a search can hold it against a limit.
#[derive(Clone, Default)]
pub struct Results(pub(crate) IndexMap<String, Option<f64>>);

impl PartialEq for Results {
    fn eq(&self, other: &Self) -> bool {
        self.finite() == other.finite()
    }
}

impl fmt::Debug for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Results").field(&self.finite()).finish()
    }
}

type Formula = Rc<dyn Fn() -> Option<f64>>;

/// The results that are closures.
pub(crate) struct Formulas(pub(crate) Named<Formula>);

part!(pub(crate) fn formulas(Formulas));

impl Formulas {
    pub(crate) const fn new() -> Self {
        Self(Named::new())
    }
}

/// Declares a result that `value` works out whenever results are read. A simulation with such a
/// closure cannot be saved; [`World::results`](crate::World::results) does the same and can.
#[track_caller]
pub fn result<V: Into<Option<f64>>>(name: &str, value: impl Fn() -> V + 'static) {
    SimId::current();
    let formula: Formula = Rc::new(move || value().into());
    // The one that it replaces is the model's to drop, so that happens with nothing borrowed.
    let _old = formulas(|formulas| {
        let position = formulas.0.declare(name, || formula.clone());
        std::mem::replace(&mut formulas.0[position], formula)
    });
}

/// As [`result`], for the row `index` of a table of results. Its name is `NAME[INDEX]`.
#[track_caller]
pub fn indexed_result<V: Into<Option<f64>>>(
    name: &str,
    index: impl fmt::Display,
    value: impl Fn() -> V + 'static,
) {
    result(&indexed(name, &index), value);
}

impl Results {
    /// Adds the result `name`, or changes it. A value that is not finite counts as none.
    pub fn set(&mut self, name: &str, value: impl Into<Option<f64>>) {
        self.0.insert(name.to_owned(), value.into().filter(|value| !value.is_nan()));
    }

    /// As [`set`](Self::set), for the row `index` of a table of results. Its name is `NAME[INDEX]`.
    pub fn set_indexed(
        &mut self,
        name: &str,
        index: impl fmt::Display,
        value: impl Into<Option<f64>>,
    ) {
        self.set(&indexed(name, &index), value);
    }

    /// The result `name`, if there is one and it has a value.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.get(name)?.filter(|value| value.is_finite())
    }

    /// All names and values.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.with_infinite().map(|(name, value)| (name, value.filter(|value| value.is_finite())))
    }

    /// As [`iter`](Self::iter), but an infinite value counts as one.
    #[doc(hidden)]
    pub fn with_infinite(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.0.iter().map(|(name, &value)| (name.as_str(), value))
    }

    pub(crate) fn finite(&self) -> IndexMap<String, Option<f64>> {
        self.iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// Adds a result of a collector. If its name is taken, it gets ` #2` or the next free number.
    fn add(&mut self, name: &str, value: Option<f64>) {
        let mut free = name.to_owned();
        for number in 2.. {
            if !self.0.contains_key(&free) {
                break;
            }
            free = format!("{name} #{number}");
        }
        self.set(&free, value);
    }

    fn add_tallied(&mut self, prefix: &str, name: &str, tallied: &Tallied) {
        self.add(&format!("{prefix}mean_{name}"), tallied.mean());
        if let Some(quantiles) = tallied.quantiles() {
            for percent in [50, 90, 99] {
                let value = quantiles.quantile(f64::from(percent) / 100.0);
                self.add(&format!("{prefix}p{percent}_{name}"), value);
            }
        }
    }

    fn add_resource(&mut self, name: &str, usage: &Usage) {
        match (usage.capacity, &usage.contents) {
            (Some(_), _) => self.add(&format!("{name}.utilisation"), usage.utilisation),
            (None, Some(contents)) => self.add(&format!("{name}.mean_contents"), contents.mean()),
            (None, None) => {}
        }
        if let Some(jobs) = usage.contents.as_ref().filter(|_| usage.is_shared) {
            return self.add(&format!("{name}.mean_jobs"), jobs.mean());
        }
        self.add(&format!("{name}.mean_line"), usage.line.mean());
        self.add_tallied(&format!("{name}."), "wait", &usage.waits);
        usage.shares.into_iter().for_each(|shares| self.add_shares(name, shares));
        for (number, machine) in usage.machines.iter().enumerate() {
            let name = format!("{name}[{number}]");
            self.add(&format!("{name}.utilisation"), machine.utilisation);
            self.add(&format!("{name}.mean_line"), machine.mean_line);
            self.add(&format!("{name}.mean_wait"), machine.mean_wait);
            self.add_shares(&name, machine.shares);
        }
    }

    fn add_shares(&mut self, name: &str, shares: Shares) {
        shares.named().for_each(|(state, share)| self.add(&format!("{name}.share_{state}"), share));
    }

    pub(crate) fn of(statistics: &Statistics) -> Self {
        let mut results = Self::default();
        statistics
            .tallies
            .iter()
            .for_each(|(name, tallied)| results.add_tallied("", name, tallied));
        for (name, timed) in &statistics.watched {
            results.add(&format!("mean_{name}"), timed.mean());
        }
        statistics.counters.iter().for_each(|(name, count)| results.add(name, Some(*count as f64)));
        statistics.resources.iter().for_each(|(name, usage)| results.add_resource(name, usage));
        results
    }
}
