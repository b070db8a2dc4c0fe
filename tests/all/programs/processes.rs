//! Interprets the steps of a process.

use super::log::{Entry, Ticket, Way};
use super::plant::Plant;
use super::program::{Ask, Line, Step};
use crate::scenes::Wait;
use chainsim::waits::Kind;
use chainsim::*;
use std::rc::Rc;

impl Plant {
    pub(super) fn perform<'a>(self: &'a Rc<Self>, who: usize, steps: &'a [Step]) -> Wait<'a> {
        Box::pin(async move {
            for step in steps {
                self.step(who, step).await;
            }
        })
    }

    async fn step(self: &Rc<Self>, who: usize, step: &Step) {
        let log = &self.log;
        let tell = |what: &str| log.note(format!("p{who} {what}"));
        let perform = |steps| self.perform(who, steps);
        match step {
            Step::Do(action) => self.apply(action),
            Step::Hold(duration) => {
                let start = now();
                hold(*duration).await;
                assert!(now() >= start + duration, "a hold ends early");
                tell("has held");
            }
            Step::Date(delay) => {
                let date = now() + delay;
                hold_until(date).await;
                assert_eq!(now(), date, "a date is missed");
                tell("has kept its date");
            }
            Step::Await(ask, body) => self.visit(*ask, false, perform(body)).await,
            Step::Try(ask, body) => self.visit(*ask, true, perform(body)).await,
            Step::Joint([a, b], body) => {
                let tickets = [(a, b), (b, a)]
                    .map(|(ask, other)| log.ticket(ask.line, ask.amount, Way::With(other.line)));
                let _guards = all_at_once([self.units(*a), self.units(*b)]).await;
                tickets.iter().for_each(Ticket::granted);
                perform(body).await;
            }
            Step::Put(at, key) => {
                let item = self.new_item();
                self.stores[*at].put_by_key(*key, item).await;
                log.add(Entry::Put(*at, item));
            }
            Step::Choose(at, remainder) => {
                let ticket = log.ticket(Line::Get(*at), 1, Way::Alone);
                let item = self.stores[*at].get_where(|item| item % 3 == *remainder).await;
                assert_eq!(item % 3, *remainder, "a chooser gets what it does not like");
                ticket.granted();
                log.add(Entry::Got(*at, item));
            }
            Step::Gather(count, amount) => {
                log.add(Entry::Gathering);
                let items = all_of(vec![self.stores[0].get(); *count]);
                for item in both(items, self.levels[0].take(*amount)).await.0 {
                    log.add(Entry::Got(0, item));
                }
                log.add(Entry::Changed(0, -amount));
            }
            Step::Within(patience, body) => {
                let deadline = now() + patience;
                let is_done = within(*patience, perform(body)).await.is_some();
                assert!(now() == deadline || is_done && now() < deadline, "a timeout is off");
                tell(if is_done { "is in time" } else { "gives up" });
            }
            Step::Either([a, b]) => {
                tell(&format!("has {:?}", either(perform(a), perform(b)).await))
            }
            Step::Both([a, b]) => {
                both(perform(a), perform(b)).await;
                tell("has both");
            }
            Step::AnyOf(children) => {
                let (winner, ()) = any_of(children.iter().map(|it| perform(it))).await;
                tell(&format!("has child {winner}"));
            }
            Step::AllOf(children) => {
                all_of(children.iter().map(|it| perform(it))).await;
                tell("has all");
            }
            Step::Interruptible(body) => {
                if let Err(interrupted) = interruptible(perform(body)).await {
                    tell(&format!("is interrupted with {} left", interrupted.remaining));
                }
            }
            Step::Join(number) => {
                let other = self.process(*number);
                other.join().await;
                assert!(!other.is_alive(), "a join ends early");
                tell("has joined");
            }
            Step::FirstOf(asks, body) => {
                let (at, _guard) = first_of(asks.map(|ask| self.units(ask))).await;
                tell(&format!("has alternative {at}"));
                perform(body).await;
            }
            &Step::Mixed(ask, store, level, ref body) => {
                let parts =
                    (self.stores[store].get(), self.units(ask), self.levels[level].take(1.0));
                let waiting = self.joint_takers.clone();
                let (item, _guard, ()) = all_at_once_of(parts).await;
                drop(waiting);
                log.add(Entry::Got(store, item));
                log.add(Entry::Changed(level, -1.0));
                perform(body).await;
            }
            &Step::Batch(at, size, timeout) => {
                let size = size.min(self.bounds[at].unwrap_or(size));
                let asked = now();
                let is_alone = self.stores[at].waiters().is_empty()
                    && Rc::strong_count(&self.joint_takers) == 1;
                let (requests, was_there) =
                    (self.stores[at].usage().waits.count(), self.stores[at].items());
                let oldest =
                    was_there.iter().filter_map(|&item| log.arrival_of(item)).reduce(f64::min);
                let items = self.stores[at].batch(size).or_after(timeout).await;
                // If nobody else has got anything meanwhile, the oldest item has stayed.
                if is_alone
                    && self.stores[at].usage().waits.count() == requests + 1
                    && was_there.iter().all(|item| items.contains(item))
                {
                    assert!(
                        oldest.is_none_or(|oldest| now() <= asked.max(oldest + timeout)),
                        "a batch leaves late"
                    );
                }
                assert!(
                    items.len() == size
                        || (timeout.is_finite() && (1..size).contains(&items.len()))
                );
                let is_due = |oldest: f64| oldest + timeout <= now();
                assert!(
                    items.len() == size || log.oldest_arrival(at).is_none_or(is_due),
                    "a batch leaves early"
                );
                items.into_iter().for_each(|item| _ = log.add(Entry::Got(at, item)));
            }
            Step::HandOver(gives) => {
                if *gives {
                    self.chute.put(()).await
                } else {
                    self.chute.get().await
                }
                tell("has handed over");
            }
            Step::Share(work) => {
                let start = now();
                self.cpu.work(*work).await;
                assert!(now() >= start + work - 1e-9, "shared work ends early");
                tell("has shared");
            }
            Step::Abortable(priority, body) => {
                let guard = self.fragile.acquire().priority(*priority).await;
                let result = guard.during(perform(body)).await;
                assert_eq!(guard.units(), u64::from(result.is_ok()));
                tell(&format!("has {:?}", result.map_err(|it| it.remaining)));
            }
            Step::Pair(pair) => self.do_pair(who, pair).await,
            Step::Machine(task, body) => self.use_machine(who, *task, body).await,
            Step::Passivate => {
                passivate().await;
                tell("is active");
            }
            Step::Until(rise) => {
                let (counter, goal) = (self.counter, self.counter.get() + rise);
                wait_until(move || counter.get() >= goal).await;
                assert!(counter.get() >= goal, "a wait for a condition ends early");
                tell("sees its condition");
            }
        }
    }

    async fn obtain<K: Kind>(
        &self,
        request: Request<K>,
        ask: Ask,
        only_tries: bool,
    ) -> Option<(K::Output, Ticket<'_>)> {
        let request = self.terms(request, ask)?;
        let tried = if only_tries { Some(request.try_now()?) } else { None };
        let ticket = self.log.ticket(ask.line, ask.amount, Way::Alone);
        let output = if let Some(output) = tried { output } else { request.await };
        ticket.granted();
        Some((output, ticket))
    }

    async fn visit(&self, ask: Ask, only_tries: bool, body: Wait<'_>) {
        let (amount, pass) = (ask.amount as f64, |request| self.obtain(request, ask, only_tries));
        let change = match ask.line {
            Line::Units(_) => {
                if let Some(_held) = self.obtain(self.units(ask), ask, only_tries).await {
                    body.await;
                }
                return;
            }
            Line::Room(at) => {
                if let Some((room, _)) = self.obtain(self.stores[at].room(), ask, only_tries).await
                {
                    body.await;
                    self.fill(at, room);
                }
                return;
            }
            Line::Get(at) => {
                let got = self.obtain(self.stores[at].get(), ask, only_tries).await;
                got.map(|(item, _)| Entry::Got(at, item))
            }
            Line::Take(at) => {
                pass(self.levels[at].take(amount)).await.map(|_| Entry::Changed(at, -amount))
            }
            Line::Pour(at) => {
                pass(self.levels[at].put(amount)).await.map(|_| Entry::Changed(at, amount))
            }
            Line::Gate => pass(self.gate.pass()).await.and(None),
            Line::Signal => pass(self.signal.wait()).await.and(None),
        };
        change.into_iter().for_each(|change| _ = self.log.add(change));
        body.await;
    }
}
