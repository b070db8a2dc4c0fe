//! A walk-in clinic: triage, then a doctor. Times are in minutes, and time 0 is 08:00.

use chainsim::journal::attribute;
use chainsim::{
    BadInput, Facility, Model, Parameter, Parameters, Storage, Stream, Tally, hold, now, spawn,
    within,
};

const HOUR: f64 = 60.0;

#[derive(Clone, Copy)]
struct Clinic {
    nurse: Facility,
    doctors: Storage,
    patience: f64,
    urgent_wait: Tally,
    /// Only of those who are seen, so read it together with `gave_up`.
    routine_wait: Tally,
    /// 0 or 1 for each routine patient, so its mean is a share.
    gave_up: Tally,
}

async fn patient(clinic: Clinic, is_urgent: bool, triage: f64, visit: f64) {
    attribute("class", if is_urgent { "urgent" } else { "routine" }); // for logs and animations
    let nurse = clinic.nurse.acquire().await;
    hold(triage).await;
    nurse.release(); // or the nurse would be held until the patient leaves

    let triaged_at = now();
    if is_urgent {
        let _doctor = clinic.doctors.acquire().priority(1).await;
        clinic.urgent_wait.record(now() - triaged_at);
        hold(visit).await;
    } else {
        let doctor = within(clinic.patience, clinic.doctors.acquire()).await;
        clinic.gave_up.record(doctor.is_none().into());
        if doctor.is_some() {
            clinic.routine_wait.record(now() - triaged_at);
            hold(visit).await;
        }
    }
}

fn open([day, night]: [u64; 2], [gap, urgent_share, mean_visit, patience]: [f64; 4]) {
    let clinic = Clinic {
        nurse: Facility::new("nurse"),
        doctors: Storage::new("doctors", day)
            .with_shifts([(14.0 * HOUR, day), (10.0 * HOUR, night)]),
        patience,
        urgent_wait: Tally::new("urgent_wait").with_quantiles(),
        routine_wait: Tally::new("routine_wait").with_quantiles(),
        gave_up: Tally::new("gave_up"),
    };
    let [arrivals, classes, triages, visits] =
        ["arrivals", "classes", "triages", "visits"].map(Stream::new);
    spawn(async move {
        loop {
            hold(arrivals.exponential(gap)).await;
            // Drawn on arrival, so that every staffing plan is tried on the same patients.
            let is_urgent = classes.chance(urgent_share);
            let triage = triages.triangular(2.0, 3.0, 7.0);
            let visit = visits.log_normal(mean_visit, mean_visit / 2.0);
            spawn(patient(clinic, is_urgent, triage, visit));
        }
    })
    .named("door");
}

fn build(parameters: &Parameters) -> Result<(), BadInput> {
    open(
        ["day_doctors", "night_doctors"].map(|name| parameters.count(name)),
        ["gap", "urgent_share", "visit", "patience"].map(|name| parameters.number(name)),
    );
    Ok(())
}

fn main() -> std::process::ExitCode {
    Model::new("clinic", "A walk-in clinic with triage, shifts and patients who give up", build)
        .parameter(
            Parameter::count("day_doctors", 3, "doctors on duty from 08:00 to 22:00").at_least(1),
        )
        .parameter(
            Parameter::count("night_doctors", 2, "doctors on duty from 22:00 to 08:00").at_least(1),
        )
        .parameter(Parameter::number("gap", 8.0, "mean minutes between arrivals").above(0))
        .parameter(
            Parameter::number("urgent_share", 0.2, "share of patients who are urgent")
                .at_least(0)
                .at_most(1),
        )
        .parameter(Parameter::number("visit", 18.0, "mean minutes with a doctor").above(0))
        .parameter(
            Parameter::number("patience", 45.0, "minutes a routine patient will wait for a doctor")
                .at_least(0),
        )
        .until(30.0 * 24.0 * HOUR) // arrivals never end
        .time_unit("minutes")
        .cycle(24.0 * HOUR)
        .key_share("mean_gave_up", "Routine patients who give up")
        .key_result("mean_routine_wait", "Wait of routine patients", "min")
        .key_result("mean_urgent_wait", "Wait of urgent patients", "min")
        .key_share("doctors.utilisation", "Doctors' time with patients")
        .station_label("nurse", "Triage nurse")
        .main()
}

#[test]
fn it_agrees_with_theory() {
    let mut sim = chainsim::Sim::new(1);
    open([3, 2], [8.0, 0.2, 18.0, 45.0]);
    sim.run_until(1e6).unwrap();
    let result = |name| sim.results().get(name).unwrap();
    // Triage is M/G/1 at load 0.5, with mean 4 and variance 21/18.
    assert!((result("nurse.mean_wait") / ((16.0 + 21.0 / 18.0) / 8.0) - 1.0).abs() < 0.04);
    // By Little's law, the doctors do the work of those who stay.
    let busy = sim.statistics().resources[1].1.contents.as_ref().unwrap().mean().unwrap();
    assert!((busy / (18.0 / 8.0 * (1.0 - 0.8 * result("mean_gave_up"))) - 1.0).abs() < 0.01);
    assert!(
        Tally::new("routine_wait").read().max().unwrap() < 45.001 && result("mean_gave_up") > 0.01
    );
}
