//! What other orders have shown, as text and as JSON.

use crate::text::failure::Failure;
use crate::text::table::TextTable;
use crate::text::words::{counted, listed, shown};
use super::explore::{Movement, TieFindings};
use super::order::Order;
use chainsim_stats::Rounded;
use serde_json::json;

/// The most ways of going wrong that the text spells out.
const LISTED: usize = 5;

impl TieFindings {
    fn replay(&self, order: &str) -> String {
        format!("{} --order={order}", self.command)
    }

    pub(crate) fn failure(&self) -> Option<Failure> {
        self.failure.as_ref().map(|cause| {
            Failure::Run(format!("the run fails in every order that was tried: {cause}"))
        })
    }

    fn table(&self) -> String {
        let is_random = self.movements.iter().any(|it| it.deviation.is_some_and(|it| it > 0.0));
        let mut table = TextTable::default();
        let headings = ["usual", "least", "greatest"]
            .into_iter()
            .chain(is_random.then_some("deviation between replications"));
        table.heading("", headings.map(String::from).chain([String::new()]));
        for it in &self.movements {
            // Enough digits to show the move.
            let is_fine = it.least != it.greatest && shown(it.least) == shown(it.greatest);
            let cell = |value: Option<f64>| {
                value.filter(|_| is_fine).map_or_else(|| shown(value), |it| it.to_string())
            };
            let deviation = is_random.then(|| shown(it.deviation.map(|it| Rounded::roughly(it).0)));
            let remark = if it.is_ever_missing { "no value in some orders" } else { "" };
            table.row(
                &it.result,
                [it.usual, it.least, it.greatest]
                    .map(cell)
                    .into_iter()
                    .chain(deviation)
                    .chain([remark.into()]),
            );
        }
        let steady = (self.steady > 0)
            .then(|| format!("  {} did not move\n", counted(self.steady as u64, "other result")));
        let chance = is_random.then_some("  A move within about two deviations may only mean that those who tie draw from one stream.\n");
        table.whole() + &steady.unwrap_or_default() + chance.unwrap_or_default()
    }

    pub(crate) fn text(&self) -> String {
        let Self { orders, differing, .. } = *self;
        let (ties, tried) = (
            counted(self.ties, "tie"),
            match self.is_exhaustive {
                true if orders == 1 => "so it has just one order".into(),
                true => format!("and all {orders} orders were tried"),
                false => format!(
                    "which allow too many orders for all to be tried; this is a sample of {orders}"
                ),
            },
        );
        let verdict = match (differing, self.is_exhaustive) {
            (0, _) if self.failure.is_some() => "there are no results to compare".into(),
            (0, true) => {
                "no difference: no result depends on the order of simultaneous events".into()
            }
            (0, false) => "no difference in the sample; `--orders` tries more".into(),
            _ => format!(
                "the outcome depends on the order of simultaneous events: it differs in {differing} of {orders} orders"
            ),
        };
        let mut text =
            format!("{}, {}: the run has {ties}, {tried}\n\n{verdict}\n", self.model, self.seed);
        if !self.movements.is_empty() {
            text += &format!("\n{}", self.table());
        }
        for it in self.mishaps.iter().take(LISTED).filter(|_| self.failure.is_none()) {
            let usual = if it.order == Order::USUAL.to_string() {
                ", the usual one among them"
            } else {
                ""
            };
            text += &format!(
                "\nin {}{usual}, {}\n  replay it with: {}\n",
                counted(it.orders, "order"),
                it.error,
                self.replay(&it.order)
            );
        }
        if let Some(tie) = &self.first {
            let who = match &tie.steps[..] {
                [a, b] => format!("between {a} and {b}"),
                steps if steps.len() < tie.count => {
                    format!("among {} steps, such as {}", tie.count, steps[..3].join(", "))
                }
                steps => format!("among {}", listed(steps)),
            };
            text += &format!(
                "\nthe first tie that matters is at time {time}, {who}\n  as a rule {} goes first; the outcome is another if {} does\n  replay that order with: {} --trace={time}..{time}\n  to settle the order, give one a priority; to share no draws, give each a stream of its own\n",
                tie.usual,
                tie.other,
                self.replay(&tie.order),
                time = tie.time,
            );
        }
        text
    }

    pub(crate) fn as_json(&self) -> serde_json::Value {
        let movement = |it: &Movement| {
            let own = json!({
                "usual": it.usual,
                "least": it.least,
                "greatest": it.greatest,
                "ever_missing": it.is_ever_missing,
                "deviation": it.deviation,
                "least_order": it.least_order,
                "greatest_order": it.greatest_order,
            });
            (it.result.clone(), own)
        };
        let failures = self.mishaps.iter().map(
            |it| json!({ "error": it.error, "orders": it.orders, "command": self.replay(&it.order) }),
        );
        let first = self.first.as_ref().map(|tie| {
            json!({ "time": tie.time, "count": tie.count, "steps": tie.steps, "usual": tie.usual, "other": tie.other, "command": self.replay(&tie.order) })
        });
        json!({
            "model": self.model,
            "seed": self.seed.seed,
            "differs": self.differing > 0,
            "exhaustive": self.is_exhaustive,
            "ties": self.ties,
            "orders": self.orders,
            "differing_orders": self.differing,
            "results": serde_json::Map::from_iter(self.movements.iter().map(movement)),
            "failures": Vec::from_iter(failures),
            "first_tie": first,
        })
    }
}
