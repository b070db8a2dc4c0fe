//! Cases in which two features of a group meet, worked out by hand.

use super::cases::{assert_results, job};
use crate::scenes::{act, run_out, scene, timeline};
use crate::support::{at, story};
use chainsim::*;

fn pairs(name: &str) -> Machines {
    Machines::<(), ()>::new(name, [()]).with_rule(|candidates| {
        let first = candidates.best(|_, _| (candidates.jobs().len() > 1).then_some(()))?;
        Some(first.batch(2, candidates.jobs()))
    })
}

/// Stops the first machine after a delay, until some time.
fn stop(group: Machines, [delay, end]: [f64; 2]) {
    at(delay, async move {
        let _down = group.machine(0).stopped(Downtime::Breakdown).await;
        hold_until(end).await;
    });
}

#[test]
fn a_machine_does_not_wear_while_its_job_waits_for_an_operator() {
    let text = story(|log| {
        let mills =
            Machines::<(), ()>::new("mills", [()]).with_breakdowns(Wear::Busy, || 6.0, || 10.0);
        let operators = Machines::<(), ()>::new("operators", [()]);
        job(log, operators, "other", (), [0.0, 4.0]);
        at(0.0, async move {
            let _mill = mills.acquire(()).await;
            operators.acquire(()).work(5.0).await;
            log.note("done");
        });
    });
    assert_eq!(text, "other0@4 done@9");
}

#[test]
fn a_stop_at_the_instant_of_a_match_comes_after_that_match() {
    for (work, end) in [(Preemption::Resume, 107), (Preemption::Abort, 8)] {
        let (mut sim, log, group) = scene(|log, _| {
            let group = Machines::new("mills", [(); 2]).interrupting(Downtime::Breakdown, work);
            job(log, group, "a", (), [0.0, 5.0]);
            job(log, group, "b", (), [0.0, 6.0]);
            at(0.0, async move {
                while group.acquire(()).await.during(hold(2.0)).await.is_err() {}
                log.note("c");
            });
            at(1.0, async move { stop(group, [4.0, 105.0]) });
            group
        });
        run_out(&mut sim);
        assert_eq!(log.text(), format!("a0@5 b1@6 c@{end}"));
        assert_eq!(group.usage().waits.max(), Some(5.0));
    }
}

#[test]
fn a_run_waits_through_the_shifts_for_the_time_that_a_rule_has_named() {
    let text = story(|log| {
        let group =
            Machines::<(), ()>::new("ovens", [()]).with_shifts([(8.0, true), (16.0, false)]);
        group.with_rule(|candidates| {
            candidates.ask_again_at(40.0);
            candidates.best(|_, _| (now() >= 40.0).then_some(()))
        });
        job(log, group, "a", (), [0.0, 1.0]);
    });
    assert_eq!(text, "a0@49");
}

#[test]
fn a_run_waits_for_the_repair_that_a_job_needs_and_for_no_other() {
    for is_servable in [true, false] {
        let (mut sim, log, ()) = scene(|log, _| {
            let random = Stream::new("failures");
            let group = Machines::<(), ()>::new("mills", [(); 300])
                .with_breakdowns(Wear::Calendar, move || random.between(2.0, 10.0), || 1.0)
                .with_rule(move |candidates| {
                    candidates
                        .best(|_, machine| (is_servable && machine.number() == 0).then_some(()))
                });
            spawn(async move {
                let _down = group.machine(0).stopped(Downtime::Breakdown).await;
                hold(if is_servable { 100.0 } else { 0.0 }).await;
            })
            .background();
            job(log, group, "a", (), [20.0, 0.0]);
        });
        let outcome = run_out(&mut sim);
        assert_eq!(outcome.waiting_count, usize::from(!is_servable), "{}", log.text());
        assert!(outcome.time <= if is_servable { 101.0 } else { 21.0 }, "{outcome}");
    }
}

#[test]
fn a_job_keeps_its_value_until_its_match_in_a_group_without_a_rule() {
    let (mut sim, _, ()) = scene(|_, _| {
        let saw = Facility::new("saw");
        let drills = Machines::<(), Guard>::new("drills", [()]);
        for _ in 0..2 {
            spawn(async move {
                let turn = saw.acquire().await;
                hold(1.0).await;
                drills.acquire(turn).work(4.5).await;
            });
        }
    });
    run_out(&mut sim);
    // The second part blocks the saw from 2 to 5.5.
    assert_results(&sim, &[("saw.utilisation", 0.55)]);
}

#[test]
fn the_set_ups_of_a_handler_add_up() {
    let text = timeline(|log, events| {
        Machines::<(), ()>::new("mills", [()]).acquire(()).then(events, |claim| {
            act(move |events| {
                assert_eq!([4.0, 0.0, 2.0].map(|time| claim.set_up(|_| time)), [4.0, 4.0, 6.0]);
                claim.serve(1.0, events, act(move |_| log.note("done")));
            })
        });
    });
    assert_eq!(text, "done@7");
}

#[test]
fn only_the_jobs_of_a_batch_that_ask_for_its_set_up_wait_for_that() {
    for has_guard in [false, true] {
        let text = story(|log| {
            let ovens = pairs("ovens").interrupting(Downtime::Breakdown, Preemption::Resume);
            spawn(async move {
                if has_guard {
                    ovens.acquire(()).await.set_up(|_| 5.0).await;
                } else {
                    ovens.acquire(()).set_up_and_work(|_| 5.0, 0.0).await;
                }
                log.note("a");
            });
            spawn(async move { log.note(ovens.acquire(()).work(10.0).await.number()) });
            stop(ovens, [2.0, 3.0]);
        });
        assert_eq!(text, "a@6 0@11");
    }
}

#[test]
fn a_job_that_asks_late_joins_the_one_set_up_of_its_batch() {
    for (delay, restarts, expected) in [(2.0, true, "a@9 b@9"), (7.0, false, "a@5 b@7")] {
        let (mut sim, log, ()) = scene(|log, _| {
            let ovens = pairs("ovens").interrupting(Downtime::Breakdown, Preemption::Restart);
            for (name, delay) in [("a", 0.0), ("b", delay)] {
                spawn(async move {
                    let oven = ovens.acquire(()).await;
                    hold_until(delay).await;
                    oven.set_up(|_| 5.0).await;
                    log.note(name);
                });
            }
            if restarts {
                stop(ovens, [3.0, 4.0]);
            }
        });
        run_out(&mut sim);
        assert_eq!(crate::scenes::times(log), expected);
    }
}

#[test]
fn a_set_up_counts_whole_though_its_fitter_goes_off_shift() {
    let (mut sim, _, ()) = scene(|_, _| {
        let mills = Machines::<(), ()>::new("mills", [()]).with_shares();
        let fitter = Facility::new("fitter").evicting_on_shrink(Preemption::Resume);
        fitter.with_timetable([(1.0, 0), (11.0, 1)]);
        spawn(async move {
            let mill = mills.acquire(()).await;
            let turn = fitter.acquire().await;
            mill.set_up(|_| 5.0).await;
            drop(turn);
            hold(5.0).await;
        });
    });
    run_out(&mut sim);
    assert_results(
        &sim,
        &[("mills.share_setup", 0.25), ("mills.share_blocked", 0.5), ("mills.share_busy", 0.25)],
    );
}

#[test]
fn the_line_of_a_machine_leaves_out_the_warm_up() {
    let (mut sim, _, ()) = scene(|log, _| {
        let group = Machines::<(), ()>::new("mills", [()]).with_machine_results();
        job(log, group, "a", (), [0.0, 21.0]);
        job(log, group, "b", (), [0.0, 9.0]);
    });
    sim.warm_up_until(20.0).unwrap();
    run_out(&mut sim);
    assert_results(
        &sim,
        &[("mills.mean_line", 0.1), ("mills[0].mean_line", 0.1), ("mills[0].mean_wait", 21.0)],
    );
}
