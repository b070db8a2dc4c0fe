//! How chainsim reads users' text and replaces files. Internal to chainsim.

mod encoding;
mod seal;

pub use seal::Format;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

/// Reads a whole file of at most `limit` bytes.
///
/// # Errors
/// A longer file is refused by its length, or, if it is a pipe, on reaching the limit.
pub fn read(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    read_if(path, limit, 0, |_| true)
}

/// As [`read`], but stops after the first `start` bytes unless those pass `test`.
fn read_if(
    path: &Path,
    limit: u64,
    start: usize,
    test: impl Fn(&[u8]) -> bool,
) -> io::Result<Vec<u8>> {
    let too_long = || invalid(format!("it is larger than the limit of {} MiB", limit >> 20));
    let file = File::open(path)?;
    if file.metadata()?.len() > limit {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    (&file).take(start as u64).read_to_end(&mut bytes)?;
    if test(&bytes) {
        file.take(limit + 1).read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > limit { Err(too_long()) } else { Ok(bytes) }
}

/// Reads a text file of at most `limit` bytes, in any encoding that [`decode`] takes.
///
/// # Errors
/// As [`read`] and [`decode`].
pub fn read_text(path: &Path, limit: u64) -> io::Result<String> {
    decode(&read(path, limit)?)
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else a legacy code page. Those
/// agree on digits, signs and Latin letters, which is all that our formats give a meaning to.
/// Line ends become `\n`.
///
/// # Errors
/// If the bytes are not text.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(invalid("it is a workbook or an archive; save it as plain text".into()));
    }
    let text = encoding::to_text(bytes);
    if text.contains('\0') {
        return Err(invalid("it is not text in UTF-8, UTF-16 or a one-byte code page".into()));
    }
    // Joined files repeat the mark, and old editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

/// `text` for a field of CSV. A spreadsheet would run text that begins like a formula.
pub fn inert(text: &str) -> Cow<'_, str> {
    let is_risky =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_risky { format!("'{text}").into() } else { text.into() }
}

fn invalid(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}

/// Replaces the file at `path` with `parts`, one after the other. Whenever the program or the disk
/// fails, the path holds the old content or the new, whole.
///
/// # Errors
/// If the new content could not be stored. The old one is then untouched.
pub fn replace(path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let old = path.metadata().ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe must be written to; renaming would put a file in its place.
        let mut sink = File::options().write(true).open(&path)?;
        return parts.iter().try_for_each(|part| sink.write_all(part));
    }
    let mut draft = draft_beside(&path)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    parts.iter().try_for_each(|part| draft.as_file_mut().write_all(part))?;
    draft.as_file().sync_all()?;
    draft.persist(&path)?;
    // Makes the rename last through a power cut, where folders can be synced at all.
    _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Finds out before long work whether [`replace`] can write to `path`.
///
/// # Errors
/// If it cannot.
pub fn check_writable(path: &Path) -> io::Result<()> {
    match path.metadata() {
        Ok(old) if old.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
        Ok(old) if !old.is_file() => Ok(()),
        _ => draft_beside(path).map(drop),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn draft_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    // Opened by us, so that it gets the usual permissions and not a temporary file's private ones.
    let create = |draft: &Path| File::options().write(true).create_new(true).open(draft);
    tempfile::Builder::new().prefix(".chainsim-").suffix(".draft").make_in(folder_of(path), create)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_reads_alike() {
        let text = "é;1\r\nb;2\r";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let marked =
            [[b"\xff\xfe", &little[..]].concat(), [b"\xef\xbb\xbf", text.as_bytes()].concat()];
        for bytes in [little, big, b"\xe9;1\r\nb;2\r".to_vec()].into_iter().chain(marked) {
            assert_eq!(decode(&bytes).unwrap(), "é;1\nb;2\n");
        }
        assert!(decode(b"PK\x03\x04").unwrap_err().to_string().contains("workbook"));
    }

    #[test]
    fn replacing_leaves_one_file_and_reading_keeps_the_limit() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        replace(&path, &[b"old"]).unwrap();
        replace(&path, &[b"ne", b"wer"]).unwrap();
        assert_eq!(read(&path, 5).unwrap(), b"newer");
        assert!(read(&path, 4).unwrap_err().to_string().contains("limit"));
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
