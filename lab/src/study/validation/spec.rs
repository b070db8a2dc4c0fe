//! What the user says of the observed values.

use crate::model::date::Date;
use crate::model::table_files::Location;
use chainsim_input::{Conventions, Decimal};
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct ValidationSpec {
    /// The table whose values go over those of the model.
    pub(crate) file: Option<Location>,
    /// Its decimal mark, where that does not show.
    pub(crate) decimal: Option<Decimal>,
    /// The name of the scenario in which the values were observed.
    pub(crate) scenario: Option<String>,
    /// The date of history at which the model's time zero lies.
    pub(crate) zero: Option<Date>,
}

impl ValidationSpec {
    pub(crate) fn path(&self) -> Option<&PathBuf> {
        self.file.as_ref().map(|file| &file.path)
    }

    /// The options that say the same again.
    pub(super) fn words(&self) -> Vec<String> {
        let mut words = Conventions { decimal: self.decimal, ..Conventions::default() }.words();
        if let Some(Location { path, sheet }) = &self.file {
            let sheet = sheet.as_ref().map(|sheet| format!("#{sheet}")).unwrap_or_default();
            words.push(format!("--observed={}{sheet}", path.display()));
        }
        words.extend(self.scenario.iter().map(|name| format!("--observed-scenario={name}")));
        words.extend(self.zero.map(|date| format!("--observed-zero={date}")));
        words
    }
}
