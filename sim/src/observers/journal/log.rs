//! The log, whose rows add up to the statistics of the run.
//!
//! A grant that is lost at its own instant, unseen, is none in the statistics. So rows wait here for
//! as long as a grant before them may yet be taken back.

use super::entry::{Act, Entry};
use super::inbox::Inbox;
use super::recorder::{Finality, Note};
use crate::grants::owner::Owner;
use crate::grants::resources::machine;
use crate::kernel::context::clock;
use crate::observers::observer::{Coming, Observer, Role};
use crate::parts::slab::Key;
use crate::pools::claim::{Claim, Stage};
use std::collections::BTreeMap;
use std::io;

pub(crate) trait Sink {
    fn write(&mut self, entry: &Entry) -> io::Result<()>;

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<F: FnMut(&Entry)> Sink for F {
    fn write(&mut self, entry: &Entry) -> io::Result<()> {
        self(entry);
        Ok(())
    }
}

pub(crate) struct Log {
    inbox: Inbox,
    /// The rows that have left the inbox. The first `written` of them are done with.
    rows: Vec<Note>,
    written: usize,
    /// By request, the position of each grant in `rows`. It is filled only when a grant is taken back.
    grants: BTreeMap<Option<u64>, usize>,
    /// The position of the first row that `grants` has yet to take in.
    indexed: usize,
    sink: Box<dyn Sink>,
}

#[inline(always)]
fn is_open(entry: &Entry, finality: Finality) -> bool {
    let Finality::Tentative(key) = finality else { return false };
    let is_unseen = |claim: &Claim<Owner>| claim.stage == Stage::Granted;
    entry.time == clock()
        && machine(|machine| machine.claims.get(Key::from_bits(key)).is_some_and(is_unseen))
}

fn unwritten(cause: io::Error) -> String {
    format!("the log cannot be written: {cause}")
}

impl Log {
    pub(crate) fn new(role: Role, sink: Box<dyn Sink>) -> Self {
        let inbox = Inbox::open(role);
        Self { inbox, rows: Vec::new(), written: 0, grants: BTreeMap::new(), indexed: 0, sink }
    }

    /// Strikes out the grants that later rows show to be none.
    #[cold]
    fn undo_grants(&mut self) {
        for position in self.indexed.max(self.written)..self.rows.len() {
            let (Entry { request, event, .. }, finality) = self.rows[position];
            if let Finality::Tentative(_) = finality {
                self.grants.insert(request, position);
            } else if finality == Finality::Undoing {
                self.rows[position].1 = Finality::Final;
                let Some(grant) =
                    self.grants.remove(&request).filter(|&grant| grant >= self.written)
                else {
                    continue;
                };
                self.rows[grant].1 = Finality::Undone;
                if event == Act::Evict {
                    self.rows[position].1 = Finality::Undone;
                } else {
                    self.rows[position].0.event = Act::GiveUp;
                }
            }
        }
        self.indexed = self.rows.len();
    }

    /// Writes the rows up to the first that `must_wait`.
    #[inline(always)]
    fn write(&mut self, must_wait: impl Fn(&Entry, Finality) -> bool) -> io::Result<()> {
        if self.inbox.take(&mut self.rows) {
            self.undo_grants();
        }
        while let Some((entry, finality)) = self.rows.get(self.written) {
            if must_wait(entry, *finality) {
                break;
            }
            self.written += 1;
            if *finality != Finality::Undone {
                self.sink.write(entry)?;
            }
        }
        if self.written == self.rows.len() {
            self.rows.clear();
        } else if self.written > self.rows.len() / 2 + 64 {
            self.rows.drain(..self.written);
        } else {
            return Ok(());
        }
        self.written = 0;
        if self.indexed > 0 {
            self.grants.clear();
            self.indexed = 0;
        }
        Ok(())
    }
}

impl Observer for Log {
    fn coming(&mut self, step: &Coming<'_>) {
        self.inbox.begin_step(step.process);
    }

    fn done(&mut self) -> Result<bool, String> {
        if self.rows.is_empty() && self.inbox.is_empty() {
            return Ok(true);
        }
        self.write(is_open).map(|()| true).map_err(unwritten)
    }

    fn stopping(&mut self, is_cut: bool) -> Result<(), String> {
        self.write(|entry, finality| is_cut && is_open(entry, finality))
            .and_then(|()| self.sink.flush())
            .map_err(unwritten)
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            // The run has failed, or is given up, so there is nobody to tell.
            _ = self.write(|_, _| false).and_then(|()| self.sink.flush());
        }
    }
}
