//! The language of the console.

use crate::cli::options::{time, window};
use crate::text::failure::unknown;
use chainsim_reps::RepId;
use std::path::PathBuf;

/// Each command with its arguments, and what it does.
pub(super) const HELP: [(&str, &str); 14] = [
    ("step [N]", "run one event, or N"),
    ("until TIME", "run all events up to a time"),
    ("continue", "run to the end or to a breakpoint; Ctrl-C pauses"),
    ("break EVENT", "stop after each event, process step or occurrence of that name"),
    (
        "break VALUE > 5 [and ...]",
        "stop when a condition comes true; the signs are < <= == != >= >",
    ),
    ("break [clear]", "list the breakpoints, or remove them all"),
    (
        "show WHAT [N]",
        "calendar, queues, resources, processes, statistics, results, parameters or reps",
    ),
    (
        "show VALUE",
        "a result, a watched value, a counter, or RESOURCE.in_use, .contents or .waiting",
    ),
    ("set NAME VALUE", "change an adjustable parameter"),
    ("rep [STRUCTURE] REP", "move a structure, or the calendar, to a rep or back to `auto`"),
    ("trace [on|off|FROM..TO]", "tell who does what as it runs"),
    ("save FILE", "write a checkpoint"),
    ("help", "this list"),
    ("quit", "leave"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Topic {
    Calendar,
    Queues,
    Resources,
    Processes,
    Statistics,
    Results,
    Parameters,
    Reps,
}

pub(super) const TOPICS: [(&str, Topic); 8] = [
    ("calendar", Topic::Calendar),
    ("queues", Topic::Queues),
    ("resources", Topic::Resources),
    ("processes", Topic::Processes),
    ("statistics", Topic::Statistics),
    ("results", Topic::Results),
    ("parameters", Topic::Parameters),
    ("reps", Topic::Reps),
];

type Relation = fn(&f64, &f64) -> bool;

/// The longer signs come first, so that `<=` is not taken for `<`.
const RELATIONS: [(&str, Relation); 7] = [
    ("<=", f64::le),
    (">=", f64::ge),
    ("==", f64::eq),
    ("!=", f64::ne),
    ("<", f64::lt),
    (">", f64::gt),
    ("=", f64::eq),
];

#[derive(Debug)]
pub(super) struct Comparison {
    pub(super) value: String,
    pub(super) relation: Relation,
    pub(super) limit: f64,
}

#[derive(Debug)]
pub(super) enum Command {
    Nothing,
    Step(u64),
    Until(f64),
    Continue,
    BreakOn(String),
    BreakWhen(String, Vec<Comparison>),
    ListBreaks,
    ClearBreaks,
    Show(Topic, usize),
    ShowValue(String),
    Set(String, String),
    Rep(String, Option<RepId>),
    /// With `None`, it is switched to what it was not.
    Trace(Option<(f64, f64)>),
    Save(PathBuf),
    Help,
    Quit,
}

/// A window that holds no time.
pub(super) const NO_TRACE: (f64, f64) = (-1.0, -1.0);

fn comparison(text: &str) -> Result<Comparison, String> {
    let split = |&(sign, relation): &(&str, Relation)| {
        text.split_once(sign).map(|(value, limit)| (value.trim(), relation, limit.trim()))
    };
    let (value, relation, limit) =
        RELATIONS.iter().find_map(split).ok_or_else(|| format!("{text:?} compares nothing"))?;
    let number = limit.parse().ok().filter(|number: &f64| !number.is_nan());
    Ok(Comparison {
        value: value.to_owned(),
        relation,
        limit: number.ok_or_else(|| format!("{limit:?} is not a number"))?,
    })
}

impl Command {
    pub(super) fn parse(line: &str) -> Result<Self, String> {
        let line = line.trim_start_matches('\u{feff}').trim();
        let (word, rest) = line
            .split_once(char::is_whitespace)
            .map_or((line, ""), |(word, rest)| (word, rest.trim()));
        let word = word.to_lowercase();
        let usage = || {
            let forms = HELP
                .iter()
                .map(|entry| entry.0)
                .filter(|form| form.split(' ').next() == Some(&word));
            format!("the form is: {}", Vec::from_iter(forms).join(", or "))
        };
        let pair = |text: &str| {
            text.rsplit_once('=')
                .or(text.rsplit_once(char::is_whitespace))
                .map(|(a, b)| (a.trim().to_owned(), b.trim().to_owned()))
        };
        Ok(match (word.as_str(), rest) {
            _ if line.is_empty() || line.starts_with('#') => Self::Nothing,
            ("step" | "s", "") => Self::Step(1),
            ("step" | "s", count) => Self::Step(
                count.parse().map_err(|_| format!("{count:?} is not a count of events"))?,
            ),
            ("continue" | "c", "") => Self::Continue,
            ("help" | "?", _) => Self::Help,
            ("quit" | "q" | "exit", "") => Self::Quit,
            ("break", "") => Self::ListBreaks,
            ("trace", "") => Self::Trace(None),
            ("continue" | "quit", _) | ("until" | "show" | "set" | "rep" | "save", "") => {
                return Err(usage());
            }
            ("until", text) => {
                Self::Until(time(text).map_err(|cause| format!("{text:?} is no time: {cause}"))?)
            }
            ("break", "clear") => Self::ClearBreaks,
            ("break", text) if text.contains(['<', '>', '=']) => Self::BreakWhen(
                text.to_owned(),
                text.split(" and ").map(comparison).collect::<Result<_, _>>()?,
            ),
            ("break", text) if time(text).is_ok() => {
                return Err(format!("to stop at a time, write `until {text}`"));
            }
            ("break", name) => Self::BreakOn(name.to_owned()),
            ("show", text) => {
                let counted =
                    pair(text).and_then(|(topic, count)| Some((topic, count.parse().ok()?)));
                let (topic, count) = counted.unwrap_or((text.to_owned(), 20));
                let topic = TOPICS.iter().find(|known| known.0.eq_ignore_ascii_case(&topic));
                topic.map_or_else(
                    || Self::ShowValue(text.to_owned()),
                    |topic| Self::Show(topic.1, count),
                )
            }
            ("set", text) => {
                pair(text).map(|(name, value)| Self::Set(name, value)).ok_or_else(usage)?
            }
            ("rep", text) => {
                let (structure, rep) = pair(text).unwrap_or(("calendar".into(), text.to_owned()));
                Self::Rep(
                    structure,
                    (rep != "auto")
                        .then(|| rep.parse::<RepId>())
                        .transpose()
                        .map_err(|error| error.to_string())?,
                )
            }
            ("trace", "on") => Self::Trace(Some((0.0, f64::INFINITY))),
            ("trace", "off") => Self::Trace(Some(NO_TRACE)),
            ("trace", text) => Self::Trace(Some(window(text).map_err(|_| usage())?)),
            ("save", path) => Self::Save(path.trim_matches('"').into()),
            _ => {
                let mut words: Vec<&str> =
                    HELP.iter().filter_map(|entry| entry.0.split(' ').next()).collect();
                words.dedup();
                return Err(unknown("command", &word, words));
            }
        })
    }
}
