//! One job.

/// One row of a job log.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// When it arrived: the number in the file, in seconds if it has a unit; or for a date or a time,
    /// seconds from the earliest.
    pub arrival: f64,
    /// How long it was served.
    pub service: f64,
    /// How many servers it held; 1 if the log does not say.
    pub units: u64,
    /// Its line in the file, or its row in the sheet, from 1.
    pub line: u64,
}
