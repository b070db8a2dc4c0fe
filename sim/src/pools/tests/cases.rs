//! Scripts that chance seldom writes.

use super::script::{Change, Plan, Step};
use super::trial::Trial;
use crate::pools::policy::{Policy, Preemption};
use crate::pools::reference::Claim;

fn pool(capacity: i32, policy: Policy) -> Plan {
    Plan { capacity, policy, ..Plan::default() }
}

/// From a pool and an amount for each part.
fn request(number: usize, priority: i32, parts: &[(usize, i32)]) -> Step {
    let is_joint = parts.len() > 1;
    let common = Claim {
        priority,
        is_joint,
        never_evicts: is_joint,
        is_evictable: true,
        ..Claim::default()
    };
    let claim = |(part, &(pool, amount))| Claim { id: (number, part), pool, amount, ..common };
    Step::Submit(parts.iter().enumerate().map(claim).collect())
}

#[test]
fn what_an_eviction_leaves_over_reaches_a_joint_request_in_any_order() {
    let preemptive = Policy { preemption: Some(Preemption::Resume), ..Policy::default() };
    let waiters =
        [request(2, 2, &[(0, 1)]), request(3, 1, &[(0, 1), (1, 1)]), request(4, 0, &[(1, 1)])];
    // A joint request that blocks both lines gives up.
    let first = [request(0, 0, &[(0, 3)]), request(1, 3, &[(0, 1), (1, 2)])];
    Trial::replay(
        &[pool(3, preemptive), pool(1, Policy::default())],
        &[&first[..], &waiters, &[Step::Withdraw(vec![(1, 0), (1, 1)])]].concat(),
    );
    // Both pools begin a shift.
    let plans = [(preemptive, 3), (Policy::default(), 1)].map(|(policy, capacity)| Plan {
        shifts: vec![(1, 0), (1, capacity)],
        ..pool(capacity, policy)
    });
    let first = [request(0, 0, &[(0, 3)]), Step::SetCapacity(0, 0), Step::SetCapacity(1, 0)];
    Trial::replay(&plans, &[&first[..], &waiters, &[Step::Tick]].concat());
}

#[test]
fn a_grant_that_breaks_a_circle_may_be_evicted_at_once() {
    let policy = Policy {
        preemption: Some(Preemption::Resume),
        allows_overtaking: true,
        ..Policy::default()
    };
    let plans = [(policy, 3), (Policy::default(), 1), (Policy::default(), 2)]
        .map(|(policy, capacity)| Plan { shifts: vec![(1, 0), (1, capacity)], ..pool(0, policy) });
    Trial::replay(
        &plans,
        &[
            request(0, 0, &[(0, 3), (2, 1)]),
            Step::Amend((0, 1), Change::Priority(5)),
            request(1, 1, &[(0, 1)]),
            request(2, 2, &[(0, 1), (1, 1), (2, 1)]),
            request(3, 2, &[(1, 1), (2, 1)]),
            Step::Tick,
        ],
    );
}

#[test]
fn a_line_moves_once_its_first_has_lost_another_pool() {
    let late = Policy { grants_late: true, ..Policy::default() };
    Trial::replay(
        &[pool(1, Policy::default()), pool(1, late), pool(1, Policy::default())],
        &[
            request(0, 3, &[(0, 2), (2, 2)]),
            request(1, 2, &[(1, 1)]),
            request(2, 2, &[(2, 1)]),
            request(3, 1, &[(0, 1), (1, 1), (2, 1)]),
            request(4, 0, &[(0, 1)]),
            Step::Withdraw(vec![(0, 0), (0, 1)]),
        ],
    );
}

#[test]
fn shifts_may_meet_after_many_cycles_or_never() {
    let late = [vec![(2, 0), (1, 1), (2, 0)], vec![(6, 0), (1, 1)]];
    let never = [vec![(3, 0), (3, 1)], vec![(1, 0), (2, 1), (3, 0)]];
    for cycles in [late, never] {
        let plans = cycles.map(|shifts| Plan { shifts, ..Plan::default() });
        Trial::replay(&plans, &[request(0, 0, &[(0, 1), (1, 1)])]);
    }
}
