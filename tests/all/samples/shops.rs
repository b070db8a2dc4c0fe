//! Groups of machines, with a rule, a batch, a set-up, stops and shifts.

use super::{Moment, Sample, Trail};
use chainsim::machines::{Candidates, Dispatch, Machine, MachineClaim, Match};
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Arrive(u32),
    Matched(MachineClaim<u32>, u32),
    Baked(u32),
    Packed(u32),
    Stop(Machine<u32>, Downtime),
    Still(Machine<u32>, Downtime),
    Restart(Machine<u32>, Downtime),
}

/// Pairs of one recipe, or a single job that has waited so long.
#[derive(Serialize, Deserialize)]
struct Pairs(f64);

impl Dispatch<u32, u32> for Pairs {
    fn choose<'a>(&mut self, candidates: &Candidates<'a, u32, u32>) -> Option<Match<'a, u32, u32>> {
        let alike = |recipe| candidates.jobs().filter(move |job| **job == recipe);
        let first = candidates.best(|job, oven| {
            candidates.ask_again_at(job.since() + self.0);
            (alike(*job).count() > 1 || now() >= job.since() + self.0).then_some(*job != *oven)
        })?;
        let others = alike(*first.job);
        Some(first.batch(2, others))
    }
}

#[derive(Serialize, Deserialize)]
struct Shops {
    ovens: Machines<u32, u32, Pairs>,
    packers: Machines,
    trail: Trail,
}

impl World for Shops {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Arrive(part) => {
                self.ovens.acquire(part % 2).then(events, |claim| Event::Matched(claim, part));
                events.after(1.0, Event::Arrive(part + 1));
            }
            Event::Matched(claim, part) => {
                claim.set_up(|oven| f64::from(std::mem::replace(oven, part % 2) != part % 2));
                claim.serve(3.0, events, Event::Baked(part));
            }
            Event::Baked(part) => {
                let request = self.packers.acquire(()).key(f64::from(part % 3));
                request.serve(1.25, events, Event::Packed(part));
            }
            Event::Packed(part) => self.trail.note(part),
            Event::Stop(oven, kind) => oven.stop_then(kind, events, Event::Still(oven, kind)),
            Event::Still(oven, kind) => events.after(1.5, Event::Restart(oven, kind)),
            Event::Restart(oven, kind) => {
                oven.restart(kind);
                events.after(9.0, Event::Stop(oven, kind));
            }
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
    }
}

impl Sample for Shops {
    const NAME: &str = "shops";
    const SINCE: u32 = 6;
    const MOMENTS: &[Moment<Self>] = &[
        Moment {
            time: 4.25,
            steps: 0,
            check: |sim| {
                // One batch is interrupted in its set-up, one delays maintenance, and a job waits for its partner.
                let ovens = sim.world().ovens;
                assert_eq!(Vec::from_iter(ovens.iter().map(|oven| oven.jobs())), [2, 2, 0]);
                assert_eq!((ovens.in_use(), ovens.waiting(), ovens.available()), (1, 3, 1));
            },
        },
        Moment { time: 15.5, steps: 0, check: |sim| assert!(sim.world().packers.waiting() > 1) },
    ];

    fn build() -> Sim<Self> {
        Sim::with_world(17, |events| {
            let ovens = Machines::new("ovens", [0; 3])
                .interrupting(Downtime::Breakdown, Preemption::Restart)
                .with_machine_results()
                .with_saveable_rule(Pairs(2.5));
            let packers = Machines::new("packers", [(); 2])
                .interrupting(Downtime::OffShift, Preemption::Resume)
                .granting_at_end_of_instant()
                .with_shares()
                .with_shifts([(5.5, true), (2.5, false)]);
            events.at(0.0, Event::Arrive(0));
            events.at(2.5, Event::Stop(ovens.machine(0), Downtime::Maintenance));
            events.at(3.5, Event::Stop(ovens.machine(1), Downtime::Breakdown));
            Self { ovens, packers, trail: Trail::default() }
        })
    }
}

super::tests_of!(Shops);
