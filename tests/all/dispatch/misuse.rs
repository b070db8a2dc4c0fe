//! Mistakes with a group of machines get an error that names them.

use crate::scenes::{act, scene};
use chainsim::machines::{Candidates, Dispatch, Match};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[track_caller]
fn assert_fails<F: Future<Output = ()> + 'static>(cause: &str, body: impl FnOnce(Machines) -> F) {
    let mut sim = Sim::new(1);
    spawn(body(Machines::new("mill", [()])));
    let error = sim.run().unwrap_err();
    assert!(error.message().contains(cause), "{error}");
}

#[test]
fn a_faulty_rule_fails_the_run() {
    assert_fails("NaN", async |group| {
        _ = group
            .with_rule(|candidates| candidates.best(|_, _| Some((1, f64::NAN))))
            .acquire(())
            .await;
    });
    assert_fails("within its own rule", async |group| {
        let meddling = group.with_rule(move |_| {
            group.machine(0).stop(Downtime::Maintenance);
            None
        });
        _ = meddling.acquire(()).await;
    });
    assert_fails("again and again", async |group| {
        let restless = group.with_rule(|candidates| {
            candidates.ask_again_at(now());
            None
        });
        _ = restless.acquire(()).await;
    });
}

#[test]
fn a_rule_that_panics_as_a_guard_is_dropped_fails_the_run() {
    assert_fails("too late", async |group| {
        group.with_rule(|candidates| {
            assert!(now() == 0.0, "too late");
            candidates.best(|_, _| Some(()))
        });
        spawn(async move { _ = group.acquire(()).await });
        let _machine = group.acquire(()).await;
        hold(1.0).await;
    });
}

#[test]
fn stops_set_ups_and_options_are_checked() {
    assert_fails("what a breakdown does", async |group| group.machine(0).stop(Downtime::Breakdown));
    assert_fails("has not been stopped", async |group| {
        group.machine(0).with_shifts([(1.0, false), (1.0, true)]).restart(Downtime::OffShift);
    });
    assert_fails("no machine 1 in a group of 1", async |group| _ = group.machine(1));
    assert_fails("cannot last -1", async |group| group.acquire(()).await.set_up(|_| -1.0).await);
    assert_fails("cannot last NaN", async |group| {
        let group = group.with_rule(|candidates| candidates.best(|_, _| Some(())));
        group.acquire(()).set_up_and_work(|_| f64::NAN, 1.0).await;
    });
    assert_fails("-1", async |group| _ = group.acquire(()).work(-1.0).await);
    assert_fails("cannot be told", async |group| {
        group.interrupting(Downtime::Breakdown, Preemption::Abort).acquire(()).work(1.0).await;
    });
    assert_fails("before it is used", async |group| {
        let _machine = group.acquire(()).await;
        group.with_shares();
    });
    assert_fails("can never finish", async |group| {
        group
            .interrupting(Downtime::OffShift, Preemption::Restart)
            .with_shifts([(1.0, true), (1.0, false)]);
        let _machine = group.acquire(()).await;
        hold(2.0).await;
    });
    assert_fails("nothing is there to be told", async |group| {
        let machine = group.interrupting(Downtime::Breakdown, Preemption::Abort).acquire(()).await;
        machine.stop(Downtime::Breakdown);
    });
}

#[test]
fn a_claim_has_no_machine_before_its_event() {
    let (mut sim, ..) = scene(|_, events| {
        let group = Machines::<(), ()>::new("mill", [()]);
        events.at(
            0.0,
            act(move |events| _ = group.acquire(()).then(events, |_| act(|_| ())).machine()),
        );
    });
    assert!(sim.run().unwrap_err().message().contains("has no machine"));
}

#[test]
fn a_checkpoint_never_loses_a_rule() {
    #[derive(Serialize, Deserialize)]
    struct Shop(Machines);

    #[derive(Serialize, Deserialize)]
    struct Never;

    impl World for Shop {
        type Event = ();

        fn handle(&mut self, (): (), _: &Events<()>) {}
    }

    impl Dispatch<(), ()> for Never {
        fn choose<'a>(&mut self, _: &Candidates<'a, (), ()>) -> Option<Match<'a, (), ()>> {
            None
        }
    }

    let refusal = |equip: fn(Machines)| {
        let sim = Sim::with_world(1, |_| Shop(Machines::new("mill", [()])));
        equip(sim.world().0);
        sim.save().unwrap_err().to_string()
    };
    assert!(refusal(|group| _ = group.with_rule(|_| None)).contains("is a closure"));
    assert!(refusal(|group| _ = group.with_saveable_rule(Never)).contains("lacks the handle"));
}
