//! Cargo's own flags: declared for help and completions, then handed on with their meaning intact.

use clap::{Arg, ArgAction, ArgMatches};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Build,
    Run,
    Test,
    Bench,
}

impl Verb {
    pub fn name(self) -> &'static str {
        match self {
            Verb::Build => "build",
            Verb::Run => "run",
            Verb::Test => "test",
            Verb::Bench => "bench",
        }
    }
}

struct Flag {
    long: &'static str,
    short: Option<char>,
    /// Empty for a switch.
    value: &'static str,
    verbs: &'static [Verb],
    help: &'static str,
}

const ALL: &[Verb] = &[Verb::Build, Verb::Run, Verb::Test, Verb::Bench];
const NOT_RUN: &[Verb] = &[Verb::Build, Verb::Test, Verb::Bench];
const HARNESSES: &[Verb] = &[Verb::Test, Verb::Bench];

const fn flag(
    long: &'static str,
    short: Option<char>,
    value: &'static str,
    verbs: &'static [Verb],
    help: &'static str,
) -> Flag {
    Flag {
        long,
        short,
        value,
        verbs,
        help,
    }
}

#[rustfmt::skip]
const FLAGS: &[Flag] = &[
    flag("package", Some('p'), "SPEC", ALL, "Select a package"),
    flag("workspace", None, "", NOT_RUN, "Select every package of the workspace"),
    flag("all", None, "", NOT_RUN, "The same as --workspace"),
    flag("exclude", None, "SPEC", NOT_RUN, "Leave a package out"),
    flag("lib", None, "", NOT_RUN, "Select the library"),
    flag("bin", None, "NAME", ALL, "Select a binary"),
    flag("bins", None, "", NOT_RUN, "Select all binaries"),
    flag("example", None, "NAME", ALL, "Select an example"),
    flag("examples", None, "", NOT_RUN, "Select all examples"),
    flag("test", None, "NAME", NOT_RUN, "Select a test"),
    flag("tests", None, "", NOT_RUN, "Select all tests"),
    flag("bench", None, "NAME", NOT_RUN, "Select a bench"),
    flag("benches", None, "", NOT_RUN, "Select all benches"),
    flag("all-targets", None, "", NOT_RUN, "Select all targets"),
    flag("doc", None, "", &[Verb::Test], "Select doctests (only with --isolation off)"),
    flag("no-run", None, "", HARNESSES, "Compile, but do not run"),
    flag("no-fail-fast", None, "", HARNESSES, "Run everything, whatever fails"),
    flag("features", Some('F'), "FEATURES", ALL, "Turn features on"),
    flag("all-features", None, "", ALL, "Turn all features on"),
    flag("no-default-features", None, "", ALL, "Leave the default features off"),
    flag("release", Some('r'), "", &[Verb::Build, Verb::Run, Verb::Test], "Use the release profile"),
    flag("profile", None, "NAME", ALL, "Use the named profile"),
    flag("target", None, "TRIPLE", ALL, "Build for this target"),
    flag("target-dir", None, "FOLDER", ALL, "Put output under FOLDER/cordon"),
    flag("jobs", Some('j'), "N", ALL, "Run this many jobs at once"),
    flag("keep-going", None, "", &[Verb::Build, Verb::Run], "Build as much as possible after an error"),
    flag("timings", None, "", ALL, "Write cargo's timing report for each pass"),
    flag("future-incompat-report", None, "", NOT_RUN, "Report code that future compilers will reject"),
    flag("manifest-path", None, "PATH", ALL, "Use this Cargo.toml"),
    flag("ignore-rust-version", None, "", ALL, "Ignore the packages' rust-version"),
    flag("locked", None, "", ALL, "Leave Cargo.lock unchanged"),
    flag("offline", None, "", ALL, "Stay off the network"),
    flag("frozen", None, "", ALL, "The same as --locked --offline"),
    flag("message-format", None, "FORMAT", ALL, "Print messages in this format"),
    flag("config", None, "KEY=VALUE|PATH", ALL, "Override cargo's configuration"),
    flag("color", None, "WHEN", ALL, "Colour the output"),
    flag("quiet", Some('q'), "", ALL, "Print no progress"),
    flag("verbose", Some('v'), "", ALL, "Print each command"),
];

fn flags_of(verb: Verb) -> impl Iterator<Item = &'static Flag> {
    FLAGS.iter().filter(move |flag| flag.verbs.contains(&verb))
}

pub fn arguments(verb: Verb) -> impl Iterator<Item = Arg> {
    flags_of(verb).map(|flag| {
        let argument = Arg::new(flag.long)
            .long(flag.long)
            .short(flag.short)
            .help(flag.help)
            .help_heading("Cargo's options");
        match flag.value {
            "" => argument.action(ArgAction::Count),
            "WHEN" => argument
                .value_name("WHEN")
                .value_parser(["auto", "always", "never"]),
            name => argument
                .value_name(name)
                .action(ArgAction::Append)
                .allow_negative_numbers(true),
        }
    })
}

/// The flags that the user gave, by long name.
#[derive(Clone, Debug, Default)]
pub struct CargoFlags(Vec<(&'static str, Option<String>)>);

impl CargoFlags {
    pub fn from_matches(verb: Verb, matches: &ArgMatches) -> Self {
        let mut given = Vec::new();
        for flag in flags_of(verb) {
            if flag.value.is_empty() {
                given.extend((0..matches.get_count(flag.long)).map(|_| (flag.long, None)));
            } else {
                let values = matches.get_many::<String>(flag.long).into_iter().flatten();
                given.extend(values.map(|value| (flag.long, Some(value.clone()))));
            }
        }
        CargoFlags(given)
    }

    pub fn has(&self, long: &str) -> bool {
        self.0.iter().any(|(name, _)| *name == long)
    }

    pub fn values(&self, long: &str) -> impl Iterator<Item = &str> {
        let named = self.0.iter().filter(move |(name, _)| *name == long);
        named.filter_map(|(_, value)| value.as_deref())
    }

    pub fn value(&self, long: &str) -> Option<&str> {
        self.values(long).last()
    }

    pub fn only(&self, names: &[&str]) -> Vec<String> {
        self.spell(|name| names.contains(&name))
    }

    pub fn except(&self, names: &[&str]) -> Vec<String> {
        self.spell(|name| !names.contains(&name))
    }

    fn spell(&self, wanted: impl Fn(&str) -> bool) -> Vec<String> {
        let kept = self.0.iter().filter(|(name, _)| wanted(name));
        kept.map(|(name, value)| match value {
            Some(value) => format!("--{name}={value}"),
            None => format!("--{name}"),
        })
        .collect()
    }
}
