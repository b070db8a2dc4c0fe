//! The switches of the generator, and named sets of them.

use Feature::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Feature {
    Processes,
    Handlers,
    Units,
    Priorities,
    Keys,
    Lifo,
    Overtaking,
    Joints,
    Preemption,
    Shrinking,
    Shifts,
    LateGrants,
    Resizing,
    Reranking,
    Balking,
    Trying,
    Stores,
    Choosers,
    Levels,
    /// Gates and signals.
    Gates,
    /// `within`, and handlers that withdraw a claim that waits.
    Timeouts,
    /// `either` and `any_of`.
    Races,
    /// `both` and `all_of`.
    Branches,
    /// More than 16 children in `any_of` and `all_of`.
    Crowds,
    /// Bare requests in `both` and `all_of`, which give back what they took if they are dropped.
    Gathering,
    /// Interrupts, cancellations, and handlers that withdraw a claim whose event is due.
    Breaks,
    /// `spawn`, `join` and `passivate`.
    Children,
    Conditions,
    /// Breakdowns, crews, shares, numbers and timetables.
    Rosters,
    /// `first_of`, mixed joint requests, batches, hand-overs, shared servers, aborts, causes, and the
    /// priorities of processes.
    Words,
    /// Races at unbuffered stores, cores that change, stores that are freed, and values with destructors.
    Pairs,
    /// Groups of machines, with rules, batches, set-ups, stops and shifts.
    Groups,
}

#[derive(Debug)]
pub(super) struct Profile {
    pub(super) name: &'static str,
    features: &'static [&'static [Feature]],
}

impl Profile {
    pub(super) fn has(&self, feature: Feature) -> bool {
        self.features.iter().any(|group| group.contains(&feature))
    }
}

const LINES: &[Feature] = &[Units, Lifo, Overtaking, Resizing, Reranking, Trying, Timeouts];
const GOODS: &[Feature] = &[Stores, Levels, Gates];
const LIVES: &[Feature] = &[Processes, Children, Conditions];
const RANKS: &[Feature] = &[Priorities, Balking];
const TANGLES: &[Feature] = &[Keys, Joints, Preemption, Shrinking, Shifts, LateGrants, Breaks];
const TREES: &[Feature] = &[Races, Branches, Crowds];

const fn profile(name: &'static str, features: &'static [&'static [Feature]]) -> Profile {
    Profile { name, features }
}

/// Each request here has one rank and one resource, and whoever is granted something sees it.
pub(super) const SIMPLE: &[Profile] = &[
    profile("ranked", &[LINES, GOODS, LIVES, RANKS]),
    profile("keyed", &[LINES, GOODS, LIVES, &[Keys, Balking]]),
    profile("late", &[LINES, LIVES, &[Priorities, LateGrants]]),
    profile("handlers", &[LINES, GOODS, RANKS, &[Handlers]]),
    profile("mixed", &[LINES, GOODS, LIVES, RANKS, &[Handlers]]),
];

/// First one hard feature at a time, which narrows a failure down, and then all together.
pub(super) const TANGLED: &[Profile] = &[
    profile("breaks", &[LINES, GOODS, LIVES, RANKS, &[Breaks]]),
    profile("branches", &[LINES, GOODS, LIVES, RANKS, TREES]),
    profile("preemption", &[LINES, RANKS, &[Processes, Handlers, Preemption, Shrinking]]),
    profile("joints", &[LINES, RANKS, &[Processes, Handlers, Joints]]),
    profile("shifts", &[LINES, RANKS, &[Processes, Handlers, Shifts]]),
    profile("goods", &[GOODS, RANKS, &[Processes, Timeouts, Breaks, Choosers, Gathering]]),
    profile("storages", &[LINES, RANKS, TANGLES, TREES, &[Processes, Handlers]]),
    profile("tangled_handlers", &[LINES, GOODS, RANKS, TANGLES, &[Handlers]]),
    profile(
        "everything",
        &[LINES, GOODS, LIVES, RANKS, TANGLES, TREES, &[Handlers, Choosers, Gathering]],
    ),
];

/// What the programs' own log cannot follow, so that only chainsim's recounts their statistics.
pub(super) const RICH: &[Profile] = &[
    profile("rosters", &[LINES, RANKS, TANGLES, &[Processes, Handlers, Rosters]]),
    profile("words", &[GOODS, RANKS, TREES, &[Processes, Timeouts, Breaks, Gathering, Words]]),
    profile(
        "all_words",
        &[LINES, GOODS, LIVES, RANKS, TANGLES, TREES, &[Handlers, Gathering, Rosters, Words]],
    ),
    profile("handovers", &[RANKS, TREES, &[Processes, Handlers, Timeouts, Breaks, Pairs]]),
    profile(
        "all_pairs",
        &[
            LINES,
            GOODS,
            LIVES,
            RANKS,
            TANGLES,
            TREES,
            &[Handlers, Gathering, Rosters, Words, Pairs],
        ],
    ),
    profile("groups", &[RANKS, TREES, &[Processes, Handlers, Timeouts, Breaks, Groups]]),
    profile(
        "all_groups",
        &[LINES, GOODS, LIVES, RANKS, TANGLES, TREES, &[Handlers, Rosters, Words, Groups]],
    ),
];
