//! How a run fails.

use super::panics::{self, Caught};
use crate::kernel::attention::{Fault, attention};
use crate::kernel::context::{SimId, clock};
use crate::observers::hook::Violation;
use crate::tasks::table::tasks;
use crate::tasks::turn;
use crate::vocabulary::stream::streams;
use chainsim_stats::Seed;
use std::fmt;

/// Why a run failed, with what it takes to find the cause and to repeat it.
#[derive(Clone, PartialEq)]
pub struct RunError(Box<Failure>);

#[derive(Clone, PartialEq)]
struct Failure {
    message: String,
    seed: Seed,
    time: f64,
    process: Option<String>,
    location: Option<String>,
    rule: Option<String>,
    history: Vec<(f64, String)>,
}

/// Runs `work` with `sim` as the current and running simulation, and turns a panic into an error.
pub(crate) fn guard<V>(sim: SimId, work: impl FnOnce() -> V) -> Result<V, RunError> {
    let mut work = Some(work);
    let mut value = None;
    guard_erased(sim, &mut || value = work.take().map(|work| work()))?;
    Ok(value.expect("the work has been done"))
}

/// [`guard`], compiled once for all callers.
fn guard_erased(sim: SimId, work: &mut dyn FnMut()) -> Result<(), RunError> {
    let _visit = sim.enter();
    let outer = SimId::set_running(Some(sim));
    let result = panics::catch(streams(|streams| streams.seed()), work);
    SimId::set_running(outer);
    if !sim.is_current() {
        sim.switch_to();
    }
    result.map_err(|Caught { message, location }| {
        let mut error = RunError::new(message);
        error.0.location = location;
        turn::end();
        attention(|attention| attention.take_fault()).map_or(error, RunError::of_fault)
    })
}

impl RunError {
    /// An error of the current simulation.
    pub(super) fn new(message: String) -> Self {
        Self(Box::new(Failure {
            message,
            seed: streams(|streams| streams.seed()),
            time: clock(),
            process: turn::running().map(|process| tasks(|tasks| tasks.name(process))),
            location: None,
            rule: None,
            history: Vec::new(),
        }))
    }

    pub(super) fn of_closing(Caught { message, location }: Caught, seed: Seed, time: f64) -> Self {
        let message = format!("a destructor panicked as the simulation was dropped: {message}");
        Self(Box::new(Failure {
            message,
            seed,
            time,
            process: None,
            location,
            rule: None,
            history: Vec::new(),
        }))
    }

    pub(super) fn of_fault(Fault { message, site, process }: Fault) -> Self {
        let mut error = Self::new(message);
        error.0.process = process;
        error.0.location = Some(site.to_string());
        error
    }

    pub(super) fn of_violation(Violation { rule, message, history }: Violation) -> Self {
        let mut error = Self::new(message);
        error.0.rule = rule;
        error.0.history = history;
        error
    }

    /// What went wrong.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The seed of the run.
    pub fn seed(&self) -> Seed {
        self.0.seed
    }

    /// The simulated time.
    pub fn time(&self) -> f64 {
        self.0.time
    }

    /// The name of the process that was running, if one was.
    pub fn process(&self) -> Option<&str> {
        self.0.process.as_deref()
    }

    /// The file, line and column in the model, for a panic or a misuse.
    pub fn location(&self) -> Option<&str> {
        self.0.location.as_deref()
    }

    /// The name of the rule that was violated, if one was.
    pub fn rule(&self) -> Option<&str> {
        self.0.rule.as_deref()
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Failure { message, seed, time, process, location, history, .. } = &*self.0;
        write!(f, "{message}\n  at time {time}, with {seed}")?;
        process.iter().try_for_each(|process| write!(f, ", in {process}"))?;
        location.iter().try_for_each(|location| write!(f, "\n  at {location}"))?;
        if !history.is_empty() {
            write!(f, "\n  the last events:")?;
        }
        history.iter().try_for_each(|(time, event)| write!(f, "\n    {time}: {event}"))
    }
}

/// As `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for RunError {}
