//! Which of many branches to poll.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Wake, Waker};

/// Up to this many, polling all is cheaper than a waker for each.
const FEW: usize = 16;

#[derive(Default)]
struct Shared {
    woken: BTreeSet<usize>,
    parent: Option<Waker>,
}

struct Child {
    shared: Arc<Mutex<Shared>>,
    position: usize,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Wake for Child {
    fn wake(self: Arc<Self>) {
        let mut shared = lock(&self.shared);
        shared.woken.insert(self.position);
        let parent = shared.parent.take();
        drop(shared);
        parent.into_iter().for_each(Waker::wake);
    }
}

pub(super) struct WakeSet {
    count: usize,
    /// Made at the first poll, for more than a few.
    wakers: Option<(Arc<Mutex<Shared>>, Vec<Waker>)>,
}

impl WakeSet {
    pub(super) fn new(count: usize) -> Self {
        Self { count, wakers: None }
    }

    /// Has `poll` poll, in order, each branch that may have something new, until it gives a value.
    pub(super) fn find<V>(
        &mut self,
        task: &mut Context<'_>,
        mut poll: impl FnMut(usize, &mut Context<'_>) -> Option<V>,
    ) -> Option<V> {
        if self.count <= FEW {
            return (0..self.count).find_map(|position| poll(position, task));
        }
        let (shared, wakers) = self.wakers.get_or_insert_with(|| {
            let shared =
                Arc::new(Mutex::new(Shared { woken: (0..self.count).collect(), parent: None }));
            let waker = |position| Arc::new(Child { shared: shared.clone(), position }).into();
            let wakers = (0..self.count).map(waker).collect();
            (shared, wakers)
        });
        let parent = task.waker().clone();
        let _old = lock(shared).parent.replace(parent);
        let mut from = 0;
        loop {
            let mut shared = lock(shared);
            let position = *shared.woken.range(from..).next()?;
            shared.woken.remove(&position);
            drop(shared);
            if let Some(value) = poll(position, &mut Context::from_waker(&wakers[position])) {
                return Some(value);
            }
            from = position + 1;
        }
    }
}
