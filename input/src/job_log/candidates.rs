//! The columns that may have a role: by the user's word, by their names, or by the format.

use super::conventions::{Conventions, Role};
use super::{sacct, swf};
use crate::keyword::Keyword;
use crate::table::heading::called;
use crate::table::layout::Layout;
use crate::table::rows::Header;

/// A kind of log whose columns and rows have a meaning of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dialect {
    Plain,
    Swf,
    Sacct,
}

/// Which columns a reading of a log needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Needs {
    /// The arrival, and the service or the end.
    Jobs,
    /// The arrival. The service is read if the log has one.
    Arrivals,
    /// The arrival. No other cell is read, so a job that was never served counts too.
    ArrivalsAlone,
}

/// The stems that have a role without being named, the most telling first.
fn stems(role: Role) -> &'static [&'static str] {
    match role {
        Role::Arrival => {
            &["arrivaltime", "arrivaldatetime", "arrivaltimestamp", "arrival", "arrivaldate"]
        }
        Role::Service => &["servicetime", "serviceduration", "service"],
        Role::Units => &["units"],
        Role::Date => &["arrivaldate", "dateofarrival", "arrival", "date"],
        Role::Start | Role::End => &[],
    }
}

pub(super) struct Candidates<'a> {
    pub(super) header: &'a Header,
    pub(super) conventions: &'a Conventions,
    pub(super) dialect: Dialect,
    pub(super) needs: Needs,
}

impl<'a> Candidates<'a> {
    pub(super) fn new(header: &'a Header, conventions: &'a Conventions, needs: Needs) -> Self {
        let dialect = match header.layout {
            Layout::Spaced => Dialect::Swf,
            _ if sacct::is_format_of(header) => Dialect::Sacct,
            _ => Dialect::Plain,
        };
        Self { header, conventions, dialect, needs }
    }

    /// The positions of the columns that may have `role`, the likeliest first.
    pub(super) fn of(&self, role: Role) -> Vec<usize> {
        if self.needs == Needs::ArrivalsAlone && !matches!(role, Role::Arrival | Role::Date) {
            return Vec::new();
        }
        let named = self.named(role);
        match self.dialect {
            _ if !named.is_empty() || self.conventions.names(role) => named,
            Dialect::Plain => named,
            Dialect::Swf => Vec::from_iter(swf::field_of(role)),
            Dialect::Sacct => Vec::from_iter(self.of_sacct(role)),
        }
    }

    /// The roles that the header must have, and has not.
    pub(super) fn missing(&self) -> Vec<Role> {
        let is_given = |role| self.conventions.names(role);
        let is_needed = |role| match role {
            Role::Arrival => true,
            _ if self.needs == Needs::ArrivalsAlone => false,
            _ if is_given(role) => true,
            Role::Service if self.needs == Needs::Arrivals => false,
            Role::Service => {
                !is_given(Role::Start) && !is_given(Role::End) && self.of(Role::End).is_empty()
            }
            Role::End => is_given(Role::Start),
            Role::Start | Role::Units | Role::Date => false,
        };
        let roles = Role::WORDS.iter().map(|&(role, _)| role);
        roles.filter(|&role| is_needed(role) && self.of(role).is_empty()).collect()
    }

    /// The columns that the user names for `role`; or else those that are called like it.
    fn named(&self, role: Role) -> Vec<usize> {
        let headings = &self.header.headings;
        if let Some(name) = self.conventions.name_of(role) {
            return called(headings, name);
        }
        let mut found = Vec::new();
        for stem in stems(role) {
            found.extend((0..headings.len()).filter(|&position| headings[position].stem == *stem));
        }
        // A plain `service` is often a kind of service, and `arrival hour` a part of the arrival.
        found.sort_by_key(|&position| headings[position].unit.is_some() != (role == Role::Service));
        found
    }

    fn of_sacct(&self, role: Role) -> Option<usize> {
        let is_named = |role| !self.named(role).is_empty();
        // A user who names all that is needed gets those columns, and no others.
        if is_named(Role::Arrival) && (is_named(Role::Service) || is_named(Role::End)) {
            return None;
        }
        let has = |role| sacct::field_of(self.header, role).is_some();
        let takes_start_and_end = !is_named(Role::Service)
            && (is_named(Role::Start)
                || is_named(Role::End)
                || (!has(Role::Service) && has(Role::Start) && has(Role::End)));
        match role {
            Role::Start | Role::End if !takes_start_and_end => None,
            _ => sacct::field_of(self.header, role),
        }
    }
}
