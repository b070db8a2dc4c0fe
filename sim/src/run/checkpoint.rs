//! Saving a simulation, and loading it again.
//!
//! The content is postcard: the [`Head`], the plain data, the agenda and the world, in that order.
//! A change to any type in there needs a new version, and a way to read the old one.

use super::{Engine, Sim, error::guard};
use crate::agenda::Agenda;
use crate::context::{clock, context, with_state};
use crate::rules::{Memory, Purpose};
use crate::state::{Data, State};
use crate::{Results, World, measure::Statistics};
use chainsim_files::Format;
use chainsim_stats::Seed;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

const FORMAT: Format =
    Format { magic: b"chainsim state\n\0", name: "saved simulation", version: 1 };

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

impl State {
    /// What is code, and so cannot be saved.
    fn obstacle(&self) -> Option<String> {
        if let Some((slot, _)) = self.processes.table.iter().next() {
            let name = self.processes.name(slot);
            return Some(format!(
                "a suspended `async` process cannot be saved, and {name} is one; only event and activity models can"
            ));
        }
        if let Some(name) = self.results.keys().next() {
            return Some(format!(
                "the result {name:?} is a closure, which cannot be saved; give it in `World::results`"
            ));
        }
        self.watch.monitors.iter().find_map(|monitor| match &monitor.purpose {
            Purpose::Rule { name, is_of_world: false } => {
                Some(format!("the rule {name:?} cannot be saved; give it in `World::rules`"))
            }
            Purpose::Event(_) => Some("an event that waits for a behaviour cannot be saved".into()),
            _ => None,
        })
    }
}

impl<W: World> Sim<W> {
    /// Tells what in this simulation, apart from its types, keeps it from being saved now.
    #[doc(hidden)]
    pub fn check_saveable(&self) -> Result<(), CheckpointError> {
        let agenda = self.engine.events.agenda();
        let obstacle = self.engine.id.with(|state| state.obstacle());
        let has_feed = agenda.feeds.iter().any(Option::is_some);
        let obstacle = obstacle
            .or(has_feed.then(|| {
                "a feed of events cannot be saved; keep the source's position in the world".into()
            }))
            .or(agenda
                .has_voids()
                .then(|| "the hold of a cancelled process is still in the calendar".into()))
            .or(self.engine.failure.as_ref().map(|_| "the simulation has failed".into()));
        obstacle.map_or(Ok(()), |cause| Err(CheckpointError(cause)))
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
        let _visit = self.engine.id.visit();
        let Engine { instant_began, instant_limit, is_scan_due, .. } = self.engine;
        let bytes = with_state(|state| {
            let rules = state.watch.monitors.iter().filter_map(|monitor| match &monitor.purpose {
                Purpose::Rule { name, .. } => Some((name.clone(), monitor.memory.clone())),
                _ => None,
            });
            let head = Head {
                now: clock(),
                instant_began,
                instant_limit,
                is_scan_due,
                rules: rules.collect(),
            };
            state.cells.saved = Some(Default::default());
            postcard::to_extend(&(head, &state.data), vec![0; Format::HEAD])
        });
        let bytes = bytes
            .and_then(|bytes| postcard::to_extend(&(&*self.engine.events.0, &self.world), bytes));
        with_state(|state| state.cells.saved = None);
        let mut bytes = bytes
            .map_err(|error| CheckpointError(format!("the world cannot be serialised: {error}")))?;
        let head = FORMAT.head(&[&bytes[Format::HEAD..]]);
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
        let world = guard(engine.id, || Self::restore(&mut engine, content)).ok().flatten();
        let misfit = || {
            CheckpointError(
                "it does not fit this model: its world, events or rules have changed".into(),
            )
        };
        Ok(Self { world: world.ok_or_else(misfit)?, engine })
    }

    fn restore(engine: &mut Engine<W::Event>, content: &[u8]) -> Option<W> {
        let ((head, data), rest): ((Head, Data), _) = postcard::take_from_bytes(content).ok()?;
        with_state(|state| state.data = data);
        context(|context| context.now.set(head.now));
        // Statistics that cannot be read must fail here, and not at the end of a long run.
        with_state(|state| Results::of(&Statistics::of(&state.data)));
        let ((mut agenda, world), rest): ((Agenda<W::Event>, W), _) =
            postcard::take_from_bytes(rest).ok()?;
        let rules = world.rules();
        let is_whole = rest.is_empty()
            && agenda.cfe.now() == head.now
            && agenda.background <= agenda.cfe.len();
        (is_whole && rules.len() == head.rules.len()).then_some(())?;
        agenda.clone = Some(W::Event::clone);
        *engine.events.agenda() = agenda;
        (engine.instant_began, engine.instant_limit, engine.is_scan_due) =
            (head.instant_began, head.instant_limit, head.is_scan_due);
        for (rule, (stored_name, memory)) in rules.into_iter().zip(head.rules) {
            let mut monitor = rule.monitor(true);
            let is_same =
                matches!(&monitor.purpose, Purpose::Rule { name, .. } if *name == stored_name);
            (is_same && monitor.recall(memory, &world)).then(|| monitor.start())?;
        }
        Some(world)
    }
}
