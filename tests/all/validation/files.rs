//! The table of `--observed`.

use crate::support::{Desk, assert_near};
use chainsim::studies::{Error, Findings};
use chainsim::*;

fn clinic() -> Model {
    let model = Model::new("clinic", "", |_| {
        Facility::new("desk");
        Watched::new("inside", 1.0);
        for name in ["patients", "balance", "stay", "filled"] {
            result(name, || 1.0);
        }
        Ok(())
    });
    let model = model.key_result("stay", "Stay", "hours").key_result("filled", "Filled", "%");
    model.time_unit("minutes").until(240.0)
}

fn study_from(zero: &str, table: &str) -> Result<Findings, Error> {
    let desk = Desk::new();
    desk.write("seen", table);
    clinic().study(2).observed(desk.path("seen")).observed_zero(zero).run()
}

fn study_with(table: &str) -> Result<Findings, Error> {
    let desk = Desk::new();
    desk.write("seen", table);
    clinic().study(2).observed(desk.path("seen")).run()
}

fn values(table: &str) -> Vec<f64> {
    let findings = study_with(table).unwrap();
    assert!(!findings.warnings().iter().any(|warning| warning.contains("line")), "{findings}");
    findings.validation().unwrap().results().map(|(_, check)| check.observed).collect()
}

#[test]
fn one_column_takes_counts_shares_and_times() {
    let mixed = "result,value\npatients,214\ndesk.utilisation,85%\ndesk.mean_wait,1.5 h\nbalance,-0.5\nstay,90 min\nfilled,50%\n";
    assert_eq!(values(mixed), [214.0, 0.85, 90.0, -0.5, 1.5, 50.0]);
    assert_eq!(
        values("Our figures\n\nResult;Value;Source\r\npatients;1 200;a\r\nbalance;-2,5;b\r\n"),
        [1200.0, -2.5]
    );
    assert_eq!(values("result,value (h)\ndesk.mean_wait,0.5\nstay,0.5\n"), [30.0, 0.5]);
    assert_eq!(values("result,value (%)\ndesk.utilisation,85\n"), [0.85]);
    assert_eq!(
        values(
            "{\"result\":\"patients\",\"value\":7}\n{\"result\":\"stay\",\"value\":\"0:30:00\"}\n"
        ),
        [7.0, 0.5]
    );
}

#[test]
fn rows_with_a_time_make_a_curve() {
    let table =
        "result,time (h),value\nmean_inside,2,5\nmean_inside,,9\nmean_inside,0,3\nmean_inside,1,\n";
    let findings = study_with(table).unwrap();
    let validation = findings.validation().unwrap();
    assert_near(validation.result("mean_inside").unwrap().observed, 9.0, 0.0);
    let periods = validation.curve("mean_inside").unwrap().periods.iter();
    let spans =
        Vec::from_iter(periods.map(|period| [period.from, period.to, period.check.observed]));
    assert_eq!(spans, [[0.0, 60.0, 3.0], [120.0, 180.0, 5.0]]);
}

#[test]
fn bad_tables_are_refused_with_their_place() {
    let too_large = "result,value\n".to_owned() + &" ".repeat(8 << 20);
    for (table, cause) in [
        ("result,value\npatients,many\n", "line 2, column 2 (value): it is not a number"),
        ("result,value\npatients,1\nstay,\n", "line 3, column 2 (value): there is no value"),
        ("result,value\nstay,1:30\n", "(hh:mm)"),
        ("result,value\ndesk.utilisation,5 min\n", "is a span of time, but desk.utilisation is in"),
        (
            "result,value\npatient,1\n",
            "line 2, column 1 (result): there is no result \"patient\". Did you mean \"patients\"?",
        ),
        ("result,time,value\npatients,0,1\n", "there is no curve \"patients\""),
        ("result,day,value\nstay,0,1\nstay,1,2\n", "stay comes twice"),
        ("result,time,value\nmean_inside,1 h,1\nmean_inside,60,2\n", "has this time twice"),
        ("result,time,value\nmean_inside,2026-03-02,1\n", "`--observed-zero DATE`"),
        ("name,value\npatients,1\n", "no column \"result\""),
        ("result,figure\npatients,1\n", "it has no values"),
        ("result,value\n", "it has no values"),
        (&too_large, "at most 8 MiB"),
    ] {
        let error = study_with(table).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains(cause), "{cause}: {error}");
    }
}

#[test]
fn dates_count_from_the_stated_time_zero() {
    for zone in ["", "+02:00", "-08:00"] {
        let table = format!(
            "result,time,value\nstay,,1\nmean_inside,2026-03-02T01:00:00{zone},5\nmean_inside,2026-03-01T23:00:00{zone},3\n"
        );
        let findings = study_from("2026-03-01 23:00", &table).unwrap();
        let periods = findings.validation().unwrap().curve("mean_inside").unwrap().periods.iter();
        let spans = periods.map(|period| [period.from, period.to, period.check.observed]);
        assert_eq!(Vec::from_iter(spans), [[0.0, 120.0, 3.0], [120.0, 240.0, 5.0]]);
    }
    let undated = "result,time,value\nmean_inside,0,1\nmean_inside,120,1\n";
    assert!(study_from("2026-03-02", undated).unwrap().warnings()[0].contains("has no effect"));
    for zero in ["soon", "01/03/2026", "8:00", "46083", ""] {
        let error = study_from(zero, undated).unwrap_err();
        assert!(error.is_bad_input() && error.to_string().contains("not a clear date"), "{zero}");
    }
}
