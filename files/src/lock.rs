//! Keeps two programs from writing one file in turns.

use crate::place::resolve;
use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

/// The sole use of a file, until this is dropped or the program ends in any way.
///
/// The file itself is replaced at each write, so the lock is on a hidden file beside it.
#[derive(Debug)]
pub struct Lock {
    /// The hidden file and its path. `None` where no lock is needed or to be had.
    held: Option<(File, PathBuf)>,
}

impl Lock {
    /// Takes the lock of the file at `path`, which need not exist. A file system without locks gives it to all.
    ///
    /// # Errors
    /// If another holds it.
    pub fn take(path: &Path) -> io::Result<Self> {
        let path = resolve(path);
        if path.metadata().is_ok_and(|target| !target.is_file()) {
            return Ok(Self { held: None });
        }
        // A checksum keeps the name short, however long that of the file is.
        let checksum = crc32fast::hash(path.file_name().unwrap_or_default().as_encoded_bytes());
        let path = path.with_file_name(format!(".chainsim-{checksum:08x}.lock"));
        loop {
            // One that another user has left behind can still be read.
            let file = File::options()
                .write(true)
                .create(true)
                .truncate(false)
                .open(&path)
                .or_else(|_| File::open(&path));
            let Ok(file) = file else { return Ok(Self { held: None }) };
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => {
                    return Err(io::Error::new(
                        io::ErrorKind::ResourceBusy,
                        "another command is using it",
                    ));
                }
                // The last holder has removed the file between our opening and our locking.
                Ok(()) if is_removed(&file, &path) => {}
                Ok(()) | Err(TryLockError::Error(_)) => {
                    return Ok(Self { held: Some((file, path)) });
                }
            }
        }
    }
}

#[cfg(unix)]
fn is_removed(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let Ok(named) = path.metadata() else { return true };
    // Some file systems count no links, and others have no stable numbers, so both must say so.
    file.metadata().is_ok_and(|own| own.nlink() == 0 && own.ino() != named.ino())
}

#[cfg(not(unix))]
fn is_removed(_: &File, path: &Path) -> bool {
    !path.exists()
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((file, path)) = &self.held {
            _ = std::fs::remove_file(path);
            // A child process that is just starting may share the file, and closing would not free it then.
            _ = file.unlock();
        }
    }
}
