//! What a group of machines means, in the plainest code: vectors, and a scan of everything for the next event.

use super::script::*;
use chainsim::Preemption;

struct Visit {
    job: Job,
    since: f64,
    machine: Option<usize>,
    is_running: bool,
    left: f64,
}

struct Machine {
    tool: Tool,
    stops: [u32; 3],
    shifts: Vec<(f64, bool)>,
    /// The number and the end of the present shift.
    shift: (usize, f64),
    set_up_left: f64,
    worked: f64,
    /// In the order of [`View::shares`].
    times: [f64; 6],
    waits: Vec<f64>,
}

pub(super) struct Reference<'a> {
    script: &'a Script,
    pub(super) now: f64,
    next_order: usize,
    /// In order of arrival.
    visits: Vec<Visit>,
    machines: Vec<Machine>,
    /// The longest free is first.
    free: Vec<usize>,
    gone: Vec<(usize, bool)>,
    reneged: u64,
    evicted: u64,
    /// Of the line, and of the machines in use.
    integrals: [f64; 2],
}

impl<'a> Reference<'a> {
    pub(super) fn new(script: &'a Script) -> Self {
        let mut reference = Self {
            script,
            now: 0.0,
            next_order: 0,
            visits: Vec::new(),
            machines: Vec::new(),
            free: Vec::new(),
            gone: Vec::new(),
            reneged: 0,
            evicted: 0,
            integrals: [0.0; 2],
        };
        script.tools.iter().for_each(|(tool, shifts)| reference.add(*tool, shifts));
        reference.list_free();
        reference
    }

    fn add(&mut self, tool: Tool, shifts: &[(f64, bool)]) {
        let (end, is_on) = shifts.first().copied().unwrap_or((f64::INFINITY, true));
        self.machines.push(Machine {
            tool,
            stops: [0, 0, u32::from(!is_on)],
            shifts: shifts.to_vec(),
            shift: (0, end),
            set_up_left: 0.0,
            worked: 0.0,
            times: [0.0; 6],
            waits: Vec::new(),
        });
    }

    fn on(&self, number: usize) -> impl Iterator<Item = &Visit> {
        self.visits.iter().filter(move |visit| visit.machine == Some(number))
    }

    fn runs(&self, number: usize) -> bool {
        self.on(number).any(|visit| visit.is_running)
    }

    fn in_use(&self) -> usize {
        (0..self.machines.len()).filter(|&number| self.runs(number)).count()
    }

    fn waiting(&self) -> usize {
        self.visits.iter().filter(|visit| !visit.is_running).count()
    }

    fn list_free(&mut self) {
        for number in 0..self.machines.len() {
            let is_empty = self.on(number).next().is_none();
            if is_empty {
                self.machines[number].set_up_left = 0.0;
            }
            if !is_empty || self.machines[number].stops != [0; 3] {
                self.free.retain(|&other| other != number);
            } else if !self.free.contains(&number) {
                self.free.push(number);
            }
        }
    }

    fn advance(&mut self, time: f64) {
        let span = time - std::mem::replace(&mut self.now, time);
        self.integrals[0] += span * self.waiting() as f64;
        self.integrals[1] += span * self.in_use() as f64;
        for number in 0..self.machines.len() {
            let runs = self.runs(number);
            let machine = &mut self.machines[number];
            if !runs {
                let state = match machine.stops {
                    [_, _, (1..)] => 5,
                    [(1..), ..] => 3,
                    [_, (1..), _] => 4,
                    _ => 2,
                };
                machine.times[state] += span;
                continue;
            }
            let set_up = span.min(machine.set_up_left);
            machine.set_up_left -= set_up;
            machine.times[0] += span - set_up;
            machine.times[1] += set_up;
            machine.worked += span;
            for visit in self.visits.iter_mut().filter(|visit| visit.machine == Some(number)) {
                visit.left -= span - set_up;
            }
        }
    }

    fn stop(&mut self, number: usize, kind: usize) {
        self.machines[number].stops[kind] += 1;
        let Some(work) = self.script.interruptions[kind].filter(|_| self.runs(number)) else {
            return;
        };
        if work == Preemption::Restart && self.machines[number].set_up_left > 0.0 {
            self.machines[number].set_up_left = SET_UP;
        }
        for visit in self.visits.iter_mut().filter(|visit| visit.machine == Some(number)) {
            self.evicted += 1;
            visit.is_running = false;
            match work {
                Preemption::Restart => visit.left = visit.job.work,
                Preemption::Abort => self.gone.push((visit.job.id, false)),
                _ => {}
            }
        }
        self.visits.retain(|visit| work != Preemption::Abort || visit.machine != Some(number));
    }

    fn restart(&mut self, number: usize, kind: usize) {
        let stops = &mut self.machines[number].stops;
        stops[kind] -= 1;
        if (0..3).all(|kind| stops[kind] == 0 || self.script.interruptions[kind].is_none()) {
            for visit in self.visits.iter_mut().filter(|visit| visit.machine == Some(number)) {
                visit.is_running = true;
            }
        }
    }

    fn obey(&mut self, order: Order) {
        let position_of = |kind| KINDS.iter().position(|&other| other == kind).unwrap();
        match order {
            Order::Arrive(job) => {
                let visit = Visit {
                    job,
                    since: self.now,
                    machine: None,
                    is_running: false,
                    left: job.work,
                };
                self.visits.push(visit);
            }
            Order::Cancel(id) => {
                if let Some(position) = self.visits.iter().position(|visit| visit.job.id == id) {
                    self.reneged += u64::from(self.visits.remove(position).machine.is_none());
                    self.gone.push((id, false));
                }
            }
            Order::Stop(number, kind) => self.stop(number, position_of(kind)),
            Order::Restart(number, kind) => self.restart(number, position_of(kind)),
            Order::Teach(number, skills) => self.machines[number].tool.skills = skills,
            Order::Add(tool) => self.add(tool, &[]),
        }
    }

    /// The positions among the visits of the jobs in the next match, and its machine.
    fn choose(&self) -> Option<(Vec<usize>, usize)> {
        let policy = self.script.policy;
        let job = |position: usize| &self.visits[position].job;
        let mut line =
            Vec::from_iter((0..self.visits.len()).filter(|&at| self.visits[at].machine.is_none()));
        line.sort_by_key(|&at| (-job(at).priority, job(at).key as i32));
        let alike = |first: usize| {
            line.iter().copied().filter(move |&at| job(at).recipe == job(first).recipe)
        };
        let is_ready = |at: usize| {
            policy != Policy::Batches
                || alike(at).count() >= BATCH
                || self.now >= self.visits[at].since + PATIENCE
        };
        let mut pairs = Vec::new();
        for &at in line.iter().filter(|&&at| is_ready(at)) {
            for &number in &self.free {
                let Machine { tool, worked, .. } = &self.machines[number];
                let rank = policy.rank(job(at), tool, (number, *worked), self.now);
                pairs.extend(rank.map(|rank| ((-job(at).priority, rank), at, number)));
            }
        }
        let (_, first, number) = pairs.into_iter().min_by(|a, b| a.0.partial_cmp(&b.0).unwrap())?;
        let size = if policy == Policy::Batches { BATCH } else { 1 };
        let jobs = [first].into_iter().chain(alike(first).filter(|&at| at != first));
        Some((jobs.take(size).collect(), number))
    }

    fn make_matches(&mut self) {
        self.list_free();
        while let Some((jobs, number)) = self.choose() {
            let machine = &mut self.machines[number];
            let Job { way, recipe, .. } = self.visits[jobs[0]].job;
            machine.set_up_left =
                if way == Way::Serve { 0.0 } else { machine.tool.prepare(recipe) };
            for at in jobs {
                let visit = &mut self.visits[at];
                visit.machine = Some(number);
                visit.is_running = true;
                machine.waits.push(self.now - visit.since);
            }
            self.list_free();
        }
    }

    fn change_shift(&mut self, number: usize) {
        let Machine { shifts, shift: (present, end), .. } = &mut self.machines[number];
        let was_on = shifts[*present].1;
        *present = (*present + 1) % shifts.len();
        *end += shifts[*present].0;
        match (was_on, shifts[*present].1) {
            (true, false) => self.stop(number, 2),
            (false, true) => self.restart(number, 2),
            _ => {}
        }
    }

    fn forget_statistics(&mut self) {
        self.reneged = 0;
        self.evicted = 0;
        self.integrals = [0.0; 2];
        for machine in &mut self.machines {
            machine.times = [0.0; 6];
            machine.waits.clear();
        }
    }

    /// Goes to the next event, if the day has one.
    pub(super) fn step(&mut self) -> bool {
        let order = self.script.orders.get(self.next_order).copied();
        let end_of = |visit: &Visit| match visit.machine {
            Some(number) if visit.is_running => {
                self.now + self.machines[number].set_up_left + visit.left
            }
            _ => visit.since + PATIENCE,
        };
        let times = (self.visits.iter().map(end_of))
            .chain(self.machines.iter().map(|machine| machine.shift.1))
            .chain(order.map(|(time, _)| time))
            .chain([self.script.warm_up]);
        let time = times.filter(|&time| time > self.now).fold(END, f64::min);
        if time == END {
            return false;
        }
        self.advance(time);
        if time == self.script.warm_up {
            self.forget_statistics();
        }
        for number in 0..self.machines.len() {
            if self.machines[number].shift.1 == time {
                self.change_shift(number);
            }
        }
        if let Some((_, order)) = order.filter(|&(due, _)| due == time) {
            self.next_order += 1;
            self.obey(order);
        }
        let finished = self.visits.extract_if(.., |visit| visit.left == 0.0);
        self.gone.extend(finished.map(|visit| (visit.job.id, true)));
        self.make_matches();
        true
    }

    pub(super) fn view(&self) -> View {
        let shares = |times: [f64; 6]| {
            let total: f64 = times.iter().sum();
            times.map(|time| whole((total > 0.0).then(|| time / total)))
        };
        let tool = |(number, machine): (usize, &Machine)| {
            let served = machine.waits.len();
            ToolView {
                tool: machine.tool,
                jobs: self.on(number).count(),
                served: served as u64,
                mean_wait: whole(
                    (served > 0).then(|| machine.waits.iter().sum::<f64>() / served as f64),
                ),
                shares: shares(machine.times),
            }
        };
        let waits = || self.machines.iter().flat_map(|machine| &machine.waits);
        let mut gone = self.gone.clone();
        gone.sort_unstable();
        View {
            gone,
            counts: [self.waiting(), self.in_use(), self.free.len()],
            totals: [waits().count() as u64, self.reneged, self.evicted],
            sums: [waits().sum(), self.integrals[0], self.integrals[1]].map(whole),
            shares: shares(std::array::from_fn(|state| {
                self.machines.iter().map(|machine| machine.times[state]).sum()
            })),
            tools: self.machines.iter().enumerate().map(tool).collect(),
        }
    }
}
