//! Takes a run to its end, with checkpoints on the way.

use super::session::Session;
use super::summary::RunSummary;
use crate::model::erased::SLICE;
use crate::store::checkpoint;
use crate::store::checkpoint::Checkpoint;
use crate::store::outputs::{Checkpointing, Kind, set_aside};
use crate::study::runner::Completed;
use crate::text::failure::{Failure, Fallible, unwritten};
use crate::text::observer::Progress;
use crate::text::words::counted;
use chainsim_sim::Stop;
use std::path::Path;
use std::time::{Duration, Instant};

/// A run this short is refused outright for a setting that names no structure.
const SHORT: Duration = Duration::from_secs(1);

const BETWEEN_CHECKPOINTS: Duration = Duration::from_secs(300);

/// The steps of progress in a run whose end is known.
const STEPS: u64 = 1000;

impl Session<'_> {
    pub(crate) fn finish(&mut self) -> Fallible<Completed<RunSummary>> {
        let stop = self.run_to_end()?;
        // A structure can be made at any time, so only the end shows that a name was wrong. The
        // results of a long run are worth having even then.
        let structures = self.survey.check_names().map_err(Failure::from);
        if self.elapsed < SHORT {
            structures.clone()?;
        }
        if let Some(origin) = &mut self.head.origin {
            origin.has_ended = true;
        }
        let stored = match (self.spec.checkpoint_path(), &self.spec.save) {
            (Some(path), _) => self.save(path),
            (None, Some(path)) => self.save_for_branches(path, &stop),
            (None, None) => Ok(()),
        };
        Ok(Completed { answer: self.summary(stop)?, stored, structures })
    }

    /// Saves a run that has ended with `stop`, in place of the same one, but of no other.
    fn save_for_branches(&self, path: &Path, stop: &Stop) -> Fallible {
        if *stop != Stop::Time {
            let cause = format!("the model has ended its run at time {}", self.run.now());
            return Err(unwritten(path, cause));
        }
        let is_same = |stored: Checkpoint| {
            let origins = stored.head.origin.as_ref().zip(self.head.origin.as_ref());
            origins.is_some_and(|(stored, own)| stored.is_like(own) && stored.until == own.until)
        };
        if Kind::Run.is_in(path) && !Checkpoint::read(path, self.model).is_ok_and(is_same) {
            set_aside(path, "another run", &*self.caller.observer)?;
        }
        checkpoint::write_for_branches(path, &self.head, self.model, &*self.run)
    }

    fn run_to_end(&mut self) -> Fallible<Stop> {
        let observer = &self.caller.observer;
        let checkpoint = self.spec.checkpoint.as_ref();
        let every =
            checkpoint.and_then(|checkpoint| checkpoint.every).unwrap_or(BETWEEN_CHECKPOINTS);
        if let Some(Checkpointing { path, .. }) = checkpoint {
            checkpoint::rehearse(self.model, &*self.run)?;
            if !self.owns_checkpoint && Kind::Run.is_in(path) {
                set_aside(path, "another run", &**observer)?;
            }
        }
        let until = self.until();
        let start = self.run.now();
        let _underway = observer.begin(until.map(|_| STEPS));
        let mut saved_at = Instant::now();
        let mut has_checked_names = false;
        loop {
            let stop = self.advance_within(until, SLICE.min(every))?;
            if stop != Stop::Budget {
                return Ok(stop);
            }
            let now = self.run.now();
            observer.progress(Progress::Stage(&format!(
                "time {now:.2}, {}",
                counted(self.run.dispatched(), "event")
            )));
            if let Some(until) = until {
                observer.progress(Progress::Reached(
                    (STEPS as f64 * (now - start) / (until - start)) as u64,
                ));
            }
            if self.elapsed >= SHORT && !has_checked_names {
                has_checked_names = true;
                if let Err(error) = self.survey.check_names() {
                    observer.warn(&format!("so far, {error}"));
                }
            }
            let Some(Checkpointing { path, .. }) = checkpoint else { continue };
            if self.caller.is_interrupted() {
                self.save(path)?;
                return Err(self.interruption(path));
            }
            if saved_at.elapsed() >= every {
                // The run is worth more than one checkpoint, and the last good one is still there.
                if let Err(failure) = self.save(path) {
                    observer.warn(&failure.to_string());
                }
                saved_at = Instant::now();
            }
        }
    }

    /// Says how to go on from the checkpoint at `path`.
    fn interruption(&self, path: &Path) -> Failure {
        let files =
            ["--resume", "--checkpoint"].map(|flag| [flag.into(), path.display().to_string()]);
        let until = self.until().map(|until| ["--until".into(), until.to_string()]);
        let command = self
            .caller
            .invocation
            .run_command(&self.model.name, files.into_iter().chain(until).flatten());
        Failure::Run(format!(
            "interrupted at time {}, and saved. Go on with:\n  {command}",
            self.run.now()
        ))
    }
}
