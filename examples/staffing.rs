//! From a log of calls to a number of agents. `docs/call-centre.md` goes through it.

use chainsim::stats::{Interpolated, RateTable};
use chainsim::{
    BadInput, JobLog, Model, Parameter, Parameters, Storage, Stream, Tally, hold, now,
    restart_time_averages, spawn,
};
use std::process::ExitCode;

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

/// The arrivals in a second, for each hour of a full day. Days with under two thirds of the calls of the
/// median one, such as weekends, do not count: they would leave the other days short of agents.
fn hourly_rates(log: &JobLog) -> [f64; 24] {
    let times = Vec::from_iter(log.jobs().iter().map(|call| log.origin() + call.arrival));
    let mut days = Vec::from_iter(times.chunk_by(|a, b| (a / DAY).floor() == (b / DAY).floor()));
    days.sort_by_key(|calls| calls.len());
    let median = days[days.len() / 2].len();
    days.retain(|calls| 3 * calls.len() >= 2 * median);
    let mut rates = [0.0; 24];
    for time in days.iter().copied().flatten() {
        rates[(time.rem_euclid(DAY) / HOUR) as usize] += 1.0 / (days.len() as f64 * HOUR);
    }
    rates
}

async fn call(agents: Storage, length: f64, target: f64, late: Tally) {
    let rang = now();
    let _agent = agents.acquire().await;
    late.record((now() - rang > target).into());
    hold(length).await;
}

/// One day from midnight on, with calls like those of the log.
fn build(parameters: &Parameters) -> Result<(), BadInput> {
    let log = parameters.job_log()?;
    let hourly = hourly_rates(log);
    let rates = RateTable::new(hourly.map(|rate| (HOUR, rate * parameters.number("growth"))))?;
    let opening = HOUR * hourly.iter().take_while(|&&rate| rate == 0.0).count() as f64;
    let lengths = Interpolated::from_observations(log.jobs().iter().map(|call| call.service))?;
    let (agents, late) = (Storage::new("agents", parameters.count("agents")), Tally::new("late"));
    let (arrivals, talk) = (Stream::new("arrivals"), Stream::new("talk"));
    let target = parameters.number("target");
    spawn(async move {
        hold(opening).await;
        restart_time_averages(); // the night is no idle time
        loop {
            let delay = arrivals.next_arrival(&rates);
            if now() + delay >= DAY {
                return;
            }
            hold(delay).await;
            spawn(call(agents, talk.sample(&lengths), target, late));
        }
    });
    Ok(())
}

fn main() -> ExitCode {
    Model::new("staffing", "A day at a call centre, with calls like those of a log", build)
        .input("a CSV log of calls, with the columns arrival and service")
        .parameter(Parameter::count("agents", 4, "agents on duty").at_least(1))
        .parameter(
            Parameter::number("growth", 1.0, "a factor on the rate of calls")
                .above(0)
                .at_most(1000),
        )
        .parameter(
            Parameter::number("target", 20.0, "seconds that a call may ring before it is late")
                .at_least(0),
        )
        .time_unit("seconds")
        .key_share("mean_late", "Calls answered late")
        .key_result("agents.mean_wait", "Mean wait", "s")
        .key_share("agents.utilisation", "Agents' time on calls")
        .main()
}

#[test]
fn a_weekend_dilutes_no_rate_and_the_hours_are_those_of_the_day() {
    let folder = tempfile::tempdir().unwrap();
    let calls = "2026-03-20 09:30,60\n2026-03-20 10:10,60\n2026-03-21 11:00,60\n2026-03-23 09:05,60\n2026-03-23 09:40,60\n";
    std::fs::write(folder.path().join("log"), format!("arrival,service\n{calls}")).unwrap();
    let model = Model::new("rates", "", |parameters| {
        let in_an_hour =
            hourly_rates(parameters.job_log()?).map(|rate| (rate * HOUR * 1e6).round() / 1e6);
        assert_eq!((in_an_hour[9], in_an_hour[10], in_an_hour.iter().sum()), (1.5, 0.5, 2.0));
        Ok(())
    });
    model.input("").study(1).input(folder.path().join("log")).run().unwrap();
}
