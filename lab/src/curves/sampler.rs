//! Takes a run from one period to the next, and reads its collectors in between.

use super::grid::{Grid, Schedule};
use super::track::{GAUGES, Slots, Track};
use crate::model::erased::Run;
use crate::text::rounding::gap;
use chainsim_sim::collected::{Gauge, Reading};
use chainsim_sim::{RunError, Stop};
use std::time::{Duration, Instant};

/// The most resources, tallies, watched values and counters that get curves.
const MAX_COLLECTORS: usize = 256;

/// After so many readings, a run with hardly an event between them gives up its cycle. It might never end.
const SPARSE: u64 = 100_000;

type Sums = [f64; 2];

/// The sums of one collector, by period and by phase.
#[derive(Default)]
struct History {
    name: String,
    /// The last reading.
    last: Sums,
    /// The time from which that reading counts, if it is an average over time.
    since: Option<f64>,
    periods: Vec<Sums>,
    phases: Vec<Sums>,
}

fn add(slots: &mut Vec<Sums>, at: usize, [sum, weight]: Sums) {
    if slots.len() <= at {
        slots.resize(at + 1, [0.0; 2]);
    }
    slots[at] = [slots[at][0] + sum, slots[at][1] + weight];
}

impl History {
    /// Enters what is new in a reading under a period and perhaps a phase, or nowhere.
    fn enter(&mut self, now: Sums, since: Option<f64>, place: Option<(usize, Option<usize>)>) {
        // A sum is read as a mean times a count, so a period of zeros would get its rounding, even below zero.
        let new =
            if self.since == since { [0, 1].map(|at| gap(now[at], self.last[at])) } else { now };
        self.last = now;
        self.since = since;
        let Some((period, phase)) = place else { return };
        add(&mut self.periods, period, new);
        if let Some(phase) = phase {
            add(&mut self.phases, phase, new);
        }
    }

    fn slots(&self) -> Slots {
        let narrow = |slots: &[Sums]| slots.iter().map(|sums| sums.map(|sum| sum as f32)).collect();
        Slots { periods: narrow(&self.periods), phases: narrow(&self.phases) }
    }
}

pub(crate) struct Sampler {
    grid: Grid,
    until: Option<f64>,
    /// Unknown until the clock has moved, in a run of unknown length.
    schedule: Option<Schedule>,
    /// When the readings begin, while that is to come.
    start: Option<f64>,
    has_moved: bool,
    /// When the collectors will forget what they have.
    warm_up: Option<f64>,
    origin: f64,
    /// The number of steps before the origin.
    skipped: u64,
    /// The number of steps that have ended since the origin.
    steps: u64,
    clock: History,
    /// By gauge, and by index.
    histories: [Vec<Option<History>>; GAUGES.len()],
}

impl Sampler {
    /// For a `run` that is read from `start` on, or from where it is.
    pub(crate) fn new(
        grid: Grid,
        run: &dyn Run,
        start: Option<f64>,
        until: Option<f64>,
        warm_up: Option<f64>,
    ) -> Self {
        let now = run.now();
        let from = start.unwrap_or(0.0).max(now);
        let schedule = grid.schedule(until.map(|until| until - from));
        // The phases of a cycle count from time zero.
        let cyclic_step =
            schedule.filter(|schedule| schedule.phases > 0).map(|schedule| schedule.step);
        let skipped = cyclic_step.map_or(0.0, |step| (from / step).floor());
        let mut sampler = Self {
            grid,
            until,
            schedule,
            start: (from > now).then_some(from),
            has_moved: false,
            warm_up: warm_up.filter(|&time| time > now),
            origin: schedule.map_or(from, |schedule| schedule.origin(from)),
            skipped: skipped as u64,
            steps: 0,
            clock: History::default(),
            histories: Default::default(),
        };
        if now > 0.0 {
            sampler.read(run, now, false);
        }
        sampler
    }

    fn boundary(&self, steps: u64) -> f64 {
        self.schedule
            .map_or(self.origin.next_up(), |schedule| self.origin + steps as f64 * schedule.step)
    }

    fn read(&mut self, run: &dyn Run, time: f64, does_count: bool) {
        let place = self.schedule.filter(|_| does_count).map(|schedule| {
            let phase = (self.skipped.saturating_add(self.steps))
                .checked_rem(schedule.phases)
                .filter(|_| self.warm_up.is_none());
            ((self.steps / schedule.stride) as usize, phase.map(|phase| phase as usize))
        });
        self.clock.enter([0.0, time], None, place);
        run.read_gauges(
            time,
            MAX_COLLECTORS,
            &mut |Reading { gauge, index, name, sum, weight, since }| {
                let histories = &mut self.histories[gauge as usize];
                histories.resize_with(histories.len().max(index + 1), || None);
                let history = histories[index]
                    .get_or_insert_with(|| History { name: name.to_owned(), ..History::default() });
                if history.name == name {
                    history.enter([sum, weight], since, place);
                }
            },
        );
    }

    /// The run has paused before `time`.
    fn pass(&mut self, run: &dyn Run, time: f64) {
        let next = || run.calendar(1).0.first().map_or(time, |&(time, _)| time);
        if let Some(start) = self.start.filter(|_| !self.has_moved) {
            self.has_moved = true;
            // A model may take only the rates from a log, and keep a clock of its own.
            if next() < start / 2.0 {
                *self = Self::new(self.grid, run, None, self.until, self.warm_up);
            }
            return;
        } else if self.start.is_none() && self.schedule.is_none() {
            self.schedule = Some(self.grid.open_schedule(next() - self.origin));
            return;
        }
        self.read(run, time, self.start.is_none());
        self.start.take_if(|start| *start <= time);
        if self.warm_up.take_if(|end| *end <= time).is_some() {
            self.histories
                .iter_mut()
                .flatten()
                .flatten()
                .for_each(|history| history.last = [0.0; 2]);
        }
        let is_step_over = self.start.is_none() && time >= self.boundary(self.steps + 1);
        let Some(schedule) = self.schedule.as_mut().filter(|_| is_step_over) else { return };
        self.steps += 1;
        if self.steps / schedule.stride < schedule.capacity as u64 {
            return;
        }
        let is_sparse = self.steps > SPARSE.max(run.dispatched().saturating_mul(10));
        let gives_up_cycle = schedule.phases > 0 && is_sparse;
        if gives_up_cycle {
            schedule.phases = 0;
            schedule.step *= schedule.stride as f64;
            self.steps /= schedule.stride;
            schedule.stride = 1;
        }
        if schedule.phases > 0 {
            schedule.stride *= 2;
        } else {
            schedule.step *= 2.0;
            self.steps /= 2;
        }
        let join = |pair: &[Sums]| [0, 1].map(|part| pair.iter().map(|sums| sums[part]).sum());
        for history in self.histories.iter_mut().flatten().flatten().chain([&mut self.clock]) {
            history.periods = history.periods.chunks(2).map(join).collect();
            if gives_up_cycle {
                history.phases.clear();
            }
        }
    }

    /// As [`Run::advance_within`], which `piece` stands for.
    pub(crate) fn advance(
        &mut self,
        run: &mut dyn Run,
        budget: Duration,
        mut piece: impl FnMut(&mut dyn Run, Option<f64>) -> Result<Stop, RunError>,
    ) -> Result<Stop, RunError> {
        let began = Instant::now();
        loop {
            // Until the clock has moved, it is not known whether it goes to the start at all.
            let first_move = self.start.filter(|_| !self.has_moved).map(|_| run.now().next_up());
            let next = first_move.or(self.start).unwrap_or(self.boundary(self.steps + 1));
            let next = self.warm_up.map_or(next, |end| end.min(next));
            run.pause_before(next);
            match piece(run, self.until)? {
                Stop::Predicate => self.pass(run, next),
                stop => return Ok(stop),
            }
            if began.elapsed() >= budget {
                return Ok(Stop::Budget);
            }
        }
    }

    /// The track of a `run` that has ended; `None` if no time has passed.
    pub(crate) fn finish(mut self, run: &dyn Run) -> Option<Track> {
        let schedule = self.schedule.filter(|_| self.start.is_none())?;
        let end = run.now();
        // The events at the very end open no period of their own.
        if end - self.boundary(self.steps) < 1e-9 * schedule.step {
            self.steps = self.steps.checked_sub(1)?;
        }
        self.read(run, end, true);
        let of_gauge = |gauge: Gauge| {
            self.histories[gauge as usize]
                .iter()
                .flatten()
                .map(move |history| (gauge, history.name.clone(), history.slots()))
        };
        Some(Track {
            origin: self.origin,
            end,
            period: schedule.step * schedule.stride as f64,
            phase: schedule.step,
            clock: self.clock.slots(),
            gauges: GAUGES.into_iter().flat_map(of_gauge).collect(),
        })
    }
}
