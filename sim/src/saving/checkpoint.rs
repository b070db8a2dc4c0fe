//! Saving a simulation, and loading it again.
//!
//! The content is postcard: the [`Head`], the [`Model`], from version 2 on the [`Sequel`], from
//! version 3 on the [`Supplement`], from version 5 on the [`Addendum`], from version 6 on the [`Groups`],
//! then the agenda and the world. From version 4 on, a calendar or a queue among those may have an extension for its handles. A
//! simulation is saved in the earliest version, from 2 on, that can hold it.

use super::addendum::Addendum;
use super::common::stored_apart;
use super::groups::{self, Groups};
use super::model::{Memory, Model};
use super::resources::Resources;
use super::supplement::Supplement;
use super::verify::{self, Outline};
use super::{agenda, version_1};
use crate::grants::filters;
use crate::grants::owner::Owner;
use crate::grants::resources::{machine, operate};
use crate::grants::stock::stock_of;
use crate::kernel::attention::attention;
use crate::kernel::context::{clock, set_clock};
use crate::observers::rules::moment::Entity;
use crate::observers::rules::monitor::{Monitor, Purpose};
use crate::observers::rules::watch::watch;
use crate::parts::slab::Slot;
use crate::run::engine::Engine;
use crate::run::error::guard;
use crate::run::sim::Sim;
use crate::run::world::World;
use crate::tasks::table::tasks;
use crate::vocabulary::measure::handles::measures;
use crate::vocabulary::measure::results::{Results, formulas};
use crate::vocabulary::measure::statistics::Statistics;
use crate::vocabulary::measure::window::END_OF_WARM_UP;
use crate::vocabulary::var::cells;
use chainsim_adt::{Event, Handle};
use chainsim_files::Format;
use chainsim_stats::Seed;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::any::Any;
use std::collections::VecDeque;

const FORMAT: Format =
    Format { magic: b"chainsim state\n\0", name: "saved simulation", version: 6 };

/// Appends the agenda and the world, which are all that depends on the model's types.
type Back<'a> = &'a dyn Fn(Vec<u8>) -> postcard::Result<Vec<u8>>;

/// The bytes of a file, with room for its head, and their version.
fn encode(
    front: &impl Serialize,
    supplement: &Supplement,
    addendum: &Addendum,
    groups: &Groups,
    back: Back<'_>,
) -> postcard::Result<(Vec<u8>, u32)> {
    let mut bytes = put(front, vec![0; Format::HEAD])?;
    if !groups.is_empty() {
        return Ok((back(put(groups, put(addendum, put(supplement, bytes)?)?)?)?, 6));
    }
    if !addendum.is_empty() {
        return Ok((back(put(addendum, put(supplement, bytes)?)?)?, 5));
    }
    let after_front = bytes.len();
    if !supplement.is_empty() {
        bytes = put(supplement, bytes)?;
    }
    bytes = back(bytes)?;
    if memchr::memmem::find(&bytes, chainsim_adt::EXTENSION_PREFIX.as_bytes()).is_none() {
        return Ok((bytes, if supplement.is_empty() { 2 } else { 3 }));
    }
    if supplement.is_empty() {
        bytes.splice(after_front..after_front, put(supplement, Vec::new())?);
    }
    Ok((bytes, 4))
}

/// Why a simulation cannot be saved or loaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CheckpointError(String);

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Head {
    now: f64,
    instant_began: u64,
    instant_limit: u64,
    is_scan_due: bool,
    rules: Vec<(String, Memory)>,
}

stored_apart!(Head);

#[derive(Default, Serialize, Deserialize)]
#[serde(remote = "Self")]
struct Sequel {
    /// The time of the last event, if the clock has run on since.
    paused_at: Option<f64>,
    /// The last instant with activities, and how many.
    firings: (f64, u64),
    is_stopping: bool,
    spawned: u64,
    warnings: Vec<String>,
    /// The last events, for a violation to recall.
    history: Vec<(f64, String)>,
    /// What the rules have yet to see, and how many of those came before each rule did.
    occurrences: Vec<(String, Option<Entity>)>,
    latecomers: Vec<u64>,
}

stored_apart!(Sequel);

fn rule_name(monitor: &Monitor) -> Option<&String> {
    if let Purpose::Rule { name, .. } = &monitor.purpose { Some(name) } else { None }
}

/// What the current simulation has that is code, and so cannot be saved.
fn obstacle() -> Option<String> {
    if let Some(name) = tasks(|tasks| tasks.any_unfinished().map(|process| tasks.name(process))) {
        return Some(format!(
            "a suspended `async` process cannot be saved, and {name} is one; only event and activity models can"
        ));
    }
    if let Some(name) = formulas(|formulas| formulas.0.iter().next().map(|(name, _)| name.clone()))
    {
        return Some(format!(
            "the result {name:?} is a closure, which cannot be saved; give it in `World::results`"
        ));
    }
    let of_monitor = |monitor: &Monitor| match &monitor.purpose {
        Purpose::Rule { name, is_of_world: false } => {
            Some(format!("the rule {name:?} cannot be saved; give it in `World::rules`"))
        }
        Purpose::Event(_) => Some("an event that waits for a behaviour cannot be saved".into()),
        _ => None,
    };
    watch(|watch| watch.monitors.iter().find_map(of_monitor))
        .or_else(|| groups::obstacle(&|_| true))
}

impl<W: World> Sim<W> {
    /// Tells what in this simulation, apart from its types, keeps it from being saved now.
    #[doc(hidden)]
    pub fn check_saveable(&self) -> Result<(), CheckpointError> {
        let _visit = self.visit();
        let has_feed = self.engine.events.agenda().feeds.iter().any(Option::is_some);
        check_saveable(has_feed, self.engine.failure.is_some())
    }
}

// The plain functions of this file do not know the type of the world, so they are compiled once for all models.

fn check_saveable(has_feed: bool, has_failure: bool) -> Result<(), CheckpointError> {
    let has_failed = has_failure || attention(|attention| attention.fault.is_some());
    let obstacle = obstacle()
        .or(has_feed.then(|| {
            "a feed of events cannot be saved; keep the source's position in the world".into()
        }))
        .or(has_failed.then(|| "the simulation has failed".into()));
    obstacle.map_or(Ok(()), |cause| Err(CheckpointError(cause)))
}

/// What a file keeps of an [`Engine`], apart from its agenda.
struct LoopState {
    instant_began: u64,
    instant_limit: u64,
    is_scan_due: bool,
    firings: (f64, u64),
    paused_at: Option<f64>,
    history: VecDeque<(f64, String)>,
}

/// The head and the sequel of the current simulation.
fn head(state: LoopState) -> (Head, Sequel) {
    let LoopState { instant_began, instant_limit, is_scan_due, firings, paused_at, history } =
        state;
    watch(|watch| {
        let monitors =
            || watch.monitors.iter().filter_map(|monitor| Some((rule_name(monitor)?, monitor)));
        let rules = monitors()
            .map(|(name, monitor)| (name.clone(), Memory::store(&monitor.memory)))
            .collect();
        let sequel = Sequel {
            paused_at,
            firings,
            is_stopping: attention(|attention| attention.is_stopping),
            spawned: tasks(|tasks| tasks.spawned),
            warnings: attention(|attention| attention.warnings.clone()),
            history: if monitors().next().is_some() { history.into() } else { Vec::new() },
            occurrences: watch
                .occurrences
                .iter()
                .map(|(name, entity)| (name.to_string(), *entity))
                .collect(),
            latecomers: monitors().map(|(_, monitor)| monitor.latecomer as u64).collect(),
        };
        (Head { now: clock(), instant_began, instant_limit, is_scan_due, rules }, sequel)
    })
}

/// Finishes what the model's code has left to be done at the resources.
fn catch_up() {
    operate(|machine, now, effects| machine.catch_up(now, effects));
    filters::resolve();
}

/// The file of the current simulation.
fn save(state: LoopState, back: Back<'_>) -> Result<Vec<u8>, CheckpointError> {
    let (head, sequel) = head(state);
    let resources = Resources::current();
    let supplement = Supplement::current();
    let addendum = Addendum::current(&resources.inferred_kinds(&supplement));
    let front = (head, Model::current(resources), sequel);
    cells(|cells| cells.saved = Some(Default::default()));
    let encoded = encode(&front, &supplement, &addendum, &Groups::current(), back);
    let saved = cells(|cells| cells.saved.take()).unwrap_or_default();
    let (mut bytes, version) = encoded
        .map_err(|error| CheckpointError(format!("the world cannot be serialised: {error}")))?;
    if let Some(cause) = groups::obstacle(&|variable| saved.contains(&variable)) {
        return Err(CheckpointError(cause));
    }
    let head = Format { version, ..FORMAT }.head(&[&bytes[Format::HEAD..]]);
    bytes[..Format::HEAD].copy_from_slice(&head);
    Ok(bytes)
}

impl<W> Sim<W>
where
    W: World + Serialize + DeserializeOwned,
    W::Event: Clone + Serialize + DeserializeOwned,
{
    /// The whole simulation as bytes, with a version and a checksum: the clock, the calendar, handles,
    /// resources, streams, statistics, the state of its rules, and the world. No rep shows in them.
    ///
    /// The format does not describe itself, so the world's types must not use serde's `untagged`,
    /// `flatten` or `skip_serializing_if`.
    ///
    /// # Errors
    /// If it holds code: a live process, a feed, or a closure for a result or a rule.
    pub fn save(&self) -> Result<Vec<u8>, CheckpointError> {
        self.check_saveable()?;
        let _visit = self.visit();
        catch_up();
        self.engine.events.agenda().sweep();
        let agenda = self.engine.events.0.borrow();
        let Engine { instant_limit, is_scan_due, firings, ref observers, .. } = self.engine;
        let state = LoopState {
            instant_began: agenda.instant_began,
            instant_limit,
            is_scan_due,
            firings,
            paused_at: observers.paused_at,
            history: observers.history.clone(),
        };
        save(state, &|bytes| put(&self.world, put(&agenda::store(&agenda), bytes)?))
    }

    /// The simulation that [`save`](Self::save) gave `bytes` for. It runs on as the original would,
    /// on any rep, and becomes the current one.
    ///
    /// # Errors
    /// If the bytes are truncated, damaged, newer than this release, or of a world with other types.
    pub fn load(bytes: &[u8]) -> Result<Self, CheckpointError> {
        let content = FORMAT.open(bytes).map_err(CheckpointError)?;
        let mut engine = Engine::new(Seed::default());
        let world =
            guard(engine.id, || Self::restore(&mut engine, Format::version_of(bytes), content))
                .ok()
                .flatten();
        let misfit = || {
            CheckpointError(
                "it does not fit this model: its world, events or rules have changed".into(),
            )
        };
        Ok(Self::of(world.ok_or_else(misfit)?, engine))
    }

    fn restore(engine: &mut Engine<W::Event>, version: u32, mut content: &[u8]) -> Option<W> {
        let front = Front::install(version, &mut content)?;
        let agenda = agenda::load(take(&mut content)?, front.head.instant_began)?;
        let world = take::<W>(&mut content)?;
        let is_sound = content.is_empty()
            && agenda.cfe.now() == front.head.now
            && front.join(&Outline::of(&agenda), &|timer| Some(agenda.cfe.get(timer)?.time()));
        if !is_sound {
            return None;
        }
        *engine.events.agenda() = agenda;
        let monitors = || world.rules().into_iter().map(|rule| rule.monitor(true)).collect();
        let state = front.resume(&monitors, &world)?;
        engine.instant_limit = state.instant_limit;
        engine.is_scan_due = state.is_scan_due;
        engine.firings = state.firings;
        engine.observers.paused_at = state.paused_at;
        engine.observers.history = state.history;
        Some(world)
    }
}

/// What a file has before its agenda. None of it depends on the model's types.
struct Front {
    head: Head,
    sequel: Sequel,
    supplement: Supplement,
    addendum: Addendum,
    groups: Groups,
    /// The services in a file of version 1: the claim of each, and the event that ends it.
    timers: Vec<(Slot, Handle)>,
}

impl Front {
    /// The first step of loading: gives the current simulation its clock, declarations and resources.
    fn install(version: u32, content: &mut &[u8]) -> Option<Self> {
        let head: Head = take(content)?;
        set_clock(head.now);
        let ((resources, timers), is_detailed, sequel) = if version == 1 {
            let (resources, is_detailed) = take::<Model<version_1::Resources>>(content)?.install();
            (resources.migrate(), is_detailed, Sequel::default())
        } else {
            let (resources, is_detailed) = take::<Model<Resources>>(content)?.install();
            ((resources, Vec::new()), is_detailed, take(content)?)
        };
        let supplement = if version >= 3 { take(content)? } else { Supplement::default() };
        let addendum = if version >= 5 { take(content)? } else { Addendum::default() };
        let groups = if version >= 6 { take(content)? } else { Groups::default() };
        resources.install(&supplement, &addendum, &groups, is_detailed)?;
        // Statistics that cannot be read must fail here, and not at the end of a long run.
        Results::of(&Statistics::current());
        Some(Self { head, sequel, supplement, addendum, groups, timers })
    }

    /// The second, once the agenda and the world have been read. Tells whether all parts fit each other.
    fn join(&self, agenda: &Outline, time_of: &dyn Fn(Handle) -> Option<f64>) -> bool {
        for &(slot, timer) in &self.timers {
            let Some(end) = time_of(timer) else { return false };
            machine(|machine| {
                if let Owner::Service(service) = &mut machine.claims[slot].owner {
                    service.time = end;
                }
            });
        }
        for (index, arrivals) in self.supplement.arrivals().chain(self.addendum.arrivals.iter()) {
            let are_past = arrivals.iter().all(|time| (0.0..=self.head.now).contains(time));
            if !are_past || stock_of(index).is_some_and(|stock| !stock.restore_arrivals(arrivals)) {
                return false;
            }
        }
        if !verify::is_sound(agenda) || !self.groups.have_their_rules() {
            return false;
        }
        let ends = agenda.calls.iter().filter(|event| *event.payload() == END_OF_WARM_UP);
        if let Some(end) = ends.map(Event::time).reduce(f64::min) {
            measures(|measures| measures.warm_up.expect(end));
        }
        true
    }

    /// The last: gives back what the run had noted, and what the `monitors` of the world's rules knew.
    fn resume(self, monitors: &dyn Fn() -> Vec<Monitor>, world: &dyn Any) -> Option<LoopState> {
        let Self { head, sequel, .. } = self;
        attention(|attention| {
            attention.is_stopping = sequel.is_stopping;
            attention.warnings = sequel.warnings;
        });
        tasks(|tasks| tasks.spawned = sequel.spawned);
        let occurrences =
            sequel.occurrences.into_iter().map(|(name, entity)| (name.into(), entity));
        watch(|watch| watch.occurrences = occurrences.collect());

        let monitors = Some(monitors()).filter(|monitors| monitors.len() == head.rules.len())?;
        let mut latecomers = sequel.latecomers.into_iter();
        // Predicates see the clock as it stood at the last event.
        set_clock(sequel.paused_at.unwrap_or(head.now));
        for (mut monitor, (name, memory)) in monitors.into_iter().zip(head.rules) {
            let is_sound =
                rule_name(&monitor) == Some(&name) && monitor.recall(memory.load(), world);
            if !is_sound {
                return None;
            }
            monitor.latecomer = usize::try_from(latecomers.next().unwrap_or(0)).ok()?;
            watch(|watch| watch.monitors.push(monitor));
        }
        set_clock(head.now);
        Some(LoopState {
            instant_began: head.instant_began,
            instant_limit: head.instant_limit,
            is_scan_due: head.is_scan_due,
            firings: sequel.firings,
            paused_at: sequel.paused_at,
            history: sequel.history.into(),
        })
    }
}

#[inline(never)]
fn put(value: &impl Serialize, bytes: Vec<u8>) -> postcard::Result<Vec<u8>> {
    postcard::to_extend(value, bytes)
}

#[inline(never)]
fn take<T: DeserializeOwned>(content: &mut &[u8]) -> Option<T> {
    let value;
    (value, *content) = postcard::take_from_bytes(content).ok()?;
    Some(value)
}
