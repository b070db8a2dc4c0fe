//! One thing that happened to one entity.

use crate::parts::slab::NONE;
use crate::pools::claim::PoolIndex;
use crate::pools::kind::Verb;
use chainsim_stats::Rounded;
use std::ops::Deref;
use std::{fmt, rc::Rc};

/// What happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Act {
    /// The entity takes its first step.
    Start,
    /// The entity asks for a resource.
    Request,
    /// The entity gets what it asked for, at first or after an eviction.
    Grant,
    /// The entity gives units back.
    Release,
    /// The entity leaves a line, or does not join it.
    GiveUp,
    /// The entity loses its units, and stands in line again unless its work is aborted.
    Evict,
    /// The entity ends, or is cancelled.
    End,
    /// The model has called [`mark`](super::mark).
    Mark,
    /// The model has called [`attribute`](super::attribute).
    Attribute,
    /// The entity takes over a request of another. Only a follower is told of this; no log has it.
    #[doc(hidden)]
    Adopt,
}

impl Act {
    /// The word in the column `event`.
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
            Self::Adopt => "adopt",
        }
    }
}

/// A rare text of an entry. Its pointer is thin, so that an entry is copied without a call.
#[derive(Clone, PartialEq)]
pub(super) struct Text(Rc<String>);

impl<T: Into<String>> From<T> for Text {
    fn from(text: T) -> Self {
        Self(Rc::new(text.into()))
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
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
    /// The pool of that resource, or none.
    pub(super) pool: PoolIndex,
    /// The units, the items or the amount.
    pub units: Option<f64>,
    /// The number of the request, which its rows share.
    pub request: Option<u64>,
    pub(super) note: Option<Text>,
    pub(super) value: Option<Text>,
    pub(super) verb: Verb,
    /// When the request was made.
    pub(super) since: f64,
}

impl Entry {
    #[inline(always)]
    pub(super) fn new(time: f64, entity: i64, kind: Rc<str>, event: Act) -> Self {
        Self {
            time,
            entity,
            kind,
            event,
            resource: None,
            pool: NONE,
            units: None,
            request: None,
            note: None,
            value: None,
            verb: Verb::Hold,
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

    /// The value of an attribute.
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
        Some(name.strip_suffix(".room").filter(|_| self.verb == Verb::Put).unwrap_or(name))
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let who = self.who();
        let note = self.note().unwrap_or_default();
        let (verb, link) = match (self.event, self.verb) {
            (Act::Start, _) => return write!(f, "{who} starts"),
            (Act::End, _) => return write!(f, "{who} ends"),
            (Act::Mark, _) => return write!(f, "{who}: {note}"),
            (Act::Attribute, _) => {
                return write!(f, "{who} has {note} = {}", self.value().unwrap_or_default());
            }
            (Act::Request, Verb::Hold) => ("waits for", ""),
            (Act::Request, Verb::Take) => ("waits to take", "from "),
            (Act::Request, Verb::Put) => ("waits to put", "into "),
            (Act::Request, Verb::Pass) => ("waits", "at "),
            (Act::Grant, Verb::Hold) => ("gets", ""),
            (Act::Grant, Verb::Take) => ("takes", "from "),
            (Act::Grant, Verb::Put) => ("puts", "into "),
            (Act::Grant, Verb::Pass) => ("passes", ""),
            (Act::Release, Verb::Take) => ("leaves", "in "),
            (Act::Release, Verb::Put) => ("frees room", "in "),
            (Act::Release, _) => ("gives back", ""),
            (Act::Adopt, _) => ("takes over", ""),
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
