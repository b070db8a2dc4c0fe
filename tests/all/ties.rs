//! Whether a result hangs on the order of simultaneous events.

use crate::support::{Desk, at};
use chainsim::rules::{every, occur, occurrence};
use chainsim::studies::TieFindings;
use chainsim::*;

fn check(build: impl Fn() + Send + Sync + 'static) -> TieFindings {
    Model::new("model", "", move |_| {
        build();
        Ok(())
    })
    .ties()
    .orders(200)
    .run()
    .unwrap()
}

fn job(name: &str, desk: Facility, time: f64, length: f64) {
    at(time, async move {
        let _turn = desk.acquire().await;
        hold(length).await;
    })
    .named(name);
}

fn range(found: &TieFindings, result: &str) -> [Option<f64>; 3] {
    let movement = found.movements().iter().find(|it| it.result == result).unwrap();
    [movement.usual, movement.least, movement.greatest]
}

#[test]
fn two_jobs_at_one_desk_are_named_at_the_instant_where_they_meet() {
    let found = check(|| {
        let [desk, other] = ["desk", "other"].map(Facility::new);
        job("long", desk, 2.0, 5.0);
        job("harmless", other, 1.0, 1.0);
        job("short", desk, 2.0, 1.0);
    });
    assert!(found.differs() && found.is_exhaustive(), "{found}");
    assert_eq!(range(&found, "desk.mean_wait"), [2.5, 0.5, 2.5].map(Some));
    let tie = found.first_tie().unwrap();
    assert_eq!((tie.time, &*tie.usual, &*tie.other), (2.0, "long", "short"));
}

#[test]
fn jobs_that_come_apart_or_share_nothing_or_have_priorities_do_not_differ() {
    let apart = check(|| {
        let desk = Facility::new("desk");
        job("long", desk, 2.0, 5.0);
        job("short", desk, 2.25, 1.0);
    });
    let separate = check(|| {
        [5.0, 1.0].into_iter().for_each(|length| job("job", Facility::new("desk"), 2.0, length))
    });
    let ranked = check(|| {
        let desk = Facility::new("desk");
        for (priority, length) in [(1, 5.0), (2, 1.0)] {
            at(2.0, async move {
                let _turn = desk.acquire().await;
                hold(length).await;
            })
            .priority(priority);
        }
    });
    for (found, orders) in [(apart, 2), (separate, 4), (ranked, 1)] {
        assert!(
            !found.differs()
                && found.is_exhaustive()
                && found.orders() == orders
                && found.first_tie().is_none(),
            "{found}"
        );
    }
}

#[test]
fn rounding_does_not_count_and_one_in_a_large_count_does() {
    let sums = check(|| {
        [0.1, 0.2, 0.3, -0.6].into_iter().for_each(|it| {
            _ = spawn(async move {
                Watched::new("sum", 0.0).add(it);
                result("total", || Watched::new("sum", 0.0).get());
                Tally::new("each").record(it + 1.0)
            })
        })
    });
    assert!(!sums.differs() && sums.orders() == 24, "{sums}");
    let counts = check(|| {
        let flag = Var::new(0);
        spawn(async move { flag.set(1) });
        spawn(async move { Counter::new("count").add(1_000_000_000_000 + flag.get()) });
    });
    assert!(counts.differs());
}

/// Writes the digits of its events in their order.
struct Digits(f64, Option<EventHandle>);

impl World for Digits {
    type Event = u8;

    fn handle(&mut self, digit: u8, events: &Events<u8>) {
        self.0 = 10.0 * self.0 + f64::from(digit);
        match digit {
            1 => _ = self.1.and_then(|handle| events.cancel(handle)),
            2 => events.after(0.0, 4),
            _ => {}
        }
    }

    fn results(&self, results: &mut Results) {
        results.set("digits", self.0);
    }
}

#[test]
fn every_order_is_tried_once_with_events_that_join_or_leave_the_tie() {
    let model = Model::with_world("digits", "", |_, events| {
        events.at(1.0, 1);
        events.at(1.0, 2);
        Ok(Digits(0.0, Some(events.schedule(3).cancellable_at(1.0))))
    });
    // 4 follows 2, and 3 comes before 1 or not at all: 124, 214, 241, and half of the 12 orders of all four.
    let found = model.ties().run().unwrap();
    assert_eq!((found.orders(), found.is_exhaustive()), (9, true));
    assert_eq!(range(&found, "digits"), [124.0, 124.0, 3241.0].map(Some));
    assert!(!model.ties().orders(8).run().unwrap().is_exhaustive());
}

#[test]
fn a_crowd_is_sampled_and_blamed_where_it_meets() {
    let crowd = || {
        let desk = Facility::new("desk");
        (1..=20).for_each(|length| job(&format!("job {length}"), desk, 7.0, length.into()));
    };
    let found = Model::new("crowd", "", move |_| {
        crowd();
        Ok(())
    })
    .ties()
    .orders(20)
    .run()
    .unwrap();
    assert!(
        found.differs()
            && !found.is_exhaustive()
            && found.orders() == 20
            && found.to_string().contains("a sample of 20")
    );
    // The shortest first is the least of all orders: the sum of k (20 - k), over 20.
    assert_eq!(range(&found, "desk.mean_wait")[..2], [Some(66.5); 2]);
    assert_eq!(found.first_tie().map(|it| (it.time, it.count)), Some((7.0, 20)));
}

#[test]
fn an_order_that_deadlocks_breaks_a_rule_or_loses_a_signal_is_found() {
    let deadlock = check(|| {
        let [a, b] = ["crane", "dock"].map(Facility::new);
        spawn(async move {
            hold(1.0).await;
            let _first = a.acquire().await;
            hold(1.0).await;
            let _second = b.acquire().await;
        });
        at(2.0, async move { _ = (b.acquire().await, a.acquire().await) });
    });
    let rule = check(|| {
        every("answered", occurrence("ask")).followed_within(1.0, occurrence("answer")).enforce();
        let is_asked = Var::new(false);
        at(3.0, async move { _ = (occur("ask"), is_asked.set(true)) });
        at(3.0, async move { _ = is_asked.get().then(|| occur("answer")) });
        at(9.0, async {});
    });
    let signal = check(|| {
        let bell = Signal::new("bell");
        spawn(async move { bell.wait().await });
        spawn(async move { bell.fire() });
    });
    for (found, cause, time) in [
        (deadlock, "deadlock at crane, dock", 2.0),
        (rule, "\"answered\" is violated", 3.0),
        (signal, "standstill", 0.0),
    ] {
        assert!(
            found.differs() && found.failures().iter().any(|it| it.error.contains(cause)),
            "{found}"
        );
        assert_eq!(found.first_tie().unwrap().time, time, "{found}");
    }
}

#[test]
fn a_model_that_always_fails_or_never_repeats_itself_is_an_error() {
    let failing = Model::new("", "", |_| {
        spawn(async { panic!("always") });
        Ok(())
    });
    assert!(failing.ties().run().unwrap_err().to_string().contains("every order"));
    let builds = std::sync::atomic::AtomicU64::new(0);
    let drifting = Model::new("", "", move |_| {
        Counter::new("builds").add(builds.fetch_add(1, std::sync::atomic::Ordering::Relaxed));
        Ok(())
    });
    assert!(drifting.ties().run().unwrap_err().to_string().contains("does not repeat"));
}

#[test]
fn a_bundled_model_is_checked_and_a_stale_order_is_told() {
    let desk = Desk::new();
    assert_eq!(desk.run("ties mm1 --set customers=50 --json").json()["differs"], false);
    assert!(desk.run("run mm1 --set customers=50 --order 9:7").err.contains("does not have"));
    desk.run("run mm1 --order backwards").assert_refused("as `ties` has given it");
}

/// From `time` on, `report` gets the first or the second of two `values`, by the order of a tie.
fn one_of(time: f64, values: [f64; 2], report: impl FnOnce(f64) + 'static) {
    let is_late = Var::new(false);
    at(time, async move { report(values[usize::from(is_late.get())]) });
    at(time, async move { is_late.set(true) });
}

fn moved(found: &TieFindings) -> Vec<&str> {
    found.movements().iter().map(|movement| movement.result.as_str()).collect()
}

#[test]
fn a_tiny_result_differs_whatever_the_clock_and_the_other_results() {
    for time in [0.0, 1.0, 1e4, 1.75e9] {
        for values in [[1e-15, 3e-15], [0.0, 1e-15], [2e-9, 2.1e-9], [1e-200, 2e-200]] {
            let found = check(move || {
                Tally::new("amount").record(1e6);
                one_of(time, values, |value| {
                    result("risk", move || value);
                    Tally::new("risk").record(value);
                });
            });
            assert_eq!(moved(&found), ["mean_risk", "risk"], "{values:?} at {time}");
        }
    }
}

/// Adds the `amounts` in any order, and gives `record` each of them.
fn add_up(amounts: [f64; 4], record: fn(f64)) {
    let total = Var::new(0.0);
    result("total", move || total.get());
    result("third", move || total.get() / 3.0);
    for amount in amounts {
        spawn(async move {
            total.set(total.get() + amount);
            record(amount);
        });
    }
}

#[test]
fn large_amounts_that_cancel_do_not_differ_but_a_cent_among_them_does() {
    let tally: fn(f64) = |amount| Tally::new("amount").record(amount);
    for amounts in [
        [1_000_000.1, -1_000_000.2, 999_999.7, -999_999.6],
        [1_000_000.1, -1_000_000.3, 999_999.9, -999_999.4],
        [1_000_000.1, -1e6, -0.3, 0.2],
        [1e9 + 0.1, -1e9, 0.7, 1e-3],
    ] {
        let found = check(move || add_up(amounts, tally));
        assert!(!found.differs() && found.orders() == 24, "{amounts:?}: {found}");
    }
    let untallied = check(|| add_up([1_000_000.1, -1_000_000.3, 999_999.9, -999_999.4], |_| {}));
    assert!(!untallied.differs(), "{untallied}");
    let cent = check(move || {
        tally(1_000_000.1);
        one_of(1.0, [-1e6, -1_000_000.01], move |amount| {
            tally(amount);
            result("total", move || 1_000_000.1 + amount);
        });
    });
    assert_eq!(moved(&cent), ["mean_amount", "total"]);
}

#[test]
fn a_wait_in_unix_time_differs_by_a_millisecond_and_not_by_rounding() {
    const START: f64 = 1.75e9;
    let differs = |ends: [f64; 2]| {
        let found = check(move || {
            let desk = Facility::new("desk");
            one_of(START, ends, move |end| {
                restart_time_averages();
                job("first", desk, 0.0, end - START);
                at(0.125, async move {
                    let _turn = desk.acquire().await;
                    let wait = now() - (START + 0.125);
                    Tally::new("wait").record(wait);
                    result("minutes", move || wait / 60.0);
                });
            });
        });
        found.differs()
    };
    for end in [START + 0.125, START + 0.7] {
        assert!(!differs([end, end.next_up()]), "{end}");
        assert!(differs([end, end + 0.001]), "{end}");
    }
}
