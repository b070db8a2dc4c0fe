//! Choosing items, giving back what a dropped wait took, and rounding in levels.

use crate::scenes::*;
use crate::support::{assert_near, at};
use chainsim::*;

fn stocked<T: 'static>(store: Store<T>, items: impl IntoIterator<Item = T>) -> Store<T> {
    items.into_iter().for_each(|item| assert!(store.try_put(item).is_ok()));
    store
}

fn drain<T: 'static>(store: Store<T>) -> Vec<T> {
    std::iter::from_fn(|| store.get().try_now()).collect()
}

#[test]
fn workers_take_turns_whether_they_choose_or_not() {
    for count in [2, 3] {
        for [a, b, c, is_bounded] in switches() {
            let text = timeline(|log, _| {
                let rack = if is_bounded { Store::bounded("rack", 1) } else { Store::new("rack") };
                stocked(rack, [7]);
                for (worker, chooses) in [a, b, c].into_iter().enumerate().take(count) {
                    spawn(async move {
                        for _ in 0..4 {
                            let tool = match chooses {
                                true => rack.get_where(|tool| *tool == 7).await,
                                false => rack.get().await,
                            };
                            hold(1.0).await;
                            log.note(worker);
                            rack.put(tool).await;
                        }
                    });
                }
            });
            let turns = (0..4 * count).map(|turn| format!("{}@{}", turn % count, turn + 1));
            assert_eq!(text, Vec::from_iter(turns).join(" "), "{:?}", [a, b, c]);
        }
    }
}

#[test]
fn choosers_and_plain_getters_stand_in_one_line() {
    let text = timeline(|log, events| {
        let shelf = Store::<u32>::new("shelf");
        let choose = |name: &'static str, time, test: fn(&u32) -> bool| {
            at(time, async move { log.note(format!("{name}{}", shelf.get_where(test).await)) })
        };
        choose("fussy", 1.0, |_| false);
        choose("even", 2.0, |item| item % 2 == 0);
        let taken = move |claim: Claim<waits::Get<u32>>| {
            act(move |_| log.note(format!("handler{}", claim.collect())))
        };
        events.at(3.0, act(move |events| _ = shelf.get().then(events, taken)));
        choose("odd", 4.0, |item| item % 2 == 1);
        at(5.0, async move { log.note(format!("plain{}", shelf.get().await)) });
        for (time, item) in [(10.0, 2), (11.0, 3), (12.0, 4), (13.0, 5), (14.0, 6)] {
            at(time, shelf.put(item));
        }
        at(15.0, async move { log.note(format!("tried{}", shelf.get().try_now().unwrap())) });
    });
    assert_eq!(text, "even2@10 handler3@11 plain4@12 odd5@13 tried6@15");
}

#[test]
fn an_item_that_was_put_for_a_chooser_is_spoken_for() {
    let text = timeline(|log, _| {
        let shelf = Store::new("shelf");
        spawn(async move { log.note(shelf.get_where(|item| *item == 2).await) });
        at(1.0, async move {
            _ = (shelf.put(1).await, shelf.put(2).await, shelf.put(3).await);
            assert_eq!(shelf.try_get_where(|item| *item == 2), None);
            assert_eq!(drain(shelf), [1, 3]);
        });
    });
    assert_eq!(text, "2@1");
}

#[test]
fn each_put_lets_a_chooser_look_at_all_free_items_again() {
    let text = timeline(|log, _| {
        let (shelf, wanted) = (stocked(Store::new("shelf"), [1, 2]), Var::new(0));
        spawn(async move { log.note(shelf.get_where(|item| *item == wanted.get()).await) });
        at(1.0, async move { wanted.set(2) });
        at(3.0, shelf.put(9));
    });
    assert_eq!(text, "2@3");
}

#[test]
fn a_test_may_borrow_and_change_what_its_process_owns() {
    let text = timeline(|log, _| {
        let shelf = Store::new("shelf");
        spawn(async move {
            let (wanted, mut seen) = (String::from("fig"), Vec::new());
            let test = |item: &&'static str| {
                seen.push(*item);
                *item == wanted
            };
            log.note(shelf.get_where(test).await);
            assert!(seen.contains(&"plum") && seen.contains(&"fig"));
        });
        _ = [(1.0, "plum"), (2.0, "fig")].map(|(time, item)| at(time, shelf.put(item)));
    });
    assert_eq!(text, "fig@2");
}

#[test]
fn a_chooser_takes_the_lowest_key_that_it_likes() {
    let text = timeline(|log, _| {
        let shelf = Store::new("shelf");
        spawn(async move {
            for item in [8, 1, 4, 6] {
                shelf.put_by_key(f64::from(item), item).await;
            }
            log.note(shelf.get_where(|item| item % 2 == 0).await);
            assert_eq!(drain(shelf), [1, 6, 8]);
        });
    });
    assert_eq!(text, "4@0");
}

#[test]
fn the_item_of_a_cancelled_chooser_goes_to_the_next() {
    let text = timeline(|log, _| {
        let shelf = Store::new("shelf");
        let [first, _] = ["a", "b"].map(|name| {
            spawn(async move { log.note(format!("{name}{}", shelf.get_where(|_| true).await)) })
        });
        at(2.0, async move { _ = (shelf.put(7).await, first.cancel()) });
    });
    assert_eq!(text, "b7@2");
}

#[test]
fn a_chooser_counts_in_the_statistics() {
    for (arrival, misfits, wait, line) in
        [(0.0, 0, 6.0, 0.5), (0.0, 3, 6.0, 0.5), (3.0, 5, 3.0, 0.25)]
    {
        let (mut sim, _, shelf) = scene(|_, _| {
            let shelf = Store::new("shelf");
            at(arrival, async move { _ = shelf.get_where(|item| *item == 0).await });
            (1..=misfits).for_each(|item| _ = at(f64::from(item), shelf.put(item)));
            at(6.0, shelf.put(0));
            shelf
        });
        sim.run_until(12.0).unwrap();
        assert_near(sim.results().get("shelf.mean_wait"), wait, 1e-12);
        assert_near(sim.results().get("shelf.mean_line"), line, 1e-12);
        assert_eq!(account(shelf.usage()), (1, wait, 0));
    }
}

#[test]
fn a_chooser_that_gives_up_reneges_and_one_served_at_once_waits_zero() {
    for way in BREAKS {
        let (mut sim, _, shelf) = scene(|_, _| {
            let shelf = stocked(Store::new("shelf"), [1]);
            way.after(3.0, shelf.get_where(|item| *item == 2));
            at(1.0, async move { _ = shelf.get_where(|item| *item == 1).await });
            shelf
        });
        sim.run_until(12.0).unwrap();
        assert_eq!(account(shelf.usage()), (1, 0.0, 1), "{way:?}");
        assert_near(sim.results().get("shelf.mean_line"), 0.25, 1e-12);
    }
}

#[test]
fn a_dropped_wait_puts_its_items_back_at_the_front() {
    for (way, shape) in BREAKS.into_iter().flat_map(|way| (0..8).map(move |shape| (way, shape))) {
        let (mut sim, _, bolts) = scene(|_, _| {
            let (bolts, nuts) = (stocked(Store::new("bolts"), 1..=3), Store::<u32>::new("nuts"));
            let (bolt, nut) = (bolts.get(), nuts.get());
            match shape {
                0 => way.after(4.0, both(bolt, nut)),
                1 => way.after(4.0, both(nut, bolt)),
                2 => way.after(4.0, all_of([bolt, nut])),
                3 => way.after(4.0, all_of([bolt, nut, bolt])),
                4 => way.after(4.0, both(both(bolt, bolt), nut)),
                5 => way.after(4.0, both(all_of([bolt, bolt]), both(nut, bolt))),
                6 => way.after(4.0, all_of([bolt; 20])),
                _ => way.after(4.0, both(bolts.get_where(|bolt| *bolt == 1), hold(9.0))),
            }
            at(2.0, bolts.put(4));
            bolts
        });
        run_out(&mut sim);
        assert_eq!(drain(bolts), [1, 2, 3, 4], "{way:?}, shape {shape}");
    }
}

#[test]
fn a_lone_bolt_stays_in_its_store() {
    for [is_bounded, comes_late] in switches() {
        let (mut sim, log, bolts) = scene(|log, _| {
            let bolts = if is_bounded { Store::bounded("bolts", 1) } else { Store::new("bolts") };
            let nuts = Store::<()>::new("nuts");
            at(if comes_late { 4.0 } else { 0.0 }, bolts.put("bolt"));
            spawn(
                async move { log.note(within(4.0, both(bolts.get(), nuts.get())).await.is_some()) },
            );
            bolts
        });
        run_out(&mut sim);
        assert_eq!((&*log.text(), bolts.len(), drain(bolts)), ("false@4", 1, vec!["bolt"]));
    }
}

#[test]
fn a_dropped_wait_pours_its_amounts_back() {
    for (way, shape) in BREAKS.into_iter().flat_map(|way| (0..4).map(move |shape| (way, shape))) {
        let (mut sim, _, oil) = scene(|_, _| {
            let (oil, gas) = (Level::new("oil", 5.0, 8.0), Level::new("gas", 0.0, 8.0));
            let (some, none) = (oil.take(2.0), gas.take(1.0));
            match shape {
                0 => way.after(4.0, both(some, none)),
                1 => way.after(4.0, all_of([none, some, some])),
                2 => way.after(4.0, both(both(some, hold(1.0)), all_of([some, none]))),
                _ => way.after(4.0, both(Store::<()>::new("nuts").get(), some)),
            }
            at(2.0, oil.put(1.0).into_future());
            oil
        });
        run_out(&mut sim);
        assert_eq!(oil.amount(), 6.0, "{way:?}, shape {shape}");
    }
}

#[test]
fn what_is_put_back_serves_the_next_in_line() {
    for way in BREAKS {
        let text = timeline(|log, _| {
            let (bolts, oil) =
                (stocked(Store::new("bolts"), ["bolt"]), Level::new("oil", 2.0, 2.0));
            way.after(4.0, both(both(bolts.get(), oil.take(2.0)), Gate::new("shut").pass()));
            at(1.0, async move { log.note(bolts.get_where(|_| true).await) });
            at(1.0, async move { _ = (oil.take(1.0).await, log.note("oil")) });
        });
        assert_eq!(text, "bolt@4 oil@4", "{way:?}");
    }
}

#[test]
fn a_wait_that_ends_keeps_what_it_took() {
    let (mut sim, log, stores) = scene(|log, _| {
        let [bolts, nuts] = ["bolts", "nuts"].map(Store::new);
        _ = (at(0.0, bolts.put(1)), at(4.0, nuts.put(2)));
        Break::Timeout.after(9.0, async move {
            let (bolt, nut) = within(4.0, both(bolts.get(), nuts.get())).await.unwrap();
            log.note(bolt + nut);
            hold(50.0).await;
        });
        [bolts, nuts]
    });
    run_out(&mut sim);
    assert_eq!((&*log.text(), stores.map(Store::len)), ("3@4", [0, 0]));
}

#[test]
fn an_item_with_no_room_to_go_back_to_is_an_error() {
    for way in BREAKS {
        let (mut sim, _, place) = scene(|_, _| {
            let bolts = stocked(Store::bounded("bolts", 1), [1]);
            let (place, bolt) = (here(), bolts.get());
            way.after(4.0, both(bolt, hold(9.0)));
            at(2.0, bolts.put(2));
            place
        });
        assert_points_to(&sim.run_events(1000).unwrap_err(), &place);
    }
}

#[test]
fn an_amount_with_no_room_to_go_back_to_is_an_error() {
    for way in BREAKS {
        let (mut sim, _, place) = scene(|_, _| {
            let (oil, gas) = (Level::new("oil", 5.0, 5.0), Level::new("gas", 0.0, 5.0));
            let (place, some) = (here(), oil.take(3.0));
            way.after(4.0, all_of([gas.take(1.0), some]));
            at(2.0, oil.put(1.0).into_future());
            place
        });
        assert_points_to(&sim.run_events(1000).unwrap_err(), &place);
    }
}

#[test]
fn dropping_the_item_that_a_block_gave_is_a_warning() {
    for way in BREAKS {
        let (mut sim, _, place) = scene(|_, _| {
            let (bolts, nuts) = (stocked(Store::new("bolts"), [1]), Store::<u32>::new("nuts"));
            let (place, fetch) = (here(), async move { bolts.get().await });
            way.after(4.0, both(fetch, nuts.get()));
            place
        });
        let warnings = run_out(&mut sim).warnings;
        assert!(warnings[0].contains(&place) && warnings[0].contains("is lost"), "{warnings:?}");
    }
}

#[test]
fn a_large_capacity_makes_nothing_from_nothing() {
    for capacity in [10.0, 1e10, 1e18, f64::MAX, f64::INFINITY] {
        for (held, asked) in [(0.0, 2.0), (1.0, 2.0), (0.0, 1e-12), (1.0, 1.0001)] {
            let (mut sim, log, tank) = scene(|log, events| {
                let tank = Level::new("tank", held, capacity);
                assert!(tank.take(asked).try_now().is_none(), "{asked} of {held} in {capacity}");
                tank.take(asked).then(events, |_| act(move |_| log.note("handler")));
                spawn(async move { _ = (tank.take(asked).await, log.note("process")) });
                tank
            });
            assert_eq!(run_out(&mut sim).waiting_count, 2);
            assert_eq!((&*log.text(), tank.amount()), ("", held));
        }
    }
}

#[test]
fn a_large_level_serves_a_take_once_enough_is_there() {
    for capacity in [1e10, f64::MAX] {
        let text = timeline(|log, _| {
            let tank = Level::new("tank", 0.0, capacity);
            spawn(async move { _ = (tank.take(2.0).await, log.note(tank.amount())) });
            _ = [1.0, 2.0].map(|time| at(time, tank.put(1.5).into_future()));
        });
        assert_eq!(text, "1@2");
    }
}

#[test]
fn a_large_full_level_takes_no_more() {
    let text = timeline(|log, _| {
        let tank = Level::new("tank", 1e10, 1e10);
        spawn(async move { _ = (tank.put(2.0).await, log.note("put")) });
        at(3.0, tank.take(2.0).into_future());
    });
    assert_eq!(text, "put@3");
}

#[test]
fn rounding_never_holds_up_the_last_share() {
    for (whole, share, count) in [
        (900_000_000.3, 300_000_000.1, 3),
        (0.3, 0.1, 3),
        (7_000_000_000_000.7, 1_000_000_000_000.1, 7),
        (3e-13, 1e-13, 3),
        (100.0, 0.1, 1000),
    ] {
        for [is_bounded, is_filled_in_shares] in switches() {
            let text = timeline(|log, _| {
                let tank = Level::new("tank", 0.0, if is_bounded { whole } else { f64::INFINITY });
                let [puts, takes] = ordered([vec![whole], vec![share; count]], is_filled_in_shares);
                spawn(async move {
                    for request in puts.iter().map(|&it| tank.put(it)) {
                        request.await;
                    }
                    for request in takes.iter().map(|&it| tank.take(it)) {
                        request.await;
                    }
                    log.note(tank.amount() >= 0.0 && tank.take(share / 100.0).try_now().is_none());
                });
            });
            assert_eq!(text, "true@0", "{whole}, {is_bounded}, {is_filled_in_shares}");
        }
    }
}

#[test]
fn choosers_rank_with_plain_getters_by_priority_and_key() {
    let text = timeline(|log, _| {
        let shelf = Store::<u32>::new("shelf");
        for (name, priority, key) in [("a", 0, 1.0), ("b", 2, 7.0), ("c", 2, 3.0)] {
            spawn(async move {
                shelf.get_where(|_| true).priority(priority).key(key).await;
                log.note(name);
            });
        }
        spawn(async move { log.note(shelf.get_where(|_| false).priority(9).await) });
        spawn(async move { _ = (shelf.get().priority(2).key(5.0).await, log.note("plain")) });
        (1..=4).for_each(|item| _ = at(f64::from(item), shelf.put(item)));
    });
    assert_eq!(text, "c@1 plain@2 b@3 a@4");
}

#[test]
fn a_chooser_can_try_without_waiting() {
    let (mut sim, _, shelf) = scene(|_, _| {
        let shelf = stocked(Store::new("shelf"), [1, 2, 3]);
        spawn(async move { _ = shelf.get_where(|item| *item == 9).await });
        shelf
    });
    run_out(&mut sim);
    let tries = [2, 2, 7].map(|wanted| shelf.get_where(|item| *item == wanted).try_now());
    assert_eq!((tries, account(shelf.usage())), ([Some(2), None, None], (1, 0.0, 0)));
    assert_eq!(drain(shelf), [1, 3]);
}

#[test]
fn a_chooser_balks_only_if_it_would_wait_in_too_long_a_line() {
    let (mut sim, log, shelf) = scene(|log, _| {
        let shelf = stocked(Store::new("shelf"), [1]);
        for (time, wanted) in [(1.0, 7), (2.0, 8), (3.0, 1)] {
            at(time, async move {
                match shelf.get_where(|item| *item == wanted).unless_waiting(1) {
                    Some(wait) => log.note(wait.await),
                    None => log.note("balked"),
                }
            });
        }
        at(4.0, shelf.put(7));
        shelf
    });
    run_out(&mut sim);
    assert_eq!((&*log.text(), shelf.usage().balked), ("balked@2 1@3 7@4", 1));
}

#[test]
fn a_block_that_is_given_up_between_two_requests_leaves_a_warning() {
    // A cancelled process is not a wait: what it had taken was its own.
    let ways = BREAKS.into_iter().filter(|way| !matches!(way, Break::Cancel));
    for (way, is_level) in ways.flat_map(|way| [(way, false), (way, true)]) {
        let (mut sim, _, place) = scene(|_, _| {
            let (bolts, nuts) = (stocked(Store::new("bolts"), [1]), Store::<u32>::new("nuts"));
            let oil = Level::new("oil", 5.0, 5.0);
            let (place, bolt, some) = (here(), bolts.get(), oil.take(1.0));
            way.after(4.0, async move {
                if is_level {
                    some.await
                } else {
                    _ = bolt.await
                }
                nuts.get().await
            });
            place
        });
        let warnings = run_out(&mut sim).warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(&place), "{way:?}: {warnings:?}");
    }
}

#[test]
fn a_wait_that_loses_nothing_leaves_no_warning() {
    for way in BREAKS {
        let (mut sim, ..) = scene(|_, _| {
            let (bolts, nuts) = (stocked(Store::new("bolts"), [1]), Store::<u32>::new("nuts"));
            let desk = Facility::new("desk");
            way.after(4.0, both(bolts.get(), nuts.get()));
            way.after(4.0, async move { (desk.acquire().await, nuts.get().await) });
        });
        let warnings = run_out(&mut sim).warnings;
        assert!(warnings.is_empty(), "{way:?}: {warnings:?}");
    }
}

#[test]
fn a_put_may_come_from_within_a_var_that_a_test_reads() {
    let mut sim = Sim::new(1);
    let (store, ready) = (Store::new("s"), Var::new(vec![]));
    let p = spawn(async move {
        store.get_where(|id| ready.with(|it| it.contains(id))).await;
    });
    spawn(async move {
        ready.with(|it| {
            it.push(1);
            store.try_put(1).unwrap()
        })
    });
    sim.run().unwrap();
    assert!(!p.is_alive());
}

#[test]
fn a_test_sees_all_that_the_step_of_a_put_has_done() {
    let mut sim = Sim::new(1);
    let (store, colour) = (Store::new("s"), Var::new(std::collections::HashMap::new()));
    let p = spawn(async move {
        store.get_where(|id| colour.with(|it| it.get(id) == Some(&"red"))).await;
    });
    spawn(async move {
        store.put(1).await;
        colour.with(|it| it.insert(1, "red"));
    });
    sim.run().unwrap();
    assert!(!p.is_alive());
}

#[test]
fn an_output_with_a_name_like_the_items_is_no_lost_item() {
    struct Job;
    struct JobReport;
    let mut sim = Sim::new(1);
    let a = Store::new("a");
    _ = a.try_put(Job);
    spawn(async move {
        within(
            4.0,
            both(
                async {
                    a.get().await;
                    JobReport
                },
                hold(9.0),
            ),
        )
        .await;
    });
    assert_eq!(sim.run().unwrap().warnings.len(), 1);
}

#[test]
fn a_token_that_has_been_put_back_is_not_lost() {
    let mut sim = Sim::new(1);
    let a = Store::new("a");
    _ = a.try_put(());
    spawn(async move {
        within(
            4.0,
            both(
                async {
                    a.get().await;
                    a.put(()).await
                },
                hold(9.0),
            ),
        )
        .await;
    });
    sim.run().unwrap();
    assert_eq!(a.len(), 1);
}

#[test]
fn one_process_can_wait_with_many_tests() {
    let mut sim = Sim::new(1);
    let a = Store::new("a");
    let p = spawn(async move {
        assert_eq!(
            all_of((0..40).map(|i| a.get_where(move |x| *x == i))).await,
            Vec::from_iter(0..40)
        )
    });
    spawn(async move {
        for i in (0..40).rev() {
            a.put(i).await;
            if i % 3 == 0 {
                hold(1.0).await
            }
        }
    });
    sim.run().unwrap();
    assert!(!p.is_alive());
}
