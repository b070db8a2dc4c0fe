//! Services that have been evicted, and capacities that change.

use super::{Moment, Sample, Trail};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Routine,
    Urgent,
    Resize(u64),
    Done(u32),
}

#[derive(Serialize, Deserialize)]
struct Evictions {
    resuming: Facility,
    restarting: Facility,
    beds: Storage,
    /// With shifts that evict, and with shifts that let the holders finish.
    crews: [Storage; 2],
    /// It is resized by hand.
    yard: Storage,
    jobs: u32,
    trail: Trail,
}

impl Evictions {
    fn serve(&mut self, request: Request<waits::Units>, about: f64, events: &Events<Event>) {
        self.jobs += 1;
        let work = about + Stream::new("work").between(0.0, 0.25);
        request.serve(work, events, Event::Done(self.jobs));
    }
}

impl World for Evictions {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        let Self { resuming, restarting, beds, crews, yard, .. } = *self;
        match event {
            Event::Routine => {
                for machine in [resuming, restarting] {
                    self.serve(machine.acquire(), 2.0, events);
                    self.serve(machine.acquire(), 1.0, events);
                }
                for (units, priority) in [(2, 1), (1, 0), (1, 0)] {
                    self.serve(beds.acquire().units(units).priority(priority), 4.0, events);
                }
                for crew in [crews, crews, crews].concat() {
                    self.serve(crew.acquire(), 3.0, events);
                }
                self.serve(yard.acquire().units(2), 2.0, events);
                self.serve(yard.acquire().units(5), 1.0, events);
                events.after(1.0, Event::Urgent);
                for (delay, capacity) in [(1.25, 1), (4.0, 6), (9.5, 2)] {
                    events.after(delay, Event::Resize(capacity));
                }
                events.after(10.0, Event::Routine);
            }
            Event::Urgent => {
                for machine in [resuming, restarting] {
                    self.serve(machine.acquire().priority(2), 2.0, events);
                }
                self.serve(resuming.acquire().priority(5).without_preempting(), 0.5, events);
                self.serve(beds.acquire().units(2).priority(3), 2.0, events);
            }
            Event::Resize(capacity) => yard.set_capacity(capacity),
            Event::Done(job) => self.trail.note(job),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
        results.set("evicted", self.all().map(|it| it.usage().evicted).iter().sum::<u64>() as f64);
    }
}

impl Evictions {
    fn all(&self) -> [Storage; 6] {
        [*self.resuming, *self.restarting, self.beds, self.crews[0], self.crews[1], self.yard]
    }
}

impl Sample for Evictions {
    const NAME: &str = "evictions";
    const MOMENTS: &[Moment<Self>] = &[
        // The holders are yet to be evicted.
        Moment {
            time: 0.5,
            steps: 0,
            check: |sim| {
                let all = sim.world().all();
                assert_eq!(all.map(|it| it.in_use()), [1, 1, 4, 2, 2, 2]);
                assert_eq!(all.map(|it| it.usage().evicted), [0; 6]);
            },
        },
        Moment {
            time: 2.0,
            steps: 0,
            check: |sim| {
                let all = sim.world().all();
                assert_eq!(all.map(|it| it.usage().evicted), [1, 1, 2, 1, 0, 1]);
                assert_eq!(all.map(|it| it.waiting()), [3, 2, 2, 2, 1, 2]);
                assert_eq!((all[4].in_use(), all[4].capacity()), (2, 1));
            },
        },
        // Services that were evicted are under way again, in a later round of shifts.
        Moment {
            time: 14.5,
            steps: 0,
            check: |sim| {
                let all = sim.world().all();
                assert_eq!(all.map(|it| it.capacity()), [1, 1, 4, 3, 3, 6]);
                assert!([1, 2, 3, 5].iter().all(|&at| all[at].in_use() > 0));
            },
        },
    ];

    fn build() -> Sim<Self> {
        Sim::with_world(12, |events| {
            events.at(0.0, Event::Routine);
            let shifts = [(1.5, 2), (1.25, 1), (1.0, 0), (5.0, 3)];
            let shrinking = Storage::new("day crew", 2).evicting_on_shrink(Preemption::Resume);
            Self {
                resuming: Facility::new("resuming").preemptive(Preemption::Resume),
                restarting: Facility::new("restarting").preemptive(Preemption::Restart),
                beds: Storage::new("beds", 4).preemptive(Preemption::Resume),
                crews: [shrinking, Storage::new("night crew", 2)].map(|it| it.with_shifts(shifts)),
                yard: Storage::new("yard", 2).growing_to(6).evicting_on_shrink(Preemption::Restart),
                jobs: 0,
                trail: Trail::default(),
            }
        })
    }
}

super::tests_of!(Evictions);
