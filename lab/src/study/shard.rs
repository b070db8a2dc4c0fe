//! Which part of a study this process makes.

use crate::store::forms;
use std::fmt;
use std::path::{Path, PathBuf};

const MAX_SHARDS: u64 = 1_000_000;

/// The replications whose number leaves `index` when divided by `count`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };

    pub(super) fn new(index: u64, count: u64) -> Result<Self, String> {
        let shard = Self { index, count };
        let complaint = || {
            format!(
                "there is no shard {shard}: K counts from 0 to N - 1, and N is at most {MAX_SHARDS}"
            )
        };
        Some(shard).filter(|_| index < count && count <= MAX_SHARDS).ok_or_else(complaint)
    }

    /// Reads `K/N`.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let number = |text: &str| text.trim().parse::<u64>().ok();
        let parts =
            text.split_once('/').and_then(|(index, count)| number(index).zip(number(count)));
        let (index, count) =
            parts.ok_or_else(|| format!("the shard {text:?} must be K/N or `auto`"))?;
        Self::new(index, count)
    }

    pub(crate) fn has(self, replication: u64) -> bool {
        replication % self.count == self.index
    }

    /// The file of shard `index`. With `must_differ`, all shards were given the same `path`.
    pub(crate) fn file(index: u64, path: &Path, must_differ: bool) -> PathBuf {
        match path.to_str() {
            Some(text) if text.contains("{shard}") => {
                text.replace("{shard}", &index.to_string()).into()
            }
            _ if must_differ => path.with_added_extension(index.to_string()),
            _ => path.to_owned(),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl From<Shard> for forms::Shard {
    fn from(Shard { index, count }: Shard) -> Self {
        Self { index, count }
    }
}

impl TryFrom<forms::Shard> for Shard {
    type Error = String;

    fn try_from(shard: forms::Shard) -> Result<Self, String> {
        Self::new(shard.index, shard.count)
    }
}
