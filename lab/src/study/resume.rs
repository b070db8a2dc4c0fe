//! Taking up the runs that a file has kept.

use super::ledger::Ledger;
use super::provenance;
use crate::model::caller::Caller;
use crate::model::experiment::Experiment;
use crate::store::outputs::{Kind, set_aside};
use crate::text::failure::{Fallible, bad_file, usage};
use crate::text::observer::Observer;
use crate::text::words::counted;
use std::path::Path;

/// Adds the finished runs in the file at `path` to `ledger`. Failed ones are tried again.
pub(crate) fn take_up(
    ledger: &mut Ledger,
    path: &Path,
    experiments: &[Experiment],
    observer: &dyn Observer,
) -> Fallible {
    let mut stored = Ledger::read(path)?;
    let other_shard =
        || (stored.shard != ledger.shard).then(|| format!("the shard {}", stored.shard));
    if let Some(difference) = ledger.design.difference(&stored.design).or_else(other_shard) {
        return Err(bad_file(path, format!("it holds another study, with {difference}")));
    }
    // No file holds these.
    stored.design.run_values.clone_from(&ledger.design.run_values);
    provenance::check_checkpoint(&stored, path, experiments, observer)?;
    provenance::tell_of_old_runs(&stored, observer);
    ledger.design.replications = ledger.design.replications.max(stored.design.replications);
    ledger.common.join(stored.common);
    ledger.runs.take_from(stored.runs, |_, verdict| verdict.is_ok());
    let runs = counted(ledger.runs.len() as u64, "finished run");
    observer.tell(&format!("taking up {runs} from {}", path.display()));
    Ok(())
}

/// As [`take_up`], for the file of `--checkpoint`. That need not be there yet, and will be written over.
pub(crate) fn take_up_checkpoint(
    ledger: &mut Ledger,
    path: &Path,
    experiments: &[Experiment],
    caller: &Caller,
) -> Fallible {
    match Kind::Study.is_in(path).then(|| take_up(ledger, path, experiments, &*caller.observer)) {
        Some(Err(_)) if caller.is_forced => set_aside(path, "another study", &*caller.observer),
        Some(Err(cause)) => {
            usage(format!("{cause}\n  `--force` moves it aside, and starts afresh"))
        }
        _ => Ok(()),
    }
}
