//! Reading the collectors at set times, which changes nothing in the run and costs nothing between.

use super::sim::Sim;
use super::world::World;
use crate::grants::resources::machine;
use crate::grants::taps::processor_sharing::core_time;
use crate::pools::kind::{Kind, Supply};
use crate::vocabulary::measure::handles::measures;
use chainsim_stats::{Summary, TimeSummary};

/// What is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[doc(hidden)]
pub enum Gauge {
    /// The observations of a tally.
    Tally,
    /// A watched value.
    Watched,
    /// A counter, whose weight is the clock.
    Counter,
    /// The length of a resource's line.
    Line,
    /// The waits for it that have ended.
    Wait,
    /// The units in use, weighed against the units that were there.
    Utilisation,
    /// What a store or a level holds.
    Contents,
    /// The jobs in a shared server.
    Jobs,
}

/// What one collector has so far. Its mean is `sum / weight`.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Reading<'a> {
    /// Of which kind it is.
    pub gauge: Gauge,
    /// Tells it from others of that kind. A store may get the index of one that has been freed.
    pub index: usize,
    /// The name of the collector or the resource.
    pub name: &'a str,
    /// Of the observations, or over time.
    pub sum: f64,
    /// The count, or the time.
    pub weight: f64,
    /// When an average over time began.
    pub since: Option<f64>,
}

type Sums = (f64, f64, Option<f64>);

fn tallied(summary: &Summary) -> Sums {
    (summary.sum(), summary.count() as f64, None)
}

impl<W: World> Sim<W> {
    /// Has a run stop with [`Stop::Predicate`](crate::Stop::Predicate) where the clock would next go
    /// to `time` or beyond. The clock stays, and a run that would end before then still does.
    #[doc(hidden)]
    pub fn pause_before(&mut self, time: f64) {
        self.engine.pause = time.next_down();
    }

    /// Reads the first `most` collectors of each kind as they will be at `time`, if nothing happens.
    #[doc(hidden)]
    pub fn read_gauges(&self, time: f64, most: usize, take: &mut dyn FnMut(Reading<'_>)) {
        let _visit = self.visit();
        read(time, most, take);
    }
}

fn read(time: f64, most: usize, take: &mut dyn FnMut(Reading<'_>)) {
    let mut give = |gauge: Gauge, index: usize, name: &str, (sum, weight, since): Sums| {
        take(Reading { gauge, index, name, sum, weight, since });
    };
    let timed = |summary: &TimeSummary| {
        let summary = summary.until(time);
        (summary.integral(), summary.duration(), Some(summary.start()))
    };
    measures(|measures| {
        for (index, (name, tally)) in measures.tallies.iter().take(most).enumerate() {
            give(Gauge::Tally, index, name, tallied(tally));
        }
        for (index, (name, watched)) in measures.watched.iter().take(most).enumerate() {
            give(Gauge::Watched, index, name, timed(watched));
        }
        for (index, (name, &count)) in measures.counters.iter().take(most).enumerate() {
            give(Gauge::Counter, index, name, (count as f64, time, None));
        }
    });
    machine(|machine| {
        let listed = machine.pools.indexed().filter(|(_, pool)| pool.kind.is_listed());
        for (index, pool) in listed.take(most) {
            let account = &pool.account;
            let mut give = |gauge, sums| give(gauge, index as usize, &pool.name, sums);
            let contents @ (in_use, _, since) = timed(&account.contents);
            match pool.kind {
                Kind::SharedServer => {
                    let cores = core_time(index);
                    give(Gauge::Utilisation, (timed(&cores.busy).0, timed(&cores.there).0, since));
                    give(Gauge::Jobs, contents);
                    continue;
                }
                kind if kind.supply() == Supply::Reusable => {
                    give(Gauge::Utilisation, (in_use, timed(&account.offered()).0, since))
                }
                kind if kind.has_contents() => give(Gauge::Contents, contents),
                _ => {}
            }
            give(Gauge::Line, timed(&account.line));
            let mut waits = account.waits.tallied.summary;
            account
                .waits
                .recent()
                .filter(|wait| !wait.is_nan())
                .for_each(|wait| waits.record(wait));
            give(Gauge::Wait, tallied(&waits));
        }
    });
}
