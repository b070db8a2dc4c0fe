//! A run that is under way. It can be advanced piece by piece, changed and saved.

use super::spec::RunSpec;
use super::start::{Request, Start};
use crate::branch::growth::{Growth, branch_off, grow};
use crate::curves::sampler::Sampler;
use crate::model::adjust::adjust;
use crate::model::branch::BranchPoint;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::erased::Run;
use crate::model::experiment::{Experiment, single_value};
use crate::model::parameter::Values;
use crate::store::checkpoint::Head;
use crate::store::outputs::Checkpointing;
use crate::store::provenance::{OPENING_EVENTS, Opening, Standing};
use crate::store::{checkpoint, entity_log};
use crate::text::failure::{Failure, Fallible, unwritten, usage};
use crate::text::observer::Progress;
use crate::ties::order::Order;
use chainsim_files::Lock;
use chainsim_selector::Survey;
use chainsim_sim::Stop;
use chainsim_sim::journal::Layout;
use chainsim_stats::Rounded;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};
use std::{cell::Cell, rc::Rc};

pub(crate) struct Session<'a> {
    pub(crate) model: &'a Arc<Model>,
    pub(crate) spec: &'a RunSpec,
    pub(crate) caller: &'a Caller,
    pub(crate) survey: Survey,
    pub(crate) head: Head,
    pub(crate) run: Box<dyn Run>,
    pub(super) owns_checkpoint: bool,
    /// When it began to keep series and histograms, if that was not at its start.
    pub(super) details_from: Option<f64>,
    /// When this command forked the run, or resumed it with other values.
    pub(super) altered_at: Option<f64>,
    /// Its experiment if that has a branch, and the count of events there.
    pub(super) branched: Option<(Experiment, u64)>,
    /// How it has ended, if it never came to its branch.
    early_stop: Option<Stop>,
    pub(super) has_traced: Rc<Cell<bool>>,
    /// How many picks of `--order` have met no tie.
    pub(super) unmade_picks: Rc<Cell<usize>>,
    /// Reads the curves, if any are wanted.
    pub(super) sampler: Option<Sampler>,
    /// The time spent simulating.
    pub(super) elapsed: Duration,
    _checkpoint_lock: Option<Lock>,
}

impl<'a> Session<'a> {
    /// `survey` must be in force.
    pub(crate) fn open(
        model: &'a Arc<Model>,
        spec: &'a RunSpec,
        caller: &'a Caller,
        survey: Survey,
    ) -> Fallible<Self> {
        let lock = spec.checkpoint.as_ref().map(Checkpointing::lock).transpose()?;
        let Start { head, run, owns_checkpoint, is_resumed, first_arrival, branched } =
            Request { model, spec, caller }.start()?;
        let mut session = Self {
            model,
            spec,
            caller,
            survey,
            head,
            run,
            owns_checkpoint,
            details_from: None,
            altered_at: None,
            branched: None,
            early_stop: None,
            has_traced: Rc::default(),
            unmade_picks: Rc::default(),
            sampler: None,
            elapsed: Duration::ZERO,
            _checkpoint_lock: lock,
        };
        if is_resumed {
            session.reconcile()?;
        }
        if spec.wants_details {
            let had_them = session.head.origin.as_ref().is_some_and(|origin| origin.is_detailed);
            session.details_from = Some(session.run.now()).filter(|&now| now > 0.0 && !had_them);
            session.run.collect_details();
        }
        if let Some((choose, unmade)) = spec.order.as_ref().map(Order::checked_chooser) {
            session.run.arbitrate(choose);
            session.unmade_picks = unmade;
        }
        let until = session.until();
        let length = branched.as_ref().map_or(until, Experiment::length_of_curves);
        let grid = spec.wants_curves.then(|| spec.periods.grid(model, length)).transpose()?;
        // A trace and a log tell of the way to a branch too, but not of what has made a saved run.
        let is_from_file = matches!(spec.setup.branch, Some(BranchPoint::From(_)));
        if !is_from_file {
            session.begin_telling()?;
        }
        if let Some(experiment) = branched {
            session.pass_branch(experiment)?;
        }
        if is_from_file {
            session.begin_telling()?;
        }
        let warm_up = session.head.warm_up;
        session.sampler = grid
            .filter(|_| session.early_stop.is_none())
            .map(|grid| Sampler::new(grid, &*session.run, first_arrival, until, warm_up));
        Ok(session)
    }

    /// Takes the run to the branch of its `experiment`, and gives it the values that hold from there on.
    fn pass_branch(&mut self, experiment: Experiment) -> Fallible {
        let observer = &self.caller.observer;
        let _underway = observer.begin(None);
        let mut show_time = |run: &dyn Run| {
            observer
                .progress(Progress::Stage(&format!("time {:.2}, before the branch", run.now())));
            true
        };
        let start = Instant::now();
        match grow(&experiment, &mut *self.run, &mut show_time)? {
            Growth::Ended(stop) => self.early_stop = Some(stop),
            _ => {
                branch_off(&experiment, &mut *self.run, self.spec.seed_or(self.spec.setup.seed()))?
            }
        }
        self.elapsed += start.elapsed();
        self.head.has_stopped = self.early_stop == Some(Stop::Requested);
        self.branched = Some((experiment, self.run.dispatched()));
        self.mark_altered();
        Ok(())
    }

    /// Begins the trace and the log that are asked for.
    fn begin_telling(&mut self) -> Fallible {
        let spec = self.spec;
        if let Some(window) = spec.trace.window() {
            self.begin_trace(window);
        }
        spec.log.as_ref().map_or(Ok(()), |path| self.begin_log(path))
    }

    fn begin_trace(&mut self, window: (f64, f64)) {
        let has_traced = self.has_traced.clone();
        let observer = self.caller.observer.clone();
        let sink = move |time: f64, text: &str| {
            has_traced.set(true);
            observer.tell(&format!("{time}: {text}"));
        };
        self.run.narrate(self.spec.trace.focus(window), Box::new(sink));
    }

    fn begin_log(&mut self, path: &Path) -> Fallible {
        let lacks = (self.run.dispatched() > 0).then(|| {
            format!(
                "what happened before time {}, where the run is taken up",
                Rounded(self.run.now())
            )
        });
        let file = entity_log::create(path, lacks.as_deref(), &*self.caller.observer)?;
        let layout = Layout { replication: self.run.seed().replication, ..Layout::default() };
        self.run.log_as(Box::new(file), layout).map_err(|cause| unwritten(path, cause))
    }

    /// Holds the specification against a checkpoint, which it may repeat, but not contradict it unnoticed.
    fn reconcile(&mut self) -> Fallible {
        let spec = self.spec;
        let stored = self.run.seed();
        let asked = spec.seed_or(stored.seed);
        let names_a_run = spec.replication.is_some() || spec.is_antithetic;
        if spec.is_fork && asked == stored {
            return usage(format!(
                "a fork needs other streams than those of {stored}: give `--seed` or `--replication`"
            ));
        } else if spec.is_fork {
            self.run.reseed(asked);
            self.mark_altered();
        } else if asked.seed != stored.seed || (names_a_run && asked != stored) {
            return usage(format!(
                "the checkpoint has {stored}; add `--fork` to go on with other streams"
            ));
        }
        let mut wanted = Values::new();
        for (name, texts) in &spec.setup.only_scenario(&*self.caller.observer)? {
            wanted.insert(name.clone(), single_value(self.model, name, texts)?);
        }
        let before = self.head.values.clone();
        self.adjust_all(wanted).map_err(Failure::Usage)?;
        if spec.is_fork || self.head.values != before {
            self.altered_at = Some(self.run.now());
        }
        if let Some(time) = spec.setup.warm_up.filter(|&time| Some(time) != self.head.warm_up) {
            self.run
                .warm_up_until(time)
                .map_err(|cause| Failure::Usage(format!("`--warm-up`: {cause}")))?;
            self.head.warm_up = Some(time);
            self.mark_altered();
        }
        match self.until().filter(|&until| until < self.run.now()) {
            Some(until) => usage(format!(
                "the checkpoint is at time {}, beyond `--until {until}`",
                self.run.now()
            )),
            None => Ok(()),
        }
    }

    /// When the run ends, if it has not ended by itself.
    pub(crate) fn until(&self) -> Option<f64> {
        self.spec.setup.until.or(self.model.until)
    }

    /// Changes a parameter in mid-run, if the model allows that.
    pub(crate) fn adjust(&mut self, name: &str, text: &str) -> Result<(), String> {
        let value = self.model.find(name)?.parse(text)?;
        self.adjust_all(Values::from([(name.to_owned(), value)]))
    }

    fn adjust_all(&mut self, wanted: Values) -> Result<(), String> {
        adjust(self.model, &mut *self.run, &self.head.values, &wanted)?;
        for (name, value) in wanted {
            if self.head.values.insert(name, value.clone()) != Some(value) {
                self.mark_altered();
            }
        }
        Ok(())
    }

    fn mark_altered(&mut self) {
        self.head.origin.iter_mut().for_each(|origin| origin.is_altered = true);
    }

    /// Notes how far the run has come at `stop`, while that is cheap to repeat.
    fn note_opening(&mut self, stop: &Stop) {
        let events = self.run.dispatched();
        let Some(origin) = self.head.origin.as_mut().filter(|origin| {
            !origin.is_altered && (origin.opening.is_none() || events <= OPENING_EVENTS)
        }) else {
            return;
        };
        let (horizon, count) = match stop {
            Stop::Count | Stop::Budget => (None, events),
            Stop::Time => (Some(self.run.now()), events + 1),
            // A run that has stopped at a time may be idle later than an unbroken one.
            Stop::Idle if origin.until.is_none() && origin.opening.is_none() => (None, events + 1),
            Stop::Requested => (None, events + 1),
            _ => return,
        };
        if let Ok(standing) = Standing::of(&mut *self.run) {
            origin.opening = Some(Opening { horizon, count, standing });
        }
    }

    /// Runs one piece of the run, and times it.
    pub(crate) fn advance(
        &mut self,
        piece: impl FnOnce(&mut dyn Run) -> Result<Stop, chainsim_sim::RunError>,
    ) -> Fallible<Stop> {
        if let Some(stop) = &self.early_stop {
            return Ok(stop.clone());
        }
        if self.head.has_stopped {
            return Ok(Stop::Requested);
        }
        let start = Instant::now();
        let stop = piece(&mut *self.run);
        self.elapsed += start.elapsed();
        self.head.has_stopped = stop == Ok(Stop::Requested);
        Ok(stop.inspect(|stop| self.note_opening(stop))?)
    }

    /// Runs for about `budget`, and pauses where the opening ends.
    pub(crate) fn advance_within(
        &mut self,
        horizon: Option<f64>,
        budget: Duration,
    ) -> Fallible<Stop> {
        let is_opening = self.head.origin.is_some() && self.run.dispatched() < OPENING_EVENTS;
        let start = Instant::now();
        let mut sampler = self.sampler.take();
        let piece = |run: &mut dyn Run, horizon| {
            if !is_opening {
                return run.advance_within(horizon, budget);
            }
            while run.dispatched() < OPENING_EVENTS {
                match run.advance(horizon, 1)? {
                    Stop::Count if start.elapsed() < budget => {}
                    Stop::Count => break,
                    stop => return Ok(stop),
                }
            }
            Ok(Stop::Budget)
        };
        let stop = self.advance(|run| match &mut sampler {
            // An opening must end right after an event, and not at a reading.
            Some(sampler) => {
                sampler.advance(run, if is_opening { Duration::MAX } else { budget }, piece)
            }
            None => piece(run, horizon),
        });
        self.sampler = sampler;
        stop
    }

    pub(crate) fn save(&self, path: &Path) -> Fallible {
        checkpoint::write(path, &self.head, &*self.run)
    }
}
