//! Each order of a line, with claims that have been moved, and gaps where some have left.

use super::{Moment, Sample, Trail};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Wave(u32),
    Shuffle,
    Done(u32),
}

#[derive(Serialize, Deserialize)]
struct Lines {
    /// Plain, last in first out under the same name, by priority, and by key.
    desks: [Facility; 4],
    /// In strict order, and with overtaking.
    stores: [Storage; 2],
    /// The claims of the latest wave, for each of those.
    claims: [Vec<Claim>; 6],
    trail: Trail,
}

impl World for Lines {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Wave(wave) => {
                let [plain, lifo, ranked, keyed] = self.desks;
                let work = Stream::new("work");
                self.claims = Default::default();
                for job in 0..7 {
                    let units = [3, 4, 1, 5, 2, 1, 3][job];
                    let requests = [
                        plain.acquire(),
                        lifo.acquire(),
                        ranked.acquire().priority([0, 1, -2, 1, 3, 0, -1][job]),
                        keyed.acquire().key([2.5, -1.0, 9.0, 2.5, 0.0, 7.25, 4.0][job]),
                        self.stores[0].acquire().units(units),
                        self.stores[1].acquire().units(units),
                    ];
                    for (line, request) in requests.into_iter().enumerate() {
                        let done = Event::Done(100 * wave + (10 * line + job) as u32);
                        self.claims[line].push(request.serve(work.between(1.5, 3.0), events, done));
                    }
                }
                assert!(plain.acquire().unless_waiting(3).is_none());
                events.after(0.5, Event::Shuffle);
                events.after(10.0, Event::Wave(wave + 1));
            }
            Event::Shuffle => {
                self.claims.iter().for_each(|claims| assert!(claims[3].withdraw()));
                self.claims[2][2].set_priority(2);
                self.claims[2][1].set_priority(-1);
                self.claims[3][5].set_key(-0.5);
                self.claims[3][4].set_key(4.0);
            }
            Event::Done(job) => self.trail.note(job),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
    }
}

impl Sample for Lines {
    const NAME: &str = "lines";
    const MOMENTS: &[Moment<Self>] = &[
        Moment {
            time: 0.25,
            steps: 0,
            check: |sim| {
                let Lines { desks, stores, .. } = sim.world();
                assert_eq!(desks.map(|it| (it.in_use(), it.waiting())), [(1, 6); 4]);
                assert_eq!(stores.map(|it| (it.in_use(), it.waiting())), [(3, 6), (5, 4)]);
                assert!(sim.results().get("desk #2.mean_line").is_some());
            },
        },
        Moment { time: 1.0, steps: 0, check: |sim| has_gaps(sim, 1) },
        Moment { time: 21.0, steps: 0, check: |sim| has_gaps(sim, 3) },
    ];

    fn build() -> Sim<Self> {
        Sim::with_world(11, |events| {
            events.at(0.0, Event::Wave(0));
            Self {
                desks: [
                    Facility::new("desk").with_quantiles(),
                    Facility::new("desk").lifo(),
                    Facility::new("ranked"),
                    Facility::new("keyed"),
                ],
                stores: [Storage::new("strict", 5), Storage::new("loose", 5).overtaking()],
                claims: Default::default(),
                trail: Trail::default(),
            }
        })
    }
}

fn has_gaps(sim: &Sim<Lines>, waves: u64) {
    let Lines { desks, stores, claims, .. } = sim.world();
    for (resource, claims) in desks.map(Storage::from).iter().chain(stores).zip(claims) {
        assert!(claims[1].is_waiting() && !claims[3].is_waiting() && resource.waiting() >= 3);
        assert_eq!(resource.usage().reneged, waves);
    }
    assert_eq!(desks[0].usage().balked, waves);
}

super::tests_of!(Lines);
