//! How a reader gets its entries.

use super::entry::{Act, Entry};
use super::recorder::{Note, Recorder};
use crate::grants::resources::machine;
use crate::grants::taps::attach::{Rank, attach, detach};
use crate::kernel::attention::attention;
use crate::kernel::context::SimId;
use crate::kernel::extension::shared_extension;
use crate::observers::observer::Role;
use crate::parts::slab::Slot;
use crate::pools::tap::View;
use crate::tasks::table::tasks;
use std::cell::RefCell;
use std::rc::Rc;

/// A reader's share of the recorder. The recorder stops with the last.
pub(super) struct Inbox {
    sim: SimId,
    role: usize,
    recorder: Rc<RefCell<Recorder>>,
}

impl Inbox {
    /// The first entries in a new inbox tell of all that is under way.
    pub(super) fn open(role: Role) -> Self {
        let role = role as usize;
        let recorder = shared_extension::<Recorder>();
        attach::<Recorder>(Rank::Journal, None);
        tasks(|tasks| tasks.end_observer = Some(recorder.clone()));
        machine(|machine| {
            let recorder = &mut *recorder.borrow_mut();
            // The other readers must hear of those that are yet to start, too.
            recorder.start_all();
            let mut all = std::mem::take(&mut recorder.inboxes);
            recorder.inboxes[role] = Some(Vec::new());
            if attention(|attention| attention.pauses) > 0 {
                recorder.early.clear();
            }
            recorder.enter_what_is_under_way(&View {
                pools: &mut machine.pools,
                claims: &machine.claims,
            });
            all[role] = recorder.inboxes[role].take();
            recorder.inboxes = all;
        });
        Self { sim: SimId::current_or_none(), role, recorder }
    }

    /// A step is about to be taken, perhaps by a process.
    #[inline]
    pub(super) fn begin_step(&self, process: Option<Slot>) {
        let recorder = &mut *self.recorder.borrow_mut();
        recorder.latest = None;
        if let Some(slot) = process {
            recorder.process_at(slot);
        }
    }

    /// The start of an entry of a process, unless that has ended.
    pub(super) fn entry_of(&self, process: Slot) -> Option<Entry> {
        let process = tasks(|tasks| tasks.key(process));
        Some(self.recorder.borrow_mut().process(process)?.entry(0.0, Act::Mark))
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.recorder.borrow().inboxes[self.role].as_ref().is_none_or(Vec::is_empty)
    }

    /// Moves what is new to the end of `rows`. Tells whether a new entry may undo a grant.
    #[inline]
    pub(super) fn take(&self, rows: &mut Vec<Note>) -> bool {
        let recorder = &mut *self.recorder.borrow_mut();
        if let Some(inbox) = &mut recorder.inboxes[self.role] {
            if rows.is_empty() {
                std::mem::swap(inbox, rows)
            } else if !inbox.is_empty() {
                rows.append(inbox)
            }
        }
        std::mem::take(&mut recorder.has_undoing[self.role])
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        let recorder = &mut *self.recorder.borrow_mut();
        recorder.inboxes[self.role] = None;
        if let Some(_visit) = self.sim.visit().filter(|_| !recorder.is_on()) {
            detach(Rank::Journal);
            tasks(|tasks| tasks.end_observer = None);
            recorder.processes = Vec::new();
            recorder.claims = Vec::new();
        }
    }
}
