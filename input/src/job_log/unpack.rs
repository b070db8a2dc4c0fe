//! From the bytes of a job log to its text.

use std::io::Read;

/// The most that an input may hold, packed or unpacked.
pub const MAX_BYTES: u64 = 256 << 20;

const OTHER_PACKINGS: [(&[u8], &str); 3] =
    [(b"BZh91AY", "bzip2"), (b"\xfd7zXZ\0", "xz"), (b"\x28\xb5\x2f\xfd", "zstd")];

/// Unpacks gzip, whatever the file is called, as far as `limit` bytes.
pub(super) fn text_of(bytes: &[u8], limit: u64) -> Result<String, String> {
    if let Some((_, tool)) = OTHER_PACKINGS.iter().find(|it| bytes.starts_with(it.0)) {
        return Err(format!("it is packed with {tool}; unpack it, or pack it with gzip"));
    }
    let (mut unpacked, mut bytes) = (Vec::new(), bytes);
    if bytes.starts_with(b"\x1f\x8b") {
        let mut reader = flate2::bufread::MultiGzDecoder::new(bytes).take(limit + 1);
        let size = reader.read_to_end(&mut unpacked);
        if size.map_err(|cause| format!("its gzip is truncated or damaged ({cause})"))? as u64
            > limit
        {
            return Err(format!("unpacked, it is larger than the limit of {} MiB", limit >> 20));
        }
        bytes = &unpacked;
    }
    if bytes.get(257..263).is_some_and(|mark| mark == b"ustar\0" || mark == b"ustar ")
        && bytes.contains(&0)
    {
        return Err("it is a tar archive; take the log out of it".into());
    }
    chainsim_files::decode(bytes).map_err(|cause| cause.to_string())
}
