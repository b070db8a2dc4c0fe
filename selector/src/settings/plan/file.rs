//! Reads and writes the file of a plan.

use super::{Plan, format, refusal};
use crate::SettingError;
use std::path::Path;

const MAX_BYTES: u64 = 4 << 20;

impl Plan {
    /// Reads a plan of at most 4 MiB.
    ///
    /// # Errors
    /// If the file is unreadable, damaged or newer than this release, or names an unknown rep.
    pub fn load(path: &Path) -> Result<Self, SettingError> {
        let text =
            chainsim_files::read_text(path, MAX_BYTES).map_err(|cause| refusal(path, cause))?;
        format::read(&text).map_err(|cause| refusal(path, cause))
    }

    /// Writes the plan, replacing the file atomically.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: &Path) -> std::io::Result<()> {
        let mut text = String::new();
        format::write(self, &mut text).map_err(std::io::Error::other)?;
        chainsim_files::replace(path, &[text.as_bytes()])
    }
}
