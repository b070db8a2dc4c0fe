//! What a process is called.
//!
//! The type of an `async fn` and that of a block right within a plain function have names of one
//! form. So a block is told by its depth, or by a function around it that is known to be plain.

use crate::kernel::extension::{extension, extension_if_any};

const CLOSURE: &str = "::{{closure}}";

/// The paths of the functions that are known not to be `async`, as they have built the model.
#[derive(Default)]
struct Builders(Vec<&'static str>);

/// The function with `path` builds the current simulation. With `and_parent`, the function that it is
/// declared in counts too: that cannot be `async`, or the path would show it.
pub(crate) fn note_builder(path: &'static str, and_parent: bool) {
    // A block within a closure is told without that.
    if !path.ends_with('}') {
        let parent = path.rsplit_once("::").filter(|_| and_parent).map(|(parent, _)| parent);
        extension(|Builders(all)| all.extend([path].into_iter().chain(parent)));
    }
}

/// The last word of a path, without its type arguments.
fn last_word(path: &str) -> &str {
    let mut depth = 0;
    let end = path.bytes().rposition(|byte| {
        depth += i32::from(byte == b'>') - i32::from(byte == b'<');
        depth == 0 && byte != b'<'
    });
    let path = &path[..end.map_or(path.len(), |end| end + 1)];
    &path[path.bytes().rposition(|byte| byte == b':').map_or(0, |colon| colon + 1)..]
}

fn is_plain(function: &str) -> bool {
    function.ends_with(CLOSURE)
        || function.ends_with("::main")
        || function.ends_with("::World>::handle")
        || extension_if_any::<Builders>()
            .is_some_and(|builders| builders.borrow().0.contains(&function))
}

/// The kind of a process whose future has the type `path`.
pub(crate) fn kind_of(path: &'static str) -> &'static str {
    // A wrapper, such as a box, stands for the `async` code within it.
    let mut path = path;
    while path.ends_with('>') && path.trim_end_matches('>').ends_with(CLOSURE) {
        path = &path
            [path.bytes().position(|byte| byte == b'<').map_or(0, |at| at + 1)..path.len() - 1];
    }
    match path.strip_suffix(CLOSURE) {
        Some(function) if !is_plain(function) => last_word(function),
        None if !path.is_empty() && !path.starts_with("chainsim_sim::") => last_word(path),
        _ => "process",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_give_their_names_and_blocks_do_not() {
        note_builder("bank::build", false);
        for (path, kind) in [
            ("bank::customer::{{closure}}", "customer"),
            ("bank::customer<u8, alloc::vec::Vec<u8>>::{{closure}}", "customer"),
            ("bank::Desk<i32>::serve::{{closure}}", "serve"),
            ("core::pin::Pin<alloc::boxed::Box<bank::customer::{{closure}}>>", "customer"),
            ("bank::Robot<alloc::vec::Vec<u8>>", "Robot"),
            ("bank::customer::{{closure}}::{{closure}}", "process"),
            ("bank::main::{{closure}}", "process"),
            ("bank::build::{{closure}}", "process"),
            ("<bank::Bank as chainsim_sim::run::world::World>::handle::{{closure}}", "process"),
        ] {
            assert_eq!(kind_of(path), kind, "{path}");
        }
    }
}
