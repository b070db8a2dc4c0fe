//! The limit on the size of an input, and gzip.

use flate2::bufread::GzDecoder;
use std::borrow::Cow;
use std::io::Read;

/// The most that an input may hold, packed or unpacked.
pub const MAX_BYTES: u64 = 256 << 20;

/// How many more bytes an input may grow to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    left: u64,
}

impl Allowance {
    pub(super) fn full() -> Self {
        Self { left: MAX_BYTES }
    }

    pub(super) fn spend(&mut self, bytes: u64) -> Result<(), String> {
        let Some(left) = self.left.checked_sub(bytes) else {
            let limit = MAX_BYTES >> 20;
            return Err(format!("unpacked, it is larger than the limit of {limit} MiB"));
        };
        self.left = left;
        Ok(())
    }
}

/// Unpacks gzip, whatever the file is called. Other bytes stay as they are.
pub(super) fn without_gzip(bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    if !bytes.starts_with(b"\x1f\x8b") {
        return Ok(Cow::Borrowed(bytes));
    }
    let mut allowance = Allowance::full();
    let mut unpacked = Vec::new();
    let mut decoder = GzDecoder::new(bytes);
    loop {
        let size = decoder.by_ref().take(allowance.left + 1).read_to_end(&mut unpacked);
        let size = size.map_err(|cause| format!("its gzip is truncated or damaged ({cause})"))?;
        allowance.spend(size as u64)?;
        // Tapes and some copying tools fill the last block with zeros. Another member may follow.
        let rest = *decoder.get_ref();
        let Some(next) = rest.iter().position(|&byte| byte != 0) else {
            return Ok(Cow::Owned(unpacked));
        };
        decoder.reset(&rest[next..]);
    }
}
