//! A script, played on a real group of machines.

use super::script::{Job, *};
use chainsim::collected::Shares;
use chainsim::machines::{Candidates, Dispatch, Machine, MachineClaim, Match};
use chainsim::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Event {
    Order(Order),
    Matched(MachineClaim<Tool>, Job),
    Done(usize),
}

#[derive(Serialize, Deserialize)]
enum Tools {
    InOrder(Machines<Tool, Job>),
    Ruled(Machines<Tool, Job, Policy>),
}

/// Does the same with either type of group.
macro_rules! with_tools {
    ($shop:expr, $tools:ident => $work:expr) => {
        match $shop.tools {
            Tools::InOrder($tools) => $work,
            Tools::Ruled($tools) => $work,
        }
    };
}

#[derive(Serialize, Deserialize)]
pub(super) struct Shop {
    tools: Tools,
    gone: Var<Vec<(usize, bool)>>,
    claims: BTreeMap<usize, MachineClaim<Tool>>,
    #[serde(skip)]
    processes: BTreeMap<usize, Process>,
}

impl Dispatch<Tool, Job> for Policy {
    fn choose<'a>(
        &mut self,
        candidates: &Candidates<'a, Tool, Job>,
    ) -> Option<Match<'a, Tool, Job>> {
        let alike = |recipe| candidates.jobs().filter(move |job| job.recipe == recipe);
        let best = candidates.best(|job, tool| {
            let due = job.since() + PATIENCE;
            if *self == Self::Batches && alike(job.recipe).count() < BATCH && now() < due {
                candidates.ask_again_at(due);
                return None;
            }
            self.rank(&job, &tool, (tool.number(), tool.worked()), now())
        })?;
        let others = alike(best.job.recipe);
        Some(if *self == Self::Batches { best.batch(BATCH, others) } else { best })
    }
}

impl World for Shop {
    type Event = Event;

    fn handle(&mut self, event: Event, events: &Events<Event>) {
        match event {
            Event::Order(Order::Arrive(job)) => self.arrive(job, events),
            Event::Order(Order::Cancel(id)) => {
                let has_claim = self.claims.get(&id).is_some_and(|claim| claim.withdraw());
                if has_claim || self.processes.get(&id).is_some_and(|process| process.cancel()) {
                    self.gone.with(|gone| gone.push((id, false)));
                }
            }
            Event::Order(Order::Stop(number, kind)) => self.machine(number).stop(kind),
            Event::Order(Order::Restart(number, kind)) => self.machine(number).restart(kind),
            Event::Order(Order::Teach(number, skills)) => {
                self.machine(number).with(|tool| tool.skills = skills)
            }
            Event::Order(Order::Add(tool)) => _ = with_tools!(self, tools => tools.add(tool)),
            Event::Matched(claim, job) => {
                claim.set_up(|tool| tool.prepare(job.recipe));
                claim.serve(job.work, events, Event::Done(job.id));
            }
            Event::Done(id) => self.gone.with(|gone| gone.push((id, true))),
        }
    }
}

impl Shop {
    pub(super) fn build(script: &Script) -> Sim<Self> {
        let mut sim = Sim::with_world(1, |events| {
            let mut tools = Machines::new("tools", script.tools.iter().map(|(tool, _)| *tool));
            for (kind, work) in KINDS.into_iter().zip(script.interruptions) {
                tools = work
                    .map_or_else(|| tools.finishing(kind), |work| tools.interrupting(kind, work));
            }
            if script.is_late {
                tools.granting_at_end_of_instant();
            }
            for (machine, (_, shifts)) in tools.iter().zip(&script.tools) {
                if !shifts.is_empty() {
                    machine.with_shifts(shifts.clone());
                }
            }
            script.orders.iter().for_each(|&(time, order)| events.at(time, Event::Order(order)));
            let tools = match script.policy {
                Policy::NoRule => Tools::InOrder(tools),
                policy => Tools::Ruled(tools.with_saveable_rule(policy)),
            };
            Self {
                tools,
                gone: Var::new(Vec::new()),
                claims: BTreeMap::new(),
                processes: BTreeMap::new(),
            }
        });
        sim.warm_up_until(script.warm_up).unwrap();
        sim
    }

    fn machine(&self, number: usize) -> Machine<Tool> {
        with_tools!(self, tools => tools.machine(number))
    }

    fn arrive(&mut self, job: Job, events: &Events<Event>) {
        let request =
            with_tools!(self, tools => tools.acquire(job)).priority(job.priority).key(job.key);
        let gone = self.gone;
        let claim = match job.way {
            Way::Then => request.then(events, |claim| Event::Matched(claim, job)),
            Way::Serve => request.serve(job.work, events, Event::Done(job.id)),
            Way::Work | Way::WorkWithin => {
                let work = request.set_up_and_work(move |tool| tool.prepare(job.recipe), job.work);
                let process = spawn(async move {
                    if job.way == Way::Work {
                        _ = work.await
                    } else {
                        _ = within(END, work).await
                    }
                    gone.with(|gone| gone.push((job.id, true)));
                });
                self.processes.insert(job.id, process);
                return;
            }
            Way::Process => {
                let process = spawn(async move {
                    let tool = request.await;
                    let work = async {
                        tool.set_up(|tool| tool.prepare(job.recipe)).await;
                        hold(job.work).await;
                    };
                    let is_finished = tool.during(work).await.is_ok();
                    gone.with(|gone| gone.push((job.id, is_finished)));
                });
                self.processes.insert(job.id, process);
                return;
            }
        };
        self.claims.insert(job.id, claim);
    }

    pub(super) fn view(&self) -> View {
        let shares = |all: Shares| {
            [all.busy, all.setup, all.idle, all.down, all.maintenance, all.off_shift].map(whole)
        };
        let tool = |machine: Machine<Tool>| ToolView {
            tool: machine.state(),
            jobs: machine.jobs(),
            served: machine.usage().jobs,
            mean_wait: whole(machine.usage().mean_wait),
            shares: shares(machine.usage().shares),
        };
        let usage = with_tools!(self, tools => tools.usage());
        let mut gone = self.gone.get();
        gone.sort_unstable();
        View {
            gone,
            counts: with_tools!(self, tools => [tools.waiting(), tools.in_use(), tools.available()]),
            totals: [usage.waits.count(), usage.reneged, usage.evicted],
            sums: [usage.waits.sum(), usage.line.integral(), usage.contents.unwrap().integral()]
                .map(whole),
            shares: shares(usage.shares.unwrap()),
            tools: with_tools!(self, tools => tools.iter().map(tool).collect()),
        }
    }
}
