//! How a run fails.

use crate::kernel::attention::{Fault, attention};
use crate::kernel::context::{SimId, clock};
use crate::observers::hook::Violation;
use crate::tasks::table::tasks;
use crate::tasks::turn;
use crate::vocabulary::stream::streams;
use chainsim_stats::Seed;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::{fmt, sync::Once};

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

thread_local! {
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Only a hook learns where a panic was. Ours keeps quiet about those that a run will report, unless
/// a full backtrace is asked for, and hands all others to the hook that was there before.
fn install_hook() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let is_ours = cfg!(panic = "unwind") && SimId::running().is_some();
            if is_ours {
                _ = LOCATION
                    .try_with(|location| location.set(info.location().map(ToString::to_string)));
            }
            if !is_ours || std::env::var_os("RUST_BACKTRACE").is_some_and(|level| level == "full") {
                previous(info);
            }
        }));
    });
}

/// Runs `work` with `sim` as the current and running simulation, and turns a panic into an error.
pub(crate) fn guard<V>(sim: SimId, work: impl FnOnce() -> V) -> Result<V, RunError> {
    install_hook();
    let _visit = sim.enter();
    let outer = SimId::set_running(Some(sim));
    // The caller marks the simulation as failed, so that nothing half done is used again.
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    SimId::set_running(outer);
    if !sim.is_current() {
        sim.switch_to();
    }
    result.map_err(|payload| {
        let text = payload
            .downcast_ref::<&str>()
            .copied()
            .or(payload.downcast_ref::<String>().map(String::as_str));
        let mut error = RunError::new(text.unwrap_or("the model panicked").to_owned());
        error.0.location = LOCATION.take();
        turn::end();
        attention(|attention| attention.fault.take()).map_or(error, RunError::of_fault)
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

    pub(super) fn of_fault(Fault { message, site, process }: Fault) -> Self {
        let mut error = Self::new(message);
        error.0.process =
            process.and_then(|it| tasks(|tasks| tasks.is_alive(it).then(|| tasks.name(it))));
        error.0.location = Some(site.to_string());
        error
    }

    pub(super) fn of_violation(Violation { rule, message, history }: Violation) -> Self {
        let mut error = Self::new(message);
        (error.0.rule, error.0.history) = (rule, history);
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
