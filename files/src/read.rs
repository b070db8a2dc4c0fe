//! Reads users' files, up to a limit.

use crate::encoding;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

/// Reads a whole file of at most `limit` bytes.
///
/// # Errors
/// A longer file is refused by its length, or, if it is a pipe, on reaching the limit.
pub fn read(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    read_if(path, limit, 0, |_| true)
}

/// As [`read`], but stops after the first `start` bytes unless those pass `test`.
pub(crate) fn read_if(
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

pub(crate) fn invalid(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}
