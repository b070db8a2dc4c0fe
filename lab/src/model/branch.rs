//! Where the scenarios of a study part. Up to there they are one run, the *trunk*.

use super::parameter::Values;
use chainsim_adt::Fingerprint;
use chainsim_stats::Seed;
use std::path::PathBuf;

/// Where the user wants the scenarios to part.
#[derive(Clone, Debug)]
pub(crate) enum BranchPoint {
    At(f64),
    /// The file of a saved run.
    From(PathBuf),
}

/// What tells one branch from another.
#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub(crate) time: f64,
    /// The values of the parameters up to then.
    pub(crate) base: Values,
    /// The saved run that all replications go on from, if there is one.
    pub(crate) file: Option<StateFile>,
}

#[derive(Clone, Debug)]
pub(crate) struct StateFile {
    /// Where it was. That may differ between machines.
    pub(crate) path: String,
    /// The envelope of the file, with the length and the CRC-32 of its content.
    pub(crate) envelope: Vec<u8>,
}

/// How to make a run again that could not be saved. With its values and its input, that is all it takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipe {
    pub(crate) seed: Seed,
    pub(crate) time: f64,
    /// How many events it had by then, and their fingerprint.
    pub(crate) events: u64,
    pub(crate) fingerprint: Fingerprint,
}

/// How a trunk begins.
pub(crate) enum Root {
    /// The model is built, with the streams of the replication.
    Built,
    /// A simulation as `Sim::save` gives it.
    Loaded(Vec<u8>),
    /// The model is built as for a saved run, which had this warm-up.
    Replayed { recipe: Recipe, warm_up: Option<f64> },
}

/// All that it takes to get to a branch.
pub(crate) struct Trunk {
    pub(crate) branch: Branch,
    pub(crate) root: Root,
    /// The seeds whose random numbers have gone into the saved run.
    pub(crate) spent_seeds: Vec<Seed>,
}

impl std::fmt::Debug for Trunk {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.branch.fmt(f)
    }
}

impl Branch {
    /// The option that asks for it.
    pub(crate) fn word(&self) -> String {
        match &self.file {
            Some(file) => format!("--from={}", file.path),
            None => format!("--branch-at={}", self.time),
        }
    }

    /// The options with which `run` goes through this branch to the `values` of a scenario.
    pub(crate) fn value_words(&self, values: &Values) -> Vec<String> {
        let base = self.base.iter().filter(|_| self.file.is_none());
        let changes = values.iter().filter(|&(name, value)| self.base.get(name) != Some(value));
        base.map(|(name, value)| format!("--set={name}={value}"))
            .chain(changes.map(|(name, value)| format!("--then={name}={value}")))
            .collect()
    }

    /// The first thing in which the branch `theirs` differs from `ours`.
    pub(crate) fn difference(ours: Option<&Self>, theirs: Option<&Self>) -> Option<String> {
        let Some(theirs) = theirs else { return ours.map(|_| "no branch".into()) };
        let Some(ours) = ours else { return Some(format!("`{}`", theirs.word())) };
        let [our_file, their_file] =
            [ours, theirs].map(|branch| branch.file.as_ref().map(|file| &file.envelope));
        if our_file.zip(their_file).is_some_and(|(ours, theirs)| ours != theirs) {
            return Some("another saved run for `--from`".into());
        }
        if our_file != their_file || ours.time != theirs.time {
            return Some(format!("`{}`", theirs.word()));
        }
        let (name, value) =
            theirs.base.iter().find(|&(name, value)| ours.base.get(name) != Some(value))?;
        Some(format!("{name}={value} before the branch"))
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        serde_json::json!({
            "time": self.time,
            "parameters": super::parameter::values_to_json(&self.base),
            "from": self.file.as_ref().map(|file| &file.path),
        })
    }

    /// What the intervals of a study from a saved run leave out.
    pub(crate) fn note(&self) -> Option<String> {
        self.file.as_ref().map(|StateFile { path, .. }| {
            format!(
                "all runs go on from {path}, so the intervals hold for that one state, and leave out how it might have been; `--branch-at` gives each replication a state of its own"
            )
        })
    }
}
