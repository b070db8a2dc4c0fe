//! What the name and the first cells of a column suggest that it holds.
//!
//! This is only for hints and warnings. No column is ever read because of it.

use crate::table::date::{Shape, commonest, has_time, shape};
use crate::table::heading::{Heading, words};

// A clue of five letters or more may stand anywhere in a word. A shorter one is a whole word.
const ARRIVAL: &str = "arriv submit submiss creat queued enqueu receiv entry entered opened offered checkin release issued";
const START: &str = "start begin began begun launch dispatch answer pickup sched";
const END: &str = "end ended ending finish complet depart exit stop stopped close delet done resolv left dropoff terminat checkout";
const WORK: &str = "service serv ser exec execut run running handl talk processing busy";
const SPAN: &str = "duration dur elapsed";
const WAIT: &str = "wait waiting waited delay queue queuing queueing ring ringing pending q";
const EXTRA_WORK: &str = "hold wrap wrapup acw setup";
const MAYBE_SPAN: &str = "length latency response turnaround wall walltime cpu total";
const GAP: &str = "interarriv inter gap since between delta to until";
const TIME: &str = "time timestamp stamp date datetime ts t when at day utc gmt local epoch unix";
const PLANNED: &str = "sched plan planned expect estimat due deadline limit requested req target predict max avg average mean timeout updat modif last";
const NEUTRAL: &str = "job task call of in length raw";
const LIMIT: &str = "requested req limit timeout estimat";
const NO_TIME: &str = "id no nr num number count code type status by rate restart name node host station lat lon lng latitude longitude byte token size";
const UNITS: &str = "cpu ncpu core proc nproc processor node nnode gpu resources servers slot";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    Arrival,
    Start,
    End,
    /// Some time, with no word on what happened then.
    Time,
    /// The time spent on the job.
    Work,
    /// A span that may be the work, or may have the wait in it.
    Span,
    /// Work that is counted apart, such as a call's time on hold.
    ExtraWork,
    /// Something that may or may not be a span of time.
    MaybeSpan,
    Wait,
    Units,
    Other,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Clue {
    pub(super) position: usize,
    pub(super) meaning: Meaning,
    /// Dates that are all at midnight count as [`Shape::Date`].
    pub(super) shape: Shape,
    /// Whether the name leaves little doubt. It does not for a planned time, or an unknown kind of time.
    pub(super) is_clear: bool,
}

fn fits(word: &str, clue: &str) -> bool {
    if clue.len() >= 5 {
        return word.contains(clue);
    }
    word.strip_prefix(clue)
        .is_some_and(|rest| matches!(rest, "" | "s" | "time" | "date" | "timestamp"))
}

fn is_among(word: &str, clues: &str) -> bool {
    clues.split(' ').any(|clue| fits(word, clue))
}

/// The filled cells of a column, in the first rows of a table.
pub(super) fn cells(sample: &[Vec<String>], position: usize) -> impl Iterator<Item = &str> {
    let cells = sample.iter().filter_map(move |row| row.get(position));
    cells.map(String::as_str).filter(|cell| !cell.is_empty())
}

fn meaning(heading: &Heading, words: &[String], shape: Shape) -> Meaning {
    let has = |clues: &str| words.iter().any(|word| is_among(word, clues));
    let is_timed = heading.unit.is_some() || has(TIME) || shape != Shape::Number;
    let may_be_span = !shape.has_date();
    let is_span = may_be_span && has(SPAN);
    match shape {
        Shape::Text => Meaning::Other,
        Shape::Number if has(UNITS) && !is_timed && !is_span && !has("id") => Meaning::Units,
        Shape::Number if has(NO_TIME) && !is_timed && !is_span => Meaning::Other,
        _ if may_be_span
            && has(GAP)
            && (has(ARRIVAL) || has(START) || has("inter interarriv gap")) =>
        {
            if has(START) {
                Meaning::Wait
            } else {
                Meaning::Other
            }
        }
        _ if is_span && (has(WAIT) || has(ARRIVAL) || has(START)) => Meaning::Wait,
        _ if may_be_span && has("speed") => Meaning::Wait,
        _ if has("startup") => Meaning::ExtraWork,
        _ if !is_span && has(END) => Meaning::End,
        _ if has(START) => Meaning::Start,
        _ if has(ARRIVAL) => Meaning::Arrival,
        _ if !may_be_span => Meaning::Time,
        _ if has(WAIT) => Meaning::Wait,
        _ if has(LIMIT) && !has("at") => Meaning::Other,
        _ if has(EXTRA_WORK) => Meaning::ExtraWork,
        _ if has("length") && has(WORK) => Meaning::Work,
        _ if has("length") && heading.unit.is_some() => Meaning::Span,
        _ if has(MAYBE_SPAN) => Meaning::MaybeSpan,
        _ if has(WORK) && (is_timed || is_span) => Meaning::Work,
        _ if is_span => Meaning::Span,
        _ if has(TIME) || shape == Shape::Time => Meaning::Time,
        _ if heading.unit.is_some() || has(WORK) => Meaning::MaybeSpan,
        _ => Meaning::Other,
    }
}

/// A clue for each of the first columns.
pub(super) fn clues(headings: &[Heading], sample: &[Vec<String>]) -> Vec<Clue> {
    const MAX_COLUMNS: usize = 500;
    const MAX_NAME_BYTES: usize = 200;
    let clue = |(position, heading): (usize, &Heading)| {
        let shapes = cells(sample, position).map(|cell| shape(cell, false));
        let shape = match commonest(shapes.collect()) {
            shape if shape.has_date() && !cells(sample, position).any(has_time) => Shape::Date,
            shape => shape,
        };
        let words = words(&heading.text[..heading.text.floor_char_boundary(MAX_NAME_BYTES)]);
        let meaning = meaning(heading, &words, shape);
        let is_planned = words.iter().any(|word| is_among(word, PLANNED));
        let is_only_time =
            is_among(&heading.stem, TIME) || words.iter().all(|word| is_among(word, TIME));
        let is_of_work = |word: &String| {
            [WORK, SPAN, TIME, NEUTRAL].iter().any(|clues| is_among(word, clues))
                || Heading::new(word).unit.is_some()
        };
        let is_vague = match meaning {
            Meaning::Time => shape != Shape::Moment && !is_only_time,
            // `gpu_busy_seconds` is only a part of the work, and `service_charge_per_hour` is none.
            Meaning::Work => !words.iter().all(is_of_work),
            _ => false,
        };
        // A start and an end of this kind belong to the wait, and not to the service.
        let is_of_wait =
            meaning != Meaning::Arrival && words.iter().any(|word| is_among(word, WAIT));
        Clue { position, meaning, shape, is_clear: !is_planned && !is_vague && !is_of_wait }
    };
    headings.iter().take(MAX_COLUMNS).enumerate().map(clue).collect()
}
