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
