//! The claims of one pool: those that hold, and the line of those that wait.
//!
//! The holders lie in a ring that is threaded through the claims. So does a line in plain order of
//! arrival, right behind them: a grant then only moves the border. A line takes another form once
//! someone has a reason to be anywhere but last, or it has to be searched.

use super::claim::{Claim, Claims, Owner, Place, Stage};
use crate::parts::slab::Slot;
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
    fn of<O: Owner>(claim: &Claim<O>, is_candidate: bool) -> Self {
        let most = claim.terms.amount;
        let weakest = if claim.terms.is_polite { Priority::MIN } else { claim.terms.priority };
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

/// Its first ticket is never void.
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
    /// A slot without a claim, where the ring begins and ends.
    anchor: Slot,
    /// The first in the ring that waits, or the anchor.
    front: Slot,
    length: u32,
    form: Form,
}

fn is_valid<O: Owner>(claims: &Claims<O>, ticket: &Ticket) -> bool {
    let claim = &claims[ticket.claim];
    claim.stage == Stage::Waiting && claim.mark == ticket.number
}

impl Tickets {
    #[inline(never)]
    fn push(&mut self, rank: Rank, ticket: Ticket) {
        self.queue.push(rank, ticket);
    }

    #[inline]
    fn issue<O: Owner>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        let number = claims.new_ticket();
        let claim = &mut claims[slot];
        claim.mark = number;
        self.push(rank_of(claim.place()), Ticket { claim: slot, number: claim.mark });
    }

    #[inline]
    fn cancel<O: Owner>(&mut self, slot: Slot, claims: &mut Claims<O>, waiting: usize) {
        claims[slot].mark = 0;
        if self.void == 0 && self.queue.peek().is_some_and(|(_, first)| first.claim == slot) {
            self.queue.pop();
            return;
        }
        self.void += 1;
        while self.void > 0 && self.queue.peek().is_some_and(|(_, it)| !is_valid(claims, it)) {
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
    pub(super) fn new<O: Owner>(claims: &mut Claims<O>) -> Self {
        let (anchor, claim) = claims.take_slot();
        (claim.previous, claim.next) = (anchor, anchor);
        Self { anchor, front: anchor, length: 0, form: Form::Plain }
    }

    /// A stand-in, for while the line itself is being visited.
    pub(super) fn detached(&self) -> Self {
        Self { form: Form::Plain, front: self.anchor, length: 0, anchor: self.anchor }
    }

    #[inline]
    pub(crate) fn anchor(&self) -> Slot {
        self.anchor
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.length as usize
    }

    #[inline]
    pub(super) fn is_plain(&self) -> bool {
        matches!(self.form, Form::Plain)
    }

    #[inline]
    pub(super) fn first(&self) -> Option<Slot> {
        match &self.form {
            Form::Plain => self.first_plainly(),
            Form::Ranked(tickets) => tickets.queue.peek().map(|(_, ticket)| ticket.claim),
            Form::Searchable(tree) => tree.first(),
        }
    }

    /// This and the next two are for a line that is plain.
    #[inline]
    pub(super) fn first_plainly(&self) -> Option<Slot> {
        (self.front != self.anchor).then_some(self.front)
    }

    /// A claim has been linked in right before the anchor, and waits.
    #[inline]
    pub(super) fn count_last(&mut self, slot: Slot) {
        self.front = std::hint::select_unpredictable(self.length == 0, slot, self.front);
        self.length += 1;
    }

    /// The `first` becomes a holder.
    #[inline]
    pub(super) fn advance_plainly<O>(&mut self, first: &Claim<O>) {
        (self.front, self.length) = (first.next, self.length - 1);
    }

    /// `name` is for the queue that it may need.
    #[inline]
    pub(super) fn join<O: Owner>(&mut self, slot: Slot, claims: &mut Claims<O>, name: &str) {
        if self.is_plain() {
            let last = claims[self.anchor].previous;
            if self.length == 0 || claims[last].place() < claims[slot].place() {
                claims.link_before(slot, self.anchor);
                return self.count_last(slot);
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
    pub(super) fn leave<O: Owner>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        self.length -= 1;
        match &mut self.form {
            Form::Plain => {
                self.front = if self.front == slot { claims[slot].next } else { self.front };
                claims.unlink(slot);
            }
            Form::Ranked(tickets) => tickets.cancel(slot, claims, self.length as usize),
            Form::Searchable(tree) => tree.remove(claims[slot].place()),
        }
    }

    #[inline]
    pub(super) fn add_holder<O: Owner>(&mut self, slot: Slot, claims: &mut Claims<O>) {
        claims.link_before(slot, self.front);
    }

    /// The holders, in the order of their grants.
    pub(crate) fn holders<'a, O: Owner>(
        &self,
        claims: &'a Claims<O>,
    ) -> impl Iterator<Item = Slot> + use<'a, O> {
        let front = self.front;
        let after = move |slot: Slot| Some(claims[slot].next).filter(|&next| next != front);
        std::iter::successors(after(self.anchor), move |&slot| after(slot))
    }

    pub(super) fn make_searchable<O: Owner>(&mut self, claims: &mut Claims<O>) {
        if !matches!(self.form, Form::Searchable(_)) {
            self.reform(Form::Searchable(Box::new(Tree::new())), claims);
        }
    }

    #[cold]
    fn reform<O: Owner>(&mut self, form: Form, claims: &mut Claims<O>) {
        let mut waiting = Vec::new();
        self.visit(claims, |slot| {
            waiting.push(slot);
            true
        });
        if self.is_plain() {
            waiting.iter().for_each(|&slot| claims.unlink(slot));
        }
        (self.form, self.front, self.length) = (form, self.anchor, 0);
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

    pub(super) fn set_candidate<O: Owner>(&mut self, claim: &Claim<O>, is_candidate: bool) {
        if let Form::Searchable(tree) = &mut self.form {
            tree.set(claim.place(), Demand::of(claim, is_candidate));
        }
    }

    /// The claim behind `slot`. A ranked line has to become searchable for that.
    pub(super) fn after<O: Owner>(&mut self, slot: Slot, claims: &mut Claims<O>) -> Option<Slot> {
        if self.is_plain() {
            return Some(claims[slot].next).filter(|&next| next != self.anchor);
        }
        self.make_searchable(claims);
        self.find(Some(claims[slot].place()), |_| true).map(|(_, slot)| slot)
    }

    /// Shows `go_on` the claims that wait, in order, until it gives `false`. The rest cost nothing.
    pub(crate) fn visit<O: Owner>(
        &mut self,
        claims: &Claims<O>,
        mut go_on: impl FnMut(Slot) -> bool,
    ) {
        self.visit_with(claims, &mut go_on);
    }

    /// It is compiled once for all callers.
    #[inline(never)]
    fn visit_with<O: Owner>(&mut self, claims: &Claims<O>, go_on: &mut dyn FnMut(Slot) -> bool) {
        match &mut self.form {
            Form::Plain => {
                let mut slot = self.front;
                while slot != self.anchor && go_on(slot) {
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
                seen.into_iter().rev().for_each(|(rank, ticket)| tickets.push(rank, ticket));
            }
            Form::Searchable(tree) => _ = tree.iter().all(|(_, slot)| go_on(slot)),
        }
    }
}
