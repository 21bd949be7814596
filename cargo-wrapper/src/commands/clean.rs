//! `clean`: `cargo clean` for Cordon's folders, which leaves plain output alone.

use anyhow::Result;

use crate::project::{Folders, Project};
use crate::request::CargoFlags;
use crate::{process, shell};

pub fn run(flags: &CargoFlags) -> Result<()> {
    let project = Project::locate(flags)?;
    let in_use = project.output.in_use()?;
    if in_use.is_empty() {
        shell::status("Removed", "0 files");
        return Ok(());
    }
    let clean = |folders: &Folders, target: &[&str]| {
        // Cargo refuses to clean a folder that is not marked as a cache.
        folders.create(&project.output)?;
        let mut command = process::cargo();
        command
            .arg("clean")
            .args(flags.except(&["target", "target-dir"]))
            .args(target);
        project.direct(&mut command, folders)?;
        process::pass_on(process::status(&mut command)?)
    };
    let by_package = flags.has_any(&["package", "workspace"]);
    let by_profile = flags.has_any(&["release", "profile"]);
    if !by_package && !by_profile && !flags.has("target") {
        let _locks = in_use
            .iter()
            .map(Folders::lock)
            .collect::<Result<Vec<_>>>()?;
        return clean(&project.output, &[]);
    }
    for folders in &in_use {
        let _lock = folders.lock()?;
        // Cargo heeds `--target` only beside a package.
        match by_package {
            true => clean(folders, &["--target", &project.target])?,
            false => clean(&folders.join(&project.target), &[])?,
        }
        // Macros and build scripts are compiled for no target.
        if by_package || by_profile {
            clean(folders, &[])?;
        }
    }
    Ok(())
}
