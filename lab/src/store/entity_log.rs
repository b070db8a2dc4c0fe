//! The file of `--log`.

use crate::text::failure::{Fallible, unwritten};
use crate::text::observer::Observer;
use super::outputs::{Kind, set_aside};
use chainsim_sim::journal::Layout;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{cell::RefCell, rc::Rc};
use tempfile::SpooledTempFile;

/// The most of one run's rows that stay in memory until their turn.
const IN_MEMORY: usize = 1 << 20;

/// Begins a log. One that `lacks` some of the work says so, and spares an earlier one that may have it.
pub(crate) fn create(path: &Path, lacks: Option<&str>, observer: &dyn Observer) -> Fallible<File> {
    if let Some(lacks) = lacks {
        if Kind::Log.is_in(path) {
            set_aside(path, "an earlier log", observer)?;
        }
        observer.warn(&format!("{} leaves out {lacks}", path.display()));
    }
    File::create(path).map_err(|cause| unwritten(path, cause))
}

/// Says why a finished log has no rows, if it has none.
pub(crate) fn explain_if_empty(path: &Path, observer: &dyn Observer) {
    let is_short = path.metadata().is_ok_and(|it| it.is_file() && it.len() < 200);
    if is_short && std::fs::read_to_string(path).is_ok_and(|text| text.lines().count() == 1) {
        observer.warn(&format!(
            "{} has no rows, as no process has run and no resource was asked for",
            path.display()
        ));
    }
}

/// The rows of one run.
#[derive(Clone)]
pub(crate) struct Rows(Rc<RefCell<SpooledTempFile>>);

impl Write for Rows {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The log of a study. Its runs stand in the order in which they were begun, whichever ends first.
pub(crate) struct StudyLog {
    path: PathBuf,
    /// For the rows that wait. The system's own may be small, or in memory.
    folder: PathBuf,
    header: String,
    lacks: Option<String>,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    /// It is made with the first run, so that bad input spares an earlier one.
    file: Option<File>,
    /// The turn of the next run to write.
    turn: usize,
    /// The runs that have ended before their turn, one after the other.
    spill: Option<File>,
    /// By turn, where each of those begins, and its length.
    early: BTreeMap<usize, (u64, u64)>,
}

impl StudyLog {
    pub(crate) fn new(path: PathBuf, has_scenarios: bool, lacks: Option<String>) -> Self {
        let is_device = path.metadata().is_ok_and(|it| !it.is_file()) || path.starts_with("/dev");
        let beside = std::path::absolute(&path).ok().and_then(|it| Some(it.parent()?.to_owned()));
        let folder = beside.filter(|_| !is_device).unwrap_or_else(std::env::temp_dir);
        let header =
            Layout { scenario: has_scenarios.then(String::new), ..Layout::default() }.header();
        Self { path, folder, header, lacks, queue: Mutex::default() }
    }

    pub(crate) fn rows(&self) -> Rows {
        Rows(Rc::new(RefCell::new(SpooledTempFile::new_in(IN_MEMORY, &self.folder))))
    }

    /// Takes in the rows of the run whose turn it is, or will be. Every turn must come here.
    pub(crate) fn add(&self, turn: usize, rows: &Rows, observer: &dyn Observer) -> Fallible {
        let queue = &mut *self.queue.lock().unwrap_or_else(PoisonError::into_inner);
        let failed = |cause| unwritten(&self.path, cause);
        if queue.file.is_none() {
            queue
                .file
                .insert(create(&self.path, self.lacks.as_deref(), observer)?)
                .write_all(self.header.as_bytes())
                .map_err(failed)?;
        }
        queue.add(turn, &mut rows.0.borrow_mut(), &self.folder).map_err(failed)
    }
}

impl Queue {
    fn add(&mut self, turn: usize, rows: &mut SpooledTempFile, folder: &Path) -> io::Result<()> {
        let file = self.file.as_mut().expect("it has been made");
        rows.rewind()?;
        if turn != self.turn {
            let spill = match &mut self.spill {
                Some(spill) => spill,
                none => none.insert(tempfile::tempfile_in(folder)?),
            };
            self.early.insert(turn, (spill.seek(SeekFrom::End(0))?, io::copy(rows, spill)?));
            return Ok(());
        }
        io::copy(rows, file)?;
        self.turn += 1;
        let Some(spill) = self.spill.as_mut().filter(|_| !self.early.is_empty()) else {
            return Ok(());
        };
        while let Some((start, length)) = self.early.remove(&self.turn) {
            spill.seek(SeekFrom::Start(start))?;
            io::copy(&mut (&*spill).take(length), file)?;
            self.turn += 1;
        }
        if self.early.is_empty() { spill.set_len(0) } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::observer::Silent;

    #[test]
    fn runs_stand_in_their_turns_however_they_end() {
        let folder = tempfile::tempdir().unwrap();
        let log = StudyLog::new(folder.path().join("log.csv"), false, None);
        let text =
            |turn: usize| turn.to_string().repeat(if turn == 2 { IN_MEMORY + 5 } else { turn });
        for turn in [2, 4, 0, 1, 6, 3, 5, 8, 7] {
            let mut rows = log.rows();
            rows.write_all(text(turn).as_bytes()).unwrap();
            log.add(turn, &rows, &Silent).unwrap();
        }
        let expected = log.header.clone() + &String::from_iter((0..9).map(text));
        assert!(std::fs::read_to_string(&log.path).unwrap() == expected);
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}
