//! What the curves of a study say of its warm-up and of the length of its runs.

use crate::model::legend::Legend;
use crate::text::caveats::Caveats;
use crate::text::words::{bracketed, listed};
use super::curve::OverTime;
use super::settling::{LEAST_PERIODS, LEAST_RUNS, Settling};
use chainsim_stats::Rounded;

/// What to tell of the `scenarios`, each with its label, whose runs had a `warm_up`.
pub(crate) fn advise<'a>(
    scenarios: impl Iterator<Item = (&'a str, &'a OverTime)>,
    warm_up: Option<f64>,
    legend: &Legend,
) -> Caveats {
    let (mut never, mut varies, mut longest, mut count) = (Vec::new(), None, None::<f64>, 0);
    let (mut is_rough, mut harmed) = (false, Vec::new());
    for (label, OverTime { settling, least_warm_up, .. }) in scenarios {
        count += 1;
        harmed.extend((*least_warm_up > warm_up.unwrap_or(0.0)).then_some(label));
        is_rough |= matches!(settling, Settling::Perhaps { .. });
        match settling {
            Settling::After { time } | Settling::Perhaps { time } => {
                longest = Some(longest.unwrap_or(0.0).max(*time))
            }
            Settling::Never { result: name } => never.push((label, name)),
            Settling::Varies { result: name } => _ = varies.get_or_insert(name),
            Settling::Unknown => {}
        }
    }
    let mut caveats = Caveats::default();
    let place = |labels: &[&str]| match count {
        1 => String::new(),
        _ => format!("with {}, ", listed(labels.iter().map(|it| bracketed(it)))),
    };
    if let Some((_, name)) = never.first() {
        let place = place(&Vec::from_iter(never.iter().map(|it| it.0)));
        caveats.warnings.push(format!(
            "{place}the model never settles: {name} is still on the move when the runs end, so the means depend on the length of a run, and no warm-up helps"
        ));
    }
    let others = if never.is_empty() { "the curves" } else { "the other scenarios" };
    match (varies, longest, warm_up.unwrap_or(0.0)) {
        (Some(name), ..) => caveats.notes.push(format!(
            "“{}” rises and falls over the run, so its mean hides the peaks, and no warm-up is suggested",
            legend.caption(name).phrase()
        )),
        (_, Some(time), given) if is_rough => {
            let least = (time > given).then(|| format!("; so far, the suggested warm-up is at least `--warm-up {}`", Rounded(time)));
            caveats.notes.push(format!("{others} are too noisy to tell whether they settle, which takes more replications{}", least.unwrap_or_default()));
        }
        (_, Some(0.0), _) => caveats.notes.push(format!("{others} are level from the start, so they need no warm-up")),
        (_, Some(time), given) => {
            let (start, option) = (format!("{others} settle after {}", legend.span(time)), Rounded(time));
            if given >= time {
                caveats.notes.push(format!("{start}, so the warm-up is long enough"));
            } else if given > 0.0 && harmed.is_empty() {
                caveats.notes.push(format!("{start}; the suggested warm-up is `--warm-up {option}`, though that would move no mean beyond its interval"));
            } else if given > 0.0 {
                caveats.warnings.push(format!("{}the warm-up is too short, and biases the means: {start}, so the suggested one is `--warm-up {option}`", place(&harmed)));
            } else {
                caveats.notes.push(format!("{start}; unless the real system starts like the model, the suggested warm-up is `--warm-up {option}`"));
            }
        }
        (_, None, _) if never.is_empty() && count > 0 => {
            caveats.notes.push(format!("a warm-up can be suggested from {LEAST_RUNS} runs and {LEAST_PERIODS} periods on"));
        }
        _ => {}
    }
    caveats
}
