//! `install`: `cargo install`, with both passes.

use std::ffi::OsString;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::project::Project;
use crate::request::Invocation;
use crate::{pipeline, process};

/// Each crate has its own settings, so they are installed one at a time, and the first failure ends it.
pub fn run(invocation: &Invocation, crates: &[OsString]) -> Result<()> {
    if crates.is_empty() {
        ensure!(
            invocation.flags.has_any(&["path", "git"]),
            "name a crate to install, or use `--path .`"
        );
        return install(invocation.clone());
    }
    crates.iter().try_for_each(|name| {
        install(Invocation {
            filter: Some(name.clone()),
            ..invocation.clone()
        })
    })
}

fn install(mut invocation: Invocation) -> Result<()> {
    if let Some(folder) = invocation.flags.value("path") {
        return both_passes(
            &invocation,
            &Project::at_path(Path::new(folder), &invocation.flags)?,
        );
    }
    let temporary = tempfile::Builder::new()
        .prefix("cordon-install")
        .tempdir()?;
    let folder = invocation
        .flags
        .value("target-dir")
        .map_or(temporary.path(), Path::new);
    let mut project = Project::remote(&std::path::absolute(folder)?, &invocation.flags)?;
    let manifest = pipeline::fetch(&invocation, &project)?;
    project.fetched(&manifest, &invocation.flags)?;
    // Cargo cannot tell a hardened installation from a plain one, and would keep the one that it finds.
    if !invocation.flags.has("force") && is_installed(&invocation, &project)? {
        invocation.flags.push("force", None);
    }
    both_passes(&invocation, &project)
}

fn both_passes(invocation: &Invocation, project: &Project) -> Result<()> {
    let (second_pass, first_pass) = pipeline::prepare(invocation, project)?;
    second_pass.wait()?;
    process::pass_on(first_pass)
}

fn is_installed(invocation: &Invocation, project: &Project) -> Result<bool> {
    let place = invocation.flags.only(&["root", "config"]);
    let listed = process::capture(process::cargo().args(["install", "--list"]).args(place))?;
    let mut names = listed.lines().filter_map(|line| line.split(' ').next());
    Ok(names.any(|name| {
        project
            .selected()
            .iter()
            .any(|package| package.name == name)
    }))
}
