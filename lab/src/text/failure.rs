//! How work fails.

use chainsim_selector::SettingError;
use chainsim_sim::RunError;
use std::{fmt::Display, path::Path};

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Failure {
    /// Bad usage or input: exit 2.
    #[error("{0}")]
    Usage(String),
    /// A run that failed: exit 1.
    #[error("{0}")]
    Run(String),
}

pub(crate) type Fallible<T = ()> = Result<T, Failure>;

pub(crate) fn usage<T>(message: impl Display) -> Fallible<T> {
    Err(Failure::Usage(message.to_string()))
}

/// A file that the user has named cannot be used.
pub(crate) fn bad_file(path: &Path, cause: impl Display) -> Failure {
    Failure::Usage(format!("cannot use {}: {cause}", path.display()))
}

pub(crate) fn unwritten(path: &Path, cause: impl Display) -> Failure {
    Failure::Run(format!("cannot write {}: {cause}", path.display()))
}

/// Says that `name` is none of the `known` things of its `kind`, and which one may be meant.
pub(crate) fn unknown<'a>(
    kind: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> String {
    let known = Vec::from_iter(known);
    let name: String = name.chars().take(80).collect();
    let likeness = |other: &str| strsim::jaro_winkler(&name.to_lowercase(), other);
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = nearest
        .filter(|nearest| likeness(nearest) > 0.75)
        .map(|nearest| format!(" Did you mean {nearest:?}?"));
    let list = match known.len() {
        0 => "none".into(),
        1..=30 => known.join(", "),
        count => format!("{} and {} more", known[..10].join(", "), count - 10),
    };
    format!("there is no {kind} {name:?}.{} There are: {list}", hint.unwrap_or_default())
}

impl From<SettingError> for Failure {
    fn from(error: SettingError) -> Self {
        Self::Usage(error.to_string())
    }
}

impl From<RunError> for Failure {
    fn from(error: RunError) -> Self {
        Self::Run(error.to_string())
    }
}
