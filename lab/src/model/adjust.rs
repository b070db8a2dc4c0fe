//! Changes of parameters in a run that is under way.

use super::definition::Model;
use super::erased::Run;
use super::parameter::{Value, Values};
use chainsim_sim::collected::KnobValue;

fn for_knob(value: &Value) -> KnobValue<'_> {
    match value {
        Value::Count(count) => KnobValue::Number(*count as f64),
        Value::Number(number) => KnobValue::Number(*number),
        Value::Choice(choice) => KnobValue::Choice(choice),
    }
}

/// Gives `run`, which has the values `present`, the values `wanted`. The model sees them all change at once.
///
/// Fails, and changes nothing, if one differs that is not adjustable or has no knob.
pub(crate) fn adjust(
    model: &Model,
    run: &mut dyn Run,
    present: &Values,
    wanted: &Values,
) -> Result<(), String> {
    let changes =
        Vec::from_iter(wanted.iter().filter(|&(name, value)| present.get(name) != Some(value)));
    for &(name, value) in &changes {
        let parameter = model.find(name)?;
        if !parameter.is_adjustable || !run.has_knob(name, for_knob(value)) {
            let present = present.get(name).unwrap_or(&parameter.default);
            let reader = if matches!(value, Value::Choice(_)) { "choice_knob" } else { "knob" };
            return Err(format!(
                "{name} is {present} in this run, and the model does not let it change; that takes `Parameter::adjustable` and `Parameters::{reader}`"
            ));
        }
    }
    for (name, value) in changes {
        run.set_knob(name, for_knob(value));
    }
    Ok(())
}

/// A warning for each parameter that [`adjust`] has changed, and that the model has not read since.
pub(crate) fn unread_warnings(run: &dyn Run) -> Vec<String> {
    let warning = |name| {
        format!(
            "{name} was changed, but the model has not read its knob since, so the change had no effect; read it with `get` where it is used, or act on `changed` or `on_change`"
        )
    };
    run.unread_knobs().into_iter().map(warning).collect()
}

/// Fails if a knob of a loaded `run`, which has these `values`, stands at a choice that `model` no longer
/// has. The model's `match` would take it for another one.
pub(crate) fn check_choices(model: &Model, run: &dyn Run, values: &Values) -> Result<(), String> {
    for parameter in &model.parameters {
        let name = &parameter.name;
        if let Some(Value::Choice(choice)) = values.get(name)
            && !parameter.choices.contains(choice)
            && run.has_knob(name, KnobValue::Choice(choice))
        {
            return Err(format!("its {name} is {choice:?}, which is no longer among the choices"));
        }
    }
    Ok(())
}
