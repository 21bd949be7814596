//! `build`, `run`, `test`, `bench` and `nextest`: hardens what the command builds, and runs what it runs.

use anyhow::{Result, ensure};

use super::audit;
use crate::project::Project;
use crate::request::{Invocation, Verb};
use crate::{pipeline, process};

pub fn run(invocation: &Invocation) -> Result<()> {
    if invocation.verb == Verb::Nextest {
        let is_installed =
            process::capture(process::cargo().args(["nextest", "--version"])).is_ok();
        ensure!(
            is_installed,
            "nextest is not installed: run `cargo install --locked cargo-nextest`"
        );
    }
    let project = Project::locate(&invocation.flags)?;
    let (second_pass, first_pass) = pipeline::prepare(invocation, &project)?;
    if invocation.verb == Verb::Build || invocation.flags.has("no-run") {
        second_pass.wait()?;
        process::pass_on(first_pass)
    } else if invocation.mode.audit {
        audit::record(second_pass, &project)
    } else {
        second_pass.hand_over()
    }
}
