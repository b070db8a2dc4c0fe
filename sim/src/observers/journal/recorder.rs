//! Turns what the pools and the processes do into entries, for the log and the narrator.

use super::entry::{Act, Entry, Use};
use crate::grants::courier::Party;
use crate::kernel::annex::annex;
use crate::kernel::attention::is_closing;
use crate::kernel::context::clock;
use crate::parts::slab::{Key, NONE, Slot, if_any};
use crate::pools::claim::{PoolIndex, Stage};
use crate::pools::deed::{Deed, News};
use crate::pools::pool::Nature;
use crate::pools::state::Machine;
use crate::tasks::table::tasks;
use crate::tasks::turn;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// Whether an entry is final.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    Final,
    /// It is the grant of this claim, which may yet turn out to be none.
    Tentative(Key),
    /// It shows that the grant before it was none.
    Undoing,
}

pub(super) type Note = (Entry, Fate);

pub(super) struct Actor {
    entity: i64,
    kind: RefCell<Rc<str>>,
    /// How many parts of a handler's request are yet to end.
    open: Cell<u32>,
}

pub(super) fn actor(entity: i64, kind: &str) -> Rc<Actor> {
    Rc::new(Actor { entity, kind: RefCell::new(kind.into()), open: Cell::new(0) })
}

impl Actor {
    pub(super) fn entry(&self, time: f64, event: Act) -> Entry {
        Entry::new(time, self.entity, self.kind.borrow().clone(), event)
    }
}

#[derive(Default)]
pub(super) struct Recorder {
    /// By [`Role`], what each reader has yet to see.
    pub(super) inboxes: [Option<Vec<Note>>; 2],
    /// These two by slot.
    pub(super) processes: Vec<Option<Rc<Actor>>>,
    pub(super) claims: Vec<Option<Rc<Actor>>>,
    names: Vec<Rc<str>>,
    /// The latest request that a handler has made in this step.
    pub(super) latest: Option<(Slot, Rc<Actor>)>,
    is_undoing: bool,
    /// The marks and attributes from before the first run, when nobody knew whether there would be
    /// a reader.
    pub(super) early: Vec<Entry>,
}

fn cell<T>(table: &mut Vec<Option<T>>, slot: Slot) -> &mut Option<T> {
    table.resize_with(table.len().max(slot as usize + 1), || None);
    &mut table[slot as usize]
}

fn usage_of(machine: &Machine<Party>, index: PoolIndex) -> Use {
    match machine.pools[index as usize].nature {
        Nature::Reusable => Use::Hold,
        nature if nature.is_contents(index) => Use::Take,
        Nature::Consumable { .. } => Use::Put,
        Nature::Gate if index > 0 && machine.pools[index as usize - 1].is_unbuffered => Use::Put,
        Nature::Gate => Use::Pass,
    }
}

impl Recorder {
    pub(super) fn is_on(&self) -> bool {
        self.inboxes.iter().any(Option::is_some)
    }

    pub(super) fn post(&mut self, entry: Entry, fate: Fate) {
        match &mut self.inboxes {
            [Some(only), None] | [None, Some(only)] => only.push((entry, fate)),
            both => both.iter_mut().flatten().for_each(|inbox| inbox.push((entry.clone(), fate))),
        }
    }

    /// It starts, if it is new.
    pub(super) fn process(&mut self, process: Key) -> Option<Rc<Actor>> {
        tasks(|tasks| {
            let given = tasks.given_name(process)?;
            if let Some(known) = cell(&mut self.processes, process.slot).clone() {
                if let Some(kind) = given.filter(|&it| **known.kind.borrow() != *it) {
                    // As a rule it has just named itself.
                    known.kind.replace(kind.into());
                    let unread = self
                        .inboxes
                        .iter_mut()
                        .flatten()
                        .flatten()
                        .filter(|it| it.0.entity == known.entity);
                    unread.for_each(|(entry, _)| entry.kind = known.kind.borrow().clone());
                }
                return Some(known);
            }
            let new = actor(tasks.number(process.slot).cast_signed(), tasks.kind(process)?.0);
            self.post(new.entry(clock(), Act::Start), Fate::Final);
            // Only the end of a process with extras is told.
            tasks.extras(process.slot);
            Some(cell(&mut self.processes, process.slot).insert(new).clone())
        })
    }

    /// Whoever acts just now.
    pub(super) fn present(&mut self) -> Rc<Actor> {
        let process = turn::running().and_then(|process| self.process(process));
        process
            .or_else(|| Some(self.latest.as_ref()?.1.clone()))
            .unwrap_or_else(|| actor(0, "model"))
    }

    fn handlers_request(&mut self, number: u64, time: f64) -> Rc<Actor> {
        let new = actor(-number.cast_signed(), "event");
        self.post(new.entry(time, Act::Start), Fate::Final);
        new
    }

    fn at(
        &mut self,
        machine: &Machine<Party>,
        index: PoolIndex,
        units: f64,
        entry: Entry,
    ) -> Entry {
        let unnamed = &machine.pools[self.names.len()..];
        self.names.extend(unnamed.iter().map(|pool| pool.name.as_str().into()));
        let resource = Some(self.names[index as usize].clone());
        Entry { resource, units: Some(units), usage: usage_of(machine, index), ..entry }
    }

    fn of_claim(
        &mut self,
        machine: &Machine<Party>,
        slot: Slot,
        actor: &Actor,
        event: Act,
    ) -> Entry {
        let claim = &machine.claims[slot];
        let time = if event == Act::Request { claim.since } else { clock() };
        let entry =
            self.at(machine, claim.terms.pool, claim.terms.amount, actor.entry(time, event));
        Entry { request: Some(claim.order.unsigned_abs()), since: claim.since, ..entry }
    }

    fn request(&mut self, machine: &Machine<Party>, slot: Slot, actor: Rc<Actor>) {
        let (entry, lines) = (
            self.of_claim(machine, slot, &actor, Act::Request),
            machine.claims[slot].terms.alternatives,
        );
        self.post(
            Entry { note: (lines > 0).then(|| format!("1 of {lines}").into()), ..entry },
            Fate::Final,
        );
        actor.open.set(actor.open.get() + 1);
        *cell(&mut self.claims, slot) = Some(actor);
    }

    /// Who makes the request of a new claim.
    fn requester(&mut self, machine: &Machine<Party>, slot: Slot) -> Rc<Actor> {
        if let Some(process) = turn::running().and_then(|process| self.process(process)) {
            return process;
        }
        let claim = &machine.claims[slot];
        // The first part of a request is given its event once all parts have been made.
        let is_first_part = |first: Slot| {
            claim.terms.alternatives > 0
                || matches!(machine.claims[first].owner, Party::Event(NONE))
        };
        let whole = self
            .latest
            .take()
            .filter(|it| matches!(claim.owner, Party::Nobody) && is_first_part(it.0));
        let whole = whole
            .unwrap_or_else(|| (slot, self.handlers_request(claim.order.unsigned_abs(), clock())));
        self.latest.insert(whole).1.clone()
    }

    fn follow(&mut self, machine: &Machine<Party>, slot: Slot, deed: Deed) {
        if deed == Deed::Requested {
            let actor = self.requester(machine, slot);
            return self.request(machine, slot, actor);
        }
        let Some(actor) = cell(&mut self.claims, slot).clone() else { return };
        let claim = &machine.claims[slot];
        let mut fate =
            if std::mem::take(&mut self.is_undoing) { Fate::Undoing } else { Fate::Final };
        let (event, note): (Option<Act>, Option<Rc<str>>) = match deed {
            Deed::Requested | Deed::Adopted | Deed::Collected | Deed::Reduced(0.0) => (None, None),
            Deed::Retracted => return self.is_undoing = true,
            Deed::Granted => {
                fate = Fate::Tentative(Key { slot, generation: claim.generation });
                (Some(Act::Grant), None)
            }
            Deed::Evicted { by, .. } => {
                let by = if_any(by).and_then(|by| cell(&mut self.claims, by).clone());
                (
                    Some(Act::Evict),
                    by.map(|by| format!("by {}", by.entry(0.0, Act::Evict).who()).into()),
                )
            }
            Deed::Reduced(_) | Deed::Ended { held: true } => (Some(Act::Release), None),
            Deed::Ended { .. } if !claim.history.is_counted => (Some(Act::GiveUp), None),
            Deed::Ended { .. } if claim.history.was_evicted => {
                (Some(Act::GiveUp), Some("evicted".into()))
            }
            Deed::Ended { .. } | Deed::Passed => (Some(Act::GiveUp), Some("elsewhere".into())),
        };
        if let Some(event) = event {
            let entry = self.of_claim(machine, slot, &actor, event);
            let units = if let Deed::Reduced(units) = deed { Some(units) } else { entry.units };
            self.post(Entry { note, units, ..entry }, fate);
        }
        if matches!(deed, Deed::Ended { .. } | Deed::Passed | Deed::Collected) {
            *cell(&mut self.claims, slot) = None;
            if actor.open.replace(actor.open.get() - 1) == 1 && actor.entity < 0 {
                self.post(actor.entry(clock(), Act::End), Fate::Final);
            }
        }
    }

    fn balk(&mut self, machine: &Machine<Party>, index: PoolIndex, units: f64) {
        self.latest = None;
        let actor = self.present();
        let request = self.at(machine, index, units, actor.entry(clock(), Act::Request));
        self.post(request.clone(), Fate::Final);
        self.post(Entry { event: Act::GiveUp, note: Some("balk".into()), ..request }, Fate::Final);
    }

    pub(super) fn start_all(&mut self) {
        for process in tasks(|tasks| Vec::from_iter(tasks.alive().map(|slot| tasks.key(slot)))) {
            self.process(process);
        }
    }

    /// Enters all that is under way, as if it began now.
    pub(super) fn take_stock(&mut self, machine: &Machine<Party>) {
        let stocked = (0..)
            .zip(&machine.pools)
            .filter(|&(index, pool)| pool.capacity > 0.0 && usage_of(machine, index) == Use::Take);
        let mut claims = Vec::from_iter(
            (0..)
                .zip(machine.claims.all())
                .filter(|it| it.1.holds() || it.1.stage == Stage::Waiting),
        );
        claims.sort_by_key(|(_, claim)| claim.order.unsigned_abs());
        let known = std::mem::take(&mut self.claims);
        self.processes.clear();
        self.start_all();

        for &(slot, claim) in &claims {
            let process = claim.owner.process().and_then(|process| self.process(process));
            let whole =
                machine.claims.parts(slot).find_map(|part| cell(&mut self.claims, part).clone());
            let number =
                known.get(slot as usize).and_then(Option::as_ref).filter(|it| it.entity < 0);
            let number = number.map_or(claim.order.unsigned_abs(), |it| it.entity.unsigned_abs());
            let actor =
                process.or(whole).unwrap_or_else(|| self.handlers_request(number, claim.since));
            self.request(machine, slot, actor);
        }
        claims
            .iter()
            .filter(|it| it.1.holds())
            .for_each(|&(slot, _)| self.follow(machine, slot, Deed::Granted));
        for (index, pool) in stocked {
            let entry = self.at(
                machine,
                index,
                pool.capacity,
                actor(0, "model").entry(clock(), Act::Release),
            );
            self.post(Entry { note: Some("initial".into()), ..entry }, Fate::Final);
        }
        self.early.clone().into_iter().for_each(|entry| self.post(entry, Fate::Final));
    }
}

pub(super) fn hear(machine: &mut Machine<Party>, news: News) {
    if is_closing() || matches!(news, News::Settled(_)) {
        return;
    }
    annex(|recorder: &mut Recorder| match news {
        News::Of(slot, deed) => recorder.follow(machine, slot, deed),
        News::Balked(index, units) => recorder.balk(machine, index, units),
        News::Returned(index, units) => {
            let entry = recorder.present().entry(clock(), Act::Release);
            let entry = recorder.at(machine, index, units, entry);
            recorder.post(entry, Fate::Final);
        }
        News::Settled(_) => {}
    });
}

pub(super) fn end_process(process: Slot) {
    annex(|recorder: &mut Recorder| {
        if let Some(actor) = cell(&mut recorder.processes, process).take().filter(|_| !is_closing())
        {
            // It may have named itself in its last step.
            let given = tasks(|tasks| tasks.extras(process).name.take());
            given.inspect(|name| _ = actor.kind.replace((**name).into()));
            recorder.post(actor.entry(clock(), Act::End), Fate::Final);
        }
    });
}
