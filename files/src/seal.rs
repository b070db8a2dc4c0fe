//! The envelope of our binary files: 16 bytes that name the format, then the version (4 bytes), the
//! length of the content (8) and its CRC-32 (4), all little-endian, and then the content.

use std::path::Path;

/// A kind of file, in the version that this release writes.
#[derive(Clone, Copy, Debug)]
pub struct Format {
    /// What the file begins with.
    pub magic: &'static [u8; 16],
    /// What messages call it.
    pub name: &'static str,
    /// Counted from 1.
    pub version: u32,
}

impl Format {
    /// The length of the envelope's head.
    pub const HEAD: usize = 32;

    /// The head for a content that is `parts`, one after the other.
    pub fn head(&self, parts: &[&[u8]]) -> Vec<u8> {
        let mut checksum = crc32fast::Hasher::new();
        parts.iter().for_each(|part| checksum.update(part));
        let length: u64 = parts.iter().map(|part| part.len() as u64).sum();
        let (version, checksum) = (self.version.to_le_bytes(), checksum.finalize().to_le_bytes());
        [&self.magic[..], &version, &length.to_le_bytes(), &checksum].concat()
    }

    /// The whole of the file at `path`, of at most `limit` bytes, once it has passed [`open`](Self::open).
    ///
    /// # Errors
    /// The cause. A foreign file is refused by its first bytes.
    pub fn read(&self, path: &Path, limit: u64) -> Result<Vec<u8>, String> {
        let is_ours = |start: &[u8]| self.magic.starts_with(start);
        let bytes = crate::read::read_if(path, limit, self.magic.len(), is_ours)
            .map_err(|error| error.to_string())?;
        self.open(&bytes)?;
        Ok(bytes)
    }

    /// The version of a file that has passed [`open`](Self::open).
    pub fn version_of(bytes: &[u8]) -> u32 {
        bytes
            .get(16..)
            .and_then(|rest| rest.first_chunk())
            .map_or(0, |field| u32::from_le_bytes(*field))
    }

    /// The content of the file `bytes`, which may be of any version up to this one.
    ///
    /// # Errors
    /// The cause, if the file is foreign, newer, truncated or damaged.
    pub fn open<'a>(&self, bytes: &'a [u8]) -> Result<&'a [u8], String> {
        let Self { magic, name, version } = *self;
        if !magic.starts_with(&bytes[..bytes.len().min(magic.len())]) {
            return Err(format!("it is not a chainsim {name}"));
        }
        let Some((head, content)) = bytes.split_first_chunk::<{ Self::HEAD }>() else {
            return Err(format!("it is truncated: it has only {} bytes", bytes.len()));
        };
        let number = |field: &[u8]| {
            field.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
        };
        let (found, length) = (number(&head[16..20]), number(&head[20..28]));
        if found > u64::from(version) {
            Err(format!("it has version {found}, from a newer chainsim; this one reads {version}"))
        } else if (content.len() as u64) < length {
            Err(format!("it is truncated: it has {} of {length} bytes", content.len()))
        } else if found == 0 || (Self { version: found as u32, ..*self }).head(&[content]) != head {
            Err("it is damaged: its checksum does not match".into())
        } else {
            Ok(content)
        }
    }
}
