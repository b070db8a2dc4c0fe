//! The sums of one run in each period.

use crate::store::forms;
use chainsim_sim::collected::Gauge;

/// In the order of their stored numbers.
pub(super) const GAUGES: [Gauge; 8] = [
    Gauge::Tally,
    Gauge::Watched,
    Gauge::Counter,
    Gauge::Line,
    Gauge::Wait,
    Gauge::Utilisation,
    Gauge::Contents,
    Gauge::Jobs,
];

/// A sum and its weight. Hundreds of runs keep thousands each, and a chart needs no more digits.
pub(super) type Slot = [f32; 2];

#[derive(Clone, Debug, Default)]
pub(super) struct Slots {
    /// Over the run.
    pub(super) periods: Vec<Slot>,
    /// Over a cycle, from all that follow the warm-up.
    pub(super) phases: Vec<Slot>,
}

#[derive(Clone, Debug)]
pub(crate) struct Track {
    /// When the first period begins, and the last one ends.
    pub(super) origin: f64,
    pub(super) end: f64,
    pub(super) period: f64,
    /// The length of a phase.
    pub(super) phase: f64,
    /// Its weights are the time that the run has spent in each slot.
    pub(super) clock: Slots,
    /// Each with the name of its collector or resource.
    pub(super) gauges: Vec<(Gauge, String, Slots)>,
}

impl From<&Track> for forms::Track {
    fn from(&Track { origin, end, period, phase, ref clock, ref gauges }: &Track) -> Self {
        let stored = |slots: &Slots| (slots.periods.clone(), slots.phases.clone());
        let number =
            |gauge: &Gauge| GAUGES.iter().take_while(|&other| other != gauge).count() as u8;
        let gauges = gauges
            .iter()
            .map(|(gauge, name, slots)| (number(gauge), name.clone(), stored(slots)))
            .collect();
        Self { origin, end, period, phase, clock: stored(clock), gauges }
    }
}

impl Track {
    /// `None` if it is damaged.
    pub(crate) fn load(
        forms::Track { origin, end, period, phase, clock, gauges }: forms::Track,
    ) -> Option<Self> {
        let slots = |(periods, phases): (Vec<Slot>, Vec<Slot>)| {
            (periods.len().max(phases.len()) <= 1024).then_some(Slots { periods, phases })
        };
        let gauge = |(number, name, own): (u8, String, _)| {
            Some((*GAUGES.get(usize::from(number))?, name, slots(own)?))
        };
        let is_sound = [origin, end, period, phase].iter().all(|time| time.is_finite())
            && period > 0.0
            && phase > 0.0;
        if !is_sound {
            return None;
        }
        let gauges = gauges.into_iter().map(gauge).collect::<Option<_>>()?;
        Some(Self { origin, end, period, phase, clock: slots(clock)?, gauges })
    }
}
