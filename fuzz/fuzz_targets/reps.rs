//! Runs a script of the conformance suite on a built-in rep.
//!
//! The first byte picks the rep and the form in which it runs. The other bytes are the script.
#![no_main]

use chainsim_reps::conformance::{run_ranked, run_sequence};
use chainsim_reps::{Rep, RepId, RepVisitor, SharedRanked, SharedSequence};

#[derive(Clone, Copy)]
enum Form {
    Ranked,
    Sequence,
    SharedRanked,
    SharedSequence,
}

/// Ranked chains have by far the most states, so they get most of the inputs.
const FORMS: [Form; 7] = [
    Form::Ranked,
    Form::Ranked,
    Form::Ranked,
    Form::Ranked,
    Form::Sequence,
    Form::SharedRanked,
    Form::SharedSequence,
];

struct Case<'a> {
    rep: RepId,
    form: Form,
    script: &'a [u8],
}

impl RepVisitor for Case<'_> {
    type Output = ();

    fn visit<R: Rep>(self) {
        let Self { rep, form, script } = self;
        // Only a rep that is no candidate has a shared form.
        match form {
            Form::SharedRanked if !rep.is_keyed_candidate() => {
                run_ranked(&format!("shared {rep}"), script, || SharedRanked::new(rep));
            }
            Form::SharedSequence if !rep.is_placed_candidate() => {
                run_sequence(&format!("shared {rep}"), script, || SharedSequence::new(rep));
            }
            Form::Ranked | Form::SharedRanked => run_ranked(R::NAME, script, R::Ranked::default),
            Form::Sequence | Form::SharedSequence => {
                run_sequence(R::NAME, script, R::Sequence::default);
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, script)) = bytes.split_first() else { return };
    let choice = usize::from(choice);
    let rep = RepId::ALL[choice % RepId::ALL.len()];
    let form = FORMS[choice / RepId::ALL.len() % FORMS.len()];
    rep.visit(Case { rep, form, script });
});

// Left to itself, the fuzzer keeps its scripts short. But a fault may need a long history that reaches no new
// branch on the way, so one mutation in four gives a script a long, random tail.
libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], length: usize, max_length: usize, seed: u32| {
    let mut random = fastrand::Rng::with_seed(seed.into());
    if random.u8(..4) > 0 {
        return libfuzzer_sys::fuzzer_mutate(bytes, length, max_length);
    }
    let kept = if random.bool() { 0 } else { random.usize(..=length.min(max_length)) };
    let new_length = random.usize(kept..=max_length);
    random.fill(&mut bytes[kept..new_length]);
    new_length
});
