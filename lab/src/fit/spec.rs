//! Which file is fitted, and how.

use super::log::LogFit;
use super::negatives::option_to_leave_out;
use super::values::{Observations, ValueFit};
use crate::text::failure::{Failure, Fallible, bad_file, usage};
use chainsim_input::{Conventions, MAX_BYTES, Unit, cited, read_demand, read_values};
use chainsim_stats::fitting::Rounding;
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct FitSpec {
    pub(crate) path: PathBuf,
    pub(crate) conventions: Conventions,
    /// Only the rows that meet all of these are fitted. Each is as `Route=Emergency`.
    pub(crate) conditions: Vec<String>,
    /// The unit of the results. Without it, they are in that of the file.
    pub(crate) unit: Option<Unit>,
    pub(crate) rounding: Rounding,
}

/// Hears how a file was read.
pub(crate) type Tell<'a> = &'a dyn Fn(&str);

pub(crate) fn time_unit(word: &str) -> Result<Unit, String> {
    Unit::of_model(word).ok_or_else(|| {
        format!("{} is no unit of time such as seconds, minutes, hours, days or weeks", cited(word))
    })
}

impl FitSpec {
    pub(crate) fn read(&self) -> Fallible<Vec<u8>> {
        chainsim_files::read(&self.path, MAX_BYTES).map_err(|cause| bad_file(&self.path, cause))
    }

    /// Fits the column `name` of the file, whose content is `bytes`.
    pub(crate) fn fit_column(
        &self,
        bytes: &[u8],
        name: &str,
        tell: Tell<'_>,
    ) -> Fallible<ValueFit> {
        if !self.conventions.columns.is_empty() {
            return usage("`--column` is for a job log; leave it out, or leave out `--values`");
        }
        let source = self.path.display().to_string();
        let column = read_values(&source, bytes, name, &self.conventions, &self.conditions)
            .map_err(Failure::Usage)?;
        tell(&column.account);
        let subject = Some(cited(&column.heading));
        let observations = Observations { values: &column.numbers, subject, unit: column.unit };
        let mut fitted = ValueFit::new(observations, self.unit, self.rounding)?;
        let remedy = format!("leave them out with `{}`", option_to_leave_out(&column.heading));
        fitted.mention_negatives(&column.numbers, Some(&column.lines), &remedy);
        if let (None, Some(unit)) = (column.unit, self.unit) {
            fitted.caveats.notes.push(format!(
                "the column names no unit of time, so it is not converted to {}; to give it a unit, write `--values 'NAME (hours)'`",
                unit.name
            ));
        }
        fitted.caveats.warnings.splice(..0, column.warnings);
        Ok(fitted)
    }

    /// Fits the file, whose content is `bytes`, as a job log.
    pub(crate) fn fit_log(&self, bytes: &[u8], tell: Tell<'_>) -> Fallible<LogFit> {
        let source = self.path.display().to_string();
        let demand = read_demand(&source, bytes, &self.conventions, &self.conditions)
            .map_err(Failure::Usage)?;
        tell(&demand.account);
        LogFit::new(&demand, self.unit, self.rounding)
    }
}
