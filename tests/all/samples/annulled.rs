//! A claim that is withdrawn between its grant and the event of that.

use super::{Moment, Sample, Trail};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Start,
    Arrival(u32),
    Granted(u32, Claim),
    Release(Claim),
}

#[derive(Serialize, Deserialize)]
struct Annulled {
    desk: Facility,
    withdrawn: Option<Claim>,
    trail: Trail,
}

impl Annulled {
    fn ask(&self, job: u32, events: &Events<Event>) -> Claim {
        self.desk.acquire().then(events, |claim| Event::Granted(job, claim))
    }
}

impl World for Annulled {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Start => {
                let [first, ..] = [0, 1, 2].map(|job| self.ask(job, events));
                assert!(!first.is_waiting() && first.withdraw());
                self.withdrawn = Some(first);
                events.after(2.0, Event::Arrival(3));
            }
            Event::Arrival(job) => {
                self.ask(job, events);
                events.after(2.0, Event::Arrival(job + 1));
            }
            Event::Granted(job, claim) => {
                assert_ne!(job, 0, "the event of a withdrawn claim never happens");
                self.trail.note(job);
                events.after(Stream::new("work").between(1.5, 3.0), Event::Release(claim));
            }
            Event::Release(claim) => claim.release(),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
        results.set("in_use", self.desk.in_use() as f64);
        results.set("waiting", self.desk.waiting() as f64);
    }
}

impl Sample for Annulled {
    const NAME: &str = "annulled";
    /// Whether such a claim has waited or reneged is no part of the format.
    const HAS_FIXED_STATISTICS: bool = false;
    const MOMENTS: &[Moment<Self>] = &[Moment {
        time: 0.5,
        steps: 1,
        check: |sim| {
            let Annulled { desk, withdrawn, trail } = sim.world();
            assert_eq!((desk.in_use(), desk.waiting(), trail.0), (1, 1, 0));
            assert!(!withdrawn.unwrap().withdraw());
        },
    }];

    fn build() -> Sim<Self> {
        Sim::with_world(14, |events| {
            events.at(1.0, Event::Start);
            Self { desk: Facility::new("desk"), withdrawn: None, trail: Trail::default() }
        })
    }
}

super::tests_of!(Annulled);
