//! The ranked chain that chooses its own rep.
//!
//! The hot path adds a countdown to INSERT and a dispatch on the rep to everything. Clocks, samples
//! and trials all lie behind the countdown, or behind the dispatch's one cold arm.

use crate::driver::{self, Build, Driver, Duty};
use crate::sample::{Key, MAX_ELEMENTS, Mode, Part, Step};
use crate::{Explanation, Kind, Label, Structure, any::AnyRanked, pick::Pick};
use chainsim_reps::{self as reps, Iter, Keyed, Ranked, Rep, RepId};
use std::fmt;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

macro_rules! lanes {
    ($($rep:ident)*) => {
        /// The reps that usually win lie inline. The others, and any rep while it is being
        /// recorded, lie aside. The plain tag saves decoding a niche on every operation.
        #[repr(u8)]
        enum Lane<T: Keyed, Own: Rep> {
            $($rep(<reps::$rep as Rep>::Ranked<T>),)*
            Aside(Box<AnyRanked<T, Own>>),
        }

        impl<T: Keyed, Own: Rep> Lane<T, Own> {
            fn new(chain: AnyRanked<T, Own>) -> Self {
                match chain {
                    $(AnyRanked::$rep(chain) => Self::$rep(chain),)*
                    other => Self::Aside(Box::new(other)),
                }
            }

            fn take(&mut self) -> AnyRanked<T, Own> {
                match std::mem::replace(self, Self::Slide(Default::default())) {
                    $(Self::$rep(chain) => AnyRanked::$rep(chain),)*
                    Self::Aside(chain) => *chain,
                }
            }
        }

        macro_rules! lane {
            ($lane:expr, $chain:ident => $body:expr) => { lane!($lane, $chain => $body, $chain => $body) };
            ($lane:expr, $chain:ident => $body:expr, $aside:pat => $otherwise:expr) => {
                match $lane {
                    $(Lane::$rep($chain) => $body,)*
                    Lane::Aside($aside) => $otherwise,
                }
            };
        }
    };
}

lanes!(Slots Slide CalendarQueue Ladder);

pub struct AutoRanked<T: Keyed, Own: Rep> {
    lane: Lane<T, Own>,
    /// The work left until the next check. Costly reads spend it too, hence the atomic.
    fuel: AtomicI32,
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
        let duty = self.driver().check(length);
        *self.fuel.get_mut() = self.driver().period() as i32;
        match duty {
            Duty::Nothing => {}
            Duty::Move(pick) => self.settle(Some(pick)),
            Duty::Record => self.begin_sample(),
        }
    }

    fn begin_sample(&mut self) {
        let chain = Box::new(self.lane.take());
        let (length, mut index) = (chain.length(), 0usize);
        let keys = &mut self.driver().begin(length).keys;
        chain.for_each(|item| {
            if index.is_multiple_of(length.div_ceil(MAX_ELEMENTS)) {
                keys.push(Key::of(item));
            }
            index += 1;
        });
        self.lane = Lane::Aside(chain);
    }

    /// Puts the chain back in its lane, on the rep `pick` if there is one.
    fn settle(&mut self, pick: Option<Pick>) {
        let mut chain = self.lane.take();
        chain.move_to(pick.unwrap_or(chain.pick()));
        self.lane = Lane::new(chain);
    }

    #[inline]
    fn record(&mut self, step: Step) {
        if self.driver.as_mut().is_some_and(|driver| driver.record(step)) {
            self.finish_sample();
        }
    }

    #[cold]
    fn finish_sample(&mut self) {
        let length = self.length();
        let duty = self.driver().finish(length);
        self.settle(if let Duty::Move(pick) = duty { Some(pick) } else { None });
    }

    #[inline(never)]
    fn insert_aside(&mut self, item: T) {
        if let Lane::Aside(chain) = &mut self.lane {
            let key = Key::of(&item);
            chain.insert_apart(item);
            self.record(Step::Insert(key));
        }
    }

    #[inline(never)]
    fn pop_aside(&mut self) -> Option<T> {
        let Lane::Aside(chain) = &mut self.lane else { return None };
        let first = chain.pop_apart()?;
        self.record(Step::Pop(first.place()));
        Some(first)
    }

    fn note_read(&self, step: Step) {
        let length = self.length();
        if length > driver::SHORT {
            let fuel = self.fuel.load(Relaxed).saturating_sub_unsigned(driver::edit_work(length));
            self.fuel.store(fuel.max(-1), Relaxed);
        }
        self.driver.as_ref().inspect(|driver| driver.reads.note(step));
    }

    fn note_edit(&mut self, step: Step) {
        self.record(step);
        let length = self.length();
        if length > driver::SHORT {
            self.driver().is_edited = true;
            *self.fuel.get_mut() -= driver::edit_work(length) as i32;
            if *self.fuel.get_mut() < 0 {
                self.check();
            }
        }
    }

    /// Runs an operation that needs the chain as one type.
    fn whole<V>(&mut self, operation: impl FnOnce(&mut AnyRanked<T, Own>) -> V) -> V {
        if let Lane::Aside(chain) = &mut self.lane {
            return operation(chain);
        }
        let mut chain = self.lane.take();
        let result = operation(&mut chain);
        self.lane = Lane::new(chain);
        result
    }
}

impl<T: Keyed, Own: Rep> Ranked<T> for AutoRanked<T, Own> {
    #[inline]
    fn length(&self) -> usize {
        #[inline(never)]
        fn aside<T: Keyed>(chain: &impl Ranked<T>) -> usize {
            chain.length()
        }
        lane!(&self.lane, chain => chain.length(), chain => aside(&**chain))
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        #[inline(never)]
        fn aside<T: Keyed>(chain: &impl Ranked<T>) -> Option<&T> {
            chain.first()
        }
        lane!(&self.lane, chain => chain.first(), chain => aside(&**chain))
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        *self.fuel.get_mut() -= 1;
        if *self.fuel.get_mut() < 0 {
            self.check();
        }
        lane!(&mut self.lane, chain => chain.insert(item), _ => self.insert_aside(item));
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        lane!(&mut self.lane, chain => chain.pop(), _ => self.pop_aside())
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        lane!(&self.lane, chain => chain.for_each(visit));
    }

    fn select(&self, position: usize) -> Option<&T> {
        self.note_read(Step::Select);
        lane!(&self.lane, chain => chain.select(position))
    }

    fn iter(&self) -> Iter<'_, T> {
        self.note_read(Step::Walk);
        lane!(&self.lane, chain => chain.iter())
    }

    fn position(&self, test: impl FnMut(&T) -> bool) -> Option<usize> {
        self.note_read(Step::Walk);
        lane!(&self.lane, chain => chain.position(test))
    }

    fn remove(&mut self, position: usize) -> Option<T> {
        let part = Part::new(position, self.length());
        let item = lane!(&mut self.lane, chain => chain.remove(position))?;
        self.note_edit(Step::Remove(part));
        Some(item)
    }

    fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        let before = self.length();
        lane!(&mut self.lane, chain => chain.retain(keep));
        self.record(Step::Sweep(Part::new(before - self.length(), before)));
    }

    fn link(&mut self, mut other: Self) {
        self.whole(|chain| chain.link(other.lane.take()));
        self.note_edit(Step::Seam(Part::HALF));
    }

    fn detach(&mut self, position: usize) -> Self {
        let part = Part::new(position, self.length());
        let lane = Lane::new(self.whole(|chain| chain.detach(position)));
        let driver = self.driver.as_ref().map(|it| Driver::new(Self::build(), &self.label, it.offshoot()));
        self.note_edit(Step::Seam(part));
        Self { lane, fuel: AtomicI32::new(driver::PERIOD as i32), label: self.label.clone(), driver }
    }
}

impl<T: Keyed, Own: Rep> Structure for AutoRanked<T, Own> {
    fn labelled(label: Label) -> Self {
        let start = Self::build().start(&label);
        label.introduce(start.pick.name(Own::NAME), start.chosen_by);
        let fuel = AtomicI32::new(Driver::first_period(&label) as i32);
        Self { lane: Lane::new(AnyRanked::new(start.pick)), fuel, label, driver: None }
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
        self.settle(Some(pick));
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
