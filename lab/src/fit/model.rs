//! The fit of a model's own input, which is made once for all runs.

use super::distribution::FittedDistribution;
use super::log::{LogFit, SERVICE_ADVICE};
use super::spec::{FitSpec, time_unit};
use crate::model::input::Input;
use crate::model::parameters::Parameters;
use chainsim_input::BadInput;
use chainsim_sim::Sim;
use chainsim_stats::ArrivalProcess;

/// Tells the user how `input` was read, and what was found.
fn fit(input: &Input, unit: Option<&str>) -> Result<LogFit, String> {
    let unit = unit.map(time_unit).transpose();
    let spec = FitSpec {
        path: input.path.clone(),
        conventions: input.conventions.clone(),
        unit: unit
            .map_err(|cause| format!("the log cannot be fitted in the model's unit: {cause}"))?,
        ..FitSpec::default()
    };
    let tell = |news: &str| input.observer.tell(news);
    let fitted = spec.fit_log(&input.bytes, &tell).map_err(|failure| failure.to_string())?;
    let arrivals = fitted.arrivals();
    let zero = arrivals.frame.time_zero().map(|zero| format!(" Time 0 is {zero}."));
    tell(&format!("  fitted arrivals: {}{}", arrivals.verdict().0, zero.unwrap_or_default()));
    if let Some(service) = fitted.service() {
        tell(&format!("  fitted service, in {}: {}", service.unit_name(), service.verdict().0));
    }
    fitted.caveats.warn(&*input.observer);
    Ok(fitted)
}

impl Parameters {
    fn fitted_log(&self) -> Result<&LogFit, BadInput> {
        let input = self.file()?;
        let kept =
            input.fitted.get_or_init(|| Box::new(fit(input, self.tables.time_unit.as_deref())));
        let kept: &Result<LogFit, String> =
            kept.downcast_ref().expect("only this file keeps a fit");
        let fitted = kept.as_ref().map_err(Clone::clone)?;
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
        Ok(self.fitted_log()?.arrivals().process().clone())
    }

    /// The distribution that `fit` recommends for the service times in the job log of `--input`, in the
    /// model's unit of time. It is the best adequate family, or else the empirical distribution.
    ///
    /// # Errors
    /// As [`fitted_arrivals`](Self::fitted_arrivals), and if the log has only arrivals.
    pub fn fitted_service(&self) -> Result<FittedDistribution, BadInput> {
        let service = self.fitted_log()?.service();
        let service =
            service.ok_or_else(|| format!("the log has no service time; {SERVICE_ADVICE}"))?;
        Ok(service.distribution().clone())
    }
}
