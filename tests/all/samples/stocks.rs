//! Stores, levels, a gate and a signal, each with claims that wait and claims that are granted.

use super::{Moment, Sample, Trail};
use chainsim::waits::{Get, Put};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Demand,
    Supply,
    Clear,
    Offered(Claim<Get<u32>>),
    Collect(Claim<Get<u32>>),
    HasRoom(Claim<Put<u32>>),
    Fill(Claim<Put<u32>>),
    Passed(u32),
}

#[derive(Serialize, Deserialize)]
struct Stocks {
    /// Unbounded, keyed, and bounded.
    stores: [Store<u32>; 3],
    /// Bounded, unbounded, and with overtaking.
    levels: [Level; 3],
    gate: Gate,
    signal: Signal,
    listener: Option<Claim<waits::Pass>>,
    made: u32,
    /// How many claims on items and on room have had their event, and are yet to be collected.
    uncollected: (u32, u32),
    trail: Trail,
}

impl Stocks {
    fn make(&mut self) -> u32 {
        self.made += 1;
        self.made
    }
}

impl World for Stocks {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        let (random, [plain, keyed, bounded]) = (Stream::new("random"), self.stores);
        match event {
            Event::Demand => {
                for store in self.stores {
                    let claims = [(); 3].map(|()| store.get().then(events, Event::Offered));
                    if claims[1].is_waiting() {
                        claims[1].withdraw();
                    }
                }
                for (who, level) in (1000..).step_by(10).zip(self.levels) {
                    level.take(6.5).then(events, |_| Event::Passed(who));
                    level.take(0.75).then(events, |_| Event::Passed(who + 1));
                }
                self.gate.close();
                self.gate.pass().then(events, |_| Event::Passed(2000));
                self.gate.pass().priority(1).then(events, |_| Event::Passed(2001));
                self.listener = Some(self.signal.wait().then(events, |_| Event::Passed(3000)));
                events.after(2.0, Event::Supply);
                events.after(7.0, Event::Clear);
                events.after(10.0, Event::Demand);
            }
            Event::Supply => {
                for _ in 0..4 {
                    plain.try_put(self.make()).unwrap();
                    let key = random.between(-1.0, 1.0);
                    keyed.room().try_now().unwrap().put_by_key(key, self.make());
                    bounded.room().then(events, Event::HasRoom);
                }
                for (who, level) in (4000..).step_by(10).zip(self.levels) {
                    for (part, amount) in [(0, 5.25), (1, 4.5), (2, 0.1)] {
                        level.put(amount).then(events, |_| Event::Passed(who + part));
                    }
                }
                self.gate.open();
                self.signal.fire();
            }
            Event::Clear => {
                self.stores
                    .iter()
                    .flat_map(|it| it.get().try_now())
                    .for_each(|it| self.trail.note(it));
                self.levels.iter().for_each(|level| _ = level.take(2.6).try_now());
            }
            Event::Offered(claim) => {
                self.uncollected.0 += 1;
                events.after(random.between(1.5, 2.0), Event::Collect(claim));
            }
            Event::Collect(claim) => {
                self.uncollected.0 -= 1;
                self.trail.note(claim.collect());
            }
            Event::HasRoom(claim) => {
                self.uncollected.1 += 1;
                events.after(random.between(0.5, 1.0), Event::Fill(claim));
            }
            Event::Fill(claim) => {
                self.uncollected.1 -= 1;
                claim.collect().put(self.make());
            }
            Event::Passed(who) => self.trail.note(who),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
        results.set("amounts", self.levels.map(Level::amount).iter().sum::<f64>());
    }
}

impl Sample for Stocks {
    const NAME: &str = "stocks";
    const MOMENTS: &[Moment<Self>] = &[
        // All wait.
        Moment {
            time: 1.0,
            steps: 0,
            check: |sim| {
                let Stocks { stores, levels, gate, listener, .. } = sim.world();
                assert_eq!(stores.map(|it| it.usage().line.value()), [2.0; 3]);
                assert_eq!(levels.map(|it| it.usage().line.value()), [2.0, 2.0, 1.0]);
                assert!(!gate.is_open() && gate.waiting() == 2 && listener.unwrap().is_waiting());
            },
        },
        // The grants are announced, and some who put wait for room.
        Moment {
            time: 1.0,
            steps: 1,
            check: |sim| {
                let Stocks { stores, levels, gate, listener, uncollected, .. } = sim.world();
                assert_eq!((stores.map(Store::len), *uncollected), ([4, 4, 0], (0, 0)));
                assert_eq!(levels.map(Level::amount), [2.0, 2.0, 1.25]);
                assert!(gate.is_open() && gate.waiting() == 0 && !listener.unwrap().is_waiting());
                assert_eq!(sim.results().get("tank.room.mean_wait"), Some(0.0));
            },
        },
        // Items and room are granted, and not collected.
        Moment {
            time: 2.25,
            steps: 0,
            check: |sim| {
                assert_eq!(sim.world().uncollected, (4, 2));
                assert!(sim.world().stores[2].try_put(0).is_err());
            },
        },
        Moment {
            time: 21.0,
            steps: 0,
            check: |sim| {
                let Stocks { stores, uncollected, .. } = sim.world();
                assert!(stores.iter().all(|store| !store.is_empty()) && uncollected.0 > 0);
            },
        },
    ];

    fn build() -> Sim<Self> {
        Sim::with_world(15, |events| {
            events.at(0.0, Event::Demand);
            Self {
                stores: [Store::new("plain"), Store::new("keyed"), Store::bounded("bounded", 2)],
                levels: [
                    Level::new("tank", 2.0, 10.0),
                    Level::new("lake", 2.0, f64::INFINITY),
                    Level::new("silo", 2.0, 10.0).overtaking(),
                ],
                gate: Gate::new("gate"),
                signal: Signal::new("signal"),
                listener: None,
                made: 0,
                uncollected: (0, 0),
                trail: Trail::default(),
            }
        })
    }
}

super::tests_of!(Stocks);
