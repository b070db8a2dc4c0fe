//! Unbuffered stores in races: each item goes to one taker, and only to a taker who will have it.

use crate::scenes::*;
use crate::support::{Log, at};
use chainsim::*;

type Chute = Store<u32>;

fn chutes() -> [Chute; 2] {
    ["left", "right"].map(Store::unbuffered)
}

#[derive(Clone, Copy, Debug)]
enum Taker {
    Process,
    Handler,
    Filter,
    Batch,
}

impl Taker {
    fn start(self, (log, events): (Log, &Events<Act>), time: f64, chute: Chute) {
        match self {
            Self::Process => _ = at(time, async move { log.note(chute.get().await) }),
            Self::Filter => _ = at(time, async move { log.note(chute.get_where(|_| true).await) }),
            Self::Batch => _ = at(time, async move { log.note(chute.batch(1).await[0]) }),
            Self::Handler => {
                let got =
                    move |claim: Claim<waits::Get<u32>>| act(move |_| log.note(claim.collect()));
                events.at(time, act(move |events| _ = chute.get().then(events, got)));
            }
        }
    }
}

const TAKERS: [Taker; 4] = [Taker::Process, Taker::Handler, Taker::Filter, Taker::Batch];

#[test]
fn a_part_on_offer_in_two_stores_goes_to_one_taker() {
    for (one, other) in TAKERS.into_iter().flat_map(|one| TAKERS.map(|other| (one, other))) {
        for ([is_swapped], takers_come) in
            switches().flat_map(|swap| [0.0, 1.0, 2.0].map(|time| (swap, time)))
        {
            let (mut sim, log, _) = scene(|log, events| {
                let [left, right] = chutes();
                at(1.0, async move {
                    either(left.put(7), right.put(7)).await;
                    hold(5.0).await;
                    either(left.put(8), right.put(8)).await;
                });
                for (taker, chute) in ordered([(one, left), (other, right)], is_swapped) {
                    taker.start((log, events), takers_come, chute);
                }
            });
            let outcome = run_out(&mut sim);
            let time = f64::max(takers_come, 1.0);
            let expected = (format!("7@{time} 8@{}", time + 5.0), vec![]);
            assert_eq!((log.text(), outcome.warnings), expected, "{one:?} {other:?} {takers_come}");
        }
    }
}

#[test]
fn a_rival_offer_comes_back_if_the_taker_leaves_or_the_race_goes_on() {
    let taker_leaves = timeline(|log, _| {
        let [left, right] = chutes();
        spawn(async move { _ = within(3.0, both(left.get(), hold(9.0))).await });
        at(1.0, async move { log.note(format!("{:?}", either(left.put(7), right.put(7)).await)) });
        at(2.0, async move { log.note(right.get().await) });
    });
    assert_eq!(taker_leaves, "7@3 Second(())@3");
    let race_goes_on = timeline(|log, _| {
        let [left, right] = chutes();
        spawn(async move {
            _ = either(async { (left.put(7).await, hold(9.0).await) }, right.put(8)).await
        });
        _ = [left, right].map(|chute| at(1.0, async move { log.note(chute.get().await) }));
    });
    assert_eq!(race_goes_on, "7@1 8@1");
}

#[test]
fn waits_side_by_side_are_no_rivals() {
    let text = timeline(|log, _| {
        let [left, right] = chutes();
        spawn(async move {
            log.note(
                format!("{:?}", either(both(left.get(), right.get()), hold(9.0)).await)
                    .replace(' ', ""),
            )
        });
        at(1.0, async move { assert_eq!([left.try_put(1), right.try_put(2)], [Ok(()); 2]) });
    });
    assert_eq!(text, "First((1,2))@1");
}

#[test]
fn the_first_machine_that_is_free_gets_the_part() {
    let text = timeline(|log, _| {
        let machines = chutes();
        for (number, machine) in machines.into_iter().enumerate() {
            at([3.0, 1.0][number], async move {
                loop {
                    log.note(format!("m{number}:{}", machine.get().await));
                    hold(5.0).await;
                }
            });
        }
        spawn(async move {
            for part in 0..4 {
                first_of(machines.map(Store::room)).await.1.put(part);
            }
        });
    });
    assert_eq!(text, "m1:0@1 m0:1@3 m1:2@6 m0:3@8");
}

#[test]
fn room_that_is_held_keeps_its_taker() {
    let text = timeline(|log, _| {
        let [chute, _] = chutes();
        _ = [0.0, 2.0].map(|time| at(time, async move { log.note(chute.get().await) }));
        spawn(async move {
            let room = chute.room().await;
            hold(4.0).await;
            room.put(1);
        });
        at(1.0, async move {
            assert!(chute.room().try_now().is_none() && chute.try_put(9).is_err());
            chute.put(2).await;
        });
    });
    assert_eq!(text, "2@2 1@4");
}

#[test]
fn a_taker_who_waits_on_two_stores_accepts_one_item() {
    for [is_swapped, has_second_taker] in switches() {
        let (mut sim, log, stores) = scene(|log, _| {
            let [left, right] = chutes();
            let [first, second] = ordered([left, right], is_swapped);
            spawn(async move {
                let (Either::First(item) | Either::Second(item)) =
                    either(left.get(), right.get()).await;
                log.note(item);
            });
            has_second_taker.then(|| spawn(async move { log.note(second.get().await) }));
            at(1.0, async move {
                assert_eq!(
                    [first.try_put(1).is_ok(), second.try_put(2).is_ok()],
                    [true, has_second_taker]
                )
            });
            [left, right]
        });
        assert_eq!(run_out(&mut sim).warnings, [""; 0]);
        assert_eq!(
            (times(log).as_str(), stores.map(Store::len)),
            (if has_second_taker { "1@1 2@1" } else { "1@1" }, [0; 2])
        );
    }
}

#[test]
fn a_filter_is_asked_at_once_about_a_try_put() {
    for by in STYLES {
        let text = timeline(|log, events| {
            let [chute, _] = chutes();
            spawn(async move { log.note(chute.get_where(|item| item % 2 == 0).await) });
            let give = move || {
                assert_eq!([3, 4, 6].map(|item| chute.try_put(item)), [Err(3), Ok(()), Err(6)])
            };
            match by {
                By::Process => _ = at(1.0, async move { give() }),
                By::Handler => events.at(1.0, act(move |_| give())),
            }
        });
        assert_eq!(text, "4@1");
    }
}

#[test]
fn an_item_whose_taker_leaves_stays_and_is_told_of() {
    let (mut sim, _, chute) = scene(|_, _| {
        let [chute, _] = chutes();
        let taker = spawn(async move { _ = chute.get().await });
        at(1.0, async move { assert!(chute.try_put(1).is_ok() && taker.cancel()) });
        chute
    });
    assert!(run_out(&mut sim).warnings[0].contains("waits there for the next taker"));
    assert_eq!(chute.items(), [1]);
}

#[test]
fn room_keeps_its_taker_from_any_number_of_offers() {
    let text = timeline(|log, _| {
        let [chute, _] = chutes();
        _ = [0.0, 5.0, 6.0, 7.0].map(|time| at(time, async move { log.note(chute.get().await) }));
        spawn(async move {
            let room = chute.room().await;
            hold(4.0).await;
            room.put(1);
        });
        _ = [2, 3, 4].map(|item| at(1.0, chute.put(item)));
    });
    assert_eq!(text, "1@4 2@5 3@6 4@7");
}

#[test]
fn items_that_come_through_room_keep_their_order() {
    for (is_batch, has_offer) in [(false, false), (true, false), (false, true), (true, true)] {
        let text = timeline(|log, _| {
            let [chute, _] = chutes();
            if is_batch {
                spawn(
                    async move { chute.batch(3).await.into_iter().for_each(|item| log.note(item)) },
                );
            } else {
                _ = [(); 3].map(|()| spawn(async move { log.note(chute.get().await) }));
            }
            spawn(async move {
                let rooms = all_of([(); 3].map(|()| chute.room())).await;
                hold(2.0).await;
                rooms.into_iter().zip(1..).for_each(|(room, item)| room.put(item));
            });
            if has_offer {
                at(1.0, async move { _ = within(5.0, chute.put(9)).await });
            }
        });
        assert_eq!(text, "1@2 2@2 3@2");
    }
}

#[test]
fn a_filter_never_gets_an_item_that_is_spoken_for() {
    let text = timeline(|log, _| {
        let [left, right] = chutes();
        spawn(async move { log.note(left.get().await) });
        spawn(async move { log.note(left.get_where(|_| true).await) });
        spawn(async move { log.note(right.get().await) });
        at(1.0, async move {
            left.try_put(1).unwrap();
            either(left.put(2), right.put(2)).await;
        });
    });
    assert_eq!(text, "1@1 2@1");
}

#[test]
fn a_put_into_another_simulations_store_names_its_line() {
    let _outer = Sim::new(1);
    let store = Store::new("store");
    let mut sim = Sim::new(1);
    spawn(store.put(1));
    let error = sim.run().unwrap_err();
    assert!(error.location().unwrap().starts_with(file!()), "{error}");
}
