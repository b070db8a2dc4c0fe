//! Whether the curves of a scenario settle, and when.
//!
//! The warm-up is MSER's cut of the mean curve over the runs, as in Welch's method. Noise
//! alone gives such a cut too, so it is drawn back to where the runs show that the start really differs.
//!
//! A curve counts as settled only on evidence: it has stopped moving, and either the runs are long
//! beside the model's memory, or they are so many that a slow rise would show.

use super::sheet::Sheet;
use chainsim_sim::collected::Gauge;
use chainsim_stats::Summary;
use std::ops::Range;

pub(super) const LEAST_PERIODS: usize = 8;
pub(super) const LEAST_RUNS: u64 = 5;

/// The last three quarters of a run are cut into this many spans, to measure the model's memory.
const SPANS: usize = 12;
/// The correlation of neighbouring spans is zero without memory, and 0.7 in a random walk.
const LONG_MEMORY: f64 = 0.46;
/// A resource with this utilisation has no time to spare.
const SATURATED: f64 = 0.975;

/// What the curves of a scenario do as its runs go on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Settling {
    /// They level off.
    #[non_exhaustive]
    After {
        /// From when on they are level, which is the suggested warm-up.
        time: f64,
    },
    /// They seem to, but the runs are too few or too short to rule out a slow rise.
    #[non_exhaustive]
    Perhaps {
        /// From when on they seem level.
        time: f64,
        /// Whether the runs are short compared with the time that the model takes to forget its state. If
        /// not, they are too few.
        needs_longer_runs: bool,
    },
    /// A result grows to the end of the runs, with no sign of levelling off.
    #[non_exhaustive]
    Never {
        /// The name of that result.
        result: String,
    },
    /// A result goes up and down with the time, as with shifts or a rush hour.
    #[non_exhaustive]
    Varies {
        /// The name of that result.
        result: String,
    },
    /// There are too few runs or periods to tell.
    Unknown,
    /// A result is still moving when the runs end, but may level off in longer runs. A backlog may be
    /// draining, or a line may be filling ever more slowly.
    #[non_exhaustive]
    NotYet {
        /// The name of that result.
        result: String,
    },
}

/// One result over the periods that nearly all runs have completed.
pub(super) struct Course<'a> {
    pub(super) name: &'a str,
    pub(super) gauge: Gauge,
    pub(super) sheet: &'a Sheet,
    pub(super) periods: usize,
}

impl Course<'_> {
    /// The periods of a quarter of the run, counted from zero.
    fn quarter(&self, number: usize) -> Range<usize> {
        self.periods * number / 4..self.periods * (number + 1) / 4
    }

    fn eighth(&self, number: usize) -> Range<usize> {
        self.periods * number / 8..self.periods * (number + 1) / 8
    }

    fn second_half(&self) -> Range<usize> {
        self.periods / 2..self.periods
    }

    /// Whether it is an amount that carries over from one period to the next.
    fn is_stock(&self) -> bool {
        matches!(self.gauge, Gauge::Line | Gauge::Watched | Gauge::Contents | Gauge::Jobs)
    }

    /// The change from `a` to `b`, if it is beyond `widths` half-widths and a `share` of the greater mean.
    /// A model has many curves, so one half-width would often find a change by chance.
    fn change(&self, a: Range<usize>, b: Range<usize>, widths: f64, share: f64) -> Option<f64> {
        let means = self.sheet.compare(a, b)?;
        let least = (widths * means.half_width).max(share * means.size());
        Some(means.change()).filter(|change| change.abs() > least)
    }

    /// The change from the second quarter to the last, if it moves the same way throughout.
    fn trend(&self) -> Option<f64> {
        let long = self.change(self.quarter(1), self.quarter(3), 1.5, 0.1)?;
        let late = self.change(self.quarter(2), self.quarter(3), 1.0, 0.05)?;
        // The hump of a day can lie late in it, so the very end must not have turned.
        let end = self.change(self.quarter(3), self.periods - 1..self.periods, 1.0, 0.0);
        let has_turned = end.is_some_and(|end| end * late < 0.0);
        // Where all runs are one and the same, as from a log, a late burst would pass for a trend.
        let is_lone_setback = |number| {
            self.sheet.compare(self.eighth(number), self.eighth(number + 1)).is_some_and(|means| {
                means.half_width <= 1e-6 * means.first.abs() && means.change() * late < 0.0
            })
        };
        (late / long >= 0.3 && !has_turned && !(2..7).any(is_lone_setback)).then_some(long)
    }

    /// Its [trend](Self::trend), if that leads away from zero and slows down no more than a line at
    /// full load, which grows as the root of the time. The line of a resource that `is_saturated` needs
    /// less proof.
    fn growth(&self, is_saturated: bool) -> Option<f64> {
        let trend = self.trend()?;
        let last = self.sheet.estimate(self.quarter(3)).mean?;
        if self.gauge == Gauge::Utilisation || trend * last <= 0.0 {
            return None;
        }
        // The trend, less a multiple of the change from the first quarter to the second. The root of the
        // time comes out at zero for a multiple of 1.16, and a straight line for 2.
        let excess = |multiple: f64| {
            let factors = [(multiple, 0), (-1.0 - multiple, 1), (1.0, 3)];
            let terms =
                factors.map(|(factor, number)| (factor * trend.signum(), self.quarter(number)));
            self.sheet.contrast(&terms)
        };
        // A result that has no value early in the run cannot show that it slows down.
        let Some((strict, mild)) = excess(1.1).zip(excess(0.6)) else { return Some(trend) };
        let keeps_pace = if is_saturated {
            strict.mean? + strict.half_width? > 0.0
        } else {
            strict.mean? > 0.0 && mild.mean? > mild.half_width?
        };
        keeps_pace.then_some(trend)
    }

    /// Whether it starts with a backlog, which it has not cleared by the middle of the run.
    fn has_backlog(&self) -> bool {
        let means = self.sheet.compare(0..1, self.quarter(2));
        self.is_stock()
            && means.is_some_and(|means| {
                means.first >= 5.0 && means.first >= 0.8 * means.second && !self.forgets()
            })
    }

    /// Whether it falls from its start into the second half of the run, and never rises.
    fn drains(&self) -> bool {
        let falls = |change: Option<f64>| change.is_some_and(|change| change < 0.0);
        let step = |number| self.change(self.eighth(number), self.eighth(number + 1), 1.5, 0.02);
        self.is_stock()
            && falls(self.change(0..1, self.quarter(1), 1.0, 0.02))
            && falls(self.change(self.quarter(1), self.quarter(3), 1.0, 0.02))
            && falls(self.change(self.quarter(2), self.quarter(3), 1.0, 0.02))
            && (0..7).filter_map(step).all(|change| change < 0.0)
    }

    /// Whether it clearly moves on in the second half of the run, the way that it went before.
    fn moves_late(&self) -> bool {
        let long = self.change(self.quarter(1), self.quarter(3), 1.5, 0.1);
        let late = self.change(self.quarter(2), self.quarter(3), 1.5, 0.03);
        long.zip(late).is_some_and(|(long, late)| long * late > 0.0)
    }

    fn varies(&self) -> bool {
        let late = self.second_half();
        let stands_out =
            |&period: &usize| self.change(period..period + 1, late.clone(), 2.0, 0.1).is_some();
        late.clone().filter(stands_out).count() >= (late.len() / 6).max(2)
    }

    /// Whether the runs are long beside its memory. Runs without chance cannot show that.
    fn forgets(&self) -> bool {
        let first = self.periods / 4;
        let length = self.periods - first;
        let count = SPANS.min(length);
        let edge = |number: usize| first + length * number / count;
        let spans = (0..count).map(|number| edge(number)..edge(number + 1));
        // The fewer the spans, the less of a correlation can show.
        let mut limit = LONG_MEMORY * (count as f64 / SPANS as f64).sqrt();
        // A few runs can seem quick by chance. That is likeliest for a long line, which is mostly slow.
        let level = self.sheet.estimate(first..self.periods);
        let runs = level.count as f64;
        let is_long_line = self.gauge == Gauge::Line && level.mean >= Some(2.0);
        limit -= if is_long_line { 0.35 / runs.sqrt() } else { 0.65 / runs };
        self.sheet.autocorrelation(spans).is_some_and(|correlation| correlation < limit)
    }

    /// Whether a line at full load, which grows by a third from the second quarter to the last, could
    /// hide in its noise.
    fn is_noisy(&self) -> bool {
        let means = self.sheet.compare(self.quarter(1), self.quarter(3));
        self.is_stock()
            && means.is_some_and(|means| {
                means.second >= 1.0 && means.change() + means.half_width > 0.33 * means.second
            })
    }

    /// Whether the runs are short beside its memory, and too few to show that it is level anyway.
    fn needs_longer_runs(&self) -> bool {
        let Some(means) = self.sheet.compare(self.quarter(1), self.quarter(3)) else {
            return false;
        };
        let is_surely_level = means.change().abs() + means.half_width <= 0.1 * means.size();
        let has_chance = means.half_width > 1e-6 * means.size();
        has_chance && !is_surely_level && !self.forgets()
    }

    /// How many periods its start takes.
    fn transient(&self) -> usize {
        let mut rest = Summary::default();
        let mut least_error = f64::INFINITY;
        let mut best_cut = 0;
        for cut in (0..self.periods).rev() {
            if let Some(mean) = self.sheet.estimate(cut..cut + 1).mean {
                rest.record(mean);
            }
            let size = rest.count() as f64;
            let error = rest
                .variance()
                .map_or(f64::INFINITY, |variance| variance * (size - 1.0) / (size * size));
            if cut <= self.periods / 2 && error <= least_error {
                least_error = error;
                best_cut = cut;
            }
        }
        let differs = |part| self.change(part, self.second_half(), 1.5, 0.02).is_some();
        let is_level_from = |&cut: &usize| !differs(cut..cut + 1) && !differs(cut..best_cut);
        (0..best_cut).find(is_level_from).unwrap_or(best_cut)
    }

    /// The fewest periods to cut, so that the rest of the start moves its mean by no more than its interval.
    pub(super) fn least_cut(&self) -> usize {
        let transient = self.transient();
        let level = self.sheet.estimate(transient..self.periods);
        let is_harmless = |&cut: &usize| {
            self.sheet.estimate(cut..self.periods).mean.is_some_and(|mean| level.covers(mean))
        };
        (0..transient).find(is_harmless).unwrap_or(transient)
    }
}

/// The first of the `courses` that grows without end. A backlog that the runs start with is no such
/// growth, though it makes the waits rise and may fill the next line as it drains.
fn endless<'a>(courses: &[&'a Course<'a>]) -> Option<&'a Course<'a>> {
    let has_backlog = courses.iter().any(|course| course.has_backlog());
    let lines = courses.iter().filter(|course| course.gauge == Gauge::Line && course.drains());
    let means = lines.filter_map(|line| line.sheet.compare(line.quarter(1), line.quarter(3)));
    let drained: f64 = means.map(|means| -means.change()).sum();
    let is_saturated = |line: &Course<'_>| {
        let Some(resource) = line.name.strip_suffix(".mean_line") else { return false };
        let name = format!("{resource}.utilisation");
        let utilisation = courses.iter().find(|course| course.name == name);
        utilisation.is_some_and(|busy| busy.sheet.estimate(busy.quarter(3)).mean >= Some(SATURATED))
    };
    courses.iter().copied().find(|course| {
        course.growth(is_saturated(course)).is_some_and(|growth| match course.is_stock() {
            true => growth.abs() > drained,
            false => !has_backlog,
        })
    })
}

/// What the `courses` of one scenario do. `time` gives the end of so many periods.
pub(super) fn judge(courses: &[Course<'_>], time: impl Fn(usize) -> f64) -> Settling {
    let can_tell = |course: &&Course<'_>| {
        course.periods >= LEAST_PERIODS
            && course.sheet.estimate(0..course.periods).count >= LEAST_RUNS
    };
    let mut courses = Vec::from_iter(courses.iter().filter(can_tell));
    if courses.is_empty() {
        return Settling::Unknown;
    }
    // A line is the plainest thing to name.
    courses.sort_by_key(|course| course.gauge != Gauge::Line);
    if let Some(course) = endless(&courses) {
        return Settling::Never { result: course.name.to_owned() };
    }
    let find = |test: fn(&Course<'_>) -> bool| {
        courses.iter().find(|course| test(course)).map(|course| course.name.to_owned())
    };
    if let Some(result) = find(|course| course.drains() || course.trend().is_some()) {
        return Settling::NotYet { result };
    }
    if let Some(result) = find(|course| course.varies()) {
        return Settling::Varies { result };
    }
    if let Some(result) = find(|course| course.moves_late()) {
        return Settling::NotYet { result };
    }
    let longest = courses.iter().map(|course| course.transient()).max().unwrap_or(0);
    let time = if longest > 0 { time(longest) } else { 0.0 };
    let needs_longer_runs = courses.iter().any(|course| course.needs_longer_runs());
    if needs_longer_runs || courses.iter().any(|course| course.is_noisy()) {
        Settling::Perhaps { time, needs_longer_runs }
    } else {
        Settling::After { time }
    }
}
