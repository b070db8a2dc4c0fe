//! A rep written outside chainsim: it passes the conformance suite, runs under the abstract types,
//! and competes in selection.

use chainsim::reps::{Keyed, Ranked, Rep, Stamp, Stamped, conformance};
use chainsim::{Auto, Cfe, Queue, TimeError};

/// A vector sorted with its first element last, so that taking that is a `pop`.
struct Backwards<T>(Vec<T>);

impl<T> Default for Backwards<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

/// These five methods are all that a ranked rep must write.
impl<T: Keyed> Ranked<T> for Backwards<T> {
    fn length(&self) -> usize {
        self.0.len()
    }

    fn first(&self) -> Option<&T> {
        self.0.last()
    }

    fn insert(&mut self, item: T) {
        self.0.insert(self.0.partition_point(|other| item.precedes(other)), item);
    }

    fn pop(&mut self) -> Option<T> {
        self.0.pop()
    }

    fn for_each<'a>(&'a self, visit: impl FnMut(&'a T))
    where
        T: 'a,
    {
        self.0.iter().for_each(visit);
    }
}

struct BackwardsRep;

impl Rep for BackwardsRep {
    const NAME: &'static str = "backwards";
    type Ranked<T: Keyed> = Backwards<T>;
    type Sequence<T> = Stamped<Backwards<Stamp>, T>;
}

fn main() -> Result<(), TimeError> {
    conformance::check::<BackwardsRep>();

    let mut queue: Queue<&str, BackwardsRep> = ["first", "second"].into_iter().collect();
    assert_eq!(queue.pop(), Some("first"));

    let mut fixed = Cfe::<u32, f64, BackwardsRep>::default();
    let mut competing = Cfe::<u32, f64, Auto<BackwardsRep>>::default().with_name("calendar");
    // The selector tries its candidates once a calendar has done enough work to pay for that.
    for step in 0.. {
        let delay = f64::from(step % 7);
        fixed.insert_after(delay, step)?;
        competing.insert_after(delay, step)?;
        if step >= 10 {
            assert_eq!(fixed.pop(), competing.pop());
        }
        if step % 1024 == 0 && competing.explain().trials > 0 {
            break;
        }
    }
    assert!(competing.explain().costs.contains_key("backwards"));
    println!("{:#}", competing.explain());
    Ok(())
}

#[test]
fn the_rep_conforms_and_competes() {
    assert_eq!(main(), Ok(()));
}
