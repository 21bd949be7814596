//! Spells the cargo command of each pass.
//!
//! Settings go in `--config` where they can. The environment also reaches the user's programs, and
//! a test that runs cargo itself must not get the driver.

use std::env;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, bail};
use cordon_summaries::{JOB_VARIABLE, Job};

use crate::project::{Folders, Project, configure};
use crate::request::{Invocation, Verb};
use crate::setup::{self, HOST, Toolchain};
use crate::shims::Shims;
use crate::{files, process, shell};

/// Tells a test that runs `cargo cordon` itself which folder is locked until that test ends.
const LOCKED_VARIABLE: &str = "CORDON_LOCKED_FOLDER";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    AsGiven,
    /// Builds the same units, runs and installs nothing, and prints JSON for the wrapper.
    BuildOnly,
}

pub struct Cargo<'a> {
    pub invocation: &'a Invocation,
    pub project: &'a Project,
    pub toolchain: Toolchain,
    pub folders: Folders,
    /// What `cargo build` needs to build only the binary that `cargo run` would choose.
    run_selection: Vec<String>,
}

impl<'a> Cargo<'a> {
    pub fn new(invocation: &'a Invocation, project: &'a Project, folders: Folders) -> Result<Self> {
        let run_selection = run_selection(invocation, project)?;
        let offline = invocation.flags.has_any(&["offline", "frozen"]);
        let toolchain = Toolchain::provide(&project.target, offline)?;
        folders.create(&project.output)?;
        Ok(Cargo {
            invocation,
            project,
            toolchain,
            folders,
            run_selection,
        })
    }

    /// Holds the program's crates. Build scripts and macros are outside it.
    pub fn target_output(&self) -> PathBuf {
        self.folders.build.join(&self.project.target)
    }

    /// Where a pass that only builds lets `cargo install` put its placeholders.
    pub fn scratch_root(&self) -> PathBuf {
        self.folders.build.join("scratch-root")
    }

    /// An argument of cargo that the user's program will not have.
    pub fn mark(&self) -> OsString {
        self.folders.target.clone().into()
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
        if workspace_cache(self.project).is_some() {
            // With an empty name, cargo would probe the compiler anew in every command.
            configure(
                &mut command,
                "build.rustc-workspace-wrapper",
                Path::new("/usr/bin/env"),
            )?;
            command.env_remove("RUSTC_WORKSPACE_WRAPPER");
        }
        command
            .env_remove("RUSTC_WRAPPER")
            .env("CARGO_INCREMENTAL", "0")
            .env(JOB_VARIABLE, serde_json::to_string(job)?);
        if !matches!(self.invocation.verb, Verb::Build | Verb::Run) {
            command.env(LOCKED_VARIABLE, &self.folders.build);
        }
        shims.apply(&mut command, &self.project.target)?;
        self.finish(form, &mut command);
        Ok(command)
    }

    fn start(&self, form: Form, rustdoc: &Path) -> Result<Command> {
        let Invocation {
            verb,
            flags,
            filter,
            ..
        } = self.invocation;
        let mut command = process::cargo();
        match (form, verb) {
            (Form::BuildOnly, _) => self.build_only(&mut command),
            // Its flags are among the words that follow, as nextest spells them.
            (Form::AsGiven, Verb::Nextest) => _ = command.arg(verb.name()).args(filter),
            (Form::AsGiven, _) => {
                _ = command
                    .arg(verb.name())
                    .args(flags.except(&["target", "target-dir"]))
            }
        }
        command.args(["--target", &self.project.target]);
        self.project.direct(&mut command, &self.folders)?;
        command.env_remove("RUSTC").env_remove("RUSTDOC");
        configure(&mut command, "build.rustc", &self.toolchain.rustc)?;
        configure(&mut command, "build.rustdoc", rustdoc)?;
        if self.project.target != HOST {
            self.default_to_cross_linker(&mut command)?;
        }
        Ok(command)
    }

    fn build_only(&self, command: &mut Command) {
        let Invocation { verb, flags, .. } = self.invocation;
        match verb {
            Verb::Test | Verb::Nextest => command.args(["test", "--no-run"]),
            Verb::Bench => command.args(["bench", "--no-run"]),
            Verb::Install => command
                .args(["install", "--force", "--no-track", "--root"])
                .arg(self.scratch_root()),
            _ => command.arg("build").args(&self.run_selection),
        };
        let ours = [
            "target",
            "target-dir",
            "no-run",
            "message-format",
            "color",
            "root",
            "force",
            "no-track",
        ];
        command.args(flags.except(&ours));
        let mut format = "--message-format=json".to_owned();
        if flags.has_format("short") {
            format += ",json-diagnostic-short";
        }
        if shell::is_colored() || flags.has_format("ansi") {
            format += ",json-diagnostic-rendered-ansi";
        }
        command.arg(format).arg(match shell::is_colored() {
            true => "--color=always",
            false => "--color=never",
        });
    }

    /// Cargo prefers a linker that is named for the triple, and the condition gives way to the rest.
    fn default_to_cross_linker(&self, command: &mut Command) -> Result<()> {
        let target = &self.project.target;
        let architecture = target.split('-').next().unwrap_or_default();
        let users = self.project.configuration.linker_conditions().join(", ");
        let condition = toml::Value::from(format!(
            "cfg(all(target_arch = {architecture:?}, not(any({users}))))"
        ));
        configure(
            command,
            &format!("target.{condition}.linker"),
            setup::cross_compiler(target).as_ref(),
        )
    }

    fn finish(&self, form: Form, command: &mut Command) {
        let Invocation {
            verb,
            filter,
            program_arguments,
            ..
        } = self.invocation;
        if *verb != Verb::Nextest {
            command.args(filter);
        }
        if form == Form::AsGiven && !program_arguments.is_empty() {
            command
                .args((*verb != Verb::Nextest).then_some("--"))
                .args(program_arguments);
        }
    }
}

/// A workspace wrapper that is known to be a compiler cache.
pub fn workspace_cache(project: &Project) -> Option<String> {
    let wrapper = project.configuration.tool("rustc-workspace-wrapper");
    wrapper.filter(|path| ["sccache", "cachepot"].contains(&files::name(path.as_ref())))
}

/// The folder that a command above this one holds.
pub fn locked_above() -> Option<PathBuf> {
    env::var_os(LOCKED_VARIABLE).map(PathBuf::from)
}

fn run_selection(invocation: &Invocation, project: &Project) -> Result<Vec<String>> {
    let flags = &invocation.flags;
    if invocation.verb != Verb::Run || flags.has("bin") || flags.has("example") {
        return Ok(Vec::new());
    }
    let packages = project.selected();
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
        // Cargo explains a wrong `--package`.
        [] if packages.is_empty() => Ok(Vec::new()),
        [] => bail!("there is no binary to run"),
        _ => bail!(
            "choose a binary with `--bin`, or set `default-run`: {}",
            names.join(", ")
        ),
    }
}
