//! The checkpoint of one run: in the envelope of `chainsim_files`, a [`stored::Head`] in postcard,
//! and then the simulation as `Sim::save` gives it.

use crate::erased::Run;
use crate::failure::{Failure, Fallible, bad_file, unwritten};
use crate::parameter::Values;
use crate::{Model, stored};
use chainsim_files::Format;
use std::path::Path;

const FORMAT: Format =
    Format { magic: b"chainsim run\n\0\0\0", name: "checkpoint of a run", version: 1 };
const MAX_BYTES: u64 = 16 << 30;

#[derive(Clone, Debug)]
pub(crate) struct Head {
    pub(crate) model: String,
    pub(crate) values: Values,
    pub(crate) warm_up: Option<f64>,
    /// The model has asked to stop, so resuming must not carry it further.
    pub(crate) has_stopped: bool,
}

impl From<&Head> for stored::Head {
    fn from(head: &Head) -> Self {
        let Head { ref model, ref values, warm_up, has_stopped } = *head;
        Self { model: model.clone(), values: values.into(), warm_up, has_stopped }
    }
}

impl From<stored::Head> for Head {
    fn from(stored::Head { model, values, warm_up, has_stopped }: stored::Head) -> Self {
        Self { model, values: values.into(), warm_up, has_stopped }
    }
}

pub(crate) fn write(path: &Path, head: &Head, run: &dyn Run) -> Fallible {
    let state = run.save().map_err(|cause| unwritten(path, cause))?;
    let head =
        postcard::to_stdvec(&stored::Head::from(head)).map_err(|cause| unwritten(path, cause))?;
    chainsim_files::replace(path, &[&FORMAT.head(&[&head, &state]), &head, &state])
        .map_err(|cause| unwritten(path, cause))
}

pub(crate) fn read(path: &Path, model: &Model) -> Fallible<(Head, Box<dyn Run>)> {
    let bytes = FORMAT.read(path, MAX_BYTES).map_err(|cause| bad_file(path, cause))?;
    let (head, state): (stored::Head, _) = postcard::take_from_bytes(&bytes[Format::HEAD..])
        .map_err(|_| bad_file(path, "it is damaged"))?;
    if head.model != model.name {
        return Err(bad_file(
            path,
            format!("it is a checkpoint of {:?}, not of {:?}", head.model, model.name),
        ));
    }
    let load = model
        .load
        .ok_or_else(|| bad_file(path, "this model cannot be loaded from a checkpoint"))?;
    Ok((head.into(), load(state).map_err(|cause| bad_file(path, cause))?))
}

/// Finds out before a long run whether its checkpoints will be of use.
pub(crate) fn rehearse(model: &Model, run: &dyn Run) -> Fallible {
    let refuse = |cause: String| {
        let advice = "`replicate --checkpoint` keeps the finished replications of any model";
        Failure::Usage(format!("this run cannot have checkpoints: {cause}. {advice}"))
    };
    let state = run.save().map_err(refuse)?;
    // Types that save but do not load show in a small state as well as in a large one.
    match model.load.filter(|_| state.len() < 1 << 20).map(|load| load(&state)) {
        Some(Err(_)) => Err(refuse("its world does not load again; serde's `untagged`, `flatten` and `skip_serializing_if` cause that".into())),
        _ => Ok(()),
    }
}
