//! The ranked chain that chooses its own rep.

use super::ranked_store::{Other, Store, inlined};
use crate::decide::driver::{Build, Driver};
use crate::decide::{lessons::Group, selector::Selector};
use crate::measure::lookout::PERIOD;
use crate::measure::pick::Pick;
use crate::measure::sample::{Mode, Part, Step};
use crate::{Census, Explanation, Label, Structure};
use chainsim_reps::{End, Iter, Keyed, Lane, Ranked, Rep, RepId, for_slow_path};
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};
use std::{fmt, panic::Location};

/// A new chain keeps about this many elements in its window, which stands in for the refuge.
const STAND_IN: usize = 32;

/// Up to this length a read is cheap on any rep, and so is an edit that moves no more elements.
const SHORT: usize = 16;

/// Taken from the countdown, it brings the next check forward and leaves the count to be read.
const URGENT: i32 = 1 << 30;

/// A chain pays one count for an operation. Prices, samples and trials all lie behind that.
pub struct AutoRanked<T: Keyed, Own: Rep> {
    store: Store<T, Own>,
    counts: Counts,
    selector: Selector,
}

/// What has been done since the last check. Reads have only a shared reference, hence the atomics.
/// A lost count does no harm, so those are plain loads and stores.
struct Counts {
    /// The insertions until the next check, less one.
    countdown: AtomicI32,
    reads: AtomicU32,
    cancels: u32,
    place: Group,
}

impl<T: Keyed, Own: Rep> AutoRanked<T, Own> {
    #[inline]
    fn build() -> Build {
        Build::ranked::<T, Own>()
    }

    #[inline]
    fn over(store: Store<T, Own>, selector: Selector, place: Group) -> Self {
        let countdown = AtomicI32::new(Driver::first_period(selector.label()) as i32 - 1);
        let counts = Counts { countdown, reads: AtomicU32::new(0), cancels: 0, place };
        let mut chain = Self { store, counts, selector };
        chain.watch_if_need_be();
        chain
    }

    #[inline]
    fn made_at(place: Group, label: Label) -> Self {
        if label.site().is_none() {
            return Self::over(Store::default(), Selector::default(), place);
        }
        let (selector, start) = Selector::introduce(Self::build(), label);
        Self::over(start.map_or_else(Store::default, Store::new), selector, place)
    }

    /// The rep of a chain that has no driver.
    fn first_pick(&self) -> Pick {
        let stands_in = self.store.pick() == Pick::BuiltIn(RepId::Slide)
            && self.store.length() <= 4 * STAND_IN
            && Self::build().start(self.selector.label()).is_none();
        if stands_in { Pick::refuge(Mode::Ranked) } else { self.store.pick() }
    }

    #[inline]
    fn driver(&mut self) -> &mut Driver {
        if self.selector.driver().is_none() {
            self.selector.begin(Self::build(), self.counts.place, self.first_pick());
        }
        self.selector.driver_mut().expect("it has just got a driver")
    }

    /// Hands the counts to the driver. Tells whether something costly is among them.
    fn hand_over_counts(&mut self) -> bool {
        let period = self.driver().period as i32;
        let countdown = *self.counts.countdown.get_mut();
        let is_urgent = countdown < -URGENT / 2;
        let insertions = (period - 1 - countdown - if is_urgent { URGENT } else { 0 }).max(0);
        let reads = std::mem::take(self.counts.reads.get_mut());
        let cancels = std::mem::take(&mut self.counts.cancels);
        let shifted = self.store.take_shifted();
        let driver = self.driver();
        driver.work.shifted += shifted as f64;
        driver.explanation.work += insertions as u64;
        driver.work.insertions += f64::from(insertions);
        driver.work.reads += f64::from(reads);
        driver.work.cancels += f64::from(cancels);
        is_urgent || shifted > SHORT * PERIOD as usize
    }

    #[cold]
    #[inline(never)]
    fn check(&mut self, is_urgent: bool) {
        let (is_urgent, length) = (self.hand_over_counts() || is_urgent, self.store.length());
        self.driver().check(length, is_urgent);
        self.obey();
    }

    /// Moves to the driver's rep, and starts the sample that it has begun.
    #[inline(never)]
    fn obey(&mut self) {
        let Some(driver) = self.selector.driver_mut() else { return };
        *self.counts.countdown.get_mut() = driver.period as i32 - 1;
        // The stand-in may stay for the first glance, which often finds that it is the best rep.
        let may_stay = driver.explanation.switches == 0
            && driver.sample.as_ref().is_some_and(|sample| sample.is_glance);
        if driver.pick != self.store.pick() && !may_stay {
            self.store.rebuild_on(driver.pick);
        }
        if let Some(sample) = driver.sample.as_mut().filter(|sample| sample.steps.is_empty()) {
            driver.origin = self.store.first().map_or(driver.origin, T::origin);
            sample.take_keys(&self.store, driver.origin);
        }
        self.watch_if_need_be();
    }

    #[inline]
    fn watch_if_need_be(&mut self) {
        if self.selector.is_watching() != self.store.is_watched() {
            self.store.toggle_watch();
        }
    }

    /// Shows an operation to the sample, or to a console.
    #[inline]
    fn record(&mut self, step: Step) {
        if !self.store.is_watched() {
            return;
        }
        self.driver();
        let (store, driver) = (&self.store, self.selector.driver_mut());
        if driver.is_some_and(|driver| driver.record(step, || store.length())) {
            self.finish_sample();
        }
    }

    #[cold]
    #[inline(never)]
    fn finish_sample(&mut self) {
        self.hand_over_counts();
        if let Some(driver) = self.selector.driver_mut() {
            // A calendar needs no count, and the constant keeps each rep's iterator out of its code.
            if const { !T::IS_EVENT } {
                let is_sorted = self.store.pick().is_sorted();
                driver
                    .sample
                    .iter_mut()
                    .for_each(|sample| sample.count_keys(&self.store, is_sorted));
            }
            driver.finish(self.store.length());
        }
        self.obey();
    }

    /// SUB at the front, off the inlined paths.
    #[inline(never)]
    fn pop_apart(&mut self, is_due: bool) -> Option<T> {
        // A chain that is only read and popped must come to a check too.
        if *self.counts.countdown.get_mut() < -URGENT / 2 {
            self.check(true);
        }
        let first = if is_due { self.store.pop()? } else { self.store.pop_early()? };
        if self.store.is_watched() {
            let origin = self.driver().origin;
            self.record(if is_due {
                Step::pop(&first, self.store.first(), origin)
            } else {
                Step::PopEarly
            });
        }
        Some(first)
    }

    #[inline(always)]
    fn count_read(&self) {
        self.counts.reads.store(self.counts.reads.load(Relaxed).wrapping_add(1), Relaxed);
    }

    /// Counts a read off the window. If that had to sort, the next operation brings a check.
    fn count_read_apart(&self) {
        match self.selector.driver() {
            Some(driver) if driver.is_recording() => driver.count_read(),
            _ => self.count_read(),
        }
        let countdown = self.counts.countdown.load(Relaxed);
        if countdown >= 0 && self.has_to_sort() {
            self.counts.countdown.store(countdown - URGENT, Relaxed);
        }
    }

    #[inline]
    fn has_to_sort(&self) -> bool {
        !self.store.pick().is_sorted() && self.length() > SHORT
    }

    /// Accounts for an edit or a seam that has been done, with `shorter` elements on one side.
    fn note_edit(&mut self, step: Step, shorter: usize, length: usize) {
        self.count_read();
        let is_costly = shorter > SHORT && self.driver().count_edit(step, shorter, length);
        self.record(step);
        if is_costly || self.has_to_sort() {
            self.check(true);
        }
    }

    #[inline(never)]
    fn remove_apart(&mut self, position: usize) -> Option<T> {
        let length = self.store.length();
        let item = self.store.remove(position)?;
        self.note_edit(
            Step::Remove(Part::new(position, length)),
            position.min(length - 1 - position),
            length,
        );
        Some(item)
    }

    fn note_sweep(&mut self, length_before: usize) {
        self.record(Step::Sweep(Part::new(length_before - self.store.length(), length_before)));
    }
}

/// SUB at the front. Each arm unwraps for itself, or all would pass the element through memory as the
/// last does.
macro_rules! pop {
    ($this:ident, $chain:ident => $pop:expr) => {
        Some(if !$this.store.window.is_empty() {
            $this.store.window.pop()?
        } else if *$this.counts.countdown.get_mut() < 0 {
            std::hint::cold_path();
            $this.pop_apart(true)?
        } else {
            inlined!(&mut $this.store.other, $chain => $pop?, else $this.pop_apart(true)?)
        })
    };
}

impl<T: Keyed, Own: Rep> Ranked<T> for AutoRanked<T, Own> {
    #[inline]
    fn length(&self) -> usize {
        if self.store.is_inline() {
            return self.store.window.length();
        }
        inlined!(&self.store.other, chain => chain.length(), else self.store.length())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn first(&self) -> Option<&T> {
        if let Some(first) = self.store.window.first() {
            return Some(first);
        }
        inlined!(&self.store.other, chain => chain.first(), else {
            if self.store.is_inline() { None } else { self.store.first() }
        })
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert(&mut self, item: T) {
        let Store { window, other } = &mut self.store;
        if window.takes_by_scan() {
            return window.insert(item);
        }
        inlined!(&mut *other, chain => chain.insert(item), else {
            if !T::IS_EVENT && window.is_tiny_with_room_in_front() {
                window.scan_from_front(item);
            } else {
                self.insert_apart(for_slow_path(item));
            }
        });
    }

    #[inline(never)]
    fn insert_apart(&mut self, item: T) {
        if self.store.is_inline() {
            let (window, driver) = (&mut self.store.window, self.selector.driver());
            // A calendar that has proved busy is worth the room to slide in.
            if window.is_tiny_with_room_in_front() && !(T::IS_EVENT && driver.is_some()) {
                return window.scan_from_front(item);
            }
            // The longer a window, the more each insertion costs.
            let limit = driver.map_or(0, |driver| 2 * driver.priced_at).max(STAND_IN);
            window.insert(item);
            if window.length() > limit {
                self.check(true);
            }
        } else if self.store.is_watched() {
            let step = Step::insert(&item, self.driver().origin);
            self.store.insert(item);
            self.record(step);
        } else {
            self.store.insert(item);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop(&mut self) -> Option<T> {
        pop!(self, chain => chain.pop())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop_with_crowd(&mut self, lane: &mut Lane<T>) -> Option<T> {
        pop!(self, chain => chain.pop_with_crowd(lane))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop_with_crowd_if(
        &mut self,
        lane: &mut Lane<T>,
        test: impl FnOnce(&T) -> bool,
    ) -> Option<T> {
        if let Some(first) = self.store.window.first() {
            return if test(first) { self.store.window.pop() } else { None };
        }
        if test(self.first()?) { self.pop_with_crowd(lane) } else { None }
    }

    #[inline]
    fn pop_early(&mut self) -> Option<T> {
        self.pop_apart(false)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        if self.store.is_inline() {
            return self.store.window.for_each(visit);
        }
        // One copy of each rep's walk serves all callers.
        self.store.for_each(&mut visit as &mut dyn FnMut(&'a T));
    }

    #[inline]
    fn foresee(&self, position: usize) -> Option<&T> {
        inlined!(&self.store.other, chain => chain.foresee(position), else None)
    }

    #[inline]
    fn sub(&mut self, end: End) -> Option<T> {
        if end == End::Front {
            self.pop()
        } else if self.store.is_inline() {
            self.count_read();
            self.store.window.sub(end)
        } else {
            self.remove_apart(self.length().checked_sub(1)?)
        }
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        if position == 0 {
            self.first()
        } else if self.store.is_inline() {
            self.count_read();
            self.store.window.select(position)
        } else {
            self.count_read_apart();
            self.store.select(position)
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn iter(&self) -> Iter<'_, T> {
        if self.store.is_inline() {
            self.count_read();
            return self.store.window.iter();
        }
        self.count_read_apart();
        self.store.iter().copied_from_call()
    }

    #[inline]
    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.iter().position(test)
    }

    #[inline]
    fn remove(&mut self, position: usize) -> Option<T> {
        if self.store.is_inline() && position <= SHORT {
            self.count_read();
            return self.store.window.remove(position);
        }
        if position == 0 { self.pop_apart(false) } else { self.remove_apart(position) }
    }

    #[inline]
    fn take_equal(&mut self, probe: &T) -> Option<T> {
        self.counts.cancels += 1;
        if self.counts.cancels >= PERIOD {
            self.check(true);
        }
        if self.store.is_inline() {
            return self.store.window.take_equal(probe);
        }
        inlined!(&mut self.store.other, chain => chain.take_equal(probe), else self.store.take_equal(probe))
    }

    fn rewrite(&mut self, change: impl FnOnce(&mut [T])) {
        if self.length() <= SHORT {
            self.count_read();
        } else {
            self.driver().work.rewrites += 1.0;
            if !self.store.is_inline() {
                self.check(true);
            }
        }
        if self.store.is_inline() {
            self.store.window.rewrite(change)
        } else {
            self.store.rewrite(change)
        }
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        let before = self.length();
        self.store.retain(keep);
        self.note_sweep(before);
    }

    fn extract(&mut self, keep: impl FnMut(&T) -> bool, receive: impl FnMut(T)) {
        let before = self.length();
        self.store.extract(keep, receive);
        self.note_sweep(before);
    }

    fn shrink_to_fit(&mut self) {
        self.store.rebuild_on(self.store.pick());
        self.store.window.shrink_to_fit();
        self.watch_if_need_be();
    }

    fn link(&mut self, mut other: Self) {
        self.link_from(&mut other);
    }

    /// It costs the shorter chain on every rep, and so is no edit.
    fn link_from(&mut self, other: &mut Self) {
        let is_free = |chain: &Self| !chain.selector.is_set(Self::build());
        if other.length() > self.length()
            && (self.store.pick() == other.store.pick() || (is_free(self) && is_free(other)))
        {
            std::mem::swap(&mut self.store, &mut other.store);
            if self.selector.inherit(&mut other.selector, Self::build()) {
                std::mem::swap(&mut self.counts, &mut other.counts);
            }
            for chain in [&mut *self, &mut *other] {
                if let Some(driver) = chain.selector.driver_mut()
                    && driver.pick != chain.store.pick()
                {
                    driver.follow(chain.store.pick(), chain.store.length());
                }
                chain.watch_if_need_be();
            }
        }
        while other.length() > 0
            && let Some(item) = other.store.window.pop().or_else(|| other.store.pop())
        {
            self.insert(item);
            if self.count() {
                self.check(false);
            }
        }
    }

    fn detach(&mut self, position: usize) -> Self {
        let length = self.length();
        let rest = self.store.detach(position);
        let selector = self.selector.offshoot(Self::build(), rest.pick());
        // To take all elements, or none, needs no order.
        if (1..length).contains(&position) {
            self.note_edit(
                Step::Seam(Part::new(position, length)),
                position.min(length - position),
                length,
            );
        }
        Self::over(rest, selector, self.counts.place)
    }
}

impl<T: Keyed, Own: Rep> Structure for AutoRanked<T, Own> {
    #[inline]
    #[track_caller]
    fn labelled(label: Label) -> Self {
        Self::made_at(Group::made_at(Location::caller()), label)
    }

    fn emptied(&self) -> Self {
        Self::made_at(self.counts.place, self.label().clone())
    }

    fn label(&self) -> &Label {
        self.selector.label()
    }

    fn explain(&self) -> Explanation {
        self.selector.explain(Self::build(), self.first_pick())
    }

    fn set_rep(&mut self, rep: Option<RepId>) -> bool {
        self.hand_over_counts();
        self.driver().work.length = self.length();
        self.driver().set(rep.map(Pick::BuiltIn));
        self.obey();
        true
    }

    #[inline(always)]
    fn count(&mut self) -> bool {
        let countdown = self.counts.countdown.get_mut();
        *countdown = countdown.wrapping_sub(1);
        *countdown < 0
    }

    fn tick(&mut self, census: Census) -> bool {
        let before = self.driver().explanation.work;
        self.driver().take_census(census);
        self.check(false);
        let driver = self.driver();
        driver.peak.is_past(census.length, (driver.explanation.work - before) as usize)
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
