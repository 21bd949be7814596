//! Says where a build is not quite what cargo would make, or is less protected than its mode suggests.

use anyhow::{Result, bail};
use cargo_metadata::{Artifact, CrateType};

use super::cargo::workspace_cache;
use super::units::Unit;
use crate::project::Project;
use crate::request::{Invocation, Isolation, Verb};
use crate::setup::RUST_VERSION;
use crate::shell;

pub fn of_configuration(project: &Project) {
    if let Some(rustc) = project.configuration.tool("rustc") {
        shell::note(format_args!(
            "the compiler `{rustc}` is not used: Cordon compiles with its own Rust {RUST_VERSION}"
        ));
    }
    for wrapper in [
        project.configuration.tool("rustc-wrapper"),
        workspace_cache(project),
    ]
    .iter()
    .flatten()
    {
        shell::note(format_args!(
            "the compiler wrapper `{wrapper}` is not used: Cordon's driver takes its place"
        ));
    }
}

pub fn of_crates(
    invocation: &Invocation,
    project: &Project,
    artifacts: &[Artifact],
    units: &[Unit],
) -> Result<()> {
    let is_static = units.iter().any(|unit| unit.compilation.is_static);
    let unconfined = "`--isolation auto` can never use protection keys there: assembly and prebuilt libraries run unchecked";
    match invocation.mode.isolation {
        Isolation::Mpk if is_static => {
            bail!(
                "`--isolation mpk` needs protection keys, which a statically linked program (crt-static) cannot use: use `sfi`"
            )
        }
        Isolation::Auto if is_static => {
            shell::note(format_args!(
                "the program is linked statically (crt-static), and {unconfined}"
            ));
        }
        Isolation::Auto if !project.target.starts_with("x86_64") => {
            shell::note(format_args!("the target is not x86-64, and {unconfined}"));
        }
        _ => {}
    }
    for artifact in artifacts.iter().filter(|it| !it.fresh && !it.profile.test) {
        if artifact.target.crate_types.contains(&CrateType::DyLib) {
            let name = &artifact.target.name;
            shell::note(format_args!(
                "the dylib `{name}` is linked statically, because Cordon hardens a program as a whole"
            ));
        }
    }
    let has_binary = artifacts
        .iter()
        .any(|it| it.target.is_bin() && !it.profile.test);
    let has_harness = artifacts
        .iter()
        .any(|it| it.profile.test || it.target.is_test() || it.target.is_bench());
    if invocation.verb == Verb::Build
        && !super::is_for_tests(invocation)
        && has_binary
        && has_harness
    {
        shell::note(
            "programs that are built with tests expose whatever those tests expose: build what you ship without them",
        );
    }
    Ok(())
}
