//! One thing that happened to one entity.

use chainsim_stats::Rounded;
use std::{fmt, rc::Rc};

/// What happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Act {
    /// It takes its first step.
    Start,
    /// It asks for a resource.
    Request,
    /// It gets what it asked for, at first or after an eviction.
    Grant,
    /// It gives units back.
    Release,
    /// It leaves a line, or does not join it.
    GiveUp,
    /// It loses its units, and stands in line again unless its work is aborted.
    Evict,
    /// It ends, or is cancelled.
    End,
    /// The model has called [`mark`](super::mark).
    Mark,
    /// The model has called [`attribute`](super::attribute).
    Attribute,
}

impl Act {
    /// Its word in the column `event`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Request => "request",
            Self::Grant => "grant",
            Self::Release => "release",
            Self::GiveUp => "give_up",
            Self::Evict => "evict",
            Self::End => "end",
            Self::Mark => "mark",
            Self::Attribute => "attribute",
        }
    }
}

/// What is done with a resource, which decides the words.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Use {
    Hold,
    Take,
    Put,
    Pass,
}

/// A row of the log. It prints as a sentence, without its time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Entry {
    /// When it happened.
    pub time: f64,
    /// The number of a process, from 1; minus that of a handler's request; or 0 for the model itself.
    pub entity: i64,
    pub(super) kind: Rc<str>,
    /// What happened.
    pub event: Act,
    pub(super) resource: Option<Rc<str>>,
    /// The units, the items or the amount.
    pub units: Option<f64>,
    /// The number of the request, which its rows share.
    pub request: Option<u64>,
    pub(super) note: Option<Rc<str>>,
    pub(super) value: Option<Rc<str>>,
    pub(super) usage: Use,
    /// When the request was made.
    pub(super) since: f64,
}

impl Entry {
    pub(super) fn new(time: f64, entity: i64, kind: Rc<str>, event: Act) -> Self {
        let (resource, units, request, note, value) = Default::default();
        Self {
            time,
            entity,
            kind,
            event,
            resource,
            units,
            request,
            note,
            value,
            usage: Use::Hold,
            since: time,
        }
    }

    /// The name of a process; `event` for a handler's request; or `model`.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The name of the resource. The room of a store or a level is `NAME.room`.
    pub fn resource(&self) -> Option<&str> {
        self.resource.as_deref()
    }

    /// The name of a mark or an attribute, or a word that qualifies the event.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// That of an attribute.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// The entity as a trace names it, such as `customer #3`.
    pub fn who(&self) -> String {
        match self.entity {
            0 => "the model".into(),
            ..0 => format!("request #{}", self.entity.unsigned_abs()),
            _ => format!("{} #{}", self.kind, self.entity),
        }
    }

    /// The name of the resource, with a room counting as its store.
    pub(super) fn place(&self) -> Option<&str> {
        let name = self.resource()?;
        Some(name.strip_suffix(".room").filter(|_| self.usage == Use::Put).unwrap_or(name))
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (who, note) = (self.who(), self.note().unwrap_or_default());
        let (verb, link) = match (self.event, self.usage) {
            (Act::Start, _) => return write!(f, "{who} starts"),
            (Act::End, _) => return write!(f, "{who} ends"),
            (Act::Mark, _) => return write!(f, "{who}: {note}"),
            (Act::Attribute, _) => {
                return write!(f, "{who} has {note} = {}", self.value().unwrap_or_default());
            }
            (Act::Request, Use::Hold) => ("waits for", ""),
            (Act::Request, Use::Take) => ("waits to take", "from "),
            (Act::Request, Use::Put) => ("waits to put", "into "),
            (Act::Request, Use::Pass) => ("waits", "at "),
            (Act::Grant, Use::Hold) => ("gets", ""),
            (Act::Grant, Use::Take) => ("takes", "from "),
            (Act::Grant, Use::Put) => ("puts", "into "),
            (Act::Grant, Use::Pass) => ("passes", ""),
            (Act::Release, Use::Take) => ("leaves", "in "),
            (Act::Release, Use::Put) => ("frees room", "in "),
            (Act::Release, _) => ("gives back", ""),
            (Act::GiveUp, _) => ("gives up", "at "),
            (Act::Evict, _) => ("is evicted", "from "),
        };
        write!(f, "{who} {verb} ")?;
        if let Some(units) = self
            .units
            .filter(|&units| units != 1.0 && !matches!(self.event, Act::GiveUp | Act::Evict))
        {
            write!(f, "{} {}", Rounded(units), if link.is_empty() { "of " } else { "" })?;
        }
        write!(f, "{link}{}", self.place().unwrap_or_default())?;
        if matches!(self.event, Act::Grant | Act::GiveUp) && self.since < self.time {
            write!(f, ", {} after asking", Rounded(self.time - self.since))?;
        }
        if note.is_empty() { Ok(()) } else { write!(f, " ({note})") }
    }
}
