//! A screening in words, as text and as JSON. None holds a timing, so each is the same on any machine.

use super::effect::{Direction, Shape};
use super::screening::{Factor, LostRuns, Screening};
use crate::text::caveats::Warnings;
use crate::text::table::TextTable;
use crate::text::words::{counted, listed};
use chainsim_stats::Rounded;
use serde_json::json;

/// The most characters of a range in a table.
const MAX_RANGE: usize = 30;

impl Factor {
    /// What the result does as this parameter rises, in a few words.
    pub(crate) fn manner(&self) -> String {
        if self.effect.is_nil() {
            return "no effect in any run".into();
        }
        if !self.is_clear() {
            return "any effect is hidden by noise".into();
        }
        let shape = match self.shape() {
            None => "",
            // The words of a choice have no order, and so no rate.
            Some(Shape::Even) if self.direction().is_none() => "",
            Some(Shape::Even) => ", at a steady rate",
            Some(Shape::Curved) => ", not in a straight line",
            Some(Shape::Interacting) => "; the effect depends on other parameters",
            Some(Shape::CurvedAndInteracting) => {
                ", not in a straight line; the effect depends on other parameters"
            }
            Some(Shape::Uneven) => "; the size of the effect varies",
        };
        let direction = match (self.direction(), self.highest_with()) {
            (Some(Direction::Raises), _) => "the result rises".into(),
            (Some(Direction::Lowers), _) => "the result falls".into(),
            (Some(Direction::Both), _) => "the result can rise or fall".into(),
            (None, Some(word)) => format!("the result is highest with {word}"),
            (None, None) => "the result changes".into(),
        };
        format!("{direction}{shape}")
    }

    /// The effect and its interval, each multiplied by `scale`. An exact effect has no interval.
    pub(crate) fn digits(&self, scale: f64) -> (String, Option<String>) {
        let show = |value: f64| Rounded::roughly(value * scale).to_string();
        let [low, high] = [self.effect.low, self.effect.high].map(show);
        (show(self.effect()), (low != high).then(|| format!("{low} to {high}")))
    }

    /// Its range, cut short if that is a long list.
    pub(crate) fn short_range(&self) -> String {
        let commas = self.range.match_indices(',').map(|(place, _)| place);
        match commas.take_while(|&place| place < MAX_RANGE).last() {
            Some(place) if self.range.len() > MAX_RANGE => format!("{},…", &self.range[..place]),
            _ => self.range.clone(),
        }
    }

    fn as_json(&self) -> serde_json::Value {
        let direction = self.direction().map(|direction| match direction {
            Direction::Raises => "raises",
            Direction::Lowers => "lowers",
            Direction::Both => "both",
        });
        let shape = self.shape().map(|shape| match shape {
            Shape::Even => "even",
            Shape::Curved => "curved",
            Shape::Interacting => "interacting",
            Shape::CurvedAndInteracting => "curved_and_interacting",
            Shape::Uneven => "uneven",
        });
        json!({
            "name": self.name,
            "effect": self.effect(),
            "low": self.effect.low,
            "high": self.effect.high,
            "clear": self.is_clear(),
            "direction": direction,
            "highest_with": self.highest_with(),
            "shape": shape,
            "range": self.range,
        })
    }
}

impl Screening {
    pub(crate) fn clear_factors(&self) -> Vec<&Factor> {
        self.factors.iter().filter(|factor| factor.is_clear()).collect()
    }

    /// The sentence for a screening without a clear effect.
    pub(crate) fn lack(&self) -> &'static str {
        if self.factors.iter().all(|factor| factor.effect.is_nil()) {
            "no parameter changed the result in any run"
        } else {
            "no effect can be told from noise"
        }
    }

    pub(crate) fn describe(&self, warnings: Warnings) -> String {
        let Self { design, result, .. } = self;
        let mut table = TextTable::of_numbers();
        table
            .heading("", ["range", "effect", "95% interval", "at higher values"].map(String::from));
        for factor in &self.factors {
            let (effect, interval) = factor.digits(1.0);
            let interval = interval.map(|ends| format!("({ends})")).unwrap_or_default();
            table.row(&factor.name, [factor.short_range(), effect, interval, factor.manner()]);
        }
        let answer = match &self.clear_factors()[..] {
            [] => self.lack().into(),
            clear => format!(
                "what matters, most first: {}",
                listed(clear.iter().map(|factor| factor.name()))
            ),
        };
        let mut text = format!(
            "{}: the effects of {} on {result}, whose mean is {}\n{}; seed {}\neach run goes {}\n\n{answer}\n\n{}",
            design.model,
            counted(self.factors.len() as u64, "parameter"),
            Rounded::roughly(self.mean),
            counted(self.runs, "run"),
            design.seed,
            design.extent(),
            table.whole(),
        );
        text += "\nan effect is how far a parameter moves the result over its range, alone and with others\n";
        for LostRuns { count, cause, command } in self.main_failures() {
            let runs = counted(*count, "run");
            text += &format!("\n{runs} left out, as when {cause}\n  repeat it with: {command}\n");
        }
        text + &self.caveats.paragraph(warnings)
    }

    pub(crate) fn as_json(&self) -> serde_json::Value {
        let failure = |LostRuns { count, cause, command }: &LostRuns| json!({ "runs": count, "error": cause, "command": command });
        let mut json = json!({
            "model": self.design.model,
            "seed": self.design.seed,
            "result": self.result,
            "mean": self.mean,
            "runs": self.runs,
            "budget": self.budget,
            "factors": Vec::from_iter(self.factors.iter().map(Factor::as_json)),
            "runs_left_out": self.runs_left_out(),
            "failures": Vec::from_iter(self.main_failures().map(failure)),
        });
        if let Some(branch) = &self.design.branch {
            json["branch"] = branch.to_json();
        }
        if self.is_partial {
            json["partial"] = true.into();
        }
        self.caveats.add_to(&mut json);
        json
    }
}
