//! The wakers that the model may keep. They can outlive their process and cross threads, since all
//! that they hold is its key and a mailbox.

use super::table::tasks;
use crate::kernel::attention::PauseFlag;
use crate::kernel::context::SimId;
use crate::parts::slab::Key;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Wake, Waker};

/// Takes the wakes that come while its simulation is not the waking thread's current one.
pub(crate) struct Mailbox {
    sim: SimId,
    pause_flag: Arc<PauseFlag>,
    /// The key of the process that is being polled.
    polled: AtomicU64,
    has_mail: AtomicBool,
    mail: Mutex<Vec<Key>>,
}

impl Mailbox {
    pub(crate) fn new(sim: SimId, pause_flag: Arc<PauseFlag>) -> Arc<Self> {
        Arc::new(Self {
            sim,
            pause_flag,
            polled: Default::default(),
            has_mail: Default::default(),
            mail: Default::default(),
        })
    }

    #[inline]
    pub(super) fn sim(&self) -> SimId {
        self.sim
    }

    #[inline]
    pub(super) fn set_polled(&self, process: Key) {
        self.polled.store(process.to_bits(), Relaxed);
    }

    pub(super) fn polled(&self) -> Key {
        Key::from_bits(self.polled.load(Relaxed))
    }

    /// A waker for the process that is being polled.
    pub(super) fn waker(self: &Arc<Self>) -> Waker {
        Arc::new(Remote { mailbox: self.clone(), process: self.polled() }).into()
    }

    pub(super) fn wake(&self, process: Key) {
        if self.sim.is_current() {
            return tasks(|tasks| {
                if tasks.muted != process.slot {
                    tasks.wake(process);
                }
            });
        }
        let mut mail = self.mail.lock().unwrap_or_else(PoisonError::into_inner);
        if mail.last() != Some(&process) {
            mail.push(process);
        }
        self.has_mail.store(true, Relaxed);
        self.pause_flag.raise();
    }

    /// Wakes those who have mail. Its simulation is the current one.
    #[inline]
    pub(crate) fn deliver(&self) {
        if self.has_mail.load(Relaxed) {
            let mut mail = self.mail.lock().unwrap_or_else(PoisonError::into_inner);
            self.has_mail.store(false, Relaxed);
            mail.drain(..).for_each(|process| tasks(|tasks| tasks.wake(process)));
        }
    }
}

struct Remote {
    mailbox: Arc<Mailbox>,
    process: Key,
}

impl Wake for Remote {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.mailbox.wake(self.process);
    }
}
