//! The command line. The entry point is [`parse`].

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{Arg, ArgMatches, Command, value_parser};
use clap_complete::Shell;

use crate::commands::{flow, report};
use crate::program::Line;
use crate::request::{
    CargoFlags, Invocation, Isolation, Mode, Verb, cargo_flags, nextest, option, switch,
};
use crate::{setup, shell};

pub enum Request {
    Setup(setup::Options),
    Build(Invocation),
    Install(Invocation, Vec<OsString>),
    Clean(Invocation),
    Compare(Invocation),
    Report(Invocation, report::Options),
    Explain(Invocation, Line),
    Dump(Invocation, String),
    Flow(Invocation, flow::Options),
    Slice(Invocation, flow::slice::Options),
    Audit(Invocation, Option<PathBuf>),
    Inspect(Vec<PathBuf>),
    Completions(Shell),
}

pub fn parse() -> Request {
    let mut words: Vec<OsString> = env::args_os().collect();
    // Cargo repeats the subcommand's name; someone who calls the binary directly need not.
    if words.get(1).is_some_and(|word| word == "cordon") {
        words.remove(1);
    }
    let matches = command().get_matches_from(words);
    let (name, matches) = matches.subcommand().expect("clap requires a subcommand");
    let analysing = || invocation(Verb::Build, Mode::DEFAULT, matches);
    match name {
        "setup" => Request::Setup(setup::Options {
            target: matches.get_one("target").cloned(),
            print_env: matches.get_flag("print-env"),
        }),
        "build" => Request::Build(hardening(Verb::Build, matches)),
        "run" => Request::Build(hardening(Verb::Run, matches)),
        "test" => Request::Build(hardening(Verb::Test, matches)),
        "bench" if matches.get_flag("compare") => Request::Compare(hardening(Verb::Bench, matches)),
        "bench" => Request::Build(hardening(Verb::Bench, matches)),
        "nextest" => Request::Build(nextest_invocation(matches)),
        "install" => {
            let crates = matches.get_many("crate").into_iter().flatten().cloned();
            Request::Install(hardening(Verb::Install, matches), crates.collect())
        }
        "clean" => Request::Clean(invocation(Verb::Clean, Mode::DEFAULT, matches)),
        "report" => Request::Report(analysing(), report::Options::from_matches(matches)),
        "explain" => Request::Explain(analysing(), required(matches, "line")),
        "dump" => Request::Dump(analysing(), required(matches, "function")),
        "flow" => Request::Flow(analysing(), flow::Options::from_matches(matches)),
        "slice" => Request::Slice(analysing(), flow::slice::Options::from_matches(matches)),
        "audit" => Request::Audit(analysing(), matches.get_one("log").cloned()),
        "inspect" => Request::Inspect(
            matches
                .get_many("binary")
                .into_iter()
                .flatten()
                .cloned()
                .collect(),
        ),
        "completions" => Request::Completions(required(matches, "shell")),
        other => unreachable!("`{other}` is declared but not handled"),
    }
}

fn required<T: Clone + Send + Sync + 'static>(matches: &ArgMatches, id: &str) -> T {
    matches.get_one(id).cloned().expect("clap requires it")
}

pub fn print_completions(shell: Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(), "cargo-cordon", &mut script);
    shell::print(str::from_utf8(&script)?)
}

fn mode(matches: &ArgMatches) -> Mode {
    let isolation = Isolation::named(&required::<String>(matches, "isolation"));
    Mode {
        isolation: isolation.expect("clap allows only these"),
        audit: matches.get_flag("audit"),
    }
}

fn hardening(verb: Verb, matches: &ArgMatches) -> Invocation {
    invocation(verb, mode(matches), matches)
}

fn nextest_invocation(matches: &ArgMatches) -> Invocation {
    let name = required::<String>(matches, "command");
    let words: Vec<OsString> = matches
        .get_many("arguments")
        .into_iter()
        .flatten()
        .cloned()
        .collect();
    let invocation = nextest::invocation(name.into(), &words, mode(matches))
        .unwrap_or_else(|error| command().error(ErrorKind::InvalidValue, error).exit());
    configure_shell(&invocation.flags);
    invocation
}

fn configure_shell(flags: &CargoFlags) {
    shell::configure(
        flags.has("quiet"),
        flags.has("verbose"),
        flags.value("color"),
    );
}

fn invocation(verb: Verb, mode: Mode, matches: &ArgMatches) -> Invocation {
    let flags = CargoFlags::from_matches(verb, matches);
    configure_shell(&flags);
    let words = |id| {
        matches
            .try_get_many::<OsString>(id)
            .ok()
            .flatten()
            .into_iter()
            .flatten()
    };
    Invocation {
        verb,
        mode,
        flags,
        filter: words("filter").next().cloned(),
        program_arguments: words("arguments").cloned().collect(),
    }
}

const EXAMPLES: &str = "\
Examples:
  cargo cordon run --release -- input.txt    Harden the program and run it
  cargo cordon test --audit                  Run the tests and record violations
  cargo cordon report                        See what a bug in each package could reach";

fn command() -> Command {
    Command::new("cargo-cordon")
        .bin_name("cargo cordon")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help(EXAMPLES)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands([
            hardening_command(Verb::Build, "Compile hardened programs", "--release")
                .visible_alias("b"),
            hardening_command(
                Verb::Run,
                "Harden a program and run it",
                "--bin server -- --port 80",
            )
            .visible_alias("r"),
            hardening_command(
                Verb::Test,
                "Harden the tests and run them",
                "--workspace --audit",
            )
            .visible_alias("t"),
            hardening_command(Verb::Bench, "Harden the benches and run them", "--compare").arg(
                switch(
                    "compare",
                    "Also run them with `--isolation off`, and print the ratios",
                )
                .conflicts_with("no-run"),
            ),
            hardening_command(
                Verb::Nextest,
                "Harden the tests and run them with cargo-nextest",
                "run --workspace",
            ),
            hardening_command(
                Verb::Install,
                "Harden a package's programs and install them",
                "--locked ripgrep",
            ),
            cargo_command("clean", Verb::Clean, "Remove hardened output", "-p server"),
            cargo_command(
                "report",
                Verb::Build,
                "Show what a bug in each package could read and write, and why",
                "--format html -o report.html",
            )
            .args(report::Options::arguments()),
            cargo_command(
                "explain",
                Verb::Build,
                "Show who can reach each allocation on a line, and the reason",
                "src/main.rs:12",
            )
            .arg(
                Arg::new("line")
                    .value_name("FILE:LINE")
                    .help("An allocation, or an unsafe operation")
                    .required(true)
                    .value_parser(Line::parse),
            ),
            cargo_command(
                "dump",
                Verb::Build,
                "Print a function's summary, plan and rewritten MIR",
                "app::main",
            )
            .arg(Arg::new("function").value_name("FUNCTION").required(true))
            .hide(true),
            cargo_command(
                "flow",
                Verb::Build,
                "Check that secrets and outside input stay away from their sinks",
                "--format sarif",
            )
            .args(flow::Options::arguments()),
            cargo_command(
                "slice",
                Verb::Build,
                "Show what can influence a value, or what it can influence",
                "src/main.rs:12:9 --forward",
            )
            .args(flow::slice::Options::arguments()),
            cargo_command(
                "audit",
                Verb::Build,
                "Sum up the violations of the last `--audit` run",
                "--tests",
            )
            .arg(
                option("log", "FILE", "Read this log instead").value_parser(value_parser!(PathBuf)),
            ),
            Command::new("inspect")
                .about("Tell whether a binary is hardened, and in which mode")
                .arg(
                    Arg::new("binary")
                        .value_name("BINARY")
                        .required(true)
                        .num_args(1..)
                        .value_parser(value_parser!(PathBuf)),
                ),
            Command::new("completions")
                .about("Print a completion script")
                .arg(
                    Arg::new("shell")
                        .value_name("SHELL")
                        .required(true)
                        .value_parser(value_parser!(Shell)),
                ),
            Command::new("setup")
                .about("Get the pinned compiler and build the driver and the runtime")
                .arg(option(
                    "target",
                    "TRIPLE",
                    "Build the runtime for this target",
                ))
                .arg(switch(
                    "print-env",
                    "Print shell commands that select the pinned compiler",
                )),
        ])
}

/// A command that takes the flags of `cargo VERB`.
fn cargo_command(name: &'static str, verb: Verb, about: &'static str, example: &str) -> Command {
    Command::new(name)
        .about(about)
        .after_help(format!("Example:\n  cargo cordon {name} {example}"))
        .args(cargo_flags::arguments(verb))
}

fn hardening_command(verb: Verb, about: &'static str, example: &str) -> Command {
    let command = cargo_command(verb.name(), verb, about, example)
        .arg(
            option(
                "isolation",
                "MODE",
                "How to confine foreign code; `off` hardens nothing",
            )
            .value_parser(Isolation::NAMES)
            .default_value("auto"),
        )
        .arg(switch(
            "audit",
            "Record violations and go on, and count allocations",
        ));
    let arguments = Arg::new("arguments")
        .value_name("ARGS")
        .help("Arguments for the program")
        .value_parser(value_parser!(OsString))
        .num_args(0..);
    let filter = Arg::new("filter")
        .value_name("NAME")
        .help("Run only those whose names contain this")
        .value_parser(value_parser!(OsString));
    match verb {
        Verb::Build | Verb::Clean => command,
        Verb::Install => command.arg(
            Arg::new("crate")
                .value_name("CRATE[@VERSION]")
                .value_parser(value_parser!(OsString))
                .num_args(0..),
        ),
        Verb::Nextest => command
            .arg(
                Arg::new("command")
                    .value_name("COMMAND")
                    .required(true)
                    .value_parser(["run", "r", "list"]),
            )
            .arg(
                arguments
                    .help("Nextest's own arguments")
                    .trailing_var_arg(true)
                    .allow_hyphen_values(true),
            ),
        Verb::Run => command.arg(arguments.trailing_var_arg(true)),
        Verb::Test | Verb::Bench => command.arg(filter).arg(arguments.last(true)),
    }
}
