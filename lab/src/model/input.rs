//! The input file of a model.

use super::caller::Caller;
use crate::text::failure::{Fallible, bad_file};
use crate::text::observer::Observer;
use chainsim_input::{Conventions, MAX_BYTES, Reading, read_job_log};
use std::any::Any;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// The file of `--input`. All runs of a command share one reading of it.
#[derive(Debug)]
pub(crate) struct Input {
    pub(crate) path: PathBuf,
    pub(crate) bytes: Vec<u8>,
    pub(crate) conventions: Conventions,
    pub(crate) job_log: OnceLock<Result<Reading, String>>,
    /// What has been fitted to it. Its type is of a later layer.
    pub(crate) fitted: OnceLock<Box<dyn Any + Send + Sync>>,
    /// Hears how the file was read.
    pub(crate) observer: Arc<dyn Observer>,
}

/// Keeps `Parameters` unwind safe, which the trait objects here would prevent. A panic leaves each cell
/// either empty or complete.
impl std::panic::RefUnwindSafe for Input {}

/// What tells one input from another.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Signature {
    /// The CRC-32 of its bytes.
    pub(crate) checksum: u32,
    pub(crate) conventions: Conventions,
}

/// The input of stored work.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// Where the file was. That may differ between machines.
    pub(crate) path: String,
    pub(crate) signature: Signature,
}

impl Input {
    pub(crate) fn read(
        path: &Path,
        conventions: &Conventions,
        caller: &Caller,
    ) -> Fallible<Arc<Self>> {
        let bytes = chainsim_files::read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
        Ok(Arc::new(Self {
            path: path.to_owned(),
            bytes,
            conventions: conventions.clone(),
            job_log: OnceLock::new(),
            fitted: OnceLock::new(),
            observer: caller.observer.clone(),
        }))
    }

    pub(crate) fn signature(&self) -> Signature {
        Signature { checksum: crc32fast::hash(&self.bytes), conventions: self.conventions.clone() }
    }

    pub(crate) fn source(&self) -> Source {
        Source { path: self.path.display().to_string(), signature: self.signature() }
    }

    /// The file as a job log. The first call tells the user how it was read. The model may have a `time_unit`.
    pub(crate) fn job_log(&self, time_unit: Option<&str>) -> Result<&Reading, &String> {
        let read = || {
            let name = self.path.display().to_string();
            let reading = read_job_log(&name, &self.bytes, &self.conventions)?;
            let unit = if reading.is_in_seconds { "seconds" } else { "the file's own unit" };
            let subject = match time_unit {
                Some(own) if own != unit => "the jobs that the model gets",
                _ => "results",
            };
            self.observer.tell(&format!("{}; {subject} are in {unit}", reading.account));
            reading.warnings.iter().for_each(|warning| self.observer.warn(warning));
            Ok(reading)
        };
        self.job_log.get_or_init(read).as_ref()
    }

    /// The first arrival, if the model has read a job log that counts from a distant past, as Unix time does.
    pub(crate) fn distant_start(&self) -> Option<f64> {
        let reading = self.job_log.get()?.as_ref().ok()?;
        Some(reading.log.jobs()[0].arrival).filter(|&first| first >= 1e8)
    }
}

impl Source {
    /// Reads the file again, from `path` or else from where it was.
    pub(crate) fn read(&self, path: Option<&Path>, caller: &Caller) -> Fallible<Arc<Input>> {
        let path = path.unwrap_or(Path::new(&self.path));
        // A pipe or a terminal would wait for ever.
        if !path.is_file() {
            return Err(bad_file(path, "it is not there"));
        }
        let input = Input::read(path, &self.signature.conventions, caller)?;
        if input.signature() != self.signature {
            return Err(bad_file(path, "it has changed"));
        }
        Ok(input)
    }

    /// The options that name the file, and say how to read it.
    pub(crate) fn words(&self) -> Vec<String> {
        input_words(Path::new(&self.path), &self.signature.conventions)
    }
}

pub(crate) fn input_words(path: &Path, conventions: &Conventions) -> Vec<String> {
    [vec![format!("--input={}", path.display())], conventions.words()].concat()
}
