//! An emergency department: arrivals that vary by the hour, triage, and doctors who see the most urgent
//! first. Minor cases leave after two hours in line. Times are in minutes.
//!
//! `simpy/emergency.py` is the same model.

mod twin;

use chainsim::stats::{Discrete, RateTable};
use chainsim::{Facility, Storage, Stream, Tally, hold, now, spawn, within};

/// Arrivals in an hour, for each four hours from midnight.
const RATES: [f64; 6] = [3.0, 2.0, 7.0, 9.0, 8.0, 5.0];
/// The name, share, mean treatment and patience of each class, the most urgent last.
const CLASSES: [(&str, f64, f64, f64); 3] = [
    ("minor", 0.5, 20.0, 120.0),
    ("major", 0.4, 35.0, f64::INFINITY),
    ("critical", 0.1, 60.0, f64::INFINITY),
];

async fn patient(nurse: Facility, doctors: Storage, class: usize, random: Stream) {
    let ((name, _, treatment, patience), arrival) = (CLASSES[class], now());
    let triage = nurse.acquire().await;
    hold(random.triangular(2.0, 4.0, 9.0)).await;
    triage.release();
    let doctor = within(patience, doctors.acquire().priority(class as i32)).await;
    Tally::new("left").record(doctor.is_none().into());
    if doctor.is_some() {
        Tally::new(&format!("{name}_to_doctor")).record(now() - arrival);
        hold(random.exponential(treatment)).await;
    }
}

async fn door() {
    let (nurse, doctors) = (Facility::new("nurse"), Storage::new("doctors", 4));
    let rates = RateTable::new(RATES.map(|rate| (240.0, rate / 60.0))).unwrap();
    let classes = Discrete::new((0..3).map(|class| (class, CLASSES[class].1))).unwrap();
    let [arrivals, random] = ["arrivals", "patients"].map(Stream::new);
    loop {
        hold(arrivals.next_arrival(&rates)).await;
        spawn(patient(nurse, doctors, arrivals.sample(&classes), random));
    }
}

fn build() {
    spawn(door());
}

const END: f64 = 30.0 * 1440.0;

fn main() {
    twin::show(build, END);
}

#[test]
fn it_agrees_with_simpy() {
    twin::check(build, END, include_str!("simpy/emergency.txt"));
}
