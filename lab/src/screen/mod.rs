//! Which parameters matter for a result.
