//! Observed curves: how they are laid over the periods, and how they are judged.

use super::{assert_binomial, validation_of};
use crate::support::assert_near;
use chainsim::stats::Generator;
use chainsim::studies::{Agreement, CurveCheck};
use chainsim::*;

const STEPS: usize = 30;

/// A path with deviation 1 about zero, whose neighbouring values have a correlation of 0.8.
fn path(mut normal: impl FnMut() -> f64) -> Vec<f64> {
    let first = normal();
    let next = |last: &f64| Some(0.8 * last + 0.6 * normal());
    std::iter::successors(Some(first), next).take(STEPS).collect()
}

/// The verdicts on so many independent `trials`, each with 39 runs. History is a right path that has been changed.
fn verdicts(trials: usize, change: fn(usize, f64) -> f64) -> Vec<CurveCheck> {
    let model = Model::new("paths", "", move |_| {
        let stream = Stream::new("noise");
        for index in 0..trials {
            let watched = Watched::indexed("x", index, 0.0);
            let values = path(|| stream.normal(0.0, 1.0));
            spawn(async move {
                for value in values {
                    watched.set(value);
                    hold(1.0).await;
                }
            });
        }
        Ok(())
    });
    let model = model.until(STEPS as f64).observed_from(move |_, observed| {
        let mut history = Generator::new(11, "history");
        for index in 0..trials {
            let values = path(|| history.normal(0.0, 1.0)).into_iter().enumerate();
            let points = values.map(|(step, value)| (step as f64, change(step, value)));
            observed.curve(&format!("mean_x[{index}]"), points);
        }
        Ok(())
    });
    validation_of(model.study(39).period(1.0)).curves().map(|(_, curve)| curve.clone()).collect()
}

fn flagged(curves: &[CurveCheck]) -> usize {
    curves.iter().filter(|curve| curve.whole.agreement.is_outside()).count()
}

#[test]
fn a_right_curve_is_seldom_flagged_though_it_often_has_periods_outside() {
    let curves = verdicts(250, |_, value| value);
    assert_near(curves[0].whole.false_alarm_chance, 3.0 / 40.0, 1e-12);
    // An extreme level often comes with the greatest distance, so the truth lies between two and three in 40.
    assert_binomial(flagged(&curves), 250, 2.5 / 40.0);
    let has_period_outside = |curve: &&CurveCheck| {
        curve.periods.iter().any(|period| period.check.agreement.is_outside())
    };
    assert!(curves.iter().filter(has_period_outside).count() > 100);
}

#[test]
fn a_wrong_level_a_wrong_shape_and_a_single_peak_are_found() {
    let lower = verdicts(10, |_, value| value - 3.0);
    assert!(lower.iter().all(|curve| curve.whole.agreement == Agreement::Below));
    let tilted = verdicts(10, |step, value| value + (step as f64 - 14.5) / 3.0);
    assert_eq!(flagged(&tilted), 10);
    assert!(tilted.iter().filter(|curve| curve.whole.agreement == Agreement::Strays).count() >= 8);
    assert_eq!(
        flagged(&verdicts(10, |step, value| value + if step == 9 { 15.0 } else { 0.0 })),
        10
    );
}

/// Without chance: `mean_x` is the whole part of the time, and two things are done in each unit of time.
fn stairs() -> Model {
    let model = Model::new("stairs", "", |_| {
        let x = Watched::new("x", 0.0);
        spawn(async move {
            loop {
                hold(0.5).await;
                Counter::new("done").add(2);
                hold(0.5).await;
                x.add(1.0);
            }
        });
        Ok(())
    });
    model.until(12.0)
}

/// The true means of the stairs over spans of `step`, from each of the `times`.
fn true_points(times: &[i32], step: i32) -> Vec<(f64, f64)> {
    let mean = |time: i32| f64::from(time) + f64::from(step - 1) / 2.0;
    times.iter().map(|&time| (time.into(), mean(time))).collect()
}

/// The start, the end and the observed value of each span that is compared. All must agree.
fn spans(model: Model, period: f64) -> Vec<[f64; 3]> {
    let validation = validation_of(model.study(2).period(period));
    let curve = validation.curves().next().unwrap().1;
    assert_eq!(curve.whole.agreement, Agreement::Inside);
    curve
        .periods
        .iter()
        .for_each(|period| assert_near(period.check.simulated, period.check.observed, 1e-6));
    curve.periods.iter().map(|period| [period.from, period.to, period.check.observed]).collect()
}

#[test]
fn finer_points_are_averaged_and_finer_periods_are_joined() {
    let observed =
        |times: &[i32], step| stairs().observed_curve("mean_x", true_points(times, step));
    let each = Vec::from_iter(0..12);
    assert_eq!(spans(observed(&each, 1), 4.0), [[0., 4., 1.5], [4., 8., 5.5], [8., 12., 9.5]]);
    assert_eq!(spans(observed(&[6, 0], 6), 2.0), [[0., 6., 2.5], [6., 12., 8.5]]);
    // A period that history covers only in part is left out.
    assert_eq!(spans(observed(&each[2..9], 1), 4.0), [[4., 8., 5.5]]);
    assert_eq!(spans(observed(&[4], 4), 4.0), [[4., 8., 5.5]]);
}

#[test]
fn gaps_the_warm_up_and_times_beyond_the_run_are_left_out() {
    let starts = |model| Vec::from_iter(spans(model, 1.0).iter().map(|[from, ..]| *from as i32));
    let model =
        stairs().observed_curve("mean_x", true_points(&[-1, 0, 1, 2, 3, 4, 5, 10, 11, 12, 13], 1));
    assert_eq!(starts(model.clone()), [0, 1, 2, 3, 4, 5, 10, 11]);
    assert_eq!(starts(model.clone().warm_up(2.5)), [3, 4, 5, 10, 11]);
    let text = model.study(2).period(1.0).run().unwrap().to_string();
    assert!(text.contains("leaves out 3 of 11 observed values"), "{text}");

    let uneven = [(0.0, 0.5), (2.0, f64::NAN), (3.0, 5.0), (8.0, 8.5)];
    let uneven = stairs().observed_curve("mean_x", uneven);
    assert_eq!(spans(uneven, 1.0), [[0., 2., 0.5], [3., 8., 5.], [8., 10., 8.5]]);

    let later =
        stairs().observed_curve("mean_x", [(100.0, 1.0), (101.0, 1.0)]).study(2).run().unwrap();
    assert_eq!(
        later.validation().unwrap().curve("mean_x").unwrap().whole.agreement,
        Agreement::Unknown
    );
    assert!(later.warnings()[0].contains("not judged"));
}

#[test]
fn times_that_do_not_fit_the_periods_are_weighed_by_their_overlap() {
    let model = stairs().observed_curve("mean_x", true_points(&[0, 3, 6, 9], 3));
    let findings = model.study(2).period(4.0).run().unwrap();
    let periods = &findings.validation().unwrap().curve("mean_x").unwrap().periods;
    let observed = Vec::from_iter(periods.iter().map(|period| period.check.observed));
    assert_eq!(observed, [(3.0 * 1.0 + 4.0) / 4.0, (4.0 + 7.0) / 2.0, (7.0 + 3.0 * 10.0) / 4.0]);
    assert!(findings.to_string().contains("approximate (try `--period 3`)"));

    // In a longer run, both meet often enough to need no such guess.
    let times = Vec::from_iter((0..48).step_by(3));
    let longer = stairs().until(48.0).observed_curve("mean_x", true_points(&times, 3));
    assert_eq!(
        spans(longer, 4.0),
        [[0., 12., 5.5], [12., 24., 17.5], [24., 36., 29.5], [36., 48., 41.5]]
    );
}

#[test]
fn times_within_one_cycle_are_those_of_a_typical_cycle() {
    // After the warm-up, the first unit of a cycle has the values 4 and 8.
    let typical = [(0.0, 6.0), (1.0, 7.0), (2.0, 8.0), (3.0, 9.0)];
    let cyclic = || stairs().cycle(4.0).warm_up(4.0);
    assert_eq!(spans(cyclic().observed_curve("mean_x", typical), 1.0).len(), 4);
    let whole_run = cyclic().observed_curve("mean_x", true_points(&[0, 4, 8], 4));
    assert_eq!(spans(whole_run, 1.0), [[4., 8., 5.5], [8., 12., 9.5]]);
}

#[test]
fn the_curve_of_a_counter_is_its_rate() {
    let rates = stairs().observed_curve("done", [(0.0, 2.0), (6.0, 2.0)]);
    assert_eq!(spans(rates, 2.0), [[0., 6., 2.], [6., 12., 2.]]);
    let counts = stairs().observed_curve("done", [(0.0, 12.0), (6.0, 12.0)]);
    assert!(counts.study(2).run().unwrap().to_string().contains("a counter's curve is its rate"));
}

#[test]
fn a_period_is_advised_only_if_it_fits() {
    // Twenty weeks, whose observed values begin on day 2.
    let weeks = true_points(&Vec::from_iter((2..130).step_by(7)), 7);
    let model = stairs().until(140.0).observed_curve("mean_x", weeks);
    let text = |model: &Model, period| model.study(2).period(period).run().unwrap().to_string();
    // Periods of seven days would begin on day 0, so only single days fit.
    for period in [2.0, 7.0] {
        assert!(text(&model, period).contains("(try `--period 1`)"), "{period}");
    }
    assert_eq!(spans(model.clone(), 1.0).len(), 19);

    // With a cycle, the periods of so long a run are whole cycles, whichever part of a cycle is asked for.
    let cyclic = model.cycle(7.0).warm_up(2.0);
    assert!(!text(&cyclic, 2.0).contains("--period"));
    for period in [1.0, 7.0] {
        let text = text(&cyclic, period);
        assert!(text.contains("at time 7 and every 7 from then on"), "{text}");
        assert!(!text.contains("--period"), "{text}");
    }
    let in_days = cyclic.clone().time_unit("days");
    let dated = in_days.study(2).observed_zero("2026-03-02").run().unwrap();
    assert!(dated.to_string().contains("at time 7 (2026-03-09) and every 7"), "{dated}");
    let advised = true_points(&Vec::from_iter((7..140).step_by(7)), 7);
    assert_eq!(spans(cyclic.observed_curve("mean_x", advised), 7.0).len(), 19);
}

#[test]
fn a_warning_comes_if_much_is_left_out_or_the_times_seem_shifted() {
    // The runs count for 50 units of time, from 4 on.
    let warnings = |times: std::ops::Range<i32>| {
        let points = true_points(&Vec::from_iter(times), 1);
        let model = stairs().warm_up(4.0).until(54.0).observed_curve("mean_x", points);
        let findings = model.study(2).period(1.0).run().unwrap();
        let own = findings.warnings().iter().filter(|warning| warning.contains("leaves out"));
        String::from_iter(own.cloned())
    };
    assert_eq!(warnings(0..54), "");
    assert_eq!(warnings(0..30), "");
    assert!(warnings(4..104).contains("leaves out 50 of 100 observed values"));
    let shifted =
        "4 of 50 observed values: history goes from time 0 to 50, and the runs count from 4 to 54";
    assert!(warnings(0..50).contains(shifted));
}
