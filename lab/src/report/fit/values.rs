//! The histogram, the quantile plot and the table of a fit to values.

use crate::fit::values::{FamilyFit, ValueFit};
use crate::fit::values_text::HEADINGS;
use crate::fit::wording::percent;
use crate::report::axis::{Axis, Ticks};
use crate::report::chart::{Chart, Layer, STYLES};
use crate::report::html::{Html, html};
use crate::report::page::{aside, capital, folded, grid, table};
use chainsim_stats::fitting::Sample;

/// The most points in a quantile plot.
const QUANTILES: f64 = 150.0;

struct Plots<'a> {
    fit: &'a ValueFit,
    /// The family that is drawn: the one that is recommended, or else the best of those that are not.
    shown: Option<&'a FamilyFit>,
    /// What is taken off each value, as an axis has no room for the digits of a large offset.
    offset: f64,
}

/// The edges of even bins over all of `sample` but a long tail. A bin holds whole steps of rounding.
fn bin_edges(sample: &Sample) -> Vec<f64> {
    let (smallest, largest) = sample.extremes();
    let [low, lower_quartile, upper_quartile, high] =
        sample.quantiles(&[0.001, 0.25, 0.75, 0.999])[..]
    else {
        return Vec::new();
    };
    let reach = Some(6.0 * (upper_quartile - lower_quartile)).filter(|&reach| reach > 0.0);
    let low = reach.map_or(smallest, |reach| low.max(lower_quartile - reach));
    let high = reach.map_or(largest, |reach| high.min(upper_quartile + reach));
    let mut width = (high - low) / sample.size().sqrt().clamp(4.0, 40.0).round();
    // The bins begin with the smallest value if that is near.
    let low = if low - smallest < 3.0 * width { smallest } else { low };
    let mut start = low;
    if sample.step > 0.0 {
        width = (width / sample.step).ceil() * sample.step;
        start =
            sample.interval(smallest).0 + ((low - smallest) / sample.step).round() * sample.step;
    } else {
        // The largest value lies within the last bin, and not on its edge.
        width *= 1.0 + 1e-9;
    }
    let bins = ((high - start) / width) as u32 + 1;
    (0..=bins.min(60)).map(|bin| start + f64::from(bin) * width).collect()
}

impl Plots<'_> {
    fn title(&self, what: &str) -> String {
        let less = (self.offset != 0.0).then(|| format!(", less {}", self.fit.figure(self.offset)));
        let unit = self.fit.unit.map(|unit| format!(" ({})", unit.name));
        format!("{what}{}{}", less.unwrap_or_default(), unit.unwrap_or_default())
    }

    fn histogram(&self) -> Option<Html> {
        let sample = &self.fit.sample;
        let size = sample.size();
        let edges = bin_edges(sample);
        let counts = sample.counts_between(&edges);
        let bins = || edges.windows(2).map(|pair| (pair[0], pair[1]));
        let bar = |((low, high), count): ((f64, f64), &f64)| {
            ((low - self.offset, high - self.offset), 100.0 * count / size)
        };
        let bars = Vec::from_iter(bins().zip(&counts[1..]).map(bar));
        // The mean density in each bin can show a mass at zero, and a density that is infinite there.
        let curve = Vec::from_iter(self.shown.into_iter().flat_map(|shown| {
            bins().map(|(low, high)| {
                let share = shown.fit.share_below(high.next_down())
                    - shown.fit.share_below(low.next_down());
                (low.midpoint(high) - self.offset, 100.0 * share)
            })
        }));
        let heights = bars.iter().map(|bar| bar.1).chain(curve.iter().map(|point| point.1));
        let places = edges.iter().map(|edge| edge - self.offset);
        let chart = Chart {
            x: Axis::level(places, 0.0, Ticks::Decimal, &self.title("Value"))?,
            y: Axis::upright(heights, "Share of the values (%)")?,
            layers: vec![Layer::Bars(bars), Layer::Line(STYLES[1], curve)],
        };
        let mut legend = vec![(STYLES[0], "the data".to_owned())];
        legend.extend(
            self.shown.map(|shown| (STYLES[1], format!("the fitted {} density", shown.name()))),
        );
        let beyond = counts[0] + counts[counts.len() - 1];
        let remark = (beyond > 0.0)
            .then(|| format!("Beyond the chart: {} of the values.", percent(beyond / size)));
        Some(chart.figure("Histogram", &legend, remark))
    }

    fn quantile_plot(&self) -> Option<Html> {
        let shown = self.shown?;
        let sample = &self.fit.sample;
        let count = sample.size().min(QUANTILES);
        let shares = Vec::from_iter((0..count as u32).map(|rank| (f64::from(rank) + 0.5) / count));
        let fitted = shares.iter().map(|&share| shown.fit.quantile(share) - self.offset);
        let observed = sample.quantiles(&shares).into_iter().map(|value| value - self.offset);
        let points = Vec::from_iter(fitted.zip(observed));
        let both = || points.iter().flat_map(|&(fitted, observed)| [fitted, observed]);
        let diagonal = [both().reduce(f64::min)?, both().reduce(f64::max)?].map(|end| (end, end));
        let name = shown.name();
        let chart = Chart {
            x: Axis::level(
                both(),
                0.03,
                Ticks::Decimal,
                &self.title(&format!("Quantile of the {name}")),
            )?,
            y: Axis::level(both(), 0.03, Ticks::Decimal, &self.title("Quantile of the data"))?,
            layers: vec![Layer::Line(STYLES[1], diagonal.into()), Layer::Marks(STYLES[0], points)],
        };
        let steps = if sample.step > 0.02 * sample.moments().1 {
            " Rounded values make steps about it."
        } else {
            ""
        };
        let remark = format!("With a good fit, the points lie along the line.{steps}");
        Some(chart.figure("Quantile plot", &[], Some(remark)))
    }
}

pub(super) fn charts(fit: &ValueFit) -> Html {
    if fit.sample.tallies.len() == 1 {
        return Html::default();
    }
    let (mean, deviation) = fit.sample.moments();
    let has_offset = mean.abs() > 1e4 * deviation;
    let offset = if has_offset { fit.figure(mean).parse().unwrap_or(mean) } else { 0.0 };
    let plots = Plots { fit, shown: fit.best().or(fit.fits.first()), offset };
    grid([plots.histogram(), plots.quantile_plot()].into_iter().flatten())
}

pub(super) fn families(fit: &ValueFit) -> Html {
    if fit.fits.is_empty() {
        return Html::default();
    }
    let figures = HEADINGS.len() - 1;
    let headings = HEADINGS[..figures].iter().map(|heading| capital(heading));
    let rows = fit.rows();
    let details = rows.iter().zip(&fit.fits).map(|(cells, family)| {
        vec![
            (&cells[0]).into(),
            html!("{}<br><code>{}</code>", &cells[figures], family.distribution.rust()),
        ]
    });
    let explanation = format!(
        "A lower BIC is better, and a difference under 2 means little. The largest gap is the greatest difference between the fitted and the observed distribution function. Percentiles, means, deviations and scales are in {}.",
        fit.unit_name()
    );
    Html::from_iter([
        table(
            "",
            headings,
            rows.iter().map(|cells| cells[..figures].iter().map(Html::from).collect()),
        ),
        aside(explanation),
        folded("The parameters and the Rust of each", [table("words", ["Family", "Fit"], details)]),
    ])
}
