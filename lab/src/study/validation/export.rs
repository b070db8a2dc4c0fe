//! A validation as JSON.

use super::checks::{Agreement, Check, CurveCheck, PeriodCheck, Validation};
use serde_json::{Map, Value, json};

impl Check {
    /// An infinite end of the range is `null`, as JSON has no such number.
    fn to_json(self) -> Value {
        let agreement = match self.agreement {
            Agreement::Inside => "inside",
            Agreement::Above => "above",
            Agreement::Below => "below",
            Agreement::Strays => "strays",
            Agreement::Unknown => "unknown",
        };
        let (low, high) = self.range.unzip();
        json!({
            "observed": self.observed,
            "simulated": self.simulated,
            "low": low,
            "high": high,
            "runs": self.runs,
            "agreement": agreement,
            "outside": self.agreement.is_outside(),
            "false_alarm_chance": self.false_alarm_chance,
        })
    }
}

impl CurveCheck {
    fn to_json(&self) -> Value {
        let period = |&PeriodCheck { from, to, check }: &PeriodCheck| {
            let (low, high) = check.range.unzip();
            json!({
                "from": from,
                "to": to,
                "observed": check.observed,
                "simulated": check.simulated,
                "low": low,
                "high": high,
                "outside": check.agreement.is_outside(),
            })
        };
        let mut object = self.whole.to_json();
        object["over"] = if self.is_cycle { "cycle" } else { "run" }.into();
        object["periods"] = self.periods.iter().map(period).collect();
        object
    }
}

impl Validation {
    pub(crate) fn to_json(&self) -> Value {
        let results = self.results().map(|(name, check)| (name.to_owned(), check.to_json()));
        let curves = self.curves().map(|(name, curve)| (name.to_owned(), curve.to_json()));
        json!({
            "disagrees": self.disagrees(),
            "scenario": self.position,
            "what_if": self.is_what_if,
            "false_alarm_chance": self.false_alarm_chance(),
            "results": Map::from_iter(results),
            "curves": Map::from_iter(curves),
        })
    }
}
