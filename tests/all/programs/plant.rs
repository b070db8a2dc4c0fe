//! The resources of a program, and what processes and handlers both do with them.

use super::log::{Entry, Log};
use super::pairs::Pairs;
use super::program::*;
use crate::scenes::{Act, Stage, act};
use chainsim::waits::{Kind, Units};
use chainsim::*;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub(super) struct Plant {
    /// Each joint request that may have an item reserved holds a clone.
    pub(super) joint_takers: Rc<()>,
    pub(super) storages: Vec<Storage>,
    pub(super) stores: [Store<u64>; 2],
    pub(super) levels: [Level; 2],
    pub(super) chute: Store<()>,
    pub(super) cpu: SharedServer,
    pub(super) fragile: Facility,
    pub(super) pairs: Option<Pairs>,
    pub(super) groups: Vec<Machines<usize, usize>>,
    are_breakable: Vec<bool>,
    pub(super) bounds: [Option<usize>; 2],
    pub(super) gate: Gate,
    pub(super) signal: Signal,
    pub(super) counter: Var<u64>,
    pub(super) log: Log,
    items: Cell<u64>,
    processes: RefCell<Vec<Process>>,
    /// For each claim of a handler, what withdraws it.
    pub(super) claims: RefCell<Vec<Box<dyn Fn()>>>,
}

/// A program in a simulation.
pub(super) struct Run {
    pub(super) sim: Sim<Stage>,
    pub(super) plant: Rc<Plant>,
}

impl Run {
    pub(super) fn new(program: &Program) -> Self {
        let mut sim = Sim::with_world(1, |_| Stage);
        let plant = sim.enter(|_, events| Plant::start(program, events)).unwrap();
        Self { sim, plant }
    }

    /// Cancels every process and withdraws every claim, without a word in the log.
    pub(super) fn clear(&mut self) {
        let plant = &self.plant;
        plant.log.is_closed.set(true);
        self.sim
            .enter(|_, _| {
                plant.processes.borrow().iter().for_each(|process| _ = process.cancel());
                plant.claims.borrow().iter().for_each(|withdraw| withdraw());
            })
            .unwrap();
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.plant.log.is_closed.set(true);
    }
}

fn storage((at, options): (usize, &StorageOptions)) -> Storage {
    let mut it =
        Storage::new(&format!("storage{at}"), options.capacity).growing_to(options.largest);
    it = if options.is_lifo { it.lifo() } else { it };
    it = if options.overtakes { it.overtaking() } else { it };
    it = if options.grants_late { it.granting_at_end_of_instant() } else { it };
    it = options.preemption.map_or(it, |mode| it.preemptive(mode));
    it = options.shrinking.map_or(it, |mode| it.evicting_on_shrink(mode));
    let [is_breakable, has_crews, is_counted, is_timetable] = options.roster;
    it = if is_breakable { it.breakable(Preemption::Resume) } else { it };
    it = if has_crews { it.changing_crews() } else { it };
    it = if is_counted { it.with_shares().numbered() } else { it };
    match is_timetable {
        _ if options.shifts.is_empty() => it,
        true => it.with_timetable(
            (0..).zip(&options.shifts).map(|(at, shift)| (f64::from(5 * at) + shift.0, shift.1)),
        ),
        false => it.with_shifts(options.shifts.clone()),
    }
}

fn ranked<K: Kind>(request: Request<K>, ask: Ask) -> Request<K> {
    let request = request.priority(ask.priority);
    ask.key.map_or(request, |key| request.key(key))
}

impl Plant {
    /// Sets `program` going in the current simulation.
    pub(super) fn start(program: &Program, events: &Events<Act>) -> Rc<Self> {
        let plant = Rc::new(Self::new(program));
        program.processes.iter().for_each(|(time, steps)| plant.spawn(Some(*time), steps));
        for (time, call) in &program.calls {
            let (plant, call) = (plant.clone(), call.clone());
            events.at(*time, act(move |events| plant.call(&call, events)));
        }
        plant
    }

    fn new(program: &Program) -> Self {
        let store = |at| {
            let name = format!("store{at}");
            let bound: Option<usize> = program.stores[at];
            bound.map_or_else(|| Store::new(&name), |bound| Store::bounded(&name, bound))
        };
        let level = |at| {
            let (amount, capacity) = program.levels[at];
            let level = Level::new(&format!("level{at}"), amount, capacity);
            if program.do_levels_overtake { level.overtaking() } else { level }
        };
        Self {
            storages: program.storages.iter().enumerate().map(storage).collect(),
            stores: std::array::from_fn(store),
            levels: std::array::from_fn(level),
            joint_takers: Rc::default(),
            chute: Store::unbuffered("chute"),
            cpu: SharedServer::new("cpu", 2),
            fragile: Facility::new("fragile").preemptive(Preemption::Abort),
            pairs: program.has_pairs.then(Pairs::new),
            groups: super::groups::build(&program.groups),
            are_breakable: program.storages.iter().map(|it| it.roster[0]).collect(),
            bounds: program.stores,
            gate: Gate::new("gate"),
            signal: Signal::new("signal"),
            counter: Var::new(0),
            log: Log::default(),
            items: Cell::new(0),
            processes: RefCell::default(),
            claims: RefCell::default(),
        }
    }

    /// Gives `request` the terms of `ask`; `None` if it balks.
    pub(super) fn terms<K: Kind>(&self, request: Request<K>, ask: Ask) -> Option<Request<K>> {
        let request = ranked(request, ask);
        let request = ask.longest.map_or(Some(request), |it| request.unless_waiting(it));
        if request.is_none() {
            self.log.add(Entry::Balked(ask.line));
        }
        request
    }

    pub(super) fn units(&self, ask: Ask) -> Request<Units> {
        let Line::Units(at) = ask.line else { panic!("{ask:?} is not for units") };
        ranked(self.storages[at].acquire().units(ask.amount), ask)
    }

    pub(super) fn new_item(&self) -> u64 {
        self.items.replace(self.items.get() + 1)
    }

    pub(super) fn fill(&self, store: usize, room: Room<u64>) {
        let item = self.new_item();
        room.put(item);
        self.log.add(Entry::Put(store, item));
    }

    pub(super) fn process(&self, number: usize) -> Process {
        let processes = self.processes.borrow();
        processes[number % processes.len()]
    }

    fn spawn(self: &Rc<Self>, arrival: Option<f64>, steps: &Steps) {
        let (plant, steps, number) = (self.clone(), steps.clone(), self.processes.borrow().len());
        let process = spawn(async move {
            if let Some(arrival) = arrival {
                hold(arrival).await;
            }
            plant.perform(number, &steps).await;
            plant.log.note(format!("p{number} ends"));
        });
        self.processes.borrow_mut().push(process.named(format!("p{number}")));
    }

    pub(super) fn apply(self: &Rc<Self>, action: &Action) {
        let tell = |answer: bool| self.log.note(format!("{action:?} gives {answer}"));
        match *action {
            Action::Spawn(ref steps) => self.spawn(None, steps),
            Action::Cancel(number) => tell(self.process(number).cancel()),
            Action::Interrupt(number) => tell(self.process(number).interrupt()),
            Action::Activate(number) => tell(self.process(number).activate()),
            Action::Rerank(at, number, rank) => tell(match rank {
                Rank::Priority(it) => self.storages[at].set_priority(self.process(number), it),
                Rank::Key(key) => self.storages[at].set_key(self.process(number), key),
            }),
            Action::Resize(at, capacity) => self.storages[at].set_capacity(capacity),
            Action::TryPut(at) => {
                let item = self.new_item();
                match self.stores[at].try_put(item) {
                    Ok(()) => _ = self.log.add(Entry::Put(at, item)),
                    Err(_) => tell(false),
                }
            }
            Action::Outage(at, duration) if self.are_breakable[at] => {
                let storage = self.storages[at];
                spawn(async move { _ = (storage.break_down(), hold(duration).await, storage.repair()) }).background();
            }
            Action::Outage(..) => {}
            Action::Cause(number) => tell(self.process(number).interrupt_with(number)),
            Action::Hurry(number, priority) => _ = self.process(number).priority(priority),
            Action::Pair(instant) => self.do_at_once(instant),
            Action::Stop(group, number, kind, duration) => {
                self.stop_machine(group, number, kind, duration)
            }
            Action::Open => self.gate.open(),
            Action::Close => self.gate.close(),
            Action::Fire => self.signal.fire(),
            Action::Count => self.counter.with(|count| *count += 1),
        }
    }
}
