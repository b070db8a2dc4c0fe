//! From a workbook of admissions to a number of beds. `docs/staffing.md` goes through it. Times are in hours.

use chainsim::{BadInput, Model, Parameter, Parameters, Storage, Stream, Tally, Watched};
use chainsim::{hold, now, result, spawn};
use std::process::ExitCode;

const DAY: f64 = 24.0;
const WEEK: f64 = 7.0 * DAY;

/// The ward starts empty, and so does the log, which lacks those who came before it.
const WARM_UP_WEEKS: u32 = 4;
const WEEKS: u32 = 52;

async fn patient(beds: Storage, in_use: Watched, late: Tally, stay: f64) {
    let arrived = now();
    let _bed = beds.acquire().await;
    late.record((now() - arrived > 4.0).into());
    in_use.add(1.0);
    hold(stay).await;
    in_use.add(-1.0);
}

fn build(parameters: &Parameters) -> Result<(), BadInput> {
    let mut arrivals = parameters.fitted_arrivals()?.scaled(parameters.number("growth"))?;
    if parameters.choice("days") == "alike" {
        arrivals = arrivals.with_variation(DAY, 0.0, 0.0)?;
    }
    let stays = parameters.fitted_service()?;
    let stay_factor = parameters.number("stay");
    let beds = Storage::new("beds", parameters.count("beds"));
    let in_use = Watched::new("in_use", 0.0).with_histogram(0.0, 1.0, 1000);
    result("p99_in_use", move || in_use.read().histogram()?.quantile(0.99));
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
        .observed_from(|parameters, observed| {
            observed.jobs_present(parameters, "mean_in_use", &[("p99_in_use", 0.99)])
        })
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
