//! Whether the curves of a scenario settle, and when.
//!
//! The warm-up is MSER's cut of the mean curve over the runs, as in Welch's method. Noise
//! alone gives such a cut too, so it is drawn back to where the runs show that the start really differs.

use super::sheet::Sheet;
use chainsim_sim::collected::Gauge;
use chainsim_stats::Summary;
use std::ops::Range;

pub(super) const LEAST_PERIODS: usize = 8;
pub(super) const LEAST_RUNS: u64 = 5;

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
    /// They seem to, but are too noisy to rule out a slow rise.
    #[non_exhaustive]
    Perhaps {
        /// From when on they seem level.
        time: f64,
    },
    /// One is still rising or falling when the runs end.
    #[non_exhaustive]
    Never {
        /// The name of that one.
        result: String,
    },
    /// One goes up and down with the time, as with shifts or a rush hour.
    #[non_exhaustive]
    Varies {
        /// The name of that one.
        result: String,
    },
    /// There are too few runs or periods to tell.
    Unknown,
}

/// The change from `a` to `b`, if it is beyond `widths` half-widths and a `share` of the greater mean.
/// A model has many curves, so one half-width would often find a change by chance.
fn change(sheet: &Sheet, a: Range<usize>, b: Range<usize>, widths: f64, share: f64) -> Option<f64> {
    let (a, b, half) = sheet.compare(a, b)?;
    Some(b - a).filter(|it| it.abs() > widths * half && it.abs() > share * a.abs().max(b.abs()))
}

/// It moves the same way through the last three quarters, and hardly slows down.
fn drifts(sheet: &Sheet, count: usize) -> bool {
    let quarter = |number: usize| count * number / 4..count * (number + 1) / 4;
    let changes = (
        change(sheet, quarter(1), quarter(3), 1.5, 0.1),
        change(sheet, quarter(2), quarter(3), 1.0, 0.05),
    );
    let (Some(long), Some(late)) = changes else { return false };
    // The hump of a day can lie late in it, so the very end must not have turned.
    let has_turned =
        change(sheet, quarter(3), count - 1..count, 1.0, 0.0).is_some_and(|it| it * late < 0.0);
    // Where all runs are one and the same, as from a log, a late burst would pass for a trend.
    let eighth = |number: usize| count * number / 8..count * (number + 1) / 8;
    let is_lone_setback = |number| {
        sheet
            .compare(eighth(number), eighth(number + 1))
            .is_some_and(|(a, b, half)| half <= 1e-6 * a.abs() && (b - a) * late < 0.0)
    };
    late / long >= 0.3 && !has_turned && !(2..7).any(is_lone_setback)
}

/// A line at full load grows by a third from the second quarter to the last, and that could hide here.
fn may_drift(sheet: &Sheet, count: usize) -> bool {
    let change = sheet.compare(count / 4..count / 2, count * 3 / 4..count);
    change.is_some_and(|(early, late, half)| late >= 1.0 && late - early + half > 0.33 * late)
}

fn varies(sheet: &Sheet, count: usize) -> bool {
    let late = count / 2..count;
    let stands_out = |&at: &usize| change(sheet, at..at + 1, late.clone(), 2.0, 0.1).is_some();
    late.clone().filter(stands_out).count() >= (late.len() / 6).max(2)
}

/// How many periods its start takes.
fn transient(sheet: &Sheet, count: usize) -> usize {
    let (mut rest, mut best) = (Summary::default(), (f64::INFINITY, 0));
    for cut in (0..count).rev() {
        sheet.estimate(cut..cut + 1).mean.inspect(|&mean| rest.record(mean));
        let size = rest.count() as f64;
        let error = rest.variance().map_or(f64::INFINITY, |it| it * (size - 1.0) / (size * size));
        if cut <= count / 2 && error <= best.0 {
            best = (error, cut);
        }
    }
    let differs = |part: Range<usize>| change(sheet, part, count / 2..count, 1.5, 0.02).is_some();
    (0..best.1).find(|&cut| !differs(cut..cut + 1) && !differs(cut..best.1)).unwrap_or(best.1)
}

/// By the first `count` periods of the `sheets`. `time` gives the end of so many.
pub(super) fn judge(
    sheets: &[(String, Gauge, Sheet)],
    count: usize,
    time: impl Fn(usize) -> f64,
) -> Settling {
    let mut sheets =
        Vec::from_iter(sheets.iter().filter(|it| it.2.estimate(0..count).count >= LEAST_RUNS));
    if count < LEAST_PERIODS || sheets.is_empty() {
        return Settling::Unknown;
    }
    // A line is the plainest thing to name.
    sheets.sort_by_key(|it| it.1 != Gauge::Line);
    let find = |test: fn(&Sheet, usize) -> bool| {
        sheets.iter().find(|it| test(&it.2, count)).map(|it| it.0.clone())
    };
    if let Some(result) = find(drifts) {
        return Settling::Never { result };
    } else if let Some(result) = find(varies) {
        return Settling::Varies { result };
    }
    let longest = sheets.iter().map(|it| transient(&it.2, count)).max().filter(|&it| it > 0);
    let is_stock =
        |gauge| matches!(gauge, Gauge::Line | Gauge::Watched | Gauge::Contents | Gauge::Jobs);
    let is_noisy = sheets.iter().any(|it| is_stock(it.1) && may_drift(&it.2, count));
    let time = longest.map_or(0.0, time);
    if is_noisy { Settling::Perhaps { time } } else { Settling::After { time } }
}

/// The fewest periods to cut, so that the rest of the start moves no mean by more than its interval.
pub(super) fn harmful(sheets: &[(String, Gauge, Sheet)], count: usize) -> usize {
    let of_sheet = |sheet: &Sheet| {
        let whole = transient(sheet, count);
        let level = sheet.estimate(whole..count);
        (0..whole)
            .find(|&cut| sheet.estimate(cut..count).mean.is_some_and(|it| level.covers(it)))
            .unwrap_or(whole)
    };
    sheets.iter().map(|it| of_sheet(&it.2)).max().unwrap_or(0)
}
