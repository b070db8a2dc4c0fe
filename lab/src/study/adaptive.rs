//! The frame of work that chooses its runs as it goes, as a search and a screen do.

use super::design::Design;
use super::ledger::{Ledger, Maker};
use super::resume::take_up_checkpoint;
use super::runner::{Arrangements, Completed, Runner, interrupted_and_kept};
use super::shard::Shard;
use crate::model::caller::Caller;
use crate::model::experiment::Experiment;
use crate::model::setup::Setup;
use crate::model::speed::Speed;
use crate::store::outputs;
use crate::store::outputs::{Checkpointing, Kind};
use crate::store::provenance::this_program;
use crate::store::spared::spared;
use crate::text::failure::{Failure, Fallible};
use crate::text::words::counted;
use std::path::PathBuf;

/// Decides which runs are made.
pub(crate) trait Allocator: Send + 'static {
    /// The most runs that it makes.
    fn budget(&self) -> u64;
    /// Makes all its runs, unless it is interrupted.
    fn run(&mut self, runner: &Runner) -> Fallible;
    fn is_interrupted(&self) -> bool;
}

pub(crate) struct AdaptiveWork<'a> {
    pub(crate) design: Design,
    pub(crate) experiments: Vec<Experiment>,
    pub(crate) arrangements: Arrangements,
    pub(crate) setup: &'a Setup,
    pub(crate) speed: &'a Speed,
    /// Its path is checked with the others, before the work.
    pub(crate) report: Option<&'a PathBuf>,
}

/// The failure of work that was interrupted, and has no checkpoint.
pub(crate) fn interrupted_and_lost(ledger: &Ledger) -> Failure {
    let made = counted(ledger.runs.len() as u64, "run");
    Failure::Run(format!("interrupted after {made}; `--checkpoint` would keep them"))
}

impl AdaptiveWork<'_> {
    /// Lets the `allocator` make its runs, and gives it back with them. After an interruption it does so
    /// only if no checkpoint has kept the runs.
    pub(crate) fn carry_out<A: Allocator>(
        self,
        mut allocator: A,
        caller: &Caller,
    ) -> Fallible<Completed<(A, Ledger)>> {
        let Self { design, experiments, arrangements, setup, speed, report } = self;
        let checkpointing = arrangements.checkpoint.clone();
        let checkpoint = checkpointing.as_ref().map(|checkpointing| &checkpointing.path);
        let outputs = [(Kind::Study, checkpoint), (Kind::Page, report)];
        let inputs = spared(&experiments[0].model, setup, None, caller);
        outputs::check(&outputs, inputs.iter().chain(&speed.plan), caller.is_forced)?;
        let _lock = checkpointing.as_ref().map(Checkpointing::lock).transpose()?;
        let maker = Maker { program: checkpoint.and_then(|_| this_program()), ..Maker::default() };
        let mut ledger = Ledger::new(design, Shard::WHOLE, maker);
        if let Some(path) = checkpoint {
            take_up_checkpoint(&mut ledger, path, &experiments, caller)?;
            // The check of the file may have been cut short, so this program must not sign it.
            if caller.is_interrupted() {
                return Err(interrupted_and_kept(&ledger));
            }
        }
        let runner = Runner::new(experiments, ledger, arrangements, caller);
        let budget = allocator.budget();
        let Completed { answer, stored, structures } =
            runner.supervise(budget, move |runner| allocator.run(runner).map(|()| allocator))?;

        let ledger = runner.take_ledger();
        let is_kept = checkpoint.is_some() && stored.is_ok();
        match answer.filter(|allocator| !(allocator.is_interrupted() && is_kept)) {
            Some(allocator) => Ok(Completed { answer: (allocator, ledger), stored, structures }),
            None if checkpoint.is_some() => stored.and(Err(interrupted_and_kept(&ledger))),
            None => Err(interrupted_and_lost(&ledger)),
        }
    }
}
