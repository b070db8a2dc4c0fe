//! Observed values beside the runs of a study.

pub use crate::model::observed::Observed;
pub use crate::study::validation::checks::{Agreement, Check, CurveCheck, PeriodCheck, Validation};

use crate::study::findings::Findings;

impl Findings {
    /// How the runs compare with the observed values. `None` if neither the model nor a file gives any.
    pub fn validation(&self) -> Option<&Validation> {
        self.validation.as_ref()
    }
}
