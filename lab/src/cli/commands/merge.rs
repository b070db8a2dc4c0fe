//! `merge`.

use crate::cli::options::MergeOptions;
use crate::model::program::Program;
use crate::store::outputs;
use crate::store::outputs::Kind;
use crate::study::findings::Findings;
use crate::study::ledger::{Ledger, Maker};
use crate::study::provenance;
use crate::study::shard::Shard;
use crate::text::failure::{Fallible, bad_file, usage};
use std::collections::BTreeMap;
use std::path::Path;

pub(crate) fn merge(program: &Program<'_>, options: &MergeOptions) -> Fallible {
    let MergeOptions { files, output } = options;
    // A pattern such as `study.*` also catches the reports of the shards, and that of an earlier merge.
    let files = Vec::from_iter(files.iter().filter(|path| !Kind::Page.is_in(path)));
    outputs::check(
        &[(Kind::Page, output.page.report.as_ref())],
        files.iter().copied(),
        program.is_forced,
    )?;
    let shards: Vec<(&Path, Ledger)> = files
        .iter()
        .map(|path| Ok((path.as_path(), Ledger::read(path)?)))
        .collect::<Fallible<_>>()?;
    check_fit(&shards)?;
    provenance::check_shards(program, &shards)?;
    let mut whole = Ledger::new(shards[0].1.design.clone(), Shard::WHOLE, Maker::default());
    for (_, shard) in shards {
        whole.runs.extend(shard.runs);
        whole.common.join(shard.common);
    }
    provenance::tell_of_old_runs(&whole);
    let mut findings = Findings::of(program, whole, false, output.wants_curves());
    findings.present(program, output)?;
    findings.failure().map_or(Ok(()), Err)
}

/// Fails unless the `shards` are all those of one study, each whole and once.
fn check_fit(shards: &[(&Path, Ledger)]) -> Fallible {
    let Some((first_path, first)) = shards.first() else {
        return usage("those files are reports, not shards");
    };
    let (count, replications) = (first.shard.count, first.design.replications);
    let mut seen: BTreeMap<u64, &Path> = BTreeMap::new();
    for (path, part) in shards {
        let Ledger { design, shard, .. } = part;
        if design.is_search {
            return Err(bad_file(
                path,
                "it is the checkpoint of a search; the same `search` goes on from it",
            ));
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
        if let Some((_, replication)) = part.missing(replications).next() {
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
