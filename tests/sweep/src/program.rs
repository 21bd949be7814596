//! Spells the programs that hold the cases, and the one from which the survey takes types.

use crate::Case;

pub const MANIFEST: &str = "\
[workspace]
[package]
name = \"sweep\"
edition = \"2024\"
[profile.dev]
debug = false
debug-assertions = false
";

const PRELUDE: &str = concat!(
    "#![allow(warnings)]\n",
    include_str!("../program/values.rs"),
    include_str!("../program/touch.rs"),
    include_str!("../program/probes.rs"),
);

/// Each list's name, and the types that it offers before [`COMMON`]. An instance counts for a list
/// only if it has the first of them. Std cannot look inside `Element`, and can inside `String`.
pub const LISTS: [(&str, &[&str]); 5] = [
    ("own", &["Element", "Other"]),
    ("text", &["String", "Box<[u8]>"]),
    ("object", &["dyn Shape", "Element", "Other"]),
    ("slice", &["[Element]", "Element", "Other"]),
    ("device", &["Device", "Element", "Other"]),
];

/// For the bounds that those do not meet. `X` is the type that the bound asks for.
const COMMON: &[&str] = &[
    "vec::IntoIter<X>",
    "Vec<X>",
    "Box<X>",
    "String",
    "Option<X>",
    "Result<X, Other>",
    "io::Cursor<Vec<u8>>",
    "Device",
    "hash::RandomState",
    "u8",
    "usize",
    "char",
    "Element",
    "Other",
    "str",
    "[X]",
    "()",
    "ops::RangeFull",
    "&'static X",
    "Vec<u8>",
    "PathBuf",
    "future::Ready<X>",
    "Box<future::Ready<X>>",
    "&'static Element",
    "slice::Iter<'static, X>",
    "vec::IntoIter<Vec<X>>",
    "vec::IntoIter<(X, Other)>",
    "slice::Iter<'static, &'static X>",
    "vec::IntoIter<u8>",
    "vec::IntoIter<String>",
];

pub fn candidates() -> String {
    let mut source = PRELUDE.to_owned();
    source += "pub mod lists {\nuse super::*;\n";
    for (name, first) in LISTS {
        let types = first.iter().chain(COMMON);
        let inputs: String = types.map(|it| format!("_: &'static ({it}), ")).collect();
        source += &format!("pub fn {name}<X: 'static>({inputs}) {{}}\n");
    }
    source + "}\n"
}

#[derive(Clone, Copy, PartialEq)]
pub enum Types {
    /// Std's generic code is compiled once for all cases.
    Shared,
    /// Each case has its own elements and probe, so that no method or erased type joins two cases.
    Own,
}

/// A program that runs the case at the index in its second argument, with the probe in its first.
pub fn program(cases: &[&Case], probes: &[&str], types: Types) -> String {
    let (mut source, mut arms, mut numbers) = (PRELUDE.to_owned(), String::new(), 1..);
    for probe in probes {
        source += &format!("\nmod {probe}Cases {{\nuse super::*;\ntype P = {probe}<0>;\n");
        for (index, Case { name, code, .. }) in cases.iter().enumerate() {
            let names = match numbers.next().filter(|_| types == Types::Own) {
                Some(n) => {
                    format!(
                        "type P = {probe}<{n}>; type Element = First<{n}>; type Other = Second<{n}>; "
                    )
                }
                None => String::new(),
            };
            source += &format!("fn case_{index}() {{ {names}{code}; }} // {name}\n");
        }
        source += "pub fn run(index: usize) { match index {\n";
        source.extend((0..cases.len()).map(|index| format!("{index} => case_{index}(),\n")));
        source += "_ => process::abort(),\n} }\n}\n";
        arms += &format!("\"{probe}\" => {probe}Cases::run(words[2].parse().unwrap()),\n");
    }
    source += "\nfn main() {\nalarm(30);\nlet words: Vec<String> = env::args().collect();\n";
    source + &format!("match words[1].as_str() {{\n{arms}_ => process::abort(),\n}}\n}}\n")
}
