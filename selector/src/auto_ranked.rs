//! The ranked chain that chooses its own rep.

use crate::driver::{self, Build, Driver, Duty};
use crate::lanes::{Lane, Lanes, in_lane};
use crate::sample::{Key, MAX_ELEMENTS, Mode, Part, Step};
use crate::{Explanation, Kind, Label, Structure, any::AnyRanked, pick::Pick};
use chainsim_reps::{Iter, Keyed, Ranked, Rep, RepId, for_slow_path};
use std::fmt;

/// A countdown is paid for each batch of operations, or else for each INSERT. Clocks, samples and
/// trials all lie behind it.
pub struct AutoRanked<T: Keyed, Own: Rep> {
    lanes: Lanes<T, Own>,
    label: Label,
    /// Made at the first check, so that a short life pays for none.
    driver: Option<Box<Driver>>,
}

impl<T: Keyed, Own: Rep> AutoRanked<T, Own> {
    fn build() -> Build {
        Build::of::<T, Own>(Mode::Ranked)
    }

    fn driver(&mut self) -> &mut Driver {
        self.driver.get_or_insert_with(|| {
            self.label.ensure(Kind::RankedQueue);
            Driver::new(Self::build(), &self.label, Self::build().start(&self.label))
        })
    }

    #[cold]
    #[inline(never)]
    fn check(&mut self) {
        let length = self.length();
        let (duty, period) = (self.driver().check(length), self.driver().period());
        self.lanes.refuel(period);
        match duty {
            Duty::Nothing => {}
            Duty::Move(pick) => self.move_to(pick),
            Duty::Record => self.begin_sample(length),
        }
    }

    #[inline(never)]
    fn next_batch(&mut self) {
        self.lanes.ladder.refill();
        self.pay_for_batch(self.lanes.window().length().max(1));
    }

    /// What a batch takes beyond the fuel is work too, and counts at the check.
    #[inline(always)]
    fn pay_for_batch(&mut self, work: usize) {
        let (work, fuel) = (u32::try_from(work).unwrap_or(u32::MAX), self.lanes.fuel());
        let beyond = work.saturating_sub(fuel.left());
        if !fuel.drain(work) {
            self.driver().add_work(beyond);
            self.check();
        }
    }

    fn move_to(&mut self, pick: Pick) {
        self.lanes.set_aside().move_to(pick);
        self.settle();
    }

    /// A chain that is being recorded or watched stays on the slow path, which sees every operation.
    fn settle(&mut self) {
        let is_recording = self.driver.as_ref().is_some_and(|driver| driver.is_recording());
        if is_recording || self.label.site().is_some_and(|site| site.is_attentive) {
            self.lanes.set_aside();
        } else {
            self.lanes.settle();
        }
    }

    fn begin_sample(&mut self, length: usize) {
        let (mut keys, mut index) = (Vec::with_capacity(length.min(MAX_ELEMENTS)), 0usize);
        self.lanes.set_aside().for_each(|item| {
            if length <= MAX_ELEMENTS || index.is_multiple_of(length.div_ceil(MAX_ELEMENTS)) {
                keys.push(Key::of(item));
            }
            index += 1;
        });
        self.driver().begin(length).keys = keys;
    }

    #[inline(always)]
    fn record(&mut self, step: Step) {
        self.label.post_length(|| self.length());
        if self.driver.as_mut().is_some_and(|driver| driver.record(step)) {
            self.finish_sample();
        }
    }

    #[cold]
    fn finish_sample(&mut self) {
        let length = self.length();
        match self.driver().finish(length) {
            Duty::Move(pick) => self.move_to(pick),
            _ => self.settle(),
        }
    }

    #[inline(never)]
    fn insert_aside(&mut self, item: T) {
        if matches!(self.lanes.lane, Lane::Slide) {
            let work = self.lanes.slide_on(item);
            return self.pay_for_batch(work);
        }
        if !self.lanes.aside_fuel.burn() {
            self.check();
        }
        let key = Key::of(&item);
        in_lane!(&mut self.lanes, chain => chain.insert(item));
        self.record(Step::Insert(key));
    }

    #[inline(never)]
    fn pop_aside(&mut self) -> Option<T> {
        let Lane::Aside(chain) = &mut self.lanes.lane else { return None };
        let place = chain.first()?.place();
        let first = chain.pop();
        self.record(Step::Pop(place));
        first
    }

    #[inline(never)]
    fn first_aside(&self) -> Option<&T> {
        in_lane!(&self.lanes, chain => chain.first())
    }

    fn note_read(&self, step: Step) {
        let length = self.length();
        if length > driver::SHORT {
            self.lanes.fuel().drain(driver::edit_work(length));
            self.driver.as_ref().inspect(|driver| driver.reads.note(step));
        }
    }

    fn note_edit(&mut self, step: Step) {
        self.record(step);
        let length = self.length();
        if length > driver::SHORT {
            self.driver().is_edited = true;
            if !self.lanes.fuel().drain(driver::edit_work(length)) {
                self.check();
            }
        }
    }

    /// Runs an operation that needs the chain as one type.
    fn whole<V>(&mut self, operation: impl FnOnce(&mut AnyRanked<T, Own>) -> V) -> V {
        let result = operation(self.lanes.set_aside());
        self.settle();
        result
    }
}

impl<T: Keyed, Own: Rep> Ranked<T> for AutoRanked<T, Own> {
    #[inline]
    fn length(&self) -> usize {
        in_lane!(&self.lanes, chain => chain.length())
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        let is_in_window = || matches!(self.lanes.lane, Lane::Slide | Lane::Ladder);
        self.lanes
            .window()
            .first()
            .or_else(|| if is_in_window() { None } else { self.first_aside() })
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        // The hints keep the two commonest lanes in straight lines of code.
        if matches!(self.lanes.lane, Lane::Slide) {
            if self.lanes.window().takes_at_once() {
                self.lanes.ladder.window_mut().insert(item);
            } else {
                std::hint::cold_path();
                self.insert_aside(for_slow_path(item));
            }
        } else if self.lanes.ladder.takes_at_once(&item) {
            self.lanes.ladder.insert(item);
        } else if self.lanes.ladder_fuel.burn() {
            self.lanes.ladder.insert_otherwise(for_slow_path(item));
        } else if let Lane::Calendar(calendar) = &mut self.lanes.lane
            && self.lanes.calendar_fuel.burn()
        {
            std::hint::cold_path();
            calendar.insert(item);
        } else {
            std::hint::cold_path();
            self.insert_aside(for_slow_path(item));
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        // Each arm unwraps for itself, or all would pass the element through memory as the last does.
        Some(if self.lanes.window().first().is_some() {
            let first = self.lanes.ladder.window_mut().pop()?;
            if self.lanes.window().first().is_none() && matches!(self.lanes.lane, Lane::Ladder) {
                std::hint::cold_path();
                self.next_batch();
            }
            first
        } else if let Lane::Calendar(calendar) = &mut self.lanes.lane {
            std::hint::cold_path();
            calendar.pop()?
        } else {
            std::hint::cold_path();
            self.pop_aside()?
        })
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        in_lane!(&self.lanes, chain => chain.for_each(visit));
    }

    #[inline]
    fn foresee(&self, position: usize) -> Option<&T> {
        self.lanes.ladder.foresee(position)
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.note_read(Step::Select);
        in_lane!(&self.lanes, chain => chain.select(position))
    }

    fn iter(&self) -> Iter<'_, T> {
        self.note_read(Step::Walk);
        in_lane!(&self.lanes, chain => chain.iter())
    }

    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.note_read(Step::Walk);
        in_lane!(&self.lanes, chain => chain.position(test))
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let part = Part::new(position, self.length());
        let item = in_lane!(&mut self.lanes, chain => chain.remove(position))?;
        self.note_edit(Step::Remove(part));
        Some(item)
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        let before = self.length();
        in_lane!(&mut self.lanes, chain => chain.retain(keep));
        self.record(Step::Sweep(Part::new(before - self.length(), before)));
    }

    fn link(&mut self, mut other: Self) {
        self.whole(|chain| chain.link(other.lanes.take().0));
        self.note_edit(Step::Seam(Part::HALF));
    }

    fn detach(&mut self, position: usize) -> Self {
        let part = Part::new(position, self.length());
        let lanes = Lanes::new(self.whole(|chain| chain.detach(position)), driver::PERIOD);
        let driver =
            self.driver.as_ref().map(|it| Driver::new(Self::build(), &self.label, it.offshoot()));
        self.note_edit(Step::Seam(part));
        Self { lanes, label: self.label.clone(), driver }
    }
}

impl<T: Keyed, Own: Rep> Structure for AutoRanked<T, Own> {
    fn labelled(label: Label) -> Self {
        let start = Self::build().start(&label);
        label.introduce(start.pick.name(Own::NAME), start.chosen_by);
        let lanes = Lanes::new(AnyRanked::new(start.pick), Driver::first_period(&label));
        let mut chain = Self { lanes, label, driver: None };
        if Driver::first_period(&chain.label) == 0 {
            chain.settle();
        }
        chain
    }

    fn label(&self) -> &Label {
        &self.label
    }

    fn explain(&self) -> Explanation {
        let start = Self::build().start(&self.label);
        let at_first = || self.label.explanation(start.pick.name(Own::NAME), start.chosen_by);
        self.driver.as_ref().map_or_else(at_first, |driver| driver.explanation.clone())
    }

    fn set_rep(&mut self, rep: Option<RepId>) -> bool {
        let length = self.length();
        let pick = self.driver().set(rep.map(Pick::BuiltIn), length);
        self.move_to(pick);
        true
    }
}

impl<T: Keyed, Own: Rep> Default for AutoRanked<T, Own> {
    fn default() -> Self {
        Self::labelled(Label::default())
    }
}

impl<T: Keyed, Own: Rep> fmt::Debug for AutoRanked<T, Own> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AutoRanked").field("length", &self.length()).finish_non_exhaustive()
    }
}
