//! From the tracks of many runs to curves with bands.

use super::settling::{Course, Settling, judge};
use super::sheet::Sheet;
use super::track::{Slot, Slots, Track};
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
        match self.gauge {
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

/// One gauge in the runs of a scenario.
struct Readings<'a> {
    gauge: Gauge,
    /// The track of each run, with the number of its independent observation.
    tracks: &'a [(u64, &'a Track)],
    /// The slots of each run. `None` if the run does not have the gauge.
    slots: Vec<Option<&'a Slots>>,
}

impl Readings<'_> {
    /// A sheet of `count` slots, each of which joins `joined` ones from that `part` of a track.
    fn sheet(
        &self,
        part: fn(&Slots) -> &[Slot],
        count: usize,
        joined: impl Fn(&Track) -> usize,
    ) -> Sheet {
        let mut rows: IndexMap<u64, Vec<[f64; 2]>> = IndexMap::new();
        for (&(number, track), &sums) in self.tracks.iter().zip(&self.slots) {
            let row = rows.entry(number).or_insert_with(|| vec![[0.0; 2]; count]);
            let joined = joined(track);
            // A run that never declares a counter has counted nothing all the while.
            let weights = if self.gauge == Gauge::Counter { Some(&track.clock) } else { sums };
            for (side, slots) in [sums, weights].into_iter().enumerate() {
                for (index, slot) in slots.map_or(&[][..], part).iter().enumerate() {
                    if let Some(total) = row.get_mut(index / joined) {
                        total[side] += f64::from(slot[side]);
                    }
                }
            }
        }
        Sheet(rows.into_values().collect())
    }
}

/// The first `count` slots of a `sheet`, where `edge` gives the time at which each begins.
fn periods_of(sheet: &Sheet, count: usize, edge: impl Fn(usize) -> f64) -> Vec<Period> {
    let period = |index: usize| Period {
        from: edge(index),
        to: edge(index + 1),
        estimate: sheet.estimate(index..index + 1),
    };
    (0..count).map(period).collect()
}

impl OverTime {
    /// `tracks` are in order, each with the number of its independent observation. `None` if there are none.
    pub(crate) fn of(tracks: &[(u64, &Track)]) -> Option<Self> {
        let all = || tracks.iter().map(|&(_, track)| track);
        let &Track { origin, period, .. } = all().max_by(|a, b| a.period.total_cmp(&b.period))?;
        let time = |periods: usize| origin + periods as f64 * period;
        let mut ends = Vec::from_iter(all().map(|track| track.end));
        ends.sort_by(f64::total_cmp);
        let end = ends[ends.len() / 2];
        let early_end = ends[ends.len() / 10];
        let count = (((end - origin) / period - 1e-9).ceil() as usize).min(1024);
        let completed = (((early_end - origin) / period + 1e-9) as usize).min(count);
        let cyclic = all().max_by_key(|track| track.clock.phases.len())?;
        let phases = cyclic.clock.phases.len();

        let mut found: IndexMap<(Gauge, &str), Vec<Option<&Slots>>> = IndexMap::new();
        for (run, track) in all().enumerate() {
            for (gauge, name, slots) in &track.gauges {
                let runs = found.entry((*gauge, name)).or_insert_with(|| vec![None; tracks.len()]);
                runs[run].get_or_insert(slots);
            }
        }
        let mut curves = IndexMap::new();
        let mut sheets = Vec::new();
        for ((gauge, name), slots) in found {
            let readings = Readings { gauge, tracks, slots };
            let joined = |track: &Track| (period / track.period).round() as usize;
            let over_run = readings.sheet(|slots| &slots.periods, count, joined);
            let over_cycle = readings.sheet(|slots| &slots.phases, phases, |_| 1);
            let curve = Curve {
                gauge,
                periods: periods_of(&over_run, count, |index| time(index).min(end)),
                phases: periods_of(&over_cycle, phases, |index| index as f64 * cyclic.phase),
            };
            // As among the results, the later of two namesakes gets a number.
            let name = result_name(gauge, name);
            let name = if curves.contains_key(&name) { format!("{name} #2") } else { name };
            sheets.push((name.clone(), gauge, over_run));
            curves.insert(name, curve);
        }
        let courses = Vec::from_iter(sheets.iter().map(|(name, gauge, sheet)| Course {
            name,
            gauge: *gauge,
            sheet,
            periods: completed,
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
