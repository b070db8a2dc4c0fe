//! Items with ages, stores that are freed, room in an unbuffered store, and cores that change.

use super::{Moment, Sample, Trail};
use chainsim::waits::{Batch, Get, Put};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Part(u32),
    Ask,
    Load(Claim<Batch<u32>>),
    Room(Claim<Put<u32>>, u32),
    Fill(Claim<Put<u32>>, u32),
    Take,
    Taken(Claim<Get<u32>>),
    Done(u32),
}

#[derive(Serialize, Deserialize)]
struct Depots {
    parts: Store<u32>,
    chute: Store<u32>,
    basket: Store<u32>,
    freed: Store<u32>,
    cpu: SharedServer,
    trail: Trail,
}

impl World for Depots {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Part(part) => {
                self.parts.room().try_now().unwrap().put_by_key(f64::from(part % 3), part);
                self.chute.room().then(events, |claim| Event::Room(claim, part));
                let name = format!("basket {part}");
                let basket =
                    if part % 2 == 0 { Store::new(&name) } else { Store::bounded(&name, 1) };
                basket.try_put(part).unwrap();
                self.freed = std::mem::replace(&mut self.basket, basket);
                self.freed.free().into_iter().for_each(|part| self.trail.note(part));
                self.cpu.set_cores((part % 4).into());
                self.cpu.serve(1.5, events, Event::Done(part));
                events.after(2.0, Event::Part(part + 1));
            }
            Event::Ask => _ = self.parts.batch(20).or_after(13.0).then(events, Event::Load),
            Event::Load(claim) => {
                claim.collect().into_iter().for_each(|part| self.trail.note(part));
                events.after(1.0, Event::Ask);
            }
            Event::Room(claim, part) => events.after(1.25, Event::Fill(claim, part)),
            Event::Fill(claim, part) => claim.collect().put(part),
            Event::Take => _ = self.chute.get().then(events, Event::Taken),
            Event::Taken(claim) => {
                self.trail.note(claim.collect());
                events.after(1.0, Event::Take);
            }
            Event::Done(part) => self.trail.note(part),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
    }
}

impl Sample for Depots {
    const NAME: &str = "depots";
    const SINCE: u32 = 5;
    const MOMENTS: &[Moment<Self>] = &[Moment {
        time: 9.5,
        steps: 0,
        check: |sim| {
            let Depots { parts, chute, cpu, .. } = sim.world();
            // No batch has asked yet, a taker is promised, and the server has no cores.
            assert_eq!((parts.len(), parts.waiters().len(), chute.waiters().len()), (5, 0, 1));
            assert_eq!(cpu.usage().capacity, Some(0.0));
        },
    }];

    fn build() -> Sim<Self> {
        Sim::with_world(16, |events| {
            events.at(0.0, Event::Part(0));
            events.at(0.0, Event::Take);
            events.at(11.0, Event::Ask);
            let freed = Store::new("first");
            freed.free();
            Self {
                parts: Store::new("parts"),
                chute: Store::unbuffered("chute"),
                basket: Store::new("basket"),
                freed,
                cpu: SharedServer::new("cpu", 2),
                trail: Trail::default(),
            }
        })
    }
}

super::tests_of!(Depots);
