//! The load that a log offers.

use super::job::Job;

/// What would be in service on average, if no job had to wait.
#[derive(Clone, Copy)]
pub(super) struct Load {
    pub(super) jobs: f64,
    pub(super) units: f64,
}

/// `None` if all of `jobs`, which are in order, come at once.
pub(super) fn load(jobs: &[Job]) -> Option<Load> {
    let span = jobs.last()?.arrival - jobs.first()?.arrival;
    let mut service = 0.0;
    let mut work = 0.0;
    for job in jobs {
        service += job.service;
        work += job.service * job.units as f64;
    }
    (span > 0.0).then(|| Load { jobs: service / span, units: work / span })
}

/// A short log may be a burst or a lull, so it takes more to call its load absurd.
pub(super) fn leeway(jobs: &[Job]) -> f64 {
    if jobs.len() < 20 { 10.0 } else { 1.0 }
}

pub(super) fn is_absurdly_low(jobs: &[Job]) -> bool {
    load(jobs).is_some_and(|load| load.jobs < 0.01 / leeway(jobs))
}
