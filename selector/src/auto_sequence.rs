//! The sequence that chooses its own rep.
//!
//! Nothing beats an array at the ends, so a sequence is a bare array, with no counter at all, until
//! it is both long and edited. Only then does it get a driver.

use crate::driver::{self, Build, Driver, Duty};
use crate::sample::{Mode, Part, Step};
use crate::{
    Census, ChosenBy, Explanation, Kind, Label, Structure, any::AnySequence, pick::Pick, rules,
};
use chainsim_reps::{Array, End, Iter, IterMut, Rep, RepId, Sequence};
use std::fmt;

/// Up to this length an array is the best rep for edits too.
pub(crate) const LONG: usize = 512;

/// After this many checks without an edit, a sequence that never left the array is bare again.
const CALM: u32 = 64;

pub struct AutoSequence<T, Own: Rep> {
    state: State<T, Own>,
    label: Label,
}

enum State<T, Own: Rep> {
    Bare(<Array as Rep>::Sequence<T>),
    Driven(Box<Driven<T, Own>>),
}

use State::{Bare, Driven as IsDriven};

struct Driven<T, Own: Rep> {
    chain: AnySequence<T, Own>,
    driver: Box<Driver>,
    fuel: i32,
    calm_checks: u32,
}

impl<T, Own: Rep> Driven<T, Own> {
    fn state(chain: AnySequence<T, Own>, driver: Box<Driver>, fuel: u32) -> State<T, Own> {
        IsDriven(Box::new(Self { chain, driver, fuel: fuel as i32, calm_checks: 0 }))
    }

    /// Accounts for an operation that has been done.
    #[inline]
    fn note(&mut self, step: Step) {
        if self.driver.record(step) {
            let duty = self.driver.finish(self.chain.length(), 0);
            self.obey(duty);
        }
        self.driver.post_length(|| self.chain.length());
        if step.is_edit() {
            self.driver.is_edited = true;
            self.fuel -= driver::edit_work(self.chain.length()) as i32;
        }
        self.fuel -= i32::from(!matches!(step, Step::Sub(_)));
        if self.fuel < 0 {
            self.check();
        }
    }

    #[cold]
    fn check(&mut self) {
        self.calm_checks =
            if self.driver.is_edited { 0 } else { self.calm_checks.saturating_add(1) };
        self.fuel = self.driver.fuel() as i32;
        self.driver.take_census(Census { length: self.chain.length(), cancelled: 0 });
        let duty = self.driver.check(self.chain.length());
        self.obey(duty);
    }

    #[cold]
    fn obey(&mut self, duty: Duty) {
        match duty {
            Duty::Nothing => {}
            Duty::Record => _ = self.driver.begin(self.chain.length()),
            Duty::Move(pick) => self.chain.move_to(pick),
        }
    }
}

impl<T, Own: Rep> AutoSequence<T, Own> {
    fn build() -> Build {
        Build::sequence::<T, Own>()
    }

    fn driven(&mut self) -> &mut Driven<T, Own> {
        if let Bare(array) = &mut self.state {
            self.label.ensure(Kind::Queue);
            let driver =
                Driver::new(Self::build(), &self.label, Self::build().start(&Label::default()));
            self.state =
                Driven::state(AnySequence::Array(std::mem::take(array)), driver, driver::PERIOD);
        }
        match &mut self.state {
            IsDriven(driven) => driven,
            Bare(_) => unreachable!("it has just got a driver"),
        }
    }

    /// The driven state, if an edit among `length` elements calls for it or it is there already.
    fn for_edit(&mut self, length: usize) -> Option<&mut Driven<T, Own>> {
        (length > LONG || matches!(self.state, IsDriven(_))).then(|| self.driven())
    }

    /// ADD, if there is room inline.
    #[inline(always)]
    pub(crate) fn add_inline(&mut self, end: End, item: T) -> Result<(), T> {
        if let (Bare(array), End::Back) = (&mut self.state, end)
            && let Some(items) = array.as_inline()
        {
            return items.try_push(item).map_err(|full| full.element());
        }
        Err(item)
    }

    pub(crate) fn is_inline(&mut self) -> bool {
        if let Bare(array) = &mut self.state { array.as_inline().is_some() } else { false }
    }

    #[cold]
    #[inline(never)]
    fn add_otherwise(&mut self, end: End, item: T) {
        let driven = match &mut self.state {
            Bare(array) => return array.add(end, item),
            IsDriven(driven) => driven,
        };
        driven.chain.add(end, item);
        driven.note(Step::Add(end));
        if driven.calm_checks >= CALM {
            self.try_going_bare();
        }
    }

    #[cold]
    fn try_going_bare(&mut self) {
        let is_watched = Driver::period(&self.label) == 0 || !Own::NAME.is_empty();
        let driven = self.driven();
        driven.calm_checks = 0;
        let Explanation { switches, chosen_by, .. } = driven.driver.explanation;
        if let AnySequence::Array(array) = &mut driven.chain
            && (switches, chosen_by, is_watched) == (0, ChosenBy::Selector, false)
        {
            self.state = Bare(std::mem::take(array));
        }
    }

    #[cold]
    #[inline(never)]
    fn sub_otherwise(&mut self, end: End) -> Option<T> {
        let driven = match &mut self.state {
            Bare(array) => return array.sub(end),
            IsDriven(driven) => driven,
        };
        let item = driven.chain.sub(end)?;
        driven.note(Step::Sub(end));
        Some(item)
    }

    fn into_any(self) -> AnySequence<T, Own> {
        match self.state {
            Bare(array) => AnySequence::Array(array),
            IsDriven(driven) => driven.chain,
        }
    }

    fn work(&self) -> u64 {
        match &self.state {
            Bare(_) => 0,
            IsDriven(driven) => {
                driven.driver.explanation.work + (driver::PERIOD as i32 - driven.fuel) as u64
            }
        }
    }
}

/// Runs `$body` on the chain. A driven chain counts the read `$step`.
macro_rules! read {
    ($state:expr, $step:expr, $chain:ident => $body:expr) => {
        match $state {
            Bare($chain) => $body,
            IsDriven(driven) => {
                let Driven { chain: $chain, driver, .. } = &**driven;
                Option::<Step>::inspect($step, |&step| driver.reads.note(step));
                $body
            }
        }
    };
}

impl<T, Own: Rep> Sequence<T> for AutoSequence<T, Own> {
    #[inline]
    fn length(&self) -> usize {
        read!(&self.state, None, chain => chain.length())
    }

    #[inline]
    fn select(&self, position: usize) -> Option<&T> {
        read!(&self.state, (position > 0).then_some(Step::Select), chain => chain.select(position))
    }

    #[inline]
    fn iter(&self) -> Iter<'_, T> {
        read!(&self.state, Some(Step::Walk), chain => chain.iter())
    }

    /// Not counted: a search costs the same on every rep that could win.
    #[inline]
    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        read!(&self.state, None, chain => chain.position(test))
    }

    fn select_mut(&mut self, position: usize) -> Option<&mut T> {
        match &mut self.state {
            Bare(array) => array.select_mut(position),
            IsDriven(driven) => {
                driven.note(Step::Select);
                driven.chain.select_mut(position)
            }
        }
    }

    fn iter_mut(&mut self) -> IterMut<'_, T> {
        match &mut self.state {
            Bare(array) => array.iter_mut(),
            IsDriven(driven) => {
                driven.note(Step::Walk);
                driven.chain.iter_mut()
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, end: End, item: T) {
        if let Bare(array) = &mut self.state
            && let Some(ring) = array.as_ring()
        {
            match end {
                End::Front => ring.push_front(item),
                End::Back => ring.push_back(item),
            }
        } else if let Err(item) = self.add_inline(end, item) {
            self.add_otherwise(end, item);
        }
    }

    #[inline(always)]
    fn sub(&mut self, end: End) -> Option<T> {
        if let Bare(array) = &mut self.state
            && let Some(ring) = array.as_ring()
        {
            match end {
                End::Front => ring.pop_front(),
                End::Back => ring.pop_back(),
            }
        } else if let Bare(array) = &mut self.state
            && array.as_inline().is_some()
        {
            array.sub(end)
        } else {
            self.sub_otherwise(end)
        }
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        match &mut self.state {
            Bare(array) => array.retain(keep),
            IsDriven(driven) => {
                driven.chain.retain(keep);
                driven.note(Step::Walk);
            }
        }
    }

    fn reserve(&mut self, additional: usize) {
        match &mut self.state {
            Bare(array) => array.reserve(additional),
            IsDriven(driven) => driven.chain.reserve(additional),
        }
    }

    fn shrink_to_fit(&mut self) {
        match &mut self.state {
            Bare(array) => array.shrink_to_fit(),
            IsDriven(driven) => driven.chain.shrink_to_fit(),
        }
    }

    fn insert(&mut self, position: usize, item: T) {
        let length = self.length();
        if let Some(driven) = self.for_edit(length) {
            driven.chain.insert(position, item);
            driven.note(Step::InsertAt(Part::new(position, length)));
        } else if let Bare(array) = &mut self.state {
            array.insert(position, item);
        }
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let length = self.length();
        if let (Bare(array), ..=LONG) = (&mut self.state, length) {
            return array.remove(position);
        }
        let driven = self.driven();
        let item = driven.chain.remove(position)?;
        driven.note(Step::Remove(Part::new(position, length)));
        Some(item)
    }

    fn link(&mut self, other: Self) {
        let (length, mut other) = (self.length(), other.into_any());
        let total = length + other.length();
        if let Some(driven) = self.for_edit(total) {
            let is_long = other.length() > length.max(LONG);
            if is_long
                && other.pick() != driven.chain.pick()
                && driven.driver.adopt(other.pick(), total)
            {
                driven.chain.move_to(other.pick());
            }
            driven.chain.link(other);
            driven.note(Step::Seam(Part::new(length, total)));
        } else if let Bare(array) = &mut self.state {
            while let Some(item) = other.sub(End::Front) {
                array.add(End::Back, item);
            }
        }
    }

    fn detach(&mut self, position: usize) -> Self {
        let length = self.length();
        if let (Bare(array), ..=LONG) = (&mut self.state, length) {
            return Self { state: Bare(array.detach(position)), label: self.label.clone() };
        }
        let driven = self.driven();
        let (rest, start) = (driven.chain.detach(position), driven.driver.offshoot());
        driven.note(Step::Seam(Part::new(position, length)));
        let state = match rest {
            AnySequence::Array(array) if start.chosen_by != ChosenBy::Setting => Bare(array),
            rest => {
                Driven::state(rest, Driver::new(Self::build(), &self.label, start), driver::PERIOD)
            }
        };
        Self { state, label: self.label.clone() }
    }
}

impl<T, Own: Rep> Structure for AutoSequence<T, Own> {
    #[inline]
    fn labelled(label: Label) -> Self {
        let mut state = Bare(Default::default());
        if label.site().is_some() || !Own::NAME.is_empty() {
            let (start, fuel) = (Self::build().start(&label), Driver::period(&label));
            label.introduce(start.pick.name(Own::NAME), start.chosen_by);
            let is_plain =
                start.pick == rules::refuge(Mode::Sequence) && start.chosen_by != ChosenBy::Setting;
            if !is_plain || fuel == 0 || !Own::NAME.is_empty() {
                state = Driven::state(
                    AnySequence::new(start.pick),
                    Driver::new(Self::build(), &label, start),
                    fuel,
                );
            }
        }
        Self { state, label }
    }

    fn label(&self) -> &Label {
        &self.label
    }

    fn explain(&self) -> Explanation {
        match &self.state {
            Bare(_) => {
                self.label.explanation(Array::NAME, Self::build().start(&self.label).chosen_by)
            }
            IsDriven(driven) => driven.driver.explanation.clone(),
        }
    }

    fn set_rep(&mut self, rep: Option<RepId>) -> bool {
        let driven = self.driven();
        let pick = driven.driver.set(rep.map(Pick::BuiltIn), driven.chain.length());
        driven.chain.move_to(pick);
        true
    }

    fn take_for(&mut self, heir: &mut Self) -> Self {
        // A queue that is split and joined again may live on in its offshoot. What the selector has
        // seen of it must go along, or it would begin anew each time and never reach a trial.
        let is_same_site =
            self.label.site().map(std::ptr::from_ref) == heir.label.site().map(std::ptr::from_ref);
        let is_free = |it: &Self| !matches!(&it.state, IsDriven(it) if it.driver.explanation.chosen_by == ChosenBy::Setting);
        if is_same_site && self.work() > heir.work() && is_free(self) && is_free(heir) {
            let (old, new) = (self.driven(), heir.driven());
            std::mem::swap(&mut old.driver, &mut new.driver);
            std::mem::swap(&mut old.fuel, &mut new.fuel);
            new.chain.move_to(new.driver.offshoot().pick);
        }
        let state = match &mut self.state {
            Bare(array) => Bare(std::mem::take(array)),
            IsDriven(driven) => {
                let empty = AnySequence::new(driven.driver.offshoot().pick);
                let driver =
                    Driver::new(Self::build(), &Label::default(), driven.driver.offshoot());
                Driven::state(std::mem::replace(&mut driven.chain, empty), driver, driver::PERIOD)
            }
        };
        Self { state, label: Label::default() }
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
