//! Reads a log from memory.

use chainsim_input::{Conventions, Reading, read_job_log};
use std::io::Write;

/// The arrival, the service and the units of each job.
pub(crate) type Jobs = Vec<(f64, f64, u64)>;

/// `options` are split by bars, and lack their dashes.
pub(crate) fn parse(bytes: impl AsRef<[u8]>, options: &str) -> Result<Reading, String> {
    let words = options.split('|').filter(|word| !word.is_empty()).map(|word| format!("--{word}"));
    read_job_log("log", bytes.as_ref(), &Conventions::from_words(&Vec::from_iter(words)).unwrap())
}

pub(crate) fn read_with(bytes: impl AsRef<[u8]>, options: &str) -> Result<Jobs, String> {
    let reading = parse(bytes, options)?;
    Ok(reading.log.jobs().iter().map(|job| (job.arrival, job.service, job.units)).collect())
}

pub(crate) fn read(bytes: impl AsRef<[u8]>) -> Result<Jobs, String> {
    read_with(bytes, "")
}

pub(crate) fn warnings_with(bytes: impl AsRef<[u8]>, options: &str) -> String {
    parse(bytes, options).unwrap().warnings.join("\n")
}

#[track_caller]
pub(crate) fn assert_says(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in: {text}");
}

#[track_caller]
pub(crate) fn assert_refused(bytes: impl AsRef<[u8]>, options: &str, part: &str) {
    assert_says(&read_with(bytes, options).unwrap_err(), part);
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}
