//! Takes a run from one period to the next, and reads its collectors in between.

use crate::model::erased::Run;
use crate::text::rounding::gap;
use super::grid::{Grid, Rhythm};
use super::track::{GAUGES, Slots, Track};
use chainsim_sim::collected::{Gauge, Reading};
use chainsim_sim::{RunError, Stop};
use std::time::{Duration, Instant};

/// The most resources, tallies, watched values and counters that get curves.
const MAX_COLLECTORS: usize = 256;

/// After so many readings, a run with hardly an event between them gives up its cycle. It might never end.
const SPARSE: u64 = 100_000;

type Sums = [f64; 2];

/// What one collector has had so far.
#[derive(Default)]
struct Tab {
    name: String,
    /// Its last reading, and since when that counts.
    last: (Sums, Option<f64>),
    periods: Vec<Sums>,
    phases: Vec<Sums>,
}

fn add(slots: &mut Vec<Sums>, at: usize, [sum, weight]: Sums) {
    if slots.len() <= at {
        slots.resize(at + 1, [0.0; 2]);
    }
    slots[at] = [slots[at][0] + sum, slots[at][1] + weight];
}

impl Tab {
    /// Enters what is new in a reading under a period and perhaps a phase, or nowhere.
    fn enter(&mut self, (now, since): (Sums, Option<f64>), place: Option<(usize, Option<usize>)>) {
        let (before, began) = std::mem::replace(&mut self.last, (now, since));
        // A sum is read as a mean times a count, so a period of zeros would get its rounding, even below zero.
        let new = if began == since { [0, 1].map(|at| gap(now[at], before[at])) } else { now };
        if let Some((period, phase)) = place {
            add(&mut self.periods, period, new);
            phase.inspect(|&phase| add(&mut self.phases, phase, new));
        }
    }

    fn slots(&self) -> Slots {
        let narrow = |slots: &[Sums]| slots.iter().map(|sums| sums.map(|it| it as f32)).collect();
        Slots { periods: narrow(&self.periods), phases: narrow(&self.phases) }
    }
}

pub(crate) struct Sampler {
    grid: Grid,
    until: Option<f64>,
    /// Unknown until the clock has moved, in a run of unknown length.
    rhythm: Option<Rhythm>,
    /// When the readings begin, while that is to come.
    start: Option<f64>,
    has_moved: bool,
    /// When the collectors will forget what they have.
    warm_up: Option<f64>,
    origin: f64,
    /// The steps before the origin, and those that are over since.
    steps: (u64, u64),
    clock: Tab,
    /// By gauge, and by index.
    tabs: [Vec<Option<Tab>>; GAUGES.len()],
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
        let (now, from) = (run.now(), start.unwrap_or(0.0).max(run.now()));
        let rhythm = grid.rhythm(until.map(|until| until - from));
        // The phases of a cycle count from time zero.
        let skipped =
            rhythm.filter(|it| it.phases > 0).map(|it| ((from / it.step).floor(), it.step));
        let mut sampler = Self {
            grid,
            until,
            rhythm,
            start: (from > now).then_some(from),
            has_moved: false,
            warm_up: warm_up.filter(|&time| time > now),
            origin: skipped.map_or(from, |(count, step)| count * step),
            steps: (skipped.map_or(0, |it| it.0 as u64), 0),
            clock: Tab::default(),
            tabs: Default::default(),
        };
        if now > 0.0 {
            sampler.read(run, now, false);
        }
        sampler
    }

    fn boundary(&self, steps: u64) -> f64 {
        self.rhythm.map_or(self.origin.next_up(), |it| self.origin + steps as f64 * it.step)
    }

    fn read(&mut self, run: &dyn Run, time: f64, does_count: bool) {
        let (skipped, steps) = self.steps;
        let place = self.rhythm.filter(|_| does_count).map(|it| {
            let phase = (skipped.saturating_add(steps))
                .checked_rem(it.phases)
                .filter(|_| self.warm_up.is_none());
            ((steps / it.stride) as usize, phase.map(|phase| phase as usize))
        });
        self.clock.enter(([0.0, time], None), place);
        run.read_gauges(
            time,
            MAX_COLLECTORS,
            &mut |Reading { gauge, index, name, sum, weight, since }| {
                let tabs = &mut self.tabs[gauge as usize];
                tabs.resize_with(tabs.len().max(index + 1), || None);
                let tab = tabs[index]
                    .get_or_insert_with(|| Tab { name: name.to_owned(), ..Tab::default() });
                if tab.name == name {
                    tab.enter(([sum, weight], since), place);
                }
            },
        );
    }

    /// The run has paused before `time`.
    fn pass(&mut self, run: &dyn Run, time: f64) {
        let next = || run.calendar(1).0.first().map_or(time, |event| event.0);
        if let Some(start) = self.start.filter(|_| !std::mem::replace(&mut self.has_moved, true)) {
            // A model may take only the rates from a log, and keep a clock of its own.
            if next() < start / 2.0 {
                *self = Self::new(self.grid, run, None, self.until, self.warm_up);
            }
            return;
        } else if self.start.is_none() && self.rhythm.is_none() {
            self.rhythm = Some(self.grid.open_rhythm(next() - self.origin));
            return;
        }
        self.read(run, time, self.start.is_none());
        self.start.take_if(|start| *start <= time);
        if self.warm_up.take_if(|end| *end <= time).is_some() {
            self.tabs.iter_mut().flatten().flatten().for_each(|tab| tab.last.0 = [0.0; 2]);
        }
        let is_step_over = self.start.is_none() && time >= self.boundary(self.steps.1 + 1);
        let Some(rhythm) = self.rhythm.as_mut().filter(|_| is_step_over) else { return };
        self.steps.1 += 1;
        if self.steps.1 / rhythm.stride < rhythm.capacity as u64 {
            return;
        }
        let is_sparse = self.steps.1 > SPARSE.max(run.dispatched().saturating_mul(10));
        if rhythm.phases > 0 && !is_sparse {
            rhythm.stride *= 2;
        } else {
            if std::mem::take(&mut rhythm.phases) > 0 {
                let stride = std::mem::replace(&mut rhythm.stride, 1);
                (rhythm.step, self.steps.1) = (rhythm.step * stride as f64, self.steps.1 / stride);
                self.tabs
                    .iter_mut()
                    .flatten()
                    .flatten()
                    .chain([&mut self.clock])
                    .for_each(|tab| tab.phases.clear());
            }
            (rhythm.step, self.steps.1) = (2.0 * rhythm.step, self.steps.1 / 2);
        }
        for tab in self.tabs.iter_mut().flatten().flatten().chain([&mut self.clock]) {
            let join = |pair: &[Sums]| [0, 1].map(|part| pair.iter().map(|it| it[part]).sum());
            tab.periods = tab.periods.chunks(2).map(join).collect();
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
            let next = first_move.or(self.start).unwrap_or(self.boundary(self.steps.1 + 1));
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
        let (rhythm, end) = (self.rhythm.filter(|_| self.start.is_none())?, run.now());
        // The events at the very end open no period of their own.
        if end - self.boundary(self.steps.1) < 1e-9 * rhythm.step {
            self.steps.1 = self.steps.1.checked_sub(1)?;
        }
        self.read(run, end, true);
        let of_gauge = |gauge: Gauge| {
            self.tabs[gauge as usize]
                .iter()
                .flatten()
                .map(move |tab| (gauge, tab.name.clone(), tab.slots()))
        };
        Some(Track {
            origin: self.origin,
            end,
            period: rhythm.step * rhythm.stride as f64,
            phase: rhythm.step,
            clock: self.clock.slots(),
            gauges: GAUGES.into_iter().flat_map(of_gauge).collect(),
        })
    }
}
