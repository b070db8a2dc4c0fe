//! Groups of machines among all the other features.

use super::plant::Plant;
use super::program::{Step, Steps};
use crate::scenes::{Act, act};
use chainsim::machines::MachineRequest;
use chainsim::*;
use std::rc::Rc;

pub(super) const KINDS: [Downtime; 3] =
    [Downtime::Breakdown, Downtime::Maintenance, Downtime::OffShift];

#[derive(Debug)]
pub(super) struct GroupOptions {
    pub(super) machines: usize,
    /// Whether it has a rule, grants late, keeps its shares, and has shifts.
    pub(super) switches: [bool; 4],
    pub(super) interruptions: [Option<Preemption>; 3],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Task {
    pub(super) group: usize,
    pub(super) recipe: usize,
    pub(super) priority: i32,
    pub(super) set_up: f64,
}

/// The last group makes batches, if it has a rule.
pub(super) fn build(options: &[GroupOptions]) -> Vec<Machines<usize, usize>> {
    let build = |(position, options): (usize, &GroupOptions)| {
        let name = if position == 0 { "mills" } else { "ovens" };
        let group = Machines::<_, usize>::new(name, 0..options.machines);
        for (kind, work) in KINDS.into_iter().zip(options.interruptions) {
            work.map_or_else(|| group.finishing(kind), |work| group.interrupting(kind, work));
        }
        let [has_rule, grants_late, keeps_shares, has_shifts] = options.switches;
        if has_rule {
            group.with_rule(move |candidates| {
                let alike = |recipe| candidates.jobs().filter(move |job| **job == recipe);
                let first = candidates.best(|job, machine| {
                    let due = job.since() + position as f64;
                    candidates.ask_again_at(due);
                    (now() >= due || alike(*job).count() > 1).then_some(*job != *machine)
                })?;
                let others = alike(*first.job);
                Some(first.batch(1 + 2 * position, others))
            });
        }
        grants_late.then(|| group.granting_at_end_of_instant());
        keeps_shares.then(|| group.with_shares());
        has_shifts.then(|| group.machine(0).with_shifts([(3.0, true), (2.0, false)]));
        group
    };
    options.iter().enumerate().map(build).collect()
}

impl Task {
    fn prepare(self, recipe: &mut usize) -> f64 {
        if std::mem::replace(recipe, self.recipe) == self.recipe { 0.0 } else { self.set_up }
    }
}

impl Plant {
    fn request(&self, task: Task) -> MachineRequest<usize, usize> {
        self.groups[task.group].acquire(task.recipe).priority(task.priority)
    }

    pub(super) async fn use_machine(self: &Rc<Self>, who: usize, task: Task, body: &Steps) {
        if let [Step::Hold(duration)] = body[..]
            && who.is_multiple_of(2)
        {
            let machine = match task.recipe {
                0 => self.request(task).work(duration).await,
                _ => {
                    self.request(task)
                        .set_up_and_work(move |recipe| task.prepare(recipe), duration)
                        .await
                }
            };
            return self.log.note(format!("p{who} has worked on {machine:?}"));
        }
        let machine = self.request(task).await;
        self.log.note(format!("p{who} has {machine:?}"));
        machine.set_up(|recipe| task.prepare(recipe)).await;
        self.perform(who, body).await;
    }

    /// The handler gives up after `patience`, at whatever stage.
    pub(super) fn call_machine(
        self: &Rc<Self>,
        task: Task,
        [work, patience]: [f64; 2],
        events: &Events<Act>,
    ) {
        let plant = self.clone();
        let done = act(move |_| plant.log.note(format!("{task:?} is done")));
        let claim = match task.recipe {
            0 => self.request(task).serve(work, events, done),
            _ => self.request(task).then(events, |claim| {
                act(move |events| {
                    claim.set_up(|recipe| task.prepare(recipe));
                    claim.serve(work, events, done);
                })
            }),
        };
        events.after(patience, act(move |_| _ = claim.withdraw()));
        self.claims.borrow_mut().push(Box::new(move || _ = claim.withdraw()));
    }

    pub(super) fn stop_machine(&self, group: usize, number: usize, kind: Downtime, duration: f64) {
        let machine = self.groups[group].machine(number % self.groups[group].len());
        let stop = async move {
            let _stoppage = machine.stopped(kind).await;
            hold(duration).await;
        };
        spawn(stop).background();
    }
}
