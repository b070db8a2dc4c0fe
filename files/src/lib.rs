//! How chainsim reads users' text and replaces files. Internal to chainsim.

mod encoding;

mod read;

mod seal;

mod place;

mod lock;

mod write;

pub use lock::Lock;
pub use place::resolve;
pub use read::{decode, read, read_text};
pub use seal::Format;
pub use write::{check_replaceable, check_writable, replace};

use std::borrow::Cow;

/// `text` for a field of CSV. A spreadsheet would run text that begins like a formula.
pub fn inert(text: &str) -> Cow<'_, str> {
    let is_risky =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_risky { format!("'{text}").into() } else { text.into() }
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
