//! The timeout of a batch counts from the arrival of the oldest item; and stores that are freed.

use crate::scenes::*;
use crate::support::{Log, at};
use chainsim::*;
use serde::{Deserialize, Serialize};

/// An oven that first asks at `time`, and notes each load.
fn oven(log: Log, parts: Store<u32>, time: f64, size: usize, timeout: f64) {
    at(time, async move {
        loop {
            log.note(format!("{:?}", parts.batch(size).or_after(timeout).await).replace(' ', ""));
        }
    });
}

fn stores() -> [fn() -> Store<u32>; 3] {
    [|| Store::new("parts"), || Store::bounded("parts", 9), || Store::unbuffered("parts")]
}

#[test]
fn a_part_is_as_old_as_it_is_whenever_the_oven_first_asks() {
    for (store, (asks, leaves)) in stores()
        .into_iter()
        .flat_map(|store| [(12.0, 12), (3.0, 5), (0.0, 5)].map(|case| (store, case)))
    {
        let text = timeline(|log, _| {
            let parts = store();
            at(1.0, parts.put(1));
            oven(log, parts, asks, 3, 4.0);
        });
        assert_eq!(text, format!("[1]@{leaves}"));
    }
}

#[test]
fn a_part_that_is_fetched_back_takes_its_own_age_with_it() {
    for (store, (fetched, expected)) in stores()
        .into_iter()
        .flat_map(|store| [(2, "[0]@6"), (0, "[2]@8")].map(|case| (store, case)))
    {
        let text = timeline(|log, _| {
            let parts = store();
            _ = [0, 2].map(|part| at(part.into(), parts.put(part)));
            at(3.0, async move { _ = parts.get_where(|&part| part == fetched).priority(1).await });
            oven(log, parts, 0.0, 3, 6.0);
        });
        assert_eq!(text, expected);
    }
}

#[test]
fn a_part_that_is_passed_over_keeps_its_age() {
    let text = timeline(|log, _| {
        let parts = Store::new("parts");
        spawn(parts.put_by_key(5.0, 0));
        at(
            5.0,
            async move { _ = (parts.put_by_key(1.0, 1).await, parts.put_by_key(2.0, 2).await) },
        );
        oven(log, parts, 0.0, 2, 9.0);
    });
    assert_eq!(text, "[1,2]@5 [0]@9");
}

#[test]
fn a_part_that_is_given_back_keeps_its_age() {
    for store in stores() {
        let text = timeline(|log, _| {
            let parts = store();
            at(1.0, parts.put(1));
            spawn(async move { _ = within(3.0, both(parts.get(), hold(9.0))).await });
            oven(log, parts, 2.0, 2, 6.0);
        });
        assert_eq!(text, "[1]@7");
    }
}

#[test]
fn trying_a_batch_respects_its_timeout() {
    timeline(|_, _| {
        let parts = Store::new("parts");
        assert_eq!(parts.batch(6).or_after(0.0).try_now(), None);
        (0..4).for_each(|part| parts.try_put(part).unwrap());
        assert_eq!(parts.batch(6).or_after(1.0).try_now(), None);
        assert!(parts.batch(6).or_after(0.0).unless_waiting(0).is_some());
        assert_eq!(parts.batch(6).or_after(0.0).try_now(), Some(vec![0, 1, 2, 3]));
    });
}

#[test]
fn an_outcome_counts_the_parts_that_wait_for_a_batch() {
    let (mut sim, ..) = scene(|log, _| {
        let parts = Store::new("parts");
        (1..=10).for_each(|part| _ = at(part.into(), parts.put(part)));
        oven(log, parts, 0.0, 6, f64::INFINITY);
    });
    assert_eq!(sim.run_until(8.0).unwrap().warnings, [""; 0]);
    assert!(run_out(&mut sim).to_string().contains("4 items in \"parts\" still wait for a batch"));
}

#[derive(Serialize, Deserialize)]
struct Shelf(Store<u32>, Store<u32>);

impl World for Shelf {
    type Event = ();

    fn handle(&mut self, (): (), _: &Events<()>) {}
}

#[test]
fn ages_and_freed_stores_last_through_a_checkpoint() {
    let mut sim = Sim::with_world(1, |_| {
        let freed = Store::new("freed");
        freed.free();
        Shelf(Store::new("parts"), freed)
    });
    for time in [1, 5] {
        sim.run_until(time.into()).unwrap();
        sim.world().0.try_put(time).unwrap();
    }
    let mut sim = Sim::<Shelf>::load(&sim.save().unwrap()).unwrap();
    let Shelf(parts, freed) = *sim.world();
    assert_eq!(
        [4.5, 4.0].map(|timeout| parts.batch(3).or_after(timeout).try_now()),
        [None, Some(vec![1, 5])]
    );
    assert!(sim.enter(|_, _| freed.len()).unwrap_err().message().contains("freed"));
}

#[test]
fn a_freed_store_never_stands_for_the_one_that_has_its_place() {
    type Use = fn(Store<u32>, Request<waits::Get<u32>>) -> Wait<'static>;
    let uses: [Use; 6] = [
        |store, _| Box::pin(async move { _ = store.get().await }),
        |_, request| Box::pin(async move { _ = within(1.0, request).await }),
        |store, _| Box::pin(async move { store.put(1).await }),
        |store, _| Box::pin(async move { _ = store.try_put(1) }),
        |store, _| Box::pin(async move { _ = store.get_where(|_| true).await }),
        |store, _| Box::pin(async move { _ = store.usage() }),
    ];
    for misuse in uses {
        let (mut sim, _, new) = scene(|_, _| {
            let old = Store::new("old");
            let request = old.get();
            old.free();
            let new = Store::new("new");
            new.try_put(5_u32).unwrap();
            spawn(misuse(old, request));
            new
        });
        let error = sim.run().unwrap_err();
        assert!(error.message().contains("freed"), "{error}");
        assert_points_to(&error, file!());
        assert_eq!(new.items(), [5]);
    }
}

#[test]
fn a_store_that_someone_waits_for_cannot_be_freed() {
    for store in stores() {
        let (mut sim, ..) = scene(|_, _| {
            let parts = store();
            spawn(async move { _ = parts.get().await });
            at(1.0, async move { _ = parts.free() });
        });
        assert!(sim.run().unwrap_err().message().contains("while a request to it is open"));
    }
}

#[test]
fn a_model_that_keeps_making_stores_is_told_how_to_free_them() {
    for [frees] in switches() {
        let (mut sim, ..) = scene(|_, _| {
            for customer in 1..=1500 {
                at(customer.into(), async move {
                    let reply = Store::<u8>::new("reply");
                    frees.then(|| reply.free());
                });
            }
        });
        let warnings = run_out(&mut sim).warnings;
        assert_eq!(
            warnings.iter().filter(|text| text.contains("`free`")).count(),
            usize::from(!frees)
        );
        assert_eq!(sim.statistics().resources.len(), if frees { 0 } else { 1500 });
    }
}
