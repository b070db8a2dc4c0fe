//! All that version 3 adds: breakdowns, crews, timetables, shares, numbers, alternatives, batches,
//! hand-overs, mixed joint requests and processor sharing.

use super::{Moment, Sample, Trail};
use chainsim::waits::{Batch, Get};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Arrival(u32),
    Seated(u32, Claim),
    Served(u32, Claim),
    Computed(u32),
    Baked(Claim<Batch<u32>>),
    Handed(u32),
    Pack,
    Packed(Claim<Get<u32>>, Claim),
    Toggle,
}

#[derive(Serialize, Deserialize)]
struct Works {
    desks: [Storage; 2],
    cpu: SharedServer,
    parts: Store<u32>,
    chute: Store<u32>,
    packer: Facility,
    trail: Trail,
}

impl Works {
    fn load_oven(&self, events: &Events<Event>) {
        self.parts.batch(3).or_after(2.5).then(events, Event::Baked);
    }
}

impl World for Works {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        let random = Stream::new("random");
        match event {
            Event::Arrival(job) => {
                first_of(self.desks.map(|desk| desk.acquire()))
                    .then(events, |claim| Event::Seated(job, claim));
                events.after(random.between(0.2, 2.0), Event::Arrival(job + 1));
            }
            Event::Seated(job, claim) => {
                self.trail.note(if claim.resource() == self.desks[0] {
                    claim.unit() as u32
                } else {
                    9
                });
                events.after(random.between(2.0, 6.0), Event::Served(job, claim));
            }
            Event::Served(job, claim) => {
                claim.release();
                self.cpu.serve(random.between(1.0, 3.5), events, Event::Computed(job));
            }
            Event::Computed(job) => self.parts.try_put(job).unwrap(),
            Event::Baked(claim) => {
                claim
                    .collect()
                    .into_iter()
                    .for_each(|job| self.chute.offer(job, events, Event::Handed(job)));
                self.load_oven(events);
            }
            Event::Handed(job) => self.trail.note(job),
            Event::Pack => {
                all_at_once_of((self.chute.get(), self.packer.acquire()))
                    .then(events, |it| Event::Packed(it.0, it.1));
            }
            Event::Packed(part, packer) => {
                self.trail.note(part.collect());
                packer.release();
                self.packer.acquire().serve(1.0, events, Event::Pack);
            }
            Event::Toggle if self.packer.is_down() => self.packer.repair(),
            Event::Toggle => self.packer.break_down(),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
    }
}

impl Sample for Works {
    const NAME: &str = "works";
    const SINCE: u32 = 3;
    const MOMENTS: &[Moment<Self>] = &[
        Moment {
            time: 14.6,
            steps: 0,
            check: |sim| {
                let Works { desks, cpu, packer, .. } = sim.world();
                assert!(
                    desks[0].in_use() > desks[0].capacity() && packer.is_down() && cpu.jobs() > 0
                );
            },
        },
        Moment {
            time: 33.0,
            steps: 1,
            check: |sim| {
                let Works { desks, parts, chute, .. } = sim.world();
                assert!(desks[1].waiting() > 0 && !chute.is_empty() && parts.waiters().len() == 1);
            },
        },
    ];

    fn build() -> Sim<Self> {
        Sim::with_world(15, |events| {
            let crews = Storage::new("crews", 2)
                .numbered()
                .changing_crews()
                .with_shifts([(7.0, 2), (7.0, 1)]);
            let spare = Storage::new("spare", 1).with_shares().with_timetable([
                (10.0, 2),
                (25.0, 0),
                (35.0, 1),
            ]);
            let works = Self {
                desks: [crews, spare],
                cpu: SharedServer::new("cpu", 2),
                parts: Store::new("parts"),
                chute: Store::unbuffered("chute"),
                packer: Facility::new("packer")
                    .granting_at_end_of_instant()
                    .breakable(Preemption::Resume)
                    .with_shares(),
                trail: Trail::default(),
            };
            works.load_oven(events);
            [Event::Arrival(0), Event::Pack].into_iter().for_each(|event| events.at(0.0, event));
            events.schedule(Event::Toggle).every(4.5);
            works
        })
    }
}

super::tests_of!(Works);

#[test]
fn a_damaged_sample_is_refused_or_fails_its_run_but_never_panics() {
    let sample = super::saved_at(&Works::MOMENTS[1]);
    let mut loaded = 0;
    for round in 0..10 * crate::fuzz::rounds() {
        if let Ok(mut sim) = Sim::<Works>::load(&crate::fuzz::mutant(&sample, round, "works")) {
            _ = (sim.results(), sim.run_events(60), sim.save(), sim.remains(&Stop::Count));
            loaded += 1;
        }
    }
    assert!((1..9 * crate::fuzz::rounds()).contains(&loaded), "{loaded} loaded");
}
