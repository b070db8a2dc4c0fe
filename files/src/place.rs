//! Where a path leads.

use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;

/// The one name of the file that a write to `path` would reach, whether or not it exists yet. So two paths
/// to one file give the same, and a link that points at nothing gives its target.
pub fn resolve(path: &Path) -> PathBuf {
    if path.exists() {
        // A pipe behind `/dev/stdout` has no name.
        return path.canonicalize().unwrap_or_else(|_| path.to_owned());
    }
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = path.read_link() else { break };
        path = folder_of(&path).join(target);
    }
    // `file_name` would drop the slash that asks for a folder.
    let is_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
    match (folder_of(&path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) if !is_folder => folder.join(name),
        _ => path,
    }
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
