//! Fits to the rows that meet a condition, and negative values.

use super::data::{DAY, HOUR, sample, stamp};
use crate::support::{Desk, assert_near};
use chainsim::studies::{Family, Fitting, fit_values};
use chainsim::{BadInput, Model, Parameters, Stream, Tally};

const STAYS: &str = "route;stay;day;wait > 4h
Emergency;1,5;2025-01-01 09:00;yes
emergency ;2,5;2025-01-02 09:00;no
Elective;8;2025-01-02 10:00;no
;16;2025-01-03 09:00;yes
Other;soon;2025-01-04 09:00;n/a
";

#[test]
fn conditions_compare_text_numbers_and_dates() {
    let desk = Desk::new();
    desk.write("a.csv", STAYS);
    let cases: [(&[&str], f64); 9] = [
        (&["Route = EMERGENCY"], 2.0),
        (&["route="], 16.0),
        (&["route!=Emergency", "route!=Other"], 12.0),
        (&["stay>2.5"], 12.0),
        (&["stay>=2.5", "stay<16"], 5.25),
        (&["stay=8.0"], 8.0),
        (&["day<=2025-01-02"], 4.0),
        (&["day=2025-01-02"], 5.25),
        (&["wait > 4h=yes"], 8.75),
    ];
    for (conditions, mean) in cases {
        let file = Fitting::new(desk.path("a.csv"));
        let file = conditions.iter().fold(file, |file, condition| file.only_where(condition));
        let text = file.values("stay").unwrap().to_string();
        assert!(text.contains(&format!(": mean {mean},")), "{conditions:?}: {text}");
    }
    let json = desk.run("fit --input a.csv --values stay --where route=elective --json").json();
    assert!(
        json["warnings"][0]
            .as_str()
            .unwrap()
            .contains("1 row with no value in that column (line 5)")
    );
}

#[test]
fn a_bad_condition_is_refused_with_what_the_file_has() {
    let desk = Desk::new();
    desk.write("a.csv", STAYS);
    for (condition, cause) in [
        ("route", "write it as COLUMN=VALUE"),
        ("ward=A", "The columns are \"route\""),
        ("route=Urgent", "has cells such as \"Emergency\""),
        ("route>A", "needs a number"),
        ("stay>2,5", "needs a number"),
        ("route=Other", "\"soon\" is not a number"),
    ] {
        desk.run(&format!("fit --input a.csv --values stay --where {condition}"))
            .assert_refused(cause);
    }
}

fn by_route(parameters: &Parameters) -> Result<(), BadInput> {
    for route in ["short", "long"] {
        let condition = format!("route={route}");
        let stream = Stream::new(route);
        let stay = parameters.fitted_service_where(&[&condition])?.draw(stream);
        Tally::new(&format!("{route}_stay")).record(stay);
        let gap = stream.next_arrival_of(&parameters.fitted_arrivals_where(&[&condition])?);
        Tally::new(&format!("{route}_hour")).record(gap.rem_euclid(24.0).floor());
    }
    Ok(())
}

#[test]
fn a_model_gets_the_fit_of_each_route() {
    let rows = (0..28).map(|day| {
        let at = |hour: f64| stamp(f64::from(day) * DAY + hour * HOUR + f64::from(day));
        format!("{},2,short\n{},5,long\n", at(8.0), at(15.0))
    });
    let desk = Desk::new();
    desk.write(
        "log.csv",
        format!("arrival,service (h),route\n{}never,1,other\n", String::from_iter(rows)),
    );
    let model = Model::new("routes", "Two routes", by_route).input("a log").time_unit("hours");
    let findings = model.study(3).input(desk.path("log.csv")).run().unwrap();
    for (name, value) in
        [("short_stay", 2.0), ("long_stay", 5.0), ("short_hour", 8.0), ("long_hour", 15.0)]
    {
        let estimate = findings.scenarios()[0].estimate(&format!("mean_{name}")).unwrap();
        assert_near(estimate.mean, value, 1e-9);
    }
    let json = desk.run("fit --input log.csv --where route=long --json").json();
    assert_eq!(json["arrivals"]["count"], 28);
}

#[test]
fn a_stray_negative_value_is_named_and_can_be_left_out() {
    let mut stays = sample(500, |random| random.log_normal(5.0, 5.0));
    stays[40] = -2.0;
    let desk = Desk::new();
    desk.write(
        "a.csv",
        format!("stay\n{}", String::from_iter(stays.iter().map(|stay| format!("{stay}\n")))),
    );
    let json = desk.run("fit --input a.csv --values stay --json").json();
    let warning = json["warnings"][0].as_str().unwrap();
    assert!(warning.contains("1 negative value among 500 (on line 42)"), "{warning}");
    assert!(warning.contains("`--where 'stay>=0'`"), "{warning}");
    let json = desk.run("fit --input a.csv --values stay --where stay>=0 --json").json();
    assert!(json["values"]["count"] == 499 && json["fits"][0]["family"] == "log_normal");
    assert!(fit_values(&stays).unwrap().warnings()[0].contains("(at position 41)"));
}

#[test]
fn signed_data_get_the_normal_without_a_warning() {
    let fitted = fit_values(&sample(500, |random| random.normal(3.0, 2.0))).unwrap();
    assert_eq!(fitted.best().unwrap().family(), Family::Normal);
    assert!(
        fitted.warnings().is_empty() && fitted.to_string().contains("negative values among 500")
    );
}
