//! An order of simultaneous events, in a form that fits a command line.

use crate::model::erased::Choose;
use chainsim_stats::Generator;
use std::collections::BTreeMap;
use std::{cell::Cell, fmt, rc::Rc};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Order {
    /// The usual one, but that at these ties, counted from 1, the step at this position goes first.
    Picks(BTreeMap<u64, usize>),
    /// At each tie, any step is as likely to go first.
    Random(u64),
}

impl Order {
    pub(super) const USUAL: Self = Self::Picks(BTreeMap::new());

    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let pick = |text: &str| {
            let (tie, position) = text.split_once(':')?;
            tie.parse().ok().zip(position.parse().ok())
        };
        let order = match text.trim().split_once("random:") {
            _ if text.trim() == "usual" => Some(Self::USUAL),
            Some(("", seed)) => seed.parse().ok().map(Self::Random),
            _ => text.trim().split(',').map(pick).collect::<Option<_>>().map(Self::Picks),
        };
        order.ok_or_else(|| "it must be as `ties` has given it, such as 2:1,5:3 or random:7".into())
    }

    /// Makes its choices, one tie after another.
    pub(crate) fn chooser(&self) -> Choose {
        self.checked_chooser().0
    }

    /// With the count of its picks that have not been made, as there was no such tie or step.
    pub(crate) fn checked_chooser(&self) -> (Choose, Rc<Cell<usize>>) {
        match self.clone() {
            Self::Random(seed) => {
                let mut random = Generator::new(seed, "the order of ties");
                (Box::new(move |tie| random.index(tie.count)), Rc::default())
            }
            Self::Picks(picks) => {
                let mut number = 0;
                let unmade = Rc::new(Cell::new(picks.len()));
                let own = unmade.clone();
                let choose: Choose = Box::new(move |tie| {
                    number += 1;
                    let pick = picks.get(&number).copied().filter(|&pick| pick < tie.count);
                    own.set(own.get() - usize::from(pick.is_some()));
                    pick.unwrap_or(0)
                });
                (choose, unmade)
            }
        }
    }
}

impl fmt::Display for Order {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Random(seed) => write!(f, "random:{seed}"),
            Self::Picks(picks) if picks.is_empty() => f.write_str("usual"),
            Self::Picks(picks) => f.write_str(
                &Vec::from_iter(picks.iter().map(|(tie, position)| format!("{tie}:{position}")))
                    .join(","),
            ),
        }
    }
}
