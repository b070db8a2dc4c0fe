//! The fit of a whole job log: its arrivals, and its services if it has any.

use super::arrivals::ArrivalFit;
use super::extract::Extract;
use super::values::{Observations, ValueFit};
use crate::text::caveats::Caveats;
use crate::text::failure::{Fallible, usage};
use chainsim_input::{Clock, Demand, Unit};
use chainsim_stats::fitting::Rounding;
use serde_json::{Value, json};

pub(super) const SERVICE_ADVICE: &str = "name its column with `--column service=NAME`, or give `--column end=NAME` and perhaps `--column start=NAME`";

/// The arrivals and service times that have been fitted to a job log, from
/// [`Fitting::job_log`](crate::library::Fitting::job_log). It prints as the text of the command `fit`.
#[derive(Clone)]
pub struct LogFit {
    arrivals: ArrivalFit,
    service: Option<ValueFit>,
    /// Those of the reading, the arrivals and the services.
    pub(crate) caveats: Caveats,
}

impl LogFit {
    /// The results are in the `wanted` unit. `rounding` is that of the services.
    pub(super) fn new(demand: &Demand, wanted: Option<Unit>, rounding: Rounding) -> Fallible<Self> {
        let extract = Extract::new(demand, wanted);
        if extract.arrivals.is_empty() {
            return usage(format!(
                "no job is left to fit, since {}",
                extract.warnings.join("; and ")
            ));
        }
        let arrivals = ArrivalFit::new(&extract.arrivals, demand.clock, wanted)?;
        let unit = if demand.clock == Clock::Plain { wanted } else { Some(Unit::SECONDS) };
        let fit_service = |values: &[f64]| {
            let subject = Some("the service time".into());
            ValueFit::new(Observations { values, subject, unit }, wanted, rounding)
        };
        let service =
            (!extract.services.is_empty()).then(|| fit_service(&extract.services)).transpose()?;
        let mut caveats = Caveats { warnings: demand.warnings.clone(), notes: Vec::new() };
        caveats.warnings.extend(extract.warnings);
        caveats.join(arrivals.caveats());
        if !demand.has_services && arrivals.is_empty_mostly_at_first() {
            caveats.warnings.push(
                "most of the days without arrivals are at the start, so the log may begin with jobs that were already in progress, which distort the fit; give `--column end=NAME`, so that they can be found and left out".into(),
            );
        }
        match &service {
            Some(service) => caveats.join(service.caveats.clone()),
            None if demand.has_services => {
                caveats.notes.push("none of these jobs has a service time".into())
            }
            None => caveats
                .notes
                .push(format!("no service time was found; to fit one, {SERVICE_ADVICE}")),
        }
        Ok(Self { arrivals, service, caveats })
    }

    /// The fit of its arrivals.
    pub fn arrivals(&self) -> &ArrivalFit {
        &self.arrivals
    }

    /// The fit of its service times. `None` for a log of arrivals alone.
    pub fn service(&self) -> Option<&ValueFit> {
        self.service.as_ref()
    }

    /// The text without its caveats.
    pub(crate) fn body(&self) -> String {
        let service = self.service.as_ref().map(|service| format!("\n{}", service.body()));
        self.arrivals.body() + &service.unwrap_or_default()
    }

    /// The JSON without its caveats. The services have the keys that a column has.
    pub(crate) fn body_json(&self) -> Value {
        let mut object = self.service.as_ref().map_or(json!({"fits": []}), ValueFit::body_json);
        object["arrivals"] = self.arrivals.body_json();
        object
    }
}
