//! `merge`.

use crate::failure::{Fallible, bad_file, usage};
use crate::options::MergeOptions;
use crate::output::check_outputs;
use crate::program::Program;
use crate::report;
use crate::study::{Analysis, Ledger, Shard, present};
use std::collections::BTreeMap;
use std::path::PathBuf;

pub(crate) fn merge(program: &Program<'_>, options: &MergeOptions) -> Fallible {
    let MergeOptions { files, output } = options;
    let first = Ledger::read(&files[0])?;
    let mut whole = Ledger { design: first.design, shard: Shard::WHOLE, runs: BTreeMap::new() };
    let (count, replications) = (first.shard.count, whole.design.replications);
    let mut seen: BTreeMap<u64, &PathBuf> = BTreeMap::new();
    for path in files {
        check_outputs(&[&output.report], &[&Some(path.clone())])?;
        let mut part = Ledger::read(path)?;
        let other_count = || {
            (part.shard.count != count).then(|| format!("{} shards, not {count}", part.shard.count))
        };
        let other_length = || {
            (part.design.replications != replications)
                .then(|| format!("{} replications, not {replications}", part.design.replications))
        };
        if let Some(difference) =
            whole.design.difference(&part.design).or_else(other_count).or_else(other_length)
        {
            return Err(bad_file(
                path,
                format!("it does not match {}: it has {difference}", files[0].display()),
            ));
        }
        if let Some(twin) = seen.insert(part.shard.index, path) {
            return usage(format!(
                "the shard {} is repeated: in {} and in {}",
                part.shard,
                twin.display(),
                path.display()
            ));
        }
        if let Some((_, replication)) = part.missing(replications).next() {
            return Err(bad_file(
                path,
                format!(
                    "the shard {} is unfinished: it lacks replication {replication}",
                    part.shard
                ),
            ));
        }
        whole.runs.append(&mut part.runs);
    }
    let missing = (0..count)
        .filter(|index| !seen.contains_key(index))
        .take(20)
        .map(|index| Shard { index, count }.to_string());
    if seen.len() as u64 != count {
        return usage(format!(
            "{} of {count} shards are missing: {}",
            count - seen.len() as u64,
            Vec::from_iter(missing).join(", ")
        ));
    }
    let analysis = Analysis { ledger: &whole, replications };
    let reported =
        output.report.iter().try_for_each(|path| report::of_study(analysis, None).write(path));
    present(program, analysis, output.csv).and(reported)
}
