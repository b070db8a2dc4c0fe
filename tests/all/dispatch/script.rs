//! A random day at one group. Its times are exact in binary, and so fine that no two events tie.

use chainsim::stats::Generator;
use chainsim::{Downtime, Preemption};
use serde::{Deserialize, Serialize};

pub(super) const KINDS: [Downtime; 3] =
    [Downtime::Breakdown, Downtime::Maintenance, Downtime::OffShift];
pub(super) const END: f64 = 70.0;
pub(super) const SET_UP: f64 = 0.75;
pub(super) const BATCH: usize = 3;
pub(super) const PATIENCE: f64 = 2.5;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Policy {
    NoRule,
    CriticalRatio,
    LeastSetUp,
    LeastWork,
    Batches,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Tool {
    pub(super) recipe: usize,
    /// A bit for each recipe that it can do.
    pub(super) skills: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Way {
    Process,
    /// One wait for the whole visit; or the same within a timeout that never comes.
    Work,
    WorkWithin,
    Then,
    /// One call of `serve`, and so no set-up.
    Serve,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub(super) id: usize,
    pub(super) way: Way,
    pub(super) recipe: usize,
    pub(super) dedicated: Option<usize>,
    pub(super) due: f64,
    pub(super) work: f64,
    pub(super) priority: i32,
    pub(super) key: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Order {
    Arrive(Job),
    Cancel(usize),
    Stop(usize, Downtime),
    Restart(usize, Downtime),
    Teach(usize, usize),
    Add(Tool),
}

pub(super) struct Script {
    pub(super) policy: Policy,
    pub(super) is_late: bool,
    pub(super) warm_up: f64,
    /// For each of the [`KINDS`].
    pub(super) interruptions: [Option<Preemption>; 3],
    /// Each with its shifts, which may be none.
    pub(super) tools: Vec<(Tool, Vec<(f64, bool)>)>,
    /// In order of time.
    pub(super) orders: Vec<(f64, Order)>,
}

impl Policy {
    /// The lowest goes first.
    pub(super) fn rank(
        self,
        job: &Job,
        tool: &Tool,
        (number, worked): (usize, f64),
        now: f64,
    ) -> Option<f64> {
        let is_able = tool.skills >> job.recipe & 1 == 1;
        let is_allowed = job.dedicated.is_none_or(|only| only == number);
        match self {
            Self::NoRule => Some(0.0),
            _ if !is_able || !is_allowed => None,
            Self::CriticalRatio => Some((job.due - now) / job.work),
            Self::LeastSetUp | Self::Batches => Some(f64::from(tool.recipe != job.recipe)),
            Self::LeastWork => Some(worked),
        }
    }
}

impl Tool {
    pub(super) fn prepare(&mut self, recipe: usize) -> f64 {
        if std::mem::replace(&mut self.recipe, recipe) == recipe { 0.0 } else { SET_UP }
    }
}

fn time(random: &mut Generator, most: f64) -> f64 {
    most * (1 + random.index(1 << 30)) as f64 / f64::from(1 << 30)
}

fn tool(random: &mut Generator) -> Tool {
    Tool { recipe: random.index(3), skills: [7, 7, 3, 5, 4][random.index(5)] }
}

impl Script {
    pub(super) fn new(seed: u64, has_processes: bool) -> Self {
        use Policy::*;
        let random = &mut Generator::new(seed, "dispatch");
        let policy = [NoRule, CriticalRatio, LeastSetUp, LeastWork, Batches][seed as usize % 5];
        let aborts = has_processes && random.chance(0.2);
        let mut ways = Vec::from_iter(has_processes.then_some(Way::Process));
        ways.extend([Way::Work, Way::WorkWithin].into_iter().filter(|_| has_processes && !aborts));
        ways.extend((!aborts).then_some(Way::Then));
        ways.extend((!aborts && policy != Batches).then_some(Way::Serve));
        let works =
            [None, Some(Preemption::Resume), Some(Preemption::Restart), Some(Preemption::Abort)];
        let interruptions = KINDS.map(|_| works[random.index(3 + usize::from(aborts))]);
        let count = 1 + random.index(4);
        let mut tools = Vec::new();
        for _ in 0..count {
            let length = [0, 0, 2, 3][random.index(4)];
            let shifts = (0..length).map(|_| (time(random, 16.0), random.chance(0.7))).collect();
            tools.push((tool(random), shifts));
        }

        let is_ranked = random.chance(0.5);
        let mut orders = Vec::new();
        for id in 0..20 * count {
            let arrival = time(random, 64.0);
            let job = Job {
                id,
                way: ways[random.index(ways.len())],
                recipe: random.index(3),
                dedicated: random.chance(0.2).then(|| random.index(count)),
                due: arrival + time(random, 8.0),
                work: time(random, 4.0),
                priority: if is_ranked { random.index(3) as i32 - 1 } else { 0 },
                key: if is_ranked { random.index(3) as f64 } else { 0.0 },
            };
            orders.push((arrival, Order::Arrive(job)));
            orders.extend(
                random.chance(0.2).then(|| (arrival + time(random, 4.0), Order::Cancel(id))),
            );
        }
        for _ in 0..5 * count {
            let (start, number, kind) =
                (time(random, 64.0), random.index(count), KINDS[random.index(3)]);
            orders.push((start, Order::Stop(number, kind)));
            orders.push((start + time(random, 4.0), Order::Restart(number, kind)));
        }
        orders.push((time(random, 64.0), Order::Teach(random.index(count), 7)));
        orders.push((time(random, 64.0), Order::Add(tool(random))));
        orders.sort_by(|a, b| a.0.total_cmp(&b.0));
        let warm_up = time(random, 8.0);
        Self { policy, is_late: random.chance(0.3), warm_up, interruptions, tools, orders }
    }
}

/// All that is compared. Sums are in units of 2^-20, as means are rounded.
#[derive(Debug, PartialEq)]
pub(super) struct View {
    /// The jobs that have left, and whether each was finished.
    pub(super) gone: Vec<(usize, bool)>,
    /// The jobs that wait, the machines in use, and those that are free.
    pub(super) counts: [usize; 3],
    /// The waits, the reneges and the evictions.
    pub(super) totals: [u64; 3],
    /// The sum of the waits, and the integrals of the line and of the machines in use.
    pub(super) sums: [i64; 3],
    /// The group's shares: busy, set-up, idle, down, maintenance, off shift.
    pub(super) shares: [i64; 6],
    pub(super) tools: Vec<ToolView>,
}

#[derive(Debug, PartialEq)]
pub(super) struct ToolView {
    pub(super) tool: Tool,
    pub(super) jobs: usize,
    pub(super) served: u64,
    pub(super) mean_wait: i64,
    pub(super) shares: [i64; 6],
}

pub(super) fn whole(value: impl Into<Option<f64>>) -> i64 {
    // The offset keeps an exact half from rounding either way.
    value.into().map_or(-1, |value| (value * f64::from(1 << 20) + 0.123_456) as i64)
}
