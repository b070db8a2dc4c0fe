//! The stored forms of version 1. `stored-1.txt` has a line for each value: its name, its postcard
//! and its JSON, as release 0.1.0 wrote them.

use chainsim_stats::*;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Value, json};

const RELEASED: &str = include_str!("stored-1.txt");

fn line<T: Serialize + DeserializeOwned>(name: &str, value: T) -> String {
    let bytes = postcard::to_stdvec(&value).unwrap();
    let json = serde_json::to_string(&value).unwrap();
    for copy in [postcard::from_bytes::<T>(&bytes).unwrap(), serde_json::from_str(&json).unwrap()] {
        assert_eq!(postcard::to_stdvec(&copy).unwrap(), bytes, "{name}");
    }
    let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    format!("{name} {hex} {json}")
}

fn fed<T>(mut collector: T, record: impl Fn(&mut T, f64, f64)) -> T {
    let values = [1.5, -2.0, 0.0, 1.75, 2.5, 1.25, -1.5];
    (1..).zip(values).for_each(|(time, value)| record(&mut collector, f64::from(time), value));
    collector
}

#[test]
fn every_type_is_stored_as_it_was_released() {
    let lines = [
        line("seed", Seed::new(7, 300)),
        line("inverted", Seed::antithetic(7, 4)),
        line("sampling", Sampling::Mirrored),
        line("generator", Generator::new(Seed::antithetic(7, 5), "name")),
        line("summary", fed(Summary::default(), |it, _, value| it.record(value))),
        line("timed", fed(TimeSummary::new(0.5, 1.0), TimeSummary::set)),
        line("correlation", fed(Correlation::default(), Correlation::record)),
        line("histogram", fed(Histogram::new(-1.0, 1.0, 3), |it, _, value| it.record(value))),
        line("adaptive", Histogram::adaptive()),
        line("series", fed(Series::default(), Series::record)),
        line("point", fed(Series::default(), Series::record).points()[0]),
        line("quantiles", fed(Quantiles::default(), |it, _, value| it.record(value))),
        line("estimate", Estimate::of([2.5])),
        line("discrete", Discrete::new([('a', 1.0), ('b', 2.5)]).unwrap()),
        line("interpolated", Interpolated::new([(1.0, 0.0), (2.0, 0.25), (4.0, 1.0)]).unwrap()),
        line("rates", RateTable::new([(2.0, 0.0), (1.0, 3.5)]).unwrap()),
    ];
    assert_eq!(Vec::from_iter(RELEASED.lines()), lines);
}

/// Each change, a JSON pointer and what to put there, must spoil the released value `name`.
fn assert_refused<T: DeserializeOwned>(name: &str, changes: &[(&str, Value)]) {
    let line = RELEASED.lines().find(|line| line.split(' ').next() == Some(name)).unwrap();
    for (pointer, damage) in changes {
        let mut value: Value = serde_json::from_str(line.rsplit(' ').next().unwrap()).unwrap();
        *value.pointer_mut(pointer).unwrap() = damage.clone();
        assert!(serde_json::from_value::<T>(value).is_err(), "{name}{pointer} = {damage}");
    }
}

#[test]
fn damaged_values_are_refused() {
    assert_refused::<Generator>("generator", &[("/bits/s", json!([0, 0, 0, 0]))]);
    assert_refused::<Summary>("summary", &[("/count", json!(u64::MAX))]);
    assert_refused::<Correlation>("correlation", &[("/count", json!(u64::MAX))]);
    assert_refused::<Histogram>(
        "histogram",
        &[
            ("/weights", json!([])),
            ("/weights/1", json!(-1.0)),
            ("/width", json!(0.0)),
            ("/is_adaptive", json!(true)),
        ],
    );
    assert_refused::<Histogram>("adaptive", &[("/width", json!(-1.0))]);
    assert_refused::<Series>(
        "series",
        &[
            ("/quota", json!(-1.0)),
            ("/weight", json!(9.0)),
            ("/points", json!(vec![json!({ "time": 0.0, "mean": 0.0 }); 1024])),
        ],
    );
    assert_refused::<Quantiles>(
        "quantiles",
        &[
            ("/config/gamma", json!(2.0)),
            ("/config/gamma_ln", json!(1e-300)),
            ("/zero_count", json!(u64::MAX)),
            ("/min", json!(9.0)),
            ("/store/bins", json!([])),
            ("/store/bins/0", json!(u64::MAX)),
            ("/store/count", json!(5)),
            ("/store/min_key", json!(i32::MIN)),
            ("/store/max_key", json!(30)),
            ("/store/offset", json!(i32::MAX)),
            ("/store/bin_limit", json!(0)),
            ("/negative_store/is_collapsed", json!(true)),
        ],
    );
    assert_refused::<Discrete<char>>(
        "discrete",
        &[("/steps", json!([])), ("/steps/0/1", json!(9.0)), ("/steps/0/1", json!(0.0))],
    );
    assert_refused::<Interpolated>(
        "interpolated",
        &[("/points", json!([])), ("/points/2/1", json!(0.5))],
    );
    assert_refused::<RateTable>(
        "rates",
        &[("/knots", json!([[0.0, 0.0]])), ("/knots/1/0", json!(9.0)), ("/knots/2/1", json!(0.0))],
    );
}
