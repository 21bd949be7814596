//! What cargo and its configuration say about the user's workspace.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Stdio;

use anyhow::{Context, Result, bail};
use cargo_config2::{Config, EnvConfigValue};
use cargo_metadata::{Metadata, Package};

use crate::process;
use crate::request::CargoFlags;
use crate::setup::{self, HOST};

pub struct Project {
    /// Members only: dependencies are not resolved.
    pub metadata: Metadata,
    pub target: String,
    configured_variables: BTreeMap<String, EnvConfigValue>,
    /// Holds a target folder for each mode.
    pub output: PathBuf,
    /// Set when the target needs a cross linker and the user names none.
    pub default_linker: Option<String>,
}

impl Project {
    pub fn locate(flags: &CargoFlags) -> Result<Project> {
        let metadata = read_metadata(flags)?;
        if !metadata.workspace_default_members.is_available() {
            bail!(
                "this project's cargo is older than Cordon can drive: try `cargo +stable cordon`"
            );
        }
        let config = Config::load().context("cannot read cargo's configuration")?;
        let target = choose_target(flags, &config)?;
        setup::check_target(&target)?;
        let target_folder = match flags.value("target-dir") {
            Some(folder) => std::path::absolute(folder)?,
            None => metadata.target_directory.clone().into(),
        };
        let needs_linker = target != HOST && config.linker(target.as_str())?.is_none();
        Ok(Project {
            metadata,
            output: target_folder.join("cordon"),
            default_linker: needs_linker.then(|| setup::cross_compiler(&target)),
            target,
            configured_variables: config.env,
        })
    }

    /// A variable as build scripts see it: cargo's `[env]` table counts too.
    pub fn variable(&self, name: &str) -> Option<String> {
        let inherited = std::env::var(name).ok();
        let configured = self
            .configured_variables
            .get(name)
            .filter(|found| found.force || inherited.is_none());
        configured
            .map(|found| found.value.to_string_lossy().into_owned())
            .or(inherited)
    }

    /// The members that the flags select, as far as plain names tell.
    pub fn selected(&self, flags: &CargoFlags) -> Vec<&Package> {
        let mut members = self.metadata.workspace_packages();
        let named = |flag, package: &Package| {
            flags
                .values(flag)
                .any(|spec| spec.split('@').next() == Some(package.name.as_str()))
        };
        if flags.has("workspace") || flags.has("all") {
            members.retain(|package| !named("exclude", package));
        } else if flags.has("package") {
            members.retain(|package| named("package", package));
        } else {
            members = self.metadata.workspace_default_packages();
        }
        members
    }
}

fn read_metadata(flags: &CargoFlags) -> Result<Metadata> {
    let mut command = process::cargo();
    command
        .args(["metadata", "--format-version=1", "--no-deps", "--quiet"])
        .args(flags.only(&[
            "manifest-path",
            "config",
            "color",
            "locked",
            "offline",
            "frozen",
        ]))
        .stderr(Stdio::inherit());
    let output = command
        .output()
        .with_context(|| process::cannot_start(&command))?;
    process::pass_on(output.status)?;
    serde_json::from_slice(&output.stdout).context("cannot read the output of `cargo metadata`")
}

fn choose_target(flags: &CargoFlags, config: &Config) -> Result<String> {
    let mut targets: Vec<String> = flags.values("target").map(String::from).collect();
    if targets.is_empty() {
        targets = flags
            .values("config")
            .filter_map(target_in_override)
            .last()
            .unwrap_or_default();
    }
    if targets.is_empty() {
        targets.extend(
            config
                .build
                .target
                .iter()
                .flatten()
                .map(|target| target.triple().to_owned()),
        );
    }
    targets.dedup();
    match targets.as_slice() {
        [] => Ok(HOST.to_owned()),
        [target] if target == "host-tuple" => Ok(HOST.to_owned()),
        [target] => Ok(target.clone()),
        _ => bail!(
            "Cordon builds for one target at a time, and got {}",
            targets.join(" and ")
        ),
    }
}

/// `--config` takes a file or a line of TOML.
fn target_in_override(setting: &str) -> Option<Vec<String>> {
    let text = std::fs::read_to_string(setting).unwrap_or_else(|_| setting.to_owned());
    let table: toml::Table = text.parse().ok()?;
    match table.get("build")?.get("target")?.clone() {
        toml::Value::String(target) => Some(vec![target]),
        several => several.try_into().ok(),
    }
}
