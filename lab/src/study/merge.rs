//! Joins the shards of a study.

use super::findings::Findings;
use super::ledger::{Ledger, Maker};
use super::provenance;
use super::runs::RunId;
use super::shard::Shard;
use super::validation::history::History;
use super::validation::spec::ValidationSpec;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::text::failure::{Fallible, bad_file, usage};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

/// The study whose shards are the `files`. Their runs are checked against one of the `models`, if need be.
pub(crate) fn merge(
    files: &[&Path],
    models: &[Arc<Model>],
    wants_curves: bool,
    validation: &ValidationSpec,
    caller: &Caller,
) -> Fallible<Findings> {
    let shards: Vec<(&Path, Ledger)> =
        files.iter().map(|&path| Ok((path, Ledger::read(path)?))).collect::<Fallible<_>>()?;
    check_fit(&shards)?;
    provenance::check_shards(&shards, models, caller)?;
    let mut whole = Ledger::new(shards[0].1.design.clone(), Shard::WHOLE, Maker::default());
    for (_, shard) in shards {
        whole.runs.take_from(shard.runs, |_, _| true);
        whole.common.join(shard.common);
    }
    provenance::tell_of_old_runs(&whole, &*caller.observer);
    let history = History::of_stored(&whole.design, models, validation, caller)?;
    let mut findings = Findings::of(&caller.invocation, whole, Vec::new(), false, wants_curves);
    if let Some(history) = history {
        history.validate(&mut findings, &caller.invocation);
    }
    Ok(findings)
}

/// Fails unless the `shards` are all those of one study, each whole and once.
fn check_fit(shards: &[(&Path, Ledger)]) -> Fallible {
    let Some((first_path, first)) = shards.first() else {
        return usage("those files are reports, not shards");
    };
    let count = first.shard.count;
    let replications = first.design.replications;
    let mut seen: BTreeMap<u64, &Path> = BTreeMap::new();
    for (path, part) in shards {
        let Ledger { design, shard, .. } = part;
        if design.is_search {
            let command = if design.screened_result().is_some() { "screen" } else { "search" };
            let cause = format!(
                "it is the checkpoint of a {command}; the same `{command}` goes on from it"
            );
            return Err(bad_file(path, cause));
        }
        let other_count =
            || (shard.count != count).then(|| format!("{} shards, not {count}", shard.count));
        let other_length = || {
            (design.replications != replications)
                .then(|| format!("{} replications, not {replications}", design.replications))
        };
        if let Some(difference) =
            first.design.difference(design).or_else(other_count).or_else(other_length)
        {
            return Err(bad_file(
                path,
                format!("it does not match {}: it has {difference}", first_path.display()),
            ));
        }
        if let Some(twin) = seen.insert(shard.index, path) {
            return usage(format!(
                "the shard {shard} is repeated: in {} and in {}",
                twin.display(),
                path.display()
            ));
        }
        if let Some(RunId { replication, .. }) = part.missing(replications).next() {
            return Err(bad_file(
                path,
                format!("the shard {shard} is unfinished: it lacks replication {replication}"),
            ));
        }
    }
    let missing = (0..count).filter(|index| !seen.contains_key(index)).take(20);
    let missing =
        Vec::from_iter(missing.map(|index| Shard { index, count }.to_string())).join(", ");
    match count - seen.len() as u64 {
        0 => Ok(()),
        lack => usage(format!("{lack} of {count} shards are missing: {missing}")),
    }
}
