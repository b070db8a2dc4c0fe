//! A TOML file with values of parameters, and named scenarios.

use crate::text::failure::{Fallible, bad_file};
use crate::text::observer::Observer;
use indexmap::IndexMap;
use std::path::Path;

const MAX_BYTES: u64 = 1 << 20;
const MAX_NAME: usize = 200;

/// The texts that the user has given for parameters, by name. Several for one name are a sweep.
pub(crate) type Assignments = IndexMap<String, Vec<String>>;

/// By name, in the user's order.
pub(crate) type Scenarios = IndexMap<String, Assignments>;

fn assignments_of(table: &toml::Table) -> Result<Assignments, String> {
    let plain = |name: &str, value: &toml::Value| match value {
        toml::Value::String(text) => Ok(text.clone()),
        toml::Value::Integer(_) | toml::Value::Float(_) | toml::Value::Boolean(_) => {
            Ok(value.to_string())
        }
        _ => {
            let hint = if value.is_table() {
                "; a scenario begins with a line [scenarios.NAME]"
            } else {
                ""
            };
            Err(format!("{name} must be a number, a word, or a list of those{hint}"))
        }
    };
    let texts = |(name, value): (&String, &toml::Value)| {
        let values = value
            .as_array()
            .filter(|list| !list.is_empty())
            .map_or(std::slice::from_ref(value), Vec::as_slice);
        Ok((
            name.clone(),
            values.iter().map(|value| plain(name, value)).collect::<Result<_, String>>()?,
        ))
    };
    let mut assignments: Assignments = table.iter().map(texts).collect::<Result<_, String>>()?;
    // Lists are crossed in this order, whichever features of `toml` another crate switches on.
    assignments.sort_keys();
    Ok(assignments)
}

pub(crate) fn check_name(name: &str) -> Result<(), String> {
    let is_fit = !name.trim().is_empty()
        && name.chars().count() <= MAX_NAME
        && !name.contains(char::is_control);
    if !is_fit {
        return Err(format!(
            "the name of a scenario must be one line of 1 to {MAX_NAME} characters"
        ));
    }
    Ok(())
}

/// The values at the top of the file `text`, and its scenarios.
fn parse(text: &str) -> Result<(Assignments, Scenarios), String> {
    let explain = |cause: toml::de::Error| {
        let at = cause.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let line =
            text[at.rfind('\n').map_or(0, |end| end + 1)..].lines().next().unwrap_or_default();
        let hint = match line.trim_start() {
            line if line.starts_with("[scenarios") && !cause.message().contains("duplicate") => {
                "\n  a name with spaces or signs needs plain quotes, as in [scenarios.\"one more nurse\"]"
            }
            line if line.contains("..") && !line.contains(['"', '\'']) => {
                "\n  a range needs quotes, as in \"2..6\""
            }
            _ => "",
        };
        format!("{}{hint}", cause.to_string().trim_end())
    };
    let mut table: toml::Table = text.parse().map_err(explain)?;
    let is_list_of_tables = |value: &toml::Value| {
        value.as_array().is_some_and(|list| list.iter().any(toml::Value::is_table))
    };
    if table.get("scenarios").is_some_and(is_list_of_tables) {
        return Err("a scenario begins with a line [scenarios.NAME]".into());
    }
    // A model may have a parameter of that name.
    let Some(named) = table.get("scenarios").and_then(toml::Value::as_table).cloned() else {
        return Ok((assignments_of(&table)?, Scenarios::new()));
    };
    table.remove("scenarios");
    let spanned = toml::de::DeTable::parse(text).map_err(explain)?;
    let spanned = spanned.get_ref().get("scenarios").and_then(|value| value.get_ref().as_table());
    let mut names = Vec::from_iter(spanned.into_iter().flat_map(|table| table.keys()));
    names.sort_by_key(|name| name.span().start);
    let mut scenarios = Scenarios::new();
    for name in names.into_iter().map(|name| &**name.get_ref()) {
        check_name(name)?;
        let own = named.get(name).and_then(toml::Value::as_table).ok_or_else(|| {
            format!("{name} stands under [scenarios] itself; a scenario begins with a line [scenarios.NAME]")
        })?;
        let own = assignments_of(own).map_err(|cause| {
            let hint = if own.values().any(toml::Value::is_table) {
                ", and a name with a dot needs quotes"
            } else {
                ""
            };
            format!("in the scenario {name:?}, {cause}{hint}")
        })?;
        scenarios.insert(name.to_owned(), own);
    }
    Ok((assignments_of(&table)?, scenarios))
}

/// The values at the top of the file, and its scenarios.
pub(crate) fn read_parameters(
    path: &Path,
    observer: &dyn Observer,
) -> Fallible<(Assignments, Scenarios)> {
    let text = chainsim_files::read_text(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
    let (top, scenarios) = parse(&text).map_err(|cause| bad_file(path, cause))?;
    if top.is_empty() && scenarios.is_empty() {
        observer.warn(&format!("{} sets no parameter", path.display()));
    }
    Ok((top, scenarios))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scenarios_keep_the_order_of_the_file_however_they_are_written() {
        for text in [
            "a = 1\n[scenarios.z]\na = 2\n[scenarios.\"m n\"]\n[scenarios.b]\na = 3",
            "a = 1\n[scenarios]\nz = { a = 2 }\n'm n' = {}\nb.a = 3",
        ] {
            let (top, named) = parse(text).unwrap();
            assert_eq!(
                (top["a"].join(""), Vec::from_iter(named.keys().map(String::as_str))),
                ("1".into(), vec!["z", "m n", "b"])
            );
            assert_eq!(named["b"]["a"], ["3"]);
        }
        assert_eq!(parse("scenarios = 5").unwrap().0["scenarios"], ["5"]);
        for (text, cause) in [
            ("[scenario.x]\na = 1", "[scenarios.NAME]"),
            ("[[scenarios]]\nname = 'x'", "[scenarios.NAME]"),
            ("[scenarios]\na = 1", "under [scenarios] itself"),
            ("[scenarios.one more]\na = 1", "needs plain quotes"),
            ("[scenarios.v1.2]\na = 1", "a dot needs quotes"),
            ("[scenarios.\"\"]", "one line"),
            ("a = 2..6", "a range needs quotes"),
        ] {
            assert!(parse(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
