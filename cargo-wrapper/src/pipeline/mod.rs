//! The two passes. The entry points are [`prepare`] and [`analyse`].
//!
//! Both passes are the same cargo command in the same folder, so build scripts and macros compile
//! once. The first leaves a summary and placeholder outputs for each crate that cargo finds dirty.
//! Cargo knows nothing of plans: deleting a crate's outputs is what has it compiled again.
//!
//! Cargo is the user's, of any version. So this relies only on its command line, its configuration,
//! its JSON messages and what it passes to the compiler, and reads none of its own files.

mod cargo;
mod caveats;
mod newer_rust;
mod preflight;
mod ready;
mod relay;
mod session;
mod unchecked_libraries;
mod units;
mod workplace;

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::ExitStatus;

use anyhow::{Context, Result};
use cordon_summaries::{Function, Key, Pass};

use crate::program::Analysis;
use crate::project::{Project, folders};
use crate::request::cargo_flags::{HARNESS_SELECTORS, OTHER_SELECTORS};
use crate::request::{Invocation, Isolation, Verb};
use crate::settings::Settings;
use cargo::{Cargo, Form};
pub use ready::Ready;
use session::Session;
pub use session::Unread;

/// Runs the first pass and the link step, and returns the second pass. The status is the first
/// pass's, and is a failure only if cargo was told to keep going.
pub fn prepare(invocation: &Invocation, project: &Project) -> Result<(Ready, ExitStatus)> {
    if invocation.mode.isolation == Isolation::Off {
        return Ok((
            unhardened(&cargo(invocation, project)?)?,
            ExitStatus::default(),
        ));
    }
    let session = hardened(invocation, project)?;
    let first = session.plan()?;
    if !matches!(invocation.verb, Verb::Build | Verb::Install) {
        first.stop_on_failure()?;
    }
    Ok((session.into_second_pass()?, first.status))
}

/// Builds everything, so that the command that is returned only has to run it.
pub fn build_ahead(invocation: &Invocation, project: &Project) -> Result<Ready> {
    if invocation.mode.isolation == Isolation::Off {
        let cargo = cargo(invocation, project)?;
        relay::run(
            cargo.plain(Form::BuildOnly)?,
            Pass::Rewrite,
            &invocation.flags,
        )?
        .stop_on_failure()?;
        return unhardened(&cargo);
    }
    let session = hardened(invocation, project)?;
    session.plan()?.stop_on_failure()?;
    session.pass(Pass::Rewrite)?.stop_on_failure()?;
    session.into_second_pass()
}

/// Has `cargo install` fetch its package, by a first pass without settings, and returns its manifest.
pub fn fetch(invocation: &Invocation, project: &Project) -> Result<PathBuf> {
    let outcome = match invocation.mode.isolation {
        Isolation::Off => {
            let cargo = cargo(invocation, project)?;
            relay::run(
                cargo.plain(Form::BuildOnly)?,
                Pass::Rewrite,
                &invocation.flags,
            )?
        }
        _ => Session::open(cargo(invocation, project)?, Settings::default())?
            .pass(Pass::Summarise)?,
    };
    outcome.stop_on_failure()?;
    let program = outcome
        .artifacts
        .into_iter()
        .find(|it| it.executable.is_some());
    Ok(program
        .context("the package has no program to install")?
        .manifest_path
        .into())
}

/// Runs the first pass and the link step, in a folder of their own.
pub fn analyse(invocation: &Invocation, project: &Project, coarse: bool) -> Result<Analysis> {
    analysing(invocation, project, "report")?.analyse(coarse)
}

/// Runs the first pass for `flow` and `slice`, in a folder of their own.
pub fn describe_dependences<'a>(
    invocation: &'a Invocation,
    project: &'a Project,
) -> Result<Unread<'a>> {
    analysing(invocation, project, "flow")?.describe_dependences()
}

/// Runs both passes in a folder of their own, and returns the rewritten MIR of some functions.
pub fn list(
    invocation: &Invocation,
    project: &Project,
    is_wanted: impl Fn(&Function) -> bool,
) -> Result<(Analysis, HashMap<Key, String>)> {
    analysing(invocation, project, "dump")?.list(is_wanted)
}

fn analysing<'a>(
    invocation: &'a Invocation,
    project: &'a Project,
    folder: &str,
) -> Result<Session<'a>> {
    preflight::check_compiler(invocation, project)?;
    let settings = Settings::read(project, invocation)?;
    Session::open(
        Cargo::new(invocation, project, project.output.join(folder))?,
        settings,
    )
}

fn hardened<'a>(invocation: &'a Invocation, project: &'a Project) -> Result<Session<'a>> {
    preflight::check_compiler(invocation, project)?;
    preflight::check_targets(invocation, project)?;
    let settings = Settings::read(project, invocation)?;
    caveats::of_configuration(project);
    Session::open(cargo(invocation, project)?, settings)
}

fn unhardened(cargo: &Cargo<'_>) -> Result<Ready> {
    Ok(Ready {
        command: cargo.plain(Form::AsGiven)?,
        lock: None,
        mark: cargo.mark(),
    })
}

/// A library has one plan for all the programs of a command. Tests may expose more than the programs
/// that ship, so they get a folder of their own, and so do the programs that they run.
fn cargo<'a>(invocation: &'a Invocation, project: &'a Project) -> Result<Cargo<'a>> {
    preflight::check_mode(invocation, project)?;
    let mut chosen = project.output.join(invocation.mode.name());
    if invocation.verb == Verb::Install {
        chosen = chosen.join(folders::INSTALLS);
    } else if is_for_tests(invocation) && invocation.mode.isolation != Isolation::Off {
        chosen = chosen.join(folders::TESTS);
        while cargo::locked_above().is_some_and(|locked| locked.starts_with(&chosen.build)) {
            chosen = chosen.join(folders::TESTS);
        }
    }
    Cargo::new(invocation, project, chosen)
}

fn is_for_tests(Invocation { verb, flags, .. }: &Invocation) -> bool {
    matches!(verb, Verb::Test | Verb::Bench | Verb::Nextest)
        || flags.has_any(HARNESS_SELECTORS) && !flags.has_any(OTHER_SELECTORS)
}
