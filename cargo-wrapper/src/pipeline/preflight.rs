//! Names what cannot be hardened before the long work starts.

use anyhow::{Result, bail};
use cargo_metadata::semver::Version;
use cargo_metadata::{CrateType, Target};

use crate::project::Project;
use crate::request::cargo_flags::{HARNESS_SELECTORS, OTHER_SELECTORS};
use crate::request::{CargoFlags, Invocation, Isolation, Verb};
use crate::setup::RUST_VERSION;
use crate::shell;

pub fn check_mode(invocation: &Invocation, project: &Project) -> Result<()> {
    match invocation.mode.isolation {
        Isolation::Off if invocation.mode.audit => {
            bail!("`--audit` needs the checks that `--isolation off` leaves out")
        }
        Isolation::Mpk if !project.target.starts_with("x86_64") => {
            bail!(
                "`--isolation mpk` needs x86-64, and the target is {}: use `sfi`",
                project.target
            )
        }
        _ => Ok(()),
    }
}

pub fn check_compiler(invocation: &Invocation, project: &Project) -> Result<()> {
    let pinned = Version::parse(RUST_VERSION)?;
    for package in project.selected() {
        let needed = package
            .rust_version
            .as_ref()
            .filter(|&needed| *needed > pinned);
        if let Some(needed) = needed.filter(|_| !invocation.flags.has("ignore-rust-version")) {
            bail!(
                "`{}` needs Rust {needed}, and Cordon compiles with {RUST_VERSION}",
                package.name
            );
        }
        let unstable = package
            .targets
            .iter()
            .find(|target| is_built(invocation, target) && has_attribute(target, "#![feature("));
        if let Some(target) = unstable.filter(|_| std::env::var_os("RUSTC_BOOTSTRAP").is_none()) {
            bail!(
                "{} needs a nightly compiler, and Cordon compiles with stable Rust {RUST_VERSION}",
                target.src_path
            );
        }
    }
    Ok(())
}

pub fn check_targets(invocation: &Invocation, project: &Project) -> Result<()> {
    let Invocation { verb, flags, .. } = invocation;
    if flags.has("doc") {
        bail!("doctests cannot be hardened: run them with `cargo test --doc`");
    }
    let packages = project.selected();
    let mut targets: Vec<&Target> = packages
        .iter()
        .flat_map(|package| &package.targets)
        .collect();
    targets.retain(|target| is_built(invocation, target));
    if *verb == Verb::Test && !selects_targets(flags) && targets.iter().any(|target| target.doctest)
    {
        shell::note(
            "doctests cannot be hardened and are skipped: run them with `cargo test --doc`",
        );
    }
    let is_program = |target: &&Target| target.crate_types.contains(&CrateType::Bin);
    if let Some(target) = targets
        .iter()
        .copied()
        .filter(is_program)
        .find(|target| has_attribute(target, "#![no_std]"))
    {
        bail!(
            "`{}` is a no_std program, and Cordon's runtime needs the standard library",
            target.name
        );
    }
    let builds_program = *verb != Verb::Build || targets.iter().any(is_program);
    for target in &targets {
        let for_others = [CrateType::CDyLib, CrateType::StaticLib, CrateType::DyLib];
        if let Some(kind) = target
            .crate_types
            .iter()
            .find(|kind| for_others.contains(kind))
        {
            let problem = format!(
                "the {kind} of `{}` cannot be hardened, because Cordon needs the whole program",
                target.name
            );
            if !builds_program {
                bail!(problem);
            }
            shell::note(format_args!(
                "{problem}: do not use the one under target/cordon"
            ));
        }
        if target.is_proc_macro() && matches!(verb, Verb::Test | Verb::Bench | Verb::Nextest) {
            shell::note(format_args!(
                "`{}` is a procedural macro, so its own tests run unhardened",
                target.name
            ));
        }
    }
    Ok(())
}

fn selects_targets(flags: &CargoFlags) -> bool {
    flags.has_any(HARNESS_SELECTORS) || flags.has_any(OTHER_SELECTORS)
}

/// Errs towards `false`: the compiler names whatever this misses.
fn is_built(invocation: &Invocation, target: &Target) -> bool {
    let flags = &invocation.flags;
    let selected = |one, all, by_default: bool| {
        let in_bulk =
            flags.has(all) || flags.has("all-targets") || by_default && !selects_targets(flags);
        flags.values(one).any(|name| name == target.name)
            || in_bulk && target.required_features.is_empty()
    };
    if target.is_bin() {
        selected("bin", "bins", true)
    } else if target.is_example() {
        selected(
            "example",
            "examples",
            matches!(invocation.verb, Verb::Test | Verb::Nextest),
        )
    } else if target.is_test() && !target.test {
        // With `test = false`, only its name selects it.
        flags.values("test").any(|name| name == target.name)
    } else if target.is_test() {
        selected(
            "test",
            "tests",
            matches!(invocation.verb, Verb::Test | Verb::Nextest),
        )
    } else if target.is_bench() {
        selected("bench", "benches", invocation.verb == Verb::Bench)
    } else {
        true
    }
}

/// Only where it is unconditional, and comes before any item or block comment.
fn has_attribute(target: &Target, attribute: &str) -> bool {
    let source = std::fs::read_to_string(&target.src_path).unwrap_or_default();
    let lines = source.trim_start_matches('\u{feff}').lines().map(str::trim);
    let mut head = lines.take_while(|line| {
        line.is_empty()
            || line.starts_with("//")
            || line.starts_with("#![") && !line.starts_with("#![cfg(")
    });
    head.any(|line| line.starts_with(attribute))
}
