//! Keeps the layers of each crate in the order of its `src/lib.rs`, and import cycles out.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The text of each file, by its path under `src`.
type Sources = BTreeMap<String, String>;

/// The other files that each file uses.
type Uses<'a> = BTreeMap<&'a str, BTreeSet<&'a str>>;

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The length of the comment or the literal that `text` starts with, if any.
fn length_of_prose(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    if text.starts_with("//") {
        return text.find('\n').or(Some(text.len()));
    }
    if text.starts_with("/*") {
        let (mut depth, mut at) = (1, 2);
        while depth > 0 {
            (depth, at) = match &bytes[at..at + 2] {
                b"/*" => (depth + 1, at + 2),
                b"*/" => (depth - 1, at + 2),
                _ => (depth, at + 1),
            };
        }
        return Some(at);
    }
    if let Some(raw) = ["r", "br", "cr"].iter().find_map(|prefix| text.strip_prefix(prefix))
        && let Some(body) = raw.trim_start_matches('#').strip_prefix('"')
    {
        let end = format!("\"{}", &raw[..raw.len() - body.len() - 1]);
        return Some(text.len() - body.len() + body.find(&end)? + end.len());
    }
    // A lifetime has no second quote.
    let is_letter = text.starts_with("'\\") || (bytes[0] == b'\'' && text.chars().nth(2)? == '\'');
    (is_letter || bytes[0] == b'"').then(|| {
        let mut at = 1;
        while bytes[at] != bytes[0] {
            at += if bytes[at] == b'\\' { 2 } else { 1 };
        }
        at + 1
    })
}

/// The words and signs of the code, with `::` as one.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let prose = length_of_prose(text);
        let (token, rest) = text.split_at(prose.unwrap_or_else(|| match first {
            ':' if text.starts_with("::") => 2,
            _ if is_word(first) => text.find(|it| !is_word(it)).unwrap_or(text.len()),
            _ => first.len_utf8(),
        }));
        tokens.extend((prose.is_none() && !first.is_whitespace()).then_some(token));
        text = rest;
    }
    tokens
}

fn module_of(file: &str) -> Vec<&str> {
    let names = file.trim_end_matches(".rs").split('/');
    names.filter(|&name| name != "mod" && file != "lib.rs").collect()
}

/// Reads a path, with all its `{..}` groups, from the start of `code`, and gives the rest of that.
fn read_path<'a, 'b>(
    mut code: &'b [&'a str],
    mut path: Vec<&'a str>,
    paths: &mut Vec<Vec<&'a str>>,
) -> &'b [&'a str] {
    while let [token, rest @ ..] = code {
        match *token {
            "{" => {
                while code[0] != "}" && code[1] != "}" {
                    code = read_path(&code[1..], path.clone(), paths);
                    code = &code[code.iter().position(|it| [",", "}"].contains(it)).unwrap()..];
                }
                return &code[if code[0] == "}" { 1 } else { 2 }..];
            }
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "self" => {}
            name => path.push(name),
        }
        code = rest;
        let ["::", rest @ ..] = code else { break };
        code = rest;
    }
    paths.push(path);
    code
}

/// The paths into the crate that `file` has, each from the root.
fn paths_in<'a>(
    file: &'a str,
    text: &'a str,
    files: &BTreeMap<Vec<&str>, &str>,
) -> Vec<Vec<&'a str>> {
    let (tokens, mut module, mut paths) = (tokens(text), module_of(file), Vec::new());
    // For each open brace, whether it is that of a module.
    let (mut code, mut braces) = (&tokens[..], Vec::new());
    while !code.is_empty() {
        code = match *code {
            ["mod", name, "{", ..] => {
                module.push(name);
                braces.push(true);
                &code[3..]
            }
            ["{", ..] => {
                braces.push(false);
                &code[1..]
            }
            ["}", ..] => {
                module.truncate(module.len() - usize::from(braces.pop().unwrap()));
                &code[1..]
            }
            // A visibility uses nothing, and the tail of another path starts none.
            ["(", "in", _, ..] => &code[3..],
            ["::", name, ..] if name != "{" => &code[2..],
            [name, "::", ..]
                if ["crate", "super", "self"].contains(&name)
                    || files.contains_key(&[&module[..], &[name]].concat()) =>
            {
                // A unit test may use all that a user can.
                let mut of_tests = Vec::new();
                let is_test = module.len() > module_of(file).len() && module.contains(&"tests");
                read_path(code, module.clone(), if is_test { &mut of_tests } else { &mut paths })
            }
            _ => &code[1..],
        };
    }
    paths
}

fn defines(text: &str, name: &str) -> bool {
    let kinds = ["fn", "struct", "enum", "union", "trait", "type", "const", "static"];
    tokens(text).windows(2).any(|pair| kinds.contains(&pair[0]) && pair[1] == name)
}

type Files<'a> = BTreeMap<Vec<&'a str>, &'a str>;

fn is_folder(file: &str) -> bool {
    file == "lib.rs" || file.ends_with("/mod.rs")
}

/// The file that defines what `path` leads to, behind any re-exports. `None` if that is of another crate.
fn definer<'a>(path: &[&'a str], sources: &'a Sources, files: &Files<'a>) -> Option<&'a str> {
    let length = (0..=path.len()).rfind(|&length| files.contains_key(&path[..length])).unwrap();
    let file = files[&path[..length]];
    let text = &sources[file];
    let Some(&name) = path.get(length).filter(|name| is_folder(file) && !defines(text, name))
    else {
        return Some(file);
    };
    let exported_macro = format!("macro_rules! {name} ");
    if file == "lib.rs"
        && let Some((home, _)) = sources.iter().find(|(_, text)| text.contains(&exported_macro))
    {
        return Some(home);
    }
    let is_source =
        |source: &Vec<&str>| source.last() == Some(&name) && source[..] != path[..=length];
    let paths = paths_in(file, text, files);
    let glob = paths.iter().find(|path| file == "lib.rs" && path.last() == Some(&"*"));
    match paths.iter().find(|source| is_source(source)) {
        Some(source) => definer(&[source, &path[length + 1..]].concat(), sources, files),
        None if is_imported(text, name) => None,
        None if let Some(module) = glob => {
            definer(&[&module[..module.len() - 1], &path[length..]].concat(), sources, files)
        }
        // Some macro has defined it.
        None => Some(file),
    }
}

fn is_imported(text: &str, name: &str) -> bool {
    let tokens = tokens(text);
    tokens
        .split(|&token| token == ";")
        .any(|item| item.iter().skip_while(|&&token| token != "use").any(|&token| token == name))
}

fn uses<'a>(sources: &'a Sources, faults: &mut BTreeSet<String>) -> Uses<'a> {
    let files = Files::from_iter(sources.keys().map(|file| (module_of(file), file.as_str())));
    let mut uses = Uses::new();
    // The root stands above all layers.
    for (file, text) in sources.iter().filter(|(file, _)| *file != "lib.rs") {
        let module = module_of(file);
        let words = tokens(text);
        for path in paths_in(file, text, &files) {
            let Some(used) = definer(&path, sources, &files) else { continue };
            let whole = path.strip_suffix(&["*"]).unwrap_or(&path);
            let is_own_test = module.strip_prefix(&module_of(used)[..]) == Some(&["tests"]);
            // What a folder only passes on is counted for the files that import it.
            let mentions = |name| words.iter().filter(|&word| word == name).count();
            let is_passed_on = file.ends_with("/mod.rs")
                && path.last().is_some_and(|name| mentions(name) == 1 && is_imported(text, name));
            if used == file || is_own_test || is_passed_on {
                continue;
            }
            // To import a whole folder would hide which of its files are used.
            if files.get(whole).is_some_and(|file| is_folder(file)) {
                faults.insert(format!("{file} reaches `{}` through {used}", path.join("::")));
            } else {
                uses.entry(file).or_default().insert(used);
            }
        }
    }
    uses
}

/// Searches depth first from the last file of `trail`, and takes what it has seen out of `uses`.
fn find_cycles<'a>(uses: &mut Uses<'a>, trail: &[&'a str], faults: &mut BTreeSet<String>) {
    for used in uses.remove(trail[trail.len() - 1]).unwrap_or_default() {
        match trail.iter().position(|&it| it == used) {
            Some(at) => {
                _ = faults.insert(format!("a cycle: {} -> {used}", trail[at..].join(" -> ")))
            }
            None => find_cycles(uses, &[trail, &[used]].concat(), faults),
        }
    }
}

/// The imports that must go against the order: a crate, and how the names of the two files begin.
const KNOTS: [(&str, &str, &str); 3] = [
    // The one iterator of the interface is a closed enum over the ways in which reps keep their elements.
    ("reps", "iter/", ""),
    // `Ranked` hands a crowd over in a window, which is a ranked chain itself; and it sorts by default.
    ("reps", "ranked.rs", "parts/"),
    // A structure takes its label from the survey in force, which keeps the labels.
    ("selector", "report/site.rs", "settings/survey.rs"),
];

/// Takes the [`KNOTS`] of the crate in `folder` out of `uses`. They excuse nothing within a layer.
fn remove_knots(folder: &str, uses: &mut Uses<'_>, faults: &mut BTreeSet<String>) {
    for (_, user, target) in KNOTS.iter().filter(|knot| knot.0 == folder) {
        let mut count = 0;
        for (file, used) in uses.iter_mut().filter(|(file, _)| file.starts_with(user)) {
            let is_knot =
                |used: &&str| used.starts_with(target) && module_of(used)[0] != module_of(file)[0];
            count += used.extract_if(.., is_knot).count();
        }
        if count == 0 {
            faults.insert(format!("{user} needs no exception any more"));
        }
    }
}

fn faults(folder: &str, sources: &Sources) -> Vec<String> {
    let (root, mut faults) = (tokens(&sources["lib.rs"]), BTreeSet::new());
    let layers = root.windows(3).filter(|it| it[0] == "mod" && it[2] == ";").map(|it| it[1]);
    let layer_of = |file| module_of(file).first().copied().unwrap_or("");
    let height = |file| layers.clone().position(|it| it == layer_of(file)).unwrap_or(usize::MAX);
    let mut uses = uses(sources, &mut faults);
    remove_knots(folder, &mut uses, &mut faults);
    for (&file, &used) in uses.iter().flat_map(|(file, all)| all.iter().map(move |it| (file, it))) {
        let is_barred = match (layer_of(file), layer_of(used)) {
            ("pools", other) => !["pools", "parts"].contains(&other),
            ("kernel" | "tasks", other) => other == "pools",
            _ => false,
        };
        if is_barred {
            faults.insert(format!("{file} must know nothing of {used}"));
        } else if height(used) > height(file) {
            faults.insert(format!("{file} uses {used}, of a later layer"));
        }
    }
    for (file, text) in sources {
        if layer_of(file) == "pools" && tokens(text).contains(&"thread_local") {
            faults.insert(format!("{file} has a thread-local"));
        }
        find_cycles(&mut uses, &[file], &mut faults);
    }
    faults.into_iter().collect()
}

fn read(folder: &Path, prefix: &str, sources: &mut Sources) {
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.path().is_dir() {
            read(&entry.path(), &format!("{name}/"), sources);
        } else if name.ends_with(".rs") {
            sources.insert(name, fs::read_to_string(entry.path()).unwrap());
        }
    }
}

fn sources_of(folder: &str) -> Sources {
    let mut sources = Sources::new();
    read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join("src"), "", &mut sources);
    sources
}

/// The folders of the workspace's crates.
fn crates() -> Vec<&'static str> {
    let members = include_str!("../Cargo.toml").lines().find(|line| line.starts_with("members"));
    members.unwrap().split('"').skip(1).step_by(2).chain(["."]).collect()
}

#[test]
fn every_crate_keeps_its_layers() {
    let mut all = Vec::new();
    for folder in crates() {
        let sources = sources_of(folder);
        all.extend(faults(folder, &sources).iter().map(|fault| format!("{folder}: {fault}")));
        let users = uses(&sources, &mut BTreeSet::new()).len();
        assert!(users >= sources.len() / 4, "few paths were found in {folder}");
    }
    assert!(all.is_empty(), "\n{}", all.join("\n"));
}

#[test]
fn only_the_command_line_prints_or_knows_its_libraries() {
    let libraries = ["clap", "indicatif", "rustyline", "signal_hook"];
    let outside = ["print", "println", "eprint", "eprintln", "stdin", "stdout", "stderr", "exit"];
    let mut users = BTreeSet::new();
    for folder in ["input", "lab"] {
        for (file, text) in sources_of(folder) {
            // A method of that name sets up a child process.
            let is_use = |pair: &[&str]| {
                pair[0] != "." && (libraries.contains(&pair[1]) || outside.contains(&pair[1]))
            };
            if tokens(&text).windows(2).any(is_use) {
                users.insert(format!("{folder}/{}", module_of(&file)[0]));
            }
        }
    }
    assert_eq!(Vec::from_iter(users), ["lab/cli"]);
}

/// The faults of a made-up crate whose layers each have the files `a.rs` and `b.rs`.
fn faults_with(texts: &[(&str, &str)]) -> Vec<String> {
    let mut sources = Sources::from([("lib.rs".into(), "pub use run::a::Sim;".into())]);
    for layer in ["parts", "kernel", "pools", "tasks", "run"] {
        *sources.get_mut("lib.rs").unwrap() += &format!("mod {layer};");
        sources.extend(["mod", "a", "b"].map(|name| (format!("{layer}/{name}.rs"), String::new())));
    }
    sources.extend(texts.iter().map(|&(file, text)| (file.into(), text.into())));
    faults("sim", &sources)
}

#[test]
fn a_later_layer_is_found_however_it_is_written() {
    for text in [
        "use crate::run::b::X;",
        "use crate::run::b::*;",
        "use crate::{parts::a::{X as Y, Z,}, run::{b::{self}}};",
        "use super::super::run::b;",
        "mod inner { fn f() {} use super::super::super::run::b; }",
        "mod inner {} use std::{fmt}; use super::super::run::b;",
        "macro_rules! m { () => { $crate::run::b::f::<u8>() } }",
        "fn f<'a>(_: &'a u8) { g('\"', '\\'', '{', \"\\\"//\", r#\"\"\\\"#, crate::run::b::X) }",
    ] {
        let fault = "kernel/a.rs uses run/b.rs, of a later layer";
        assert_eq!(faults_with(&[("kernel/a.rs", text)]), [fault], "{text}");
    }
}

#[test]
fn prose_and_earlier_layers_are_free() {
    let text = r##"//! [`X`](crate::run::a::X)
        /* /* crate::Sim */ crate::Sim */
        use crate::parts::{a, b::X};
        pub(in crate::kernel) const A: [&str; 2] = ["crate::Sim", r#"" crate::Sim"#];
        pub(super) fn f() { super::b::g(self::A) }"##;
    assert_eq!(faults_with(&[("kernel/a.rs", text)]), [""; 0]);
}

#[test]
fn a_re_export_hides_nothing() {
    let folder = ("kernel/mod.rs", "pub use a::X; pub fn own() {}");
    let later = [folder, ("run/a.rs", "pub struct Sim;"), ("kernel/b.rs", "use crate::Sim;")];
    assert_eq!(faults_with(&later), ["kernel/b.rs uses run/a.rs, of a later layer"]);
    let cycle = [folder, ("kernel/a.rs", "use super::b::Y;"), ("kernel/b.rs", "use super::X;")];
    assert_eq!(faults_with(&cycle), ["a cycle: kernel/a.rs -> kernel/b.rs -> kernel/a.rs"]);
    for (text, fault) in [
        ("use crate::kernel::*;", "run/b.rs reaches `kernel::*` through kernel/mod.rs"),
        ("use crate::kernel;", "run/b.rs reaches `kernel` through kernel/mod.rs"),
    ] {
        assert_eq!(faults_with(&[folder, ("run/b.rs", text)]), [fault]);
    }
    assert_eq!(faults_with(&[folder, ("run/b.rs", "use crate::kernel::own;")]), [""; 0]);
}

#[test]
fn a_cycle_is_named() {
    let texts = [
        ("run/a.rs", "use super::b::X;"),
        ("run/b.rs", "fn f() { super::own() }"),
        ("run/mod.rs", "fn own() { a::f() }"),
    ];
    assert_eq!(faults_with(&texts), ["a cycle: run/a.rs -> run/b.rs -> run/mod.rs -> run/a.rs"]);
    assert_eq!(faults_with(&texts[1..]), [""; 0]);
}

#[test]
fn tests_may_use_their_parent() {
    let texts = [
        ("run/a.rs", "mod tests; fn f() { tests::note() }"),
        ("run/a/tests.rs", "use super::*;"),
        ("run/b.rs", "mod tests { use super::*; }"),
        ("run/tests.rs", "use super::*;"),
    ];
    assert_eq!(faults_with(&texts), [""; 0]);
}

#[test]
fn pools_stand_apart() {
    for (file, text, fault) in [
        ("pools/a.rs", "use crate::kernel::a;", "pools/a.rs must know nothing of kernel/a.rs"),
        ("tasks/a.rs", "use crate::pools::a;", "tasks/a.rs must know nothing of pools/a.rs"),
        ("kernel/a.rs", "use crate::pools::a;", "kernel/a.rs must know nothing of pools/a.rs"),
        ("pools/a.rs", "std::thread_local! {}", "pools/a.rs has a thread-local"),
    ] {
        assert_eq!(faults_with(&[(file, text)]), [fault]);
    }
    assert_eq!(faults_with(&[("pools/a.rs", "use crate::parts::a; use super::b;")]), [""; 0]);
}
