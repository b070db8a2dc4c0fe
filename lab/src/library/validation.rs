//! Observed values in a study.
