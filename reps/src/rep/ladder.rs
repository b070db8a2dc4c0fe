use crate::parts::bucket::{Bucket, Pool};
use crate::parts::{front::Front, rung::Rung, scale::Span, sorter::Sorter};
use crate::{Keyed, Ranked, Rep, Stamp, Stamped};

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

/// Keys that need more rungs than this go to the heap of the front.
const MAX_RUNGS: usize = 12;

/// The last bucket of a rung is spread again if it holds more than this.
const WORTH_A_RUNG: usize = 24;

#[derive(Debug)]
pub struct LadderChain<T> {
    /// Its window is empty only if the whole chain is.
    front: Front<T>,
    /// The coarsest rung. It takes nearly all insertions, so it lies here and not behind a pointer.
    top: Rung<T>,
    /// Each rung refines the bucket that the one before it handed down last.
    finer: Vec<Rung<T>>,
    pool: Pool<T>,
    sorter: Sorter,
    /// How many elements are in buckets.
    waiting: usize,
}

impl<T> Default for LadderChain<T> {
    fn default() -> Self {
        Self {
            front: Front::default(),
            top: Rung::default(),
            finer: Vec::new(),
            pool: Pool::default(),
            sorter: Sorter::default(),
            waiting: 0,
        }
    }
}

impl<T: Keyed> LadderChain<T> {
    #[inline(never)]
    fn descend(&mut self, item: T) {
        let place = item.place();
        if let Some(bucket) = self.finer.iter_mut().find_map(|rung| rung.bucket_for(place)) {
            bucket.push(item, &mut self.pool);
            self.waiting += 1;
        } else if self.front.insert(item) || self.front_has_doubled() {
            self.relieve_front();
        }
    }

    /// Keys that arrive in order cost the front nothing, but a long window wastes memory.
    #[inline]
    fn front_has_doubled(&self) -> bool {
        let window = &self.front.window;
        let length = window.length();
        length == 2 * Sorter::LIMIT
            && self.top.is_spent()
            && window.first().map(T::place) != window.select(length / 2).map(T::place)
    }

    #[cold]
    fn relieve_front(&mut self) {
        let mut span = Span::EMPTY;
        self.front.for_each(|item| span = span.with(item.place()));
        if !self.can_spread(span) {
            return self.front.demote();
        }
        let mut all = Bucket::default();
        self.front.drain(|item| all.push(item, &mut self.pool));
        self.waiting += all.length();
        self.add_rung(all, span, f64::INFINITY);
        self.refill();
    }

    fn can_spread(&self, span: Span) -> bool {
        span.is_divisible() && self.finer.len() + 1 < MAX_RUNGS
    }

    #[inline(never)]
    fn add_rung(&mut self, mut source: Bucket<T>, span: Span, seen_gap: f64) {
        if !self.top.is_spent() && self.finer.last().is_none_or(|rung| !rung.is_spent()) {
            self.finer.push(Rung::default());
        }
        let rung = self.finer.last_mut().unwrap_or(&mut self.top);
        rung.spread(&mut source, span, seen_gap, &mut self.pool);
        self.pool.trim(self.waiting);
    }

    /// Fills the empty window with the next elements.
    #[inline(never)]
    fn refill(&mut self) {
        if self.front.promote() {
            return;
        }
        loop {
            let rung = self.finer.last_mut().unwrap_or(&mut self.top);
            let Some(skipped) = rung.buckets[rung.next..].iter().position(|at| !at.is_empty())
            else {
                rung.next = rung.buckets.len();
                match self.finer.pop() {
                    Some(_) => continue,
                    None => return self.pool.trim(0),
                }
            };
            rung.next += skipped + 1;
            let is_last = rung.is_spent();
            let seen_gap = if is_last { rung.mean_gap() } else { f64::INFINITY };
            let bucket = &mut rung.buckets[rung.next - 1];
            let (count, span) = (bucket.length(), bucket.span());
            rung.handed += count;
            if count > if is_last { WORTH_A_RUNG } else { Sorter::LIMIT } {
                let mut source = std::mem::take(bucket);
                if self.can_spread(span) {
                    self.add_rung(source, span, seen_gap);
                    continue;
                }
                self.sorter.sort(&mut source, span, &mut self.pool, &mut self.front.window);
            } else {
                self.sorter.sort(bucket, span, &mut self.pool, &mut self.front.window);
            }
            self.waiting -= count;
            return;
        }
    }
}

impl<T: Keyed> Ranked<T> for LadderChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.front.length() + self.waiting
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.front.window.first()
    }

    #[inline(always)]
    fn insert(&mut self, item: T) {
        match self.top.bucket_for(item.place()) {
            Some(bucket) => {
                bucket.push(item, &mut self.pool);
                self.waiting += 1;
            }
            None => self.descend(item),
        }
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        let first = self.front.window.pop()?;
        if self.front.window.is_empty() {
            self.refill();
        }
        Some(first)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.front.for_each(&mut visit);
        let rungs = self.finer.iter().chain([&self.top]);
        rungs.flat_map(|rung| &rung.buckets).for_each(|bucket| bucket.for_each(&mut visit));
    }

    fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        self.front.retain(&mut keep);
        self.waiting = 0;
        for rung in self.finer.iter_mut().chain([&mut self.top]) {
            for bucket in &mut rung.buckets[rung.next..] {
                bucket.retain(&mut self.pool, &mut keep);
                self.waiting += bucket.length();
            }
        }
        if self.front.window.is_empty() {
            self.refill();
        }
    }
}
