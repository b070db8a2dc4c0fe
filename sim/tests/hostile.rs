//! What safe code can do to the `unsafe` core. These are also meant for AddressSanitizer.

use chainsim_sim::*;
use std::cell::{Cell, RefCell};
use std::future::{pending, poll_fn};
use std::mem::{ManuallyDrop, forget};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Poll, Waker};
use std::thread;

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Counts the drops of its tokens.
#[derive(Default)]
struct Drops(Arc<AtomicUsize>);

impl Drops {
    fn token(&self) -> impl Sized + use<> {
        let count = self.0.clone();
        OnDrop(move || _ = count.fetch_add(1, Relaxed))
    }

    fn count(&self) -> usize {
        self.0.load(Relaxed)
    }
}

/// Polls a wait once, which must not end it.
async fn begin(wait: &mut (impl Future + Unpin)) {
    assert!(poll_fn(|task| Poll::Ready(Pin::new(&mut *wait).poll(task).is_pending())).await);
}

/// Begins a wait, and then frees its memory without dropping it.
async fn abandon(wait: impl IntoFuture<IntoFuture: Unpin>) {
    let mut wait = Box::new(ManuallyDrop::new(wait.into_future()));
    begin(&mut **wait).await;
}

/// Begins a wait, and leaks it with its box.
async fn leak(wait: impl IntoFuture) {
    /// Keeps them in reach, so that a leak checker has nothing to report.
    static LEAKED: std::sync::Mutex<Vec<usize>> = std::sync::Mutex::new(Vec::new());
    let mut wait = Box::pin(wait.into_future());
    begin(&mut wait).await;
    LEAKED.lock().unwrap().push(std::ptr::from_ref(&*wait).addr());
    forget(wait);
}

/// Ends at its second poll, after `first` has had the waker of the first.
async fn with_waker(first: impl FnOnce(&Waker)) {
    let mut first = Some(first);
    poll_fn(|task| {
        let Some(first) = first.take() else { return Poll::Ready(()) };
        first(task.waker());
        Poll::Pending
    })
    .await;
}

type Shared<T> = Rc<Cell<T>>;

/// A process that never ends, with its count of polls and its latest waker.
fn spawn_sleeper() -> (Process, Shared<u32>, Shared<Option<Waker>>) {
    let (polls, waker) = (Rc::new(Cell::new(0)), Rc::new(Cell::new(None)));
    let shared = (polls.clone(), waker.clone());
    let process = spawn(poll_fn(move |task| {
        shared.0.set(shared.0.get() + 1);
        shared.1.set(Some(task.waker().clone()));
        Poll::Pending
    }));
    (process, polls, waker)
}

#[test]
fn forgotten_holds_end_no_hold_of_the_next_process_in_their_slot() {
    let mut sim = Sim::new(1);
    spawn(async {
        abandon(hold(2.0)).await;
        abandon(hold_until(3.0)).await;
        abandon(within(4.0, hold(5.0))).await;
    });
    sim.run_until(1.0).unwrap();
    let end = Var::new(0.0);
    spawn(async move {
        hold(9.0).await;
        end.set(now());
    });
    sim.run().unwrap();
    assert_eq!(end.get(), 10.0);
}

#[test]
fn forgotten_requests_are_granted_after_their_process_has_gone() {
    let mut sim = Sim::new(1);
    let [single, left, right] = ["single", "left", "right"].map(Facility::new);
    let guards = [single, left].map(|it| it.acquire().try_now().unwrap());
    let (store, full) = (Store::<String>::new("store"), Store::bounded("full", 1));
    let (level, gate, signal) =
        (Level::new("level", 0.0, 5.0), Gate::new("gate"), Signal::new("s"));
    full.try_put(1).unwrap();
    let process = spawn(async move {
        abandon(single.acquire()).await;
        abandon(all_at_once([left.acquire(), right.acquire()])).await;
        abandon(store.get()).await;
        abandon(full.room()).await;
        abandon(level.take(1.0)).await;
        abandon(gate.pass()).await;
        abandon(signal.wait()).await;
    });
    assert!(sim.run().unwrap().waiting_count >= 7 && !process.is_alive());
    let (_, polls, _) = spawn_sleeper();
    spawn(async move {
        drop(guards);
        store.put("item".into()).await;
        full.get().await;
        level.put(1.0).await;
        gate.open();
        signal.fire();
    });
    assert_eq!((sim.run().unwrap().waiting_count, polls.get()), (1, 1));
    assert!([single, left, right].iter().all(|it| it.acquire().try_now().is_none()));
    assert!(store.get().try_now().is_none() && full.try_put(2).is_err());
}

#[test]
fn forgotten_waits_for_processes_and_conditions_wake_no_stranger() {
    let mut sim = Sim::new(1);
    let target = spawn(hold(5.0));
    let process = spawn(async move {
        abandon(target.join()).await;
        abandon(interruptible(hold(0.5))).await;
        leak(passivate()).await;
        leak(wait_until(|| now() > 2.0)).await;
        leak(all_of((0..20).map(|_| target.join()))).await;
        leak(any_of((0..20).map(|_| target.join()))).await;
    });
    sim.run_until(1.0).unwrap();
    let (_, polls, _) = spawn_sleeper();
    assert!(!process.activate() && !process.interrupt());
    let outcome = sim.run().unwrap();
    assert_eq!((outcome.time, outcome.waiting_count, polls.get()), (5.0, 1, 1));
}

#[test]
fn a_forgotten_test_is_not_run_once_what_it_borrows_has_gone() {
    for lifetime in [0.0, 9.0] {
        let mut sim = Sim::new(1);
        let (store, tests, got) = (Store::new("store"), Var::new(0), Var::new(0));
        spawn(async move {
            let wanted = vec![7];
            let test = |item: &i32| {
                tests.with(|count| *count += 1);
                wanted.contains(item)
            };
            abandon(store.get_where(test)).await;
            leak(store.get_where(test)).await;
            leak(both(store.get_where(test), hold(1.0))).await;
            leak(all_of((0..20).map(|_| store.get_where(test)))).await;
            drop(wanted);
            hold(lifetime).await;
        });
        spawn(async move { got.set(store.get_where(|_| true).await) });
        spawn(async move {
            hold(2.0).await;
            store.put(7).await;
        });
        sim.run().unwrap();
        assert_eq!((tests.get(), got.get()), (0, 7));
    }
}

#[test]
fn a_panic_in_a_destructor_fails_the_run_and_drops_nothing_twice() {
    for ending in ["returns", "is cancelled", "cancels itself"] {
        let (mut sim, drops) = (Sim::new(1), Drops::default());
        let load = (OnDrop(|| panic!("in a destructor")), drops.token());
        let process = spawn(poll_fn(move |_| {
            let _load = &load;
            if ending == "cancels itself" {
                Process::current().unwrap().cancel();
            }
            if ending == "returns" { Poll::Ready(()) } else { Poll::Pending }
        }));
        spawn(async move { _ = process.cancel() });
        assert_eq!(sim.run().unwrap_err().message(), "in a destructor");
        assert_eq!(drops.count(), 1);
        drop(sim);
        assert_eq!(drops.count(), 1);
    }
}

#[test]
fn a_panic_as_a_simulation_is_dropped_leaves_the_thread_fit_for_another() {
    let (mut sim, drops) = (Sim::new(1), Drops::default());
    for is_bomb in [false, true, false] {
        let load = (OnDrop(move || assert!(!is_bomb)), drops.token());
        spawn(async move {
            let _load = load;
            hold(5.0).await;
        });
    }
    sim.run_until(1.0).unwrap();
    assert!(catch_unwind(AssertUnwindSafe(|| drop(sim))).is_err());
    assert_eq!(drops.count(), 3);
    let mut sim = Sim::new(2);
    spawn(hold(2.0));
    assert_eq!(sim.run().unwrap().time, 2.0);
}

#[test]
fn a_process_that_cancels_itself_keeps_its_memory_until_its_next_wait() {
    let (mut sim, drops) = (Sim::new(1), Drops::default());
    let (token, log) = (drops.token(), Var::new(Vec::new()));
    spawn(async move {
        let (_token, text, own) = (token, String::from("intact"), Process::current().unwrap());
        let _again = OnDrop(|| assert!(!own.cancel()));
        hold(1.0).await;
        assert!(own.cancel() && !own.is_alive());
        (0..100).for_each(|_| _ = spawn(hold(1.0)));
        log.with(|log| log.push(text.clone()));
        hold(5.0).await;
        log.with(|log| log.push(text));
    });
    assert_eq!(sim.run().unwrap().time, 2.0);
    assert_eq!((log.get(), drops.count()), (vec!["intact".to_owned()], 1));
}

#[test]
fn a_test_may_cancel_its_own_process_and_the_one_that_puts() {
    let (mut sim, drops) = (Sim::new(1), Drops::default());
    let (store, victims) = (Store::new("store"), Var::new(Vec::<Process>::new()));
    let (first, second) = (drops.token(), drops.token());
    let getter = spawn(async move {
        let _token = first;
        store.get_where(|_| victims.get().into_iter().all(Process::cancel)).await;
        unreachable!("it has been cancelled");
    });
    let putter = spawn(async move {
        let _token = second;
        store.put(1).await;
        hold(1.0).await;
        unreachable!("it has been cancelled");
    });
    victims.set(vec![getter, putter]);
    assert_eq!(sim.run().unwrap().time, 0.0);
    assert_eq!((drops.count(), store.get().try_now()), (2, Some(1)));
}

#[test]
fn a_process_may_drop_a_simulation_with_live_processes_of_its_own() {
    let (mut sim, drops) = (Sim::new(1), Drops::default());
    let token = drops.token();
    spawn(async move {
        let mut guest = Sim::new(2);
        spawn(async move {
            let _token = token;
            pending::<()>().await;
        });
        guest.run().unwrap();
        hold(1.0).await;
        drop(guest);
        hold(1.0).await;
    });
    assert_eq!((sim.run().unwrap().time, drops.count()), (2.0, 1));
}

#[test]
fn a_simulation_in_a_thread_local_ends_with_its_thread() {
    thread_local! {
        static SIM: RefCell<Option<Sim>> = const { RefCell::new(None) };
    }
    let drops = Drops::default();
    let token = drops.token();
    let work = move || {
        // Its destructor is then the last to run.
        SIM.set(None);
        let (mut sim, desk) = (Sim::new(1), Facility::new("desk"));
        spawn(async move {
            let _held = (token, desk.acquire().await, OnDrop(|| assert_eq!(now(), 1.0)));
            both(hold(5.0), desk.acquire()).await.1.release();
        });
        sim.run_until(1.0).unwrap();
        SIM.set(Some(sim));
    };
    thread::spawn(work).join().unwrap();
    assert_eq!(drops.count(), 1);
}

#[test]
fn the_borrowed_waker_works_from_a_scoped_thread() {
    let uses: [fn(&Waker); 2] = [Waker::wake_by_ref, |waker| Waker::wake(waker.to_owned())];
    for wake in uses {
        let mut sim = Sim::new(1);
        let process = spawn(with_waker(move |waker| {
            thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| wake(waker))));
        }));
        let (_, polls, _) = spawn_sleeper();
        sim.run().unwrap();
        assert!(!process.is_alive() && polls.get() == 1);
    }
}

#[test]
fn a_waker_wakes_its_own_process_from_any_thread_or_simulation() {
    let mut sim = Sim::new(1);
    let (_, polls, waker) = spawn_sleeper();
    sim.run().unwrap();
    let clone = waker.take().unwrap();
    thread::spawn(|| clone.wake()).join().unwrap();
    sim.run().unwrap();
    assert_eq!(polls.get(), 2);

    let mut other = Sim::new(2);
    let (_, other_polls, _) = spawn_sleeper();
    spawn(async move { waker.take().unwrap().wake() });
    other.run().unwrap();
    sim.run().unwrap();
    assert_eq!((polls.get(), other_polls.get()), (3, 1));
}

#[test]
fn a_waker_does_nothing_once_its_process_or_its_simulation_has_gone() {
    let mut sim = Sim::new(1);
    let (process, _, waker) = spawn_sleeper();
    sim.run().unwrap();
    let waker = waker.take().unwrap();
    let wakes_nobody = |sim: &mut Sim| {
        let (_, polls, _) = spawn_sleeper();
        sim.run().unwrap();
        waker.wake_by_ref();
        let clone = waker.clone();
        thread::spawn(|| clone.wake()).join().unwrap();
        sim.run().unwrap();
        polls.get() == 1
    };
    process.cancel();
    assert!(wakes_nobody(&mut sim));
    drop(sim);
    waker.wake_by_ref();
    assert!(wakes_nobody(&mut Sim::new(2)));
}
