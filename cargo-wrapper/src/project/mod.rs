//! What cargo and its configuration say about the user's workspace.

mod configuration;
pub mod folders;
mod selection;

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Metadata, Package, PackageId};

use crate::request::CargoFlags;
use crate::setup::{self, HOST};
use crate::{files, process};
use configuration::Configuration;
pub use folders::Folders;

pub struct Project {
    /// Members only, unless `--package` names a dependency.
    pub metadata: Metadata,
    selected: Vec<PackageId>,
    pub target: String,
    pub configuration: Configuration,
    /// Holds a folder for each mode.
    pub output: Folders,
}

impl Project {
    pub fn locate(flags: &CargoFlags) -> Result<Project> {
        let mut metadata = read_metadata(flags, &["--no-deps"])?;
        if selection::reaches_further(&metadata, flags) {
            metadata = read_metadata(flags, &["--all-features"])?;
        }
        let selected = selection::selected(&metadata, flags)
            .into_iter()
            .map(|package| package.id.clone())
            .collect();
        Ok(Project {
            selected,
            ..Project::new(metadata, flags, &env::current_dir()?)?
        })
    }

    /// The package in `folder`, as `cargo install --path` sees it.
    pub fn at_path(folder: &Path, flags: &CargoFlags) -> Result<Project> {
        let manifest = folder.join("Cargo.toml");
        let mut project = Project::new(
            read_package(&manifest, flags)?,
            flags,
            &std::path::absolute(folder)?,
        )?;
        project.select(&manifest);
        Ok(project)
    }

    /// A package that `cargo install` has yet to fetch. [`Project::fetched`] completes it.
    pub fn remote(target_folder: &Path, flags: &CargoFlags) -> Result<Project> {
        let nothing = serde_json::json!({
            "version": 1, "packages": [], "workspace_members": [], "workspace_default_members": [],
            "workspace_root": target_folder, "target_directory": target_folder,
        });
        let home = env::var_os("CARGO_HOME")
            .map(PathBuf::from)
            .or_else(|| Some(env::home_dir()?.join(".cargo")));
        Project::new(
            serde_json::from_value(nothing)?,
            flags,
            &home.context("cargo has no home folder")?,
        )
    }

    pub fn fetched(&mut self, manifest: &Path, flags: &CargoFlags) -> Result<()> {
        self.metadata = read_package(manifest, flags)?;
        self.select(manifest);
        Ok(())
    }

    fn new(metadata: Metadata, flags: &CargoFlags, configured_in: &Path) -> Result<Project> {
        let configuration = Configuration::load(configured_in, flags)?;
        let target = choose_target(flags, &configuration)?;
        setup::check_target(&target)?;
        let build = metadata
            .build_directory
            .as_ref()
            .unwrap_or(&metadata.target_directory);
        // The store knows each output by its path, so one folder must have one spelling.
        let folders = Folders {
            target: files::real_path(metadata.target_directory.as_ref()),
            build: files::real_path(build.as_ref()),
        };
        Ok(Project {
            metadata,
            selected: Vec::new(),
            target,
            configuration,
            output: folders.join("cordon"),
        })
    }

    fn select(&mut self, manifest: &Path) {
        let wanted = manifest.canonicalize().ok();
        let packages = self.metadata.packages.iter();
        let found = packages.filter(|package| package.manifest_path.canonicalize().ok() == wanted);
        self.selected = found.map(|package| package.id.clone()).collect();
    }

    /// A variable as build scripts see it.
    pub fn variable(&self, name: &str) -> Option<String> {
        self.configuration.variable(name)
    }

    /// The packages that the command is about.
    pub fn selected(&self) -> Vec<&Package> {
        self.selected.iter().map(|id| &self.metadata[id]).collect()
    }

    /// Makes a cargo command work in `folders`, and not among the plain output.
    pub fn direct(&self, command: &mut Command, folders: &Folders) -> Result<()> {
        command.arg("--target-dir").arg(&folders.target);
        if folders.build != folders.target || self.configuration.has_build_dir() {
            configure(command, "build.build-dir", &folders.build)?;
        }
        Ok(())
    }
}

/// Adds a `--config` flag.
pub fn configure(command: &mut Command, key: &str, path: &Path) -> Result<()> {
    let value = toml::Value::from(files::text(path)?);
    command.arg(format!("--config={key}={value}"));
    Ok(())
}

fn read_package(manifest: &Path, flags: &CargoFlags) -> Result<Metadata> {
    read_metadata(
        flags,
        &["--no-deps", "--manifest-path", files::text(manifest)?],
    )
}

fn read_metadata(flags: &CargoFlags, arguments: &[&str]) -> Result<Metadata> {
    let mut command = process::cargo();
    command
        .args(["metadata", "--format-version=1", "--quiet"])
        .args(arguments)
        .args(flags.only(&[
            "manifest-path",
            "config",
            "color",
            "locked",
            "offline",
            "frozen",
        ]))
        .stderr(Stdio::inherit());
    if let Some(folder) = flags.value("target-dir") {
        command.env("CARGO_TARGET_DIR", std::path::absolute(folder)?);
    }
    let output = command
        .output()
        .with_context(|| process::cannot_start(&command))?;
    process::pass_on(output.status)?;
    let metadata: Metadata = serde_json::from_slice(&output.stdout)
        .context("cannot read the output of `cargo metadata`")?;
    ensure!(
        metadata.workspace_default_members.is_available(),
        "this project's cargo is older than Cordon can drive: try `cargo +stable cordon`"
    );
    Ok(metadata)
}

fn choose_target(flags: &CargoFlags, configuration: &Configuration) -> Result<String> {
    let mut targets: Vec<String> = flags.values("target").map(String::from).collect();
    if targets.is_empty() {
        targets = configuration.targets();
    }
    for target in targets.iter_mut().filter(|target| *target == "host-tuple") {
        *target = HOST.to_owned();
    }
    targets.dedup();
    match targets.as_slice() {
        [] => Ok(HOST.to_owned()),
        [target] => Ok(target.clone()),
        _ => bail!(
            "Cordon builds for one target at a time, and got {}",
            targets.join(" and ")
        ),
    }
}
