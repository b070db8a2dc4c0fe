//! Starts workers, gives them jobs and hears of their ends, all on the one thread of the main process.

use super::fork::{Child, ExitCause, fork, is_only_thread};
use super::messages::{News, readable, receive, send};
use super::worker::work;
use crate::model::erased::SLICE;
use crate::study::job::{Coordinator, Job, Setback};
use crate::study::simulator::Simulator;
use crate::text::failure::{Failure, Fallible};
use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::net::Shutdown;
use std::time::Duration;

/// The most workers that wait for later jobs. Each takes a file descriptor, and macOS has 256 of those.
const MAX_PARKED: usize = 200;

/// The most memory that their trunks take together.
const MAX_PARKED_BYTES: u64 = 2 << 30;

/// How long a thread that has been joined may still be counted, and how long a signal to all processes of
/// a job may take to reach this one too.
const LAG: Duration = Duration::from_millis(100);

struct Worker {
    process: Child,
    /// The memory of its trunk. `None` while that grows.
    bytes: Option<u64>,
    /// The jobs that wait for a slot.
    waiting: VecDeque<Job>,
    /// The jobs that have a slot. Only the first has been sent, so that no write to the worker can block.
    offered: VecDeque<Job>,
    under_way: Vec<Job>,
}

impl Worker {
    /// How many slots it takes.
    fn load(&self) -> usize {
        usize::from(self.bytes.is_none()) + self.offered.len() + self.under_way.len()
    }

    fn is_idle(&self) -> bool {
        self.load() == 0 && self.waiting.is_empty()
    }

    /// Gives its next job a slot. Tells whether it could use one.
    fn take_slot(&mut self) -> bool {
        let Some(job) = self.bytes.and_then(|_| self.waiting.pop_front()) else { return false };
        self.offered.push_back(job);
        if self.offered.len() == 1 {
            self.send_next();
        }
        true
    }

    fn send_next(&self) {
        if let Some(job) = self.offered.front() {
            // If it has died, that shows when it is next heard.
            _ = send(&self.process.socket, job);
        }
    }

    fn take_job(&mut self, turn: usize) -> Option<Job> {
        let position = self.under_way.iter().position(|job| job.turn == turn)?;
        Some(self.under_way.swap_remove(position))
    }

    /// Takes out the jobs that it has not begun.
    fn take_unbegun(&mut self) -> VecDeque<Job> {
        self.offered.drain(..).chain(self.waiting.drain(..)).collect()
    }

    /// Lets it end its copies, so that they are gone when the main process is.
    fn dismiss(self) {
        let mut socket = &self.process.socket;
        if !(self.under_way.is_empty() && self.offered.is_empty()) {
            _ = socket.set_read_timeout(Some(Duration::from_secs(1)));
            _ = socket.shutdown(Shutdown::Write);
            _ = io::copy(&mut socket, &mut io::sink());
        }
    }
}

pub(crate) struct Workers {
    /// How many processes may simulate at a time.
    slots: usize,
    /// By the number of its trunk.
    workers: BTreeMap<u64, Worker>,
    /// The trunks that have no worker yet, each with its jobs.
    queue: VecDeque<(u64, VecDeque<Job>)>,
    /// The model's trunks can be copied. If not, each run grows its own.
    shares_trunks: bool,
}

impl Workers {
    /// Fails with the reason if this process cannot be copied.
    pub(crate) fn new(slots: usize) -> Result<Self, &'static str> {
        if num_threads::is_single_threaded().is_none() {
            return Err("this system does not tell whether the program has other threads");
        }
        let is_alone = (0..10).any(|_| {
            let is_alone = is_only_thread();
            if !is_alone {
                std::thread::sleep(LAG / 10);
            }
            is_alone
        });
        if !is_alone {
            return Err("a program with other threads cannot be copied");
        }
        Ok(Self { slots, workers: BTreeMap::new(), queue: VecDeque::new(), shares_trunks: true })
    }

    /// Makes the `jobs`, and tells the `coordinator` of each, also of those that an interruption cuts short.
    pub(crate) fn make_all(
        &mut self,
        simulator: &Simulator,
        jobs: Vec<Job>,
        coordinator: &mut dyn Coordinator,
    ) -> Fallible {
        for (trunk, jobs) in simulator.by_trunk(jobs) {
            match self.workers.get_mut(&trunk) {
                Some(worker) => worker.waiting.extend(jobs),
                None => self.queue.push_back((trunk, jobs.into())),
            }
        }
        let ending = self.work_off(simulator, coordinator);
        let left = if self.is_idle() { Vec::new() } else { self.call_off() };
        ending?;
        left.into_iter().try_for_each(|job| coordinator.conclude(job, Err(Setback::Interrupted)))
    }

    fn is_idle(&self) -> bool {
        self.queue.is_empty() && self.workers.values().all(Worker::is_idle)
    }

    fn load(&self) -> usize {
        self.workers.values().map(Worker::load).sum()
    }

    fn work_off(&mut self, simulator: &Simulator, coordinator: &mut dyn Coordinator) -> Fallible {
        while coordinator.check_in() {
            self.fill_slots(simulator, coordinator)?;
            if self.is_idle() {
                break;
            }
            let trunks = Vec::from_iter(self.workers.keys().copied());
            let sockets = self.workers.values().map(|worker| &worker.process.socket);
            let heard = readable(sockets, Some(SLICE))
                .map_err(|cause| Failure::Run(format!("cannot hear the workers: {cause}")))?;
            for position in heard {
                self.hear(trunks[position], coordinator)?;
            }
            self.retire(simulator);
        }
        Ok(())
    }

    /// Ends all workers, and gives the jobs that are not done.
    fn call_off(&mut self) -> Vec<Job> {
        let mut left = Vec::from_iter(self.queue.drain(..).flat_map(|(_, jobs)| jobs));
        for worker in std::mem::take(&mut self.workers).into_values() {
            left.extend(worker.under_way.iter().chain(&worker.offered).chain(&worker.waiting));
            worker.dismiss();
        }
        left
    }

    /// Trunks that have grown come first, so that no more of them are in memory than there are slots.
    fn fill_slots(&mut self, simulator: &Simulator, coordinator: &mut dyn Coordinator) -> Fallible {
        while self.load() < self.slots {
            if self.workers.values_mut().any(Worker::take_slot) {
                continue;
            }
            let Some((trunk, mut jobs)) = self.queue.pop_front() else { break };
            let cause = match self.start(simulator, jobs[0]) {
                Ok(process) => {
                    let worker = Worker {
                        process,
                        bytes: None,
                        waiting: jobs,
                        offered: VecDeque::new(),
                        under_way: Vec::new(),
                    };
                    self.workers.insert(trunk, worker);
                    continue;
                }
                Err(cause) => cause,
            };
            // The system is short of processes, descriptors or memory, so do with fewer.
            if let Some(parked) = self.last_parked() {
                self.workers.remove(&parked);
            } else if self.load() > 0 {
                self.slots = self.load();
            } else if let Some(job) = jobs.pop_front() {
                coordinator.tell_of_repeats(&format!("no worker can be started: {cause}"));
                coordinator.make_here(job)?;
            }
            if !jobs.is_empty() {
                self.queue.push_front((trunk, jobs));
            }
            if !coordinator.check_in() {
                break;
            }
        }
        Ok(())
    }

    /// Starts a worker for the trunk of `job`.
    fn start(&mut self, simulator: &Simulator, job: Job) -> io::Result<Child> {
        let shared = self.shares_trunks.then_some(job.run);
        fork(&mut |main| {
            // This closes the new worker's copies of the sockets, and does no more.
            self.workers.clear();
            work(simulator, shared, main);
        })
    }

    /// Takes one message from the worker of `trunk`.
    fn hear(&mut self, trunk: u64, coordinator: &mut dyn Coordinator) -> Fallible {
        let worker =
            self.workers.get_mut(&trunk).expect("only this removes a worker that is heard");
        match receive(&worker.process.socket) {
            Some(News::Ready { bytes }) => worker.bytes = Some(bytes),
            Some(News::Unfit(reason)) => {
                coordinator.tell_of_repeats(&reason);
                self.shares_trunks = false;
                self.queue.push_front((trunk, worker.take_unbegun()));
                self.workers.remove(&trunk);
            }
            Some(News::Begun) => {
                worker.under_way.extend(worker.offered.pop_front());
                worker.send_next();
            }
            Some(News::Rows { turn, bytes }) => coordinator.add_rows(turn, &bytes)?,
            Some(News::Over { turn, made }) => {
                return worker
                    .take_job(turn)
                    .map_or(Ok(()), |job| coordinator.conclude(job, *made));
            }
            Some(News::Lost { turn, exit_cause }) => {
                return fail_jobs(
                    Vec::from_iter(worker.take_job(turn)),
                    exit_cause,
                    "",
                    coordinator,
                );
            }
            None => {
                let exit_cause = worker.process.end();
                let has_grown = worker.bytes.is_some();
                let unbegun = worker.take_unbegun();
                let under_way = std::mem::take(&mut worker.under_way);
                self.workers.remove(&trunk);
                if !has_grown {
                    return fail_jobs(
                        unbegun.into(),
                        exit_cause,
                        " before the branch",
                        coordinator,
                    );
                }
                // The trunk was sound, so another worker can grow it again.
                if !unbegun.is_empty() {
                    self.queue.push_front((trunk, unbegun));
                }
                return fail_jobs(under_way, exit_cause, "", coordinator);
            }
        }
        Ok(())
    }

    /// The idle worker that is least likely to be needed. A search takes each setting through the
    /// replications in order, so it needs the first ones most often.
    fn last_parked(&self) -> Option<u64> {
        self.workers.iter().rfind(|(_, worker)| worker.is_idle()).map(|(&trunk, _)| trunk)
    }

    /// Ends the idle workers that get no more jobs, and those beyond the bounds.
    fn retire(&mut self, simulator: &Simulator) {
        let mut count = 0;
        let mut bytes = 0;
        self.workers.retain(|&trunk, worker| {
            if !worker.is_idle() {
                return true;
            }
            count += 1;
            bytes += worker.bytes.unwrap_or(0);
            let fits = count == 1 || (count <= MAX_PARKED && bytes <= MAX_PARKED_BYTES);
            fits && simulator.may_need_again(trunk)
        });
    }
}

/// Fails the `jobs`, whose process has ended for this `exit_cause` at the time that `when` names.
fn fail_jobs(
    jobs: Vec<Job>,
    exit_cause: ExitCause,
    when: &str,
    coordinator: &mut dyn Coordinator,
) -> Fallible {
    // A scheduler sends SIGTERM to all processes of a job. That is an interruption, and no failure.
    if exit_cause == ExitCause::TERMINATED && coordinator.check_in() {
        std::thread::sleep(LAG);
    }
    let setback = if coordinator.check_in() {
        Setback::Crashed(format!("its worker process {exit_cause}{when}"))
    } else {
        Setback::Interrupted
    };
    jobs.into_iter().try_for_each(|job| coordinator.conclude(job, Err(setback.clone())))
}
