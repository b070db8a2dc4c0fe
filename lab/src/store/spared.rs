//! The files that a command reads, and that none of its outputs may take the place of.

use super::checkpoint::Checkpoint;
use crate::model::branch::BranchPoint;
use crate::model::caller::Caller;
use crate::model::definition::Model;
use crate::model::setup::Setup;
use crate::model::table_files::files_in;
use std::path::{Path, PathBuf};

/// The input and the tables that the run saved at `path` was made from.
fn of_saved_run(path: &Path, model: &Model) -> Vec<PathBuf> {
    // Whoever goes on from the file says what is wrong with it. A pipe can be read only once.
    let checkpoint = path.is_file().then(|| Checkpoint::read(path, model).ok()).flatten();
    let Some(origin) = checkpoint.and_then(|checkpoint| checkpoint.head.origin) else {
        return Vec::new();
    };
    let tables = origin.tables.tables.into_iter().map(|table| table.path);
    origin.source.map(|source| source.path).into_iter().chain(tables).map(PathBuf::from).collect()
}

/// The files that `setup` names, and those that `model` finds from there. `resumed` is a saved run that
/// the command goes on from.
pub(crate) fn spared(
    model: &Model,
    setup: &Setup,
    resumed: Option<&PathBuf>,
    caller: &Caller,
) -> Vec<PathBuf> {
    let mut files = Vec::from_iter(setup.inputs().cloned());
    if let Some(place) = setup.tables.place.as_ref().or(model.tables.place.as_ref()) {
        files.extend(model.tables.about.keys().flat_map(|name| files_in(place, name)));
    }
    let root = match &setup.branch {
        Some(BranchPoint::From(path)) => Some(path),
        _ => None,
    };
    // A saved run may be large, and without `--force` any file that is not ours is safe anyway.
    if caller.is_forced {
        files.extend(root.into_iter().chain(resumed).flat_map(|path| of_saved_run(path, model)));
    }
    files
}
