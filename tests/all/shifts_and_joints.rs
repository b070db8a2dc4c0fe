//! Shifts, joint requests, granting at the end of the instant, and the order of a line.

use crate::scenes::*;
use crate::support::at;
use chainsim::*;

/// A facility that is open for the one hour from `offset` in each `period`.
fn open_once(name: &str, offset: u32, period: u32, hour: f64) -> Facility {
    let shifts = [(offset, 0), (1, 1), (period - offset - 1, 0)];
    let shifts = shifts.into_iter().filter(|shift| shift.0 > 0);
    Facility::new(name).with_shifts(shifts.map(|(hours, units)| (f64::from(hours) * hour, units)))
}

#[test]
fn a_waiter_is_served_however_many_cycles_the_holder_takes() {
    // It is open for the first 6 of every 16.
    for (long, end) in [(40.0, 49), (37.0, 38), (38.0, 49), (48.0, 49), (1000.0, 1009)] {
        for (holder, waiter) in STYLES.into_iter().flat_map(|by| STYLES.map(|other| (by, other))) {
            let text = timeline(|log, events| {
                let desk = Facility::new("desk").with_shifts([(6.0, 1), (10.0, 0)]);
                holder.job((log, events), "long", 0.0, desk.acquire(), long);
                waiter.job((log, events), "short", 2.0, desk.acquire(), 1.0);
            });
            assert_eq!(text, format!("long@{long} short@{end}"), "{holder:?}, {waiter:?}");
        }
    }
}

#[test]
fn a_large_request_waits_for_the_large_shift_after_a_late_release() {
    for by in STYLES {
        let text = timeline(|log, events| {
            let crew = Storage::new("crew", 1).with_shifts([(5.0, 1), (5.0, 2)]);
            by.job((log, events), "one", 0.0, crew.acquire(), 101.0);
            by.job((log, events), "two", 1.0, crew.acquire().units(2), 1.0);
        });
        assert_eq!(text, "one@101 two@106", "{by:?}");
    }
}

#[test]
fn a_waiter_gets_the_next_shift_once_the_one_ahead_has_left() {
    for way in BREAKS {
        let text = timeline(|log, events| {
            let crew = Storage::new("crew", 1).with_shifts([(2.0, 1), (8.0, 0)]).growing_to(2);
            way.after(55.0, crew.acquire().units(2));
            By::Process.job((log, events), "small", 1.0, crew.acquire(), 1.0);
        });
        assert_eq!(text, "small@61", "{way:?}");
    }
}

#[test]
fn a_waiter_that_is_moved_to_the_front_gets_the_next_shift() {
    let text = timeline(|log, _| {
        let crew = Facility::new("crew").with_shifts([(2.0, 1), (8.0, 0)]);
        spawn(async move { _ = crew.growing_to(2).acquire().units(2).await });
        let small = at(1.0, work(log, "small", crew, 1.0));
        at(55.0, async move { assert!(crew.set_priority(small, 1)) });
    });
    assert_eq!(text, "small@61");
}

#[test]
fn work_that_each_shift_cuts_short_is_finished() {
    for by in STYLES {
        let text = timeline(|log, events| {
            let desk = Facility::new("desk").evicting_on_shrink(Preemption::Resume);
            let desk = desk.with_shifts([(2.0, 1), (3.0, 0)]);
            by.job((log, events), "a", 0.0, desk.acquire(), 7.0);
            by.job((log, events), "b", 1.0, desk.acquire(), 2.0);
        });
        assert_eq!(text, "a@16 b@21", "{by:?}");
    }
}

#[test]
fn shifts_do_not_keep_a_deadlock_running() {
    let (mut sim, log, ()) = scene(|log, _| {
        let desk = Facility::new("desk").with_shifts([(6.0, 1), (10.0, 0)]);
        spawn(async move { _ = (desk.acquire().await, passivate().await) });
        at(2.0, work(log, "served", desk, 1.0)).named("second");
    });
    let outcome = run_out(&mut sim);
    assert!(outcome.waiting.iter().any(|it| it.who == "second" && it.what == "desk"));
    assert_eq!(log.text(), "");
}

#[test]
fn a_joint_request_waits_until_the_shifts_meet() {
    for (a, b, hour, arrival, start) in [
        ((2, 5), (6, 7), 1.0, 0.0, 27.0),
        ((2, 5), (6, 7), 1.0, 28.0, 62.0),
        ((2, 5), (6, 7), 0.25, 0.0, 6.75),
        ((1, 3), (2, 4), 1.0, 0.0, 10.0),
        ((10, 11), (12, 13), 1.0, 0.0, 142.0),
        ((1, 2), (99, 101), 1.0, 100.0, 301.0),
    ] {
        for [declared, named, by] in switches() {
            let text = timeline(|log, events| {
                let parts =
                    ordered([("a", a), ("b", b)], declared).map(|(name, (offset, period))| {
                        open_once(name, offset, period, hour).acquire()
                    });
                let by = STYLES[usize::from(by)];
                by.joint_job((log, events), "met", arrival, ordered(parts, named), 0.0);
            });
            assert_eq!(text, format!("met@{start}"), "{a:?}, {b:?}");
        }
    }
}

#[test]
fn three_cycles_of_shifts_meet_too() {
    for turn in 0..3 {
        let text = timeline(|log, events| {
            let mut parts = [("a", 2, 3), ("b", 3, 5), ("c", 2, 7)]
                .map(|(name, offset, period)| open_once(name, offset, period, 1.0).acquire());
            parts.rotate_left(turn);
            By::Process.joint_job((log, events), "first", 0.0, parts, 1.0);
            By::Handler.joint_job((log, events), "second", 1.0, parts, 1.0);
        });
        assert_eq!(text, "first@24 second@129");
    }
}

#[test]
fn shifts_that_only_touch_never_serve_a_joint_request() {
    let cycles: [[&[(f64, u64)]; 2]; 3] = [
        [&[(3.0, 0), (3.0, 1)], &[(3.0, 1), (3.0, 0)]],
        [&[(1.0, 0), (1.0, 1)], &[(1.0, 1), (3.0, 0)]],
        [&[(0.5, 1), (1.0, 0)], &[(2.0, 0), (1.0, 1)]],
    ];
    for ([a, b], [declared, named]) in
        cycles.into_iter().flat_map(|c| switches().map(move |s| (c, s)))
    {
        let (mut sim, log, ()) = scene(|log, _| {
            let parts = ordered([("a", a), ("b", b)], declared)
                .map(|(name, shifts)| Facility::new(name).with_shifts(shifts.to_vec()).acquire());
            spawn(async move { log.note(all_at_once(ordered(parts, named)).await.len()) })
                .named("pair");
        });
        let outcome = run_out(&mut sim);
        assert!(outcome.waiting.iter().any(|waiter| waiter.who == "pair"), "{outcome}");
        sim.run_until(outcome.time + 100.0).unwrap();
        assert_eq!(log.text(), "");
    }
}

#[test]
fn shifts_that_begin_together_serve_the_urgent_joint_request() {
    for [declared, named] in switches() {
        let text = timeline(|log, events| {
            let desks = ordered(["a", "b"], declared)
                .map(|name| Facility::new(name).with_shifts([(6.0, 0), (10.0, 1)]));
            let [a, b] = ordered(desks, declared);
            let parts = ordered([a, b].map(|it| it.acquire().priority(5)), named);
            By::Process.joint_job((log, events), "urgent", 1.0, parts, 2.0);
            By::Process.job((log, events), "plain", 2.0, a.acquire(), 1.0);
        });
        assert_eq!(text, "urgent@8 plain@9");
    }
}

fn assert_urgent_pair_follows_a_joint_holder(holder: By) {
    for [declared, held, named, by] in switches() {
        let text = timeline(|log, events| {
            let [a, b] = ordered(ordered(["a", "b"], declared).map(Facility::new), declared);
            let (on, by) = ((log, events), STYLES[usize::from(by)]);
            holder.joint_job(on, "first", 0.0, ordered([a.acquire(), b.acquire()], held), 6.0);
            let parts = ordered([a, b].map(|it| it.acquire().priority(5)), named);
            by.joint_job(on, "urgent", 1.0, parts, 2.0);
            by.job(on, "plain", 2.0, a.acquire(), 1.0);
        });
        assert_eq!(text, "first@6 urgent@8 plain@9", "{:?}", [declared, held, named, by]);
    }
}

#[test]
fn a_process_gives_back_the_parts_of_a_joint_grant_together() {
    assert_urgent_pair_follows_a_joint_holder(By::Process);
}

#[test]
fn a_handler_gives_back_the_parts_of_a_joint_grant_together() {
    assert_urgent_pair_follows_a_joint_holder(By::Handler);
}

#[test]
fn a_joint_holder_that_is_broken_off_gives_all_parts_back_together() {
    for (way, turn) in BREAKS.into_iter().flat_map(|way| [0, 1, 2].map(|turn| (way, turn))) {
        let text = timeline(|log, events| {
            let mut parts = ["a", "b", "c"].map(|name| Storage::new(name, 2).acquire().units(2));
            By::Process.joint_job(
                (log, events),
                "urgent",
                1.0,
                parts.map(|it| it.priority(1)),
                2.0,
            );
            By::Process.job((log, events), "plain", 2.0, parts[1].units(1), 1.0);
            parts.rotate_left(turn);
            way.after(6.0, async move { _ = (all_at_once(parts).await, hold(50.0).await) });
        });
        assert_eq!(text, "urgent@8 plain@9", "{way:?}, {turn}");
    }
}

#[test]
fn a_part_that_is_given_back_early_is_free_at_that_instant() {
    let text = timeline(|log, events| {
        let [a, b] = ["a", "b"].map(|name| Facility::new(name).acquire());
        spawn(async move {
            let [first, _second] = all_at_once([a, b]).await;
            hold(6.0).await;
            first.release();
            hold(4.0).await;
        });
        By::Process.joint_job((log, events), "urgent", 1.0, [a, b].map(|it| it.priority(5)), 2.0);
        By::Process.job((log, events), "plain", 2.0, a, 1.0);
    });
    assert_eq!(text, "plain@7 urgent@12");
}

#[test]
fn a_joint_request_competes_at_the_end_of_the_instant() {
    for [named, is_tool_late, is_tool_busy, by] in switches() {
        let text = timeline(|log, events| {
            let (on, by) = ((log, events), STYLES[usize::from(by)]);
            let (server, tool) = (Facility::new("server"), Facility::new("tool"));
            let server = server.granting_at_end_of_instant();
            let tool = if is_tool_late { tool.granting_at_end_of_instant() } else { tool };
            if is_tool_busy {
                spawn(async move { _ = (tool.acquire().await, hold(1.0).await) });
            }
            by.joint_job(on, "low", 1.0, ordered([server.acquire(), tool.acquire()], named), 2.0);
            by.job(on, "urgent", 1.0, server.acquire().priority(5), 1.0);
        });
        assert_eq!(text, "urgent@2 low@4", "{:?}", [named, is_tool_late, is_tool_busy, by]);
    }
}

#[test]
fn an_urgent_joint_request_wins_at_the_end_of_the_instant() {
    for [named, by] in switches() {
        let text = timeline(|log, events| {
            let (on, by) = ((log, events), STYLES[usize::from(by)]);
            let [a, b] = ["a", "b"].map(|name| Facility::new(name).granting_at_end_of_instant());
            by.job(on, "low", 1.0, a.acquire(), 1.0);
            let parts = ordered([a, b].map(|it| it.acquire().priority(5)), named);
            by.joint_job(on, "urgent", 1.0, parts, 2.0);
        });
        assert_eq!(text, "urgent@3 low@4");
    }
}

#[test]
fn a_joint_claim_withdrawn_before_its_event_gives_every_part_back() {
    for (part, has_waited) in (0..3).flat_map(|part| [(part, false), (part, true)]) {
        let (mut sim, log, pools) = scene(|log, events| {
            let pools = ["a", "b", "c"].map(|name| Storage::new(name, u64::from(!has_waited)));
            let claims = all_at_once(pools.map(|pool| pool.acquire()))
                .then(events, |_| act(move |_| log.note("granted")));
            let withdraw = move || {
                pools.iter().for_each(|pool| pool.set_capacity(1));
                assert!(claims[part].withdraw());
            };
            if has_waited {
                events.at(3.0, act(move |_| withdraw()))
            } else {
                withdraw()
            }
            By::Process.joint_job((log, events), "next", 3.0, pools.map(|it| it.acquire()), 1.0);
            pools
        });
        run_out(&mut sim);
        assert_eq!(log.text(), "next@4", "part {part}, {has_waited}");
        for pool in pools {
            assert_eq!((pool.in_use(), account(pool.usage())), (0, (1, 0.0, 1)));
        }
    }
}

#[test]
fn granting_late_makes_nobody_balk_who_would_not_have_to_wait() {
    for (lines, units, callers, longest, balked) in [
        (2, 1, 2, 0, 0),
        (5, 1, 5, 0, 0),
        (2, 1, 3, 0, 1),
        (2, 1, 3, 1, 0),
        (2, 1, 5, 1, 2),
        (5, 2, 3, 0, 1),
    ] {
        for [is_late, by_handler] in switches() {
            let (mut sim, _, pool) = scene(|_, events| {
                let pool = Storage::new("lines", lines);
                let pool = if is_late { pool.granting_at_end_of_instant() } else { pool };
                let ask = move || pool.acquire().units(units).unless_waiting(longest);
                for _ in 0..callers {
                    if by_handler {
                        let call = move |events: &Events<Act>| {
                            _ = ask().map(|request| request.serve(1.0, events, act(|_| ())));
                        };
                        events.at(1.0, act(call));
                    } else {
                        at(1.0, async move {
                            let Some(request) = ask() else { return };
                            _ = (request.await, hold(1.0).await);
                        });
                    }
                }
                pool
            });
            run_out(&mut sim);
            let usage = pool.usage();
            let case = (lines, units, callers, longest, is_late, by_handler);
            assert_eq!((usage.balked, usage.waits.count()), (balked, callers - balked), "{case:?}");
        }
    }
}

#[test]
fn priority_ranks_before_the_key() {
    for [is_key_first, is_lifo, by] in switches() {
        let text = timeline(|log, events| {
            let (on, by) = ((log, events), STYLES[usize::from(by)]);
            let desk = if is_lifo { Facility::new("desk").lifo() } else { Facility::new("desk") };
            by.job(on, "x", 0.0, desk.acquire(), 10.0);
            for (name, arrival, priority, key) in [
                ("a", 1.0, 0, 3.0),
                ("b", 2.0, 4, 7.0),
                ("c", 3.0, -1, -1e9),
                ("d", 4.0, 4, 6.0),
                ("e", 5.0, 0, -50.0),
                ("f", 6.0, 5, f64::INFINITY),
            ] {
                let request = match is_key_first {
                    true => desk.acquire().key(key).priority(priority),
                    false => desk.acquire().priority(priority).key(key),
                };
                by.job(on, name, arrival, request, 1.0);
            }
        });
        assert_eq!(text, "x@10 f@11 d@12 b@13 e@14 a@15 c@16");
    }
}

#[test]
fn priority_ranks_before_the_key_at_stores_and_levels() {
    let text = timeline(|log, _| {
        let (store, tank) = (Store::new("store"), Level::new("tank", 0.0, 9.0));
        for (name, priority, key) in [("a", 0, 3.0), ("b", 4, 7.0), ("c", 4, 5.0)] {
            spawn(async move {
                let () = store.get().priority(priority).key(key).await;
                log.note(name);
            });
            spawn(async move {
                tank.take(1.0).priority(priority).key(key).await;
                log.note(name.to_uppercase());
            });
        }
        _ = [1.0, 2.0, 3.0]
            .map(|time| at(time, async move { _ = (store.put(()).await, tank.put(1.0).await) }));
    });
    assert_eq!(text, "C@1 c@1 B@2 b@2 A@3 a@3");
}

#[test]
fn reranking_changes_only_what_it_names() {
    // The waiter `w` has priority 1 and key 5, and so stands between `b` and `c`.
    for (priority, key, expected) in [
        (Some(2), None, "a@11 w@12 b@13 c@14 d@15"),
        (Some(0), None, "a@11 b@12 c@13 w@14 d@15"),
        (None, Some(-99.0), "a@11 b@12 w@13 c@14 d@15"),
        (None, Some(99.0), "a@11 b@12 w@13 c@14 d@15"),
        (Some(2), Some(1.0), "w@11 a@12 b@13 c@14 d@15"),
    ] {
        for by in STYLES {
            let text = timeline(|log, events| {
                let desk = Storage::new("desk", 0).with_shifts([(10.0, 0), (50.0, 1)]);
                let ask = |priority, key| desk.acquire().priority(priority).key(key);
                for (name, priority, key) in
                    [("a", 2, 4.0), ("b", 2, 6.0), ("c", 0, 4.0), ("d", 0, 6.0)]
                {
                    by.job((log, events), name, 1.0, ask(priority, key), 1.0);
                }
                let request = ask(1, 5.0);
                let rerank = match by {
                    By::Process => {
                        let waiter = spawn(async move {
                            _ = (request.await, hold(1.0).await, log.note("w"));
                        });
                        act(move |_| {
                            assert!(key.is_none_or(|key| desk.set_key(waiter, key)));
                            assert!(priority.is_none_or(|it| desk.set_priority(waiter, it)));
                        })
                    }
                    By::Handler => {
                        let claim = request.serve(1.0, events, act(move |_| log.note("w")));
                        act(move |_| {
                            priority.into_iter().for_each(|it| claim.set_priority(it));
                            key.into_iter().for_each(|key| claim.set_key(key));
                        })
                    }
                };
                events.at(2.0, rerank);
            });
            assert_eq!(text, expected, "{priority:?}, {key:?}, {by:?}");
        }
    }
}
