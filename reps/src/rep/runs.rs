use crate::parts::checks::{are_in_order, should_walk};
use crate::parts::scale::{FAR, own_origin};
use crate::parts::{heap::Heap, window::Window};
use crate::threshold::threshold;
use crate::{
    Keyed, Nanos, Origin, Ranked, Rep, Stamp, Stamped, Traits, Work, delay_kind, for_slow_path,
};

/// A first-in, first-out run for each fixed delay and priority, since such events arrive in order.
/// Only the first of each run is sorted against the others. Events with a delay of their own wait
/// in a heap.
///
/// INSERT and SUB at the front cost O(1) for up to 64 recurring delays, and O(log n) for the rest.
/// The other operations cost the defaults of [`Ranked`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Runs;

impl Rep for Runs {
    const NAME: &'static str = "runs";
    type Sequence<T> = Stamped<RunsChain<Stamp>, T>;
    type Ranked<T: Keyed> = RunsChain<T>;
}

/// Each head passes about half of the others, and a stray goes through the heap.
pub(crate) fn keyed_cost(work: &Work, keys: &Traits) -> Nanos {
    let strays = (1.0 - keys.recurring) * (20.0 + 6.0 * work.depth() + 3.0 * work.misses());
    work.unsorted(16.0 + 1.1 * keys.delays + strays + work.blur(keys))
}

/// The number of a run. The first three serve the *strays*, which have no run of their kind.
type Number = usize;

/// A stray that stands among the heads for itself alone.
const SINGLE: Number = 0;
/// The least stray of the heap.
const HEAPED: Number = 1;
/// Strays that came in order, as those of another rep do.
const BACKLOG: Number = 2;
const FIRST_OF_A_KIND: Number = 3;

const MAX_RUNS: usize = FIRST_OF_A_KIND + threshold(64, 4);

/// Strays stay out of the heads once those are this many.
const MANY_HEADS: usize = threshold(24, 4);

/// An element that comes late may pass this many of its run.
const MAX_PASSED: usize = threshold(12, 2);

/// An empty run keeps at most this many cells, and twice the length of the chain.
const SPARE_ROOM: usize = threshold(16_384, 2);

/// The size of the index of kinds: a power of two, and at least 2.
const ENTRIES: usize = threshold(1024, 4);

/// How many runs a new kind looks at for an idle one, once all have been given out.
const PROBES: usize = threshold(4, 2);

/// The [`Keyed::sort_bits`] at the end of a run that has no element.
const IDLE: u128 = 0;

/// A hash of a delay and a priority. A clash costs speed, and nothing else.
type Kind = u32;

#[derive(Debug)]
struct Run<T> {
    /// The key of its last element, or of a later one that has been extracted.
    end: u128,
    kind: Kind,
    /// All but its first, which is among the heads.
    rest: Window<T>,
}

/// Ordered backwards, so that the least lies at the end from which a window scans.
#[derive(Debug)]
struct Head<T> {
    item: T,
    run: Number,
}

impl<T: Keyed> Keyed for Head<T> {
    #[inline(always)]
    fn precedes(&self, other: &Self) -> bool {
        other.item.precedes(&self.item)
    }
}

/// Where the run of a kind is to be found.
#[derive(Clone, Copy, Debug, Default)]
struct Entry {
    /// The later of two kinds comes first.
    runs: [u8; 2],
    /// A part of the last kind that had no run. It gets one if it comes again.
    seen: u16,
}

#[derive(Debug)]
pub struct RunsChain<T> {
    heads: Window<Head<T>>,
    runs: Vec<Run<T>>,
    index: Box<[Entry; ENTRIES]>,
    /// The place of the last element to leave, from which delays count.
    now: f64,
    /// Where `now` is counted from. It follows the elements that leave.
    origin: Origin,
    length: usize,
    heap: Heap<T>,
    /// The run that was last given to a kind.
    cursor: Number,
}

impl<T> Default for RunsChain<T> {
    fn default() -> Self {
        let (heads, heap) = Default::default();
        let runs = (0..FIRST_OF_A_KIND).map(|_| Run::new()).collect();
        let index = Box::new([Entry::default(); ENTRIES]);
        Self { heads, runs, index, now: 0.0, origin: Origin::default(), length: 0, heap, cursor: 0 }
    }
}

impl<T> Run<T> {
    fn new() -> Self {
        Self { end: IDLE, kind: 0, rest: Window::default() }
    }
}

#[inline(always)]
fn entry_of(kind: Kind) -> usize {
    (kind >> (Kind::BITS - ENTRIES.ilog2())) as usize
}

impl<T: Keyed> RunsChain<T> {
    #[inline(always)]
    fn kind(&self, item: &T) -> Kind {
        delay_kind(item.place_from(self.origin) - self.now, item.sort_bits())
    }

    /// For an element that follows the whole run.
    #[inline(always)]
    fn append(heads: &mut Window<Head<T>>, run: &mut Run<T>, number: Number, item: T) {
        if std::mem::replace(&mut run.end, item.sort_bits()) == IDLE {
            heads.scan_in(Head { item, run: number });
        } else {
            run.rest.push(item);
        }
    }

    #[inline(never)]
    fn insert_otherwise(&mut self, item: T) {
        // Until an element has left, delays count from zero. Far from there, all would look alike.
        if self.length == 1
            && own_origin(&item).is_some()
            && (item.place_from(self.origin) - self.now).abs() > FAR
        {
            self.set_now(&item);
        }
        let own = self.find(self.kind(&item));
        for number in own.into_iter().chain([BACKLOG]) {
            let run = &mut self.runs[number];
            if run.end < item.sort_bits() {
                return Self::append(&mut self.heads, run, number, item);
            }
            let rest = run.rest.run();
            if rest
                .get(rest.len().saturating_sub(MAX_PASSED))
                .is_some_and(|earlier| earlier.precedes(&item))
            {
                return run.rest.scan_in(item);
            }
        }
        let least_heaped = self.runs[HEAPED].end;
        if least_heaped != IDLE && least_heaped < item.sort_bits() {
            return self.heap.insert(item);
        }
        if self.heads.length() < MANY_HEADS {
            return self.add_head(item, SINGLE);
        }
        let heaped = self.heads.run().iter().position(|head| head.run == HEAPED);
        if let Some(head) = heaped.and_then(|position| self.heads.remove(position)) {
            self.heap.insert(head.item);
        }
        self.heap.insert(item);
        self.promote();
    }

    #[inline(never)]
    fn add_head(&mut self, item: T, run: Number) {
        self.heads.scan_in(Head { item, run });
    }

    /// The run of `kind`, if it has one or now deserves one.
    fn find(&mut self, kind: Kind) -> Option<Number> {
        let Entry { runs: [first, second], seen } = self.index[entry_of(kind)];
        let number = if self.runs[usize::from(first)].kind == kind {
            return Some(first.into());
        } else if self.runs[usize::from(second)].kind == kind {
            second.into()
        } else if seen == (kind >> 6) as u16 {
            self.vacant_run()?
        } else {
            self.index[entry_of(kind)].seen = (kind >> 6) as u16;
            return None;
        };
        self.runs[number].kind = kind;
        self.index[entry_of(kind)].runs = [number as u8, first];
        Some(number)
    }

    fn vacant_run(&mut self) -> Option<Number> {
        if self.runs.len() < MAX_RUNS {
            self.runs.push(Run::new());
            return Some(self.runs.len() - 1);
        }
        (0..PROBES).find_map(|_| {
            self.cursor = (self.cursor + 1) % (MAX_RUNS - FIRST_OF_A_KIND);
            Some(FIRST_OF_A_KIND + self.cursor).filter(|&number| self.runs[number].end == IDLE)
        })
    }

    /// Brings the least of the heap among the heads.
    #[inline(never)]
    fn promote(&mut self) {
        let least = self.heap.pop();
        self.runs[HEAPED].end = least.as_ref().map_or(IDLE, T::sort_bits);
        least.into_iter().for_each(|item| self.add_head(item, HEAPED));
    }

    /// Has delays count from `item`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn set_now(&mut self, item: &T) {
        // An element's place from its own origin is a constant, which the compiler can see.
        self.now = match own_origin(item) {
            Some(origin) => {
                self.origin = origin;
                item.place_from(origin)
            }
            None => item.place_from(self.origin),
        };
    }

    /// SUB at the front. If `is_due`, the element's time has come.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_first(&mut self, is_due: bool) -> Option<T> {
        let Head { item, run } = self.heads.take_last()?;
        self.length -= 1;
        if is_due {
            self.set_now(&item);
        }
        self.follow(run);
        self.check();
        Some(item)
    }

    /// The head of a run has left.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn follow(&mut self, number: Number) {
        let run = &mut self.runs[number];
        if let Some(item) = run.rest.pop() {
            self.heads.scan_in(Head { item, run: number });
        } else if number == HEAPED {
            self.promote();
        } else {
            run.end = IDLE;
            run.rest.rewind();
            if run.rest.bytes() > (SPARE_ROOM + 2 * self.length) * size_of::<T>() {
                run.rest.shrink_to_fit();
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn check(&self) {
        self.heads.check();
        debug_assert_eq!(self.heads.is_empty(), self.length == 0, "the heads empty last");
        debug_assert!(self.heap.is_empty() || self.runs[HEAPED].end != IDLE, "the heap has a head");
        if should_walk(self.length) {
            self.check_elements();
        }
    }

    fn check_elements(&self) {
        let in_runs: usize = self.runs.iter().map(|run| run.rest.length()).sum();
        debug_assert_eq!(self.heads.length() + in_runs + self.heap.length(), self.length);
        debug_assert!(self.runs[..BACKLOG].iter().all(|run| run.rest.is_empty()));
        for (number, run) in self.runs.iter().enumerate().skip(HEAPED) {
            run.rest.check();
            let mut heads = self.heads.run().iter().filter(|head| head.run == number);
            let head = heads.next().map(|head| &head.item);
            debug_assert!(heads.next().is_none(), "a run has one head at most");
            debug_assert_eq!(head.is_none(), run.end == IDLE, "only an idle run has no head");
            let second = if number == HEAPED { self.heap.first() } else { run.rest.first() };
            debug_assert!(head.is_some() || second.is_none(), "an idle run is empty");
            debug_assert!(are_in_order(head, second), "a head precedes its run");
            let last = run.rest.last().or(head);
            debug_assert!(
                last.is_none_or(|last| last.sort_bits() <= run.end),
                "a run stops by its end"
            );
        }
    }
}

impl<T: Keyed> Ranked<T> for RunsChain<T> {
    #[inline]
    fn length(&self) -> usize {
        self.length
    }

    #[inline(always)]
    fn first(&self) -> Option<&T> {
        self.heads.last().map(|head| &head.item)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn insert(&mut self, item: T) {
        self.length += 1;
        let kind = self.kind(&item);
        let number = usize::from(self.index[entry_of(kind)].runs[0]);
        match self.runs.get_mut(number) {
            Some(run) if run.kind == kind && run.end < item.sort_bits() => {
                Self::append(&mut self.heads, run, number, item);
            }
            _ => self.insert_otherwise(for_slow_path(item)),
        }
        self.check();
    }

    #[inline(always)]
    fn pop(&mut self) -> Option<T> {
        self.take_first(true)
    }

    fn pop_early(&mut self) -> Option<T> {
        self.take_first(false)
    }

    fn for_each<'a>(&'a self, mut visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.heads.for_each(|head| visit(&head.item));
        self.runs.iter().for_each(|run| run.rest.for_each(&mut visit));
        self.heap.for_each(visit);
    }

    #[inline(never)]
    fn extract(&mut self, mut keep: impl FnMut(&T) -> bool, mut receive: impl FnMut(T)) {
        self.heap.extract(&mut keep, &mut receive);
        let mut length = self.heap.length();
        for run in &mut self.runs {
            run.rest.extract(&mut keep, &mut receive);
            length += run.rest.length();
        }
        let mut orphans = Vec::new();
        let receive_head = |head: Head<T>| {
            orphans.push(head.run);
            receive(head.item);
        };
        self.heads.extract(|head| keep(&head.item), receive_head);
        self.length = length + self.heads.length();
        orphans.into_iter().for_each(|run| self.follow(run));
        self.check();
    }
}
