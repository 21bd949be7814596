//! Spells the cargo command of each pass.
//!
//! Settings go in `--config` where they can. The environment also reaches the user's programs, and
//! a test that runs cargo itself must not get the driver.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use cordon_summaries::{JOB_VARIABLE, Job};

use crate::project::Project;
use crate::request::{Invocation, Verb};
use crate::setup::Toolchain;
use crate::shims::Shims;
use crate::{files, process, shell};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    AsGiven,
    /// Builds the same units, runs nothing, and prints JSON for the wrapper.
    BuildOnly,
}

pub struct Cargo<'a> {
    pub invocation: &'a Invocation,
    pub project: &'a Project,
    pub toolchain: Toolchain,
    /// The target folder.
    pub folder: PathBuf,
    /// What `cargo build` needs to build only the binary that `cargo run` would choose.
    run_selection: Vec<String>,
}

impl<'a> Cargo<'a> {
    pub fn new(invocation: &'a Invocation, project: &'a Project, folder: &str) -> Result<Self> {
        let offline = invocation.flags.has("offline") || invocation.flags.has("frozen");
        Ok(Cargo {
            invocation,
            project,
            run_selection: run_selection(invocation, project)?,
            toolchain: Toolchain::provide(&project.target, offline)?,
            folder: project.output.join(folder),
        })
    }

    /// Holds the program's crates. Build scripts and macros are outside it.
    pub fn target_output(&self) -> PathBuf {
        self.folder.join(&self.project.target)
    }

    pub fn plain(&self, form: Form) -> Result<Command> {
        let mut command = self.start(form, &self.toolchain.rustdoc)?;
        self.finish(form, &mut command);
        Ok(command)
    }

    pub fn hardened(&self, form: Form, job: &Job, driver: &Path, shims: &Shims) -> Result<Command> {
        let mut command = self.start(form, &shims.rustdoc())?;
        // A compiler cache knows nothing of plans, so the driver takes its place.
        configure(&mut command, "build.rustc-wrapper", driver)?;
        configure(&mut command, "build.rustc-workspace-wrapper", Path::new(""))?;
        command
            .env_remove("RUSTC_WRAPPER")
            .env_remove("RUSTC_WORKSPACE_WRAPPER")
            .env("CARGO_INCREMENTAL", "0")
            .env(JOB_VARIABLE, serde_json::to_string(job)?);
        shims.apply(&mut command, &self.project.target)?;
        self.finish(form, &mut command);
        Ok(command)
    }

    fn start(&self, form: Form, rustdoc: &Path) -> Result<Command> {
        let Invocation { verb, flags, .. } = self.invocation;
        let mut command = process::cargo();
        if form == Form::AsGiven {
            command
                .arg(verb.name())
                .args(flags.except(&["target", "target-dir"]));
        } else {
            match verb {
                Verb::Build | Verb::Run => command.arg("build").args(&self.run_selection),
                Verb::Test | Verb::Bench => command.args([verb.name(), "--no-run"]),
            };
            let ours = ["target", "target-dir", "no-run", "message-format", "color"];
            command.args(flags.except(&ours));
            let mut format = "--message-format=json".to_owned();
            if flags
                .values("message-format")
                .any(|given| given.contains("short"))
            {
                format += ",json-diagnostic-short";
            }
            if shell::is_colored()
                || flags
                    .values("message-format")
                    .any(|given| given.contains("ansi"))
            {
                format += ",json-diagnostic-rendered-ansi";
            }
            command.arg(format).arg(if shell::is_colored() {
                "--color=always"
            } else {
                "--color=never"
            });
        }
        command
            .args(["--target", &self.project.target])
            .arg("--target-dir")
            .arg(&self.folder);
        command.env_remove("RUSTC").env_remove("RUSTDOC");
        configure(&mut command, "build.rustc", &self.toolchain.rustc)?;
        configure(&mut command, "build.rustdoc", rustdoc)?;
        let metadata = &self.project.metadata;
        if metadata
            .build_directory
            .as_ref()
            .is_some_and(|folder| *folder != metadata.target_directory)
        {
            configure(&mut command, "build.build-dir", &self.folder)?;
        }
        let names_linker = flags
            .values("config")
            .any(|setting| setting.contains("linker"));
        if let Some(linker) = self
            .project
            .default_linker
            .as_ref()
            .filter(|_| !names_linker)
        {
            configure(
                &mut command,
                &format!("target.{}.linker", self.project.target),
                Path::new(linker),
            )?;
        }
        Ok(command)
    }

    fn finish(&self, form: Form, command: &mut Command) {
        command.args(&self.invocation.filter);
        if form == Form::AsGiven && !self.invocation.program_arguments.is_empty() {
            command.arg("--").args(&self.invocation.program_arguments);
        }
    }
}

fn configure(command: &mut Command, key: &str, path: &Path) -> Result<()> {
    let value = toml::Value::from(files::text(path)?);
    command.arg(format!("--config={key}={value}"));
    Ok(())
}

fn run_selection(invocation: &Invocation, project: &Project) -> Result<Vec<String>> {
    let flags = &invocation.flags;
    if invocation.verb != Verb::Run || flags.has("bin") || flags.has("example") {
        return Ok(Vec::new());
    }
    let packages = project.selected(flags);
    let mut names: Vec<&str> = packages
        .iter()
        .filter_map(|package| package.default_run.as_deref())
        .collect();
    if names.len() != 1 {
        let targets = packages.iter().flat_map(|package| &package.targets);
        names = targets
            .filter(|target| target.is_bin())
            .map(|target| target.name.as_str())
            .collect();
    }
    match names.as_slice() {
        [name] => Ok(vec![format!("--bin={name}")]),
        // Cargo understands more kinds of `--package` than plain names, and explains a wrong one.
        [] if packages.is_empty() => Ok(Vec::new()),
        [] => bail!("there is no binary to run"),
        _ => bail!(
            "choose a binary with `--bin`, or set `default-run`: {}",
            names.join(", ")
        ),
    }
}
