//! Waits under the combinators and channels of `futures`, and wakers that are handled roughly.

use crate::scenes::*;
use crate::support::{Log, at, story};
use chainsim::*;
use futures::channel::{mpsc, oneshot};
use futures::future::{FutureExt, join_all};
use futures::stream::FuturesUnordered;
use futures::{SinkExt, StreamExt, join, poll, select_biased};
use std::future::{pending, poll_fn};
use std::pin::pin;
use std::task::{Poll, Waker};

async fn own_waker() -> Waker {
    poll_fn(|task| Poll::Ready(task.waker().clone())).await
}

#[test]
fn joined_holds_each_end_on_time() {
    for (durations, expected) in [
        ([4.0, 4.0, 4.0], "a@4 b@4 c@4 done@4"),
        ([4.0, 2.0, 4.0], "b@2 a@4 c@4 done@4"),
        ([0.0, 0.0, 1.0], "a@0 b@0 c@1 done@1"),
        ([3.0, 2.0, 1.0], "c@1 b@2 a@3 done@3"),
    ] {
        let text = timeline(|log, _| {
            let pause =
                async move |name, at: usize| _ = (hold(durations[at]).await, log.note(name));
            spawn(async move {
                join!(pause("a", 0), pause("b", 1), pause("c", 2));
                log.note("done");
            });
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn joined_holds_leave_nothing_to_cut_the_next_one_short() {
    let text = timeline(|log, _| {
        spawn(async move {
            for _ in 0..2 {
                join!(hold(4.0), hold(4.0));
                log.note("two");
            }
            join!(both(hold(1.0), hold_until(9.0)), within(1.0, hold(1.0)), hold(1.0));
            log.note("mixed");
            hold(3.0).await;
            log.note("one");
        });
    });
    assert_eq!(text, "two@4 two@8 mixed@9 one@12");
}

#[test]
fn a_kept_deadline_ends_whatever_ends_with_it() {
    for (later, end) in [(5.0, 8), (2.0, 8), (7.0, 10)] {
        for [is_raced, is_joined] in switches() {
            let text = timeline(|log, _| {
                spawn(async move {
                    let mut deadline = pin!(hold(8.0));
                    if is_raced {
                        either(&mut deadline, hold(3.0)).await;
                    } else {
                        assert!(poll!(&mut deadline).is_pending());
                        hold(3.0).await;
                    }
                    if is_joined {
                        join!(hold(later), deadline);
                    } else {
                        _ = (hold(later).await, deadline.await);
                    }
                    log.note("done");
                });
            });
            assert_eq!(text, format!("done@{end}"), "{later}, {is_raced}, {is_joined}");
        }
    }
}

#[test]
fn join_all_takes_any_number_of_holds() {
    // From 31 on, `join_all` gives each child a waker of its own.
    for count in [2, 30, 31, 50, 300] {
        let text = story(|log| {
            spawn(async move {
                let duration = |at: u32| f64::from(7 - at % 7);
                let timed = async |at| (hold(duration(at)).await, now()).1;
                let ends = join_all((0..count).map(timed)).await;
                log.note(ends.into_iter().eq((0..count).map(duration)));
            });
        });
        assert_eq!(text, "true@7", "{count}");
    }
}

#[test]
fn every_kind_of_wait_wakes_its_own_waker() {
    let text = story(|log| {
        let (desk, shelf) = (Storage::new("desk", 0), Store::new("shelf"));
        let (tank, gate) = (Level::new("tank", 0.0, 9.0), Gate::new("gate"));
        let (bell, crane) = (Signal::new("bell"), Storage::new("crane", 0));
        let (flag, other) = (Var::new(false), at(8.0, async {}));
        let waiter = spawn(async move {
            let waits: [Wait; 13] = [
                Box::pin(async { _ = desk.acquire().await }),
                Box::pin(async { _ = shelf.get().await }),
                Box::pin(async { _ = shelf.get_where(|item| *item == 2).await }),
                Box::pin(tank.take(1.0).into_future()),
                Box::pin(gate.pass().into_future()),
                Box::pin(bell.wait().into_future()),
                Box::pin(async { _ = all_at_once([desk.acquire(), crane.acquire()]).await }),
                Box::pin(other.join()),
                Box::pin(wait_until(move || flag.get())),
                Box::pin(passivate()),
                Box::pin(async { _ = interruptible(hold(99.0)).await }),
                Box::pin(async { _ = within(12.0, pending::<()>()).await }),
                Box::pin(hold_until(13.0)),
            ];
            let numbered = (1..).zip(waits).map(|(number, wait)| wait.map(move |()| number));
            let mut waits = FuturesUnordered::from_iter(numbered);
            while let Some(number) = waits.next().await {
                log.note(number);
            }
        });
        spawn(async move {
            let steps: [&dyn Fn(); 11] = [
                &|| desk.set_capacity(1),
                &|| shelf.try_put(1).unwrap(),
                &|| shelf.try_put(2).unwrap(),
                &|| tank.put(1.0).try_now().unwrap(),
                &|| gate.open(),
                &|| bell.fire(),
                &|| crane.set_capacity(1),
                &|| (),
                &|| flag.set(true),
                &|| assert!(waiter.activate()),
                &|| assert!(waiter.interrupt()),
            ];
            for step in steps {
                hold(1.0).await;
                step();
            }
        });
    });
    assert_eq!(text, Vec::from_iter((1..=13).map(|at| format!("{at}@{at}"))).join(" "));
}

#[test]
fn a_buffered_stream_of_jobs_shares_a_desk() {
    let text = story(|log| {
        let desk = Facility::new("desk");
        let jobs = futures::stream::iter(["a", "b", "c", "d"]);
        spawn(jobs.for_each_concurrent(3, move |name| work(log, name, desk, 2.0)));
    });
    assert_eq!(text, "a@2 b@4 c@6 d@8");
}

#[test]
fn an_eviction_reaches_a_hold_with_a_waker_of_its_own() {
    let text = timeline(|log, _| {
        let machine = Facility::new("machine").preemptive(Preemption::Resume);
        seize(machine, 3.0, 18.0);
        spawn(async move {
            let _turn = machine.acquire().await;
            let mut holds = FuturesUnordered::from_iter([2.0, 5.0, 8.0].map(hold));
            while holds.next().await.is_some() {
                log.note("end");
            }
        });
    });
    assert_eq!(text, "end@2 end@20 end@23");
}

#[test]
fn select_keeps_a_deadline_through_a_loop() {
    let text = story(|log| {
        let shelf = Store::new("shelf");
        _ = [1, 4, 9].map(|item| at(f64::from(item), shelf.put(item)));
        spawn(async move {
            let mut deadline = pin!(hold(6.0).fuse());
            loop {
                select_biased! {
                    item = shelf.get().into_future().fuse() => log.note(item),
                    () = deadline => break log.note("closed"),
                }
            }
        });
    });
    assert_eq!(text, "1@1 4@4 closed@6");
}

#[test]
fn a_oneshot_carries_a_value_or_the_end_of_its_sender() {
    let text = story(|log| {
        let [first, second] = [(); 2].map(|()| {
            let (sender, receiver) = oneshot::channel();
            spawn(async move { log.note(receiver.await.unwrap_or("cancelled")) });
            sender
        });
        at(3.0, async move { first.send("sent").unwrap() });
        let doomed = at(99.0, async move { second.send("late").unwrap() });
        at(5.0, async move { assert!(doomed.cancel()) });
    });
    assert_eq!(text, "sent@3 cancelled@5");
}

#[test]
fn a_handler_wakes_a_process_through_a_channel() {
    let text = timeline(|log, events| {
        let (sender, mut receiver) = mpsc::unbounded();
        for time in [2.0, 7.0] {
            let sender = sender.clone();
            events.at(time, act(move |_| sender.unbounded_send(time).unwrap()));
        }
        spawn(async move {
            while let Some(time) = within(4.0, receiver.next()).await.unwrap_or(Some(-1.0)) {
                log.note(time);
            }
        });
    });
    assert_eq!(text, "2@2 -1@6 7@7");
}

#[test]
fn a_bounded_channel_holds_its_sender_back() {
    let text = story(|log| {
        let (mut sender, mut receiver) = mpsc::channel(0);
        spawn(async move {
            for item in 0..4 {
                sender.send(item).await.unwrap();
            }
        });
        spawn(async move {
            while let Some(item) = receiver.next().await {
                log.note(item);
                hold(2.0).await;
            }
            log.note("closed");
        });
    });
    assert_eq!(text, "0@0 1@2 2@4 3@6 closed@8");
}

#[test]
fn a_wait_that_moves_to_another_process_wakes_that() {
    let text = timeline(|log, _| {
        let gate = Gate::new("gate");
        at(4.0, async move { gate.open() });
        spawn(async move {
            let mut wait = Box::pin(gate.pass().into_future());
            assert!(poll!(&mut wait).is_pending());
            spawn(async move { _ = (wait.await, log.note("passed")) });
        });
    });
    assert_eq!(text, "passed@4");
}

#[test]
fn an_infinite_patience_sets_no_timeout() {
    let (mut sim, log, ()) = scene(|log, _| {
        let shut = Gate::new("shut");
        spawn(async move {
            log.note(within(f64::INFINITY, hold(3.0)).await.is_some());
            log.note(within(2.0, within(f64::INFINITY, shut.pass())).await.is_some());
            log.note(within(f64::INFINITY, within(2.0, shut.pass())).await.is_some());
            log.note(within(f64::INFINITY, shut.pass()).await.is_some());
        });
    });
    let outcome = run_out(&mut sim);
    assert_eq!(
        (&*log.text(), outcome.time, outcome.waiting_count),
        ("true@3 false@5 true@7", 7.0, 1)
    );
}

#[test]
fn other_bad_patiences_are_still_errors() {
    for patience in [-1.0, f64::NAN, f64::NEG_INFINITY] {
        let mut sim = Sim::new(1);
        spawn(async move { _ = within(patience, hold(1.0)).await });
        assert!(sim.run().unwrap_err().location().unwrap().starts_with(file!()));
    }
}

#[test]
fn a_process_that_waits_for_a_foreign_future_is_listed() {
    let mut sim = Sim::new(1);
    let (sender, receiver) = oneshot::channel::<()>();
    spawn(pending()).named("stuck");
    at(2.0, async move { receiver.await.unwrap() }).named("listener");
    at(5.0, async {}).named("sleeper");
    let names = |outcome: Outcome| {
        assert_eq!(outcome.waiting_count, outcome.waiting.len());
        let mut names = Vec::from_iter(outcome.waiting.into_iter().map(|waiter| waiter.who));
        names.sort();
        names
    };
    assert_eq!(names(sim.run_until(3.0).unwrap()), ["listener", "stuck"]);
    assert_eq!(names(run_out(&mut sim)), ["listener", "stuck"]);
    sender.send(()).unwrap();
    assert_eq!(names(run_out(&mut sim)), ["stuck"]);
}

#[test]
fn a_process_that_wakes_itself_goes_behind_the_others() {
    let text = story(|log| {
        spawn(async move {
            let mut has_yielded = false;
            poll_fn(|task| {
                if std::mem::replace(&mut has_yielded, true) {
                    return Poll::Ready(());
                }
                task.waker().wake_by_ref();
                Poll::Pending
            })
            .await;
            log.note("polite");
        });
        spawn(async move { log.note("other") });
    });
    assert_eq!(text, "other@0 polite@0");
}

#[test]
fn needless_wakes_end_no_wait() {
    let text = timeline(|log, _| {
        let (waker, desk) = (Var::new(Waker::noop().clone()), Facility::new("desk"));
        spawn(work(log, "first", desk, 6.0));
        spawn(async move {
            waker.set(own_waker().await);
            hold(3.0).await;
            work(log, "second", desk, 2.0).await;
            passivate().await;
            log.note("activated");
        });
        for time in 1..12 {
            at(f64::from(time), async move { (0..3).for_each(|_| waker.get().wake()) });
        }
    });
    assert_eq!(text, "first@6 second@8");
}

/// A process that counts its polls and never ends.
fn count_polls() -> Var<u32> {
    let polls = Var::new(0);
    spawn(poll_fn(move |_| {
        polls.set(polls.get() + 1);
        Poll::Pending
    }));
    polls
}

/// The waker of a process that has ended, with its simulation.
fn stale_waker() -> (Sim, Waker) {
    let mut sim = Sim::new(1);
    let kept = Var::new(Waker::noop().clone());
    spawn(async move { kept.set(own_waker().await) });
    run_out(&mut sim);
    (sim, kept.get())
}

#[test]
fn a_waker_that_outlives_its_process_or_simulation_wakes_nobody() {
    for [is_sim_dropped, is_sent_away] in switches() {
        let (mut sim, waker) = stale_waker();
        if is_sim_dropped {
            drop(sim);
            sim = Sim::new(1);
        }
        let polls = count_polls();
        run_out(&mut sim);
        let wake = move || [waker.clone(), waker].into_iter().for_each(Waker::wake);
        if is_sent_away {
            std::thread::spawn(wake).join().unwrap()
        } else {
            wake()
        }
        run_out(&mut sim);
        assert_eq!(polls.get(), 1);
    }
}

#[test]
fn a_waker_may_outlive_its_thread() {
    let waker = std::thread::spawn(|| stale_waker().1).join().unwrap();
    let mut sim = Sim::new(1);
    let polls = count_polls();
    at(1.0, async move { waker.wake() });
    run_out(&mut sim);
    assert_eq!(polls.get(), 1);
}

#[test]
fn a_wake_from_another_thread_is_seen_by_the_next_step() {
    for [is_within_the_run] in switches() {
        let (mut sim, log, sender) = scene(|log, _| {
            let (sender, receiver) = oneshot::channel();
            spawn(async move { log.note(receiver.await.unwrap()) });
            at(9.0, async move { log.note("later") });
            sender
        });
        let send = move || std::thread::spawn(|| sender.send("woken").unwrap()).join().unwrap();
        if is_within_the_run {
            at(4.0, async move { send() });
        } else {
            sim.run_until(4.0).unwrap();
            send();
        }
        run_out(&mut sim);
        assert_eq!(log.text(), "woken@4 later@9");
    }
}

#[test]
fn a_wake_within_another_simulation_reaches_its_own() {
    let (sender, receiver) = oneshot::channel();
    let (mut first, log, _) =
        scene(|log, _| spawn(async move { log.note(receiver.await.unwrap()) }));
    first.run_until(2.0).unwrap();
    let (mut second, ..) = scene(|_, _| at(7.0, async move { sender.send("woken").unwrap() }));
    run_out(&mut second);
    assert_eq!(log.text(), "");
    run_out(&mut first);
    assert_eq!(log.text(), "woken@2");
}

/// Starts processes that may take the place of one that has ended, and must not be disturbed.
fn successors(log: Log) {
    at(2.0, async move {
        for _ in 0..3 {
            spawn(async move { _ = (hold(10.0).await, log.note("held")) });
            spawn(async move { _ = (passivate().await, log.note("activated")) });
        }
    });
}

#[test]
fn a_forgotten_wait_does_no_harm() {
    for (kind, does_stay) in (0..12).flat_map(|kind| [(kind, false), (kind, true)]) {
        let (mut sim, log, ()) = scene(|log, _| {
            let (desk, shelf) = (Storage::new("desk", 0), Store::<u32>::new("shelf"));
            let other = at(5.0, async move { _ = (desk.set_capacity(1), shelf.put(1).await) });
            spawn(async move {
                let wanted = vec![1];
                let mut wait: Wait = match kind {
                    0 => Box::pin(hold(5.0)),
                    1 => Box::pin(async { _ = desk.acquire().await }),
                    2 => Box::pin(async { _ = all_at_once([desk.acquire()]).await }),
                    3 => Box::pin(async { _ = shelf.get().await }),
                    4 => Box::pin(async { _ = shelf.get_where(|it| wanted.contains(it)).await }),
                    5 => Box::pin(other.join()),
                    6 => Box::pin(passivate()),
                    7 => Box::pin(wait_until(|| now() >= 5.0)),
                    8 => Box::pin(async { _ = within(5.0, hold(6.0)).await }),
                    9 => Box::pin(async { _ = interruptible(hold(5.0)).await }),
                    10 => Box::pin(async { _ = both(hold(5.0), desk.acquire()).await }),
                    _ => Box::pin(async { _ = all_of([5.0; 20].map(hold)).await }),
                };
                assert!(poll!(&mut wait).is_pending());
                std::mem::forget(wait);
                drop(wanted);
                if does_stay {
                    hold(8.0).await;
                    log.note("stayed");
                }
            });
            successors(log);
        });
        run_out(&mut sim);
        let stayed = if does_stay { "stayed@8 " } else { "" };
        assert_eq!(log.text(), format!("{stayed}held@12 held@12 held@12"), "kind {kind}");
    }
}

#[test]
fn a_forgotten_chooser_is_not_asked_after_its_borrow_has_ended() {
    let (mut sim, log, ()) = scene(|log, _| {
        let (shelf, is_forgotten) = (Store::new("shelf"), Var::new(false));
        spawn(async move {
            let test = move |_: &u32| is_forgotten.get() && (log.note("asked"), true).1;
            let mut wait = Box::pin(shelf.get_where(test));
            assert!(poll!(&mut wait).is_pending());
            std::mem::forget(wait);
            is_forgotten.set(true);
        });
        at(1.0, shelf.put(1));
    });
    run_out(&mut sim);
    assert_eq!(log.text(), "");
}

struct Bomb;

impl Drop for Bomb {
    fn drop(&mut self) {
        panic!("the destructor fails");
    }
}

#[test]
fn a_panic_in_a_destructor_is_an_error_of_the_run() {
    for (way, is_nested) in BREAKS.into_iter().flat_map(|way| [(way, false), (way, true)]) {
        let (mut sim, ..) = scene(|log, _| {
            let desk = Facility::new("desk");
            let job = async move { _ = (Bomb, desk.acquire().await, hold(9.0).await) };
            if is_nested {
                way.after(4.0, both(job, all_of([9.0; 20].map(hold))))
            } else {
                way.after(4.0, job)
            }
            at(1.0, work(log, "next", desk, 1.0));
        });
        let error = sim.run_events(1000).unwrap_err();
        assert_eq!((error.message(), error.time()), ("the destructor fails", 4.0), "{way:?}");
        assert_eq!(sim.run().unwrap_err(), error);
        drop(sim);
        assert_eq!(timeline(|log, _| successors(log)), "held@12 held@12 held@12");
    }
}

#[test]
fn a_panic_while_a_simulation_is_dropped_leaves_the_thread_usable() {
    let (mut sim, ..) = scene(|log, _| {
        spawn(async { _ = (Bomb, hold(99.0).await) });
        successors(log);
    });
    sim.run_until(5.0).unwrap();
    _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(sim)));
    assert_eq!(timeline(|log, _| successors(log)), "held@12 held@12 held@12");
}

struct OnDrop<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        (self.0)()
    }
}

#[test]
fn destructors_reach_their_simulation_after_one_has_panicked() {
    thread_local!(static IS_REACHED: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });
    let mut sim = Sim::new(1);
    let tally = Tally::new("t");
    spawn(async {
        let _x = OnDrop(|| panic!("unfinished"));
        hold(5.0).await
    });
    spawn(async move {
        let _x = OnDrop(|| _ = (tally.record(1.0), IS_REACHED.set(true)));
        hold(5.0).await
    });
    sim.run_until(1.0).unwrap();
    assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(sim))).is_err());
    assert!(IS_REACHED.get());
}

#[test]
fn a_chooser_that_begins_while_another_is_asked_is_served() {
    let mut sim = Sim::new(1);
    let (a, b, flag) = (Store::new("a"), Store::new("b"), Var::new(false));
    _ = b.try_put(1);
    let p = spawn(async move {
        either(
            poll_fn(|_| if flag.get() { Poll::Ready(()) } else { Poll::Pending }),
            a.get_where(|_: &i32| false),
        )
        .await;
        b.get_where(|_| true).await;
    });
    spawn(async move {
        flag.set(true);
        a.put(1).await
    });
    let outcome = sim.run().unwrap();
    assert!(!p.is_alive(), "{outcome}");
}

#[test]
fn a_foreign_wait_after_a_race_is_listed() {
    let mut sim = Sim::new(1);
    let gate = Gate::new("g");
    spawn(async move {
        within(1.0, gate.pass()).await;
        std::future::pending::<()>().await
    });
    assert_eq!(sim.run().unwrap().waiting_count, 1);
}

#[test]
fn a_join_ends_though_the_cancellation_panicked() {
    let mut sim = Sim::new(1);
    let v = spawn(async {
        let _x = OnDrop(|| panic!("x"));
        hold(5.0).await
    });
    let j = spawn(v.join());
    sim.run_until(1.0).unwrap();
    _ = std::panic::catch_unwind(|| v.cancel());
    sim.run().unwrap();
    assert!(!j.is_alive());
}

#[test]
fn a_destructor_may_drop_its_own_simulation() {
    let mut other = Sim::new(2);
    let bystander = spawn(hold(3.0));
    let home = std::rc::Rc::new(std::cell::Cell::new(None));
    let (sim, h) = (Sim::new(1), home.clone());
    let x = OnDrop(move || drop(h.take()));
    let p = spawn(async move {
        let _x = x;
    });
    home.set(Some(sim));
    p.cancel();
    assert!(home.take().is_none() && bystander.is_alive());
    assert_eq!(other.run().unwrap().time, 3.0);
}
