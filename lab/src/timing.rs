//! One row of a comparison.

use chainsim_selector::Explanation;

/// How one rep did in a comparison.
#[derive(Clone, Debug)]
pub(crate) struct Timing {
    pub(crate) rep: &'static str,
    pub(crate) seconds: f64,
    pub(crate) events: u64,
    pub(crate) fingerprint: String,
    /// It was stopped at the time budget.
    pub(crate) is_stopped: bool,
    pub(crate) agrees: bool,
    pub(crate) structures: Vec<Explanation>,
}

impl Timing {
    /// The length of its bar. A stopped rep fills it.
    pub(crate) fn share_of_slowest(&self, all: &[Self]) -> f64 {
        let slowest = all
            .iter()
            .filter(|it| !it.is_stopped)
            .map(|it| it.seconds)
            .fold(f64::MIN_POSITIVE, f64::max);
        if self.is_stopped { 1.0 } else { self.seconds / slowest }
    }

    pub(crate) fn remark(&self, rank: usize, best: &Self) -> String {
        match rank {
            _ if !self.agrees => format!("FINGERPRINT DIFFERS: {}", self.fingerprint),
            _ if self.is_stopped => format!(
                "stopped at the time budget, {:.0}% done",
                100.0 * self.events as f64 / best.events as f64
            ),
            0 => "winner".into(),
            _ => String::new(),
        }
    }
}
