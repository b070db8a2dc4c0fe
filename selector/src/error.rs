//! The error of settings and plans.

/// A setting or a plan that cannot be used, with the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SettingError(pub(crate) String);
