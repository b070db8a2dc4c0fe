//! Collectors, streams, variables, each kind of event, an activity and a termination count.

use super::{Moment, Sample, Trail};
use chainsim::stats::Seed;
use chainsim::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Tick,
    Done(Var<Vec<u32>>),
    Mark(u32),
}

#[derive(Serialize, Deserialize)]
struct Measures {
    desk: Facility,
    error: Tally,
    balance: Watched,
    ticks: Counter,
    scale: Knob,
    /// The first is within the second too, and in events.
    shared: Var<Vec<u32>>,
    nested: Var<(u32, Var<Vec<u32>>)>,
    /// Periodic in the background, in the background once, and plain.
    handles: [EventHandle; 3],
    /// The handle of an event that has been cancelled.
    stale: Option<EventHandle>,
    backlog: u32,
    trail: Trail,
}

impl World for Measures {
    type Event = Event;

    const ACTIVITIES: &[Activity<Self>] = &[Activity::new(
        "serve",
        |world| world.backlog > 0 && world.desk.available() > 0,
        |world, events| {
            world.backlog -= 1;
            let work = Stream::new("work").exponential(world.scale.get());
            world.desk.acquire().serve(work, events, Event::Done(world.shared));
        },
    )];

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Tick => {
                let noise = Stream::new("noise");
                for value in [noise.normal(0.0, 2.0), 0.0, -noise.exponential(1.0), noise.uniform()]
                {
                    self.error.record(value);
                }
                self.balance.set(noise.index(5) as f64 - 2.0);
                self.ticks.add(1);
                self.backlog += 1;
                self.scale.set(self.scale.get() * 0.99);
                let count = self.nested.with(|(count, _)| std::mem::replace(count, *count + 1));
                match count {
                    2 => assert!(events.reschedule(self.handles[0], 7.25)),
                    3 => assert!(events.reschedule(self.handles[2], 26.0)),
                    14 => assert!(events.cancel(self.handles[0]).is_some()),
                    _ => {}
                }
                // It is declared late, and so gets its details from the simulation.
                if count > 9 {
                    Tally::new("late").record(noise.between(1.0, 9.0));
                    self.trail.note(Stream::new("late").index(1000) as u32);
                }
                assert!(self.stale.is_none_or(|stale| events.cancel(stale).is_none()));
                self.stale = Some(events.schedule(Event::Mark(0)).cancellable_after(1.0));
                events.cancel(self.stale.unwrap());
            }
            Event::Done(shared) => {
                shared.with(|done| done.push(self.backlog));
                self.trail.note(self.nested.get().1.get().len() as u32);
                gpss::Transaction::new().terminate(1);
            }
            Event::Mark(mark) => self.trail.note(mark),
        }
    }

    fn results(&self, results: &mut Results) {
        self.trail.report(results);
        let (error, balance) = (self.error.read(), self.balance.read());
        for share in [0.0, 0.1, 0.3, 0.6, 1.0] {
            results.set(&format!("error at {share}"), error.quantiles().unwrap().quantile(share));
        }
        results.set("variance of error", error.variance());
        results.set("variance of balance", balance.variance());
        let statistics = [
            ("error", error.histogram(), error.series()),
            ("balance", balance.histogram(), balance.series()),
        ];
        for (name, histogram, series) in statistics {
            let bins = (1..).zip(histogram.unwrap().bins());
            let moment: f64 = bins.map(|(number, bin)| f64::from(number) * bin.weight).sum();
            results.set(&format!("bins of {name}"), moment);
            results.set(&format!("batches of {name}"), series.unwrap().batch_means().mean);
        }
    }
}

impl Sample for Measures {
    const NAME: &str = "measures";
    const END: f64 = 99.0;
    const MOMENTS: &[Moment<Self>] = &[
        // The warm-up is pending, and an activity is due.
        Moment {
            time: 9.9,
            steps: 1,
            check: |sim| {
                let Measures { desk, backlog, ticks, .. } = sim.world();
                assert!(*backlog > 0 && desk.available() > 0 && ticks.get() == 5);
                is_in_use(sim, [10.25, 27.0, 26.0]);
            },
        },
        Moment {
            time: 22.5,
            steps: 0,
            check: |sim| {
                assert_eq!(sim.world().ticks.get(), 6);
                is_in_use(sim, [25.25, 27.0, 26.0]);
            },
        },
    ];

    fn build() -> Sim<Self> {
        let mut sim = Sim::with_world(Seed::antithetic(16, 3), |events| {
            gpss::start(18);
            events.schedule(Event::Tick).priority(1).every(2.0);
            events.schedule(Event::Mark(4)).priority(-3).at(26.0);
            events.schedule(Event::Mark(5)).background().at(26.0);
            let shared = Var::new(Vec::new());
            Self {
                desk: Facility::new("desk"),
                error: Tally::new("error")
                    .with_histogram(-2.0, 0.5, 8)
                    .with_series()
                    .with_quantiles(),
                balance: Watched::new("balance", -1.0).with_histogram(-1.0, 1.0, 3).with_series(),
                ticks: Counter::new("ticks"),
                scale: Knob::new("scale", 1.2),
                shared,
                nested: Var::new((0, shared)),
                handles: [
                    events.schedule(Event::Mark(1)).background().every(3.0),
                    events.schedule(Event::Mark(2)).background().cancellable_at(27.0),
                    events.schedule(Event::Mark(3)).priority(2).cancellable_at(9.0),
                ],
                stale: None,
                backlog: 0,
                trail: Trail::default(),
            }
        });
        sim.collect_details();
        sim.warm_up_until(11.0).unwrap();
        sim
    }
}

fn is_in_use(sim: &mut Sim<Measures>, times: [f64; 3]) {
    assert_eq!(sim.seed(), Seed::antithetic(16, 3));
    let check = |world: &mut Measures, events: &Events<Event>| {
        assert_eq!(world.handles.map(|handle| events.time_of(handle)), times.map(Some));
        assert!(Knob::find("scale") == Some(world.scale) && world.scale.get() < 1.2);
        let error = world.error.read();
        let quantiles = [0.1, 0.9].map(|share| error.quantiles().unwrap().quantile(share).unwrap());
        assert!(quantiles[0] < 0.0 && quantiles[1] > 0.0);
        assert!(!error.series().unwrap().points().is_empty());
        assert!(world.balance.read().histogram().unwrap().total() > 0.0);
        assert!(world.desk.usage().waits.histogram().unwrap().is_adaptive());
        world.shared.with(|done| done.push(77));
        assert!(matches!(world.nested.get().1.get()[..], [_, .., 77]));
    };
    sim.enter(check).unwrap();
}

super::tests_of!(Measures);
