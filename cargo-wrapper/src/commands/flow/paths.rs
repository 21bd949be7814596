//! What a path in a policy stands for. The entry points are [`is_source`] and [`is_sink`].
//!
//! `names` are always all the paths of one function or macro. Those of a macro end in `!`.

use cordon_link::flow::INPUT;
use cordon_summaries::dependence::{PANIC, PRINT, READ_VARIABLE, REPORT, STANDARD_STREAMS, UNWRAP};

use crate::program::function_names::{self, covers};

pub const INPUT_SOURCE: &str = "input";
pub const UNSAFE_SINK: &str = "unsafe";
pub const OUTPUT_SINK: &str = "output";

/// Every logging library calls its macros after the levels, so `output` needs to know no library.
const LOGGING_MACROS: &[&str] = &[
    "trace",
    "debug",
    "info",
    "notice",
    "warn",
    "warning",
    "error",
    "crit",
    "critical",
    "fatal",
    "log",
    "event",
    "span",
    "trace_span",
    "debug_span",
    "info_span",
    "warn_span",
    "error_span",
];

/// Std's macros that show their arguments. Each may go without `std::`, and need not be in use.
const STD_MACROS: &[&str] = &[
    "print",
    "println",
    "eprint",
    "eprintln",
    "dbg",
    "write",
    "writeln",
    "panic",
    "unreachable",
    "todo",
    "unimplemented",
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
];

/// Std's sinks that may go by the last part of their path.
const SHORT_NAMES: [&str; 2] = ["expect", "unwrap"];

/// The macro of std that a path means. `std::panic` is a module too, which nobody means as a sink.
fn std_macro(path: &str) -> Option<&str> {
    let name = path.trim_end_matches('!');
    let name = (name.strip_prefix("std::").or(name.strip_prefix("core::"))).unwrap_or(name);
    STD_MACROS.contains(&name).then_some(name)
}

/// The `HOME` of `std::env::var("HOME")`. It stands for the variable, whichever function reads it.
fn variable(path: &str) -> Option<&str> {
    let (function, rest) = path.split_once("(\"")?;
    rest.strip_suffix("\")")
        .filter(|_| READ_VARIABLE.contains(&function))
}

/// Whether the path names the function or macro, or something that holds it.
pub fn matches(path: &str, name: &str) -> bool {
    if let Some(wanted) = variable(path) {
        return match variable(name) {
            Some(read) => glob::Pattern::new(wanted).is_ok_and(|it| it.matches(read)),
            // A variable that is chosen at run time may be any.
            None => name
                .strip_suffix("(_)")
                .is_some_and(|it| READ_VARIABLE.contains(&it)),
        };
    }
    match name.strip_suffix('!') {
        Some(bare) => path == name || covers(path, bare),
        None if name.contains('<') => covers(path, &function_names::plain(name)),
        None => covers(path, name),
    }
}

pub fn is_named(path: &str, names: &[String]) -> bool {
    names.iter().any(|name| matches(path, name))
}

pub fn is_source(path: &str, names: &[String]) -> bool {
    match path {
        INPUT_SOURCE => INPUT.iter().any(|path| is_named(path, names)),
        _ => is_named(path, names),
    }
}

pub fn is_sink(path: &str, names: &[String]) -> bool {
    let is_exactly = |path: &str| names.iter().any(|name| name == path);
    match (path, std_macro(path)) {
        (OUTPUT_SINK, _) => is_output(names),
        (_, Some("print" | "println")) => is_exactly(PRINT[0]),
        (_, Some("eprint" | "eprintln")) => is_exactly(PRINT[1]),
        (_, Some(name)) => is_exactly(&format!("std::{name}!")),
        _ if SHORT_NAMES.contains(&path) => {
            (UNWRAP.iter()).any(|full| full.rsplit("::").next() == Some(path) && is_exactly(full))
        }
        _ => is_named(path, names),
    }
}

/// Whether a sink is sure to be spelt right, even if the program has nothing that it matches.
pub fn is_built_in_sink(path: &str) -> bool {
    [UNSAFE_SINK, OUTPUT_SINK, REPORT].contains(&path)
        || SHORT_NAMES.contains(&path)
        || std_macro(path).is_some()
}

fn is_output(names: &[String]) -> bool {
    names.iter().any(|name| {
        let (scope, last) = name.rsplit_once("::").unwrap_or_default();
        match last.strip_suffix('!') {
            Some(last) => LOGGING_MACROS.contains(&last),
            None => {
                last == "write" && STANDARD_STREAMS.contains(&scope)
                    || [PRINT, PANIC, UNWRAP, &[REPORT]]
                        .iter()
                        .any(|it| it.contains(&name.as_str()))
            }
        }
    })
}
