//! Scripts on which a rep once gave a wrong order. Each runs on every rep.

use chainsim_reps::{Keyed, Ranked, Rep};

/// A whole number, and its turn in the script.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Compared(i32, usize);

impl Keyed for Compared {
    fn precedes(&self, other: &Self) -> bool {
        self < other
    }
}

/// A number pushes itself, and `pop*N` pops N times. What is left is drained.
fn follows<R: Rep>(script: &str) {
    let mut chain = R::Ranked::<Compared>::default();
    let mut reference = Vec::new();
    for (turn, word) in script.split_whitespace().enumerate() {
        if let Some(count) = word.strip_prefix("pop*") {
            for expected in reference.drain(..count.parse::<usize>().unwrap()) {
                assert_eq!(chain.pop(), Some(expected));
            }
        } else {
            let item = Compared(word.parse().unwrap(), turn);
            chain.insert(item);
            reference.push(item);
            reference.sort();
        }
    }
    assert_eq!(Vec::from_iter(std::iter::from_fn(|| chain.pop())), reference);
}

/// The front is relieved while its heap and the inbox both hold elements.
const RELIEF_BESIDE_AN_INBOX: &str = "962 136 625 443 689 696 272 535 153 447 742 390 187 482 129 888
    818 276 735 237 729 906 174 386 31 134 493 640 451 86 337 605 184 39 145 466 214 128 141 130 32 142
    47 146 103 144 114 20 75 123 21 79 89 112 115 127 108 8 11 28 102 5 pop*13 93 pop*20 184 91";

macro_rules! suite {
    ($($file:ident::$rep:ident $roles:tt $summary:literal,)*) => {$(
        #[test]
        fn $file() {
            follows::<chainsim_reps::$rep>(RELIEF_BESIDE_AN_INBOX);
        }
    )*};
}
chainsim_reps::with_reps!(suite);
