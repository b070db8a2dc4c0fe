//! The plan file: a rep for each structure, measured ahead of a long run.

use crate::{SettingError, pick::Pick};
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use std::path::Path;

const VERSION: i64 = 1;
const MAX_BYTES: u64 = 4 << 20;

const HEADING: &str = "\
# A chainsim plan. You may edit `rep`: any name from `chainsim reps`, or \"auto\".
# Without the `cpu` line, the plan is taken on any machine.
";

/// A rep for each structure of a program, with the timings behind it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredPlan", into = "StoredPlan")]
pub struct Plan {
    version: i64,
    cpu: Option<String>,
    structures: IndexMap<String, PlanEntry>,
}

/// The keys of the file, which must stay whatever becomes of [`Plan`].
#[derive(Serialize, Deserialize)]
#[serde(rename = "Plan", deny_unknown_fields)]
struct StoredPlan {
    version: i64,
    cpu: Option<String>,
    #[serde(default)]
    structures: IndexMap<String, PlanEntry>,
}

impl From<StoredPlan> for Plan {
    fn from(StoredPlan { version, cpu, structures }: StoredPlan) -> Self {
        Self { version, cpu, structures }
    }
}

impl From<Plan> for StoredPlan {
    fn from(Plan { version, cpu, structures }: Plan) -> Self {
        Self { version, cpu, structures }
    }
}

/// What a plan says about one structure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct PlanEntry {
    /// The name of a built-in rep; `own` for the user's candidate; or `auto`, where no one rep
    /// suits the whole run.
    pub rep: String,
    /// The greatest length that it reached.
    #[serde(default)]
    pub size: usize,
    /// Nanoseconds for an operation, by rep, cheapest first.
    #[serde(default)]
    pub nanoseconds: IndexMap<String, f64>,
}

/// An empty plan for this machine.
impl Default for Plan {
    fn default() -> Self {
        Self { version: VERSION, cpu: Some(this_cpu()), structures: IndexMap::new() }
    }
}

fn this_cpu() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    format!("{} ({})", model.map_or("unknown", |(_, name)| name.trim()), std::env::consts::ARCH)
}

fn refusal(path: &Path, cause: impl std::fmt::Display) -> SettingError {
    SettingError(format!("the plan {} cannot be used: {cause}", path.display()))
}

impl Plan {
    /// Reads a plan of at most 4 MiB.
    ///
    /// # Errors
    /// If the file is unreadable, damaged or newer than this release, or names an unknown rep.
    pub fn load(path: &Path) -> Result<Self, SettingError> {
        let text =
            chainsim_files::read_text(path, MAX_BYTES).map_err(|cause| refusal(path, cause))?;
        Self::parse(&text).map_err(|cause| refusal(path, cause))
    }

    fn parse(text: &str) -> Result<Self, String> {
        let damaged =
            |error: toml::de::Error| format!("it is damaged: {}", error.to_string().trim_end());
        // The version comes first, so that a newer plan is not reported for its new keys.
        match text
            .parse::<toml::Table>()
            .map_err(damaged)?
            .get("version")
            .map(toml::Value::as_integer)
        {
            Some(Some(VERSION)) => {}
            Some(Some(newer)) if newer > VERSION => {
                return Err(format!(
                    "it has version {newer}, from a newer chainsim; this one reads {VERSION}"
                ));
            }
            _ => return Err(format!("it lacks the line `version = {VERSION}`")),
        }
        let plan: Self = toml::from_str(text).map_err(damaged)?;
        for (name, entry) in &plan.structures {
            Pick::parse(&entry.rep).map_err(|error| format!("for {name:?}, {error}"))?;
            if entry.size > 1 << 40 {
                return Err(format!("the size of {name:?} is beyond belief"));
            }
        }
        Ok(plan)
    }

    pub(crate) fn check_machine(&self, path: &Path) -> Result<(), SettingError> {
        let here = this_cpu();
        let Some(there) = self.cpu.as_ref().filter(|&there| *there != here) else { return Ok(()) };
        let advice = "tune again, or delete its `cpu` line";
        Err(refusal(
            path,
            format!("it is from another machine, with {there:?} and not {here:?}; {advice}"),
        ))
    }

    /// Writes the plan, replacing the file atomically.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: &Path) -> std::io::Result<()> {
        let text = toml::to_string(self).map_err(std::io::Error::other)?;
        chainsim_files::replace(path, &[HEADING.as_bytes(), text.as_bytes()])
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
