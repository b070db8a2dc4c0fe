//! The claims of one pool: those that hold, and the line of those that wait.
//!
//! The holders lie in a list that is threaded through the claims. So does a line in plain order of
//! arrival, right behind them: a grant then only moves the border. A line takes another form once
//! someone has a reason to be anywhere but last, or it has to be searched.

use super::claim::{Claim, Claims, List, Ownership, Place, Stage};
use crate::parts::slab::{NONE, Slot, if_any};
use crate::parts::tree::{Total, Tree};
use chainsim_adt::{Priority, RankedQueue};

/// What some waiting claims ask for. A *candidate* is one that a search for a grant has to look at.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// The least amount among the candidates, and the highest priority with which one may evict.
    pub(super) least: f64,
    pub(super) strongest: Priority,
    /// The greatest amount among all, and the lowest such priority.
    pub(super) most: f64,
    pub(super) weakest: Priority,
}

impl Demand {
    fn of<O: Ownership>(claim: &Claim<O>, is_candidate: bool) -> Self {
        let most = claim.terms.amount;
        let weakest = if claim.terms.never_evicts { Priority::MIN } else { claim.terms.priority };
        let (least, strongest) =
            if is_candidate { (most, weakest) } else { (f64::NAN, Priority::MIN) };
        Self { least, strongest, most, weakest }
    }
}

impl Total for Demand {
    fn and(self, other: Self) -> Self {
        Self {
            least: self.least.min(other.least),
            strongest: self.strongest.max(other.strongest),
            most: self.most.max(other.most),
            weakest: self.weakest.min(other.weakest),
        }
    }
}

/// Valid while its claim waits under this same number. So leaving from the middle is O(1).
#[derive(Clone, Copy)]
struct Ticket {
    claim: Slot,
    number: u64,
}

/// Sorts as a [`Place`] does. Its first number tells the reps about where it belongs.
type Rank = (f64, f64, i64);

fn rank_of(Place { priority, rank, order }: Place) -> Rank {
    const FAR: f64 = 1e15;
    let priority = f64::from(priority);
    let rough =
        if priority == 0.0 { rank.clamp(-FAR, FAR) } else { -FAR.copysign(priority) - priority };
    (rough, rank, order)
}

/// The waiting claims of a ranked line. The first ticket is never void.
#[derive(Clone)]
struct Tickets {
    queue: RankedQueue<Rank, Ticket>,
    void: usize,
}

#[derive(Clone)]
enum Form {
    Plain,
    Ranked(Box<Tickets>),
    Searchable(Box<Tree<Place, Demand>>),
}

#[derive(Clone)]
pub(crate) struct Line {
    /// The holders, and behind them a plain line.
    pub(super) list: List,
    /// The first in the list that waits, or none.
    front: Slot,
    length: u32,
    form: Form,
}

fn is_valid<O: Ownership>(claims: &Claims<O>, ticket: &Ticket) -> bool {
    let claim = &claims[ticket.claim];
    claim.stage == Stage::Waiting && claim.mark == ticket.number
}

impl Tickets {
    #[inline(never)]
    fn push(&mut self, priority: Priority, rank: f64, order: i64, ticket: Ticket) {
        // Passed as one value, the place would go through memory, and stall.
        self.queue.push(rank_of(Place { priority, rank, order }), ticket);
    }

    #[inline]
    fn issue<O: Ownership>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        let number = claims.new_ticket();
        let claim = &mut claims[slot];
        claim.mark = number;
        let Place { priority, rank, order } = claim.place();
        self.push(priority, rank, order, Ticket { claim: slot, number });
    }

    #[inline]
    fn cancel<O: Ownership>(&mut self, slot: Slot, claims: &mut Claims<O>, waiting: usize) {
        claims[slot].mark = 0;
        if self.void == 0 && self.queue.peek().is_some_and(|(_, first)| first.claim == slot) {
            self.queue.pop();
            return;
        }
        self.void += 1;
        while self.void > 0
            && self.queue.peek().is_some_and(|(_, ticket)| !is_valid(claims, ticket))
        {
            self.queue.pop();
            self.void -= 1;
        }
        if self.void > waiting + 32 {
            self.queue.retain(|_, ticket| is_valid(claims, ticket));
            self.void = 0;
        }
    }
}

impl Line {
    pub(super) fn new() -> Self {
        Self { list: List { first: NONE, last: NONE }, front: NONE, length: 0, form: Form::Plain }
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.length as usize
    }

    #[inline]
    pub(crate) fn is_plain(&self) -> bool {
        matches!(self.form, Form::Plain)
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<Slot> {
        match &self.form {
            Form::Plain => self.first_plainly(),
            Form::Ranked(tickets) => tickets.queue.peek().map(|(_, ticket)| ticket.claim),
            Form::Searchable(tree) => tree.first(),
        }
    }

    /// This and the next three are for a line that is plain.
    #[inline]
    pub(super) fn first_plainly(&self) -> Option<Slot> {
        if_any(self.front)
    }

    /// The first claim that waits, or none.
    #[inline]
    pub(super) fn front(&self) -> Slot {
        self.front
    }

    /// A claim has been linked in last, and waits.
    #[inline]
    pub(super) fn count_last(&mut self, slot: Slot) {
        self.front = std::hint::select_unpredictable(self.length == 0, slot, self.front);
        self.length += 1;
    }

    /// The `first` becomes a holder.
    #[inline]
    pub(super) fn advance_plainly<O>(&mut self, first: &Claim<O>) {
        self.front = first.next;
        self.length -= 1;
    }

    /// Puts a claim last, whatever its place. This and the next are for a line that stays plain.
    #[inline]
    pub(super) fn join_last<O: Ownership>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        claims.link_before(&mut self.list, slot, NONE);
        self.count_last(slot);
    }

    /// Any claim that waits becomes a holder.
    #[inline]
    pub(super) fn advance<O: Ownership>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        if slot == self.front {
            return self.advance_plainly(&claims[slot]);
        }
        self.length -= 1;
        claims.unlink(&mut self.list, slot);
        self.add_holder(slot, claims);
    }

    /// `name` is for the queue that it may need.
    #[inline]
    pub(super) fn join<O: Ownership>(&mut self, slot: Slot, claims: &mut Claims<O>, name: &str) {
        if self.is_plain() {
            let last = self.list.last;
            if self.length == 0 || claims[last].place() < claims[slot].place() {
                return self.join_last(slot, claims);
            }
            let tickets = Tickets { queue: RankedQueue::named(name), void: 0 };
            self.reform(Form::Ranked(Box::new(tickets)), claims);
        }
        self.length += 1;
        let claim = &claims[slot];
        match &mut self.form {
            Form::Plain => unreachable!("it has just been given another form"),
            Form::Ranked(tickets) => tickets.issue(slot, claims),
            Form::Searchable(tree) => {
                tree.insert(claim.place(), slot, Demand::of(claim, !claim.waits_jointly()));
            }
        }
    }

    /// The claim is then neither in the line nor among the holders.
    #[inline]
    pub(super) fn leave<O: Ownership>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        self.length -= 1;
        match &mut self.form {
            Form::Plain => {
                self.front = if self.front == slot { claims[slot].next } else { self.front };
                claims.unlink(&mut self.list, slot);
            }
            Form::Ranked(tickets) => tickets.cancel(slot, claims, self.length as usize),
            Form::Searchable(tree) => tree.remove(claims[slot].place()),
        }
    }

    #[inline]
    pub(super) fn add_holder<O: Ownership>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        claims.link_before(&mut self.list, slot, self.front);
    }

    /// The holders, in the order of their grants.
    pub(crate) fn holders<'a, O: Ownership>(
        &self,
        claims: &'a Claims<O>,
    ) -> impl Iterator<Item = Slot> + use<'a, O> {
        let front = self.front;
        let holder = move |slot: Slot| (slot != front).then_some(slot);
        std::iter::successors(holder(self.list.first), move |&slot| holder(claims[slot].next))
    }

    pub(super) fn make_searchable<O: Ownership>(&mut self, claims: &mut Claims<O>) {
        if !matches!(self.form, Form::Searchable(_)) {
            self.reform(Form::Searchable(Box::new(Tree::new())), claims);
        }
    }

    #[cold]
    fn reform<O: Ownership>(&mut self, form: Form, claims: &mut Claims<O>) {
        let mut waiting = Vec::new();
        self.visit(claims, |slot| {
            waiting.push(slot);
            true
        });
        if self.is_plain() {
            waiting.iter().for_each(|&slot| claims.unlink(&mut self.list, slot));
        }
        self.form = form;
        self.front = NONE;
        self.length = 0;
        waiting.into_iter().for_each(|slot| self.join(slot, claims, ""));
    }

    /// This and the next are for a line that is searchable.
    pub(super) fn find(
        &self,
        after: Option<Place>,
        test: impl Fn(Demand) -> bool,
    ) -> Option<(Place, Slot)> {
        let Form::Searchable(tree) = &self.form else { unreachable!("it has been made so") };
        tree.find(after, test)
    }

    pub(super) fn set_candidate<O: Ownership>(&mut self, claim: &Claim<O>, is_candidate: bool) {
        if let Form::Searchable(tree) = &mut self.form {
            tree.set(claim.place(), Demand::of(claim, is_candidate));
        }
    }

    /// The claim behind `slot`. A ranked line has to become searchable for that.
    pub(super) fn after<O: Ownership>(
        &mut self,
        slot: Slot,
        claims: &mut Claims<O>,
    ) -> Option<Slot> {
        if self.is_plain() {
            return if_any(claims[slot].next);
        }
        self.make_searchable(claims);
        self.find(Some(claims[slot].place()), |_| true).map(|(_, slot)| slot)
    }

    /// Shows `go_on` the claims that wait, in order, until it gives `false`. The rest cost nothing.
    pub(crate) fn visit<O: Ownership>(
        &mut self,
        claims: &Claims<O>,
        mut go_on: impl FnMut(Slot) -> bool,
    ) {
        self.visit_with(claims, &mut go_on);
    }

    /// This form of the walk is compiled once for all callers.
    #[inline(never)]
    fn visit_with<O: Ownership>(
        &mut self,
        claims: &Claims<O>,
        go_on: &mut dyn FnMut(Slot) -> bool,
    ) {
        match &mut self.form {
            Form::Plain => {
                let mut slot = self.front;
                while slot != NONE && go_on(slot) {
                    slot = claims[slot].next;
                }
            }
            Form::Ranked(tickets) => {
                // Iterating would sort them all.
                let mut seen = Vec::new();
                while let Some((rank, ticket)) = tickets.queue.pop() {
                    let is_valid = is_valid(claims, &ticket);
                    tickets.void -= usize::from(!is_valid);
                    seen.extend(is_valid.then_some((rank, ticket)));
                    if is_valid && !go_on(ticket.claim) {
                        break;
                    }
                }
                seen.into_iter().rev().for_each(|(rank, ticket)| tickets.queue.push(rank, ticket));
            }
            Form::Searchable(tree) => _ = tree.iter().all(|(_, slot)| go_on(slot)),
        }
    }
}
