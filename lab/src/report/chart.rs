//! Charts as SVG. They hold numbers only; names go in their captions.

use super::page::Html;
use chainsim_stats::{Estimate, Histogram, Series};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use std::ops::Range;

const BLUE: RGBColor = RGBColor(0x2f, 0x6d, 0xb5);
const GRID: RGBColor = RGBColor(0xe6, 0xe9, 0xee);

type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

/// The range of `values` with some air, unless there is none that an axis could show.
fn range(values: impl Iterator<Item = f64>) -> Option<Range<f64>> {
    let (low, high) = values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    });
    let air = (0.04 * (high - low)).max(1e-6 * low.abs().max(high.abs()));
    let air = if air > 1e-100 { air } else { 0.5 };
    (low <= high && low > -1e100 && high < 1e100)
        .then_some(if low == 0.0 { 0.0 } else { low - air }..high + air)
}

fn label(value: &f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        1e-3..1e6 => format!("{value:.5}").trim_end_matches('0').trim_end_matches('.').to_owned(),
        _ => format!("{value:.2e}").replace("0e", "e").replace(".0e", "e"),
    }
}

fn draw(
    points: &[(f64, f64)],
    paint: impl FnOnce(&mut Chart<'_, '_>) -> Option<()>,
) -> Option<Html> {
    let (x, y) =
        (range(points.iter().map(|point| point.0))?, range(points.iter().map(|point| point.1))?);
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (340, 190)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .margin(8)
            .margin_right(18)
            .x_label_area_size(20)
            .y_label_area_size(48)
            .build_cartesian_2d(x, y)
            .ok()?;
        let mut mesh = chart.configure_mesh();
        mesh.x_labels(6)
            .y_labels(5)
            .max_light_lines(0)
            .bold_line_style(GRID)
            .label_style(("sans-serif", 13));
        mesh.x_label_formatter(&label).y_label_formatter(&label).draw().ok()?;
        paint(&mut chart)?;
        area.present().ok()?;
    }
    Some(Html::chart(svg))
}

/// The share of the weight in each bin. The underflow and the overflow stand beside the ends.
pub(super) fn histogram(histogram: &Histogram) -> Option<Html> {
    let width = histogram
        .bins()
        .map(|bin| bin.high - bin.low)
        .find(|width| width.is_finite() && *width > 0.0)?;
    let total = Some(histogram.total()).filter(|&total| total > 0.0)?;
    let corners = |bin: chainsim_stats::Bin| {
        let low = if bin.low.is_finite() { bin.low } else { bin.high - width };
        [(low, 0.0), (low + width, bin.weight / total)]
    };
    let bars: Vec<[(f64, f64); 2]> =
        histogram.bins().filter(|bin| bin.weight > 0.0).map(corners).collect();
    draw(bars.as_flattened(), |chart| {
        chart.draw_series(bars.iter().map(|&bar| Rectangle::new(bar, BLUE.filled()))).ok().map(drop)
    })
}

pub(super) fn series(series: &Series) -> Option<Html> {
    let points: Vec<(f64, f64)> =
        series.points().iter().map(|point| (point.time, point.mean)).collect();
    (points.len() > 1).then_some(())?;
    draw(&points, |chart| chart.draw_series(LineSeries::new(points.clone(), BLUE)).ok().map(drop))
}

/// Means with their intervals, against the value of a parameter.
pub(super) fn curve(estimates: &[(f64, Estimate)]) -> Option<Html> {
    let mut means: Vec<(f64, f64, f64)> = estimates
        .iter()
        .filter_map(|(x, it)| Some((*x, it.mean?, it.half_width.unwrap_or(0.0))))
        .collect();
    means.sort_by(|a, b| a.0.total_cmp(&b.0));
    let intervals: Vec<[(f64, f64); 2]> =
        means.iter().map(|&(x, mean, half)| [(x, mean - half), (x, mean + half)]).collect();
    draw(intervals.as_flattened(), |chart| {
        chart
            .draw_series(LineSeries::new(means.iter().map(|&(x, mean, _)| (x, mean)), BLUE))
            .ok()?;
        chart
            .draw_series(intervals.iter().map(|&ends| PathElement::new(ends, BLUE.stroke_width(2))))
            .ok()?;
        chart
            .draw_series(means.iter().map(|&(x, mean, _)| Circle::new((x, mean), 3, BLUE.filled())))
            .ok()
            .map(drop)
    })
}
