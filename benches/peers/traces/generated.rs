//! Traces of the kinds that real simulators give, and variations that could trip a specialist.

use crate::trace::{Number, Recorder, Trace};
use rand::{RngExt, SeedableRng, distr::Open01};
use rand_xoshiro::Xoshiro256PlusPlus;

const INSERTIONS: usize = 400_000;

/// A model, whose events carry an `E`.
struct Run<E> {
    recorder: Recorder,
    events: Vec<E>,
    random: Xoshiro256PlusPlus,
}

impl<E: Copy> Run<E> {
    fn new() -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(1);
        Self { recorder: Recorder::default(), events: Vec::new(), random }
    }

    fn schedule(&mut self, delay: f64, priority: i8, is_cancellable: bool, event: E) -> Number {
        self.events.push(event);
        self.recorder.insert(self.recorder.now + delay, priority, is_cancellable)
    }

    fn after(&mut self, delay: f64, event: E) {
        self.schedule(delay, 0, false, event);
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.random_range(0..bound)
    }

    fn exponential(&mut self, mean: f64) -> f64 {
        -mean * self.random.sample::<f64, _>(Open01).ln()
    }

    fn go(mut self, name: &str, mut handle: impl FnMut(&mut Self, E)) -> Trace {
        while self.recorder.insertions() < INSERTIONS
            && let Some(number) = self.recorder.pop()
        {
            let event = self.events[number as usize];
            handle(&mut self, event);
        }
        self.recorder.finish(name)
    }
}

#[derive(Clone, Copy)]
struct Network {
    flows: usize,
    /// Each has a time to send and a time to arrive, for data and for an acknowledgement.
    link_kinds: usize,
    /// The length of a nanosecond.
    unit: f64,
    /// The most by which a delay varies, as a share of it.
    jitter: f64,
    cancels_timers: bool,
}

/// Packets go four hops out and four back, under a timer for each.
fn network(name: &str, network: Network) -> Trace {
    #[derive(Clone, Copy)]
    enum Event {
        Arrives { flow: usize, hop: usize },
        Nothing,
    }
    let Network { flows, link_kinds, unit, jitter, cancels_timers } = network;
    let (mut run, mut timers) = (Run::new(), vec![None; flows]);
    for flow in 0..flows {
        let start = run.below(200_000) as f64;
        run.after(start * unit, Event::Arrives { flow, hop: 0 });
    }
    run.go(name, |run, event| {
        let Event::Arrives { flow, hop } = event else { return };
        if hop == 0 {
            let timer = run.schedule(2e7 * unit, 0, cancels_timers, Event::Nothing);
            timers[flow].replace(timer).map(|old| run.recorder.cancel(old));
        }
        let kind = ((flow + hop) % link_kinds) as f64;
        let sending = if hop < 4 { 1200.0 } else { 43.0 } * (1.0 + 3.0 * kind);
        let [sent, arrives] = [sending, sending + 10_000.0 + 7000.0 * kind]
            .map(|delay| delay * unit * (1.0 + jitter * run.random.random::<f64>()));
        run.after(sent, Event::Nothing);
        run.after(arrives, Event::Arrives { flow, hop: (hop + 1) % 8 });
    })
}

/// A clock sets off gates, which set off others at once or after a short delay.
fn circuit() -> Trace {
    let mut run = Run::new();
    run.after(0.0, None);
    run.go("circuit", |run, depth: Option<u32>| match depth {
        None => {
            run.after(5000.0, None);
            (0..150 + run.below(200)).for_each(|_| run.after(0.0, Some(0)));
        }
        Some(depth) => {
            for _ in 0..if depth < 12 { [0, 1, 1, 1, 1, 1, 1, 2][run.below(8)] } else { 0 } {
                let delay = if depth % 4 == 3 { 10 * (3 + run.below(5)) } else { 0 };
                run.after(delay as f64, Some(depth + 1));
            }
        }
    })
}

/// Agents act at whole steps, in `stages` of falling priority, and now and then rest.
fn population(name: &str, agents: usize, stages: usize) -> Trace {
    let mut run = Run::new();
    for agent in 0..agents {
        let (start, stage) = (1 + run.below(10), (agent % stages) as i8);
        run.schedule(start as f64, stage, false, stage);
    }
    run.go(name, |run, stage| {
        let steps = if run.below(10) == 0 { 1 + run.below(30) } else { 10 };
        run.schedule(steps as f64, stage, false, stage);
    })
}

/// A frame reaches all stations within `reach`, and each sets timers that it seldom cancels.
fn broadcast(name: &str, reach: f64) -> Trace {
    let (mut run, mut timers) = (Run::new(), [None; 40]);
    run.after(0.0, (0, 0));
    run.go(name, |run, (station, stage): (usize, usize)| {
        if stage == 0 {
            let backoff = 9.0 * run.below(32) as f64;
            run.after(300.0 + backoff, (0, 0));
            for station in 0..timers.len() {
                let distance = run.below(300) as f64 / 300.0;
                run.after(reach * distance, (station, 1));
            }
        } else if let Some(&delay) = [4.0, 12.0, 4.0, 228.0].get(stage - 1) {
            let timer = run.schedule(delay, 0, stage % 2 == 0, (station, stage + 1));
            if stage == 4 && run.below(8) == 0 {
                timers[station] = Some(timer);
            }
        } else {
            timers[(station + 1) % 40].take().map(|timer| run.recorder.cancel(timer));
        }
    })
}

/// Each station has one far timer. When that ends, the station may broadcast to up to 50 others,
/// which receive after tiny delays in no order. So most insertions land near the head.
fn radio_network() -> Trace {
    const STATIONS: usize = 325;
    #[derive(Clone, Copy)]
    enum Event {
        TimerEnds { station: usize },
        Reception,
    }
    fn set_timer(run: &mut Run<Event>, station: usize) -> Number {
        let delay = 0.5 + run.random.random::<f64>();
        run.schedule(delay, 0, true, Event::TimerEnds { station })
    }
    let mut run = Run::new();
    let mut timers = Vec::from_iter((0..STATIONS).map(|station| set_timer(&mut run, station)));
    run.go("radio network", |run, event| match event {
        Event::TimerEnds { station } => {
            timers[station] = set_timer(run, station);
            // This gives nine receptions for each timer that is set.
            let receivers = if run.below(5) < 2 { 1 + run.below(50) } else { 0 };
            for _ in 0..receivers {
                let delay = 1e-6 * run.random.random::<f64>();
                // With the timers, half of all events are cancellable.
                let is_cancellable = run.below(9) < 4;
                run.schedule(delay, 0, is_cancellable, Event::Reception);
            }
        }
        Event::Reception => {
            // A few restart a timer, so that one event in a hundred is cancelled.
            if run.below(90) == 0 {
                let station = run.below(STATIONS);
                run.recorder.cancel(timers[station]);
                timers[station] = set_timer(run, station);
            }
        }
    })
}

/// As a library of coroutines makes them: most events hand over to a process at once.
fn processes(name: &str, count: usize) -> Trace {
    let mut run = Run::new();
    (0..count).for_each(|_| _ = run.schedule(0.0, 1, false, 0));
    run.go(name, |run, hand_overs: usize| match hand_overs {
        0 => {
            let (delay, next) = (run.exponential(10.0), 1 + run.below(3));
            run.after(delay, next);
        }
        _ => {
            let is_urgent = run.below(8) == 0;
            run.schedule(0.0, is_urgent.into(), false, hand_overs - 1);
        }
    })
}

/// Each case infects a few others after scattered delays, until the epidemic burns out.
fn epidemic() -> Trace {
    let mut run = Run::new();
    (0..2000).for_each(|_| run.after(0.0, ()));
    run.go("epidemic", |run, ()| {
        let susceptible = 1.0 - run.recorder.insertions() as f64 / (1.1 * INSERTIONS as f64);
        for _ in 0..4 {
            if run.random.random_bool(0.45 * susceptible + 0.1) {
                let delay = run.exponential(1.0);
                run.after(delay, ());
            }
        }
    })
}

pub fn all() -> Vec<Trace> {
    let plain = Network { flows: 200, link_kinds: 2, unit: 1.0, jitter: 0.0, cancels_timers: true };
    vec![
        network("network", plain),
        network("network, large", Network { flows: 10_000, ..plain }),
        network("network, 48 delays", Network { link_kinds: 12, ..plain }),
        network("network, rounding", Network { unit: 1e-9, ..plain }),
        network("network, jitter of 0.1%", Network { jitter: 0.001, ..plain }),
        network("network, jitter of 20%", Network { jitter: 0.2, ..plain }),
        network("network, dead timers", Network { cancels_timers: false, ..plain }),
        circuit(),
        broadcast("broadcast", 0.0),
        broadcast("broadcast, over distances", 0.3),
        radio_network(),
        population("population", 50_000, 1),
        population("population, 4 priorities", 2000, 4),
        processes("processes, 10", 10),
        processes("processes, 3,000", 3000),
        epidemic(),
    ]
}
