//! Observed values beside simulated ones.
