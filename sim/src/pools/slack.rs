//! The allowance for rounding in a level.

/// By how much an amount that is not counted in pieces may be short through rounding alone.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slack {
    /// For the model's own arithmetic. Zero where amounts are whole.
    pub(crate) floor: f64,
    /// A bound on what our sums have lost since the pool was last empty.
    pub(crate) noise: f64,
}

impl Slack {
    pub(crate) fn for_capacity(capacity: f64) -> Self {
        Self {
            floor: 1e-9 * if capacity.is_finite() { capacity.min(1e3) } else { 1.0 },
            noise: 0.0,
        }
    }

    /// The allowance is never more than a small part of what there is, so an empty pool supplies nothing.
    pub(super) fn on(self, free: f64) -> f64 {
        self.floor.min(1e-6 * free).max(self.noise.min(1e-3 * free))
    }

    /// `amount` has been added to `total`, or taken from it.
    pub(crate) fn allow_for(&mut self, total: f64, amount: f64) {
        let size = total + amount;
        // Adding this rounds a smaller number to a whole one, at less cost than a cast.
        const WHOLE: f64 = (1u64 << 52) as f64;
        let is_whole = |number: f64| number >= WHOLE || (number + WHOLE) - WHOLE == number;
        let is_exact = is_whole(total) && is_whole(amount) && size < 9e15;
        if total == 0.0 {
            self.noise = 0.0;
        } else if !is_exact && size.is_finite() {
            self.noise += size * f64::EPSILON;
        }
    }
}
