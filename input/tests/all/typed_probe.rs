//! What must hold for any bytes that are read into structs. A fuzz target uses this too.

use chainsim_input::{DateOrder, Decimal, Span, TableOptions, Timestamp, read_table};
use serde::Deserialize;
use std::time::Duration;

#[derive(Deserialize)]
enum Rule {
    Fifo,
    CriticalRatio,
}

#[derive(Deserialize)]
#[expect(dead_code, reason = "some fields are there only to be parsed")]
struct Row {
    #[serde(alias = "note")]
    name: Option<String>,
    #[serde(alias = "service")]
    time: Span,
    repair_hours: Option<f64>,
    wait: Option<Duration>,
    #[serde(alias = "date")]
    due: Option<Timestamp>,
    share: Option<f32>,
    #[serde(default)]
    count: i16,
    rule: Option<Rule>,
    #[serde(default)]
    on: bool,
}

/// Reads `bytes` with the options that `choice` picks, and tells whether they are a table.
pub(crate) fn probe_rows(bytes: &[u8], choice: u8) -> bool {
    let options = TableOptions {
        sheet: None,
        time_unit: (choice % 8 != 7).then(|| "minutes".into()),
        decimal: (choice % 4 == 1).then_some(Decimal::Comma),
        dates: (choice % 4 == 2).then_some(DateOrder::Ymd),
    };
    let read = read_table::<Row>("table", bytes, &options);
    let message = match &read {
        Ok(table) => {
            for (index, row) in table.iter().enumerate() {
                assert!(row.time.0.is_finite() && row.time.0 >= 0.0);
                assert!(
                    row.repair_hours.is_none_or(f64::is_finite)
                        && row.share.is_none_or(f32::is_finite)
                );
                assert!(row.due.is_none_or(|due| due.time_of_day() >= 0.0));
                assert!(table.error(index, "time", "no").to_string().contains(", column "));
            }
            let references = table
                .resolve("name", table, "name")
                .map(|rows| assert!(rows.into_iter().eq(0..table.len())));
            let refusal = references.err().map(|error| error.to_string()).unwrap_or_default();
            table.summary() + &table.warnings().concat() + &refusal
        }
        Err(refusal) => refusal.clone(),
    };
    assert!(!message.contains(|letter: char| letter.is_control() && letter != '\n'), "{message:?}");
    read.is_ok()
}
