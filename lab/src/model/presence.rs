//! How many jobs were present at each time.

use std::collections::BTreeMap;

/// The time that one job was present, and the units that it held.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stay {
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) units: u64,
}

/// The number of units present, as a step function of time.
#[derive(Clone, Debug)]
pub(crate) struct Presence {
    /// Each time at which the number changes, in order, with the number from then on.
    steps: Vec<(f64, i128)>,
}

impl Presence {
    pub(super) fn of(stays: &[Stay]) -> Self {
        let changes = |stay: &Stay| {
            let units = i128::from(stay.units);
            [(stay.from, units), (stay.to, -units)]
        };
        let mut steps = vec![(f64::NEG_INFINITY, 0)];
        steps.extend(stays.iter().flat_map(changes));
        steps.push((f64::INFINITY, 0));
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut present = 0;
        for (_, number) in &mut steps {
            present += *number;
            *number = present;
        }
        Self { steps }
    }

    /// Each number that was present between `from` and `to`, with how long it lasted.
    fn spells(&self, from: f64, to: f64) -> impl Iterator<Item = (i128, f64)> {
        let first = self.steps.partition_point(|&(time, _)| time <= from) - 1;
        let within = self.steps[first..].array_windows().take_while(move |[step, _]| step.0 < to);
        let spells = within.map(move |[step, next]| (step.1, next.0.min(to) - step.0.max(from)));
        spells.filter(|&(_, length)| length > 0.0)
    }

    pub(crate) fn mean(&self, from: f64, to: f64) -> f64 {
        let areas = self.spells(from, to).map(|(number, length)| number as f64 * length);
        areas.sum::<f64>() / (to - from)
    }

    /// The least number that was not exceeded for that `share` of the time, as a histogram gives it.
    pub(super) fn quantile(&self, from: f64, to: f64, share: f64) -> f64 {
        let mut lengths = BTreeMap::<i128, f64>::new();
        for (number, length) in self.spells(from, to) {
            *lengths.entry(number).or_default() += length;
        }
        let sought = share * lengths.values().sum::<f64>();
        let mut sum = 0.0;
        let reaching = lengths.into_iter().find(|(_, length)| {
            sum += length;
            sum >= sought
        });
        reaching.map_or(f64::NAN, |(number, _)| number as f64)
    }
}
