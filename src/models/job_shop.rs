//! A job shop. When a machine comes free, a dispatch rule reads its whole line and takes the most urgent job.
//!
//! Most lines hold a few jobs. Every tenth group of machines is a bottleneck that breaks down, and its
//! line then grows to hundreds. With routes of one step, no set-ups and no breakdowns, each group is an
//! M/M/2 queue, whose mean flow time is the same under any rule that cannot see the times of service.

use chainsim::{
    Counter, Events, Model, Parameter, Parameters, RankedQueue, Results, Stream, Tally, Watched,
    World, now,
};
use serde::{Deserialize, Serialize};

const MACHINES_IN_A_GROUP: usize = 2;
const GROUPS_TO_A_BOTTLENECK: usize = 10;
const PRODUCTS: usize = 50;

/// The products of one family need no set-up between them.
const FAMILIES: usize = 4;

/// A job is due after this many times its expected work.
const ALLOWANCE: f64 = 6.0;

/// The mean time between a repair and the next breakdown. One job arrives in a unit of time.
const UPTIME: f64 = 10_000.0;

pub(super) fn model() -> Model {
    let load = |name, default, about| Parameter::number(name, default, about).above(0).below(1);
    Model::with_saveable_world(
        "job-shop",
        "A hundred groups of machines; a dispatch rule reads a whole ranked line for each start",
        |parameters, events| Ok(Shop::new(parameters, events)),
    )
    .parameter(Parameter::count("jobs", 100_000, "jobs that arrive"))
    .parameter(
        Parameter::count("groups", 100, "groups of two machines").at_least(1).at_most(100_000),
    )
    .parameter(Parameter::count("steps", 20, "steps in a route").at_least(1).at_most(100_000))
    .parameter(load("load", 0.7, "the share of its time for which a machine works on jobs"))
    .parameter(load("bottleneck_load", 0.8, "the same at every tenth group"))
    .parameter(
        Parameter::number("set_up", 0.1, "a set-up, over the mean time of a step").at_least(0),
    )
    .parameter(
        Parameter::number("penalty", 1.0, "what a set-up adds to a job's critical ratio")
            .at_least(0),
    )
    .parameter(
        Parameter::number("repair", 400.0, "the mean time to repair a bottleneck").at_least(0),
    )
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Arrival,
    EndOfStep { job: Job, due: f64 },
    Breakdown { group: usize },
    Repair { group: usize },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Job {
    arrival: f64,
    /// The expected time of the steps that are left, with the present one.
    work_left: f64,
    product: u32,
    step: u32,
}

impl Job {
    fn family(&self) -> usize {
        self.product as usize % FAMILIES
    }
}

#[derive(Serialize, Deserialize)]
struct Group {
    /// The waiting jobs, by due date.
    line: RankedQueue<f64, Job>,
    /// For each idle machine, the family that it is set up for.
    idle: Vec<usize>,
    mean_step: f64,
    /// A group that is down finishes its steps, but starts none.
    is_down: bool,
}

#[derive(Serialize, Deserialize)]
struct Shop {
    to_come: u64,
    groups: Vec<Group>,
    /// For each product, the groups that it visits.
    routes: Vec<Vec<usize>>,
    set_up: f64,
    penalty: f64,
    repair: f64,
    arrivals: Stream,
    services: Stream,
    breakdowns: Stream,
    flow_time: Tally,
    late: Tally,
    set_ups: Counter,
    busy: Watched,
    longest_line: usize,
}

/// Random routes that visit all groups about equally often.
fn routes(groups: usize, steps: usize) -> Vec<Vec<usize>> {
    let stream = Stream::new("routes");
    let mut visits = Vec::from_iter((0..groups).cycle().take(PRODUCTS * steps));
    for last in 1..visits.len() {
        visits.swap(last, stream.index(last + 1));
    }
    visits.chunks(steps).map(Vec::from).collect()
}

impl Shop {
    fn new(parameters: &Parameters, events: &Events<Event>) -> Self {
        let count = parameters.count("groups") as usize;
        let routes = routes(count, parameters.count("steps") as usize);
        let mut visits = vec![0u32; count];
        for &group in routes.iter().flatten() {
            visits[group] += 1;
        }
        let group = |index: usize| {
            let is_bottleneck = index.is_multiple_of(GROUPS_TO_A_BOTTLENECK);
            let load = parameters.number(if is_bottleneck { "bottleneck_load" } else { "load" });
            let arrival_rate = f64::from(visits[index].max(1)) / PRODUCTS as f64;
            Group {
                line: RankedQueue::named("line"),
                idle: vec![0; MACHINES_IN_A_GROUP],
                mean_step: load * MACHINES_IN_A_GROUP as f64 / arrival_rate,
                is_down: false,
            }
        };
        let mut shop = Self {
            to_come: parameters.count("jobs"),
            groups: (0..count).map(group).collect(),
            routes,
            set_up: parameters.number("set_up"),
            penalty: parameters.number("penalty"),
            repair: parameters.number("repair"),
            arrivals: Stream::new("arrivals"),
            services: Stream::new("services"),
            breakdowns: Stream::new("breakdowns"),
            flow_time: Tally::new("flow_time"),
            late: Tally::new("late"),
            set_ups: Counter::new("set_ups"),
            busy: Watched::new("busy_machines", 0.0),
            longest_line: 0,
        };
        shop.expect_arrival(events);
        for group in (0..count).step_by(GROUPS_TO_A_BOTTLENECK) {
            shop.expect_breakdown(group, events);
        }
        shop
    }

    fn expect_arrival(&mut self, events: &Events<Event>) {
        if self.to_come > 0 {
            self.to_come -= 1;
            events.after(self.arrivals.exponential(1.0), Event::Arrival);
        }
    }

    /// Breakdowns end about when the arrivals do, or they would keep an empty shop running.
    fn expect_breakdown(&self, group: usize, events: &Events<Event>) {
        let uptime = self.breakdowns.exponential(UPTIME);
        if self.repair > 0.0 && uptime < self.to_come as f64 {
            events.after(uptime, Event::Breakdown { group });
        }
    }

    fn arrive(&mut self, events: &Events<Event>) {
        let product = self.arrivals.index(PRODUCTS);
        let work_left =
            self.routes[product].iter().map(|&group| self.groups[group].mean_step).sum();
        let job = Job { arrival: now(), work_left, product: product as u32, step: 0 };
        self.send_on(job, now() + ALLOWANCE * work_left, events);
        self.expect_arrival(events);
    }

    /// Puts `job` in the line for its next step, or lets it leave.
    fn send_on(&mut self, job: Job, due: f64, events: &Events<Event>) {
        let Some(&group) = self.routes[job.product as usize].get(job.step as usize) else {
            self.flow_time.record(now() - job.arrival);
            self.late.record(f64::from(now() > due));
            return;
        };
        self.groups[group].line.push(due, job);
        self.dispatch(group, events);
        self.longest_line = self.longest_line.max(self.groups[group].line.len());
    }

    fn end_step(&mut self, mut job: Job, due: f64, events: &Events<Event>) {
        let group = self.routes[job.product as usize][job.step as usize];
        self.busy.add(-1.0);
        self.groups[group].idle.push(job.family());
        self.dispatch(group, events);
        job.work_left -= self.groups[group].mean_step;
        job.step += 1;
        self.send_on(job, due, events);
    }

    /// Gives each idle machine of a group the most urgent job.
    fn dispatch(&mut self, group: usize, events: &Events<Event>) {
        let group = &mut self.groups[group];
        while !group.is_down
            && let Some(&family) = group.idle.last()
            && let Some(position) = most_urgent(&group.line, family, self.penalty)
        {
            let (due, job) = group.line.remove(position).expect("the rule gives a job in the line");
            group.idle.pop();
            let mut time = self.services.exponential(group.mean_step);
            if job.family() != family {
                time += self.set_up * group.mean_step;
                self.set_ups.add(1);
            }
            self.busy.add(1.0);
            events.after(time, Event::EndOfStep { job, due });
        }
    }
}

/// The position of the job with the least critical ratio: the time until it is due, over the work
/// that it still needs. The ratios change at different speeds, so no key could keep them in order.
fn most_urgent(line: &RankedQueue<f64, Job>, family: usize, penalty: f64) -> Option<usize> {
    let time = now();
    let ratio = |(due, job): (&f64, &Job)| {
        (due - time) / job.work_left + if job.family() == family { 0.0 } else { penalty }
    };
    let least = line.iter().map(ratio).enumerate().min_by(|one, other| one.1.total_cmp(&other.1));
    least.map(|(position, _)| position)
}

impl World for Shop {
    type Event = Event;

    #[inline]
    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Arrival => self.arrive(events),
            Event::EndOfStep { job, due } => self.end_step(job, due, events),
            Event::Breakdown { group } => {
                self.groups[group].is_down = true;
                events.after(self.breakdowns.exponential(self.repair), Event::Repair { group });
            }
            Event::Repair { group } => {
                self.groups[group].is_down = false;
                self.dispatch(group, events);
                self.expect_breakdown(group, events);
            }
        }
    }

    fn results(&self, results: &mut Results) {
        let machines = (self.groups.len() * MACHINES_IN_A_GROUP) as f64;
        results.set("utilisation", self.busy.mean().map(|busy| busy / machines));
        results.set("longest_line", self.longest_line as f64);
    }
}
