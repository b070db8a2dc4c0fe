//! A service whose two cores are shared among all its calls. A client gives up on a call after a second,
//! and tries up to three times, after a pause that doubles. Times are in seconds.
//!
//! `simpy/web_service.py` is the same model.

mod twin;

use chainsim::{SharedServer, Stream, Tally, hold, now, spawn, within};

async fn client(server: SharedServer, work: f64) {
    let arrival = now();
    for attempt in 1..=3 {
        if within(1.0, server.work(work)).await.is_some() {
            Tally::new("response").record(now() - arrival);
            Tally::new("attempts").record(attempt.into());
            return Tally::new("failed").record(0.0);
        } else if attempt < 3 {
            hold(0.25 * 2f64.powi(attempt)).await;
        }
    }
    Tally::new("failed").record(1.0);
}

async fn traffic(server: SharedServer, random: Stream) {
    loop {
        hold(random.exponential(0.125)).await;
        spawn(client(server, random.exponential(0.15)));
    }
}

fn build() {
    spawn(traffic(SharedServer::new("server", 2), Stream::new("traffic")));
}

const END: f64 = 500.0;

fn main() {
    twin::show(build, END);
}

#[test]
fn it_agrees_with_simpy() {
    twin::check(build, END, include_str!("simpy/web_service.txt"));
}
