//! Curves over time, with the scenarios laid over one another.

use super::axis::{Axis, Ticks};
use super::chart::{Chart, Layer, STYLES};
use super::html::{Html, html};
use super::page::{aside, capital, folded, grid, paragraph, section};
use crate::curves::curve::{Curve, Period};
use crate::model::legend::{Legend, split_result};
use crate::study::scenario::{Scenario, is_stock, main_curves};
use crate::text::words::{counted, words};
use chainsim_stats::Rounded;
use indexmap::IndexSet;

/// The most charts that are folded away in one place. The rest are told of.
const MAX_FOLDED: usize = 48;

/// About how many marks a curve has, to tell it from the others.
const MARKS: usize = 6;

/// The runs or a cycle.
#[derive(Clone, Copy)]
struct View {
    part: fn(&Curve) -> &[Period],
    is_cycle: bool,
}

const RUN: View = View { part: Curve::periods, is_cycle: false };
const CYCLE: View = View { part: Curve::cycle, is_cycle: true };

/// The section of a page that has the curves.
pub(super) struct Timeline<'a> {
    pub(super) scenarios: &'a [Scenario],
    pub(super) legend: &'a Legend,
    pub(super) warm_up: Option<f64>,
}

/// Where the times from `start` to `end` lie on the level axis of a chart.
pub(super) struct TimeScale<'a> {
    start: f64,
    end: f64,
    /// The time at the place zero.
    origin: f64,
    /// The unit of the axis: its length in the model's time, and its name.
    length: f64,
    unit: &'a str,
    has_time_unit: bool,
}

impl<'a> TimeScale<'a> {
    pub(super) fn new(start: f64, end: f64, legend: &'a Legend) -> Self {
        // A clock such as Unix time says nothing to a reader.
        let origin = if start >= 1e8 { start } else { 0.0 };
        let (length, unit) = legend.unit_for(end - origin, 3.0);
        Self { start, end, origin, length, unit, has_time_unit: legend.time_unit.is_some() }
    }

    pub(super) fn place(&self, time: f64) -> f64 {
        (time - self.origin) / self.length
    }

    pub(super) fn axis(&self, is_cycle: bool) -> Option<Axis> {
        let whole = if is_cycle { "cycle" } else { "run" };
        let unit = if self.has_time_unit { format!(" ({})", self.unit) } else { String::new() };
        let ticks = if self.unit == "hours" { Ticks::Dozens } else { Ticks::Decimal };
        let ends = [self.start, self.end].map(|time| self.place(time));
        Axis::level(ends, 0.0, ticks, &format!("Time into the {whole}{unit}"))
    }
}

/// The points of the `periods` that have a mean, where `x` gives the place of each.
fn means(
    periods: &[Period],
    x: impl Fn(&Period) -> f64,
    y: impl Fn(f64) -> f64,
) -> Vec<(f64, f64)> {
    periods.iter().filter_map(|period| Some((x(period), y(period.estimate.mean?)))).collect()
}

/// As [`means`], with both ends of each interval.
fn intervals(
    periods: &[Period],
    x: impl Fn(&Period) -> f64,
    y: impl Fn(f64) -> f64,
) -> Vec<(f64, (f64, f64))> {
    let interval = |period: &Period| {
        let (mean, half) = period.estimate.mean.zip(period.estimate.half_width)?;
        Some((x(period), (y(mean - half), y(mean + half))))
    };
    periods.iter().filter_map(interval).collect()
}

impl Timeline<'_> {
    fn figure(&self, name: &str, scenarios: &[Scenario], view: View) -> Option<Html> {
        let has_mean = |period: &Period| period.estimate.mean.is_some();
        let curves =
            Vec::from_iter(scenarios.iter().zip(STYLES).filter_map(|(scenario, style)| {
                let periods = (view.part)(scenario.curve(name)?);
                periods.iter().any(has_mean).then_some((scenario, style, periods))
            }));
        let (first, ..) = curves.first()?;
        let caption = first.curve(name)?.caption(name, self.legend);
        let all = || curves.iter().flat_map(|&(_, _, periods)| periods);
        let start = all().map(|period| period.from).reduce(f64::min)?;
        let scale =
            TimeScale::new(start, all().map(|period| period.to).reduce(f64::max)?, self.legend);
        let all_means = || all().filter_map(|period| period.estimate.mean);
        let floor = if all_means().all(|mean| mean >= 0.0) { 0.0 } else { f64::MIN };
        let is_share = caption.is_share && all_means().all(|mean| mean <= 1.0);
        let ceiling = if is_share { 1.0 } else { f64::MAX };
        let place = |period: &Period| scale.place(period.from.midpoint(period.to));
        let height = |value: f64| caption.scale() * value.max(floor).min(ceiling);
        let mut bands = Vec::new();
        let mut lines = Vec::new();
        let mut line_heights = Vec::new();
        let mut band_heights = Vec::new();
        for (number, &(_, style, periods)) in curves.iter().enumerate() {
            let every = periods.len().div_ceil(MARKS);
            let first_mark = (number * every / curves.len() + every / 3) % every;
            // A period with no observation is a gap, and not a line across it.
            let stretches = periods.split(|period| !has_mean(period));
            for stretch in stretches.filter(|stretch| !stretch.is_empty()) {
                let points = means(stretch, place, height);
                let ends = intervals(stretch, place, height);
                line_heights.extend(points.iter().map(|&(_, mean)| mean));
                band_heights.extend(ends.iter().flat_map(|&(_, (low, high))| [low, high]));
                let marks = match (stretch.len(), curves.len()) {
                    (1, _) => points.clone(),
                    (_, 1) => Vec::new(),
                    _ => points.iter().copied().skip(first_mark).step_by(every).collect(),
                };
                if !ends.is_empty() {
                    bands.push(Layer::Band(style, ends));
                }
                lines.extend([Layer::Line(style, points), Layer::Marks(style, marks)]);
            }
        }
        // The band of a period with two observations must not flatten all else.
        let reach = 1.6 * line_heights.iter().map(|mean| mean.abs()).fold(0.0, f64::max);
        let band_heights = band_heights.iter().map(|end| end.clamp(-reach, reach));
        let y = Axis::upright(
            line_heights.iter().copied().chain(band_heights),
            &capital(&caption.heading()),
        )?;
        let x = scale.axis(view.is_cycle)?;
        // Curves that begin at a branch have none of the warm-up before it.
        let shade = self
            .warm_up
            .filter(|&end| end > start && !view.is_cycle)
            .map(|end| Layer::Shade(scale.place(end), "warm-up"));
        let series = Vec::from_iter(
            curves
                .iter()
                .filter(|_| self.scenarios.len() > 1)
                .map(|&(scenario, style, _)| (style, scenario.title.clone())),
        );
        Some(Chart { x, y, layers: shade.into_iter().chain(bands).chain(lines).collect() }.figure(
            &capital(&caption.label),
            &series,
            None,
        ))
    }

    /// When the curve `name` of the first scenario is high, if that stands out from chance.
    fn peak(&self, name: &str, view: View) -> Option<Html> {
        let (scenario, curve) =
            self.scenarios.iter().find_map(|scenario| Some((scenario, scenario.curve(name)?)))?;
        let periods = (view.part)(curve);
        let caption = curve.caption(name, self.legend);
        let mean = |period: &Period| period.estimate.mean.unwrap_or(0.0);
        let (at, top) =
            periods.iter().enumerate().max_by(|a, b| mean(a.1).total_cmp(&mean(b.1)))?;
        let usual = periods.iter().map(mean).sum::<f64>() / periods.len() as f64;
        let is_high = |period: &&Period| mean(period) >= usual.midpoint(mean(top));
        let first = periods[..=at].iter().rev().take_while(is_high).last()?;
        let last = periods[at..].iter().take_while(is_high).last()?;
        let (length, unit) = self.legend.unit_for(periods[periods.len() - 1].to, 3.0);
        let [from, to] = [first.from, last.to].map(|time| Rounded::roughly(time / length));
        let place = if self.scenarios.len() > 1 {
            html!("<em>{}</em> — ", &scenario.title)
        } else {
            Html::default()
        };
        let subject = match split_result(name) {
            Some((resource, "mean_line")) => format!("The line at {} is longest", words(resource)),
            _ => format!("“{}” is highest", capital(&caption.label)),
        };
        let when = format!("{from} to {to} {unit}");
        let whole = if view.is_cycle { "cycle" } else { "run" };
        let stands_out =
            mean(top) - 1.5 * top.estimate.half_width? > 1.25 * usual && periods[0].from < 1e8;
        stands_out.then(|| {
            paragraph(html!(
                "{}{} from <strong>{}</strong> into the {}, with a peak of {}.",
                place,
                subject,
                when,
                whole,
                caption.show(top.estimate)
            ))
        })
    }

    /// The charts of `names` for groups of scenarios, as far as there is room.
    fn more(&self, summary: &str, names: &[String], groups: &[&[Scenario]], view: View) -> Html {
        let all = names.iter().flat_map(|name| groups.iter().map(move |group| (name, *group)));
        let left = (names.len() * groups.len()).saturating_sub(MAX_FOLDED);
        let rest = (left > 0).then(|| {
            aside(format!(
                "{} more are not drawn; `--over-time --csv` gives every curve.",
                counted(left as u64, "chart")
            ))
        });
        folded(
            summary,
            [
                grid(
                    all.take(MAX_FOLDED).filter_map(|(name, group)| self.figure(name, group, view)),
                ),
                rest.into(),
            ],
        )
    }

    pub(super) fn section(&self, main: &[&str]) -> Html {
        let names = main_curves(self.scenarios, main);
        let groups = Vec::from_iter(self.scenarios.chunks(STYLES.len()));
        let mut over_times =
            self.scenarios.iter().flat_map(|scenario| &scenario.over_time).peekable();
        let (Some(first), Some(&over_time)) = (names.first(), over_times.peek()) else {
            return Html::default();
        };
        let has_cycle = over_time.curves.values().any(|curve| !curve.cycle().is_empty());
        let view = if has_cycle { CYCLE } else { RUN };
        let (open, rest) = names.split_at(names.len().min(4));
        let charts =
            |view: View| grid(open.iter().filter_map(|name| self.figure(name, groups[0], view)));
        let all = over_times.flat_map(|over_time| over_time.curves.keys());
        let mut others = Vec::from_iter(
            IndexSet::<&String>::from_iter(rest.iter().chain(all))
                .into_iter()
                .filter(|name| !open.contains(name))
                .cloned(),
        );
        // The lines of the busiest resources come first, and a few stand for the rest.
        let loads = self.scenarios[0].loads();
        let rank = |name: &String| {
            loads.iter().position(|load| name.strip_prefix(load.name) == Some(".mean_line"))
        };
        others.retain(|name| {
            rest.contains(name) || is_stock(name) || rank(name).is_some_and(|rank| rank < 6)
        });
        others.truncate(12);
        let basis = match over_time.runs {
            1 => "This is one run, so the curves hold much chance.".into(),
            runs => {
                format!("Each curve is the mean of {runs} runs, and its band is the 95% interval.")
            }
        };
        let cycle =
            if has_cycle { " All cycles after the warm-up are laid over one another." } else { "" };
        let later = format!(
            "The other {}",
            counted((self.scenarios.len() - groups[0].len()) as u64, "scenario")
        );
        section(
            if has_cycle { "Over a typical cycle" } else { "Over time" },
            [
                self.peak(first, view).into(),
                charts(view),
                aside(format!("{basis}{cycle} A wait counts in the period in which it ends.")),
                self.more(&later, open, &groups[1..], view),
                folded("Over the whole run", has_cycle.then(|| charts(RUN))),
                self.more("Other results over time", &others, &groups[..1], view),
            ],
        )
    }
}
