//! A simulation with the type of its world erased, so that the commands are compiled once.

use chainsim_adt::{Fingerprint, TimeError};
use chainsim_reps::RepId;
use chainsim_sim::collected::{KnobValue, Reading, Remains, Statistics, Tie};
use chainsim_sim::journal::{Focus, Follower, Layout};
use chainsim_sim::{
    CheckpointError, Outcome, Results, RunError, Sim, Stop, World, rules::Behaviour,
};
use chainsim_stats::Seed;
use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::time::Duration;

/// How long a run goes before it looks up, for its progress bar and for signals.
pub(crate) const SLICE: Duration = Duration::from_millis(50);

pub(crate) type Save<W> = fn(&Sim<W>) -> Result<Vec<u8>, CheckpointError>;

pub(crate) struct Erased<W: World> {
    /// `None` once it is closed.
    sim: Option<Sim<W>>,
    save: Option<Save<W>>,
}

const OPEN: &str = "a run is not used after it is closed";

impl<W: World> Erased<W> {
    pub(crate) fn new(sim: Sim<W>, save: Option<Save<W>>) -> Self {
        Self { sim: Some(sim), save }
    }

    fn sim(&self) -> &Sim<W> {
        self.sim.as_ref().expect(OPEN)
    }

    fn sim_mut(&mut self) -> &mut Sim<W> {
        self.sim.as_mut().expect(OPEN)
    }
}

/// A run that is dropped has failed or counts for nothing, so a panic of a destructor is no news.
impl<W: World> Drop for Erased<W> {
    fn drop(&mut self) {
        _ = self.close();
    }
}

pub(crate) type Choose = Box<dyn FnMut(&Tie<'_>) -> usize>;

pub(crate) type Sink = Box<dyn FnMut(f64, &str)>;

/// Declares [`Run`] with methods that go straight to those of [`Sim`].
macro_rules! run {
    ($(fn $read:ident(&self $(, $a:ident: $at:ty)*) -> $got:ty;)* ; $(fn $change:ident(&mut self $(, $b:ident: $bt:ty)*) -> $out:ty;)*) => {
        /// A simulation, whatever its world.
        pub(crate) trait Run {
            $(fn $read(&self $(, $a: $at)*) -> $got;)*
            $(fn $change(&mut self $(, $b: $bt)*) -> $out;)*
            fn results(&mut self) -> Result<Results, RunError>;
            fn save(&self) -> Result<Vec<u8>, String>;
                        /// Drops the model. The run must not be used again.
            fn close(&mut self) -> Result<(), RunError>;
            fn warm_up_until(&mut self, time: f64) -> Result<(), String>;
        }

        impl<W: World> Run for Erased<W> {
            $(fn $read(&self $(, $a: $at)*) -> $got { self.sim().$read($($a),*) })*
            $(fn $change(&mut self $(, $b: $bt)*) -> $out { self.sim_mut().$change($($b),*) })*

            fn results(&mut self) -> Result<Results, RunError> {
                self.sim().try_results()
            }

            fn save(&self) -> Result<Vec<u8>, String> {
                self.sim().check_saveable().map_err(|error| error.to_string())?;
                let save = self.save.ok_or("the model was not made with `Model::with_saveable_world`")?;
                save(self.sim()).map_err(|error| error.to_string())
            }

            fn close(&mut self) -> Result<(), RunError> {
                self.sim.take().map_or(Ok(()), Sim::close)
            }

            fn warm_up_until(&mut self, time: f64) -> Result<(), String> {
                self.sim_mut().insist_on_warm_up(time).map_err(|error| error.to_string())
            }
        }
    };
}

run! {
    fn now(&self) -> f64;
    fn seed(&self) -> Seed;
    fn has_streams(&self) -> bool;
    fn fingerprint(&self) -> Fingerprint;
    fn dispatched(&self) -> u64;
    fn statistics(&self) -> Statistics;
    fn outcome(&self, stop: Stop) -> Outcome;
    fn remains(&self, stop: &Stop) -> Remains;
    fn calendar(&self, count: usize) -> (Vec<(f64, String)>, usize);
    fn processes(&self, count: usize) -> (Vec<String>, usize);
    fn has_knob(&self, name: &str, value: KnobValue<'_>) -> bool;
    fn unread_knobs(&self) -> Vec<String>;
    fn read_gauges(&self, time: f64, most: usize, take: &mut dyn FnMut(Reading<'_>)) -> ();
    ;
    fn pause_before(&mut self, time: f64) -> ();
    fn arbitrate(&mut self, choose: Choose) -> ();
    fn advance(&mut self, horizon: Option<f64>, count: u64) -> Result<Stop, RunError>;
    fn advance_within(&mut self, horizon: Option<f64>, budget: Duration) -> Result<Stop, RunError>;
    fn begin_averages_at(&mut self, time: f64) -> Result<(), TimeError>;
    fn collect_details(&mut self) -> ();
    fn set_knob(&mut self, name: &str, value: KnobValue<'_>) -> ();
    fn reseed(&mut self, seed: Seed) -> ();
    fn set_rep(&mut self, rep: Option<RepId>) -> ();
    fn narrate(&mut self, focus: Focus, sink: Sink) -> ();
    fn log_as(&mut self, output: Box<dyn io::Write>, layout: Layout) -> io::Result<()>;
    fn follow(&mut self, follower: Rc<RefCell<dyn Follower>>) -> ();
    fn break_on(&mut self, name: &str, behaviour: Behaviour) -> ();
    fn clear_breakpoints(&mut self) -> ();
}
