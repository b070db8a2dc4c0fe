//! Why a setting cannot win, whatever its results.

use crate::study::finished::{Finished, RunFailure, Verdict};
use crate::text::words::listed;
use std::fmt;

#[derive(Clone, Debug)]
pub(crate) enum Cause {
    Failure(RunFailure),
    /// A deadlock at these resources.
    Deadlock(Vec<String>),
    EndsInWarmUp,
    /// Hardly any run has a value for the measure that is written so.
    NoValue(String),
    /// In some run, this resource has a line and serves nobody.
    NobodyServed(String),
    /// Its means leave out those who were not served. The text says what shows that.
    Unserved(String),
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failure(refusal @ RunFailure::Refused(_)) => refusal.fmt(f),
            Self::Failure(failure) => write!(f, "a run fails: {failure}"),
            Self::Deadlock(resources) => {
                write!(f, "a run ends in deadlock at {}", listed(resources))
            }
            Self::EndsInWarmUp => f.write_str("a run ends within its warm-up"),
            Self::NoValue(measure) => write!(f, "its runs give no value for {measure}"),
            Self::NobodyServed(resource) => {
                write!(f, "a run serves none of those who wait at {resource}")
            }
            Self::Unserved(sign) => f.write_str(sign),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Exclusion {
    pub(super) cause: Cause,
    /// A replication that shows the cause.
    pub(super) replication: u64,
}

/// The run, if it has come to a sound end.
pub(crate) fn sound_run(verdict: &Verdict) -> Result<&Finished, Cause> {
    let run = verdict.as_ref().map_err(|failure| Cause::Failure(failure.clone()))?;
    let leftovers = run.leftovers();
    if !leftovers.standstill.deadlock.is_empty() {
        return Err(Cause::Deadlock(leftovers.standstill.deadlock.clone()));
    }
    if leftovers.is_cold {
        return Err(Cause::EndsInWarmUp);
    }
    Ok(run)
}
