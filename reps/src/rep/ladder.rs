use crate::parts::bucket::BATCH;
use crate::parts::bucket::{Bucket, Pile, Pool};
use crate::parts::checks::{are_in_order, should_walk};
use crate::parts::moves::prefetch;
use crate::parts::rung::Rung;
use crate::parts::{front::Front, scale::Span, sorter::Sorter};
use crate::{Keyed, Nanos, Origin, Ranked, Rep, Stamp, Stamped, Traits, Work, for_slow_path};
use crate::{sequence::sift, threshold::threshold};

/// A ladder queue, after Tang, Goh and Thng: rungs of unsorted buckets above a sorted front.
/// A bucket is sorted when its turn comes, or spread over a finer rung if it is large.
///
/// INSERT and SUB at the front cost O(1) amortised, and O(log n) for keys that no bucket can tell
/// apart. The other operations cost the defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Ladder;

impl Rep for Ladder {
    const NAME: &'static str = "ladder";
    type Sequence<T> = Stamped<LadderChain<Stamp>, T>;
    type Ranked<T: Keyed> = LadderChain<T>;
}

/// What lands in the sorted front costs most, though a long front gets a rung. So do far timers.
pub(crate) fn keyed_cost(work: &Work, keys: &Traits) -> Nanos {
    let front = keys.soon * (26.0 + work.size().sqrt().min(48.0) / 2.0);
    let skew = if keys.is_skewed { 10.0 } else { 0.0 };
    work.unsorted(20.0 + front + skew + work.blur(keys))
}

/// Keys that need more rungs than this go to the heap of the front.
const MAX_RUNGS: usize = threshold(12, 3);

/// What lies beyond the last rung gets a new one if it is more than this.
const WORTH_A_RUNG: usize = threshold(40, 4);

/// The cells of a new inbox. It doubles from there, up to a batch.
const FIRST_INBOX: usize = threshold(4, 2);

/// How many blocks of a large bucket are fetched ahead of their use.
const PREFETCHED_BLOCKS: usize = threshold(32, 2);

#[derive(Debug)]
pub struct LadderChain<T> {
    /// Its window is empty only if the whole chain is.
    front: Front<T>,
    /// New elements that follow the whole window. They go to their buckets in batches, which keeps
    /// an insertion down to a comparison and a push.
    inbox: Vec<T>,
    /// Each rung refines the bucket that the one before it handed down last. Those from `depth` on
    /// are spent, and kept for their memory.
    rungs: Vec<Rung<T>>,
    depth: usize,
    /// How many elements are in buckets.
    waiting: usize,
    pile: Pile<T>,
    pool: Pool<T>,
    sorter: Sorter,
    /// Where the next span is counted from, if that is near enough. Each rung keeps its own origin.
    origin: Origin,
}

impl<T> Default for LadderChain<T> {
    fn default() -> Self {
        let (front, inbox, rungs, pile, pool, sorter) = Default::default();
        Self {
            front,
            inbox,
            rungs,
            depth: 0,
            waiting: 0,
            pile,
            pool,
            sorter,
            origin: Origin::default(),
        }
    }
}

impl<T: Keyed> LadderChain<T> {
    #[inline(always)]
    fn follows_window(&self, item: &T) -> bool {
        self.front.window.last().is_some_and(|last| last.precedes(item))
    }

    #[cold]
    #[inline(never)]
    fn make_room_in_inbox(&mut self) {
        if self.inbox.len() < BATCH {
            let growth = self.inbox.len().max(FIRST_INBOX).min(BATCH - self.inbox.len());
            return self.inbox.reserve_exact(growth);
        }
        self.empty_inbox();
        self.advance();
        // A chain that is only being filled adds no rung, and still outgrows its blocks.
        self.pool.fit(self.waiting);
    }

    /// May leave the window empty.
    #[inline(never)]
    fn empty_inbox(&mut self) {
        while !self.inbox.is_empty() {
            for rung in &mut self.rungs[..self.depth] {
                self.waiting += self.inbox.len();
                rung.absorb(&mut self.inbox, &mut self.pool);
                if self.inbox.is_empty() {
                    return;
                }
                self.waiting -= self.inbox.len();
            }
            let mut is_crowded = false;
            self.inbox.reverse();
            while !is_crowded && let Some(item) = self.inbox.pop() {
                is_crowded = self.front.insert(item);
            }
            self.inbox.reverse();
            if is_crowded || self.front_is_long() {
                self.relieve_front();
            }
        }
    }

    /// Keys that arrive in order cost the front nothing, but a long window wastes memory.
    fn front_is_long(&self) -> bool {
        let run = self.front.window.run();
        let is_spread = || Span::at(&run[0]).with(&run[run.len() / 2]).is_divisible();
        self.depth == 0 && run.len() > Sorter::LIMIT && is_spread()
    }

    /// May leave the window empty.
    #[cold]
    fn relieve_front(&mut self) {
        let Some(mut span) = self.front.first().map(Span::at) else { return };
        self.front.for_each(|item| span = span.with(item));
        if !self.can_spread(span) {
            return self.front.demote();
        }
        let mut all = Bucket::default();
        self.front.drain(|item| all.push(item, &mut self.pool));
        self.add_rung_for(all, span);
    }

    fn can_spread(&self, span: Span) -> bool {
        span.is_divisible() && self.depth < MAX_RUNGS
    }

    fn add_rung_for(&mut self, mut bucket: Bucket<T>, span: Span) {
        self.waiting += bucket.length();
        bucket.unload(&mut self.pile);
        self.add_rung(span, f64::INFINITY);
    }

    /// Spreads the pile over a new finest rung.
    #[inline(never)]
    fn add_rung(&mut self, span: Span, seen_gap: f64) {
        if self.rungs.len() == self.depth {
            self.rungs.push(Rung::default());
        }
        self.pool.fit(self.waiting);
        self.rungs[self.depth].spread(&mut self.pile, span, seen_gap, &mut self.pool);
        self.depth += 1;
    }

    /// Fills the window, if it is empty, with the next elements. None of those is in the inbox.
    #[inline(never)]
    fn advance(&mut self) {
        if !self.front.window.is_empty() || self.front.promote() {
            return;
        }
        while let Some(rung) = self.rungs[..self.depth].last_mut() {
            let Some(skipped) = rung.buckets[rung.next..].iter().position(|at| !at.is_empty())
            else {
                self.depth -= 1;
                continue;
            };
            rung.next += skipped + 1;
            let (count, is_last) = (rung.buckets[rung.next - 1].length(), rung.is_spent());
            let seen_gap = if is_last { rung.mean_gap() } else { f64::INFINITY };
            rung.buckets[rung.next - 1].unload(&mut self.pile);
            rung.handed += count;
            self.depth -= usize::from(is_last);
            if count > BATCH {
                self.pile
                    .iter()
                    .take(PREFETCHED_BLOCKS)
                    .for_each(|block| prefetch(block.as_slice()));
            }
            let span = Span::of(&self.pile, &mut self.origin);
            if count > if is_last { WORTH_A_RUNG } else { Sorter::LIMIT } && self.can_spread(span) {
                self.add_rung(span, seen_gap);
                continue;
            }
            self.waiting -= count;
            self.sorter.sort(&mut self.pile, span, &mut self.front.window);
            return self.pool.recycle(&mut self.pile, |_, _| ());
        }
        self.pool.fit(0);
    }

    /// Whether INSERT would be a plain push.
    #[inline(always)]
    fn takes_at_once(&self, item: &T) -> bool {
        self.follows_window(item) && self.inbox.len() < self.inbox.capacity()
    }

    /// INSERT, where it is more than that.
    #[inline(never)]
    fn insert_otherwise(&mut self, item: T) {
        if self.follows_window(&item) {
            self.make_room_in_inbox();
            // The window may have changed.
            if self.follows_window(&item) {
                return self.inbox.push(item);
            }
        }
        if self.front.insert(item) {
            self.relieve_front();
            // The new window may reach beyond the old one, and so beyond elements of the inbox.
            self.empty_inbox();
            self.advance();
        }
    }

    /// Brings up the next batch, once the window is empty.
    #[inline(never)]
    fn refill(&mut self) {
        if self.depth == 0 && self.front.is_empty() && !self.inbox.is_empty() {
            // The inbox is all that there is.
            let inbox = std::slice::from_mut(&mut self.inbox);
            let span = Span::of(inbox, &mut self.origin);
            if inbox[0].len() <= WORTH_A_RUNG || !span.is_divisible() {
                return self.sorter.sort(inbox, span, &mut self.front.window);
            }
            let mut all = Bucket::default();
            self.inbox.drain(..).for_each(|item| all.push(item, &mut self.pool));
            self.add_rung_for(all, span);
        }
        self.empty_inbox();
        self.advance();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check(&self) {
        self.front.check();
        debug_assert!(
            !self.front.window.is_empty() || self.length() == 0,
            "the window empties last"
        );
        debug_assert!(self.inbox.len() <= BATCH, "the inbox is one batch at most");
        debug_assert!(self.depth <= MAX_RUNGS.min(self.rungs.len()), "the rungs in use exist");
        debug_assert!(self.pile.is_empty(), "the pile is only used within an operation");
        if should_walk(self.length()) {
            self.check_elements();
        }
    }

    fn check_elements(&self) {
        let follows_window = |item| are_in_order(self.front.window.last(), Some(item));
        debug_assert!(self.inbox.iter().all(follows_window), "the inbox follows the whole window");
        let (rungs, spent) = self.rungs.split_at(self.depth);
        debug_assert_eq!(rungs.iter().flat_map(Rung::items).count(), self.waiting);
        debug_assert_eq!(spent.iter().flat_map(Rung::items).count(), 0, "a spent rung is empty");
        let last = self.front.last();
        for (level, rung) in rungs.iter().enumerate() {
            rung.check();
            debug_assert!(
                rung.items().all(|item| are_in_order(last, Some(item))),
                "the front precedes all buckets"
            );
            // Otherwise the rung would take in a new element that precedes one of these.
            let mut below = rungs[level + 1..].iter().flat_map(Rung::items).chain(last);
            debug_assert!(
                below.all(|item| rung.has_passed(item)),
                "a rung has passed all below it"
            );
        }
    }
}

impl<T: Keyed> Ranked<T> for LadderChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.front.length() + self.inbox.len() + self.waiting
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.front.window.first()
    }

    #[inline]
    fn foresee(&self, position: usize) -> Option<&T> {
        self.front.window.select(position)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert(&mut self, item: T) {
        if self.takes_at_once(&item) {
            self.inbox.push(item);
        } else {
            self.insert_otherwise(for_slow_path(item));
        }
        self.check();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn pop(&mut self) -> Option<T> {
        let first = self.front.window.pop()?;
        if self.front.window.is_empty() {
            self.refill();
        }
        self.check();
        Some(first)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.front.for_each(&mut visit);
        for rung in &self.rungs[..self.depth] {
            rung.buckets.iter().for_each(|bucket| bucket.items().for_each(&mut visit));
        }
        self.inbox.iter().for_each(visit);
    }

    #[inline(never)]
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        self.front.extract(&mut keep, &mut receive);
        sift(&mut self.inbox, &mut keep, &mut receive);
        self.waiting = 0;
        for rung in &mut self.rungs[..self.depth] {
            for bucket in &mut rung.buckets[rung.next..] {
                bucket.extract(&mut self.pool, &mut self.pile, &mut keep, &mut receive);
                self.waiting += bucket.length();
            }
        }
        if self.front.window.is_empty() {
            self.refill();
        }
        self.check();
    }
}
