//! An abstract type of your own: a conveyor, written on `Chain`. docs/own-type.md explains it.
//!
//! `cargo run --release --example conveyor` times one workload on two reps, and on the selector's choice.

use chainsim::reps::RepId;
use chainsim::stats::Generator;
use chainsim::{Auto, Chain, Choice, reps::End};
use std::time::Instant;

/// A loop of parcels that moves past a scanner. Position 0 is at the scanner.
struct Conveyor<T, R: Choice = Auto> {
    belt: Chain<T, R>,
}

impl<T, R: Choice> Conveyor<T, R> {
    fn new(name: &str) -> Self {
        Self { belt: Chain::default().with_name(name) }
    }

    /// Puts a parcel on at a station, or at the end of a belt that is too short to reach there.
    fn load(&mut self, station: usize, parcel: T) {
        self.belt.insert(station.min(self.belt.length()), parcel);
    }

    /// Pushes off the parcel at a station.
    fn divert(&mut self, station: usize) -> Option<T> {
        self.belt.remove(station)
    }

    /// Moves the belt on by one parcel, and shows the one that is then at the scanner.
    fn advance(&mut self) -> Option<&T> {
        let passed = self.belt.sub(End::Front)?;
        self.belt.add(End::Back, passed);
        self.belt.select(0)
    }
}

/// Runs a sorting hall, and gives a checksum of what the scanner and the stations saw.
fn sort_parcels<R: Choice>(conveyor: &mut Conveyor<u64, R>, parcels: usize, steps: u64) -> u64 {
    let mut random = Generator::new(1, "stations");
    (0..parcels).for_each(|parcel| conveyor.load(parcel, parcel as u64));
    let mut checksum: u64 = 0;
    for step in 0..steps {
        let diverted = conveyor.divert(random.index(parcels));
        conveyor.load(random.index(parcels), step);
        for parcel in diverted.into_iter().chain(conveyor.advance().copied()) {
            checksum = checksum.wrapping_mul(31).wrapping_add(parcel);
        }
    }
    checksum
}

fn main() {
    const PARCELS: usize = 200_000;
    const STEPS: u64 = 200_000;
    let mut checksums = Vec::new();
    for rep in [Some(RepId::Array), Some(RepId::Chunked), None] {
        let mut conveyor: Conveyor<u64> = Conveyor::new("belt");
        if rep.is_some() {
            conveyor.belt.set_rep(rep);
        }
        let start = Instant::now();
        checksums.push(sort_parcels(&mut conveyor, PARCELS, STEPS));
        println!("{:>5} ms  {}", start.elapsed().as_millis(), conveyor.belt.explain());
    }
    assert!(checksums.iter().all(|&checksum| checksum == checksums[0]));
}

#[test]
fn it_runs_unchanged_on_every_rep() {
    use chainsim::reps::{Rep, RepVisitor};
    struct Hall;
    impl RepVisitor for Hall {
        type Output = u64;

        fn visit<R: Rep>(self) -> u64 {
            sort_parcels(&mut Conveyor::<u64, R>::new("belt"), 600, 50)
        }
    }
    let selected = sort_parcels(&mut Conveyor::<u64>::new("belt"), 600, 50);
    assert!(RepId::ALL.iter().all(|rep| rep.visit(Hall) == selected));
}
