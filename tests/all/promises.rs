//! What a user's program may rely on beyond signatures: auto traits, and the serde forms of the plain
//! values that a saved world can hold. The samples here stand for users' files, so none may be edited.

use chainsim::reps::Keyed;
use chainsim::stats::{ArrivalProcess, Discrete, Interpolated, RateTable};
use chainsim::studies::{Decision, Findings, FittedDistribution, Screening};
use chainsim::{Chain, Downtime, Parameters, RankedChain, Sim, Span, Stream, Timestamp};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

#[test]
fn parameters_and_results_can_cross_threads_and_catch_unwind() {
    fn check<T: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    check::<Parameters>();
    check::<Findings>();
    check::<Decision>();
    check::<Screening>();
}

/// The value that is stored as `json`, and in `hex` as in a checkpoint. It must be written back alike.
#[track_caller]
fn decode<T: Serialize + DeserializeOwned + PartialEq + Debug>(json: &str, hex: &str) -> T {
    let byte_at = |index| u8::from_str_radix(&hex[index..index + 2], 16).unwrap();
    let bytes = Vec::from_iter((0..hex.len()).step_by(2).map(byte_at));
    let value: T = postcard::from_bytes(&bytes).unwrap();
    assert_eq!(serde_json::from_str::<T>(json).unwrap(), value);
    assert_eq!(serde_json::to_string(&value).unwrap(), json);
    assert_eq!(postcard::to_stdvec(&value).unwrap(), bytes);
    value
}

#[test]
fn a_stored_arrival_process_opens() {
    let stored: ArrivalProcess = decode(
        concat!(
            r#"{"rates":{"knots":[[0.0,0.0],[8.0,16.0],[24.0,112.0]]},"#,
            r#""period":24.0,"deviation":0.2,"correlation":0.7}"#
        ),
        "0300000000000000000000000000000000000000000000204000000000000030400000000000003840000000\
         0000005c4000000000000038409a9999999999c93f666666666666e63f",
    );
    let rates = RateTable::new([(8.0, 2.0), (16.0, 6.0)]).unwrap();
    assert_eq!(stored, ArrivalProcess::new(rates).with_variation(24.0, 0.2, 0.7).unwrap());
}

fn draws(draw: impl Fn(Stream) -> f64) -> Vec<f64> {
    let _sim = Sim::new(1);
    let stream = Stream::new("draws");
    (0..50).map(|_| draw(stream)).collect()
}

/// Checks that a stored distribution with this sampler, and a quarter of zeros, draws as `expected`.
#[track_caller]
fn check_fitted(sampler_json: &str, sampler_hex: &str, expected: fn(Stream) -> f64) {
    let stored: FittedDistribution = decode(
        &format!(r#"{{"zero_share":0.25,"sampler":{sampler_json},"rust":"code"}}"#),
        &format!("000000000000d03f{sampler_hex}04636f6465"),
    );
    assert_eq!(stored.rust(), "code");
    assert_eq!(
        draws(|stream| stored.draw(stream)),
        draws(|stream| if stream.chance(0.25) { 0.0 } else { expected(stream) })
    );
}

#[test]
fn a_stored_fitted_distribution_of_each_kind_draws_as_it_did() {
    check_fitted(r#"{"Constant":4.0}"#, "000000000000001040", |_| 4.0);
    check_fitted(r#"{"Exponential":2.0}"#, "010000000000000040", |stream| stream.exponential(2.0));
    check_fitted(r#"{"Gamma":[2.5,4.0]}"#, "0200000000000004400000000000001040", |stream| {
        stream.gamma(2.5, 4.0)
    });
    check_fitted(r#"{"Weibull":[2.5,4.0]}"#, "0300000000000004400000000000001040", |stream| {
        stream.weibull(2.5, 4.0)
    });
    check_fitted(r#"{"LogNormal":[2.5,4.0]}"#, "0400000000000004400000000000001040", |stream| {
        stream.log_normal(2.5, 4.0)
    });
    check_fitted(r#"{"Normal":[2.5,4.0]}"#, "0500000000000004400000000000001040", |stream| {
        stream.normal(2.5, 4.0)
    });
    check_fitted(
        r#"{"FlooredNormal":[2.5,4.0]}"#,
        "0600000000000004400000000000001040",
        |stream| stream.normal(2.5, 4.0).max(0.0),
    );
    check_fitted(
        r#"{"Discrete":{"steps":[[1.0,3.0],[2.0,4.0]]}}"#,
        "0702000000000000f03f000000000000084000000000000000400000000000001040",
        |stream| stream.sample(Discrete::new([(1.0, 3.0), (2.0, 1.0)]).unwrap()),
    );
    check_fitted(
        r#"{"Interpolated":{"points":[[1.0,0.0],[2.0,1.0]]}}"#,
        "0802000000000000f03f00000000000000000000000000000040000000000000f03f",
        |stream| stream.sample(Interpolated::new([(1.0, 0.0), (2.0, 1.0)]).unwrap()),
    );
}

#[test]
fn stored_times_of_a_table_open() {
    assert_eq!(decode::<Span>("90.0", "0000000000805640"), Span(90.0));
    let stored: Timestamp = decode(
        r#"{"seconds":90000.0,"clock_seconds":7200.0,"unit":60.0}"#,
        "0000000000f9f540000000000020bc400000000000004e40",
    );
    assert_eq!((stored.unix_seconds(), stored.time_of_day()), (90_000.0, 120.0));
}

#[test]
fn stored_kinds_of_downtime_open() {
    let stored: [Downtime; 3] = decode(r#"["Breakdown","Maintenance","OffShift"]"#, "000102");
    assert_eq!(stored, [Downtime::Breakdown, Downtime::Maintenance, Downtime::OffShift]);
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Rank(u8);

impl Keyed for Rank {
    fn precedes(&self, other: &Self) -> bool {
        self.0 < other.0
    }
}

#[test]
fn stored_chains_open() {
    let chain: Chain<u8> = decode(r#"{"name":"belt","items":[7,3]}"#, "010462656c74020703");
    assert_eq!(chain.name(), Some("belt"));
    assert_eq!(Vec::from_iter(chain), [7, 3]);

    let ranked: RankedChain<Rank> =
        decode(r#"{"name":"belt","items":[3,7]}"#, "010462656c74020307");
    assert_eq!(ranked.name(), Some("belt"));
    assert_eq!(Vec::from_iter(ranked), [Rank(3), Rank(7)]);
}
