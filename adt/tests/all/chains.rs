//! The public chains, as the author of an abstract type uses them.

use chainsim_adt::reps::RepId;
use chainsim_adt::{Chain, RankedChain, reps::End, reps::Keyed};

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
struct Rank(u32);

impl Keyed for Rank {
    fn precedes(&self, other: &Self) -> bool {
        self.0 < other.0
    }

    fn place(&self) -> f64 {
        self.0.into()
    }
}

pub(crate) fn reps() -> impl Iterator<Item = Option<RepId>> {
    RepId::ALL.iter().copied().map(Some).chain([None])
}

#[test]
fn a_chain_has_the_ten_operations_on_every_rep() {
    for rep in reps() {
        let mut chain = Chain::named("letters");
        chain.set_rep(rep);
        chain.add(End::Back, 'b');
        chain.add(End::Front, 'a');
        chain.insert(2, 'd');
        chain.insert(2, 'c');
        assert_eq!((chain.length(), chain.select(2), chain.select(4)), (4, Some(&'c'), None));
        assert_eq!(
            (chain.replace(1, 'B'), chain.remove(2), chain.remove(3)),
            (Ok('b'), Some('c'), None)
        );
        let mut rest = chain.detach(1);
        rest.link(chain.copy());
        assert_eq!((rest.sub(End::Back), chain.sub(End::Front)), (Some('a'), Some('a')));
        assert_eq!(
            (String::from_iter(&rest), rest.explain().name.as_str()),
            ("Bd".into(), "letters")
        );
    }
}

#[test]
fn a_ranked_chain_has_the_ten_operations_on_every_rep() {
    for rep in reps() {
        let mut chain = RankedChain::new();
        chain.set_rep(rep);
        (0..20).for_each(|step| chain.insert(Rank(10 + step * 7 % 20)));
        assert_eq!(chain.add(End::Front, Rank(50)), Err(Rank(50)));
        assert_eq!((chain.add(End::Back, Rank(50)), chain.select(3)), (Ok(()), Some(&Rank(13))));
        assert_eq!((chain.replace(0, Rank(40)), chain.remove(1)), (Ok(Rank(10)), Some(Rank(12))));
        let mut rest = chain.detach(17);
        assert_eq!(Vec::from_iter(rest.copy()), [29, 40, 50].map(Rank));
        chain.retain(|rank| rank.0 % 2 == 1);
        rest.link(chain);
        assert_eq!(
            (rest.sub(End::Back), rest.pop(), rest.length()),
            (Some(Rank(50)), Some(Rank(11)), 10)
        );
        let stored = serde_json::to_string(&rest).unwrap();
        assert_eq!(serde_json::from_str::<RankedChain<Rank>>(&stored).unwrap(), rest);
        assert!(serde_json::from_str::<RankedChain<Rank>>(&stored.replace("13", "15")).is_err());
    }
}

#[test]
fn a_ranked_chain_counts_its_own_work_and_follows_its_use() {
    let mut chain = RankedChain::new();
    let mut ranks = (0u32..).map(|step| Rank(step.wrapping_mul(0x9e37_79b1)));
    let mut hold = |chain: &mut RankedChain<Rank>, end| {
        chain.insert(ranks.next().unwrap());
        if chain.length() > 3000 {
            chain.sub(end);
        }
        chain.explain().history.last().map(|switch| switch.reason.clone()).unwrap_or_default()
    };
    // No trial is waited for, so these counts hold on any machine.
    assert!((0..3020).any(|_| hold(&mut chain, End::Back).contains("often read or edited")));
    assert_eq!(chain.explain().rep, "tree");
    assert!((0..100_000).any(|_| {
        hold(&mut chain, End::Front);
        chain.explain().rep != "tree"
    }));
}

#[test]
#[cfg(debug_assertions)]
#[should_panic(expected = "are tied")]
fn a_debug_build_finds_tied_elements() {
    RankedChain::<_>::from_iter([Rank(1), Rank(1)]).pop();
}

#[test]
fn a_stack_agrees_with_a_vector_on_many_elements_at_once() {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut stack, mut reference) = (chainsim_adt::Stack::new(), Vec::new());
    for _ in 0..3000 {
        let (position, count) = (random.usize(..=reference.len()), 1 << random.u32(..10));
        match random.u8(..12) {
            0..4 => {
                let new = Vec::from_iter((0..count).map(|_| random.u32(..)));
                stack.extend(new.iter().copied());
                reference.extend(new);
            }
            4 => assert!(stack.drain(position..).eq(reference.drain(position..))),
            5 => assert!(stack.drain(..position).eq(reference.drain(..position))),
            6 => assert!(stack.drain(..).eq(reference.drain(..))),
            7 => {
                let leaves = |item: &u32| item.is_multiple_of(count);
                let expected = Vec::from_iter(reference.extract_if(.., |item| leaves(item)));
                assert_eq!(stack.remove_where(leaves), expected);
            }
            8 => {
                stack.insert(position, count);
                reference.insert(position, count);
            }
            9 => stack = stack.clone(),
            10 => assert_eq!(stack.pop(), reference.pop()),
            _ => {
                stack.clear();
                reference.clear();
            }
        }
        assert!(stack.iter().eq(&reference));
    }
}
