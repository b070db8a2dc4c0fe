//! What a model says of itself for a reader: its unit of time, and what its results are called.

use super::parameter::Value;
use crate::text::caption::Caption;
use crate::text::failure::unknown;
use crate::text::words::words;
use chainsim_stats::Rounded;
use indexmap::{IndexMap, IndexSet};

/// How many results stand in for key ones, where a model names none.
const STAND_INS: usize = 4;

/// The longest first, each with its seconds, its short form and the words that mean it.
const UNITS: [(f64, &str, &[&str]); 5] = [
    (86_400.0, "days", &["days", "day", "d"]),
    (3600.0, "h", &["hours", "hour", "hr", "h"]),
    (60.0, "min", &["minutes", "minute", "mins", "min"]),
    (1.0, "s", &["seconds", "second", "sec", "s"]),
    (1e-3, "ms", &["milliseconds", "millisecond", "ms"]),
];

#[derive(Clone, Debug, Default)]
pub(crate) struct Legend {
    pub(crate) about: String,
    pub(crate) time_unit: Option<String>,
    /// The results that matter most, by name.
    pub(crate) keys: IndexMap<String, Caption>,
    /// What each parameter is.
    pub(crate) parameters: IndexMap<String, String>,
    /// How resources are to look in an animation, by their names.
    pub(crate) stations: IndexMap<String, StationLook>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct StationLook {
    pub(crate) label: Option<String>,
    /// The column and the row.
    pub(crate) position: Option<[i32; 2]>,
}

/// The resource of the result `name`, and what is measured there.
pub(crate) fn split_result(name: &str) -> Option<(&str, &str)> {
    let is_measure = |measure: &str| {
        ["utilisation", "mean_line", "mean_contents", "mean_jobs"].contains(&measure)
            || ["mean_wait", "p50_wait", "p90_wait", "p99_wait"].contains(&measure)
            || (measure.starts_with("share_") && !measure.ends_with(']'))
    };
    name.rsplit_once('.').filter(|(_, measure)| is_measure(measure))
}

/// What stands before the brackets at the end of `name`, and the index within them.
pub(crate) fn split_index(name: &str) -> Option<(&str, &str)> {
    let rest = name.strip_suffix(']')?;
    let mut depth = 1;
    let opening = rest.rfind(|sign| {
        depth += i32::from(sign == ']') - i32::from(sign == '[');
        depth == 0
    })?;
    let (stem, index) = (&rest[..opening], &rest[opening + 1..]);
    (!stem.is_empty() && !index.is_empty()).then_some((stem, index))
}

/// Values of parameters for a reader, as "day doctors = 3, gap = 2". Lines break only between them.
pub(crate) fn in_words<'a>(values: impl IntoIterator<Item = (&'a String, &'a Value)>) -> String {
    let one = |(name, value): (&String, &Value)| format!("{}\u{a0}=\u{a0}{value}", words(name));
    Vec::from_iter(values.into_iter().map(one)).join(", ")
}

impl Legend {
    fn known_unit(&self) -> Option<(f64, &'static str)> {
        let word = self.time_unit.as_ref()?.trim().to_lowercase();
        UNITS.iter().find(|unit| unit.2.contains(&&*word)).map(|unit| (unit.0, unit.1))
    }

    /// The seconds in the unit of time, if that is a usual one.
    pub(crate) fn seconds(&self) -> Option<f64> {
        self.known_unit().map(|unit| unit.0)
    }

    /// The unit of time as it stands behind a number; empty if there is none.
    pub(crate) fn short_unit(&self) -> &str {
        self.known_unit().map(|unit| unit.1).or(self.time_unit.as_deref()).unwrap_or_default()
    }

    /// The longest unit of which `span` has at least `count`: its length in the model's time, and its name.
    pub(crate) fn unit_for(&self, span: f64, count: f64) -> (f64, &str) {
        let longer = self.seconds().and_then(|own| {
            let unit = UNITS.iter().find(|unit| unit.0 >= own && span * own >= count * unit.0)?;
            Some((unit.0 / own, unit.2[0]))
        });
        let own =
            self.known_unit().and_then(|own| UNITS.iter().find(|(seconds, ..)| *seconds == own.0));
        longer.unwrap_or((
            1.0,
            own.map(|(_, _, words)| words[0]).or(self.time_unit.as_deref()).unwrap_or("time units"),
        ))
    }

    /// A span of time in words, as "30 days".
    pub(crate) fn span(&self, time: f64) -> String {
        let is_round = |&(length, _): &(f64, &str)| (2.0 * time / length).fract() == 0.0;
        let (length, unit) = Some(self.unit_for(time, 1.0))
            .filter(is_round)
            .unwrap_or_else(|| self.unit_for(time, 5.0));
        let count = time / length;
        let count =
            if length > 1.0 && count < 1000.0 { Rounded::roughly(count) } else { Rounded(count) };
        let is_one = count.0 == 1.0 && unit.len() > 3;
        format!("{count} {}", unit.strip_suffix('s').filter(|_| is_one).unwrap_or(unit))
    }

    /// How long each run lasts, and what of it counts.
    pub(crate) fn extent(&self, until: Option<f64>, warm_up: Option<f64>) -> String {
        let length = until
            .map_or("until its work is done".into(), |time| format!("for {}", self.span(time)));
        match warm_up.filter(|&time| time > 0.0) {
            Some(time) => format!("{length}, with a warm-up of {}", self.span(time)),
            None => format!("{length}, with no warm-up"),
        }
    }

    /// What stands beside the result `name` in a terminal; empty unless it is a key one.
    pub(crate) fn label_of(&self, name: &str) -> String {
        self.keys.get(name).map(Caption::plain_heading).unwrap_or_default()
    }

    /// Sorts the key results first, in their order.
    pub(crate) fn rank_of(&self, name: &str) -> usize {
        self.keys.get_index_of(name).unwrap_or(usize::MAX)
    }

    pub(crate) fn caption(&self, name: &str) -> Caption {
        if let Some(caption) = self.keys.get(name) {
            return caption.clone();
        }
        if let Some((stem, index)) = split_index(name) {
            let caption = self.caption(stem);
            return Caption { label: format!("{} [{index}]", caption.label), ..caption };
        }
        let Some((resource, measure)) = split_result(name) else {
            let percentile =
                name.split_once('_').filter(|(rank, _)| ["p50", "p90", "p99"].contains(rank));
            let label = match percentile {
                Some((rank, of)) => format!("{}, {}th percentile", words(of), &rank[1..]),
                None => words(name),
            };
            return Caption::new(label, "");
        };
        let label = |what: &str| format!("{}: {what}", words(resource));
        match (measure, measure.split_once('_')) {
            ("utilisation", _) => Caption::of_share(label("utilisation")),
            ("mean_line", _) => Caption::new(label("mean line"), "waiting"),
            ("mean_wait", _) => Caption::new(label("mean wait"), self.short_unit()),
            ("share_setup", _) => Caption::of_share(label("time in set-up")),
            (_, Some(("share", state))) => {
                Caption::of_share(label(&format!("time {}", words(state))))
            }
            (_, Some((rank, "wait"))) => Caption::new(
                label(&format!("wait, {}th percentile", &rank[1..])),
                self.short_unit(),
            ),
            _ => Caption::new(label(&words(measure)), ""),
        }
    }

    /// Which of `names` a reader sees first: those `asked` about, and the key ones. Where there are no
    /// key ones, the model's own and those of the `crowded` resource stand in.
    pub(crate) fn main_results<'a>(
        &'a self,
        names: &IndexSet<&'a str>,
        asked: impl IntoIterator<Item = &'a str>,
        crowded: Option<&str>,
    ) -> Vec<&'a str> {
        let keys = self.keys.keys().map(String::as_str);
        let mut main = IndexSet::<&str>::from_iter(
            asked.into_iter().chain(keys).filter(|name| names.contains(name)),
        );
        if !self.keys.keys().any(|key| names.contains(&**key)) {
            let find = |measure| {
                names.iter().find(|name| {
                    split_result(name)
                        .is_some_and(|parts| Some(parts) == crowded.zip(Some(measure)))
                })
            };
            // One that can be blocked may be held all the time, and hardly work.
            let of_crowded = match find("share_blocked").and(find("share_busy")) {
                None => [find("mean_wait"), find("utilisation")],
                busy => [busy, None],
            };
            let mut own = Vec::from_iter(names.iter().filter(|name| split_result(name).is_none()));
            // A few arbitrary rows of a table would stand for nothing.
            let is_row = |name: &str| split_index(name).is_some() || name.contains("].");
            if crowded.is_some() || !own.iter().all(|name| is_row(name)) {
                own.retain(|name| !is_row(name));
            }
            own.sort_by_key(|name| {
                ["p50_", "p90_", "p99_"].iter().any(|prefix| name.starts_with(prefix))
            });
            let (first, rest) =
                own.split_at(own.len().min(STAND_INS - of_crowded.iter().flatten().count()));
            let others = names
                .iter()
                .filter(|_| names.len() <= STAND_INS || own.is_empty() && crowded.is_none());
            let all = first
                .iter()
                .copied()
                .chain(of_crowded.into_iter().flatten())
                .chain(rest.iter().copied());
            main.extend(all.chain(others));
            main.truncate(STAND_INS);
        }
        Vec::from_iter(main)
    }

    /// Gives `object` a key for the unit of time and one for the key results, if there are such.
    pub(crate) fn add_to(&self, object: &mut serde_json::Value) {
        if let Some(unit) = &self.time_unit {
            object["time_unit"] = unit.as_str().into();
        }
        if !self.keys.is_empty() {
            object["key_results"] = self.keys_json();
        }
    }

    pub(crate) fn keys_json(&self) -> serde_json::Value {
        let key = |(name, caption): (&String, &Caption)| {
            let unit = Some(&caption.unit).filter(|unit| !caption.is_share && !unit.is_empty());
            serde_json::json!({ "name": name, "label": caption.label, "unit": unit, "share": caption.is_share })
        };
        self.keys.iter().map(key).collect()
    }

    /// A warning for each key result that is none of the `names` that the runs gave, with or without an index.
    pub(crate) fn missing_keys(&self, names: &IndexSet<&str>) -> Vec<String> {
        let is_given = |key: &str| {
            names.contains(key)
                || names.iter().any(|name| split_index(name).is_some_and(|(stem, _)| stem == key))
        };
        let missing = self.keys.keys().filter(|key| !names.is_empty() && !is_given(key));
        let say = |key: &String| unknown("result", key, names.iter().copied());
        missing.map(|key| format!("a key result is missing: {}", say(key))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_take_the_unit_that_people_would() {
        let legend = |unit: &str| Legend { time_unit: Some(unit.into()), ..Legend::default() };
        for (unit, time, text) in [
            ("minutes", 43_200.0, "30 days"),
            ("min", 1440.0, "1 day"),
            ("Minutes", 90.0, "1.5 hours"),
            ("minutes", 100.0, "100 minutes"),
            ("s", 0.5, "0.5 seconds"),
            ("cycles", 3600.0, "3600 cycles"),
        ] {
            assert_eq!(legend(unit).span(time), text);
        }
        assert_eq!(Legend::default().span(7.0), "7 time units");
    }
}
