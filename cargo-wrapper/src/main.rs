//! `cargo cordon`: provides the pinned compiler, drives cargo through both passes, and reports.
//!
//! The modules are layers, lowest first. Each may use only those that its row names.
//!
//! | Module | Job | May use |
//! | --- | --- | --- |
//! | `shell` | Messages in cargo's style. | nothing |
//! | `files` | Locks, stamps and safe writes. | `shell` |
//! | `process` | Running other programs. | `shell` |
//! | `inline_checks` | Puts the checks of C into gcc's assembly. | `files`, `process` |
//! | `request` | What the user asked for: verb, flags and mode. | nothing |
//! | `setup` | The pinned compiler, the driver and the runtime. | `shell`, `files`, `process`, `request` |
//! | `project` | What cargo and its configuration say about the workspace. | `shell`, `files`, `process`, `request`, `setup` |
//! | `program` | The analysed program, in names, places and words. | `shell` |
//! | `settings` | `trust`, `share` and `private`. | `shell`, `process`, `request`, `project`, `program` |
//! | `shims` | Stand-ins for the tools that a build runs. | `shell`, `files`, `process`, `inline_checks`, `setup`, `project` |
//! | `pipeline` | The two passes, and the link step between them. | `shell`, `files`, `process`, `request`, `setup`, `project`, `program`, `settings`, `shims` |
//! | `commands` | One module for each command. | `shell`, `files`, `process`, `request`, `project`, `program`, `settings`, `pipeline` |
//! | `cli` | Parses the command line. | `shell`, `request`, `setup`, `program`, `commands` |

mod cli;
mod commands;
mod files;
mod inline_checks;
mod pipeline;
mod process;
mod program;
mod project;
mod request;
mod settings;
mod setup;
mod shell;
mod shims;

use std::process::ExitCode;

use anyhow::Result;

use cli::Request;
use commands::{audit, build, clean, compare, dump, explain, flow, inspect, install, report};

/// Cargo's own status for a failure.
const FAILURE: u8 = 101;

fn main() -> ExitCode {
    let outcome = shims::run_if_called_as_one().unwrap_or_else(|| serve(cli::parse()));
    outcome.unwrap_or_else(
        |error| match error.downcast_ref::<process::AlreadyReported>() {
            Some(failure) => ExitCode::from(failure.0),
            None => {
                shell::error(format_args!("{error:#}"));
                ExitCode::from(FAILURE)
            }
        },
    )
}

fn serve(request: Request) -> Result<ExitCode> {
    match request {
        Request::Setup(options) => setup::run(&options)?,
        Request::Build(invocation) => build::run(&invocation)?,
        Request::Install(invocation, crates) => install::run(&invocation, &crates)?,
        Request::Clean(invocation) => clean::run(&invocation.flags)?,
        Request::Compare(invocation) => compare::run(&invocation)?,
        Request::Report(invocation, options) => report::run(&invocation, &options)?,
        Request::Explain(invocation, line) => explain::run(&invocation, &line)?,
        Request::Dump(invocation, name) => dump::run(&invocation, &name)?,
        Request::Flow(invocation, options) => flow::run(&invocation, &options)?,
        Request::Slice(invocation, options) => flow::slice::run(&invocation, &options)?,
        Request::Audit(invocation, log) => audit::run(&invocation, log.as_deref())?,
        Request::Inspect(binaries) => inspect::run(&binaries)?,
        Request::Completions(shell) => cli::print_completions(shell)?,
    }
    Ok(ExitCode::SUCCESS)
}
