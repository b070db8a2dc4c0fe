use crate::parts::arena::{Arena, Index, NONE};
use crate::parts::checks::{is_sorted, should_walk};
use crate::parts::{heap::Heap, scale::Scale};
use crate::threshold::threshold;
use crate::{Keyed, Nanos, Ranked, Rep, Stamp, Stamped, Traits, Work, for_slow_path};

/// A calendar queue, after Brown: a circle of days, each a sorted list. The days are so narrow that
/// most are empty, and a bitmap finds the next one that is not. When the work spent on shared days,
/// empty stretches and far keys would have paid for it, the circle is resized and the width of a
/// day is estimated again.
///
/// INSERT and SUB at the front cost O(1) amortised while the keys are evenly spread. Keys beyond
/// the year, and bursts that crowd one day, wait in a heap at O(log n). The other operations cost
/// the defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct CalendarQueue;

impl Rep for CalendarQueue {
    const NAME: &'static str = "calendar";
    type Sequence<T> = Stamped<CalendarChain<Stamp>, T>;
    type Ranked<T: Keyed> = CalendarChain<T>;
}

/// Far timers go through the heap, and a long circle leaves the cache.
pub(crate) fn keyed_cost(work: &Work, keys: &Traits) -> Nanos {
    let skew = if keys.is_skewed { 2.0 } else { 0.0 };
    // A clump falls on one day, and makes its list long.
    let clumps = 24.0 * keys.clumped * keys.clumped;
    let length = 1.5 * (work.depth() - 7.0).max(0.0) + 3.0 * work.misses();
    work.unsorted(26.0 + length + skew + clumps + 2.0 * work.blur(keys))
}

/// Days are numbered from the last resize, and do not wrap.
type Day = u64;

const NEVER: Day = Day::MAX;
const LAST_DAY: Day = 1 << threshold(51, 10);
const LONGEST_WALK: usize = threshold(16, 3);

/// The strain of a trip through the heap, in steps along a list.
const HEAP_STRAIN: usize = 12;

/// A review waits for this much strain, and twice the length of the chain.
const FREE_STRAIN: usize = threshold(64, 4);

/// Pops look at the account once in this many.
const REVIEW_PERIOD: usize = threshold(256, 8);

/// The most times that the wait for a review is doubled.
const MAX_FAILURES: u32 = threshold(6, 2) as u32;

/// Fewer pops than this say nothing about the distance between elements.
const TELLING_POPS: usize = threshold(16, 3);

#[derive(Debug)]
pub struct CalendarChain<T> {
    /// Each day's list is a circle; a node links to the next one.
    nodes: Arena<T, Index>,
    /// The last node of each busy day. The length is a power of two.
    lasts: Vec<Index>,
    busy: Vec<u64>,
    scale: Scale,
    /// The start of the year. Earlier keys count as this day.
    today: Day,
    /// The earliest busy day.
    first_day: Day,
    listed: usize,
    heap: Heap<T>,
    /// The day of the heap's first element.
    heap_day: Day,
    account: Account,
}

/// What has happened since the last review.
#[derive(Debug, Default)]
struct Account {
    strain: usize,
    pops: usize,
    since: Day,
    /// Resizes in a row that did not help. Each doubles the strain that the next one waits for.
    failures: u32,
}

impl<T> Default for CalendarChain<T> {
    fn default() -> Self {
        Self {
            nodes: Arena::default(),
            lasts: Vec::new(),
            busy: Vec::new(),
            scale: Scale::default(),
            today: 0,
            first_day: NEVER,
            listed: 0,
            heap: Heap::default(),
            heap_day: NEVER,
            account: Account::default(),
        }
    }
}

impl<T: Keyed> CalendarChain<T> {
    #[inline(always)]
    fn slot(&self, day: Day) -> usize {
        day as usize & self.lasts.len().wrapping_sub(1)
    }

    #[inline(always)]
    fn first_listed(&self) -> &T {
        self.nodes.item(self.nodes[self.lasts[self.slot(self.first_day)]])
    }

    /// Files `item`, and tells the strain.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn file(&mut self, item: T) -> usize {
        let day = self.scale.bucket(&item).max(self.today);
        if day - self.today >= self.lasts.len() as Day {
            return self.file_in_heap(for_slow_path(item));
        }
        let slot = self.slot(day);
        let (word, bit) = (&mut self.busy[slot / 64], 1 << (slot % 64));
        if *word & bit != 0 {
            return self.file_in_list(item, slot);
        }
        *word |= bit;
        let node = self.nodes.put(item, NONE);
        (self.nodes[node], self.lasts[slot]) = (node, node);
        self.first_day = self.first_day.min(day);
        self.listed += 1;
        0
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn file_in_list(&mut self, item: T, slot: usize) -> usize {
        let last = self.lasts[slot];
        let is_last = !item.precedes(self.nodes.item(last));
        let (mut before, mut steps) = (last, 1);
        while !is_last & self.nodes.item(self.nodes[before]).precedes(&item) {
            if steps == LONGEST_WALK {
                return steps + self.file_in_heap(for_slow_path(item));
            }
            (before, steps) = (self.nodes[before], steps + 1);
        }
        let node = self.nodes.put(item, self.nodes[before]);
        self.nodes[before] = node;
        self.lasts[slot] = std::hint::select_unpredictable(is_last, node, last);
        self.listed += 1;
        steps
    }

    #[inline(never)]
    fn file_in_heap(&mut self, item: T) -> usize {
        self.heap_day = self.heap_day.min(self.scale.bucket(&item));
        self.heap.insert(item);
        HEAP_STRAIN
    }

    fn heap_is_first(&self) -> bool {
        self.listed == 0 || self.heap.first().is_some_and(|far| far.precedes(self.first_listed()))
    }

    #[inline(never)]
    fn pop_heap(&mut self) -> Option<T> {
        let first = self.heap.pop()?;
        self.today = self.today.max(self.heap_day.min(self.first_day));
        self.heap_day = self.heap.first().map_or(NEVER, |far| self.scale.bucket(far));
        Some(first)
    }

    /// Extracts from one busy day, and has `first_day` take note of what stays.
    fn thin_day(
        &mut self,
        slot: usize,
        keep: &mut impl FnMut(&T) -> bool,
        receive: &mut impl FnMut(T),
    ) {
        let (last, mut is_done) = (self.lasts[slot], false);
        let mut before = last;
        while !is_done {
            let node = self.nodes[before];
            is_done = node == last;
            if keep(self.nodes.item(node)) {
                before = node;
                continue;
            }
            (self.nodes[before], self.listed) = (self.nodes[node], self.listed - 1);
            receive(self.nodes.take(node));
            if node == before {
                self.busy[slot / 64] ^= 1 << (slot % 64);
                return;
            }
        }
        self.lasts[slot] = before;
        let ahead = self.slot((slot as Day).wrapping_sub(self.today)) as Day;
        self.first_day = self.first_day.min(self.today + ahead);
    }

    /// Finds the first busy day from the word after today's.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn search(&mut self) {
        if self.listed == 0 {
            self.first_day = NEVER;
            return;
        }
        let mut day = (self.today | 63) + 1;
        while self.busy[self.slot(day) / 64] == 0 {
            day += 64;
            self.account.strain += 1;
        }
        self.first_day = day + Day::from(self.busy[self.slot(day) / 64].trailing_zeros());
    }

    #[inline(always)]
    fn charge(&mut self, strain: usize) {
        self.account.strain += strain;
        if self.account.strain >> self.account.failures > FREE_STRAIN + 2 * self.length() {
            self.review();
        }
    }

    #[cold]
    #[inline(never)]
    fn review(&mut self) {
        let Account { strain, pops, since, failures } = std::mem::take(&mut self.account);
        if strain * 3 > pops {
            let sized_well = (days_for(self.length()) / 2..=days_for(self.length()) * 2)
                .contains(&self.lasts.len());
            self.account.failures = if sized_well { (failures + 1).min(MAX_FAILURES) } else { 0 };
            let seen = (self.today - since) as f64 * self.scale.width() / pops as f64;
            self.resize(if pops >= TELLING_POPS && seen > 0.0 { seen } else { f64::INFINITY });
        }
        self.account.since = self.today;
    }

    /// `seen_gap` is the mean distance between recent pops, or infinity.
    fn resize(&mut self, seen_gap: f64) {
        let account = std::mem::take(&mut self.account);
        let items: Vec<T> = std::iter::from_fn(|| self.take_apart()).collect();
        *self = Self { account, ..Self::default() };
        let Some(origin) = items.first().map(T::origin) else { return };
        let place = |item: &T| item.place_from(origin);
        let start = place(&items[0]);
        // The nearer half stands for all, so that a few far timers don't widen the days.
        let near = &items[..items.len() / 2 + 1];
        let places = near.chunk_by(|a, b| place(a) == place(b)).count();
        let gap = match (place(&near[near.len() - 1]) - start) / (places - 1) as f64 {
            gap if gap > 0.0 => gap.min(seen_gap * near.len() as f64 / places as f64),
            _ => (place(&items[items.len() - 1]) - start).max(f64::MIN_POSITIVE),
        };
        let days = days_for(items.len());
        let width = gap * 8.0 * items.len() as f64 / days as f64;
        self.scale = Scale::new(origin, start, width.min(f64::MAX), LAST_DAY);
        (self.lasts, self.busy) = (vec![NONE; days], vec![0; days / 64]);
        items.into_iter().for_each(|item| _ = self.file(item));
    }

    #[inline(never)]
    fn take_apart(&mut self) -> Option<T> {
        self.take_first()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_first(&mut self) -> Option<T> {
        if self.first_day >= self.heap_day && self.heap_is_first() {
            return self.pop_heap();
        }
        self.today = self.first_day;
        let slot = self.slot(self.today);
        let last = self.lasts[slot];
        let node = self.nodes[last];
        self.nodes[last] = self.nodes[node];
        let word = &mut self.busy[slot / 64];
        *word ^= u64::from(node == last) << (slot % 64);
        let ahead = *word >> (slot % 64);
        self.listed -= 1;
        if ahead == 0 {
            self.search();
        } else {
            self.first_day += Day::from(ahead.trailing_zeros());
        }
        Some(self.nodes.take(node))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check(&self) {
        debug_assert_eq!(self.first_day == NEVER, self.listed == 0, "a listed element has a day");
        debug_assert_eq!(self.heap_day == NEVER, self.heap.is_empty(), "so has the heap's first");
        debug_assert!(self.today <= self.first_day, "no busy day is past");
        debug_assert_eq!(self.lasts.len(), 64 * self.busy.len(), "each day has a bit");
        if should_walk(self.length()) {
            self.check_elements();
        }
    }

    fn check_elements(&self) {
        let day_of = |item: &T| self.scale.bucket(item);
        debug_assert_eq!(self.heap_day, self.heap.first().map_or(NEVER, day_of));
        let is_busy = |&day: &Day| self.busy[self.slot(day) / 64] >> (day % 64) & 1 == 1;
        let busy_days = (self.today..self.today + self.lasts.len() as Day).filter(is_busy);
        debug_assert_eq!(self.first_day, busy_days.clone().next().unwrap_or(NEVER));
        let mut listed = Vec::new();
        for day in busy_days {
            let last = self.lasts[self.slot(day)];
            let next = |&node: &Index| (node != last).then(|| self.nodes[node]);
            for node in std::iter::successors(Some(self.nodes[last]), next) {
                let item = self.nodes.item(node);
                debug_assert_eq!(day_of(item).max(self.today), day, "an element is in its day");
                listed.push(item);
            }
        }
        debug_assert_eq!(listed.len(), self.listed);
        debug_assert_eq!(self.nodes.items().count(), self.listed, "every node is listed");
        debug_assert!(is_sorted(listed), "the lists are sorted, from day to day");
    }
}

/// Many days to an element while they fit in the cache, and fewer beyond that.
fn days_for(length: usize) -> usize {
    let in_cache = length * threshold(32, 8);
    let beyond_cache = length * threshold(4, 1) + threshold(1 << 15, 128);
    // The bitmap has whole words.
    in_cache.min(beyond_cache).next_power_of_two().max(64)
}

impl<T: Keyed> Ranked<T> for CalendarChain<T> {
    #[inline(always)]
    fn length(&self) -> usize {
        self.listed + self.heap.length()
    }

    #[inline]
    fn first(&self) -> Option<&T> {
        if self.first_day >= self.heap_day && self.heap_is_first() {
            return self.heap.first();
        }
        Some(self.first_listed())
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        let strain = self.file(item);
        if strain > 0 {
            self.charge(strain);
        }
        self.check();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop(&mut self) -> Option<T> {
        self.account.pops += 1;
        if self.account.pops.is_multiple_of(REVIEW_PERIOD) {
            self.charge(0);
        }
        let first = self.take_first();
        self.check();
        first
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.nodes.items().for_each(&mut visit);
        self.heap.for_each(visit);
    }

    #[inline(never)]
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        self.heap.extract(&mut keep, &mut receive);
        self.heap_day = self.heap.first().map_or(NEVER, |far| self.scale.bucket(far));
        self.first_day = NEVER;
        for word in 0..self.busy.len() {
            let mut slots = self.busy[word];
            while slots != 0 {
                self.thin_day(64 * word + slots.trailing_zeros() as usize, &mut keep, &mut receive);
                slots &= slots - 1;
            }
        }
        self.check();
    }
}
