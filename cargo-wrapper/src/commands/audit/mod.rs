//! Audit runs, and the `audit` command that sums them up.

mod log;
mod suggest;

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::pipeline::Ready;
use crate::project::Project;
use crate::request::Invocation;
use crate::{files, pipeline, process, shell};
use log::Log;

const LOG_VARIABLE: &str = "CORDON_AUDIT_LOG";

fn log_in_environment() -> Option<PathBuf> {
    env::var_os(LOG_VARIABLE)
        .filter(|path| !path.is_empty())
        .map(PathBuf::from)
}

fn default_log(project: &Project) -> PathBuf {
    project.output.target.join("audit.log")
}

/// Gathers the records of every process in one file, which also keeps them out of the standard
/// error that tests may compare.
pub fn record(mut run: Ready, project: &Project) -> Result<()> {
    let path = match log_in_environment() {
        // Tests change their folder.
        Some(path) => std::path::absolute(path)?,
        None => {
            files::remove(&default_log(project))?;
            default_log(project)
        }
    };
    run.command.env(LOG_VARIABLE, &path);
    let status = run.outlast()?;
    if path.exists() {
        let log = Log::read(&path)?;
        for line in log.summary() {
            shell::relay(&shell::printable(&format!("cordon: audit: {line}\n")));
        }
        if log.total > 0 {
            shell::note("`cargo cordon audit` prints settings that would allow these accesses");
        }
    } else {
        shell::note(
            "nothing was recorded: an audit build writes its records when it exits normally",
        );
    }
    process::pass_on(status)
}

pub fn run(invocation: &Invocation, log: Option<&Path>) -> Result<()> {
    let project = Project::locate(&invocation.flags)?;
    let path = log
        .map(PathBuf::from)
        .or_else(log_in_environment)
        .unwrap_or_else(|| default_log(&project));
    let log = Log::read(&path)
        .context("no audit to sum up: `cargo cordon run --audit` or `test --audit` records one")?;
    let mut text = log.summary().join("\n") + "\n";
    if !log.violations.is_empty() {
        let analysis = pipeline::analyse(invocation, &project, false)?;
        text += &suggest::advice(&analysis, &log);
    }
    shell::print(&shell::printable(&text))?;
    process::verdict(log.total == 0)
}
