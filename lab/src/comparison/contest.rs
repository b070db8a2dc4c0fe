//! Runs the rounds of a comparison.

use crate::model::erased::Run;
use crate::model::experiment::Experiment;
use crate::model::speed::Speed;
use crate::text::failure::Fallible;
use super::table::{Comparison, Table};
use super::timing::Timing;
use super::varied::Varied;
use super::watchdog::watch;
use chainsim_reps::RepId;
use chainsim_selector::{Settings, Survey};
use chainsim_sim::Stop;
use std::time::{Duration, Instant};

/// A rep goes on to further rounds while its best is within `CLOSE` of the best of all. One
/// disturbed round must not put it out, so the second is open to all within `FAR`.
const CLOSE: f64 = 1.5;
const FAR: f64 = 3.0;
const MAX_ROUNDS: usize = 11;

/// The structures that a run varies, and their rep. `None` is `auto`.
#[derive(Clone, Copy)]
struct Choice {
    varied: Varied,
    rep: Option<RepId>,
}

impl Choice {
    fn auto(varied: Varied) -> Self {
        Self { varied, rep: None }
    }

    fn rep_name(self) -> &'static str {
        self.rep.map_or("auto", RepId::name)
    }
}

struct Entrant {
    choice: Choice,
    timing: Timing,
    /// What its rounds have taken, with the building of the model.
    spent: Duration,
}

impl Entrant {
    fn least(&self) -> f64 {
        let rounds = self.timing.rounds.iter().copied();
        if self.timing.is_stopped { f64::INFINITY } else { rounds.fold(f64::INFINITY, f64::min) }
    }
}

/// The time that a rep gets.
#[derive(Clone, Copy)]
struct Allowance {
    /// For all its rounds.
    budget: Duration,
    /// For what no budget can stop, before its lines are moved off the rep.
    patience: Duration,
}

/// Is told the share of a comparison that is done, and what runs next.
type ShareDone<'a> = &'a dyn Fn(f64, &str);

/// What a comparison is asked to do.
#[derive(Clone, Debug)]
pub(crate) struct ComparisonSpec {
    pub(crate) seed: u64,
    /// The time for the rounds of each rep.
    pub(crate) budget: Option<Duration>,
    /// Queues, stacks and ranked queues are varied too, and not just the calendar.
    pub(crate) varies_lines: bool,
    /// A setting for a structure that the model lacks is refused.
    pub(crate) checks_names: bool,
    pub(crate) speed: Speed,
}

pub(crate) struct Contest<'a> {
    pub(crate) experiment: Experiment,
    /// Those that the `speed` of the specification gives.
    pub(crate) settings: &'a Settings,
    pub(crate) spec: &'a ComparisonSpec,
}

impl Contest<'_> {
    /// Varies the calendar, and then each class of lines that the model has made.
    pub(crate) fn hold(&self, progress: ShareDone<'_>) -> Fallible<Comparison> {
        progress(0.0, "auto");
        let choice = Choice::auto(Varied::Calendar);
        let survey = self.survey(choice)?;
        let auto = self.run_under(&survey, choice, u64::MAX)?;
        if self.spec.checks_names {
            survey.check_names()?;
        }
        let patience = (5 * auto.spent).max(Duration::from_secs(1));
        let allowance = Allowance { budget: self.spec.budget.unwrap_or(patience), patience };
        let mut classes = Vec::new();
        if self.spec.varies_lines {
            classes.extend(survey.has_ranked_lines().then_some(Varied::Ranked));
            classes.extend(survey.has_plain_lines().then_some(Varied::Plain));
        }
        let tables = (1 + classes.len()) as f64;
        let reference = auto.timing.clone();
        let table = |index: usize, auto| {
            let progress = |done: f64, what: &str| progress((index as f64 + done) / tables, what);
            self.table(auto, &reference, allowance, &progress)
        };
        let calendar = table(0, auto)?;
        let mut lines = Vec::new();
        for &varied in &classes {
            // Each table times `auto` anew, so that a busy spell slows all its rows alike.
            let mut auto = self.run(Choice::auto(varied), u64::MAX)?;
            auto.timing.agrees = is_same_run(&auto.timing, &reference);
            lines.push(table(1 + lines.len(), auto)?);
        }
        Ok(Comparison { model: self.experiment.model.name.clone(), calendar, lines })
    }

    /// Times each rep against `auto`, and checks it against the whole run `reference`.
    fn table(
        &self,
        auto: Entrant,
        reference: &Timing,
        allowance: Allowance,
        progress: ShareDone<'_>,
    ) -> Fallible<Table> {
        let varied = auto.choice.varied;
        let reps = self.reps(varied);
        let steps = (reps.len() + 2) as f64;
        let mut leader = auto.timing.clone();
        let mut entrants = vec![auto];
        for rep in reps {
            progress(entrants.len() as f64 / steps, &varied.setting(rep.name()));
            let mut entrant =
                self.try_out(Choice { varied, rep: Some(rep) }, allowance, &leader)?;
            let timing = &mut entrant.timing;
            if timing.is_stopped {
                // It must still agree as far as it has come.
                let as_far = self.run(Choice::auto(varied), timing.events)?;
                timing.agrees = is_same_run(timing, &as_far.timing);
            } else {
                timing.agrees = is_same_run(timing, reference);
                if timing.seconds() < leader.seconds() {
                    leader = timing.clone();
                }
            }
            entrants.push(entrant);
        }
        progress(entrants.len() as f64 / steps, "the closest, again");
        for round in 1..MAX_ROUNDS {
            self.repeat(&mut entrants, round, allowance.budget)?;
        }
        let mut timings = Vec::from_iter(entrants.into_iter().map(|entrant| entrant.timing));
        timings.sort_by(|a, b| {
            let by_progress = a.is_stopped.cmp(&b.is_stopped).then(b.events.cmp(&a.events));
            by_progress.then(a.seconds().total_cmp(&b.seconds()))
        });
        Ok(Table { varied, timings })
    }

    /// The reps to try. One rep by name narrows the comparison to that.
    fn reps(&self, varied: Varied) -> Vec<RepId> {
        match self.spec.speed.rep.as_ref().and_then(|rep| rep.parse().ok()) {
            Some(only) => vec![only],
            None => RepId::ALL.iter().copied().filter(|&rep| varied.admits(rep)).collect(),
        }
    }

    /// One more round, after `done`, for those that could win and have the budget for it.
    fn repeat(&self, entrants: &mut [Entrant], done: usize, budget: Duration) -> Fallible {
        let best = entrants.iter().map(Entrant::least).fold(f64::INFINITY, f64::min);
        let reach = best * if done == 1 { FAR } else { CLOSE };
        for turn in 0..entrants.len() {
            // No rep always runs after the same one.
            let at = if done.is_multiple_of(2) { turn } else { entrants.len() - 1 - turn };
            let entrant = &mut entrants[at];
            let is_in = entrant.timing.rounds.len() == done
                && (entrant.choice.rep.is_none() || entrant.least() <= reach);
            if is_in && entrant.spent + entrant.spent / done as u32 <= budget {
                let again = self.run(entrant.choice, u64::MAX)?;
                entrant.timing.agrees &= is_same_run(&again.timing, &entrant.timing);
                entrant.timing.rounds.extend(again.timing.rounds);
                entrant.spent += again.spent;
            }
        }
        Ok(())
    }

    /// The first round of a rep, which may prove ruinous. One that is on course to beat `leader`
    /// when its budget ends may finish, if a second budget should do.
    fn try_out(&self, choice: Choice, allowance: Allowance, leader: &Timing) -> Fallible<Entrant> {
        let Allowance { budget, patience } = allowance;
        let entered = Instant::now();
        let survey = self.survey(choice)?;
        let watched = |patience, work: &mut dyn FnMut() -> Fallible| {
            if choice.varied == Varied::Calendar {
                return work().map(|()| false);
            }
            let (result, has_released) = watch(&survey, patience, work);
            result.map(|()| has_released)
        };
        let mut built = None;
        let mut has_released = watched(patience.max(budget), &mut || {
            built = Some(self.build(&survey, choice)?);
            Ok(())
        })?;
        let mut run = built.expect("the model has been built");
        if has_released {
            let timing = self.timing(&survey, choice, &*run, entered.elapsed(), true);
            return Ok(Entrant { choice, timing, spent: entered.elapsed() });
        }
        let mut elapsed = Duration::ZERO;
        let mut advance = || -> Fallible<Timing> {
            let mut is_stopped = false;
            has_released |= watched(patience.saturating_add(budget), &mut || {
                let start = Instant::now();
                let stop = survey.over(|| run.advance_within(self.experiment.until, budget))?;
                elapsed += start.elapsed();
                is_stopped = matches!(stop, Stop::Budget);
                Ok(())
            })?;
            Ok(self.timing(&survey, choice, &*run, elapsed, is_stopped || has_released))
        };
        let mut timing = advance()?;
        let is_cheap = |whole: f64| whole - timing.seconds() <= budget.as_secs_f64();
        if timing.is_on_course(leader) && timing.projected(leader.events).is_some_and(is_cheap) {
            timing = advance()?;
        }
        Ok(Entrant { choice, timing, spent: entered.elapsed() })
    }

    /// A round of at most `events` events, with no limit on its time.
    fn run(&self, choice: Choice, events: u64) -> Fallible<Entrant> {
        self.run_under(&self.survey(choice)?, choice, events)
    }

    fn run_under(&self, survey: &Survey, choice: Choice, events: u64) -> Fallible<Entrant> {
        let entered = Instant::now();
        let mut run = self.build(survey, choice)?;
        let start = Instant::now();
        let stop = survey.over(|| run.advance(self.experiment.until, events))?;
        let timing =
            self.timing(survey, choice, &*run, start.elapsed(), matches!(stop, Stop::Count));
        drop(run);
        Ok(Entrant { choice, timing, spent: entered.elapsed() })
    }

    fn survey(&self, choice: Choice) -> Fallible<Survey> {
        let mut settings = self.settings.clone();
        if self.spec.speed.plan.is_none() {
            settings = settings.with_reps("auto")?.with_reps(&choice.varied.setting("auto"))?;
        }
        if let Some(rep) = choice.rep {
            settings = settings.with_reps(&choice.varied.setting(rep.name()))?;
            if choice.varied == Varied::Calendar {
                // It is built on `auto` and moved, since no budget could stop a slow rep in `build`.
                settings = settings.with_reps("calendar=auto")?;
            }
        }
        Ok(Survey::new(settings))
    }

    fn build(&self, survey: &Survey, choice: Choice) -> Fallible<Box<dyn Run>> {
        let mut run = survey.over(|| self.experiment.start(self.spec.seed.into()))?;
        if choice.varied == Varied::Calendar && choice.rep.is_some() {
            run.set_rep(choice.rep);
        }
        Ok(run)
    }

    fn timing(
        &self,
        survey: &Survey,
        choice: Choice,
        run: &dyn Run,
        elapsed: Duration,
        is_stopped: bool,
    ) -> Timing {
        let own = self.spec.speed.rep.clone().or_else(|| std::env::var("CHAINSIM_REP").ok());
        Timing {
            rep: choice.rep_name(),
            setting: choice.varied.setting_after(&own.unwrap_or_default(), choice.rep_name()),
            rounds: vec![elapsed.as_secs_f64()],
            events: run.dispatched(),
            fingerprint: run.fingerprint(),
            is_stopped,
            agrees: true,
            structures: if choice.rep.is_none() { survey.explanations() } else { Vec::new() },
        }
    }
}

fn is_same_run(one: &Timing, other: &Timing) -> bool {
    one.events == other.events && one.fingerprint == other.fingerprint
}
