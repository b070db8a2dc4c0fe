//! Rules of thumb. They make the first guess and prune the candidates; trials decide the rest.

use crate::{pick::Pick, sample::Mode};
use chainsim_reps::RepId::{self, *};

/// The rep that is never far wrong. Every structure starts on it, and flees to it.
pub(crate) fn refuge(mode: Mode) -> Pick {
    Pick::BuiltIn(if mode == Mode::Ranked { Ladder } else { Array })
}

/// The likely best rep for a size at which there has been no trial.
pub(crate) fn guess(mode: Mode, size: usize) -> Pick {
    match (mode, size) {
        (Mode::Ranked, ..=8) => Pick::BuiltIn(Slots),
        _ => refuge(mode),
    }
}

/// Whether `pick`, which was chosen at size `chosen_at`, may be ruinous at `size`.
pub(crate) fn is_outgrown(mode: Mode, pick: Pick, chosen_at: usize, size: usize) -> bool {
    let is_for_small = matches!(pick, Pick::BuiltIn(Array | List | Slide | Slots));
    mode == Mode::Ranked && is_for_small && size > 4 * chosen_at.max(16)
}

/// The built-in reps worth a trial, the refuge first. The others never win in our benchmarks.
pub(crate) fn candidates(mode: Mode, size: usize, is_edited: bool) -> Vec<Pick> {
    let ranked = mode == Mode::Ranked;
    let worth: [(RepId, bool); 6] = [
        (Ladder, ranked),
        (Array, !ranked),
        (Slots, ranked && size <= 16),
        (Slide, ranked && size <= 4096),
        (CalendarQueue, ranked && (8..=16_384).contains(&size)),
        (Chunked, is_edited && size > 64),
    ];
    worth.into_iter().filter(|&(_, worth)| worth).map(|(rep, _)| Pick::BuiltIn(rep)).collect()
}
