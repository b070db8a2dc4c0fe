//! From a workbook of admissions to a number of beds. `docs/staffing.md` goes through it. Times are in hours.

use chainsim::studies::Observed;
use chainsim::{BadInput, Model, Parameter, Parameters, Sim, Storage, Stream, Tally, Watched};
use chainsim::{hold, hold_until, now, result, spawn};
use std::process::ExitCode;

const DAY: f64 = 24.0;
const WEEK: f64 = 7.0 * DAY;

/// The ward starts empty, and so does the log, which lacks those who came before it.
const WARM_UP_WEEKS: u32 = 4;
const WEEKS: u32 = 52;

/// The beds in use, with the result `p99_in_use` beside the usual `mean_in_use`.
fn beds_in_use() -> Watched {
    let in_use = Watched::new("in_use", 0.0).with_histogram(0.0, 1.0, 1000);
    result("p99_in_use", move || in_use.read().histogram()?.quantile(0.99));
    in_use
}

async fn occupy(in_use: Watched, stay: f64) {
    in_use.add(1.0);
    hold(stay).await;
    in_use.add(-1.0);
}

async fn patient(beds: Storage, in_use: Watched, late: Tally, stay: f64) {
    let arrived = now();
    let _bed = beds.acquire().await;
    late.record((now() - arrived > 4.0).into());
    occupy(in_use, stay).await;
}

fn build(parameters: &Parameters) -> Result<(), BadInput> {
    let mut arrivals = parameters.fitted_arrivals()?.scaled(parameters.number("growth"))?;
    if parameters.choice("days") == "alike" {
        arrivals = arrivals.with_variation(DAY, 0.0, 0.0)?;
    }
    let stays = parameters.fitted_service()?;
    let stay_factor = parameters.number("stay");
    let beds = Storage::new("beds", parameters.count("beds"));
    let in_use = beds_in_use();
    let late = Tally::new("late");
    let [arrival_stream, stay_stream] = ["arrivals", "stays"].map(Stream::new);
    spawn(async move {
        loop {
            hold(arrival_stream.next_arrival_of(&arrivals)).await;
            spawn(patient(beds, in_use, late, stay_factor * stays.draw(stay_stream)));
        }
    });
    Ok(())
}

/// Replays the log, and measures it as the model is measured.
fn history(parameters: &Parameters, observed: &mut Observed) -> Result<(), BadInput> {
    let log = parameters.job_log()?;
    // A log counts in seconds. The model's time 0 is a Monday, and 1970 began on a Thursday.
    let start = (log.origin() / 3600.0 + 3.0 * DAY).rem_euclid(WEEK);
    let mut replay = Sim::new(1);
    replay.warm_up_until(f64::from(WARM_UP_WEEKS) * WEEK)?;
    let in_use = beds_in_use();
    for job in log.jobs() {
        let (admitted, stay) = (start + job.arrival / 3600.0, job.service / 3600.0);
        spawn(async move {
            hold_until(admitted).await;
            occupy(in_use, stay).await;
        });
    }
    let mut by_week = Vec::new();
    for week in (WARM_UP_WEEKS..WEEKS).map(f64::from) {
        replay.run_until(week * WEEK)?;
        let before = in_use.read().integral();
        replay.run_until((week + 1.0) * WEEK)?;
        by_week.push((week * WEEK, (in_use.read().integral() - before) / WEEK));
    }
    observed.curve("mean_in_use", by_week);
    for name in ["mean_in_use", "p99_in_use"] {
        observed.result(name, replay.results().get(name).ok_or("over 1000 beds were in use")?);
    }
    Ok(())
}

fn model() -> Model {
    Model::new("ward", "A year at a ward, with admissions like those of a log", build)
        .input("a year of admissions and discharges")
        .parameter(
            Parameter::count("beds", 300, "beds; by default, so many that nobody waits")
                .at_least(1),
        )
        .parameter(
            Parameter::number("growth", 1.0, "a factor on the admissions").above(0).at_most(10),
        )
        .parameter(Parameter::number("stay", 1.0, "a factor on the stays").above(0).at_most(10))
        .parameter(Parameter::choice(
            "days",
            &["varied", "alike"],
            "whether there are busy and quiet spells",
        ))
        .time_unit("hours")
        .warm_up(f64::from(WARM_UP_WEEKS) * WEEK)
        .until(f64::from(WEEKS) * WEEK)
        .cycle(WEEK)
        .observed_from(history)
        .key_share("mean_late", "Patients who wait over four hours")
        .key_result("mean_in_use", "Beds in use", "")
        .key_result("p99_in_use", "Beds in use, 99th percentile", "")
}

fn main() -> ExitCode {
    model().main()
}

#[test]
fn history_agrees_with_varied_days_and_not_with_days_that_are_alike() {
    use chainsim::studies::Agreement;
    let model = model();
    let study = model.study(30).input("examples/admissions.xlsx");
    let study = study.column("arrival", "Admitted").column("end", "Discharged");
    assert!(!study.clone().run().unwrap().validation().unwrap().disagrees());
    let alike = study.set("days", "alike").run().unwrap();
    let agreement = |name| alike.validation().unwrap().result(name).unwrap().agreement;
    assert_eq!(["mean_in_use", "p99_in_use"].map(agreement), [Agreement::Inside, Agreement::Above]);
}
