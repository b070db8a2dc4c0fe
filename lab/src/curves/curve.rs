//! From the tracks of many runs to curves with bands.

use super::readings::{Paths, Readings};
use super::settling::{Course, Settling, judge};
use super::track::Track;
use crate::model::legend::Legend;
use crate::text::caption::Caption;
use crate::text::words::words;
use chainsim_sim::collected::Gauge;
use chainsim_stats::Estimate;
use indexmap::IndexMap;
use serde_json::json;

/// A result within one span of time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// When it begins.
    pub from: f64,
    /// When the next one does.
    pub to: f64,
    /// Over the runs. A wait counts in the period in which it ends, and a counter gives its rate.
    pub estimate: Estimate,
}

/// A result over time, across the runs of a scenario.
#[derive(Clone, Debug, PartialEq)]
pub struct Curve {
    pub(crate) gauge: Gauge,
    pub(crate) periods: Vec<Period>,
    pub(crate) phases: Vec<Period>,
}

impl Curve {
    /// From the start of the runs, warm-up included, for as long as half of them last.
    pub fn periods(&self) -> &[Period] {
        &self.periods
    }

    /// Over one [cycle](crate::Model::cycle), from all that follow the warm-up. Empty if there is none.
    pub fn cycle(&self) -> &[Period] {
        &self.phases
    }

    /// A cycle, where there is one, shows the hour; the whole run does not.
    pub(crate) fn telling(&self) -> &[Period] {
        if self.phases.is_empty() { &self.periods } else { &self.phases }
    }

    /// How the curve of the result `name` is shown.
    pub(crate) fn caption(&self, name: &str, legend: &Legend) -> Caption {
        caption_of(self.gauge, name, legend)
    }
}

/// How the curve of the result `name` is shown, which comes from such a `gauge`.
pub(crate) fn caption_of(gauge: Gauge, name: &str, legend: &Legend) -> Caption {
    match gauge {
        Gauge::Counter => {
            let unit = match legend.short_unit() {
                "" => "unit of time",
                unit => unit,
            };
            Caption::new(words(name), &format!("per {}", unit.replace("days", "day")))
        }
        _ => legend.caption(name),
    }
}

/// The curves of one scenario.
#[derive(Clone, Debug)]
pub(crate) struct OverTime {
    /// From how many runs they are.
    pub(crate) runs: usize,
    /// By the names of their results.
    pub(crate) curves: IndexMap<String, Curve>,
    pub(crate) settling: Settling,
    /// Where they settle, a shorter one moves some mean by more than its interval.
    pub(super) least_warm_up: f64,
}

fn periods_of(paths: &Paths) -> Vec<Period> {
    let period = |(index, &[from, to]): (usize, &[f64; 2])| Period {
        from,
        to,
        estimate: paths.sheet.estimate(index..index + 1),
    };
    paths.edges.array_windows().enumerate().map(period).collect()
}

impl OverTime {
    /// `tracks` are in order, each with the number of its independent observation. `None` if there are none.
    pub(crate) fn of(tracks: &[(u64, &Track)]) -> Option<Self> {
        let readings = Readings::of(tracks)?;
        let time = |periods: usize| readings.time(periods);
        let mut curves = IndexMap::new();
        let mut all_paths = Vec::new();
        for name in readings.names() {
            let over_run = readings.over_run(name)?;
            let curve = Curve {
                gauge: over_run.gauge,
                periods: periods_of(&over_run),
                phases: periods_of(&readings.over_cycle(name)?),
            };
            all_paths.push((name, over_run));
            curves.insert(name.to_owned(), curve);
        }
        let courses = Vec::from_iter(all_paths.iter().map(|(name, paths)| Course {
            name,
            gauge: paths.gauge,
            sheet: &paths.sheet,
            periods: readings.completed,
        }));
        let settling = judge(&courses, time);
        let cut = match settling {
            Settling::After { .. } => courses.iter().map(Course::least_cut).max().unwrap_or(0),
            _ => 0,
        };
        let least_warm_up = if cut > 0 { time(cut) } else { 0.0 };
        Some(Self { runs: tracks.len(), curves, settling, least_warm_up })
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        let item = |Period { from, to, estimate }: &Period| json!({ "from": from, "to": to, "mean": estimate.mean, "half_width": estimate.half_width });
        let all = |part: fn(&Curve) -> &[Period]| {
            let curves = self.curves.iter().filter(|(_, curve)| !part(curve).is_empty());
            serde_json::Map::from_iter(
                curves.map(|(name, curve)| (name.clone(), part(curve).iter().map(item).collect())),
            )
        };
        let (settles, warm_up) = match self.settling {
            Settling::After { time } => (Some(true), Some(time)),
            Settling::Never { .. } | Settling::Varies { .. } => (Some(false), None),
            Settling::Perhaps { time, .. } => (None, Some(time)),
            Settling::NotYet { .. } | Settling::Unknown => (None, None),
        };
        let needs_longer_runs = matches!(
            self.settling,
            Settling::NotYet { .. } | Settling::Perhaps { needs_longer_runs: true, .. }
        );
        json!({
            "runs": self.runs,
            "settles": settles,
            "suggested_warm_up": warm_up,
            "needs_longer_runs": needs_longer_runs,
            "curves": all(Curve::periods),
            "cycle_curves": all(Curve::cycle),
        })
    }
}
