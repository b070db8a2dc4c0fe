//! Negative values, which are errors in most columns and rule out all families but the normal.

use super::values::ValueFit;
use crate::text::words::counted;
use chainsim_input::quoted;
use chainsim_stats::fitting::Family;

/// So many places are named.
const NAMED: usize = 5;

/// With a greater share of negative values, the data are taken to be signed.
const SIGNED_SHARE: f64 = 0.25;

/// The `--where` option that leaves out the negative values of the column with this `heading`.
pub(super) fn option_to_leave_out(heading: &str) -> String {
    let heading =
        String::from_iter(heading.chars().filter(|letter| !letter.is_control()).take(200));
    format!("--where {}", quoted(&format!("{heading}>=0")))
}

impl ValueFit {
    /// Adds a warning if some of its `values` are negative; or only a note, if the data are plainly
    /// signed. Values from a file have `lines`. `remedy` says how to leave them out.
    pub(crate) fn mention_negatives(
        &mut self,
        values: &[f64],
        lines: Option<&[u64]>,
        remedy: &str,
    ) {
        let negative = (0..values.len()).filter(|&index| values[index] < 0.0);
        let count = negative.clone().count();
        if count == 0 {
            return;
        }
        let place = |index: usize| lines.map_or(index as u64 + 1, |lines| lines[index]).to_string();
        let places = Vec::from_iter(negative.take(NAMED).map(place)).join(", ");
        let first = if count > NAMED { "first " } else { "" };
        let noun = if lines.is_some() { "on line" } else { "at position" };
        let plural = if count > 1 { "s" } else { "" };
        let finding = format!(
            "the data have {} among {} ({first}{noun}{plural} {places})",
            counted(count as u64, "negative value"),
            values.len()
        );
        let is_normal = self.best().is_some_and(|best| best.family() == Family::Normal);
        if count > 1 && (is_normal || count as f64 > SIGNED_SHARE * values.len() as f64) {
            self.caveats.notes.push(finding);
            return;
        }
        self.caveats.warnings.insert(0, format!(
            "{finding}, so only the normal is fitted, and the recommended distribution can draw negative values; if those are errors, {remedy}"
        ));
    }
}
