//! Makes the runs of a study or a search on all threads, and keeps them safe meanwhile.

use super::analysis::{Analysis, Precision};
use super::design::{Design, FRESH};
use super::ledger::{Common, Finished, Ledger};
use crate::cli::options::Cores;
use crate::model::erased::{GLANCE, Run};
use crate::model::experiment::Experiment;
use crate::store::entity_log::{Rows, StudyLog};
use crate::text::failure::{Failure, Fallible};
use crate::text::output::warn;
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Stop;
use chainsim_sim::journal::Layout;
use indicatif::ProgressBar;
use rayon::iter::{ParallelBridge, ParallelIterator};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// Fewer runs give an interval too shaky to stop by.
const FIRST_BATCH: u64 = 10;

/// If `build` refuses this many seeds, the fault is in the input and not in a seed.
const PROBES: u64 = 32;

/// How the failure of a run in a search begins, if `build` has refused its setting.
pub(crate) const REFUSED: &str = "the model refuses it: ";

/// In events.
const SHORT_PERIOD: u64 = 500;

/// How long runs get to notice a signal.
const PATIENCE: Duration = Duration::from_secs(1);

/// What a study has so far.
pub(crate) struct Progress {
    pub(crate) ledger: Ledger,
    /// How many replications count.
    pub(crate) replications: u64,
    pub(crate) is_precise: bool,
    /// Whether some run has made all structures that the settings name.
    pub(crate) names: Option<Fallible>,
    has_news: bool,
}

/// How runs are made. No result depends on it.
pub(crate) struct Arrangements<'a> {
    pub(crate) cores: Cores,
    pub(crate) settings: Settings,
    pub(crate) checkpoint: Option<&'a Path>,
    pub(crate) checkpoint_every: Option<Duration>,
    pub(crate) log: Option<StudyLog>,
    pub(crate) keeps_curves: bool,
    pub(crate) is_interrupted: &'a AtomicBool,
    pub(crate) bar: ProgressBar,
}

impl Cores {
    pub(crate) fn pool(self) -> Fallible<rayon::ThreadPool> {
        rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.map_or(0, usize::from))
            .stack_size(8 << 20)
            .build()
            .map_err(|error| Failure::Run(format!("cannot start threads: {error}")))
    }
}

pub(crate) struct Conductor<'a> {
    pub(crate) with: Arrangements<'a>,
    design: Design,
    experiments: &'a [Experiment<'a>],
    /// For each scenario, whether `build` takes any seed.
    is_buildable: Vec<OnceLock<bool>>,
    progress: Mutex<Progress>,
}

impl<'a> Conductor<'a> {
    /// `ledger` has the runs that need not be made.
    pub(crate) fn new(
        experiments: &'a [Experiment<'a>],
        ledger: Ledger,
        replications: u64,
        with: Arrangements<'a>,
    ) -> Self {
        let design = Design { replications, ..ledger.design.clone() };
        let state =
            Progress { ledger, replications, is_precise: true, names: None, has_news: false };
        let is_buildable = vec![OnceLock::new(); experiments.len()];
        Self { with, design, experiments, is_buildable, progress: Mutex::new(state) }
    }

    pub(crate) fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn is_interrupted(&self) -> bool {
        self.with.is_interrupted.load(Relaxed)
    }

    /// A refusal fails this run alone, unless all seeds get one. In a search, other settings may be fine.
    fn start(&self, scenario: usize, replication: u64) -> Fallible<Box<dyn Run>> {
        let start = |replication| {
            self.experiments[scenario].start(self.design.seed_of(scenario, replication))
        };
        let is_taken = |other| !matches!(start(other), Err(Failure::Usage(_)));
        let is_buildable = &self.is_buildable[scenario];
        match start(replication) {
            Err(Failure::Usage(cause)) if self.design.is_search => {
                Err(Failure::Run(format!("{REFUSED}{cause}")))
            }
            Err(Failure::Usage(cause))
                if *is_buildable.get_or_init(|| (0..PROBES).any(is_taken)) =>
            {
                Err(Failure::Run(cause))
            }
            run => run,
        }
    }

    /// Makes one run. `None` if it was interrupted.
    fn simulate(
        &self,
        scenario: usize,
        replication: u64,
        rows: Option<Rows>,
    ) -> Fallible<Option<(Finished, Common)>> {
        let mut run = self.start(scenario, replication)?;
        if let Some(rows) = rows {
            let scenario = (self.experiments.len() > 1).then(|| self.design.label(scenario));
            let layout = Layout { replication, scenario, is_bare: true };
            run.log_as(Box::new(rows), layout).expect("it writes nothing yet");
        }
        let experiment = &self.experiments[scenario];
        let grid = self
            .design
            .grid
            .filter(|_| self.with.keeps_curves && self.design.is_tracked(replication));
        let mut sampler = grid.map(|grid| experiment.sampler(grid, &*run));
        // Most periods are short, and not worth the feeling for the time that `advance_within` begins with.
        let piece = |run: &mut dyn Run, until| match run.advance(until, SHORT_PERIOD)? {
            Stop::Count => run.advance_within(until, GLANCE),
            stop => Ok(stop),
        };
        let stop = loop {
            let stop = match &mut sampler {
                Some(sampler) => sampler.advance(&mut *run, GLANCE, piece),
                None => run.advance_within(experiment.until, GLANCE),
            };
            match stop? {
                Stop::Budget if self.is_interrupted() => return Ok(None),
                Stop::Budget => self.with.bar.tick(),
                stop => break stop,
            }
        };
        let (finished, common) = Finished::of(&mut *run, stop)?;
        let track = sampler.and_then(|sampler| sampler.finish(&*run)).map(Box::new);
        run.close()?;
        Ok(Some((Finished { track, ..finished }, common)))
    }

    /// Makes one run and enters it. Only bad input is an error, as it would spoil all runs alike.
    fn make(&self, turn: usize, scenario: usize, replication: u64) -> Fallible {
        let survey = Survey::new(self.with.settings.clone());
        let rows = self.with.log.as_ref().map(StudyLog::rows);
        let made = survey.over(|| self.simulate(scenario, replication, rows.clone()));
        if let (Some(log), Some(rows), Ok(_) | Err(Failure::Run(_))) = (&self.with.log, rows, &made)
        {
            // An interrupted run counts for nothing, and will be made again.
            log.add(turn, &if matches!(made, Ok(None)) { log.rows() } else { rows })?;
        }
        let (verdict, mut common) = match made {
            Ok(Some((finished, common))) => (Ok(finished), common),
            Ok(None) => return Ok(()),
            Err(Failure::Run(cause)) => (Err(cause), Common::default()),
            Err(failure) => return Err(failure),
        };
        if self.design.is_search {
            // Only those of its winner are told, so they are kept under the number of their setting.
            let fresh = common.warnings.iter().filter(|_| replication >= FRESH);
            common.warnings = fresh.map(|it| format!("{scenario} {it}")).collect();
        }
        let mut progress = self.progress();
        if verdict.is_ok() && !matches!(progress.names, Some(Ok(()))) {
            progress.names = Some(survey.check_names().map_err(Failure::from));
        }
        progress.ledger.runs.insert((scenario, replication), verdict);
        progress.ledger.common.join(common);
        progress.has_news = true;
        self.with.bar.inc(1);
        Ok(())
    }

    /// Makes `runs` on all threads, unless it is interrupted. The log has them from the turn `first` on.
    pub(crate) fn make_all(&self, runs: Vec<(usize, u64)>, first: usize) -> Fallible {
        let wanted = runs.into_iter().take_while(|_| !self.is_interrupted()).zip(first..);
        wanted
            .par_bridge()
            .try_for_each(|((scenario, replication), turn)| self.make(turn, scenario, replication))
    }

    /// Makes the replications of the design, or as many as the `precisions` need.
    pub(crate) fn replicate(&self, precisions: &[Precision]) -> Fallible {
        let most = self.design.replications;
        // The batches are fixed in advance, so that the stop does not depend on the threads.
        let first = FIRST_BATCH << u32::from(self.design.is_antithetic);
        let mut count = if precisions.is_empty() { most } else { most.min(first) };
        let mut turns = 0;
        loop {
            self.progress().replications = count;
            let runs: Vec<(usize, u64)> = self.progress().ledger.missing(count).collect();
            self.with.bar.inc_length(runs.len() as u64);
            let first = turns;
            turns += runs.len();
            self.make_all(runs, first)?;
            let mut progress = self.progress();
            let analysis = Analysis { ledger: &progress.ledger, replications: count };
            let is_hopeless = analysis.runs(0).all(|(_, verdict)| verdict.is_err());
            progress.is_precise = precisions.iter().try_fold(true, |is_met, precision| {
                precision.is_met(analysis).map(|it| it && is_met)
            })?;
            if progress.is_precise || is_hopeless || count == most || self.is_interrupted() {
                return Ok(());
            }
            count = (count + count / 4).next_multiple_of(2).min(most);
        }
    }

    /// Writes the checkpoint if there is something new, and gives the time until the next.
    fn save(&self, path: &Path) -> Option<Duration> {
        let (start, mut progress) = (Instant::now(), self.progress());
        std::mem::take(&mut progress.has_news).then_some(())?;
        progress
            .ledger
            .write(path)
            .unwrap_or_else(|failure| self.with.bar.suspend(|| warn(failure)));
        Some(self.with.checkpoint_every.unwrap_or(Duration::from_secs(1).max(20 * start.elapsed())))
    }

    /// Does `work`, and has `conclude` say what came of it; that gets no outcome if a run is stuck. This
    /// thread only keeps watch, so that no long run can hold up a checkpoint or the answer to a signal.
    pub(crate) fn conduct<V: Send, C>(
        &self,
        work: impl FnOnce() -> Fallible<V> + Send,
        conclude: impl FnOnce(&mut Progress, Fallible<Option<V>>) -> Fallible<C>,
    ) -> Fallible<C> {
        let (pool, checkpoint) = (self.with.cores.pool()?, self.with.checkpoint);
        let (sender, receiver) = channel();
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work()));
            let (mut next_save, mut interrupted_at) = (Instant::now(), None);
            let ending = loop {
                match receiver.recv_timeout(GLANCE) {
                    Ok(ending) => break Some(ending),
                    Err(RecvTimeoutError::Disconnected) => {
                        break Some(Err(Failure::Run("a thread failed".into())));
                    }
                    Err(RecvTimeoutError::Timeout) => {}
                }
                let is_interrupted = self.is_interrupted();
                if let Some(path) =
                    checkpoint.filter(|_| is_interrupted || Instant::now() >= next_save)
                {
                    next_save = self.save(path).map_or(next_save, |pause| Instant::now() + pause);
                }
                if is_interrupted
                    && interrupted_at.get_or_insert_with(Instant::now).elapsed() > PATIENCE
                {
                    break None;
                }
            };
            self.with.bar.finish_and_clear();
            let is_stuck = ending.is_none();
            let result = conclude(&mut self.progress(), ending.transpose());
            // The scope would wait for a run that is stuck within one event.
            if is_stuck {
                std::process::exit(result.err().map_or(0, |failure| failure.tell().into()));
            }
            result
        })
    }
}
