//! A PERT network, after Heterick, Gerth and Huebner. Each task is a process that joins those before
//! it. A task's criticality index is the share of runs in which it lies on the longest path.

use chainsim::stats::{Estimate, Seed};
use chainsim::{Process, RunError, Sim, Stream, Var, all_of, hold, now, spawn};

/// The name, the tasks before it, and its least, likeliest and greatest duration.
const TASKS: [(&str, &[usize], [f64; 3]); 7] = [
    ("survey", &[], [2.0, 3.0, 6.0]),
    ("permit", &[0], [5.0, 10.0, 25.0]),
    ("order steel", &[0], [9.0, 12.0, 16.0]),
    ("dig", &[1], [3.0, 4.0, 7.0]),
    ("fabricate", &[2], [4.0, 5.0, 7.0]),
    ("erect", &[3, 4], [6.0, 8.0, 12.0]),
    ("inspect", &[1, 5], [1.0, 1.0, 3.0]),
];

fn duration(task: usize) -> f64 {
    let (name, _, [least, likeliest, greatest]) = TASKS[task];
    Stream::new(name).triangular(least, likeliest, greatest)
}

/// The length of one project, and its critical tasks.
fn project(replication: u64) -> Result<(f64, Vec<usize>), RunError> {
    let mut sim = Sim::new(Seed::new(1, replication));
    let ends = Var::new([0.0; TASKS.len()]);
    let mut processes: Vec<Process> = Vec::new();
    for (task, (_, before, _)) in TASKS.into_iter().enumerate() {
        let before: Vec<Process> = before.iter().map(|&earlier| processes[earlier]).collect();
        processes.push(spawn(async move {
            all_of(before.into_iter().map(Process::join)).await;
            hold(duration(task)).await;
            ends.with(|ends| ends[task] = now());
        }));
    }
    let (length, ends) = (sim.run()?.time, ends.get());
    let last_before =
        |&task: &usize| TASKS[task].1.iter().copied().max_by(|&a, &b| ends[a].total_cmp(&ends[b]));
    Ok((length, std::iter::successors(Some(TASKS.len() - 1), last_before).collect()))
}

fn main() -> Result<(), RunError> {
    let projects: Vec<(f64, Vec<usize>)> = (0..2000).map(project).collect::<Result<_, _>>()?;
    println!("length: {}", Estimate::of(projects.iter().map(|project| project.0)));
    for (task, (name, ..)) in TASKS.into_iter().enumerate() {
        println!(
            "{name:12} {}",
            Estimate::of(projects.iter().map(|project| project.1.contains(&task).into()))
        );
    }
    Ok(())
}

#[test]
fn it_agrees_with_the_longer_of_the_two_paths() {
    let mut permit_is_critical = 0;
    for replication in 0..200 {
        let _streams = Sim::new(Seed::new(1, replication));
        let durations: Vec<f64> = (0..TASKS.len()).map(duration).collect();
        let paths = [vec![6, 5, 3, 1, 0], vec![6, 5, 4, 2, 0]]
            .map(|path| (path.iter().rev().map(|&task| durations[task]).sum::<f64>(), path));
        let longer = paths.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        permit_is_critical += usize::from(longer.1.contains(&1));
        assert_eq!(project(replication).unwrap(), longer);
    }
    assert!((50..150).contains(&permit_is_critical));
}
