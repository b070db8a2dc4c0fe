//! Taking up the runs that a file has kept.

use super::ledger::Ledger;
use super::provenance;
use crate::model::experiment::Experiment;
use crate::store::outputs::{Kind, set_aside};
use crate::text::failure::{Fallible, bad_file, usage};
use crate::text::output::tell;
use crate::text::words::counted;
use std::path::Path;

/// Adds the finished runs in the file at `path` to `ledger`. Failed ones are tried again.
pub(crate) fn take_up(
    ledger: &mut Ledger,
    path: &Path,
    experiments: &[Experiment<'_>],
) -> Fallible {
    let stored = Ledger::read(path)?;
    let other_shard =
        || (stored.shard != ledger.shard).then(|| format!("the shard {}", stored.shard));
    if let Some(difference) = ledger.design.difference(&stored.design).or_else(other_shard) {
        return Err(bad_file(path, format!("it holds another study, with {difference}")));
    }
    provenance::check_checkpoint(&stored, path, experiments)?;
    provenance::tell_of_old_runs(&stored);
    ledger.design.replications = ledger.design.replications.max(stored.design.replications);
    ledger.common.join(stored.common);
    ledger.runs.extend(stored.runs.into_iter().filter(|(_, verdict)| verdict.is_ok()));
    let runs = counted(ledger.runs.len() as u64, "finished run");
    tell(format_args!("taking up {runs} from {}", path.display()));
    Ok(())
}

/// As [`take_up`], for the file of `--checkpoint`. That need not be there yet, and will be written over.
pub(crate) fn of_checkpoint(
    ledger: &mut Ledger,
    path: &Path,
    experiments: &[Experiment<'_>],
    is_forced: bool,
) -> Fallible {
    match Kind::Study.is_in(path).then(|| take_up(ledger, path, experiments)) {
        Some(Err(_)) if is_forced => set_aside(path, "another study"),
        Some(Err(cause)) => {
            usage(format!("{cause}\n  `--force` moves it aside, and starts afresh"))
        }
        _ => Ok(()),
    }
}
