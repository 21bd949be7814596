//! Cargo's own flags: declared for help and completions, then handed on with their meaning intact.

use clap::{Arg, ArgAction, ArgMatches};

use Verb::{Bench, Build, Clean, Install, Run, Test};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Build,
    Run,
    Test,
    Bench,
    Nextest,
    Install,
    Clean,
}

impl Verb {
    pub fn name(self) -> &'static str {
        match self {
            Verb::Build => "build",
            Verb::Run => "run",
            Verb::Test => "test",
            Verb::Bench => "bench",
            Verb::Nextest => "nextest",
            Verb::Install => "install",
            Verb::Clean => "clean",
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

const ALL: &[Verb] = &[Build, Run, Test, Bench, Install, Clean];
const COMPILING: &[Verb] = &[Build, Run, Test, Bench, Install];
const IN_WORKSPACE: &[Verb] = &[Build, Run, Test, Bench, Clean];
const NOT_RUN: &[Verb] = &[Build, Test, Bench];
const IN_BULK: &[Verb] = &[Build, Test, Bench, Install];
const HARNESSES: &[Verb] = &[Test, Bench];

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
    flag("version", None, "VERSION", &[Install], "Install this version"),
    flag("registry", None, "NAME", &[Install], "Install from this registry"),
    flag("index", None, "URL", &[Install], "Install from the registry with this index"),
    flag("git", None, "URL", &[Install], "Install from this repository"),
    flag("branch", None, "BRANCH", &[Install], "Use this branch of the repository"),
    flag("tag", None, "TAG", &[Install], "Use this tag of the repository"),
    flag("rev", None, "COMMIT", &[Install], "Use this commit of the repository"),
    flag("path", None, "FOLDER", &[Install], "Install the package in this folder"),
    flag("root", None, "FOLDER", &[Install], "Install into FOLDER/bin"),
    flag("force", Some('f'), "", &[Install], "Overwrite other packages' binaries"),
    flag("no-track", None, "", &[Install], "Keep no record of the installation"),
    flag("debug", None, "", &[Install], "Use the dev profile"),
    flag("dry-run", Some('n'), "", &[Clean], "Remove nothing, and say what would go"),
    flag("package", Some('p'), "SPEC", IN_WORKSPACE, "Select a package"),
    flag("workspace", None, "", &[Build, Test, Bench, Clean], "Select every package of the workspace"),
    flag("all", None, "", NOT_RUN, "The same as --workspace"),
    flag("exclude", None, "SPEC", NOT_RUN, "Leave a package out"),
    flag("lib", None, "", NOT_RUN, "Select the library"),
    flag("bin", None, "NAME", COMPILING, "Select a binary"),
    flag("bins", None, "", IN_BULK, "Select all binaries"),
    flag("example", None, "NAME", COMPILING, "Select an example"),
    flag("examples", None, "", IN_BULK, "Select all examples"),
    flag("test", None, "NAME", NOT_RUN, "Select a test"),
    flag("tests", None, "", NOT_RUN, "Select all tests"),
    flag("bench", None, "NAME", NOT_RUN, "Select a bench"),
    flag("benches", None, "", NOT_RUN, "Select all benches"),
    flag("all-targets", None, "", NOT_RUN, "Select all targets"),
    flag("doc", None, "", &[Test], "Select doctests (only with --isolation off)"),
    flag("no-run", None, "", HARNESSES, "Compile, but do not run"),
    flag("no-fail-fast", None, "", HARNESSES, "Run everything, whatever fails"),
    flag("features", Some('F'), "FEATURES", COMPILING, "Turn features on"),
    flag("all-features", None, "", COMPILING, "Turn all features on"),
    flag("no-default-features", None, "", COMPILING, "Leave the default features off"),
    flag("release", Some('r'), "", &[Build, Run, Test, Clean], "Use the release profile"),
    flag("profile", None, "NAME", ALL, "Use the named profile"),
    flag("target", None, "TRIPLE", ALL, "Build for this target"),
    flag("target-dir", None, "FOLDER", ALL, "Put output under FOLDER/cordon"),
    flag("jobs", Some('j'), "N", COMPILING, "Run this many jobs at once"),
    flag("keep-going", None, "", &[Build, Run, Install], "Build as much as possible after an error"),
    flag("timings", None, "", COMPILING, "Write cargo's timing report for each pass"),
    flag("future-incompat-report", None, "", NOT_RUN, "Report code that future compilers will reject"),
    flag("manifest-path", None, "PATH", IN_WORKSPACE, "Use this Cargo.toml"),
    flag("ignore-rust-version", None, "", COMPILING, "Ignore the packages' rust-version"),
    flag("locked", None, "", ALL, "Leave Cargo.lock unchanged"),
    flag("offline", None, "", ALL, "Stay off the network"),
    flag("frozen", None, "", ALL, "The same as --locked --offline"),
    flag("message-format", None, "FORMAT", COMPILING, "Print messages in this format"),
    flag("config", None, "KEY=VALUE|PATH", ALL, "Override cargo's configuration"),
    flag("color", None, "WHEN", ALL, "Colour the output"),
    flag("quiet", Some('q'), "", ALL, "Print no progress"),
    flag("verbose", Some('v'), "", ALL, "Print each command"),
];

/// The flags that select tests or benches.
pub const HARNESS_SELECTORS: &[&str] = &["test", "tests", "bench", "benches"];
/// The other flags that select targets.
pub const OTHER_SELECTORS: &[&str] = &["lib", "bin", "bins", "example", "examples", "all-targets"];

/// The long name of the flag of `cargo test` with this spelling, and whether it takes a value.
pub fn of_test(spelling: &str) -> Option<(&'static str, bool)> {
    let is_spelt = |flag: &&Flag| {
        spelling.strip_prefix("--") == Some(flag.long)
            || flag
                .short
                .is_some_and(|short| spelling == format!("-{short}"))
    };
    flags_of(Test)
        .find(is_spelt)
        .map(|flag| (flag.long, !flag.value.is_empty()))
}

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

    pub fn push(&mut self, long: &'static str, value: Option<String>) {
        self.0.push((long, value));
    }

    /// The message formats, of which one flag may name several.
    pub fn has_format(&self, word: &str) -> bool {
        self.values("message-format")
            .any(|formats| formats.contains(word))
    }

    pub fn has_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.has(name))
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
