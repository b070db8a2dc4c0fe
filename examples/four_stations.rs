//! Disciplines: jobs pass four stations in a row, after Vaucher. The stations serve the latest
//! arrival, the shortest job, the most important job, and the earliest deadline.

use chainsim::stats::Generator;
use chainsim::{Facility, RunError, Sim, Tally, hold, hold_until, now, spawn};

#[derive(Clone, Copy)]
struct Job {
    arrival: f64,
    work: [f64; 4],
    importance: i32,
    deadline: f64,
}

fn jobs() -> Vec<Job> {
    let (mut random, mut arrival) = (Generator::new(1, "jobs"), 0.0);
    let job = |_| {
        arrival += random.exponential(1.0);
        let work = [(); 4].map(|()| random.exponential(0.8));
        Job {
            arrival,
            work,
            importance: random.index(3) as i32,
            deadline: arrival + random.between(10.0, 40.0),
        }
    };
    (0..5000).map(job).collect()
}

async fn flow(job: Job, stations: [Facility; 4]) {
    let requests = [
        stations[0].acquire(),
        stations[1].acquire().key(job.work[1]),
        stations[2].acquire().priority(job.importance),
        stations[3].acquire().key(job.deadline),
    ];
    for (request, work) in requests.into_iter().zip(job.work) {
        let _turn = request.await;
        hold(work).await;
    }
    Tally::new("lateness").record((now() - job.deadline).max(0.0));
}

fn simulate() -> Result<Sim, RunError> {
    let mut sim = Sim::new(1);
    let [latest, shortest, important, deadline] =
        ["latest", "shortest", "important", "deadline"].map(Facility::new);
    let stations = [latest.lifo(), shortest, important, deadline];
    spawn(async move {
        for job in jobs() {
            hold_until(job.arrival).await;
            spawn(flow(job, stations));
        }
    });
    sim.run()?;
    Ok(sim)
}

fn main() -> Result<(), RunError> {
    print!("{}", simulate()?.statistics());
    Ok(())
}

#[test]
fn it_agrees_with_a_direct_calculation() {
    let (mut jobs, results) = (jobs(), simulate().unwrap().results());
    for (station, name) in ["latest", "shortest", "important", "deadline"].into_iter().enumerate() {
        let key = |job: &Job| {
            [-job.arrival, job.work[1], -f64::from(job.importance), job.deadline][station]
        };
        let (mut free_at, mut waits, mut done) = (0.0f64, 0.0, Vec::new());
        while let Some(first) = jobs.first() {
            free_at = free_at.max(first.arrival);
            let there = 0..jobs.partition_point(|job| job.arrival <= free_at);
            let job = jobs
                .remove(there.min_by(|&a, &b| key(&jobs[a]).total_cmp(&key(&jobs[b]))).unwrap());
            waits += free_at - job.arrival;
            free_at += job.work[station];
            done.push(Job { arrival: free_at, ..job });
        }
        assert!(
            (results.get(&format!("{name}.mean_wait")).unwrap() - waits / 5000.0).abs() < 1e-9,
            "{name}"
        );
        jobs = done;
    }
    let lateness: f64 = jobs.iter().map(|job| (job.arrival - job.deadline).max(0.0)).sum();
    assert!((results.get("mean_lateness").unwrap() - lateness / 5000.0).abs() < 1e-9);
}
