//! Carries out selection for one chain: prices its work, applies the rule, and orders glances and trials.

use super::costs::{self, Costs};
use super::{lessons::Group, regret::Regrets};
use crate::measure::lookout::{Lookout, PERIOD};
use crate::measure::pick::Pick;
use crate::measure::sample::{GLANCE_INSERTIONS, Mode, Sample, Step};
use crate::measure::trial::{self, MakeRunner};
use crate::report::site::{Finding, Start, Totals};
use crate::{Census, ChosenBy, Explanation, Kind, Label, decide::peak::Peak, measure::glance};
use chainsim_reps::{Origin, Rep, RepId, Traits, Work};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A settled chain has its work priced after this many operations.
const LONGEST_STRETCH: u64 = 8 * PERIOD as u64;

/// No rep moves more than this many times the length, in edits, between two checks.
const MOST_SHIFTED: f64 = 64.0;

/// The keys of a chain this short do not matter.
const TINY: usize = 4;

/// How many glances the costs are averaged over.
const GLANCES: usize = 3;

/// A trial waits until the work has cost this many times its price, and each later one longer.
const PATIENCE: f64 = 40.0;
const PATIENCE_WITH_OWN_REP: f64 = 5.0;
const GROWTH_OF_PATIENCE: f64 = 8.0;

/// A plan has timed its rep on the whole run, so that rep is left only for one of half the cost.
const PLANNED: f64 = 0.5;

/// What is known of a chain at compile time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Build {
    pub(crate) mode: Mode,
    element_bytes: usize,
    /// The name of the user's candidate; empty if there is none.
    pub(crate) own: &'static str,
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

    pub(crate) fn kind(&self) -> Kind {
        if self.mode == Mode::Ranked { Kind::RankedQueue } else { Kind::Queue }
    }

    /// Where the settings have a chain with `label` start, if they say.
    #[inline]
    pub(crate) fn start(&self, label: &Label) -> Option<Start> {
        label.site()?.start.filter(|start| start.pick != Pick::Own || !self.own.is_empty())
    }
}

#[derive(Debug)]
pub(crate) struct Driver {
    build: Build,
    label: Label,
    group: Group,
    /// The rep that the chain must be on.
    pub(crate) pick: Pick,
    /// What has been done since the work was last priced.
    pub(crate) work: Work,
    /// Reads that had only a shared reference. A lost count does no harm.
    reads: AtomicU32,
    /// The length when the work was last priced; 0 only before the first check.
    pub(crate) priced_at: usize,
    /// The traits from the latest glances, the oldest first.
    glances: Vec<Traits>,
    regrets: Regrets<{ Pick::COUNT }>,
    lookout: Lookout,
    pub(crate) sample: Option<Sample>,
    /// The reps that the sample is for, with what the work before it was priced at and in what situation.
    contest: Option<Box<(Vec<Pick>, Costs, Group)>>,
    /// The work at the start of the sample, and at the end of the last one for a plan.
    sampled_at: u64,
    tuned_at: Option<u64>,
    /// The insertions from the last check to the next.
    pub(crate) period: u32,
    /// From where a sample's places count.
    pub(crate) origin: Origin,
    pub(crate) peak: Peak,
    /// The last one, but with the greatest length.
    census: Census,
    /// It has no name, which would take an allocation.
    pub(crate) explanation: Explanation,
    /// What the site has been told.
    posted: Totals,
    last_request: Option<Option<Pick>>,
}

impl Driver {
    pub(crate) fn new(build: Build, label: Label, group: Group, pick: Pick, by: ChosenBy) -> Self {
        Self {
            build,
            period: Self::first_period(&label),
            label,
            group: group.and(build.element_bytes).and(build.mode as usize),
            pick,
            work: Work { element_bytes: build.element_bytes, ..Work::default() },
            reads: AtomicU32::new(0),
            priced_at: 0,
            glances: Vec::new(),
            regrets: Regrets::NONE,
            lookout: Lookout::default(),
            sample: None,
            contest: None,
            sampled_at: 0,
            tuned_at: None,
            origin: Origin::default(),
            peak: Peak::default(),
            census: Census::default(),
            explanation: Explanation::new(String::new(), pick.name(build.own), by),
            posted: Totals::default(),
            last_request: None,
        }
    }

    /// A console must be obeyed at once, and a plan must know the greatest length.
    #[inline]
    pub(crate) fn first_period(label: &Label) -> u32 {
        if label.is_watched() { 1 } else { PERIOD }
    }

    pub(crate) fn explain(&self) -> Explanation {
        let mut explanation = Explanation { name: self.label.title(), ..self.explanation.clone() };
        explanation.reps.insert(explanation.rep, 1);
        explanation
    }

    #[inline]
    pub(crate) fn is_recording(&self) -> bool {
        self.sample.is_some()
    }

    #[inline]
    pub(crate) fn count_read(&self) {
        self.reads.store(self.reads.load(Relaxed).saturating_add(1), Relaxed);
    }

    /// Counts an edit or a seam that leaves `shorter` elements on one side. Tells whether to check.
    #[inline]
    pub(crate) fn count_edit(&mut self, step: Step, shorter: usize, length: usize) -> bool {
        let work = &mut self.work;
        if matches!(step, Step::Seam(_)) {
            work.seams += 1.0;
            work.cut += shorter as f64;
        } else {
            work.edits += 1.0;
            work.shifted += shorter as f64;
        }
        self.explanation.work += 1;
        let is_costly = work.shifted + work.cut > MOST_SHIFTED * (length + PERIOD as usize) as f64;
        is_costly || work.edits + work.seams >= self.period.into()
    }

    pub(crate) fn take_census(&mut self, census: Census) {
        if census.length > self.census.length
            && let Some((tuner, name)) = self.label.tuner()
        {
            tuner.note_length(name, census.length);
        }
        self.census = Census { length: self.census.length.max(census.length), ..census };
    }

    /// Looks at the work so far, and may change `pick` or begin a sample. `is_urgent` tells that an
    /// operation may have been costly.
    pub(crate) fn check(&mut self, length: usize, is_urgent: bool) {
        let is_first = self.priced_at == 0;
        self.priced_at = self.priced_at.max(1);
        self.period = Self::first_period(&self.label);
        self.work.length = length;
        self.work.reads += f64::from(std::mem::take(self.reads.get_mut()));
        let done = self.explanation.work;
        let operations = self.work.operations() as u64;
        let is_whole = operations >= PERIOD.into();
        if is_first && !self.is_set() {
            self.take_lesson();
        }
        if self.sample.as_ref().is_some_and(|sample| sample.is_overdue(done - self.sampled_at)) {
            return self.finish(length);
        }
        if self.sample.is_none() && self.wants_tuning() {
            self.begin(Sample::new(self.build.mode, length));
        }
        let has_keys = self.build.mode == Mode::Ranked && length > TINY && !self.is_set();
        if has_keys && self.sample.is_none() && self.lookout.is_due(done, length) {
            // The work so far is priced when the glance has told what its keys are like.
            self.begin(Sample::glance(length));
        } else if is_urgent
            || (is_whole && (self.is_set() || operations >= LONGEST_STRETCH.min(done / 4)))
        {
            self.weigh();
        } else if !is_first && !self.label.is_attentive() {
            return;
        }
        self.post();
    }

    fn is_set(&self) -> bool {
        self.explanation.chosen_by == ChosenBy::Setting
    }

    /// Starts from the work that others of the group have done. A short life would end before it had
    /// learned as much by itself.
    fn take_lesson(&mut self) {
        let lesson = self.group.with_lesson(|lesson| {
            lesson.members = lesson.members.wrapping_add(1);
            *lesson
        });
        // Ever fewer of the members look at once, in case that none lives until a usual glance.
        if lesson.members >= 4 && lesson.members.is_power_of_two() {
            self.period = self.period.min(PERIOD / 4);
            self.lookout.look_at(self.period.into());
        } else if lesson.keys.is_some() {
            // Others have looked already, but this one's work may be of another kind.
            self.lookout.look_at(4 * u64::from(PERIOD));
        }
        self.glances.extend(lesson.keys);
        let (Build { mode, .. }, length) = (self.build, self.work.length);
        // A ranked chain comes here while it is still short, and a sequence only once it is edited.
        let is_alike = |work: &Work| {
            work.length >= length / 2
                && (work.length <= 2 * length
                    || (mode == Mode::Ranked && self.explanation.work < PERIOD.into()))
        };
        if let Some(work) = lesson.work.filter(is_alike)
            && self.explanation.chosen_by == ChosenBy::Selector
        {
            let costs = Costs::of(mode, self.pick, &work, &self.glances);
            let situation = self.group.in_situation(costs.cheapest(), work.length);
            let costs = situation.with_calibration(|known| known.correct(costs, self.has_own()));
            self.move_to(
                costs.cheapest(),
                "others of its name or place have done best there".into(),
            );
        }
    }

    fn has_own(&self) -> bool {
        !self.build.own.is_empty()
    }

    /// Prices the work since the last time, and applies the rule.
    fn weigh(&mut self) {
        let (mode, Work { length, element_bytes, .. }) = (self.build.mode, self.work);
        let mut work =
            std::mem::replace(&mut self.work, Work { length, element_bytes, ..Work::default() });
        // A chain that fills and empties may be caught at its shortest.
        let length = length.max(self.priced_at - self.priced_at / 4);
        self.priced_at = length;
        work.length = length;
        if work.cancels > 0.0 && !self.pick.is_sorted() {
            // On this rep a cancelled element stays for a while. On a sorted one the chain would be shorter.
            let void = work.cancels / work.insertions.max(work.cancels);
            work.length = (length as f64 / (1.0 + void)) as usize;
        }
        // A calendar keeps the events for the present instant out of its chain.
        work.insertions *= 1.0 - self.explanation.profile.as_ref().map_or(0.0, |seen| seen.present);
        if self.is_set() {
            if let Pick::BuiltIn(rep) = self.pick {
                self.explanation.nanoseconds += Costs::on(rep, mode, &work, &self.glances);
            }
            return;
        }
        let plain = Costs::of(mode, self.pick, &work, &self.glances);
        let situation = self.group.in_situation(plain.cheapest(), length);
        let (mut costs, calibration) = situation.with_calibration(|calibration| {
            calibration.spent += plain.get(plain.cheapest());
            (calibration.correct(plain, self.has_own()), *calibration)
        });
        costs.add_dispatch(mode, &work);
        self.explanation.nanoseconds += costs.get(self.pick);
        if self.explanation.chosen_by == ChosenBy::Plan {
            costs.0[self.pick.index()] *= PLANNED;
        }
        let better = self.regrets.weigh(self.pick.index(), &costs.0, &costs::moves(mode, length));
        if let Some(pick) = better.map(Pick::at) {
            self.move_to(pick, self.reason(&work, costs.get(self.pick) / costs.get(pick), pick));
        }
        // The first steps of a growing chain tell nothing of its life.
        let has_lived = self.explanation.work >= u64::from(PERIOD / 4);
        if has_lived && (!self.glances.is_empty() || self.explanation.switches > 0) {
            self.group.with_lesson(|lesson| {
                lesson.work = Some(work);
                lesson.keys = self.glances.last().copied().or(lesson.keys);
            });
        }
        let patience = if self.has_own() { PATIENCE_WITH_OWN_REP } else { PATIENCE };
        let wait = patience * GROWTH_OF_PATIENCE.powi(calibration.trials.min(3) as i32);
        if self.sample.is_none() && calibration.spent >= wait * trial::price(mode, &work) {
            situation.with_calibration(|calibration| calibration.spent = 0.0);
            self.order_trial(&work, plain, situation);
        }
    }

    fn reason(&self, work: &Work, gain: f64, pick: Pick) -> String {
        let cause = match (&self.explanation.profile, self.glances.last()) {
            _ if pick.is_sorted() && work.reads + work.edits + work.seams + work.rewrites > 0.0 => {
                "it is often read or edited by position".to_owned()
            }
            _ if self.build.mode == Mode::Sequence => "it is used at its ends".to_owned(),
            (_, Some(keys)) if keys.has_few_keys => "it has few different keys".to_owned(),
            (_, Some(keys)) if keys.blurred > 0.9 => "its keys can only be compared".to_owned(),
            (Some(profile), _) if work.length > TINY => profile.pattern(),
            _ => "that suits its length".to_owned(),
        };
        let decimals = if gain < 1.2 { 2 } else { 1 };
        format!("{cause} ({gain:.decimals$} times as fast)")
    }

    fn order_trial(&mut self, work: &Work, costs: Costs, situation: Group) {
        let mut picks = costs.contenders(work);
        picks.extend(self.has_own().then_some(Pick::Own));
        // A trial replays places. It knows nothing of handles, or of keys that differ at one place.
        let is_faithful = self.has_own()
            || (10.0 * (work.cancels + work.rewrites * work.length as f64) <= work.insertions
                && self.glances.iter().all(|keys| keys.blurred < 0.5));
        if trial::HAS_CLOCK && picks.len() > 1 && is_faithful && self.label.tuner().is_none() {
            self.contest = Some(Box::new((picks, costs, situation)));
            self.begin(Sample::new(self.build.mode, work.length));
        }
    }

    /// Samples for a plan thin out as the run goes on, since its length is unknown.
    fn wants_tuning(&self) -> bool {
        let is_due =
            self.tuned_at.is_none_or(|then| self.explanation.work >= then + then / 2 + (1 << 15));
        let tuner = self.label.tuner().filter(|_| is_due);
        tuner.is_some_and(|(tuner, name)| tuner.admit(name, self.tuned_at.is_none()))
    }

    fn begin(&mut self, sample: Sample) {
        self.sampled_at = self.explanation.work;
        self.sample = Some(sample);
    }

    /// Notes an operation, and tells whether it is time to [`finish`](Self::finish) the sample.
    #[inline]
    pub(crate) fn record(&mut self, step: Step, length: impl FnOnce() -> usize) -> bool {
        self.label.post_length(length);
        let Some(sample) = &mut self.sample else { return false };
        let reads = std::mem::take(self.reads.get_mut());
        self.work.reads += f64::from(reads);
        (0..reads.min(16)).for_each(|_| sample.push(Step::Read));
        sample.push(step);
        sample.is_complete()
    }

    /// Acts on the sample, and may change `pick`.
    pub(crate) fn finish(&mut self, length: usize) {
        let Some(mut sample) = self.sample.take() else { return };
        let work = self.explanation.work;
        let keys = glance::traits(&sample, length);
        let cancellations = (self.census.cancelled as f64 / work.max(1) as f64).min(1.0);
        let mut profile = sample.profile(&keys, work - self.sampled_at, cancellations);
        profile.element_bytes = self.build.element_bytes;
        self.explanation.profile = Some(profile);
        self.work.length = length;
        if sample.is_glance {
            self.observe(&sample, keys);
            self.weigh();
        } else {
            self.try_out(&mut sample);
        }
        self.post();
    }

    fn observe(&mut self, sample: &Sample, keys: Traits) {
        // A calendar may have next to nothing for its chain.
        if sample.steps.len() < GLANCE_INSERTIONS / 4 {
            return;
        }
        // What was seen while the chain was only being filled, or of another chain, is now out of date.
        if self.lookout.has_seen(sample.is_filling()) {
            self.glances.clear();
        }
        if self.glances.len() == GLANCES {
            self.glances.remove(0);
        }
        self.glances.push(keys);
        let costs = Costs::of(self.build.mode, self.pick, &self.work, &[keys]);
        if self.pick != Pick::Own && !costs.contenders(&self.work).contains(&self.pick) {
            self.lookout.look_soon();
        }
    }

    fn try_out(&mut self, sample: &mut Sample) {
        let Build { own, runner, .. } = self.build;
        let timings = if let Some((tuner, name)) = self.label.tuner() {
            let work = self.explanation.work;
            let weight = (work - self.tuned_at.replace(work).unwrap_or(0)).max(1) as f64;
            if !tuner.has_budget() {
                return;
            }
            // Nothing stops the first rep early, so that must be one that no work can ruin.
            let mut picks = Vec::from_iter(RepId::ALL.iter().copied().map(Pick::BuiltIn));
            picks.swap(0, RepId::Tree as usize);
            picks.extend(self.has_own().then_some(Pick::Own));
            let (timings, spent) = trial::run(sample, &picks, runner);
            let is_life = !sample.is_complete();
            tuner.add(name, Finding { timings: &timings, own, weight, spent, is_life });
            timings
        } else {
            let Some((picks, costs, situation)) = self.contest.take().map(|boxed| *boxed) else {
                return;
            };
            let (timings, _) = trial::run(sample, &picks, runner);
            situation.with_calibration(|calibration| calibration.learn(&costs, &timings));
            timings
        };
        let named = timings.iter().map(|timing| (timing.pick.name(own), timing.median()));
        self.explanation.costs = named.collect();
        self.explanation.trials += 1;
    }

    fn move_to(&mut self, pick: Pick, reason: String) {
        if pick != self.pick {
            self.pick = pick;
            self.explanation.chosen_by = ChosenBy::Selector;
            self.explanation.note_switch(self.work.length, pick.name(self.build.own), reason);
        }
    }

    /// The chain has been joined to a longer one, and is on the rep of that.
    pub(crate) fn follow(&mut self, pick: Pick, length: usize) {
        self.work.length = length;
        self.move_to(pick, "it was joined to a longer chain".into());
    }

    /// Fixes the rep, or with `None` selects again.
    pub(crate) fn set(&mut self, pick: Option<Pick>) {
        let mode = self.build.mode;
        let fallback = if self.pick.is_candidate(mode) { self.pick } else { Pick::refuge(mode) };
        self.move_to(pick.unwrap_or(fallback), "it was set by hand".into());
        self.explanation.chosen_by = pick.map_or(ChosenBy::Selector, |_| ChosenBy::Setting);
        self.sample = None;
        self.regrets = Regrets::NONE;
        self.post();
    }

    /// Tells the site what has been done, and obeys a request that is new.
    fn post(&mut self) {
        let request = self.label.post(&self.explanation, &mut self.posted);
        if let Some(pick) = request.filter(|_| request != self.last_request) {
            self.last_request = request;
            self.set(pick);
        }
    }
}

/// A short life is a whole sample too, where a plan is being made.
impl Drop for Driver {
    fn drop(&mut self) {
        let is_long_enough = self.sample.as_ref().is_some_and(|sample| sample.steps.len() >= 16);
        if self.label.tuner().is_some() && self.tuned_at.is_none() && is_long_enough {
            self.finish(self.census.length);
        }
        self.post();
        self.label.tuner().into_iter().for_each(|(tuner, _)| tuner.save());
    }
}
