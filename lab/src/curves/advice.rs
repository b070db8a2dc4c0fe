//! What the curves of a study say of its warm-up and of the length of its runs.

use super::curve::OverTime;
use super::settling::{LEAST_PERIODS, LEAST_RUNS, Settling};
use crate::model::legend::Legend;
use crate::text::caveats::Caveats;
use crate::text::words::{bracketed, listed};
use chainsim_stats::Rounded;

/// The scenarios of a study, sorted by how they settle.
#[derive(Default)]
struct Verdicts<'a> {
    count: usize,
    /// The label of each scenario that never settles, with the result that grows.
    growing: Vec<(&'a str, &'a str)>,
    /// The same for each that has not settled yet.
    moving: Vec<(&'a str, &'a str)>,
    /// The first result that rises and falls.
    varying: Option<&'a str>,
    /// The longest warm-up that any needs.
    longest_warm_up: Option<f64>,
    /// The labels of those whose means are biased by the warm-up that they had.
    biased: Vec<&'a str>,
    need_more_runs: bool,
    need_longer_runs: bool,
}

impl<'a> Verdicts<'a> {
    fn add(&mut self, label: &'a str, over_time: &'a OverTime, warm_up: f64) {
        self.count += 1;
        if over_time.least_warm_up > warm_up {
            self.biased.push(label);
        }
        if let Settling::Perhaps { needs_longer_runs, .. } = over_time.settling {
            self.need_longer_runs |= needs_longer_runs;
            self.need_more_runs |= !needs_longer_runs;
        }
        match &over_time.settling {
            Settling::After { time } | Settling::Perhaps { time, .. } => {
                self.longest_warm_up = Some(self.longest_warm_up.unwrap_or(0.0).max(*time));
            }
            Settling::Never { result } => self.growing.push((label, result)),
            Settling::NotYet { result } => self.moving.push((label, result)),
            Settling::Varies { result } => self.varying = self.varying.or(Some(result)),
            Settling::Unknown => {}
        }
    }

    fn are_all_level(&self) -> bool {
        self.growing.is_empty() && self.moving.is_empty()
    }

    /// The start of a sentence about the scenarios with these `labels`.
    fn place(&self, labels: impl Iterator<Item = &'a str>) -> String {
        match self.count {
            1 => String::new(),
            _ => format!("with {}, ", listed(labels.map(bracketed))),
        }
    }

    fn warn_of_movement(&self, caveats: &mut Caveats) {
        if let Some((_, name)) = self.growing.first() {
            let place = self.place(self.growing.iter().map(|&(label, _)| label));
            caveats.warnings.push(format!(
                "{place}the model never settles: {name} is still growing when the runs end, so the means depend on the length of a run, and no warm-up helps"
            ));
        }
        if let Some((_, name)) = self.moving.first() {
            let place = self.place(self.moving.iter().map(|&(label, _)| label));
            caveats.warnings.push(format!(
                "{place}the runs are too short: {name} is still on the move when they end, so the means depend on the length of a run; run longer, to see whether it levels off or goes on without end"
            ));
        }
    }

    /// Advice for those that are or seem level from `time` on, and had the warm-up `given`.
    fn advise_on_warm_up(&self, time: f64, given: f64, legend: &Legend, caveats: &mut Caveats) {
        let curves = if self.are_all_level() { "the curves" } else { "the other scenarios" };
        let option = format!("`--warm-up {}`", Rounded(time));
        let settle = format!("{curves} settle after {}", legend.span(time));
        let so_far = if time > given {
            format!("; so far, the suggested warm-up is at least {option}")
        } else {
            String::new()
        };
        let note = if self.need_longer_runs {
            format!(
                "{curves} change so slowly that the runs are too short to tell whether they settle, so run longer{so_far}"
            )
        } else if self.need_more_runs {
            format!(
                "{curves} are too noisy to tell whether they settle, which takes more replications{so_far}"
            )
        } else if time == 0.0 {
            format!("{curves} are level from the start, so they need no warm-up")
        } else if given >= time {
            format!("{settle}, so the warm-up is long enough")
        } else if given <= 0.0 {
            format!(
                "{settle}; unless the real system starts like the model, the suggested warm-up is {option}"
            )
        } else if self.biased.is_empty() {
            format!(
                "{settle}; the suggested warm-up is {option}, though that would move no mean beyond its interval"
            )
        } else {
            let place = self.place(self.biased.iter().copied());
            caveats.warnings.push(format!(
                "{place}the warm-up is too short, and biases the means: {settle}, so the suggested one is {option}"
            ));
            return;
        };
        caveats.notes.push(note);
    }
}

/// What to tell of the `scenarios`, each with its label, whose runs had a `warm_up` and perhaps a branch.
pub(crate) fn advise<'a>(
    scenarios: impl Iterator<Item = (&'a str, &'a OverTime)>,
    warm_up: Option<f64>,
    is_branched: bool,
    legend: &Legend,
) -> Caveats {
    let warm_up = warm_up.unwrap_or(0.0);
    let mut verdicts = Verdicts::default();
    for (label, over_time) in scenarios {
        verdicts.add(label, over_time, warm_up);
    }
    let mut caveats = Caveats::default();
    verdicts.warn_of_movement(&mut caveats);
    if let Some(name) = verdicts.varying {
        caveats.notes.push(format!(
            "“{}” rises and falls over the run, so its mean hides the peaks, and no warm-up is suggested",
            legend.caption(name).phrase()
        ));
    } else if let Some(time) =
        verdicts.longest_warm_up.filter(|&time| is_branched && time > warm_up)
    {
        // How the model answers a change may be just what is asked, so this is no bias.
        caveats.notes.push(format!(
            "the means include the transition that follows the branch, which lasts until at least {}; `--warm-up {}` leaves that out",
            legend.span(time),
            Rounded(time)
        ));
    } else if let Some(time) = verdicts.longest_warm_up {
        verdicts.advise_on_warm_up(time, warm_up, legend, &mut caveats);
    } else if verdicts.are_all_level() && verdicts.count > 0 {
        caveats.notes.push(format!(
            "a warm-up can be suggested from {LEAST_RUNS} runs and {LEAST_PERIODS} periods on"
        ));
    }
    caveats
}
