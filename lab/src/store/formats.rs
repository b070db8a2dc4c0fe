//! How each kind of file that the lab writes begins.

use chainsim_files::Format;

pub(crate) const RUN_FORMAT: Format =
    Format { magic: b"chainsim run\n\0\0\0", name: "checkpoint of a run", version: 3 };

pub(crate) const STUDY_FORMAT: Format =
    Format { magic: b"chainsim study\n\0", name: "shard or checkpoint of a study", version: 4 };

/// Stands near the top of each report. No page loads or runs anything.
pub(crate) const PAGE_POLICY: &str = r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">"#;

/// Stands near the top of each animation, which runs its own script and loads nothing.
pub(crate) const ANIMATION_POLICY: &str = r#"<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">"#;

/// A file has a right checksum, but its content makes no sense.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("it is damaged")]
pub(crate) struct Damaged;

/// The next value in `rest`, which is in postcard.
pub(crate) fn take<'a, T: serde::Deserialize<'a>>(rest: &mut &'a [u8]) -> Result<T, Damaged> {
    let (value, after) = postcard::take_from_bytes(rest).map_err(|_| Damaged)?;
    *rest = after;
    Ok(value)
}
