//! The panic hook, which is the only way to learn where a panic was.
//!
//! The hook is installed once for the whole program. It keeps quiet about the panics that a run will
//! report, unless a full backtrace is asked for. It hands all others to the hook that was there before.

use chainsim_stats::Seed;
use std::any::Any;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::Once;

/// How many panics are remembered. A model may catch any number itself.
const REMEMBERED: usize = 8;

#[derive(Clone)]
pub(super) struct Caught {
    pub(super) message: String,
    pub(super) location: Option<String>,
}

#[derive(Default)]
struct Quiet {
    /// The seed of the innermost run that will report a panic.
    seed: Option<Seed>,
    /// The latest panics that nobody has been told of yet, each with the seed of its run.
    panics: Vec<(Caught, Seed)>,
    /// The error of a simulation that is being dropped. Its owner may have yet to print that.
    failure: Option<String>,
}

thread_local! {
    static QUIET: RefCell<Quiet> = RefCell::default();
}

/// `None` while the thread ends.
fn quiet<V>(work: impl FnOnce(&mut Quiet) -> V) -> Option<V> {
    QUIET.try_with(|quiet| work(&mut quiet.borrow_mut())).ok()
}

fn message_of(payload: &dyn Any) -> &str {
    let text = payload.downcast_ref::<&str>().copied();
    text.or(payload.downcast_ref::<String>().map(String::as_str)).unwrap_or("the model panicked")
}

/// Whether the program will abort after this panic, as when a destructor panics during another panic.
fn is_fatal(info: &PanicHookInfo<'_>) -> bool {
    // Stable Rust has no method for this field.
    format!("{info:?}").contains("can_unwind: false")
}

/// Tells whether the panic is one for the hook that was there before.
fn note(quiet: &mut Quiet, info: &PanicHookInfo<'_>) -> bool {
    let is_fatal = is_fatal(info);
    let Some(seed) = quiet.seed.filter(|_| cfg!(panic = "unwind") && !is_fatal) else {
        if let Some(failure) = quiet.failure.take() {
            eprintln!("error: {failure}");
        }
        for (Caught { message, location }, seed) in quiet.panics.drain(..).filter(|_| is_fatal) {
            eprintln!("error: {message}\n  with {seed}\n  at {}", location.unwrap_or_default());
        }
        return true;
    };
    if quiet.panics.len() == REMEMBERED {
        quiet.panics.remove(0);
    }
    let message = message_of(info.payload()).to_owned();
    quiet
        .panics
        .push((Caught { message, location: info.location().map(ToString::to_string) }, seed));
    std::env::var_os("RUST_BACKTRACE").is_some_and(|level| level == "full")
}

fn install_hook() {
    static ONCE: Once = Once::new();
    // No hook can be set during a panic, and a simulation may be closed then.
    if std::thread::panicking() {
        return;
    }
    ONCE.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if quiet(|quiet| note(quiet, info)).unwrap_or(true) {
                previous(info);
            }
        }));
    });
}

/// Runs `work` for the run with `seed`, and catches its panic. The caller must mark the simulation as
/// failed, so that nothing half done is used again.
pub(super) fn catch(seed: Seed, work: &mut dyn FnMut()) -> Result<(), Caught> {
    install_hook();
    let outer = quiet(|quiet| quiet.seed.replace(seed)).flatten();
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    let mut panics = Vec::new();
    quiet(|quiet| {
        quiet.seed = outer;
        if outer.is_none() || result.is_err() {
            panics = std::mem::take(&mut quiet.panics);
        }
    });
    result.map_err(|payload| {
        let message = message_of(&*payload);
        let noted =
            panics.into_iter().map(|(caught, _)| caught).rfind(|caught| caught.message == message);
        noted.unwrap_or_else(|| Caught { message: message.to_owned(), location: None })
    })
}

/// Has `failure` printed before the next panic that is printed; or with `None`, no longer.
pub(super) fn tell_first(failure: Option<String>) {
    quiet(|quiet| quiet.failure = failure);
}
