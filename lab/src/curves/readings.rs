//! The tracks of many runs, brought onto the same periods and sorted by their results.

use super::sheet::Sheet;
use super::track::{Slot, Slots, Track};
use chainsim_sim::collected::Gauge;
use indexmap::IndexMap;

/// The name of the result that a `gauge` of the collector or the resource `name` gives.
pub(crate) fn result_name(gauge: Gauge, name: &str) -> String {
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

/// One gauge in the runs of a scenario.
struct Gauged<'a> {
    gauge: Gauge,
    /// The slots of each run. `None` if the run does not have the gauge.
    slots: Vec<Option<&'a Slots>>,
}

/// One result over the run or over a cycle, run by run.
pub(crate) struct Paths {
    pub(crate) gauge: Gauge,
    /// When each period begins, and when the last one ends.
    pub(crate) edges: Vec<f64>,
    pub(crate) sheet: Sheet,
}

/// All gauges in the runs of a scenario.
pub(crate) struct Readings<'a> {
    /// The track of each run, with the number of its independent observation.
    tracks: &'a [(u64, &'a Track)],
    /// By the names of their results.
    gauges: IndexMap<String, Gauged<'a>>,
    origin: f64,
    period: f64,
    /// The time by which half of the runs have ended.
    pub(crate) end: f64,
    /// The number of periods up to that end, and of those that nine runs in ten have completed.
    periods: usize,
    pub(super) completed: usize,
    /// The length of a phase of the cycle, and their number.
    phase: f64,
    phases: usize,
}

impl<'a> Readings<'a> {
    /// `tracks` are in order, each with the number of its independent observation. `None` if there are none.
    pub(crate) fn of(tracks: &'a [(u64, &'a Track)]) -> Option<Self> {
        let all = || tracks.iter().map(|&(_, track)| track);
        let &Track { origin, period, .. } = all().max_by(|a, b| a.period.total_cmp(&b.period))?;
        let mut ends = Vec::from_iter(all().map(|track| track.end));
        ends.sort_by(f64::total_cmp);
        let end = ends[ends.len() / 2];
        let early_end = ends[ends.len() / 10];
        let periods = (((end - origin) / period - 1e-9).ceil() as usize).min(1024);
        let completed = (((early_end - origin) / period + 1e-9) as usize).min(periods);
        let cyclic = all().max_by_key(|track| track.clock.phases.len())?;

        let mut found: IndexMap<(Gauge, &str), Vec<Option<&Slots>>> = IndexMap::new();
        for (run, track) in all().enumerate() {
            for (gauge, name, slots) in &track.gauges {
                let runs = found.entry((*gauge, name)).or_insert_with(|| vec![None; tracks.len()]);
                runs[run].get_or_insert(slots);
            }
        }
        let mut gauges = IndexMap::new();
        for ((gauge, name), slots) in found {
            // As among the results, the later of two namesakes gets a number.
            let name = result_name(gauge, name);
            let name = if gauges.contains_key(&name) { format!("{name} #2") } else { name };
            gauges.insert(name, Gauged { gauge, slots });
        }
        let phase = cyclic.phase;
        let phases = cyclic.clock.phases.len();
        Some(Self { tracks, gauges, origin, period, end, periods, completed, phase, phases })
    }

    /// The results that have curves.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.gauges.keys().map(String::as_str)
    }

    /// The time at which so many `periods` have passed.
    pub(super) fn time(&self, periods: usize) -> f64 {
        self.origin + periods as f64 * self.period
    }

    pub(crate) fn over_run(&self, name: &str) -> Option<Paths> {
        let gauged = self.gauges.get(name)?;
        let joined = |track: &Track| (self.period / track.period).round() as usize;
        Some(Paths {
            gauge: gauged.gauge,
            edges: (0..=self.periods).map(|index| self.time(index).min(self.end)).collect(),
            sheet: self.sheet(gauged, |slots| &slots.periods, self.periods, joined),
        })
    }

    /// It has no periods if the runs have no cycle.
    pub(crate) fn over_cycle(&self, name: &str) -> Option<Paths> {
        let gauged = self.gauges.get(name)?;
        Some(Paths {
            gauge: gauged.gauge,
            edges: (0..=self.phases).map(|index| index as f64 * self.phase).collect(),
            sheet: self.sheet(gauged, |slots| &slots.phases, self.phases, |_| 1),
        })
    }

    /// A sheet of `count` slots, each of which joins `joined` ones from that `part` of a track.
    fn sheet(
        &self,
        gauged: &Gauged<'_>,
        part: fn(&Slots) -> &[Slot],
        count: usize,
        joined: impl Fn(&Track) -> usize,
    ) -> Sheet {
        let mut rows: IndexMap<u64, Vec<[f64; 2]>> = IndexMap::new();
        for (&(number, track), &sums) in self.tracks.iter().zip(&gauged.slots) {
            let row = rows.entry(number).or_insert_with(|| vec![[0.0; 2]; count]);
            let joined = joined(track);
            // A run that never declares a counter has counted nothing all the while.
            let weights = if gauged.gauge == Gauge::Counter { Some(&track.clock) } else { sums };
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
