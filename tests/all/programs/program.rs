//! A model as data. Resources are named by their positions.

use super::groups::{GroupOptions, Task};
use super::pairs::{Instant, Pair, PairCall};
use chainsim::{Downtime, Preemption};
use std::rc::Rc;

#[derive(Debug)]
pub(super) struct Program {
    pub(super) storages: Vec<StorageOptions>,
    /// The bound of each store. The first has none.
    pub(super) stores: [Option<usize>; 2],
    /// The amount and the capacity of each level. The first has no bound.
    pub(super) levels: [(f64, f64); 2],
    pub(super) do_levels_overtake: bool,
    pub(super) has_pairs: bool,
    pub(super) groups: Vec<GroupOptions>,
    /// Each with its time of arrival.
    pub(super) processes: Vec<(f64, Steps)>,
    pub(super) calls: Vec<(f64, Rc<Call>)>,
}

#[derive(Debug)]
pub(super) struct StorageOptions {
    pub(super) capacity: u64,
    /// No request, shift or change of capacity goes beyond this.
    pub(super) largest: u64,
    pub(super) is_lifo: bool,
    pub(super) overtakes: bool,
    pub(super) grants_late: bool,
    pub(super) preemption: Option<Preemption>,
    pub(super) shrinking: Option<Preemption>,
    pub(super) shifts: Vec<(f64, u64)>,
    /// Whether it is breakable, changes crews, keeps shares and numbers, and has its shifts only once.
    pub(super) roster: [bool; 4],
}

/// The line that a request stands in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Line {
    Units(usize),
    Get(usize),
    Room(usize),
    Take(usize),
    Pour(usize),
    Gate,
    Signal,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ask {
    pub(super) line: Line,
    pub(super) amount: u64,
    pub(super) priority: i32,
    pub(super) key: Option<f64>,
    /// It balks at a line of this length.
    pub(super) longest: Option<usize>,
}

pub(super) type Steps = Rc<[Step]>;

/// What a process does.
#[derive(Debug)]
pub(super) enum Step {
    Do(Action),
    Hold(f64),
    /// `hold_until`, this far ahead.
    Date(f64),
    /// The steps are done with the units or the room in hand, or after any other grant.
    Await(Ask, Steps),
    Try(Ask, Steps),
    Joint([Ask; 2], Steps),
    /// Puts a new item, with a key.
    Put(usize, f64),
    /// Gets an item that leaves this remainder by 3.
    Choose(usize, u64),
    /// Gets so many items of the first store and takes so much of the first level, side by side.
    Gather(usize, f64),
    Within(f64, Steps),
    Either([Steps; 2]),
    Both([Steps; 2]),
    AnyOf(Vec<Steps>),
    AllOf(Vec<Steps>),
    Interruptible(Steps),
    Join(usize),
    Passivate,
    /// Waits until the counter has risen by so much.
    Until(u64),
    FirstOf([Ask; 2], Steps),
    /// Takes units, an item of a store and some of a level together.
    Mixed(Ask, usize, usize, Steps),
    /// Of a store, with a size and a timeout.
    Batch(usize, usize, f64),
    /// Gives to the unbuffered store, or else takes from it.
    HandOver(bool),
    Share(f64),
    /// Does the steps under a guard that a higher priority aborts.
    Abortable(i32, Steps),
    Pair(Pair),
    /// Does the steps on a machine of a group.
    Machine(Task, Steps),
}

/// What takes no time. A process is named by its number, modulo how many have been spawned.
#[derive(Debug)]
pub(super) enum Action {
    Spawn(Steps),
    Cancel(usize),
    Interrupt(usize),
    Activate(usize),
    /// Of a storage and a process.
    Rerank(usize, usize, Rank),
    Resize(usize, u64),
    TryPut(usize),
    Open,
    Close,
    Fire,
    Count,
    /// Breaks a storage down for so long, if it is breakable.
    Outage(usize, f64),
    Cause(usize),
    Hurry(usize, i32),
    Pair(Instant),
    /// Stops a machine of a group for so long.
    Stop(usize, usize, Downtime, f64),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Rank {
    Priority(i32),
    Key(f64),
}

/// What a handler does.
#[derive(Debug)]
pub(super) enum Call {
    Do(Action),
    Then(Ask, Errand),
    Serve(Ask, Errand),
    Joint([Ask; 2], Errand),
    Pair(PairCall),
    /// With its work and its patience.
    Machine(Task, [f64; 2]),
}

/// What becomes of a handler's claim. The delays count from the request.
#[derive(Clone, Debug)]
pub(super) struct Errand {
    pub(super) work: f64,
    pub(super) patience: Option<f64>,
    /// Whether it gives up even if it has been granted, so long as it has not been told.
    pub(super) is_rash: bool,
    pub(super) rerank: Option<(f64, Rank)>,
    pub(super) next: Option<Rc<Call>>,
}

impl Program {
    /// Shifts that evict can take turns for ever with a holder that never finishes.
    pub(super) fn may_be_endless(&self) -> bool {
        let evicts = |it: &StorageOptions| it.shrinking.or(it.preemption).is_some() || it.roster[0];
        self.storages.iter().any(|it| evicts(it) && !it.shifts.is_empty())
    }
}
