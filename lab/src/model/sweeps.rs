//! From ranges and lists of values to all their combinations.

use super::definition::Model;
use super::parameter::Value;
use super::parameter_file::Assignments;
use crate::text::failure::{Failure, Fallible, usage};

/// The texts of the two ends of `LOW..HIGH` or `LOW..=HIGH`.
pub(crate) fn range_ends(range: &str) -> Option<(&str, &str)> {
    range.split_once("..=").or(range.split_once("..")).filter(|_| !range.contains("..."))
}

/// The numbers of `LOW..HIGH` or `LOW..HIGH:STEP`, with both ends, unless they are more than `most`.
fn expand_range(text: &str, most: usize) -> Result<Vec<String>, String> {
    let text = text.trim();
    let (range, step) =
        text.split_once(':').map_or((text, None), |(range, step)| (range, Some(step)));
    let number = |text: &str| {
        text.trim().replace('_', "").parse::<f64>().ok().filter(|value| value.abs() < 9e15)
    };
    let Some(((low, high), size)) = range_ends(range)
        .and_then(|(low, high)| number(low).zip(number(high)))
        .zip(step.map_or(Some(1.0), number))
    else {
        return Err(format!("{text:?} must be a range such as 2..6, or with a step 0.5..0.9:0.1"));
    };
    if high < low || size <= 0.0 {
        return Err(format!("the range {text} must go upwards, with a step above 0"));
    } else if step.is_none() && (low.fract() != 0.0 || high.fract() != 0.0) {
        return Err(format!("the range {text} needs a step, as in {text}:0.1"));
    }
    let count = ((high - low) / size + 1e-9).floor() + 1.0;
    if count > most as f64 {
        return Err(format!(
            "the range {text} is too large: it has {count:.0} values, and may have at most {most}"
        ));
    }
    // Steps of a tenth must give 0.3, not its neighbour.
    let places =
        |number: f64| number.to_string().split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let places = places(low).max(places(size));
    Ok((0..count as usize)
        .map(|at| format!("{:.places$}", (low + at as f64 * size) + 0.0))
        .collect())
}

/// Replaces each range in `assignments` with its values.
pub(crate) fn expand(model: &Model, assignments: &mut Assignments, most: usize) -> Fallible {
    for (name, texts) in assignments {
        let is_word = matches!(model.find(name).map_err(Failure::Usage)?.default, Value::Choice(_));
        if !is_word && texts.concat().trim().is_empty() {
            return usage(format!("{name} is given no values"));
        }
        for text in std::mem::take(texts) {
            if is_word || !text.contains("..") {
                texts.push(text);
            } else if texts.len() <= most {
                texts.extend(
                    expand_range(&text, most)
                        .map_err(|cause| Failure::Usage(format!("{name}: {cause}")))?,
                );
            }
        }
    }
    Ok(())
}

/// How many combinations the lists in `assignments` have.
pub(crate) fn combinations(assignments: &Assignments) -> f64 {
    assignments.values().map(|texts| texts.len() as f64).product()
}

/// Each of those, with the last list changing fastest.
pub(crate) fn crossed(assignments: &Assignments) -> Vec<Assignments> {
    assignments.iter().fold(vec![Assignments::new()], |bases, (name, texts)| {
        let with = |base: &Assignments, text: &String| {
            base.clone().into_iter().chain([(name.clone(), vec![text.clone()])]).collect()
        };
        bases.iter().flat_map(|base| texts.iter().map(|text| with(base, text))).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_both_ends_and_round_steps() {
        let values = |text| expand_range(text, 10).map(|values| values.join(" "));
        for (text, expected) in [
            ("2..6", "2 3 4 5 6"),
            (" 2 ..= 3", "2 3"),
            ("-1..1", "-1 0 1"),
            ("4..4", "4"),
            ("0.1..0.4:0.1", "0.1 0.2 0.3 0.4"),
            ("10..35:10", "10 20 30"),
        ] {
            assert_eq!(values(text).as_deref(), Ok(expected));
        }
        for (text, cause) in [
            ("6..2", "upwards"),
            ("1..2:0", "upwards"),
            ("0.5..2", "needs a step"),
            ("1..", "such as"),
            ("1...5", "such as"),
            ("0..1e15", "too large"),
            ("1..inf", "such as"),
        ] {
            assert!(values(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
