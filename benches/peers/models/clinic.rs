//! A process model as people write them: priorities, reneging, preemption and shifts, all in one.

use crate::figures::{note, race};
use chainsim::{Facility, Preemption, Results, Sim, Storage, Stream, Tally};
use chainsim::{hold, now, spawn, within};
use chainsim_peers::{heading, timing::per_operation};

const PATIENTS: usize = 250_000;
/// In minutes, as all times here.
const MEAN_GAP: f64 = 5.0;

#[derive(Clone, Copy)]
struct Clinic {
    nurses: Storage,
    doctors: Storage,
    scanner: Facility,
    needs: Stream,
    stay: Tally,
    gave_up: Tally,
}

async fn patient(clinic: Clinic) {
    let Clinic { nurses, doctors, scanner, needs, stay, gave_up } = clinic;
    // All is drawn on arrival, so that a patient's needs do not depend on the others.
    let urgency = [0, 0, 0, 0, 0, 0, 1, 1, 1, 2][needs.index(10)];
    let [triage, patience, treatment, review] =
        [8.0, 60.0, 16.0, 5.0].map(|mean| needs.exponential(mean));
    let scan = needs.chance(0.25).then(|| needs.between(5.0, 15.0));
    let arrived = now();

    if urgency < 2 {
        let _nurse = nurses.acquire().await;
        hold(triage).await;
    }
    let request = doctors.acquire().priority(urgency);
    let doctor = if urgency == 0 { within(patience, request).await } else { Some(request.await) };
    gave_up.record(doctor.is_none().into());
    let Some(doctor) = doctor else { return };
    hold(treatment).await;
    doctor.release();

    if let Some(scan) = scan {
        let turn = scanner.acquire().priority(urgency).await;
        hold(scan).await;
        turn.release();
        let _doctor = doctors.acquire().priority(urgency).await;
        hold(review).await;
    }
    stay.record(now() - arrived);
}

/// Gives the results, and how often a patient lost a doctor.
fn simulate() -> (Results, u64) {
    let mut sim = Sim::new(1);
    let clinic = Clinic {
        nurses: Storage::new("nurses", 3).with_shifts([(480.0, 3), (480.0, 2), (480.0, 2)]),
        doctors: Storage::new("doctors", 4).preemptive(Preemption::Resume),
        scanner: Facility::new("scanner").with_shifts([(420.0, 1), (60.0, 0)]),
        needs: Stream::new("needs"),
        stay: Tally::new("stay"),
        gave_up: Tally::new("gave_up"),
    };
    let arrivals = Stream::new("arrivals");
    spawn(async move {
        for _ in 0..PATIENTS {
            hold(arrivals.exponential(MEAN_GAP)).await;
            spawn(patient(clinic));
        }
    });
    // Well after the last patient has left.
    let outcome = sim.run_until(1.1 * MEAN_GAP * PATIENTS as f64).expect("a sound model");
    assert_eq!(outcome.waiting_count, 0);
    (sim.results(), clinic.doctors.usage().evicted)
}

pub fn table() {
    let (results, evictions) = simulate();
    let [stay, gave_up] =
        ["mean_stay", "mean_gave_up"].map(|name| results.get(name).expect("a mean"));
    let [time] =
        race("clinic, ns", 11, [("a customer", &|| per_operation(PATIENTS, || _ = simulate()))]);
    note("clinic, result: mean stay", stay);
    note("clinic, result: share who give up", gave_up);
    note("clinic, result: evictions", evictions as f64);
    heading(&["ns per customer of a clinic", "mean stay", "share who give up", "evictions"]);
    println!("| {time:.0} | {stay:.6} | {gave_up:.6} | {evictions} |");
}
