//! `build`, `run`, `test` and `bench`: hardens what the command builds, then runs what it runs.

use anyhow::Result;

use super::audit;
use crate::project::Project;
use crate::request::{Invocation, Isolation, Verb};
use crate::{pipeline, process};

pub fn run(invocation: &Invocation) -> Result<()> {
    let project = Project::locate(&invocation.flags)?;
    let runs_nothing = invocation.verb == Verb::Build || invocation.flags.has("no-run");
    if runs_nothing || invocation.mode.isolation == Isolation::Off {
        return pipeline::build(invocation, &project);
    }
    let command = pipeline::build_then(invocation, &project)?;
    match invocation.mode.audit {
        true => audit::record(command, &project),
        false => process::become_command(command),
    }
}
