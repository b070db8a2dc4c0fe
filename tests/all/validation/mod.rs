//! Observed values beside the runs of a study.

mod commands;
mod curves;
mod files;
mod hospital;
mod presence;
mod results;

use crate::support::Desk;
use chainsim::studies::{Findings, Study, Validation};

fn validation_of(study: Study<'_>) -> Validation {
    study.run().unwrap().validation().unwrap().clone()
}

fn page_of(findings: &Findings) -> String {
    let desk = Desk::new();
    findings.write_report(desk.path("page")).unwrap();
    String::from_utf8(desk.read("page")).unwrap()
}

fn first_screen(page: &str) -> &str {
    page.split_once("<section>").unwrap().0
}

/// Fails unless `count` successes in so many `trials` are within three standard deviations of this `chance`.
#[track_caller]
fn assert_binomial(count: usize, trials: usize, chance: f64) {
    let expected = trials as f64 * chance;
    let deviation = (expected * (1.0 - chance)).sqrt();
    assert!(
        (count as f64 - expected).abs() <= 3.0 * deviation,
        "{count} of {trials}, for {chance}"
    );
}
