//! Standard output for results, and standard error for news, warnings and progress.

use super::signals;
use crate::text::caveats::Warnings;
use crate::text::failure::{Failure, Fallible};
use crate::text::observer::{Observer, Progress};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How often a search says how it stands, where there is no terminal for a bar.
const BETWEEN_NEWS: Duration = Duration::from_secs(5);

/// Lets `write` write to standard output. A reader that has gone, as `head` does, is no failure.
pub(crate) fn print_with(write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> Fallible {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::Run(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print(text: impl Display) -> Fallible {
    print_with(&|out| write!(out, "{text}"))
}

pub(crate) fn print_json(value: &serde_json::Value) -> Fallible {
    print(format_args!("{value:#}\n"))
}

/// Whether printed text must repeat its warnings, as its reader may not see standard error.
pub(crate) fn printed_warnings() -> Warnings {
    if io::stdout().is_terminal() && io::stderr().is_terminal() {
        Warnings::LeftOut
    } else {
        Warnings::Included
    }
}

/// The observer that writes to standard error.
#[derive(Debug)]
pub(crate) struct Terminal {
    shows_progress: bool,
    /// The bar of the work that is under way.
    meter: Mutex<Option<Meter>>,
}

#[derive(Debug)]
struct Meter {
    /// It is hidden unless standard error is a terminal.
    bar: ProgressBar,
    /// When a line last stood in for the hidden bar.
    told_at: Instant,
}

impl Meter {
    /// A bar, or a spinner where the number of `steps` is unknown.
    fn new(steps: Option<u64>) -> Self {
        let (bar, template) = match steps {
            Some(steps) => (ProgressBar::new(steps), "{bar:30} {percent:>3}%  {eta} left  {msg}"),
            None => (ProgressBar::new_spinner(), "{spinner} {elapsed}  {msg}"),
        };
        let style =
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = bar.with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
        if steps.is_none() && !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { bar, told_at: Instant::now() }
    }

    fn show_standing(&mut self, standing: &dyn Fn() -> String) {
        if !self.bar.is_hidden() {
            self.bar.set_message(standing());
        } else if self.told_at.elapsed() >= BETWEEN_NEWS {
            let most = self.bar.length().unwrap_or_default();
            write_line(&format!(
                "after {} of at most {most} runs, {}",
                self.bar.position(),
                standing()
            ));
            self.told_at = Instant::now();
        }
    }
}

fn write_line(text: &str) {
    _ = writeln!(io::stderr().lock(), "{text}");
}

impl Terminal {
    pub(crate) fn with_progress() -> Self {
        Self { shows_progress: true, meter: Mutex::new(None) }
    }

    pub(crate) fn without_progress() -> Self {
        Self { shows_progress: false, meter: Mutex::new(None) }
    }

    fn meter(&self) -> MutexGuard<'_, Option<Meter>> {
        self.meter.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the bar off the screen while `write` writes there.
    pub(crate) fn above_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &*self.meter() {
            Some(meter) => meter.bar.suspend(write),
            None => write(),
        }
    }
}

impl Observer for Terminal {
    fn tell(&self, news: &str) {
        self.above_bar(|| write_line(news));
    }

    /// A program gives each warning once.
    fn warn(&self, warning: &str) {
        static GIVEN: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
        if GIVEN.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.to_owned()) {
            self.tell(&format!("warning: {warning}"));
        }
    }

    /// A bar with a known number of steps has no thread. A model that prints would flush a copy of the buffer.
    fn before_forks(&self) {
        signals::end_watch();
        _ = io::stdout().flush();
    }

    fn after_forks(&self) {
        // Without it, only a second signal is not heeded.
        _ = signals::begin_watch();
    }

    fn progress(&self, progress: Progress<'_>) {
        if !self.shows_progress {
            return;
        }
        match (progress, &mut *self.meter()) {
            (Progress::Begun(steps), meter) => *meter = Some(Meter::new(steps)),
            (Progress::Ended, meter) => *meter = None,
            (_, None) => {}
            (Progress::Planned(steps), Some(meter)) => meter.bar.inc_length(steps),
            (Progress::Done(steps), Some(meter)) => meter.bar.inc(steps),
            (Progress::Reached(step), Some(meter)) => meter.bar.set_position(step),
            (Progress::Working, Some(meter)) => meter.bar.tick(),
            (Progress::Stage(stage), Some(meter)) => meter.bar.set_message(stage.to_owned()),
            (Progress::Standing(standing), Some(meter)) => meter.show_standing(standing),
        }
    }
}
