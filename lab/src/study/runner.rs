//! Makes the runs of a study or a search on all threads, and keeps them safe meanwhile.

use crate::curves::sampler::Sampler;
use crate::model::caller::Caller;
use crate::model::erased::{Run, SLICE};
use crate::model::experiment::Experiment;
use crate::store::entity_log::{Rows, StudyLog};
use crate::store::outputs::Checkpointing;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::observer::Progress;
use crate::text::words::counted;
use super::design::{Design, FRESH};
use super::finished::{Ended, Finished, RunFailure, SharedNames};
use super::ledger::{Common, Ledger, ModelWarning};
use super::runs::RunId;
use super::threads::Threads;
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Stop;
use chainsim_sim::journal::Layout;
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// If `build` refuses this many seeds, the fault is in the input and not in a seed.
const PROBES: u64 = 32;

/// In events.
const SHORT_PERIOD: u64 = 500;

/// How long runs get to notice a signal.
const PATIENCE: Duration = Duration::from_secs(1);

/// What the runs have given so far.
pub(crate) struct Record {
    pub(crate) ledger: Ledger,
    /// Whether some run has made all structures that the settings name. `None` until a run has finished.
    structures: Option<Fallible>,
    names: SharedNames,
    /// The checkpoint lacks some of the runs.
    has_news: bool,
}

/// How runs are made. No result depends on it.
pub(crate) struct Arrangements {
    pub(crate) threads: Threads,
    pub(crate) settings: Settings,
    pub(crate) checkpoint: Option<Checkpointing>,
    pub(crate) log: Option<StudyLog>,
    pub(crate) keeps_curves: bool,
}

/// The answer of a study or a search, with the failures that must not keep it from being shown.
pub(crate) struct Completed<T> {
    pub(crate) answer: T,
    /// Whether its files were written.
    pub(crate) stored: Fallible,
    /// Whether the model has all structures that the user has given a rep.
    pub(crate) structures: Fallible,
}

impl<T> Completed<T> {
    /// Lets `show` have the answer, and then gives the first failure.
    pub(crate) fn conclude<C>(self, show: impl FnOnce(T) -> Fallible<C>) -> Fallible<C> {
        let shown = show(self.answer);
        self.stored?;
        let conclusion = shown?;
        self.structures.map(|()| conclusion)
    }
}

pub(crate) struct Runner {
    pub(crate) caller: Caller,
    with: Arrangements,
    design: Design,
    experiments: Vec<Experiment>,
    /// For each scenario, whether `build` takes any seed.
    is_buildable: Vec<OnceLock<bool>>,
    /// For each scenario, whether its runs draw random numbers.
    is_random: Vec<OnceLock<bool>>,
    record: Mutex<Record>,
}

impl Runner {
    /// `ledger` has the runs that need not be made.
    pub(crate) fn new(
        experiments: Vec<Experiment>,
        ledger: Ledger,
        with: Arrangements,
        caller: &Caller,
    ) -> Arc<Self> {
        Arc::new(Self {
            caller: caller.clone(),
            with,
            design: ledger.design.clone(),
            is_buildable: vec![OnceLock::new(); experiments.len()],
            is_random: vec![OnceLock::new(); experiments.len()],
            experiments,
            record: Mutex::new(Record {
                ledger,
                structures: None,
                names: SharedNames::default(),
                has_news: false,
            }),
        })
    }

    pub(crate) fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn start(&self, RunId { scenario, replication }: RunId) -> Fallible<Box<dyn Run>> {
        self.experiments[scenario].start(self.design.seed_of(scenario, replication))
    }

    /// A refusal fails one run alone, unless all seeds get one. In a search, other settings may be fine.
    fn judge_refusal(&self, scenario: usize, cause: String) -> Fallible<RunFailure> {
        if self.design.is_search {
            return Ok(RunFailure::Refused(cause));
        }
        let is_taken = |replication| {
            !matches!(self.start(RunId { scenario, replication }), Err(Failure::Usage(_)))
        };
        if *self.is_buildable[scenario].get_or_init(|| (0..PROBES).any(is_taken)) {
            return Ok(RunFailure::Failed(cause));
        }
        usage(cause)
    }

    /// Makes one run. `None` if it was interrupted.
    fn simulate(&self, id: RunId, rows: Option<Rows>) -> Fallible<Option<Ended>> {
        let mut run = self.start(id)?;
        if let Some(rows) = rows {
            let scenario = (self.experiments.len() > 1).then(|| self.design.label(id.scenario));
            let layout = Layout { replication: id.replication, scenario, is_bare: true };
            run.log_as(Box::new(rows), layout).expect("it writes nothing yet");
        }
        let experiment @ &Experiment { until, warm_up, .. } = &self.experiments[id.scenario];
        let is_tracked = self.with.keeps_curves && self.design.is_tracked(id.replication);
        let grid = self.design.grid.filter(|_| is_tracked);
        let mut sampler =
            grid.map(|grid| Sampler::new(grid, &*run, experiment.distant_start(), until, warm_up));
        // Most periods are short, and `advance_within` would spend them on learning the pace of the run.
        let piece = |run: &mut dyn Run, until| match run.advance(until, SHORT_PERIOD)? {
            Stop::Count => run.advance_within(until, SLICE),
            stop => Ok(stop),
        };
        let stop = loop {
            let stop = match &mut sampler {
                Some(sampler) => sampler.advance(&mut *run, SLICE, piece),
                None => run.advance_within(until, SLICE),
            };
            match stop? {
                Stop::Budget if self.caller.is_interrupted() => return Ok(None),
                Stop::Budget => self.caller.observer.progress(Progress::Working),
                stop => break stop,
            }
        };
        let mut ended = Ended::of(&mut *run, stop)?;
        // A run without a stream is the same for every seed, so any one run tells.
        self.is_random[id.scenario].get_or_init(|| run.has_streams());
        ended.track = sampler.and_then(|sampler| sampler.finish(&*run));
        run.close()?;
        Ok(Some(ended))
    }

    /// Whether the runs of a scenario can differ. If all its runs were taken up from a file, one is made again.
    pub(crate) fn is_random(&self, scenario: usize) -> bool {
        if self.is_random[scenario].get().is_none() {
            let survey = Survey::new(self.with.settings.clone());
            _ = survey.over(|| self.simulate(RunId { scenario, replication: 0 }, None));
        }
        self.is_random[scenario].get().is_none_or(|&is_random| is_random)
    }

    /// Makes one run and enters it. Only bad input is an error, as it would spoil all runs alike.
    fn make(&self, run: RunId, turn: usize) -> Fallible {
        let survey = Survey::new(self.with.settings.clone());
        let rows = self.with.log.as_ref().map(StudyLog::rows);
        let made = survey.over(|| match self.simulate(run, rows.clone()) {
            Ok(ended) => Ok(ended.map(Ok)),
            Err(Failure::Run(cause)) => Ok(Some(Err(RunFailure::Failed(cause)))),
            Err(Failure::Usage(cause)) => {
                self.judge_refusal(run.scenario, cause).map(|failure| Some(Err(failure)))
            }
        })?;
        if let Some((log, rows)) = self.with.log.as_ref().zip(rows) {
            // An interrupted run counts for nothing, and will be made again.
            let rows = if made.is_some() { rows } else { log.rows() };
            log.add(turn, &rows, &*self.caller.observer)?;
        }
        if let Some(made) = made {
            self.enter(run, made, &survey);
            self.caller.observer.progress(Progress::Done(1));
        }
        Ok(())
    }

    fn enter(&self, run: RunId, made: Result<Ended, RunFailure>, survey: &Survey) {
        let record = &mut *self.record();
        let verdict = made.map(|mut ended| {
            if !matches!(record.structures, Some(Ok(()))) {
                record.structures = Some(survey.check_names().map_err(Failure::from));
            }
            // A search tells only of the fresh runs of its winner.
            let scenario = self.design.is_search.then_some(run.scenario);
            let is_told = scenario.is_none() || run.replication >= FRESH;
            let warnings = ended.warnings.drain(..).filter(|_| is_told);
            record.ledger.common.join(Common {
                warnings: warnings.map(|text| ModelWarning { scenario, text }).collect(),
                counters: std::mem::take(&mut ended.counters),
            });
            Finished::of(ended, &mut record.names)
        });
        record.ledger.runs.insert(run, verdict);
        record.has_news = true;
    }

    /// Makes `runs` on all threads, unless it is interrupted. The log has them from `first_turn` on.
    pub(crate) fn make_all(&self, runs: Vec<RunId>, first_turn: usize) -> Fallible {
        let wanted = runs.into_iter().take_while(|_| !self.caller.is_interrupted());
        wanted.zip(first_turn..).par_bridge().try_for_each(|(run, turn)| self.make(run, turn))
    }

    /// Writes the checkpoint if there is something new, and gives the time until the next.
    fn save(&self, checkpoint: &Checkpointing) -> Duration {
        let start = Instant::now();
        let mut record = self.record();
        if !std::mem::take(&mut record.has_news) {
            return Duration::ZERO;
        }
        if let Err(failure) = record.ledger.write(&checkpoint.path) {
            self.caller.observer.warn(&failure.to_string());
        }
        checkpoint.every.unwrap_or(Duration::from_secs(1).max(20 * start.elapsed()))
    }

    /// Does `work` on the threads, in which it may call [`make_all`](Self::make_all). This thread only keeps
    /// watch, so that no long run can hold up a checkpoint or the answer to a signal.
    ///
    /// The answer is `None` if the work was interrupted, and a run is stuck within one event. Its thread is
    /// then left behind.
    pub(crate) fn supervise<V: Send + 'static>(
        self: &Arc<Self>,
        steps: u64,
        work: impl FnOnce(&Self) -> Fallible<V> + Send + 'static,
    ) -> Fallible<Completed<Option<V>>> {
        let pool = self.with.threads.pool()?;
        let underway = self.caller.observer.begin(Some(steps));
        let (sender, receiver) = channel();
        let runner = Arc::clone(self);
        pool.spawn(move || {
            let ending = catch_unwind(AssertUnwindSafe(|| work(&runner)));
            // The caller may count on having the model to itself again.
            drop(runner);
            _ = sender.send(ending);
        });
        let mut next_save = Instant::now();
        let mut interrupted_at = None;
        let ending = loop {
            match receiver.recv_timeout(SLICE) {
                Ok(ending) => break Some(ending.unwrap_or_else(|panic| resume_unwind(panic))),
                Err(RecvTimeoutError::Disconnected) => {
                    break Some(Err(Failure::Run("a thread failed".into())));
                }
                Err(RecvTimeoutError::Timeout) => {}
            }
            let is_interrupted = self.caller.is_interrupted();
            if let Some(checkpoint) = &self.with.checkpoint
                && (is_interrupted || Instant::now() >= next_save)
            {
                let pause = self.save(checkpoint);
                next_save = Instant::now() + pause;
            }
            if is_interrupted
                && interrupted_at.get_or_insert_with(Instant::now).elapsed() > PATIENCE
            {
                break None;
            }
        };
        drop(underway);
        let mut record = self.record();
        let stored = match &self.with.checkpoint {
            Some(checkpoint) if !record.ledger.runs.is_empty() => {
                record.ledger.write(&checkpoint.path)
            }
            _ => Ok(()),
        };
        let structures = record.structures.take().unwrap_or(Ok(()));
        Ok(Completed { answer: ending.transpose()?, stored, structures })
    }

    /// Takes the runs out, once the work is over.
    pub(crate) fn take_ledger(&self) -> Ledger {
        let ledger = &mut self.record().ledger;
        let runs = std::mem::take(&mut ledger.runs);
        Ledger { runs, ..ledger.clone() }
    }
}

/// The failure of work that was interrupted, and whose `ledger` is in its checkpoint.
pub(crate) fn interrupted_and_kept(ledger: &Ledger) -> Failure {
    let made = counted(ledger.runs.len() as u64, "run");
    Failure::Run(format!("interrupted, with {made} kept; the same command goes on from there"))
}
