//! A group of individual machines: its members, its options, and its lines of jobs and of free machines.
//!
//! The pool of a group has the claims and the statistics, but grants nothing by itself.

use super::account::Usage;
use super::member::{Downtime, Member, NEVER, Number, State, Times, shares};
use super::policy::Preemption;
use super::shifts::Shifts;
use crate::parts::slab::{Key, NONE, Slot};
use chainsim_adt::{Priority, Queue};
use std::collections::BTreeSet;
use std::num::NonZeroU64;

/// A job that waits for a machine.
#[derive(Clone, Copy)]
pub(crate) struct Waiter {
    pub(crate) claim: Slot,
    /// Where the rule finds the job's value. None in a group without a rule.
    pub(crate) job: Slot,
    pub(crate) priority: Priority,
    pub(crate) since: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Free {
    pub(crate) number: Number,
    /// Rises along the line.
    pub(crate) turn: u64,
    pub(crate) since: f64,
    pub(crate) worked: f64,
}

/// What a rule chooses from.
#[derive(Clone)]
pub(crate) struct Lines {
    /// In the order of their claims' places.
    pub(crate) jobs: Queue<Waiter>,
    /// The machine that has been free the longest is first.
    pub(crate) free: Queue<Free>,
    /// A job has had a priority or a key, so a newcomer may not belong at the end.
    pub(crate) is_ranked: bool,
}

impl Lines {
    #[inline(always)]
    pub(crate) fn may_match(&self) -> bool {
        !self.jobs.is_empty() && !self.free.is_empty()
    }
}

/// How many elements at the front of a sorted `line` are ahead of some place.
pub(super) fn count_ahead<T>(line: &Queue<T>, is_ahead: impl Fn(&T) -> bool) -> usize {
    let mut range = 0..line.len();
    while !range.is_empty() {
        let middle = range.start + range.len() / 2;
        if line.get(middle).is_some_and(&is_ahead) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    range.start
}

/// What a claim on a group has beyond other claims.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    /// The machine that the job is on, or none.
    pub(crate) member: Number,
    /// How many set-ups the job has asked for.
    pub(crate) set_ups: u32,
    /// It counts only if the claim [is timed](super::claim::History::is_timed).
    pub(crate) work: Work,
}

impl Default for Seat {
    fn default() -> Self {
        Self { member: NONE, set_ups: 0, work: Work::default() }
    }
}

/// The work of a process that the group times, so that the process need not wake at its match.
#[derive(Clone, Copy, Default)]
pub(crate) struct Work {
    pub(crate) whole: f64,
    /// Its end while it has an alarm, and otherwise the time that is left of it.
    pub(crate) time: f64,
    /// The bits of the call of its alarm.
    pub(crate) alarm: Option<NonZeroU64>,
}

/// What a stop does to the jobs on its machine.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum OnStop {
    /// The model has not said. The jobs finish, and a breakdown is an error.
    #[default]
    Unsaid,
    Finish,
    Interrupt(Preemption),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Options {
    /// By [`Downtime`].
    pub(crate) on_stop: [OnStop; 3],
    pub(crate) has_rule: bool,
    /// The rule is a closure, which cannot be saved.
    pub(crate) is_rule_code: bool,
    pub(crate) grants_late: bool,
    /// The times in which a job's process stands in another line are told apart from its work.
    pub(crate) knows_blocking: bool,
    /// Each machine has results of its own.
    pub(crate) lists_machines: bool,
}

impl Options {
    pub(crate) fn interruption(&self, kind: Downtime) -> Option<Preemption> {
        match self.on_stop[kind as usize] {
            OnStop::Interrupt(work) => Some(work),
            OnStop::Unsaid | OnStop::Finish => None,
        }
    }

    #[inline(always)]
    pub(crate) fn interrupts(&self) -> bool {
        self.on_stop.iter().any(|on_stop| matches!(on_stop, OnStop::Interrupt(_)))
    }

    #[inline]
    pub(crate) fn aborts(&self) -> bool {
        self.on_stop.contains(&OnStop::Interrupt(Preemption::Abort))
    }
}

/// When the matching is next taken up, without any other cause.
#[derive(Clone, Copy)]
pub(crate) struct Review {
    pub(crate) time: f64,
    /// The number of its alarm.
    pub(crate) alarm: u32,
}

#[derive(Clone)]
pub(crate) struct Group {
    pub(crate) members: Vec<Member>,
    /// `None` while the rule has them.
    pub(crate) lines: Option<Box<Lines>>,
    pub(crate) options: Options,
    /// How many machines run a job, how many have no stop, and how many do either.
    pub(crate) running: u32,
    pub(crate) on_duty: u32,
    pub(crate) there: u32,
    /// The last turn in the line of free machines.
    pub(crate) turns: u64,
    /// Counts the requests, the grants and the departures.
    pub(crate) activity: u64,
    pub(crate) review: Option<Review>,
    /// How often in a row the rule has asked for a review at the present instant.
    pub(crate) nudges: u32,
    /// The shifts that each new machine gets.
    pub(crate) shifts: Option<Shifts>,
    /// The bits of the time of each machine's next change of shift. They sort as the times do.
    pub(crate) changes: BTreeSet<(u64, Number)>,
}

pub(crate) const IN_RULE: &str = "a group of machines is changed within its own rule";

impl Group {
    pub(crate) fn new(name: &str) -> Self {
        let jobs = Queue::named(&format!("{name}.jobs"));
        let free = Queue::named(&format!("{name}.free"));
        Self {
            members: Vec::new(),
            lines: Some(Box::new(Lines { jobs, free, is_ranked: false })),
            options: Options::default(),
            running: 0,
            on_duty: 0,
            there: 0,
            turns: 0,
            activity: 0,
            review: None,
            nudges: 0,
            shifts: None,
            changes: BTreeSet::new(),
        }
    }

    #[inline(always)]
    pub(crate) fn lines(&mut self) -> &mut Lines {
        self.lines.as_mut().expect(IN_RULE)
    }

    #[inline(always)]
    pub(crate) fn member(&self, number: Number) -> &Member {
        &self.members[number as usize]
    }

    #[inline(always)]
    pub(crate) fn member_mut(&mut self, number: Number) -> &mut Member {
        &mut self.members[number as usize]
    }

    /// Adds a machine as it is. If that is free, the caller must [line it up](Self::line_up).
    pub(crate) fn add(&mut self, mut member: Member) {
        member.update_state();
        self.running += u32::from(member.running > 0);
        self.on_duty += u32::from(member.is_on_duty());
        self.there += u32::from(member.running > 0 || member.is_on_duty());
        self.members.push(member);
    }

    /// Puts a machine that has just come free at the end of its line.
    #[inline(always)]
    pub(crate) fn line_up(&mut self, number: Number) {
        self.turns += 1;
        let member = &mut self.members[number as usize];
        member.turn = self.turns;
        let worked = member.used;
        let free = Free { number, turn: member.turn, since: member.since, worked };
        self.lines().free.push(free);
    }

    /// One more job of a machine runs.
    #[inline(always)]
    pub(super) fn start_job(&mut self, number: Number, now: f64) {
        let member = &mut self.members[number as usize];
        member.advance(now);
        member.running += 1;
        if member.running == 1 {
            member.schedule_set_up(member.set_up.time, now);
            member.used -= now;
            self.running += 1;
            self.there += u32::from(!member.is_on_duty());
        }
        member.update_state();
        self.activity += 1;
    }

    /// One job of a machine no longer runs.
    pub(super) fn halt_job(&mut self, number: Number, now: f64) {
        let member = &mut self.members[number as usize];
        member.advance(now);
        if member.running == 1 {
            member.set_up.time = member.set_up_left(now);
            member.used += now;
            self.running -= 1;
            self.there -= u32::from(!member.is_on_duty());
        }
        member.running -= 1;
        member.update_state();
    }

    /// Takes a job that runs off its machine.
    #[inline(always)]
    pub(super) fn finish_job(&mut self, number: Number, claim: Slot, now: f64) {
        let member = &mut self.members[number as usize];
        if member.jobs.len() > 1 || !member.is_on_duty() {
            self.halt_job(number, now);
            return self.unload(number, claim, now);
        }
        member.advance(now);
        member.running = 0;
        member.used += now;
        member.remove_last_job();
        member.update_state();
        self.running -= 1;
        self.activity += 1;
        self.line_up(number);
    }

    /// Takes a job that no longer runs off its machine.
    pub(super) fn unload(&mut self, number: Number, claim: Slot, now: f64) {
        self.activity += 1;
        let member = &mut self.members[number as usize];
        if member.jobs.len() > 1 {
            return member.jobs.retain(|other| *other != claim);
        }
        member.advance(now);
        member.remove_last_job();
        if member.is_on_duty() {
            self.line_up(number);
        }
    }

    /// A stop begins, or with a `change` of -1 ends. The jobs are the caller's to see to.
    pub(super) fn count_stop(&mut self, number: Number, kind: Downtime, change: i32, now: f64) {
        let member = &mut self.members[number as usize];
        let lines = self.lines.as_mut().expect(IN_RULE);
        let was_free = member.is_free();
        if was_free {
            lines.free.remove(count_ahead(&lines.free, |free| free.turn < member.turn));
        }
        member.advance(now);
        let was_on_duty = member.is_on_duty();
        member.stops[kind as usize] = member.stops[kind as usize].strict_add_signed(change);
        member.update_state();
        if member.is_on_duty() != was_on_duty {
            self.on_duty = self.on_duty.strict_add_signed(-change);
            if member.running == 0 {
                self.there = self.there.strict_add_signed(-change);
            }
        }
        let history = &mut member.history;
        if change < 0 || (was_free && self.review.is_some()) {
            history.tried_at = None;
        }
        if was_free {
            // With a review to come, the jobs have not had their chance.
            history.offered_at = if self.review.is_some() { NEVER } else { self.activity };
        }
        if member.is_free() {
            self.line_up(number);
        }
    }

    /// The process of a running job goes from one state to another.
    pub(crate) fn hinder(&mut self, number: Number, from: State, to: State, now: f64) {
        let member = self.member_mut(number);
        member.advance(now);
        member.hindered[from as usize] = member.hindered[from as usize].wrapping_sub(1);
        member.hindered[to as usize] = member.hindered[to as usize].wrapping_add(1);
        member.update_state();
    }

    /// What the stops of a machine do to its work, if any of them interrupts that.
    pub(crate) fn interruption(&self, number: Number) -> Option<Preemption> {
        let in_force = Downtime::ALL.into_iter().filter(|&kind| self.member(number).has_stop(kind));
        in_force.filter_map(|kind| self.options.interruption(kind)).next()
    }

    /// Whether no job of a machine is in the way of a stop of `kind`.
    pub(crate) fn stands_still(&self, number: Number, kind: Downtime) -> bool {
        let member = self.member(number);
        member.jobs.is_empty() || (member.running == 0 && self.options.interruption(kind).is_some())
    }

    /// Whether the start of a shift will bring back a machine that the present jobs have not been offered.
    pub(crate) fn awaits_shift(&self) -> bool {
        self.changes.iter().any(|&(_, number)| {
            let member = self.member(number);
            let history = &member.history;
            history.shifts.as_ref().is_some_and(|shifts| shifts.highest > 0.0 && shifts.is_off())
                && (member.has_interrupted_job() || history.offered_at != self.activity)
                && history.tried_at != Some(self.activity)
        })
    }

    /// The processes whose stops keep an interrupted job from its machine, or keep a machine from jobs that have
    /// not been offered it.
    pub(crate) fn stoppers(&self) -> impl Iterator<Item = Key> {
        let has_line = self.lines.as_ref().is_some_and(|lines| !lines.jobs.is_empty());
        let is_awaited = move |member: &&Member| {
            member.has_interrupted_job() || (has_line && member.history.offered_at != self.activity)
        };
        let stopped = self.members.iter().filter(|member| !member.is_on_duty());
        stopped.filter(is_awaited).flat_map(|member| member.history.stopped_by.iter().copied())
    }

    pub(super) fn add_to_usage(&self, now: f64, usage: &mut Usage) {
        let knows_blocking = self.options.knows_blocking;
        let mut sums = Times::default();
        for member in &self.members {
            let times = member.counted_times(now);
            sums.iter_mut().zip(times).for_each(|(sum, time)| *sum += time);
        }
        usage.shares = Some(shares(&sums, knows_blocking));
        if self.options.lists_machines {
            usage.machines.extend(self.members.iter().map(|one| one.usage(now, knows_blocking)));
        }
    }

    pub(super) fn restart_averages(&mut self, now: f64) {
        for member in &mut self.members {
            member.history.baseline = member.times_until(now);
            member.waited_early = member.waited;
        }
    }

    pub(super) fn forget_requests(&mut self) {
        for member in &mut self.members {
            member.served = 0;
            member.waited = 0.0;
            member.waited_early = 0.0;
        }
    }
}
