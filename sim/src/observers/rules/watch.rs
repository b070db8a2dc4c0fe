//! The monitors of a simulation, and what the model announces to them.

use super::behaviour::Name;
use super::moment::{Entity, Moment};
use super::monitor::{Finding, Monitor, Purpose};
use crate::kernel::attention::{attention, request_pause};
use crate::kernel::context::{SimId, part, set_clock};
use std::{any::Any, borrow::Cow};

pub(crate) struct Watch {
    pub(crate) monitors: Vec<Monitor>,
    /// What the present event has announced.
    pub(crate) occurrences: Vec<(Name, Option<Entity>)>,
}

part!(pub(crate) fn watch(Watch));

impl Watch {
    pub(crate) const fn new() -> Self {
        Self { monitors: Vec::new(), occurrences: Vec::new() }
    }

    /// The occurrences of the present event, as a trace shows them.
    pub(crate) fn announced(&self) -> Vec<String> {
        let line = |(name, entity): &(Name, Option<Entity>)| match entity {
            Some(entity) => format!("  {name} for entity {entity}"),
            None => format!("  {name}"),
        };
        self.occurrences.iter().map(line).collect()
    }

    pub(crate) fn wants_descriptions(&self) -> bool {
        self.monitors.iter().any(Monitor::wants_descriptions)
    }
}

/// Announces an occurrence to the rules. Where there are none, it costs one test.
#[inline]
#[track_caller]
pub fn occur(name: impl Into<Cow<'static, str>>) {
    announce(name, None);
}

/// As [`occur`], for one entity.
#[inline]
#[track_caller]
pub fn occur_for(name: impl Into<Cow<'static, str>>, entity: Entity) {
    announce(name, Some(entity));
}

#[inline]
fn announce(name: impl Into<Name>, entity: Option<Entity>) {
    if attention(|attention| attention.is_watched) {
        let name = name.into();
        watch(|watch| watch.occurrences.push((name, entity)));
    }
}

/// Has a monitor follow the current simulation from now on.
#[track_caller]
pub(crate) fn start(mut monitor: Monitor) {
    SimId::current();
    watch(|watch| {
        monitor.latecomer = watch.occurrences.len();
        watch.monitors.push(monitor);
    });
    attention(|attention| attention.is_watched = true);
    request_pause();
}

/// Shows a moment to all monitors, and after a step, the occurrences of that step too. Calls `found`
/// for each finding. A wait ends with its first. Predicates see the clock at `as_of`.
pub(crate) fn observe(
    moment: Moment<'_>,
    world: &dyn Any,
    as_of: f64,
    mut found: impl FnMut(&Purpose, Finding),
) {
    // Predicates are the model's code, so nothing is borrowed while they run.
    let Watch { mut monitors, mut occurrences } =
        watch(|watch| std::mem::replace(watch, Watch::new()));
    monitors.retain_mut(|monitor| {
        if matches!(&monitor.purpose, Purpose::Wake(wait) if wait.strong_count() == 0) {
            return false;
        }
        let announced = occurrences.iter().skip(std::mem::take(&mut monitor.latecomer));
        let moments = [moment]
            .into_iter()
            .chain(announced.map(|(name, entity)| Moment::Occurrence(name, *entity)));
        for moment in moments {
            let now = set_clock(as_of);
            let finding = monitor.take_in(moment, world, now);
            set_clock(now);
            if let Some(finding) = finding {
                found(&monitor.purpose, finding);
                if matches!(monitor.purpose, Purpose::Wake(..) | Purpose::Event(_)) {
                    return false;
                }
            }
        }
        true
    });
    occurrences.clear();
    let added = watch(|watch| std::mem::replace(watch, Watch { monitors, occurrences }));
    added.monitors.into_iter().for_each(start);
}
