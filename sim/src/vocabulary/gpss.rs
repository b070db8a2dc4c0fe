//! The transaction view: the blocks of GPSS, as a thin vocabulary over processes and resources.
//!
//! | GPSS | here |
//! | --- | --- |
//! | `GENERATE`, `START` | [`generate`], [`start`] |
//! | `RETURN` | [`Transaction::give_back`] |
//! | any other block | the method of [`Transaction`] with its name |

use super::measure::handles::{Tally, Watched};
use super::process::handle::{Process, spawn};
use super::process::hold::{Hold, hold};
use super::resource::storage::{Facility, Storage};
use super::resource::units::Guard;
use crate::kernel::attention::{is_closing, stop};
use crate::kernel::context::{SimId, now, part};
use chainsim_adt::Priority;

/// What is left of the termination count.
pub(crate) struct Termination(pub(crate) Option<u64>);

part!(pub(crate) fn termination(Termination));

impl Termination {
    pub(crate) const fn new() -> Self {
        Self(None)
    }
}

/// Starts a transaction after each `interval`, which goes through the blocks of `program`.
#[track_caller]
pub fn generate<F>(
    mut interval: impl FnMut() -> f64 + 'static,
    mut program: impl FnMut(Transaction) -> F + 'static,
) -> Process
where
    F: Future<Output = ()> + 'static,
{
    spawn(async move {
        loop {
            hold(interval()).await;
            spawn(program(Transaction::new()));
        }
    })
}

/// Sets the termination count. The run stops when [`Transaction::terminate`] has used it up.
#[track_caller]
pub fn start(count: u64) {
    SimId::current();
    termination(|termination| termination.0 = Some(count));
}

/// The queue of GPSS, which holds nobody up and only measures a stretch of the program.
/// Its results are `mean_NAME_length` and `mean_NAME_time`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Line {
    /// How many are in it.
    pub length: Watched,
    /// How long each stayed.
    pub time: Tally,
}

impl Line {
    /// The line called `name`.
    #[track_caller]
    pub fn new(name: &str) -> Self {
        Self {
            length: Watched::new(&format!("{name}_length"), 0.0),
            time: Tally::new(&format!("{name}_time")),
        }
    }
}

/// A transaction's time in a line, which ends when this is dropped.
#[derive(Debug)]
struct Stay {
    line: Line,
    since: f64,
}

impl Drop for Stay {
    fn drop(&mut self) {
        if let Some(_visit) = self.line.time.0.sim.visit().filter(|_| !is_closing()) {
            self.line.length.add(-1.0);
            self.line.time.record(now() - self.since);
        }
    }
}

/// Something that flows through blocks. When it ends or is cancelled, it leaves its lines, and what
/// it still holds comes back.
#[derive(Debug)]
pub struct Transaction {
    /// The transaction's rank in every line from here on; higher goes first.
    pub priority: Priority,
    mark: f64,
    held: Vec<(Storage, Guard)>,
    lines: Vec<Stay>,
}

impl Default for Transaction {
    #[track_caller]
    fn default() -> Self {
        Self::new()
    }
}

impl Transaction {
    /// One that is marked now, for a process that [`generate`] did not start.
    #[track_caller]
    pub fn new() -> Self {
        Self { priority: 0, mark: now(), held: Vec::new(), lines: Vec::new() }
    }

    /// Starts its transit time anew.
    pub fn mark(&mut self) {
        self.mark = now();
    }

    /// The time since it was marked.
    pub fn transit_time(&self) -> f64 {
        now() - self.mark
    }

    /// Records its transit time.
    #[track_caller]
    pub fn tabulate(&self, table: Tally) {
        table.record(self.transit_time());
    }

    /// Lets `duration` pass, not counting any time for which it is preempted.
    #[track_caller]
    pub fn advance(&self, duration: f64) -> Hold {
        hold(duration)
    }

    /// Joins a line.
    #[track_caller]
    pub fn queue(&mut self, line: Line) {
        line.length.add(1.0);
        self.lines.push(Stay { line, since: now() });
    }

    /// Leaves a line.
    ///
    /// # Panics
    /// If it is not in that line.
    #[track_caller]
    pub fn depart(&mut self, line: Line) {
        let position = self.lines.iter().position(|stay| stay.line == line);
        self.lines.remove(position.expect("DEPART from a line that the transaction is not in"));
    }

    /// Waits for a facility, and takes it.
    #[track_caller]
    pub fn seize(&mut self, facility: Facility) -> impl Future<Output = ()> {
        self.enter(*facility, 1)
    }

    /// Gives back a facility that it has seized.
    ///
    /// # Panics
    /// If it does not hold it.
    #[track_caller]
    pub fn release(&mut self, facility: Facility) {
        self.leave(*facility, 1);
    }

    /// Takes a facility from a holder that has only seized it, or has preempted it at a lower priority.
    /// That holder gets it back before any who wait to seize it.
    ///
    /// # Panics
    /// If the facility is not [preemptive](Facility::preemptive).
    #[track_caller]
    pub fn preempt(&mut self, facility: Facility) -> impl Future<Output = ()> {
        assert!(
            facility.is_preemptive(),
            "PREEMPT needs a facility that was declared `preemptive`"
        );
        // Every preemption outranks every seizure.
        let request = facility.acquire().priority(self.priority.saturating_add(Priority::MAX / 2));
        async move { self.held.push((*facility, request.await)) }
    }

    /// Gives back a facility that it has preempted.
    ///
    /// # Panics
    /// If it does not hold it.
    #[track_caller]
    pub fn give_back(&mut self, facility: Facility) {
        self.leave(*facility, 1);
    }

    /// Waits for `units` of a storage, and takes them.
    #[track_caller]
    pub fn enter(&mut self, storage: Storage, units: u64) -> impl Future<Output = ()> {
        let mut request =
            storage.acquire().units(units).priority(self.priority).without_preempting();
        request.terms.returns_first = true;
        async move { self.held.push((storage, request.await)) }
    }

    /// Gives back `units` of a storage.
    ///
    /// # Panics
    /// If it holds fewer.
    #[track_caller]
    pub fn leave(&mut self, storage: Storage, mut units: u64) {
        let held: u64 =
            self.held.iter().filter(|(at, _)| *at == storage).map(|(_, guard)| guard.units()).sum();
        assert!(
            units <= held,
            "the transaction gives back {units} units of a resource, but holds {held}"
        );
        for (_, guard) in self.held.iter_mut().filter(|(at, _)| *at == storage) {
            let part = units.min(guard.units());
            guard.release_some(part);
            units -= part;
        }
        self.held.retain(|(_, guard)| guard.units() > 0);
    }

    /// Ends it, and takes `count` off the termination count.
    pub fn terminate(mut self, count: u64) {
        while let Some(&Stay { line, .. }) = self.lines.last() {
            self.depart(line);
        }
        let is_used_up = termination(|Termination(termination)| {
            *termination = termination.map(|left| left.saturating_sub(count));
            termination.take_if(|left| *left == 0).is_some()
        });
        if is_used_up {
            stop();
        }
    }
}
