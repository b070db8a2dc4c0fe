use crate::parts::checks::should_walk;
use crate::parts::roster::{Crowd, Number, Roster};
use crate::parts::{front::Front, window::Window};
use crate::threshold::threshold;
use crate::{Keyed, Nanos, Ranked, Rep, Stamp, Stamped, Traits, Work, for_slow_path};

/// A first-in, first-out *crowd* for each time and priority, found by hashing. Only the crowds are
/// ordered, and a calendar takes each over whole when its time comes.
///
/// INSERT and SUB at the front cost O(1) within a crowd, and O(log n) for an element that is alone
/// or out of turn. The other operations cost the defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Instants;

impl Rep for Instants {
    const NAME: &'static str = "instants";
    type Sequence<T> = Stamped<InstantsChain<Stamp>, T>;
    type Ranked<T: Keyed> = InstantsChain<T>;
}

/// Each crowd is hashed in and out, and goes through a heap. In a short chain, crowds keep dying out.
pub(crate) fn keyed_cost(work: &Work, keys: &Traits) -> Nanos {
    // A glance meets some crowds for the first time that are not new. That shows where it meets few.
    let strangers = 1.0 - keys.crowded;
    let founders = strangers.min(4.0 * strangers * strangers).max(4.0 / work.size().max(4.0));
    // A line does not take its crowds over whole, as a calendar does.
    let base = if keys.has_few_keys { 20.0 } else { 10.0 };
    work.unsorted(base + founders * (40.0 + 0.6 * work.depth().powi(2)) + work.blur(keys))
}

const HINTS: usize = threshold(512, 4);
const NO_HINT: Number = Number::MAX;

/// Empty windows are kept while all together have at most this many cells, and three to an element.
const SPARE_ROOM: usize = threshold(16_384, 4);

/// A window with no more cells than this is always kept.
const SMALL_WINDOW: usize = threshold(16, 2);

#[derive(Debug)]
pub struct InstantsChain<T> {
    roster: Roster,
    /// By number. The window of a listed one is never empty.
    crowds: Vec<Front<T>>,
    /// By a hash of the crowd, the number that it last had. That saves most searches of the roster.
    /// A crowd with a heap is not found by its own hint.
    hints: Box<[Number; HINTS]>,
    length: usize,
    /// What all windows take together.
    bytes: usize,
}

impl<T> Default for InstantsChain<T> {
    fn default() -> Self {
        let hints = Box::new([NO_HINT; HINTS]);
        Self { roster: Roster::default(), crowds: Vec::new(), hints, length: 0, bytes: 0 }
    }
}

impl<T: Keyed> InstantsChain<T> {
    #[inline(never)]
    fn insert_otherwise(&mut self, item: T) {
        let key = Crowd::of(item.sort_bits());
        let number = self.roster.enter(key);
        if number as usize == self.crowds.len() {
            self.crowds.push(Front::default());
        }
        let crowd = &mut self.crowds[number as usize];
        self.bytes -= crowd.window.bytes();
        if crowd.follows_all(&item) {
            crowd.window.push(item);
        } else if crowd.insert(item) {
            crowd.demote();
        }
        self.hints[key.class(HINTS)] = if crowd.has_heap() { NO_HINT } else { number };
        self.bytes += crowd.window.bytes();
    }

    /// The window of the first crowd has been emptied.
    #[inline(never)]
    fn go_on(&mut self, number: Number) {
        let crowd = &mut self.crowds[number as usize];
        self.bytes -= crowd.window.bytes();
        if !crowd.promote() {
            self.roster.remove_first();
            // The next crowd to get this window may be small, and stay for long.
            if self.bytes + crowd.window.bytes() > (3 * self.length + SPARE_ROOM) * size_of::<T>()
                && crowd.window.bytes() > SMALL_WINDOW * size_of::<T>()
            {
                *crowd = Front::default();
            }
            crowd.window.rewind();
        }
        self.bytes += crowd.window.bytes();
    }

    #[inline(always)]
    fn check(&self) {
        self.roster.check(self.crowds.len());
        debug_assert_eq!(self.first().is_none(), self.length == 0, "the first window empties last");
        if should_walk(self.length.max(self.crowds.len())) {
            self.check_elements();
        }
    }

    fn check_elements(&self) {
        let mut listed = 0;
        for (key, number) in self.roster.entries() {
            let crowd = &self.crowds[number as usize];
            crowd.check();
            debug_assert!(!crowd.is_empty(), "a listed crowd has a member");
            crowd.for_each(|item| debug_assert_eq!(Crowd::of(item.sort_bits()), key));
            debug_assert!(
                !crowd.has_heap() || self.hints[key.class(HINTS)] != number,
                "no push passes a heap"
            );
            listed += crowd.length();
        }
        debug_assert_eq!(listed, self.length);
        debug_assert_eq!(
            self.crowds.iter().map(Front::length).sum::<usize>(),
            listed,
            "an idle crowd is empty"
        );
        debug_assert_eq!(
            self.crowds.iter().map(|crowd| crowd.window.bytes()).sum::<usize>(),
            self.bytes
        );
    }
}

impl<T: Keyed> Ranked<T> for InstantsChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.length
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.crowds[self.roster.first()? as usize].window.first()
    }

    #[inline]
    fn foresee(&self, position: usize) -> Option<&T> {
        self.crowds[self.roster.first()? as usize].window.select(position)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert(&mut self, item: T) {
        self.length += 1;
        let key = Crowd::of(item.sort_bits());
        let leads = |last: &T| Crowd::of(last.sort_bits()) == key && last.precedes(&item);
        match self.crowds.get_mut(self.hints[key.class(HINTS)] as usize) {
            Some(Front { window, .. }) if window.has_room() && window.last().is_some_and(leads) => {
                window.push(item);
            }
            _ => self.insert_otherwise(for_slow_path(item)),
        }
        self.check();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop(&mut self) -> Option<T> {
        let number = self.roster.first()?;
        let window = &mut self.crowds[number as usize].window;
        let first = window.pop()?;
        self.length -= 1;
        if window.is_empty() {
            self.go_on(number);
        }
        self.check();
        Some(first)
    }

    #[inline(never)]
    fn pop_with_crowd(&mut self, lane: &mut Window<T>) -> Option<T> {
        let number = self.roster.first()?;
        let crowd = &mut self.crowds[number as usize];
        if crowd.has_heap() {
            return self.pop();
        }
        self.length -= crowd.window.length();
        self.bytes = self.bytes - crowd.window.bytes() + lane.bytes();
        std::mem::swap(lane, &mut crowd.window);
        self.go_on(number);
        self.check();
        lane.pop()
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.crowds.iter().for_each(|crowd| crowd.for_each(&mut visit));
    }

    #[inline(never)]
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        self.length = 0;
        self.bytes = 0;
        for crowd in self.crowds.iter_mut() {
            crowd.extract(&mut keep, &mut receive);
            if crowd.window.is_empty() && !crowd.promote() {
                *crowd = Front::default();
            }
            self.length += crowd.length();
            self.bytes += crowd.window.bytes();
        }
        self.roster.retain(&|number| !self.crowds[number as usize].is_empty());
        self.check();
    }
}
