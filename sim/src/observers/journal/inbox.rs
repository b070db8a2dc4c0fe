//! How a reader gets its entries.

use super::entry::{Act, Entry};
use super::recorder::{Note, Recorder, end_process, hear};
use crate::grants::courier::machine;
use crate::grants::taps::Tap;
use crate::kernel::annex::shared_annex;
use crate::kernel::attention::attention;
use crate::kernel::context::SimId;
use crate::observers::observer::Role;
use crate::parts::slab::Slot;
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
    /// Its first entries tell of all that is under way.
    pub(super) fn open(role: Role) -> Self {
        let (role, recorder) = (role as usize, shared_annex::<Recorder>());
        Tap::Journal.attach(hear, None);
        tasks(|tasks| tasks.on_end = Some(end_process));
        machine(|machine| {
            let recorder = &mut *recorder.borrow_mut();
            // The other reader must hear of those that are yet to start, too.
            recorder.start_all();
            let others = std::mem::take(&mut recorder.inboxes);
            recorder.inboxes[role] = Some(Vec::new());
            if attention(|attention| attention.pauses) > 0 {
                recorder.early.clear();
            }
            recorder.take_stock(machine);
            recorder.inboxes[1 - role].clone_from(&others[1 - role]);
        });
        Self { sim: SimId::current_or_none(), role, recorder }
    }

    /// A step is about to be taken. Gives the start of an entry of its process, if it has one.
    pub(super) fn begin_step(&self, process: Option<Slot>) -> Option<Entry> {
        let recorder = &mut *self.recorder.borrow_mut();
        recorder.latest = None;
        Some(
            recorder
                .process(tasks(|tasks| process.map(|slot| tasks.key(slot)))?)?
                .entry(0.0, Act::Mark),
        )
    }

    /// Changes what is new for `spare`, which is empty.
    pub(super) fn take(&self, spare: &mut Vec<Note>) {
        self.recorder.borrow_mut().inboxes[self.role]
            .iter_mut()
            .for_each(|inbox| std::mem::swap(inbox, spare));
    }
}

impl Drop for Inbox {
    fn drop(&mut self) {
        let recorder = &mut *self.recorder.borrow_mut();
        recorder.inboxes[self.role] = None;
        if let Some(_visit) = self.sim.visit().filter(|_| !recorder.is_on()) {
            Tap::Journal.detach();
            tasks(|tasks| tasks.on_end = None);
            (recorder.processes, recorder.claims) = Default::default();
        }
    }
}
