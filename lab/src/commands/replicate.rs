//! `replicate`.

use crate::erased::GLANCE;
use crate::experiment::Experiment;
use crate::failure::{Failure, Fallible, bad_file};
use crate::options::ReplicateOptions;
use crate::output::{check_outputs, flag_on, progress, tell, warn};
use crate::program::Program;
use crate::report::{self, Specimen};
use crate::study::{Analysis, Design, Finished, Ledger, Precision, Shard, Verdict, present};
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Stop;
use indicatif::ProgressBar;
use rayon::iter::{ParallelBridge, ParallelIterator};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// Fewer runs give an interval too shaky to stop by.
const FIRST_BATCH: u64 = 10;

struct Study<'a> {
    options: &'a ReplicateOptions,
    design: Design,
    experiments: Vec<Experiment<'a>>,
    checkpoint: Option<PathBuf>,
    is_interrupted: Arc<AtomicBool>,
    bar: ProgressBar,
    shared: Mutex<Shared>,
}

struct Shared {
    ledger: Ledger,
    /// For each scenario: the user's settings, and what its last run has learned.
    settings: Vec<Settings>,
    next_save: Instant,
    specimen: Option<Specimen>,
    /// Whether some run has made all structures that the settings name.
    names: Option<Fallible>,
    /// Those of the runs' outcomes that have been told.
    warnings: BTreeSet<String>,
}

impl Study<'_> {
    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes one run. `None` if it was interrupted.
    fn simulate(
        &self,
        scenario: usize,
        replication: u64,
        survey: &Survey,
    ) -> Fallible<Option<Finished>> {
        let experiment = &self.experiments[scenario];
        let mut run = experiment.start(self.design.seed_of(scenario, replication))?;
        let is_specimen = (scenario, replication) == (0, 0) && self.options.output.report.is_some();
        if is_specimen {
            run.collect_details();
        }
        let stop = loop {
            match run.advance_within(experiment.until, GLANCE)? {
                Stop::Budget if self.is_interrupted.load(Relaxed) => return Ok(None),
                Stop::Budget => self.bar.tick(),
                stop => break stop,
            }
        };
        if is_specimen {
            self.shared().specimen =
                Some(Specimen { statistics: run.statistics(), structures: survey.explanations() });
        }
        let outcome = run.outcome(stop);
        for warning in outcome.warnings {
            if self.shared().warnings.insert(warning.clone()) {
                self.bar.suspend(|| warn(warning));
            }
        }
        Ok(Some(Finished {
            fingerprint: run.fingerprint(),
            results: run.results()?,
            open: outcome.open_count as u64,
        }))
    }

    /// Makes one run and enters it. Only bad input is an error, as it would spoil all runs alike.
    fn make(&self, scenario: usize, replication: u64) -> Fallible {
        let survey = Survey::new(self.shared().settings[scenario].clone());
        let verdict: Verdict = match survey.over(|| self.simulate(scenario, replication, &survey)) {
            Ok(Some(finished)) => Ok(finished),
            Ok(None) => return Ok(()),
            Err(Failure::Run(cause)) => Err(cause),
            Err(failure) => return Err(failure),
        };
        let (lessons, mut shared) = (survey.lessons(), self.shared());
        shared.settings[scenario] = lessons;
        if verdict.is_ok() && !matches!(shared.names, Some(Ok(()))) {
            shared.names = Some(survey.check_names().map_err(Failure::from));
        }
        shared.ledger.runs.insert((scenario, replication), verdict);
        self.bar.inc(1);
        if let Some(path) = self.checkpoint.as_ref().filter(|_| Instant::now() >= shared.next_save)
        {
            let start = Instant::now();
            shared.ledger.write(path).unwrap_or_else(|failure| self.bar.suspend(|| warn(failure)));
            shared.next_save = Instant::now()
                + self
                    .options
                    .checkpoint_every
                    .unwrap_or(Duration::from_secs(1).max(20 * start.elapsed()));
        }
        Ok(())
    }

    /// Runs the study, and gives the number of replications that count.
    fn conduct(&self, precisions: &[Precision]) -> Fallible<u64> {
        let most = self.design.replications;
        // The batches are fixed in advance, so that the stop does not depend on the threads.
        let mut count = if precisions.is_empty() {
            most
        } else {
            most.min(FIRST_BATCH << u32::from(self.design.is_antithetic))
        };
        loop {
            let runs: Vec<(usize, u64)> = self.shared().ledger.missing(count).collect();
            self.bar.inc_length(runs.len() as u64);
            let wanted = runs.into_iter().take_while(|_| !self.is_interrupted.load(Relaxed));
            wanted
                .par_bridge()
                .try_for_each(|(scenario, replication)| self.make(scenario, replication))?;
            let shared = self.shared();
            let analysis = Analysis { ledger: &shared.ledger, replications: count };
            let is_met = precisions.iter().try_fold(true, |is_met, precision| {
                precision.is_met(analysis).map(|it| it && is_met)
            })?;
            let is_hopeless = analysis.runs(0).all(|(_, verdict)| verdict.is_err());
            if !is_met && count == most {
                self.bar.suspend(|| {
                    warn(format_args!("the precision is not reached after {most} replications"))
                });
            }
            if is_met || is_hopeless || count == most || self.is_interrupted.load(Relaxed) {
                return Ok(count);
            }
            count = (count + count / 4).next_multiple_of(2).min(most);
        }
    }
}

/// Adds the finished runs of the checkpoint at `path` to `ledger`. Failed ones are tried again.
fn take_up(ledger: &mut Ledger, path: &Path) -> Fallible {
    let stored = Ledger::read(path)?;
    let other_shard =
        || (stored.shard != ledger.shard).then(|| format!("the shard {}", stored.shard));
    if let Some(difference) = ledger.design.difference(&stored.design).or_else(other_shard) {
        return Err(bad_file(path, format!("it holds another study, with {difference}")));
    }
    ledger.design.replications = ledger.design.replications.max(stored.design.replications);
    ledger.runs.extend(stored.runs.into_iter().filter(|(_, verdict)| verdict.is_ok()));
    tell(format_args!("taking up {} finished runs from {}", ledger.runs.len(), path.display()));
    Ok(())
}

pub(crate) fn replicate(program: &Program<'_>, options: &ReplicateOptions) -> Fallible {
    let ReplicateOptions { setup, speed, output, .. } = options;
    let settings = speed.settings()?;
    let (design, experiments) = Design::new(program.model(setup.model.as_deref())?, options)?;
    let precisions: Vec<Precision> =
        options.precision.iter().map(|text| Precision::parse(text)).collect::<Fallible<_>>()?;
    let parse_shard =
        |text: &str| Shard::parse(text, |name| std::env::var(name).ok()).map_err(Failure::Usage);
    let shard = options.shard.as_deref().map_or(Ok(Shard::WHOLE), parse_shard)?;
    let own = |path: &Option<PathBuf>| {
        path.as_ref().map(|path| shard.file(path, options.shard.as_deref() == Some("auto")))
    };
    let [out, checkpoint, resume, report] =
        [&options.out, &options.checkpoint, &options.resume, &output.report].map(own);
    check_outputs(&[&out, &checkpoint, &report], &[&setup.input, &setup.parameters, &speed.plan])?;

    let mut ledger = Ledger { design: design.clone(), shard, runs: Default::default() };
    let kept = checkpoint.iter().filter(|path| {
        resume.as_ref() != Some(path) && path.metadata().is_ok_and(|file| file.len() > 0)
    });
    resume.iter().chain(kept).try_for_each(|path| take_up(&mut ledger, path))?;
    let is_interrupted =
        if checkpoint.is_some() { flag_on(&[SIGINT, SIGTERM])? } else { Arc::default() };
    let settings = vec![settings; experiments.len()];
    let shared = Mutex::new(Shared {
        ledger,
        settings,
        next_save: Instant::now(),
        specimen: None,
        names: None,
        warnings: BTreeSet::new(),
    });
    let study = Study {
        options,
        design,
        experiments,
        checkpoint,
        is_interrupted,
        bar: progress(Some(0)),
        shared,
    };
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(options.threads.map_or(0, usize::from))
        .stack_size(8 << 20)
        .build();
    let replications = pool
        .map_err(|error| Failure::Run(format!("cannot start threads: {error}")))?
        .install(|| study.conduct(&precisions));

    let Study { checkpoint, is_interrupted, bar, shared, .. } = study;
    drop(bar);
    let Shared { mut ledger, specimen, names, .. } =
        shared.into_inner().unwrap_or_else(PoisonError::into_inner);
    let saved = checkpoint
        .iter()
        .filter(|_| !ledger.runs.is_empty())
        .try_for_each(|path| ledger.write(path));
    let replications = replications?;
    if is_interrupted.load(Relaxed) {
        return saved.and(Err(Failure::Run(format!(
            "interrupted, with {} runs kept; the same command goes on from there",
            ledger.runs.len()
        ))));
    }
    ledger.design.replications = replications;
    ledger.runs.retain(|run, _| run.1 < replications);
    let analysis = Analysis { ledger: &ledger, replications };
    let written = out.iter().try_for_each(|path| {
        ledger.write(path).map(|()| tell(format_args!("wrote shard {shard} to {}", path.display())))
    });
    let reported = report
        .iter()
        .try_for_each(|path| report::of_study(analysis, specimen.as_ref()).write(path));
    present(program, analysis, output.csv)
        .and(saved)
        .and(written)
        .and(reported)
        .and(names.unwrap_or(Ok(())))
}
