//! Makes the runs of a study, a search or a screen on all threads, or in worker processes, and keeps them safe meanwhile.

use super::design::FRESH;
use super::finished::{Finished, RunFailure, SharedNames};
use super::job::{Coordinator, Job, Made, Setback};
use super::ledger::{Common, Ledger, ModelWarning};
use super::narrowing::Narrowing;
use super::runs::RunId;
use super::saved_trunks::SavedTrunks;
use super::simulator::Simulator;
use super::threads::Threads;
use super::workers::Workers;
use crate::model::branch::Root;
use crate::model::caller::Caller;
use crate::model::erased::SLICE;
use crate::model::experiment::Experiment;
use crate::store::entity_log::{Rows, StudyLog};
use crate::store::outputs::Checkpointing;
use crate::text::failure::{Failure, Fallible, usage};
use crate::text::observer::Progress;
use crate::text::words::counted;
use chainsim_selector::Settings;
use rayon::iter::{IntoParallelRefIterator, ParallelBridge, ParallelIterator};
use std::collections::BTreeMap;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// If `build` refuses this many seeds, the fault is in the input and not in a seed.
const PROBES: u64 = 32;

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
    /// Only a screen has one.
    pub(crate) narrowing: Option<Narrowing>,
}

impl Record {
    /// Runs that have kept only a mistaken result would just stand in the way of the corrected command.
    fn is_worth_saving(&self) -> bool {
        let is_mistaken = self.narrowing.as_ref().is_some_and(|narrowing| !narrowing.is_declared);
        !self.ledger.runs.is_empty() && !is_mistaken
    }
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
    threads: Threads,
    checkpoint: Option<Checkpointing>,
    /// When that is next due.
    next_save: Mutex<Instant>,
    log: Option<StudyLog>,
    simulator: Simulator,
    /// The processes that make branched runs, while there are any.
    workers: Mutex<Option<Workers>>,
    /// Why a study of branched runs has no workers.
    obstacle: OnceLock<&'static str>,
    saved_trunks: SavedTrunks,
    /// For each scenario, whether `build` takes any seed.
    is_buildable: Vec<OnceLock<bool>>,
    /// For each scenario, whether its runs draw random numbers.
    is_random: Vec<OnceLock<bool>>,
    record: Mutex<Record>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Runner {
    /// `ledger` has the runs that need not be made.
    pub(crate) fn new(
        experiments: Vec<Experiment>,
        ledger: Ledger,
        Arrangements { threads, settings, checkpoint, log, keeps_curves }: Arrangements,
        caller: &Caller,
    ) -> Arc<Self> {
        let result = ledger.design.screened_result();
        let narrowing = result.map(|result| Narrowing::new(result, !ledger.runs.is_empty()));
        Arc::new(Self {
            caller: caller.clone(),
            threads,
            checkpoint,
            next_save: Mutex::new(Instant::now()),
            log,
            workers: Mutex::default(),
            obstacle: OnceLock::new(),
            saved_trunks: SavedTrunks::default(),
            is_buildable: vec![OnceLock::new(); experiments.len()],
            is_random: vec![OnceLock::new(); experiments.len()],
            simulator: Simulator {
                design: ledger.design.clone(),
                experiments,
                settings,
                keeps_curves,
            },
            record: Mutex::new(Record {
                ledger,
                structures: None,
                names: SharedNames::default(),
                has_news: false,
                narrowing,
            }),
        })
    }

    pub(crate) fn record(&self) -> MutexGuard<'_, Record> {
        lock(&self.record)
    }

    /// A refusal fails one run alone, unless all seeds get one. In a search, other settings may be fine.
    fn judge_refusal(&self, scenario: usize, cause: String) -> Fallible<RunFailure> {
        if self.simulator.design.is_search {
            return Ok(RunFailure::Refused(cause));
        }
        let is_taken = |replication| {
            !matches!(self.simulator.start(RunId { scenario, replication }), Err(Failure::Usage(_)))
        };
        if *self.is_buildable[scenario].get_or_init(|| (0..PROBES).any(is_taken)) {
            return Ok(RunFailure::Failed(cause));
        }
        usage(cause)
    }

    /// Says that each branched run has to go through the warm-up itself, if that costs time.
    fn tell_of_repeats(&self, reason: &str) {
        let design = &self.simulator.design;
        if design.has_one_trunk() || (design.scenarios.len() > 1 && !design.is_independent) {
            self.caller.observer.warn(&format!(
                "each run goes from the start to the branch again, which takes longer and changes no result, since {reason}"
            ));
        }
    }

    /// Makes one run on this thread. If its trunk `is_shared`, that is saved for later runs, where it can be.
    fn simulate(&self, id: RunId, rows: Option<Rows>, is_shared: bool) -> Result<Made, Setback> {
        let simulator = &self.simulator;
        let mut look_up = || {
            self.caller.observer.progress(Progress::Working);
            !self.caller.is_interrupted()
        };
        let on_unsaveable = || {
            let obstacle = self.obstacle.get().copied().unwrap_or_default();
            self.tell_of_repeats(&format!("this model cannot be saved, and {obstacle}"));
        };
        let survey = simulator.survey();
        survey.over(|| {
            let prepared = if is_shared {
                self.saved_trunks.prepare(simulator, id, &mut look_up, &on_unsaveable)?
            } else {
                simulator.prepare(id, &mut look_up)?
            };
            let rows = rows.map(|rows| Box::new(rows) as Box<dyn Write>);
            simulator.finish(id, prepared, rows, &survey, &mut look_up)
        })
    }

    /// Whether the runs of a scenario can differ. If all its runs were taken up from a file, one is made again.
    pub(crate) fn is_random(&self, scenario: usize) -> bool {
        let run = RunId { scenario, replication: 0 };
        let is_random = &self.is_random[scenario];
        if is_random.get().is_none() {
            if let Some(workers) = &mut *lock(&self.workers) {
                let mut coordinator =
                    RunnerCoordinator { runner: self, rows: BTreeMap::new(), is_trial: true };
                let job = Job { run, turn: 0, is_logged: false };
                _ = workers.make_all(&self.simulator, vec![job], &mut coordinator);
            } else {
                self.note_randomness(run, &self.simulate(run, None, false));
            }
        }
        is_random.get().is_none_or(|&is_random| is_random)
    }

    /// A run without a stream is the same for every seed, so any one run tells.
    fn note_randomness(&self, run: RunId, made: &Result<Made, Setback>) {
        if let Ok(made) = made {
            self.is_random[run.scenario].get_or_init(|| made.has_streams);
        }
    }

    /// Makes one run on this thread, and enters it.
    fn make(&self, job: Job, is_shared: bool) -> Fallible {
        let rows = self.log.as_ref().map(StudyLog::rows);
        let made = self.simulate(job.run, rows.clone(), is_shared);
        self.conclude(job, made, rows)
    }

    /// Enters what has come of a job. Only bad input is an error, as it would spoil all runs alike.
    fn conclude(&self, job: Job, made: Result<Made, Setback>, rows: Option<Rows>) -> Fallible {
        self.note_randomness(job.run, &made);
        let rows =
            rows.filter(|_| !matches!(made, Err(Setback::Interrupted | Setback::Crashed(_))));
        let verdict = match made {
            Ok(made) => Some(Ok(made)),
            // It counts for nothing, and will be made again.
            Err(Setback::Interrupted) => None,
            Err(Setback::Failed(cause) | Setback::Crashed(cause)) => {
                Some(Err(RunFailure::Failed(cause)))
            }
            Err(Setback::Refused(cause)) => Some(Err(self.judge_refusal(job.run.scenario, cause)?)),
            Err(Setback::BadInput(cause)) => return usage(cause),
        };
        if let Some(log) = &self.log {
            log.add(job.turn, &rows.unwrap_or_else(|| log.rows()), &*self.caller.observer)?;
        }
        if let Some(verdict) = verdict {
            self.enter(job.run, verdict);
            self.caller.observer.progress(Progress::Done(1));
        }
        Ok(())
    }

    fn enter(&self, run: RunId, made: Result<Made, RunFailure>) {
        let record = &mut *self.record();
        let verdict = made.map(|Made { mut ended, structures, branch_warnings, .. }| {
            if !matches!(record.structures, Some(Ok(()))) {
                record.structures = Some(structures.map_err(Failure::Usage));
            }
            if let Some(narrowing) = &mut record.narrowing {
                narrowing.apply(&mut ended);
            }
            // A search tells only of the fresh runs of its winner.
            let has_winner = self.simulator.design.is_search && record.narrowing.is_none();
            let scenario = has_winner.then_some(run.scenario);
            let is_told = scenario.is_none() || run.replication >= FRESH;
            let own = ended.warnings.drain(..).filter(|_| is_told);
            let own = own.map(|text| ModelWarning { scenario, text });
            let of_branch = branch_warnings.into_iter().map(|text| ModelWarning {
                scenario: None,
                text: format!("in at least one run, {text}"),
            });
            record.ledger.common.join(Common {
                warnings: own.chain(of_branch).collect(),
                counters: std::mem::take(&mut ended.counters),
            });
            Finished::of(ended, &mut record.names)
        });
        record.ledger.runs.insert(run, verdict);
        record.has_news = true;
    }

    /// Makes `runs` on all threads, unless it is interrupted. The log has them from `first_turn` on.
    pub(crate) fn make_all(&self, runs: Vec<RunId>, first_turn: usize) -> Fallible {
        let is_logged = self.log.is_some();
        let jobs =
            runs.into_iter().zip(first_turn..).map(|(run, turn)| Job { run, turn, is_logged });
        if let Some(workers) = &mut *lock(&self.workers) {
            let mut coordinator =
                RunnerCoordinator { runner: self, rows: BTreeMap::new(), is_trial: false };
            return workers.make_all(&self.simulator, jobs.collect(), &mut coordinator);
        }
        let first = &self.simulator.experiments[0];
        let root = first.trunk.as_ref().map(|trunk| &trunk.root);
        let can_share = self.simulator.experiments.len() > 1 && matches!(root, Some(Root::Built));
        if can_share && first.model.load.is_some() {
            return self.make_by_trunk(jobs.collect());
        }
        let is_shared = can_share || matches!(root, Some(Root::Replayed { .. }));
        let wanted = jobs.take_while(|_| !self.caller.is_interrupted());
        wanted.par_bridge().try_for_each(|job| self.make(job, is_shared))
    }

    /// One thread makes the first run of a trunk, and only then can others load it.
    fn make_by_trunk(&self, jobs: Vec<Job>) -> Fallible {
        let groups = self.simulator.by_trunk(jobs).into_iter();
        let make = |&job: &Job| {
            if self.caller.is_interrupted() {
                return self.conclude(job, Err(Setback::Interrupted), None);
            }
            self.make(job, true)
        };
        groups.take_while(|_| !self.caller.is_interrupted()).par_bridge().try_for_each(
            |(trunk, jobs)| {
                make(&jobs[0])?;
                jobs[1..].par_iter().try_for_each(make)?;
                self.saved_trunks.release(&self.simulator, trunk);
                Ok(())
            },
        )
    }

    /// Writes the checkpoint if it is due, and there is something new.
    fn save_if_due(&self) {
        let Some(checkpoint) = &self.checkpoint else { return };
        let start = Instant::now();
        let mut next_save = lock(&self.next_save);
        if start < *next_save && !self.caller.is_interrupted() {
            return;
        }
        let mut record = self.record();
        if !record.is_worth_saving() || !std::mem::take(&mut record.has_news) {
            return;
        }
        if let Err(failure) = record.ledger.write(&checkpoint.path) {
            self.caller.observer.warn(&failure.to_string());
        }
        let pause = checkpoint.every.unwrap_or(Duration::from_secs(1).max(20 * start.elapsed()));
        *next_save = Instant::now() + pause;
    }

    /// Does `work`, in which it may call [`make_all`](Self::make_all). This thread makes no runs and only keeps
    /// watch, so that no long run can hold up a checkpoint or the answer to a signal.
    ///
    /// The answer is `None` if the work was interrupted, and a run is stuck within one event. Its thread is
    /// then left behind.
    pub(crate) fn supervise<V: Send + 'static>(
        self: &Arc<Self>,
        steps: u64,
        work: impl FnOnce(&Self) -> Fallible<V> + Send + 'static,
    ) -> Fallible<Completed<Option<V>>> {
        let has_workers = self.set_up_workers();
        let underway = self.caller.observer.begin(Some(steps));
        let ending = if has_workers {
            let ending = work(self);
            *lock(&self.workers) = None;
            self.caller.observer.after_forks();
            Some(ending)
        } else {
            self.work_on_threads(work)?
        };
        drop(underway);
        let mut record = self.record();
        let stored = match &self.checkpoint {
            Some(checkpoint) if record.is_worth_saving() => record.ledger.write(&checkpoint.path),
            _ => Ok(()),
        };
        let structures = record.structures.take().unwrap_or(Ok(()));
        Ok(Completed { answer: ending.transpose()?, stored, structures })
    }

    /// Tells whether worker processes will make the runs.
    fn set_up_workers(&self) -> bool {
        let first = &self.simulator.experiments[0];
        if first.trunk.is_none() {
            return false;
        }
        // A build reads the input and says how. Done here, that is not repeated in each worker.
        if first.has_input() {
            let first_run = RunId { scenario: 0, replication: 0 };
            self.simulator.survey().over(|| drop(self.simulator.start(first_run)));
        }
        self.caller.observer.before_forks();
        match Workers::new(self.threads.count()) {
            Ok(workers) => *lock(&self.workers) = Some(workers),
            Err(obstacle) => {
                self.obstacle.get_or_init(|| obstacle);
                self.caller.observer.after_forks();
            }
        }
        self.obstacle.get().is_none()
    }

    fn work_on_threads<V: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Fallible<V> + Send + 'static,
    ) -> Fallible<Option<Fallible<V>>> {
        let pool = self.threads.pool()?;
        let (sender, receiver) = channel();
        let runner = Arc::clone(self);
        pool.threads.spawn(move || {
            let ending = catch_unwind(AssertUnwindSafe(|| work(&runner)));
            // The caller may count on having the model to itself again.
            drop(runner);
            _ = sender.send(ending);
        });
        let mut interrupted_at = None;
        loop {
            match receiver.recv_timeout(SLICE) {
                Ok(ending) => {
                    pool.close();
                    return Ok(Some(ending.unwrap_or_else(|panic| resume_unwind(panic))));
                }
                Err(RecvTimeoutError::Disconnected) => {
                    return Ok(Some(Err(Failure::Run("a thread failed".into()))));
                }
                Err(RecvTimeoutError::Timeout) => self.save_if_due(),
            }
            if self.caller.is_interrupted()
                && interrupted_at.get_or_insert_with(Instant::now).elapsed() > PATIENCE
            {
                return Ok(None);
            }
        }
    }

    /// Takes the runs out, once the work is over.
    pub(crate) fn take_ledger(&self) -> Ledger {
        let ledger = &mut self.record().ledger;
        let runs = std::mem::take(&mut ledger.runs);
        Ledger { runs, ..ledger.clone() }
    }
}

/// The runner, as its workers see it.
struct RunnerCoordinator<'a> {
    runner: &'a Runner,
    /// The log of each job that is under way, by its turn.
    rows: BTreeMap<usize, Rows>,
    /// The runs only show whether the model draws random numbers. The caller may hold the record meanwhile.
    is_trial: bool,
}

impl Coordinator for RunnerCoordinator<'_> {
    fn check_in(&mut self) -> bool {
        self.runner.caller.observer.progress(Progress::Working);
        if !self.is_trial {
            self.runner.save_if_due();
        }
        !self.runner.caller.is_interrupted()
    }

    fn add_rows(&mut self, turn: usize, bytes: &[u8]) -> Fallible {
        let Some(log) = &self.runner.log else { return Ok(()) };
        let written = self.rows.entry(turn).or_insert_with(|| log.rows()).write_all(bytes);
        written.map_err(|cause| Failure::Run(format!("cannot write the log: {cause}")))
    }

    fn conclude(&mut self, job: Job, made: Result<Made, Setback>) -> Fallible {
        if self.is_trial {
            self.runner.note_randomness(job.run, &made);
            return Ok(());
        }
        self.runner.conclude(job, made, self.rows.remove(&job.turn))
    }

    fn make_here(&mut self, job: Job) -> Fallible {
        if self.is_trial {
            return self.conclude(job, self.runner.simulate(job.run, None, false));
        }
        self.runner.make(job, false)
    }

    fn tell_of_repeats(&mut self, reason: &str) {
        self.runner.tell_of_repeats(reason);
    }
}

/// The failure of work that was interrupted, and whose `ledger` is in its checkpoint.
pub(crate) fn interrupted_and_kept(ledger: &Ledger) -> Failure {
    let made = counted(ledger.runs.len() as u64, "run");
    Failure::Run(format!("interrupted, with {made} kept; the same command goes on from there"))
}
