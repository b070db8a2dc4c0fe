//! The text of a plan, whose keys must stay whatever becomes of [`Plan`].
//!
//! Every program can read and write one, so this goes from the parser's tree to the plan directly.
//! By way of serde it took a tenth of a small program's size.

use super::{Plan, PlanEntry};
use crate::measure::pick::Pick;
use indexmap::IndexMap;
use std::fmt;
use toml::de::{DeTable, DeValue};
use toml_writer::TomlWrite;

const VERSION: i64 = 1;
const MAX_SIZE: i64 = 1 << 40;

const HEADING: &str = "\
# A chainsim plan. You may edit `rep`: any name from `chainsim reps`, or \"auto\".
# Without the `cpu` line, the plan is taken on any machine.
";

fn damaged(cause: impl fmt::Display) -> String {
    format!("it is damaged: {}", cause.to_string().trim_end())
}

fn integer(value: &DeValue<'_>) -> Option<i64> {
    value
        .as_integer()
        .and_then(|integer| i64::from_str_radix(integer.as_str(), integer.radix()).ok())
}

fn number(value: &DeValue<'_>) -> Option<f64> {
    let float = value.as_float().and_then(|float| float.as_str().parse().ok());
    float.or_else(|| Some(integer(value)? as f64))
}

/// The keys and values of the table `name`.
fn pairs<'a>(
    name: &str,
    value: &'a DeValue<'a>,
) -> Result<impl Iterator<Item = (&'a str, &'a DeValue<'a>)>, String> {
    let table = value.as_table().ok_or_else(|| damaged(format!("`{name}` must be a table")))?;
    Ok(table.iter().map(|(key, value)| (key.get_ref().as_ref(), value.get_ref())))
}

pub(super) fn read(text: &str) -> Result<Plan, String> {
    let root = DeValue::Table(DeTable::parse(text).map_err(damaged)?.into_inner());
    // The version comes first, so that a newer plan is not reported for its new keys.
    match root.get("version").and_then(|version| integer(version.get_ref())) {
        Some(VERSION) => {}
        Some(newer) if newer > VERSION => {
            return Err(format!(
                "it has version {newer}, from a newer chainsim; this one reads {VERSION}"
            ));
        }
        _ => return Err(format!("it lacks the line `version = {VERSION}`")),
    }
    let mut plan = Plan { cpu: None, structures: IndexMap::new() };
    for (key, value) in pairs("the plan", &root)? {
        match key {
            "version" => {}
            "cpu" => {
                plan.cpu = Some(value.as_str().ok_or_else(|| damaged("`cpu` must be text"))?.into())
            }
            "structures" => {
                for (name, entry) in pairs(key, value)? {
                    plan.insert(name, read_entry(name, entry)?);
                }
            }
            _ => {
                return Err(damaged(format!(
                    "`{key}` is none of `version`, `cpu` and `structures`"
                )));
            }
        }
    }
    Ok(plan)
}

fn read_entry(name: &str, table: &DeValue<'_>) -> Result<PlanEntry, String> {
    let flaw = |flaw: &str| damaged(format!("for {name:?}, {flaw}"));
    let (mut rep, mut size, mut nanoseconds) = (None, 0, IndexMap::new());
    for (key, value) in pairs(name, table)? {
        match key {
            "rep" => rep = value.as_str(),
            "size" => {
                let count = integer(value).filter(|count| (0..=MAX_SIZE).contains(count));
                size = count
                    .and_then(|count| count.try_into().ok())
                    .ok_or_else(|| flaw("`size` must be a whole number from 0 to 2^40"))?;
            }
            "nanoseconds" => {
                for (rep, cost) in pairs(key, value)? {
                    let cost = number(cost).ok_or_else(|| flaw("a cost must be a number"))?;
                    nanoseconds.insert(rep.to_owned(), cost);
                }
            }
            _ => return Err(flaw(&format!("`{key}` is none of `rep`, `size` and `nanoseconds`"))),
        }
    }
    let rep = rep.ok_or_else(|| flaw("`rep` must give a name in quotes"))?;
    Pick::parse(rep).map_err(|error| format!("for {name:?}, {error}"))?;
    Ok(PlanEntry { rep: rep.to_owned(), size, nanoseconds })
}

pub(super) fn write(plan: &Plan, text: &mut String) -> fmt::Result {
    use fmt::Write;
    writeln!(text, "{HEADING}version = {VERSION}")?;
    if let Some(cpu) = &plan.cpu {
        write_pair(text, "cpu", cpu.as_str())?;
    }
    for (name, PlanEntry { rep, size, nanoseconds }) in plan.entries() {
        write_heading(text, name, "")?;
        write_pair(text, "rep", rep.as_str())?;
        write_pair(text, "size", *size as u64)?;
        write_heading(text, name, ".nanoseconds")?;
        nanoseconds.iter().try_for_each(|(rep, &cost)| write_pair(text, rep, cost))?;
    }
    Ok(())
}

fn write_heading(text: &mut String, name: &str, part: &str) -> fmt::Result {
    text.push_str("\n[structures.");
    text.key(name)?;
    text.extend([part, "]\n"]);
    Ok(())
}

fn write_pair(
    text: &mut String,
    key: &str,
    value: impl toml_writer::WriteTomlValue,
) -> fmt::Result {
    text.key(key)?;
    text.push_str(" = ");
    text.value(value)?;
    text.newline()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_comes_back_as_it_was_written() {
        let mut plan = Plan { cpu: Some("a \"fast\"\none".into()), structures: IndexMap::new() };
        for name in ["", "a.b", "src\\main.rs:1:2", "x]\n[y", "é'\""] {
            let nanoseconds = IndexMap::from([("dary-heap".into(), 7.0), ("my rep".into(), 0.1)]);
            plan.insert(name, PlanEntry { rep: "runs".into(), size: 42, nanoseconds });
        }
        let mut text = String::new();
        write(&plan, &mut text).unwrap();
        assert_eq!(read(&text), Ok(plan));
    }

    #[test]
    fn a_flaw_is_named() {
        for (entry, cause) in [
            ("size = 1", "`rep` must"),
            ("rep = 3", "`rep` must"),
            ("rep = 'slide'\nsize = -1", "`size` must"),
            ("rep = 'slide'\nsize = 1.5", "`size` must"),
            ("rep = 'slide'\nsise = 1", "`sise` is none"),
            ("rep = 'slide'\nnanoseconds = 1", "`nanoseconds` must be a table"),
            ("rep = 'slide'\nnanoseconds.slide = 'x'", "a cost must"),
        ] {
            let error = read(&format!("version = 1\n[structures.a]\n{entry}")).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
        let plan = read("version = 0x1\nstructures.a = { rep = 'own', size = 1_000 }").unwrap();
        assert_eq!(plan.structures["a"].size, 1000);
    }
}
