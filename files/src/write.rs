//! Replaces files so that none is ever half written.

use crate::place::{folder_of, names_a_folder, resolve};
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use tempfile::NamedTempFile;

/// Replaces the file at `path` with `parts`, one after the other. Whenever the program or the disk
/// fails, the path holds the old content or the new, whole.
///
/// # Errors
/// If the new content could not be stored. The old one is then untouched.
pub fn replace(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let path = resolve(path);
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe must be written to; renaming would put a file in its place.
        let mut sink = File::options().write(true).open(&path)?;
        return parts.iter().try_for_each(|part| sink.write_all(part));
    }
    let mut draft = draft_beside(&path, old.as_ref())?;
    if let Some(old) = old {
        // Network shares refuse this. The draft is no more open to others than the old file, even so.
        _ = draft.as_file().set_permissions(old.permissions());
    }
    parts.iter().try_for_each(|part| draft.as_file_mut().write_all(part))?;
    sync_if_possible(draft.as_file())?;
    draft.persist(&path)?;
    // Makes the rename last through a power cut, where folders can be synced at all.
    _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Some file systems have no `fsync`. Any other error means that the data may be lost.
fn sync_if_possible(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.kind() {
        ErrorKind::Unsupported | ErrorKind::InvalidInput | ErrorKind::PermissionDenied => Ok(()),
        _ => Err(error),
    })
}

/// Finds out before long work whether the file at `path` can be written in place.
///
/// # Errors
/// If it cannot.
pub fn check_writable(path: &Path) -> io::Result<()> {
    let path = resolve(path);
    match path.metadata() {
        Ok(old) if old.is_dir() => Err(ErrorKind::IsADirectory.into()),
        Ok(old) if !old.is_file() => Ok(()),
        // The system would let an administrator write to it.
        Ok(old) if old.permissions().readonly() => Err(refusal("it is read-only")),
        Ok(_) => File::options().write(true).open(&path).map(drop),
        Err(error) if error.kind() == ErrorKind::NotFound && !names_a_folder(&path) => {
            draft_beside(&path, None).map(drop)
        }
        Err(error) => Err(error),
    }
}

/// Finds out before long work whether [`replace`] can write to `path`.
///
/// # Errors
/// If it cannot.
pub fn check_replaceable(path: &Path) -> io::Result<()> {
    check_writable(path)?;
    let path = resolve(path);
    let Some(old) = path.metadata().ok().filter(Metadata::is_file) else { return Ok(()) };
    let draft = draft_beside(&path, None).map_err(|cause| {
        refusal(&format!("it cannot be replaced, as its folder takes no new file: {cause}"))
    })?;
    if is_kept_for_its_owner(&old, &folder_of(&path).metadata()?, &draft.as_file().metadata()?) {
        return Err(refusal("it cannot be replaced, as its folder lets only its owner do that"));
    }
    // A link fails in this way only between mounts, as for one file that is mounted into a container.
    let link = drafts().make_in(folder_of(&path), |link| std::fs::hard_link(&path, link));
    if link.is_err_and(|error| error.kind() == ErrorKind::CrossesDevices) {
        return Err(refusal(
            "it cannot be replaced, as it is mounted by itself; mount its folder instead",
        ));
    }
    Ok(())
}

/// Whether the sticky bit of a `folder`, as of `/tmp`, keeps the owner of `ours` from renaming over `file`.
#[cfg(unix)]
fn is_kept_for_its_owner(file: &Metadata, folder: &Metadata, ours: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    const STICKY: u32 = 0o1000;
    const ADMINISTRATOR: u32 = 0;
    folder.mode() & STICKY != 0 && ![file.uid(), folder.uid(), ADMINISTRATOR].contains(&ours.uid())
}

#[cfg(not(unix))]
fn is_kept_for_its_owner(_: &Metadata, _: &Metadata, _: &Metadata) -> bool {
    false
}

fn refusal(cause: &str) -> io::Error {
    io::Error::new(ErrorKind::PermissionDenied, cause)
}

fn drafts() -> tempfile::Builder<'static, 'static> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(".chainsim-").suffix(".draft");
    builder
}

/// A new file in the folder of `path`, with no more permissions than the `old` one there.
#[cfg_attr(not(unix), expect(unused_variables))]
fn draft_beside(path: &Path, old: Option<&Metadata>) -> io::Result<NamedTempFile> {
    // Opened by us, so that it gets the usual permissions and not a temporary file's private ones.
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    if let Some(old) = old {
        use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
        options.mode(old.mode() & 0o777);
    }
    drafts().make_in(folder_of(path), |draft| options.open(draft))
}
