//! The reps that the user asks for. No result depends on them.

use crate::text::failure::Fallible;
use chainsim_selector::Settings;
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct Speed {
    /// In the notation of `CHAINSIM_REP`, which counts if this is `None`.
    pub(crate) rep: Option<String>,
    pub(crate) plan: Option<PathBuf>,
}

impl Speed {
    pub(crate) fn settings(&self) -> Fallible<Settings> {
        Ok(Settings::new(self.rep.as_deref(), self.plan.as_deref())?)
    }
}
