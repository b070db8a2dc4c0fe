//! The plan file: a rep for each structure, measured ahead of a long run.

mod cpu;
mod file;
mod format;

use crate::SettingError;
use indexmap::IndexMap;
use std::path::Path;

/// A rep for each structure of a program, with the timings behind it.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    cpu: Option<String>,
    structures: IndexMap<String, PlanEntry>,
}

/// What a plan says about one structure.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct PlanEntry {
    /// The name of a built-in rep; `own` for the user's candidate; or `auto`, where no one rep
    /// suits the whole run.
    pub rep: String,
    /// The greatest length that it reached.
    pub size: usize,
    /// Nanoseconds for an operation, by rep, cheapest first.
    pub nanoseconds: IndexMap<String, f64>,
}

/// An empty plan for this machine.
impl Default for Plan {
    fn default() -> Self {
        Self { cpu: Some(cpu::this_cpu()), structures: IndexMap::new() }
    }
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> SettingError {
    SettingError(format!("the plan {} cannot be used: {cause}", path.display()))
}

impl Plan {
    pub(crate) fn check_machine(&self, path: &Path) -> Result<(), SettingError> {
        let here = cpu::this_cpu();
        let Some(there) = self.cpu.as_ref().filter(|&there| !cpu::is_this_cpu(there)) else {
            return Ok(());
        };
        let advice = "tune again, or delete its `cpu` line";
        Err(refusal(
            path,
            format!("it is from another machine, with {there:?} and not {here:?}; {advice}"),
        ))
    }

    /// The structures, by name.
    pub fn entries(&self) -> impl Iterator<Item = (&str, &PlanEntry)> {
        self.structures.iter().map(|(name, entry)| (name.as_str(), entry))
    }

    /// Adds the entry for `name`, or replaces it.
    pub fn insert(&mut self, name: &str, entry: PlanEntry) {
        self.structures.insert(name.to_owned(), entry);
    }
}
