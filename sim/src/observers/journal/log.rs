//! The log, whose rows add up to the statistics of the run.
//!
//! A grant that is lost at its own instant, unseen, is none in the statistics. So rows wait here for
//! as long as a grant before them may yet be taken back.

use super::entry::{Act, Entry};
use super::inbox::Inbox;
use super::recorder::{Fate, Note};
use crate::grants::courier::machine;
use crate::kernel::context::clock;
use crate::observers::observer::{Coming, Observer, Role};
use crate::pools::claim::Stage;
use std::collections::{BTreeMap, VecDeque};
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
    fresh: Vec<Note>,
    held: VecDeque<Option<Note>>,
    /// How many rows have left `held`.
    passed: usize,
    /// By request, the number of each grant in `held`.
    grants: BTreeMap<Option<u64>, usize>,
    sink: Box<dyn Sink>,
}

fn is_open(entry: &Entry, fate: Fate) -> bool {
    let is_unseen =
        |key| machine(|it| it.claims.get(key).is_some_and(|claim| claim.stage == Stage::Granted));
    matches!(fate, Fate::Tentative(key) if entry.time == clock() && is_unseen(key))
}

fn unwritten(cause: io::Error) -> String {
    format!("the log cannot be written: {cause}")
}

impl Log {
    pub(crate) fn new(sink: Box<dyn Sink>) -> Self {
        let (fresh, held, grants) = Default::default();
        Self { inbox: Inbox::open(Role::Log), fresh, held, passed: 0, grants, sink }
    }

    /// Writes the rows up to the first that `must_wait`.
    fn write(&mut self, must_wait: impl Fn(&Entry, Fate) -> bool) -> io::Result<()> {
        self.inbox.take(&mut self.fresh);
        let may_be_undone = self.fresh.iter().any(|note| note.1 == Fate::Undoing);
        for (mut entry, fate) in self.fresh.drain(..) {
            if self.held.is_empty() && !may_be_undone && !must_wait(&entry, fate) {
                self.sink.write(&entry)?;
                continue;
            } else if let Fate::Tentative(_) = fate {
                self.grants.insert(entry.request, self.passed + self.held.len());
            } else if fate == Fate::Undoing
                && let Some(grant) = self.grants.remove(&entry.request)
            {
                self.held[grant - self.passed] = None;
                if entry.event == Act::Evict {
                    continue;
                }
                entry.event = Act::GiveUp;
            }
            self.held.push_back(Some((entry, fate)));
        }
        while let Some(note) =
            self.held.pop_front_if(|note| !note.as_ref().is_some_and(|it| must_wait(&it.0, it.1)))
        {
            self.passed += 1;
            let Some((entry, _)) = note else { continue };
            if entry.event == Act::Grant
                && self.grants.get(&entry.request) == Some(&(self.passed - 1))
            {
                self.grants.remove(&entry.request);
            }
            self.sink.write(&entry)?;
        }
        Ok(())
    }
}

impl Observer for Log {
    fn coming(&mut self, step: &Coming<'_>) {
        self.inbox.begin_step(step.process);
    }

    fn done(&mut self) -> Result<bool, String> {
        self.write(is_open).map(|()| true).map_err(unwritten)
    }

    fn stopping(&mut self, is_cut: bool) -> Result<(), String> {
        self.write(|entry, fate| is_cut && is_open(entry, fate))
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
