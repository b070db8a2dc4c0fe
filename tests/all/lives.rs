//! Values that processes return or promise, causes of interrupts, the background, priorities and pace.

use crate::scenes::*;
use crate::support::{at, story};
use chainsim::*;
use futures::stream::{FuturesUnordered, StreamExt};
use std::{cell::Cell, rc::Rc, time::Duration};

#[test]
fn a_process_returns_its_value_to_all_who_join_it() {
    async fn helper() -> String {
        hold(2.0).await;
        "seven".into()
    }
    let text = story(|log| {
        let (child, doomed) =
            (spawn_returning(helper()), spawn_returning(helper()).named("doomed").priority(1));
        assert_eq!(child.name(), "helper #1");
        assert_eq!(doomed.name(), "doomed");
        for (time, child) in
            [(0.0, child.clone()), (1.0, child.clone()), (5.0, child), (0.0, doomed.clone())]
        {
            at(time, async move { log.note(format!("{:?}", child.join().await)) });
        }
        at(1.5, async move { assert!(doomed.cancel()) });
    });
    assert_eq!(text, r#"None@1.5 Some("seven")@2 Some("seven")@2 Some("seven")@5"#);
}

#[test]
fn a_returned_value_need_not_be_clone() {
    let text = story(|log| {
        let desk = Facility::new("desk");
        spawn(async move {
            let turn = spawn_returning(async move { desk.acquire().await }).join().await;
            hold(3.0).await;
            drop(turn);
        });
        at(1.0, work(log, "next", desk, 1.0));
    });
    assert_eq!(text, "next@4");
}

#[test]
fn a_promise_wakes_its_waiters_in_order_and_remembers() {
    let (mut sim, log, never) = scene(|log, events| {
        let (promise, never) = (Promise::new(), Promise::<u8>::new());
        for (name, time) in [("a", 1.0), ("b", 0.0), ("late", 9.0)] {
            let value = promise.wait();
            at(time, async move { log.note(format!("{name}{}", value.await)) });
        }
        let (impatient, many) =
            (promise.wait(), FuturesUnordered::from_iter([promise.wait(), promise.wait()]));
        spawn(async move { log.note(format!("{:?}", within(2.0, impatient).await)) });
        at(2.0, async move { log.note(many.count().await) });
        events.at(4.0, act(move |_| promise.fulfil(7)));
        let wait = never.wait();
        spawn(async move { _ = wait.await }).named("hopeful");
        never
    });
    let outcome = run_out(&mut sim);
    assert_eq!(log.text(), "None@2 b7@4 a7@4 2@4 late7@9");
    assert_eq!(
        Vec::from_iter(outcome.waiting.iter().map(Waiter::to_string)),
        ["hopeful waits for a promise"]
    );
    assert_eq!((never.get(), sim.results().iter().count()), (None, 0));

    let (error, place) = (sim.enter(|_, _| [1, 2].map(|it| never.fulfil(it))).unwrap_err(), here());
    assert_points_to(&error, &place);
}

#[test]
fn interrupts_with_causes_queue_and_lose_no_work() {
    // They come at one instant: within the wait, or before it can be interrupted.
    for (time, expected) in [(3.0, "a:4@3 b:4@3 done@7"), (1.0, "a:5@2 b:5@2 done@7")] {
        let text = story(|log| {
            let worker = at(2.0, async move {
                let mut work = 5.0;
                while let Err(it) = interruptible(hold(work)).with_cause::<&str>().await {
                    work = it.remaining;
                    log.note(format!("{}:{work}", it.cause.unwrap()));
                }
                log.note("done");
            });
            at(
                time,
                async move { assert!(worker.interrupt_with("a") && worker.interrupt_with("b")) },
            );
            at(8.0, async move { assert!(!worker.interrupt_with("c")) });
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn a_second_cause_reaches_the_wait_around_and_a_plain_interrupt_has_none() {
    let text = story(|log| {
        let worker = spawn(async move {
            let job = async {
                log.note(
                    interruptible(hold(5.0)).with_cause::<u8>().await.unwrap_err().cause.unwrap(),
                );
                hold(9.0).await;
            };
            let outer = interruptible(job).with_cause::<u8>().await.unwrap_err();
            log.note(format!("{:?}:{}", outer.cause, outer.remaining));
            log.note(format!(
                "{:?}",
                interruptible(hold(5.0)).with_cause::<u8>().await.unwrap_err().cause
            ));
            log.note(interruptible(hold(5.0)).await.unwrap_err().remaining);
        });
        at(1.0, async move { _ = (worker.interrupt_with(1u8), worker.interrupt_with(2u8)) });
        at(2.0, async move { _ = worker.interrupt() });
        at(4.0, async move { _ = worker.interrupt_with("unread") });
    });
    assert_eq!(text, "1@1 Some(2):9@1 None@2 3@4");
}

#[test]
fn a_cause_of_another_type_is_an_error() {
    let mut sim = Sim::new(1);
    let (wait, place) = (interruptible(hold(5.0)).with_cause::<String>(), here());
    spawn(async { _ = wait.await }).interrupt_with("text");
    let error = sim.run().unwrap_err();
    assert_points_to(&error, &place);
    assert!(error.message().ends_with("&str"), "{error}");
}

#[test]
fn a_background_process_keeps_no_run_alive() {
    for style in 0..4 {
        let (mut sim, log, ()) = scene(|log, _| {
            let reporter = spawn(async move {
                (style == 1).then(|| Process::current().unwrap().background());
                loop {
                    match style {
                        2 => _ = within(1.0, hold(7.0)).await,
                        _ => _ = all_of([1.0; 20].map(hold)).await,
                    }
                    log.note("tick");
                }
            });
            match style {
                1 => {}
                3 => _ = at(0.5, async move { _ = reporter.background() }),
                _ => _ = reporter.background(),
            }
            spawn(hold(4.5));
        });
        assert_eq!(
            (run_out(&mut sim).time, log.text().as_str()),
            (4.5, "tick@1 tick@2 tick@3 tick@4"),
            "{style}"
        );
        sim.run_until(6.0).unwrap();
        assert!(log.text().ends_with("tick@6"));
    }
}

#[test]
fn a_background_waiter_keeps_no_shifts_going_and_its_slot_is_plain_again() {
    let (mut sim, _, ()) = scene(|_, _| {
        let desk = Facility::new("desk").with_shifts([(50.0, 0), (1.0, 1)]);
        spawn(async move { _ = desk.acquire().await }).background();
        spawn(async {}).background().priority(3);
        at(1.0, async { _ = spawn(hold(2.0)) });
    });
    let outcome = run_out(&mut sim);
    assert_eq!((outcome.time, sim.remains(&outcome.stop).standstill.deadlock.len()), (3.0, 0));
}

#[test]
fn a_priority_orders_starts_holds_and_wakes() {
    let text = story(|log| {
        let bell = Signal::new("bell");
        for (name, priority) in [("low", -1), ("plain", 0), ("high", 1)] {
            let life = async move {
                log.note(name);
                hold(1.0).await;
                log.note(name);
                bell.wait().await;
                log.note(name);
            };
            spawn(life).priority(priority);
        }
        // They wait the other way round, too.
        at(2.0, async move { bell.fire() });
    });
    assert_eq!(
        text,
        [0, 1, 2].map(|time| format!("high@{time} plain@{time} low@{time}")).join(" ")
    );

    let (mut sim, log, ()) = scene(|log, events| {
        let bell = Signal::new("bell");
        for (name, priority) in [("low", -1), ("plain", 0), ("high", 2)] {
            at(f64::from(priority + 1), async move { _ = (bell.wait().await, log.note(name)) })
                .priority(priority);
        }
        events.at(
            5.0,
            act(move |events| {
                events.schedule(act(move |_| log.note("event"))).priority(1).after(0.0);
                bell.fire();
            }),
        );
    });
    run_out(&mut sim);
    assert_eq!(log.text(), "high@5 event@5 plain@5 low@5");
}

#[derive(Clone, Default)]
struct Wall(Rc<Cell<Duration>>);

impl WallClock for Wall {
    fn now(&mut self) -> Duration {
        self.0.get()
    }

    fn sleep(&mut self, duration: Duration) {
        self.0.set(self.0.get() + duration);
    }
}

/// Four steps, one unit apart, of which the first takes five seconds. Each notes the wall clock.
fn paced(pace: Pace) -> (Result<Outcome, RunError>, String, Duration) {
    let mut wall = Wall::default();
    let (mut sim, log, ()) = scene(|log, _| {
        let mut wall = wall.clone();
        spawn(async move {
            for cost in [5, 0, 0, 0] {
                hold(1.0).await;
                log.note(wall.now().as_secs());
                wall.sleep(Duration::from_secs(cost));
            }
        });
    });
    wall.sleep(Duration::from_secs(100));
    sim.set_pace(pace.on_clock(wall.clone()));
    (sim.run_until(10.0), log.text(), wall.now())
}

#[test]
fn a_paced_run_waits_and_catches_up_or_fails() {
    for pace in [Pace::new(2.0), Pace::new(2.0).failing_if_late_by(Duration::from_secs(3))] {
        let (outcome, text, end) = paced(pace);
        assert_eq!(
            (outcome.unwrap().time, text.as_str(), end.as_secs()),
            (10.0, "102@1 107@2 107@3 108@4", 120)
        );
    }
    let (outcome, text, _) = paced(Pace::new(2.0).failing_if_late_by(Duration::from_secs(2)));
    assert!(outcome.unwrap_err().message().contains("time 2 is 3s late") && text == "102@1");
}

#[test]
fn a_request_that_is_never_awaited_gets_a_warning_with_its_line() {
    let (mut sim, _, places) = scene(|_, _| {
        let (desk, shelf, places) =
            (Facility::new("desk"), Store::new("shelf"), Var::new(Vec::new()));
        let note = move |place| places.with(|places| places.push(place));
        spawn(async move {
            let (_turn, ()) = (desk.acquire(), note(here()));
            let (_put, ()) = (shelf.put(1), note(here()));
            let (_patient, ()) = (within(1.0, desk.acquire()), note(here()));
            let later = desk.acquire();
            hold(1.0).await;
            let _turn = later.await;
            assert!(desk.acquire().unless_waiting(0).is_none() && shelf.try_put(2).is_ok());
            shelf.get_where(|_| true).await;
        });
        places
    });
    let warnings = run_out(&mut sim).warnings;
    assert_eq!(warnings.len(), 3, "{warnings:?}");
    for place in places.get() {
        assert!(
            warnings.iter().any(|it| it.contains(&place) && it.contains("never awaited")),
            "{warnings:?}"
        );
    }
    assert_eq!(Sim::new(1).run().unwrap().warnings.len(), 0);
}

#[test]
fn a_run_waits_for_a_background_process_only_while_that_is_in_the_way() {
    let (mut sim, log, ()) = scene(|log, _| {
        let (desk, cpu) = (
            Facility::new("desk").with_timetable([(0.0, 0), (8.0, 1)]),
            SharedServer::new("cpu", 1),
        );
        let cleaner = async move {
            let turn = desk.acquire().await;
            _ = (hold(1.0).await, cpu.work(1.0).await, turn.release());
            loop {
                cpu.work(1.0).await;
            }
        };
        spawn(cleaner).background();
        at(1.0, work(log, "customer", desk, 2.5));
    });
    assert_eq!((run_out(&mut sim).time, log.text().as_str()), (12.5, "customer@12.5"));

    let (mut sim, _, ()) = scene(|log, _| {
        let desk = Facility::new("desk");
        let squatter = async move {
            let _turn = desk.acquire().await;
            loop {
                hold(1.0).await;
            }
        };
        spawn(squatter).background();
        spawn(work(log, "customer", desk, 1.0));
    });
    assert!(run_out(&mut sim).warnings[0].contains("did not make way"));
}
