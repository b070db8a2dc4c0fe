//! Taking up the runs that a file has kept.

use super::ledger::Ledger;
use super::{provenance, recheck};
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
    let check = |stored: &Ledger| provenance::check_checkpoint(stored, path, experiments, observer);
    take_up_checked(ledger, path, &check, observer)
}

/// `check_model` fails unless the model still gives the stored runs.
fn take_up_checked(
    ledger: &mut Ledger,
    path: &Path,
    check_model: &dyn Fn(&Ledger) -> Fallible,
    observer: &dyn Observer,
) -> Fallible {
    let stored = Ledger::read(path)?;
    let other_shard =
        || (stored.shard != ledger.shard).then(|| format!("the shard {}", stored.shard));
    if let Some(difference) = ledger.design.difference(&stored.design).or_else(other_shard) {
        return Err(bad_file(path, format!("it holds another study, with {difference}")));
    }
    check_model(&stored)?;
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
    if !Kind::Study.is_in(path) {
        return Ok(());
    }
    let taken_up = if ledger.design.screened_result().is_some() {
        let design = ledger.design.clone();
        let check =
            |stored: &Ledger| recheck::of_screen(stored, path, &design, experiments, caller);
        take_up_checked(ledger, path, &check, &*caller.observer)
    } else {
        take_up(ledger, path, experiments, &*caller.observer)
    };
    match taken_up {
        Err(_) if caller.is_forced => set_aside(path, "another study", &*caller.observer),
        Err(cause) => usage(format!("{cause}\n  `--force` moves it aside, and starts afresh")),
        Ok(()) => Ok(()),
    }
}
