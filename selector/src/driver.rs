//! Carries out selection for one chain: reads the clock, keeps the sample, runs the trials that the
//! pilot orders, and reports. Nothing here is generic, so it is compiled once.

use crate::pilot::{Interval, Order, Pilot};
use crate::sample::{Mode, Sample, Step};
use crate::site::{Finding, Start};
use crate::trial::{self, Cost, MakeRunner};
use crate::{Census, ChosenBy, Explanation, Label, glance, pick::Pick, rules};
use crate::{lock::lock, peak::Peak};
use chainsim_reps::{Origin, Rep, RepId, Traits, sort_few};
use std::cell::Cell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Bare `wasm32` has none. There are no trials then, and the rules alone choose.
const HAS_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// The work between two checks. An insertion is one unit.
pub(crate) const PERIOD: u32 = 1024;

/// The work after which a glance ends, however little it has seen.
const LONGEST_GLANCE: u64 = 4 * PERIOD as u64;

/// Edits on a chain up to this length are cheap on any rep, and go unnoticed.
pub(crate) const SHORT: usize = 64;

thread_local! {
    /// Each structure keeps its own account, but a thousand of them must not add up to much.
    static NEXT_TRIAL: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// What is known of a chain at compile time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Build {
    mode: Mode,
    element_bytes: usize,
    /// The name of the user's candidate; empty if there is none.
    own: &'static str,
    runner: MakeRunner,
}

impl Build {
    #[inline]
    pub(crate) fn ranked<T, Own: Rep>() -> Self {
        let runner = trial::ranked::<T, Own>();
        Self { mode: Mode::Ranked, element_bytes: size_of::<T>(), own: Own::NAME, runner }
    }

    #[inline]
    pub(crate) fn sequence<T, Own: Rep>() -> Self {
        let runner = trial::sequence::<T, Own>();
        Self { mode: Mode::Sequence, element_bytes: size_of::<T>(), own: Own::NAME, runner }
    }

    /// Where a chain with `label` starts.
    #[inline]
    pub(crate) fn start(&self, label: &Label) -> Start {
        let start = label.site().and_then(|site| site.start);
        let guess =
            Start { pick: rules::refuge(self.mode), chosen_by: ChosenBy::Selector, size: 0 };
        start.filter(|start| start.pick != Pick::Own || !self.own.is_empty()).unwrap_or(guess)
    }
}

/// What the chain must do next.
pub(crate) enum Duty {
    Nothing,
    /// Call [`Driver::begin`], and then [`Driver::record`] for each operation.
    Record,
    Move(Pick),
}

/// Counts reads, which have only a shared reference. A lost count does no harm, so the atomics
/// are plain loads and stores.
#[derive(Debug, Default)]
pub(crate) struct Reads {
    selects: AtomicU32,
    walks: AtomicU32,
}

impl Reads {
    #[inline]
    pub(crate) fn note(&self, step: Step) {
        let count = if matches!(step, Step::Walk) { &self.walks } else { &self.selects };
        count.store(count.load(Relaxed).saturating_add(1), Relaxed);
    }
}

/// The work that an edit counts as: slow edits must bring the next check forward.
#[inline]
pub(crate) fn edit_work(length: usize) -> u32 {
    (length / 16).min(PERIOD as usize / 4) as u32
}

#[derive(Debug)]
pub(crate) struct Driver {
    build: Build,
    label: Label,
    pilot: Pilot,
    pub(crate) explanation: Explanation,
    pub(crate) reads: Reads,
    pub(crate) is_edited: bool,
    /// How many elements the edits since the last check had to pass, counted from the front.
    pub(crate) passed: u64,
    /// From where a sample's places count.
    pub(crate) origin: Origin,
    pub(crate) peak: Peak,
    /// The last one, but with the greatest length.
    census: Census,
    /// The work at the last whole check, and at the start of the sample.
    checked_at: u64,
    sampled_at: u64,
    sample: Option<Sample>,
    last_check: Option<Instant>,
    /// The work at the last sample for a plan.
    tuned_at: Option<u64>,
    last_request: Option<Option<Pick>>,
}

impl Driver {
    pub(crate) fn new(build: Build, label: &Label, start: Start) -> Box<Self> {
        Box::new(Self {
            build,
            label: label.clone(),
            pilot: Pilot::new(
                build.mode,
                !build.own.is_empty(),
                start.pick,
                start.chosen_by,
                start.size,
            ),
            explanation: label.explanation(start.pick.name(build.own), start.chosen_by),
            reads: Reads::default(),
            is_edited: false,
            passed: 0,
            origin: Origin::default(),
            peak: Peak::default(),
            census: Census::default(),
            checked_at: 0,
            sampled_at: 0,
            sample: None,
            last_check: None,
            tuned_at: None,
            last_request: None,
        })
    }

    /// The work that a chain with `label` may do between checks. A console must be obeyed at once,
    /// and a plan must know the greatest length.
    #[inline]
    pub(crate) fn period(label: &Label) -> u32 {
        let is_watched =
            label.site().is_some_and(|site| site.is_attentive || site.tuning.is_some());
        if is_watched { 0 } else { PERIOD }
    }

    pub(crate) fn fuel(&self) -> u32 {
        Self::period(&self.label)
    }

    #[inline]
    pub(crate) fn post_length(&self, length: impl FnOnce() -> usize) {
        self.label.post_length(length);
    }

    pub(crate) fn take_census(&mut self, census: Census) {
        if census.length > self.census.length
            && let Some(site) = self.label.site()
        {
            site.tuning.as_ref().inspect(|tuning| tuning.note_length(&site.name, census.length));
        }
        self.census = Census { length: self.census.length.max(census.length), ..census };
    }

    /// Where a piece that is split from this chain starts.
    pub(crate) fn offshoot(&self) -> Start {
        let (pick, size) = self.pilot.lesson();
        Start { pick, chosen_by: self.pilot.chosen_by, size }
    }

    #[inline]
    pub(crate) fn is_recording(&self) -> bool {
        self.sample.is_some()
    }

    pub(crate) fn check(&mut self, length: usize) -> Duty {
        self.explanation.work += u64::from(self.fuel().max(1));
        let work = self.explanation.work.saturating_sub(self.checked_at);
        let is_early = work < PERIOD.into();
        if (!is_early || self.label.is_attentive())
            && let Some(request) = self.look_at_board()
        {
            return Duty::Move(self.set(request, length));
        }
        if is_early {
            let is_first = self.explanation.work == 1;
            return if is_first && self.wants_tuning() { Duty::Record } else { Duty::Nothing };
        }
        self.checked_at = self.explanation.work;
        if let Some(sample) = &self.sample {
            // A calendar may have next to nothing for its chain.
            let is_overdue = sample.is_glance && self.checked_at > self.sampled_at + LONGEST_GLANCE;
            return if is_overdue { self.finish(length, 0) } else { Duty::Nothing };
        }
        let now = HAS_CLOCK.then(Instant::now);
        let span = now.zip(std::mem::replace(&mut self.last_check, now));
        let time = span.map_or(50.0 * work as f64, |(now, last)| (now - last).as_nanos() as f64);
        let Reads { selects, walks } = std::mem::take(&mut self.reads);
        let reads = u64::from(selects.into_inner()) + u64::from(walks.into_inner());
        let is_read = self.build.mode == Mode::Ranked && reads > 0;
        let passed = std::mem::take(&mut self.passed) + reads * length as u64;
        let is_edited = std::mem::take(&mut self.is_edited) || is_read;
        match self.pilot.check(Interval { length, work, time, is_edited, passed }) {
            order @ Order::Move(..) => self.obey(order, length),
            _ if self.wants_tuning() => Duty::Record,
            Order::Glance => {
                self.sample = Some(Sample::glance(self.build.element_bytes, length));
                self.sampled_at = self.explanation.work;
                Duty::Nothing
            }
            Order::Record if HAS_CLOCK && !self.is_tuning() && NEXT_TRIAL.get() <= now => {
                Duty::Record
            }
            _ => Duty::Nothing,
        }
    }

    /// Posts the work done, and gives a request that is new.
    fn look_at_board(&mut self) -> Option<Option<Pick>> {
        let mut board = lock(&self.label.site()?.board);
        match &mut board.explanation {
            Some(posted) if posted.work > self.explanation.work => {}
            Some(posted)
                if (posted.switches, posted.trials)
                    == (self.explanation.switches, self.explanation.trials) =>
            {
                posted.work = self.explanation.work;
            }
            posted => *posted = Some(self.explanation.clone()),
        }
        (std::mem::replace(&mut self.last_request, board.request) != board.request)
            .then_some(board.request)?
    }

    fn is_tuning(&self) -> bool {
        self.label.site().is_some_and(|site| site.tuning.is_some())
    }

    /// Samples for a plan thin out as the run goes on, since its length is unknown.
    fn wants_tuning(&self) -> bool {
        let is_due =
            self.tuned_at.is_none_or(|then| self.explanation.work >= then + then / 2 + (1 << 15));
        let site = self.label.site().filter(|_| is_due);
        site.is_some_and(|site| {
            site.tuning
                .as_ref()
                .is_some_and(|tuning| tuning.admit(&site.name, self.tuned_at.is_none()))
        })
    }

    /// Starts a sample, for the chain to put its keys in.
    pub(crate) fn begin(&mut self, length: usize) -> &mut Sample {
        self.sampled_at = self.explanation.work;
        self.sample.insert(Sample::new(self.build.mode, self.build.element_bytes, length))
    }

    /// Notes an operation, and tells whether it is time to [`finish`](Self::finish).
    #[inline(always)]
    pub(crate) fn record(&mut self, step: Step) -> bool {
        let Some(sample) = &mut self.sample else { return false };
        if *self.reads.selects.get_mut() | *self.reads.walks.get_mut() > 0 {
            let Reads { selects, walks } = std::mem::take(&mut self.reads);
            (0..selects.into_inner().min(256)).for_each(|_| sample.push(Step::Select));
            (0..walks.into_inner().min(16)).for_each(|_| sample.push(Step::Walk));
        }
        sample.push(step);
        sample.is_complete()
    }

    /// Acts on the sample. `unchecked` is the work since the last check.
    pub(crate) fn finish(&mut self, length: usize, unchecked: u32) -> Duty {
        let Some(sample) = self.sample.take() else { return Duty::Nothing };
        let work = self.explanation.work + u64::from(unchecked);
        let is_edited = sample.steps.iter().any(|step| step.is_edit());
        let traits = Traits { is_edited, ..glance::traits(&sample.steps, length) };
        let cancellations = (self.census.cancelled as f64 / work.max(1) as f64).min(1.0);
        let profile = sample.profile(&traits, work - self.sampled_at, cancellations);
        let order = if sample.is_glance && sample.steps.len() < glance::INSERTIONS / 4 {
            Order::Stay
        } else if sample.is_glance {
            let is_steady = profile.insertions < 0.9;
            self.pilot.observe(traits, is_steady, || format!("{}, at this size", profile.pattern()))
        } else {
            // The next interval starts after the trial, and its work must too.
            self.checked_at = work;
            self.try_out(sample, is_edited)
        };
        self.explanation.profile = Some(profile);
        self.obey(order, length)
    }

    fn try_out(&mut self, mut sample: Sample, is_edited: bool) -> Order {
        let started = Instant::now();
        let mut picks = self.pilot.candidates();
        let tuning = self.label.site().and_then(|site| Some((site.tuning.as_ref()?, &site.name)));
        if let Some((tuning, _)) = tuning {
            if !tuning.has_budget() {
                return Order::Stay;
            }
            let others = RepId::ALL.iter().map(|&rep| Pick::BuiltIn(rep));
            picks.extend(others.filter(|pick| !picks.contains(pick)).collect::<Vec<Pick>>());
        }
        let is_life = !sample.is_complete();
        let mut costs = if is_life {
            trial::run_life(&sample, &picks, self.build.runner)
        } else {
            trial::run(&mut sample, &picks, self.build.runner)
        };
        sort_few(&mut costs, |a, b| a.mean() < b.mean());
        let spent = started.elapsed();
        if let Some((tuning, name)) = tuning {
            let weight =
                self.explanation.work - self.tuned_at.replace(self.explanation.work).unwrap_or(0);
            let (own, weight) = (self.build.own, weight.max(1) as f64);
            tuning.add(name, Finding { costs: &costs, own, weight, spent, is_life });
        }
        let now = Instant::now();
        NEXT_TRIAL.set(Some(now + (4 * spent).min(Duration::from_secs(1))));
        self.last_check = Some(now);
        let name = |cost: &Cost| (cost.pick.name(self.build.own), cost.mean());
        self.explanation.costs = costs.iter().map(name).collect();
        self.explanation.trials += 1;
        self.pilot.conclude(&costs, spent.as_nanos() as f64, is_edited)
    }

    /// Fixes the rep, or with `None` selects again. Gives the rep to move to.
    pub(crate) fn set(&mut self, pick: Option<Pick>, length: usize) -> Pick {
        let present = self.pilot.lesson().0;
        let chosen_by = if pick.is_some() { ChosenBy::Setting } else { ChosenBy::Selector };
        let pick = pick.unwrap_or(present);
        self.sample = None;
        self.pilot = Pilot::new(self.build.mode, !self.build.own.is_empty(), pick, chosen_by, 0);
        let order = if pick == present {
            Order::Stay
        } else {
            Order::Move(pick, "it was set by hand".into())
        };
        self.obey(order, length);
        pick
    }

    /// Moves to `pick`, on which a longer chain arrives, unless the rep is set. Tells whether it did.
    pub(crate) fn adopt(&mut self, pick: Pick, length: usize) -> bool {
        if self.pilot.chosen_by == ChosenBy::Setting {
            return false;
        }
        self.sample = None;
        let order = self.pilot.adopt(pick, length);
        self.obey(order, length);
        true
    }

    fn obey(&mut self, order: Order, length: usize) -> Duty {
        let duty = match order {
            Order::Move(pick, reason) => {
                self.explanation.note_switch(length, pick.name(self.build.own), reason);
                Duty::Move(pick)
            }
            _ => Duty::Nothing,
        };
        self.explanation.chosen_by = self.pilot.chosen_by;
        if let Some(site) = self.label.site() {
            let mut board = lock(&site.board);
            if board.explanation.as_ref().is_none_or(|posted| posted.work <= self.explanation.work)
            {
                board.explanation = Some(self.explanation.clone());
                let is_learned = self.explanation.trials + self.explanation.switches > 0
                    && self.pilot.chosen_by == ChosenBy::Selector;
                board.lesson = is_learned.then(|| self.offshoot());
            }
        }
        duty
    }
}

/// A short life is a whole sample too, where a plan is being made.
impl Drop for Driver {
    fn drop(&mut self) {
        let is_long_enough = self.sample.as_ref().is_some_and(|sample| sample.steps.len() >= 16);
        if self.is_tuning() && self.tuned_at.is_none() && is_long_enough {
            self.finish(self.census.length, 0);
        }
        self.label.site().and_then(|site| site.tuning.as_ref()).inspect(|tuning| tuning.save());
    }
}
