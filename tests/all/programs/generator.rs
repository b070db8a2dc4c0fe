//! Makes a program from a seed. Times are small and mostly whole, so that ties abound.

use super::groups::{GroupOptions, KINDS, Task};
use super::pairs::{Instant, Pair, PairCall};
use super::profile::{Feature, Feature::*, Profile};
use super::program::*;
use chainsim::Preemption::{Restart, Resume};
use chainsim::stats::Generator;
use std::rc::Rc;

pub(super) fn generate(profile: &Profile, seed: u64) -> Program {
    let mut maker = Maker { random: Generator::new(seed, profile.name), profile, largest: vec![] };
    let storages = Vec::from_iter((0..2 + maker.roll(2)).map(|_| maker.storage()));
    maker.largest = storages.iter().map(|storage| storage.largest).collect();
    let count =
        |maker: &mut Maker, feature| usize::from(profile.has(feature)) * (4 + maker.roll(12));
    let (processes, calls) = (count(&mut maker, Processes), count(&mut maker, Handlers));
    Program {
        storages,
        stores: [None, Some(1 + maker.roll(3))],
        levels: [(maker.roll(6) as f64, f64::INFINITY), (maker.roll(5) as f64, 4.0)],
        do_levels_overtake: maker.maybe(Overtaking, 0.3),
        has_pairs: profile.has(Pairs),
        groups: (0..2 * usize::from(profile.has(Groups))).map(|_| maker.group()).collect(),
        processes: (0..processes).map(|_| (maker.roll(8) as f64, maker.steps(3, 4))).collect(),
        calls: (0..2 * calls).map(|_| (maker.roll(12) as f64, maker.call())).collect(),
    }
}

struct Maker<'a> {
    random: Generator,
    profile: &'a Profile,
    largest: Vec<u64>,
}

impl Maker<'_> {
    fn roll(&mut self, sides: usize) -> usize {
        self.random.index(sides)
    }

    fn maybe(&mut self, feature: Feature, chance: f64) -> bool {
        self.profile.has(feature) && self.random.chance(chance)
    }

    /// Draws until `draw` finds something that the profile allows.
    fn pick<T>(&mut self, draw: impl Fn(&mut Self) -> Option<T>) -> T {
        std::iter::repeat_with(|| draw(self)).flatten().next().unwrap()
    }

    fn delay(&mut self) -> f64 {
        [0.0, 0.5, 1.0, 1.0, 1.0, 2.0, 2.0, 3.0, 4.0, 9.0][self.roll(10)]
    }

    fn storage(&mut self) -> StorageOptions {
        let largest = 1 + self.roll(4);
        let mut shifts = Vec::new();
        if self.maybe(Shifts, 0.5) {
            for _ in 0..2 + self.roll(2) {
                shifts.push((1.0 + self.roll(4) as f64, self.roll(largest + 1) as u64));
            }
        }
        let mut mode = |feature| self.maybe(feature, 0.4).then(|| [Resume, Restart][self.roll(2)]);
        let (preemption, shrinking) = (mode(Preemption), mode(Shrinking));
        StorageOptions {
            capacity: largest as u64 - u64::from(self.maybe(Resizing, 0.15)),
            largest: largest as u64,
            is_lifo: self.maybe(Lifo, 0.25),
            overtakes: self.maybe(Overtaking, 0.3),
            grants_late: self.maybe(LateGrants, 0.4),
            preemption,
            // Work that is longer than any shift starts over for ever, which the programs' own log cannot follow.
            shrinking: shrinking.map(|mode| {
                if shifts.is_empty() || self.profile.has(Pairs) { mode } else { Resume }
            }),
            shifts,
            roster: [0.6, 0.5, 0.7, 0.2].map(|chance| self.maybe(Rosters, chance)),
        }
    }

    fn group(&mut self) -> GroupOptions {
        let [breakdown, maintenance] =
            [(); 2].map(|()| [None, Some(Resume), Some(Restart)][self.roll(3)]);
        GroupOptions {
            machines: 1 + self.roll(3),
            switches: [0.7, 0.3, 0.5, 0.5].map(|chance| self.random.chance(chance)),
            // Work that is longer than a shift could not start over.
            interruptions: [breakdown, maintenance, [None, Some(Resume)][self.roll(2)]],
        }
    }

    fn task(&mut self) -> Task {
        let priority = self.roll(4) as i32 / 3;
        Task { group: self.roll(2), recipe: self.roll(3), priority, set_up: self.delay() }
    }

    fn any_storage(&mut self) -> usize {
        self.roll(self.largest.len())
    }

    fn ask_in(&mut self, line: Line) -> Ask {
        let most = match line {
            Line::Units(at) if self.maybe(Units, 0.5) => self.largest[at] as usize,
            Line::Take(_) | Line::Pour(_) => 3,
            _ => 1,
        };
        Ask {
            line,
            amount: 1 + self.roll(most) as u64,
            priority: if self.maybe(Priorities, 0.5) { self.roll(4) as i32 - 1 } else { 0 },
            key: self.maybe(Keys, 0.4).then(|| self.roll(4) as f64 - 1.0),
            longest: self.maybe(Balking, 0.15).then(|| self.roll(3)),
        }
    }

    fn ask(&mut self) -> Ask {
        let line = self.pick(|it| {
            let (which, has) = (it.roll(2), |feature| it.profile.has(feature));
            let (stores, levels, gates) = (has(Stores), has(Levels), has(Gates));
            match it.roll(16) {
                0 | 1 => stores.then_some(Line::Get(which)),
                2 | 3 => stores.then_some(Line::Room(which)),
                4 => levels.then_some(Line::Take(which)),
                5 => levels.then_some(Line::Pour(which)),
                6 => gates.then_some([Line::Gate, Line::Signal][which]),
                _ => Some(Line::Units(it.any_storage())),
            }
        });
        self.ask_in(line)
    }

    fn pair(&mut self) -> [Ask; 2] {
        let (first, count) = (self.any_storage(), self.largest.len());
        let second = (first + 1 + self.roll(count - 1)) % count;
        [first, second].map(|at| Ask { longest: None, ..self.ask_in(Line::Units(at)) })
    }

    fn rank(&mut self) -> Rank {
        let value = self.roll(4) as i32 - 1;
        if !self.profile.has(Priorities) || self.maybe(Keys, 0.5) {
            Rank::Key(value.into())
        } else {
            Rank::Priority(value)
        }
    }

    fn action(&mut self, depth: usize) -> Action {
        self.pick(|it| {
            let (profile, process, storage) = (it.profile, it.roll(16), it.any_storage());
            let has = |feature| profile.has(feature);
            if it.maybe(Groups, 0.4) {
                return Some(Action::Stop(it.roll(2), process, KINDS[it.roll(3)], it.delay()));
            }
            if it.maybe(Pairs, 0.5) {
                return Some(Action::Pair(it.instant()));
            }
            if it.maybe(Rosters, 0.2) {
                return Some(Action::Outage(storage, it.delay()));
            }
            if it.maybe(Words, 0.2) {
                // A new priority moves a step that is due only until that step enters the calendar, which in a
                // check of ties is sooner. The other profiles have no seed that shows this.
                return Some(if storage == 0 && !has(Groups) {
                    Action::Hurry(process, it.roll(3) as i32 - 1)
                } else {
                    Action::Cause(process)
                });
            }
            Some(match it.roll(14) {
                0 if has(Children) && depth > 0 => Action::Spawn(it.steps(depth - 1, 3)),
                1 if has(Breaks) && has(Processes) => Action::Cancel(process),
                2 | 3 if has(Breaks) && has(Processes) => Action::Interrupt(process),
                4 if has(Children) => Action::Activate(process),
                5 | 6 if has(Reranking) && has(Processes) => {
                    Action::Rerank(storage, process, it.rank())
                }
                7 if has(Resizing) => {
                    let largest = it.largest[storage];
                    Action::Resize(storage, largest.min(it.roll(largest as usize + 2) as u64))
                }
                8 | 9 if has(Stores) => Action::TryPut(it.roll(2)),
                10 if has(Gates) => Action::Open,
                11 if has(Gates) && process < 8 => Action::Close,
                12 if has(Gates) => Action::Fire,
                13 if has(Conditions) => Action::Count,
                _ => return None,
            })
        })
    }

    fn steps(&mut self, depth: usize, most: usize) -> Steps {
        (0..1 + self.roll(most)).map(|_| self.pick(|it| it.step(depth))).collect()
    }

    /// Mostly plain work, since a wait with units in hand soon leads to a deadlock.
    fn body(&mut self, depth: usize) -> Steps {
        match self.roll(8) {
            0 => Rc::new([]),
            1 | 2 if depth > 0 => self.steps(depth - 1, 2),
            _ => Rc::new([Step::Hold(self.delay())]),
        }
    }

    fn children(&mut self, depth: usize) -> Vec<Steps> {
        let is_crowd = self.maybe(Crowds, 0.15);
        let (count, depth) = if is_crowd { (17, 0) } else { (1, depth) };
        (0..count + self.roll(4)).map(|_| self.steps(depth, 1)).collect()
    }

    fn step(&mut self, depth: usize) -> Option<Step> {
        let profile = self.profile;
        let has = |feature| profile.has(feature);
        let (nests, below) = (|feature| depth > 0 && has(feature), depth.saturating_sub(1));
        if self.maybe(Groups, 0.35) {
            return Some(Step::Machine(self.task(), self.body(depth)));
        }
        if self.maybe(Pairs, 0.4) {
            return Some(Step::Pair(self.pair_step(depth)));
        }
        if self.maybe(Words, 0.3) {
            return Some(self.word(depth));
        }
        Some(match self.roll(40) {
            0..=2 => Step::Hold(self.delay()),
            3 => Step::Date(self.delay()),
            4..=11 => Step::Do(self.action(depth)),
            12..=19 => Step::Await(self.ask(), self.body(depth)),
            20 if has(Trying) => Step::Try(Ask { longest: None, ..self.ask() }, self.body(depth)),
            21 | 22 if has(Joints) => Step::Joint(self.pair(), self.body(depth)),
            23 | 24 if has(Stores) => Step::Put(self.roll(2), self.roll(3) as f64),
            25 if has(Choosers) => Step::Choose(self.roll(2), self.roll(3) as u64),
            26 if has(Gathering) => Step::Gather(1 + self.roll(3), 1.0 + self.roll(3) as f64),
            27..=30 if nests(Timeouts) => Step::Within(self.delay(), self.steps(below, 2)),
            31 if nests(Races) => Step::Either([(); 2].map(|()| self.steps(below, 2))),
            32 if nests(Races) => Step::AnyOf(self.children(below)),
            33 if nests(Branches) => Step::Both([(); 2].map(|()| self.steps(below, 2))),
            34 if nests(Branches) => Step::AllOf(self.children(below)),
            35..=37 if nests(Breaks) => Step::Interruptible(self.steps(below, 2)),
            38 if self.maybe(Children, 0.3) => Step::Passivate,
            38 if has(Children) => Step::Join(self.roll(16)),
            39 if self.maybe(Conditions, 0.6) => Step::Until(self.roll(3) as u64),
            _ => return None,
        })
    }

    fn word(&mut self, depth: usize) -> Step {
        match self.roll(9) {
            0 | 1 => Step::FirstOf(self.pair(), self.body(depth)),
            2 => Step::Mixed(self.pair()[0], self.roll(2), self.roll(2), self.body(depth)),
            3 => Step::Batch(
                self.roll(2),
                1 + self.roll(3),
                [f64::INFINITY, self.delay()][self.roll(2)],
            ),
            4 | 5 => Step::HandOver(self.roll(2) == 0),
            6 => Step::Share(self.delay()),
            _ => Step::Abortable(self.roll(3) as i32, self.body(depth)),
        }
    }

    fn errand(&mut self) -> Errand {
        Errand {
            work: self.delay(),
            patience: self.maybe(Timeouts, 0.4).then(|| self.delay()),
            is_rash: self.maybe(Breaks, 0.7),
            rerank: self.maybe(Reranking, 0.2).then(|| (self.delay(), self.rank())),
            next: self.random.chance(0.4).then(|| self.call()),
        }
    }

    fn instant(&mut self) -> Instant {
        let chute = self.roll(2);
        match self.roll(9) {
            0..=2 => Instant::TryGive(chute),
            3 => Instant::TryTake(chute),
            4 | 5 => Instant::SetCores(self.roll(4) as u64),
            6 => Instant::Shelve,
            7 => Instant::Unshelve,
            _ => Instant::Visit,
        }
    }

    fn pair_step(&mut self, depth: usize) -> Pair {
        let (chute, delay) = (self.roll(2), self.delay());
        match self.roll(15) {
            0 => Pair::Give(chute),
            1..=3 => Pair::GiveEither(chute),
            4 => Pair::GiveToRoom(chute, [0.0, delay][self.roll(2)]),
            5 | 6 => Pair::Take(chute),
            7 | 8 => Pair::TakeEither(chute),
            9 => Pair::TakeWhere(chute, self.roll(2) as u64),
            10 => Pair::TakeBatch(chute, 1 + self.roll(3), delay),
            11 => Pair::TakeWhile(chute, delay),
            12 | 13 => Pair::Work(delay),
            _ => Pair::Carry(self.body(depth)),
        }
    }

    fn call(&mut self) -> Rc<Call> {
        if self.maybe(Groups, 0.35) {
            return Rc::new(Call::Machine(self.task(), [self.delay(), 3.0 * self.delay()]));
        }
        if self.maybe(Pairs, 0.4) {
            let (chute, delay) = (self.roll(2), self.delay());
            return Rc::new(Call::Pair(match self.roll(4) {
                0 => PairCall::Offer(chute),
                1 => PairCall::Take(chute),
                2 => PairCall::Serve(delay),
                _ => PairCall::Post(delay),
            }));
        }
        Rc::new(match self.roll(10) {
            0..=2 => Call::Do(self.action(2)),
            3 | 4 if self.profile.has(Joints) => Call::Joint(self.pair(), self.errand()),
            5 | 6 => {
                let line = Line::Units(self.any_storage());
                Call::Serve(self.ask_in(line), self.errand())
            }
            _ => Call::Then(self.ask(), self.errand()),
        })
    }
}
