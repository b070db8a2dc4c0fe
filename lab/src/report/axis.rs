//! The range, the ticks and the title of an axis.

use crate::text::rounding::twelve_digits;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use std::ops::Range;

/// The characters that a chart has room for, in a title and in a line of an upright one.
const MAX_TITLE: usize = 56;
const LINE: usize = 33;

/// Where ticks may stand.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ticks {
    Decimal,
    Whole,
    /// At the divisors of 24, for hours.
    Dozens,
}

#[derive(Clone, Debug)]
pub(super) struct Axis {
    pub(super) range: Range<f64>,
    pub(super) ticks: Vec<f64>,
    pub(super) title: String,
}

fn step(least: f64, ticks: Ticks) -> f64 {
    let power = 10f64.powf(least.log10().floor());
    let decimal = [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|digit| digit * power)
        .find(|&step| step >= least * (1.0 - 1e-9))
        .unwrap_or(least);
    match ticks {
        Ticks::Whole => decimal.max(1.0),
        Ticks::Dozens if least > 0.5 => [1.0, 2.0, 3.0, 4.0, 6.0, 12.0, 24.0]
            .into_iter()
            .find(|&hours| hours >= least)
            .unwrap_or(decimal),
        _ => decimal,
    }
}

/// The least and the greatest, unless there is none that an axis could show.
fn extremes(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let (low, high) =
        values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
            (low.min(value), high.max(value))
        });
    let is_flat = high - low <= 1e-9 * low.abs().max(high.abs()).max(1e-90);
    let air = if is_flat { (0.1 * high.abs()).max(f64::from(high.abs() < 1e-90)) } else { 0.0 };
    (low <= high && low > -1e100 && high < 1e100)
        .then_some((if low == 0.0 { 0.0 } else { low - air }, high + air))
}

/// The words of `text` that fit in `room` characters, and the rest.
fn cut(text: &str, room: usize) -> (&str, &str) {
    let Some((end, _)) = text.char_indices().nth(room) else { return (text, "") };
    let (start, rest) = text.split_at(text[..end].rfind(' ').unwrap_or(end));
    (start, rest.trim_start())
}

impl Axis {
    fn new(range: Range<f64>, step: f64, title: &str) -> Self {
        let [first, last] = [(range.start / step - 1e-6).ceil(), (range.end / step + 1e-6).floor()];
        let ticks = (0..=(last - first).clamp(0.0, 12.0) as u32)
            .map(|at| (first + f64::from(at)) * step + 0.0)
            .collect();
        // The unit at its end is what must stay.
        let (label, unit) = title
            .rfind(" (")
            .filter(|at| title.len() - at < 20)
            .map_or((title, ""), |at| title.split_at(at));
        // The caption names the resource.
        let measure = label
            .rsplit_once(": ")
            .filter(|(_, measure)| !measure.is_empty())
            .map(|(_, measure)| super::page::capital(measure));
        let label = measure.as_deref().unwrap_or(label);
        let room = MAX_TITLE - unit.chars().count();
        let title = match cut(label, room) {
            (start, "") => format!("{start}{unit}"),
            (start, _) => format!("{start}…{unit}"),
        };
        Self { range, ticks, title }
    }

    /// The title in one line or two, as an upright axis has room for.
    pub(super) fn title_lines(&self) -> Vec<&str> {
        let length = self.title.chars().count();
        let (first, second) =
            cut(&self.title, if length > LINE { (length / 2 + 5).min(LINE) } else { LINE });
        [first, second].into_iter().filter(|line| !line.is_empty()).collect()
    }

    pub(super) fn span(&self) -> f64 {
        self.range.end - self.range.start
    }

    pub(super) fn holds(&self, value: f64) -> bool {
        let rounding = 1e-6 * self.span();
        (self.range.start - rounding..=self.range.end + rounding).contains(&value)
    }

    /// From zero, or from below, to a tick above all `values`.
    pub(super) fn upright(values: impl IntoIterator<Item = f64>, title: &str) -> Option<Self> {
        let (low, high) = extremes(values.into_iter().chain([0.0]))?;
        let step = step((high - low) / 5.5, Ticks::Decimal);
        Some(Self::new(
            (low / step + 1e-6).floor() * step..(high / step - 1e-6).ceil() * step,
            step,
            title,
        ))
    }

    /// Over the `values`, with a share of `air` at each end.
    pub(super) fn level(
        values: impl IntoIterator<Item = f64>,
        air: f64,
        ticks: Ticks,
        title: &str,
    ) -> Option<Self> {
        let (low, high) = extremes(values)?;
        let air = air * (high - low);
        let count = if low.abs().max(high.abs()) < 1e4 { 8.0 } else { 4.0 };
        let air = if ticks == Ticks::Whole && high - low < 1.0 { 0.5 } else { air };
        Some(Self::new(low - air..high + air, step((high - low) / count, ticks), title))
    }

    /// With a tick at each of the `values` where they leave room for that, and never between whole ones.
    pub(super) fn of_values(mut values: Vec<f64>, title: &str) -> Option<Self> {
        values.sort_by(f64::total_cmp);
        values.dedup();
        let ticks = if values.iter().all(|value| value.fract() == 0.0) {
            Ticks::Whole
        } else {
            Ticks::Decimal
        };
        let axis = Self::level(values.iter().copied(), 0.05, ticks, title)?;
        let widest = values.iter().map(|&value| label(value).len()).max()? as f64;
        let have_room =
            values.windows(2).all(|pair| pair[1] - pair[0] > (widest + 1.0) / 44.0 * axis.span());
        Some(if have_room { Self { ticks: values, ..axis } } else { axis })
    }
}

pub(super) fn label(value: f64) -> String {
    // Twelve digits hide the rounding of a step, and keep ticks apart that are far from zero.
    let value = twelve_digits(value);
    match value.abs() {
        0.0 | 1e-4..1e6 => value.to_string(),
        1e6..1e12 => format!("{}M", value / 1e6),
        _ => format!("{value:e}"),
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let share = ((value - self.range.start) / self.span()).clamp(0.0, 1.0);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() { Vec::new() } else { self.ticks.clone() }
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        label(*value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ticks(axis: Option<Axis>) -> String {
        Vec::from_iter(axis.unwrap().ticks.into_iter().map(label)).join(" ")
    }

    #[test]
    fn ticks_are_round_and_whole_numbers_get_whole_ones() {
        assert_eq!(ticks(Axis::of_values(vec![2.0, 3.0], "")), "2 3");
        assert_eq!(ticks(Axis::of_values(vec![7.0], "")), "7");
        assert_eq!(
            ticks(Axis::of_values((1..=30).map(f64::from).collect(), "")),
            "0 5 10 15 20 25 30"
        );
        assert_eq!(ticks(Axis::upright([0.07, 0.26], "")), "0 0.05 0.1 0.15 0.2 0.25 0.3");
        assert_eq!(ticks(Axis::upright([-3.0, 12.0], "")), "-5 0 5 10 15");
        assert_eq!(ticks(Axis::upright([0.0], "")), "0 0.2 0.4 0.6 0.8 1");
        assert_eq!(
            ticks(Axis::level([0.0, 24.0], 0.0, Ticks::Dozens, "")),
            "0 3 6 9 12 15 18 21 24"
        );
        assert!(Axis::upright([1e300], "").is_none());
    }

    #[test]
    fn a_long_title_keeps_its_unit() {
        let title = Axis::upright([1.0], &format!("{} (min)", "wait ".repeat(20))).unwrap().title;
        assert!(title.ends_with("wait… (min)") && title.chars().count() <= MAX_TITLE + 1);
        let axis = Axis::upright([1.0], "Calls that ring for over 20 seconds (%)").unwrap();
        assert_eq!(axis.title_lines(), ["Calls that ring for", "over 20 seconds (%)"]);
    }
}
