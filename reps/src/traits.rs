//! What a short look at a chain tells, and from which each candidate forecasts its cost.

/// Nanoseconds for an INSERT and a SUB, fitted to the benchmarks. Only ratios matter, and trials
/// have the last word. `None` stands for work that a rep is not meant for.
pub type Forecast = Option<f64>;

/// The traits of a workload. Shares are of the insertions, from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Traits {
    /// The length of the chain.
    pub size: usize,
    /// Whether it is worked on between its ends, or as a whole.
    pub is_edited: bool,
    /// The share that follow an earlier one with the same time and priority.
    pub crowded: f64,
    /// The share whose delay and priority recur.
    pub recurring: f64,
    /// How many equally common delays those are worth.
    pub delays: f64,
    /// The share that land among the first dozen elements and the square root of the length.
    pub soon: f64,
    /// The share of the elements that left very soon after the one before, without a tie.
    pub clumped: f64,
    /// Whether a few delays, such as timers, are far longer than the others.
    pub is_skewed: bool,
}

impl Traits {
    /// The levels of a heap of this size.
    pub(crate) fn depth(&self) -> f64 {
        self.size.max(1).ilog2().into()
    }
}

/// A hash of a delay and of the priority in a [key](crate::Keyed::sort_bits). It is never 0. The delay
/// is rounded to 20 bits, which hides the error of the subtraction that gave it.
#[inline(always)]
pub fn delay_kind(delay: f64, key: u128) -> u32 {
    let delay = (delay.to_bits().wrapping_add(1 << 31) >> 32) as u32;
    (delay ^ ((key >> 32) as u32).rotate_left(13)).wrapping_mul(0x9e37_79b1) | 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::RepId;

    #[test]
    fn no_specialist_is_forecast_to_win_on_work_that_lacks_its_trait() {
        for size in (0..27).map(|power| 1 << power) {
            for (soon, is_skewed) in [(0.0, false), (0.5, true), (1.0, false), (1.0, true)] {
                let work = Traits { size, soon, is_skewed, ..Traits::default() };
                let [instants, runs, others @ ..] =
                    [RepId::Instants, RepId::Runs, RepId::Ladder, RepId::Slide]
                        .map(|rep| rep.keyed_forecast(&work).unwrap_or(f64::INFINITY));
                assert!(others[0].min(others[1]) < instants.min(runs), "{work:?}");
            }
        }
    }
}
