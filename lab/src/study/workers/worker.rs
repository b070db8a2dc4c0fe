//! The life of a worker: it grows a trunk, and then makes a copy of itself for each job.

use super::fork::{Child, fork, is_only_thread};
use super::messages::{News, readable, receive, send};
use crate::study::job::{Job, Setback};
use crate::study::runs::RunId;
use crate::study::simulator::Simulator;
use nix::sys::resource::{UsageWho, getrusage};
use std::io::{self, Write};
use std::os::unix::net::UnixStream;

/// A copy of the worker that is making a run.
struct Copy {
    turn: usize,
    process: Child,
}

/// The log of a run, on its way to the main process.
struct RowSender {
    turn: usize,
    socket: UnixStream,
}

impl Write for RowSender {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        send(&self.socket, &News::Rows { turn: self.turn, bytes: bytes.to_vec() })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn open_files() -> usize {
    std::fs::read_dir("/dev/fd").map_or(0, Iterator::count)
}

/// The most memory that this process has had, in bytes.
fn peak_memory() -> u64 {
    let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    getrusage(UsageWho::RUSAGE_SELF).map_or(0, |usage| usage.max_rss() as u64 * unit)
}

/// Works for the process at `main`, until that hangs up. The trunk is that of the run `shared`. If there
/// is none, each copy grows its own.
pub(super) fn work(simulator: &Simulator, shared: Option<RunId>, main: &UnixStream) {
    let survey = simulator.survey();
    survey
        .over(|| {
            let files_before = open_files();
            let memory_before = peak_memory();
            let mut trunk = shared.map(|run| simulator.prepare(run, &mut || true));
            if !is_only_thread() {
                return send(main, &News::Unfit("the model has started a thread".into()));
            }
            // All copies would share one position in that file, and so take data from one another.
            if open_files() > files_before {
                return send(main, &News::Unfit("the model keeps a file open".into()));
            }
            send(main, &News::Ready { bytes: peak_memory().saturating_sub(memory_before) })?;
            serve(main, &mut |Job { run, turn, is_logged }, worker| {
                let prepared = trunk.take().unwrap_or_else(|| simulator.prepare(run, &mut || true));
                let rows = is_logged.then(|| worker.try_clone()).transpose()?;
                let rows =
                    rows.map(|socket| Box::new(RowSender { turn, socket }) as Box<dyn Write>);
                let made = prepared.and_then(|prepared| {
                    simulator.finish(run, prepared, rows, &survey, &mut || true)
                });
                send(worker, &News::Over { turn, made: Box::new(made) })
            })
        })
        // The main process has gone, or learns of this from the socket.
        .unwrap_or_default();
}

/// Has a copy `make` each job that `main` sends, and passes on what the copies say.
fn serve(
    main: &UnixStream,
    make: &mut dyn FnMut(Job, &UnixStream) -> io::Result<()>,
) -> io::Result<()> {
    let mut copies: Vec<Copy> = Vec::new();
    loop {
        let sockets = [main].into_iter().chain(copies.iter().map(|copy| &copy.process.socket));
        // From the last on, so that a removal moves none that is yet to be heard.
        for position in readable(sockets, None)?.into_iter().rev() {
            if let Some(position) = position.checked_sub(1) {
                let Copy { turn, process } = &mut copies[position];
                let news = receive(&process.socket)
                    .unwrap_or_else(|| News::Lost { turn: *turn, exit_cause: process.end() });
                // The main process may end this one once it has the news, so the copy must be gone by then.
                if !matches!(news, News::Rows { .. }) {
                    copies.swap_remove(position);
                }
                send(main, &news)?;
                continue;
            }
            let Some(job @ Job { turn, .. }) = receive(main) else { return Ok(()) };
            send(main, &News::Begun)?;
            match fork(&mut |worker| _ = make(job, worker)) {
                Ok(process) => copies.push(Copy { turn, process }),
                Err(cause) => {
                    let cause = format!("its worker could not be copied: {cause}");
                    send(main, &News::Over { turn, made: Box::new(Err(Setback::Failed(cause))) })?;
                }
            }
        }
    }
}
