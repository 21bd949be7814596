//! `cargo cordon`: provides the pinned compiler, drives cargo through both passes, and reports.

mod analysis;
mod audit;
mod cargo_flags;
mod cli;
mod compare;
mod explain;
mod files;
mod flow;
mod function_names;
mod inline_checks;
mod inspect;
mod pipeline;
mod process;
mod project;
mod report;
mod settings;
mod setup;
mod shell;
mod shims;

use std::process::ExitCode;

use anyhow::Result;

use cli::Request;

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
        Request::Build(invocation) => pipeline::run(&invocation)?,
        Request::Compare(invocation) => compare::run(&invocation)?,
        Request::Report(invocation, options) => report::run(&invocation, &options)?,
        Request::Explain(invocation, line) => explain::run(&invocation, &line)?,
        Request::Flow(invocation, options) => flow::run(&invocation, &options)?,
        Request::Slice(invocation, options) => flow::slice::run(&invocation, &options)?,
        Request::Audit(invocation, log) => audit::run(&invocation, log.as_deref())?,
        Request::Inspect(binaries) => inspect::run(&binaries)?,
        Request::Completions(shell) => cli::print_completions(shell)?,
    }
    Ok(ExitCode::SUCCESS)
}
