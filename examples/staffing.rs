//! From a log of calls to a number of agents. `docs/staffing.md` goes through it.

use chainsim::stats::{Interpolated, RateTable};
use chainsim::{
    BadInput, Job, Model, Parameter, Parameters, Storage, Stream, Tally, hold, now, spawn,
};
use std::process::ExitCode;

const HOUR: f64 = 3600.0;
const DAY: f64 = 24.0 * HOUR;

/// The arrivals in a second, for each hour of the day.
fn hourly_rates(calls: &[Job]) -> [f64; 24] {
    let days = (calls[calls.len() - 1].arrival / DAY).floor() + 1.0;
    let mut rates = [0.0; 24];
    calls
        .iter()
        .for_each(|call| rates[(call.arrival % DAY / HOUR) as usize] += 1.0 / (days * HOUR));
    rates
}

async fn call(agents: Storage, length: f64, late: Tally) {
    let rang = now();
    let _agent = agents.acquire().await;
    late.record((now() - rang > 20.0).into());
    hold(length).await;
}

/// One day, with calls like those of the log.
fn build(parameters: &Parameters) -> Result<(), BadInput> {
    let calls = parameters.job_log()?.jobs();
    let rates =
        RateTable::new(hourly_rates(calls).map(|rate| (HOUR, rate * parameters.number("growth"))))?;
    let lengths = Interpolated::from_observations(calls.iter().map(|call| call.service))?;
    let (agents, late) = (Storage::new("agents", parameters.count("agents")), Tally::new("late"));
    let (arrivals, talk) = (Stream::new("arrivals"), Stream::new("talk"));
    spawn(async move {
        loop {
            let delay = arrivals.next_arrival(&rates);
            if now() + delay >= DAY {
                return;
            }
            hold(delay).await;
            spawn(call(agents, talk.sample(&lengths), late));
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
        .time_unit("seconds")
        .key_share("mean_late", "Calls that ring for over 20 seconds")
        .key_result("agents.mean_wait", "Mean wait", "s")
        .key_share("agents.utilisation", "Agents' time on calls")
        .main()
}
