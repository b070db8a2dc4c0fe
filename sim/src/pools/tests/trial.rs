//! One script, played by the reference and by two machines. The second machine has its pools and
//! the parts of each request in another order, and often a tap, which must change nothing.

use super::adapter::Adapter;
use super::script::{Change, Plan, Profile, Script, Step};
use super::view::View;
use crate::pools::reference::{Claim, Event, Pool, Reference};
use crate::pools::state::Prospect;

pub(super) struct Trial {
    name: String,
    script: Script,
    reference: Reference,
    machines: [Adapter; 2],
    /// The last step, and the claims before it.
    last: Option<(Step, Vec<Claim>)>,
}

fn play(reference: &mut Reference, plans: &[Plan], step: &Step) {
    match *step {
        Step::Submit(ref parts) => parts.iter().for_each(|&part| reference.submit(part)),
        Step::Choose(claim) if !reference.would_grant(claim) => reference.submit(claim),
        Step::Choose(claim) | Step::Try(claim) => reference.try_submit(claim),
        Step::Balk(claim, longest) => reference.balk(claim, longest),
        Step::Accept(ref ids) => ids.iter().for_each(|&id| reference.claim(id).is_seen = true),
        Step::Withdraw(ref ids) | Step::Release(ref ids) => {
            ids.iter().for_each(|&id| reference.end(id))
        }
        Step::Amend(id, Change::Priority(priority)) => reference.claim(id).priority = priority,
        Step::Amend(id, Change::Key(key)) => reference.claim(id).key = Some(key),
        Step::Amend(id, Change::Amount(amount)) => reference.claim(id).amount = amount,
        Step::SetCapacity(pool, capacity) => reference.set_capacity(pool, capacity),
        Step::BreakDown(pool) => reference.break_down(pool, plans[pool].policy.breaking.unwrap()),
        Step::Repair(pool) => reference.pools[pool].outages -= 1,
        Step::Close(pool) => reference.close_instant(pool),
        Step::Tick => {
            reference.now += 1;
            for (pool, plan) in plans.iter().enumerate() {
                plan.shift_at(reference.now).inspect(|&shift| reference.begin_shift(pool, shift));
            }
        }
        Step::Credit(pool, amount, ref pleased) => {
            reference.pools[pool].capacity += amount;
            pleased.iter().for_each(|&id| reference.claim(id).declines = false);
        }
        Step::Offer(_, ref pleased) => {
            pleased.iter().for_each(|&id| reference.claim(id).declines = false)
        }
        Step::Collect(id) => reference.collect(id),
        Step::Consume(claim) => {
            if reference.line(claim.pool).is_empty() && claim.amount <= reference.free(claim.pool) {
                reference.pools[claim.pool].waits.push(0);
                reference.consume(claim.pool, claim.amount);
            }
        }
        Step::PutBack(pool, amount) => {
            if plans[pool].partner.is_none_or(|room| amount <= reference.free(room)) {
                reference.consume(pool, -amount);
            }
        }
    }
    reference.settle(&[]);
}

/// Opens all pools, and takes the events so far.
fn finish_instant(reference: &mut Reference) -> Vec<Event> {
    reference.settle(&Vec::from_iter(0..reference.pools.len()));
    reference.pools.iter_mut().flat_map(|pool| std::mem::take(&mut pool.events)).collect()
}

impl Trial {
    pub(super) fn new(profile: Profile, seed: u64) -> Self {
        Self::of(format!("{profile:?}, seed {seed}"), Script::new(profile, seed))
    }

    /// Plays `steps` a few times, each with other orders for the second machine.
    pub(super) fn replay(plans: &[Plan], steps: &[Step]) {
        for seed in 0..12 {
            let mut script = Script::new(Profile::Mixed, seed);
            script.plans = plans.to_vec();
            let mut trial = Self::of(format!("order {seed}"), script);
            steps.iter().for_each(|step| trial.take(step.clone()));
            trial.foresee();
        }
    }

    fn of(name: String, mut script: Script) -> Self {
        let pool = |&Plan { capacity, policy, partner, is_store, .. }| Pool {
            capacity,
            policy,
            partner,
            is_store,
            ..Pool::default()
        };
        let pools = script.plans.iter().map(pool).collect();
        let order = Vec::from_iter(0..script.plans.len());
        let (other_order, is_tapped) = (script.shuffled(order.clone()), script.chance(50));
        let machines = [
            Adapter::new(&script.plans, &order, false),
            Adapter::new(&script.plans, &other_order, is_tapped),
        ];
        let reference = Reference { pools, ..Reference::default() };
        Self { name, script, reference, machines, last: None }
    }

    /// Takes a random step, and compares everything.
    pub(super) fn step(&mut self) {
        let step = self.draw();
        self.take(step);
    }

    fn take(&mut self, step: Step) {
        self.last = Some((step.clone(), self.reference.claims.clone()));
        if let Step::Tick = step {
            assert_eq!(finish_instant(&mut self.reference), [], "nobody asked to close for these");
        }
        let other = match step.clone() {
            Step::Submit(parts) if !parts[0].is_alternative => {
                Step::Submit(self.script.shuffled(parts))
            }
            Step::Withdraw(ids) => Step::Withdraw(self.script.shuffled(ids)),
            Step::Release(ids) => Step::Release(self.script.shuffled(ids)),
            step => step,
        };
        play(&mut self.reference, &self.script.plans, &step);
        for (machine, step) in self.machines.iter_mut().zip([&step, &other]) {
            machine.take(step);
            while machine.answer() {}
        }
        for pool in 0..self.script.plans.len() {
            let view = View::of(&mut self.reference, pool);
            assert_eq!(self.machines[0].view(pool), view, "pool {pool}");
            assert_eq!(self.machines[1].view(pool), view, "pool {pool}, in another order");
        }
        let waiting = self.reference.claims.iter().filter(|claim| !claim.holds).count();
        assert_eq!(self.machines.each_ref().map(Adapter::waiting), [waiting; 2]);
    }

    fn draw(&mut self) -> Step {
        let [mut deferred, others] = self.machines.each_ref().map(Adapter::deferred);
        if deferred.is_empty() {
            deferred = others;
        }
        self.script.step(&self.reference, &deferred)
    }

    /// Compares what the machine foresees with playing the shifts out, if the instant is over.
    pub(super) fn foresee(&mut self) {
        if self.machines.iter().any(|machine| !machine.deferred().is_empty()) {
            return;
        }
        let waits = |id| self.reference.claims.iter().any(|claim| claim.id == id && !claim.holds);
        let mut future = self.reference.clone();
        // All cycles repeat together within 60.
        let served = (0..130).find_map(|_| {
            play(&mut future, &self.script.plans, &Step::Tick);
            let matters = |event: &Event| matches!(*event, Event::Granted(id) if waits(id));
            finish_instant(&mut future).iter().any(matters).then_some(f64::from(future.now))
        });
        // A holder that is evicted may stand in the way, which costs a run only a later look.
        let may_err =
            future.pools.iter().zip(&self.reference.pools).any(|(a, b)| a.evicted > b.evicted);
        for machine in &mut self.machines {
            match machine.prospect(waits) {
                Prospect::Served(time) => {
                    assert!(
                        may_err || served.is_some_and(|served| served <= time),
                        "{served:?}, not {time}"
                    );
                }
                prospect => assert_eq!((prospect, served), (Prospect::Never, None)),
            }
        }
    }

    /// Takes a step while answers may be due. Who is granted then hangs on when they come, so the
    /// reference follows the machine, and only checks that in the end nobody is left out.
    pub(super) fn step_amid_answers(&mut self) {
        let step = self.draw();
        self.last = Some((step.clone(), self.reference.claims.clone()));
        let Self { script, reference, machines: [machine, _], .. } = self;
        machine.take(&step);
        let mut is_due = true;
        while is_due && script.chance(40) {
            is_due = machine.answer();
        }
        match step {
            Step::Submit(parts) => reference.submit(parts[0]),
            Step::Choose(claim) | Step::Try(claim) => reference.submit(claim),
            Step::Credit(_, _, pleased) | Step::Offer(_, pleased) => {
                pleased.iter().for_each(|&id| reference.claim(id).declines = false);
            }
            _ => {}
        }
        for pool in 0..script.plans.len() {
            let View { line, holders, capacity, .. } = machine.view(pool);
            reference.pools[pool].capacity = capacity as i32;
            reference.claims.retain_mut(|claim| {
                claim.holds |= holders.contains(&claim.id);
                claim.pool != pool || holders.contains(&claim.id) || line.contains(&claim.id)
            });
            assert!(
                reference.free(pool) >= 0 && reference.holders(pool).all(|holder| !holder.declines)
            );
        }
        if !is_due {
            assert_eq!(finish_instant(reference), [], "all have answered");
        }
    }
}

/// Tells where a trial failed, even if it was the machine that panicked.
impl Drop for Trial {
    fn drop(&mut self) {
        if let Some((step, claims)) = self.last.as_ref().filter(|_| std::thread::panicking()) {
            eprintln!("{}, at {}: {step:?}", self.name, self.reference.now);
            self.script.plans.iter().for_each(|plan| eprintln!("  {plan:?}"));
            let capacities = self.reference.pools.iter().map(|pool| pool.capacity);
            eprintln!("  The capacities are now {:?}.", Vec::from_iter(capacities));
            claims.iter().for_each(|claim| eprintln!("  {claim:?}"));
        }
    }
}
