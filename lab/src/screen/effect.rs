//! How much one parameter matters, and in which way.

use super::estimators::{MeanSquare, Step, Term, Test, differing_part, shared_part};
use super::range::Range;
use crate::text::rounding::twelve_digits;

/// The chance that a screen takes the noise of any of its parameters for an effect.
const FALSE_ALARMS: f64 = 0.01;

/// An effect is clear by its slope, by its bend, or by what those leave.
const TESTS_PER_FACTOR: f64 = 3.0;

/// Curvature or interaction is named from this share of the squared effect on.
const NOTABLE_SHARE: f64 = 0.02;

/// An effect is not called even if curvature or interactions may make up this share of its square unseen.
const HIDDEN_SHARE: f64 = 1.0 / 3.0;

/// An effect goes both ways if the lesser way has this share of the greater.
const OPPOSITE_SHARE: f64 = 0.03;

/// What a higher value of a parameter does to the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// It raises the result, nearly everywhere.
    Raises,
    /// It lowers the result, nearly everywhere.
    Lowers,
    /// It raises the result in some places, and lowers it in others.
    Both,
}

/// Whether a parameter acts in the same way everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// The runs show neither curvature nor an interaction, and rule out a large one.
    Even,
    /// Its effect changes along its own range.
    Curved,
    /// Its effect depends on the values of other parameters.
    Interacting,
    /// Its effect changes along its range, and also depends on other parameters.
    CurvedAndInteracting,
    /// It is curved or interacting, and the runs do not show which.
    Uneven,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Effect {
    /// The rise over the whole range of a straight line whose steps have the same mean square.
    pub(crate) size: f64,
    /// The ends of the 95% interval of the size.
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// Whether it can be told from noise.
    pub(crate) is_clear: bool,
    /// `None` if the noise hides it.
    pub(crate) shape: Option<Shape>,
    /// `None` unless the effect is clear, and for a choice.
    pub(crate) direction: Option<Direction>,
    /// The word of a choice that gives the highest result on average, if the choice acts on its own.
    pub(crate) highest_with: Option<String>,
}

/// One replication says which way a change goes, and the other how far. So noise favours neither way.
fn direction(steps: &[Step]) -> Direction {
    let pairs = steps.iter().flat_map(|step| &step.changes).flat_map(|&[a, b]| [[a, b], [b, a]]);
    let way = |sign: f64| {
        let going = pairs.clone().filter(|[judge, _]| sign * judge > 0.0);
        going.map(|[_, measure]| sign * measure).sum::<f64>()
    };
    let rise = way(1.0);
    let fall = way(-1.0);
    if fall < OPPOSITE_SHARE * rise {
        Direction::Raises
    } else if rise < OPPOSITE_SHARE * fall {
        Direction::Lowers
    } else {
        Direction::Both
    }
}

/// The word that gains most on average in the steps towards it.
fn highest_word(steps: &[Step], range: &Range) -> Option<String> {
    let words = range.words()?;
    let mut gains = vec![Vec::new(); words.len()];
    let index = |position: f64| (position * (words.len() - 1) as f64).round() as usize;
    for step in steps {
        for &change in step.changes.iter().flatten() {
            gains[index(step.to)].push(change);
            gains[index(step.from)].push(-change);
        }
    }
    let tried = words.iter().zip(gains).filter(|(_, gains)| !gains.is_empty());
    let means = tried.map(|(word, gains)| (word, gains.iter().sum::<f64>() / gains.len() as f64));
    means.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(word, _)| word.to_string())
}

impl Effect {
    /// That of the `steps` over a `range`, in a screen of so many `factors`.
    pub(super) fn of(steps: &[Step], range: &Range, factors: usize) -> Self {
        let changes = steps.iter().flat_map(|step| step.changes.iter().flatten());
        // In this unit, no fourth power overflows or vanishes.
        let unit = changes.fold(0.0, |largest, change| change.abs().max(largest));
        if unit == 0.0 {
            return Self::default();
        }
        let steps = Vec::from_iter(steps.iter().map(|step| step.map(|change| change / unit)));
        let test = Test::new(steps.len(), FALSE_ALARMS / (TESTS_PER_FACTOR * factors as f64));

        // A fit finds a trend in far more noise than a mean square does, so that takes only what the fit leaves.
        let (slope, beyond_slope) = Term::slope(&steps);
        let (bend, beyond_bend) = Term::bend(&beyond_slope);
        let rest = MeanSquare::of(&beyond_bend);
        let trend = slope.value.powi(2) + bend.value.powi(2);
        let square = trend + rest.beyond_noise();

        let quantile = test.quantile();
        let whole = MeanSquare::of(&steps);
        let margin = quantile * whole.error;
        let has_slope = slope.is_clear(&test);
        let least_slope = if has_slope { slope.value.abs() - quantile * slope.error } else { 0.0 };
        let low = (whole.value - margin).max(least_slope.powi(2)).min(square);
        let high = trend + rest.value.max(0.0) + margin;

        let is_notable = |part: f64| part > NOTABLE_SHARE * square;
        let shows = |part: MeanSquare| is_notable(part.beyond_noise()) && part.is_clear(&test);
        let has_bend = bend.is_clear(&test) && is_notable(bend.value.powi(2));
        let has_rest = shows(rest);
        let has_own_curve = has_bend || shows(MeanSquare::of(&shared_part(&beyond_slope)));
        let interacts = shows(MeanSquare::of(&differing_part(&steps)));
        let uneven = MeanSquare::of(&beyond_slope);
        let seems_even = uneven.value + quantile * uneven.error < HIDDEN_SHARE * square;
        let shape = match (has_own_curve, interacts) {
            (true, true) if range.has_middle() => Some(Shape::CurvedAndInteracting),
            (_, true) => Some(Shape::Interacting),
            (true, false) if range.has_middle() => Some(Shape::Curved),
            // The words of a choice lie on no straight line, and need not.
            (true, false) => Some(Shape::Even),
            (false, false) if has_rest => Some(Shape::Uneven),
            (false, false) => seems_even.then_some(Shape::Even),
        };
        let is_clear = has_slope || has_bend || has_rest;
        let acts_alone = has_slope || has_own_curve;
        let in_result_unit = |value: f64| twelve_digits(value * unit);
        Self {
            size: in_result_unit(square.sqrt()),
            low: if is_clear { in_result_unit(low.sqrt()) } else { 0.0 },
            high: in_result_unit(high.sqrt()),
            is_clear,
            shape: shape.filter(|_| is_clear),
            direction: (is_clear && range.words().is_none()).then(|| direction(&steps)),
            highest_with: highest_word(&steps, range).filter(|_| is_clear && acts_alone),
        }
    }

    /// Whether no step has changed the result at all.
    pub(crate) fn is_nil(&self) -> bool {
        self.high == 0.0
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.low <= other.high && other.low <= self.high
    }
}
