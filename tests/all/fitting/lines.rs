//! Each kind of printed line is compiled here, and must draw what has been fitted.

use super::data::{DAY, HOUR, fit_rows, fit_times, of_family, sample, stamp};
use crate::support::assert_near;
use chainsim::stats::ArrivalProcess;
use chainsim::studies::{Family, FittedDistribution, LogFit, fit_values};
use chainsim::{Sim, Stream, Var, hold, now, spawn};

#[track_caller]
fn assert_same_code(printed: &str, compiled: &str) {
    let bare = |code: &str| code.replace(char::is_whitespace, "");
    assert!(bare(printed) == bare(compiled), "it prints\n{printed}");
}

/// The mean and the deviation of the draws of `line`, which must be those of `fitted`.
#[track_caller]
fn moments(fitted: &FittedDistribution, text: &str, line: fn(Stream) -> f64) -> (f64, f64) {
    assert_same_code(fitted.rust(), text);
    let draws = |draw: &dyn Fn(Stream) -> f64| {
        let _sim = Sim::new(1);
        let stream = Stream::new("draws");
        Vec::from_iter((0..40_000).map(|_| draw(stream)))
    };
    let of_line = draws(&line);
    assert!(of_line == draws(&|stream| fitted.draw(stream)));
    mean_and_deviation(&of_line)
}

fn mean_and_deviation(values: &[f64]) -> (f64, f64) {
    let size = values.len() as f64;
    let mean = values.iter().sum::<f64>() / size;
    (mean, (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / size).sqrt())
}

/// Fits the `$values`, and checks that the `$line` of the `$chosen` fit draws their mean and deviation.
macro_rules! check {
    ($values:expr, $chosen:expr, |$stream:ident| $line:expr) => {{
        let values = $values;
        let fitted = fit_values(&values).unwrap();
        let chosen: Option<Family> = $chosen;
        let distribution =
            chosen.map_or(fitted.empirical(), |family| of_family(&fitted, family).distribution());
        let drawn = moments(distribution, stringify!($line), |$stream| $line);
        let observed = mean_and_deviation(&values);
        assert_near(drawn.0, observed.0, 0.02);
        assert_near(drawn.1, observed.1, 0.05);
    }};
}

#[test]
#[rustfmt::skip]
fn the_line_of_each_family() {
    check!(sample(2000, |random| random.exponential(5.0)), Some(Family::Exponential),
        |stream| stream.exponential(4.76764));
    check!(sample(2000, |random| random.gamma(3.0, 2.0)), Some(Family::Gamma),
        |stream| stream.gamma(3.15349, 1.90361));
    check!(sample(2000, |random| random.weibull(9e-12, 2.2)), Some(Family::Weibull),
        |stream| stream.weibull(8.77932e-12, 2.16443));
    check!(sample(2000, |random| random.log_normal(8.0, 4.0)), Some(Family::LogNormal),
        |stream| stream.log_normal(7.83957, 3.89743));
    check!(sample(2000, |random| random.normal(-20.0, 4.0)), Some(Family::Normal),
        |stream| stream.normal(-20.1619, 3.97954));
    check!(sample(2000, |random| random.normal(20.0, 4.0)), Some(Family::Normal),
        |stream| stream.normal(19.8381, 3.97954).max(0.0));
    check!(sample(2000, |random| random.gamma(3.0, 2.0) * f64::from(random.chance(0.7))), Some(Family::Gamma),
        |stream| if stream.chance(0.3155) { 0.0 } else { stream.gamma(3.05634, 1.96147) });
}

#[test]
#[rustfmt::skip]
fn the_lines_of_the_empirical_distribution() {
    check!([1.0, 2.0, 2.0, 7.5], None,
        |stream| stream.sample(chainsim::stats::Discrete::new([(1.0, 1.0), (2.0, 2.0),
            (7.5, 1.0)]).unwrap()));
    check!(sample(60, |random| random.between(0.0, 10.0).powi(2)), None,
        |stream| stream.sample(chainsim::stats::Interpolated::new([(0.0481498, 0.0), (0.267202, 0.075),
            (0.495489, 0.0917), (1.38589, 0.125), (3.46571, 0.175), (6.05192, 0.192),
            (6.72933, 0.225), (10.7359, 0.258), (12.9472, 0.292), (13.4105, 0.308),
            (17.4043, 0.325), (19.3025, 0.358), (20.8175, 0.375), (23.1037, 0.425),
            (24.2822, 0.442), (26.4877, 0.458), (26.5046, 0.475), (35.364, 0.525), (36.85, 0.558),
            (40.5672, 0.592), (45.2709, 0.608), (45.3034, 0.642), (46.4937, 0.658),
            (49.4046, 0.675), (49.7803, 0.692), (53.4093, 0.708), (55.223, 0.725), (63.5421, 0.758),
            (66.7277, 0.792), (67.3232, 0.808), (72.8231, 0.825), (75.5991, 0.842),
            (76.1702, 0.858), (78.6493, 0.875), (87.4223, 0.892), (91.2331, 0.908),
            (92.1791, 0.942), (94.0753, 0.975), (96.1019, 0.992), (96.1019, 1.0)]).unwrap()));
}

/// The `arrivals` in each hour of the week from Monday on, per week.
#[track_caller]
fn weekly_counts(fitted: &LogFit, text: &str, arrivals: ArrivalProcess) -> Vec<f64> {
    const WEEKS: f64 = 400.0;
    assert_same_code(fitted.arrivals().rust(), text);
    assert_eq!(fitted.arrivals().process(), &arrivals);
    let mut sim = Sim::new(1);
    let stream = Stream::new("door");
    let counts = Var::new(vec![0.0; 168]);
    assert!(fitted.to_string().contains("hold(stream.next_arrival_of(&arrivals)).await;"));
    spawn(async move {
        loop {
            hold(stream.next_arrival_of(&arrivals)).await;
            counts.with(|counts| counts[now() as usize % 168] += 1.0 / WEEKS);
        }
    });
    sim.run_until(168.0 * WEEKS).unwrap();
    counts.get()
}

macro_rules! weekly {
    ($fitted:expr, $line:expr) => {
        weekly_counts(&$fitted, stringify!($line), $line)
    };
}

/// Four weeks from a Monday, with so many arrivals at the start of each hour.
fn on_the_hour(count: impl Fn(usize, usize) -> usize) -> LogFit {
    let of_hour = |hour: usize| vec![5.0 * DAY + hour as f64 * HOUR; count(hour / 24, hour % 24)];
    fit_times(&Vec::from_iter((0..28 * 24).flat_map(of_hour)))
}

#[test]
#[rustfmt::skip]
fn the_lines_of_arrivals() {
    // From 9:00 to 11:00, half as many at weekends, and three times as many in every other week.
    let fitted = on_the_hour(|day, hour| match hour {
        9 | 10 => (hour - 8) * [2, 2, 2, 2, 2, 1, 1][day % 7] * [1, 3][day / 7 % 2],
        _ => 0,
    });
    let counts = weekly!(fitted,
            chainsim::stats::ArrivalProcess::new(chainsim::stats::RateTable::new([1.167, 1.167,
            1.167, 1.167, 1.167, 0.5833, 0.5833].into_iter().flat_map(|day: f64| [0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 3.429, 6.857, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0].map(|rate: f64| (1.0, day *
            rate)))).unwrap()).with_variation(24.0, 0.486, 0.69).unwrap());
    assert_near(counts[10], 8.0, 0.1);
    assert_near(counts[6 * 24 + 9], 2.0, 0.15);

    // Saturday has hours of its own, and the other days of the week have those of Monday.
    let fitted = on_the_hour(|day, hour| 9 * usize::from(hour == if day % 7 == 5 { 14 } else { 9 }));
    let counts = weekly!(fitted,
            chainsim::stats::ArrivalProcess::new(chainsim::stats::RateTable::new([0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
            9.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 9.0, 0.0, 0.0,
            0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0].map(|rate|
            (1.0, rate))).unwrap()));
    assert_near(counts[5 * 24 + 14], 9.0, 0.05);
    assert_eq!([counts[14], counts[5 * 24 + 9]], [0.0; 2]);

    // A log of two hours has one rate.
    let fitted = fit_rows("arrival", (0..20).map(|index| stamp(f64::from(index) * 360.0)));
    let counts = weekly!(fitted,
            chainsim::stats::ArrivalProcess::new(chainsim::stats::RateTable::new([(0.9, 10.0)]).unwrap()));
    assert_near(counts.iter().sum::<f64>() / 168.0, 10.0, 0.01);
}
