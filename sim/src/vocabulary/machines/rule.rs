//! What a dispatch rule sees, and what it answers.

use crate::kernel::context::clock;
use crate::parts::slab::Slab;
use crate::pools::group::{Free, Waiter};
use chainsim_adt::Priority;
use std::cell::Cell;
use std::fmt;
use std::ops::Deref;

/// A dispatch rule as a type, for [`Machines::with_saveable_rule`](crate::Machines::with_saveable_rule). A
/// checkpoint can hold such a rule if it implements serde's traits. A model without checkpoints can give a
/// [closure](crate::Machines::with_rule) instead.
///
/// ```
/// use chainsim_sim::machines::{Candidates, Dispatch, Match};
///
/// /// Each job is its processing time.
/// struct ShortestFirst;
///
/// impl Dispatch<(), f64> for ShortestFirst {
///     fn choose<'a>(&mut self, candidates: &Candidates<'a, (), f64>) -> Option<Match<'a, (), f64>> {
///         candidates.best(|job, _| Some(*job))
///     }
/// }
///
/// # let _sim = chainsim_sim::Sim::new(1);
/// let mills = chainsim_sim::Machines::new("mills", [(); 3]).with_saveable_rule(ShortestFirst);
/// ```
pub trait Dispatch<M, J>: 'static {
    /// The match to make next, or `None` if all `candidates` are to go on waiting.
    fn choose<'a>(&mut self, candidates: &Candidates<'a, M, J>) -> Option<Match<'a, M, J>>;
}

/// The first job in line gets the machine that has been free the longest.
impl<M, J> Dispatch<M, J> for () {
    fn choose<'a>(&mut self, candidates: &Candidates<'a, M, J>) -> Option<Match<'a, M, J>> {
        Some(Match::new(candidates.jobs().next()?, candidates.machines().next()?))
    }
}

pub(super) struct Closure<F>(pub(super) F);

impl<M, J, F> Dispatch<M, J> for Closure<F>
where
    F: for<'a> FnMut(&Candidates<'a, M, J>) -> Option<Match<'a, M, J>> + 'static,
{
    #[inline]
    fn choose<'a>(&mut self, candidates: &Candidates<'a, M, J>) -> Option<Match<'a, M, J>> {
        self.0(candidates)
    }
}

/// The waiting jobs and the free machines of a group. There is at least one of each.
pub struct Candidates<'a, M, J> {
    pub(super) waiters: &'a [Waiter],
    pub(super) free: &'a [Free],
    pub(super) states: &'a [M],
    pub(super) values: &'a Slab<J>,
    /// When the rule wants to be asked again, or infinite.
    pub(super) again: Cell<f64>,
}

/// A job that waits. It dereferences to the value that was given to [`acquire`](crate::Machines::acquire).
pub struct WaitingJob<'a, J> {
    value: &'a J,
    waiter: &'a Waiter,
    position: usize,
}

/// A machine that is free. It dereferences to the machine's state.
pub struct FreeMachine<'a, M> {
    state: &'a M,
    free: &'a Free,
    pub(super) position: usize,
}

/// A job, and the machine that it is to get.
#[must_use]
pub struct Match<'a, M, J> {
    /// The job. In a batch, the one that the others have joined.
    pub job: WaitingJob<'a, J>,
    /// The machine.
    pub machine: FreeMachine<'a, M>,
    /// For a batch, the positions in line of all its jobs, in rising order. Otherwise none.
    batch: Vec<usize>,
}

impl<'a, M, J> Candidates<'a, M, J> {
    /// The jobs in the order of their line: by higher priority, then by lower key, then in order of arrival.
    #[inline(always)]
    pub fn jobs(&self) -> impl ExactSizeIterator<Item = WaitingJob<'a, J>> + use<'a, M, J> {
        let values = self.values;
        let job = move |(position, waiter)| WaitingJob::at(position, waiter, values);
        self.waiters.iter().enumerate().map(job)
    }

    /// The machines. The one that has been free the longest is first.
    #[inline(always)]
    pub fn machines(&self) -> impl ExactSizeIterator<Item = FreeMachine<'a, M>> + use<'a, M, J> {
        let states = self.states;
        let machine = move |(position, free)| FreeMachine::at(position, free, states);
        self.free.iter().enumerate().map(machine)
    }

    /// The pair to which `rank` gives the lowest value. `None` from `rank` says that the machine must not
    /// take the job.
    ///
    /// A request with a higher priority goes first, whatever its rank. Among equal ranks the job that is ahead
    /// in line goes first, and gets the machine that has been free the longest. This costs a call for each pair.
    ///
    /// # Panics
    /// If a rank is NaN.
    #[inline]
    #[track_caller]
    pub fn best<K: PartialOrd>(
        &self,
        rank: impl FnMut(WaitingJob<'a, J>, FreeMachine<'a, M>) -> Option<K>,
    ) -> Option<Match<'a, M, J>> {
        self.best_of(self.jobs(), rank)
    }

    /// As [`best`](Self::best), among some of the `jobs`. Among equal ranks the one that `jobs` gives first goes first.
    #[inline]
    #[track_caller]
    pub fn best_of<K: PartialOrd>(
        &self,
        jobs: impl IntoIterator<Item = WaitingJob<'a, J>>,
        mut rank: impl FnMut(WaitingJob<'a, J>, FreeMachine<'a, M>) -> Option<K>,
    ) -> Option<Match<'a, M, J>> {
        let mut least: Option<K> = None;
        // The priority of the best pair so far, and the positions of its job and its machine.
        let mut best = (Priority::MIN, 0, 0);
        for job in jobs {
            if job.priority() < best.0 {
                continue;
            }
            for machine in self.machines() {
                let Some(key) = rank(job, machine) else { continue };
                let is_comparable = key.partial_cmp(&key).is_some();
                assert!(is_comparable, "a dispatch rule has given a rank that is NaN");
                if job.priority() > best.0 || least.as_ref().is_none_or(|least| key < *least) {
                    least = Some(key);
                    best = (job.priority(), job.position, machine.position);
                }
            }
        }
        least?;
        let job = WaitingJob::at(best.1, &self.waiters[best.1], self.values);
        Some(Match::new(job, FreeMachine::at(best.2, &self.free[best.2], self.states)))
    }

    /// Makes the group ask the rule again at the end of the instant `time`, unless the group asks sooner for
    /// another reason. Call this in a rule that gives `None` now, and whose answer depends on the clock.
    ///
    /// Of several times the earliest counts. A time in the past is ignored.
    #[inline]
    #[track_caller]
    pub fn ask_again_at(&self, time: f64) {
        assert!(!time.is_nan(), "a rule cannot be asked again at a time that is NaN");
        if time >= clock() {
            self.again.set(self.again.get().min(time));
        }
    }
}

impl<'a, J> WaitingJob<'a, J> {
    #[inline(always)]
    fn at(position: usize, waiter: &'a Waiter, values: &'a Slab<J>) -> Self {
        Self { value: &values[waiter.job], waiter, position }
    }

    /// When the job asked for a machine.
    #[inline]
    pub fn since(&self) -> f64 {
        self.waiter.since
    }

    /// The priority of its request.
    #[inline]
    pub fn priority(&self) -> Priority {
        self.waiter.priority
    }
}

impl<'a, M> FreeMachine<'a, M> {
    #[inline(always)]
    fn at(position: usize, free: &'a Free, states: &'a [M]) -> Self {
        Self { state: &states[free.number as usize], free, position }
    }

    /// The number of the machine in its group, from 0.
    #[inline]
    pub fn number(&self) -> usize {
        self.free.number as usize
    }

    /// When the machine came free.
    #[inline]
    pub fn since(&self) -> f64 {
        self.free.since
    }

    /// For how long the machine has run jobs so far, with their set-ups. The warm-up counts too.
    #[inline]
    pub fn worked(&self) -> f64 {
        self.free.worked
    }
}

impl<'a, M, J> Match<'a, M, J> {
    /// `job` is to get `machine`.
    #[inline]
    pub fn new(job: WaitingJob<'a, J>, machine: FreeMachine<'a, M>) -> Self {
        Self { job, machine, batch: Vec::new() }
    }

    /// Adds `others` to the match, in their order, until the match has `size` jobs. A job that is in the
    /// match already is skipped. All the jobs get the machine together, and the machine is free again when
    /// the last has left.
    #[inline]
    pub fn batch(
        mut self,
        size: usize,
        others: impl IntoIterator<Item = WaitingJob<'a, J>>,
    ) -> Self {
        if size <= 1 {
            return self;
        }
        if self.batch.is_empty() {
            self.batch.push(self.job.position);
        }
        let mut others = others.into_iter();
        while self.batch.len() < size
            && let Some(other) = others.next()
        {
            if let Err(place) = self.batch.binary_search(&other.position) {
                self.batch.insert(place, other.position);
            }
        }
        self
    }

    /// How many jobs the match has.
    pub fn size(&self) -> usize {
        self.batch.len().max(1)
    }

    /// The positions in line of the first job, and of all the jobs of a batch.
    #[inline]
    pub(super) fn into_positions(self) -> (usize, Vec<usize>) {
        (self.job.position, self.batch)
    }
}

/// Makes a view as cheap to pass as a reference, and lets it read as the value that it shows.
macro_rules! views {
    ($($view:ident.$field:ident),*) => {$(
        impl<T> Clone for $view<'_, T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $view<'_, T> {}

        impl<T> Deref for $view<'_, T> {
            type Target = T;

            #[inline]
            fn deref(&self) -> &T {
                self.$field
            }
        }

        impl<T: fmt::Debug> fmt::Debug for $view<'_, T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.$field.fmt(f)
            }
        }
    )*};
}

views!(WaitingJob.value, FreeMachine.state);

impl<M: fmt::Debug, J: fmt::Debug> fmt::Debug for Candidates<'_, M, J> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Candidates")
            .field("jobs", &Vec::from_iter(self.jobs()))
            .field("machines", &Vec::from_iter(self.machines()))
            .finish()
    }
}

impl<M: fmt::Debug, J: fmt::Debug> fmt::Debug for Match<'_, M, J> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match")
            .field("job", &self.job)
            .field("machine", &self.machine)
            .field("size", &self.size())
            .finish()
    }
}
