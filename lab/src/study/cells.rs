//! The estimates of a scenario as cells of a table of text.

use super::scenario::Scenario;
use chainsim_stats::{Estimate, Rounded};

impl Scenario {
    pub(super) fn cell(&self, estimate: Option<Estimate>) -> String {
        let Some(estimate) = estimate else { return "-".into() };
        let text = match estimate.mean {
            Some(mean) if self.runs.0 <= self.runs.1 => Rounded(mean).to_string(),
            _ => estimate.to_string(),
        };
        self.basis(estimate).map_or(text.clone(), |basis| format!("{text} ({basis})"))
    }

    /// With a star if the interval leaves out zero.
    pub(super) fn difference_cell(&self, name: &str) -> String {
        let difference = self.difference(name).map(|difference| self.tidied(name, difference));
        let cell = self.cell(difference);
        let sign =
            if difference.and_then(|difference| difference.mean).is_some_and(|mean| mean > 0.0) {
                "+"
            } else {
                ""
            };
        let is_clear = difference
            .is_some_and(|difference| difference.half_width.is_some() && !difference.covers(0.0));
        format!("{sign}{cell}{}", if is_clear { " *" } else { "" })
    }
}
