//! `reps` and `models`.

use crate::cli::program::Program;
use crate::cli::terminal::{print, print_json};
use crate::model::definition::Model;
use crate::model::parameter::Parameter;
use crate::text::columns::columns;
use crate::text::failure::Fallible;
use chainsim_reps::RepId;
use serde_json::json;

pub(crate) fn reps(program: &Program) -> Fallible {
    let reps = RepId::ALL.iter();
    if program.wants_json {
        return print_json(
            &reps.map(|rep| json!({ "name": rep.name(), "about": rep.summary() })).collect(),
        );
    }
    print(columns("", &Vec::from_iter(reps.map(|rep| [rep.name().into(), rep.summary().into()]))))
}

pub(crate) fn models(program: &Program) -> Fallible {
    if program.wants_json {
        return print_json(&program.models.iter().map(|model| model_json(model)).collect());
    }
    print(Vec::from_iter(program.models.iter().map(|model| model_text(model))).join("\n"))
}

fn model_json(model: &Model) -> serde_json::Value {
    let parameter = |parameter: &Parameter| json!({ "name": parameter.name, "default": parameter.default.to_json(), "about": parameter.about, "choices": parameter.choices, "adjustable": parameter.is_adjustable });
    let parameters: Vec<serde_json::Value> = model.parameters.iter().map(parameter).collect();
    let tables = Vec::from_iter(
        model.tables.about.iter().map(|(name, about)| json!({ "name": name, "about": about })),
    );
    let tables_in = model.tables.place.as_ref().map(|path| path.display().to_string());
    json!({ "name": model.name, "about": model.legend.about, "parameters": parameters, "input": model.input, "until": model.until,
        "warm_up": model.warm_up, "cycle": model.cycle, "time_unit": model.legend.time_unit, "key_results": model.legend.keys_json(),
        "tables": tables, "tables_in": tables_in })
}

fn model_text(model: &Model) -> String {
    let row = |parameter: &Parameter| {
        let range = Vec::from_iter(
            parameter.bounds.iter().map(ToString::to_string).chain(parameter.choices.clone()),
        );
        let range =
            if range.is_empty() { String::new() } else { format!(" ({})", range.join(", ")) };
        let adjustable = if parameter.is_adjustable { " (adjustable)" } else { "" };
        [
            format!("{}={}", parameter.name, parameter.default),
            format!("{}{range}{adjustable}", parameter.about),
        ]
    };
    let input = model.input.iter().map(|about| ["--input FILE".into(), about.clone()]);
    let tables = model
        .tables
        .about
        .iter()
        .map(|(name, about)| [format!("--table {name}=FILE"), about.clone()]);
    let place = model
        .tables
        .place
        .iter()
        .map(|path| ["--tables".into(), format!("is {} unless given", path.display())]);
    let input = input.chain(tables).chain(place);
    let until = model.until.map(|time| [format!("--until {time}"), "when a run ends".into()]);
    let warm_up =
        model.warm_up.map(|time| [format!("--warm-up {time}"), "when its results begin".into()]);
    let unit = model.legend.time_unit.iter().map(|unit| ["time".into(), format!("is in {unit}")]);
    let keys = model.legend.keys.iter().map(|(name, caption)| {
        [name.clone(), format!("a key result: {}", caption.plain_heading())]
    });
    let until = until.into_iter().chain(warm_up).chain(unit).chain(keys);
    format!(
        "{}: {}\n{}",
        model.name,
        model.legend.about,
        columns("  ", &Vec::from_iter(input.chain(model.parameters.iter().map(row)).chain(until)))
    )
}
