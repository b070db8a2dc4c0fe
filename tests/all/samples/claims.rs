//! Claims of event handlers at each stage, alone and joint, and granting at the end of the instant.

use super::{Moment, Sample, Trail};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Wave,
    Granted(u32, Claim),
    Joined([Claim; 2]),
    Release(Claim),
    Done(u32),
}

#[derive(Serialize, Deserialize)]
struct Claims {
    tools: Storage,
    late: Facility,
    /// Free whenever they are asked for jointly.
    berth: [Storage; 2],
    /// The first is busy whenever they are.
    escort: [Facility; 2],
    /// The latest joint request for those.
    escorted: Option<[Claim; 2]>,
    /// How many claims have had their event, and are yet to be released.
    held: u32,
    trail: Trail,
}

impl World for Claims {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        let work = Stream::new("work");
        match event {
            Event::Wave => {
                for (job, units) in [(0, 2), (1, 1), (2, 2), (3, 1)] {
                    self.tools.acquire().units(units).then(events, |it| Event::Granted(job, it));
                }
                self.late.acquire().serve(1.25, events, Event::Done(4));
                self.late.acquire().priority(2).then(events, |it| Event::Granted(5, it));
                self.late.acquire().priority(1).serve(1.25, events, Event::Done(6));
                let [quay, cranes] = self.berth;
                all_at_once([quay.acquire(), cranes.acquire().units(2)])
                    .then(events, Event::Joined);
                let [tug, pilot] = self.escort;
                tug.acquire().serve(work.between(2.0, 2.5), events, Event::Done(7));
                self.escorted =
                    Some(all_at_once([pilot.acquire(), tug.acquire()]).then(events, Event::Joined));
                pilot.acquire().serve(0.75, events, Event::Done(8));
                events.after(10.0, Event::Wave);
            }
            Event::Granted(job, claim) => {
                self.trail.note(job);
                self.held += 1;
                events.after(work.between(1.5, 2.0), Event::Release(claim));
            }
            // The parts come back at different times, and while nobody waits for them.
            Event::Joined(claims) => {
                self.trail.note(9);
                self.held += 2;
                events.after(3.0, Event::Release(claims[0]));
                events.after(4.0, Event::Release(claims[1]));
            }
            Event::Release(claim) => {
                self.held -= 1;
                claim.release();
            }
            Event::Done(job) => self.trail.note(job),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
    }
}

impl Sample for Claims {
    const NAME: &str = "claims";
    const MOMENTS: &[Moment<Self>] = &[
        // All grants are announced, and the settling is pending.
        Moment { time: 9.9, steps: 1, check: |sim| is_in_a_wave(sim, 0, (0, 3)) },
        // One of them has had its event.
        Moment { time: 9.9, steps: 2, check: |sim| is_in_a_wave(sim, 1, (0, 3)) },
        Moment { time: 11.0, steps: 0, check: |sim| is_in_a_wave(sim, 5, (1, 2)) },
        // The joint request that waited is held, and the other is half released.
        Moment {
            time: 13.5,
            steps: 0,
            check: |sim| {
                let Claims { berth, escort, .. } = sim.world();
                assert_eq!(berth.map(|it| it.in_use()), [0, 2]);
                assert_eq!(escort.map(|it| (it.in_use(), it.waiting())), [(1, 0); 2]);
            },
        },
    ];

    fn build() -> Sim<Self> {
        Sim::with_world(13, |events| {
            events.at(0.0, Event::Wave);
            Self {
                tools: Storage::new("tools", 3),
                late: Facility::new("late").granting_at_end_of_instant(),
                berth: [Storage::new("quay", 1), Storage::new("cranes", 3)],
                escort: [Facility::new("tug"), Facility::new("pilot")],
                escorted: None,
                held: 0,
                trail: Trail::default(),
            }
        })
    }
}

fn is_in_a_wave(sim: &Sim<Claims>, held: u32, late: (u64, usize)) {
    let world = sim.world();
    assert_eq!((world.held, world.tools.in_use(), world.tools.waiting()), (held, 3, 2));
    assert_eq!((world.late.in_use(), world.late.waiting()), late);
    assert_eq!(world.berth.map(|it| it.in_use()), [1, 2]);
    assert!(world.escorted.unwrap().iter().all(|claim| claim.is_waiting()));
}

super::tests_of!(Claims);
