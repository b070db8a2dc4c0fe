//! Which work an eviction stops, and how grants that nobody saw are counted.

use crate::scenes::*;
use crate::support::{Log, at};
use chainsim::Preemption::{Restart, Resume};
use chainsim::gpss::{Line, Transaction};
use chainsim::*;
use std::pin::pin;

/// A facility that an urgent job takes from 3 to 18.
fn contested(mode: Preemption) -> Facility {
    let machine = Facility::new("contested").preemptive(mode);
    seize(machine, 3.0, 18.0);
    machine
}

async fn pause(log: Log, name: &str, duration: f64) {
    hold(duration).await;
    log.note(name);
}

#[test]
fn an_eviction_stops_only_its_branch_of_both() {
    for (mode, end) in [(Resume, 23), (Restart, 26)] {
        for [is_swapped, is_b_preemptive] in switches() {
            let text = timeline(|log, _| {
                let (a, b) = (contested(mode), Facility::new("b"));
                let b = if is_b_preemptive { b.preemptive(mode) } else { b };
                let [x, y] = ordered([work(log, "a", a, 8.0), work(log, "b", b, 8.0)], is_swapped);
                spawn(async move { _ = (both(x, y).await, log.note("done")) });
            });
            assert_eq!(text, format!("b@8 a@{end} done@{end}"));
        }
    }
}

#[test]
fn a_fall_in_capacity_stops_only_its_branch() {
    let text = timeline(|log, _| {
        let a = Facility::new("a").evicting_on_shrink(Resume).with_shifts([(3.0, 1), (5.0, 0)]);
        spawn(async move { _ = both(work(log, "a", a, 8.0), pause(log, "rest", 6.0)).await });
    });
    assert_eq!(text, "rest@6 a@18");
}

#[test]
fn each_branch_of_all_of_loses_its_own_time() {
    for (mode, expected) in [(Resume, "b@12 a@13 done@13"), (Restart, "a@15 b@19 done@19")] {
        for [is_swapped] in switches() {
            let text = timeline(|log, _| {
                let [a, b] = ["a", "b"].map(|name| Facility::new(name).preemptive(mode));
                let jobs = ordered([work(log, "a", a, 9.0), work(log, "b", b, 9.0)], is_swapped);
                spawn(async move { _ = (all_of(jobs).await, log.note("done")) });
                seize(a, 2.0, 6.0);
                seize(b, 7.0, 10.0);
            });
            assert_eq!(text, expected);
        }
    }
}

#[test]
fn many_branches_each_lose_their_own_time() {
    for count in [3, 16, 17, 70] {
        let (mut sim, _, ends) = scene(|_, _| {
            let jobs = Vec::from_iter((1..=count).map(|lost| {
                let machine = Facility::new(&format!("m{lost}")).preemptive(Resume);
                seize(machine, 2.0, 2.0 + f64::from(lost));
                async move { (machine.acquire().await, hold(9.0).await, now()).2 }
            }));
            let ends = Var::new(Vec::new());
            spawn(async move { ends.set(all_of(jobs).await) });
            ends
        });
        run_out(&mut sim);
        assert_eq!(ends.get(), Vec::from_iter((1..=count).map(|lost| 9.0 + f64::from(lost))));
    }
}

#[test]
fn of_two_branches_on_one_storage_the_later_is_stopped() {
    let text = timeline(|log, events| {
        let pool = Storage::new("pool", 2).preemptive(Resume);
        let job = async move |name| _ = (pool.acquire().await, pause(log, name, 8.0).await);
        spawn(async move { _ = both(job("first"), job("second")).await });
        By::Handler.job((log, events), "urgent", 3.0, pool.acquire().priority(1), 2.0);
    });
    assert_eq!(text, "urgent@5 first@8 second@10");
}

#[test]
fn a_deadline_runs_on_while_its_rival_is_evicted() {
    for (deadline, expected) in [(10.0, "deadline@10"), (21.0, "deadline@21"), (30.0, "work@22")] {
        for [is_swapped, is_any_of] in switches() {
            let (mut sim, log, machine) = scene(|log, _| {
                let machine = contested(Resume);
                let waits: [Wait; 2] = [
                    Box::pin(pause(log, "deadline", deadline)),
                    Box::pin(work(log, "work", machine, 7.0)),
                ];
                let [x, y] = ordered(waits, is_swapped);
                spawn(async move {
                    if is_any_of { _ = any_of([x, y]).await } else { _ = either(x, y).await }
                });
                machine
            });
            run_out(&mut sim);
            assert_eq!((&*log.text(), machine.in_use(), machine.waiting()), (expected, 0, 0));
        }
    }
}

#[test]
fn a_guard_stops_the_branches_below_it_and_no_others() {
    let text = timeline(|log, _| {
        let machine = contested(Resume);
        let guarded = async move {
            let _turn = machine.acquire().await;
            let race = either(pause(log, "b", 6.0), pause(log, "never", 7.0));
            both(all_of([pause(log, "early", 2.0), pause(log, "a", 5.0)]), race).await;
        };
        let free = any_of([pause(log, "free", 9.0), pause(log, "never", 10.0)]);
        spawn(async move { _ = both(both(pause(log, "rest", 4.0), guarded), free).await });
    });
    assert_eq!(text, "early@2 rest@4 free@9 a@20 b@21");
}

#[test]
fn a_guard_taken_outside_stops_every_branch() {
    for (mode, expected) in [(Resume, "a@20 b@23"), (Restart, "a@23 b@26")] {
        let text = timeline(|log, _| {
            let machine = contested(mode);
            spawn(async move {
                let _turn = machine.acquire().await;
                both(pause(log, "a", 5.0), pause(log, "b", 8.0)).await;
            });
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn work_under_two_guards_needs_both() {
    let text = timeline(|log, _| {
        let (outer, inner) = (contested(Resume), Facility::new("inner").preemptive(Resume));
        seize(inner, 10.0, 20.0);
        spawn(async move {
            let _turn = outer.acquire().await;
            both(work(log, "inner", inner, 8.0), pause(log, "outer", 8.0)).await;
        });
    });
    assert_eq!(text, "outer@23 inner@25");
}

#[test]
fn dates_and_timeouts_ignore_an_eviction() {
    let text = timeline(|log, _| {
        let machine = contested(Resume);
        spawn(async move {
            let _turn = machine.acquire().await;
            log.note(within(6.0, hold(5.0)).await.is_some());
            log.note(either(hold(1.0), hold_until(10.0)).await == Either::Second(()));
        });
    });
    assert_eq!(text, "false@6 true@10");
}

#[test]
fn a_guard_that_leaves_its_branch_stops_what_follows() {
    type Fetch = fn(Facility) -> Wait<'static, Guard>;
    let ways: [Fetch; 5] = [
        |it| Box::pin(async move { both(it.acquire(), hold(0.0)).await.0 }),
        |it| Box::pin(async move { within(1.0, it.acquire()).await.unwrap() }),
        |it| Box::pin(async move { any_of([it.acquire()]).await.1 }),
        |it| Box::pin(async move { all_of([async { it.acquire().await }]).await.remove(0) }),
        |it| Box::pin(async move { both(hold(0.0), all_of([it.acquire()])).await.1.remove(0) }),
    ];
    for (number, fetch) in ways.into_iter().enumerate() {
        let text = timeline(|log, _| {
            let machine = contested(Resume);
            let job = async move { _ = (fetch(machine).await, pause(log, "work", 7.0).await) };
            spawn(async move { _ = both(job, pause(log, "rest", 9.0)).await });
        });
        assert_eq!(text, "rest@9 work@22", "way {number}");
    }
}

#[test]
fn a_guard_in_a_finished_branch_leaves_the_other_alone() {
    let text = timeline(|log, _| {
        let machine = contested(Resume);
        spawn(async move {
            let _turn = both(machine.acquire(), pause(log, "other", 8.0)).await;
            pause(log, "after", 1.0).await;
        });
    });
    assert_eq!(text, "other@8 after@19");
}

#[test]
fn a_hold_begun_before_the_guard_is_not_stopped() {
    let text = timeline(|log, _| {
        let machine = contested(Resume);
        spawn(async move {
            let mut deadline = pin!(pause(log, "deadline", 10.0));
            either(&mut deadline, hold(1.0)).await;
            let _turn = machine.acquire().await;
            either(pause(log, "work", 7.0), deadline).await;
        });
    });
    assert_eq!(text, "deadline@10");
}

#[test]
fn a_foreign_join_stops_all_holds_begun_after_the_grant() {
    let text = timeline(|log, _| {
        let machine = contested(Resume);
        spawn(async move {
            let later = async { _ = (hold(1.0).await, pause(log, "later", 8.0).await) };
            futures::join!(pause(log, "earlier", 8.0), work(log, "work", machine, 8.0), later);
        });
    });
    assert_eq!(text, "earlier@8 work@23 later@24");
}

#[test]
fn a_foreign_join_of_two_guards_is_right_or_refused() {
    for [is_swapped] in switches() {
        let (mut sim, log, ()) = scene(|log, _| {
            let (a, b) = (contested(Resume), Facility::new("b").preemptive(Resume));
            let [x, y] = ordered([work(log, "a", a, 8.0), work(log, "b", b, 8.0)], is_swapped);
            spawn(async move { _ = futures::join!(x, y) });
        });
        match sim.run_events(1000) {
            Ok(_) => assert_eq!(log.text(), "b@8 a@23"),
            Err(error) => assert!(error.message().contains("both"), "{error}"),
        }
    }
}

#[test]
fn evicting_a_guard_that_was_handed_on_is_an_error_that_says_what_to_write() {
    for [is_by_store, does_giver_stay] in switches() {
        let (mut sim, _, place) = scene(|_, _| {
            let (machine, tray) = (contested(Resume), Store::new("tray"));
            let (place, turn) = (here(), machine.acquire());
            let worker = async |_turn: Guard| hold(7.0).await;
            spawn(async move {
                let turn = turn.await;
                if is_by_store {
                    tray.put(turn).await
                } else {
                    _ = spawn(worker(turn))
                }
                hold(if does_giver_stay { 5.0 } else { 0.0 }).await;
            });
            spawn(async move { worker(tray.get().await).await });
            place
        });
        let error = sim.run_events(1000).unwrap_err();
        assert!(error.message().contains("adopt"), "{error}");
        assert!(error.location().unwrap().starts_with(&format!("{place}:")), "{error}");
    }
}

#[test]
fn a_guard_that_is_never_evicted_can_be_handed_on_freely() {
    let text = timeline(|log, _| {
        let machine = contested(Resume);
        spawn(async move {
            let turn = machine.acquire().await;
            spawn(async move { _ = (turn, pause(log, "worker", 2.0).await) });
            pause(log, "giver", 5.0).await;
        });
    });
    assert_eq!(text, "worker@2 giver@5");
}

/// A desk that is granted at 5 and taken back in the same step, until 15.
fn snatched(by_shrinking: bool) -> Facility {
    let desk = Facility::new("desk").preemptive(Resume).evicting_on_shrink(Resume);
    desk.set_capacity(0);
    at(5.0, async move {
        desk.set_capacity(1);
        if by_shrinking {
            desk.set_capacity(0);
            hold(10.0).await;
            desk.set_capacity(1);
        } else {
            _ = (desk.acquire().priority(1).await, hold(10.0).await);
        }
    });
    desk
}

#[test]
fn a_grant_that_is_evicted_unseen_and_given_up_is_a_renege() {
    for (way, by_shrinking) in BREAKS.into_iter().flat_map(|way| [(way, false), (way, true)]) {
        let (mut sim, _, desk) = scene(|_, _| {
            let desk = snatched(by_shrinking);
            way.after(9.0, desk.acquire());
            desk
        });
        run_out(&mut sim);
        assert_eq!(account(desk.usage()), (u64::from(!by_shrinking), 0.0, 1), "{way:?}");
    }
}

#[test]
fn a_grant_that_is_evicted_unseen_does_not_end_the_wait() {
    for [by_shrinking] in switches() {
        let (mut sim, log, desk) = scene(|log, _| {
            let desk = snatched(by_shrinking);
            at(1.0, work(log, "done", desk, 2.0));
            desk
        });
        run_out(&mut sim);
        assert_eq!(log.text(), "done@17");
        assert_eq!(account(desk.usage()), (1 + u64::from(!by_shrinking), 14.0, 0));
    }
}

#[test]
fn a_holder_that_gives_up_while_evicted_has_not_reneged() {
    for way in BREAKS {
        let (mut sim, _, machine) = scene(|log, _| {
            let machine = contested(Resume);
            way.after(9.0, work(log, "done", machine, 7.0));
            machine
        });
        run_out(&mut sim);
        assert_eq!(account(machine.usage()), (2, 0.0, 0), "{way:?}");
    }
}

#[test]
fn of_desks_that_open_together_only_the_one_that_serves_records_a_wait() {
    for count in [2, 3, 20] {
        for [is_reversed] in switches() {
            let (mut sim, log, desks) = scene(|log, _| {
                let desk = |at| Facility::new(&format!("d{at}")).with_shifts([(5.0, 0), (5.0, 1)]);
                let mut desks = Vec::from_iter((0..count).map(desk));
                if is_reversed {
                    desks.reverse();
                }
                let requests = Vec::from_iter(desks.iter().map(|desk| desk.acquire()));
                at(1.0, async move { log.note(any_of(requests).await.0) });
                desks
            });
            run_out(&mut sim);
            assert_eq!((&*log.text(), account(desks[0].usage())), ("0@5", (1, 4.0, 0)));
            desks[1..].iter().for_each(|desk| assert_eq!(account(desk.usage()), (0, 0.0, 1)));
        }
    }
}

#[test]
fn an_unseen_grant_is_a_renege_at_every_kind_of_resource() {
    let (mut sim, _, (store, tank, gate, desk)) = scene(|_, events| {
        let (store, tank) = (Store::new("store"), Level::new("tank", 0.0, 9.0));
        let (gate, desk) = (Gate::new("gate"), Storage::new("desk", 0));
        let waiter = spawn(async move {
            either(store.get(), either(tank.take(1.0), gate.pass())).await;
        });
        let claim = desk.acquire().then(events, |_| act(|_| unreachable!()));
        at(2.0, async move {
            _ = (store.put(1).await, tank.put(1.0).await, gate.open(), desk.set_capacity(1));
            assert!(waiter.cancel() && claim.withdraw());
        });
        (store, tank, gate, desk)
    });
    run_out(&mut sim);
    let usages = [store.usage(), tank.usage(), gate.usage(), desk.usage()];
    assert_eq!(usages.map(account), [(0, 0.0, 1); 4]);
    assert_eq!((store.len(), tank.amount(), desk.in_use()), (1, 1.0, 0));
}

#[test]
fn the_loser_of_a_race_leaves_its_line_when_the_race_is_decided() {
    for way in 0..4 {
        let (mut sim, log, desk) = scene(|log, _| {
            let desk = Facility::new("desk");
            spawn(work(log, "first", desk, 5.0));
            spawn(async move {
                let patience = async |limit| within(limit, desk.acquire()).await;
                match way {
                    0 => _ = both(either(hold(2.0), desk.acquire()), hold(10.0)).await,
                    1 => _ = both(hold(10.0), within(2.0, desk.acquire())).await,
                    2 => _ = both(any_of([patience(2.0), patience(9.0)]), hold(10.0)).await,
                    _ => _ = both(all_of([within(2.0, desk.acquire())]), hold(10.0)).await,
                }
            });
            at(1.0, work(log, "next", desk, 1.0));
            desk
        });
        sim.run_until(3.0).unwrap();
        assert_eq!(desk.waiting(), 1, "way {way}");
        run_out(&mut sim);
        assert_eq!(log.text(), "first@5 next@6");
    }
}

#[test]
fn an_interrupt_tells_what_remains_after_an_eviction() {
    for (mode, time, expected) in [
        (Restart, 1.0, "6@1 done@17"),
        (Restart, 4.0, "6@4 done@17"),
        (Restart, 11.0, "6@11 done@17"),
        (Restart, 13.0, "4@13 done@17"),
        (Resume, 1.0, "5@1 done@16"),
        (Resume, 4.0, "5@4 done@16"),
        (Resume, 13.0, "3@13 done@16"),
    ] {
        for [is_interrupt_first] in switches() {
            let text = timeline(|log, _| {
                let machine = Facility::new("machine").preemptive(mode);
                let worker = spawn(async move {
                    let (_turn, mut left) = (machine.acquire().await, 6.0);
                    while let Err(interrupted) = interruptible(hold(left)).await {
                        left = interrupted.remaining;
                        log.note(left);
                    }
                    log.note("done");
                });
                let steps: [&dyn Fn(); 2] = [&|| seize(machine, 1.0, 11.0), &|| {
                    at(time, async move { assert!(worker.interrupt()) });
                }];
                ordered(steps, is_interrupt_first).iter().for_each(|step| step());
            });
            assert_eq!(text, expected, "{mode:?}, {is_interrupt_first}");
        }
    }
}

#[test]
fn a_preempted_transaction_gets_its_facility_back_before_any_waiter() {
    let (first, preemptor) = (("first", 0.0, 0, false), ("preemptor", 3.0, 0, true));
    let waiter = |arrival| ("waiter", arrival, 5, false);
    let cases: [(_, &[_], _); 4] = [
        (Resume, &[first, waiter(1.0), preemptor], "preemptor@11 first@16 waiter@24"),
        (Resume, &[preemptor, waiter(4.0), first], "preemptor@11 first@16 waiter@24"),
        (Restart, &[first, waiter(1.0), preemptor], "preemptor@11 first@19 waiter@27"),
        (
            Resume,
            &[first, waiter(1.0), preemptor, ("top", 5.0, 1, true)],
            "top@13 preemptor@19 first@24 waiter@32",
        ),
    ];
    for (mode, arrivals, expected) in cases {
        let text = timeline(|log, _| {
            let facility = Facility::new("facility").preemptive(mode);
            for &(name, arrival, priority, preempts) in arrivals {
                at(arrival, async move {
                    let mut it = Transaction::new();
                    it.priority = priority;
                    if preempts {
                        it.preempt(facility).await
                    } else {
                        it.seize(facility).await
                    }
                    it.advance(8.0).await;
                    if preempts {
                        it.give_back(facility)
                    } else {
                        it.release(facility)
                    }
                    log.note(name);
                });
            }
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn a_transaction_that_is_broken_off_leaves_its_lines() {
    for way in BREAKS {
        let (mut sim, _, lines) = scene(|_, _| {
            let (lines, closed) = (["outer", "inner"].map(Line::new), Storage::new("closed", 0));
            way.after(4.0, async move {
                let mut it = Transaction::new();
                it.queue(lines[0]);
                it.advance(2.0).await;
                it.queue(lines[1]);
                it.enter(closed.growing_to(1), 1).await;
            });
            lines
        });
        sim.run_until(8.0).unwrap();
        let lengths = lines.map(|line| (line.length.get(), line.length.mean()));
        assert_eq!(lengths, [(0.0, Some(0.5)), (0.0, Some(0.25))], "{way:?}");
    }
}

#[test]
fn a_transaction_that_ends_in_a_line_leaves_it() {
    let (mut sim, _, line) = scene(|_, _| {
        let line = Line::new("line");
        for stay in [2.0, 100.0] {
            spawn(async move {
                let mut it = Transaction::new();
                it.queue(line);
                it.advance(stay).await;
            });
        }
        line
    });
    sim.run_until(8.0).unwrap();
    assert_eq!(line.length.get(), 1.0);
}

#[test]
fn an_eviction_stops_the_process_that_adopted_the_guard() {
    for (mode, end) in [(Resume, 22), (Restart, 25)] {
        for [is_by_store, does_giver_stay] in switches() {
            let text = timeline(|log, _| {
                let (machine, tray) = (contested(mode), Store::new("tray"));
                let worker = move |turn: Guard| async move {
                    turn.adopt();
                    pause(log, "worker", 7.0).await;
                };
                spawn(async move {
                    let turn = machine.acquire().await;
                    if is_by_store {
                        tray.put(turn).await
                    } else {
                        _ = spawn(worker(turn))
                    }
                    if does_giver_stay {
                        pause(log, "giver", 5.0).await;
                    }
                });
                spawn(async move { worker(tray.get().await).await });
            });
            let giver = if does_giver_stay { "giver@5 " } else { "" };
            assert_eq!(text, format!("{giver}worker@{end}"), "{mode:?}, {is_by_store}");
        }
    }
}

#[test]
fn a_guard_adopted_in_a_branch_stops_only_that_branch() {
    let text = timeline(|log, _| {
        let machine = contested(Resume);
        spawn(async move {
            let turn = machine.acquire().await;
            let job = async move {
                turn.adopt();
                pause(log, "work", 7.0).await;
            };
            spawn(async move { _ = both(job, pause(log, "rest", 9.0)).await });
        });
    });
    assert_eq!(text, "rest@9 work@22");
}

#[test]
fn adopting_a_guard_twice_or_ones_own_changes_nothing() {
    let text = timeline(|log, _| {
        let (machine, plain) = (contested(Resume), Facility::new("plain"));
        spawn(async move {
            let turns = [machine.acquire().await, plain.acquire().await];
            turns.iter().chain(&turns).for_each(|turn| turn.adopt());
            pause(log, "work", 7.0).await;
        });
    });
    assert_eq!(text, "work@22");
}

fn fragile() -> Facility {
    Facility::new("desk").preemptive(Resume)
}

#[test]
fn a_guard_can_be_handed_on_after_its_eviction() {
    let mut sim = Sim::new(1);
    let (desk, done) = (fragile(), Store::new("done"));
    spawn(async move { drop(done.get().await) });
    spawn(async move {
        let g = desk.acquire().await;
        hold(7.0).await;
        done.put(g).await
    });
    seize(desk, 3.0, 5.0);
    assert_eq!(sim.run().unwrap().time, 9.0);
}

#[test]
fn work_that_is_put_aside_stands_still_while_it_is_evicted() {
    // Work of 7 is evicted from 2 to 5, and is not awaited from 1 until `back`.
    let resumed = [(3.0, 10.0), (6.0, 10.0), (8.0, 10.0), (11.0, 11.0)].map(|it| (Resume, it));
    let restarted = [(3.0, 12.0), (6.0, 12.0), (8.0, 12.0), (13.0, 13.0)].map(|it| (Restart, it));
    for (mode, (back, expected)) in resumed.into_iter().chain(restarted) {
        let mut sim = Sim::new(1);
        let (desk, end) = (Facility::new("desk").preemptive(mode), Var::new(0.0));
        spawn(async move {
            let mut work = pin!(async {
                let _turn = desk.acquire().await;
                hold(7.0).await
            });
            either(&mut work, hold(1.0)).await;
            hold_until(back).await;
            work.await;
            end.set(now());
        });
        seize(desk, 2.0, 5.0);
        sim.run().unwrap();
        assert_eq!(end.get(), expected, "{mode:?}, back at {back}");
    }
}

#[test]
fn work_that_is_kept_through_a_loop_of_races_loses_its_time() {
    let mut sim = Sim::new(1);
    let (desk, end) = (fragile(), Var::new(0.0));
    spawn(async move {
        let mut work = pin!(async {
            let _g = desk.acquire().await;
            hold(3.0).await;
            hold(4.0).await
        });
        while let Either::Second(()) = either(&mut work, hold(1.0)).await {}
        end.set(now());
    });
    seize(desk, 3.5, 13.5);
    sim.run().unwrap();
    assert_eq!(end.get(), 17.0);
}
