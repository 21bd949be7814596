//! The two passes. The entry points are [`build`], [`build_then`] and [`analyse`].
//!
//! Both passes are the same cargo command in the same target folder, so build scripts and macros
//! compile once. The first leaves a summary and placeholder outputs for each crate that cargo finds
//! dirty. Cargo knows nothing of plans: deleting a crate's outputs is what has it compiled again.

mod build_scripts;
mod cargo;
mod preflight;
mod relay;
mod session;
mod unchecked_libraries;
mod units;

use std::process::Command;

use anyhow::Result;
use cordon_summaries::Pass;

use crate::process;
use crate::program::{Analysis, Described};
use crate::project::Project;
use crate::request::{Invocation, Isolation};
use crate::settings::Settings;
use cargo::{Cargo, Form};
use session::Session;

/// Hardens what the command builds, and runs nothing.
pub fn build(invocation: &Invocation, project: &Project) -> Result<()> {
    if invocation.mode.isolation == Isolation::Off {
        return process::become_command(plain(invocation, project)?.plain(Form::AsGiven)?);
    }
    let session = hardened(invocation, project)?;
    let first = session.plan()?;
    process::pass_on(process::status(
        &mut session.command(Pass::Rewrite, Form::AsGiven)?,
    )?)?;
    process::pass_on(first.status)
}

/// Builds under the lock. The command that is returned finds everything fresh, so it only replays
/// warnings and runs the programs, which must not hold up other builds.
pub fn build_then(invocation: &Invocation, project: &Project) -> Result<Command> {
    if invocation.mode.isolation == Isolation::Off {
        let cargo = plain(invocation, project)?;
        relay::run(
            cargo.plain(Form::BuildOnly)?,
            Pass::Rewrite,
            &invocation.flags,
        )?
        .stop_on_failure()?;
        return cargo.plain(Form::AsGiven);
    }
    let session = hardened(invocation, project)?;
    session.plan()?.stop_on_failure()?;
    session.pass(Pass::Rewrite)?.stop_on_failure()?;
    session.command(Pass::Rewrite, Form::AsGiven)
}

/// Runs the first pass and the link step, in a target folder of their own.
pub fn analyse(invocation: &Invocation, project: &Project, coarse: bool) -> Result<Analysis> {
    preflight::check_compiler(invocation, project)?;
    let settings = Settings::read(project, &invocation.flags)?;
    Session::open(Cargo::new(invocation, project, "report")?, settings)?.analyse(coarse)
}

/// Runs the first pass for `flow` and `slice`, in a target folder of their own.
pub fn describe_dependences(invocation: &Invocation, project: &Project) -> Result<Described> {
    preflight::check_compiler(invocation, project)?;
    let settings = Settings::read(project, &invocation.flags)?;
    Session::open(Cargo::new(invocation, project, "flow")?, settings)?.describe_dependences()
}

fn plain<'a>(invocation: &'a Invocation, project: &'a Project) -> Result<Cargo<'a>> {
    preflight::check_mode(invocation, project)?;
    Cargo::new(invocation, project, &invocation.mode.name())
}

fn hardened<'a>(invocation: &'a Invocation, project: &'a Project) -> Result<Session<'a>> {
    preflight::check_compiler(invocation, project)?;
    preflight::check_targets(invocation, project)?;
    let settings = Settings::read(project, &invocation.flags)?;
    Session::open(plain(invocation, project)?, settings)
}
