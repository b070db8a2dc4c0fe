//! The ranked chain that chooses its own rep.

use crate::driver::{self, Build, Driver, Duty};
use crate::lanes::{Lanes, fast};
use crate::sample::{Key, MAX_ELEMENTS, Part, Step};
use crate::{Census, ChosenBy, Explanation, Kind, Label, Structure, few::Few, pick::Pick};
use chainsim_reps::{Iter, Keyed, Lane, Origin, Ranked, Rep, RepId, for_slow_path};
use std::fmt;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// Its structure pays a countdown for each insertion. Clocks, samples and trials all lie behind that.
pub struct AutoRanked<T: Keyed, Own: Rep> {
    lanes: Lanes<T, Own>,
    /// The work left until the next check. Costly reads spend it too, hence the atomic.
    fuel: AtomicI32,
    label: Label,
    /// Made at the first check, so that a short life pays for none.
    driver: Option<Box<Driver>>,
}

impl<T: Keyed, Own: Rep> AutoRanked<T, Own> {
    fn build() -> Build {
        Build::ranked::<T, Own>()
    }

    fn over(lanes: Lanes<T, Own>, label: Label, driver: Option<Box<Driver>>) -> Self {
        let fuel = AtomicI32::new(Driver::period(&label) as i32 - 1);
        let mut chain = Self { lanes, fuel, label, driver };
        chain.settle();
        chain
    }

    fn driver(&mut self) -> &mut Driver {
        self.lanes.leave_few();
        self.driver.get_or_insert_with(|| {
            self.label.ensure(Kind::RankedQueue);
            Driver::new(Self::build(), &self.label, Self::build().start(&self.label))
        })
    }

    /// Empty lanes for the present rep.
    fn empty_lanes(&self) -> Lanes<T, Own> {
        let pick = self.lanes.pick();
        let start = Self::build().start(&self.label);
        let is_open = self.driver.is_none() && start.chosen_by == ChosenBy::Selector;
        if is_open && pick == Pick::BuiltIn(RepId::KEYED_REFUGE) {
            Lanes::few()
        } else {
            Lanes::new(pick)
        }
    }

    #[inline(never)]
    fn check(&mut self) {
        let length = self.lanes.length();
        *self.fuel.get_mut() = Driver::period(&self.label) as i32 - 1;
        let origin = self.lanes.first().map(T::origin);
        let driver = self.driver();
        if let Some(origin) = origin.filter(|_| !driver.is_recording()) {
            driver.origin = origin;
        }
        let duty = driver.check(length);
        self.obey(duty);
    }

    #[inline(never)]
    fn obey(&mut self, duty: Duty) {
        match duty {
            Duty::Nothing => {}
            Duty::Move(pick) => self.lanes.move_to(pick),
            Duty::Record => self.begin_sample(),
        }
        self.settle();
    }

    /// A chain that is being recorded, or shown in a console, takes the slow path.
    #[inline]
    fn settle(&mut self) {
        let is_recording = self.driver.as_ref().is_some_and(|driver| driver.is_recording());
        self.lanes.set_watched(is_recording || self.label.is_attentive());
    }

    fn begin_sample(&mut self) {
        let length = self.lanes.length();
        let origin = self.driver().origin;
        let (mut keys, mut index) = (Vec::with_capacity(length.min(MAX_ELEMENTS)), 0usize);
        self.for_each(|item| {
            if length <= MAX_ELEMENTS || index.is_multiple_of(length.div_ceil(MAX_ELEMENTS)) {
                keys.push(Key::of(item, origin));
            }
            index += 1;
        });
        self.driver().begin(length).keys = keys;
    }

    #[inline(always)]
    fn origin(&self) -> Origin {
        self.driver.as_ref().map_or_else(Origin::default, |driver| driver.origin)
    }

    #[inline(always)]
    fn record(&mut self, step: Step) {
        self.label.post_length(|| self.lanes.length());
        if self.driver.as_mut().is_some_and(|driver| driver.record(step)) {
            self.finish_sample();
        }
    }

    #[cold]
    fn finish_sample(&mut self) {
        let length = self.lanes.length();
        let work = (Driver::period(&self.label) as i32 - 1).saturating_sub(*self.fuel.get_mut());
        let duty = self.driver().finish(length, work as u32);
        self.obey(duty);
    }

    #[inline(never)]
    fn pop_aside(&mut self) -> Option<T> {
        if let Some(few) = self.lanes.as_few_mut() {
            return few.pop();
        }
        let first = self.lanes.inner().pop()?;
        self.record(Step::Pop(first.place_from(self.origin())));
        Some(first)
    }

    #[inline(never)]
    fn pop_early_aside(&mut self) -> Option<T> {
        let first = self.lanes.inner().pop_early()?;
        self.record(Step::PopEarly);
        Some(first)
    }

    /// Tells whether the chain is long enough for that to count.
    fn pay_for_edit(&self) -> bool {
        let length = self.lanes.length();
        if length > driver::SHORT {
            let left = self.fuel.load(Relaxed) - driver::edit_work(length) as i32;
            self.fuel.store(left.max(0), Relaxed);
        }
        length > driver::SHORT
    }

    fn note_read(&self, step: Step) {
        if self.pay_for_edit() {
            self.driver.as_ref().inspect(|driver| driver.reads.note(step));
        }
    }

    fn note_sweep(&mut self, length_before: usize) {
        self.record(Step::Sweep(Part::new(length_before - self.lanes.length(), length_before)));
    }

    fn note_edit(&mut self, step: Step, position: usize) {
        self.record(step);
        if self.pay_for_edit() {
            self.driver().is_edited = true;
            self.driver().passed += position as u64;
            if *self.fuel.get_mut() == 0 {
                self.check();
            }
        }
    }
}

impl<T: Keyed, Own: Rep> Ranked<T> for AutoRanked<T, Own> {
    #[inline]
    fn length(&self) -> usize {
        self.lanes.as_few().map_or_else(|| self.lanes.length(), Few::length)
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        fast!(self.lanes, as_ref, chain => chain.first(), else self.lanes.first())
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        fast!(
            self.lanes, as_mut, chain => chain.insert(item),
            else self.insert_apart(for_slow_path(item))
        );
    }

    #[inline(never)]
    fn insert_apart(&mut self, item: T) {
        if let Some(few) = self.lanes.as_few_mut() {
            if few.has_room() {
                return few.insert(item);
            }
            self.lanes.leave_few();
        }
        let key = Key::of(&item, self.origin());
        self.lanes.inner().insert(item);
        self.record(Step::Insert(key));
    }

    // Each arm unwraps for itself, or all would pass the element through memory as the last does.
    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        Some(fast!(self.lanes, as_mut, chain => chain.pop()?, else self.pop_aside()?))
    }

    #[inline(always)]
    fn pop_with_crowd(&mut self, lane: &mut Lane<T>) -> Option<T> {
        Some(
            fast!(self.lanes, as_mut, chain => chain.pop_with_crowd(lane)?, else self.pop_aside()?),
        )
    }

    #[inline]
    fn pop_early(&mut self) -> Option<T> {
        if self.lanes.is_watched() { self.pop_early_aside() } else { self.lanes.pop_early() }
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        // One copy of each rep's walk serves all callers.
        self.lanes.for_each(&mut visit as &mut dyn FnMut(&'a T));
    }

    #[inline]
    fn foresee(&self, position: usize) -> Option<&T> {
        fast!(self.lanes, as_ref, chain => chain.foresee(position), else None)
    }

    fn select(&self, position: usize) -> Option<&T> {
        if position > 0 {
            self.note_read(Step::Select);
        }
        self.lanes.select(position)
    }

    fn iter(&self) -> Iter<'_, T> {
        self.note_read(Step::Walk);
        self.lanes.iter()
    }

    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.note_read(Step::Walk);
        self.lanes.position(test)
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let part = Part::new(position, self.lanes.length());
        let item = self.lanes.remove(position)?;
        self.note_edit(Step::Remove(part), position);
        Some(item)
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        let before = self.lanes.length();
        self.lanes.retain(keep);
        self.note_sweep(before);
    }

    fn extract(&mut self, keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) {
        let before = self.lanes.length();
        self.lanes.extract(keep, receive);
        self.note_sweep(before);
    }

    fn shrink_to_fit(&mut self) {
        let is_few = self.lanes.length() <= Few::<T>::MOST;
        let empty = if is_few { self.empty_lanes() } else { Lanes::new(self.lanes.pick()) };
        self.lanes.move_into(empty);
        self.settle();
    }

    /// It costs the shorter chain on every rep, and so is no edit.
    fn link(&mut self, mut other: Self) {
        let (pick, length) = (other.lanes.pick(), other.length());
        let is_taken_over = length > self.length().max(Few::<T>::MOST)
            && (pick == self.lanes.pick() || self.driver().adopt(pick, length));
        if is_taken_over {
            std::mem::swap(&mut self.lanes, &mut other.lanes);
            self.settle();
        }
        while let Some(item) = other.lanes.pop() {
            self.insert_apart(item);
            if self.count() {
                self.check();
            }
        }
    }

    fn detach(&mut self, position: usize) -> Self {
        let part = Part::new(position, self.lanes.length());
        let lanes = self.lanes.detach(position);
        let driver =
            self.driver.as_ref().map(|it| Driver::new(Self::build(), &self.label, it.offshoot()));
        self.note_edit(Step::Seam(part), position.min(self.lanes.length()));
        Self::over(lanes, self.label.clone(), driver)
    }
}

impl<T: Keyed, Own: Rep> Structure for AutoRanked<T, Own> {
    fn labelled(label: Label) -> Self {
        let start = Self::build().start(&label);
        label.introduce(start.pick.name(Own::NAME), start.chosen_by);
        let is_open = start.pick == Pick::BuiltIn(RepId::KEYED_REFUGE)
            && start.chosen_by == ChosenBy::Selector;
        Self::over(if is_open { Lanes::few() } else { Lanes::new(start.pick) }, label, None)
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
        let length = self.lanes.length();
        let pick = self.driver().set(rep.map(Pick::BuiltIn), length);
        self.obey(Duty::Move(pick));
        true
    }

    #[inline(always)]
    fn count(&mut self) -> bool {
        let fuel = self.fuel.get_mut();
        *fuel = fuel.wrapping_sub(1);
        *fuel < 0
    }

    fn tick(&mut self, census: Census) -> bool {
        self.driver().take_census(census);
        self.check();
        let insertions = Driver::period(&self.label).max(1) as usize;
        self.driver().peak.is_past(census.length, insertions)
    }

    fn take_for(&mut self, _heir: &mut Self) -> Self {
        let empty = self.empty_lanes();
        let lanes = std::mem::replace(&mut self.lanes, empty);
        self.settle();
        Self::over(lanes, Label::default(), None)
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
