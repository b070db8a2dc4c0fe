//! How far rounding alone can move a result when the order of events changes.
//!
//! A sum rounds in proportion to its terms, however small it comes out, and a wait in proportion to
//! the clock. A collector knows the size of its terms. For a model's own result there is only the
//! number itself: where large terms have cancelled, its last bits are zero.

use chainsim_sim::collected::{Statistics, Tallied, Timed};
use std::collections::HashMap;

/// The roundings of one step, as a share of what is rounded.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The coarsest last place that passes for rounding where the terms are not known. Terms of 8e9 have it.
const COARSEST_PLACE: f64 = 1.0 / (1 << 20) as f64;

/// The greatest count by which a sum may have been divided, and still be recognised.
const MAX_DIVISOR: u32 = 4096;

/// The absolute errors that rounding can give the results of one run.
#[derive(Clone, Debug, Default)]
pub(super) struct Tolerances {
    /// The error of each result of a collector or a resource, by its name.
    collected: HashMap<String, f64>,
    /// The error of the clock or of any tally or watched value, which a model's own result may inherit.
    inherited: f64,
    /// The clock at the end of the run.
    time: f64,
    events: u64,
}

/// The step of which `value` is a multiple, if it looks like what is left when terms cancel, perhaps
/// divided by a count. The last place of those terms is at most `coarsest`.
fn cancelled_step(value: f64, coarsest: f64) -> Option<f64> {
    if !value.is_normal() {
        return None;
    }
    (1..=MAX_DIVISOR).map(f64::from).find_map(|divisor| {
        // The division and this product round the last two bits.
        let bits = ((value.abs() * divisor).to_bits() + 2) & !3;
        let zeros = bits.trailing_zeros().min(52);
        let sum = f64::from_bits(bits);
        let place = (sum.next_up() - sum) * (1u64 << zeros) as f64;
        // Among so many divisors, some would give a few zeros by chance.
        let least_zeros = if divisor == 1.0 { 16 } else { 28 };
        (zeros >= least_zeros && place <= coarsest).then_some(place / divisor)
    })
}

impl Tolerances {
    /// For a run that has ended at `time`, after so many `events`.
    pub(super) fn of(statistics: &Statistics, time: f64, events: u64) -> Self {
        let of_clock = ROUNDING * time;
        let mut tolerances = Self { collected: HashMap::new(), inherited: of_clock, time, events };
        let of_tally = |tallied: &Tallied| {
            let extremes = [tallied.min(), tallied.max()].map(|value| value.unwrap_or(0.0).abs());
            let size = extremes[0].max(extremes[1]);
            // Observations far below the clock's last place cannot have been read from it.
            let may_be_waits = size > 1e3 * of_clock || cancelled_step(size, of_clock).is_some();
            ROUNDING * size * (tallied.count() as f64).sqrt()
                + if may_be_waits { of_clock } else { 0.0 }
        };
        // Each change may come a little earlier or later, and the errors add up as in a random walk.
        let of_average = |least: f64, greatest: f64, timed: &Timed| {
            let of_sum = ROUNDING * least.abs().max(greatest.abs());
            let shift = if timed.duration() > 0.0 { of_clock / timed.duration() } else { 0.0 };
            (of_sum + shift * (greatest - least)) * (events.max(1) as f64).sqrt()
        };
        let of_timed = |timed: &Timed| of_average(timed.min(), timed.max(), timed);
        for (name, tallied) in &statistics.tallies {
            let error = of_tally(tallied);
            tolerances.add_tally("", name, error);
            tolerances.inherited = tolerances.inherited.max(error);
        }
        for (name, timed) in &statistics.watched {
            let error = of_timed(timed);
            tolerances.add(format!("mean_{name}"), error);
            tolerances.inherited = tolerances.inherited.max(error);
        }
        for (name, usage) in &statistics.resources {
            tolerances.add_tally(&format!("{name}."), "wait", of_tally(&usage.waits).max(of_clock));
            tolerances.add(format!("{name}.mean_line"), of_timed(&usage.line));
            tolerances.add(format!("{name}.utilisation"), of_average(0.0, 1.0, &usage.line));
            if let Some(contents) = &usage.contents {
                tolerances.add(format!("{name}.mean_contents"), of_timed(contents));
                tolerances.add(format!("{name}.mean_jobs"), of_timed(contents));
            }
        }
        tolerances
    }

    /// Namesakes share the greatest of their errors.
    fn add(&mut self, result: String, error: f64) {
        let greatest = self.collected.entry(result).or_default();
        *greatest = greatest.max(error);
    }

    fn add_tally(&mut self, prefix: &str, name: &str, error: f64) {
        for statistic in ["mean", "p50", "p90", "p99"] {
            self.add(format!("{prefix}{statistic}_{name}"), error);
        }
    }

    /// The error of the result `name`. `None` if it is a counter or the model's own.
    fn collected(&self, name: &str) -> Option<f64> {
        let error = |name: &str| self.collected.get(name).copied();
        let of_namesake = || error(name.rsplit_once(" #")?.0);
        let of_share = || error(&format!("{}.utilisation", name.rsplit_once(".share_")?.0));
        error(name).or_else(of_namesake).or_else(of_share)
    }

    /// Whether rounding can explain that the result `name` is `a` in one order and `b` in another.
    pub(super) fn is_rounding(&self, name: &str, a: f64, b: f64) -> bool {
        let difference = (a - b).abs();
        let size = a.abs().max(b.abs());
        let collected = self.collected(name);
        if difference <= collected.unwrap_or(0.0) {
            return true;
        }
        // Counts do not round.
        if a.fract() == 0.0 && b.fract() == 0.0 && size <= 1e15 {
            return false;
        }
        // A time of day in Unix time has ten digits before its point, and needs some behind it.
        let is_clock = (0.5..=1.0 + 1e-9).contains(&(size / self.time));
        if difference <= size * if is_clock { 1e-12 } else { 1e-10 } {
            return true;
        }
        match collected {
            // Its observations may be such sums, unless it has seen the large terms itself.
            Some(error) => error <= 1e-10 * size && self.has_cancelled(a, b),
            None => {
                let is_inherited =
                    size > self.inherited && difference <= self.inherited.min(1e-3 * size);
                is_inherited || self.has_cancelled(a, b)
            }
        }
    }

    /// Whether `a` and `b` look like the same sum of much larger terms.
    fn has_cancelled(&self, a: f64, b: f64) -> bool {
        let coarsest = COARSEST_PLACE.max(self.inherited);
        let steps = 8.0 * (self.events.max(1) as f64).sqrt();
        let difference = (a - b).abs();
        if difference > steps * coarsest {
            return false;
        }
        let [of_a, of_b] = [a, b].map(|value| cancelled_step(value, coarsest));
        let is_remainder = |value: f64, step: Option<f64>| {
            value == 0.0 || (step.is_some() && value.abs() <= coarsest)
        };
        let step = of_a.unwrap_or(0.0).max(of_b.unwrap_or(0.0));
        // A power of two is a multiple of itself, which says nothing about a tiny value beside it.
        let is_nearby = difference <= (steps * step).min(0.1 * a.abs().max(b.abs()));
        is_nearby || (is_remainder(a, of_a) && is_remainder(b, of_b))
    }
}
