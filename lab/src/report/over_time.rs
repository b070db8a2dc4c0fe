//! Curves over time, with the scenarios laid over one another.

use crate::curves::curve::{Curve, Period};
use crate::model::legend::{Legend, split_result};
use crate::study::scenario::{Scenario, is_stock, main_curves};
use crate::text::words::{counted, words};
use super::axis::{Axis, Ticks};
use super::chart::{Chart, Layer, STYLES};
use super::html::{Html, html};
use super::page::{aside, capital, folded, grid, paragraph, section};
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

pub(super) struct Timeline<'a> {
    pub(super) scenarios: &'a [Scenario],
    pub(super) legend: &'a Legend,
    pub(super) warm_up: Option<f64>,
}

impl Timeline<'_> {
    fn figure(&self, name: &str, scenarios: &[Scenario], view: View) -> Option<Html> {
        let curves = scenarios
            .iter()
            .zip(STYLES)
            .filter_map(|(it, style)| Some((it, style, (view.part)(it.curve(name)?))));
        let curves =
            Vec::from_iter(curves.filter(|it| it.2.iter().any(|it| it.estimate.mean.is_some())));
        let caption = curves.first()?.0.curve(name)?.caption(name, self.legend);
        let all = || curves.iter().flat_map(|it| it.2);
        // A clock such as Unix time says nothing to a reader.
        let origin =
            all().map(|it| it.from).reduce(f64::min).filter(|&it| it >= 1e8).unwrap_or(0.0);
        let (length, unit) =
            self.legend.unit_for(all().map(|it| it.to - origin).reduce(f64::max)?, 3.0);
        let is_positive = all().all(|it| it.estimate.mean.is_none_or(|mean| mean >= 0.0));
        let is_share =
            caption.is_share && all().all(|it| it.estimate.mean.is_none_or(|mean| mean <= 1.0));
        let end = |value: f64| {
            caption.scale()
                * value.max(if is_positive { 0.0 } else { f64::MIN }).min(if is_share {
                    1.0
                } else {
                    f64::MAX
                })
        };
        let (mut bands, mut lines, mut heights) = (Vec::new(), Vec::new(), Vec::new());
        for (number, &(_, style, periods)) in curves.iter().enumerate() {
            let every = periods.len().div_ceil(MARKS);
            // A period with no observation is a gap, and not a line across it.
            for stretch in
                periods.split(|it| it.estimate.mean.is_none()).filter(|it| !it.is_empty())
            {
                let x = |it: &Period| (it.from.midpoint(it.to) - origin) / length;
                let points = Vec::from_iter(
                    stretch.iter().filter_map(|it| Some((x(it), end(it.estimate.mean?)))),
                );
                let ends = stretch.iter().filter_map(|it| {
                    it.estimate
                        .mean
                        .zip(it.estimate.half_width)
                        .map(|(mean, half)| (x(it), (end(mean - half), end(mean + half))))
                });
                let ends = Vec::from_iter(ends);
                heights.extend(
                    points
                        .iter()
                        .map(|it| (it.1, 0.0))
                        .chain(ends.iter().flat_map(|it| [(0.0, it.1.0), (0.0, it.1.1)])),
                );
                let is_marked = |at: usize| {
                    stretch.len() == 1
                        || (curves.len() > 1
                            && at % every == (number * every / curves.len() + every / 3) % every)
                };
                let marks = points
                    .iter()
                    .enumerate()
                    .filter(|it| is_marked(it.0))
                    .map(|it| *it.1)
                    .collect();
                bands.extend((!ends.is_empty()).then_some(Layer::Band(style, ends)));
                lines.extend([Layer::Line(style, points), Layer::Marks(style, marks)]);
            }
        }
        // The band of a period with two observations must not flatten all else.
        let reach = 1.6 * heights.iter().map(|it| it.0.abs()).fold(0.0, f64::max);
        let y = Axis::upright(
            heights.iter().flat_map(|it| [it.0, it.1.clamp(-reach, reach)]),
            &capital(&caption.heading()),
        )?;
        let title = match (view.is_cycle, self.legend.time_unit.is_some()) {
            (true, true) => format!("Time into the cycle ({unit})"),
            (false, true) => format!("Time into the run ({unit})"),
            (is_cycle, false) => {
                format!("Time into the {}", if is_cycle { "cycle" } else { "run" })
            }
        };
        let ticks = if unit == "hours" { Ticks::Dozens } else { Ticks::Decimal };
        let x = Axis::level(
            all().flat_map(|it| [it.from, it.to]).map(|it| (it - origin) / length),
            0.0,
            ticks,
            &title,
        )?;
        let shade = self
            .warm_up
            .filter(|&it| it > origin && !view.is_cycle)
            .map(|it| Layer::Shade((it - origin) / length, "warm-up"));
        let series = Vec::from_iter(
            curves.iter().filter(|_| self.scenarios.len() > 1).map(|it| (it.1, it.0.title.clone())),
        );
        Some(Chart { x, y, layers: shade.into_iter().chain(bands).chain(lines).collect() }.figure(
            &capital(&caption.label),
            &series,
            None,
        ))
    }

    /// When the curve `name` of the first scenario is high, if that stands out from chance.
    fn peak(&self, name: &str, view: View) -> Option<Html> {
        let (scenario, curve) = self.scenarios.iter().find_map(|it| Some((it, it.curve(name)?)))?;
        let (periods, caption) = ((view.part)(curve), curve.caption(name, self.legend));
        let mean = |period: &Period| period.estimate.mean.unwrap_or(0.0);
        let (at, top) =
            periods.iter().enumerate().max_by(|a, b| mean(a.1).total_cmp(&mean(b.1)))?;
        let usual = periods.iter().map(mean).sum::<f64>() / periods.len() as f64;
        let is_high = |period: &&Period| mean(period) >= usual.midpoint(mean(top));
        let (first, last) = (
            periods[..=at].iter().rev().take_while(is_high).last()?,
            periods[at..].iter().take_while(is_high).last()?,
        );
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
        let (when, whole) =
            (format!("{from} to {to} {unit}"), if view.is_cycle { "cycle" } else { "run" });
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
                grid(all.take(MAX_FOLDED).filter_map(|it| self.figure(it.0, it.1, view))),
                rest.into(),
            ],
        )
    }

    pub(super) fn section(&self, main: &[&str]) -> Html {
        let (names, groups) = (
            main_curves(self.scenarios, main),
            Vec::from_iter(self.scenarios.chunks(STYLES.len())),
        );
        let Some((first, over_time)) =
            names.first().zip(self.scenarios.iter().find_map(|it| it.over_time.as_ref()))
        else {
            return Html::default();
        };
        let has_cycle = over_time.curves.values().any(|it| !it.cycle().is_empty());
        let (view, (open, rest)) =
            (if has_cycle { CYCLE } else { RUN }, names.split_at(names.len().min(4)));
        let charts =
            |view: View| grid(open.iter().filter_map(|name| self.figure(name, groups[0], view)));
        let all =
            self.scenarios.iter().flat_map(|it| &it.over_time).flat_map(|it| it.curves.keys());
        let mut others = Vec::from_iter(
            IndexSet::<&String>::from_iter(rest.iter().chain(all))
                .into_iter()
                .filter(|it| !open.contains(it))
                .cloned(),
        );
        // The lines of the busiest resources come first, and a few stand for the rest.
        let loads = self.scenarios[0].loads();
        let rank = |name: &String| {
            loads.iter().position(|it| name.strip_prefix(it.name) == Some(".mean_line"))
        };
        others.retain(|name| {
            rest.contains(name) || is_stock(name) || rank(name).is_some_and(|it| it < 6)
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
