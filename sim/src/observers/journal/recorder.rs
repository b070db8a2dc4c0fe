//! Turns what the pools and the processes do into entries, for each reader of the journal.

use super::entry::{Act, Entry, Text};
use crate::grants::owner::Owner;
use crate::grants::taps::attach::Rank;
use crate::grants::taps::unit_numbers;
use crate::kernel::alarms::NumberHasher;
use crate::kernel::attention::is_closing;
use crate::kernel::context::clock;
use crate::observers::observer::{READERS, Role};
use crate::parts::slab::{Key, NONE, Slot, grown_to, if_any};
use crate::pools::claim::{PoolIndex, Stage};
use crate::pools::kind::Verb;
use crate::pools::tap::{ClaimEvent, Tap, View};
use crate::tasks::names::kind_of;
use crate::tasks::table::{EndObserver, tasks};
use crate::tasks::turn;
use hashbrown::HashMap;
use std::cell::{Cell, RefCell};
use std::hash::BuildHasherDefault;
use std::rc::Rc;

/// Whether an entry is final.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finality {
    Final,
    /// The entry is a grant that may yet turn out to be none, with the bits of its claim's key.
    Tentative(u64),
    /// The entry shows that the grant before it was none.
    Undoing,
    /// The entry is left out of the log, as it belongs to a grant that was none.
    Undone,
}

pub(super) type Note = (Entry, Finality);

pub(super) struct Actor {
    entity: i64,
    kind: RefCell<Rc<str>>,
    /// How many parts of a handler's request are yet to end.
    open: Cell<u32>,
}

pub(super) fn actor(entity: i64, kind: impl Into<Rc<str>>) -> Rc<Actor> {
    Rc::new(Actor { entity, kind: RefCell::new(kind.into()), open: Cell::new(0) })
}

impl Actor {
    #[inline(always)]
    pub(super) fn entry(&self, time: f64, event: Act) -> Entry {
        Entry::new(time, self.entity, self.kind.borrow().clone(), event)
    }
}

#[derive(Default)]
pub(super) struct Recorder {
    /// By [`Role`], what each reader has yet to see.
    pub(super) inboxes: [Option<Vec<Note>>; READERS],
    /// For each reader, whether its inbox has an entry that undoes a grant.
    pub(super) has_undoing: [bool; READERS],
    /// The kinds of the processes that have no name, by the addresses of the names of their types.
    kinds: HashMap<*const str, Rc<str>, BuildHasherDefault<NumberHasher>>,
    /// The actor of each process by its slot; and below, of each claim.
    pub(super) processes: Vec<Option<Rc<Actor>>>,
    pub(super) claims: Vec<Option<Rc<Actor>>>,

    /// The latest request that a handler has made in this step.
    pub(super) latest: Option<(Slot, Rc<Actor>)>,
    is_undoing: bool,
    /// The marks and attributes from before the first run, when nobody knew whether there would be
    /// a reader.
    pub(super) early: Vec<Entry>,
}

/// Which machine a grant is of; or which units, if its storage is numbered.
#[inline]
fn unit_note(view: &View<'_, Owner>, slot: Slot) -> Option<Text> {
    let index = view.claims[slot].terms.pool;
    if view.pools[index].group.is_some() {
        return Some(format!("machine {}", view.pools.seats[slot as usize].member).into());
    }
    if !view.pools[index].path.taps.has(Rank::UnitNumbers as u8) {
        return None;
    }
    let numbers = Vec::from_iter(unit_numbers::of(index, slot)?.iter().map(usize::to_string));
    let word = if numbers.len() == 1 { "unit" } else { "units" };
    Some(format!("{word} {}", numbers.join(" ")).into())
}

/// `entry`, for so many units of a pool.
#[inline(always)]
fn at(view: &View<'_, Owner>, index: PoolIndex, units: f64, entry: Entry) -> Entry {
    let pool = &view.pools[index];
    let resource = Some(pool.name.clone());
    Entry { resource, pool: index, units: Some(units), verb: pool.kind.verb(), ..entry }
}

#[inline(always)]
fn of_claim(view: &View<'_, Owner>, slot: Slot, actor: &Actor, event: Act) -> Entry {
    let claim = &view.claims[slot];
    let time = if event == Act::Request { claim.since } else { clock() };
    let entry = at(view, claim.terms.pool, claim.terms.amount, actor.entry(time, event));
    Entry { request: Some(claim.order.unsigned_abs()), since: claim.since, ..entry }
}

impl Recorder {
    pub(super) fn is_on(&self) -> bool {
        self.inboxes.iter().any(Option::is_some)
    }

    /// Each reader's entry is made right in its inbox. A copy would stall the processor.
    #[inline(always)]
    pub(super) fn post(&mut self, finality: Finality, make: impl Fn() -> Entry) {
        for inbox in self.inboxes.iter_mut().flatten() {
            inbox.extend(std::iter::once_with(
                #[inline(always)]
                || (make(), finality),
            ));
        }
    }

    /// The actor of a process. A process that is new to the log gets its `start` row.
    #[inline]
    pub(super) fn process(&mut self, process: Key) -> Option<&Rc<Actor>> {
        let is_named = tasks(|tasks| tasks.given_name(process).map(|name| name.is_some()))?;
        if grown_to(&mut self.processes, process.slot).is_none() {
            self.start(process);
        } else if is_named {
            self.rename(process);
        }
        self.processes[process.slot as usize].as_ref()
    }

    /// As [`process`](Self::process), for whichever process has a slot now.
    #[inline(always)]
    pub(super) fn process_at(&mut self, slot: Slot) -> Option<&Rc<Actor>> {
        let is_known = matches!(self.processes.get(slot as usize), Some(Some(_)));
        if is_known && !tasks(|tasks| tasks.has_names) {
            return self.processes[slot as usize].as_ref();
        }
        self.process(tasks(|tasks| tasks.key(slot)))
    }

    fn start(&mut self, process: Key) {
        let new = tasks(|tasks| {
            let kind = match tasks.name_if_any(process.slot) {
                Some(name) => Rc::from(name),
                None => {
                    let path = tasks.type_name(process.slot);
                    self.kinds.entry(path).or_insert_with(|| kind_of(path).into()).clone()
                }
            };
            actor(tasks.number(process.slot).cast_signed(), kind)
        });
        self.post(Finality::Final, || new.entry(clock(), Act::Start));
        self.processes[process.slot as usize] = Some(new);
    }

    /// For a process that has a name. If that is new, the process has as a rule just named itself.
    fn rename(&mut self, process: Key) {
        let Some(known) = &self.processes[process.slot as usize] else { return };
        let kind = tasks(|tasks| {
            tasks
                .given_name(process)?
                .filter(|&name| **known.kind.borrow() != *name)
                .map(Rc::<str>::from)
        });
        let Some(kind) = kind else { return };
        let unread = self.inboxes.iter_mut().flatten().flatten();
        for (entry, _) in unread.filter(|(entry, _)| entry.entity == known.entity) {
            entry.kind = kind.clone();
        }
        known.kind.replace(kind);
    }

    /// Whoever acts just now.
    pub(super) fn present(&mut self) -> Rc<Actor> {
        let process = turn::running().and_then(|process| self.process(process).cloned());
        process
            .or_else(|| Some(self.latest.as_ref()?.1.clone()))
            .unwrap_or_else(|| actor(0, "model"))
    }

    fn handlers_request(&mut self, number: u64, time: f64) -> Rc<Actor> {
        let new = actor(-number.cast_signed(), "event");
        self.post(Finality::Final, || new.entry(time, Act::Start));
        new
    }

    fn request(&mut self, view: &View<'_, Owner>, slot: Slot, actor: Rc<Actor>) {
        let lines = view.claims[slot].terms.alternatives;
        self.post(
            Finality::Final,
            #[inline(always)]
            || Entry {
                note: (lines > 0).then(|| format!("1 of {lines}").into()),
                ..of_claim(view, slot, &actor, Act::Request)
            },
        );
        actor.open.set(actor.open.get() + 1);
        *grown_to(&mut self.claims, slot) = Some(actor);
    }

    /// Who makes the request of a new claim.
    fn requester(&mut self, view: &View<'_, Owner>, slot: Slot) -> Rc<Actor> {
        if let Some(process) =
            turn::running().and_then(|process| self.process_at(process.slot).cloned())
        {
            return process;
        }
        let claim = &view.claims[slot];
        // The first part of a request is given its event once all parts have been made.
        let is_first_part = |first: Slot| {
            claim.terms.alternatives > 0 || matches!(view.claims[first].owner, Owner::Event(NONE))
        };
        let whole = self
            .latest
            .take()
            .filter(|&(first, _)| matches!(claim.owner, Owner::Nobody) && is_first_part(first));
        let whole = whole
            .unwrap_or_else(|| (slot, self.handlers_request(claim.order.unsigned_abs(), clock())));
        self.latest.insert(whole).1.clone()
    }

    /// The rows of a log go on naming whoever made the request.
    #[cold]
    fn tell_follower_of_owner(&mut self, view: &View<'_, Owner>, slot: Slot) {
        let process = view.claims[slot].owner.process();
        let owner = process.and_then(|process| self.process(process).cloned());
        let entry = of_claim(view, slot, &owner.unwrap_or_else(|| actor(0, "model")), Act::Adopt);
        if let Some(inbox) = &mut self.inboxes[Role::Follower as usize] {
            inbox.push((entry, Finality::Final));
        }
    }

    fn follow(&mut self, view: &View<'_, Owner>, slot: Slot, change: ClaimEvent) {
        if change == ClaimEvent::Requested {
            let actor = self.requester(view, slot);
            return self.request(view, slot, actor);
        } else if change == ClaimEvent::Adopted && self.inboxes[Role::Follower as usize].is_some() {
            self.tell_follower_of_owner(view, slot);
        }
        let Some(actor) = grown_to(&mut self.claims, slot).clone() else { return };
        let claim = &view.claims[slot];
        let mut finality =
            if std::mem::take(&mut self.is_undoing) { Finality::Undoing } else { Finality::Final };
        let (event, note): (Option<Act>, Option<Text>) = match change {
            ClaimEvent::Requested
            | ClaimEvent::Adopted
            | ClaimEvent::Collected
            | ClaimEvent::Reduced(0.0) => (None, None),
            ClaimEvent::Retracted => {
                self.has_undoing = [true; READERS];
                return self.is_undoing = true;
            }
            ClaimEvent::Granted => {
                finality =
                    Finality::Tentative(Key { slot, generation: claim.generation }.to_bits());
                (Some(Act::Grant), unit_note(view, slot))
            }
            ClaimEvent::Evicted { by, .. } => {
                let by = if_any(by).and_then(|by| grown_to(&mut self.claims, by).clone());
                (
                    Some(Act::Evict),
                    by.map(|by| format!("by {}", by.entry(0.0, Act::Evict).who()).into()),
                )
            }
            ClaimEvent::Reduced(_) | ClaimEvent::Ended { held: true } => (Some(Act::Release), None),
            ClaimEvent::Ended { .. } if !claim.history.is_counted => (Some(Act::GiveUp), None),
            ClaimEvent::Ended { .. } if claim.history.was_evicted => {
                (Some(Act::GiveUp), Some("evicted".into()))
            }
            ClaimEvent::Ended { .. } | ClaimEvent::Passed => {
                (Some(Act::GiveUp), Some("elsewhere".into()))
            }
        };
        if let Some(event) = event {
            let units =
                if let ClaimEvent::Reduced(units) = change { units } else { claim.terms.amount };
            self.post(
                finality,
                #[inline(always)]
                || Entry {
                    note: note.clone(),
                    units: Some(units),
                    ..of_claim(view, slot, &actor, event)
                },
            );
        }
        if matches!(change, ClaimEvent::Ended { .. } | ClaimEvent::Passed | ClaimEvent::Collected) {
            *grown_to(&mut self.claims, slot) = None;
            if actor.open.replace(actor.open.get() - 1) == 1 && actor.entity < 0 {
                self.post(Finality::Final, || actor.entry(clock(), Act::End));
            }
        }
    }

    fn balk(&mut self, view: &View<'_, Owner>, index: PoolIndex, units: f64) {
        self.latest = None;
        let actor = self.present();
        let request = at(view, index, units, actor.entry(clock(), Act::Request));
        self.post(Finality::Final, || request.clone());
        self.post(Finality::Final, || Entry {
            event: Act::GiveUp,
            note: Some("balk".into()),
            ..request.clone()
        });
    }

    pub(super) fn start_all(&mut self) {
        for process in tasks(|tasks| Vec::from_iter(tasks.alive().map(|slot| tasks.key(slot)))) {
            self.process(process);
        }
    }

    /// Enters all that is under way, as if it began now.
    pub(super) fn enter_what_is_under_way(&mut self, view: &View<'_, Owner>) {
        let stocked = view
            .pools
            .indexed()
            .filter(|(_, pool)| pool.capacity > 0.0 && pool.kind.verb() == Verb::Take);
        let mut claims = Vec::from_iter(
            (0..)
                .zip(view.claims.all())
                .filter(|(_, claim)| claim.holds() || claim.stage == Stage::Waiting),
        );
        claims.sort_by_key(|(_, claim)| claim.order.unsigned_abs());
        let known = std::mem::take(&mut self.claims);
        self.processes.clear();
        self.start_all();

        for &(slot, claim) in &claims {
            let process = claim.owner.process().and_then(|process| self.process(process).cloned());
            let whole =
                view.claims.parts(slot).find_map(|part| grown_to(&mut self.claims, part).clone());
            let number =
                known.get(slot as usize).and_then(Option::as_ref).filter(|actor| actor.entity < 0);
            let number =
                number.map_or(claim.order.unsigned_abs(), |actor| actor.entity.unsigned_abs());
            let actor =
                process.or(whole).unwrap_or_else(|| self.handlers_request(number, claim.since));
            self.request(view, slot, actor);
        }
        claims
            .iter()
            .filter(|(_, claim)| claim.holds())
            .for_each(|&(slot, _)| self.follow(view, slot, ClaimEvent::Granted));
        for (index, pool) in stocked {
            let entry =
                at(view, index, pool.capacity, actor(0, "model").entry(clock(), Act::Release));
            self.post(Finality::Final, || Entry { note: Some("initial".into()), ..entry.clone() });
        }
        self.early
            .clone()
            .into_iter()
            .for_each(|entry| self.post(Finality::Final, || entry.clone()));
    }
}

impl Tap<Owner> for Recorder {
    fn claim_changed(&mut self, view: View<'_, Owner>, slot: Slot, event: ClaimEvent) {
        if !is_closing() {
            self.follow(&view, slot, event);
        }
    }

    fn balked(&mut self, view: View<'_, Owner>, pool: PoolIndex, amount: f64) {
        if !is_closing() {
            self.balk(&view, pool, amount);
        }
    }

    fn returned(&mut self, view: View<'_, Owner>, pool: PoolIndex, amount: f64) {
        if !is_closing() {
            let entry = self.present().entry(clock(), Act::Release);
            let entry = at(&view, pool, amount, entry);
            self.post(Finality::Final, || entry.clone());
        }
    }
}

impl EndObserver for Recorder {
    fn process_ended(&mut self, process: Slot) {
        if let Some(actor) = grown_to(&mut self.processes, process).take().filter(|_| !is_closing())
        {
            // It may have named itself in its last step.
            if let Some(name) = tasks(|tasks| tasks.name_if_any(process).map(Rc::from)) {
                actor.kind.replace(name);
            }
            self.post(Finality::Final, || actor.entry(clock(), Act::End));
        }
    }
}
