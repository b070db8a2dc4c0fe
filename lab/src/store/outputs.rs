//! The files that commands write, and what they must spare.

use super::formats::{ANIMATION_POLICY, PAGE_POLICY, RUN_FORMAT, STUDY_FORMAT};
use crate::text::failure::{Fallible, bad_file, unwritten, usage};
use crate::text::observer::Observer;
use chainsim_files::{Lock, check_replaceable, check_writable, resolve};
use chainsim_selector::Plan;
use chainsim_sim::journal::Layout;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// Where finished work is kept while more is done.
#[derive(Clone, Debug)]
pub(crate) struct Checkpointing {
    pub(crate) path: PathBuf,
    /// The real time between two saves. Each kind of work has its own default.
    pub(crate) every: Option<Duration>,
}

impl Checkpointing {
    /// Keeps other commands off the file, as each would write over the work of the other.
    pub(crate) fn lock(&self) -> Fallible<Lock> {
        Lock::take(&self.path).map_err(|cause| {
            bad_file(&self.path, format!("{cause}; wait for it to end, or name another checkpoint"))
        })
    }
}

/// What a command writes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    Animation,
    Log,
    Page,
    Plan,
    Run,
    Study,
}

/// The first bytes of a file that holds something. `None` for any other path.
fn start_of(path: &Path) -> Option<Vec<u8>> {
    let length = path.metadata().ok().filter(std::fs::Metadata::is_file)?.len();
    let mut start = Vec::new();
    _ = std::fs::File::open(path).and_then(|file| file.take(1024).read_to_end(&mut start));
    (length > start.len() as u64 || !start.trim_ascii().is_empty()).then_some(start)
}

impl Kind {
    fn name(self) -> &'static str {
        match self {
            Self::Animation => "animation",
            Self::Log => "log",
            Self::Page => "report",
            Self::Plan => "plan",
            Self::Run => RUN_FORMAT.name,
            Self::Study => STUDY_FORMAT.name,
        }
    }

    /// Whether `path` holds an earlier output of this kind, whole or not.
    pub(crate) fn is_in(self, path: &Path) -> bool {
        let is_page = |start: &[u8], policy: &str| {
            start.starts_with(b"<!doctype html>") && String::from_utf8_lossy(start).contains(policy)
        };
        start_of(path).is_some_and(|start| match self {
            Self::Log => start.starts_with(Layout::default().header().trim_end().as_bytes()),
            Self::Animation => is_page(&start, ANIMATION_POLICY),
            Self::Page => is_page(&start, PAGE_POLICY),
            Self::Plan => start.starts_with(b"# A chainsim plan") || Plan::load(path).is_ok(),
            Self::Run => start.starts_with(RUN_FORMAT.magic),
            Self::Study => start.starts_with(STUDY_FORMAT.magic),
        })
    }
}

/// Finds out before long work whether the `outputs` can be written, and would spare the `inputs`, one
/// another, and unless `is_forced` any file of another kind.
pub(crate) fn check<'a>(
    outputs: &[(Kind, Option<&PathBuf>)],
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    is_forced: bool,
) -> Fallible {
    let mut taken = Vec::from_iter(inputs.into_iter().map(|path| resolve(path)));
    for (kind, path) in outputs.iter().filter_map(|&(kind, path)| Some((kind, path?))) {
        // A log grows while the work goes on. The others are written whole.
        let check = if matches!(kind, Kind::Log) { check_writable } else { check_replaceable };
        check(path).map_err(|cause| bad_file(path, cause))?;
        let shown = path.display();
        if taken.contains(&resolve(path)) {
            return usage(format!(
                "{shown} would be overwritten, but is in use for something else"
            ));
        }
        if !is_forced && start_of(path).is_some() && !kind.is_in(path) {
            return usage(format!(
                "{shown} would be overwritten, but is not a chainsim {}; name another file, remove it, or give the command `--force`",
                kind.name()
            ));
        }
        taken.push(resolve(path));
    }
    Ok(())
}

/// Renames the file at `path`, which `holds` something, and says so. The name changes at its start, so
/// that a pattern such as `study.*` does not catch it.
pub(crate) fn set_aside(path: &Path, holds: &str, observer: &dyn Observer) -> Fallible {
    // A link must go on pointing at the output.
    let path = &if path.is_symlink() { resolve(path) } else { path.into() };
    let aside = |number: u64| {
        let mut name = std::ffi::OsString::from(if number == 1 {
            "old-".into()
        } else {
            format!("old{number}-")
        });
        name.push(path.file_name().unwrap_or_default());
        path.with_file_name(name)
    };
    let aside = (1..).map(aside).find(|name| name.symlink_metadata().is_err()).unwrap_or_default();
    std::fs::rename(path, &aside).map_err(|cause| unwritten(&aside, cause))?;
    observer.tell(&format!(
        "{} holds {holds}, so it is moved aside to {}",
        path.display(),
        aside.display()
    ));
    Ok(())
}
