//! The fits of a model's own input, each of which is made once for all runs.

use super::distribution::FittedDistribution;
use super::log::{LogFit, SERVICE_ADVICE};
use super::spec::{FitSpec, time_unit};
use crate::model::input::Input;
use crate::model::parameters::Parameters;
use chainsim_input::{BadInput, cited};
use chainsim_sim::Sim;
use chainsim_stats::ArrivalProcess;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

/// The fit for each list of conditions that a model has asked for.
type Fits = Mutex<BTreeMap<Vec<String>, Result<Arc<LogFit>, String>>>;

/// Tells the user how `input` was read, and what was found.
fn fit(input: &Input, unit: Option<&str>, conditions: &[String]) -> Result<LogFit, String> {
    let unit = unit.map(time_unit).transpose();
    let spec = FitSpec {
        path: input.path.clone(),
        conventions: input.conventions.clone(),
        conditions: conditions.to_vec(),
        unit: unit
            .map_err(|cause| format!("the log cannot be fitted in the model's unit: {cause}"))?,
        ..FitSpec::default()
    };
    let tell = |news: &str| input.observer.tell(news);
    let mut fitted = spec.fit_log(&input.bytes, &tell).map_err(|failure| failure.to_string())?;
    let arrivals = fitted.arrivals();
    let zero = arrivals.frame.time_zero().map(|zero| format!(" Time 0 is {zero}."));
    tell(&format!("  fitted arrivals: {}{}", arrivals.verdict().0, zero.unwrap_or_default()));
    if let Some(service) = fitted.service() {
        tell(&format!("  fitted service, in {}: {}", service.unit_name(), service.verdict().0));
    }
    if !conditions.is_empty() {
        let subset = Vec::from_iter(conditions.iter().map(|text| cited(text))).join(" and ");
        for warning in &mut fitted.caveats.warnings {
            *warning = format!("in the fit where {subset}: {warning}");
        }
    }
    fitted.caveats.warn(&*input.observer);
    Ok(fitted)
}

impl Parameters {
    fn fitted_log(&self, conditions: &[&str]) -> Result<Arc<LogFit>, BadInput> {
        let input = self.file()?;
        let fits = input.fitted.get_or_init(|| Box::new(Fits::default()));
        let fits: &Fits = fits.downcast_ref().expect("only this file keeps fits");
        let conditions = Vec::from_iter(conditions.iter().map(|&text| text.to_owned()));
        let unit = self.tables.time_unit.as_deref();
        // Other runs wait at the lock, so that no fit is made or told twice.
        let fitted = fits
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(conditions)
            .or_insert_with_key(|conditions| fit(input, unit, conditions).map(Arc::new))
            .clone()?;
        // So they reach each run's JSON, report and checkpoint.
        fitted.caveats.warnings.iter().for_each(|warning| <Sim>::warn(warning));
        Ok(fitted)
    }

    /// The arrivals that `fit` finds in the job log of `--input`, in the model's
    /// [unit of time](crate::Model::time_unit). Draw them with `Stream::next_arrival_of`.
    /// The first call makes the fit and tells the user of it, and all runs then share it.
    ///
    /// # Errors
    /// If there is no log, or something in it is wrong or ambiguous.
    pub fn fitted_arrivals(&self) -> Result<ArrivalProcess, BadInput> {
        self.fitted_arrivals_where(&[])
    }

    /// As [`fitted_arrivals`](Self::fitted_arrivals), for the jobs that meet all `conditions`. Each is
    /// written as for [`Fitting::only_where`](crate::library::Fitting::only_where). Each subset is fitted
    /// once for all runs.
    ///
    /// ```no_run
    /// # fn build(parameters: &chainsim_lab::Parameters) -> Result<(), chainsim_input::BadInput> {
    /// let emergencies = parameters.fitted_arrivals_where(&["Route=Emergency"])?;
    /// let stays = parameters.fitted_service_where(&["Route=Emergency"])?;
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    /// As `fitted_arrivals`, and if a condition cannot be read or no job meets them all.
    pub fn fitted_arrivals_where(&self, conditions: &[&str]) -> Result<ArrivalProcess, BadInput> {
        Ok(self.fitted_log(conditions)?.arrivals().process().clone())
    }

    /// The distribution that `fit` recommends for the service times in the job log of `--input`, in the
    /// model's unit of time. It is the best adequate family, or else the empirical distribution.
    ///
    /// # Errors
    /// As [`fitted_arrivals`](Self::fitted_arrivals), and if the log has only arrivals.
    pub fn fitted_service(&self) -> Result<FittedDistribution, BadInput> {
        self.fitted_service_where(&[])
    }

    /// As [`fitted_service`](Self::fitted_service), for the jobs that meet all `conditions`.
    ///
    /// # Errors
    /// As [`fitted_arrivals_where`](Self::fitted_arrivals_where), and if those jobs have only arrivals.
    pub fn fitted_service_where(
        &self,
        conditions: &[&str],
    ) -> Result<FittedDistribution, BadInput> {
        let fitted = self.fitted_log(conditions)?;
        let service = fitted.service();
        let service =
            service.ok_or_else(|| format!("the log has no service time; {SERVICE_ADVICE}"))?;
        Ok(service.distribution().clone())
    }
}
