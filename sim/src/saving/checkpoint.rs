//! Saving a simulation, and loading it again.
//!
//! The content is postcard: the [`Head`], the [`Model`], from version 2 on the [`Sequel`], from
//! version 3 on the [`Supplement`], from version 5 on the [`Addendum`], then the agenda and the world.
//! From version 4 on, a calendar or a queue among those may have an extension for its handles. A
//! simulation is saved in the earliest version, from 2 on, that can hold it.

use super::addendum::Addendum;
use super::model::{Memory, Model};
use super::resources::Resources;
use super::supplement::Supplement;
use super::verify;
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
use chainsim_files::Format;
use chainsim_stats::Seed;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

const FORMAT: Format =
    Format { magic: b"chainsim state\n\0", name: "saved simulation", version: 5 };

/// The bytes of a file, with room for its head, and their version.
fn encode(
    front: &impl Serialize,
    supplement: &Supplement,
    addendum: &Addendum,
    back: &impl Serialize,
) -> postcard::Result<(Vec<u8>, u32)> {
    let mut bytes = postcard::to_extend(front, vec![0; Format::HEAD])?;
    if !addendum.is_empty() {
        return Ok((postcard::to_extend(&(supplement, addendum, back), bytes)?, 5));
    }
    let after_front = bytes.len();
    if !supplement.is_empty() {
        bytes = postcard::to_extend(supplement, bytes)?;
    }
    bytes = postcard::to_extend(back, bytes)?;
    if memchr::memmem::find(&bytes, chainsim_adt::EXTENSION_PREFIX.as_bytes()).is_none() {
        return Ok((bytes, if supplement.is_empty() { 2 } else { 3 }));
    }
    if supplement.is_empty() {
        bytes.splice(after_front..after_front, postcard::to_stdvec(supplement)?);
    }
    Ok((bytes, 4))
}

/// Why a simulation cannot be saved or loaded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CheckpointError(String);

#[derive(Serialize, Deserialize)]
struct Head {
    now: f64,
    instant_began: u64,
    instant_limit: u64,
    is_scan_due: bool,
    rules: Vec<(String, Memory)>,
}

#[derive(Default, Serialize, Deserialize)]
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
}

impl<W: World> Sim<W> {
    /// Tells what in this simulation, apart from its types, keeps it from being saved now.
    #[doc(hidden)]
    pub fn check_saveable(&self) -> Result<(), CheckpointError> {
        let _visit = self.visit();
        let has_feed = self.engine.events.agenda().feeds.iter().any(Option::is_some);
        let has_failed =
            self.engine.failure.is_some() || attention(|attention| attention.fault.is_some());
        let obstacle = obstacle()
            .or(has_feed.then(|| {
                "a feed of events cannot be saved; keep the source's position in the world".into()
            }))
            .or(has_failed.then(|| "the simulation has failed".into()));
        obstacle.map_or(Ok(()), |cause| Err(CheckpointError(cause)))
    }

    /// The simulation must be the current one.
    fn head(&self) -> (Head, Sequel) {
        let instant_began = self.engine.events.agenda().instant_began;
        let Engine { instant_limit, is_scan_due, firings, ref observers, .. } = self.engine;
        watch(|watch| {
            let monitors =
                || watch.monitors.iter().filter_map(|monitor| Some((rule_name(monitor)?, monitor)));
            let rules = monitors()
                .map(|(name, monitor)| (name.clone(), Memory::store(&monitor.memory)))
                .collect();
            let sequel = Sequel {
                paused_at: observers.paused_at,
                firings,
                is_stopping: attention(|attention| attention.is_stopping),
                spawned: tasks(|tasks| tasks.spawned),
                warnings: attention(|attention| attention.warnings.clone()),
                history: observers
                    .history
                    .iter()
                    .filter(|_| monitors().next().is_some())
                    .cloned()
                    .collect(),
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
        operate(|machine, now, effects| machine.catch_up(now, effects));
        filters::resolve();
        self.engine.events.agenda().sweep();
        let (head, sequel) = self.head();
        let agenda = self.engine.events.0.borrow();
        let resources = Resources::current();
        let supplement = Supplement::current();
        let addendum = Addendum::current(&resources.inferred_kinds(&supplement));
        let front = (head, Model::current(resources), sequel);
        cells(|cells| cells.saved = Some(Default::default()));
        let encoded =
            encode(&front, &supplement, &addendum, &(agenda::store(&agenda), &self.world));
        cells(|cells| cells.saved = None);
        let (mut bytes, version) = encoded
            .map_err(|error| CheckpointError(format!("the world cannot be serialised: {error}")))?;
        let head = Format { version, ..FORMAT }.head(&[&bytes[Format::HEAD..]]);
        bytes[..Format::HEAD].copy_from_slice(&head);
        Ok(bytes)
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
        let head: Head = take(&mut content)?;
        set_clock(head.now);
        let ((resources, timers), is_detailed, sequel) = if version == 1 {
            let (resources, is_detailed) =
                take::<Model<version_1::Resources>>(&mut content)?.install();
            (resources.migrate(), is_detailed, Sequel::default())
        } else {
            let (resources, is_detailed) = take::<Model<Resources>>(&mut content)?.install();
            ((resources, Vec::new()), is_detailed, take(&mut content)?)
        };
        let supplement = if version >= 3 { take(&mut content)? } else { Supplement::default() };
        let addendum = if version >= 5 { take(&mut content)? } else { Addendum::default() };
        resources.install(&supplement, &addendum, is_detailed)?;
        // Statistics that cannot be read must fail here, and not at the end of a long run.
        Results::of(&Statistics::current());
        let agenda = agenda::load(take(&mut content)?, head.instant_began)?;
        let world = take::<W>(&mut content)?;
        let is_sound = content.is_empty() && agenda.cfe.now() == head.now;
        if !is_sound {
            return None;
        }
        for (slot, timer) in timers {
            let end = agenda.cfe.get(timer)?.time();
            machine(|machine| {
                if let Owner::Service(service) = &mut machine.claims[slot].owner {
                    service.time = end;
                }
            });
        }
        for (&index, arrivals) in supplement.arrivals().chain(&addendum.arrivals) {
            let are_past = arrivals.iter().all(|time| (0.0..=head.now).contains(time));
            if !are_past || stock_of(index).is_some_and(|stock| !stock.restore_arrivals(arrivals)) {
                return None;
            }
        }
        if !verify::is_sound(&agenda) {
            return None;
        }
        if agenda.background > 0 {
            let end = agenda.pending().find(|event| event.payload().call() == Some(END_OF_WARM_UP));
            end.inspect(|end| measures(|measures| measures.warm_up.expect(end.time())));
        }
        *engine.events.agenda() = agenda;
        engine.instant_limit = head.instant_limit;
        engine.is_scan_due = head.is_scan_due;
        engine.firings = sequel.firings;
        engine.observers.paused_at = sequel.paused_at;
        engine.observers.history = sequel.history.into();
        attention(|attention| {
            attention.is_stopping = sequel.is_stopping;
            attention.warnings = sequel.warnings;
        });
        tasks(|tasks| tasks.spawned = sequel.spawned);
        let occurrences =
            sequel.occurrences.into_iter().map(|(name, entity)| (name.into(), entity));
        watch(|watch| watch.occurrences = occurrences.collect());

        let rules = Some(world.rules()).filter(|rules| rules.len() == head.rules.len())?;
        let mut latecomers = sequel.latecomers.into_iter();
        // Predicates see the clock as it stood at the last event.
        set_clock(sequel.paused_at.unwrap_or(head.now));
        for (rule, (name, memory)) in rules.into_iter().zip(head.rules) {
            let mut monitor = rule.monitor(true);
            let is_sound =
                rule_name(&monitor) == Some(&name) && monitor.recall(memory.load(), &world);
            if !is_sound {
                return None;
            }
            monitor.latecomer = usize::try_from(latecomers.next().unwrap_or(0)).ok()?;
            watch(|watch| watch.monitors.push(monitor));
        }
        set_clock(head.now);
        Some(world)
    }
}

fn take<T: DeserializeOwned>(content: &mut &[u8]) -> Option<T> {
    let value;
    (value, *content) = postcard::take_from_bytes(content).ok()?;
    Some(value)
}
