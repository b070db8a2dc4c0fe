//! Random requests, timeouts, interrupts, cancellations, preemptions and changes of capacity. Times
//! are whole numbers, so that all of those keep meeting at one instant.

use crate::support::reps;
use chainsim::*;

#[derive(Clone, Copy)]
struct Plant {
    dice: Stream,
    pools: [Storage; 2],
    store: Store<u64>,
    tank: Level,
    /// The units that guards stand for, and that requests may be about to get.
    held: Var<[u64; 2]>,
    asked: Var<[u64; 2]>,
    made: Var<Vec<u64>>,
    taken: Var<Vec<u64>>,
    poured: Var<f64>,
}

/// Counts units for as long as it lives.
struct Count(Var<[u64; 2]>, [u64; 2]);

impl Count {
    fn new(total: Var<[u64; 2]>, units: [u64; 2]) -> Self {
        total.with(|total| *total = [total[0] + units[0], total[1] + units[1]]);
        Self(total, units)
    }
}

impl Drop for Count {
    fn drop(&mut self) {
        self.0.with(|total| *total = [total[0] - self.1[0], total[1] - self.1[1]]);
    }
}

impl Plant {
    fn new() -> Self {
        let dice = Stream::new("dice");
        let pool = |name| {
            let options: [fn(Storage) -> Storage; 6] = [
                Storage::lifo,
                Storage::overtaking,
                Storage::granting_at_end_of_instant,
                |it| it.preemptive(Preemption::Resume),
                |it| it.preemptive(Preemption::Restart),
                |it| it.evicting_on_shrink(Preemption::Resume),
            ];
            options
                .into_iter()
                .filter(|_| dice.chance(0.25))
                .fold(Storage::new(name, 4), |pool, option| option(pool))
        };
        let ([held, asked], [made, taken]) =
            ([[0; 2]; 2].map(Var::new), [vec![], vec![]].map(Var::new));
        let (store, tank) = (Store::bounded("store", 3), Level::new("tank", 0.0, 5.0));
        Self {
            dice,
            pools: ["a", "b"].map(pool),
            store,
            tank,
            held,
            asked,
            made,
            taken,
            poured: Var::new(0.0),
        }
    }

    fn roll(self, sides: usize) -> u64 {
        self.dice.index(sides) as u64
    }

    async fn act(self) {
        let (which, units) = (self.roll(2) as usize, [1 + self.roll(3), 1 + self.roll(3)]);
        let priority = if self.dice.chance(0.3) { self.roll(3) as i32 } else { 0 };
        let request =
            |pool: usize| self.pools[pool].acquire().units(units[pool]).priority(priority);
        let one = std::array::from_fn(|pool| if pool == which { units[pool] } else { 0 });
        match self.roll(10) {
            action @ 0..=4 => {
                let amounts = if action == 0 { units } else { one };
                let asked = Count::new(self.asked, amounts);
                let _guards = match action {
                    0 => Vec::from(all_at_once([request(0), request(1)]).await),
                    1 => vec![if let Some(guard) = request(which).try_now() {
                        guard
                    } else {
                        return;
                    }],
                    _ => vec![request(which).await],
                };
                let _held = Count::new(self.held, amounts);
                drop(asked);
                hold(self.roll(4) as f64).await;
            }
            5 => {
                let room = self.store.room().await;
                hold(self.roll(2) as f64).await;
                let item = self.made.with(|made| {
                    made.push(made.len() as u64);
                    made.len() as u64 - 1
                });
                room.put_by_key(f64::from(priority), item);
            }
            action @ (6 | 7) => {
                let item = if action == 6 {
                    self.store.get().await
                } else {
                    self.store.get_where(|item| item % 2 == 0).await
                };
                self.taken.with(|taken| taken.push(item));
            }
            action => {
                let amount = units[0] as f64;
                if action == 8 { self.tank.put(amount) } else { self.tank.take(amount) }.await;
                self.poured.with(|poured| *poured += if action == 8 { amount } else { -amount });
            }
        }
    }

    async fn live(self) {
        let patience = self.roll(6) as f64;
        match self.roll(4) {
            0 => self.act().await,
            1 => _ = within(patience, self.act()).await,
            2 => _ = either(hold(patience), self.act()).await,
            _ => _ = interruptible(self.act()).await,
        }
    }

    async fn meddle(self) {
        let mut processes = Vec::new();
        for _ in 0..400 {
            processes.push(spawn(self.live()));
            let (victim, pool) = (
                processes[processes.len().saturating_sub(1 + self.roll(12) as usize)],
                self.pools[self.roll(2) as usize],
            );
            match self.roll(8) {
                0 => _ = victim.cancel(),
                1 | 2 => _ = victim.interrupt(),
                3 => pool.set_capacity(self.roll(5)),
                4 => _ = pool.set_priority(victim, self.roll(3) as i32),
                _ => {}
            }
            hold(self.roll(2) as f64).await;
        }
        self.pools.iter().for_each(|pool| pool.set_capacity(4));
    }
}

fn run(seed: u64, rep: Option<reps::RepId>) -> Fingerprint {
    let mut sim = Sim::new(seed);
    sim.set_rep(rep);
    let plant = Plant::new();
    spawn(plant.meddle());
    let mut before = [0; 2];
    while sim.step().unwrap() {
        for (index, pool) in plant.pools.iter().enumerate() {
            let (held, asked, in_use) =
                (plant.held.get()[index], plant.asked.get()[index], pool.in_use());
            assert!(
                in_use <= held + asked && (in_use >= held || pool.usage().evicted > 0),
                "seed {seed}"
            );
            // More than the capacity can only be left over from before it fell.
            assert!(in_use <= pool.capacity().max(before[index]), "seed {seed}");
            before[index] = in_use;
        }
        assert_eq!(
            plant.made.get().len(),
            plant.taken.get().len() + plant.store.len(),
            "seed {seed}"
        );
        assert!(
            plant.store.len() <= 3
                && plant.tank.amount() == plant.poured.get()
                && plant.tank.amount() <= 5.0,
            "seed {seed}"
        );
    }
    // Nobody holds units while it waits for more, so all requests have been met.
    assert_eq!(
        (plant.pools.map(|pool| (pool.in_use(), pool.waiting())), plant.asked.get()),
        ([(0, 0); 2], [0; 2]),
        "seed {seed}"
    );
    let mut items = plant.taken.get();
    items.extend(std::iter::from_fn(|| plant.store.try_get_where(|_| true)));
    items.sort_unstable();
    assert_eq!(items, plant.made.get(), "seed {seed}");
    sim.fingerprint()
}

#[test]
fn no_unit_or_item_is_lost_or_doubled() {
    for (seed, rep) in (0..300).zip(reps().collect::<Vec<_>>().into_iter().cycle()) {
        assert_eq!(run(seed, rep), run(seed, None));
    }
}
