//! The fab of `examples/fab` on bare events and queues, as a careful programmer would write it without
//! [`chainsim::Machines`]. A step is one event, and the only statistics are a few sums.

use chainsim::{BadInput, Events, Model, Parameter, Parameters, Queue, Results, Span};
use chainsim::{Stream, Tally, World, now};
use serde::Deserialize;
use std::collections::BTreeMap;

const DAY: f64 = 1440.0;

#[derive(Clone, Deserialize)]
struct GroupRow {
    name: String,
    machines: usize,
    batch: usize,
    patience: Span,
    set_up: Span,
    up_time: Span,
    repair: Span,
}

#[derive(Deserialize)]
struct ProductRow {
    name: String,
    interval: Span,
    lead_time: Span,
}

#[derive(Deserialize)]
struct StepRow {
    product: String,
    recipe: u32,
    time: Span,
    dedicated: bool,
}

#[derive(Clone, Copy)]
struct Step {
    group: usize,
    recipe: u32,
    time: f64,
    work_left: f64,
    is_dedicated: bool,
}

struct Product {
    route: Vec<Step>,
    interval: f64,
    lead_time: f64,
    releases: Stream,
    cycle_time: Tally,
}

#[derive(Default)]
struct Lot {
    product: usize,
    step: usize,
    start: f64,
    dedicated_tools: BTreeMap<usize, u32>,
}

#[derive(Clone, Copy)]
struct Task {
    lot: usize,
    recipe: u32,
    only_on: Option<u32>,
    since: f64,
    due: f64,
    work_left: f64,
    time: f64,
}

#[derive(Default)]
struct Tool {
    group: usize,
    recipe: u32,
    lots: Vec<usize>,
    /// The end of its work, or while it is down the time that is left of that.
    end: f64,
    /// Tells the present end of work from those that a breakdown has made void.
    version: u32,
}

struct Group {
    row: GroupRow,
    line: Queue<Task>,
    free: Queue<u32>,
    failures: Stream,
    /// When the rule is next asked for a batch that has waited.
    deadline: f64,
    served: f64,
    waited: f64,
    worked: f64,
    set_ups: f64,
}

#[derive(Debug)]
enum Event {
    Release(u32),
    Done(u32, u32),
    Fail(u32),
    Repair(u32),
    Deadline(u32),
}

struct Fab {
    minds_set_ups: bool,
    minds_due_dates: bool,
    products: Vec<Product>,
    groups: Vec<Group>,
    tools: Vec<Tool>,
    lots: Vec<Lot>,
    free_lots: Vec<usize>,
    leaving: Vec<usize>,
}

impl Fab {
    /// The positions of the best task and the best tool; or else the earliest deadline of a batch.
    fn choose(&self, group: &Group, now: f64) -> Result<(usize, usize), f64> {
        let mut best = None;
        let mut earliest = f64::INFINITY;
        group.line.iter().enumerate().for_each(|(position, task)| {
            let deadline = task.since + group.row.patience.0;
            let alike = || group.line.iter().filter(|other| other.recipe == task.recipe).count();
            if now < deadline && alike() < group.row.batch {
                earliest = earliest.min(deadline);
                return;
            }
            let ratio = if self.minds_due_dates { (task.due - now) / task.work_left } else { 0.0 };
            for (place, &tool) in group.free.iter().enumerate() {
                let differs = || self.tools[tool as usize].recipe != task.recipe;
                let rank = (self.minds_set_ups && differs(), ratio);
                if task.only_on.is_none_or(|only| only == tool)
                    && best.is_none_or(|(least, _)| rank < least)
                {
                    best = Some((rank, (position, place)));
                }
            }
        });
        best.map(|(_, positions)| positions).ok_or(earliest)
    }

    fn dispatch(&mut self, index: usize, events: &Events<Event>) {
        let now = now();
        while !self.groups[index].line.is_empty() && !self.groups[index].free.is_empty() {
            let choice = self.choose(&self.groups[index], now);
            let group = &mut self.groups[index];
            match choice {
                Ok((position, place)) => self.start(index, position, place, events),
                Err(deadline) if deadline < group.deadline => {
                    group.deadline = deadline;
                    return events.at(deadline, Event::Deadline(index as u32));
                }
                Err(_) => return,
            }
        }
    }

    fn start(&mut self, index: usize, position: usize, place: usize, events: &Events<Event>) {
        let now = now();
        let group = &mut self.groups[index];
        let (Some(first), Some(number)) = (group.line.remove(position), group.free.remove(place))
        else {
            unreachable!("the rule has seen both")
        };
        let tool = &mut self.tools[number as usize];
        let mut next = Some(first);
        while let Some(task) = next {
            tool.lots.push(task.lot);
            group.served += 1.0;
            group.waited += now - task.since;
            let has_room = tool.lots.len() < group.row.batch;
            next = has_room
                .then(|| group.line.remove_first(|task| task.recipe == first.recipe))
                .flatten();
        }
        let is_same = std::mem::replace(&mut tool.recipe, first.recipe) == first.recipe;
        let set_up = if is_same { 0.0 } else { group.row.set_up.0 };
        group.set_ups += set_up;
        group.worked += first.time;
        tool.end = now + set_up + first.time;
        events.at(tool.end, Event::Done(number, tool.version));
    }

    /// Sends a lot to its next step, or out of the fab.
    fn send(&mut self, number: usize, events: &Events<Event>) {
        let now = now();
        let lot = &self.lots[number];
        let product = &self.products[lot.product];
        let due = lot.start + product.lead_time;
        let Some(&Step { group, recipe, time, work_left, is_dedicated }) =
            product.route.get(lot.step)
        else {
            product.cycle_time.record((now - lot.start) / DAY);
            Tally::new("late").record(f64::from(now > due));
            return self.free_lots.push(number);
        };
        let only_on = is_dedicated.then(|| lot.dedicated_tools.get(&group).copied()).flatten();
        let task = Task { lot: number, recipe, only_on, since: now, due, work_left, time };
        self.groups[group].line.push(task);
        self.dispatch(group, events);
    }

    fn finish(&mut self, number: u32, events: &Events<Event>) {
        let tool = &mut self.tools[number as usize];
        let group = tool.group;
        let mut leaving = std::mem::replace(&mut tool.lots, std::mem::take(&mut self.leaving));
        self.groups[group].free.push(number);
        self.dispatch(group, events);
        for index in leaving.drain(..) {
            let lot = &mut self.lots[index];
            if self.products[lot.product].route[lot.step].is_dedicated {
                lot.dedicated_tools.insert(group, number);
            }
            lot.step += 1;
            self.send(index, events);
        }
        self.leaving = leaving;
    }

    fn plan_release(&self, product: usize, events: &Events<Event>) {
        let Product { releases, interval, .. } = self.products[product];
        events.after(releases.between(0.5, 1.5) * interval, Event::Release(product as u32));
    }

    fn plan_failure(&self, tool: u32, events: &Events<Event>) {
        let group = &self.groups[self.tools[tool as usize].group];
        events.after(group.failures.exponential(group.row.up_time.0), Event::Fail(tool));
    }
}

impl World for Fab {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Release(product) => {
                let number = self.free_lots.pop().unwrap_or(self.lots.len());
                self.lots.resize_with(self.lots.len().max(number + 1), Lot::default);
                self.lots[number] =
                    Lot { product: product as usize, start: now(), ..Lot::default() };
                self.plan_release(product as usize, events);
                self.send(number, events);
            }
            Event::Done(tool, version) if self.tools[tool as usize].version == version => {
                self.finish(tool, events)
            }
            Event::Done(..) => {}
            Event::Fail(number) => {
                let tool = &mut self.tools[number as usize];
                let group = &mut self.groups[tool.group];
                tool.version += 1;
                tool.end -= now();
                group.free.remove_first(|&free| free == number);
                events.after(group.failures.exponential(group.row.repair.0), Event::Repair(number));
            }
            Event::Repair(number) => {
                self.plan_failure(number, events);
                let tool = &mut self.tools[number as usize];
                if tool.lots.is_empty() {
                    let group = tool.group;
                    self.groups[group].free.push(number);
                    self.dispatch(group, events);
                } else {
                    tool.end += now();
                    events.at(tool.end, Event::Done(number, tool.version));
                }
            }
            Event::Deadline(group) => {
                self.groups[group as usize].deadline = f64::INFINITY;
                self.dispatch(group as usize, events);
            }
        }
    }

    fn results(&self, results: &mut Results) {
        for Group { row, served, waited, worked, set_ups, .. } in &self.groups {
            let time = row.machines as f64 * now();
            results.set(&format!("{}.mean_wait", row.name), waited / served);
            results.set(&format!("{}.share_busy", row.name), worked / time);
            results.set(&format!("{}.share_setup", row.name), set_ups / time);
        }
    }
}

fn group(row: &GroupRow) -> Group {
    Group {
        row: row.clone(),
        line: Queue::named(&format!("{}.jobs", row.name)),
        free: Queue::named(&format!("{}.free", row.name)),
        failures: Stream::new(&row.name),
        deadline: f64::INFINITY,
        served: 0.0,
        waited: 0.0,
        worked: 0.0,
        set_ups: 0.0,
    }
}

fn product(row: &ProductRow, steps: &[StepRow], group_of: &[usize]) -> Product {
    let own = || steps.iter().zip(group_of).filter(|(step, _)| step.product == row.name);
    let mut left: f64 = own().map(|(step, _)| step.time.0).sum();
    let step = |(step, &group): (&StepRow, &usize)| {
        let work_left = left;
        left -= step.time.0;
        Step {
            group,
            recipe: step.recipe,
            time: step.time.0,
            work_left,
            is_dedicated: step.dedicated,
        }
    };
    Product {
        route: own().map(step).collect(),
        interval: row.interval.0,
        lead_time: row.lead_time.0,
        releases: Stream::new(&row.name),
        cycle_time: Tally::indexed("cycle_days", &row.name),
    }
}

fn build(parameters: &Parameters, events: &Events<Event>) -> Result<Fab, BadInput> {
    let groups = parameters.table::<GroupRow>("groups")?;
    let products = parameters.table::<ProductRow>("products")?;
    let steps = parameters.table::<StepRow>("routes")?;
    let group_of = steps.resolve("group", &groups, "name")?;
    let mut fab = Fab {
        minds_set_ups: parameters.choice("rule") == "least_set_up",
        minds_due_dates: parameters.choice("rule") != "fifo",
        products: products.iter().map(|row| product(row, &steps, &group_of)).collect(),
        groups: groups.iter().map(group).collect(),
        tools: Vec::new(),
        lots: Vec::new(),
        free_lots: Vec::new(),
        leaving: Vec::new(),
    };
    for (group, row) in groups.iter().enumerate() {
        for _ in 0..row.machines {
            let number = fab.tools.len() as u32;
            fab.tools.push(Tool { group, ..Tool::default() });
            fab.groups[group].free.push(number);
            fab.plan_failure(number, events);
        }
    }
    (0..products.len()).for_each(|product| fab.plan_release(product, events));
    Ok(fab)
}

fn main() -> std::process::ExitCode {
    let rules = ["fifo", "critical_ratio", "least_set_up"];
    Model::with_world("bare_fab", "The example fab, on bare events and queues", build)
        .table("groups", "The tool groups")
        .table("products", "The products")
        .table("routes", "The steps of each product")
        .parameter(Parameter::choice("rule", &rules, "which lot goes next"))
        .time_unit("minutes")
        .main()
}
