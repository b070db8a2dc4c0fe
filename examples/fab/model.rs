//! A wafer fab. Lots come back to the same tool groups for each layer. Tools need set-ups and break down,
//! furnaces take batches, and a lot's critical layers must all be printed by one stepper.

use chainsim::{BadInput, ChoiceKnob, Machines, Model, Parameter, Parameters, Span};
use chainsim::{Stream, Tally, Wear, hold, now, spawn};
use serde::Deserialize;
use std::{collections::BTreeMap, mem::replace, rc::Rc};

#[derive(Deserialize)]
struct Group {
    name: String,
    machines: usize,
    batch: usize,
    /// How long a lot waits for a batch to fill.
    patience: Span,
    set_up: Span,
    up_time: Span,
    repair: Span,
}

#[derive(Deserialize)]
struct Product {
    name: String,
    interval: Span,
    lead_time: Span,
}

#[derive(Deserialize)]
struct Step {
    product: String,
    recipe: u32,
    time: Span,
    dedicated: bool,
}

/// A step of a route, with its tools. The state of a tool is the recipe that it is set up for.
struct Stage {
    tools: Machines<u32, Task>,
    /// The number of its group, if the step is dedicated.
    dedication: Option<usize>,
    task: Task,
    set_up: f64,
    time: f64,
}

/// What a rule knows of a waiting lot.
#[derive(Clone, Copy)]
struct Task {
    recipe: u32,
    only_on: Option<usize>,
    due: f64,
    work_left: f64,
}

fn tool_group(group: &Group, rule: ChoiceKnob) -> Machines<u32, Task> {
    let Group { batch, patience: Span(patience), up_time, repair, .. } = *group;
    let failures = Stream::new(&group.name);
    let up = move || failures.exponential(up_time.0);
    Machines::<u32, Task>::new(&group.name, vec![0; group.machines])
        .with_breakdowns(Wear::Calendar, up, move || failures.exponential(repair.0))
        .with_rule(move |candidates| {
            let (rule, now) = (rule.get(), now());
            let alike = |recipe| candidates.jobs().filter(move |task| task.recipe == recipe);
            let ready = candidates.jobs().filter(|task| {
                let deadline = task.since() + patience;
                let is_ready = now >= deadline || alike(task.recipe).count() >= batch;
                if !is_ready {
                    candidates.ask_again_at(deadline);
                }
                is_ready
            });
            let (by_ratio, by_set_up) = (rule != "fifo", rule == "least_set_up");
            let best = candidates.best_of(ready, |task, tool| {
                let ratio = if by_ratio { (task.due - now) / task.work_left } else { 0.0 };
                let is_allowed = task.only_on.is_none_or(|only| only == tool.number());
                is_allowed.then_some((by_set_up && *tool != task.recipe, ratio))
            })?;
            let others = alike(best.job.recipe);
            Some(best.batch(batch, others))
        })
}

async fn lot(route: Rc<[Stage]>, lead_time: f64, cycle_time: Tally, late: Tally) {
    let start = now();
    let mut dedicated_tools = BTreeMap::new();
    for stage in route.iter() {
        let only_on = stage.dedication.and_then(|group| dedicated_tools.get(&group).copied());
        let task = Task { only_on, due: start + lead_time, ..stage.task };
        let set_up = stage.set_up;
        let prepare =
            move |recipe: &mut u32| set_up * f64::from(replace(recipe, task.recipe) != task.recipe);
        let tool = stage.tools.acquire(task).set_up_and_work(prepare, stage.time).await;
        dedicated_tools.extend(stage.dedication.map(|group| (group, tool.number())));
    }
    cycle_time.record((now() - start) / DAY);
    late.record(f64::from(now() > start + lead_time));
}

fn build(parameters: &Parameters) -> Result<(), BadInput> {
    let groups = parameters.table::<Group>("groups")?;
    let products = parameters.table::<Product>("products")?;
    let steps = parameters.table::<Step>("routes")?;
    steps.resolve("product", &products, "name")?;
    let group_of = steps.resolve("group", &groups, "name")?;
    let rule = parameters.choice_knob("rule");
    let tools = Vec::from_iter(groups.iter().map(|group| tool_group(group, rule)));
    let late = Tally::new("late");
    for product in &products {
        let own = || steps.iter().zip(&group_of).filter(|(step, _)| step.product == product.name);
        let mut work_left: f64 = own().map(|(step, _)| step.time.0).sum();
        let stage = |(step, &group): (&Step, &usize)| {
            let task = Task { recipe: step.recipe, only_on: None, due: 0.0, work_left };
            work_left -= step.time.0;
            let dedication = step.dedicated.then_some(group);
            let set_up = groups[group].set_up.0;
            Stage { tools: tools[group], dedication, task, set_up, time: step.time.0 }
        };
        let route = Rc::from_iter(own().map(stage));
        let Product { interval, lead_time, .. } = *product;
        let cycle_time = Tally::indexed("cycle_days", &product.name);
        let (releases, load) = (Stream::new(&product.name), parameters.knob("load"));
        spawn(async move {
            loop {
                hold(releases.between(0.5, 1.5) * interval.0 / load.get()).await;
                spawn(lot(Rc::clone(&route), lead_time.0, cycle_time, late));
            }
        });
    }
    Ok(())
}

const DAY: f64 = 1440.0;

pub(crate) fn model() -> Model {
    let rules = ["fifo", "critical_ratio", "least_set_up"];
    Model::new("fab", "A wafer fab with re-entrant routes", build)
        .table("groups", "The tool groups")
        .table("products", "How often a lot of each product is released, and when it is due")
        .table("routes", "The steps of each product, in order")
        .tables_in("examples/fab/tables")
        .parameter(Parameter::choice("rule", &rules, "which lot goes next").adjustable())
        .parameter(Parameter::number("load", 1.0, "factor on all releases").above(0).adjustable())
        .time_unit("minutes")
        .until(365.0 * DAY)
        .key_share("mean_late", "Lots that are late")
        .key_result("mean_cycle_days", "Cycle time", "days")
}
