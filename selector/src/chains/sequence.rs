//! The sequence that chooses its own rep.
//!
//! Nothing beats an array at its ends or near them, so a sequence on the array counts only the edits
//! that move many elements.

use super::sequence_store::AnySequence;
use crate::decide::driver::{Build, Driver};
use crate::decide::{lessons::Group, selector::Selector};
use crate::measure::pick::Pick;
use crate::measure::sample::{Mode, Part, Step};
use crate::{Census, Explanation, Label, Structure};
use chainsim_reps::{Array, End, Iter, IterMut, Rep, RepId, Sequence};
use std::{collections::VecDeque, fmt};

/// No rep does an edit faster than an array that moves this many bytes.
const FREE_BYTES: usize = 1024;

pub struct AutoSequence<T, Own: Rep> {
    state: State<T, Own>,
    selector: Selector,
}

enum State<T, Own: Rep> {
    Bare(<Array as Rep>::Sequence<T>),
    /// Another rep, or an array whose every operation is watched.
    Counted(Box<AnySequence<T, Own>>),
}

use State::{Bare, Counted};

/// Runs `$body` on the chain, in either state.
macro_rules! either {
    ($state:expr, $chain:ident => $body:expr) => {
        match $state {
            Bare($chain) => $body,
            Counted($chain) => $body,
        }
    };
}

/// Whether to move `count` elements of an array is too cheap to count.
#[inline(always)]
pub(super) fn is_free<T>(count: usize) -> bool {
    count <= FREE_BYTES / size_of::<T>().max(1)
}

impl<T, Own: Rep> AutoSequence<T, Own> {
    #[inline]
    fn build() -> Build {
        Build::sequence::<T, Own>()
    }

    fn pick(&self) -> Pick {
        if let Counted(chain) = &self.state { chain.pick() } else { Pick::refuge(Mode::Sequence) }
    }

    /// A queue has no room for the place of its creation, so unnamed ones learn by size of element.
    #[inline]
    fn driver(&mut self) -> &mut Driver {
        if self.selector.driver().is_none() {
            self.selector.begin(Self::build(), Group::default(), self.pick());
        }
        self.selector.driver_mut().expect("it has just got a driver")
    }

    fn take_chain(&mut self) -> AnySequence<T, Own> {
        match std::mem::replace(&mut self.state, Bare(Default::default())) {
            Bare(array) => AnySequence::Array(array),
            Counted(chain) => *chain,
        }
    }

    fn put_chain(&mut self, chain: AnySequence<T, Own>) {
        // Only a trial can tell whether the user's own rep beats the array.
        let has_rival = !Own::NAME.is_empty() && !self.selector.is_set(Self::build());
        self.state = match chain {
            AnySequence::Array(array) if !self.selector.is_watching() && !has_rival => Bare(array),
            chain => Counted(Box::new(chain)),
        };
    }

    /// Moves to the driver's rep.
    #[inline(never)]
    fn obey(&mut self) {
        let pick = self.driver().pick;
        let mut chain = self.take_chain();
        chain.move_to(pick);
        self.put_chain(chain);
    }

    /// Shows an operation that has been done to any sample, and checks if that is due.
    #[inline]
    fn note(&mut self, step: Step, is_due: bool) {
        let (state, driver) = (&self.state, self.selector.driver_mut());
        let length = || either!(state, chain => chain.length());
        let is_complete = driver.is_some_and(|driver| driver.record(step, length));
        if is_complete || is_due {
            self.check(is_complete, step.is_edit());
        }
    }

    #[cold]
    fn check(&mut self, is_complete: bool, is_edit: bool) {
        let length = self.length();
        let driver = self.driver();
        driver.take_census(Census { length, cancelled: 0 });
        if is_complete {
            driver.finish(length)
        } else {
            driver.check(length, is_edit)
        }
        self.obey();
    }

    #[inline]
    fn note_end(&mut self, step: Step) {
        let driver = self.driver();
        driver.work.ends += 1.0;
        let is_addition = matches!(step, Step::Add(_));
        driver.explanation.work += u64::from(is_addition);
        let is_due = is_addition && driver.explanation.work & u64::from(driver.period - 1) == 0;
        self.note(step, is_due);
    }

    /// Accounts for an edit or a seam at `position` among `length` elements.
    #[inline]
    fn note_edit(&mut self, step: fn(Part) -> Step, position: usize, length: usize) {
        let shorter = position.min(length - position);
        if !(self.is_bare() && is_free::<T>(shorter)) {
            self.note_costly_edit(step(Part::new(position, length)), shorter, length);
        }
    }

    #[inline(never)]
    fn note_costly_edit(&mut self, step: Step, shorter: usize, length: usize) {
        let is_due = self.driver().count_edit(step, shorter, length);
        self.note(step, is_due);
    }

    /// Whether the elements lie in an array that nothing watches.
    pub(super) fn is_bare(&self) -> bool {
        matches!(self.state, Bare(_))
    }

    #[inline]
    fn count_read(&self) {
        if let (Counted(_), Some(driver)) = (&self.state, self.selector.driver()) {
            driver.count_read();
        }
    }
}

/// A walk counts as one read, since its further steps cost much the same on every candidate.
impl<T, Own: Rep> Sequence<T> for AutoSequence<T, Own> {
    #[inline]
    fn length(&self) -> usize {
        either!(&self.state, chain => chain.length())
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        self.count_read();
        either!(&self.state, chain => chain.select(position))
    }

    #[inline]
    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        self.count_read();
        either!(&mut self.state, chain => chain.select_mut(position))
    }

    #[inline(always)]
    fn iter(&self) -> Iter<'_, T> {
        self.count_read();
        match &self.state {
            Bare(array) => array.iter(),
            Counted(chain) => chain.iter().copied_from_call(),
        }
    }

    #[inline]
    fn iter_mut(&mut self) -> IterMut<'_, T> {
        self.count_read();
        either!(&mut self.state, chain => chain.iter_mut())
    }

    #[inline]
    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        match &self.state {
            Bare(array) => array.position(test),
            Counted(_) => self.iter().position(test),
        }
    }

    #[inline(always)]
    fn as_ring(&mut self) -> Option<&mut VecDeque<T>> {
        if let Bare(array) = &mut self.state { array.as_ring() } else { None }
    }

    #[inline]
    fn add(&mut self, end: End, item: T) {
        match &mut self.state {
            Bare(array) => array.add(end, item),
            Counted(chain) => {
                chain.add(end, item);
                self.note_end(Step::Add(end));
            }
        }
    }

    #[inline]
    fn sub(&mut self, end: End) -> Option<T> {
        let item = match &mut self.state {
            Bare(array) => return array.sub(end),
            Counted(chain) => chain.sub(end)?,
        };
        self.note_end(Step::Sub(end));
        Some(item)
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        either!(&mut self.state, chain => chain.retain(keep));
    }

    fn reserve(&mut self, additional: usize) {
        either!(&mut self.state, chain => chain.reserve(additional));
    }

    fn shrink_to_fit(&mut self) {
        either!(&mut self.state, chain => chain.shrink_to_fit());
    }

    #[inline]
    fn insert(&mut self, position: usize, item: T) {
        let length = self.length();
        either!(&mut self.state, chain => chain.insert(position, item));
        self.note_edit(Step::InsertAt, position, length);
    }

    #[inline]
    fn remove(&mut self, position: usize) -> Option<T> {
        let length = self.length();
        let item = either!(&mut self.state, chain => chain.remove(position))?;
        self.note_edit(Step::Remove, position, length);
        Some(item)
    }

    fn link(&mut self, mut other: Self) {
        self.link_from(&mut other);
    }

    fn link_from(&mut self, other: &mut Self) {
        let (length, added) = (self.length(), other.length());
        self.selector.inherit(&mut other.selector, Self::build());
        if let (Bare(array), Bare(more)) = (&mut self.state, &mut other.state)
            && !self.selector.is_watching()
        {
            array.link_from(more);
        } else {
            let (mut chain, more) = (self.take_chain(), other.take_chain());
            let left_behind = other.selector.driver().map(|driver| driver.pick);
            let is_set = other.selector.is_set(Self::build());
            match left_behind.or(is_set.then(|| more.pick())) {
                Some(pick) => other.put_chain(AnySequence::new(pick)),
                None => other.put_chain(AnySequence::default()),
            }
            // Only the shorter chain moves, unless a rep is set.
            if added > length && !is_set && !self.selector.is_set(Self::build()) {
                chain.move_to(more.pick());
            }
            chain.link(more);
            self.put_chain(chain);
        }
        let pick = self.pick();
        if let Some(driver) = self.selector.driver_mut().filter(|driver| driver.pick != pick) {
            driver.follow(pick, length + added);
        }
        self.note_edit(Step::Seam, length, length + added);
    }

    fn detach(&mut self, position: usize) -> Self {
        let length = self.length();
        let selector = self.selector.offshoot(Self::build(), self.pick());
        let mut rest = Self { state: Bare(Default::default()), selector };
        match &mut self.state {
            Bare(array) => rest.state = Bare(array.detach(position)),
            Counted(chain) => rest.put_chain(chain.detach(position)),
        }
        self.note_edit(Step::Seam, position.min(length), length);
        rest
    }
}

impl<T, Own: Rep> Structure for AutoSequence<T, Own> {
    #[inline]
    fn labelled(label: Label) -> Self {
        let mut chain = Self { state: Bare(Default::default()), selector: Selector::default() };
        if label.site().is_some() || !Own::NAME.is_empty() {
            let (selector, start) = Selector::introduce(Self::build(), label);
            chain.selector = selector;
            chain.put_chain(start.map_or_else(AnySequence::default, AnySequence::new));
        }
        chain
    }

    fn label(&self) -> &Label {
        self.selector.label()
    }

    fn explain(&self) -> Explanation {
        self.selector.explain(Self::build(), self.pick())
    }

    fn set_rep(&mut self, rep: Option<RepId>) -> bool {
        self.driver().work.length = self.length();
        self.driver().set(rep.map(Pick::BuiltIn));
        self.obey();
        true
    }
}

impl<T, Own: Rep> Default for AutoSequence<T, Own> {
    fn default() -> Self {
        Self::labelled(Label::default())
    }
}

impl<T, Own: Rep> fmt::Debug for AutoSequence<T, Own> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AutoSequence").field("length", &self.length()).finish_non_exhaustive()
    }
}
