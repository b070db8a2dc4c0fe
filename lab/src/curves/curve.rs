//! From the tracks of many runs to curves with bands.

use crate::model::legend::Legend;
use crate::text::caption::Caption;
use crate::text::words::words;
use super::settling::{Settling, harmful, judge};
use super::sheet::Sheet;
use super::track::{Slot, Slots, Track};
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
        match self.gauge {
            Gauge::Counter => {
                let unit =
                    Some(legend.short_unit()).filter(|it| !it.is_empty()).unwrap_or("unit of time");
                Caption::new(words(name), &format!("per {}", unit.replace("days", "day")))
            }
            _ => legend.caption(name),
        }
    }
}

fn result_name(gauge: Gauge, name: &str) -> String {
    match gauge {
        Gauge::Tally | Gauge::Watched => format!("mean_{name}"),
        Gauge::Counter => name.to_owned(),
        Gauge::Line => format!("{name}.mean_line"),
        Gauge::Wait => format!("{name}.mean_wait"),
        Gauge::Utilisation => format!("{name}.utilisation"),
        Gauge::Contents => format!("{name}.mean_contents"),
        Gauge::Jobs => format!("{name}.mean_jobs"),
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

impl OverTime {
    /// `tracks` are in order, each with the number of its independent observation. `None` if there are none.
    pub(crate) fn of(tracks: &[(u64, &Track)]) -> Option<Self> {
        let (_, coarsest) = tracks.iter().max_by(|a, b| a.1.period.total_cmp(&b.1.period))?;
        let Track { origin, period, .. } = **coarsest;
        let mut ends = Vec::from_iter(tracks.iter().map(|it| it.1.end));
        ends.sort_by(f64::total_cmp);
        let (end, early_end) = (ends[ends.len() / 2], ends[ends.len() / 10]);
        let count = (((end - origin) / period - 1e-9).ceil() as usize).min(1024);
        let whole = (((early_end - origin) / period + 1e-9) as usize).min(count);
        let (phases, phase) =
            tracks.iter().map(|it| (it.1.clock.phases.len(), it.1.phase)).max_by_key(|it| it.0)?;

        let mut found: IndexMap<(Gauge, &str), Vec<Option<&Slots>>> = IndexMap::new();
        for (at, (_, track)) in tracks.iter().enumerate() {
            for (gauge, name, slots) in &track.gauges {
                found.entry((*gauge, name)).or_insert_with(|| vec![None; tracks.len()])[at]
                    .get_or_insert(slots);
            }
        }
        let (mut curves, mut sheets) = (IndexMap::new(), Vec::new());
        for ((gauge, name), own) in found {
            let sheet = |part: fn(&Slots) -> &[Slot], count: usize, is_joined: bool| {
                let mut rows: IndexMap<u64, Vec<[f64; 2]>> = IndexMap::new();
                for (&(number, track), slots) in tracks.iter().zip(&own) {
                    let row = rows.entry(number).or_insert_with(|| vec![[0.0; 2]; count]);
                    let factor =
                        if is_joined { (period / track.period).round() as usize } else { 1 };
                    // A run that never declares a counter has counted nothing all the while.
                    let weights = if gauge == Gauge::Counter { Some(&track.clock) } else { *slots };
                    for (side, slots) in [*slots, weights].into_iter().enumerate() {
                        for (at, slot) in slots.map_or(&[][..], part).iter().enumerate() {
                            row.get_mut(at / factor)
                                .into_iter()
                                .for_each(|it| it[side] += f64::from(slot[side]));
                        }
                    }
                }
                Sheet(rows.into_values().collect())
            };
            let (over_run, over_cycle) =
                (sheet(|it| &it.periods, count, true), sheet(|it| &it.phases, phases, false));
            let spans = |sheet: &Sheet, count: usize, origin: f64, length: f64, end: f64| {
                let edge = |at: usize| (origin + at as f64 * length).min(end);
                (0..count)
                    .map(|at| Period {
                        from: edge(at),
                        to: edge(at + 1),
                        estimate: sheet.estimate(at..at + 1),
                    })
                    .collect()
            };
            let curve = Curve {
                gauge,
                periods: spans(&over_run, count, origin, period, end),
                phases: spans(&over_cycle, phases, 0.0, phase, f64::INFINITY),
            };
            // As among the results, the later of two namesakes gets a number.
            let name = result_name(gauge, name);
            let name = if curves.contains_key(&name) { format!("{name} #2") } else { name };
            sheets.push((name.clone(), gauge, over_run));
            curves.insert(name, curve);
        }
        let settling = judge(&sheets, whole, |count| origin + count as f64 * period);
        let cut =
            if matches!(settling, Settling::After { .. }) { harmful(&sheets, whole) } else { 0 };
        let least_warm_up = if cut > 0 { origin + cut as f64 * period } else { 0.0 };
        Some(Self { runs: tracks.len(), curves, settling, least_warm_up })
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        let list = |periods: &[Period]| {
            let item = |it: &Period| json!({ "from": it.from, "to": it.to, "mean": it.estimate.mean, "half_width": it.estimate.half_width });
            Vec::from_iter(periods.iter().map(item))
        };
        let all = |part: fn(&Curve) -> &[Period]| {
            let curves = self.curves.iter().filter(|it| !part(it.1).is_empty());
            serde_json::Map::from_iter(
                curves.map(|(name, curve)| (name.clone(), list(part(curve)).into())),
            )
        };
        let (settles, warm_up) = match self.settling {
            Settling::After { time } => (Some(true), Some(time)),
            Settling::Never { .. } | Settling::Varies { .. } => (Some(false), None),
            Settling::Perhaps { time } => (None, Some(time)),
            Settling::Unknown => (None, None),
        };
        json!({ "runs": self.runs, "settles": settles, "suggested_warm_up": warm_up, "curves": all(Curve::periods), "cycle_curves": all(Curve::cycle) })
    }
}
