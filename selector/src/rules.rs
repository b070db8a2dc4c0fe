//! What the forecasts of the candidates come to. No rep is named here: the list of reps has them.

use crate::{pick::Pick, sample::Mode};
use chainsim_reps::{Forecast, RepId, Traits};

/// A forecast may be out by this factor, so candidates within it of the best get a trial.
pub(crate) const DOUBT: f64 = 1.35;

/// The rep that is never far wrong. Every structure starts on it, and flees to it.
pub(crate) fn refuge(mode: Mode) -> Pick {
    Pick::BuiltIn(if mode == Mode::Ranked { RepId::KEYED_REFUGE } else { RepId::PLACED_REFUGE })
}

pub(crate) fn forecast(mode: Mode, pick: Pick, traits: &Traits) -> Forecast {
    match (pick, mode) {
        (Pick::Own, _) => None,
        (Pick::BuiltIn(rep), Mode::Ranked) => rep.keyed_forecast(traits),
        (Pick::BuiltIn(rep), Mode::Sequence) => rep.placed_forecast(traits),
    }
}

fn forecasts(mode: Mode, traits: &Traits) -> impl Iterator<Item = (Pick, f64)> {
    let picks = RepId::ALL.iter().map(|&rep| Pick::BuiltIn(rep));
    picks.filter_map(move |pick| Some((pick, forecast(mode, pick, traits)?)))
}

/// The candidate with the best forecast, and that.
pub(crate) fn favourite(mode: Mode, traits: &Traits) -> (Pick, f64) {
    let best = forecasts(mode, traits).min_by(|a, b| a.1.total_cmp(&b.1));
    best.expect("the refuge has a forecast for any work")
}

/// Whether a ranked chain on `pick` has to sort to find a position. Only a trial can tell that of a
/// user's rep.
pub(crate) fn is_unsorted(pick: Pick) -> bool {
    let is_sorted = |rep| rep == RepId::SORTED_REFUGE || RepId::SHIFTING.contains(&rep);
    matches!(pick, Pick::BuiltIn(rep) if !is_sorted(rep))
}

/// Whether `pick`, which was chosen at size `chosen_at`, may be ruinous at `size`.
pub(crate) fn is_outgrown(mode: Mode, pick: Pick, chosen_at: usize, size: usize) -> bool {
    let is_for_short = matches!(pick, Pick::BuiltIn(rep) if RepId::SHIFTING.contains(&rep));
    mode == Mode::Ranked && is_for_short && size > 4 * chosen_at.max(16)
}

/// The built-in reps worth a trial, the favourite first. No forecast knows what edits cost.
pub(crate) fn candidates(mode: Mode, traits: &Traits) -> Vec<Pick> {
    let (first, best) = favourite(mode, traits);
    let is_rival =
        |&(pick, cost): &(Pick, f64)| pick != first && (traits.is_edited || cost <= DOUBT * best);
    [first].into_iter().chain(forecasts(mode, traits).filter(is_rival).map(|it| it.0)).collect()
}
