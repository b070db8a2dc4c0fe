//! Which part of a study this process makes.

use crate::stored;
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

    fn new(index: u64, count: u64) -> Result<Self, String> {
        let shard = Self { index, count };
        let complaint = || {
            format!(
                "there is no shard {shard}: K counts from 0 to N - 1, and N is at most {MAX_SHARDS}"
            )
        };
        Some(shard).filter(|_| index < count && count <= MAX_SHARDS).ok_or_else(complaint)
    }

    /// Reads `K/N`, or for `auto` the variables that `variable` gives.
    pub(crate) fn parse(
        text: &str,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Result<Self, String> {
        let number = |text: &str| text.trim().parse::<u64>().ok();
        if text != "auto" {
            let parts =
                text.split_once('/').and_then(|(index, count)| number(index).zip(number(count)));
            let (index, count) =
                parts.ok_or_else(|| format!("the shard {text:?} must be K/N or `auto`"))?;
            return Self::new(index, count);
        }
        let read = |name: &str| variable(name).and_then(|text| number(&text));
        let rank = read("OMPI_COMM_WORLD_RANK").zip(read("OMPI_COMM_WORLD_SIZE"));
        let task = read("SLURM_ARRAY_TASK_ID").zip(read("SLURM_ARRAY_TASK_COUNT"));
        if rank.is_none() && task.is_none() {
            return Err(
                "`--shard auto` finds neither an Open MPI rank nor a Slurm job array; give K/N"
                    .into(),
            );
        }
        let ((rank, ranks), (id, tasks)) = (rank.unwrap_or((0, 1)), task.unwrap_or((0, 1)));
        let [first, last, step] = ["MIN", "MAX", "STEP"]
            .map(|part| read(&format!("SLURM_ARRAY_TASK_{part}")).filter(|_| task.is_some()));
        let (first, step) = (first.unwrap_or(0), step.unwrap_or(1).max(1));
        if last.is_some_and(|last| last.saturating_sub(first) / step != tasks.saturating_sub(1))
            || id < first
        {
            return Err(
                "the job array is not one even range, so its tasks cannot be numbered; give K/N"
                    .into(),
            );
        }
        // Each task of an array may itself start several ranks.
        Self::new(rank, ranks)?;
        Self::new(
            ((id - first) / step).saturating_mul(ranks).saturating_add(rank),
            tasks.saturating_mul(ranks),
        )
    }

    pub(crate) fn has(self, replication: u64) -> bool {
        replication % self.count == self.index
    }

    /// This shard's own file. With `must_differ`, all shards were given the same `path`.
    pub(crate) fn file(self, path: &Path, must_differ: bool) -> PathBuf {
        match path.to_str() {
            Some(text) if text.contains("{shard}") => {
                text.replace("{shard}", &self.index.to_string()).into()
            }
            _ if must_differ => path.with_added_extension(self.index.to_string()),
            _ => path.to_owned(),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl From<Shard> for stored::Shard {
    fn from(Shard { index, count }: Shard) -> Self {
        Self { index, count }
    }
}

impl TryFrom<stored::Shard> for Shard {
    type Error = String;

    fn try_from(shard: stored::Shard) -> Result<Self, String> {
        Self::new(shard.index, shard.count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn auto(variables: &[(&str, u64)]) -> Result<String, String> {
        let variable = |name: &str| {
            variables.iter().find(|it| name.ends_with(it.0)).map(|it| it.1.to_string())
        };
        Shard::parse("auto", variable).map(|shard| shard.to_string())
    }

    #[test]
    fn ranks_and_tasks_are_numbered_from_zero() {
        assert_eq!(auto(&[("RANK", 2), ("SIZE", 3)]).unwrap(), "2/3");
        let array = [("ID", 7), ("COUNT", 4), ("MIN", 1), ("MAX", 10), ("STEP", 3)];
        assert_eq!(auto(&array).unwrap(), "2/4");
        assert_eq!(auto(&[&array[..], &[("RANK", 1), ("SIZE", 2)]].concat()).unwrap(), "5/8");
        assert!(
            auto(&[("ID", 7), ("COUNT", 3), ("MIN", 1), ("MAX", 10)])
                .unwrap_err()
                .contains("even range")
        );
        assert!(auto(&[]).unwrap_err().contains("neither"));
    }
}
